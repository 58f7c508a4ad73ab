//! Shorthands for building terms, above all over words.
//!
//! The methods take `&self`, so that calls nest as the formulas do.

use std::cell::RefCell;

use num_bigint::BigInt;

use super::{Gates, Simplifier, ones};
use crate::term::{Op, Rational, Sort, Term, Terms};

/// Builds applications that the caller knows to be well-sorted, and panics on any other.
pub struct Builder<'a> {
    terms: RefCell<&'a mut Terms>,
    simplifier: Option<RefCell<&'a mut Simplifier>>,
}

/// These methods build terms of any sort.
impl<'a> Builder<'a> {
    /// A builder that folds literals, and keeps every other shape as it is written.
    pub fn new(terms: &'a mut Terms) -> Self {
        Self {
            terms: RefCell::new(terms),
            simplifier: None,
        }
    }

    /// A builder that has `simplifier` put each application of an operator into normal form.
    pub fn simplifying(terms: &'a mut Terms, simplifier: &'a mut Simplifier) -> Self {
        Self {
            terms: RefCell::new(terms),
            simplifier: Some(RefCell::new(simplifier)),
        }
    }

    /// The store that holds the terms.
    pub fn terms(&mut self) -> &mut Terms {
        self.terms.get_mut()
    }

    /// Lends the store to `work`, which must not use the builder.
    pub fn with<T>(&self, work: impl FnOnce(&mut Terms) -> T) -> T {
        work(&mut self.terms.borrow_mut())
    }

    /// An application of `op`.
    pub fn apply(&self, op: Op, args: &[Term]) -> Term {
        self.indexed(op, &[], args)
    }

    /// An application of an indexed operator.
    pub fn indexed(&self, op: Op, indices: &[u32], args: &[Term]) -> Term {
        self.with(|terms| {
            let head = terms.indexed(op, indices);
            let sort = terms
                .check(head, args, None)
                .unwrap_or_else(|error| panic!("{}", terms.explain(head, args, error)));
            match &self.simplifier {
                Some(simplifier) => simplifier.borrow_mut().apply(terms, head, sort, args),
                None => terms
                    .fold(head, sort, args)
                    .unwrap_or_else(|| terms.intern(head, sort, args)),
            }
        })
    }

    /// The equation of `a` and `b`, or its truth value where their form tells.
    pub fn eq(&self, a: Term, b: Term) -> Term {
        self.with(|terms| {
            if terms.is_literal(a) && terms.is_literal(b) {
                (a == b).into()
            } else {
                terms.eq(a, b)
            }
        })
    }

    /// A choice between two terms of any sort.
    pub fn ite(&self, condition: Term, then: Term, otherwise: Term) -> Term {
        self.with(|terms| match terms.sort(then) {
            Sort::BOOL => Gates(terms).ite(condition, then, otherwise),
            _ => terms.ite(condition, then, otherwise),
        })
    }

    /// The complement of `formula`.
    pub fn not(&self, formula: Term) -> Term {
        self.with(|terms| terms.not(formula))
    }

    /// The conjunction of `formulas`.
    pub fn and(&self, formulas: &[Term]) -> Term {
        self.with(|terms| terms.and(formulas))
    }

    /// The disjunction of `formulas`.
    pub fn or(&self, formulas: &[Term]) -> Term {
        self.with(|terms| terms.or(formulas))
    }

    /// Whether none of the `formulas` holds.
    pub fn none(&self, formulas: &[Term]) -> Term {
        self.not(self.or(formulas))
    }

    /// The clause that the `premises` together imply `conclusion`.
    pub fn implies(&self, premises: &[Term], conclusion: Term) -> Term {
        let mut clause: Vec<_> = premises.iter().map(|&premise| self.not(premise)).collect();
        clause.push(conclusion);
        self.or(&clause)
    }

    /// Whether two formulas differ.
    pub fn xor(&self, a: Term, b: Term) -> Term {
        self.with(|terms| Gates(terms).xor(a, b))
    }
}

/// These methods take words as unsigned.
impl Builder<'_> {
    /// The number of bits in `word`.
    pub fn width(&self, word: Term) -> u32 {
        self.terms.borrow().width(word)
    }

    /// `value` modulo 2 to the `width`.
    pub fn literal(&self, value: impl Into<BigInt>, width: u32) -> Term {
        let value = value.into() & ones(width);
        self.with(|terms| terms.bits(Rational::from_integer(value), width))
    }

    /// The word of `width` bits that are all `formula`.
    pub fn filled(&self, formula: Term, width: u32) -> Term {
        self.ite(formula, self.literal(-1, width), self.literal(0, width))
    }

    /// Whether the bit at `position` is set.
    pub fn bit(&self, word: Term, position: u32) -> Term {
        self.eq(self.slice(word, position, 1), self.literal(1, 1))
    }

    /// Whether the highest bit is set.
    pub fn top_bit(&self, word: Term) -> Term {
        self.bit(word, self.width(word) - 1)
    }

    /// Whether no bit is set.
    pub fn is_zero(&self, word: Term) -> Term {
        self.eq(word, self.literal(0, self.width(word)))
    }

    /// Whether some bit is set.
    pub fn has_one(&self, word: Term) -> Term {
        self.not(self.is_zero(word))
    }

    /// The `width` bits from position `low` up.
    pub fn slice(&self, word: Term, low: u32, width: u32) -> Term {
        if width == self.width(word) {
            return word;
        }
        self.indexed(Op::Extract, &[low + width - 1, low], &[word])
    }

    /// The word that is made of `parts`, of which the highest comes first.
    pub fn concat(&self, parts: &[Term]) -> Term {
        let mut word = parts[0];
        for &part in &parts[1..] {
            word = self.apply(Op::Concat, &[word, part]);
        }
        word
    }

    /// `word` cut, or filled with zeros, at the high end.
    pub fn resized(&self, word: Term, width: u32) -> Term {
        self.extended(Op::ZeroExtend, word, width)
    }

    fn extended(&self, op: Op, word: Term, width: u32) -> Term {
        match width.saturating_sub(self.width(word)) {
            0 => self.slice(word, 0, width),
            more => self.indexed(op, &[more], &[word]),
        }
    }

    /// `word` filled with zeros at the low end, if it has fewer than `width` bits.
    pub fn padded(&self, word: Term, width: u32) -> Term {
        match width.saturating_sub(self.width(word)) {
            0 => word,
            more => self.concat(&[word, self.literal(0, more)]),
        }
    }

    /// `op` on the low `width` bits of two words of any widths.
    pub fn modular(&self, op: Op, a: Term, b: Term, width: u32) -> Term {
        self.apply(op, &[self.resized(a, width), self.resized(b, width)])
    }

    /// `bvshl` or `bvlshr` by an amount of any width.
    pub fn shifted(&self, op: Op, word: Term, amount: Term) -> Term {
        let width = self.width(word);
        let wide = self.modular(op, word, amount, width.max(self.width(amount)));
        self.resized(wide, width)
    }

    /// The word whose lowest `count` bits are set.
    pub fn low_mask(&self, count: Term, width: u32) -> Term {
        let high = self.shifted(Op::BvShl, self.literal(-1, width), count);
        self.apply(Op::BvNot, &[high])
    }

    /// `a + b`, and 1 more if `carry` holds, in one adder.
    pub fn add_with_carry(&self, a: Term, b: Term, carry: Term) -> Term {
        let a_wide = self.concat(&[a, self.literal(1, 1)]);
        let b_wide = self.concat(&[b, self.filled(carry, 1)]);
        self.slice(self.apply(Op::BvAdd, &[a_wide, b_wide]), 1, self.width(a))
    }

    /// The negation of `word` where `condition` holds, and elsewhere `word`.
    pub fn negated_if(&self, condition: Term, word: Term) -> Term {
        self.ite(condition, self.apply(Op::BvNeg, &[word]), word)
    }
}

/// These methods take words as integers in two's complement. A result is as wide as it has to be, so nothing overflows.
impl Builder<'_> {
    /// The literal `value`, in as few bits as it needs.
    pub fn integer(&self, value: i64) -> Term {
        self.literal(value, Self::signed_width(value))
    }

    /// How many bits `value` needs, with its sign.
    pub fn signed_width(value: i64) -> u32 {
        let magnitude = if value < 0 { !value } else { value };
        i64::BITS + 1 - magnitude.leading_zeros()
    }

    /// A word without a sign, as an integer.
    pub fn natural(&self, word: Term) -> Term {
        self.resized(word, self.width(word) + 1)
    }

    /// `integer` cut, or filled with its sign, at the high end.
    pub fn sign_resized(&self, integer: Term, width: u32) -> Term {
        self.extended(Op::SignExtend, integer, width)
    }

    /// The two integers in one width, with `spare` more bits than the wider has.
    pub fn aligned(&self, a: Term, b: Term, spare: u32) -> [Term; 2] {
        let width = self.width(a).max(self.width(b)) + spare;
        [self.sign_resized(a, width), self.sign_resized(b, width)]
    }

    /// The sum of two integers of any widths.
    pub fn plus(&self, a: Term, b: Term) -> Term {
        self.apply(Op::BvAdd, &self.aligned(a, b, 1))
    }

    /// `integer`, and 1 more where `condition` holds.
    pub fn plus_one_if(&self, condition: Term, integer: Term) -> Term {
        self.plus(integer, self.natural(self.filled(condition, 1)))
    }

    /// The difference of two integers of any widths.
    pub fn minus(&self, a: Term, b: Term) -> Term {
        self.apply(Op::BvSub, &self.aligned(a, b, 1))
    }

    /// Whether `a` is the lesser of two integers of any widths.
    pub fn less(&self, a: Term, b: Term) -> Term {
        self.apply(Op::BvSlt, &self.aligned(a, b, 0))
    }

    /// A choice between two integers of any widths.
    pub fn choose(&self, condition: Term, then: Term, otherwise: Term) -> Term {
        let [then, otherwise] = self.aligned(then, otherwise, 0);
        self.ite(condition, then, otherwise)
    }
}

/// These methods encode enumerations: a value is its position in a list, and the words past the end stand for the last.
impl Builder<'_> {
    /// How many bits tell `count` values apart.
    pub fn width_for(count: usize) -> u32 {
        count.next_power_of_two().ilog2().max(1)
    }

    /// The canonical word, for a list of `count` values.
    pub fn clamped(&self, word: Term, count: usize) -> Term {
        let width = self.width(word);
        if count == 1 << width {
            return word;
        }
        let last = self.literal(count as i64 - 1, width);
        self.ite(self.apply(Op::BvUlt, &[word, last]), word, last)
    }

    /// The one of `values` that `word` stands for.
    pub fn value_at(&self, values: &[Term], word: Term) -> Term {
        self.look_up(word, &self.positions(values.len()), values)
    }

    /// The canonical word for `value`, which is one of `values`.
    pub fn position_of(&self, values: &[Term], value: Term) -> Term {
        self.look_up(value, values, &self.positions(values.len()))
    }

    fn positions(&self, count: usize) -> Vec<Term> {
        let literal = |position| self.literal(position, Self::width_for(count));
        (0..count as i64).map(literal).collect()
    }

    /// The result for the key that equals `key`, or else the last.
    pub fn look_up(&self, key: Term, keys: &[Term], results: &[Term]) -> Term {
        let mut found = results[results.len() - 1];
        for (&candidate, &result) in keys.iter().zip(results).rev().skip(1) {
            found = self.ite(self.eq(key, candidate), result, found);
        }
        found
    }
}
