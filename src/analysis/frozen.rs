//! What a script asks for, and so what no pass may take away.

use super::computable::uncomputable_conjuncts;
use crate::script::{Command, Request, Script};
use crate::term::{Op, Symbol, SymbolKind, Table, Term, Terms, Walk};

#[derive(Clone, Copy, Debug, Default)]
pub struct Asked {
    pub model: bool,
    /// Cores, proofs or assignments, which speak of named terms.
    pub names: bool,
    /// A command that smelt does not know, which may ask for anything.
    pub unknown: bool,
}

impl Asked {
    pub fn of(script: &Script) -> Self {
        let mut asked = Self::default();
        for &command in &script.commands {
            match command {
                Command::Get(Request::Model) => asked.model = true,
                Command::Get(Request::Assignment | Request::Proof | Request::UnsatCore) => asked.names = true,
                Command::Unknown { .. } => (asked.names, asked.unknown) = (true, true),
                Command::SetOption(key, value) if script.text(value) == "true" => match script.text(key) {
                    ":produce-unsat-cores" | ":produce-proofs" | ":produce-assignments" | ":produce-interpolants" => {
                        asked.names = true
                    }
                    ":dump-models" | ":dump_models" => asked.model = true,
                    _ => {}
                },
                _ => {}
            }
        }
        asked
    }
}

/// The symbols whose values a pass must leave alone, and the assertions that must stay equivalent.
#[derive(Default)]
pub struct Frozen {
    symbols: Table<Symbol, bool>,
    all: bool,
    names_asked: bool,
}

impl Frozen {
    /// With a model map, `get-model` freezes nothing.
    pub fn of(script: &Script, has_map: bool) -> Self {
        let (terms, asked) = (&script.terms, Asked::of(script));
        let mut frozen = Self { symbols: Table::default(), all: asked.model && !has_map, names_asked: asked.names };
        let (mut inside, mut pinned) = (Walk::default(), Walk::default());
        // From the end, so that the uses of an assertion's name are known when it comes.
        for &command in script.commands.iter().rev() {
            let Some(root) = command.root() else { continue };
            if frozen.open_assertion(command).is_none() {
                frozen.pin(terms, root, &mut pinned);
                continue;
            }
            for &term in inside.reach(terms, root) {
                let is_pinned = match terms.op(term) {
                    Op::Pattern | Op::NoPattern | Op::AsArray => true,
                    _ => terms.args(term).is_empty() && terms.applied(term, SymbolKind::Defined).is_some(),
                };
                if is_pinned {
                    frozen.pin(terms, term, &mut pinned);
                }
            }
        }
        frozen
    }

    /// Also holds the symbols whose values a model map could not give back.
    pub fn keeping_uncomputable(mut self, script: &Script) -> Self {
        let mut pinned = Walk::default();
        uncomputable_conjuncts(script).into_iter().for_each(|conjunct| self.pin(&script.terms, conjunct, &mut pinned));
        self
    }

    fn pin(&mut self, terms: &Terms, root: Term, walk: &mut Walk) {
        walk.reach(terms, root)
            .iter()
            .filter_map(|&term| terms.symbol(term))
            .for_each(|symbol| self.symbols.set(symbol, true));
    }

    /// Whether `symbol` occurs outside open assertions, or the script asks for its value.
    pub fn holds(&self, symbol: Symbol) -> bool {
        self.all || self.symbols.get(symbol)
    }

    /// The symbol, if `term` is a declared constant that a pass may eliminate.
    #[inline]
    pub fn loose_constant(&self, terms: &Terms, term: Term) -> Option<Symbol> {
        terms.free_constant(term).filter(|&symbol| !self.holds(symbol))
    }

    /// The formula, if `command` is an assertion that a pass may merge, split, weaken or drop.
    #[inline]
    pub fn open_assertion(&self, command: Command) -> Option<Term> {
        match command {
            Command::Assert { name: Some(name), .. } if self.names_asked || self.symbols.get(name) => None,
            Command::Assert { term, .. } => Some(term),
            _ => None,
        }
    }
}
