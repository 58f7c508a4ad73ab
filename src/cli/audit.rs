//! `smelt audit`

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{ArgGroup, ValueEnum};

use super::files::Planning;
use super::options::seconds;
use super::sharding::{Role, Sharding};
use super::terminal::progress;
use super::{Verdict, terminal};
use smelt_core::error::{Error, Result};
use smelt_core::format::{FilePlan, has_extension, uncompressed};
use smelt_lab::audit::{self, KINDS, Record, Settings, report};
use smelt_lab::inputs::{self, Copies, Input, Kind, Shard};
use smelt_lab::solver_files::solver_files;
use smelt_solve::solver::CommandLine;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  smelt audit QF_LIA.tar.zst --format html -o report.html")]
#[command(group(ArgGroup::new("destination").args(["output", "in_place"]).multiple(true)))]
#[command(group(ArgGroup::new("new_version").args(["fix", "merge"])))]
pub struct Arguments {
    /// Files, folders and tar archives
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The form of the report [default: by the extension of OUT, or text]
    #[arg(long)]
    format: Option<Form>,
    /// Write the report to this file; with --fix, the repaired copies to this folder
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Write copies with the tightest logic, no unused symbols and a last (exit); a clean file keeps its bytes
    #[arg(long, requires = "destination")]
    fix: bool,
    /// Let a repaired copy replace its file, as each does without -o; or a merged report one of its parts
    #[arg(long, requires = "new_version")]
    in_place: bool,
    /// Also check the rules for submitting to SMT-LIB
    #[arg(long)]
    submission: bool,
    /// Check each :status with this solver
    #[arg(long, value_name = "CMD")]
    solver: Option<CommandLine>,
    /// The solver's time for one file
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "10")]
    timeout: Duration,
    /// Leave out findings of these kinds
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    allow: Vec<String>,
    /// Make findings of these kinds errors
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    deny: Vec<String>,
    /// The paths are the JSON reports of shards: merge them
    #[arg(long, conflicts_with_all = ["fix", "solver", "submission", "shard", "slurm"])]
    merge: bool,
    #[command(flatten)]
    sharding: Sharding,
}

#[derive(Clone, Copy, ValueEnum)]
enum Form {
    Text,
    /// JSON Lines
    Json,
    Csv,
    Html,
}

impl Arguments {
    fn check_kinds(&self) -> Result<()> {
        let kinds = || KINDS.iter().map(|&(name, _)| -> &str { name });
        if let Some(unknown) = self
            .allow
            .iter()
            .chain(&self.deny)
            .find(|name| !kinds().any(|kind| kind == *name))
        {
            let hint = format!(
                "the findings are {}",
                kinds().collect::<Vec<_>>().join(", ")
            );
            return Err(
                Error::usage(format!("there is no finding called `{unknown}`"))
                    .with_hint(hint)
                    .suggesting(unknown, kinds()),
            );
        }
        Ok(())
    }

    pub fn run(&self) -> Verdict {
        self.check_kinds()?;
        if self.merge {
            let records = read_all(&self.paths)?;
            self.plan_merge(&records).check()?;
            return self.report(records, &self.settings(None));
        }
        let (inputs, copies) = self.plan()?;
        let settings = self.settings(copies);
        let solvers: Vec<_> = self.solver.iter().flat_map(solver_files).collect();
        let files = inputs.iter().map(|input| &input.path);
        let role = self.sharding.role(files.chain(&solvers))?;
        let records = match &role {
            Role::Alone(shard) => examine(inputs, *shard, &settings)?,
            Role::Task(shard, result) => {
                let records = examine(inputs, *shard, &settings)?;
                terminal::output_text(Some(result), &report::json_lines(&records))?;
                return Ok(true);
            }
            Role::Merge(results, _) => read_all(results)?,
        };
        let is_in_order = self.report(records, &settings)?;
        role.finish();
        Ok(is_in_order)
    }

    /// The inputs and, with `--fix`, the places of their copies.
    fn plan(&self) -> Result<(Vec<Input>, Option<Copies>)> {
        let mut plan = FilePlan::default().in_place(self.in_place);
        plan.solvers(&self.solver);
        plan.main_output(self.report_file(), &[]);
        if self.fix {
            let (inputs, copies) =
                Copies::plan(&self.paths, self.output.as_deref(), Kind::Repaired, |_| {
                    plan
                })?;
            return Ok((inputs, Some(copies)));
        }
        let inputs = inputs::find(&self.paths)?;
        for input in &inputs {
            plan.input(&input.path);
        }
        plan.check()?;
        Ok((inputs, None))
    }

    /// The plan of a merge, which also reads the audited files to compare them.
    fn plan_merge(&self, records: &[Record]) -> FilePlan {
        let mut plan = FilePlan::default().in_place(self.in_place);
        for path in &self.paths {
            plan.input(path);
        }
        for record in records {
            plan.input(&inputs::path_of(
                record.archive.as_ref().unwrap_or(&record.path),
            ));
        }
        plan.main_output(self.report_file(), &self.paths);
        plan
    }

    fn report_file(&self) -> Option<&Path> {
        self.output.as_deref().filter(|_| !self.fix)
    }

    fn settings(&self, fix: Option<Copies>) -> Settings {
        Settings {
            cancel: Default::default(),
            submission: self.submission,
            solver: self.solver.clone(),
            timeout: Some(self.timeout),
            fix,
            allow: self.allow.clone(),
            deny: self.deny.clone(),
            jobs: self.sharding.jobs,
        }
    }

    fn report(&self, mut records: Vec<Record>, settings: &Settings) -> Verdict {
        audit::conclude(&mut records, settings)?;
        let by_name = self.report_file().and_then(Form::of_path);
        let text = match self.format.or(by_name).unwrap_or(Form::Text) {
            Form::Text => report::text(&records),
            Form::Json => report::json_lines(&records),
            Form::Csv => report::spreadsheet(&records),
            Form::Html => report::page(&records),
        };
        terminal::output_text(self.report_file(), &text)?;
        Ok(!report::has_errors(&records))
    }
}

impl Form {
    fn of_path(path: &Path) -> Option<Self> {
        let path = uncompressed(path);
        if has_extension(&path, &["jsonl"]) {
            return Some(Self::Json);
        }
        Self::from_str(path.extension()?.to_str()?, true).ok()
    }
}

fn examine(inputs: Vec<Input>, shard: Shard, settings: &Settings) -> Result<Vec<Record>> {
    let bar = progress(inputs.iter().filter(|input| shard.has(&input.name)).count());
    // The number of files in an archive is known only as it is read.
    audit::examine_all(inputs, shard, settings, || {
        bar.update(|state| {
            state.set_pos(state.pos() + 1);
            state.set_len(state.len().unwrap_or(0).max(state.pos()));
        })
    })
}

fn read_all(paths: &[PathBuf]) -> Result<Vec<Record>> {
    let mut records = Vec::new();
    for path in paths {
        records.extend(audit::read_records(path)?);
    }
    Ok(records)
}
