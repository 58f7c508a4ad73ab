//! `smelt lift`

use std::path::PathBuf;

use super::{Verdict, terminal};
use smelt_core::format::{Source, text_of};
use smelt_core::pipeline::ModelMap;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  smelt problem.smt2 --map problem.map | z3 -in -model > model.txt\n  \
    smelt lift --map problem.map model.txt"
)]
pub struct Arguments {
    /// The file that `smelt --map` wrote
    #[arg(long, value_name = "FILE")]
    map: PathBuf,
    /// The solver's output; standard input if absent or `-`
    model: Option<PathBuf>,
}

impl Arguments {
    pub fn run(&self) -> Verdict {
        // The output is read first: at the end of a pipe, the map is only there once that has ended.
        let output = terminal::source(self.model.as_deref())?;
        let map = ModelMap::read(Source::open(&self.map)?)?;
        terminal::print(map.lift(&text_of(&output.bytes))?)?;
        Ok(true)
    }
}
