//! `smelt gen --solver`: runs solvers on the instances, and keeps those that matter.

use rayon::prelude::*;

use super::Common;
use crate::cli::{Verdict, terminal};
use crate::error::Result;
use crate::format::output::{create_folder, write_error};
use crate::script::Answer;
use crate::solver::Limits;
use crate::tools::generate::Model;
use crate::tools::inputs::thread_pool;
use crate::tools::record::{Disagreement, Record};
use crate::tools::report::printable;

/// Enough instances for each thread to stay busy, and few enough for the log to keep up.
const BATCH_PER_JOB: usize = 8;

impl Common {
    /// Logs a line for each instance and solver. Says whether there was neither disagreement nor crash.
    pub(super) fn evaluate(&self, model: &Model, seeds: &[u64]) -> Verdict {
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

    fn keep_instance(&self, model: &Model, seed: u64, status: Answer) -> Result<()> {
        let Some(folder) = &self.keep else {
            return Ok(());
        };
        let mut name = match model {
            Model::Linear(linear) => linear.code(seed),
            Model::Clauses(_) => format!("instance-{seed}"),
        };
        // With several formats, `write` adds the extensions.
        if let [format] = self.formats(model)[..] {
            name = format!("{name}.{}", format.extension());
        }
        self.write(model, &[seed], status, Some(&folder.join(name)))
    }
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
