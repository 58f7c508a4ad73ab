//! Signed operators on words: the comparisons, and the quotients and remainders as SMT-LIB defines them by the unsigned ones.

use crate::term::{Op, Rational, Term, Terms};

/// `bvsdiv`, `bvsrem` or `bvsmod` of `operands`. `unsigned` builds a `bvudiv` or a `bvurem`.
pub fn signed_division(
    terms: &mut Terms,
    op: Op,
    operands: [Term; 2],
    unsigned: impl FnOnce(&mut Terms, Op, [Term; 2]) -> Term,
) -> Term {
    let [dividend, divisor] = operands;
    let zero = terms.bits(Rational::ZERO, terms.width(dividend));
    let signs = operands.map(|operand| terms.make_folded(Op::BvSlt, &[operand, zero]));
    let magnitudes = [
        negated_if(terms, signs[0], dividend),
        negated_if(terms, signs[1], divisor),
    ];
    let signs_differ = terms.make_folded(Op::Xor, &signs);
    if op == Op::BvSdiv {
        let quotient = unsigned(terms, Op::BvUdiv, magnitudes);
        return negated_if(terms, signs_differ, quotient);
    }
    let magnitude = unsigned(terms, Op::BvUrem, magnitudes);
    let remainder = negated_if(terms, signs[0], magnitude);
    if op == Op::BvSrem {
        return remainder;
    }
    // `bvsmod` takes the sign of the divisor.
    let is_exact = terms.eq(magnitude, zero);
    let conditions = [signs_differ, terms.not(is_exact)];
    let needs_turning = terms.and(&conditions);
    let turned = terms.make(Op::BvAdd, &[remainder, divisor]);
    terms.ite(needs_turning, turned, remainder)
}

fn negated_if(terms: &mut Terms, condition: Term, word: Term) -> Term {
    let negated = terms.make_folded(Op::BvNeg, &[word]);
    terms.ite(condition, negated, word)
}

/// The operator on signed words that stands for `op`, if that is an order on numbers.
pub fn signed_comparison(op: Op) -> Option<Op> {
    Some(match op {
        Op::Le => Op::BvSle,
        Op::Lt => Op::BvSlt,
        Op::Ge => Op::BvSge,
        Op::Gt => Op::BvSgt,
        _ => return None,
    })
}
