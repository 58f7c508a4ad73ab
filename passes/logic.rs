//! `logic`: sets the tightest logic that solvers know.

use crate::analysis::Needs;
use crate::error::Result;
use crate::pipeline::{Context, Guarantee, Pass, PassInfo};
use crate::script::{Command, Logic, Script};

pub struct SetLogic;

impl Pass for SetLogic {
    fn info(&self) -> PassInfo {
        PassInfo::new("logic", "set the tightest logic that solvers know", Guarantee::Equivalent).keeping_logic()
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        set_logics(context.script);
        Ok(())
    }
}

pub fn set_logics(script: &mut Script) {
    let mut additions = Vec::new();
    for range in script.sessions() {
        let commands = &script.commands[range.clone()];
        let is_setting = |command: &Command| {
            matches!(
                command,
                Command::SetOption(..)
                    | Command::SetInfo(..)
                    | Command::Status(_)
                    | Command::Inert(_)
                    | Command::Comment(_)
            )
        };
        let Some(first) = commands.iter().position(|command| !is_setting(command)).map(|offset| range.start + offset)
        else {
            continue;
        };
        // What an unknown command needs cannot be known, and HORN selects a solver, not a language.
        let is_opaque = |command: &Command| {
            matches!(command, Command::SetLogic(name) if script.text(*name) == "HORN")
                || matches!(command, Command::Unknown { .. })
        };
        if commands.iter().any(is_opaque) || matches!(script.commands[first], Command::Reset | Command::Exit) {
            continue;
        }
        let declaration = range.clone().find_map(|at| match script.commands[at] {
            Command::SetLogic(name) => Some((at, Logic::from_name(script.text(name)))),
            _ => None,
        });
        let needs = Needs::of(script, range);
        // Where solvers took the declared logic for this script, its wording needs no more than that.
        let wanted = match declaration {
            Some((_, Some(declared))) => needs.logic | (needs.by_letter & declared),
            _ => needs.by_letter,
        };
        let command = Command::SetLogic(script.terms.names.intern(&wanted.known_to_solvers().to_string()));
        match declaration {
            Some((at, _)) => script.commands[at] = command,
            None => additions.push((first, command)),
        }
    }
    script.insert_all(additions);
}
