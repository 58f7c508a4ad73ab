//! `one-query`: reduces a script to what is in force at its only query.

use crate::analysis::used_commands;
use crate::error::{Error, Result};
use crate::pipeline::{Context, Guarantee, Pass, PassInfo};
use crate::script::{Command, InForce, Script};

pub struct OneQuery;

impl Pass for OneQuery {
    fn info(&self) -> PassInfo {
        PassInfo::new("one-query", "keep only the declarations and assertions of the one query", Guarantee::Equivalent)
            .keeping_logic()
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        reduce_to_query(context.script)
    }
}

pub fn reduce_to_query(script: &mut Script) -> Result<()> {
    let queries = script.queries();
    if queries.len() > 1 {
        return Err(Error::input("inexpressible", format!("the script has {} queries", queries.len()))
            .with_hint("`smelt split` writes a script for each"));
    }
    let query = queries.first().map(|&(at, _)| at);
    if let Some(Command::Unknown { text, .. } | Command::Objective { verb: text, .. }) = script.commands
        [..query.unwrap_or(script.commands.len())]
        .iter()
        .find(|command| matches!(command, Command::Unknown { .. } | Command::Objective { .. }))
    {
        return Err(Error::input(
            "inexpressible",
            format!("{} has no counterpart in a plain query", crate::error::abridged(script.text(*text))),
        ));
    }
    let assumed =
        query.and_then(|at| script.commands[at].root()).map_or(Vec::new(), |list| script.terms.args(list).to_vec());
    let has_reset = script.commands.contains(&Command::ResetAssertions);
    let mut commands: Vec<_> =
        script.commands.iter().copied().filter(|command| matches!(command, Command::Comment(_))).collect();
    for command in InForce::at_last_query(&mut script.terms, &script.commands) {
        match command {
            Command::SetOption(..) => {}
            Command::Label(definition) => commands.push(Command::Define(definition)),
            Command::Assert { term, name: Some(name) } => {
                commands.extend([Command::Define(script.terms.definition(name, &[], term)), Command::assert(term)])
            }
            _ => commands.push(command),
        }
    }
    commands.extend(
        assumed
            .into_iter()
            .map(Command::assert)
            .chain(queries.first().and_then(|(_, status)| status.map(Command::Status))),
    );
    commands.push(Command::CheckSat);
    script.commands = commands;
    // After `reset-assertions`, a name may have been declared again.
    if has_reset {
        script.retain(&used_commands(script, |_| false));
    }
    Ok(())
}
