//! Shorthands for building simplified bit-vector terms.

use num_bigint::BigInt;

use smelt_core::term::{Op, Rational, Term, Terms};
use smelt_core::toolkit::simplifier::Simplifier;

pub struct Builder<'a> {
    pub terms: &'a mut Terms,
    pub simplifier: &'a mut Simplifier,
}

/// The greatest number of `width` bits.
pub fn ones(width: u32) -> BigInt {
    (BigInt::from(1) << width) - 1
}

impl Builder<'_> {
    /// An operator whose result has the sort of its last operand.
    pub fn apply(&mut self, op: Op, args: &[Term]) -> Term {
        let sort = self.terms.sort(args[args.len() - 1]);
        self.simplifier.apply(self.terms, op, sort, args)
    }

    pub fn formula(&mut self, op: Op, args: &[Term]) -> Term {
        self.simplifier.formula(self.terms, op, args)
    }

    pub fn literal(&mut self, value: impl Into<BigInt>, width: u32) -> Term {
        self.terms.bits(Rational::from_integer(value.into()), width)
    }

    /// `term` cut down, or filled up with zeros, to `width` bits.
    pub fn resized(&mut self, mut term: Term, width: u32) -> Term {
        if let Some([inner]) = self.terms.matches(term, Op::ZeroExtend) {
            term = inner;
        }
        let head = match width.checked_sub(self.terms.width(term)) {
            Some(0) => return term,
            Some(more) => self.terms.indexed(Op::ZeroExtend, &[more]),
            None => self.terms.indexed(Op::Extract, &[width - 1, 0]),
        };
        let sort = self.terms.sorts.bit_vec(width);
        self.simplifier.apply(self.terms, head, sort, &[term])
    }
}
