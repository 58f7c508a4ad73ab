//! `smelt audit`

use std::path::PathBuf;
use std::time::Duration;

use super::options::seconds;
use super::sharding::{Role, Sharding};
use super::terminal::progress;
use super::{Verdict, terminal};
use crate::error::{Error, Result};
use crate::solver::CommandLine;
use crate::tools::audit::{self, KINDS, Record, Settings, report};
use crate::tools::inputs::{self, Shard};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  smelt audit QF_LIA.tar.zst --format html -o report.html")]
pub struct Arguments {
    /// Files, folders and tar archives
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The form of the report
    #[arg(long, default_value = "text")]
    format: Form,
    /// Write the report to this file; with --fix, the repaired copies to this folder
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Write copies with the tightest logic, no unused symbols and a last (exit); a clean file keeps its bytes
    #[arg(long, requires = "output")]
    fix: bool,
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

#[derive(Clone, Copy, clap::ValueEnum)]
enum Form {
    Text,
    /// JSON Lines
    #[value(alias = "jsonl")]
    Json,
    Csv,
    Html,
}

impl Arguments {
    pub fn run(&self) -> Verdict {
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
        if !self.merge
            && let Some(report) = &self.output
        {
            terminal::check_apart("-o", report, self.paths.iter())?;
        }
        let settings = Settings {
            cancel: Default::default(),
            submission: self.submission,
            solver: self.solver.clone(),
            timeout: Some(self.timeout),
            fix: if self.fix { self.output.clone() } else { None },
            allow: self.allow.clone(),
            deny: self.deny.clone(),
            jobs: self.sharding.jobs,
        };
        let role = self.sharding.role()?;
        let mut records = match &role {
            _ if self.merge => read_all(&self.paths)?,
            Role::Alone(shard) => self.examine(*shard, &settings)?,
            Role::Task(shard, result) => {
                let records = self.examine(*shard, &settings)?;
                terminal::output_text(Some(result), &report::json_lines(&records))?;
                return Ok(true);
            }
            Role::Merge(results, _) => read_all(results)?,
        };
        audit::conclude(&mut records, &settings)?;
        let text = match self.format {
            Form::Text => report::text(&records),
            Form::Json => report::json_lines(&records),
            Form::Csv => report::spreadsheet(&records),
            Form::Html => report::page(&records),
        };
        let report_file = if self.fix {
            None
        } else {
            self.output.as_deref()
        };
        terminal::output_text(report_file, &text)?;
        role.finish();
        Ok(!report::has_errors(&records))
    }

    fn examine(&self, shard: Shard, settings: &Settings) -> Result<Vec<Record>> {
        let inputs = inputs::find(&self.paths)?;
        let bar = progress(inputs.iter().filter(|input| shard.has(&input.name)).count());
        // How many files an archive has shows only as it is read.
        audit::examine_all(inputs, shard, settings, || {
            bar.update(|state| {
                state.set_pos(state.pos() + 1);
                state.set_len(state.len().unwrap_or(0).max(state.pos()));
            })
        })
    }
}

fn read_all(paths: &[PathBuf]) -> Result<Vec<Record>> {
    let mut records = Vec::new();
    for path in paths {
        records.extend(audit::read_records(path)?);
    }
    Ok(records)
}
