//! `smelt solve`: behaves as a solver on the original script, by running one on the transformed script.

mod boolean;
mod model;
mod session;
mod validate;

use std::io::Read;
use std::time::Duration;

use session::Session;

use super::stream::Arrivals;
use crate::error::{Error, ErrorKind, Result};
use crate::format::Format;
use crate::format::smtlib::{Printer, strings};
use crate::pipeline::{Lifter, Manager, Pipeline, Trail};
use crate::script::{Command, Request, Script};
use crate::solver::CommandLine;

pub struct Settings {
    pub solver: CommandLine,
    /// The format that the solver reads.
    pub format: Format,
    /// For each query.
    pub timeout: Option<Duration>,
    pub validate: bool,
}

/// Where replies and remarks go.
pub trait Client {
    fn reply(&mut self, text: &str) -> Result<()>;
    fn remark(&mut self, problem: &Error);
}

/// Solves a whole script. Says whether all was in order.
pub fn solve(
    mut script: Script,
    pipeline: &Pipeline,
    manager: &mut Manager,
    settings: &Settings,
    client: &mut dyn Client,
) -> Result<bool> {
    let needs_models = settings.validate
        || script.commands.iter().any(|command| matches!(command, Command::GetValue(_) | Command::Get(Request::Model)));
    manager.trail = Some(Trail { is_replayed: needs_models, ..Trail::new(&script) });
    manager.run(pipeline, &mut script)?;
    if settings.format != Format::SmtLib {
        return boolean::solve(script, settings.format, manager, settings, client);
    }
    let trail = manager.trail.take().expect("just set");
    let printer = Printer::for_script(&script);
    let ((input, names), output) = (&*trail.input, std::mem::take(&mut script.commands));
    let renamed = script.terms.symbols.iter().zip(&names.symbols).any(|(info, name)| info.name != *name)
        || !names.sorts.is_empty();

    let mut session = Session::start(
        Lifter::new(script, trail.steps, renamed.then(|| names.clone())),
        printer,
        manager.guarantee,
        settings,
        needs_models,
        client,
    )?;
    // Passes keep the commands that get a reply, in order. They may add some, which are left out.
    let mut rest = &output[..];
    let mut exchanges = input.iter().map(|&command| {
        let is_twin = |other: &Command| match (command, *other) {
            (Command::Get(asked), Command::Get(other)) => asked == other,
            _ => {
                std::mem::discriminant(&command) == std::mem::discriminant(other)
                    || (command.is_query() && other.is_query())
            }
        };
        let twin = session::gets_reply(command).then(|| rest.iter().position(is_twin)).flatten();
        (command, rest.split_off(..twin.map_or(0, |at| at + 1)).unwrap_or_default())
    });
    let last_query = input.iter().rposition(|command| command.is_query()).unwrap_or(0);
    for (command, sent) in exchanges.by_ref().take(last_query) {
        session.send(command, sent)?;
        session.receive(command)?;
    }
    // From the last query on nothing depends on a reply, and some solvers only answer at the end of their input.
    let remaining: Vec<_> = exchanges.collect();
    session.is_last = true;
    remaining.iter().try_for_each(|&(command, sent)| session.send(command, sent))?;
    session.close();
    remaining.iter().try_for_each(|&(command, _)| session.receive(command))?;
    Ok(session.in_order)
}

/// Answers each command as it arrives. After an error in one, it goes on with the next.
pub fn solve_stream(
    mut arrivals: Arrivals<impl Read>,
    pipeline: &Pipeline,
    manager: &mut Manager,
    settings: &Settings,
    client: &mut dyn Client,
) -> Result<bool> {
    let mut lifter = Lifter::new(Script::default(), Vec::new(), None);
    let printer = Printer::new(lifter.terms());
    let mut session = Session::start(lifter, printer, manager.guarantee, settings, true, client)?;
    while arrivals.wait()? {
        let arrival = arrivals.take(&mut session.lifter.reader, manager, pipeline);
        match arrival {
            Ok(arrival) => {
                arrival.warnings.iter().for_each(|warning| session.client.remark(warning));
                let Some((&command, labels)) = arrival.input.split_last() else { continue };
                labels.iter().for_each(|&label| session.follow(label));
                session.send(command, &arrival.output)?;
                session.receive(command)?;
                if command == Command::Exit {
                    break;
                }
            }
            Err(error) if matches!(error.kind(), ErrorKind::Input | ErrorKind::Limit) => {
                session.in_order = false;
                session.client.reply(&format!("(error {})", strings::literal(&error.to_string())))?;
            }
            Err(error) => return Err(error),
        }
    }
    Ok(session.in_order)
}
