//! Values that are worth trying: small ones, those at the ends of a sort, and those near a value at hand.

use indexmap::IndexMap;
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::strings;
use smelt_core::random::Random;
use smelt_core::term::{Automaton, Op, Rational, Sort, SortKind, Term, Terms};

/// A value of more bits takes too long to compute with.
const MAX_WIDTH: u32 = 4096;
/// Random integers have up to so many bits, each length as often as the others.
const INTEGER_BITS: u64 = 6;

pub struct Candidates {
    /// The literals of the problem, by their sort.
    literals: FxHashMap<Sort, Vec<Term>>,
    /// The words that the assertions allow for some strings.
    languages: IndexMap<Term, Automaton>,
}

/// The number of bits in a bit-vector, or in the encoding of a float.
fn width(terms: &Terms, sort: Sort) -> Option<u32> {
    match terms.sorts.kind(sort) {
        SortKind::BitVec(width) => Some(width),
        SortKind::Float(exponent, precision) => Some(exponent + precision),
        _ => None,
    }
}

fn random_bits(count: u32, random: &mut Random) -> BigInt {
    let mut bits = BigInt::from(0);
    for _ in 0..count.div_ceil(32) {
        bits = (bits << 32) + random.below(1 << 32);
    }
    bits >> (count.next_multiple_of(32) - count)
}

impl Candidates {
    pub fn has_values(terms: &Terms, sort: Sort) -> bool {
        let is_simple = matches!(
            terms.sorts.kind(sort),
            SortKind::Bool
                | SortKind::Int
                | SortKind::Real
                | SortKind::RoundingMode
                | SortKind::String
        );
        is_simple || width(terms, sort).is_some_and(|width| width <= MAX_WIDTH)
    }

    pub fn new(terms: &Terms, order: &[Term], languages: IndexMap<Term, Automaton>) -> Self {
        let mut literals = FxHashMap::<Sort, Vec<Term>>::default();
        for &term in order.iter().filter(|&&term| terms.is_literal(term)) {
            literals.entry(terms.sort(term)).or_default().push(term);
        }
        Self {
            literals,
            languages,
        }
    }

    pub fn zero(terms: &mut Terms, sort: Sort) -> Option<Term> {
        match terms.sorts.kind(sort) {
            SortKind::Bool => Some(Term::FALSE),
            SortKind::String => Some(terms.string(&[])),
            SortKind::RoundingMode => Some(terms.make(Op::Rne, &[])),
            SortKind::Int | SortKind::Real => Some(terms.number(Rational::ZERO, sort)),
            _ => from_bits(terms, BigInt::from(0), sort),
        }
    }

    /// A value to try in the place of `present`, which `constant` has. `beside` is that of a term which the constant is combined with.
    pub fn next(
        &self,
        terms: &mut Terms,
        constant: Term,
        present: Term,
        beside: Option<Term>,
        random: &mut Random,
    ) -> Option<Term> {
        let sort = terms.sort(present);
        if let Some(value) = present.as_bool() {
            return Some((!value).into());
        }
        let literals = self.literals.get(&sort).map_or(&[][..], Vec::as_slice);
        if sort == Sort::STRING {
            let others: Vec<_> = literals.iter().chain(&beside).collect();
            let other = others
                .get(random.index(others.len() + 1))
                .and_then(|&&it| terms.as_string(it))
                .unwrap_or_default();
            let word = match (self.languages.get(&constant), random.index(4)) {
                (Some(automaton), 1..) => strings::word_of(automaton, random),
                (_, 0) => other,
                _ => strings::near(terms.as_string(present)?, &other, random),
            };
            return Some(terms.string(&word));
        }
        let base = match random.index(6) {
            0 | 1 => return fresh(terms, sort, random),
            2 if !literals.is_empty() => literals[random.index(literals.len())],
            3 => beside
                .filter(|&value| terms.sort(value) == sort)
                .unwrap_or(present),
            _ => present,
        };
        if base != present && random.coin() {
            return Some(base);
        }
        near(terms, base, random)
    }
}

fn from_bits(terms: &mut Terms, bits: BigInt, sort: Sort) -> Option<Term> {
    let width = width(terms, sort)?;
    let word = terms.bits(
        Rational::from_integer(bits & ((BigInt::from(1) << width) - 1)),
        width,
    );
    let SortKind::Float(exponent, precision) = terms.sorts.kind(sort) else {
        return Some(word);
    };
    let head = terms.indexed(Op::ToFp, &[exponent, precision]);
    terms.fold(head, sort, &[word])
}

fn to_bits(terms: &mut Terms, value: Term) -> Option<BigInt> {
    if let Some(bits) = terms.as_bits(value) {
        return Some(bits.numer());
    }
    let word_sort = terms.sorts.bit_vec(width(terms, terms.sort(value))?);
    let word = terms.fold(Op::FpToIeeeBv.into(), word_sort, &[value])?;
    Some(terms.as_bits(word)?.numer())
}

fn small_integer(random: &mut Random) -> i64 {
    let bound = 2 << random.below(INTEGER_BITS);
    let size = random.below(bound) as i64;
    if random.coin() { size } else { -size }
}

fn fresh(terms: &mut Terms, sort: Sort, random: &mut Random) -> Option<Term> {
    let bits = match terms.sorts.kind(sort) {
        SortKind::Int => return Some(terms.int(small_integer(random))),
        SortKind::Real => {
            let value =
                &Rational::from(small_integer(random)) / &Rational::from(1 << random.below(3));
            return Some(terms.number(value, sort));
        }
        SortKind::BitVec(width) => {
            let length = 1 + random.below(width.into()) as u32;
            let size = match random.index(4) {
                0 => small_integer(random).into(),
                1 => BigInt::from(1) << (length - 1),
                2 => random_bits(length, random),
                _ => random_bits(width, random),
            };
            if random.coin() { size } else { !size }
        }
        // Most floats in programs are near 1, where few of all encodings lie.
        SortKind::Float(exponent, precision) if random.index(4) > 0 => {
            let biased = (BigInt::from(1) << (exponent - 1)) + small_integer(random) / 2 - 1;
            let sign = BigInt::from(u8::from(random.coin())) << exponent;
            ((sign + biased) << (precision - 1)) + random_bits(precision - 1, random)
        }
        _ => random_bits(width(terms, sort)?, random),
    };
    from_bits(terms, bits, sort)
}

fn near(terms: &mut Terms, value: Term, random: &mut Random) -> Option<Term> {
    let sort = terms.sort(value);
    let sign = if random.coin() { 1 } else { -1 };
    if let Some(number) = terms.as_number(value) {
        return Some(terms.number(&number + &Rational::from(sign), sort));
    }
    let distance = if random.coin() {
        0
    } else {
        random.below(width(terms, sort)?.into())
    };
    let bits = to_bits(terms, value)? + (BigInt::from(sign) << distance);
    from_bits(terms, bits, sort)
}
