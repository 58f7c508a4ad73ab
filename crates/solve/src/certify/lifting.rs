//! Turns a model of a step's output into one of its input, by the values that the pass has recorded for the model map.
//!
//! A symbol that the output does not have can be given any value, so its definition may be assumed. A symbol that the
//! output has with another meaning is replaced by its value in the input. Any well-sorted choice is sound.

use rustc_hash::{FxHashMap, FxHashSet};

use super::implication::Obstacle;
use super::witness::Substitution;
use smelt_core::pipeline::Step;
use smelt_core::script::Command;
use smelt_core::term::{Has, Op, Symbol, SymbolKind, Term, Terms, Walk};

#[derive(Default)]
pub struct Lifting {
    /// For each eliminated constant, the equation that gives its value. These equations form no cycle.
    equations: FxHashMap<Term, Term>,
    /// The `Op::Definition` of each eliminated function. Each definition uses only earlier ones.
    pub functions: Vec<Term>,
    /// The values of the constants that the output, or another value, has with another meaning.
    pub reused: Substitution,
}

impl Lifting {
    pub fn of(terms: &mut Terms, before: &[Command], step: &Step) -> Result<Self, Obstacle> {
        if replaces_open_result(terms, before, step) {
            return Err(Obstacle::OpenResult);
        }
        let mut lifting = Self::default();
        let mut walk = Walk::default();
        // The output or an earlier value already relies on the meanings of these symbols.
        let mut taken = FxHashSet::default();
        let mut defined = FxHashSet::default();
        for &command in &step.commands {
            defined.extend(command.introduces(terms));
            if let Some(root) = command.root() {
                taken.extend(symbols(terms, walk.reach(terms, root)));
            }
        }
        for &definition in step.values.iter().rev() {
            let symbol = terms.defined(definition);
            let (params, body) = terms.binder(definition);
            let params = params.to_vec();
            let value = lifting.reused.apply(terms, body);
            // A definition that only the input has might lead back to the symbol, and an element cannot be written.
            let cannot_be_stated = |&part: &Term| {
                let is_lost = |it: Symbol| !defined.contains(&it);
                terms.op(part) == Op::Element
                    || terms
                        .applied(part, SymbolKind::Defined)
                        .is_some_and(is_lost)
            };
            let parts = walk.reach(terms, value);
            if parts.iter().any(cannot_be_stated) {
                return Err(Obstacle::NoValue(symbol));
            }
            taken.extend(symbols(terms, parts));
            match (taken.insert(symbol), params.is_empty()) {
                (true, true) => {
                    let constant = terms.constant(symbol);
                    let equation = terms.make(Op::Eq, &[constant, value]);
                    lifting.equations.insert(constant, equation);
                }
                (true, false) => lifting
                    .functions
                    .push(terms.definition(symbol, &params, value)),
                (false, true) => lifting.reused.insert(terms.constant(symbol), value),
                (false, false) => return Err(Obstacle::NoValue(symbol)),
            }
        }
        Ok(lifting)
    }

    /// The equation that gives the value of `constant`, if the pass has eliminated it.
    pub fn equation(&self, constant: Term) -> Option<Term> {
        self.equations.get(&constant).copied()
    }

    /// The equations that lead from the constants in `formulas` to those that `is_known` accepts.
    pub fn equations_until(
        &self,
        terms: &Terms,
        formulas: &[Term],
        is_known: impl Fn(Term) -> bool,
    ) -> Vec<Term> {
        let mut equations = Vec::new();
        let mut pending = formulas.to_vec();
        let mut seen = FxHashSet::default();
        while let Some(term) = pending.pop().filter(|_| !self.equations.is_empty()) {
            if !terms.has(term, Has::Symbol) || !seen.insert(term) {
                continue;
            }
            pending.extend(terms.args(term));
            if let Some(&equation) = self.equations.get(&term).filter(|_| !is_known(term)) {
                equations.push(equation);
                pending.push(equation);
            }
        }
        equations
    }
}

/// Whether a fresh symbol may stand for a result that the standard leaves open, such as `fp.min` of the two zeros. No
/// recorded value ties such a symbol to that result.
fn replaces_open_result(terms: &Terms, before: &[Command], step: &Step) -> bool {
    use Op::*;
    let is_fresh = |command: &Command| matches!(*command, Command::Declare(symbol) if symbol >= step.first_symbol);
    let is_open = |&term: &Term| {
        let is_selector = terms.applied(term, SymbolKind::Selector).is_some();
        (is_selector && terms.constructors(terms.sort(terms.args(term)[0])).len() > 1)
            || matches!(
                terms.op(term),
                FpMin | FpMax | FpToUbv | FpToSbv | FpToReal | FpToIeeeBv
            )
    };
    let has_open_result = |commands: &[Command]| {
        let mut walk = Walk::default();
        let mut roots = commands.iter().filter_map(|command| command.root());
        roots.any(|root| walk.reach(terms, root).iter().any(is_open))
    };
    (terms.sorts.has_floats()
        || before
            .iter()
            .any(|it| matches!(it, Command::DeclareDatatypes { .. })))
        && step.commands.iter().any(is_fresh)
        && has_open_result(before)
        && !has_open_result(&step.commands)
}

fn symbols(terms: &Terms, parts: &[Term]) -> impl Iterator<Item = Symbol> {
    parts.iter().filter_map(|&part| terms.symbol(part))
}
