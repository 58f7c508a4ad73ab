//! Boolean gates with constant propagation. Hash-consing of their normal forms is the structural hashing.

use crate::term::{Op, Sort, Term, Terms};

/// Builds formulas and circuits over formulas in a store.
pub struct Gates<'a>(pub &'a mut Terms);

impl Gates<'_> {
    /// The complement of `a`.
    #[inline]
    pub fn not(&mut self, a: Term) -> Term {
        self.0.not(a)
    }

    /// `and` if `neutral` is true, and `or` if it is false.
    #[inline]
    fn junction(&mut self, neutral: bool, a: Term, b: Term) -> Term {
        let (a, b) = (a.min(b), a.max(b));
        match a.as_bool() {
            Some(value) if value == neutral => b,
            Some(_) => a,
            None if a == b => a,
            None if self.0.matches(b, Op::Not) == Some([a]) => (!neutral).into(),
            None => self.0.intern(
                if neutral { Op::And } else { Op::Or }.into(),
                Sort::BOOL,
                &[a, b],
            ),
        }
    }

    /// The conjunction of `a` and `b`.
    #[inline]
    pub fn and(&mut self, a: Term, b: Term) -> Term {
        self.junction(true, a, b)
    }

    /// The disjunction of `a` and `b`.
    #[inline]
    pub fn or(&mut self, a: Term, b: Term) -> Term {
        self.junction(false, a, b)
    }

    /// Whether `a` and `b` differ.
    #[inline]
    pub fn xor(&mut self, a: Term, b: Term) -> Term {
        let (a, a_sign) = self.0.unsigned(a);
        let (b, b_sign) = self.0.unsigned(b);
        let (a, b) = (a.min(b), a.max(b));
        let sum = match a.as_bool() {
            _ if a == b => Term::FALSE,
            Some(value) => self.0.signed(b, !value),
            None => self.0.intern(Op::Xor.into(), Sort::BOOL, &[a, b]),
        };
        self.0.signed(sum, a_sign == b_sign)
    }

    /// Whether `a` and `b` agree.
    pub fn iff(&mut self, a: Term, b: Term) -> Term {
        let differ = self.xor(a, b);
        self.not(differ)
    }

    /// A multiplexer, or a simpler gate where its inputs allow.
    pub fn ite(&mut self, condition: Term, then: Term, otherwise: Term) -> Term {
        let (condition, positive) = self.0.unsigned(condition);
        let (then, otherwise) = if positive {
            (then, otherwise)
        } else {
            (otherwise, then)
        };
        if let Some(value) = condition.as_bool().or((then == otherwise).then_some(true)) {
            return if value { then } else { otherwise };
        }
        let (yes, yes_sign) = self.0.unsigned(then);
        let (no, no_sign) = self.0.unsigned(otherwise);
        let known = (
            then.as_bool().or((yes == condition).then_some(yes_sign)),
            otherwise
                .as_bool()
                .or((no == condition).then_some(!no_sign)),
        );
        let (neutral, guard, rest) = match known {
            (Some(value), _) => (!value, value, otherwise),
            (_, Some(value)) => (!value, !value, then),
            _ if yes == no => return self.xor(condition, otherwise),
            _ => {
                return self
                    .0
                    .intern(Op::Ite.into(), Sort::BOOL, &[condition, then, otherwise]);
            }
        };
        let guard = self.0.signed(condition, guard);
        self.junction(neutral, guard, rest)
    }

    /// Whether at least two of the three hold.
    #[inline]
    pub fn majority(&mut self, a: Term, b: Term, c: Term) -> Term {
        match [(a, b, c), (b, a, c), (c, a, b)]
            .into_iter()
            .find_map(|(fixed, x, y)| Some((fixed.as_bool()?, x, y)))
        {
            Some((value, x, y)) => self.junction(!value, x, y),
            None => {
                // An adder has this `xor` anyway.
                let differ = self.xor(a, b);
                self.ite(differ, c, a)
            }
        }
    }

    /// Whether all `bits` hold.
    pub fn all(&mut self, bits: &[Term]) -> Term {
        self.0.and(bits)
    }

    /// Whether one of the `bits` holds.
    pub fn any(&mut self, bits: &[Term]) -> Term {
        self.0.or(bits)
    }
}
