//! `smelt solve`

use std::path::PathBuf;
use std::time::Duration;

use super::client::Terminal;
use super::options::{PipelineOptions, seconds};
use super::{Verdict, terminal};
use crate::error::Result;
use crate::format::Format;
use crate::pipeline::Registry;
use crate::script::Script;
use crate::solver::CommandLine;
use crate::tools::solve::{Manner, Report, Settings, converse, solve};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  smelt solve problem.smt2 --solver z3 --validate")]
pub struct Arguments {
    /// The script; standard input if absent or `-`
    file: Option<PathBuf>,
    /// The solver, which must read its standard input; z3, cvc5, yices and bitwuzla get the flags that they need
    #[arg(long, value_name = "CMD")]
    solver: CommandLine,
    #[command(flatten)]
    pipeline: PipelineOptions,
    /// The format that the solver reads: smtlib, dimacs, qdimacs, qcir or asp
    #[arg(
        long,
        value_name = "FORMAT",
        default_value = "smtlib",
        conflicts_with = "stream"
    )]
    to: Format,
    /// The input's format [default: by extension or content]
    #[arg(long, value_name = "FORMAT", conflicts_with = "stream")]
    from: Option<Format>,
    /// Answer each command as it arrives, and try slow queries through the pipeline too
    #[arg(long)]
    stream: bool,
    /// Evaluate the original assertions under each model
    #[arg(long)]
    validate: bool,
    /// Answer `unknown` to a query after this many seconds, and go on
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
}

impl Arguments {
    pub fn run(self, registry: &mut Registry) -> Verdict {
        let mut client = Terminal::default();
        let report = self
            .answer(registry, &mut client)
            .inspect_err(|error| client.say_why_it_ends(error))?;
        match report.failure {
            Some(failure) => Err(failure),
            None => Ok(!report.has_faults),
        }
    }

    fn answer(self, registry: &mut Registry, client: &mut Terminal) -> Result<Report> {
        let pipeline = self.pipeline.resolve_for(registry, self.to, false)?;
        let settings = Settings {
            solver: self.solver,
            format: self.to,
            timeout: self.timeout,
            validate: self.validate,
        };
        let file = self.file.as_deref();
        if self.stream {
            return converse(
                terminal::arrivals(file)?,
                self.pipeline.runner(pipeline),
                Manner::Smelt,
                &settings,
                client,
            );
        }
        let source = terminal::source(file)?;
        let (script, warnings) = Script::read(&source, self.from)?;
        terminal::report_all(&warnings);
        let mut manager = self.pipeline.manager();
        let report = solve(script, &source, &pipeline, &mut manager, &settings, client);
        terminal::report_all(&manager.environment.warnings);
        let report = report?;
        manager.commit()?;
        Ok(report)
    }
}
