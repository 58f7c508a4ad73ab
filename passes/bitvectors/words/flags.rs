//! Vectors of one bit as formulas, and masks made of one bit as choices.
//!
//! ```text
//! (= (bvand (bvcomp x y) (bvnot b)) #b1)   =>   (and (= x y) (not (= b #b1)))
//! (bvand x ((_ sign_extend 7) b))          =>   (ite (= b #b1) x #x00)
//! ```
//!
//! Each operator on single bits becomes `(ite FORMULA #b1 #b0)`, from which its parent takes the formula.

use super::width_of;
use smelt_core::term::{Op, Term};
use smelt_core::toolkit::{Builder, ones};

pub fn rewrite(builder: &mut Builder<'_>, term: Term) -> Option<Term> {
    let op = builder.terms().op(term);
    let args = builder.terms().args(term).to_vec();
    let is_on_bits = width_of(builder.terms(), *args.last()?)? == 1;
    let formula = match op {
        Op::BvComp => builder.apply(Op::Eq, &args),
        Op::BvAnd if !is_on_bits => return masked(builder, &args),
        _ if !is_on_bits => return None,
        Op::Eq => return Some(connect(builder, Op::Eq, &args)),
        Op::SignExtend | Op::Repeat => {
            let width = width_of(builder.terms(), term)?;
            let condition = is_set(builder, args[0]);
            return Some(spread(builder, condition, width));
        }
        Op::BvNot => connect(builder, Op::Not, &args),
        Op::BvAnd | Op::BvMul => connect(builder, Op::And, &args),
        Op::BvOr => connect(builder, Op::Or, &args),
        Op::BvXor | Op::BvAdd | Op::BvSub => connect(builder, Op::Xor, &args),
        Op::Ite => {
            let then = is_set(builder, args[1]);
            let otherwise = is_set(builder, args[2]);
            builder.apply(Op::Ite, &[args[0], then, otherwise])
        }
        _ => return None,
    };
    Some(spread(builder, formula, 1))
}

fn connect(builder: &mut Builder<'_>, connective: Op, bits: &[Term]) -> Term {
    let formulas: Vec<_> = bits.iter().map(|&bit| is_set(builder, bit)).collect();
    builder.apply(connective, &formulas)
}

fn is_set(builder: &mut Builder<'_>, bit: Term) -> Term {
    if let Some(condition) = condition_of(builder, bit) {
        return condition;
    }
    let one = builder.literal(1, 1);
    builder.apply(Op::Eq, &[bit, one])
}

/// All ones if `condition` holds, and otherwise zero.
fn spread(builder: &mut Builder<'_>, condition: Term, width: u32) -> Term {
    let full = builder.literal(ones(width), width);
    let zero = builder.literal(0, width);
    builder.apply(Op::Ite, &[condition, full, zero])
}

/// The inverse of [`spread`].
fn condition_of(builder: &mut Builder<'_>, mask: Term) -> Option<Term> {
    let [condition, then, otherwise] = builder.terms().matches(mask, Op::Ite)?;
    let width = builder.width(mask);
    let full = builder.literal(ones(width), width);
    let zero = builder.literal(0, width);
    if [then, otherwise] == [full, zero] {
        Some(condition)
    } else if [then, otherwise] == [zero, full] {
        Some(builder.apply(Op::Not, &[condition]))
    } else {
        None
    }
}

fn masked(builder: &mut Builder<'_>, args: &[Term]) -> Option<Term> {
    let &[left, right] = args else { return None };
    for (mask, value) in [(left, right), (right, left)] {
        if let Some(condition) = condition_of(builder, mask) {
            let zero = builder.literal(0, builder.width(value));
            return Some(builder.apply(Op::Ite, &[condition, value, zero]));
        }
    }
    None
}
