//! `smelt split`: a stand-alone script for each query.

use rustc_hash::FxHashMap;

use crate::analysis::used_commands;
use crate::error::Result;
use crate::format::smtlib::Printer;
use crate::script::{Command, InForce, Request, Script};

/// Gives the text of each piece to `take`, in order.
pub fn split(mut script: Script, mut take: impl FnMut(String) -> Result<()>) -> Result<()> {
    let commands = std::mem::take(&mut script.commands);
    let (mut printer, mut in_force, mut status) = (Printer::new(&script.terms), InForce::default(), None);
    // A command is in many pieces, and is printed once.
    let (mut lines, mut stale) = (FxHashMap::default(), 0);
    for (at, &command) in commands.iter().enumerate() {
        in_force.follow(&mut script.terms, command);
        match command {
            Command::Status(_) => status = Some(command),
            Command::ResetAssertions | Command::Reset => {
                stale = in_force.commands.len();
                printer.line(&script.terms, command);
            }
            _ if command.is_query() => {
                script.commands.clone_from(&in_force.commands);
                script.commands.extend(status.take());
                let requests = commands[at + 1..]
                    .iter()
                    .take_while(|later| matches!(later, Command::Get(_) | Command::GetValue(_) | Command::Inert(_)));
                let requests: Vec<_> = requests.copied().collect();
                match command {
                    Command::CheckSatAssuming(list)
                        if !requests.iter().any(|request| {
                            matches!(request, Command::Get(Request::UnsatAssumptions | Request::UnsatCore))
                        }) =>
                    {
                        script.commands.extend(
                            script
                                .terms
                                .args(list)
                                .iter()
                                .map(|&literal| Command::assert(literal))
                                .chain([Command::CheckSat]),
                        );
                    }
                    _ => script.commands.push(command),
                }
                script.commands.extend(requests.into_iter().chain([Command::Exit]));
                // What was declared before `reset-assertions` may have been declared again since.
                if stale > 0 {
                    let old: rustc_hash::FxHashSet<_> = script.commands[..stale].iter().copied().collect();
                    let kept = used_commands(&script, |command| !old.contains(&command));
                    script.retain(&kept);
                }
                let mut piece = String::new();
                script.commands.iter().for_each(|&command| {
                    piece += lines.entry(command).or_insert_with(|| printer.line(&script.terms, command)).as_str()
                });
                take(piece)?;
            }
            _ => {}
        }
    }
    Ok(())
}
