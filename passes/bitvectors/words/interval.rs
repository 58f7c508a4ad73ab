//! Intervals of Float32 and Float64 values, held in the processor's doubles.
//!
//! Rounding is monotone, so the ends of a result are the rounded results at the ends of the operands. The two
//! zeros count as one number here; only a division could tell them apart, and it gives up on both.

use smelt_core::term::Op;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Single,
    Double,
}

impl Format {
    fn nearest(self, value: f64) -> f64 {
        match self {
            Self::Single => f64::from(value as f32),
            Self::Double => value,
        }
    }

    pub fn above(self, value: f64) -> f64 {
        match self {
            Self::Single => f64::from((value as f32).next_up()),
            Self::Double => value.next_up(),
        }
    }

    pub fn below(self, value: f64) -> f64 {
        -self.above(-value)
    }

    /// The place of a number among all of the format, counted from zero.
    pub fn rank(self, value: f64) -> i128 {
        let magnitude = match self {
            Self::Single => i128::from((value.abs() as f32).to_bits()),
            Self::Double => i128::from(value.abs().to_bits()),
        };
        if value < 0.0 { -magnitude } else { magnitude }
    }

    pub fn at_rank(self, rank: i128) -> f64 {
        let magnitude = self.decode(rank.unsigned_abs() as u64);
        if rank < 0 { -magnitude } else { magnitude }
    }

    pub fn decode(self, bits: u64) -> f64 {
        match self {
            Self::Single => f64::from(f32::from_bits(bits as u32)),
            Self::Double => f64::from_bits(bits),
        }
    }
}

/// The numbers from `low` to `high`, of which there may be none, and perhaps NaN.
#[derive(Clone, Copy)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
    pub has_nan: bool,
}

impl Interval {
    pub const ALL: Self = Self {
        low: f64::NEG_INFINITY,
        high: f64::INFINITY,
        has_nan: true,
    };
    pub const NAN: Self = Self {
        low: f64::INFINITY,
        high: f64::NEG_INFINITY,
        has_nan: true,
    };

    pub fn point(value: f64) -> Self {
        if value.is_nan() {
            Self::NAN
        } else {
            Self {
                low: value,
                high: value,
                has_nan: false,
            }
        }
    }

    pub fn has_numbers(self) -> bool {
        self.low <= self.high
    }

    pub fn has_zero(self) -> bool {
        self.low <= 0.0 && 0.0 <= self.high
    }

    pub fn has_infinity(self) -> bool {
        self.has_numbers() && (self.low.is_infinite() || self.high.is_infinite())
    }

    pub fn hull(self, other: Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
            has_nan: self.has_nan || other.has_nan,
        }
    }

    pub fn meet(self, other: Self) -> Self {
        Self {
            low: self.low.max(other.low),
            high: self.high.min(other.high),
            has_nan: self.has_nan && other.has_nan,
        }
    }

    pub fn negated(self) -> Self {
        Self {
            low: -self.high,
            high: -self.low,
            ..self
        }
    }

    pub fn absolute(self) -> Self {
        if !self.has_numbers() {
            return self;
        }
        Self {
            low: self.low.max(-self.high).max(0.0),
            high: self.high.max(-self.low),
            ..self
        }
    }

    /// The result of `+`, `-`, `*` or `/` in doubles, to nearest.
    pub fn combined(self, op: Op, other: Self) -> Self {
        if !self.has_numbers() || !other.has_numbers() {
            return Self::NAN;
        }
        if op == Op::FpDiv && other.has_zero() {
            return Self::ALL;
        }
        // The one way to NaN that need not show at the ends.
        let has_zero_times_infinity = op == Op::FpMul
            && ((self.has_zero() && other.has_infinity())
                || (self.has_infinity() && other.has_zero()));
        let mut result = Self {
            has_nan: self.has_nan || other.has_nan || has_zero_times_infinity,
            ..Self::NAN
        };
        for left in [self.low, self.high] {
            for right in [other.low, other.high] {
                let corner = match op {
                    Op::FpAdd => left + right,
                    Op::FpSub => left - right,
                    Op::FpMul => left * right,
                    _ => left / right,
                };
                if corner.is_nan() {
                    return Self::ALL;
                }
                result = result.hull(Self::point(corner));
            }
        }
        result
    }

    pub fn square_root(self) -> Self {
        if !self.has_numbers() || self.high < 0.0 {
            return Self::NAN;
        }
        Self {
            low: self.low.max(0.0).sqrt(),
            high: self.high.sqrt(),
            has_nan: self.has_nan || self.low < 0.0,
        }
    }

    /// Takes a result in doubles to `format`. For one operation on singles, that is as good as rounding once.
    /// Any other mode than to nearest, ties to even, gives that number or a neighbour.
    pub fn rounded(self, format: Format, is_nearest_even: bool) -> Self {
        if !self.has_numbers() {
            return self;
        }
        let low = format.nearest(self.low);
        let high = format.nearest(self.high);
        if is_nearest_even {
            Self { low, high, ..self }
        } else {
            Self {
                low: format.below(low),
                high: format.above(high),
                ..self
            }
        }
    }

    /// Whether `fp.lt`, `fp.leq`, `fp.eq` or `=` holds, if that is the same for all values.
    pub fn compared(self, op: Op, other: Self) -> Option<bool> {
        let has_pairs = self.has_numbers() && other.has_numbers();
        let overlaps = self.meet(other).has_numbers();
        let (can_hold, holds_of_numbers) = match op {
            Op::FpLt => (has_pairs && self.low < other.high, self.high < other.low),
            Op::FpLeq => (has_pairs && self.low <= other.high, self.high <= other.low),
            Op::FpEq => (overlaps, self.low == other.high && self.high == other.low),
            _ => (overlaps || (self.has_nan && other.has_nan), false),
        };
        if !can_hold {
            Some(false)
        } else if holds_of_numbers && !self.has_nan && !other.has_nan {
            Some(true)
        } else {
            None
        }
    }
}
