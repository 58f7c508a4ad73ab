//! A script after its pipeline, with the way back from a solver's replies.

use crate::analysis::drop_stale;
use crate::error::{Error, Result};
use crate::format::smtlib::Printer;
use crate::pipeline::{Guarantee, Lifted, Lifter, Manager, Pipeline, Trail};
use crate::script::{Command, InForce, Script};
use crate::solver::{CommandLine, Role, Session};
use crate::term::Has;

pub const PRODUCE_MODELS: &[u8] = b"(set-option :produce-models true)";

/// How the models of a compiled script come back.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Models {
    /// Nobody will ask for one.
    Unwanted,
    Lifted,
    /// In the solver's own words, so passes have to keep all symbols.
    Relayed,
}

pub struct Compiled {
    pub lifter: Lifter,
    pub printer: Printer,
    pub input: Vec<Command>,
    pub output: Vec<Command>,
    pub guarantee: Guarantee,
}

impl Compiled {
    pub fn new(
        mut script: Script,
        pipeline: &Pipeline,
        manager: &mut Manager,
        models: Models,
    ) -> Result<Self> {
        let before = Trail {
            is_replayed: models == Models::Lifted,
            ..Trail::new(&script)
        };
        manager.trail = (models != Models::Relayed).then(|| before.clone());
        manager.run(pipeline, &mut script)?;
        let trail = manager.trail.take().unwrap_or(before);
        let (input, names) = &*trail.input;
        let printer = Printer::for_script(&script);
        let output = std::mem::take(&mut script.commands);
        let lifter = Lifter::new(script, trail.steps, Some(names.clone()));
        Ok(Self {
            lifter,
            printer,
            input: input.clone(),
            output,
            guarantee: manager.guarantee,
        })
    }

    /// The text of a command of the output.
    pub fn line(&mut self, command: Command) -> Result<String> {
        self.printer.line(self.lifter.terms(), command)
    }

    /// Notes that the solver's replies from here on come after `command`.
    pub fn follow(&mut self, command: Command) {
        self.lifter.follow_output(command, &self.printer);
    }

    pub fn lift(&mut self, model: &str, input: &InForce, solver: &CommandLine) -> Result<Lifted> {
        self.lifter.lift(model, input).map_err(|error| {
            Error::failed(format!(
                "the solver `{solver}` gave a model that cannot be read: {}",
                error.message()
            ))
        })
    }
}

/// One query as a problem by itself, compiled and printed.
pub struct Problem {
    pub compiled: Compiled,
    /// What the input has in force, and its query.
    pub in_force: InForce,
    pub query: Command,
    pub lines: Vec<String>,
    pub has_quantifiers: bool,
}

impl Problem {
    /// The last query of `script`; without one, its assertions at the end.
    pub fn of(mut script: Script, pipeline: &Pipeline, manager: &mut Manager) -> Result<Self> {
        let query = script
            .commands
            .iter()
            .copied()
            .rfind(|command| command.is_query())
            .unwrap_or(Command::CheckSat);
        let before_query = script
            .commands
            .iter()
            .rposition(|command| command.is_query())
            .unwrap_or(script.commands.len());
        if let Some(&Command::Unknown { text, .. }) = script.commands[..before_query]
            .iter()
            .find(|command| matches!(command, Command::Unknown { .. }))
        {
            let message = format!(
                "{} has no counterpart in a plain query",
                crate::error::abridged(script.text(text))
            );
            return Err(Error::input("inexpressible", message));
        }
        let InForce {
            mut commands,
            stale,
            ..
        } = InForce::at_last_query(&mut script.terms, &script.commands);
        commands.push(query);
        drop_stale(&script.terms, &mut commands, stale);
        commands.retain(|&command| !is_for_the_client(&script, command));
        script.commands = commands;
        let has_quantifiers = script
            .roots()
            .any(|root| script.terms.has(root, Has::Quantifier));

        let mut compiled = Compiled::new(script, pipeline, manager, Models::Lifted)?;
        let in_force = InForce::at_last_query(compiled.lifter.terms(), &compiled.input);
        let mut lines = Vec::new();
        for command in compiled.output.clone() {
            if !matches!(command, Command::Comment(_)) {
                lines.push(compiled.line(command)?);
                compiled.follow(command);
            }
        }
        Ok(Self {
            compiled,
            in_force,
            query,
            lines,
            has_quantifiers,
        })
    }

    /// Queues all of it. The query comes last.
    pub fn send(&mut self, session: &mut Session) -> Result<()> {
        session.send(PRODUCE_MODELS, Role::Silent)?;
        for line in std::mem::take(&mut self.lines) {
            session.send(line.as_bytes(), Role::Spoken)?;
        }
        Ok(())
    }
}

/// Whether `command` only says how the client wants to be spoken to.
fn is_for_the_client(script: &Script, command: Command) -> bool {
    match command {
        Command::SetOption(key, _) => {
            let is_channel = matches!(
                script.text(key),
                ":regular-output-channel" | ":diagnostic-output-channel"
            );
            is_channel
                || script.text(key) == ":produce-models"
                || sets_form_of_models(script, command)
        }
        Command::SetInfo(..) => true,
        _ => false,
    }
}

/// Whether `command` changes the form in which z3 writes models, to one that smelt may not read.
pub fn sets_form_of_models(script: &Script, command: Command) -> bool {
    let Command::SetOption(key, _) = command else {
        return false;
    };
    let key = script.text(key).to_ascii_lowercase().replace('_', "-");
    matches!(&*key, ":model.v1" | ":model.v2") || key.starts_with(":pp.")
}
