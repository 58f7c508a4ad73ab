//! `--validate` in a conversation: the assertions in force are evaluated under the incumbent's model.

use super::Proxy;

use crate::solve::compiled::{Problem, last_query_alone};
use crate::solve::lowering::Transformed;
use smelt_core::error::{Error, Result};
use smelt_core::pipeline::{Pipeline, Validity, validate};

impl Proxy<'_> {
    pub(super) fn validate(&mut self, query: &[u8]) -> Result<()> {
        self.restore()?;
        let model = self.ask_transient(b"(get-model)")?;
        let script = self
            .incumbent
            .history
            .problem()
            .and_then(|problem| self.loader(problem, query)().ok());
        let validity = match (model, script) {
            (Some(model), Some(mut script)) => {
                self.settings
                    .note_options(&Pipeline::default(), &mut script);
                let mut problem = Problem::after(Transformed::new(last_query_alone(script)?));
                problem.print()?;
                let Problem {
                    mut compiled,
                    in_force,
                    query,
                    ..
                } = problem;
                match compiled.lift(&model.text, &in_force, &self.settings.solvers[0]) {
                    Ok(mut lifted) => {
                        validate(&mut compiled.lifter, &mut lifted, &in_force, query)?
                    }
                    // The client may have asked for a form of its own.
                    Err(error) => Validity::Open(Error::warning("not-validated", error.message())),
                }
            }
            _ => Validity::Open(Error::warning(
                "not-validated",
                "could not validate the model: a command in force has an error",
            )),
        };
        self.report.has_faults |= crate::solve::report_validity(&validity, self.client);
        Ok(())
    }
}
