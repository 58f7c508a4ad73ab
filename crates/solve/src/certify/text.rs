//! Compares a text with the script that smelt takes it for. This checks the reader at one end, and the printer at the
//! other.
//!
//! ```text
//! (assert (let ((y (+ x 1))) (< y 3)))   =>   (define-fun text!1 () Bool (let ((y (+ x 1))) (< y 3)))
//!                                             (assert (not (= text!1 (< (+ x 1) 3)))) (check-sat)
//! ```
//!
//! The solver reads the declarations, definitions, scopes and formulas of the text as they stand. It must find each
//! formula and definition equal to the term that all other obligations start from, or end at.

use super::definitions::abbreviation;
use super::query::{Query, constants_for, defining_equation};
use smelt_core::error::{Error, Result};
use smelt_core::format::Source;
use smelt_core::format::smtlib::lexer::source_text;
use smelt_core::format::smtlib::lexer::{Lexer, items};
use smelt_core::format::smtlib::{Dialect, Printer, Reader};
use smelt_core::format::smtlib::{Verb, first_words};
use smelt_core::script::{Command, Script, global_declarations};
use smelt_core::term::{Has, Op, Sort, Substituter, Term, Terms};

/// A formula with a larger tree is written together with the others, with which it may share much.
const MAX_UNSHARED_WEIGHT: u32 = 5000;

/// One command of a text, and the commands that smelt has for it.
pub struct Piece {
    pub text: String,
    pub commands: Vec<Command>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Assertion,
    Query,
    Scope,
    Logic,
    Setting,
    Declaration,
    Other,
}

impl Piece {
    pub fn kind(&self) -> Kind {
        let (name, _) = first_words(self.text.as_bytes());
        match Verb::named(name) {
            Verb::Assert => Kind::Assertion,
            Verb::Query => Kind::Query,
            Verb::SetLogic => Kind::Logic,
            Verb::SetOption => Kind::Setting,
            Verb::Declare => Kind::Declaration,
            verb if verb.changes_scopes() => Kind::Scope,
            _ => Kind::Other,
        }
    }

    /// The command to send for this `set-logic`. `HORN` becomes `ALL`, since a solver for Horn clauses takes no other
    /// formulas.
    pub fn logic(&self) -> &str {
        if items(&self.text).get(1) == Some(&"HORN") {
            "(set-logic ALL)"
        } else {
            &self.text
        }
    }

    /// Whether the piece sets `:global-declarations`, the one option that decides which declarations are in scope.
    pub fn sets_scoping(&self, terms: &Terms) -> bool {
        self.kind() == Kind::Setting
            && self
                .commands
                .iter()
                .any(|&command| global_declarations(terms, command).is_some())
    }
}

/// The kind of text that `command` stands for, if it bears on an answer.
fn kind_of(command: Command) -> Option<Kind> {
    match command {
        Command::Assert { .. } => Some(Kind::Assertion),
        Command::Push(_) | Command::Pop(_) | Command::Reset | Command::ResetAssertions => {
            Some(Kind::Scope)
        }
        Command::SetOption(..) => Some(Kind::Setting),
        _ if command.is_query() => Some(Kind::Query),
        _ => None,
    }
}

/// Reads a script, with its pieces and the reader's warnings.
pub fn read(source: &Source) -> Result<(Script, Vec<Piece>, Vec<Error>)> {
    let mut reader = Reader::new(Dialect::Lenient);
    let mut spans = Vec::new();
    let errors = reader.read_on(&source.bytes, 1, |span, count| spans.push((span, count)));
    if let Some(error) = errors.into_iter().next() {
        return Err(source.locate(error));
    }
    let warnings = reader
        .take_warnings()
        .into_iter()
        .map(|warning| source.locate(warning))
        .collect();
    let mut pieces = Vec::new();
    let mut first = 0;
    for (span, count) in spans {
        pieces.push(Piece {
            text: source_text(&source.bytes[span]).into(),
            commands: reader.script.commands[first..count].to_vec(),
        });
        first = count;
    }
    Ok((reader.script, pieces, warnings))
}

/// The pieces of the `text` that was printed for `script`. The command of a declaration goes with the next piece that
/// is not a declaration.
pub fn printed_pieces(script: &Script, text: &str) -> Vec<Piece> {
    let is_label = |command| matches!(command, Command::Label(label) if script.terms.is_written_as_assertion(label));
    let mut runs = script
        .commands
        .split_inclusive(|&command| kind_of(command).is_some() || is_label(command));
    let mut pieces = Vec::new();
    let mut lexer = Lexer::new(text.as_bytes(), 0);
    while let Some(span) = lexer.skip() {
        let mut piece = Piece {
            text: text[span].into(),
            commands: Vec::new(),
        };
        if matches!(
            piece.kind(),
            Kind::Assertion | Kind::Query | Kind::Scope | Kind::Setting
        ) {
            piece.commands.extend(runs.next().unwrap_or_default());
        }
        pieces.push(piece);
    }
    pieces.push(Piece {
        text: String::new(),
        commands: runs.flatten().copied().collect(),
    });
    pieces
}

/// Builds the script that compares pieces with their commands.
struct Comparison<'a> {
    terms: &'a mut Terms,
    printer: Printer,
    /// Whether the printer chooses the names of globals, and so must see their declarations.
    is_naming: bool,
    substituter: Substituter,
    text: String,
    /// The equations that have not been asked about.
    equations: Vec<Term>,
    /// The constants that stand for parameters in those equations.
    arguments: Vec<Term>,
    answers: usize,
}

/// A script whose answers are all `unsat` if `pieces` mean what their commands do. `printer` must call symbols as the
/// text does. An error is the first piece that has other commands than its first word says.
pub fn comparison<'a>(
    terms: &mut Terms,
    printer: Printer,
    is_naming: bool,
    pieces: &'a [Piece],
) -> Result<Query, &'a Piece> {
    let mut comparison = Comparison {
        terms,
        printer,
        is_naming,
        substituter: Substituter::default(),
        text: String::new(),
        equations: Vec::new(),
        arguments: Vec::new(),
        answers: 0,
    };
    for piece in pieces {
        comparison.follow(piece).ok_or(piece)?;
    }
    comparison.ask(false);
    Ok(Query::Script {
        text: comparison.text,
        answers: comparison.answers,
    })
}

impl Comparison<'_> {
    fn follow(&mut self, piece: &Piece) -> Option<()> {
        let kind = piece.kind();
        let mut main = None;
        for &command in &piece.commands {
            if let Some(own) = kind_of(command)
                && (own != kind || main.replace(command).is_some())
            {
                return None;
            }
            self.introduce(command);
        }
        let words = || items(&piece.text);
        match (kind, main) {
            // An assertion that only holds a label has no command of its own.
            (Kind::Assertion, _) => {
                let formula = main.and_then(Command::asserted).unwrap_or(Term::TRUE);
                self.compare(words().get(1)?, formula);
            }
            (Kind::Query, Some(query)) => {
                let words = words();
                let assumptions = match words[..] {
                    ["check-sat-assuming", list] => items(list),
                    ["check-sat-using", ..] => Vec::new(),
                    _ => words[1..].to_vec(),
                };
                let formulas = query
                    .root()
                    .map_or(Vec::new(), |list| self.terms.args(list).to_vec());
                if formulas.len() != assumptions.len() {
                    return None;
                }
                for (assumption, formula) in assumptions.into_iter().zip(formulas) {
                    self.compare(assumption, formula);
                }
            }
            (Kind::Scope, Some(command)) => {
                let said = match Verb::of(piece.text.as_bytes()) {
                    Verb::Push(count) => Command::Push(count),
                    Verb::Pop(count) => Command::Pop(count),
                    Verb::Reset => Command::Reset,
                    Verb::ResetAssertions => Command::ResetAssertions,
                    _ => return None,
                };
                if said != command {
                    return None;
                }
                if !matches!(command, Command::Push(_)) {
                    self.ask(true);
                }
                if command == Command::Reset {
                    _ = self.printer.line(self.terms, command);
                }
                self.line(&piece.text);
            }
            (Kind::Query | Kind::Scope, None) => return None,
            (Kind::Logic, _) => self.line(piece.logic()),
            (Kind::Declaration, _) => self.line(&piece.text),
            (Kind::Setting, _) if piece.sets_scoping(self.terms) => self.line(&piece.text),
            (Kind::Setting | Kind::Other, _) => {}
        }
        Some(())
    }

    fn line(&mut self, line: &str) {
        self.text += line;
        self.text.push('\n');
    }

    /// Lets the printer see what it needs of `command`, and adds the equation of each definition.
    fn introduce(&mut self, command: Command) {
        let is_setting = matches!(command, Command::SetLogic(_) | Command::SetOption(..));
        if is_setting || (self.is_naming && command.is_declaration() && command.root().is_none()) {
            _ = self.printer.line(self.terms, command);
        }
        let definitions = match command {
            Command::DefineRec(group) => self.terms.args(group).to_vec(),
            _ => Vec::from_iter(abbreviation(self.terms, command)),
        };
        for definition in definitions {
            let (params, equation) = defining_equation(self.terms, definition);
            let arguments = constants_for(self.terms, &params);
            self.arguments.extend(&arguments);
            let equation = self
                .substituter
                .substitute(self.terms, equation, &params, &arguments);
            self.equations.push(equation);
        }
    }

    fn compare(&mut self, text: &str, formula: Term) {
        let constant = self.terms.fresh_constant("text", Sort::BOOL);
        let name = self.printer.term(self.terms, constant);
        // cvc5 takes no name inside a definition.
        if text.contains(":named") {
            self.line(&format!(
                "(declare-fun {name} () Bool)\n(assert (= {name} {text}))"
            ));
        } else {
            self.line(&format!("(define-fun {name} () Bool {text})"));
        }
        let mut equation = self.terms.make(Op::Eq, &[constant, formula]);
        // z3 sees at once that two quantifiers are the same only if their variables have the same names. A printer
        // renames a variable for any global that it has met, so it must not have met more than the text's author.
        if self.terms.has(formula, Has::Binder) && self.terms.weight(formula) < MAX_UNSHARED_WEIGHT
        {
            let text = match self.is_naming {
                true => self.printer.term(self.terms, equation),
                false => Printer::verbatim().term(self.terms, equation),
            };
            equation = self.terms.fresh_constant("same", Sort::BOOL);
            let name = self.printer.term(self.terms, equation);
            self.line(&format!("(define-fun {name} () Bool {text})"));
        }
        self.equations.push(equation);
    }

    /// Adds a query for the waiting equations. With `goes_on`, it is put in a scope, so that the script can continue.
    fn ask(&mut self, goes_on: bool) {
        if self.equations.is_empty() {
            return;
        }
        let all = self.terms.and(&std::mem::take(&mut self.equations));
        if goes_on {
            self.line("(push 1)");
        }
        for argument in std::mem::take(&mut self.arguments) {
            let declaration = Command::Declare(self.terms.head(argument).symbol());
            self.text += &self
                .printer
                .line(self.terms, declaration)
                .unwrap_or_default();
        }
        let all = self.printer.term(self.terms, all);
        self.line(&format!("(assert (not {all}))\n(check-sat)"));
        if goes_on {
            self.line("(pop 1)");
        }
        self.answers += 1;
    }
}
