//! IEEE 754 arithmetic in any format.
//!
//! A finite number is an integer times a power of two. Each operation works out its exact result in
//! that form, and [`Format::round`] rounds it once. Where the exact result is too long to write down
//! (a quotient, a root, a sum of very unequal numbers), a *sticky bit* far below the last place
//! stands for the rest: rounding only needs to know that there is one.

use std::cmp::Ordering;

use num_bigint::{BigInt, BigUint, Sign};
use num_integer::Integer;
use num_traits::{One, ToPrimitive, Zero};

use super::bit_vector::BitVector;
use crate::term::{Op, Rational};

/// How many bits past the precision an inexact result has: one to round by, and some to spare.
const GUARD_BITS: u64 = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RoundingMode {
    NearestEven,
    NearestAway,
    TowardPositive,
    TowardNegative,
    TowardZero,
}

impl RoundingMode {
    pub fn of(op: Op) -> Option<Self> {
        Some(match op {
            Op::Rne => Self::NearestEven,
            Op::Rna => Self::NearestAway,
            Op::Rtp => Self::TowardPositive,
            Op::Rtn => Self::TowardNegative,
            Op::Rtz => Self::TowardZero,
            _ => return None,
        })
    }
}

/// The number `significand * 2^exponent`, without a sign.
#[derive(Clone, Debug, PartialEq)]
struct Dyadic {
    significand: BigUint,
    exponent: i64,
}

impl Dyadic {
    /// `whole * 2^exponent`, and a little more if `has_rest`.
    fn with_sticky_bit(whole: BigUint, exponent: i64, has_rest: bool) -> Self {
        Self {
            significand: whole << 1 | BigUint::from(has_rest),
            exponent: exponent - 1,
        }
    }

    /// The number is less than 2 to this, and at least half of that unless it is zero.
    fn top(&self) -> i64 {
        self.exponent + self.significand.bits() as i64
    }

    /// The number in units of `2^exponent`, of which it must be a multiple.
    fn scaled(&self, exponent: i64) -> BigUint {
        debug_assert!(exponent <= self.exponent);
        &self.significand << (self.exponent - exponent)
    }

    /// The number in units of `2^exponent`, rounded.
    fn rounded(&self, exponent: i64, mode: RoundingMode, is_negative: bool) -> BigUint {
        if exponent <= self.exponent {
            return self.scaled(exponent);
        }
        let dropped = (exponent - self.exponent) as u64;
        let kept = &self.significand >> dropped;
        let has_half = self.significand.bit(dropped - 1);
        let has_rest = self
            .significand
            .trailing_zeros()
            .is_some_and(|zeros| zeros < dropped - 1);
        let goes_up = match mode {
            RoundingMode::NearestEven => has_half && (has_rest || kept.is_odd()),
            RoundingMode::NearestAway => has_half,
            RoundingMode::TowardPositive => !is_negative && (has_half || has_rest),
            RoundingMode::TowardNegative => is_negative && (has_half || has_rest),
            RoundingMode::TowardZero => false,
        };
        kept + u8::from(goes_up)
    }

    /// The quotient, as exactly as rounding to `precision` bits needs it.
    fn divided(&self, divisor: &Self, precision: u32) -> Self {
        let shift = (u64::from(precision) + GUARD_BITS + divisor.significand.bits())
            .saturating_sub(self.significand.bits());
        let (quotient, remainder) = (&self.significand << shift).div_rem(&divisor.significand);
        Self::with_sticky_bit(
            quotient,
            self.exponent - divisor.exponent - shift as i64,
            !remainder.is_zero(),
        )
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Format {
    pub exponent_bits: u32,
    /// The bits of the significand, with the hidden one.
    pub precision: u32,
}

#[derive(Clone, Debug, PartialEq)]
enum Magnitude {
    Finite(Dyadic),
    Infinite,
    Nan,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Float {
    pub format: Format,
    pub is_negative: bool,
    magnitude: Magnitude,
}

impl Format {
    /// The widest exponent with which that of a product or quotient still fits an `i64`.
    pub const MAX_EXPONENT_BITS: u32 = 60;

    fn bias(self) -> i64 {
        (1 << (self.exponent_bits - 1)) - 1
    }

    /// The exponent of the last place of a subnormal number.
    fn least_exponent(self) -> i64 {
        2 - self.bias() - i64::from(self.precision)
    }

    /// The exponent of the last place of the greatest number.
    fn greatest_exponent(self) -> i64 {
        1 + self.bias() - i64::from(self.precision)
    }

    fn finite(self, is_negative: bool, significand: BigUint, exponent: i64) -> Float {
        Float {
            format: self,
            is_negative,
            magnitude: Magnitude::Finite(Dyadic {
                significand,
                exponent,
            }),
        }
    }

    pub fn nan(self) -> Float {
        Float {
            format: self,
            is_negative: false,
            magnitude: Magnitude::Nan,
        }
    }

    pub fn infinity(self, is_negative: bool) -> Float {
        Float {
            format: self,
            is_negative,
            magnitude: Magnitude::Infinite,
        }
    }

    pub fn zero(self, is_negative: bool) -> Float {
        self.finite(is_negative, BigUint::ZERO, self.least_exponent())
    }

    /// The number with this IEEE 754 encoding.
    pub fn decode(self, bits: &BitVector) -> Float {
        debug_assert_eq!(bits.width, self.exponent_bits + self.precision);
        let is_negative = bits.value.bit(u64::from(bits.width - 1));
        let biased = bits
            .extract(self.precision - 1, self.exponent_bits)
            .value
            .to_i64()
            .expect("within the limit");
        let fraction = bits.extract(0, self.precision - 1).value.into_parts().1;
        if biased == 2 * self.bias() + 1 {
            return if fraction.is_zero() {
                self.infinity(is_negative)
            } else {
                self.nan()
            };
        }
        if biased == 0 {
            return self.finite(is_negative, fraction, self.least_exponent());
        }
        let hidden_bit = BigUint::one() << (self.precision - 1);
        self.finite(
            is_negative,
            hidden_bit | fraction,
            self.least_exponent() + biased - 1,
        )
    }

    /// The number of this format that `mode` takes for `exact`.
    fn round(self, mode: RoundingMode, is_negative: bool, exact: &Dyadic) -> Float {
        if exact.significand.is_zero() {
            return self.zero(is_negative);
        }
        let mut exponent = (exact.top() - i64::from(self.precision)).max(self.least_exponent());
        let mut significand = exact.rounded(exponent, mode, is_negative);
        if significand.bits() > self.precision.into() {
            significand >>= 1;
            exponent += 1;
        }
        if exponent <= self.greatest_exponent() {
            return self.finite(is_negative, significand, exponent);
        }
        let stays_finite = match mode {
            RoundingMode::NearestEven | RoundingMode::NearestAway => false,
            RoundingMode::TowardPositive => is_negative,
            RoundingMode::TowardNegative => !is_negative,
            RoundingMode::TowardZero => true,
        };
        if stays_finite {
            self.finite(
                is_negative,
                (BigUint::one() << self.precision) - 1_u8,
                self.greatest_exponent(),
            )
        } else {
            self.infinity(is_negative)
        }
    }

    pub fn round_rational(self, mode: RoundingMode, number: &Rational) -> Float {
        let numerator = Dyadic {
            significand: number.numer().into_parts().1,
            exponent: 0,
        };
        let denominator = Dyadic {
            significand: number.denom().into_parts().1,
            exponent: 0,
        };
        self.round(
            mode,
            number.is_negative(),
            &numerator.divided(&denominator, self.precision),
        )
    }

    pub fn convert(self, mode: RoundingMode, number: &Float) -> Float {
        match &number.magnitude {
            Magnitude::Finite(exact) => self.round(mode, number.is_negative, exact),
            Magnitude::Infinite => self.infinity(number.is_negative),
            Magnitude::Nan => self.nan(),
        }
    }
}

impl Float {
    /// The IEEE 754 encoding.
    pub fn encode(&self) -> BitVector {
        let Format {
            exponent_bits,
            precision,
        } = self.format;
        let all_ones = 2 * self.format.bias() + 1;
        let (biased, fraction) = match &self.magnitude {
            Magnitude::Nan => (all_ones, BigUint::one() << (precision - 2)),
            Magnitude::Infinite => (all_ones, BigUint::ZERO),
            Magnitude::Finite(number) if self.is_normal() => (
                number.exponent - self.format.least_exponent() + 1,
                number.significand.clone(),
            ),
            Magnitude::Finite(number) => (0, number.significand.clone()),
        };
        let sign = BitVector::wrapping(self.is_negative.into(), 1);
        let exponent = BitVector::wrapping(biased.into(), exponent_bits);
        sign.concat(&exponent)
            .concat(&BitVector::wrapping(fraction.into(), precision - 1))
    }

    fn as_finite(&self) -> Option<&Dyadic> {
        if let Magnitude::Finite(number) = &self.magnitude {
            Some(number)
        } else {
            None
        }
    }

    pub fn is_nan(&self) -> bool {
        self.magnitude == Magnitude::Nan
    }

    pub fn is_infinite(&self) -> bool {
        self.magnitude == Magnitude::Infinite
    }

    pub fn is_finite(&self) -> bool {
        self.as_finite().is_some()
    }

    pub fn is_zero(&self) -> bool {
        self.as_finite()
            .is_some_and(|number| number.significand.is_zero())
    }

    pub fn is_normal(&self) -> bool {
        self.as_finite()
            .is_some_and(|number| number.significand.bits() == u64::from(self.format.precision))
    }

    /// The number with this sign, unless it is NaN, which has none.
    pub fn with_sign(&self, is_negative: bool) -> Self {
        Self {
            is_negative: is_negative && !self.is_nan(),
            ..self.clone()
        }
    }

    /// The order of two numbers, or `None` if either is NaN. The two zeros are equal.
    pub fn compare(&self, other: &Self) -> Option<Ordering> {
        if self.is_nan() || other.is_nan() {
            return None;
        }
        // Without their signs, encodings are in the order of the magnitudes.
        let rank =
            |number: &Self| number.signed(number.with_sign(false).encode().value.into_parts().1);
        Some(rank(self).cmp(&rank(other)))
    }

    fn signed(&self, magnitude: BigUint) -> BigInt {
        BigInt::from_biguint(
            if self.is_negative {
                Sign::Minus
            } else {
                Sign::Plus
            },
            magnitude,
        )
    }

    /// The rounded sum. The operands may have more bits than their format, as the product in a fused multiply-add has.
    pub fn add(&self, other: &Self, mode: RoundingMode) -> Self {
        let format = self.format;
        let (left, right) = match (&self.magnitude, &other.magnitude) {
            (Magnitude::Finite(left), Magnitude::Finite(right)) => (left, right),
            (Magnitude::Infinite, Magnitude::Infinite) if self.is_negative == other.is_negative => {
                return self.clone();
            }
            (Magnitude::Infinite, Magnitude::Finite(_)) => return self.clone(),
            (Magnitude::Finite(_), Magnitude::Infinite) => return other.clone(),
            _ => return format.nan(),
        };
        if other.is_zero() && (!self.is_zero() || self.is_negative == other.is_negative) {
            return format.convert(mode, self);
        }
        if self.is_zero() && !other.is_zero() {
            return format.convert(mode, other);
        }
        if left.top() < right.top() {
            return other.add(self, mode);
        }
        // All that rounding looks at is a multiple of 2 to this. What lies far below it is a sticky bit.
        let floor = left
            .exponent
            .min(left.top() - i64::from(format.precision) - GUARD_BITS as i64);
        let sticky = Dyadic {
            significand: BigUint::from(!other.is_zero()),
            exponent: floor - 2,
        };
        let right = if right.top() < floor - 1 {
            &sticky
        } else {
            right
        };
        let exponent = left.exponent.min(right.exponent);
        let (sign, significand) = (self.signed(left.scaled(exponent))
            + other.signed(right.scaled(exponent)))
        .into_parts();
        if sign == Sign::NoSign {
            return format.zero(mode == RoundingMode::TowardNegative);
        }
        format.round(
            mode,
            sign == Sign::Minus,
            &Dyadic {
                significand,
                exponent,
            },
        )
    }

    /// The product, not yet rounded.
    fn exact_product(&self, other: &Self) -> Self {
        let is_negative = self.is_negative != other.is_negative;
        match (self.as_finite(), other.as_finite()) {
            (Some(left), Some(right)) => self.format.finite(
                is_negative,
                &left.significand * &right.significand,
                left.exponent + right.exponent,
            ),
            _ if self.is_nan() || other.is_nan() || self.is_zero() || other.is_zero() => {
                self.format.nan()
            }
            _ => self.format.infinity(is_negative),
        }
    }

    pub fn multiply(&self, other: &Self, mode: RoundingMode) -> Self {
        self.format.convert(mode, &self.exact_product(other))
    }

    pub fn multiply_add(&self, factor: &Self, addend: &Self, mode: RoundingMode) -> Self {
        self.exact_product(factor).add(addend, mode)
    }

    pub fn divide(&self, other: &Self, mode: RoundingMode) -> Self {
        let format = self.format;
        let is_negative = self.is_negative != other.is_negative;
        match (&self.magnitude, &other.magnitude) {
            _ if self.is_zero() && other.is_zero() => format.nan(),
            (Magnitude::Finite(left), Magnitude::Finite(right)) if !other.is_zero() => {
                format.round(mode, is_negative, &left.divided(right, format.precision))
            }
            (Magnitude::Finite(_) | Magnitude::Infinite, Magnitude::Finite(_)) => {
                format.infinity(is_negative)
            }
            (Magnitude::Finite(_), Magnitude::Infinite) => format.zero(is_negative),
            _ => format.nan(),
        }
    }

    pub fn square_root(&self, mode: RoundingMode) -> Self {
        if self.is_negative && !self.is_zero() {
            return self.format.nan();
        }
        let Some(number) = self.as_finite() else {
            return self.clone();
        };
        // A root has half the bits, and half the exponent, which therefore must be even.
        let half_exponent =
            number.exponent.div_euclid(2) - i64::from(self.format.precision) - GUARD_BITS as i64;
        let square = number.scaled(2 * half_exponent);
        let root = square.sqrt();
        let has_rest = &root * &root != square;
        self.format.round(
            mode,
            self.is_negative,
            &Dyadic::with_sticky_bit(root, half_exponent, has_rest),
        )
    }

    /// `self - n * other` for the integer `n` nearest to the quotient, and the even one of two. It is exact.
    pub fn remainder(&self, other: &Self) -> Self {
        let (dividend, divisor) = match (&self.magnitude, &other.magnitude) {
            (Magnitude::Finite(dividend), Magnitude::Finite(divisor)) if !other.is_zero() => {
                (dividend, divisor)
            }
            (Magnitude::Finite(_), Magnitude::Infinite) => return self.clone(),
            _ => return self.format.nan(),
        };
        if self.is_zero() || dividend.top() < divisor.top() - 1 {
            return self.clone();
        }
        let exponent = dividend.exponent.min(divisor.exponent);
        let divisor = divisor.scaled(exponent);
        // Modulo twice the divisor, the parity of the quotient shows too.
        let modulus = &divisor << 1;
        let scale = BigUint::from(2_u8).modpow(
            &BigUint::from((dividend.exponent - exponent) as u64),
            &modulus,
        );
        let (parity, below) = (&dividend.significand * scale % modulus).div_rem(&divisor);
        let above = divisor - &below;
        let goes_up = above < below || (above == below && parity.is_one());
        let significand = if goes_up { above } else { below };
        self.format.round(
            RoundingMode::NearestEven,
            self.is_negative != goes_up,
            &Dyadic {
                significand,
                exponent,
            },
        )
    }

    pub fn round_to_integral(&self, mode: RoundingMode) -> Self {
        match self.as_finite() {
            Some(number) if number.exponent < 0 => {
                let significand = number.rounded(0, mode, self.is_negative);
                self.format.round(
                    mode,
                    self.is_negative,
                    &Dyadic {
                        significand,
                        exponent: 0,
                    },
                )
            }
            _ => self.clone(),
        }
    }

    /// The integer that `mode` takes for the number, if that is finite and below `2^max_bits`.
    pub fn to_integer(&self, mode: RoundingMode, max_bits: u32) -> Option<BigInt> {
        let number = self
            .as_finite()
            .filter(|number| number.top() <= max_bits.into())?;
        Some(self.signed(number.rounded(0, mode, self.is_negative)))
    }

    /// The exact value, if the number is finite and takes about `max_bits` at most.
    pub fn to_rational(&self, max_bits: u64) -> Option<Rational> {
        if self.is_zero() {
            return Some(Rational::ZERO);
        }
        let number = self
            .as_finite()
            .filter(|number| number.exponent.unsigned_abs() <= max_bits)?;
        let significand = Rational::from_integer(self.signed(number.significand.clone()));
        let scale = Rational::from_integer(BigInt::one() << number.exponent.unsigned_abs());
        Some(if number.exponent < 0 {
            &significand / &scale
        } else {
            &significand * &scale
        })
    }
}

#[cfg(test)]
mod tests {
    use super::RoundingMode::*;
    use super::*;

    const SINGLE: Format = Format {
        exponent_bits: 8,
        precision: 24,
    };
    const DOUBLE: Format = Format {
        exponent_bits: 11,
        precision: 53,
    };

    fn single(number: f32) -> Float {
        SINGLE.decode(&BitVector {
            value: number.to_bits().into(),
            width: 32,
        })
    }

    fn boundaries() -> Vec<f32> {
        let tiny = f32::from_bits(1);
        let positive = [
            0.0,
            tiny,
            3.0 * tiny,
            f32::MIN_POSITIVE,
            f32::EPSILON / 2.0,
            0.1,
            0.5,
            1.0,
            1.5,
            2.5,
            3.0,
        ];
        let large = [
            1.0 + f32::EPSILON,
            16_777_215.0,
            1e30,
            f32::MAX,
            f32::INFINITY,
            f32::NAN,
        ];
        positive
            .into_iter()
            .chain(large)
            .flat_map(|number| [number, -number])
            .collect()
    }

    #[test]
    fn nearest_even_agrees_with_the_processor() {
        for a in boundaries() {
            assert_eq!(single(a).square_root(NearestEven), single(a.sqrt()), "{a}");
            assert_eq!(SINGLE.decode(&single(a).encode()), single(a), "{a}");
            for b in boundaries() {
                let (x, y) = (single(a), single(b));
                assert_eq!(x.add(&y, NearestEven), single(a + b), "{a} + {b}");
                assert_eq!(x.multiply(&y, NearestEven), single(a * b), "{a} * {b}");
                assert_eq!(x.divide(&y, NearestEven), single(a / b), "{a} / {b}");
                assert_eq!(x.compare(&y), a.partial_cmp(&b), "{a} <> {b}");
                for c in boundaries() {
                    assert_eq!(
                        x.multiply_add(&y, &single(c), NearestEven),
                        single(a.mul_add(b, c)),
                        "{a} {b} {c}"
                    );
                }
            }
        }
    }

    #[test]
    fn each_mode_rounds_to_integers_as_the_processor_does() {
        for a in boundaries() {
            let modes = [
                NearestEven,
                NearestAway,
                TowardPositive,
                TowardNegative,
                TowardZero,
            ];
            let expected = [
                a.round_ties_even(),
                a.round(),
                a.ceil(),
                a.floor(),
                a.trunc(),
            ];
            assert_eq!(
                modes.map(|mode| single(a).round_to_integral(mode)),
                expected.map(single),
                "{a}"
            );
        }
    }

    #[test]
    fn directed_modes_see_a_tiny_addend_and_stop_at_the_greatest_number() {
        let (one, tiny, max) = (single(1.0), single(1e-40), single(f32::MAX));
        assert_eq!(one.add(&tiny, TowardPositive), single(1_f32.next_up()));
        assert_eq!(
            one.add(&tiny.with_sign(true), TowardZero),
            single(1_f32.next_down())
        );
        assert_eq!(one.add(&one.with_sign(true), TowardNegative), single(-0.0));
        assert_eq!(max.add(&max, TowardZero), max);
        assert_eq!(max.add(&tiny, TowardPositive), single(f32::INFINITY));
    }

    #[test]
    fn a_remainder_goes_to_the_nearest_multiple() {
        for (a, b, expected) in [
            (5.0, 2.0, 1.0),
            (7.0, 2.0, -1.0),
            (-4.0, 2.0, -0.0),
            (2_f32.powi(127), 3.0, -1.0),
        ] {
            assert_eq!(single(a).remainder(&single(b)), single(expected), "{a} {b}");
        }
    }

    #[test]
    fn a_rational_is_rounded_once() {
        let tenth = DOUBLE.round_rational(NearestEven, &(&Rational::ONE / &10.into()));
        assert_eq!(tenth.encode().value, 0.1_f64.to_bits().into());
        assert_eq!(SINGLE.convert(NearestEven, &tenth), single(0.1));
    }

    #[test]
    fn the_widest_exponent_costs_nothing() {
        let format = Format {
            exponent_bits: Format::MAX_EXPONENT_BITS,
            precision: 4,
        };
        let huge = format.finite(false, 15_u8.into(), format.greatest_exponent());
        let tiny = format.finite(false, 1_u8.into(), format.least_exponent());
        assert_eq!(tiny.multiply_add(&tiny, &huge, NearestEven), huge);
        assert_eq!(
            format
                .zero(true)
                .multiply_add(&huge, &format.zero(false), NearestEven),
            format.zero(false)
        );
        assert_eq!(huge.remainder(&tiny), format.zero(false));
        assert_eq!(tiny.divide(&huge, TowardPositive), tiny);
    }
}
