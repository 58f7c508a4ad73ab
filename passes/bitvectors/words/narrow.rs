//! Uses known bits: decides comparisons, drops needless masks and signs, and computes in fewer bits.
//!
//! ```text
//! (bvurem ((_ zero_extend 24) a) ((_ zero_extend 24) b))   =>   ((_ zero_extend 24) (bvurem a b))
//! ```

use std::rc::Rc;

use num_traits::Zero;

use smelt_core::term::{Op, Term, Theory};
use smelt_core::toolkit::{Builder, WordRange, WordRanges, ones};

pub fn rewrite(builder: &mut Builder<'_>, analysis: &mut WordRanges, term: Term) -> Option<Term> {
    let op = builder.terms().op(term);
    if op.theory() != Theory::BitVectors && op != Op::Eq {
        return None;
    }
    if let Some(known) = analysis.of(builder.terms(), term)
        && known.low == known.high
    {
        return Some(builder.literal(known.low.clone(), builder.width(term)));
    }
    let args: [Term; 2] = builder.terms().matches(term, op)?;
    let left = analysis.of(builder.terms(), args[0])?;
    let right = analysis.of(builder.terms(), args[1])?;
    let pair = Pair {
        args,
        width: builder.width(args[0]),
        left,
        right,
    };
    let has_no_sign = pair.left.has_clear_sign() && pair.right.has_clear_sign();
    match op {
        Op::Eq if pair.left.excludes(&pair.right) => Some(Term::FALSE),
        Op::Eq => Some(pair.compared(builder, Op::Eq)),
        Op::BvUlt => Some(pair.less(builder)),
        Op::BvSlt if has_no_sign => Some(pair.less(builder)),
        Op::BvUdiv => Some(pair.quotient(builder)),
        Op::BvSdiv if has_no_sign => Some(pair.quotient(builder)),
        Op::BvUrem => Some(pair.remainder(builder)),
        Op::BvSrem | Op::BvSmod if has_no_sign => Some(pair.remainder(builder)),
        Op::BvAshr if pair.left.has_clear_sign() => Some(builder.apply(Op::BvLshr, &args)),
        Op::BvAnd => pair
            .unmasked()
            .or_else(|| Some(pair.computed(builder, op, pair.needed_width()))),
        Op::BvOr | Op::BvXor => Some(pair.computed(builder, op, pair.needed_width())),
        Op::BvAdd | Op::BvMul => {
            // The low bits of a sum or a product depend only on those of its operands.
            let needed = analysis.of(builder.terms(), term)?.needed_width();
            Some(pair.computed(builder, op, needed))
        }
        _ => None,
    }
}

/// `term` cut down, or filled up with zeros, to `width` bits. Zeros that it has been extended by come off first.
fn resized(builder: &mut Builder<'_>, term: Term, width: u32) -> Term {
    let extended = builder.terms().matches(term, Op::ZeroExtend);
    builder.resized(extended.map_or(term, |[inner]| inner), width)
}

/// Two operands of one width, and what is known of them.
struct Pair {
    args: [Term; 2],
    width: u32,
    left: Rc<WordRange>,
    right: Rc<WordRange>,
}

impl Pair {
    fn needed_width(&self) -> u32 {
        self.left.needed_width().max(self.right.needed_width())
    }

    /// A few bits less do not make up for the extracts, which hide the operands from a solver's own rules.
    fn is_worth(&self, needed: u32) -> bool {
        2 * needed <= self.width
    }

    fn cut(&self, builder: &mut Builder<'_>, needed: u32) -> [Term; 2] {
        if self.is_worth(needed) {
            self.args.map(|arg| resized(builder, arg, needed))
        } else {
            self.args
        }
    }

    fn compared(&self, builder: &mut Builder<'_>, op: Op) -> Term {
        let args = self.cut(builder, self.needed_width());
        builder.apply(op, &args)
    }

    fn computed(&self, builder: &mut Builder<'_>, op: Op, needed: u32) -> Term {
        let args = self.cut(builder, needed);
        let result = builder.apply(op, &args);
        resized(builder, result, self.width)
    }

    fn less(&self, builder: &mut Builder<'_>) -> Term {
        if self.left.high < self.right.low {
            Term::TRUE
        } else if self.left.low >= self.right.high {
            Term::FALSE
        } else {
            self.compared(builder, Op::BvUlt)
        }
    }

    fn quotient(&self, builder: &mut Builder<'_>) -> Term {
        let quotient = self.computed(builder, Op::BvUdiv, self.needed_width());
        if !self.is_worth(self.needed_width()) || !self.right.low.is_zero() {
            return quotient;
        }
        // A divisor of zero sets all bits, the leading ones too.
        let zero = builder.literal(0, self.width);
        let full = builder.literal(ones(self.width), self.width);
        let is_by_zero = builder.apply(Op::Eq, &[self.args[1], zero]);
        builder.apply(Op::Ite, &[is_by_zero, full, quotient])
    }

    fn remainder(&self, builder: &mut Builder<'_>) -> Term {
        if self.left.high < self.right.low {
            return self.args[0];
        }
        self.computed(builder, Op::BvUrem, self.needed_width())
    }

    /// The operand of a `bvand` from which the other clears no bit.
    fn unmasked(&self) -> Option<Term> {
        if (&self.left.bits.may & !&self.right.bits.must).is_zero() {
            Some(self.args[0])
        } else if (&self.right.bits.may & !&self.left.bits.must).is_zero() {
            Some(self.args[1])
        } else {
            None
        }
    }
}
