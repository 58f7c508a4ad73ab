//! Fractions of big integers.
//!
//! num-rational compares and hashes by recursion on the continued fraction, which overflows the stack at some
//! 20,000 digits, and its binary gcd is slow long before. So it only holds the two parts, and the gcd is dashu's.

use std::hash::{Hash, Hasher};

use dashu_int::UBig;
use num_bigint::{BigInt, BigUint};
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

/// A fraction in lowest terms, with a positive denominator.
#[derive(Clone, Debug)]
pub struct Fraction(pub BigRational);

impl Fraction {
    /// Reduces `numer / denom`. It panics if `denom` is zero.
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

/// The greatest common divisor, by Lehmer's algorithm. Converting the operands takes only linear time.
pub fn gcd(a: &BigInt, b: &BigInt) -> BigInt {
    // dashu refuses two zeros.
    if a.is_zero() {
        return b.abs();
    }
    let [a, b] = [a, b].map(|number| UBig::from_le_bytes(&number.magnitude().to_bytes_le()));
    let divisor = dashu_int::ops::Gcd::gcd(a, b);
    BigUint::from_bytes_le(&divisor.to_le_bytes()).into()
}

#[cfg(test)]
mod tests {
    use num_integer::Integer;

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
