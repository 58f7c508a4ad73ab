//! Subsumption among the constraints of a conjunction, and its dual in a disjunction.
//!
//! Comparisons of one subject are ranges of its values. Those that give the intersection its ends stay:
//! `(and (> x 0) (< x 9) (< x 5))` loses `(< x 9)`. A disjunction is treated as the conjunction of its negated operands.

use super::Simplifier;
use crate::term::{Op, Rational, Sort, Term, Terms};
use crate::toolkit::Interval;

/// What a literal in normal form says of one sum, or of the difference of two terms.
#[derive(Clone, Debug)]
pub struct Bound {
    /// The sum and the default term, or else the two terms of the difference.
    pub subject: (Term, Term),
    /// The values that the literal allows.
    pub range: Interval<End>,
    /// The one value between the ends is the one that is not allowed.
    pub excludes: bool,
}

/// A value with a multiple of an infinitesimal, which makes a strict bound an ordinary one.
pub type End = (Rational, i8);

/// An operand of a junction that compares numbers.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Comparison {
    subject: (Term, Term),
    position: usize,
}

struct Operand {
    bound: Bound,
    position: usize,
}

impl Bound {
    /// What `literal` bounds, if it is a comparison of numbers.
    #[inline]
    pub fn subject_of(terms: &Terms, literal: Term) -> Option<(Term, Term)> {
        let (atom, _) = terms.unsigned(literal);
        let (Op::Eq | Op::Le | Op::Lt | Op::Ge | Op::Gt, &[left, right]) =
            (terms.op(atom), terms.args(atom))
        else {
            return None;
        };
        if !terms.sort(left).is_numeric() {
            return None;
        }
        Some(match (terms.op(right), terms.matches(left, Op::Sub)) {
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
            // Among the integers, the next value is a whole step away.
            if sort == Sort::INT && nudge != 0 {
                return Some((&value + &i64::from(nudge).into(), 0));
            }
            Some((value.clone(), nudge))
        };
        let (lower, upper) = match (op, positive) {
            (Op::Eq, _) => (end(0), end(0)),
            (Op::Le, true) | (Op::Gt, false) => (None, end(0)),
            (Op::Lt, true) | (Op::Ge, false) => (None, end(-1)),
            (Op::Ge, true) | (Op::Lt, false) => (end(0), None),
            _ => (end(1), None),
        };
        Some(Self {
            subject,
            range: Interval { lower, upper },
            excludes: op == Op::Eq && !positive,
        })
    }
}

impl Simplifier {
    /// The arithmetic part of [`Simplifier::mark_redundant`].
    pub(super) fn mark_subsumed(
        &mut self,
        terms: &Terms,
        args: &mut [Term],
        conjunction: bool,
    ) -> bool {
        let mut comparisons = std::mem::take(&mut self.bounds);
        for (position, &arg) in args.iter().enumerate() {
            if let Some(subject) = Bound::subject_of(terms, arg) {
                comparisons.push(Comparison { subject, position });
            }
        }
        comparisons.sort_unstable();
        let mut consistent = true;
        // Most operands share their subject with no other, and need no arithmetic.
        for group in comparisons
            .chunk_by(|a, b| a.subject == b.subject)
            .filter(|group| group.len() > 1)
        {
            let mut operands = Vec::with_capacity(group.len());
            for &Comparison { position, .. } in group {
                if let Some(bound) = Bound::of(terms, args[position], conjunction) {
                    operands.push(Operand { bound, position });
                }
            }
            if !self.keep_tightest(&operands, args, conjunction.into())
                && self.is_on("bounds-conflict")
            {
                self.rules.fired("bounds-conflict");
                consistent = false;
                break;
            }
        }
        comparisons.clear();
        self.bounds = comparisons;
        consistent
    }

    /// Returns false, and changes nothing, if no value meets all bounds of `group`.
    fn keep_tightest(&mut self, group: &[Operand], args: &mut [Term], neutral: Term) -> bool {
        let mut range = Interval::default();
        let ranges = || group.iter().filter(|operand| !operand.bound.excludes);
        for operand in ranges() {
            range.narrow(&operand.bound.range);
        }
        let is_excluded = group
            .iter()
            .any(|Operand { bound, .. }| bound.excludes && range.lies_within(&bound.range));
        if range.is_empty() || is_excluded {
            return false;
        }
        let first = |test: &dyn Fn(&Interval<End>) -> bool| {
            ranges()
                .find(|operand| test(&operand.bound.range))
                .map(|operand| operand.position)
        };
        let whole = first(&|bound| bound.lies_within(&range));
        let lower =
            whole.or_else(|| first(&|bound| bound.lower.is_some() && bound.lower == range.lower));
        let upper =
            whole.or_else(|| first(&|bound| bound.upper.is_some() && bound.upper == range.upper));
        for Operand { bound, position } in group {
            let is_needed = if bound.excludes {
                !range.misses(&bound.range)
            } else {
                [lower, upper].contains(&Some(*position))
            };
            if !is_needed && self.is_on("subsumed") {
                self.rules.fired("subsumed");
                args[*position] = neutral;
            }
        }
        true
    }
}
