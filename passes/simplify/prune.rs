//! `prune`: drops what is declared or defined and never used.
//!
//! ```text
//! (declare-const x Int) (declare-const y Int) (assert (> x 0))   =>   (declare-const x Int) (assert (> x 0))
//! ```
//!
//! A symbol that nothing mentions can have any value, so the models stay the same on all others.
//! The context knows what may be mentioned unseen: by a request for the model, or by an unknown command.

use smelt_core::error::Result;
use smelt_core::pipeline::{Context, Guarantee, Pass, PassInfo};

pub struct Prune;

impl Pass for Prune {
    fn info(&self) -> PassInfo {
        let help = "drop unused declarations, definitions, sorts and datatypes";
        PassInfo::new("prune", help, Guarantee::Equivalent)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let dropped = context.drop_unused(|command| command.is_declaration());
        context.count("dropped", dropped);
        Ok(())
    }
}
