//! Subsumption among the constraints of a conjunction, and its dual in a disjunction.

use super::Simplifier;
use crate::term::{Op, Rational, Sort, Term, Terms};

/// What a literal in normal form says of one sum, or of the difference of two terms.
#[derive(Clone, Debug)]
pub struct Bound {
    pub subject: (Term, Term),
    /// The values allowed, with `None` for no end. An end is a value and an infinitesimal.
    pub lower: Option<End>,
    pub upper: Option<End>,
    /// The one value between the ends is the one that is not allowed.
    pub excludes: bool,
}

pub type End = (Rational, i8);

impl Bound {
    /// What `literal` bounds, if it is a comparison of numbers.
    #[inline]
    pub fn subject_of(terms: &Terms, literal: Term) -> Option<(Term, Term)> {
        let atom = terms.unsigned(literal).0;
        let (Op::Eq | Op::Le | Op::Lt | Op::Ge | Op::Gt, &[left, right]) = (terms.op(atom), terms.args(atom)) else {
            return None;
        };
        terms.sort(left).is_numeric().then(|| match (terms.op(right), terms.matches(left, Op::Sub)) {
            (Op::Number, Some([x, y])) => (x, y),
            (Op::Number, None) => (left, Term::default()),
            _ => (left, right),
        })
    }

    /// The bound that holds where `literal` has the value `holds`.
    pub fn of(terms: &Terms, literal: Term, holds: bool) -> Option<Self> {
        let subject = Self::subject_of(terms, literal)?;
        let (atom, positive) = terms.unsigned(literal);
        let op = terms.op(atom);
        let positive = positive == holds;
        let right = terms.args(atom)[1];
        let sort = terms.sort(right);
        let value = terms.as_number(right).unwrap_or_default();
        let end = |nudge: i8| {
            Some(if sort == Sort::INT && nudge != 0 {
                (&value + &i64::from(nudge).into(), 0)
            } else {
                (value.clone(), nudge)
            })
        };
        let (lower, upper) = match (op, positive) {
            (Op::Eq, _) => (end(0), end(0)),
            (Op::Le, true) | (Op::Gt, false) => (None, end(0)),
            (Op::Lt, true) | (Op::Ge, false) => (None, end(-1)),
            (Op::Ge, true) | (Op::Lt, false) => (end(0), None),
            _ => (end(1), None),
        };
        Some(Self { subject, lower, upper, excludes: op == Op::Eq && !positive })
    }

    /// Whether no value lies in both ranges.
    pub fn misses(&self, other: &Self) -> bool {
        let above =
            |a: &Self, b: &Self| a.lower.as_ref().zip(b.upper.as_ref()).is_some_and(|(lower, upper)| lower > upper);
        above(self, other) || above(other, self)
    }

    /// Whether this range lies within the other.
    pub fn lies_within(&self, other: &Self) -> bool {
        self.lower >= other.lower
            && other.upper.as_ref().is_none_or(|outer| self.upper.as_ref().is_some_and(|inner| inner <= outer))
    }

    pub fn narrow(&mut self, other: &Self) {
        self.lower = self.lower.take().max(other.lower.clone());
        self.upper = self.upper.take().into_iter().chain(other.upper.clone()).min();
    }
}

impl Simplifier {
    /// The arithmetic part of [`Simplifier::mark_redundant`].
    pub(super) fn mark_subsumed(&mut self, terms: &Terms, args: &mut [Term], conjunction: bool) -> bool {
        // Most operands share their subject with no other, and need no arithmetic.
        let mut bounds = std::mem::take(&mut self.bounds);
        bounds.extend(args.iter().enumerate().filter_map(|(at, &arg)| Some((Bound::subject_of(terms, arg)?, at))));
        bounds.sort_unstable();
        let mut groups = bounds.chunk_by(|a, b| a.0 == b.0).filter(|group| group.len() > 1);
        let consistent = groups.all(|group| {
            let group: Vec<_> =
                group.iter().filter_map(|&(_, at)| Some((Bound::of(terms, args[at], conjunction)?, at))).collect();
            self.keep_tightest(&group, args, conjunction.into())
        });
        if !consistent {
            self.rules.fired("bounds-conflict");
        }
        bounds.clear();
        self.bounds = bounds;
        consistent
    }

    fn keep_tightest(&mut self, group: &[(Bound, usize)], args: &mut [Term], neutral: Term) -> bool {
        let mut range = Bound { subject: group[0].0.subject, lower: None, upper: None, excludes: false };
        let ranges = || group.iter().filter(|(bound, _)| !bound.excludes);
        for (bound, _) in ranges() {
            range.narrow(bound);
        }
        if range.misses(&range) || group.iter().any(|(bound, _)| bound.excludes && range.lies_within(bound)) {
            return false;
        }
        let whole = ranges().find(|(bound, _)| bound.lies_within(&range));
        let lower = whole.or_else(|| ranges().find(|(bound, _)| bound.lower.is_some() && bound.lower == range.lower));
        let upper = whole.or_else(|| ranges().find(|(bound, _)| bound.upper.is_some() && bound.upper == range.upper));
        for (bound, at) in group {
            let needed = if bound.excludes {
                !range.misses(bound)
            } else {
                [lower, upper].iter().flatten().any(|kept| kept.1 == *at)
            };
            if !needed {
                self.rules.fired("subsumed");
                args[*at] = neutral;
            }
        }
        true
    }
}
