//! `prune`: drops what is declared or defined and never used.

use crate::analysis::used_commands;
use crate::error::Result;
use crate::pipeline::{Context, Guarantee, Pass, PassInfo};

pub struct Prune;

impl Pass for Prune {
    fn info(&self) -> PassInfo {
        PassInfo::new("prune", "drop unused declarations, definitions, sorts and datatypes", Guarantee::Equivalent)
            .keeping_logic()
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let used = used_commands(context.script, context.exposes_model());
        context.rules.add("dropped", used.iter().filter(|used| !**used).count());
        context.script.retain(&used);
        Ok(())
    }
}
