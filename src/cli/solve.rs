//! `smelt solve`

use std::path::PathBuf;
use std::time::Duration;

use super::options::{PipelineOptions, seconds};
use super::{Verdict, terminal};
use crate::error::{Error, Result};
use crate::format::Format;
use crate::pipeline::Registry;
use crate::solver::CommandLine;
use crate::tools::solve::{Client, Settings, solve, solve_stream};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  smelt solve problem.smt2 --solver 'z3 -in' --validate")]
pub struct Arguments {
    /// The script; standard input if absent or `-`
    file: Option<PathBuf>,
    /// The solver, which must read its standard input
    #[arg(long, value_name = "CMD")]
    solver: CommandLine,
    #[command(flatten)]
    pipeline: PipelineOptions,
    /// The format that the solver reads: smtlib, dimacs, qdimacs, qcir or asp
    #[arg(long, value_name = "FORMAT", default_value = "smtlib", conflicts_with = "stream")]
    to: Format,
    /// The input's format [default: by extension or content]
    #[arg(long, value_name = "FORMAT", conflicts_with = "stream")]
    from: Option<Format>,
    /// Answer each command as it arrives, with the passes that allow that
    #[arg(long)]
    stream: bool,
    /// Evaluate the original assertions under each model
    #[arg(long)]
    validate: bool,
    /// Give up on a query after this many seconds
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
}

struct Terminal;

impl Client for Terminal {
    fn reply(&mut self, text: &str) -> Result<()> {
        terminal::print(format!("{text}\n"))
    }

    fn remark(&mut self, problem: &Error) {
        terminal::report(problem);
    }
}

impl Arguments {
    pub fn run(self, registry: &mut Registry) -> Verdict {
        let pipeline = self.pipeline.resolve_for(registry, self.to, self.stream)?;
        let mut manager = self.pipeline.manager();
        let settings =
            Settings { solver: self.solver, format: self.to, timeout: self.timeout, validate: self.validate };
        let file = self.file.as_deref();
        let verdict = if self.stream {
            solve_stream(terminal::arrivals(file)?, &pipeline, &mut manager, &settings, &mut Terminal)
        } else {
            solve(terminal::script(file, self.from)?, &pipeline, &mut manager, &settings, &mut Terminal)
        };
        terminal::report_all(&manager.environment.warnings);
        verdict.and_then(|in_order| manager.commit().map(|()| in_order))
    }
}
