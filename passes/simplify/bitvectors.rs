//! Rules for bit-vectors.

use super::Simplifier;
use crate::limits;
use crate::term::{Head, Op, Rational, Sort, Term, Terms};

impl Simplifier {
    pub(super) fn bit_vector(
        &mut self,
        terms: &mut Terms,
        head: Head,
        sort: Sort,
        args: &mut Vec<Term>,
    ) -> Option<Term> {
        use Op::*;
        let width = terms.width(args[0]);
        let is = |term, value: i64| terms.as_bits(term) == Some(value.into());
        match (head.op, &args[..]) {
            (BvAnd | BvOr | BvXor | BvAdd | BvMul, _) => self.commutative(terms, head.op, sort, args),
            (op @ (BvNot | BvNeg), &[inner]) => self.by("bv-involution", terms.matches::<1>(inner, op)?[0]),
            (Extract | Repeat | ZeroExtend | SignExtend, &[inner]) if terms.sort(inner) == sort => {
                self.by("bv-same-width", inner)
            }
            (RotateLeft | RotateRight, &[inner]) if terms.indices(head)[0].is_multiple_of(width) => {
                self.by("bv-neutral", inner)
            }
            (Extract, &[inner]) => self.extract(terms, head, sort, inner),
            (BvSub | BvShl | BvLshr | BvAshr, &[left, right]) if is(right, 0) => self.by("bv-neutral", left),
            (BvUdiv, &[left, right]) if is(right, 1) => self.by("bv-neutral", left),
            (BvShl | BvLshr | BvAshr, &[left, _]) if is(left, 0) => self.by("bv-absorbing", left),
            (BvSub, &[left, right]) if left == right => self.by("bv-cancel", terms.bits(Rational::ZERO, width)),
            (BvComp, &[left, right]) if left == right => self.by("reflexive", terms.bits(Rational::ONE, 1)),
            (BvUle | BvUge | BvSle | BvSge, &[left, right]) if left == right => self.by("reflexive", Term::TRUE),
            (BvUlt | BvUgt | BvSlt | BvSgt, &[left, right]) if left == right => self.by("reflexive", Term::FALSE),
            (BvUle, &[least, _]) | (BvUge, &[_, least]) if is(least, 0) => self.by("bv-least", Term::TRUE),
            (BvUgt, &[least, _]) | (BvUlt, &[_, least]) if is(least, 0) => self.by("bv-least", Term::FALSE),
            _ => None,
        }
    }

    /// Folds the literals of an associative and commutative operator into one, and drops repeats.
    fn commutative(&mut self, terms: &mut Terms, op: Op, sort: Sort, args: &mut Vec<Term>) -> Option<Term> {
        let width = terms.width(args[0]);
        let literals: Vec<_> = args.iter().copied().filter(|&arg| terms.op(arg) == Op::Bits).collect();
        let repeats = matches!(op, Op::BvAnd | Op::BvOr | Op::BvXor) && matches!(args[..], [a, b] if a == b);
        if (literals.is_empty() && !repeats) || u64::from(width) > limits::FOLDED_BITS {
            return None;
        }
        let zero = terms.bits(Rational::ZERO, width);
        if repeats {
            return self.by("bv-cancel", if op == Op::BvXor { zero } else { args[0] });
        }
        let literal = if let [only] = literals[..] { only } else { terms.fold(op.into(), sort, &literals)? };
        let ones = terms.fold(Op::BvNot.into(), sort, &[zero])?;
        let (neutral, absorbing) = match op {
            Op::BvAnd => (ones, Some(zero)),
            Op::BvOr => (zero, Some(ones)),
            Op::BvMul => (terms.bits(Rational::ONE, width), Some(zero)),
            _ => (zero, None),
        };
        if absorbing == Some(literal) {
            return self.by("bv-absorbing", literal);
        }
        if literal == neutral || literals.len() > 1 {
            self.rules.fired(if literal == neutral { "bv-neutral" } else { "fold" });
            args.retain(|&arg| terms.op(arg) != Op::Bits);
            args.extend((literal != neutral).then_some(literal));
        }
        (args.len() == 1).then(|| args[0])
    }

    /// Takes the bits from further inside, where they all come from one operand.
    fn extract(&mut self, terms: &mut Terms, head: Head, sort: Sort, outer: Term) -> Option<Term> {
        let mut low = terms.indices(head)[1];
        let width = terms.sorts.width(sort)?;
        let mut source = outer;
        // A bound on the steps keeps many extracts from one long chain linear.
        for _ in 0..16 {
            (source, low) = match (terms.op(source), terms.args(source)) {
                (Op::Extract, &[inner]) => (inner, low + terms.indices(terms.head(source))[1]),
                (Op::Concat, &[_, inner]) | (Op::ZeroExtend | Op::SignExtend, &[inner])
                    if low + width <= terms.width(inner) =>
                {
                    (inner, low)
                }
                (Op::Concat, &[inner, rest]) if low >= terms.width(rest) => (inner, low - terms.width(rest)),
                _ => break,
            };
        }
        if source == outer {
            return None;
        }
        let head = terms.indexed(Op::Extract, &[low + width - 1, low]);
        let whole = Some(source).filter(|_| terms.sort(source) == sort);
        let part = whole.or_else(|| terms.fold(head, sort, &[source])).unwrap_or_else(|| terms.make(head, &[source]));
        self.by("bv-extract", part)
    }
}
