//! The definitions of operators on words.

use super::Call;
use smelt_core::term::{Op, Term};
use smelt_core::toolkit::Builder;

pub fn definition(build: &Builder, call: &Call) -> Option<Term> {
    let as_bit = |formula| build.filled(formula, 1);
    Some(match (call.name, &call.args[..]) {
        ("bit0", []) => build.literal(0, 1),
        ("bit1", []) => build.literal(1, 1),
        ("mkbv", bits) => nested(build, Op::Concat, bits.iter().rev().map(|&bit| as_bit(bit))),
        ("concat", words) => nested(build, Op::Concat, words.iter().copied()),
        ("bvxor", words) => nested(build, Op::BvXor, words.iter().copied()),
        ("bvsub", words) => nested(build, Op::BvSub, words.iter().copied()),
        ("bvxnor", words) => nested(build, Op::BvXnor, words.iter().copied()),
        ("bvite", &[bit, then, otherwise]) => build.ite(build.bit(bit, 0), then, otherwise),
        ("bit2bool", &[word]) if call.indices[0] < build.width(word) => {
            build.bit(word, call.indices[0])
        }
        (name, &[word]) if build.width(word) > 0 => unary(build, name, word)?,
        ("ext_rotate_left" | "bvrol", &[word, amount]) => {
            rotated(build, [Op::BvShl, Op::BvLshr], word, amount)
        }
        ("ext_rotate_right" | "bvror", &[word, amount]) => {
            rotated(build, [Op::BvLshr, Op::BvShl], word, amount)
        }
        (name, &[a, b]) if build.width(a) > 0 => overflow(build, name, a, b)?,
        _ => return None,
    })
}

/// `op` applied to two operands at a time, from the left.
fn nested(build: &Builder, op: Op, words: impl Iterator<Item = Term>) -> Term {
    words
        .reduce(|left, right| build.apply(op, &[left, right]))
        .expect("it has an operand")
}

fn unary(build: &Builder, name: &str, word: Term) -> Option<Term> {
    let width = build.width(word);
    let one = || build.literal(1, width);
    Some(match name {
        "bvinc" => build.apply(Op::BvAdd, &[word, one()]),
        "bvdec" => build.apply(Op::BvSub, &[word, one()]),
        "bvredor" => build.filled(build.not(build.is_zero(word)), 1),
        "bvredand" => build.filled(build.is_zero(build.apply(Op::BvNot, &[word])), 1),
        "bvredxor" => nested(
            build,
            Op::BvXor,
            (0..width).map(|position| build.slice(word, position, 1)),
        ),
        "bvnego" => is_least(build, word),
        _ => return None,
    })
}

/// Whether `word` is the least signed number of its width.
fn is_least(build: &Builder, word: Term) -> Term {
    build.eq(word, build.padded(build.literal(1, 1), build.width(word)))
}

/// `word` shifted by the first operator, with the bits that fall out brought back by the second.
fn rotated(build: &Builder, [forth, back]: [Op; 2], word: Term, amount: Term) -> Term {
    let width = build.literal(build.width(word), build.width(word));
    let amount = build.apply(Op::BvUrem, &[amount, width]);
    let rest = build.apply(Op::BvSub, &[width, amount]);
    build.apply(
        Op::BvOr,
        &[
            build.apply(forth, &[word, amount]),
            build.apply(back, &[word, rest]),
        ],
    )
}

fn overflow(build: &Builder, name: &str, a: Term, b: Term) -> Option<Term> {
    let width = build.width(a);
    // Twice the width holds any product, and must itself be a width.
    let can_double = u64::from(width) <= smelt_core::limits::BIT_WIDTH / 2;
    let exact = |op, extension, extra| {
        let [a, b] = [a, b].map(|word| build.indexed(extension, &[extra], &[word]));
        build.apply(op, &[a, b])
    };
    let is_cut = |op, extension, extra| {
        let wide = exact(op, extension, extra);
        build.not(build.eq(
            wide,
            build.indexed(extension, &[extra], &[build.slice(wide, 0, width)]),
        ))
    };
    let least = || {
        build.indexed(
            Op::SignExtend,
            &[width],
            &[build.padded(build.literal(1, 1), width)],
        )
    };
    let signed_product = || exact(Op::BvMul, Op::SignExtend, width);
    Some(match name {
        "bvuaddo" => build.apply(Op::BvUlt, &[build.apply(Op::BvAdd, &[a, b]), a]),
        "bvusubo" => build.apply(Op::BvUlt, &[a, b]),
        "bvsdivo" => build.and(&[
            is_least(build, a),
            build.is_zero(build.apply(Op::BvNot, &[b])),
        ]),
        _ if !can_double => return None,
        "bvsaddo" => is_cut(Op::BvAdd, Op::SignExtend, 1),
        "bvssubo" => is_cut(Op::BvSub, Op::SignExtend, 1),
        "bvumulo" => is_cut(Op::BvMul, Op::ZeroExtend, width),
        "bvsmulo" => is_cut(Op::BvMul, Op::SignExtend, width),
        "bvumul_noovfl" => build.not(is_cut(Op::BvMul, Op::ZeroExtend, width)),
        "bvsmul_noovfl" => build.apply(
            Op::BvSle,
            &[signed_product(), build.apply(Op::BvNot, &[least()])],
        ),
        "bvsmul_noudfl" => build.apply(Op::BvSge, &[signed_product(), least()]),
        _ => return None,
    })
}
