//! Equality resolution: `exists x. x = t and p(x)` is `p(t)`, if `t` does not have `x`.
//!
//! The variable may stand under operators that can be undone: `(= (bvadd (bvnot x) s) t)` gives
//! `(bvnot (bvsub t s))`. Under `concat` or an extension, the equation implies a value without following
//! from it, so there it stays.

use super::Eliminator;
use super::scope::Scope;
use super::survey::Survey;
use smelt_core::term::{Has, Op, Sort, Term, Terms};
use smelt_core::toolkit::Inverse;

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
                Op::Extract,
                &[low + terms.width(unknown) - 1, low],
                &[value],
            );
            return Some(Solution {
                unknown,
                value,
                is_exact: false,
            });
        }
        let args = terms.args(term);
        if terms.sort(value) != sort || terms.sort(unknown) != sort {
            return None;
        }
        self.spend(args.len() - 1);
        let inverse = Inverse::of(terms, op, args, position)?;
        let value = inverse.at(terms, value, |terms, op, args| {
            self.apply(terms, op, &[], args)
        });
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
