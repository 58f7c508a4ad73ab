//! Undoes the widening of floats where the result is the same without it. C programs are full of it.
//!
//! ```text
//! (fp.lt ((_ to_fp 11 53) RNE x) c)   =>   (fp.lt x d), where d is c rounded up to the format of x
//! ```

use smelt_core::term::{Op, Sort, SortKind, Term, Terms, Theory};
use smelt_core::toolkit::Builder;

pub const SINGLE: SortKind = SortKind::Float(8, 24);
pub const DOUBLE: SortKind = SortKind::Float(11, 53);

pub fn rewrite(builder: &mut Builder<'_>, term: Term) -> Option<Term> {
    let op = builder.terms().op(term);
    if op.theory() != Theory::Floats {
        return None;
    }
    let args = builder.terms().args(term).to_vec();
    match (op, &args[..]) {
        (Op::FpLt | Op::FpLeq, &[left, right]) => comparison(builder, op, left, right),
        (
            Op::FpIsNan | Op::FpIsInfinite | Op::FpIsZero | Op::FpIsNegative | Op::FpIsPositive,
            &[wide],
        ) => {
            let narrow = widened(builder.terms(), wide)?;
            Some(builder.apply(op, &[narrow]))
        }
        (Op::FpEq, &[left, right]) => {
            equation(builder, left, right).or_else(|| equation(builder, right, left))
        }
        (Op::ToFp, &[mode, wide]) => {
            let sort = builder.terms().sort(term);
            exactly(builder.terms(), wide, sort)
                .or_else(|| rounded_twice(builder, mode, wide, sort))
        }
        _ => None,
    }
}

/// The operand of a conversion that loses nothing.
fn widened(terms: &Terms, term: Term) -> Option<Term> {
    let [_, operand] = terms.matches(term, Op::ToFp)?;
    let SortKind::Float(exponent, precision) = terms.sorts.kind(terms.sort(operand)) else {
        return None;
    };
    let SortKind::Float(wide_exponent, wide_precision) = terms.sorts.kind(terms.sort(term)) else {
        return None;
    };
    if exponent <= wide_exponent && precision <= wide_precision {
        Some(operand)
    } else {
        None
    }
}

/// A float literal, rounded to another format.
fn converted(terms: &mut Terms, literal: Term, mode: Op, sort: Sort) -> Option<Term> {
    let SortKind::Float(exponent, precision) = terms.sorts.kind(sort) else {
        return None;
    };
    let mode = terms.make(mode, &[]);
    let head = terms.indexed(Op::ToFp, &[exponent, precision]);
    terms.fold(head, sort, &[mode, literal])
}

/// A term of `sort` with just the value of `wide`.
fn exactly(terms: &mut Terms, wide: Term, sort: Sort) -> Option<Term> {
    if terms.sort(wide) == sort {
        return Some(wide);
    }
    if let Some(narrow) = widened(terms, wide) {
        return Some(narrow).filter(|&narrow| terms.sort(narrow) == sort);
    }
    if !matches!(terms.sorts.kind(terms.sort(wide)), SortKind::Float(..)) {
        return None;
    }
    let narrow = converted(terms, wide, Op::Rne, sort)?;
    let back = converted(terms, narrow, Op::Rne, terms.sort(wide))?;
    if back == wide { Some(narrow) } else { None }
}

/// Only zeros and NaN tell `fp.eq` from `=`, which `propagate` can solve.
fn equation(builder: &mut Builder<'_>, term: Term, literal: Term) -> Option<Term> {
    if builder.terms().op(literal) != Op::FpFromParts || !builder.terms().is_literal(literal) {
        return None;
    }
    Some(builder.apply(Op::Eq, &[term, literal]))
}

fn comparison(builder: &mut Builder<'_>, op: Op, left: Term, right: Term) -> Option<Term> {
    let terms = builder.terms();
    // No narrow number lies between a literal and its neighbours: x < c just if x < up(c), x <= c if x <= down(c).
    let (left_mode, right_mode) = if op == Op::FpLt {
        (Op::Rtn, Op::Rtp)
    } else {
        (Op::Rtp, Op::Rtn)
    };
    let sides = match (widened(terms, left), widened(terms, right)) {
        (Some(left), Some(right)) if terms.sort(left) == terms.sort(right) => [left, right],
        (Some(left), None) => [left, converted(terms, right, right_mode, terms.sort(left))?],
        (None, Some(right)) => [converted(terms, left, left_mode, terms.sort(right))?, right],
        _ => return None,
    };
    Some(builder.apply(op, &sides))
}

/// One operation on singles, done in doubles and rounded back. A double has more than twice the precision and two
/// bits to spare, and then rounding to nearest twice gives what rounding once does.
fn rounded_twice(builder: &mut Builder<'_>, mode: Term, wide: Term, sort: Sort) -> Option<Term> {
    let terms = builder.terms();
    let op = terms.op(wide);
    let [inner_mode, left, right] = terms.matches(wide, op)?;
    let fits = matches!(op, Op::FpAdd | Op::FpSub | Op::FpMul | Op::FpDiv)
        && terms.op(mode) == Op::Rne
        && inner_mode == mode
        && terms.sorts.kind(sort) == SINGLE
        && terms.sorts.kind(terms.sort(wide)) == DOUBLE;
    if !fits {
        return None;
    }
    let left = exactly(terms, left, sort)?;
    let right = exactly(terms, right, sort)?;
    Some(builder.apply(op, &[mode, left, right]))
}
