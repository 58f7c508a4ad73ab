//! `propagate`: uses asserted units, bounds and equations in the assertions that they are in force for.
//!
//! ```text
//! (assert (= y (+ x 1))) (assert p) (assert (or (not p) (> (f y) 0)))   =>   (assert (>= (f (+ x 1)) 1))
//! ```
//!
//! Rewriting an assertion with facts that stay asserted keeps the conjunction equivalent. An equation
//! `y = t` goes altogether only if it is in force wherever `y` occurs, and `t` does not depend on `y`.
//! Then any model of the rest extends by giving `y` the value of `t`.

mod equations;
mod facts;

use equations::Solver;
use facts::Facts;

use crate::analysis::{cases_of, conjuncts, from_cases, junction_of, take_common};
use crate::error::Result;
use crate::pipeline::{Context, Guarantee, Pass, PassInfo, PassOption};
use crate::script::Levels;
use crate::term::{Op, Term, Terms};

const WIDTH: PassOption<usize> = PassOption::count(
    "width",
    8,
    "solve a linear equation only if it has at most this many variables",
);

/// How often a block is gone over while that still finds something. Later rounds rarely do.
const ROUNDS: usize = 12;
/// Each round rewrites the whole block, so a few budgets allow all rounds on a small script.
const BUDGETS: usize = 4;
/// A heavier disjunction is not factored, which keeps many disjunctions over one shared formula linear.
const MAX_FACTORED_WEIGHT: u32 = 60_000;

pub struct Propagate;

impl Pass for Propagate {
    fn info(&self) -> PassInfo {
        let help = "substitute asserted units, bounds and equations";
        PassInfo::new("propagate", help, Guarantee::Equisatisfiable).with(&WIDTH)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let mut blocks = context.blocks();
        let solver = Solver::new(context, WIDTH.get(context.options()));
        let mut facts = Facts::new(BUDGETS * context.budget(), context.cancel_token());
        let mut levels = Levels::default();
        for (number, block) in blocks.iter_mut().enumerate() {
            if let Some(assertions) =
                propagate(context, &solver, &mut facts, number, &block.assertions)?
            {
                block.assertions = assertions;
            }
            if let Some(mark) = levels.follow(block.end(), facts.mark()) {
                facts.restore(mark);
            }
        }
        context.set_blocks(&blocks)
    }
}

/// The new assertions of a block, if they differ. What they say is added to `facts`.
fn propagate(
    context: &mut Context<'_>,
    solver: &Solver,
    facts: &mut Facts,
    block: usize,
    assertions: &[Term],
) -> Result<Option<Vec<Term>>> {
    let mut current = facts.rewrite_all(context.terms_mut(), assertions);
    let mut has_changed = current != assertions;
    let Some(split) = context.conjuncts(&current) else {
        return Ok(has_changed.then_some(current));
    };
    current = split;
    let outer = facts.mark();
    for round in 0..=ROUNDS {
        context.check_cancelled()?;
        current = conjuncts(context.terms_mut(), &current);
        let before = current.clone();
        facts.forget_assumed(outer);
        if round < ROUNDS && facts.has_fuel() {
            let terms = context.terms_mut();
            current = current
                .into_iter()
                .flat_map(|conjunct| factored(terms, conjunct))
                .collect();
            let solved = solver.solve(terms, &mut current, block);
            let values = facts.define(terms, &solved);
            if !solved.is_empty() {
                current = facts.rewrite_all(terms, &current);
                current = conjuncts(terms, &current);
            }
            context.count("solved", solved.len());
            context.assign_all(values);
        }
        context.check_cancelled()?;
        facts.assume(context.terms_mut(), &mut current);
        if current == before {
            break;
        }
        context.count("rewritten", 1);
        has_changed = true;
    }
    if current.contains(&Term::FALSE) {
        current = vec![Term::FALSE];
    }
    Ok(has_changed.then_some(current))
}

/// `conjunct` as conjuncts: for a disjunction, what all its cases share, and the rest.
fn factored(terms: &mut Terms, conjunct: Term) -> Vec<Term> {
    let (atom, positive) = terms.unsigned(conjunct);
    let is_conjunction = |&arg: &Term| {
        matches!(
            terms.op(terms.unsigned(arg).0),
            Op::And | Op::Or | Op::Implies
        )
    };

    if junction_of(terms, (atom, positive)) != Some(Op::Or)
        || !terms.args(atom).iter().any(is_conjunction)
        || terms.weight(atom) > MAX_FACTORED_WEIGHT
    {
        return vec![conjunct];
    }
    let mut cases = cases_of(terms, conjunct);
    let mut common = take_common(&mut cases);
    if common.is_empty() {
        return vec![conjunct];
    }
    common.push(from_cases(terms, &cases));
    terms.note_follows(&[conjunct], &common, "factored");
    common
}
