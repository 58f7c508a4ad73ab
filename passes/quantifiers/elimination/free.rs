//! Variables that nothing else constrains.
//!
//! If `x` occurs only in `(+ x t)`, that sum can take any value, so a variable can stand for it. `t` may
//! have any variable but those that are bound further in, since `x` is chosen before them.

use rustc_hash::FxHashSet;

use super::scope::Scope;
use super::sets::{literal, mask};
use super::survey::Survey;
use super::{Eliminator, Replacements};
use smelt_core::term::{Op, Sort, Term, Terms};
use smelt_core::toolkit::preimage;

impl Eliminator {
    /// A Boolean variable with one polarity may as well have the helpful value.
    pub(super) fn fix_pure_variables(
        &mut self,
        terms: &mut Terms,
        scope: &mut Scope,
        survey: &Survey,
    ) -> Option<&'static str> {
        let mut values = Replacements::default();
        for &variable in &scope.variables {
            let occurrence = survey.of(variable);
            if terms.sort(variable) == Sort::BOOL
                && occurrence.is_positive != occurrence.is_negative
            {
                values.insert(variable, occurrence.is_positive.into());
            }
        }
        if values.is_empty() {
            return None;
        }
        scope.conjuncts = self.replaced(terms, &scope.conjuncts, &values);
        Some("pure-variable")
    }

    pub(super) fn free_terms(
        &mut self,
        terms: &mut Terms,
        scope: &mut Scope,
        survey: &Survey,
    ) -> Option<&'static str> {
        // The terms that can take any value, and have one use.
        let mut free = FxHashSet::default();
        let mut names = Replacements::default();
        for &term in &survey.order {
            if !survey.is_variable(term) {
                if survey.of(term).is_inner || !is_onto(terms, term, &free) {
                    continue;
                }
                names.insert(term, scope.fresh(terms, terms.sort(term)));
            }
            if survey.of(term).uses == 1 {
                free.insert(term);
            }
        }
        if names.is_empty() {
            return None;
        }
        scope.conjuncts = self.replaced(terms, &scope.conjuncts, &names);
        Some("free-term")
    }

    /// `(bvult x t)` can always be made false, and can be made true unless `t` is 0. The others are alike.
    pub(super) fn free_comparison(
        &mut self,
        terms: &mut Terms,
        scope: &mut Scope,
        survey: &Survey,
    ) -> Option<&'static str> {
        use Op::*;
        for &atom in survey
            .order
            .iter()
            .filter(|&&atom| !survey.of(atom).is_inner)
        {
            let op = terms.op(atom);
            let (lower, upper) = match (op, terms.args(atom)) {
                (BvUlt | BvUle | BvSlt | BvSle, &[lower, upper])
                | (BvUgt | BvUge | BvSgt | BvSge, &[upper, lower]) => (lower, upper),
                _ => continue,
            };
            let is_free = |term| survey.is_variable(term) && survey.of(term).uses == 1;
            let width = terms.width(lower);
            if !(is_free(lower) || is_free(upper)) || width > u128::BITS {
                continue;
            }
            let is_strict = matches!(op, BvUlt | BvUgt | BvSlt | BvSgt);
            let sign = if matches!(op, BvSlt | BvSle | BvSgt | BvSge) {
                1 << (width - 1)
            } else {
                0
            };
            let extreme = if is_free(lower) == is_strict {
                sign
            } else {
                mask(width) ^ sign
            };
            let extreme = literal(terms, extreme, width);
            let is_forced = self.equal(terms, if is_free(lower) { upper } else { lower }, extreme);
            let choice = scope.fresh(terms, Sort::BOOL);
            let either = self.formula(terms, Or, &[is_forced, choice]);
            let outcome = terms.signed(either, !is_strict);
            self.put(terms, scope, atom, outcome);
            return Some("free-comparison");
        }
        None
    }
}

/// Whether the `free` operands of `term` can give it any value, whatever the others are.
fn is_onto(terms: &mut Terms, term: Term, free: &FxHashSet<Term>) -> bool {
    let args = terms.args(term).to_vec();
    let are_free: Vec<_> = args.iter().map(|arg| free.contains(arg)).collect();
    // No term says in general how two arrays can differ, but here it is enough that they can.
    if let (Op::Eq | Op::Distinct, &[left, right]) = (terms.op(term), &args[..])
        && terms.sorts.array(terms.sort(left)).is_some()
    {
        return are_free.contains(&true)
            && terms.sort(left) == terms.sort(right)
            && has_two_values(terms, terms.sort(left));
    }
    preimage(terms, term, &args, &are_free, |terms, sort| {
        terms.variable("v", sort)
    })
    .is_some()
}

fn has_two_values(terms: &Terms, mut sort: Sort) -> bool {
    while let Some((_, element)) = terms.sorts.array(sort) {
        sort = element;
    }
    sort == Sort::BOOL || sort.is_numeric() || terms.sorts.width(sort).is_some()
}
