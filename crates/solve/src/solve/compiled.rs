//! A script after its pipeline, with what is needed to lift a solver's replies.

use super::lowering::Transformed;
use crate::solver::{CommandLine, Demands, Role, Session};
use smelt_core::analysis::{Needs, drop_stale};
use smelt_core::error::{Error, Result, abridged};
use smelt_core::format::smtlib::Printer;
use smelt_core::pipeline::{
    Abstraction, Guarantee, Lifted, Lifter, Manager, Pipeline, Reconstruction, Runner,
};
use smelt_core::script::{Command, Effect, InForce, Script, Setting};
use smelt_core::term::Has;

pub const PRODUCE_MODELS: &[u8] = b"(set-option :produce-models true)";

/// How the client gets the models of a compiled script.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Models {
    /// No model will be asked for.
    Unwanted,
    Lifted,
    /// The solver's own text is passed on, so the passes have to keep all symbols.
    Relayed,
}

pub struct Compiled {
    pub lifter: Lifter,
    pub printer: Printer,
    pub input: Vec<Command>,
    pub output: Vec<Command>,
    pub guarantee: Guarantee,
}

/// Runs `pipeline` on `script`, and gives the reconstruction that `models` needs.
pub fn transform(
    script: &mut Script,
    pipeline: &Pipeline,
    manager: &mut Manager,
    models: Models,
) -> Result<Reconstruction> {
    let before = Reconstruction {
        is_replayed: models == Models::Lifted,
        ..Reconstruction::new(script)
    };
    manager.reconstruction = (models != Models::Relayed).then(|| before.clone());
    manager.run(pipeline, script)?;
    Ok(manager.reconstruction.take().unwrap_or(before))
}

/// What a solver must be able to do for `script`.
pub fn demands(script: &mut Script) -> Demands {
    Demands {
        used: Needs::of(script, 0..script.commands.len()).tightest(),

        is_horn: script.is_horn(),
    }
}

impl Compiled {
    /// Takes the `script` that the passes of `reconstruction` have produced.
    pub fn new(script: Script, reconstruction: Reconstruction, guarantee: Guarantee) -> Self {
        Self::printed_by(
            Printer::for_script(&script),
            script,
            reconstruction,
            guarantee,
        )
    }

    /// Works as [`Self::new`] does, for a solver that knows the symbols by the names that `printer` gives them.
    pub fn printed_by(
        printer: Printer,
        mut script: Script,
        reconstruction: Reconstruction,
        guarantee: Guarantee,
    ) -> Self {
        let (input, names) = &*reconstruction.input;
        let output = std::mem::take(&mut script.commands);
        Self {
            lifter: Lifter::new(script, reconstruction.steps, Some(names.clone())),
            printer,
            input: input.clone(),
            output,
            guarantee,
        }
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

/// One query as a problem by itself, after its passes.
pub struct Problem {
    pub compiled: Compiled,
    /// The commands that the input has in force at its query.
    pub in_force: InForce,
    pub query: Command,
    /// The lines of the output, once it is printed.
    lines: Vec<String>,
    /// The terms that the output leaves free.
    abstractions: Vec<Abstraction>,
    pub has_quantifiers: bool,
}

/// The last query of `script` as a script by itself. Without a query, the assertions at the end of the script count.
pub fn last_query_alone(mut script: Script) -> Result<Script> {
    let position = script
        .commands
        .iter()
        .rposition(|command| command.is_query());
    let query = position.map_or(Command::CheckSat, |position| script.commands[position]);
    for command in &script.commands[..position.unwrap_or(script.commands.len())] {
        if let Command::Unknown { text, .. } = *command {
            let message = format!(
                "{} has no counterpart in a plain query",
                abridged(script.text(text))
            );
            return Err(Error::input("inexpressible", message));
        }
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
    Ok(script)
}

/// Whether another process, on a transformed problem, can answer in the place of the solver that has `commands`. It
/// cannot if an optimum or the labels of a counterexample are wanted, since these depend on the search.
pub fn can_be_raced(script: &Script, commands: &[Command]) -> bool {
    let needs_own_search = |&command: &Command| {
        matches!(command, Command::Objective { .. } | Command::Unknown { .. })
            || command
                .root()
                .is_some_and(|root| script.terms.has(root, Has::Label))
    };
    !script.changes_meanings() && !commands.iter().any(needs_own_search)
}

impl Problem {
    /// The last query of `script`, printed for `solver` after the runner's passes. `manager` is the runner's.
    pub fn of(
        script: Script,
        solver: &CommandLine,
        runner: &Runner,
        manager: &mut Manager,
    ) -> Result<Self> {
        let mut script = last_query_alone(script)?;
        let reconstruction = transform(&mut script, &runner.steps()?, manager, Models::Lifted)?;
        let mut transformed = Transformed {
            script,
            reconstruction,
            guarantee: manager.guarantee,
        };
        // What cannot be lowered is left to the solver, which may read more than its row says.
        transformed.lower(solver, runner, true)?;
        let mut problem = Self::after(transformed);
        problem.print()?;
        Ok(problem)
    }

    /// Takes what passes have made of a single query.
    pub fn after(transformed: Transformed) -> Self {
        let Transformed {
            script,
            mut reconstruction,
            guarantee,
        } = transformed;
        let abstractions = std::mem::take(&mut reconstruction.abstractions);
        let mut compiled = Compiled::new(script, reconstruction, guarantee);
        let terms = compiled.lifter.terms();
        let mut roots = compiled.input.iter().filter_map(|command| command.root());
        Self {
            has_quantifiers: roots.any(|root| terms.has(root, Has::Quantifier)),
            in_force: InForce::at_last_query(terms, &compiled.input),
            query: *compiled.input.last().expect("it ends with its query"),
            lines: Vec::new(),
            abstractions,
            compiled,
        }
    }

    pub fn print(&mut self) -> Result<()> {
        for command in self.compiled.output.clone() {
            if !matches!(command, Command::Comment(_)) {
                self.lines.push(self.compiled.line(command)?);
                self.compiled.follow(command);
            }
        }
        Ok(())
    }

    /// Adds the lemmas that `model`, a solver's model of the output, violates. Returns whether there are any.
    pub fn refine(&mut self, model: &str) -> Result<bool> {
        let Compiled {
            lifter,
            output,
            printer,
            ..
        } = &mut self.compiled;
        if !super::refine(lifter, output, &mut self.abstractions, model)? {
            return Ok(false);
        }
        // A lemma may widen the logic, so all of the output is printed again.
        *printer = lifter.restart_output(output);
        self.print()?;
        Ok(true)
    }

    /// Queues the whole problem, which ends with its query.
    pub fn send(&mut self, session: &mut Session) -> Result<()> {
        session.send(PRODUCE_MODELS, Role::Silent)?;
        for line in std::mem::take(&mut self.lines) {
            session.send(line.as_bytes(), Role::Relayed)?;
        }
        Ok(())
    }
}

/// Whether `command` only concerns the form or the destination of the client's replies.
fn is_for_the_client(script: &Script, command: Command) -> bool {
    match command {
        Command::SetOption(key, _) => {
            let is_channel = matches!(
                script.text(key),
                ":regular-output-channel" | ":diagnostic-output-channel"
            );
            is_channel
                || script.text(key) == ":produce-models"
                || effect_of(script, command) == Some(Effect::FormOfModels)
        }
        Command::SetInfo(..) => true,
        _ => false,
    }
}

/// What `command` does, if it sets an option.
pub fn effect_of(script: &Script, command: Command) -> Option<Effect> {
    Some(Setting::of(&script.terms, command)?.effect())
}
