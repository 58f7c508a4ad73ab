//! `smelt bench`

use std::path::{Path, PathBuf};
use std::time::Duration;

use rustc_hash::FxHashSet;

use super::campaign::Outputs;
use super::files::Planning;
use super::invocation::own_program;
use super::options::{LimitOptions, Plugins};
use super::sharding::{Role, Sharding};
use super::terminal::progress;
use super::{Verdict, terminal};
use smelt_core::error::{Error, Result};
use smelt_core::format::FilePlan;
use smelt_core::pipeline::{Pipeline, Registry};
use smelt_core::script::Answer;
use smelt_lab::bench::log::read_all;
use smelt_lab::bench::report::Report;
use smelt_lab::bench::{Campaign, Preprocessor, Scheduler, Selection, Watcher};
use smelt_lab::inputs::path_of;
use smelt_lab::record::Record;
use smelt_lab::slurm;
use smelt_lab::solver_files::solver_files;
use smelt_solve::solver::{CommandLine, Limits};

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
    #[arg(long, conflicts_with_all = ["solver", "shard", "slurm"])]
    merge: bool,
    /// With --merge, let --results be one of the result files
    #[arg(long, requires = "merge", conflicts_with = "solver")]
    in_place: bool,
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

/// The default time limit, since PAR-2 needs one.
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);

impl Arguments {
    pub fn run(&self, registry: &mut Registry) -> Verdict {
        let records = if self.merge {
            self.merged()?
        } else {
            self.campaign(registry)?
        };
        if slurm::task().is_some() && self.sharding.is_sharded() {
            return Ok(true);
        }
        let report = Report::new(records);
        self.outputs.write("smelt bench", &report)?;
        terminal::print(report.text())?;
        Ok(report.is_sound())
    }

    /// The records of the result files. They are added to those that `--results` has.
    fn merged(&self) -> Result<Vec<Record>> {
        let mut plan = FilePlan::default().in_place(self.in_place);
        for path in &self.paths {
            plan.input(path);
        }
        let records = read_all(&self.paths)?;
        for file in FxHashSet::from_iter(records.iter().map(|record| &record.job.file)) {
            plan.input(&path_of(file));
        }
        self.outputs.plan_files(&mut plan, &self.paths);
        plan.check()?;
        if let Some(path) = &self.outputs.results {
            let mut all = self.logged()?;
            all.extend_from_slice(&records);
            terminal::output_text(Some(path), &Report::new(all).json_lines())?;
        }
        Ok(records)
    }

    /// The records that `--results` has already.
    fn logged(&self) -> Result<Vec<Record>> {
        let log = self.outputs.results.clone().filter(|path| path.is_file());
        read_all(log.as_slice())
    }

    fn selection(&self) -> Selection {
        Selection {
            logics: self.logic.clone(),
            status: self.status.as_deref().and_then(Answer::from_name),
            queries: self.min_queries.unwrap_or(0)..=self.max_queries.unwrap_or(usize::MAX),
            sample: self.sample,
            seed: self.seed,
        }
    }

    /// The records of all runs that this process is responsible for, old and new.
    fn campaign(&self, registry: &mut Registry) -> Result<Vec<Record>> {
        self.plugins.load(registry)?;
        let mut plan = FilePlan::reading_all(&self.paths)?;
        let mut resolved = Vec::new();
        for text in &self.pipeline {
            resolved.push(Pipeline::parse(text, &mut registry.clone())?);
        }
        let selection = self.selection();
        let files = selection.files(&self.paths, self.sharding.jobs, terminal::report)?;
        if files.is_empty() {
            return Err(Error::usage("no file is selected"));
        }
        for pipeline in &resolved {
            pipeline.plan_files(&mut plan, files.len() * self.solver.len());
        }
        plan.solvers(&self.solver);
        self.outputs.plan_files(&mut plan, &[]);
        plan.check()?;

        let program = own_program()?;
        let named = self.pipeline.iter().zip(&resolved);
        let pipelines = named
            .map(|(text, pipeline)| Preprocessor::new(text, pipeline, &program))
            .collect();
        let limits = self.limits.limits();
        let campaign = Campaign {
            solvers: self.solver.clone(),
            program,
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
        let problems = files.iter().map(|file| path_of(file));
        let solvers = self.solver.iter().flat_map(solver_files);
        let resources = resolved.iter().flat_map(Pipeline::resources).cloned();
        let role = self
            .sharding
            .role(problems.chain(solvers).chain(resources))?;
        self.share_out(role, &campaign, files)
    }

    /// Makes this process's part of the runs on `files`.
    fn share_out(
        &self,
        role: Role,
        campaign: &Campaign,
        mut files: Vec<String>,
    ) -> Result<Vec<Record>> {
        if let Role::Alone(shard) | Role::Task(shard, _) = &role {
            files.retain(|file| shard.has(file));
        }
        let runs = campaign.runs(&files);
        let bar = progress(runs.len());
        let log = self.outputs.results.as_deref();
        let records = match &role {
            Role::Alone(_) => self.scheduler(log, &bar).complete(&runs)?,
            Role::Merge(results, _) => {
                let scheduler = Scheduler {
                    shards: read_all(results)?,
                    ..self.scheduler(log, &bar)
                };
                scheduler.complete(&runs)?
            }
            Role::Task(_, result) => {
                let partial = result.with_extension("partial");
                let scheduler = Scheduler {
                    earlier: self.logged()?,
                    ..self.scheduler(Some(&partial), &bar)
                };
                let records = scheduler.complete(&runs)?;
                terminal::output_text(Some(result), &Report::new(records).json_lines())?;
                Vec::new()
            }
        };
        role.finish();
        Ok(records)
    }

    fn scheduler<'a>(&self, log: Option<&'a Path>, watcher: &'a dyn Watcher) -> Scheduler<'a> {
        Scheduler::new(log, self.sharding.jobs, watcher)
    }
}
