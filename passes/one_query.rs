//! `one-query`: reduces a script to what is in force at its only query.

use crate::analysis::drop_stale;
use crate::error::{Error, Result, abridged};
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
    let (query, status) = queries.first().map_or((None, None), |&(at, status)| (Some(at), status));
    for command in &script.commands[..query.unwrap_or(script.commands.len())] {
        if let Command::Unknown { text, .. } | Command::Objective { verb: text, .. } = *command {
            let message = format!("{} has no counterpart in a plain query", abridged(script.text(text)));
            return Err(Error::input("inexpressible", message));
        }
    }
    let assumed = query.and_then(|at| script.commands[at].root());
    let comments: Vec<_> =
        script.commands.iter().copied().filter(|command| matches!(command, Command::Comment(_))).collect();
    let in_force = InForce::at_last_query(&mut script.terms, &script.commands);
    script.commands = in_force.commands;
    script.commands.extend(assumed.iter().flat_map(|&list| script.terms.args(list)).map(|&term| Command::assert(term)));
    drop_stale(script, in_force.stale);
    for command in std::mem::replace(&mut script.commands, comments) {
        match command {
            Command::SetOption(..) => {}
            Command::Label(definition) => script.commands.push(Command::Define(definition)),
            Command::Assert { term, name: Some(name) } => script
                .commands
                .extend([Command::Define(script.terms.definition(name, &[], term)), Command::assert(term)]),
            _ => script.commands.push(command),
        }
    }
    script.commands.extend(status.map(Command::Status).into_iter().chain([Command::CheckSat]));
    Ok(())
}
