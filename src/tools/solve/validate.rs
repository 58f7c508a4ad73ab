//! `--validate`: evaluates the original assertions under a lifted model.

use crate::error::{Error, Result};
use crate::pipeline::{Lifted, Lifter, explain};
use crate::script::{Command, InForce};
use crate::term::{Outcome, Term};

/// An error if an assertion or assumption is false, or else a warning if some could not be evaluated.
pub fn validate(
    lifter: &mut Lifter,
    model: &mut Lifted,
    input: &InForce,
    query: Command,
) -> Result<Option<Error>> {
    lifter.in_input_names(|terms| {
        let mut formulas: Vec<_> = input
            .commands
            .iter()
            .filter_map(|command| command.asserted())
            .collect();
        if let Command::CheckSatAssuming(assumptions) = query {
            formulas.extend(terms.args(assumptions));
        }
        let mut unknowns = Vec::new();
        for &formula in &formulas {
            match model.evaluator.evaluate(terms, formula)? {
                Outcome::Value(Term::TRUE) => {}
                Outcome::Value(_) => {
                    let message = format!(
                        "the model is wrong: it makes {} false",
                        terms.excerpt(formula)
                    );
                    return Ok(Some(Error::input("invalid-model", message)));
                }
                Outcome::Unknown(unknown) => unknowns.push(unknown),
            }
        }
        let Some(&first) = unknowns.first() else {
            return Ok(None);
        };
        let (open, all) = (unknowns.len(), formulas.len());
        let message = format!(
            "could not validate {open} of {all} assertions: {}",
            explain(terms, first)
        );
        Ok(Some(Error::warning("not-validated", message)))
    })
}
