//! `smelt split`: a stand-alone script for each query.
//!
//! A piece has the declarations and assertions that are in force at its query, and no `push` or `pop`.

mod folder;
mod unknown;

use std::collections::hash_map::Entry;

pub use folder::Pieces;
use rustc_hash::FxHashMap;
use unknown::{is_request, keeps_answer};

use smelt_core::analysis::drop_stale;
use smelt_core::error::Result;
use smelt_core::format::smtlib::Printer;
use smelt_core::script::{Command, InForce, Request, Script};

/// Gives the text of each piece to `take`, in order.
pub fn split(mut script: Script, mut take: impl FnMut(String) -> Result<()>) -> Result<()> {
    let preambles = unknown::in_preambles(&script)?;
    let mut printer = Printer::for_script(&script);
    let commands = std::mem::take(&mut script.commands);
    let all_lists = value_lists(&commands);
    let mut in_force = InForce::default();
    let mut status = None;
    // A command is in many pieces, and is printed once.
    let mut lines = FxHashMap::<Command, String>::default();
    for (at, &command) in commands.iter().enumerate() {
        in_force.follow(&mut script.terms, command);
        match command {
            Command::Status(_) => status = Some(command),
            Command::Unknown { .. } if preambles.binary_search(&at).is_ok() => {
                in_force.commands.push(command)
            }
            // The printer has to forget the logic.
            Command::Reset => _ = printer.line(&script.terms, command)?,
            _ if command.is_query() => {
                script.commands.clone_from(&in_force.commands);
                if let Some(status) = status.take() {
                    script.commands.push(status);
                }
                let ending = ending(&script, command, &commands[at + 1..]);
                script.commands.extend(ending);
                drop_stale(&script.terms, &mut script.commands, in_force.stale);
                // A request may use a name that another has given, if the piece has that one too.
                printer.uses_aliases = value_lists(&script.commands) == all_lists;
                let mut piece = String::new();
                for &command in &script.commands {
                    let line = match lines.entry(command) {
                        Entry::Occupied(known) => known.into_mut(),
                        Entry::Vacant(place) => place.insert(printer.line(&script.terms, command)?),
                    };
                    piece.push_str(line);
                }
                take(piece)?;
            }
            _ => {}
        }
    }
    Ok(())
}

fn value_lists(commands: &[Command]) -> usize {
    let is_list = |command: &&Command| matches!(command, Command::GetValue(_));
    commands.iter().filter(is_list).count()
}

/// The commands that end a piece: `query` and the requests about it. Assumptions become assertions, unless a request
/// may ask about them.
fn ending(script: &Script, query: Command, later: &[Command]) -> Vec<Command> {
    let requests = requests_among(script, later);
    let may_ask_for_core = requests.iter().any(|request| {
        matches!(
            request,
            Command::Get(Request::UnsatAssumptions | Request::UnsatCore) | Command::Unknown { .. }
        )
    });
    let mut commands = match query {
        Command::CheckSatAssuming(list) if !may_ask_for_core => script
            .terms
            .args(list)
            .iter()
            .map(|&literal| Command::assert(literal))
            .chain([Command::CheckSat])
            .collect(),
        _ => vec![query],
    };
    commands.extend(requests);
    commands.push(Command::Exit);
    commands
}

/// The requests up to the next command that ends a query's answer, with the options and definitions between them.
fn requests_among(script: &Script, later: &[Command]) -> Vec<Command> {
    let mut requests = Vec::new();
    let mut preparations = Vec::new();
    for &command in later {
        match command {
            _ if is_request(script, command) => {
                requests.append(&mut preparations);
                requests.push(command);
            }
            Command::SetOption(..) => preparations.push(command),
            _ if command.is_declaration() => preparations.push(command),
            _ if keeps_answer(command) => {}
            _ => break,
        }
    }
    requests
}
