//! `smelt solve`

use std::path::PathBuf;
use std::time::Duration;

use super::client::Replies;
use super::files::Planning;
use super::options::{PipelineOptions, RaceOptions, seconds};
use super::{Verdict, stats, terminal};
use smelt_core::error::{Error, Result};
use smelt_core::format::{FilePlan, Format};
use smelt_core::pipeline::Registry;
use smelt_core::script::Script;
use smelt_solve::solve::{Frontend, Report, Settings, converse, converse_alone, solve};
use smelt_solve::solver::CommandLine;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  smelt solve problem.smt2\n  smelt solve problem.smt2 --solver z3 --solver yices-smt2 -j 2 --stats"
)]
pub struct Arguments {
    /// The script; standard input if absent or `-`
    file: Option<PathBuf>,
    /// A solver that reads its standard input; may be repeated [default: z3, cvc5, yices-smt2 and bitwuzla, if on PATH]
    #[arg(long, value_name = "CMD")]
    solver: Vec<CommandLine>,
    /// Use no solver but the embedded one for SAT
    #[arg(long, conflicts_with_all = ["solver", "to"])]
    embedded: bool,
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
    #[command(flatten)]
    race: RaceOptions,
    /// Report on standard error what ran on each query, and what won
    #[arg(long, value_name = "FORM", num_args = 0..=1, require_equals = true, default_missing_value = "table")]
    stats: Option<stats::Form>,
}

impl Arguments {
    pub fn run(self, registry: &mut Registry) -> Verdict {
        let mut client = Replies::default();
        let report = self
            .answer(registry, &mut client)
            .inspect_err(|error| client.say_why_it_ends(error))?;
        match report.failure {
            Some(failure) => Err(failure),
            None => Ok(!report.has_faults),
        }
    }

    pub fn validates(&self) -> bool {
        self.validate
    }

    fn settings(&self) -> Result<Settings> {
        let mut settings = match (self.to, self.solver.len()) {
            (Format::SmtLib, 0) if !self.embedded => Settings::installed(),
            (Format::SmtLib, _) | (Format::Dimacs, 0) => Settings::new(self.solver.clone()),
            (format, 1) => Settings {
                format,
                ..Settings::new(self.solver.clone())
            },
            (format, _) => {
                return Err(Error::usage(format!(
                    "--to {} takes one --solver",
                    format.name()
                )));
            }
        };
        settings.timeout = self.timeout;
        settings.validate = self.validate;
        self.race.apply(&mut settings, self.stream);
        Ok(settings)
    }

    fn answer(self, registry: &mut Registry, client: &mut Replies) -> Result<Report> {
        let pipeline = match self.to {
            Format::SmtLib => self.pipeline.resolve(registry, "strategy")?,
            format => self.pipeline.resolve_for(registry, format, false)?,
        };
        // The pipeline's flags may describe further solvers.
        let settings = self.settings()?;
        let mut plan = FilePlan::reading(self.file.as_deref());
        plan.solvers(&self.solver);
        plan.standard_output();
        pipeline.plan_files(&mut plan, 1);
        plan.check()?;
        let runner = self
            .pipeline
            .runner(pipeline)
            .statistics(self.stats.is_some());
        let mut manager = runner.manager();
        let file = self.file.as_deref();
        let mut report = if !self.stream {
            let source = terminal::source(file)?;
            let (script, warnings) = Script::read(&source, self.from)?;
            terminal::report_all(&warnings);
            let is_smtlib = self.from.unwrap_or_else(|| Format::of(&source)) == Format::SmtLib;
            let report = solve(
                script,
                &source,
                is_smtlib,
                &runner,
                &mut manager,
                &settings,
                client,
            );
            terminal::report_all(&manager.environment.warnings);
            report?
        } else if settings.solvers.is_empty() {
            converse_alone(terminal::arrivals(file)?, None, &runner, &settings, client)?
        } else {
            converse(
                terminal::arrivals(file)?,
                runner,
                Frontend::Solve,
                &settings,
                client,
            )?
        };
        manager.commit()?;
        if let Some(form) = self.stats {
            let mut passes = manager.stats.unwrap_or_default();
            passes.append(&mut report.passes);
            terminal::note(stats::render_races(form, &passes, &report.records));
        }
        Ok(report)
    }
}
