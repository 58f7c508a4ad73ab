//! The exact set of values of a bit-vector term that is made of literals and of variables that occur once.
//!
//! `(bvor (bvand x #x0f) #x10)` takes just the values from `#x10` to `#x1f`. So a variable that is held to
//! this range can stand for it, and an equation that the term was a side of then determines that variable.
//! Operands share no variable, so each pair of their values occurs, and the sets are exact.

use std::ops::RangeInclusive;

use num_bigint::BigInt;
use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;

use super::Eliminator;
use super::scope::Scope;
use super::survey::Survey;
use smelt_core::term::{Op, Rational, Term, Terms};
use smelt_core::toolkit::{Builder, KnownBits};

/// The values of a term. A range is unsigned.
#[derive(Clone)]
enum Set {
    Cube(KnownBits),
    Range(RangeInclusive<u128>),
}

impl Set {
    /// The words that have the bits of `ones`, any of the bits of `free`, and no others.
    fn of_bits(ones: u128, free: u128) -> Self {
        Self::Cube(KnownBits {
            must: ones.into(),
            may: (ones | free).into(),
        })
    }

    /// The bits that are always set and those that are free, if the set is a cube.
    fn bits(&self) -> Option<(u128, u128)> {
        match self {
            Self::Cube(cube) => Some((cube.must.to_u128()?, cube.free().to_u128()?)),
            Self::Range(range) => {
                let free = range.end() - range.start();
                (is_mask(free) && range.start() & free == 0).then_some((*range.start(), free))
            }
        }
    }

    fn cube(&self) -> Option<KnownBits> {
        let (ones, free) = self.bits()?;
        Some(KnownBits {
            must: ones.into(),
            may: (ones | free).into(),
        })
    }

    fn range(&self) -> Option<RangeInclusive<u128>> {
        if let Self::Range(range) = self {
            return Some(range.clone());
        }
        let (ones, free) = self.bits()?;
        is_mask(free).then_some(ones..=ones | free)
    }

    fn single(&self) -> Option<u128> {
        let (ones, free) = self.bits()?;
        (free == 0).then_some(ones)
    }

    /// `k`, if the set is all words with some given `k` low bits.
    fn stride(&self, width: u32) -> Option<u32> {
        let (_, free) = self.bits()?;
        (free != 0 && is_mask(mask(width) ^ free)).then_some(free.trailing_zeros())
    }
}

fn is_mask(bits: u128) -> bool {
    bits & bits.wrapping_add(1) == 0
}

pub fn mask(width: u32) -> u128 {
    u128::MAX.checked_shr(u128::BITS - width).unwrap_or(0)
}

/// The value of a literal of at most 128 bits.
pub fn word(terms: &Terms, term: Term) -> Option<u128> {
    let value = terms
        .as_bits(term)
        .filter(|_| terms.width(term) <= u128::BITS)?;
    value.numer().try_into().ok()
}

/// The literal with the low `width` bits of `value`.
pub fn literal(terms: &mut Terms, value: u128, width: u32) -> Term {
    terms.bits(
        Rational::from_integer(BigInt::from(value & mask(width))),
        width,
    )
}

impl Eliminator {
    pub(super) fn name_set(
        &mut self,
        terms: &mut Terms,
        scope: &mut Scope,
        survey: &Survey,
    ) -> Option<&'static str> {
        let mut sets = FxHashMap::default();
        for &term in &survey.order {
            if let Some(set) = set_of(terms, survey, &sets, term) {
                sets.insert(term, set);
            }
        }
        for &term in survey
            .order
            .iter()
            .rev()
            .filter(|&&term| !survey.is_variable(term))
        {
            let Some(set) = sets.get(&term) else {
                continue;
            };
            let width = terms.width(term);
            if let Some(value) = set.single() {
                let value = literal(terms, value, width);
                self.put(terms, scope, term, value);
                return Some("set-of-values");
            }
            if set.stride(width) == Some(0) {
                let name = scope.fresh(terms, terms.sort(term));
                self.put(terms, scope, term, name);
                return Some("set-of-values");
            }
        }
        for position in 0..scope.conjuncts.len() {
            let equation = scope.conjuncts[position];
            let Some([left, right]) = terms.matches(equation, Op::Eq) else {
                continue;
            };
            for (term, other) in [(left, right), (right, left)] {
                if let Some(set) = sets.get(&term).filter(|_| survey.of(term).uses == 1) {
                    // The equation may be an operand too. It holds there, and its variables must not stay behind.
                    self.put(terms, scope, equation, Term::TRUE);
                    scope.conjuncts[position] = self.membership(terms, other, set);
                    return Some("set-of-values");
                }
            }
        }
        None
    }

    fn membership(&mut self, terms: &mut Terms, term: Term, set: &Set) -> Term {
        let builder = Builder::simplifying(terms, &mut self.reads.simplifier);
        let width = builder.width(term);
        match set {
            Set::Cube(cube) => {
                let ones = builder.literal(cube.must.clone(), width);
                let fixed = builder.literal(!cube.free(), width);
                builder.apply(Op::Eq, &[builder.apply(Op::BvAnd, &[term, fixed]), ones])
            }
            Set::Range(range) => {
                let [low, high] =
                    [range.start(), range.end()].map(|&end| builder.literal(end, width));
                let bounds =
                    [[low, term], [term, high]].map(|pair| builder.apply(Op::BvUle, &pair));
                builder.apply(Op::And, &bounds)
            }
        }
    }
}

fn set_of(terms: &Terms, survey: &Survey, sets: &FxHashMap<Term, Set>, term: Term) -> Option<Set> {
    let width = terms
        .sorts
        .width(terms.sort(term))
        .filter(|&width| width <= u128::BITS)?;
    if survey.is_variable(term) {
        return Some(Set::of_bits(0, mask(width)));
    }
    let operand = |arg: Term| match word(terms, arg) {
        Some(ones) => Some(Set::of_bits(ones, 0)),
        None => sets.get(&arg).filter(|_| survey.of(arg).uses == 1).cloned(),
    };
    let (&first, rest) = terms.args(term).split_first()?;
    let mut set = operand(first)?;
    match terms.op(term) {
        Op::ZeroExtend => Some(set),
        Op::BvNot => Some(Set::Cube(set.cube()?.complement(width))),
        Op::Extract => {
            let low = terms.indices(terms.head(term))[1];
            match set {
                Set::Cube(cube) => Some(Set::Cube(cube.slice(low, width))),
                Set::Range(range) if range.end() >> low <= mask(width) => {
                    Some(Set::Range(range.start() >> low..=range.end() >> low))
                }
                Set::Range(_) => None,
            }
        }
        _ if rest.is_empty() => None,
        op => {
            for &arg in rest {
                set = combine(op, &set, &operand(arg)?, terms.width(arg))?;
            }
            Some(set)
        }
    }
}

/// The values of a binary operator. `width` is that of `right`.
fn combine(op: Op, left: &Set, right: &Set, width: u32) -> Option<Set> {
    match op {
        Op::BvAdd => sum(left, right, width),
        Op::BvMul => {
            product(left, right.single(), width).or_else(|| product(right, left.single(), width))
        }
        Op::BvLshr => shifted_right(left, right, width),
        Op::Concat if left.single() == Some(0) => Some(right.clone()),
        _ => left
            .cube()?
            .combined(op, &right.cube()?, width)
            .map(Set::Cube),
    }
}

fn sum(left: &Set, right: &Set, width: u32) -> Option<Set> {
    for (strided, other) in [(left, right), (right, left)] {
        // The free high bits absorb all that the other adds to them, if its low bits are fixed.
        if let Some(stride) = strided.stride(width)
            && let Some((ones, free)) = strided.bits()
            && let Some((other_ones, other_free)) = other.bits()
            && other_free & mask(stride) == 0
        {
            return Some(Set::of_bits(
                ones.wrapping_add(other_ones) & mask(stride),
                free,
            ));
        }
    }
    let (left, right) = (left.range()?, right.range()?);
    let high = left
        .end()
        .checked_add(*right.end())
        .filter(|&high| high <= mask(width))?;
    Some(Set::Range(left.start() + right.start()..=high))
}

/// The values of a product by a literal. The odd part of the `factor` only permutes the words.
fn product(set: &Set, factor: Option<u128>, width: u32) -> Option<Set> {
    let factor = factor.filter(|&factor| factor != 0 && set.stride(width) == Some(0))?;
    Some(Set::Cube(KnownBits::aligned(
        factor.trailing_zeros(),
        width,
    )))
}

/// The values of a shift by any distance. `simplify` writes a shift by a literal with `concat` and `extract`.
fn shifted_right(set: &Set, distances: &Set, width: u32) -> Option<Set> {
    // Over all distances the copies of a range reach down to 0, if each touches the next.
    let range = set.range().filter(|_| distances.stride(width) == Some(0))?;
    let touches = |distance: u32| range.start() >> distance <= (range.end() >> distance >> 1) + 1;
    (0..width)
        .all(touches)
        .then_some(Set::Range(0..=*range.end()))
}
