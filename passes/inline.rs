//! `inline`: expands non-recursive definitions.

use crate::analysis::{budget, used_commands};
use crate::error::Result;
use crate::pipeline::{Context, Guarantee, Pass, PassInfo};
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
        context.with_memory(|context, expander: &mut Expander| {
            let Script { terms, commands } = &mut *context.script;
            expander.fuel = budget(terms);
            for command in commands {
                if let Command::Define(definition) | Command::Label(definition) = *command {
                    expander.define(terms, definition);
                } else if let Some(root) = command.rewritable_mut() {
                    expander.fuel += ALLOWANCE;
                    let expanded = expander.expand(terms, *root);
                    context.rules.add(
                        if expanded.is_some() { "expanded" } else { "over-budget" },
                        usize::from(expanded != Some(*root)),
                    );
                    *root = expanded.unwrap_or(*root);
                }
            }
        });
        if !context.streaming {
            let kept = used_commands(context.script, |command| !matches!(command, Command::Define(_)));
            context.script.retain(&kept);
        }
        Ok(())
    }
}
