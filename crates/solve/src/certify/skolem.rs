//! The rule of `skolemize`, which is trusted.
//!
//! For each value of its free variables, a quantifier has an instance with the same truth value: a witness or a
//! counterexample if there is one, and any otherwise. A fresh function of those variables can pick it. So each model
//! extends to one in which the quantifier *equals* that instance.

use rustc_hash::FxHashSet;

use super::facts::Facts;
use smelt_core::pipeline::Step;
use smelt_core::term::{
    Has, Memo, Note, Op, Rewriter, Substituter, Symbol, SymbolKind, Term, Terms, Walk, on_demand,
};

/// The instance that each quantifier equals.
#[derive(Default)]
pub struct Choices {
    instances: Memo,
}

impl Choices {
    /// Takes the notes that meet the rule's conditions. Outer quantifiers come first.
    pub fn of(terms: &mut Terms, step: &Step) -> Self {
        let mut choices = Self::default();
        let mut chosen = Memo::default();
        let mut used = FxHashSet::default();
        let mut rewriter = Rewriter::default();
        let mut walk = Walk::default();
        let mut substituter = Substituter::default();
        let mut substitute = |terms: &mut Terms, chosen: &Memo, root| {
            rewriter.clear();
            let is_open = |terms: &Terms, term| terms.has(term, Has::Variable);
            rewriter.map(terms, root, is_open, |terms, term, args| {
                chosen
                    .get(term)
                    .unwrap_or_else(|| terms.rebuild(term, args))
            })
        };
        for note in &step.notes {
            let Note::Skolem { quantifier, values } = note else {
                continue;
            };
            let quantifier = substitute(terms, &chosen, *quantifier);
            let variables = terms.binder(quantifier).0.to_vec();
            let free = terms.free_variables(quantifier, &mut walk);
            walk.clear();
            let inside = walk
                .reach(terms, quantifier)
                .iter()
                .filter_map(|&term| terms.symbol(term));
            // A function that has been mentioned can no longer be chosen freely.
            used.extend(inside);
            let mut is_choice = |value: Term| {
                let is_fresh = |symbol: Symbol| symbol >= step.first_symbol && used.insert(symbol);
                let args = terms.args(value);
                terms
                    .applied(value, SymbolKind::Declared)
                    .is_some_and(is_fresh)
                    && args
                        .iter()
                        .all(|arg| terms.op(*arg) == Op::Variable && !variables.contains(arg))
                    && free.iter().all(|variable| args.contains(variable))
            };
            if variables.len() != values.len() || !values.iter().all(|&value| is_choice(value)) {
                continue;
            }
            for (&variable, &value) in variables.iter().zip(values) {
                chosen.insert(variable, value);
            }
            let instance = substituter.instantiate(terms, quantifier, values);
            choices
                .instances
                .insert(quantifier, terms.unannotated(instance));
        }
        choices
    }

    pub fn is_empty(&self) -> bool {
        self.instances.len() == 0
    }

    /// Tells `facts` that `root` keeps its value when each quantifier in it is replaced by its instance.
    pub fn apply(&self, terms: &mut Terms, root: Term, facts: &mut Facts, images: &mut Memo) {
        if self.is_empty() {
            return;
        }
        on_demand(root, |term, needs| {
            if images.get(term).is_some() || !terms.has(term, Has::Quantifier) {
                return;
            }
            let instance = self.instances.get(term);
            let parts =
                instance.map_or_else(|| terms.args(term).to_vec(), |instance| vec![instance]);
            let waiting = needs.len();
            needs.extend(
                parts.iter().filter(|&&part| {
                    images.get(part).is_none() && terms.has(part, Has::Quantifier)
                }),
            );
            if needs.len() > waiting {
                return;
            }
            let parts: Vec<_> = parts.iter().map(|&part| images.image(part)).collect();
            if let Some(instance) = instance {
                facts.equate(terms, term, instance);
                images.insert(term, parts[0]);
            } else {
                let rebuilt = terms.rebuild(term, &parts);
                facts.by_congruence(terms, term, rebuilt);
                images.insert(term, rebuilt);
            }
        });
    }
}
