//! Conversions between floats and other formats, bit-vectors and reals.

use super::FloatBuilder;
use super::number::{Float, Format};
use super::rounding::Mode;
use smelt_core::term::{Op, Rational, Sort, Term};

/// The result of a conversion that the standard defines only for some numbers.
pub struct Partial {
    pub is_defined: Term,
    pub value: Term,
}

impl FloatBuilder<'_> {
    pub(super) fn reformat(&self, from: Format, to: Format, mode: Mode, x: Float) -> Float {
        if to.exponent_bits < from.exponent_bits || to.precision < from.precision {
            return self.round(to, mode, x);
        }
        Float {
            exponent: self.sign_resized(x.exponent, to.exponent_width()),
            fraction: self.padded(x.fraction, to.fraction_bits()),
            encoding: x.encoding.filter(|_| from == to),
            ..x
        }
    }

    /// The exact value of a word.
    pub(super) fn float_of_word(&self, word: Term, is_signed: bool) -> Float {
        let is_negative = self.and(&[is_signed.into(), self.top_bit(word)]);
        let magnitude = self.padded(self.negated_if(is_negative, word), 2);
        let normalised = self.normalised(magnitude);
        let highest = self.integer(i64::from(self.width(word)) - 1);
        Float {
            is_nan: Term::FALSE,
            is_infinite: Term::FALSE,
            is_zero: self.is_zero(word),
            is_negative,
            exponent: self.minus(highest, normalised.shift),
            fraction: normalised.fraction,
            encoding: None,
        }
    }

    /// The word for an `x` that is integral. A negative number that has been rounded to zero gives 0, as in all solvers.
    pub(super) fn word_of_float(&self, x: Float, width: u32, is_signed: bool) -> Partial {
        let point = self.width(x.fraction);
        let digits = self.resized(self.significand(x), point + width);
        let magnitude = self.slice(self.shifted(Op::BvShl, digits, x.exponent), point, width);
        let is_short = |bits: u32| self.less(x.exponent, self.integer(bits.into()));
        let fits = if is_signed {
            let may_be_least =
                self.and(&[x.is_negative, is_short(width), self.is_zero(x.fraction)]);
            self.or(&[is_short(width - 1), may_be_least])
        } else {
            self.and(&[is_short(width), self.not(x.is_negative)])
        };
        let value = self.negated_if(self.and(&[is_signed.into(), x.is_negative]), magnitude);
        Partial {
            is_defined: self.or(&[x.is_zero, self.and(&[self.is_ordinary(x), fits])]),
            value: self.ite(x.is_zero, self.literal(0, width), value),
        }
    }

    fn real(&self, value: Rational) -> Term {
        self.with(|terms| terms.number(value, Sort::REAL))
    }

    /// 2 to the `exponent`.
    fn power(&self, exponent: i64) -> Term {
        let power = Rational::from(2).pow(exponent.unsigned_abs() as u32);
        self.real(if exponent < 0 {
            &Rational::ONE / &power
        } else {
            power
        })
    }

    fn scaled(&self, real: Term, exponent: i64) -> Term {
        self.apply(Op::Mul, &[self.power(exponent), real])
    }

    /// The term is linear: each bit of the exponent chooses whether to multiply by a literal.
    pub(super) fn real_of_float(&self, x: Float) -> Partial {
        let zero = self.real(Rational::ZERO);
        let point = self.width(x.fraction);
        let mut summands = vec![self.power(0)];
        for position in 0..point {
            let weight = self.power(i64::from(position) - i64::from(point));
            summands.push(self.ite(self.bit(x.fraction, position), weight, zero));
        }
        let mut value = self.apply(Op::Add, &summands);
        let sign = self.width(x.exponent) - 1;
        for position in 0..=sign {
            let weight = if position == sign {
                -1 << position
            } else {
                1 << position
            };
            value = self.ite(
                self.bit(x.exponent, position),
                self.scaled(value, weight),
                value,
            );
        }
        value = self.ite(x.is_negative, self.apply(Op::Neg, &[value]), value);
        Partial {
            is_defined: self.none(&[x.is_nan, x.is_infinite]),
            value: self.ite(x.is_zero, zero, value),
        }
    }

    /// Finds the exponent and then the fraction bit by bit, with linear comparisons.
    pub(super) fn float_of_real(&self, format: Format, real: Term) -> Float {
        let zero = self.real(Rational::ZERO);
        let is_negative = self.apply(Op::Lt, &[real, zero]);
        let magnitude = self.ite(is_negative, self.apply(Op::Neg, &[real]), real);

        // All numbers below this exponent round alike, and so do all beyond the last that the search can reach.
        let lowest = format.least() - 2;
        let mut rest = self.scaled(magnitude, -lowest);
        let mut steps = vec![self.literal(0, 1)];
        for position in (0..=(format.greatest() + 1 - lowest).ilog2()).rev() {
            let reaches = self.apply(Op::Ge, &[rest, self.power(1 << position)]);
            rest = self.ite(reaches, self.scaled(rest, -1 << position), rest);
            steps.push(self.filled(reaches, 1));
        }
        let mut digits = Vec::new();
        rest = self.apply(Op::Sub, &[rest, self.power(0)]);
        for place in 1..=i64::from(format.precision) {
            let weight = self.power(-place);
            let reaches = self.apply(Op::Ge, &[rest, weight]);
            rest = self.ite(reaches, self.apply(Op::Sub, &[rest, weight]), rest);
            digits.push(self.filled(reaches, 1));
        }
        digits.push(self.filled(self.apply(Op::Gt, &[rest, zero]), 1));
        Float {
            is_nan: Term::FALSE,
            is_infinite: Term::FALSE,
            is_zero: self.eq(real, zero),
            is_negative,
            exponent: self.plus(self.concat(&steps), self.integer(lowest)),
            fraction: self.concat(&digits),
            encoding: None,
        }
    }
}
