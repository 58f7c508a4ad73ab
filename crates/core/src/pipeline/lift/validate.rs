//! Evaluates the original assertions under a lifted model.

use super::{Lifted, Lifter, explain};
use crate::error::{Error, Result};
use crate::script::{Command, InForce, OTHER_MEANINGS};
use crate::term::{Outcome, Term};

pub enum Validity {
    Holds,
    /// No assertion is false, but some could not be evaluated, as the warning says.
    Open(Error),
    Fails(Error),
}

/// Whether `model` makes the assertions of `input`, and the assumptions of `query`, true.
pub fn validate(
    lifter: &mut Lifter,
    model: &mut Lifted,
    input: &InForce,
    query: Command,
) -> Result<Validity> {
    lifter.in_input_names(|terms| {
        if terms.solver_mode.changes_meanings {
            let message = format!("could not validate the model: {OTHER_MEANINGS}");
            return Ok(Validity::Open(Error::warning("not-validated", message)));
        }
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
                    return Ok(Validity::Fails(Error::input("invalid-model", message)));
                }
                Outcome::Unknown(unknown) => unknowns.push(unknown),
            }
        }
        let Some(&first) = unknowns.first() else {
            return Ok(Validity::Holds);
        };
        let (open, all) = (unknowns.len(), formulas.len());
        let message = format!(
            "could not validate {open} of {all} assertions: {}",
            explain(terms, first)
        );
        Ok(Validity::Open(Error::warning("not-validated", message)))
    })
}
