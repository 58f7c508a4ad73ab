//! Polynomials over terms, with coefficients modulo 2 to a width, or exact ones.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use smelt_core::term::Term;
use smelt_core::toolkit::ones;

/// Factors in order, each as often as its exponent says. The monomial of the constant part is empty.
pub type Monomial = Vec<Term>;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Polynomial {
    pub width: u32,
    /// No coefficient is zero.
    pub summands: BTreeMap<Monomial, BigInt>,
}

impl Polynomial {
    /// The width of a polynomial over the integers.
    pub const EXACT: u32 = 0;

    pub fn zero(width: u32) -> Self {
        Self {
            width,
            summands: BTreeMap::new(),
        }
    }

    pub fn constant(value: BigInt, width: u32) -> Self {
        let mut constant = Self::zero(width);
        constant.add_summand(Vec::new(), value);
        constant
    }

    pub fn atom(term: Term, width: u32) -> Self {
        Self {
            width,
            summands: BTreeMap::from([(vec![term], 1.into())]),
        }
    }

    pub fn degree(&self) -> usize {
        self.summands.keys().map(Vec::len).max().unwrap_or(0)
    }

    pub fn atoms(&self) -> impl Iterator<Item = Term> {
        self.summands.keys().flatten().copied()
    }

    pub fn add_summand(&mut self, monomial: Monomial, coefficient: BigInt) {
        let mut sum = match self.summands.remove(&monomial) {
            Some(earlier) => earlier + coefficient,
            None => coefficient,
        };
        if self.width != Self::EXACT && (sum.is_negative() || sum.bits() > self.width.into()) {
            sum &= ones(self.width);
        }
        if !sum.is_zero() {
            self.summands.insert(monomial, sum);
        }
    }

    pub fn add_multiple(&mut self, factor: impl Into<BigInt>, other: &Self) {
        let factor = factor.into();
        for (monomial, coefficient) in &other.summands {
            self.add_summand(monomial.clone(), coefficient * &factor);
        }
    }

    pub fn times(&self, other: &Self) -> Self {
        let mut product = Self::zero(self.width);
        for (left, left_coefficient) in &self.summands {
            for (right, right_coefficient) in &other.summands {
                let mut monomial = [&left[..], &right[..]].concat();
                monomial.sort_unstable();
                product.add_summand(monomial, left_coefficient * right_coefficient);
            }
        }
        product
    }
}
