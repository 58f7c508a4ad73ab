//! The step `lower`, which makes the script one that a back end reads, or refuses it.

use super::Manager;
use crate::backend::{Backend, Obstacle, Trait};
use crate::error::{Error, ErrorKind, Result};
use crate::pipeline::plan::Step;
use crate::script::{Logic, Script};

/// The theories in the order in which the built-in pipeline lowers them.
const ORDER: [Logic; 5] = [
    Logic::ARRAYS,
    Logic::DATATYPES,
    Logic::FLOATS,
    Logic::FREE_SORTS,
    Logic::INTS,
];

impl Manager<'_> {
    /// Runs `steps` for `backend`, and checks that it reads their result.
    pub(super) fn lower(
        &mut self,
        backend: &'static Backend,
        steps: &[Step],
        script: &mut Script,
    ) -> Result<()> {
        // The back end needs the lowering, whatever it costs.
        let baseline = self.baseline.take();
        let fuel = self.environment.fuel.take();
        let outer = self.environment.findings.backend.replace(backend);
        self.fit_logic(script);
        let result = self.steps(steps, script);
        let obstacles = self.environment.findings.obstacles(script);
        self.environment.findings.backend = outer;
        self.environment.fuel = fuel;
        self.baseline = baseline;

        // A pass that gives up has met the first theory that is left.
        let turn = |obstacle: &&Obstacle| {
            let turn = ORDER.iter().position(|&theory| theory == obstacle.theory);
            turn.filter(|_| result.is_err()).unwrap_or(ORDER.len())
        };
        match (obstacles.iter().min_by_key(turn), result) {
            (Some(obstacle), Ok(())) => return Err(refusal(backend, obstacle, script, None)),
            (Some(obstacle), Err(cause))
                if matches!(cause.kind(), ErrorKind::Input | ErrorKind::Limit) =>
            {
                return Err(refusal(backend, obstacle, script, Some(cause)));
            }
            (_, result) => result?,
        }
        self.fit_logic(script);
        backend.fit_logics(script)?;
        if !backend.has(Trait::AnyName) {
            script.terms.use_standard_notation();
        }
        Ok(())
    }
}

fn refusal(
    backend: &'static Backend,
    obstacle: &Obstacle,
    script: &Script,
    cause: Option<Error>,
) -> Error {
    let refusal = obstacle.refusal(backend, &script.terms);
    let refusal = match cause {
        Some(cause) => cause.within(refusal.message()),
        None if obstacle.command.is_request() => {
            refusal.with_hint("`smelt solve` answers requests itself")
        }
        None => refusal,
    };
    refusal.about(backend, obstacle.clone())
}
