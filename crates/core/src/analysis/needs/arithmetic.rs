//! Whether arithmetic is linear or non-linear.

use std::borrow::Cow;

use super::{Departure, Finder};
use crate::analysis::Linear;
use crate::limits;
use crate::script::Logic;
use crate::term::{Op, Rational, Term, Terms, fold_arithmetic};

/// Sums of more atoms than this are not followed: they will not cancel down to a difference.
const TRACKED_ATOMS: usize = 6;

impl Finder {
    /// The linear form of a numeric term whose operands have been seen.
    pub(super) fn form(&self, terms: &Terms, term: Term) -> Option<Cow<'_, Linear>> {
        if let Some(known) = Some(term)
            .filter(|&term| !terms.args(term).is_empty())
            .and_then(|term| self.forms.get(&term))
        {
            return known.as_ref().map(Cow::Borrowed);
        }
        Some(Cow::Owned(match terms.as_number(term) {
            Some(constant) => Linear {
                monomials: Vec::new(),
                constant,
            },
            None => Linear {
                monomials: vec![(term, Rational::ONE)],
                constant: Rational::ZERO,
            },
        }))
    }

    fn constant(&self, terms: &Terms, term: Term) -> Option<Rational> {
        terms.as_number(term).or_else(|| {
            let form = self.forms.get(&term)?.as_ref()?;
            form.monomials.is_empty().then(|| form.constant.clone())
        })
    }

    /// The sum of `args`, the first with factor `first` and the others with `rest`.
    pub(super) fn combination(
        &self,
        terms: &Terms,
        args: &[Term],
        first: &Rational,
        rest: &Rational,
    ) -> Option<Linear> {
        args.iter()
            .enumerate()
            .try_fold(Linear::default(), |sum, (position, &arg)| {
                let sum = sum.plus(
                    if position == 0 { first } else { rest },
                    &*self.form(terms, arg)?,
                );
                (sum.monomials.len() <= TRACKED_ATOMS).then_some(sum)
            })
    }

    pub(super) fn arithmetic(&mut self, terms: &Terms, term: Term) {
        self.at.1 = Some(term);
        let (op, args) = (terms.op(term), terms.args(term));
        let (one, minus_one) = (&Rational::ONE, &Rational::MINUS_ONE);
        let form = match op {
            Op::Add => self.combination(terms, args, one, one),
            Op::Sub => self.combination(terms, args, one, minus_one),
            Op::Neg => self.combination(terms, args, minus_one, one),
            Op::Mul
            | Op::Divide
            | Op::Div
            | Op::Mod
            | Op::Rem
            | Op::Abs
            | Op::ToReal
            | Op::ToInt => self.product(terms, term),
            Op::Caret | Op::Exp | Op::Sin | Op::Cos | Op::Tan | Op::Sqrt => {
                self.depart(Departure::Term(term), Logic::LINEAR | Logic::NONLINEAR);
                return self.need(Logic::LINEAR | Logic::NONLINEAR);
            }
            Op::IsInt | Op::Divisible => return self.need(Logic::INTS | Logic::LINEAR),
            _ => return self.differences(terms, term),
        };
        let is_offset = op == Op::Add && args.iter().any(|&arg| terms.op(arg) == Op::Number);
        if args.len() != 2 || !(op == Op::Sub || is_offset) {
            self.needs.by_letter |= Logic::LINEAR;
        }
        self.forms.insert(term, form);
    }

    /// Judges a term that is linear only if some of its operands are constant.
    fn product(&mut self, terms: &Terms, term: Term) -> Option<Linear> {
        let (op, args) = (terms.op(term), terms.args(term));
        let values: Vec<_> = args.iter().map(|&arg| self.constant(terms, arg)).collect();
        let open: Vec<_> = (0..args.len()).filter(|&at| values[at].is_none()).collect();
        let divides = !matches!(op, Op::Mul | Op::Abs | Op::ToReal | Op::ToInt);
        let is_nonlinear = if divides {
            open.iter().any(|&at| at > 0)
        } else {
            open.len() > 1
        };
        let by_zero = divides && values[1..].iter().flatten().any(Rational::is_zero);
        let written = args[usize::from(divides)..]
            .iter()
            .filter(|&&arg| terms.op(arg) != Op::Number)
            .count();
        let looks_nonlinear = by_zero || written > usize::from(!divides);
        if looks_nonlinear {
            self.needs.looks_nonlinear = true;
            self.depart(Departure::Term(term), Logic::LINEAR | Logic::NONLINEAR);
        }
        if looks_nonlinear || matches!(op, Op::Div | Op::Mod | Op::Rem | Op::Abs) {
            self.needs.by_letter |= Logic::LINEAR | Logic::NONLINEAR;
        }
        let known = values.iter().flatten();
        let factor = known
            .clone()
            .map(Rational::bits)
            .sum::<u64>()
            .le(&limits::FOLDED_BITS)
            .then(|| match op {
                Op::Mul => Some(known.fold(Rational::ONE, |product, value| &product * value)),
                Op::Divide if !by_zero => Some(
                    values[1..]
                        .iter()
                        .flatten()
                        .fold(Rational::ONE, |product, value| &product / value),
                ),
                _ => None,
            });
        let constant = |constant| {
            Some(Linear {
                monomials: Vec::new(),
                constant,
            })
        };
        match (factor.flatten(), &open[..]) {
            _ if is_nonlinear => self.need(Logic::LINEAR | Logic::NONLINEAR),
            (Some(factor), []) if op == Op::Mul => return constant(factor),
            (Some(factor), _) => {
                let scaled = args[open.first().copied().unwrap_or(0)];
                return Some(Linear::default().plus(&factor, &*self.form(terms, scaled)?));
            }
            // Which constant it is matters little: it is not a variable.
            (None, []) if !by_zero => {
                let values: Vec<_> = values.into_iter().flatten().collect();
                return constant(fold_arithmetic(op, &values).unwrap_or(Rational::ONE));
            }
            (None, _) => self.need(Logic::LINEAR),
        }
        None
    }
}
