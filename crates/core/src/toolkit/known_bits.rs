//! Words of which some bits are known, and what the bitwise operators make of them.
//!
//! Each operation is exact if its operands vary independently: every word that the result allows then occurs.

use num_bigint::BigInt;
use num_traits::Zero;

use crate::term::{Op, Rational};

/// The greatest number of `width` bits.
pub fn ones(width: u32) -> BigInt {
    (BigInt::from(1) << width) - 1
}

/// Two to the `exponent`.
pub fn power_of_two(exponent: u32) -> Rational {
    Rational::from_integer(BigInt::from(1) << exponent)
}

/// The words that have all bits of `must`, and no bit outside `may`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct KnownBits {
    /// The bits that are always set.
    pub must: BigInt,
    /// The bits that can be set.
    pub may: BigInt,
}

impl KnownBits {
    /// The one word `value`.
    pub fn constant(value: BigInt) -> Self {
        Self {
            must: value.clone(),
            may: value,
        }
    }

    /// All words of `width` bits whose lowest `zeros` bits are clear.
    pub fn aligned(zeros: u32, width: u32) -> Self {
        Self {
            must: BigInt::ZERO,
            may: ones(width) ^ ones(zeros.min(width)),
        }
    }

    /// The bits that are not known.
    pub fn free(&self) -> BigInt {
        &self.may ^ &self.must
    }

    /// Whether some bit that is always set here is never set in `other`.
    pub fn exceeds(&self, other: &Self) -> bool {
        !(&self.must & !&other.may).is_zero()
    }

    /// What is known of a word that is one of the two.
    #[must_use]
    pub fn either(&self, other: &Self) -> Self {
        Self {
            must: &self.must & &other.must,
            may: &self.may | &other.may,
        }
    }

    /// The complement, in `width` bits.
    #[must_use]
    pub fn complement(&self, width: u32) -> Self {
        let all = ones(width);
        Self {
            must: &self.may ^ &all,
            may: &self.must ^ all,
        }
    }

    /// The `width` bits from position `low` up.
    #[must_use]
    pub fn slice(&self, low: u32, width: u32) -> Self {
        let all = ones(width);
        Self {
            must: &self.must >> low & &all,
            may: &self.may >> low & all,
        }
    }

    /// The result of `bvand`, `bvor`, `bvxor` or `concat`, and `None` for any other operator. `other` has `width` bits.
    pub fn combined(&self, op: Op, other: &Self, width: u32) -> Option<Self> {
        let (a, b) = (self, other);
        let (must, may) = match op {
            Op::BvAnd => (&a.must & &b.must, &a.may & &b.may),
            Op::BvOr => (&a.must | &b.must, &a.may | &b.may),
            Op::BvXor => (
                (&a.must & !&b.may) | (&b.must & !&a.may),
                (&a.may | &b.may) & !(&a.must & &b.must),
            ),
            Op::Concat => (&a.must << width | &b.must, &a.may << width | &b.may),
            _ => return None,
        };
        Some(Self { must, may })
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    const WIDTH: u32 = 2;

    fn words(known: &KnownBits) -> BTreeSet<u32> {
        let fits = |&word: &u32| {
            let word = KnownBits::constant(word.into());
            !known.exceeds(&word) && !word.exceeds(known)
        };
        (0..1 << (2 * WIDTH)).filter(fits).collect()
    }

    #[test]
    fn each_operation_is_exact() {
        let masks = || 0_u32..1 << WIDTH;
        let all: Vec<_> = masks()
            .flat_map(|must| {
                masks().map(move |free| KnownBits {
                    must: must.into(),
                    may: (must | free).into(),
                })
            })
            .collect();
        type Operation = fn(u32, u32) -> u32;
        let operations: [(Op, Operation); 4] = [
            (Op::BvAnd, |a, b| a & b),
            (Op::BvOr, |a, b| a | b),
            (Op::BvXor, |a, b| a ^ b),
            (Op::Concat, |a, b| a << WIDTH | b),
        ];
        for a in &all {
            assert_eq!(
                words(&a.complement(WIDTH)),
                words(a).iter().map(|word| word ^ 3).collect()
            );
            assert_eq!(
                words(&a.slice(1, 1)),
                words(a).iter().map(|word| word >> 1).collect()
            );
            for (b, (op, apply)) in all
                .iter()
                .flat_map(|b| operations.map(|operation| (b, operation)))
            {
                let results = words(a)
                    .into_iter()
                    .flat_map(|x| words(b).into_iter().map(move |y| apply(x, y)));
                assert_eq!(
                    words(&a.combined(op, b, WIDTH).unwrap()),
                    results.collect(),
                    "{op:?}"
                );
            }
        }
    }
}
