//! `carries`: proves equations between words that are computed limb by limb, as cryptographic code does.
//!
//! ```text
//! (assert (distinct (concat high_sum_with_carry low_sum) (bvadd (concat a1 a0) (concat b1 b0))))   =>   (assert false)
//! ```
//!
//! Each word has an exact [value](values), which is a polynomial over the integers in words and carries. Along a chain of
//! carries these cancel. Two values that lie below a modulus, and whose polynomials agree modulo it, are equal. The ranges
//! may rely on asserted bounds, which stay as they are.

mod quotients;
mod values;

use smelt_core::error::Result;
use smelt_core::pipeline::{Context, Guarantee, Pass, PassInfo, Preserves, Requires};
use smelt_core::term::{Basis, Op, Term, Terms};
use smelt_core::toolkit::Simplifier;
use values::Values;

/// A summand with its big numbers takes as long as this many terms.
const WORK_PER_SUMMAND: usize = 8;
/// A solver is quick on the carries of narrower words.
const LEAST_WIDTH: u32 = 16;

pub struct Carries;

impl Pass for Carries {
    fn info(&self) -> PassInfo {
        let help = "prove equations between words as polynomials with carries";
        PassInfo::new("carries", help, Guarantee::Equisatisfiable)
            .waiving(Requires::COMPUTABLE_VALUES)
            .preserving(Preserves::MODELS)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let census = context.census();
        if !census.has(Op::Extract)
            || ![Op::BvAdd, Op::BvSub, Op::BvMul]
                .into_iter()
                .any(|op| census.has(op))
        {
            return Ok(());
        }
        let mut blocks = context.blocks();
        let mut fuel = context.fuel(context.budget() / WORK_PER_SUMMAND);
        let (mut rewriter, mut simplifier) = (context.rewriter(), Simplifier::default());
        for block in &mut blocks {
            let Some(mut formulas) = context
                .conjuncts(&block.assertions)
                .filter(|_| !fuel.is_empty())
            else {
                break;
            };
            let terms = context.terms_mut();
            let mut values = Values::new(fuel);
            let others: Vec<_> = formulas
                .iter_mut()
                .filter(|formula| !values.assume(terms, **formula))
                .collect();
            values.start_afresh();
            let mut proved = 0;
            rewriter.clear();
            for formula in others {
                let is_term = |terms: &Terms, term| !terms.op(term).is_attribute();
                *formula = rewriter.map(terms, *formula, is_term, |terms, term, args| {
                    let is_wide = |&[side, _]: &[Term; 2]| {
                        terms.is_ground(term) && terms.width(side) >= LEAST_WIDTH
                    };
                    let sides = terms.matches(term, Op::Eq).filter(is_wide);
                    if !sides.is_some_and(|sides| values.are_equal(terms, sides)) {
                        return simplifier.rebuild(terms, term, args);
                    }
                    terms.note_equal(term, Term::TRUE, "proved", Basis::Assertions);
                    proved += 1;
                    Term::TRUE
                });
            }
            fuel = values.into_fuel();
            fuel.spend(rewriter.len() / WORK_PER_SUMMAND);
            if proved > 0 {
                context.count("proved", proved);
                block.assertions = formulas;
            }
        }
        context.set_blocks(&blocks)
    }
}
