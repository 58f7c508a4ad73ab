//! `part`: keeps one of the independent parts of a problem, so that a race can try each by itself.
//!
//! ```text
//! (assert (> (* x x) y)) (assert (< y 0)) (assert (p a))   =>   (assert (> (* x x) y)) (assert (< y 0))
//! ```
//!
//! Dropping assertions can only add models, so `unsat` carries back. A part often has fewer theories than the whole,
//! which opens translations that the whole is refused by.

use std::cmp::Reverse;

use smelt_core::analysis::{Part, conjuncts, gates_for, parts};
use smelt_core::error::Result;
use smelt_core::pipeline::{Context, Guarantee, Pass, PassInfo, PassOption};
use smelt_core::term::Walk;

use crate::encode::recode::refusal;

const RANK: PassOption<usize> = PassOption::count(
    "rank",
    1,
    "which part to keep, from 1 for the one that looks hardest",
);

pub struct KeepPart;

impl Pass for KeepPart {
    fn info(&self) -> PassInfo {
        let help = "keep one of the parts that share no symbol";
        PassInfo::new("part", help, Guarantee::Weaker).with(&RANK)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let mut blocks = context.blocks();
        let Some(block) = context.sole_block(&blocks) else {
            context.claim(Guarantee::Equivalent);
            return Ok(());
        };
        let formulas = conjuncts(context.terms_mut(), &blocks[block].assertions);
        let terms = context.terms();
        let mut parts = parts(terms, &formulas);
        let mut walk = Walk::default();
        let mut hardness = |part: &Part| {
            let gates_under = |&formula| {
                walk.reach(terms, formula)
                    .iter()
                    .map(|&term| gates_for(terms, term))
                    .fold(0, u64::saturating_add)
            };
            part.formulas
                .iter()
                .map(gates_under)
                .fold(part.size as u64, u64::saturating_add)
        };
        parts.sort_by_cached_key(|part| Reverse(hardness(part)));

        let rank = RANK.get(context.options()).max(1);
        if parts.len() <= 1 && rank == 1 {
            context.claim(Guarantee::Equivalent);
            return Ok(());
        }
        let Some(part) = parts.into_iter().nth(rank - 1) else {
            return Err(refusal(format!("the problem has fewer than {rank} parts")));
        };
        context.count("dropped", formulas.len() - part.formulas.len());
        blocks[block].assertions = part.formulas;
        context.set_blocks(&blocks)
    }
}
