//! Rules for Int and Real, on the linear normal form.

use super::{Role, Simplifier};
use crate::analysis::{COEFFICIENT_BITS, Linear, Relation, scaled};
use crate::limits;
use crate::term::{Has, Op, Rational, Sort, Term, Terms};

/// A shared sum is copied into another only up to this many operands, which keeps the DAG small.
const COPIED_SUMMANDS: usize = 32;

/// Whether `term` is a sum or a comparison that is put in normal form as a whole.
#[inline]
pub fn is_linear(terms: &Terms, term: Term) -> bool {
    match terms.op(term) {
        Op::Add | Op::Sub | Op::Neg => true,
        Op::Le | Op::Lt | Op::Ge | Op::Gt => terms.args(term).len() == 2,
        Op::Eq => terms
            .matches(term, Op::Eq)
            .is_some_and(|[left, right]| terms.sort(left).is_numeric() && !keeps_sides(terms, left, right)),
        _ => false,
    }
}

/// An equation that gives an application or a variable its value feeds congruence closure and
/// quantifier instantiation as it stands, so nothing is moved across it.
#[inline]
fn keeps_sides(terms: &Terms, left: Term, right: Term) -> bool {
    let is_application = |side| {
        !terms.args(side).is_empty() && !matches!(terms.op(side), Op::Add | Op::Sub | Op::Neg | Op::Mul | Op::Divide)
    };
    [left, right].iter().any(|&side| is_application(side) || terms.has(side, Has::Variable))
}

impl Simplifier {
    /// The normal form of a term of the input that [`is_linear`].
    pub(super) fn original_linear(&mut self, terms: &mut Terms, root: Term) -> Term {
        let relation = Relation::of(terms.op(root));
        let mut form = std::mem::take(&mut self.constraint.form);
        form.clear();
        match (&relation, terms.args(root)) {
            (Some((_, factor)), &[left, right]) => {
                self.pending.extend([(left, factor.is_one()), (right, !factor.is_one())])
            }
            _ => self.push_summands(terms, root, true),
        }
        while let Some((term, positive)) = self.pending.pop() {
            let sign = if positive { Rational::ONE } else { Rational::MINUS_ONE };
            if self.roles.get(term) != Role::Absorbed {
                form.add(terms, self.images.get(term), sign, &mut { COPIED_SUMMANDS });
            } else if terms.op(term) == Op::Mul {
                let mut factors = self.buffers.pop().unwrap_or_default();
                factors.extend(terms.args(term).iter().map(|&arg| self.images.get(arg)));
                add_product(terms, &mut form, &mut factors, sign);
                self.recycle(factors);
            } else {
                self.push_summands(terms, term, positive);
            }
        }
        let result = self.finish(terms, form, relation.map(|(relation, _)| relation), terms.sort(terms.args(root)[0]));
        if result != root {
            self.rules.fired(if result.as_bool().is_some() { "trivial-comparison" } else { "linear-form" });
        }
        result
    }

    #[inline]
    fn push_summands(&mut self, terms: &Terms, sum: Term, positive: bool) {
        let op = terms.op(sum);
        let is_added = |position| op == Op::Add || (op == Op::Sub && position == 0);
        self.pending
            .extend(terms.args(sum).iter().enumerate().map(|(position, &arg)| (arg, positive == is_added(position))));
    }

    /// `form` as a term, or compared to 0.
    #[inline]
    fn finish(&mut self, terms: &mut Terms, mut form: Linear, relation: Option<Relation>, sort: Sort) -> Term {
        form.merge();
        self.constraint.form = form;
        let Some(relation) = relation else { return self.constraint.form.to_term(terms, sort) };
        (self.constraint.relation, self.constraint.sort) = (relation, sort);
        self.constraint.take_term(terms)
    }

    fn sum_of(&mut self, terms: &Terms, summands: impl IntoIterator<Item = (Term, Rational)>) -> Linear {
        let mut form = std::mem::take(&mut self.constraint.form);
        form.clear();
        for (term, factor) in summands {
            form.add(terms, term, factor, &mut { COPIED_SUMMANDS });
        }
        form
    }

    pub(super) fn comparison(&mut self, terms: &mut Terms, op: Op, left: Term, right: Term) -> Option<Term> {
        let (relation, factor) = Relation::of(op)?;
        let mut form = self.sum_of(terms, [(right, -&factor), (left, factor)]);
        let atoms = form.monomials.len();
        form.merge();
        if op == Op::Eq && form.monomials.len() == atoms && keeps_sides(terms, left, right) {
            self.constraint.form = form;
            return None;
        }
        Some(self.finish(terms, form, Some(relation), terms.sort(left)))
    }

    pub(super) fn arithmetic(&mut self, terms: &mut Terms, op: Op, sort: Sort, args: &mut Vec<Term>) -> Option<Term> {
        let divisor = args.get(1).and_then(|&arg| terms.as_number(arg)).filter(|divisor| !divisor.is_zero());
        let form = match (op, &args[..], divisor) {
            (Op::Le | Op::Lt | Op::Ge | Op::Gt, &[left, right], _) => return self.comparison(terms, op, left, right),
            (Op::Le | Op::Lt | Op::Ge | Op::Gt, ..) => return self.chain(terms, op, args),
            (Op::Add | Op::Sub | Op::Neg, ..) => {
                let factor = |position| {
                    if op == Op::Add || (op == Op::Sub && position == 0) { Rational::ONE } else { Rational::MINUS_ONE }
                };
                self.sum_of(terms, args.iter().enumerate().map(|(position, &arg)| (arg, factor(position))))
            }
            (Op::Mul, ..) => {
                let mut form = self.sum_of(terms, []);
                add_product(terms, &mut form, args, Rational::ONE);
                form
            }
            (Op::Divide, &[dividend, _], Some(divisor)) => self.sum_of(terms, [(dividend, &Rational::ONE / &divisor)]),
            (Op::Div, &[dividend, _], Some(divisor)) if divisor.is_one() => return self.by("divide-by-one", dividend),
            (Op::Mod, _, Some(divisor)) if divisor.is_unit() => return self.by("divide-by-one", terms.int(0)),
            (Op::ToInt, &[real], _) => return self.by("int-round-trip", terms.matches::<1>(real, Op::ToReal)?[0]),
            (Op::IsInt, &[real], _) if terms.op(real) == Op::ToReal => return self.by("int-round-trip", Term::TRUE),
            _ => return None,
        };
        let result = self.finish(terms, form, None, sort);
        if terms.op(result) != op || terms.args(result) != &args[..] {
            self.rules.fired("linear-form");
        }
        Some(result)
    }
}

/// Adds `coefficient` times the product of `factors`, whose literal parts go into the coefficient.
fn add_product(terms: &mut Terms, form: &mut Linear, factors: &mut Vec<Term>, mut coefficient: Rational) {
    let sort = terms.sort(factors[0]);
    factors.retain_mut(|factor| {
        let (value, rest) = match (terms.as_number(*factor), scaled(terms, *factor)) {
            (Some(value), _) => (value, None),
            (None, Some((value, rest))) => (value, Some(rest)),
            (None, None) => return true,
        };
        if !coefficient.is_unit()
            && !value.is_unit()
            && !value.is_zero()
            && value.bits() + coefficient.bits() > COEFFICIENT_BITS
        {
            return true;
        }
        coefficient = &coefficient * &value;
        rest.map(|rest| *factor = rest).is_some()
    });
    match factors[..] {
        _ if coefficient.is_zero() => {}
        [] => form.constant = &form.constant + &coefficient,
        [only]
            if terms.op(only) == Op::Number
                && coefficient.bits() + terms.as_number(only).unwrap_or_default().bits() > limits::FOLDED_BITS =>
        {
            let factor = terms.number(coefficient, sort);
            form.monomials.push((terms.intern(Op::Mul.into(), sort, &[factor, only]), Rational::ONE));
        }
        [only] => form.add(terms, only, coefficient, &mut { COPIED_SUMMANDS }),
        _ => {
            factors.sort_unstable();
            form.monomials.push((terms.intern(Op::Mul.into(), sort, factors), coefficient));
        }
    }
}
