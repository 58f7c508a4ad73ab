//! From a solver's model of the output to a model of the input.

use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::format::boolean::{Key, Outcome};
use crate::format::smtlib::lexer::{Lexer, Token, unquoted};
use crate::format::smtlib::{Dialect, Printer, Reader, read_model};
use crate::script::{Command, Script};
use crate::term::{Evaluator, Op, SavedNames, Symbol, Term, Terms, Walk, quoted};

pub struct Lifter {
    /// Its scope holds the symbols that the solver knows, under the names that it knows them by.
    pub reader: Reader,
    /// See [`Trail::steps`](super::Trail::steps).
    pub steps: Vec<Term>,
    /// The names in the input, where passes have changed some.
    pub input_names: Option<SavedNames>,
}

impl Lifter {
    pub fn new(script: Script, steps: Vec<Term>, input_names: Option<SavedNames>) -> Self {
        Self { reader: Reader::over(script, Dialect::Reply), steps, input_names }
    }

    pub fn terms(&mut self) -> &mut Terms {
        &mut self.reader.script.terms
    }

    /// The values of the input's symbols, given an SMT solver's `model`. `input` is what is in force.
    pub fn lift(&mut self, model: &str, input: &[Command]) -> Result<Evaluator> {
        let mut evaluator = Evaluator::default();
        read_model(model, &mut self.reader, &mut evaluator)?;
        Ok(self.replay(evaluator, input))
    }

    /// The same from the output of a SAT, QBF or ASP solver, if that has the assignment that is needed.
    pub fn lift_assignment(&mut self, key: &Key, outcome: &Outcome, input: &[Command]) -> Option<Evaluator> {
        let (terms, mut evaluator) = (self.terms(), Evaluator::default());
        let numbers =
            if key.constants.is_empty() || key.refutes { &[][..] } else { outcome.true_variables.as_ref()? };
        for &symbol in numbers.iter().filter_map(|number| key.constants.get(number.checked_sub(1)?)) {
            let definition = terms.definition(symbol, &[], Term::TRUE);
            evaluator.define(terms, definition);
        }
        Some(self.replay(evaluator, input))
    }

    /// Turns the values of the output's symbols into those of the input's.
    pub fn replay(&mut self, mut evaluator: Evaluator, input: &[Command]) -> Evaluator {
        let terms = &mut self.reader.script.terms;
        for &command in input {
            match command {
                Command::Define(definition) | Command::Label(definition) => evaluator.define(terms, definition),
                Command::DefineRec(group) => {
                    terms.args(group).iter().for_each(|&definition| evaluator.define(terms, definition))
                }
                Command::Assert { term, name: Some(name) } => {
                    let definition = terms.definition(name, &[], term);
                    evaluator.define(terms, definition);
                }
                _ => {}
            }
        }
        self.steps.iter().rev().for_each(|&step| evaluator.assign(terms, step));
        evaluator
    }

    /// Runs `work` while symbols and sorts have the names of the input.
    pub fn in_input_names<T>(&mut self, work: impl FnOnce(&mut Terms) -> T) -> T {
        let terms = &mut self.reader.script.terms;
        let output_names = self.input_names.as_ref().map(|_| terms.save_names());
        self.input_names.iter().for_each(|names| terms.restore_names(names));
        let result = work(terms);
        output_names.iter().for_each(|names| terms.restore_names(names));
        result
    }

    /// The reply to `get-model`: a definition of each of `symbols`.
    pub fn model_text(&mut self, evaluator: &mut Evaluator, symbols: &[Symbol]) -> String {
        self.in_input_names(|terms| {
            // SMT-LIB has no way to write the value of a polymorphic symbol.
            let plain: Vec<_> = symbols.iter().copied().filter(|&symbol| !terms.info(symbol).generic).collect();
            let definitions: Vec<_> = plain.into_iter().map(|symbol| evaluator.interpretation(terms, symbol)).collect();
            let mut printer = Printer::new(terms);
            let mut walk = Walk::default();
            let mut text = String::from("(\n");
            // z3 declares the elements of uninterpreted sorts in its models.
            for &definition in &definitions {
                let elements = walk
                    .reach(terms, definition)
                    .iter()
                    .filter(|&&term| terms.op(term) == Op::Element && !terms.leaf_text(term).starts_with('@'));
                text.extend(elements.map(|&element| {
                    format!(
                        "  (declare-fun {} () {})\n",
                        quoted(terms.leaf_text(element)),
                        terms.sort_text(terms.sort(element))
                    )
                }));
            }
            for definition in definitions {
                printer.definition(terms, "  (define-fun ", definition);
                text = text + &printer.take() + "\n";
            }
            text + ")"
        })
    }

    /// The reply to `get-assertions`, given what the input has in force.
    pub fn assertions_text(&mut self, in_force: &[Command]) -> String {
        self.in_input_names(|terms| {
            let mut printer = Printer::new(terms);
            let formulas = in_force.iter().filter_map(|command| command.asserted());
            format!("({})", formulas.map(|formula| printer.term(terms, formula)).collect::<Vec<_>>().join("\n "))
        })
    }

    /// A reply, such as an unsat core, with the names of the input for those of the output.
    pub fn renamed(&self, reply: &str) -> String {
        let (terms, Some(input)) = (&self.reader.script.terms, &self.input_names) else { return reply.into() };
        let symbols = terms.symbols.iter().map(|info| info.name).zip(&input.symbols);
        let pairs = symbols.chain(terms.sort_symbols.iter().map(|info| info.name).zip(&input.sorts));
        let names: FxHashMap<_, _> = pairs
            .filter(|(now, before)| now != *before)
            .map(|(now, &before)| (terms.names.text(now), terms.names.text(before)))
            .collect();
        let (mut lexer, mut text, mut copied) = (Lexer::new(reply.as_bytes(), 0), String::new(), 0);
        while lexer.next() != Token::End {
            if let Some(name) = names.get(unquoted(&reply[lexer.span()])) {
                text = text + &reply[copied..lexer.start] + &quoted(name);
                copied = lexer.end;
            }
        }
        text + &reply[copied..]
    }
}

/// The free symbols that `commands` declare.
pub fn declared_symbols(commands: &[Command]) -> Vec<Symbol> {
    commands
        .iter()
        .filter_map(|command| if let Command::Declare(symbol) = command { Some(*symbol) } else { None })
        .collect()
}
