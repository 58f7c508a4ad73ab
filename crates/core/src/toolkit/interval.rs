//! Intervals of any ordered values, and arithmetic on those of numbers.

use crate::term::Rational;

/// The values between two ends, which are included. The default interval has every value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Interval<T = Rational> {
    /// The least value, or `None` if there is no bound below.
    pub lower: Option<T>,
    /// The greatest value, or `None` if there is no bound above.
    pub upper: Option<T>,
}

impl<T> Default for Interval<T> {
    fn default() -> Self {
        Self {
            lower: None,
            upper: None,
        }
    }
}

fn both<T>(a: &Option<T>, b: &Option<T>, join: impl Fn(&T, &T) -> T) -> Option<T> {
    Some(join(a.as_ref()?, b.as_ref()?))
}

impl<T: Clone + Ord> Interval<T> {
    /// The values from `lower` to `upper`.
    pub fn between(lower: T, upper: T) -> Self {
        Self {
            lower: Some(lower),
            upper: Some(upper),
        }
    }

    /// The interval that has just `value`.
    pub fn point(value: T) -> Self {
        Self::between(value.clone(), value)
    }

    /// Both ends, if the interval is finite.
    pub fn ends(&self) -> Option<(&T, &T)> {
        Some((self.lower.as_ref()?, self.upper.as_ref()?))
    }

    /// The lower end of an interval that the caller knows to have one.
    ///
    /// # Panics
    /// There is no bound below.
    pub fn least(&self) -> &T {
        self.lower.as_ref().expect("the interval is bounded below")
    }

    /// The upper end of an interval that the caller knows to have one.
    ///
    /// # Panics
    /// There is no bound above.
    pub fn greatest(&self) -> &T {
        self.upper.as_ref().expect("the interval is bounded above")
    }

    /// Whether the ends contradict each other.
    pub fn is_empty(&self) -> bool {
        self.lies_above(self)
    }

    /// Whether `value` lies between the ends.
    pub fn contains(&self, value: &T) -> bool {
        self.lower.as_ref().is_none_or(|lower| lower <= value)
            && self.upper.as_ref().is_none_or(|upper| value <= upper)
    }

    /// Whether no value lies in both intervals.
    pub fn misses(&self, other: &Self) -> bool {
        self.lies_above(other) || other.lies_above(self)
    }

    /// Whether `other` has every value of this interval.
    pub fn lies_within(&self, other: &Self) -> bool {
        self.lower >= other.lower && self.ends_by(other)
    }

    /// The least interval that holds both.
    #[must_use]
    pub fn hull(&self, other: &Self) -> Self {
        Self {
            lower: both(&self.lower, &other.lower, |a, b| a.min(b).clone()),
            upper: both(&self.upper, &other.upper, |a, b| a.max(b).clone()),
        }
    }

    /// Intersects with `other`, and gives whether that has changed anything.
    pub fn narrow(&mut self, other: &Self) -> bool {
        let raises = self.lower < other.lower;
        if raises {
            self.lower.clone_from(&other.lower);
        }
        let lowers = !self.ends_by(other);
        if lowers {
            self.upper.clone_from(&other.upper);
        }
        raises || lowers
    }

    fn lies_above(&self, other: &Self) -> bool {
        match (&self.lower, &other.upper) {
            (Some(lower), Some(upper)) => lower > upper,
            _ => false,
        }
    }

    /// Whether the upper end is at most that of `other`.
    fn ends_by(&self, other: &Self) -> bool {
        match (&self.upper, &other.upper) {
            (_, None) => true,
            (None, Some(_)) => false,
            (Some(inner), Some(outer)) => inner <= outer,
        }
    }
}

impl Interval {
    /// The sums of a value of each.
    #[must_use]
    pub fn plus(&self, other: &Self) -> Self {
        Self {
            lower: both(&self.lower, &other.lower, |a, b| a + b),
            upper: both(&self.upper, &other.upper, |a, b| a + b),
        }
    }

    /// The products of a value and `factor`.
    #[must_use]
    pub fn scaled(&self, factor: &Rational) -> Self {
        let lower = self.lower.as_ref().map(|end| end * factor);
        let upper = self.upper.as_ref().map(|end| end * factor);
        if factor.is_negative() {
            Self {
                lower: upper,
                upper: lower,
            }
        } else {
            Self { lower, upper }
        }
    }

    /// An interval that holds the products of a value of each. It is the least one if both are finite.
    #[must_use]
    pub fn times(&self, other: &Self) -> Self {
        let is_natural = |range: &Self| range.lower >= Some(Rational::ZERO);
        match (self.ends(), other.ends()) {
            (Some((a, b)), Some(_)) => other.scaled(a).hull(&other.scaled(b)),
            (Some((a, b)), None) if a == b => other.scaled(a),
            (None, Some((a, b))) if a == b => self.scaled(a),
            _ if is_natural(self) && is_natural(other) => Self {
                lower: both(&self.lower, &other.lower, |a, b| a * b),
                upper: None,
            },
            _ => Self::default(),
        }
    }

    /// The greatest absolute value, if the interval is finite.
    pub fn magnitude(&self) -> Option<Rational> {
        both(&self.lower, &self.upper, |a, b| a.abs().max(b.abs()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn operations_agree_with_their_values() {
        let ends = || (-3_i64..=3).flat_map(|low| (low..=3).map(move |high| (low, high)));
        let interval = |low: i64, high: i64| Interval::<Rational>::between(low.into(), high.into());
        for ((a, b), (c, d)) in ends().flat_map(|left| ends().map(move |right| (left, right))) {
            let (left, right) = (interval(a, b), interval(c, d));
            let pairs = || (a..=b).flat_map(|x| (c..=d).map(move |y| (x, y)));
            let span = |values: Vec<i64>| {
                interval(*values.iter().min().unwrap(), *values.iter().max().unwrap())
            };
            assert_eq!(
                left.plus(&right),
                span(pairs().map(|(x, y)| x + y).collect())
            );
            assert_eq!(
                left.times(&right),
                span(pairs().map(|(x, y)| x * y).collect())
            );
            assert_eq!(left.misses(&right), pairs().all(|(x, y)| x != y));
            assert_eq!(
                left.lies_within(&right),
                (a..=b).all(|x| right.contains(&x.into()))
            );
        }
    }
}
