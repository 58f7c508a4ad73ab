//! Boolean gates with constant propagation. Hash-consing of their normal forms is the structural hashing.

use crate::analysis::Signed;
use crate::term::{Op, Sort, Term, Terms};

/// Builds formulas and circuits over formulas in a store.
pub struct Gates<'a>(pub &'a mut Terms);

/// An operand of a conjunction.
#[derive(Clone, Copy)]
struct Side {
    literal: Signed,
    /// If it is a junction of two literals: whether that is an `and`, and the two.
    gate: Option<(bool, [Signed; 2])>,
}

impl Side {
    #[inline]
    fn of(terms: &Terms, formula: Term, positive: bool) -> Self {
        let signed = |formula, positive| {
            let (atom, even) = terms.unsigned(formula);
            (atom, even == positive)
        };
        let literal @ (atom, positive) = signed(formula, positive);
        let gate = match (terms.op(atom), terms.args(atom)) {
            (op @ (Op::And | Op::Or), &[x, y]) => Some((
                (op == Op::And) == positive,
                [x, y].map(|it| signed(it, positive)),
            )),
            _ => None,
        };
        Self { literal, gate }
    }
}

impl Gates<'_> {
    /// The complement of `a`.
    #[inline]
    pub fn not(&mut self, a: Term) -> Term {
        self.0.not(a)
    }

    /// `and` if `neutral` is true, and `or` if it is false. It looks into the gates of `a` and `b`, by Brummayer and Biere's
    /// rules (2006), none of which adds a gate.
    #[inline]
    fn junction(&mut self, neutral: bool, a: Term, b: Term) -> Term {
        // An `or` is the complement of the `and` of the complements.
        let [a_side, b_side] = [a, b].map(|operand| Side::of(self.0, operand, neutral));
        let conjunction = self
            .absorbed(a_side, b_side)
            .or_else(|| self.absorbed(b_side, a_side))
            .or_else(|| self.crossed(a_side, b_side));
        match conjunction {
            Some(conjunction) => self.0.signed(conjunction, neutral),
            None => self.plain_junction(neutral, a, b),
        }
    }

    fn term(&mut self, (atom, positive): Signed) -> Term {
        self.0.signed(atom, positive)
    }

    /// The conjunction of the two, if `other` is an operand of `gate` or the complement of one.
    #[inline]
    fn absorbed(&mut self, gate: Side, other: Side) -> Option<Term> {
        let (is_and, operands) = gate.gate?;
        let at = operands
            .iter()
            .position(|operand| operand.0 == other.literal.0)?;
        Some(match (is_and, operands[at] == other.literal) {
            (true, true) => self.term(gate.literal),
            (true, false) => Term::FALSE,
            (false, true) => self.term(other.literal),
            (false, false) => {
                let [rest, other] = [operands[1 - at], other.literal].map(|it| self.term(it));
                self.plain_junction(true, rest, other)
            }
        })
    }

    /// The conjunction of two gates that share an input, if it is at most one gate.
    #[inline]
    fn crossed(&mut self, a: Side, b: Side) -> Option<Term> {
        let ((a_is_and, a_operands), (b_is_and, b_operands)) = (a.gate?, b.gate?);
        let (i, j) = [(0, 0), (0, 1), (1, 0), (1, 1)]
            .into_iter()
            .find(|&(i, j)| a_operands[i].0 == b_operands[j].0)?;
        match (a_is_and, b_is_and, a_operands[i] == b_operands[j]) {
            (true, true, false) => Some(Term::FALSE),
            (true, false, true) => Some(self.term(a.literal)),
            (false, true, true) => Some(self.term(b.literal)),
            // Two such clauses are a multiplexer, which may in turn be an exclusive or.
            (false, false, false) => {
                let [condition, then, otherwise] =
                    [a_operands[i], b_operands[1 - j], a_operands[1 - i]].map(|it| self.term(it));
                Some(self.ite(condition, then, otherwise))
            }
            _ => None,
        }
    }

    /// Like [`Self::junction`], with no look into the operands.
    #[inline]
    fn plain_junction(&mut self, neutral: bool, a: Term, b: Term) -> Term {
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
        self.plain_junction(neutral, guard, rest)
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
