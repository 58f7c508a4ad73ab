//! Rounding, which each operation does once, at its end.
//!
//! A number stays normalised while it is rounded. Where fewer bits may stay than the format has, as in a
//! subnormal number or an integer, a mask moves the place of rounding, which costs less than two shifts.

use super::FloatBuilder;
use super::number::{Float, Format};
use smelt_core::term::{Op, Term};

/// The rounding modes, in the order of their words.
pub const MODES: [Op; 5] = [Op::Rne, Op::Rna, Op::Rtp, Op::Rtn, Op::Rtz];

/// What a rounding mode is. Towards zero, none of these holds.
#[derive(Clone, Copy)]
pub struct Mode {
    ties_to_even: Term,
    ties_away: Term,
    is_upward: Term,
    pub is_downward: Term,
}

impl FloatBuilder<'_> {
    pub(super) fn mode(&self, word: Term) -> Mode {
        let is = |position| self.eq(word, self.literal(position, self.width(word)));
        Mode {
            ties_to_even: is(0),
            ties_away: is(1),
            is_upward: is(2),
            is_downward: is(3),
        }
    }

    /// Whether the mode is directed, and away from zero for `x`.
    fn leads_outward(&self, mode: Mode, x: Float) -> Term {
        self.ite(x.is_negative, mode.is_downward, mode.is_upward)
    }

    /// `x` rounded into the format.
    pub(super) fn round(&self, format: Format, mode: Mode, x: Float) -> Float {
        let rounded = self.round_to_unit(format, mode, x, Some(format.least()));
        self.limit(format, mode, rounded)
    }

    /// Rounds a multiple of the least subnormal number, which is exact wherever it is subnormal.
    pub(super) fn round_multiple(&self, format: Format, mode: Mode, x: Float) -> Float {
        let rounded = self.round_to_unit(format, mode, x, None);
        self.limit(format, mode, rounded)
    }

    /// `x` with the format's precision, and as a multiple of 2 to the `unit`. The exponent has no upper limit.
    pub(super) fn round_to_unit(
        &self,
        format: Format,
        mode: Mode,
        x: Float,
        unit: Option<i64>,
    ) -> Float {
        let precision = format.precision;
        // From the top: a place for the carry, the significand, the guard bit and the sticky bit.
        let width = precision + 3;
        let fraction = self.padded(x.fraction, precision + 1);
        let rest = self.width(fraction) - precision;
        let digits = self.concat(&[
            self.literal(1, 2),
            self.slice(fraction, rest, precision),
            self.filled(self.has_one(self.slice(fraction, 0, rest)), 1),
        ]);

        // The bits of the significand that lie below the unit.
        let mut lost = self.literal(0, precision + 1);
        let mut is_below_unit = Term::FALSE;
        if let Some(unit) = unit {
            let all_stay = self.integer(unit + i64::from(format.fraction_bits()));
            let count = self.minus(all_stay, x.exponent);
            lost = self.ite(
                self.top_bit(count),
                lost,
                self.low_mask(count, precision + 1),
            );
            is_below_unit = self.less(x.exponent, self.integer(unit));
        }
        let dropped = self.concat(&[lost, self.literal(-1, 2)]);
        let below_guard = self.natural(self.slice(dropped, 1, width - 1));
        let up_to_last = self.concat(&[self.slice(dropped, 0, width - 1), self.literal(1, 1)]);
        let meets = |mask| self.has_one(self.apply(Op::BvAnd, &[digits, mask]));
        let has_rest = meets(below_guard);
        let has_half = meets(self.apply(Op::BvXor, &[dropped, below_guard]));
        let is_odd = meets(self.apply(Op::BvXor, &[up_to_last, dropped]));
        let goes_up = self.or(&[
            self.and(&[mode.ties_to_even, has_half, self.or(&[has_rest, is_odd])]),
            self.and(&[mode.ties_away, has_half]),
            self.and(&[self.leads_outward(mode, x), self.or(&[has_half, has_rest])]),
        ]);

        // With the lost bits set, a carry runs through them to the last place.
        let kept = self.apply(Op::BvOr, &[self.slice(digits, 2, precision + 1), lost]);
        let sum = self.modular(Op::BvAdd, kept, self.filled(goes_up, 1), precision + 1);
        let cleared = self.apply(Op::BvAnd, &[sum, self.apply(Op::BvNot, &[lost])]);
        let exponent = self.plus_one_if(self.top_bit(sum), x.exponent);
        let vanishes = self.and(&[self.is_ordinary(x), is_below_unit, self.not(goes_up)]);
        Float {
            is_zero: self.or(&[x.is_zero, vanishes]),
            exponent: self.choose(is_below_unit, self.integer(unit.unwrap_or(0)), exponent),
            fraction: self.slice(cleared, 0, format.fraction_bits()),
            encoding: None,
            ..x
        }
    }

    /// Puts an infinity or the greatest number, as the mode says, for a rounded number that is too large.
    pub(super) fn limit(&self, format: Format, mode: Mode, x: Float) -> Float {
        let greatest = self.integer(format.greatest());
        let overflows = self.less(greatest, x.exponent);
        let escapes = self.or(&[
            mode.ties_to_even,
            mode.ties_away,
            self.leads_outward(mode, x),
        ]);
        let becomes_infinite = self.and(&[self.is_ordinary(x), overflows, escapes]);
        let saturates = self.and(&[overflows, self.not(escapes)]);
        let exponent = self.choose(saturates, greatest, x.exponent);
        Float {
            is_infinite: self.or(&[x.is_infinite, becomes_infinite]),
            exponent: self.sign_resized(exponent, format.exponent_width()),
            fraction: self.ite(
                saturates,
                self.literal(-1, format.fraction_bits()),
                x.fraction,
            ),
            ..x
        }
    }
}
