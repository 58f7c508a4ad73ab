//! Makes one term of quantifiers that differ only in their variables' names.
//!
//! Solvers see that a formula contradicts its own negation only if the two are one term.

use rustc_hash::FxHashMap;

use super::{Eliminator, Replacements};
use smelt_core::term::{Has, Op, Sort, Symbol, Term, Terms};

#[derive(Default)]
pub(super) struct Copies {
    /// The first quantifier of each shape.
    firsts: FxHashMap<Shape, Term>,
    /// The term that replaces a bound variable in a shape, by the position and sort of that variable.
    placeholders: FxHashMap<(usize, Sort), Term>,
}

/// A quantifier without the names of its variables. Quantifiers of one shape are equivalent.
#[derive(PartialEq, Eq, Hash)]
struct Shape {
    op: Op,
    /// The body over placeholders. It is simplified again, since the order of operands depends on the variables.
    body: Term,
    /// Simplifying may drop sorts, symbols and ground terms from the body, so the shape lists them too. Otherwise a
    /// quantifier could be replaced by one that uses a name which is not in scope there, or that lacks a trigger.
    sorts: Vec<Sort>,
    symbols: Vec<Symbol>,
    ground: Vec<Term>,
}

impl Copies {
    /// The first quantifier with the shape of this one.
    pub fn first(
        &mut self,
        eliminator: &mut Eliminator,
        terms: &mut Terms,
        quantifier: Term,
    ) -> Term {
        let (variables, body) = terms.binder(quantifier);
        if terms.has(body, Has::Binder) || terms.is_ground(body) || !eliminator.has_fuel() {
            return quantifier;
        }
        let variables = variables.to_vec();
        let sorts: Vec<_> = variables
            .iter()
            .map(|&variable| terms.sort(variable))
            .collect();
        let mut renaming = Replacements::default();
        for (position, (&variable, &sort)) in variables.iter().zip(&sorts).enumerate() {
            let placeholder = self
                .placeholders
                .entry((position, sort))
                .or_insert_with(|| terms.variable("x", sort));
            renaming.insert(variable, *placeholder);
        }
        let mut symbols = Vec::new();
        let mut ground = Vec::new();
        for term in eliminator.open_terms(terms, &[body]) {
            if !renaming.contains_key(&term) {
                symbols.extend(terms.symbol(term));
            }
            let is_ground = |&&arg: &&Term| terms.is_ground(arg) && !terms.is_literal(arg);
            ground.extend(terms.args(term).iter().filter(is_ground));
        }
        let shape = Shape {
            op: terms.op(quantifier),
            body: eliminator.replaced(terms, &[body], &renaming)[0],
            sorts,
            symbols: as_set(symbols),
            ground: as_set(ground),
        };
        *self.firsts.entry(shape).or_insert(quantifier)
    }
}

fn as_set<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort_unstable();
    items.dedup();
    items
}
