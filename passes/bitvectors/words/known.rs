//! What holds of a bit-vector term whatever the symbols are: some of its bits, and an unsigned interval.
//!
//! Bitwise operators keep bits and arithmetic keeps intervals, so each of the two sharpens the other.

use std::rc::Rc;

use num_bigint::BigInt;
use num_traits::Zero;
use rustc_hash::FxHashMap;

use super::builder::ones;
use super::width_of;
use smelt_core::term::{Op, Term, Terms, Walk};

#[derive(Clone)]
pub struct Known {
    width: u32,
    /// The bits that are always set.
    pub must: BigInt,
    /// The bits that can be set.
    pub may: BigInt,
    pub low: BigInt,
    pub high: BigInt,
}

impl Known {
    fn nothing(width: u32) -> Self {
        Self::of_bits(BigInt::ZERO, ones(width), width)
    }

    fn of_bits(must: BigInt, may: BigInt, width: u32) -> Self {
        Self {
            width,
            low: must.clone(),
            high: may.clone(),
            must,
            may,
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
        self.must |= &self.low & !&open;
        self.may &= &self.high | open;
        self
    }

    /// A multiple of 2 to the `zeros`.
    fn aligned(zeros: u32, width: u32) -> Self {
        Self::of_bits(BigInt::ZERO, ones(width) ^ ones(zeros.min(width)), width)
    }

    fn trailing_zeros(&self) -> u32 {
        self.may
            .trailing_zeros()
            .map_or(self.width, |zeros| zeros as u32)
    }

    /// How many bits are left without the leading zeros; at least one.
    pub fn needed_width(&self) -> u32 {
        self.high.bits().max(1) as u32
    }

    pub fn has_clear_sign(&self) -> bool {
        self.high.bits() < self.width.into()
    }

    pub fn excludes(&self, other: &Self) -> bool {
        let has_clash = |a: &Self, b: &Self| a.high < b.low || !(&a.must & !&b.may).is_zero();
        has_clash(self, other) || has_clash(other, self)
    }

    fn either(&self, other: &Self) -> Self {
        Self::of_bits(&self.must & &other.must, &self.may | &other.may, self.width).within(
            (&self.low).min(&other.low).clone(),
            (&self.high).max(&other.high).clone(),
        )
    }

    fn unary(&self, op: Op, indices: &[u32], width: u32) -> Self {
        let Self {
            must,
            may,
            low,
            high,
            ..
        } = self;
        let all = ones(width);
        match op {
            Op::BvNot => Self::of_bits(may ^ &all, must ^ &all, width).within(!high, !low),
            Op::BvNeg => Self::aligned(self.trailing_zeros(), width).within(-high, -low),
            Op::Extract => {
                let from = indices[1];
                Self::of_bits(must >> from & &all, may >> from & &all, width)
                    .within(low >> from, high >> from)
            }
            Op::SignExtend if !self.has_clear_sign() => {
                Self::of_bits(must.clone(), may | (all ^ ones(self.width)), width)
            }
            Op::ZeroExtend | Op::SignExtend => Self {
                width,
                ..self.clone()
            },
            _ => Self::nothing(width),
        }
    }

    fn binary(&self, op: Op, other: &Self) -> Self {
        let (a, b) = (self, other);
        let width = a.width;
        let common_zeros = a.trailing_zeros().min(b.trailing_zeros());
        match op {
            Op::BvAnd => Self::of_bits(&a.must & &b.must, &a.may & &b.may, width)
                .within(BigInt::ZERO, (&a.high).min(&b.high).clone()),
            Op::BvOr => Self::of_bits(&a.must | &b.must, &a.may | &b.may, width)
                .within((&a.low).max(&b.low).clone(), ones(width)),
            Op::BvXor => {
                let must = (&a.must & !&b.may) | (&b.must & !&a.may);
                Self::of_bits(must, (&a.may | &b.may) & !(&a.must & &b.must), width)
            }
            Op::Concat => {
                let join = |upper: &BigInt, lower: &BigInt| upper << b.width | lower;
                Self::of_bits(
                    join(&a.must, &b.must),
                    join(&a.may, &b.may),
                    width + b.width,
                )
                .within(join(&a.low, &b.low), join(&a.high, &b.high))
            }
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

#[derive(Default)]
pub struct Analysis {
    walk: Walk,
    known: FxHashMap<Term, Rc<Known>>,
    /// For each width, the one entry of all terms of which nothing is known.
    unknown: FxHashMap<u32, Rc<Known>>,
}

impl Analysis {
    /// `None` unless `root` is a bit-vector of a width that the pass handles.
    pub fn of(&mut self, terms: &Terms, root: Term) -> Option<Rc<Known>> {
        for &term in self
            .walk
            .reach_where(terms, root, |term| width_of(terms, term).is_some())
        {
            let width = terms.width(term);
            let known = match derive(terms, term, &self.known) {
                Some(known) => Rc::new(known),
                None => self
                    .unknown
                    .entry(width)
                    .or_insert_with(|| Rc::new(Known::nothing(width)))
                    .clone(),
            };
            debug_assert_eq!(known.width, width);
            self.known.insert(term, known);
        }
        self.known.get(&root).cloned()
    }
}

fn derive(terms: &Terms, term: Term, known: &FxHashMap<Term, Rc<Known>>) -> Option<Known> {
    use Op::*;
    let width = terms.width(term);
    let op = terms.op(term);
    match (op, terms.args(term)) {
        (Bits, _) => {
            let value = terms.as_bits(term)?.numer();
            Some(Known::of_bits(value.clone(), value, width))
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
