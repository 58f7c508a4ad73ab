//! Integer terms that stand for words, built together with their ranges.
//!
//! An integer *stands for* a word of `w` bits if the two are congruent modulo `2^w`. Sums and products keep that
//! for free. It is *reduced* if it is the word's unsigned value, which comparisons need. The ranges often show that
//! reducing takes nothing, or just one `ite`.

use rustc_hash::FxHashMap;
use smelt_core::term::{Op, Rational, Sort, Term, Terms};
use smelt_core::toolkit::{Interval, Intervals, ones, power_of_two};

pub struct Numbers<'a> {
    pub terms: &'a mut Terms,
    pub ranges: &'a mut Intervals,
    pub loose: &'a mut Loose,
}

/// The bits that two wide words have in common, as constants of which only the bounds are known.
#[derive(Default)]
pub struct Loose {
    pub is_allowed: bool,
    pub constants: FxHashMap<[Term; 2], Term>,
    /// The bounds that the latest term needs.
    pub lemmas: Vec<Term>,
}

/// The greatest value of a word.
pub fn greatest(width: u32) -> Rational {
    Rational::from_integer(ones(width))
}

impl Numbers<'_> {
    pub fn literal(&mut self, value: Rational) -> Term {
        self.terms.number(value, Sort::INT)
    }

    pub fn make(&mut self, op: Op, args: &[Term]) -> Term {
        let term = self.terms.make_folded(op, args);
        self.ranges.follow(self.terms, term);
        term
    }

    /// `op` of a term and a number.
    pub fn with(&mut self, op: Op, term: Term, value: Rational) -> Term {
        let is_neutral = match op {
            Op::Add | Op::Sub => value.is_zero(),
            Op::Mul | Op::Div => value.is_one(),
            _ => false,
        };
        if is_neutral {
            return term;
        }
        let value = self.literal(value);
        let args = if op == Op::Mul {
            [value, term]
        } else {
            [term, value]
        };
        self.make(op, &args)
    }

    pub fn sum(&mut self, summands: &[Term]) -> Term {
        match summands {
            [] => self.literal(Rational::ZERO),
            &[only] => only,
            _ => self.make(Op::Add, summands),
        }
    }

    pub fn ite(&mut self, condition: Term, then: Term, otherwise: Term) -> Term {
        let term = self.terms.ite(condition, then, otherwise);
        self.ranges.follow(self.terms, term);
        term
    }

    pub fn range(&self, term: Term) -> Interval {
        match self.terms.as_number(term) {
            Some(value) => Interval::point(value),
            None => self.ranges.of(term),
        }
    }

    /// The greatest value that a reduced term can have.
    pub fn upper(&self, term: Term, width: u32) -> Rational {
        self.range(term).upper.unwrap_or_else(|| greatest(width))
    }

    /// Notes that `term` is from 0 to `upper` wherever it is used.
    pub fn at_most(&mut self, term: Term, upper: Rational) -> Term {
        self.ranges
            .narrow(term, Interval::between(Rational::ZERO, upper));
        term
    }

    /// The unsigned value of the word that `term` stands for.
    pub fn reduced(&mut self, term: Term, width: u32) -> Term {
        self.wrapped(term, width, Rational::ZERO)
    }

    /// The value in two's complement of the word that `term` stands for.
    pub fn signed(&mut self, term: Term, width: u32) -> Term {
        self.wrapped(term, width, -&power_of_two(width - 1))
    }

    /// What is congruent to `term`, among the `2^width` numbers from `least` on.
    fn wrapped(&mut self, term: Term, width: u32, least: Rational) -> Term {
        let modulus = power_of_two(width);
        let period = |end: &Rational| (end - &least).div_euclid(&modulus);
        let range = self.range(term);
        let result = match range
            .ends()
            .map(|(lower, upper)| (period(lower), period(upper)))
        {
            Some((first, last)) if first == last => self.with(Op::Sub, term, &first * &modulus),
            Some((first, last)) if (&last - &first).is_one() => {
                let is_early = self.with(Op::Lt, term, &least + &(&last * &modulus));
                let early = self.with(Op::Sub, term, &first * &modulus);
                let late = self.with(Op::Sub, term, &last * &modulus);
                self.ite(is_early, early, late)
            }
            _ if least.is_zero() => self.with(Op::Mod, term, modulus),
            // Sharing the remainder with the unsigned uses spares the solver a division.
            _ => {
                let unsigned = self.with(Op::Mod, term, modulus.clone());
                let is_natural = self.with(Op::Lt, unsigned, &least + &modulus);
                let negative = self.with(Op::Sub, unsigned, modulus);
                self.ite(is_natural, unsigned, negative)
            }
        };
        let most = &least + &greatest(width);
        self.ranges.narrow(result, Interval::between(least, most));
        result
    }

    /// What stands for the bits of `term` from `low` on.
    pub fn shifted_down(&mut self, term: Term, low: u32) -> Term {
        let divisor = power_of_two(low);
        if let Some((lower, upper)) = self.range(term).ends()
            && lower.div_euclid(&divisor) == upper.div_euclid(&divisor)
        {
            return self.literal(lower.div_euclid(&divisor));
        }
        self.with(Op::Div, term, divisor)
    }

    /// The value of `count` bits of `term`, from `low` on.
    pub fn field(&mut self, term: Term, low: u32, count: u32) -> Term {
        let shifted = self.shifted_down(term, low);
        self.reduced(shifted, count)
    }

    /// The formula that `term` is reduced.
    pub fn fits(&mut self, term: Term, width: u32) -> Term {
        let bounds = [
            self.with(Op::Ge, term, Rational::ZERO),
            self.with(Op::Le, term, greatest(width)),
        ];
        self.terms.and(&bounds)
    }
}
