//! Where the lemmas of a translation have to be asserted.

use smelt_core::pipeline::Context;
use smelt_core::script::{Levels, Script};
use smelt_core::term::{Term, Terms, Walk};

/// Each term that `is_wanted` accepts, with each block at which an open assertion brings it into force. A lemma about
/// the term that is asserted in these blocks is in force whenever the term is.
pub fn entrances(
    context: &Context<'_>,
    is_wanted: impl Fn(&Terms, Term) -> bool,
) -> Vec<(usize, Term)> {
    let (script, frozen) = (context.view(), context.frozen());
    let terms = &script.terms;
    let mut entrances = Vec::new();
    let mut in_force = Walk::default();
    let mut levels = Levels::default();
    for (block, range) in script.blocks().into_iter().enumerate() {
        for &command in &script.commands[range] {
            if let Some(mark) = levels.follow(command, in_force.order().len()) {
                in_force.truncate(mark);
            }
            let Some(formula) = frozen.open_assertion(command) else {
                continue;
            };
            let new = in_force.reach_where(terms, formula, |term| !terms.op(term).is_attribute());
            entrances.extend(
                new.iter()
                    .filter(|&&term| is_wanted(terms, term))
                    .map(|&term| (block, term)),
            );
        }
    }
    entrances
}

/// The terms of all commands but the open assertions. No translation reaches them.
pub fn closed_terms(context: &Context<'_>) -> Vec<Term> {
    let (script, frozen) = (context.view(), context.frozen());
    let closed = script
        .commands
        .iter()
        .filter(|&&it| frozen.open_assertion(it).is_none());
    let mut walk = Walk::default();
    for root in closed.filter_map(|command| command.root()) {
        walk.reach(&script.terms, root);
    }
    walk.order().to_vec()
}

/// The position of the query, if there is just one, and no assertion is taken back before it.
pub fn sole_query(script: &Script) -> Option<usize> {
    match script.queries()[..] {
        [(position, _)] if !script.commands[..position].iter().any(|it| it.ends_scope()) => {
            Some(position)
        }
        _ => None,
    }
}

/// The block of the sole query, and the terms of the open assertions, operands first. Lemmas about several terms at once
/// can be asserted in that block. This is `None` if the assertions are not all in force together.
pub fn one_problem(context: &Context<'_>) -> Option<(usize, Vec<Term>)> {
    let script = context.view();
    let query = sole_query(script)?;
    if script.commands[query..]
        .iter()
        .any(|command| command.asserted().is_some())
    {
        return None;
    }
    let block = script.blocks().partition_point(|block| block.end <= query);
    let terms = entrances(context, |_, _| true)
        .into_iter()
        .map(|(_, term)| term);
    Some((block, terms.collect()))
}
