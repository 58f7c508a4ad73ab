//! What holds of a bit-vector term whatever the symbols are: some of its bits, and an unsigned interval.
//!
//! Bitwise operators keep bits and arithmetic keeps intervals, so each of the two sharpens the other.

use std::rc::Rc;

use num_bigint::BigInt;
use num_traits::Zero;
use rustc_hash::FxHashMap;

use super::{KnownBits, ones};
use crate::term::{Op, Term, Terms, Walk};

/// What is known of one word.
#[derive(Clone)]
pub struct WordRange {
    width: u32,
    /// The bits that are the same in all its values.
    pub bits: KnownBits,
    /// The least value that it can have.
    pub low: BigInt,
    /// The greatest value that it can have.
    pub high: BigInt,
}

impl WordRange {
    fn nothing(width: u32) -> Self {
        Self::aligned(0, width)
    }

    fn of_bits(bits: KnownBits, width: u32) -> Self {
        Self {
            width,
            low: bits.must.clone(),
            high: bits.may.clone(),
            bits,
        }
    }

    /// Adds that the value is that of a number from `low` to `high`, modulo 2 to the width.
    fn within(mut self, low: BigInt, high: BigInt) -> Self {
        if &low >> self.width != &high >> self.width {
            return self;
        }
        let all = ones(self.width);
        self.low = self.low.max(low & &all);
        self.high = self.high.min(high & &all);
        debug_assert!(self.low <= self.high, "every term has a value");
        // All numbers between the ends start with the bits that these have in common.
        let open = ones((&self.low ^ &self.high).bits() as u32);
        self.bits.must |= &self.low & !&open;
        self.bits.may &= &self.high | open;
        self
    }

    /// A multiple of 2 to the `zeros`.
    fn aligned(zeros: u32, width: u32) -> Self {
        Self::of_bits(KnownBits::aligned(zeros, width), width)
    }

    fn trailing_zeros(&self) -> u32 {
        self.bits
            .may
            .trailing_zeros()
            .map_or(self.width, |zeros| zeros as u32)
    }

    /// How many bits are left without the leading zeros. It is at least one.
    pub fn needed_width(&self) -> u32 {
        self.high.bits().max(1) as u32
    }

    /// Whether the highest bit is never set.
    pub fn has_clear_sign(&self) -> bool {
        self.high.bits() < self.width.into()
    }

    /// Whether the two words are never equal.
    pub fn excludes(&self, other: &Self) -> bool {
        let has_clash = |a: &Self, b: &Self| a.high < b.low || a.bits.exceeds(&b.bits);
        has_clash(self, other) || has_clash(other, self)
    }

    fn either(&self, other: &Self) -> Self {
        Self::of_bits(self.bits.either(&other.bits), self.width).within(
            (&self.low).min(&other.low).clone(),
            (&self.high).max(&other.high).clone(),
        )
    }

    fn unary(&self, op: Op, indices: &[u32], width: u32) -> Self {
        let Self {
            bits, low, high, ..
        } = self;
        match op {
            Op::BvNot => Self::of_bits(bits.complement(width), width).within(!high, !low),
            Op::BvNeg => Self::aligned(self.trailing_zeros(), width).within(-high, -low),
            Op::Extract => {
                let from = indices[1];
                Self::of_bits(bits.slice(from, width), width).within(low >> from, high >> from)
            }
            Op::SignExtend if !self.has_clear_sign() => {
                let mut bits = bits.clone();
                bits.may |= ones(width) ^ ones(self.width);
                Self::of_bits(bits, width)
            }
            Op::ZeroExtend | Op::SignExtend => Self {
                width,
                ..self.clone()
            },
            _ => Self::nothing(width),
        }
    }

    /// Adds to the `bits` of the result of a bitwise operator what the intervals of its operands say.
    fn bitwise(&self, op: Op, other: &Self, bits: KnownBits) -> Self {
        let (a, b) = (self, other);
        match op {
            Op::BvAnd => {
                Self::of_bits(bits, a.width).within(BigInt::ZERO, (&a.high).min(&b.high).clone())
            }
            Op::BvOr => {
                Self::of_bits(bits, a.width).within((&a.low).max(&b.low).clone(), ones(a.width))
            }
            Op::Concat => {
                let join = |upper: &BigInt, lower: &BigInt| upper << b.width | lower;
                Self::of_bits(bits, a.width + b.width)
                    .within(join(&a.low, &b.low), join(&a.high, &b.high))
            }
            _ => Self::of_bits(bits, a.width),
        }
    }

    fn binary(&self, op: Op, other: &Self) -> Self {
        let (a, b) = (self, other);
        let width = a.width;
        if let Some(bits) = a.bits.combined(op, &b.bits, b.width) {
            return a.bitwise(op, b, bits);
        }
        let common_zeros = a.trailing_zeros().min(b.trailing_zeros());
        match op {
            Op::BvAdd => {
                Self::aligned(common_zeros, width).within(&a.low + &b.low, &a.high + &b.high)
            }
            Op::BvSub => {
                Self::aligned(common_zeros, width).within(&a.low - &b.high, &a.high - &b.low)
            }
            Op::BvMul => Self::aligned(a.trailing_zeros() + b.trailing_zeros(), width)
                .within(&a.low * &b.low, &a.high * &b.high),
            Op::BvUdiv if !b.low.is_zero() => {
                Self::nothing(width).within(&a.low / &b.high, &a.high / &b.low)
            }
            Op::BvUrem if !b.low.is_zero() && b.high <= a.high => {
                Self::nothing(width).within(BigInt::ZERO, &b.high - 1)
            }
            Op::BvUrem | Op::BvLshr => Self::nothing(width).within(BigInt::ZERO, a.high.clone()),
            Op::BvShl => Self::aligned(a.trailing_zeros(), width),
            _ => Self::nothing(width),
        }
    }
}

/// A [`WordRange`] for each term that has been asked about.
#[derive(Default)]
pub struct WordRanges {
    walk: Walk,
    known: FxHashMap<Term, Rc<WordRange>>,
    /// For each width, the one entry of all terms of which nothing is known.
    unknown: FxHashMap<u32, Rc<WordRange>>,
}

impl WordRanges {
    /// Nothing is known of a wider word, so that the numbers that are kept for each term stay small.
    pub const MAX_WIDTH: u32 = 1024;

    /// What is known of `root`. `None` unless it is a bit-vector of at most [`Self::MAX_WIDTH`] bits.
    pub fn of(&mut self, terms: &Terms, root: Term) -> Option<Rc<WordRange>> {
        for &term in self.walk.reach_where(terms, root, |term| {
            (1..=Self::MAX_WIDTH).contains(&terms.width(term))
        }) {
            let width = terms.width(term);
            let known = match derive(terms, term, &self.known) {
                Some(known) => Rc::new(known),
                None => self
                    .unknown
                    .entry(width)
                    .or_insert_with(|| Rc::new(WordRange::nothing(width)))
                    .clone(),
            };
            debug_assert_eq!(known.width, width);
            self.known.insert(term, known);
        }
        self.known.get(&root).cloned()
    }
}

fn derive(terms: &Terms, term: Term, known: &FxHashMap<Term, Rc<WordRange>>) -> Option<WordRange> {
    use Op::*;
    let width = terms.width(term);
    let op = terms.op(term);
    match (op, terms.args(term)) {
        (Bits, _) => {
            let value = terms.as_bits(term)?.numer();
            Some(WordRange::of_bits(KnownBits::constant(value), width))
        }
        (Ite, [_, then, otherwise]) => Some(known.get(then)?.either(known.get(otherwise)?)),
        (BvNot | BvNeg | Extract | ZeroExtend | SignExtend, [only]) => Some(
            known
                .get(only)?
                .unary(op, terms.indices(terms.head(term)), width),
        ),
        (
            BvAnd | BvOr | BvXor | Concat | BvAdd | BvSub | BvMul | BvUdiv | BvUrem | BvLshr
            | BvShl,
            [first, second, rest @ ..],
        ) => {
            let mut result = known.get(first)?.binary(op, known.get(second)?);
            for operand in rest {
                result = result.binary(op, known.get(operand)?);
            }
            Some(result)
        }
        _ => None,
    }
}
