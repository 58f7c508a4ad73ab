//! `smelt bench`

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::options::{LimitOptions, Plugins};
use super::sharding::{Role, Sharding, progress};
use super::{Verdict, own_program, terminal};
use crate::error::{Error, Result};
use crate::pipeline::{Pipeline, Registry};
use crate::script::Answer;
use crate::solver::{CommandLine, Limits};
use crate::tools::bench::log::{self, Log};
use crate::tools::bench::report::Report;
use crate::tools::bench::{Campaign, Preprocessor, Run, Selection};
use crate::tools::inputs::thread_pool;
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
    /// Append results to this file, and skip the runs that it already has
    #[arg(short = 'o', long, alias = "output", value_name = "FILE")]
    results: Option<PathBuf>,
    /// Write the report as a web page too
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Write the cactus plot as SVG
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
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
        for (flag, path) in [("--html", &self.html), ("--svg", &self.svg)] {
            if let Some(path) = path {
                terminal::check_apart(flag, path, self.paths.iter().chain(&self.results))?;
            }
        }
        let report = Report::new(if self.merge {
            read_all(&self.paths)?
        } else {
            self.campaign(registry)?
        });
        if slurm::task().is_some() && self.sharding.is_sharded() {
            return Ok(true);
        }
        if self.merge
            && let Some(path) = &self.results
        {
            terminal::output_text(Some(path), &report.json_lines())?;
        }
        if let Some(path) = &self.html {
            terminal::output_text(Some(path), &report.page())?;
        }
        if let Some(path) = &self.svg {
            terminal::output_text(Some(path), &report.cactus())?;
        }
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
            Role::Alone(_) => self.complete(&runs, self.results.as_deref(), Vec::new())?,
            Role::Merge(results, _) => {
                self.complete(&runs, self.results.as_deref(), read_all(results)?)?
            }
            Role::Task(_, result) => {
                let earlier = self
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
        path: Option<&Path>,
        known: Vec<Record>,
    ) -> Result<Vec<Record>> {
        let mut results = Results::open(path)?;
        let mut missing: FxHashSet<_> = runs.iter().map(|run| run.blank().job).collect();
        results.records.retain(|record| missing.remove(&record.job));
        for record in known {
            if missing.remove(&record.job) {
                results.add(record)?;
            }
        }
        let bar = progress(missing.len());
        let results = Mutex::new(results);
        let execute = |run: &Run| {
            let record = run.execute()?;
            results
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .add(record)?;
            bar.inc(1);
            Ok::<(), Error>(())
        };
        let open = runs.iter().filter(|run| missing.remove(&run.blank().job));
        thread_pool(self.sharding.jobs)?.install(|| open.par_bridge().try_for_each(execute))?;
        Ok(results
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner)
            .records)
    }
}

fn read_all(paths: &[PathBuf]) -> Result<Vec<Record>> {
    let mut records = Vec::new();
    for path in paths {
        records.extend(log::read(path)?);
    }
    Ok(records)
}

/// The records so far, and the log that keeps them, if there is one.
#[derive(Default)]
struct Results {
    log: Option<Log>,
    records: Vec<Record>,
}

impl Results {
    fn open(path: Option<&Path>) -> Result<Self> {
        let Some(path) = path else {
            return Ok(Self::default());
        };
        let (log, records) = Log::open(path)?;
        Ok(Self {
            log: Some(log),
            records,
        })
    }

    fn add(&mut self, record: Record) -> Result<()> {
        if let Some(log) = &mut self.log {
            log.append(&record)?;
        }
        self.records.push(record);
        Ok(())
    }
}
