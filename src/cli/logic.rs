//! `smelt logic`

use std::path::PathBuf;

use super::{Verdict, terminal};
use smelt_core::analysis::{Advice, Session};
use smelt_lab::check::logic_by_meaning;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  smelt logic problem.smt2")]
pub struct Arguments {
    /// The script; standard input if absent or `-`
    file: Option<PathBuf>,
    /// Go by what the terms mean, even if solvers refuse their wording in that logic
    #[arg(long)]
    by_meaning: bool,
}

impl Arguments {
    pub fn run(&self) -> Verdict {
        let mut script = terminal::script(self.file.as_deref(), None)?;
        let sessions = Session::all_of(&mut script);
        let name = if self.by_meaning {
            logic_by_meaning(&sessions)
        } else {
            Advice::name_for_all(&script, &sessions)
        };
        terminal::print(format!("{name}\n"))?;
        Ok(true)
    }
}
