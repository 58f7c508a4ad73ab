//! Which unknown commands the pieces can hold.
//!
//! Such a command may declare, assert, set an option or depend on the last answer, and there is no telling what a
//! `pop` undoes of it. So a piece can stand for its query only in two cases:
//!
//! - The command is part of the *preamble*: it comes before the first query and outside all scopes, and no
//!   `reset-assertions` follows. Each piece then has it in the same place. A `reset` starts a new preamble.
//! - It only asks about the query that it follows, and so goes into that query's piece.

use smelt_core::error::{Error, Result, abridged};
use smelt_core::format::smtlib::{Topic, Verb};
use smelt_core::script::{Command, Levels, Script};

/// Whether `command` asks about the last query, and changes nothing.
pub fn is_request(script: &Script, command: Command) -> bool {
    match command {
        Command::Unknown { text, .. } => match Verb::of(script.text(text).as_bytes()) {
            Verb::Request(topic) => !matches!(topic, Topic::Assertions | Topic::Solver),
            _ => false,
        },
        _ => command.is_request(),
    }
}

/// Whether the last query's answer can still be asked about after `command`, which is not a request.
pub fn keeps_answer(command: Command) -> bool {
    use Command::*;
    matches!(
        command,
        SetOption(..) | SetInfo(..) | Status(_) | Comment(_)
    )
}

/// The positions of the unknown commands of preambles. Refuses a script with one that no piece can hold.
pub fn in_preambles(script: &Script) -> Result<Vec<usize>> {
    let mut positions = Vec::new();
    let mut levels = Levels::<()>::default();
    // This is the latest unknown command of a preamble since the last `reset`.
    let mut latest = None;
    let mut has_query = false;
    let mut has_answer = false;
    for (position, &command) in script.commands.iter().enumerate() {
        levels.follow(command, ());
        has_answer &= is_request(script, command) || keeps_answer(command);
        match command {
            Command::Unknown { .. } if has_answer => {}
            Command::Unknown { .. } if has_query => {
                return Err(refusal(script, command, "after a query"));
            }
            Command::Unknown { .. } if levels.depth() > 0 => {
                return Err(refusal(script, command, "inside a scope"));
            }
            Command::Unknown { .. } => {
                positions.push(position);
                latest = Some(command);
            }
            Command::ResetAssertions => {
                if let Some(unknown) = latest {
                    return Err(refusal(script, unknown, "before a `reset-assertions`"));
                }
            }
            Command::Reset => {
                check_is_used(script, latest.take(), has_query)?;
                has_query = false;
            }
            _ if command.is_query() => (has_query, has_answer) = (true, true),
            _ => {}
        }
    }
    check_is_used(script, latest, has_query)?;
    Ok(positions)
}

/// Refuses an unknown command that no query follows, since it may be a query itself.
fn check_is_used(script: &Script, latest: Option<Command>, has_query: bool) -> Result<()> {
    match latest {
        Some(unknown) if !has_query => Err(refusal(script, unknown, "that no query follows")),
        _ => Ok(()),
    }
}

fn refusal(script: &Script, unknown: Command, place: &str) -> Error {
    let Command::Unknown { text, .. } = unknown else {
        unreachable!("only unknown commands are refused")
    };
    let message = format!(
        "cannot take the queries apart: {} is an unknown command {place}",
        abridged(script.text(text))
    );
    Error::input("inexpressible", message)
        .with_hint("smelt cannot tell which queries it bears on; write it in standard commands")
}
