//! `smelt trace`

use std::path::PathBuf;

use serde_json::json;

use super::options::LimitOptions;
use super::{Verdict, terminal};
use crate::error::Error;
use crate::solver::CommandLine;
use crate::tools::inputs;
use crate::tools::record::{End, Record};
use crate::tools::report::{rounded, text_table};
use crate::tools::trace::{Score, Trace, ranking};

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
    /// Print only the answers, one on each line, as the competition's executor does
    #[arg(long, conflicts_with = "json")]
    compatible: bool,
    /// Print a record for each run, with each query's answer and time, as JSON Lines
    #[arg(long)]
    json: bool,
}

impl Arguments {
    /// Exit code 1 says that an answer was wrong, and 3 that a solver failed or reached a limit.
    pub fn run(&self) -> Verdict {
        let from_stdin = self
            .paths
            .iter()
            .all(|path| terminal::real_path(Some(path)).is_none());
        let mut records = Vec::new();
        let files = if from_stdin {
            vec![None]
        } else {
            inputs::find_scripts(&self.paths, terminal::report)?
                .into_iter()
                .map(|input| Some(input.path))
                .collect()
        };
        if let Some(archive) = files.iter().flatten().find(|path| inputs::is_archive(path)) {
            return Err(Error::usage(format!(
                "{} is an archive: unpack it first",
                archive.display()
            )));
        }
        for file in files {
            let trace = Trace::new(terminal::source(file.as_deref())?)?;
            for solver in &self.solver {
                let show = |answer| {
                    if self.compatible {
                        terminal::print(format!("{answer}\n"))
                    } else {
                        Ok(())
                    }
                };
                let record = trace.execute(
                    solver,
                    self.limits.limits(),
                    self.continue_after_unknown,
                    show,
                )?;
                if self.json {
                    terminal::print(record.json_line())?;
                }
                records.push(record);
            }
        }
        if !self.compatible && !self.json {
            terminal::print(tables(&records))?;
        }
        for record in records.iter().filter(|record| record.end == End::Wrong) {
            terminal::note(format!(
                "{}: `{}` gave a wrong answer to query {}",
                record.job.file,
                record.job.solver,
                record.replies.len()
            ));
        }
        if records.iter().any(|record| record.end == End::Wrong) {
            return Ok(false);
        }
        match records.iter().find(|record| !record.detail.is_empty()) {
            Some(failed) => Err(Error::failed(format!(
                "{}: {}",
                failed.job.file, failed.detail
            ))),
            None => Ok(true),
        }
    }
}

fn tables(records: &[Record]) -> String {
    let runs = records.iter().map(|record| {
        let score = Score::of(record);
        vec![
            json!(record.job.file),
            json!(record.job.solver),
            json!(record.end.name()),
            json!(record.queries),
            json!(score.answers),
            rounded(score.seconds),
            rounded(score.weighted),
        ]
    });
    let by_weight = ranking(records, true);
    let totals = (1..)
        .zip(ranking(records, false))
        .map(|(rank, (solver, score))| {
            let weighted_rank = by_weight
                .iter()
                .position(|(other, _)| *other == solver)
                .map(|position| position + 1);
            vec![
                json!(rank),
                json!(solver),
                json!(score.answers),
                rounded(score.seconds),
                rounded(score.weighted),
                json!(weighted_rank),
            ]
        });
    let runs = text_table(
        &[
            "trace", "solver", "end", "queries", "score", "seconds", "weighted",
        ],
        runs,
    );
    runs + "\n"
        + &text_table(
            &[
                "rank",
                "solver",
                "score",
                "seconds",
                "weighted",
                "weighted rank",
            ],
            totals,
        )
}
