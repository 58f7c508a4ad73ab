//! What no pass may take away.
//!
//! An assertion is *open* if only its truth matters, so that a pass may merge, split or drop it. Every
//! other command with a term may only be rewritten into an equivalent, and its symbols are *frozen*:
//! they must keep their meaning.

use super::computable::uncomputable_conjuncts;
use super::{Asked, Triggers};
use crate::script::{Command, Script};
use crate::term::{Has, Op, Symbol, SymbolKind, Table, Term, Terms, Walk};

/// The frozen symbols and the open assertions of a script.
#[derive(Default)]
pub struct Frozen {
    /// The symbols that occur outside open assertions, or in a pattern.
    pinned: Table<Symbol, bool>,
    /// Any symbol may be asked about.
    all_symbols: bool,
    all_names: bool,
    /// The formulas that are not open, wherever they are asserted.
    closed: Table<Term, bool>,
}

impl Frozen {
    /// What is frozen in `script`. With a model map, `get-model` freezes nothing.
    pub fn of(script: &Script, has_map: bool) -> Self {
        Self::keeping(script, has_map, true, None)
    }

    /// Like [`Self::of`], but the assertions that have one of the `triggers` are not open. Without `keeps_names`, one that a
    /// core may name is open.
    pub(crate) fn keeping(
        script: &Script,
        has_map: bool,
        keeps_names: bool,
        triggers: Option<Triggers>,
    ) -> Self {
        let asked = Asked::of(script);
        let mut frozen = Self {
            all_symbols: asked.is_open_ended() || (asked.model && !has_map),
            all_names: asked.is_open_ended() || (asked.names && keeps_names),
            ..Self::default()
        };
        frozen.close_assertions(script, triggers);
        frozen.pin_symbols(script);
        frozen
    }

    fn close_assertions(&mut self, script: &Script, mut triggers: Option<Triggers>) {
        let terms = &script.terms;
        let is_sealed = script.is_sealed();
        let mut is_seen_by_unknown = false;
        for &command in script.commands.iter().rev() {
            is_seen_by_unknown |= matches!(command, Command::Unknown { .. });
            let Some(formula) = command.asserted() else {
                continue;
            };
            // A polymorphic assertion stands for all its instances, so none of its terms has one value.
            let is_closed = is_seen_by_unknown
                || is_sealed
                || terms.has(formula, Has::Parameter)
                || terms.has(formula, Has::Label)
                || triggers
                    .as_mut()
                    .is_some_and(|triggers| triggers.signature(terms, formula) != 0);
            if is_closed {
                self.closed.set(formula, true);
            }
        }
    }

    fn pin_symbols(&mut self, script: &Script) {
        let terms = &script.terms;
        let mut inside = Walk::default();
        let mut pinned = Walk::default();
        let gives_name = |command: &Command| {
            matches!(
                command,
                Command::Label(_)
                    | Command::Define(_)
                    | Command::DefineRec(_)
                    | Command::Assert { name: Some(_), .. }
            )
        };
        let looks_everywhere =
            terms.notation.has_set_universe || script.commands.iter().any(gives_name);
        let may_pin = |term| looks_everywhere || terms.has(term, Has::Mention);
        // From the end, so that the uses of an assertion's name are known when it comes.
        for &command in script.commands.iter().rev() {
            let Some(root) = command.root() else { continue };
            if self.open_assertion(command).is_none() {
                self.pin(terms, root, &mut pinned);
                continue;
            }
            for &term in inside.reach_where(terms, root, may_pin) {
                let is_pinned = match terms.op(term) {
                    Op::Pattern | Op::NoPattern => true,
                    op if op.mentions_function() || terms.is_in_set_universe(term) => true,
                    _ => {
                        terms.args(term).is_empty()
                            && terms.applied(term, SymbolKind::Defined).is_some()
                    }
                };
                if is_pinned {
                    self.pin(terms, term, &mut pinned);
                }
            }
        }
    }

    /// Also holds the symbols whose values a model map could not give back.
    pub fn keep_uncomputable(&mut self, script: &Script) {
        let mut pinned = Walk::default();
        for conjunct in uncomputable_conjuncts(script) {
            self.pin(&script.terms, conjunct, &mut pinned);
        }
    }

    fn pin(&mut self, terms: &Terms, root: Term, walk: &mut Walk) {
        for &term in walk.reach(terms, root) {
            if let Some(symbol) = terms.symbol(term) {
                self.pinned.set(symbol, true);
            }
        }
    }

    /// Whether `symbol` must keep its meaning.
    pub fn holds(&self, symbol: Symbol) -> bool {
        self.all_symbols || self.pinned.get(symbol)
    }

    /// Whether some term uses the name of an assertion.
    pub fn is_used(&self, name: Symbol) -> bool {
        self.pinned.get(name)
    }

    /// The symbol, if `term` is a declared constant that a pass may eliminate.
    #[inline]
    pub fn loose_constant(&self, terms: &Terms, term: Term) -> Option<Symbol> {
        terms
            .free_constant(term)
            .filter(|&symbol| !self.holds(symbol))
    }

    /// The formula, if `command` is an open assertion.
    #[inline]
    pub fn open_assertion(&self, command: Command) -> Option<Term> {
        match command {
            Command::Assert {
                name: Some(name), ..
            } if self.all_names || self.pinned.get(name) => None,
            Command::Assert { term, .. } if !self.closed.get(term) => Some(term),
            _ => None,
        }
    }
}
