//! A float taken apart, the way to and from its IEEE 754 encoding, and comparisons.

use super::FloatBuilder;
use smelt_core::term::{Op, Sort, SortKind, Term, Terms};
use smelt_core::toolkit::Builder;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Format {
    pub exponent_bits: u32,
    /// The bits of the significand, with the hidden one.
    pub precision: u32,
}

impl Format {
    pub fn of(terms: &Terms, sort: Sort) -> Option<Self> {
        match terms.sorts.kind(sort) {
            SortKind::Float(exponent_bits, precision) => Some(Self {
                exponent_bits,
                precision,
            }),
            _ => None,
        }
    }

    pub fn width(self) -> u32 {
        self.exponent_bits + self.precision
    }

    pub fn fraction_bits(self) -> u32 {
        self.precision - 1
    }

    /// The exponent of the greatest number, which is also the bias.
    pub fn greatest(self) -> i64 {
        (1 << (self.exponent_bits - 1)) - 1
    }

    pub fn least_normal(self) -> i64 {
        1 - self.greatest()
    }

    /// The exponent of the least subnormal number.
    pub fn least(self) -> i64 {
        self.least_normal() - i64::from(self.fraction_bits())
    }

    /// The width that holds the exponent of each number.
    pub fn exponent_width(self) -> u32 {
        Builder::signed_width(self.least()).max(Builder::signed_width(self.greatest()))
    }
}

/// NaN, an infinity, a zero, or else `1.fraction` times 2 to the `exponent`: a subnormal number is normalised too.
///
/// At most one of the three flags holds. The parts that do not matter under it may have any value.
#[derive(Clone, Copy)]
pub struct Float {
    pub is_nan: Term,
    pub is_infinite: Term,
    pub is_zero: Term,
    pub is_negative: Term,
    /// In two's complement, without a bias.
    pub exponent: Term,
    pub fraction: Term,
    /// The encoding, if the number was made from one. Bounds on a constant then speak of its own bits.
    pub encoding: Option<Term>,
}

/// A word that has been shifted until it starts with a one.
pub struct Normalised {
    /// The bits after that one.
    pub fraction: Term,
    /// By how many places, as an integer.
    pub shift: Term,
}

impl FloatBuilder<'_> {
    pub(super) fn normalised(&self, mut word: Term) -> Normalised {
        let width = self.width(word);
        let mut digits = vec![self.literal(0, 1)];
        for stage in (0..=(width - 1).ilog2()).rev() {
            let step = 1 << stage;
            let is_clear = self.is_zero(self.slice(word, width - step, step));
            let moved = self.padded(self.slice(word, 0, width - step), width);
            word = self.ite(is_clear, moved, word);
            digits.push(self.filled(is_clear, 1));
        }
        Normalised {
            fraction: self.slice(word, 0, width - 1),
            shift: self.concat(&digits),
        }
    }

    pub(super) fn significand(&self, x: Float) -> Term {
        self.concat(&[self.literal(1, 1), x.fraction])
    }

    /// Whether the exponent and the fraction matter.
    pub(super) fn is_ordinary(&self, x: Float) -> Term {
        self.none(&[x.is_nan, x.is_infinite, x.is_zero])
    }

    pub(super) fn is_tiny(&self, format: Format, x: Float) -> Term {
        self.less(x.exponent, self.integer(format.least_normal()))
    }

    pub(super) fn unpack(&self, format: Format, word: Term) -> Float {
        let fraction = self.slice(word, 0, format.fraction_bits());
        let biased = self.slice(word, format.fraction_bits(), format.exponent_bits);
        let is_highest = self.eq(biased, self.literal(-1, format.exponent_bits));
        let is_lowest = self.is_zero(biased);
        let hidden = self.filled(self.not(is_lowest), 1);
        let normalised = self.normalised(self.concat(&[hidden, fraction]));
        let exponent = self.choose(
            is_lowest,
            self.minus(self.integer(format.least_normal()), normalised.shift),
            self.minus(self.natural(biased), self.integer(format.greatest())),
        );
        Float {
            is_nan: self.and(&[is_highest, self.has_one(fraction)]),
            is_infinite: self.and(&[is_highest, self.is_zero(fraction)]),
            is_zero: self.and(&[is_lowest, self.is_zero(fraction)]),
            is_negative: self.top_bit(word),
            exponent: self.sign_resized(exponent, format.exponent_width()),
            fraction: normalised.fraction,
            encoding: Some(word),
        }
    }

    /// The canonical encoding of NaN: the quiet one, without a sign or a payload.
    pub(super) fn nan(&self, format: Format) -> Term {
        let ones = self.literal(-1, format.exponent_bits + 1);
        self.padded(self.natural(ones), format.width())
    }

    /// The canonical encoding.
    pub(super) fn pack(&self, format: Format, x: Float) -> Term {
        let word = x.encoding.unwrap_or_else(|| self.encoding(format, x));
        self.ite(x.is_nan, self.nan(format), word)
    }

    fn encoding(&self, format: Format, x: Float) -> Term {
        let biased = self.plus(x.exponent, self.integer(format.greatest()));
        let normal = self.concat(&[self.resized(biased, format.exponent_bits), x.fraction]);
        let width = self.width(normal);
        let shortfall = self.minus(self.integer(format.least_normal()), x.exponent);
        let subnormal = self.shifted(Op::BvLshr, self.significand(x), shortfall);
        let infinity = self.padded(self.literal(-1, format.exponent_bits), width);

        let mut magnitude = self.ite(
            self.is_tiny(format, x),
            self.resized(subnormal, width),
            normal,
        );
        magnitude = self.ite(x.is_zero, self.literal(0, width), magnitude);
        magnitude = self.ite(x.is_infinite, infinity, magnitude);
        self.concat(&[self.filled(x.is_negative, 1), magnitude])
    }

    pub(super) fn with_sign(&self, x: Float, is_negative: Term) -> Float {
        let signed = |word| self.concat(&[self.filled(is_negative, 1), self.unsigned(word)]);
        Float {
            is_negative,
            encoding: x.encoding.map(signed),
            ..x
        }
    }

    fn unsigned(&self, encoding: Term) -> Term {
        self.slice(encoding, 0, self.width(encoding) - 1)
    }

    /// A choice between two numbers whose fractions have one width.
    pub(super) fn either(&self, condition: Term, x: Float, y: Float) -> Float {
        let encodings = x.encoding.zip(y.encoding);
        Float {
            is_nan: self.ite(condition, x.is_nan, y.is_nan),
            is_infinite: self.ite(condition, x.is_infinite, y.is_infinite),
            is_zero: self.ite(condition, x.is_zero, y.is_zero),
            is_negative: self.ite(condition, x.is_negative, y.is_negative),
            exponent: self.choose(condition, x.exponent, y.exponent),
            fraction: self.ite(condition, x.fraction, y.fraction),
            encoding: encodings.map(|(x, y)| self.ite(condition, x, y)),
        }
    }

    /// Integers that are ordered as the magnitudes are, if both numbers are ordinary.
    pub(super) fn ranks(&self, x: Float, y: Float) -> [Term; 2] {
        let [x_exponent, y_exponent] = self.aligned(x.exponent, y.exponent, 0);
        [
            self.concat(&[x_exponent, x.fraction]),
            self.concat(&[y_exponent, y.fraction]),
        ]
    }

    /// `=`, under which NaN equals itself and the two zeros differ.
    pub(super) fn are_identical(&self, x: Float, y: Float) -> Term {
        let are_nan = self.and(&[x.is_nan, y.is_nan]);
        if let (Some(x_word), Some(y_word)) = (x.encoding, y.encoding) {
            return self.or(&[are_nan, self.eq(x_word, y_word)]);
        }
        let [x_rank, y_rank] = self.ranks(x, y);
        let agree = self.and(&[
            self.none(&[
                x.is_nan,
                y.is_nan,
                self.xor(x.is_negative, y.is_negative),
                self.xor(x.is_infinite, y.is_infinite),
                self.xor(x.is_zero, y.is_zero),
            ]),
            self.or(&[x.is_infinite, x.is_zero, self.eq(x_rank, y_rank)]),
        ]);
        self.or(&[are_nan, agree])
    }

    /// `|x| < |y|`, if neither is NaN.
    fn is_smaller(&self, x: Float, y: Float) -> Term {
        if let (Some(x_word), Some(y_word)) = (x.encoding, y.encoding) {
            return self.apply(Op::BvUlt, &[self.unsigned(x_word), self.unsigned(y_word)]);
        }
        let by_rank = self.apply(Op::BvSlt, &self.ranks(x, y));
        self.and(&[
            self.none(&[x.is_infinite, y.is_zero]),
            self.or(&[x.is_zero, y.is_infinite, by_rank]),
        ])
    }

    /// `x < y`, if neither is NaN.
    pub(super) fn precedes(&self, x: Float, y: Float) -> Term {
        let is_positive = self.not(y.is_negative);
        let by_sign = self.ite(
            x.is_negative,
            self.or(&[is_positive, self.is_smaller(y, x)]),
            self.and(&[is_positive, self.is_smaller(x, y)]),
        );
        self.and(&[by_sign, self.not(self.and(&[x.is_zero, y.is_zero]))])
    }

    /// One of the five comparisons of IEEE 754.
    pub(super) fn compare(&self, op: Op, x: Float, y: Float) -> Term {
        let holds = match op {
            Op::FpLt => self.precedes(x, y),
            Op::FpGt => self.precedes(y, x),
            Op::FpLeq => self.not(self.precedes(y, x)),
            Op::FpGeq => self.not(self.precedes(x, y)),
            _ => self.or(&[self.and(&[x.is_zero, y.is_zero]), self.are_identical(x, y)]),
        };
        self.and(&[self.none(&[x.is_nan, y.is_nan]), holds])
    }
}
