//! Pairs the commands of the input with those of the output.
//!
//! Passes keep the commands that get a reply, in order. So each such command of the input has a *counterpart* in
//! the output, and the commands before the counterpart stand for those before it in the input.

use super::values::needs_model;
use crate::solve::answerer::is_answered_locally;
use crate::solve::gets_reply;
use smelt_core::script::{Command, Request, Script};
use smelt_core::term::{Term, Walk};

/// A command of the input, and the commands of the output that go to the solver for it.
pub struct Exchange<'a> {
    pub command: Command,
    /// The input up to and including `command`.
    pub so_far: &'a [Command],
    pub output: &'a [Command],
    /// The last command of `output` is the counterpart of `command`.
    pub has_counterpart: bool,
    /// The terms whose values are asked for after the command. This is `None` unless the command is a query, and a
    /// model can answer all the requests that follow it.
    pub wanted_values: Option<Vec<Term>>,
    /// The command is the first `get-value` after its query whose values are worked out from the solver's model.
    pub needs_model: bool,
}

/// Computes [`Exchange::wanted_values`] from `later`, the input after `command`.
fn wanted_values(script: &Script, command: Command, later: &[Command]) -> Option<Vec<Term>> {
    if !command.is_query() {
        return None;
    }
    let mut wanted = Vec::new();
    let mut is_next = true;
    for &command in later.iter().take_while(|command| !command.is_query()) {
        match command {
            Command::GetValue(list) if is_next => wanted.extend(script.terms.args(list)),
            Command::Get(Request::Model) if is_next => {}
            _ if is_answered_locally(script, command) => {}
            _ if gets_reply(command) || matches!(command, Command::SetOption(..)) => return None,
            _ => is_next = false,
        }
    }
    Some(wanted)
}

pub fn is_incremental(commands: &[Command]) -> bool {
    let Some(query) = commands.iter().position(|command| command.is_query()) else {
        return false;
    };
    let changes_scope =
        |command: &Command| matches!(command, Command::Push(_) | Command::CheckSatAssuming(_));
    commands.iter().any(changes_scope)
        || commands[query + 1..]
            .iter()
            .any(|command| command.is_query())
}

/// Whether the commands are options, then declarations, assertions and scopes, and then the only query.
pub fn is_one_problem(commands: &[Command]) -> bool {
    let builds = |command: &&Command| {
        command.is_declaration()
            || matches!(
                command,
                Command::Assert { .. }
                    | Command::Objective { .. }
                    | Command::Push(_)
                    | Command::Pop(_)
            )
    };
    let is_remark = |command: &&Command| {
        matches!(
            command,
            Command::SetInfo(..) | Command::Status(_) | Command::Comment(_)
        )
    };
    let mut rest = commands
        .iter()
        .filter(|command| !is_remark(command))
        .skip_while(|command| matches!(command, Command::SetOption(..) | Command::SetLogic(_)))
        .skip_while(builds);
    rest.next().is_some_and(|command| command.is_query()) && rest.all(|command| !command.is_query())
}

pub fn pair<'a>(
    script: &Script,
    input: &'a [Command],
    mut output: &'a [Command],
) -> Vec<Exchange<'a>> {
    let mut exchanges = Vec::new();
    let mut walk = Walk::default();
    let mut has_model = false;
    for (position, &command) in input.iter().enumerate() {
        let is_counterpart = |other: &Command| match (command, *other) {
            (Command::Get(_) | Command::Inert(_) | Command::SetOption(..), _) => command == *other,
            _ if command.is_query() => other.is_query(),
            _ => std::mem::discriminant(&command) == std::mem::discriminant(other),
        };
        let counterpart = match command {
            _ if is_answered_locally(script, command) => None,
            // Every solver accepts this option, so a race need not wait for its reply.
            Command::SetOption(key, _) if script.text(key) == ":produce-models" => None,
            // A pass may have dropped an option, so it is looked for only up to the next reply.
            Command::SetOption(..) => output
                .iter()
                .take_while(|&&other| !gets_reply(other) || is_answered_locally(script, other))
                .position(is_counterpart),
            _ if gets_reply(command) => output.iter().position(is_counterpart),
            _ => None,
        };
        let (sent, rest) = output.split_at(counterpart.map_or(0, |position| position + 1));
        let (so_far, later) = input.split_at(position + 1);
        let needs_model = !has_model
            && matches!(command, Command::GetValue(list) if needs_model(&script.terms, list, &mut walk));
        has_model = !command.is_query() && (has_model || needs_model);
        exchanges.push(Exchange {
            needs_model,
            command,
            so_far,
            output: sent,
            has_counterpart: counterpart.is_some(),
            wanted_values: wanted_values(script, command, later),
        });
        output = rest;
    }
    exchanges
}
