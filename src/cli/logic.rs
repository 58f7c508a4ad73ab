//! `smelt logic`

use std::path::PathBuf;

use super::{Verdict, terminal};
use crate::analysis::Needs;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  smelt logic problem.smt2")]
pub struct Arguments {
    /// The script; standard input if absent or `-`
    file: Option<PathBuf>,
}

impl Arguments {
    pub fn run(&self) -> Verdict {
        let mut script = terminal::script(self.file.as_deref(), None)?;
        let all = 0..script.commands.len();
        terminal::print(format!("{}\n", Needs::of(&mut script, all).tightest()))?;
        Ok(true)
    }
}
