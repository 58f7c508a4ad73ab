//! The terms that can set off a quantifier's pattern.
//!
//! A solver that instantiates by matching proves only what the terms at hand lead it to. In
//!
//! ```text
//! (assert (forall ((k Int)) (! (> (g k) 0) :pattern ((f k)))))
//! (assert (= t (f c)))
//! (assert (< (g c) 0))
//! ```
//!
//! the second assertion says nothing if `t` occurs nowhere else. Yet without `(f c)` the proof is lost.
//!
//! A term counts as a trigger by its head alone, since matching works modulo equalities that only
//! the solver knows. Where no pattern is written, solvers choose some among the applications to bound
//! variables, so all these heads count too.
//!
//! A script in which `select` would be the only such head has no axioms of functions, and solvers do better on it once
//! its equations are solved. So there the passes that only move reads or resolve them may do so.

use rustc_hash::FxHashSet;

use crate::script::{Command, Script};
use crate::term::{Has, Id, Op, Symbol, SymbolKind, Table, Term, Terms, Theory, Walk, mix};

/// The heads of the terms that the patterns of a script can match.
#[derive(Default)]
pub struct Triggers {
    symbols: Table<Symbol, bool>,
    operators: FxHashSet<Op>,
    /// Quantifiers may still come, so every head that a solver could choose counts.
    is_open_ended: bool,
    /// For each term up to some id, a bit for each trigger in it, chosen by hash.
    signatures: Vec<u64>,
}

/// Whether a solver could choose the head of `term` for a pattern.
fn is_candidate(terms: &Terms, term: Term) -> bool {
    let is_applied = |kind| terms.applied(term, kind).is_some();
    !terms.args(term).is_empty()
        && (terms.op(term) == Op::Select
            || is_applied(SymbolKind::Declared)
            || is_applied(SymbolKind::Selector))
}

/// Whether the script has an option about z3's model-based instantiation. Without that, matching is all there is.
fn sets_instantiation(script: &Script) -> bool {
    let is_about_it = |command: &Command| matches!(*command, Command::SetOption(key, _) if script.text(key).contains("mbqi"));
    script.commands.iter().any(is_about_it)
}

impl Triggers {
    /// The triggers of `script`, or `None` if it has no pattern, written or inferred.
    pub fn of(script: &Script) -> Option<Self> {
        Self::find(script, true)
    }

    /// As [`Self::of`], but `None` also if inferred reads of arrays would be the only triggers.
    pub fn unless_only_reads(script: &Script) -> Option<Self> {
        if !script
            .roots()
            .any(|root| script.terms.has(root, Has::Quantifier))
        {
            return None;
        }
        let relies_on_matching = sets_instantiation(script) || Self::of_functions(script).is_some();
        if relies_on_matching {
            Self::find(script, true)
        } else {
            None
        }
    }

    /// The triggers without the reads of arrays that no written pattern has.
    pub fn of_functions(script: &Script) -> Option<Self> {
        Self::find(script, false)
    }

    fn find(script: &Script, infers_reads: bool) -> Option<Self> {
        let terms = &script.terms;
        if !script.roots().any(|root| terms.has(root, Has::Quantifier)) {
            return None;
        }
        let has_variable = |term| terms.has(term, Has::Variable);
        let mut open = Walk::default();
        for root in script.roots() {
            open.reach_where(terms, root, has_variable);
        }
        let mut heads = Vec::new();
        let mut in_patterns = Walk::default();
        for &term in open.order() {
            if terms.op(term) == Op::Pattern {
                heads.extend_from_slice(in_patterns.reach_where(terms, term, has_variable));
            } else if is_candidate(terms, term) && (infers_reads || terms.op(term) != Op::Select) {
                heads.push(term);
            }
        }
        let mut triggers = None;
        for term in heads {
            match (terms.op(term), terms.op(term).theory()) {
                (Op::Apply, _) => triggers
                    .get_or_insert_with(Self::default)
                    .symbols
                    .set(terms.symbol(term)?, true),
                // Solvers normalise sums and connectives themselves, so no proof rests on their form.
                (_, Theory::Syntax | Theory::Core | Theory::Arithmetic) => {}
                (op, _) => {
                    _ = triggers
                        .get_or_insert_with(Self::default)
                        .operators
                        .insert(op)
                }
            }
        }
        triggers
    }

    /// The triggers of a script whose quantifiers are not known yet.
    pub fn open_ended() -> Self {
        Self {
            is_open_ended: true,
            ..Self::default()
        }
    }

    fn is_trigger(&self, terms: &Terms, term: Term) -> bool {
        if self.is_open_ended && is_candidate(terms, term) {
            return true;
        }
        match terms.symbol(term) {
            // A definition may hide a trigger.
            Some(symbol) if terms.op(term) == Op::Apply => {
                self.symbols.get(symbol) || terms.info(symbol).kind == SymbolKind::Defined
            }
            _ => self.operators.contains(&terms.op(term)),
        }
    }

    /// A set of bits that has one for each trigger in `term`.
    pub fn signature(&mut self, terms: &Terms, term: Term) -> u64 {
        // Operands come before their parents in the store, and no term has id 0.
        self.signatures.resize(self.signatures.len().max(1), 0);
        for id in self.signatures.len()..=term.index() {
            let next = Term(id as u32);
            let mut signature = 0;
            for arg in terms.args(next) {
                signature |= self.signatures[arg.index()];
            }
            if self.is_trigger(terms, next) {
                signature |= 1 << (mix(id as u64, 0) % 64);
            }
            self.signatures.push(signature);
        }
        self.signatures[term.index()]
    }

    /// Whether `result` lacks a trigger that is in one of `operands`.
    pub fn is_lost(&mut self, terms: &Terms, operands: &[Term], result: Term) -> bool {
        let kept = self.signature(terms, result);
        operands
            .iter()
            .any(|&operand| self.signature(terms, operand) & !kept != 0)
    }
}
