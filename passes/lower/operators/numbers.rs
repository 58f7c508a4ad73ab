//! The definitions of operators on numbers, and of the conversions between Int and words.

use super::Call;
use smelt_core::backend::Backend;
use smelt_core::script::Logic;
use smelt_core::term::{Op, Rational, Sort, Term, Terms};
use smelt_core::toolkit::Builder;

/// A higher power stays, since no solver could use the product.
const MAX_EXPONENT: i64 = 64;
/// A conversion has a literal for each bit, so its length is quadratic in the width.
const MAX_CONVERTED_WIDTH: u32 = 4096;

pub fn definition(build: &Builder, backend: &Backend, call: &Call) -> Option<Term> {
    let int = |value: Rational| build.with(|terms| terms.number(value, Sort::INT));
    let zero = || int(Rational::ZERO);
    let is_zero = |term| {
        build.eq(
            term,
            build.with(|terms| terms.number(Rational::ZERO, terms.sort(term))),
        )
    };
    let literal = |term| build.with(|terms| terms.as_number(term));
    Some(match (call.name, &call.args[..]) {
        ("to_real", &[real]) => real,
        ("abs", &[number]) => build.with(|terms| absolute(terms, number)),
        ("divisible", &[number]) => {
            is_zero(build.apply(Op::Mod, &[number, int(i64::from(call.indices[0]).into())]))
        }
        ("rem", &[dividend, divisor]) => {
            let remainder = build.apply(Op::Mod, &[dividend, divisor]);
            let negated = build.apply(Op::Neg, &[remainder]);
            build.ite(build.apply(Op::Lt, &[divisor, zero()]), negated, remainder)
        }
        ("div_total", &[a, b]) => build.ite(is_zero(b), zero(), build.apply(Op::Div, &[a, b])),
        ("mod_total", &[a, b]) => build.ite(is_zero(b), a, build.apply(Op::Mod, &[a, b])),
        ("/_total", &[a, b]) => build.ite(is_zero(b), b, build.apply(Op::Divide, &[a, b])),
        // Solvers disagree on the exponent 0, and on negative ones.
        ("^" | "**", &[base, exponent]) => match literal(exponent)?.to_i64()? {
            1 => base,
            exponent @ 2..=MAX_EXPONENT => build.apply(Op::Mul, &vec![base; exponent as usize]),
            _ => return None,
        },
        // Without Int, the conversions go with the integers.
        ("bv2nat" | "ubv_to_int" | "sbv_to_int" | "int2bv" | "int_to_bv", _)
            if !backend.theories.has(Logic::INTS) =>
        {
            return None;
        }
        ("bv2nat" | "ubv_to_int", &[word]) => natural(build, backend, word)?,
        ("sbv_to_int", &[word]) => {
            let natural = natural(build, backend, word)?;
            let wrapped = build.apply(Op::Sub, &[natural, int(power_of_two(build.width(word)))]);
            build.ite(build.top_bit(word), wrapped, natural)
        }
        ("int2bv" | "int_to_bv", &[number]) => word_of(build, backend, number, call.indices[0])?,
        _ => return None,
    })
}

fn power_of_two(exponent: u32) -> Rational {
    Rational::from(2).pow(exponent)
}

pub fn absolute(terms: &mut Terms, number: Term) -> Term {
    let zero = terms.number(Rational::ZERO, terms.sort(number));
    let is_negative = terms.make(Op::Lt, &[number, zero]);
    let negated = terms.make(Op::Neg, &[number]);
    terms.ite(is_negative, negated, number)
}

/// The unsigned value of `word`: by the back end's own spelling, or else as a sum over its bits.
fn natural(build: &Builder, backend: &Backend, word: Term) -> Option<Term> {
    if let Some(op) = [Op::UbvToInt, Op::Bv2Nat]
        .into_iter()
        .find(|op| backend.has_operator(op.name()))
    {
        return Some(build.apply(op, &[word]));
    }
    let width = Some(build.width(word)).filter(|&width| width <= MAX_CONVERTED_WIDTH)?;
    let int = |value| build.with(|terms| terms.number(value, Sort::INT));
    let summand = |position| {
        build.ite(
            build.bit(word, position),
            int(power_of_two(position)),
            int(Rational::ZERO),
        )
    };
    Some(match Vec::from_iter((0..width).map(summand))[..] {
        [only] => only,
        ref summands => build.apply(Op::Add, summands),
    })
}

/// The low `width` bits of `number`: by the back end's own spelling, or else by a division for each.
fn word_of(build: &Builder, backend: &Backend, number: Term, width: u32) -> Option<Term> {
    if let Some(op) = [Op::IntToBv, Op::Int2Bv]
        .into_iter()
        .find(|op| backend.has_operator(op.name()))
    {
        return Some(build.indexed(op, &[width], &[number]));
    }
    let int = |value| build.with(|terms| terms.number(value, Sort::INT));
    let bit = |position| {
        let low_bits = build.apply(Op::Mod, &[number, int(power_of_two(position + 1))]);
        build.filled(
            build.apply(Op::Ge, &[low_bits, int(power_of_two(position))]),
            1,
        )
    };
    let width = Some(width).filter(|&width| width <= MAX_CONVERTED_WIDTH)?;
    (0..width)
        .map(bit)
        .reduce(|low, high| build.apply(Op::Concat, &[high, low]))
}

/// The float for a negative or fractional literal, as a choice by the rounding mode. A solver without Real reads only
/// plain decimals under `to_fp`.
pub fn rounded_literal(terms: &mut Terms, term: Term) -> Option<Term> {
    let [mode, number] = terms.matches(term, Op::ToFp)?;
    terms
        .as_number(number)
        .filter(|_| !terms.is_plain_decimal(number))?;
    let (head, sort) = (terms.head(term), terms.sort(term));
    if let Some(float) = terms.fold(head, sort, &[mode, number]) {
        return Some(float);
    }
    let mut rows = Vec::new();
    for op in [Op::Rne, Op::Rna, Op::Rtp, Op::Rtn, Op::Rtz] {
        let literal = terms.make(op, &[]);
        rows.push((vec![literal], terms.fold(head, sort, &[literal, number])?));
    }
    Some(terms.look_up(&[mode], &rows[1..], rows[0].1))
}
