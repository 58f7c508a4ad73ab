//! Variables that nothing else constrains.
//!
//! If `x` occurs only in `(+ x t)`, that sum can take any value, so a variable can stand for it. `t` may
//! have any variable but those that are bound further in, since `x` is chosen before them.

use rustc_hash::FxHashSet;

use super::scope::Scope;
use super::sets::{literal, mask, word};
use super::survey::Survey;
use super::{Eliminator, Replacements};
use smelt_core::analysis::scaled;
use smelt_core::term::{Op, Sort, Term, Terms};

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
fn is_onto(terms: &Terms, term: Term, free: &FxHashSet<Term>) -> bool {
    use Op::*;
    let args = terms.args(term);
    let Some(&own) = args.iter().find(|arg| free.contains(arg)) else {
        return false;
    };
    let sort = terms.sort(term);
    let has_one_sort = args.iter().all(|&arg| terms.sort(arg) == terms.sort(own));
    match (terms.op(term), args) {
        (Not | Neg | BvNot | BvNeg | Xor | BvXor | BvAdd | BvSub | Extract, _) => true,
        (Add | Sub, _) => terms.sort(own) == sort,
        (And | Or | BvAnd | BvOr | BvMul | Concat, _)
            if args.iter().all(|arg| free.contains(arg)) =>
        {
            true
        }
        (Mul, _) if terms.sort(own) == sort => scaled(terms, term).is_some_and(|(factor, _)| {
            factor.is_unit() || (sort == Sort::REAL && !factor.is_zero())
        }),
        (BvMul, [_, _]) => args
            .iter()
            .any(|&arg| word(terms, arg).is_some_and(|factor| factor % 2 == 1)),
        (Le | Lt | Ge | Gt, [_, _]) => has_one_sort && terms.sort(own).is_numeric(),
        (Eq | Distinct, [_, _]) => has_one_sort && has_two_values(terms, terms.sort(own)),
        (Ite, [condition, then, otherwise]) => {
            let is_free = |branch: &Term| free.contains(branch) && terms.sort(*branch) == sort;
            usize::from(free.contains(condition))
                + usize::from(is_free(then))
                + usize::from(is_free(otherwise))
                >= 2
        }
        _ => false,
    }
}

fn has_two_values(terms: &Terms, mut sort: Sort) -> bool {
    while let Some((_, element)) = terms.sorts.array(sort) {
        sort = element;
    }
    sort == Sort::BOOL || sort.is_numeric() || terms.sorts.width(sort).is_some()
}
