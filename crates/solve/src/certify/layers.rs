//! Groups the formulas of two scripts by the queries at which they are in force.
//!
//! ```text
//! (assert a) (push) (assert b) (check-sat) (pop) (assert c) (check-sat)   =>   a
//!                                                                              ├─ b
//!                                                                              └─ c
//! ```
//!
//! The layers form a stack, and those on it at a query hold exactly the formulas in force there. So what follows from
//! a layer and those below it holds at all its queries, and is shown only once.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::implication::Obstacle;
use smelt_core::script::{Command, InForce, Levels};
use smelt_core::term::{Term, Terms};

/// Formulas that are in force at the same queries.
#[derive(Default)]
pub struct Layer {
    /// How many layers are below this one on the stack.
    pub depth: usize,
    /// The layer is the top of the stack at a query, and lasts for that query only.
    pub ends_in_query: bool,
    pub given: Vec<Term>,
    pub wanted: Vec<Term>,
}

/// A formula that has come into force.
#[derive(Clone, Copy)]
struct Lifetime {
    formula: Term,
    is_given: bool,
    /// The number of the last query at which the formula is in force.
    last: usize,
}

/// The layers in the order in which they go on the stack. Unless `shares` is set, each query is one layer by itself.
pub fn layers(
    terms: &mut Terms,
    given: &[Command],
    wanted: &[Command],
    shares: bool,
) -> Result<Vec<Layer>, Obstacle> {
    let mut starting = lifetimes(terms, given, true);
    let wanted = lifetimes(terms, wanted, false);
    if starting.len() != wanted.len() {
        return Err(Obstacle::Queries);
    }
    for (all, wanted) in starting.iter_mut().zip(wanted) {
        all.extend(wanted);
    }
    let final_query = starting.len() - 1;
    let mut layers = Vec::new();
    // This has the last query of each layer on the stack.
    let mut stack: Vec<usize> = Vec::new();
    for query in 0..=final_query {
        stack.truncate(stack.partition_point(|&last| last >= query));
        let limit = match shares {
            true => stack.last().copied().unwrap_or(final_query),
            false => query,
        };
        let mut by_end = BTreeMap::from([(Reverse(query), Layer::default())]);
        for lifetime in std::mem::take(&mut starting[query]) {
            // A layer cannot outlast the one below it, so a formula that does enters the stack again later.
            if lifetime.last > limit {
                starting[limit + 1].push(lifetime);
            }
            let layer = by_end.entry(Reverse(lifetime.last.min(limit))).or_default();
            match lifetime.is_given {
                true => layer.given.push(lifetime.formula),
                false => layer.wanted.push(lifetime.formula),
            }
        }
        for (Reverse(last), layer) in by_end {
            layers.push(Layer {
                depth: stack.len(),
                ends_in_query: last == query,
                ..layer
            });
            stack.push(last);
        }
    }
    Ok(layers)
}

/// For each query, the formulas that come into force for it. A script without a query counts as ending in one.
fn lifetimes(terms: &mut Terms, commands: &[Command], is_given: bool) -> Vec<Vec<Lifetime>> {
    let implied_query =
        (!commands.iter().any(|command| command.is_query())).then_some(Command::CheckSat);
    let mut starting: Vec<Vec<Lifetime>> = Vec::new();
    let mut in_force = InForce::default();
    let mut levels = Levels::default();
    // This many of the commands in force have stayed in their place since the last query.
    let mut unchanged = 0;
    // Each formula in force has the position of its command, and its place in `starting`.
    let mut open: Vec<(usize, usize, usize)> = Vec::new();
    for command in commands.iter().copied().chain(implied_query) {
        if !command.is_query() {
            if let Some(mark) = levels.follow(command, in_force.commands.len()) {
                unchanged = mark.min(unchanged);
            }
            in_force.follow(terms, command);
            continue;
        }
        let query = starting.len();
        while let Some((_, first, index)) = open.pop_if(|(position, ..)| *position >= unchanged) {
            starting[first][index].last = query - 1;
        }
        let mut new = Vec::new();
        // The query comes after all that is in force, so its assumptions end before the next query.
        let added = in_force.commands[unchanged..].iter().chain([&command]);
        for (position, &command) in (unchanged..).zip(added) {
            for formula in formulas_of(terms, command) {
                open.push((position, query, new.len()));
                new.push(Lifetime {
                    formula,
                    is_given,
                    last: query,
                });
            }
        }
        starting.push(new);
        unchanged = in_force.commands.len();
    }
    let final_query = starting.len() - 1;
    for (_, first, index) in open {
        starting[first][index].last = final_query;
    }
    starting
}

fn formulas_of(terms: &Terms, command: Command) -> Vec<Term> {
    match command {
        Command::Assert { term, .. } => vec![term],
        Command::DefineRec(list) | Command::CheckSatAssuming(list) => terms.args(list).to_vec(),
        _ => Vec::new(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use smelt_core::script::Script;

    /// The formulas at each query of `commands`, found by following the whole script up to it.
    fn in_force_at_queries(terms: &mut Terms, commands: &[Command]) -> Vec<Vec<Term>> {
        let mut all = Vec::new();
        for end in (0..commands.len()).filter(|&end| commands[end].is_query()) {
            let in_force = InForce::at_last_query(terms, &commands[..=end]).commands;
            let with_query = in_force.iter().chain([&commands[end]]);
            let mut formulas: Vec<_> = with_query.flat_map(|&it| formulas_of(terms, it)).collect();
            formulas.sort_unstable();
            all.push(formulas);
        }
        all
    }

    #[test]
    fn the_stack_holds_what_is_in_force_even_if_the_scripts_have_other_scopes() {
        let first = "(declare-const x Int) (assert (> x 0)) (push 2) (assert (> x 1)) (check-sat)
            (assert (> x 2)) (check-sat-assuming ((> x 3))) (pop 1) (check-sat) (pop 1) (assert (> x 4)) (check-sat)
            (reset-assertions) (assert (> x 5)) (check-sat)";
        let second = "(set-option :global-declarations true) (check-sat) (push 1) (define-fun-rec f ((n Int)) Int (f n))
            (assert (> x 6)) (check-sat) (push 1) (assert (> x 7)) (check-sat) (check-sat) (pop 2) (check-sat)";
        let Script {
            mut terms,
            commands,
        } = Script::parse(&format!("{first}(echo \"\"){second}")).unwrap();
        let middle = commands
            .iter()
            .position(|command| command.is_request())
            .unwrap();
        let (given, wanted) = commands.split_at(middle);
        for shares in [false, true] {
            let all = layers(&mut terms, given, wanted, shares).ok().unwrap();
            let mut stack = Vec::new();
            let mut found = [Vec::new(), Vec::new()];
            for layer in &all {
                stack.truncate(layer.depth);
                stack.push([&layer.given, &layer.wanted]);
                for side in (0..2).filter(|_| layer.ends_in_query) {
                    let mut formulas: Vec<_> =
                        stack.iter().flat_map(|it| it[side]).copied().collect();
                    formulas.sort_unstable();
                    found[side].push(formulas);
                }
            }
            assert_eq!(
                found,
                [given, wanted].map(|it| in_force_at_queries(&mut terms, it))
            );
        }
    }
}
