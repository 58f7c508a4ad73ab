//! What holds of products, quotients and remainders, said without multiplying unknowns.
//!
//! The lemmas over numbers are those of incremental linearisation (Cimatti, Griggio, Irfan, Roveri and
//! Sebastiani). Those over bit-vectors are in the manner of Bitwuzla's abstraction (Niemetz, Preiner and Zohar).

use std::ops::Deref;

use super::monomial::multiple;
use smelt_core::term::{Op, Rational, Sort, Term, Terms};
use smelt_core::toolkit::{Builder, ones};

/// An application of a function that stands for an operator, or the values of its parts.
#[derive(Clone, Copy)]
pub struct Application<T = Term> {
    pub left: T,
    pub right: T,
    pub result: T,
}

impl Application {
    pub fn of(terms: &Terms, result: Term) -> Self {
        let [left, right] = terms
            .matches(result, Op::Apply)
            .expect("an abstraction has two operands");
        Self {
            left,
            right,
            result,
        }
    }
}

impl<T> Application<T> {
    pub fn swapped(self) -> Self {
        Self {
            left: self.right,
            right: self.left,
            result: self.result,
        }
    }
}

/// Builds lemmas about terms of one sort.
pub struct Lemmas<'a> {
    builder: Builder<'a>,
    sort: Sort,
}

impl<'a> Deref for Lemmas<'a> {
    type Target = Builder<'a>;

    fn deref(&self) -> &Builder<'a> {
        &self.builder
    }
}

impl<'a> Lemmas<'a> {
    pub fn about(terms: &'a mut Terms, term: Term) -> Self {
        Self {
            sort: terms.sort(term),
            builder: Builder::new(terms),
        }
    }

    /// A comparison, or its truth value between literals.
    fn test(&self, left: Term, op: Op, right: Term) -> Term {
        self.apply(op, &[left, right])
    }

    fn bits(&self) -> Option<u32> {
        self.with(|terms| terms.sorts.width(self.sort))
    }

    fn number(&self, value: impl Into<Rational>) -> Term {
        match self.bits() {
            Some(width) => self.literal(value.into().numer(), width),
            None => self.with(|terms| terms.number(value.into(), self.sort)),
        }
    }

    fn times(&self, coefficient: &Rational, term: Term) -> Term {
        self.with(|terms| multiple(terms, coefficient, term))
    }

    fn magnitude(&self, term: Term) -> Term {
        let is_negative = self.test(term, Op::Lt, self.number(0));
        self.ite(is_negative, self.times(&Rational::MINUS_ONE, term), term)
    }

    /// With congruence, this makes products equal whose factors are equal in either order.
    pub fn commutativity(&self, product: Application) -> Term {
        let swapped =
            self.with(|terms| terms.rebuild(product.result, &[product.right, product.left]));
        self.eq(product.result, swapped)
    }

    /// The lemmas on the sign of a product of numbers, and on what zero and one do to it.
    pub fn product(&self, product: Application) -> Vec<Term> {
        let (a, b, p) = (product.left, product.right, product.result);
        let one = self.number(1);
        let mut lemmas = self.tangent(product, &Rational::ZERO, &Rational::ZERO);
        lemmas.extend([
            self.implies(&[self.eq(a, one)], self.eq(p, b)),
            self.implies(&[self.eq(b, one)], self.eq(p, a)),
            self.implies(
                &[self.test(a, Op::Ge, one), self.test(b, Op::Ge, one)],
                self.test(
                    p,
                    Op::Ge,
                    self.plane(product, &Rational::ONE, &Rational::ONE),
                ),
            ),
        ]);
        lemmas
    }

    /// The plane that touches the product where its factors are `x` and `y`.
    fn plane(&self, product: Application, x: &Rational, y: &Rational) -> Term {
        let zero = self.number(0);
        let mut summands = vec![
            self.times(y, product.left),
            self.times(x, product.right),
            self.number(-&(x * y)),
        ];
        summands.retain(|&summand| summand != zero);
        match summands[..] {
            [] => zero,
            [only] => only,
            _ => self.apply(Op::Add, &summands),
        }
    }

    /// The product of `a` and `b` exceeds its plane at `x` and `y` by `(a - x)(b - y)`, whose sign is known.
    pub fn tangent(&self, product: Application, x: &Rational, y: &Rational) -> Vec<Term> {
        let (a, b, p) = (product.left, product.right, product.result);
        let plane = self.plane(product, x, y);
        let a_is = |op| self.test(a, op, self.number(x.clone()));
        let b_is = |op| self.test(b, op, self.number(y.clone()));
        vec![
            self.implies(&[a_is(Op::Eq)], self.eq(p, self.times(x, b))),
            self.implies(&[b_is(Op::Eq)], self.eq(p, self.times(y, a))),
            self.implies(&[a_is(Op::Gt), b_is(Op::Gt)], self.test(p, Op::Gt, plane)),
            self.implies(&[a_is(Op::Lt), b_is(Op::Lt)], self.test(p, Op::Gt, plane)),
            self.implies(&[a_is(Op::Gt), b_is(Op::Lt)], self.test(p, Op::Lt, plane)),
            self.implies(&[a_is(Op::Lt), b_is(Op::Gt)], self.test(p, Op::Lt, plane)),
        ]
    }

    /// In magnitude, a product grows with its right factor, unless its left one shrinks or is zero.
    pub fn monotonicity(&self, small: Application, large: Application) -> Term {
        let compared = |a, op, b| self.test(self.magnitude(a), op, self.magnitude(b));
        let premises = [
            self.not(self.eq(large.left, self.number(0))),
            compared(small.left, Op::Le, large.left),
            compared(small.right, Op::Lt, large.right),
        ];
        self.implies(&premises, compared(small.result, Op::Lt, large.result))
    }

    /// The lemmas that define a quotient, given its `product` with the divisor and, over Int, the `remainder`.
    pub fn division(
        &self,
        quotient: Application,
        product: Term,
        remainder: Option<Term>,
    ) -> Vec<Term> {
        let (a, b) = (quotient.left, quotient.right);
        let zero = self.number(0);
        let is_defined = [self.not(self.eq(b, zero))];
        let Some(r) = remainder else {
            return vec![self.implies(&is_defined, self.eq(a, product))];
        };
        vec![
            self.implies(&is_defined, self.eq(a, self.apply(Op::Add, &[product, r]))),
            self.implies(&is_defined, self.test(r, Op::Ge, zero)),
            self.implies(&is_defined, self.test(r, Op::Lt, self.magnitude(b))),
        ]
    }

    fn all_ones(&self) -> Term {
        let width = self.bits().expect("the lemma is about words");
        self.number(Rational::from_integer(ones(width)))
    }

    pub fn word_product(&self, product: Application) -> Vec<Term> {
        let width = self.bits().expect("the lemma is about words");
        let [zero, one] = [0, 1].map(|value| self.number(value));
        let half = self.number(Rational::from_integer(ones(width / 2)));
        let is_short = |word| self.test(word, Op::BvUle, half);
        let is_odd = |word| self.eq(self.apply(Op::BvAnd, &[word, one]), one);
        let mut lemmas = Vec::new();
        for side in [product, product.swapped()] {
            let (a, b, p) = (side.left, side.right, side.result);
            // These are the bits from the lowest one of `a` on.
            let mask = self.apply(Op::BvOr, &[a, self.apply(Op::BvNeg, &[a])]);
            lemmas.extend([
                self.implies(&[self.eq(a, zero)], self.eq(p, zero)),
                self.implies(&[self.eq(a, one)], self.eq(p, b)),
                self.implies(
                    &[self.eq(a, self.all_ones())],
                    self.eq(p, self.apply(Op::BvNeg, &[b])),
                ),
                self.eq(self.apply(Op::BvAnd, &[mask, p]), p),
                self.implies(
                    &[is_short(a), is_short(b), self.not(self.eq(a, zero))],
                    self.test(b, Op::BvUle, p),
                ),
            ]);
        }
        let are_odd = [is_odd(product.left), is_odd(product.right)];
        lemmas.push(self.implies(&are_odd, is_odd(product.result)));
        lemmas
    }

    pub fn word_quotient(&self, quotient: Application) -> Vec<Term> {
        let (a, b, q) = (quotient.left, quotient.right, quotient.result);
        let [zero, one] = [0, 1].map(|value| self.number(value));
        let half = self.apply(Op::BvLshr, &[a, one]);
        vec![
            self.implies(&[self.eq(b, zero)], self.eq(q, self.all_ones())),
            self.implies(&[self.eq(b, one)], self.eq(q, a)),
            self.implies(
                &[self.test(one, Op::BvUlt, b)],
                self.test(q, Op::BvUle, half),
            ),
            self.implies(
                &[self.eq(a, b), self.not(self.eq(b, zero))],
                self.eq(q, one),
            ),
            self.eq(self.test(a, Op::BvUlt, b), self.eq(q, zero)),
        ]
    }

    pub fn word_remainder(&self, remainder: Application) -> Vec<Term> {
        let (a, b, r) = (remainder.left, remainder.right, remainder.result);
        let is_zero = self.eq(b, self.number(0));
        let is_less = self.test(a, Op::BvUlt, b);
        let rest = self.apply(Op::BvSub, &[a, b]);
        vec![
            self.implies(&[is_zero], self.eq(r, a)),
            self.implies(&[self.not(is_zero)], self.test(r, Op::BvUlt, b)),
            self.implies(&[is_less], self.eq(r, a)),
            self.implies(&[self.not(is_less)], self.test(r, Op::BvUle, rest)),
        ]
    }

    /// The lemma that `result` is `exact` where each term of `point` has its value.
    pub fn value(&self, result: Term, point: &[[Term; 2]], exact: Term) -> Term {
        let premises: Vec<_> = point
            .iter()
            .map(|&[term, value]| self.eq(term, value))
            .collect();
        self.implies(&premises, self.eq(result, exact))
    }
}
