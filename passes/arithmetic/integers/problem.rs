//! What `int-to-bits` and `order-encode` share: the problems that they take, and the guessing of ranges.

use rustc_hash::FxHashSet;

use crate::encode::recode::refusal;
use smelt_core::analysis::{Comparison, Polarities, Polarity, Relation, conjuncts};
use smelt_core::error::{Error, Result};
use smelt_core::pipeline::{Block, Context};
use smelt_core::term::{Op, Rational, Sort, Symbol, Term, Terms, Walk};
use smelt_core::toolkit::Interval;

/// How many operands of sums are looked into for a bound on one constant.
pub const SUMMANDS: usize = 8;

/// Assertions over Booleans and numbers alone, whose numeric constants occur nowhere else.
pub struct Problem {
    pub block: usize,
    pub formulas: Vec<Term>,
    pub walk: Walk,
    pub constants: Vec<(Term, Symbol)>,
    pub booleans: usize,
}

pub fn is_pseudo_boolean(op: Op) -> bool {
    matches!(
        op,
        Op::AtMost | Op::AtLeast | Op::PbLe | Op::PbGe | Op::PbEq
    )
}

impl Problem {
    /// The blocks of the script, with the problem that they state.
    pub fn of(context: &mut Context<'_>) -> Result<(Vec<Block>, Self)> {
        use Op::*;
        let is_numeric = |terms: &Terms, term| {
            terms.sort(term).is_numeric() || is_pseudo_boolean(terms.op(term))
        };
        let has_no_numbers = || refusal("the assertions have no integers");
        // `--to dimacs` tries this on every problem, and a look at the store is much faster than a walk.
        if !context
            .terms()
            .all_terms()
            .any(|term| is_numeric(context.terms(), term))
        {
            return Err(has_no_numbers());
        }
        let blocks = context.blocks();
        let block = context
            .sole_block(&blocks)
            .ok_or_else(|| refusal("the assertions are not all in force together"))?;
        let mut problem = Self {
            block,
            formulas: conjuncts(context.terms_mut(), &blocks[block].assertions),
            walk: Walk::default(),
            constants: Vec::new(),
            booleans: 0,
        };
        let terms = context.terms();
        for &formula in &problem.formulas {
            for &term in problem.walk.reach(terms, formula) {
                match (terms.op(term), terms.sort(term)) {
                    (Apply, Sort::BOOL) if terms.args(term).is_empty() => problem.booleans += 1,
                    (Apply, Sort::INT | Sort::REAL) => match context.local_constant(term, block) {
                        Some(symbol) => problem.constants.push((term, symbol)),
                        None => return Err(is_beyond(terms, term)),
                    },
                    (True | False | Not | And | Or | Implies | Xor | Eq | Distinct, _) => {}
                    (Le | Lt | Ge | Gt | Divisible | Div | Mod | Divide | ToReal, _) => {}
                    (
                        Ite | Number | Add | Sub | Neg | Mul | Abs,
                        Sort::BOOL | Sort::INT | Sort::REAL,
                    ) => {}
                    (op, _) if is_pseudo_boolean(op) => {}
                    _ => return Err(is_beyond(terms, term)),
                }
            }
        }
        if !problem
            .walk
            .order()
            .iter()
            .any(|&term| is_numeric(terms, term))
        {
            return Err(has_no_numbers());
        }
        Ok((blocks, problem))
    }

    pub fn polarities(&self, terms: &Terms) -> Polarities {
        Polarities::under(
            terms,
            self.formulas
                .iter()
                .map(|&formula| (formula, Polarity::POSITIVE)),
        )
    }
}

fn is_beyond(terms: &Terms, term: Term) -> Error {
    refusal(format!(
        "{} is asked about, or is no arithmetic over constants",
        terms.excerpt(term)
    ))
}

pub fn unbounded(terms: &Terms, symbol: Symbol) -> Error {
    let name = terms.name(symbol);
    refusal(format!("the assertions give `{name}` no finite range"))
        .with_hint("the option `guess` picks one; only `sat` then carries back")
}

/// The range of an interval that has both ends. Where these contradict each other, they still do on one value.
pub fn finite(interval: &Interval) -> Option<Interval> {
    let (lower, upper) = interval.ends()?;
    Some(Interval::between(lower.clone(), upper.max(lower).clone()))
}

/// The `count` values of `interval` that are nearest to 0, or all that it has.
pub fn guessed(interval: &Interval, count: &Rational) -> Interval {
    let span = count - &Rational::ONE;
    let mut least = -&count.div_euclid(&2.into());
    if let Some(upper) = &interval.upper {
        least = least.min(upper - &span);
    }
    if let Some(lower) = &interval.lower {
        least = least.max(lower.clone());
    }
    let mut greatest = &least + &span;
    if let Some(upper) = &interval.upper {
        greatest = greatest.min(upper.max(&least).clone());
    }
    Interval::between(least, greatest)
}

/// The constants that some case wants not to be negative, and that none wants to be. Such are the multipliers of
/// Farkas' lemma, whose bounds stand in each disjunct. To guess so saves their sign bits.
pub fn likely_naturals(terms: &Terms, problem: &Problem) -> FxHashSet<Term> {
    let polarities = problem.polarities(terms);
    let mut naturals = FxHashSet::default();
    let mut negatives = FxHashSet::default();
    for &atom in problem.walk.order() {
        for positive in [true, false] {
            if polarities.get(atom).sign() == Some(!positive) {
                continue;
            }
            let Some(bound) = Comparison::of(terms, atom, positive) else {
                continue;
            };
            let is_upper = bound.is_upper || bound.relation == Relation::Eq;
            let is_below_zero = is_upper && bound.value.is_zero() && bound.relation == Relation::Lt;
            if bound.value.is_negative() || is_below_zero {
                negatives.insert(bound.subject);
            } else if !is_upper {
                naturals.insert(bound.subject);
            }
        }
    }
    naturals.retain(|constant| !negatives.contains(constant));
    naturals
}
