//! `prune`: drops what is declared or defined and never used.

use crate::analysis::used_commands;
use crate::error::Result;
use crate::pipeline::{Context, Guarantee, Pass, PassInfo};
use crate::script::Command;

pub struct Prune;

impl Pass for Prune {
    fn info(&self) -> PassInfo {
        PassInfo::new("prune", "drop unused declarations, definitions, sorts and datatypes", Guarantee::Equivalent)
            .keeping_logic()
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let exposes_model = context.exposes_model();
        let used = used_commands(context.script, |command| exposes_model && matches!(command, Command::Declare(_)));
        context.rules.add("dropped", used.iter().filter(|used| !**used).count());
        context.script.retain(&used);
        Ok(())
    }
}
