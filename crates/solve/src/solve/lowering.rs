//! Lowering a script for the solver that is about to get it.

use crate::solver::CommandLine;
use smelt_core::error::{Error, ErrorKind, Result};
use smelt_core::pipeline::{Guarantee, Pipeline, Reconstruction, Registry, Runner};
use smelt_core::script::Script;

/// A script partway through its passes, with what is needed to lift its models.
#[derive(Clone)]
pub struct Transformed {
    pub script: Script,
    pub reconstruction: Reconstruction,
    pub guarantee: Guarantee,
}

/// What has become of a script that was to be lowered.
pub enum Lowering {
    /// The solver reads it as it is, or smelt does not know the solver.
    Needless,
    /// The passes have these notes for the user.
    Done(Vec<Error>),
    /// It cannot be lowered. It is as it was, but for a logic that the solver needs.
    Refused(Error),
}

impl Transformed {
    /// `script` before any pass.
    pub fn new(script: Script) -> Self {
        Self {
            reconstruction: Reconstruction::new(&script),
            script,
            guarantee: Guarantee::Equivalent,
        }
    }

    pub fn is_input(&self) -> bool {
        self.script.commands == self.reconstruction.input.0
    }

    /// Lowers the script for `solver`. Without `is_lifted`, the client gets the solver's own models, so symbols stay.
    pub fn lower(
        &mut self,
        solver: &CommandLine,
        runner: &Runner,
        is_lifted: bool,
    ) -> Result<Lowering> {
        let Some(backend) = solver.backend().filter(|it| !it.reads(&mut self.script)) else {
            return Ok(Lowering::Needless);
        };
        let pipeline = Pipeline::default().lowering_for(&backend.name, &mut Registry::default())?;
        let before = self.script.commands.clone();
        let mut manager = runner.manager();
        manager.guarantee = self.guarantee;
        manager.reconstruction = is_lifted.then(|| self.reconstruction.clone());
        match manager.run(&pipeline, &mut self.script) {
            Ok(()) => {}
            Err(error) if matches!(error.kind(), ErrorKind::Input | ErrorKind::Limit) => {
                self.script.commands = before;
                backend.give_missing_logics(&mut self.script);
                // A refused script may be left to the solver, but not if that would answer another question.
                return if backend.misreads(&self.script) {
                    Err(error)
                } else {
                    Ok(Lowering::Refused(error))
                };
            }
            Err(error) => return Err(error),
        }
        self.guarantee = manager.guarantee;
        if let Some(reconstruction) = manager.reconstruction {
            self.reconstruction = reconstruction;
        }
        Ok(Lowering::Done(manager.environment.warnings))
    }
}
