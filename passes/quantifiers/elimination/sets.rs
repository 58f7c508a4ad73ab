//! The exact set of values of a bit-vector term that is made of literals and of variables that occur once.
//!
//! `(bvor (bvand x #x0f) #x10)` takes just the values from `#x10` to `#x1f`. So a variable that is held to
//! this range can stand for it, and an equation that the term was a side of then determines that variable.
//! Operands share no variable, so each pair of their values occurs, and the sets are exact.

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::Eliminator;
use super::scope::Scope;
use super::survey::Survey;
use smelt_core::term::{Op, Rational, Term, Terms};

/// The words that have the bits of `ones`, any of the bits of `free`, and no others.
#[derive(Clone, Copy)]
struct Cube {
    ones: u128,
    free: u128,
}

/// Unsigned, with both ends.
#[derive(Clone, Copy)]
struct Range {
    low: u128,
    high: u128,
}

#[derive(Clone, Copy)]
enum Set {
    Cube(Cube),
    Range(Range),
}

impl Set {
    fn cube(self) -> Option<Cube> {
        match self {
            Self::Cube(cube) => Some(cube),
            Self::Range(Range { low, high }) => {
                let free = high - low;
                (is_mask(free) && low & free == 0).then_some(Cube { ones: low, free })
            }
        }
    }

    fn range(self) -> Option<Range> {
        match self {
            Self::Range(range) => Some(range),
            Self::Cube(Cube { ones, free }) => is_mask(free).then_some(Range {
                low: ones,
                high: ones | free,
            }),
        }
    }

    fn single(self) -> Option<u128> {
        self.cube()
            .filter(|cube| cube.free == 0)
            .map(|cube| cube.ones)
    }

    /// `k`, if the set is all words with some given `k` low bits.
    fn stride(self, width: u32) -> Option<u32> {
        let free = self.cube()?.free;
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
            let Some(&set) = sets.get(&term) else {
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
                if let Some(&set) = sets.get(&term).filter(|_| survey.of(term).uses == 1) {
                    // The equation may be an operand too. It holds there, and its variables must not stay behind.
                    self.put(terms, scope, equation, Term::TRUE);
                    scope.conjuncts[position] = self.membership(terms, other, set);
                    return Some("set-of-values");
                }
            }
        }
        None
    }

    fn membership(&mut self, terms: &mut Terms, term: Term, set: Set) -> Term {
        let width = terms.width(term);
        match set {
            Set::Cube(Cube { ones, free }) => {
                let [ones, fixed] = [ones, !free].map(|bits| literal(terms, bits, width));
                let masked = self.apply(terms, Op::BvAnd, &[], &[term, fixed]);
                self.equal(terms, masked, ones)
            }
            Set::Range(Range { low, high }) => {
                let [low, high] = [low, high].map(|end| literal(terms, end, width));
                let bounds =
                    [[low, term], [term, high]].map(|pair| self.formula(terms, Op::BvUle, &pair));
                self.formula(terms, Op::And, &bounds)
            }
        }
    }
}

fn set_of(terms: &Terms, survey: &Survey, sets: &FxHashMap<Term, Set>, term: Term) -> Option<Set> {
    let width = terms
        .sorts
        .width(terms.sort(term))
        .filter(|&width| width <= u128::BITS)?;
    let all = mask(width);
    if survey.is_variable(term) {
        return Some(Set::Cube(Cube { ones: 0, free: all }));
    }
    let operand = |arg: Term| match word(terms, arg) {
        Some(ones) => Some(Set::Cube(Cube { ones, free: 0 })),
        None => sets.get(&arg).copied().filter(|_| survey.of(arg).uses == 1),
    };
    let (&first, rest) = terms.args(term).split_first()?;
    let mut set = operand(first)?;
    match terms.op(term) {
        Op::ZeroExtend => Some(set),
        Op::BvNot => {
            let Cube { ones, free } = set.cube()?;
            Some(Set::Cube(Cube {
                ones: all & !(ones | free),
                free,
            }))
        }
        Op::Extract => {
            let low = terms.indices(terms.head(term))[1];
            match set {
                Set::Cube(cube) => Some(Set::Cube(Cube {
                    ones: cube.ones >> low & all,
                    free: cube.free >> low & all,
                })),
                Set::Range(range) if range.high >> low <= all => Some(Set::Range(Range {
                    low: range.low >> low,
                    high: range.high >> low,
                })),
                Set::Range(_) => None,
            }
        }
        _ if rest.is_empty() => None,
        op => {
            for &arg in rest {
                set = combine(op, set, operand(arg)?, terms.width(arg))?;
            }
            Some(set)
        }
    }
}

/// The values of a binary operator. `width` is that of `right`.
fn combine(op: Op, left: Set, right: Set, width: u32) -> Option<Set> {
    match op {
        Op::BvAdd => sum(left, right, width),
        Op::BvMul => {
            product(left, right.single(), width).or_else(|| product(right, left.single(), width))
        }
        Op::BvLshr => shifted_right(left, right, width),
        Op::Concat if left.single() == Some(0) => Some(right),
        _ => bitwise(op, left.cube()?, right.cube()?, width).map(Set::Cube),
    }
}

fn bitwise(op: Op, left: Cube, right: Cube, width: u32) -> Option<Cube> {
    let free = left.free | right.free;
    match op {
        Op::BvAnd => {
            let possible = (left.ones | left.free) & (right.ones | right.free);
            Some(Cube {
                ones: left.ones & right.ones,
                free: free & possible,
            })
        }
        Op::BvOr => {
            let ones = left.ones | right.ones;
            Some(Cube {
                ones,
                free: free & !ones,
            })
        }
        Op::BvXor => Some(Cube {
            ones: (left.ones ^ right.ones) & !free,
            free,
        }),
        Op::Concat => Some(Cube {
            ones: left.ones << width | right.ones,
            free: left.free << width | right.free,
        }),
        _ => None,
    }
}

fn sum(left: Set, right: Set, width: u32) -> Option<Set> {
    for (strided, other) in [(left, right), (right, left)] {
        // The free high bits absorb all that the other adds to them, if its low bits are fixed.
        if let Some(stride) = strided.stride(width)
            && let Some(Cube { ones, free }) = strided.cube()
            && let Some(other) = other.cube().filter(|other| other.free & mask(stride) == 0)
        {
            return Some(Set::Cube(Cube {
                ones: ones.wrapping_add(other.ones) & mask(stride),
                free,
            }));
        }
    }
    let left = left.range()?;
    let right = right.range()?;
    let high = left
        .high
        .checked_add(right.high)
        .filter(|&high| high <= mask(width))?;
    Some(Set::Range(Range {
        low: left.low + right.low,
        high,
    }))
}

/// The odd part of a factor only permutes the words.
fn product(set: Set, factor: Option<u128>, width: u32) -> Option<Set> {
    let factor = factor.filter(|&factor| factor != 0 && set.stride(width) == Some(0))?;
    Some(Set::Cube(Cube {
        ones: 0,
        free: mask(width) & !mask(factor.trailing_zeros()),
    }))
}

/// A shift by any distance. `simplify` writes one by a literal with `concat` and `extract`.
fn shifted_right(set: Set, distances: Set, width: u32) -> Option<Set> {
    // Over all distances the copies of a range reach down to 0, if each touches the next.
    let range = set.range().filter(|_| distances.stride(width) == Some(0))?;
    let touches = |distance: u32| range.low >> distance <= (range.high >> distance >> 1) + 1;
    (0..width).all(touches).then_some(Set::Range(Range {
        low: 0,
        high: range.high,
    }))
}
