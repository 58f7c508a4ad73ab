//! `smelt gen --solver`: runs solvers on the instances, and keeps those that matter.

use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::Common;
use crate::cli::files::output_or_standard;
use crate::cli::{Verdict, terminal};
use smelt_core::error::Result;
use smelt_core::format::output::{create_folder, write_error};
use smelt_core::format::resolved;
use smelt_core::script::Answer;
use smelt_lab::generate::Model;
use smelt_lab::inputs::thread_pool;
use smelt_lab::record::{Disagreement, Record};
use smelt_lab::report::printable;
use smelt_solve::solver::Limits;

/// Each thread gets this many instances in a batch: enough to stay busy, and few enough for the log to keep up.
const BATCH_PER_JOB: usize = 8;

impl Common {
    /// Logs a line for each instance and solver. Says whether there was neither disagreement nor crash.
    pub(super) fn evaluate(&self, model: &Model, seeds: &[u64]) -> Verdict {
        self.check_files(model, seeds)?;
        let pool = thread_pool(Some(self.jobs))?;
        let limits = Limits::time(Some(self.timeout));
        let mut in_order = true;
        if let Some(folder) = &self.keep {
            create_folder(folder)?;
        }
        let solve = |&seed: &u64| {
            let mut records = Vec::new();
            for (position, solver) in self.solver.iter().enumerate() {
                let format = self
                    .format_of_solver(position)
                    .unwrap_or(model.native_format());
                records.push(model.solve(seed, solver, format, limits)?);
            }
            Ok(records)
        };
        terminal::output(self.output.as_deref(), |log| {
            writeln!(
                log,
                "# smelt gen log, version 1: problem, solver, answer, seconds"
            )
            .map_err(write_error)?;
            for batch in seeds.chunks(BATCH_PER_JOB * self.jobs.max(1)) {
                let results =
                    pool.install(|| batch.par_iter().map(solve).collect::<Result<Vec<_>>>())?;
                for (&seed, records) in batch.iter().zip(results) {
                    for record in &records {
                        writeln!(log, "{}", log_line(record)).map_err(write_error)?;
                    }
                    let faults = faults(&Vec::from_iter(&records));
                    for fault in &faults {
                        terminal::note(printable(fault));
                        in_order = false;
                    }
                    let is_hard = records
                        .iter()
                        .any(|record| record.took_at_least(self.harder_than));
                    if is_hard || !faults.is_empty() {
                        let mut answers = records.iter().filter_map(Record::last_answer);
                        let status =
                            answers.find(|&answer| answer != Answer::Unknown && faults.is_empty());
                        self.keep_instance(model, seed, status.unwrap_or(Answer::Unknown))?;
                    }
                }
            }
            Ok(())
        })?;
        Ok(in_order)
    }

    fn check_files(&self, model: &Model, seeds: &[u64]) -> Result<()> {
        let mut plan = self.plan_reports();
        let Some(folder) = &self.keep else {
            return plan.check();
        };
        plan.output("--keep", folder);
        // There may be millions of seeds. Their files differ from each other, so only one with the log's name can
        // clash.
        let log = resolved(output_or_standard(self.output.as_deref()));
        let is_namesake = |stem: &PathBuf| stem.file_name() == log.file_stem();
        if let Some(stem) = seeds
            .iter()
            .map(|&seed| kept_stem(folder, model, seed))
            .find(is_namesake)
        {
            for format in self.formats(model) {
                plan.output(
                    "a kept instance",
                    &stem.with_added_extension(format.extension()),
                );
            }
        }
        plan.check()
    }

    fn keep_instance(&self, model: &Model, seed: u64, status: Answer) -> Result<()> {
        let Some(folder) = &self.keep else {
            return Ok(());
        };
        let mut path = kept_stem(folder, model, seed);
        // With several formats, `write` adds the extensions.
        if let [format] = self.formats(model)[..] {
            path.add_extension(format.extension());
        }
        self.write(model, &[seed], status, Some(&path))
    }
}

fn kept_stem(folder: &Path, model: &Model, seed: u64) -> PathBuf {
    folder.join(match model {
        Model::Linear(linear) => linear.code(seed),
        Model::Clauses(_) => format!("instance-{seed}"),
    })
}

fn log_line(record: &Record) -> String {
    let solver = printable(&record.job.solver);
    format!(
        "{}\t{solver}\t{}\t{:.3}",
        record.job.file,
        record.outcome(),
        record.solver_seconds
    )
}

/// The crashes among the runs on one instance, and their disagreement.
pub(super) fn faults(records: &[&Record]) -> Vec<String> {
    let mut faults = Vec::new();
    for record in records.iter().filter(|record| record.is_broken()) {
        faults.push(format!("crash on {}: {}", record.job.file, record.detail));
    }
    if let Some(found) = Disagreement::among(records.iter().copied()) {
        faults.push(format!("disagreement on {}: {found}", records[0].job.file));
    }
    faults
}
