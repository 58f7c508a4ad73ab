//! Adds to the output of `abstract-products` the lemmas that a solver's model of it breaks.

use smelt_core::error::Result;
use smelt_core::pipeline::{Abstraction, Lifter, Widening};
use smelt_core::script::{Command, InForce};
use smelt_passes::arithmetic::products;

/// Asserts the lemmas that `model` breaks just before the last query of `output`, and says whether there are any.
/// `output` and `abstractions` come from one run, whose terms `lifter` has. `model` is a solver's reply to `get-model`.
///
/// A lemma may need a wider logic. Then `set-logic` changes too, and the solver has to start again.
pub fn refine(
    lifter: &mut Lifter,
    output: &mut Vec<Command>,
    abstractions: &mut [Abstraction],
    model: &str,
) -> Result<bool> {
    let query = output.iter().rposition(|command| command.is_query());
    let Some(query) = query.filter(|_| !abstractions.is_empty()) else {
        return Ok(false);
    };
    let in_force = InForce::at_last_query(lifter.terms(), output);
    let mut model = lifter.read_output(model, &in_force)?;
    let refinement = products::refine(lifter.terms(), &in_force, abstractions, &mut model)?;

    let before = output.clone();
    let lemmas = refinement.lemmas.iter().copied().map(Command::assert);
    output.splice(query..query, lemmas);
    if refinement.has_definition {
        let script = &mut lifter.reader.script;
        std::mem::swap(&mut script.commands, output);
        Widening::of(script, &before).apply(script);
        std::mem::swap(&mut script.commands, output);
    }
    Ok(!refinement.lemmas.is_empty())
}
