//! Integers as polynomials with ranges, and their quotients by literals.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashMap;

use super::values::MAX_SUMMANDS;
use crate::bitvectors::polynomial::{Monomial, Polynomial};
use smelt_core::term::{Sort, Term, Terms};
use smelt_core::toolkit::{Interval, WordRanges};

/// A quotient of a polynomial in at most so many bits is worked out for each of their values.
const MAX_BITS: usize = 3;
/// No word is so wide that its carry has a longer divisor, and a long chain of quotients would only grow on.
const MAX_DIVISOR_BITS: u64 = 2 * WordRanges::MAX_WIDTH as u64;

/// An integer, which equals `polynomial` and lies between `low` and `high`.
#[derive(Clone)]
pub struct Value {
    pub polynomial: Polynomial,
    pub low: BigInt,
    pub high: BigInt,
}

impl Value {
    pub fn constant(number: BigInt) -> Self {
        Self {
            polynomial: Polynomial::constant(number.clone(), Polynomial::EXACT),
            low: number.clone(),
            high: number,
        }
    }

    /// `self + factor * other`.
    pub fn plus(mut self, factor: impl Into<BigInt>, other: &Self) -> Self {
        let factor = factor.into();
        let (low, high) = if factor.is_negative() {
            (&other.high, &other.low)
        } else {
            (&other.low, &other.high)
        };
        self.low += &factor * low;
        self.high += &factor * high;
        self.polynomial.add_multiple(factor, &other.polynomial);
        self
    }

    /// The same value, which is known to lie in `range` too.
    pub fn within(self, range: Interval<BigInt>) -> Self {
        Self {
            low: self.low.max(range.least().clone()),
            high: self.high.min(range.greatest().clone()),
            ..self
        }
    }
}

/// The unknowns of polynomials. None is negative.
#[derive(Default)]
pub struct Atoms {
    /// The greatest value of each.
    pub limits: FxHashMap<Term, BigInt>,
    /// The atom for each dividend, divisor and limit.
    quotients: FxHashMap<(Polynomial, BigInt, BigInt), Term>,
    /// The dividend and the divisor of which an atom is the quotient.
    divisions: FxHashMap<Term, (Polynomial, BigInt)>,
}

impl Atoms {
    /// `term` as an atom, which is at most `limit`.
    pub fn atom(&mut self, term: Term, limit: BigInt) -> Value {
        Value {
            polynomial: Polynomial::atom(term, Polynomial::EXACT),
            low: BigInt::zero(),
            high: self.limits.entry(term).or_insert(limit).clone(),
        }
    }

    fn is_bit(&self, atom: Term) -> bool {
        self.limits[&atom] <= BigInt::one()
    }

    /// The product of two values that are not negative.
    pub fn times(&self, left: &Value, right: &Value) -> Value {
        let mut polynomial = Polynomial::zero(Polynomial::EXACT);
        for (mut monomial, coefficient) in left.polynomial.times(&right.polynomial).summands {
            monomial.dedup_by(|a, b| a == b && self.is_bit(*a));
            polynomial.add_summand(monomial, coefficient);
        }
        Value {
            polynomial,
            low: &left.low * &right.low,
            high: &left.high * &right.high,
        }
    }

    /// `dividend` modulo `divisor`, which is positive.
    pub fn remainder(&mut self, terms: &mut Terms, dividend: Value, divisor: &BigInt) -> Value {
        let quotient = self.quotient(terms, &dividend, divisor);
        dividend
            .plus(-divisor, &quotient)
            .within(Interval::between(BigInt::zero(), divisor - 1))
    }

    /// `dividend` divided by `divisor`, which is positive, and rounded down.
    pub fn quotient(&mut self, terms: &mut Terms, dividend: &Value, divisor: &BigInt) -> Value {
        let (low, high) = (
            dividend.low.div_floor(divisor),
            dividend.high.div_floor(divisor),
        );
        if low >= high {
            return Value::constant(low);
        }
        let (mut whole, rest) = self.split(&dividend.polynomial, divisor);
        let (least, most) = (rest.low.div_floor(divisor), rest.high.div_floor(divisor));
        if least == most {
            whole.add_summand(Monomial::new(), least);
        } else if let Some(quotient) = self.interpolated(&rest.polynomial, divisor) {
            whole.add_multiple(1, &quotient);
        } else if &most - &least == BigInt::one() {
            whole.add_multiple(
                1,
                &self.carry(terms, &rest.polynomial, divisor, [least, most]),
            );
        } else {
            whole = self.carry(
                terms,
                &dividend.polynomial,
                divisor,
                [low.clone(), high.clone()],
            );
        }
        Value {
            polynomial: whole,
            low,
            high,
        }
    }

    /// The quotient of the summands that are multiples of `divisor`, and the sum of the others.
    fn split(&self, dividend: &Polynomial, divisor: &BigInt) -> (Polynomial, Value) {
        let mut whole = Polynomial::zero(Polynomial::EXACT);
        let mut rest = Value::constant(BigInt::zero());
        for (monomial, coefficient) in &dividend.summands {
            if coefficient.is_multiple_of(divisor) {
                whole.add_summand(monomial.clone(), coefficient / divisor);
                continue;
            }
            rest.polynomial
                .add_summand(monomial.clone(), coefficient.clone());
            let extreme = monomial.iter().fold(coefficient.clone(), |product, atom| {
                product * &self.limits[atom]
            });
            let other = if monomial.is_empty() {
                extreme.clone()
            } else {
                BigInt::zero()
            };
            rest.low += (&other).min(&extreme);
            rest.high += (&other).max(&extreme);
        }
        (whole, rest)
    }

    /// The quotient, which lies between `low` and `high`, as an atom and a number.
    fn carry(
        &mut self,
        terms: &mut Terms,
        dividend: &Polynomial,
        divisor: &BigInt,
        [low, high]: [BigInt; 2],
    ) -> Polynomial {
        let (mut dividend, divisor) = self.merged(dividend, divisor);
        dividend.add_summand(Monomial::new(), -&high * &divisor);
        // A quotient with two values only says whether the dividend is negative now, whatever the divisor is.
        let limit = &high - &low;
        let key = (
            dividend.clone(),
            divisor.clone() * u8::from(!limit.is_one()),
            limit.clone(),
        );
        let atom = *self.quotients.entry(key).or_insert_with(|| {
            let atom = terms.variable("carry", Sort::INT);
            dividend.add_summand(Monomial::new(), &limit * &divisor);
            self.divisions.insert(atom, (dividend, divisor));
            self.limits.insert(atom, limit);
            atom
        });
        let mut quotient = Polynomial::atom(atom, Polynomial::EXACT);
        quotient.add_summand(Monomial::new(), low);
        quotient
    }

    /// The polynomial that is the quotient for all values of a few bits, if `dividend` has no other atoms.
    fn interpolated(&self, dividend: &Polynomial, divisor: &BigInt) -> Option<Polynomial> {
        let mut bits: Vec<_> = dividend.atoms().collect();
        bits.sort_unstable();
        bits.dedup();
        if bits.len() > MAX_BITS || !bits.iter().all(|&atom| self.is_bit(atom)) {
            return None;
        }
        let mut quotient = Polynomial::zero(Polynomial::EXACT);
        // Each set of bits comes after its subsets, and its monomial makes up what theirs miss.
        for row in 0..1 << bits.len() {
            let set: Monomial = (0..bits.len())
                .filter(|at| row >> at & 1 == 1)
                .map(|at| bits[at])
                .collect();
            let value = |polynomial: &Polynomial| -> BigInt {
                let is_one = |monomial: &Monomial| monomial.iter().all(|atom| set.contains(atom));
                polynomial
                    .summands
                    .iter()
                    .filter(|(monomial, _)| is_one(monomial))
                    .map(|(_, it)| it)
                    .sum()
            };
            let missing = value(dividend).div_floor(divisor) - value(&quotient);
            quotient.add_summand(set, missing);
        }
        Some(quotient)
    }

    /// The same division without the newest carry, since ⌊(k + ⌊p / m⌋) / d⌋ is ⌊(km + p) / dm⌋. The carry out of a chain
    /// of limbs so becomes that of the wide sum.
    fn merged(&self, dividend: &Polynomial, divisor: &BigInt) -> (Polynomial, BigInt) {
        let carries =
            dividend
                .summands
                .iter()
                .filter_map(|(monomial, coefficient)| match monomial[..] {
                    [atom] if coefficient.is_one() => Some((atom, self.divisions.get(&atom)?)),
                    _ => None,
                });
        let Some((carry, (inner, modulus))) = carries.max_by_key(|&(atom, _)| atom) else {
            return (dividend.clone(), divisor.clone());
        };
        let mut merged = inner.clone();
        merged.add_multiple(modulus.clone(), dividend);
        merged.add_summand(vec![carry], -modulus);
        if merged.summands.len() > MAX_SUMMANDS
            || divisor.bits() + modulus.bits() > MAX_DIVISOR_BITS
        {
            return (dividend.clone(), divisor.clone());
        }
        (merged, divisor * modulus)
    }
}
