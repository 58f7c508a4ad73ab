//! Equality resolution: `exists x. x = t and p(x)` is `p(t)`, if `t` does not have `x`.
//!
//! The variable may stand under operators that can be undone: `(= (bvadd (bvnot x) s) t)` gives
//! `(bvnot (bvsub t s))`. Under `concat` or an extension, the equation implies a value without following
//! from it, so there it stays.

use super::Eliminator;
use super::scope::Scope;
use super::sets::{literal, word};
use super::survey::Survey;
use smelt_core::analysis::scaled;
use smelt_core::term::{Has, Op, Rational, Sort, Term, Terms};

/// How many subterms of one equation are tried as its unknown.
const MAX_UNKNOWNS: usize = 24;

/// What an equation says of one of its subterms.
#[derive(Clone, Copy)]
pub struct Solution {
    pub unknown: Term,
    pub value: Term,
    /// The equation says no more than this.
    pub is_exact: bool,
}

impl Eliminator {
    pub(super) fn resolve_equation(
        &mut self,
        terms: &mut Terms,
        scope: &mut Scope,
        survey: &Survey,
    ) -> Option<&'static str> {
        for position in 0..scope.conjuncts.len() {
            let (atom, positive) = terms.unsigned(scope.conjuncts[position]);
            let [left, right] = match terms.matches(atom, Op::Eq) {
                Some(sides) if positive => sides,
                Some([left, right]) if terms.sort(left) == Sort::BOOL => [left, terms.not(right)],
                _ if survey.is_variable(atom) => [atom, positive.into()],
                _ => continue,
            };
            let Some(solution) = self.solve(terms, survey, [left, right], None) else {
                continue;
            };
            if solution.is_exact {
                scope.conjuncts.remove(position);
            }
            self.put(terms, scope, solution.unknown, solution.value);
            return Some("equality-resolution");
        }
        None
    }

    /// Solves an equation for `wanted`, or else for any variable of the scope.
    pub(super) fn solve(
        &mut self,
        terms: &mut Terms,
        survey: &Survey,
        [left, right]: [Term; 2],
        wanted: Option<Term>,
    ) -> Option<Solution> {
        // A copy of a binder could come to stand inside itself.
        if terms.has(left, Has::Binder) || terms.has(right, Has::Binder) || !self.has_fuel() {
            return None;
        }
        let mut found = vec![
            Solution {
                unknown: left,
                value: right,
                is_exact: true,
            },
            Solution {
                unknown: right,
                value: left,
                is_exact: true,
            },
        ];
        for next in 0..MAX_UNKNOWNS {
            let solution = *found.get(next)?;
            let unknown = solution.unknown;
            let is_wanted = wanted.map_or(survey.is_variable(unknown), |wanted| wanted == unknown);
            if is_wanted && terms.sort(unknown) == terms.sort(solution.value) {
                if !self.mentions(terms, solution.value, unknown) {
                    return Some(solution);
                }
                continue;
            }
            // An equation that stays gets a copy of the value, which only pays if that is a mere slice of a side.
            let is_side = unknown == left || unknown == right;
            if !is_side && solution.is_exact && is_widening(terms.op(unknown)) {
                continue;
            }
            for position in 0..terms.args(unknown).len() {
                if found.len() < MAX_UNKNOWNS && survey.has(terms.args(unknown)[position]) {
                    found.extend(self.undo(terms, solution, position));
                }
            }
        }
        None
    }

    /// What `outer` says of the operand at `position` of its unknown.
    fn undo(&mut self, terms: &mut Terms, outer: Solution, position: usize) -> Option<Solution> {
        use Op::*;
        let Solution {
            unknown: term,
            value,
            ..
        } = outer;
        let op = terms.op(term);
        let sort = terms.sort(term);
        let unknown = terms.args(term)[position];
        if is_widening(op) {
            let low: u32 = terms.args(term)[position + 1..]
                .iter()
                .map(|&part| terms.width(part))
                .sum();
            let value = self.apply(
                terms,
                Extract,
                &[low + terms.width(unknown) - 1, low],
                &[value],
            );
            return Some(Solution {
                unknown,
                value,
                is_exact: false,
            });
        }
        if terms.sort(value) != sort || terms.args(term).iter().any(|&arg| terms.sort(arg) != sort)
        {
            return None;
        }
        let mut others = terms.args(term).to_vec();
        others.remove(position);
        self.spend(others.len());
        let mut combine = |terms: &mut Terms, op, first| {
            others.iter().fold(first, |result, &other| {
                self.apply(terms, op, &[], &[result, other])
            })
        };
        let value = match (op, &others[..]) {
            (Xor | BvXor, _) => combine(terms, op, value),
            (Add, _) => combine(terms, Sub, value),
            (BvAdd, _) => combine(terms, BvSub, value),
            (Sub, _) if position == 0 => combine(terms, Add, value),
            (BvSub, _) if position == 0 => combine(terms, BvAdd, value),
            (Sub | BvSub, &[minuend]) => self.apply(terms, op, &[], &[minuend, value]),
            (Not | Neg | BvNot | BvNeg, _) => self.apply(terms, op, &[], &[value]),
            (Mul, _) => {
                let (factor, _) = scaled(terms, term)?;
                if !factor.is_unit() && (sort != Sort::REAL || factor.is_zero()) {
                    return None;
                }
                let inverse = terms.number(&Rational::ONE / &factor, sort);
                self.apply(terms, Mul, &[], &[inverse, value])
            }
            (BvMul, &[factor]) => {
                let factor = word(terms, factor).filter(|factor| factor % 2 == 1)?;
                let inverse = literal(terms, odd_inverse(factor), terms.width(term));
                self.apply(terms, BvMul, &[], &[inverse, value])
            }
            _ => return None,
        };
        Some(Solution {
            unknown,
            value,
            is_exact: outer.is_exact,
        })
    }
}

fn is_widening(op: Op) -> bool {
    matches!(op, Op::Concat | Op::ZeroExtend | Op::SignExtend)
}

/// The inverse modulo 2^128, by Newton's method: each step doubles the number of right bits.
fn odd_inverse(odd: u128) -> u128 {
    let mut inverse = odd;
    while odd.wrapping_mul(inverse) != 1 {
        inverse = inverse.wrapping_mul(2u128.wrapping_sub(odd.wrapping_mul(inverse)));
    }
    inverse
}
