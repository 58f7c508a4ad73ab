//! How large the circuit of a bit-vector term would be, without building it.

use crate::term::{Op, Term, Terms};

/// An operator that only moves bits makes no gate. So many of its bits take as much memory as one.
const WIRES_PER_GATE: u64 = 8;

/// About how many gates `op` takes for each pair of operands of this width.
fn cost(op: Op, width: u64) -> u64 {
    use Op::*;
    match op {
        BvUdiv | BvUrem | BvSdiv | BvSrem | BvSmod | BvUmulo | BvUmulFits => 3 * width * width,
        BvSmulo | BvSmulFitsAbove | BvSmulFitsBelow => 8 * width * width,
        BvMul => 2 * width * width,
        BvShl | BvLshr | BvAshr => width * (u64::from(width.ilog2()) + 2),
        RotateLeftBy | RotateRightBy => width * width,
        BvAdd | BvSub => 3 * width,
        _ => width,
    }
}

/// About how many gates the operator of `term` takes, if it works on words.
pub fn gates_for(terms: &Terms, term: Term) -> u64 {
    let op = terms.op(term);
    let args = terms.args(term);
    let width = args
        .iter()
        .chain([&term])
        .map(|&part| u64::from(terms.width(part)))
        .max()
        .unwrap_or(0);
    if width == 0 {
        return 0;
    }
    if matches!(
        op,
        Op::Concat
            | Op::Extract
            | Op::Repeat
            | Op::ZeroExtend
            | Op::SignExtend
            | Op::RotateLeft
            | Op::RotateRight
    ) {
        return u64::from(terms.width(term)) / WIRES_PER_GATE;
    }
    let count = args.len() as u64;
    let literals = args.iter().filter_map(|&arg| terms.as_bits(arg));
    let each = match literals
        .map(|value| value.numer().magnitude().count_ones())
        .min()
    {
        // A product by a constant has an adder for each bit that is set.
        Some(rows) if op == Op::BvMul && count == 2 => cost(Op::BvAdd, width) * (rows + 1),
        _ => cost(op, width),
    };
    let circuits = match op {
        Op::Distinct => count * count / 2,
        Op::Ite => 1,
        _ => count.max(2) - 1,
    };
    each.saturating_mul(circuits)
}
