//! Exact rationals that are a machine word until they overflow.

mod fraction;

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::sync::Arc;

use fraction::Fraction;
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Pow, Signed, ToPrimitive};

/// An exact rational number.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Rational(Repr);

/// A number in lowest terms. It is `Small` whenever it fits, so that equal numbers have one representation.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Repr {
    /// The numerator is never `i64::MIN`, so it can be negated.
    Small(i64, u32),
    /// The fraction is shared, since a literal is copied out of the store each time that it is looked at.
    Big(Arc<Fraction>),
}

/// The gcd of two words by Stein's algorithm, written so that the loop has no branch to mispredict.
fn word_gcd(mut a: u64, mut b: u64) -> u64 {
    if a == 0 || b == 0 {
        return a | b;
    }
    let twos = (a | b).trailing_zeros();
    a >>= a.trailing_zeros();
    while b != 0 {
        b >>= b.trailing_zeros();
        (a, b) = (a.min(b), a.abs_diff(b));
    }
    a << twos
}

impl Rational {
    /// The number 0.
    pub const ZERO: Self = Self(Repr::Small(0, 1));
    /// The number 1.
    pub const ONE: Self = Self(Repr::Small(1, 1));
    /// The number -1.
    pub const MINUS_ONE: Self = Self(Repr::Small(-1, 1));

    /// `numer / denom`, for a positive `denom`.
    #[inline(always)]
    fn ratio(numer: i128, denom: i128) -> Self {
        match i64::try_from(numer) {
            Ok(whole) if denom == 1 && whole != i64::MIN => Self(Repr::Small(whole, 1)),
            _ => Self::reduced(numer, denom),
        }
    }

    fn reduced(numer: i128, denom: i128) -> Self {
        let divisor = match (
            denom,
            u64::try_from(numer.unsigned_abs()),
            u64::try_from(denom),
        ) {
            (1, ..) => 1,
            (_, Ok(a), Ok(b)) => i128::from(word_gcd(a, b)),
            _ => numer.gcd(&denom),
        };
        let (numer, denom) = if divisor == 1 {
            (numer, denom)
        } else {
            (numer / divisor, denom / divisor)
        };
        match (i64::try_from(numer), u32::try_from(denom)) {
            (Ok(numer), Ok(denom)) if numer != i64::MIN => Self(Repr::Small(numer, denom)),
            _ => Self(Repr::Big(Arc::new(Fraction(BigRational::new_raw(
                numer.into(),
                denom.into(),
            ))))),
        }
    }

    /// Converts a `value` that is in lowest terms.
    fn from_big(value: BigRational) -> Self {
        match (value.numer().to_i64(), value.denom().to_u32()) {
            (Some(numer), Some(denom)) if numer != i64::MIN => Self(Repr::Small(numer, denom)),
            _ => Self(Repr::Big(Arc::new(Fraction(value)))),
        }
    }

    /// The whole number `value`.
    pub fn from_integer(value: BigInt) -> Self {
        match value.to_i64() {
            Some(small) => small.into(),
            None => Self::from_big(BigRational::from_integer(value)),
        }
    }

    #[cold]
    fn from_fraction(numer: BigInt, denom: BigInt) -> Self {
        Self::from_big(Fraction::new(numer, denom).0)
    }

    /// Reads an unsigned numeral or decimal.
    pub(crate) fn from_decimal(text: &[u8]) -> Option<Self> {
        let point = text
            .iter()
            .position(|&byte| byte == b'.')
            .unwrap_or(text.len());
        let places = text.len().saturating_sub(point + 1);
        let digits = text[..point].iter().chain(&text[text.len() - places..]);
        if point == 0 || !digits.clone().all(u8::is_ascii_digit) {
            return None;
        }
        if text.len() <= 18 {
            let numer = digits.fold(0, |value, digit| value * 10 + i64::from(digit - b'0'));
            return Some(Self::ratio(numer.into(), 10_i128.pow(places as u32)));
        }
        // 38 digits fit 127 bits.
        if text.len() <= 38 {
            let numer = digits.fold(0, |value, digit| value * 10 + i128::from(digit - b'0'));
            return Some(Self::ratio(numer, 10_i128.pow(places as u32)));
        }
        let numer = BigInt::parse_bytes(&digits.copied().collect::<Vec<_>>(), 10)?;
        Some(Self::from_fraction(numer, BigInt::from(10).pow(places)))
    }

    /// The numerator in lowest terms, which has the sign.
    pub fn numer(&self) -> BigInt {
        match &self.0 {
            Repr::Small(numer, _) => (*numer).into(),
            Repr::Big(big) => big.0.numer().clone(),
        }
    }

    pub(crate) fn denom(&self) -> BigInt {
        match &self.0 {
            Repr::Small(_, denom) => (*denom).into(),
            Repr::Big(big) => big.0.denom().clone(),
        }
    }

    /// The value, if it is an integer that fits.
    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Repr::Small(numer, 1) => Some(numer),
            _ => None,
        }
    }

    /// The value, if it is an integer whose magnitude is below `limit`.
    pub fn to_i64_below(&self, limit: u64) -> Option<i64> {
        self.to_i64().filter(|value| value.unsigned_abs() < limit)
    }

    /// How the number compares to 0.
    #[inline]
    pub fn sign(&self) -> Ordering {
        match &self.0 {
            Repr::Small(numer, _) => numer.cmp(&0),
            Repr::Big(big) if big.0.is_negative() => Ordering::Less,
            Repr::Big(_) => Ordering::Greater,
        }
    }

    /// Whether the number is 0.
    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self.0, Repr::Small(0, _))
    }

    /// Whether the number is 1.
    #[inline]
    pub fn is_one(&self) -> bool {
        matches!(self.0, Repr::Small(1, 1))
    }

    /// Whether this is 1 or -1.
    #[inline]
    pub fn is_unit(&self) -> bool {
        matches!(self.0, Repr::Small(1 | -1, 1))
    }

    /// Whether the number is below 0.
    #[inline]
    pub fn is_negative(&self) -> bool {
        self.sign().is_lt()
    }

    /// Whether the number is whole.
    pub fn is_integer(&self) -> bool {
        match &self.0 {
            Repr::Small(_, denom) => *denom == 1,
            Repr::Big(big) => big.0.denom().is_one(),
        }
    }

    /// About how many bits the number takes to write down.
    #[inline]
    pub fn bits(&self) -> u64 {
        match &self.0 {
            Repr::Small(numer, denom) => {
                u64::from(64 - numer.unsigned_abs().leading_zeros() + denom.ilog2())
            }
            Repr::Big(big) => big.0.numer().bits() + big.0.denom().bits() - 1,
        }
    }

    /// The absolute value.
    pub fn abs(&self) -> Self {
        if self.is_negative() {
            -self
        } else {
            self.clone()
        }
    }

    /// The greatest whole number that is not above this one.
    pub fn floor(&self) -> Self {
        match &self.0 {
            Repr::Small(numer, denom) => numer.div_euclid(i64::from(*denom)).into(),
            Repr::Big(_) if self.is_integer() => self.clone(),
            Repr::Big(big) => Self::from_integer(big.0.numer().div_floor(big.0.denom())),
        }
    }

    /// The least whole number that is not below this one.
    pub fn ceil(&self) -> Self {
        if self.is_integer() {
            return self.clone();
        }
        -&(-self).floor()
    }

    /// SMT-LIB's `div`, which leaves a remainder that is never negative.
    pub fn div_euclid(&self, divisor: &Self) -> Self {
        if self.words(divisor).is_none()
            && let Some([a, b]) = self.integers(divisor)
        {
            return Self::from_integer(num_traits::Euclid::div_euclid(&*a, &*b));
        }
        let quotient = self / divisor;
        if divisor.is_negative() {
            quotient.ceil()
        } else {
            quotient.floor()
        }
    }

    /// The remainder of SMT-LIB's `mod`, which is never negative.
    pub fn rem_euclid(&self, divisor: &Self) -> Self {
        self - &(divisor * &self.div_euclid(divisor))
    }

    /// The greatest number of which both are integer multiples.
    pub fn gcd(&self, other: &Self) -> Self {
        match (&self.0, &other.0) {
            (Repr::Small(a, b), Repr::Small(c, d)) => {
                Self::ratio(a.gcd(c).into(), u64::from(*b).lcm(&u64::from(*d)).into())
            }
            _ if self.is_zero() => other.abs(),
            _ if self.is_unit() && other.is_integer() => Self::ONE,
            _ if other.is_unit() && self.is_integer() => Self::ONE,
            _ => {
                let multiple =
                    self.denom() / fraction::gcd(&self.denom(), &other.denom()) * other.denom();
                Self::from_fraction(fraction::gcd(&self.numer(), &other.numer()), multiple)
            }
        }
    }

    /// The number to the power of `exponent`.
    pub fn pow(&self, exponent: u32) -> Self {
        Self::from_big(BigRational::new_raw(
            self.numer().pow(exponent),
            self.denom().pow(exponent),
        ))
    }

    /// The magnitude as a decimal, where it has a finite one.
    pub(crate) fn to_decimal(&self) -> Option<String> {
        let denom = self.denom();
        let twos = denom.trailing_zeros().unwrap_or(0);
        let odd = &denom >> twos;
        let fives = (odd.bits() as f64 / 5_f64.log2()) as u64;
        if BigInt::from(5).pow(fives) != odd {
            return None;
        }
        let places = twos.max(fives).max(1) as usize;
        let digits = (self.numer().abs() * BigInt::from(10).pow(places) / denom).to_string();
        let digits = "0".repeat((places + 1).saturating_sub(digits.len())) + &digits;
        let (whole, fraction) = digits.split_at(digits.len() - places);
        Some(format!("{whole}.{fraction}"))
    }

    /// Applies `operation` to the parts of both numbers, and reduces the numerator and denominator that it gives.
    #[cold]
    fn big_op(&self, other: &Self, operation: fn([BigInt; 4]) -> (BigInt, BigInt)) -> Self {
        let (numer, denom) = operation([self.numer(), self.denom(), other.numer(), other.denom()]);
        Self::from_fraction(numer, denom)
    }

    /// Both numbers, if they are integers. Most long ones are, and then need no gcd and no copy.
    fn integers<'a>(&'a self, other: &'a Self) -> Option<[Cow<'a, BigInt>; 2]> {
        if !self.is_integer() || !other.is_integer() {
            return None;
        }
        Some([self, other].map(|number| match &number.0 {
            Repr::Small(numer, _) => Cow::Owned((*numer).into()),
            Repr::Big(big) => Cow::Borrowed(big.0.numer()),
        }))
    }

    #[cold]
    fn big_add(&self, other: &Self) -> Self {
        if self.is_zero() {
            return other.clone();
        }
        if other.is_zero() {
            return self.clone();
        }
        match self.integers(other) {
            Some([a, b]) => Self::from_integer(&*a + &*b),
            None => self.sum_of_fractions(other),
        }
    }

    /// Only a common divisor of the denominators can cancel (Knuth, 4.5.1). So to add a short fraction to a long one
    /// takes no gcd of two long numbers.
    fn sum_of_fractions(&self, other: &Self) -> Self {
        let (b, d) = (self.denom(), other.denom());
        let common = fraction::gcd(&b, &d);
        let b = b / &common;
        let numer = self.numer() * (&d / &common) + other.numer() * &b;
        if numer == BigInt::ZERO {
            return Self::ZERO;
        }
        let cancelled = fraction::gcd(&numer, &common);
        Self::from_big(BigRational::new_raw(
            numer / &cancelled,
            b * (d / cancelled),
        ))
    }

    #[cold]
    fn big_sub(&self, other: &Self) -> Self {
        match self.integers(other) {
            Some([a, b]) => Self::from_integer(&*a - &*b),
            None => self.sum_of_fractions(&-other),
        }
    }

    #[cold]
    fn big_mul(&self, other: &Self) -> Self {
        if self.is_one() {
            return other.clone();
        }
        if other.is_one() {
            return self.clone();
        }
        match self.integers(other) {
            Some([a, b]) => Self::from_integer(&*a * &*b),
            None => self.big_op(other, |[a, b, c, d]| (a * c, b * d)),
        }
    }

    #[cold]
    fn big_cmp(&self, other: &Self) -> Ordering {
        match self.integers(other) {
            Some([a, b]) => a.cmp(&b),
            None => (self.numer() * other.denom()).cmp(&(other.numer() * self.denom())),
        }
    }

    #[inline]
    fn words(&self, other: &Self) -> Option<[i128; 4]> {
        match (&self.0, &other.0) {
            (&Repr::Small(a, b), &Repr::Small(c, d)) => {
                Some([a.into(), b.into(), c.into(), d.into()])
            }
            _ => None,
        }
    }
}

impl Default for Rational {
    fn default() -> Self {
        Self::ZERO
    }
}

impl From<i64> for Rational {
    #[inline]
    fn from(value: i64) -> Self {
        Self::ratio(value.into(), 1)
    }
}

impl Add for &Rational {
    type Output = Rational;
    #[inline]
    fn add(self, other: Self) -> Rational {
        match self.words(other) {
            Some([a, b, c, d]) => Rational::ratio(a * d + c * b, b * d),
            None => self.big_add(other),
        }
    }
}

impl Sub for &Rational {
    type Output = Rational;
    #[inline]
    fn sub(self, other: Self) -> Rational {
        match self.words(other) {
            Some([a, b, c, d]) => Rational::ratio(a * d - c * b, b * d),
            None => self.big_sub(other),
        }
    }
}

impl Mul for &Rational {
    type Output = Rational;
    #[inline]
    fn mul(self, other: Self) -> Rational {
        match self.words(other) {
            Some([a, b, c, d]) => Rational::ratio(a * c, b * d),
            None => self.big_mul(other),
        }
    }
}

impl Div for &Rational {
    type Output = Rational;
    /// Panics on a zero divisor, as integer division does.
    #[inline]
    fn div(self, other: Self) -> Rational {
        match self.words(other) {
            Some([a, b, c, d]) if c != 0 => Rational::ratio(a * d * c.signum(), b * c.abs()),
            _ if other.is_unit() => self * other,
            _ => self.big_op(other, |[a, b, c, d]| (a * d, b * c)),
        }
    }
}

impl Neg for &Rational {
    type Output = Rational;
    #[inline]
    fn neg(self) -> Rational {
        match &self.0 {
            Repr::Small(numer, denom) => Rational(Repr::Small(-numer, *denom)),
            Repr::Big(big) => Rational::from_big(-&big.0),
        }
    }
}

impl Ord for Rational {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match self.words(other) {
            Some([a, b, c, d]) => (a * d).cmp(&(c * b)),
            None => self.big_cmp(other),
        }
    }
}

impl PartialOrd for Rational {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Writes `-7` or `-7/2`.
impl fmt::Display for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        BigRational::new_raw(self.numer(), self.denom()).fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_agree_with_big_rationals_at_the_edges() {
        let numers = [0, 1, -1, 6, i64::MAX, i64::MIN, i64::MIN + 1];
        let denoms = [1, 4, i64::from(u32::MAX), 1 << 32];
        let all: Vec<_> = numers
            .iter()
            .flat_map(|&n| denoms.map(|d| BigRational::new(n.into(), d.into())))
            .collect();
        for (x, y) in all.iter().flat_map(|x| all.iter().map(move |y| (x, y))) {
            let (a, b) = (Rational::from_big(x.clone()), Rational::from_big(y.clone()));
            assert_eq!(&a + &b, Rational::from_big(x + y));
            assert_eq!(&a - &b, Rational::from_big(x - y));
            assert_eq!(&a * &b, Rational::from_big(x * y));
            assert_eq!(a.cmp(&b), x.cmp(y));
            assert_eq!(a.floor(), Rational::from_big(x.floor()));
            assert_eq!(a.ceil(), Rational::from_big(x.ceil()));
            if !b.is_zero() {
                assert_eq!(&a / &b, Rational::from_big(x / y));
                let rest = a.rem_euclid(&b);
                assert!(Rational::ZERO <= rest && rest < b.abs());
                let divisor = a.gcd(&b);
                let [p, q] = [&a, &b].map(|number| number / &divisor);
                assert!(p.is_integer() && q.is_integer() && p.numer().gcd(&q.numer()).is_one());
            }
        }
    }

    #[test]
    fn decimals_come_back_as_written() {
        for text in [
            "0.0",
            "3.0",
            "0.2",
            "0.0625",
            "12.000000000000000000000000000008",
            "0.00000000000000000000000001",
        ] {
            assert_eq!(
                Rational::from_decimal(text.as_bytes())
                    .unwrap()
                    .to_decimal()
                    .unwrap(),
                text
            );
        }
        assert_eq!(Rational::ratio(1, 3).to_decimal(), None);
    }
}
