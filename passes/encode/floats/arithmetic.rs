//! The arithmetic operations, before rounding.
//!
//! A result has as many bits as rounding needs. If it is not exact, its last bit is *sticky*: it is set if
//! any bit from there on would be.

use super::FloatBuilder;
use super::number::Float;
use super::rounding::Mode;
use smelt_core::term::{Op, Term};

/// The guard, round and sticky bits of a sum. It is only inexact where at most one leading bit cancels.
const EXTRA_BITS: u32 = 3;

impl FloatBuilder<'_> {
    /// The sum of two numbers, of which `y` may have the shorter fraction.
    pub(super) fn sum(&self, mode: Mode, x: Float, y: Float) -> Float {
        let y = Float {
            fraction: self.padded(y.fraction, self.width(x.fraction)),
            ..y
        };
        let is_smaller = self.apply(Op::BvSlt, &self.ranks(x, y));
        let swaps = self.or(&[x.is_zero, self.and(&[self.not(y.is_zero), is_smaller])]);
        let large = self.either(swaps, y, x);
        let small = self.either(swaps, x, y);
        let subtracts = self.xor(x.is_negative, y.is_negative);

        let width = self.width(x.fraction) + 2 + EXTRA_BITS;
        let digits = |number| self.padded(self.natural(self.significand(number)), width);
        let has_zero = self.or(&[x.is_zero, y.is_zero]);
        let addend = self.ite(has_zero, self.literal(0, width), digits(small));
        let addend = self.shifted_sticky(addend, self.minus(large.exponent, small.exponent));
        let addend = self.apply(Op::BvXor, &[addend, self.filled(subtracts, width)]);
        let total = self.add_with_carry(digits(large), addend, subtracts);
        let normalised = self.normalised(total);

        let clash = self.and(&[x.is_infinite, y.is_infinite, subtracts]);
        let is_nan = self.or(&[x.is_nan, y.is_nan, clash]);
        let has_infinity = self.or(&[x.is_infinite, y.is_infinite]);
        let cancels = self.or(&[self.and(&[x.is_zero, y.is_zero]), self.is_zero(total)]);
        let mut is_negative = self.ite(
            self.and(&[cancels, subtracts]),
            mode.is_downward,
            large.is_negative,
        );
        is_negative = self.ite(y.is_infinite, y.is_negative, is_negative);
        is_negative = self.ite(x.is_infinite, x.is_negative, is_negative);
        Float {
            is_nan,
            is_infinite: self.and(&[has_infinity, self.not(is_nan)]),
            is_zero: self.and(&[cancels, self.none(&[is_nan, has_infinity])]),
            is_negative,
            exponent: self.minus(self.plus(large.exponent, self.integer(1)), normalised.shift),
            fraction: normalised.fraction,
            encoding: None,
        }
    }

    fn shifted_sticky(&self, word: Term, amount: Term) -> Term {
        let width = self.width(word);
        let lost = self.apply(Op::BvAnd, &[word, self.low_mask(amount, width)]);
        let sticky = self.filled(self.has_one(lost), 1);
        self.modular(
            Op::BvOr,
            self.shifted(Op::BvLshr, word, amount),
            sticky,
            width,
        )
    }

    /// The bits after the leading one, which is the first or the second bit of `word`.
    fn after_leading_one(&self, word: Term) -> Term {
        let width = self.width(word) - 1;
        let moved = self.padded(self.slice(word, 0, width - 1), width);
        self.ite(self.top_bit(word), self.slice(word, 0, width), moved)
    }

    /// The product, which is exact.
    pub(super) fn product(&self, x: Float, y: Float) -> Float {
        let width = 2 * (self.width(x.fraction) + 1);
        let digits = self.modular(Op::BvMul, self.significand(x), self.significand(y), width);
        let [x_exponent, y_exponent] = self.aligned(x.exponent, y.exponent, 1);
        let has_infinity = self.or(&[x.is_infinite, y.is_infinite]);
        let has_zero = self.or(&[x.is_zero, y.is_zero]);
        let is_nan = self.or(&[x.is_nan, y.is_nan, self.and(&[has_infinity, has_zero])]);
        Float {
            is_nan,
            is_infinite: self.and(&[has_infinity, self.not(is_nan)]),
            is_zero: self.and(&[has_zero, self.not(is_nan)]),
            is_negative: self.xor(x.is_negative, y.is_negative),
            exponent: self.add_with_carry(x_exponent, y_exponent, self.top_bit(digits)),
            fraction: self.after_leading_one(digits),
            encoding: None,
        }
    }

    pub(super) fn quotient(&self, x: Float, y: Float) -> Float {
        let precision = self.width(x.fraction) + 1;
        let width = 2 * precision + 1;
        let dividend = self.padded(self.significand(x), width);
        let divide = |op| self.modular(op, dividend, self.significand(y), width);
        let digits = self.resized(divide(Op::BvUdiv), precision + 2);
        let sticky = self.filled(self.has_one(divide(Op::BvUrem)), 1);
        // The complement is one less than the negation, and the carry makes up for that unless the digits start with 0.
        let [x_exponent, y_exponent] = self.aligned(x.exponent, y.exponent, 1);
        let complement = self.apply(Op::BvNot, &[y_exponent]);
        let grows = self.or(&[x.is_infinite, y.is_zero]);
        let shrinks = self.or(&[x.is_zero, y.is_infinite]);
        let is_nan = self.or(&[x.is_nan, y.is_nan, self.and(&[grows, shrinks])]);
        Float {
            is_nan,
            is_infinite: self.and(&[grows, self.not(is_nan)]),
            is_zero: self.and(&[shrinks, self.not(is_nan)]),
            is_negative: self.xor(x.is_negative, y.is_negative),
            exponent: self.add_with_carry(x_exponent, complement, self.top_bit(digits)),
            fraction: self.concat(&[self.after_leading_one(digits), sticky]),
            encoding: None,
        }
    }

    /// The square root by the method of school, which takes two bits of the radicand for each bit of the root.
    pub(super) fn square_root(&self, x: Float) -> Float {
        let precision = self.width(x.fraction) + 1;
        let width = 2 * precision + 2;
        let radicand = self.ite(
            self.bit(x.exponent, 0),
            self.padded(self.significand(x), width),
            self.padded(self.natural(self.significand(x)), width),
        );
        let mut root = self.literal(1, 1);
        let mut rest = self.modular(Op::BvSub, self.slice(radicand, width - 2, 2), root, 2);
        for pair in (0..precision).rev() {
            let wide = self.concat(&[rest, self.slice(radicand, 2 * pair, 2)]);
            let trial = self.concat(&[root, self.literal(1, 2)]);
            let difference = self.modular(Op::BvSub, wide, trial, self.width(wide) + 1);
            let fits = self.not(self.top_bit(difference));
            root = self.concat(&[root, self.filled(fits, 1)]);
            // The rest is at most twice the root.
            let needed = self.width(root) + 1;
            rest = self.ite(
                fits,
                self.resized(difference, needed),
                self.resized(wide, needed),
            );
        }
        let sticky = self.filled(self.has_one(rest), 1);
        let is_nan = self.or(&[x.is_nan, self.and(&[x.is_negative, self.not(x.is_zero)])]);
        Float {
            is_nan,
            is_infinite: self.and(&[x.is_infinite, self.not(is_nan)]),
            exponent: self.slice(x.exponent, 1, self.width(x.exponent) - 1),
            fraction: self.concat(&[self.resized(root, precision), sticky]),
            encoding: None,
            ..x
        }
    }

    /// `x - n * y` for the integer `n` that is nearest to `x / y`, and even at a tie. This is exact.
    ///
    /// The unit is half of the last place of `y`. The remainder by `2 * y` also tells whether the quotient is odd.
    pub(super) fn remainder(&self, x: Float, y: Float) -> Float {
        let width = self.width(x.fraction) + 3;
        let half = self.resized(self.significand(y), width);
        let whole = self.natural(self.padded(self.significand(y), width - 1));
        let double = self.padded(self.significand(y), width);
        let distance = self.plus(self.minus(x.exponent, y.exponent), self.integer(1));
        let rest = self.scaled_modulo(self.significand(x), distance, double);

        let is_odd = self.apply(Op::BvUge, &[rest, whole]);
        let rest = self.ite(is_odd, self.apply(Op::BvSub, &[rest, whole]), rest);
        let is_tie = self.eq(rest, half);
        let goes_up = self.or(&[
            self.apply(Op::BvUgt, &[rest, half]),
            self.and(&[is_tie, is_odd]),
        ]);
        let digits = self.ite(goes_up, self.apply(Op::BvSub, &[whole, rest]), rest);
        let normalised = self.normalised(digits);

        let is_nan = self.or(&[x.is_nan, y.is_nan, x.is_infinite, y.is_zero]);
        let stays = self.or(&[x.is_zero, y.is_infinite, self.top_bit(distance)]);
        let is_zero = self.ite(stays, x.is_zero, self.is_zero(digits));
        let exponent = self.minus(self.plus(y.exponent, self.integer(1)), normalised.shift);
        let fraction = self.slice(normalised.fraction, 2, self.width(x.fraction));
        Float {
            is_nan,
            is_infinite: Term::FALSE,
            is_zero: self.and(&[is_zero, self.not(is_nan)]),
            is_negative: self.xor(x.is_negative, self.and(&[goes_up, self.not(stays)])),
            exponent: self.sign_resized(
                self.choose(stays, x.exponent, exponent),
                self.width(x.exponent),
            ),
            fraction: self.ite(stays, x.fraction, fraction),
            encoding: None,
        }
    }

    /// `word` times 2 to the `exponent`, modulo `modulus`. Repeated squaring keeps this small, though the
    /// exponent may be in the thousands.
    fn scaled_modulo(&self, word: Term, exponent: Term, modulus: Term) -> Term {
        let width = self.width(modulus);
        let wide = 2 * width + 1;
        let reduced = |value| self.resized(self.modular(Op::BvUrem, value, modulus, wide), width);
        let mut power = self.literal(1, width);
        for position in (0..self.width(exponent) - 1).rev() {
            let square = self.modular(Op::BvMul, power, power, 2 * width);
            let doubles = self.bit(exponent, position);
            power = reduced(self.ite(doubles, self.padded(square, wide), self.natural(square)));
        }
        reduced(self.modular(Op::BvMul, word, power, 2 * width))
    }
}
