//! The step `lower`, which makes the script one that a back end reads, or refuses it.

use super::Manager;
use crate::analysis::Asked;
use crate::backend::{Backend, Obstacle, Trait};
use crate::error::{Error, ErrorKind, Result};
use crate::pipeline::plan::Step;
use crate::script::{Command, Logic, Script};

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

        let cause = match result {
            Err(error)
                if obstacles.is_empty()
                    || !matches!(error.kind(), ErrorKind::Input | ErrorKind::Limit) =>
            {
                return Err(error);
            }
            result => result.err(),
        };
        if let Some(refusal) = refusal(backend, &obstacles, script, cause) {
            return Err(refusal);
        }
        self.fit_logic(script);
        backend.fit_logics(script)?;
        script.terms.use_standard_literals();
        if !backend.has(Trait::AnyName) {
            script.terms.use_standard_names();
        }
        Ok(())
    }
}

/// The error for the most telling of the `obstacles` that are left. `cause` is why a pass has given up, if one has.
fn refusal(
    backend: &'static Backend,
    obstacles: &[Obstacle],
    script: &Script,
    cause: Option<Error>,
) -> Option<Error> {
    // No lowering helps with a command. Otherwise, a pass that gives up has met the first theory that is left.
    let is_command =
        |obstacle: &&Obstacle| obstacle.term.is_none() && obstacle.theory == Logic::NONE;
    let turn = |obstacle: &&Obstacle| {
        ORDER
            .iter()
            .position(|&theory| theory == obstacle.theory)
            .unwrap_or(ORDER.len())
    };
    let (obstacle, cause) = match (obstacles.iter().find(is_command), cause) {
        (Some(command), _) => (command, None),
        (None, None) => (obstacles.first()?, None),
        (None, cause) => (obstacles.iter().min_by_key(turn)?, cause),
    };
    let mut refusal = obstacle.refusal(backend, &script.terms);
    if let Some(cause) = cause {
        refusal = cause.within(refusal.message());
    }

    let asked = Asked::of(script);
    let hint = match obstacle.command {
        _ if is_command(&obstacle) => None,
        _ if !asked.query => {
            Some("a script without a query may be continued, so its symbols have to stay")
        }
        Command::GetValue(_) => Some("`smelt solve` answers `get-value` itself"),
        _ if asked.model && !script.terms.solver_mode.is_lifted => {
            Some("with --map, a `get-model` does not hold the symbols")
        }
        _ => None,
    };
    if let Some(hint) = hint {
        refusal = refusal.with_hint(hint);
    }
    Some(refusal.about(backend, obstacle.clone()))
}
