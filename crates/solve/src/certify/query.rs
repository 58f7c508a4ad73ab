//! Obligations as SMT-LIB text.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::abstraction::Sequent;
use smelt_core::error::{Error, Result};
use smelt_core::format::smtlib::Printer;
use smelt_core::format::smtlib::Verb;
use smelt_core::format::smtlib::lexer::Lexer;
use smelt_core::limits;
use smelt_core::script::Command;
use smelt_core::term::{Op, Separator, Substituter, Symbol, SymbolKind, Term, Terms, Walk};

/// A counterexample shows the values of at most this many terms.
pub const SHOWN_VALUES: usize = 24;

/// The `Op::Definition` of each symbol that abbreviates a term. Each definition uses only earlier ones.
pub type Definitions = IndexMap<Symbol, Term, FxBuildHasher>;

/// What a solver is asked. Each of its answers must be `unsat`.
#[derive(Clone)]
pub enum Query {
    /// Declarations and an assertion, which need the [preamble](Writer::preamble) and a `check-sat`.
    Scoped(String),
    /// A complete script, and the number of its queries.
    Script { text: String, answers: usize },
}

impl Query {
    pub fn len(&self) -> usize {
        match self {
            Self::Scoped(text) | Self::Script { text, .. } => text.len(),
        }
    }

    /// This query under the logic `ALL`, for a solver that does not know the script's own logic, or is strict about it.
    pub fn in_any_logic(&self) -> Self {
        let Self::Script { text, answers } = self else {
            return self.clone();
        };
        let mut lexer = Lexer::new(text.as_bytes(), 0);
        let mut general = String::new();
        while let Some(span) = lexer.skip() {
            let command = &text[span];
            general += if Verb::of(command.as_bytes()) == Verb::SetLogic {
                "(set-logic ALL)"
            } else {
                command
            };
            general.push('\n');
        }
        Self::Script {
            text: general,
            answers: *answers,
        }
    }

    /// A script that has this query alone.
    pub fn alone(&self, preamble: &str) -> String {
        match self {
            Self::Scoped(text) => format!("{preamble}{text}(check-sat)\n"),
            Self::Script { text, .. } => text.clone(),
        }
    }
}

pub struct Writer {
    /// The commands that set the logic and declare the sorts of all scopes.
    pub preamble: String,
    printer: Printer,
    separator: Separator,
    substituter: Substituter,
    walk: Walk,
}

impl Writer {
    /// Takes the sorts from `commands`. One obligation may span scopes, so symbols and sorts that share a name are
    /// renamed.
    pub fn new<'a>(terms: &mut Terms, commands: impl Iterator<Item = &'a Command>) -> Result<Self> {
        make_names_unique(terms);
        let mut declarations = IndexSet::from([Command::SetLogic(terms.names.intern("ALL"))]);
        declarations.extend(commands.filter(|command| command.sorts().next().is_some()));
        let mut printer = Printer::default();
        for command in declarations {
            printer.command(terms, command)?;
        }
        Ok(Self {
            preamble: printer.take(),
            printer,
            separator: Separator::default(),
            substituter: Substituter::default(),
            walk: Walk::default(),
        })
    }

    /// A query that has a model if `sequent` can fail. A symbol that `definitions` lacks is left free.
    pub fn query(
        &mut self,
        terms: &mut Terms,
        sequent: Sequent,
        definitions: &Definitions,
    ) -> Result<Query> {
        let sequent = self.closed(terms, sequent);
        self.text(terms, sequent, definitions).map(Query::Scoped)
    }

    /// A script that has a model if `sequent` can fail, and a `get-value` for the symbols in its sides and in `shown`.
    /// Gives `None` if there is no symbol to ask about.
    pub fn request(
        &mut self,
        terms: &mut Terms,
        sequent: Sequent,
        shown: Term,
        definitions: &Definitions,
    ) -> Result<Option<(String, String)>> {
        let sequent = self.closed(terms, sequent);
        let text = self.text(terms, sequent, definitions)?;
        let mut inside = Walk::default();
        inside.reach(terms, sequent.premises);
        self.walk.clear();
        for root in [sequent.left, sequent.right] {
            inside.reach(terms, root);
            self.walk.reach(terms, root);
        }
        self.walk
            .reach_where(terms, shown, |term| term == shown || inside.has_seen(term));
        let is_choice = |&&term: &&Term| {
            terms.is_ground(term) && terms.applied(term, SymbolKind::Declared).is_some()
        };
        let asked: Vec<_> = self
            .walk
            .order()
            .iter()
            .filter(is_choice)
            .take(SHOWN_VALUES)
            .collect();
        let names: Vec<_> = asked
            .iter()
            .map(|&&term| self.printer.term(terms, term))
            .collect();
        let script = format!(
            "(set-option :produce-models true)\n{}{text}(check-sat)\n",
            self.preamble
        );
        let request = format!("(get-value ({}))\n", names.join(" "));
        Ok((!names.is_empty()).then_some((script, request)))
    }

    /// Replaces the free variables of `sequent` with constants.
    fn closed(&mut self, terms: &mut Terms, sequent: Sequent) -> Sequent {
        let whole = terms.list(&[sequent.premises, sequent.left, sequent.right]);
        let variables = terms.free_variables(whole, &mut self.walk);
        let constants = constants_for(terms, &variables);
        let whole = self
            .substituter
            .substitute(terms, whole, &variables, &constants);
        let parts = terms.args(whole);
        Sequent {
            premises: parts[0],
            left: parts[1],
            right: parts[2],
        }
    }

    fn text(
        &mut self,
        terms: &mut Terms,
        sequent: Sequent,
        definitions: &Definitions,
    ) -> Result<String> {
        let holds = match sequent.right {
            Term::TRUE => sequent.left,
            right => terms.make(Op::Eq, &[sequent.left, right]),
        };
        let mut parts = terms.args(sequent.premises).to_vec();
        parts.push(terms.make(Op::Not, &[holds]));
        let mut failure = terms.and(&parts);
        if !self
            .separator
            .separate(terms, [&mut failure].into_iter(), limits::COPIED_TERMS)
        {
            return Err(Error::limit("its quantifiers are too large to be written"));
        }

        let mut symbols = Vec::new();
        let mut needed = Vec::new();
        let mut seen = FxHashSet::default();
        let mut roots = vec![failure];
        self.walk.clear();
        while let Some(root) = roots.pop() {
            for &term in self.walk.reach(terms, root) {
                let Some(symbol) = terms.symbol(term).filter(|&symbol| seen.insert(symbol)) else {
                    continue;
                };
                if let Some((position, _, &definition)) = definitions.get_full(&symbol) {
                    needed.push(position);
                    roots.push(definition);
                } else if matches!(
                    terms.info(symbol).kind,
                    SymbolKind::Declared | SymbolKind::Defined
                ) {
                    symbols.push(symbol);
                }
            }
        }
        needed.sort_unstable();
        let mut commands: Vec<_> = symbols.into_iter().map(Command::Declare).collect();
        commands.extend(
            needed
                .into_iter()
                .map(|position| Command::Define(definitions[position])),
        );
        commands.push(Command::assert(failure));
        let mut text = String::new();
        for command in commands {
            text += &self.printer.line(terms, command)?;
        }
        Ok(text)
    }
}

/// A fresh constant for each of `variables`.
pub fn constants_for(terms: &mut Terms, variables: &[Term]) -> Vec<Term> {
    let mut constants = Vec::new();
    for &variable in variables {
        let symbol = terms.head(variable).symbol();
        constants.push(terms.fresh_constant_like(symbol, terms.sort(variable)));
    }
    constants
}

/// The parameters of an `Op::Definition`, and the equation that it states about them.
pub fn defining_equation(terms: &mut Terms, definition: Term) -> (Vec<Term>, Term) {
    let (params, body) = terms.binder(definition);
    let params = params.to_vec();
    let call = terms.intern(
        terms.defined(definition).into(),
        terms.sort(definition),
        &params,
    );
    (params, terms.make(Op::Eq, &[call, body]))
}

/// Turns `fact` into a formula. A definition says that its equation holds for all arguments.
pub fn formula_of(terms: &mut Terms, fact: Term) -> Term {
    if terms.op(fact) != Op::Definition {
        return fact;
    }
    let (params, equation) = defining_equation(terms, fact);
    terms.quantify(true, &params, equation)
}

fn make_names_unique(terms: &mut Terms) {
    let mut taken = FxHashSet::default();
    for position in 0..terms.symbols.len() {
        let info = terms.symbols[position];
        if info.kind != SymbolKind::Variable && !taken.insert(info.name) {
            let stem = terms.names.text(info.name).to_owned();
            terms.symbols[position].name = terms.fresh_name(&stem);
        }
    }
    taken.clear();
    for position in 0..terms.sort_symbols.len() {
        let name = terms.sort_symbols[position].name;
        if !taken.insert(name) {
            let stem = terms.names.text(name).to_owned();
            terms.sort_symbols[position].name = terms.fresh_name(&stem);
        }
    }
}
