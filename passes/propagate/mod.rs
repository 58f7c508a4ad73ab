//! `propagate`: uses asserted units, bounds and equations in the assertions that they are in force for.

mod equations;
mod facts;

use equations::Solver;
use facts::Facts;

use crate::analysis::{budget, cases_of, conjuncts, from_cases, junction_of, take_common};
use crate::error::Result;
use crate::pipeline::{Context, Guarantee, Pass, PassInfo};
use crate::script::Levels;
use crate::term::{Op, Term, Terms};

/// How often a block is gone over while that still finds something.
const ROUNDS: usize = 12;

pub struct Propagate;

impl Pass for Propagate {
    fn info(&self) -> PassInfo {
        PassInfo::new("propagate", "substitute asserted units, bounds and equations", Guarantee::Equisatisfiable)
            .option("width", 8, "solve a linear equation only if it has at most this many variables")
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let (frozen, script) = (context.frozen_for_elimination(), &mut *context.script);
        let mut blocks = script.open_blocks(&frozen);
        let solver = Solver::new(script, &frozen, context.options.count("width"));
        let mut facts = Facts::new(4 * budget(&script.terms));
        let mut levels = Levels::default();
        let mut steps = Vec::new();
        let terms = &mut script.terms;
        for (block, lifetime) in blocks.iter_mut().zip(&solver.lifetimes) {
            let mut current = facts.rewrite_all(terms, &block.assertions);
            let mut changed = current != block.assertions;
            let outer = facts.mark();
            for round in 0..=ROUNDS {
                current = conjuncts(terms, &current);
                let before = current.clone();
                facts.forget_assumed(outer);
                if round < ROUNDS && facts.has_fuel() {
                    current = current.into_iter().flat_map(|conjunct| factored(terms, conjunct)).collect();
                    let solved = solver.solve(terms, &mut current, lifetime);
                    context.rules.add("solved", solved.len());
                    steps.extend(facts.define(terms, &solved));
                    if !solved.is_empty() {
                        current = facts.rewrite_all(terms, &current);
                        current = conjuncts(terms, &current);
                    }
                }
                facts.assume(terms, &mut current);
                if current == before {
                    break;
                }
                context.rules.fired("rewritten");
                changed = true;
            }
            if changed {
                block.assertions = if current.contains(&Term::FALSE) { vec![Term::FALSE] } else { current };
            }
            if let Some(mark) = levels.follow(script.commands[block.range.end - 1], facts.mark()) {
                facts.restore(mark);
            }
        }
        script.set_open_blocks(&frozen, &blocks);
        steps.into_iter().for_each(|(symbol, value)| context.assign(symbol, value));
        Ok(())
    }
}

/// `conjunct` as conjuncts: for a disjunction, what all its cases share, and the rest.
fn factored(terms: &mut Terms, conjunct: Term) -> Vec<Term> {
    let (atom, positive) = terms.unsigned(conjunct);
    let is_conjunction = |&arg: &Term| matches!(terms.op(terms.unsigned(arg).0), Op::And | Op::Or | Op::Implies);
    // The bound on the weight keeps many disjunctions over one shared formula linear.
    if junction_of(terms, (atom, positive)) != Some(Op::Or)
        || !terms.args(atom).iter().any(is_conjunction)
        || terms.weight(atom) > 60_000
    {
        return vec![conjunct];
    }
    let mut cases = cases_of(terms, conjunct);
    let mut common = take_common(&mut cases);
    if common.is_empty() {
        return vec![conjunct];
    }
    common.push(from_cases(terms, &cases));
    common
}
