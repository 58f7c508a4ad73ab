//! Fractions of big integers.
//!
//! num-rational compares and hashes by recursion on the continued fraction, which overflows the stack
//! at some 20,000 digits, and its binary gcd is slow long before. So only its plain parts are used.

use std::hash::{Hash, Hasher};

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

/// In lowest terms, with a positive denominator.
#[derive(Clone, Debug)]
pub struct Fraction(pub BigRational);

impl Fraction {
    /// Panics if `denom` is zero.
    pub fn new(numer: BigInt, denom: BigInt) -> Self {
        assert!(!denom.is_zero(), "division by zero");
        if denom.is_one() {
            return Self(BigRational::new_raw(numer, denom));
        }
        let divisor = gcd(&numer, &denom) * denom.signum();
        Self(BigRational::new_raw(numer / &divisor, denom / divisor))
    }

    fn parts(&self) -> (&BigInt, &BigInt) {
        (self.0.numer(), self.0.denom())
    }
}

impl PartialEq for Fraction {
    fn eq(&self, other: &Self) -> bool {
        self.parts() == other.parts()
    }
}

impl Eq for Fraction {}

impl Hash for Fraction {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.parts().hash(state);
    }
}

/// Lehmer's algorithm: many steps of Euclid's are made on the leading bits alone.
pub fn gcd(a: &BigInt, b: &BigInt) -> BigInt {
    let (mut large, mut small) = if a.magnitude() < b.magnitude() {
        (b.abs(), a.abs())
    } else {
        (a.abs(), b.abs())
    };
    while large.bits() > 64 && !small.is_zero() {
        let [x, y] = [&large, &small]
            .map(|number| (number >> (large.bits() - 62)).to_i64().expect("62 bits"));
        (large, small) = match cofactors(x, y) {
            [_, 0, _, _] => (small.clone(), large % small),
            [p, q, r, s] => (&large * p + &small * q, large * r + small * s),
        };
    }
    large
        .to_u64()
        .zip(small.to_u64())
        .map_or(large, |(a, b)| a.gcd(&b).into())
}

/// The matrix of those steps of Euclid's that all numbers with the leading bits `x` and `y` have in common.
fn cofactors(mut x: i64, mut y: i64) -> [i64; 4] {
    let [mut p, mut q, mut r, mut s] = [1, 0, 0, 1];
    while y + r != 0 && y + s != 0 && (x + p) / (y + r) == (x + q) / (y + s) {
        let quotient = (x + p) / (y + r);
        [p, q, r, s] = [r, s, p - quotient * r, q - quotient * s];
        (x, y) = (y, x - quotient * y);
    }
    [p, q, r, s]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gcd_agrees_with_the_binary_algorithm() {
        let power = |base: i32, exponent: u32| BigInt::from(base).pow(exponent);
        let numbers: Vec<_> = (0..40)
            .map(|at| (power(-3, 7 * at) + at) * power(6, 40 - at) * (power(2, 5 * at) - 1))
            .collect();
        for (a, b) in numbers
            .iter()
            .flat_map(|a| numbers.iter().map(move |b| (a, b)))
        {
            assert_eq!(gcd(a, b), a.gcd(b));
            assert_eq!(gcd(&(a + 1), b), Integer::gcd(&(a + 1), b));
        }
    }
}
