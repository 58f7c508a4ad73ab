//! Weighted sums of Boolean formulas, and the circuits that add them up.

use std::collections::VecDeque;

use num_bigint::BigInt;

use crate::analysis::Linear;
use crate::passes::bitblast::Gates;
use crate::term::{Rational, Term, Terms};

/// A number in binary: `offset` plus the value of `bits`, the lowest first.
pub struct Word {
    pub bits: Vec<Term>,
    pub offset: Rational,
}

pub fn power_of_two(exponent: usize) -> Rational {
    Rational::from_integer(BigInt::from(1) << exponent)
}

/// Adds `weight` to `sum` where `formula` holds. The atoms of a sum are formulas that do not start with `not`.
pub fn add_weight(terms: &Terms, sum: &mut Linear, formula: Term, weight: Rational) {
    match terms.unsigned(formula) {
        (atom, positive) if atom.as_bool() == Some(positive) => {
            sum.constant = &sum.constant + &weight
        }
        (atom, _) if atom.as_bool().is_some() => {}
        (atom, true) => sum.monomials.push((atom, weight)),
        (atom, false) => {
            sum.constant = &sum.constant + &weight;
            sum.monomials.push((atom, -&weight));
        }
    }
}

pub fn least_value(sum: &Linear) -> Rational {
    let mut least = sum.constant.clone();
    for (_, weight) in sum
        .monomials
        .iter()
        .filter(|(_, weight)| weight.is_negative())
    {
        least = &least + weight;
    }
    least
}

/// About how many full adders [`Word::of`] takes.
pub fn adders_for(sum: &Linear) -> usize {
    sum.monomials
        .iter()
        .map(|(_, weight)| weight.numer().magnitude().count_ones() as usize)
        .sum()
}

impl Word {
    /// `sum` as a word with the given offset, which is at most its least value.
    pub fn of(terms: &mut Terms, sum: &Linear, offset: Rational) -> Self {
        let mut columns: Vec<VecDeque<Term>> = Vec::new();
        let mut place = |formula: Term, weight: &Rational| {
            let weight = weight.numer();
            columns.resize(columns.len().max(weight.bits() as usize), VecDeque::new());
            for position in (0..weight.bits()).filter(|&position| weight.bit(position)) {
                columns[position as usize].push_back(formula);
            }
        };
        let mut greatest = &least_value(sum) - &offset;
        debug_assert!(!greatest.is_negative());
        place(Term::TRUE, &greatest);
        for (atom, weight) in &sum.monomials {
            place(terms.signed(*atom, !weight.is_negative()), &weight.abs());
            greatest = &greatest + &weight.abs();
        }

        // No carry leaves the width of the greatest value.
        let width = greatest.numer().bits() as usize;
        columns.resize(width + 1, VecDeque::new());
        let mut gates = Gates(terms);
        let mut bits = Vec::with_capacity(width);
        for position in 0..width {
            let mut column = std::mem::take(&mut columns[position]);
            while column.len() > 1 {
                let [a, b, c] = [(); 3].map(|()| column.pop_front().unwrap_or(Term::FALSE));
                let half = gates.xor(a, b);
                column.push_back(gates.xor(half, c));
                columns[position + 1].push_back(gates.majority(a, b, c));
            }
            bits.push(column.pop_front().unwrap_or(Term::FALSE));
        }
        Self { bits, offset }
    }

    pub fn bit(&self, position: usize) -> Term {
        self.bits.get(position).copied().unwrap_or(Term::FALSE)
    }

    pub fn to_sum(&self, terms: &Terms) -> Linear {
        let mut sum = Linear {
            monomials: Vec::new(),
            constant: self.offset.clone(),
        };
        for (position, &bit) in self.bits.iter().enumerate() {
            add_weight(terms, &mut sum, bit, power_of_two(position));
        }
        sum.merge();
        sum
    }

    /// For words with the same offset.
    pub fn equals(&self, terms: &mut Terms, other: &Self) -> Term {
        let mut gates = Gates(terms);
        let width = self.bits.len().max(other.bits.len());
        let agree: Vec<_> = (0..width)
            .map(|position| gates.iff(self.bit(position), other.bit(position)))
            .collect();
        gates.all(&agree)
    }

    /// For words with the same offset. The highest bit in which they differ decides.
    pub fn is_at_most(&self, terms: &mut Terms, other: &Self) -> Term {
        let mut gates = Gates(terms);
        let mut result = Term::TRUE;
        for position in 0..self.bits.len().max(other.bits.len()) {
            let is_clear = gates.not(self.bit(position));
            result = gates.majority(is_clear, other.bit(position), result);
        }
        result
    }
}
