//! Whether arithmetic is of differences.
//!
//! The standard allows few forms. z3 and Yices both take more, and each refuses some that the other takes: z3 goes by
//! how an atom is written, and Yices by its linear form.

use super::{Departure, Finder};
use crate::script::Logic;
use crate::term::{Op, Rational, Sort, SymbolKind, Term, Terms};

impl Finder {
    /// Checks that a term which is not a sum uses its numeric operands as difference logic allows.
    pub(super) fn differences(&mut self, terms: &Terms, term: Term) {
        // No solver checks a difference logic that has quantifiers.
        let is_checked = !self.declared.has_any(Logic::LINEAR | Logic::QUANTIFIERS);
        let is_numeric = |&arg: &Term| terms.sort(arg).is_numeric();
        if (self.needs.logic.has(Logic::LINEAR) && !is_checked)
            || !terms.args(term).iter().any(is_numeric)
        {
            return;
        }
        let means_difference = self.means_difference(terms, term);
        if !means_difference {
            self.need(Logic::LINEAR);
        }
        if !is_standard(terms, term) {
            self.needs.by_letter |= Logic::LINEAR;
        }
        if is_checked && !(means_difference && self.is_read_by_all(terms, term)) {
            self.depart(Departure::Term(term), Logic::LINEAR);
        }
    }

    fn means_difference(&self, terms: &Terms, term: Term) -> bool {
        let Some(sides) = sides(terms, term) else {
            return numeric_operands(terms, term).all(|arg| {
                self.form(terms, arg).is_some_and(|form| {
                    form.monomials.len() < 2 && form.monomials.iter().all(|(_, a)| a.is_one())
                })
            });
        };
        let is_real = terms.sort(sides[0]) == Sort::REAL;
        let difference = self.combination(terms, &sides, &Rational::ONE, &Rational::MINUS_ONE);
        difference.is_some_and(|form| match &form.monomials[..] {
            [(_, a), (_, b)] => *b == -a && (a.is_unit() || is_real),
            [(_, a)] => a.is_unit() || is_real,
            monomials => monomials.is_empty(),
        })
    }

    /// Whether both z3 and Yices take `term`, which means a difference.
    fn is_read_by_all(&self, terms: &Terms, term: Term) -> bool {
        let are_offsets = numeric_operands(terms, term).all(|arg| is_offset(terms, arg));
        let Some([left, right]) = sides(terms, term) else {
            // Yices refuses a bound on an `ite`. One can come of a chain with a number, or of a number as a branch.
            let has =
                |op| numeric_operands(terms, term).any(|arg| terms.op(base(terms, arg)) == op);
            let may_bound_ite = has(Op::Number) && (terms.op(term) == Op::Ite || has(Op::Ite));
            // Without functions, Yices makes a sum of a choice between two offsets of one variable.
            let is_sum = !self.declared.has(Logic::FUNCTIONS)
                && terms
                    .matches(term, Op::Ite)
                    .is_some_and(|[_, a, b]| base(terms, a) == base(terms, b));
            return are_offsets && !may_bound_ite && !is_sum;
        };
        let is_difference = |side, other| {
            let operands = terms.matches::<2>(side, Op::Sub);
            // Whether a solver takes the difference of an `ite` depends on its branches.
            let is_declared = |&it: &Term| terms.applied(it, SymbolKind::Declared).is_some();
            operands.is_some_and(|operands| operands.iter().all(is_declared))
                && terms.op(other) == Op::Number
        };
        let form = self.combination(terms, &[left, right], &Rational::ONE, &Rational::MINUS_ONE);
        let bounds_ite = form.is_some_and(
            |form| matches!(form.monomials[..], [(atom, _)] if terms.op(atom) == Op::Ite),
        );
        (are_offsets || is_difference(left, right) || is_difference(right, left)) && !bounds_ite
    }
}

/// The operands, if `term` compares two.
fn sides(terms: &Terms, term: Term) -> Option<[Term; 2]> {
    use Op::*;
    let compares = matches!(terms.op(term), Eq | Distinct | Le | Lt | Ge | Gt);
    terms.args(term).try_into().ok().filter(|_| compares)
}

fn numeric_operands(terms: &Terms, term: Term) -> impl Iterator<Item = Term> {
    let args = terms.args(term).iter().copied();
    args.filter(|&arg| terms.sort(arg).is_numeric())
}

fn is_standard(terms: &Terms, term: Term) -> bool {
    let is_plain = |arg: Term| {
        terms.op(arg) == Op::Number || terms.applied(arg, SymbolKind::Declared).is_some()
    };
    let bounds_difference = sides(terms, term).is_some_and(|[left, right]| {
        let operands = terms.matches::<2>(left, Op::Sub);
        operands.is_some_and(|operands| operands.into_iter().all(is_plain))
            && terms.op(right) == Op::Number
    });
    bounds_difference || (terms.op(term) != Op::Ite && numeric_operands(terms, term).all(is_plain))
}

/// Whether solvers take `term` for a variable.
fn is_variable(terms: &Terms, term: Term) -> bool {
    terms.op(term) == Op::Ite || terms.applied(term, SymbolKind::Declared).is_some()
}

/// `term` without the number that is added to it or taken from it.
fn base(terms: &Terms, term: Term) -> Term {
    match (terms.op(term), terms.args(term)) {
        (Op::Add | Op::Sub, &[base, number]) if terms.op(number) == Op::Number => base,
        (Op::Add, &[number, base]) if terms.op(number) == Op::Number => base,
        _ => term,
    }
}

/// Whether `term` is written as a number, a variable, or the sum of the two.
fn is_offset(terms: &Terms, term: Term) -> bool {
    let base = base(terms, term);
    terms.op(base) == Op::Number || is_variable(terms, base)
}
