//! `--validate`: evaluates the original assertions under a lifted model.

use crate::error::Error;
use crate::script::Command;
use crate::term::{Evaluator, Has, Term, Terms};

/// An error if an assertion or assumption is false, or else a warning if some could not be evaluated.
pub fn validate(terms: &mut Terms, evaluator: &mut Evaluator, in_force: &[Command], query: Command) -> Option<Error> {
    let asserted = in_force.iter().filter_map(|command| command.asserted());
    let formulas: Vec<_> =
        asserted.chain(query.root().into_iter().flat_map(|list| terms.args(list).iter().copied())).collect();
    let values: Vec<_> = formulas.iter().map(|&formula| evaluator.evaluate(terms, formula)).collect();
    if let Some(at) = values.iter().position(|&value| value == Term::FALSE) {
        return Some(Error::input(
            "invalid-model",
            format!("the model is wrong: it makes {} false", terms.excerpt(formulas[at])),
        ));
    }
    let open: Vec<_> = values.into_iter().filter(|&value| value != Term::TRUE).collect();
    let reason = match open.first()? {
        _ if open.iter().any(|&value| terms.has(value, Has::Quantifier)) => "quantifiers".into(),
        &value => terms.excerpt(value),
    };
    let message =
        format!("could not validate {} of {} assertions: smelt cannot evaluate {reason}", open.len(), formulas.len());
    Some(Error::warning("not-validated", message))
}
