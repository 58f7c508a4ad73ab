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
mod ranges;

use std::iter::zip;

use equations::Solver;
use facts::Facts;

use smelt_core::analysis::{cases_of, conjuncts, from_cases, junction_of, take_common};
use smelt_core::error::Result;
use smelt_core::pipeline::{Context, Guarantee, Pass, PassInfo, PassOption, Preserves, Requires};
use smelt_core::script::Levels;
use smelt_core::term::{Op, Table, Term, Terms};

const WIDTH: PassOption<usize> = PassOption::count(
    "width",
    8,
    "solve a linear equation only if it has at most this many variables",
);

/// How often a block is gone over while that still finds something. Later rounds rarely do.
const ROUNDS: usize = 12;
/// A later round is the last unless it solves or rewrites one in so many conjuncts. Each costs as much as the first.
const CONJUNCTS_PER_FIND: usize = 10_000;
/// Each round rewrites the whole block, so a few budgets allow all rounds on a small script.
const BUDGETS: usize = 4;
/// A heavier disjunction is not factored, which keeps many disjunctions over one shared formula linear.
const MAX_FACTORED_WEIGHT: u32 = 60_000;

pub struct Propagate;

impl Pass for Propagate {
    fn info(&self) -> PassInfo {
        let help = "substitute asserted units, bounds and equations";
        PassInfo::new("propagate", help, Guarantee::Equisatisfiable)
            .with(&WIDTH)
            .waiving(Requires::NO_READ_TRIGGERS)
            .preserving(Preserves::FRAGMENT)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let mut blocks = context.blocks();
        let mut solver = Solver::new(context, WIDTH.get(context.options()));
        let mut facts = Facts::new(context.fuel(BUDGETS * context.budget()));
        let mut factoring = Factoring::default();
        let mut levels = Levels::default();
        for (number, block) in blocks.iter_mut().enumerate() {
            if let Some(assertions) = propagate(
                context,
                &mut solver,
                &mut facts,
                &mut factoring,
                number,
                &block.assertions,
            )? {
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
    solver: &mut Solver,
    facts: &mut Facts,
    factoring: &mut Factoring,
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
        let mut finds = 0;
        if round < ROUNDS && facts.has_fuel() {
            let terms = context.terms_mut();
            current = factoring.apply(terms, &current);
            let solved = solver.solve(terms, &mut current, block);
            let values = facts.define(terms, &solved);
            if !solved.is_empty() {
                current = facts.rewrite_all(terms, &current);
                current = conjuncts(terms, &current);
            }
            finds += solved.len();
            context.count("solved", solved.len());
            context.eliminate_all(values)?;
        }
        context.check_cancelled()?;
        let unassumed = current.clone();
        facts.assume(context.terms_mut(), &mut current);
        finds += zip(&unassumed, &current)
            .filter(|(old, new)| old != new)
            .count();
        if current == before {
            break;
        }
        context.count("rewritten", 1);
        has_changed = true;
        if round > 0 && finds < before.len() / CONJUNCTS_PER_FIND {
            break;
        }
    }
    if current.contains(&Term::FALSE) {
        current = vec![Term::FALSE];
    }
    Ok(has_changed.then_some(current))
}

#[derive(Default)]
struct Factoring {
    /// The conjuncts that an earlier round has looked at in vain.
    is_plain: Table<Term, bool>,
}

impl Factoring {
    fn apply(&mut self, terms: &mut Terms, conjuncts: &[Term]) -> Vec<Term> {
        let mut result = Vec::with_capacity(conjuncts.len());
        for &conjunct in conjuncts {
            if !self.is_plain.get(conjunct)
                && let Some(parts) = factored(terms, conjunct)
            {
                result.extend(parts);
            } else {
                self.is_plain.set(conjunct, true);
                result.push(conjunct);
            }
        }
        result
    }
}

/// What all cases of a disjunction share, and the rest. `None` if they share nothing.
fn factored(terms: &mut Terms, conjunct: Term) -> Option<Vec<Term>> {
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
        return None;
    }
    let mut cases = cases_of(terms, conjunct);
    let mut common = take_common(&mut cases);
    if common.is_empty() {
        return None;
    }
    common.push(from_cases(terms, &cases));
    terms.note_follows(&[conjunct], &common, "factored");
    Some(common)
}
