//! The ranges of integer terms, from their structure and from asserted constraints.

use rustc_hash::FxHashMap;

use super::{Fuel, Interval, ones, power_of_two};
use crate::analysis::{Constraint, Linear, Relation};
use crate::term::{Op, Rational, Sort, Term, Terms};

/// A longer bound is forgotten, since repeated squaring would double its length each time. This
/// still holds the product of two words of 256 bits.
const BOUND_BITS: u64 = 600;
/// Bounds can creep along a cycle of constraints for ever, so propagation stops after so many rounds.
const ROUNDS: usize = 6;
/// How many operands of sums are looked into for one constraint.
const SUMMANDS: usize = 1024;
/// How many of them are looked into once the fuel is spent. This still takes in bounds and differences.
const FEW_SUMMANDS: usize = 8;

/// `range` without the ends that are too long to keep.
fn shortened(range: Interval) -> Interval {
    let is_short = |end: &Rational| end.bits() <= BOUND_BITS;
    Interval {
        lower: range.lower.filter(is_short),
        upper: range.upper.filter(is_short),
    }
}

impl Interval {
    /// The numbers that words of this `width` stand for, without a sign.
    pub fn of_unsigned_words(width: u32) -> Self {
        Self::between(Rational::ZERO, Rational::from_integer(ones(width)))
    }

    /// The numbers that words of this `width` stand for, in two's complement.
    pub fn of_signed_words(width: u32) -> Self {
        let half = power_of_two(width - 1);
        Self::between(-&half, &half - &Rational::ONE)
    }
}

/// An interval for each term, which holds every value that the term can have.
#[derive(Default)]
pub struct Intervals {
    known: FxHashMap<Term, Interval>,
    /// Some term has no possible value, so the constraints contradict each other.
    pub is_conflicting: bool,
}

/// The constraint over Int that `literal` states, in normal form. Operands of sums cost `fuel`, since
/// many constraints may share one long sum. Without it, such a sum is an atom.
pub fn integer_constraint(terms: &Terms, literal: Term, fuel: &mut Fuel) -> Option<Constraint> {
    let (atom, positive) = terms.unsigned(literal);
    let &[left, _] = terms.args(atom) else {
        return None;
    };
    if terms.sort(left) != Sort::INT {
        return None;
    }
    let allowance = fuel.left().clamp(FEW_SUMMANDS, SUMMANDS);
    let mut unused = allowance;
    let constraint = Constraint::of(terms, atom, positive, &mut unused);
    fuel.spend(allowance - unused);
    let mut constraint = constraint?;
    if constraint.normalize().is_some() {
        return None;
    }
    Some(constraint)
}

impl Intervals {
    /// The ranges that hold wherever all `constraints` do. `order` has the terms of interest, operands first.
    pub fn under(terms: &Terms, constraints: &[Constraint], order: &[Term]) -> Self {
        Self::after_rounds(terms, constraints, order, ROUNDS)
    }

    /// Like [`Self::under`] with more `rounds` of propagation, for a caller that expects long chains of constraints.
    pub fn after_rounds(
        terms: &Terms,
        constraints: &[Constraint],
        order: &[Term],
        rounds: usize,
    ) -> Self {
        let mut intervals = Self::default();
        for _ in 0..rounds {
            let mut has_changed = false;
            for constraint in constraints {
                has_changed |= intervals.bound_atoms(&constraint.form, &Rational::ONE);
                if constraint.relation == Relation::Eq {
                    has_changed |= intervals.bound_atoms(&constraint.form, &Rational::MINUS_ONE);
                }
            }
            for &term in order {
                has_changed |= intervals.follow(terms, term);
            }
            let has_rows = constraints
                .iter()
                .any(|constraint| constraint.form.monomials.len() > 1);
            if !has_changed || !has_rows || intervals.is_conflicting {
                break;
            }
        }
        intervals
    }

    /// The range of `term`.
    pub fn of(&self, term: Term) -> Interval {
        self.known.get(&term).cloned().unwrap_or_default()
    }

    /// The range of a linear form, from the ranges of its atoms.
    pub fn of_form(&self, form: &Linear) -> Interval {
        let mut sum = Interval::point(form.constant.clone());
        for (atom, coefficient) in &form.monomials {
            sum = sum.plus(&self.of(*atom).scaled(coefficient));
        }
        sum
    }

    /// Adds that `term` lies in `range`, and gives whether that is news.
    pub fn narrow(&mut self, term: Term, range: Interval) -> bool {
        if range == Interval::default() {
            return false;
        }
        let known = self.known.entry(term).or_default();
        let has_changed = known.narrow(&shortened(range));
        self.is_conflicting |= known.is_empty();
        has_changed
    }

    /// Narrows the range of `term` by those of its operands.
    pub fn follow(&mut self, terms: &Terms, term: Term) -> bool {
        terms.sort(term) == Sort::INT && self.narrow(term, self.by_structure(terms, term))
    }

    fn by_structure(&self, terms: &Terms, term: Term) -> Interval {
        let args = terms.args(term);
        // A number may stand in a term that was built after the ranges were found.
        let operand = |at: usize| {
            terms
                .as_number(args[at])
                .map_or_else(|| self.of(args[at]), Interval::point)
        };
        let divisor = || {
            terms
                .as_number(args[1])
                .filter(|divisor| divisor.sign().is_gt() && args.len() == 2)
        };
        match terms.op(term) {
            Op::Number => terms
                .as_number(term)
                .map(Interval::point)
                .unwrap_or_default(),
            Op::Neg => operand(0).scaled(&Rational::MINUS_ONE),
            op @ (Op::Add | Op::Sub | Op::Mul) => {
                let mut result = shortened(operand(0));
                for at in 1..args.len() {
                    let next = match op {
                        Op::Add => result.plus(&operand(at)),
                        Op::Sub => result.plus(&operand(at).scaled(&Rational::MINUS_ONE)),
                        _ => result.times(&operand(at)),
                    };
                    result = shortened(next);
                }
                result
            }
            Op::Ite => operand(1).hull(&operand(2)),
            Op::Abs => {
                let upper = operand(0).magnitude();
                Interval {
                    lower: Some(Rational::ZERO),
                    upper,
                }
            }
            Op::Mod => divisor()
                .map(|divisor| Interval::between(Rational::ZERO, &divisor - &Rational::ONE))
                .unwrap_or_default(),
            Op::Div => {
                let Some(divisor) = divisor() else {
                    return Interval::default();
                };
                let Interval { lower, upper } = operand(0);
                Interval {
                    lower: lower.map(|end| end.div_euclid(&divisor)),
                    upper: upper.map(|end| end.div_euclid(&divisor)),
                }
            }
            Op::Bv2Nat | Op::UbvToInt => Interval::of_unsigned_words(terms.width(args[0])),
            Op::SbvToInt => Interval::of_signed_words(terms.width(args[0])),
            Op::StrLen => Interval {
                lower: Some(Rational::ZERO),
                upper: None,
            },
            _ => Interval::default(),
        }
    }

    /// From `sign * form <= 0`: each monomial is at most what the least values of the others leave.
    fn bound_atoms(&mut self, form: &Linear, sign: &Rational) -> bool {
        let least = |(atom, coefficient): &(Term, Rational)| {
            self.of(*atom).scaled(&(coefficient * sign)).lower
        };
        let least: Vec<_> = form.monomials.iter().map(least).collect();
        let unbounded = least.iter().filter(|end| end.is_none()).count();
        if unbounded > 1 {
            return false;
        }
        let mut total = &form.constant * sign;
        for end in least.iter().flatten() {
            total = &total + end;
        }
        let mut has_changed = false;
        for ((atom, coefficient), own) in form.monomials.iter().zip(least) {
            if unbounded == 1 && own.is_some() {
                continue;
            }
            let coefficient = coefficient * sign;
            let limit = &(&own.unwrap_or_default() - &total) / &coefficient;
            let range = if coefficient.is_negative() {
                Interval {
                    lower: Some(limit.ceil()),
                    upper: None,
                }
            } else {
                Interval {
                    lower: None,
                    upper: Some(limit.floor()),
                }
            };
            has_changed |= self.narrow(*atom, range);
        }
        has_changed
    }
}
