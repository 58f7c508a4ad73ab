//! A nest of products, seen as a coefficient and a list of factors.

use smelt_core::analysis::Linear;
use smelt_core::limits::FOLDED_BITS;
use smelt_core::term::{Op, Rational, Term, Terms};

/// How many operands of inner products are looked into. Repeated squaring would double their number each time.
const INNER_FACTORS: usize = 64;
/// So many parts are enough to see a number in `(- (/ 1 3))` and the like.
const NUMERAL_PARTS: usize = 8;

pub struct Monomial {
    pub coefficient: Rational,
    /// There are two or more factors, in order, and none is a number.
    pub factors: Vec<Term>,
}

impl Monomial {
    /// `None` unless `term` is a non-linear product, with numbers that are short enough to be folded.
    pub fn of(terms: &Terms, term: Term) -> Option<Self> {
        if terms.op(term) != Op::Mul {
            return None;
        }
        let mut coefficient = Rational::ONE;
        let mut factors = Vec::new();
        let mut pending = terms.args(term).to_vec();
        // A multiple of one inner product is linear in that.
        let is_unknown = |factor: &&Term| number(terms, **factor).is_none();
        if pending.iter().filter(is_unknown).count() < 2 {
            return None;
        }
        let mut unopened = INNER_FACTORS;
        while let Some(factor) = pending.pop() {
            let (op, args) = (terms.op(factor), terms.args(factor));
            if let Some(value) = number(terms, factor) {
                let grows = !coefficient.is_unit() && !value.is_unit();
                if grows && coefficient.bits() + value.bits() > FOLDED_BITS {
                    return None;
                }
                coefficient = &coefficient * &value;
            } else if matches!(op, Op::Mul | Op::Neg) && args.len() <= unopened {
                unopened -= args.len();
                pending.extend(args);
                if op == Op::Neg {
                    coefficient = -&coefficient;
                }
            } else {
                factors.push(factor);
            }
        }
        if factors.len() < 2 {
            return None;
        }
        factors.sort_unstable();
        Some(Self {
            coefficient,
            factors,
        })
    }
}

/// The value of a term that is a number, however it is written.
pub fn number(terms: &Terms, term: Term) -> Option<Rational> {
    if terms.args(term).is_empty() {
        return terms.as_number(term);
    }
    let mut form = Linear::default();
    form.add(terms, term, Rational::ONE, &mut { NUMERAL_PARTS });
    form.monomials.is_empty().then_some(form.constant)
}

/// The divisors of `term` that are no numbers, if it is a quotient or a remainder.
pub fn unknown_divisors(terms: &Terms, term: Term) -> Vec<Term> {
    if !matches!(terms.op(term), Op::Div | Op::Mod | Op::Divide) {
        return Vec::new();
    }
    let mut divisors = terms.args(term)[1..].to_vec();
    divisors.retain(|&divisor| number(terms, divisor).is_none());
    divisors
}

/// `coefficient` times `term`, as a linear logic allows it.
pub fn multiple(terms: &mut Terms, coefficient: &Rational, term: Term) -> Term {
    let mut form = Linear::default();
    form.add(terms, term, coefficient.clone(), &mut 0);
    form.merge();
    form.to_term(terms, terms.sort(term))
}
