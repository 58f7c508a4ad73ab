//! `inline`: expands non-recursive definitions.

use crate::analysis::{budget, used_commands};
use crate::error::Result;
use crate::pipeline::{Context, Guarantee, Pass, PassInfo, Rules};
use crate::script::{Command, Script};
use crate::term::Expander;

/// The work that each command may take even when the budget is spent.
const ALLOWANCE: usize = 200;

pub struct Inline;

impl Pass for Inline {
    fn info(&self) -> PassInfo {
        PassInfo::new("inline", "expand non-recursive definitions", Guarantee::Equivalent).streaming().keeping_logic()
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        if !context.streaming
            && !context.script.commands.iter().any(|command| matches!(command, Command::Define(_) | Command::Label(_)))
        {
            return Ok(());
        }
        context.with_memory(|context, expander| expand(context.script, expander, &mut context.rules));
        if !context.streaming {
            let kept = used_commands(context.script, |command| !matches!(command, Command::Define(_)));
            context.script.retain(&kept);
        }
        Ok(())
    }
}

/// Expands the uses of definitions, and leaves the definitions themselves.
pub fn expand_definitions(script: &mut Script) {
    expand(script, &mut Expander::default(), &mut Rules::default());
}

fn expand(Script { terms, commands }: &mut Script, expander: &mut Expander, rules: &mut Rules) {
    expander.fuel = budget(terms);
    for command in commands {
        if let Command::Define(definition) | Command::Label(definition) = *command {
            expander.define(terms, definition);
        } else if let Some(root) = command.rewritable_mut() {
            expander.fuel += ALLOWANCE;
            match expander.expand(terms, *root) {
                Some(expanded) => rules.add("expanded", usize::from(std::mem::replace(root, expanded) != expanded)),
                None => rules.fired("over-budget"),
            }
        }
    }
}
