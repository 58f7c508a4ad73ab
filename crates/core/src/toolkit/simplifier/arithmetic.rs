//! The linear normal form of Int and Real terms.
//!
//! A sum is read into a [`Linear`] form, in which like terms are merged, and written again. A comparison
//! first moves all to one side: `(<= (+ x 2) y)` becomes `(<= (- x y) (- 2))`. So equal constraints become
//! the same term, and `bounds` can compare the others by their constants.

use super::{Role, Signed, Simplifier};
use crate::analysis::{COEFFICIENT_BITS, Linear, Relation, scaled};
use crate::limits;
use crate::term::{Has, Op, Rational, Sort, Term, Terms};

/// A shared sum is copied into another only up to this many operands, which keeps the DAG small.
const COPIED_SUMMANDS: usize = 32;

/// An equation that gives an application or a variable its value feeds congruence closure and
/// quantifier instantiation as it stands, so nothing is moved across it.
#[inline]
fn keeps_sides(terms: &Terms, left: Term, right: Term) -> bool {
    let is_application = |side| {
        !terms.args(side).is_empty()
            && !matches!(
                terms.op(side),
                Op::Add | Op::Sub | Op::Neg | Op::Mul | Op::Divide
            )
    };
    [left, right]
        .iter()
        .any(|&side| is_application(side) || terms.has(side, Has::Variable))
}

fn sign(positive: bool) -> Rational {
    if positive {
        Rational::ONE
    } else {
        Rational::MINUS_ONE
    }
}

/// Whether the operand of `+` or `-` at `position` is added, not subtracted.
fn is_added(op: Op, position: usize) -> bool {
    op == Op::Add || (op == Op::Sub && position == 0)
}

/// Adds `factor` times `term`, which is taken apart if it is a short sum.
#[inline]
fn add_summand(terms: &Terms, form: &mut Linear, term: Term, factor: Rational) {
    let mut budget = COPIED_SUMMANDS;
    form.add(terms, term, factor, &mut budget);
}

impl Simplifier {
    /// Whether `term` is a sum or a comparison that is put in normal form as a whole.
    #[inline]
    pub(super) fn is_linear(&self, terms: &Terms, term: Term) -> bool {
        let is_linear = match terms.op(term) {
            Op::Add | Op::Sub | Op::Neg => true,
            Op::Le | Op::Lt | Op::Ge | Op::Gt => terms.args(term).len() == 2,
            Op::Eq => match *terms.args(term) {
                [left, right] => terms.sort(left).is_numeric() && !keeps_sides(terms, left, right),
                _ => false,
            },
            _ => false,
        };
        is_linear && self.is_on("linear-form")
    }

    /// The normal form of a term of the input that [is linear](Self::is_linear).
    pub(super) fn original_linear(&mut self, terms: &mut Terms, root: Term) -> Term {
        let relation = Relation::of(terms.op(root));
        let mut form = std::mem::take(&mut self.constraint.form);
        form.clear();
        match (&relation, terms.args(root)) {
            (Some((_, factor)), &[left, right]) => {
                self.pending.push(Signed {
                    term: left,
                    positive: factor.is_one(),
                });
                self.pending.push(Signed {
                    term: right,
                    positive: !factor.is_one(),
                });
            }
            _ => self.push_summands(terms, root, true),
        }
        while let Some(Signed { term, positive }) = self.pending.pop() {
            if self.roles.get(term) != Role::Absorbed {
                add_summand(terms, &mut form, self.images.get(term), sign(positive));
            } else if terms.op(term) == Op::Mul {
                let mut factors = self.buffers.pop().unwrap_or_default();
                factors.extend(terms.args(term).iter().map(|&arg| self.images.get(arg)));
                add_product(terms, &mut form, &mut factors, sign(positive));
                self.recycle(factors);
            } else {
                self.push_summands(terms, term, positive);
            }
        }
        let result = self.finish(
            terms,
            form,
            relation.map(|(relation, _)| relation),
            terms.sort(terms.args(root)[0]),
        );
        if result != root {
            self.rules.fired(if result.as_bool().is_some() {
                "trivial-comparison"
            } else {
                "linear-form"
            });
        }
        result
    }

    #[inline]
    fn push_summands(&mut self, terms: &Terms, sum: Term, positive: bool) {
        let op = terms.op(sum);
        for (position, &term) in terms.args(sum).iter().enumerate() {
            self.pending.push(Signed {
                term,
                positive: positive == is_added(op, position),
            });
        }
    }

    /// `form` as a term, or compared to 0.
    #[inline]
    fn finish(
        &mut self,
        terms: &mut Terms,
        mut form: Linear,
        relation: Option<Relation>,
        sort: Sort,
    ) -> Term {
        form.merge();
        self.constraint.form = form;
        let Some(relation) = relation else {
            return self.constraint.form.to_term(terms, sort);
        };
        self.constraint.relation = relation;
        self.constraint.sort = sort;
        self.constraint.take_term(terms)
    }

    fn sum_of(
        &mut self,
        terms: &Terms,
        summands: impl IntoIterator<Item = (Term, Rational)>,
    ) -> Linear {
        let mut form = std::mem::take(&mut self.constraint.form);
        form.clear();
        for (term, factor) in summands {
            add_summand(terms, &mut form, term, factor);
        }
        form
    }

    pub(super) fn comparison(
        &mut self,
        terms: &mut Terms,
        op: Op,
        left: Term,
        right: Term,
    ) -> Option<Term> {
        if !self.is_on("linear-form") {
            return None;
        }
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

    pub(super) fn arithmetic(
        &mut self,
        terms: &mut Terms,
        op: Op,
        sort: Sort,
        args: &mut Vec<Term>,
    ) -> Option<Term> {
        let form = match (op, &args[..]) {
            (Op::Le | Op::Lt | Op::Ge | Op::Gt, &[left, right]) => {
                return self.comparison(terms, op, left, right);
            }
            (Op::Le | Op::Lt | Op::Ge | Op::Gt, _) => return self.chain(terms, op, args),
            _ if !self.is_on("linear-form") => return None,
            (Op::Add | Op::Sub | Op::Neg, _) => {
                let summands = args
                    .iter()
                    .enumerate()
                    .map(|(position, &arg)| (arg, sign(is_added(op, position))));
                self.sum_of(terms, summands)
            }
            (Op::Mul, _) => {
                let mut form = self.sum_of(terms, []);
                add_product(terms, &mut form, args, Rational::ONE);
                form
            }
            (Op::Divide, &[dividend, divisor]) => {
                let divisor = terms
                    .as_number(divisor)
                    .filter(|divisor| !divisor.is_zero())?;
                self.sum_of(terms, [(dividend, &Rational::ONE / &divisor)])
            }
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
fn add_product(
    terms: &mut Terms,
    form: &mut Linear,
    factors: &mut Vec<Term>,
    mut coefficient: Rational,
) {
    let sort = terms.sort(factors[0]);
    factors.retain_mut(|factor| {
        let (value, rest) = match (terms.as_number(*factor), scaled(terms, *factor)) {
            (Some(value), _) => (value, None),
            (None, Some((value, rest))) => (value, Some(rest)),
            (None, None) => return true,
        };
        let grows = !coefficient.is_unit() && !value.is_unit() && !value.is_zero();
        if grows && value.bits() + coefficient.bits() > COEFFICIENT_BITS {
            return true;
        }
        coefficient = &coefficient * &value;
        if let Some(rest) = rest {
            *factor = rest;
        }
        rest.is_some()
    });
    let is_too_long = |factor| {
        terms
            .as_number(factor)
            .is_some_and(|value| coefficient.bits() + value.bits() > limits::FOLDED_BITS)
    };
    match factors[..] {
        _ if coefficient.is_zero() => {}
        [] => form.constant = &form.constant + &coefficient,
        [only] if is_too_long(only) => {
            let factor = terms.number(coefficient, sort);
            form.monomials.push((
                terms.intern(Op::Mul.into(), sort, &[factor, only]),
                Rational::ONE,
            ));
        }
        [only] => add_summand(terms, form, only, coefficient),
        _ => {
            factors.sort_unstable();
            form.monomials
                .push((terms.intern(Op::Mul.into(), sort, factors), coefficient));
        }
    }
}
