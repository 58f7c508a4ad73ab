//! `smelt trace`

use std::path::PathBuf;

use rustc_hash::FxHashMap;

use super::campaign::Outputs;
use super::files::Planning;
use super::options::{LimitOptions, job_count};

use super::invocation::own_program;
use super::terminal::progress;
use super::{Verdict, terminal};
use smelt_core::error::{Error, Result};
use smelt_core::format::{FilePlan, Source};
use smelt_core::script::Answer;
use smelt_lab::bench::report::Report;
use smelt_lab::bench::{Campaign, Preprocessor, Scheduler, Watcher};
use smelt_lab::inputs;
use smelt_lab::record::Record;
use smelt_lab::report::printable;
use smelt_lab::trace::Trace;
use smelt_solve::solver::CommandLine;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  smelt trace traces --solver 'z3 -in' --solver 'yices-smt2 --incremental' --timeout 60"
)]
pub struct Arguments {
    /// Files and folders; standard input if there are none
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// A solver, which must read its standard input
    #[arg(long, value_name = "CMD", required = true)]
    solver: Vec<CommandLine>,
    #[command(flatten)]
    limits: LimitOptions,
    /// Go on after an answer of unknown
    #[arg(long)]
    continue_after_unknown: bool,
    /// Print only the answers, one on each line; see also `smelt trace-executor`
    #[arg(long, conflicts_with_all = ["json", "jobs", "results"])]
    compatible: bool,
    /// Print a record for each run, with each query's answer and time, as JSON Lines
    #[arg(long)]
    json: bool,
    /// How many runs at once
    #[arg(short, long, value_name = "N", default_value_t = 1, value_parser = job_count())]
    jobs: usize,
    #[command(flatten)]
    outputs: Outputs,
}

/// The traces, each of which has been checked to be readable.
#[derive(Default)]
struct Files {
    names: Vec<String>,
    /// The traces that came from a pipe, and so cannot be read again.
    held: FxHashMap<String, Source>,
}

impl Arguments {
    /// Exit code 1 says that an answer was wrong or disputed, and 3 that a solver failed or reached a limit.
    pub fn run(&self) -> Verdict {
        let mut plan = FilePlan::reading_all(&self.paths)?;
        plan.solvers(&self.solver);
        self.outputs.plan_files(&mut plan, &[]);
        plan.check()?;
        let Files { names, held } = self.files()?;
        if self.outputs.results.is_some() && !held.is_empty() {
            return Err(Error::usage(
                "--results knows a run by the name of its file, so it needs files and not a pipe",
            ));
        }
        let campaign = Campaign {
            program: own_program()?,
            solvers: self.solver.clone(),
            pipelines: vec![Preprocessor::none()],
            plugins: Vec::new(),
            limits: self.limits.limits(),
            as_traces: true,
            past_unknown: self.continue_after_unknown,
            held,
        };
        let runs = campaign.runs(&names);
        let is_streamed = self.compatible || self.json;
        let watcher: &dyn Watcher = if is_streamed {
            self
        } else {
            &progress(runs.len())
        };
        let scheduler = Scheduler::new(self.outputs.results.as_deref(), Some(self.jobs), watcher);
        let report = Report::new(scheduler.complete(&runs)?);
        self.outputs.write("smelt trace", &report)?;
        if !is_streamed {
            terminal::print(report.text_of_traces() + "\n" + &report.text())?;
        }
        for fault in report.faults() {
            terminal::note(printable(&format!(
                "{}: {}: {}",
                fault.file, fault.kind, fault.account
            )));
        }
        if !report.is_sound() {
            return Ok(false);
        }
        match report.records().find(|record| !record.detail.is_empty()) {
            Some(failed) => Err(Error::failed(format!(
                "{}: {}",
                failed.job.file, failed.detail
            ))),
            None => Ok(true),
        }
    }

    fn files(&self) -> Result<Files> {
        let mut files = Files::default();
        if self
            .paths
            .iter()
            .all(|path| terminal::real_path(Some(path)).is_none())
        {
            let source = Trace::new(terminal::source(None)?)?.source;
            files.names.push(source.name.clone());
            files.held.insert(source.name.clone(), source);
            return Ok(files);
        }
        for mut input in inputs::find_scripts(&self.paths, terminal::report)? {
            if inputs::is_archive(&input.path) {
                return Err(Error::usage(format!(
                    "{} is an archive: unpack it first",
                    input.name
                )));
            }
            let source = Trace::new(input.source()?)?.source;
            if !input.path.is_file() {
                files.held.insert(input.name.clone(), source);
            }
            files.names.push(input.name);
        }
        Ok(files)
    }
}

impl Watcher for Arguments {
    fn answered(&self, answer: Answer) -> Result<()> {
        if self.compatible {
            terminal::print(format!("{answer}\n"))?;
        }
        Ok(())
    }

    fn ended(&self, record: &Record) -> Result<()> {
        if self.json {
            terminal::print(record.json_line())?;
        }
        Ok(())
    }
}
