//! A greedy search for a model of clauses over differences, as a scheduler would dispatch jobs.
//!
//! The search goes through time, from the latest potential to the earliest. Where it meets a clause that is false, it adds
//! one of the clause's cases to the graph. If each would close a negative cycle, it starts again with that clause first.

use std::collections::BinaryHeap;

use super::graph::{Difference, Graph, Solution};
use smelt_core::analysis::operands;
use smelt_core::term::{Op, Term, Terms};
use smelt_core::toolkit::Fuel;

const RESTARTS: usize = 30;
/// To look at a literal takes as long as to follow this many edges.
const WORK_PER_LITERAL: usize = 4;

/// The cases of a disjunction, each of which is a conjunction.
type Clause = Vec<Vec<Difference>>;

/// A graph whose potentials satisfy all `formulas`, if each is a clause over differences and the search succeeds.
pub fn schedule(terms: &Terms, formulas: &[Term], fuel: &mut Fuel) -> Option<Graph> {
    let mut graph = Graph::default();
    let mut clauses = Vec::new();
    for &formula in formulas {
        match Difference::all_of(terms, formula) {
            Some(differences) => differences.into_iter().for_each(|it| graph.add(it)),
            None => clauses.push(clause(terms, formula, fuel)?),
        }
    }
    for difference in clauses.iter().flatten().flatten() {
        graph.add_terms(*difference);
    }
    let Solution::Found = graph.solve(fuel) else {
        return None;
    };

    let mut urgent = Vec::new();
    for _ in 0..RESTARTS {
        let mut attempt = graph.clone();
        match dispatch(&mut attempt, &clauses, &urgent, fuel) {
            Ok(()) => return Some(attempt),
            Err(stuck) => urgent.insert(0, stuck?),
        }
    }
    None
}

fn clause(terms: &Terms, formula: Term, fuel: &mut Fuel) -> Option<Clause> {
    let mut clause = Clause::new();
    for case in operands(terms, Op::Or, [(formula, true)].into_iter()) {
        let literals = operands(terms, Op::And, [case].into_iter());
        fuel.try_spend(WORK_PER_LITERAL * literals.len())?;
        let mut differences = Vec::new();
        for (atom, positive) in literals {
            match Difference::all_of(terms, atom)?[..] {
                ref all if positive => differences.extend(all),
                [difference] => differences.push(difference.negated()),
                _ => return None,
            }
        }
        clause.push(differences);
    }
    Some(clause)
}

/// The error has the clause that cannot be satisfied any more, or nothing if the fuel is spent.
fn dispatch(
    graph: &mut Graph,
    clauses: &[Clause],
    urgent: &[usize],
    fuel: &mut Fuel,
) -> Result<(), Option<usize>> {
    for &at in urgent {
        satisfy(graph, &clauses[at], fuel).ok_or(Some(at))?;
    }
    let time = |graph: &Graph, at: usize| {
        clauses[at]
            .iter()
            .flatten()
            .map(|it| graph.potential(it.to))
            .min()
    };
    let holds = |graph: &Graph, at: usize| {
        clauses[at]
            .iter()
            .any(|case| case.iter().all(|&it| graph.slack(it) >= Some(0)))
    };
    while !(0..clauses.len()).all(|at| holds(graph, at)) {
        let mut queue: BinaryHeap<_> = (0..clauses.len()).map(|at| (time(graph, at), at)).collect();
        while let Some((queued, at)) = queue.pop() {
            fuel.try_spend(WORK_PER_LITERAL * clauses[at].iter().flatten().count().max(1))
                .ok_or(None)?;
            match time(graph, at) {
                _ if holds(graph, at) => {}
                now if now < queued => queue.push((now, at)),
                _ => satisfy(graph, &clauses[at], fuel).ok_or(Some(at))?,
            }
        }
    }
    Ok(())
}

/// Adds the case of `clause` that disturbs the least of what has been dispatched, among those that fit.
fn satisfy(graph: &mut Graph, clause: &Clause, fuel: &mut Fuel) -> Option<()> {
    let mut cases = Vec::from_iter(clause);
    cases.sort_by_key(|case| case.iter().map(|it| graph.potential(it.to)).max());
    // What a case has added before it fails stays. That can lose a schedule, but makes no wrong one.
    cases
        .into_iter()
        .find_map(|case| case.iter().try_for_each(|&it| graph.try_add(it, fuel)))
}
