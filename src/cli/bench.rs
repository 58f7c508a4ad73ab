//! `smelt bench`

use std::path::{Path, PathBuf};
use std::time::Duration;

use super::campaign::Outputs;
use super::invocation::own_program;
use super::options::{LimitOptions, Plugins};
use super::sharding::{Role, Sharding};
use super::terminal::progress;
use super::{Verdict, terminal};
use crate::error::{Error, Result};
use crate::pipeline::{Pipeline, Registry};
use crate::script::Answer;
use crate::solver::{CommandLine, Limits};
use crate::tools::bench::log::read_all;
use crate::tools::bench::report::Report;
use crate::tools::bench::{Campaign, Preprocessor, Run, Scheduler, Selection};
use crate::tools::record::Record;
use crate::tools::slurm;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  smelt bench QF_LRA --solver 'z3 -in' -p none -p default \
    --timeout 10 --results runs.jsonl --html runs.html"
)]
pub struct Arguments {
    /// Files and folders; with --merge, result files
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// A solver, which reads its standard input or the file `{}`
    #[arg(long, value_name = "CMD", required_unless_present = "merge")]
    solver: Vec<CommandLine>,
    /// A pipeline; `none` is the solver alone
    #[arg(short, long, default_values = ["none", "default"])]
    pipeline: Vec<String>,
    #[command(flatten)]
    plugins: Plugins,
    #[command(flatten)]
    limits: LimitOptions,
    /// Feed each file one command at a time, as `smelt trace` does
    #[arg(long)]
    trace: bool,
    /// With --trace, go on after an answer of unknown
    #[arg(long, requires = "trace")]
    continue_after_unknown: bool,
    #[command(flatten)]
    outputs: Outputs,
    /// Run nothing: report on result files, such as those of shards
    #[arg(long, alias = "report", conflicts_with_all = ["solver", "shard", "slurm"])]
    merge: bool,
    /// Take only files that declare one of these logics
    #[arg(
        long,
        value_name = "LOGIC",
        value_delimiter = ',',
        help_heading = "Selection"
    )]
    logic: Vec<String>,
    /// Take only files with a query of this status
    #[arg(long, value_parser = ["sat", "unsat", "unknown"], help_heading = "Selection")]
    status: Option<String>,
    /// Take only files with at least this many queries
    #[arg(long, value_name = "N", help_heading = "Selection")]
    min_queries: Option<usize>,
    /// Take only files with at most this many queries
    #[arg(long, value_name = "N", help_heading = "Selection")]
    max_queries: Option<usize>,
    /// Draw this many files, balanced over families
    #[arg(long, value_name = "N", help_heading = "Selection")]
    sample: Option<usize>,
    /// The seed of the sample
    #[arg(
        long,
        default_value_t = 1,
        value_name = "N",
        help_heading = "Selection"
    )]
    seed: u64,
    #[command(flatten)]
    sharding: Sharding,
}

/// PAR-2 needs a limit.
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);

impl Arguments {
    pub fn run(&self, registry: &mut Registry) -> Verdict {
        self.outputs.check_apart(&self.paths)?;
        let report = Report::new(if self.merge {
            read_all(&self.paths)?
        } else {
            self.campaign(registry)?
        });
        if slurm::task().is_some() && self.sharding.is_sharded() {
            return Ok(true);
        }
        if self.merge
            && let Some(path) = &self.outputs.results
        {
            terminal::output_text(Some(path), &report.json_lines())?;
        }
        self.outputs.write("smelt bench", &report)?;
        terminal::print(report.text())?;
        Ok(report.is_sound())
    }

    /// The records of all runs that this process answers for, old and new.
    fn campaign(&self, registry: &mut Registry) -> Result<Vec<Record>> {
        self.plugins.load(registry)?;
        let mut pipelines = Vec::new();
        for text in &self.pipeline {
            let guarantee = Pipeline::parse(text, &mut registry.clone())?.guarantee();
            pipelines.push(Preprocessor {
                text: text.clone(),
                guarantee,
            });
        }
        let limits = self.limits.limits();
        let campaign = Campaign {
            solvers: self.solver.clone(),
            program: own_program()?,
            pipelines,
            plugins: self.plugins.paths().into(),
            limits: Limits {
                time: limits.time.or(Some(DEFAULT_TIMEOUT)),
                ..limits
            },
            as_traces: self.trace,
            past_unknown: self.continue_after_unknown,
            held: Default::default(),
        };
        let selection = Selection {
            logics: self.logic.clone(),
            status: self.status.as_deref().and_then(Answer::from_name),
            queries: self.min_queries.unwrap_or(0)..=self.max_queries.unwrap_or(usize::MAX),
            sample: self.sample,
            seed: self.seed,
        };
        let mut files = selection.files(&self.paths, self.sharding.jobs, terminal::report)?;
        if files.is_empty() {
            return Err(Error::usage("no file is selected"));
        }
        let role = self.sharding.role()?;
        if let Role::Alone(shard) | Role::Task(shard, _) = &role {
            files.retain(|file| shard.has(file));
        }
        let runs = campaign.runs(&files);
        let records = match &role {
            Role::Alone(_) => self.complete(&runs, self.outputs.results.as_deref(), Vec::new())?,
            Role::Merge(results, _) => {
                self.complete(&runs, self.outputs.results.as_deref(), read_all(results)?)?
            }
            Role::Task(_, result) => {
                let earlier = self
                    .outputs
                    .results
                    .iter()
                    .filter(|path| path.exists())
                    .cloned()
                    .collect::<Vec<_>>();
                let records = self.complete(
                    &runs,
                    Some(&result.with_extension("partial")),
                    read_all(&earlier)?,
                )?;
                terminal::output_text(Some(result), &Report::new(records).json_lines())?;
                Vec::new()
            }
        };
        role.finish();
        Ok(records)
    }

    /// Makes the runs that neither the log nor `known` has, and brings the log up to date.
    fn complete(
        &self,
        runs: &[Run],
        log: Option<&Path>,
        known: Vec<Record>,
    ) -> Result<Vec<Record>> {
        let scheduler = Scheduler {
            log,
            known,
            jobs: self.sharding.jobs,
            watcher: &progress(runs.len()),
        };
        scheduler.complete(runs)
    }
}
