//! A greedy search for a model of clauses over differences, as a scheduler would dispatch jobs.
//!
//! The search goes through time, from the latest potential to the earliest. Where it meets a clause that is false, it adds
//! one of the clause's differences to the graph. If each would close a negative cycle, it starts again with that clause first.

use std::collections::BinaryHeap;

use super::graph::{Difference, Graph, Solution};
use smelt_core::analysis::operands;
use smelt_core::term::{Op, Term, Terms};
use smelt_core::toolkit::Fuel;

const RESTARTS: usize = 30;
/// To look at a clause takes as long as to follow this many edges.
const WORK_PER_CLAUSE: usize = 4;

type Clause = Vec<Difference>;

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
    for difference in clauses.iter().flatten() {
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
    let literals = operands(terms, Op::Or, [(formula, true)].into_iter());
    fuel.try_spend(WORK_PER_CLAUSE * literals.len())?;
    let difference = |(atom, positive)| match Difference::all_of(terms, atom)?[..] {
        [difference] => Some(if positive {
            difference
        } else {
            difference.negated()
        }),
        _ => None,
    };
    literals.into_iter().map(difference).collect()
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
    let time = |graph: &Graph, at: usize| clauses[at].iter().map(|it| graph.potential(it.to)).min();
    let holds = |graph: &Graph, at: usize| clauses[at].iter().any(|&it| graph.slack(it) >= Some(0));
    while !(0..clauses.len()).all(|at| holds(graph, at)) {
        let mut queue: BinaryHeap<_> = (0..clauses.len()).map(|at| (time(graph, at), at)).collect();
        while let Some((queued, at)) = queue.pop() {
            fuel.try_spend(WORK_PER_CLAUSE * clauses[at].len().max(1))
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

/// Adds the difference of `clause` that disturbs the least of what has been dispatched, among those that fit.
fn satisfy(graph: &mut Graph, clause: &Clause, fuel: &mut Fuel) -> Option<()> {
    let mut choices = clause.clone();
    choices.sort_by_key(|it| graph.potential(it.to));
    choices
        .into_iter()
        .find_map(|difference| graph.try_add(difference, fuel))
}
