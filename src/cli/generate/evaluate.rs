//! `smelt gen --solver`: runs solvers on the instances, and keeps those that matter.

use rayon::prelude::*;

use super::Common;
use crate::cli::{Verdict, terminal};
use crate::error::Result;
use crate::format::output::{create_folder, write_error};
use crate::solver::Limits;
use crate::tools::generate::Model;
use crate::tools::inputs::thread_pool;
use crate::tools::record::Record;
use crate::tools::report::printable;

impl Common {
    /// Logs a line for each instance and solver. Says whether there was neither disagreement nor crash.
    pub(super) fn evaluate(&self, model: &Model, seeds: &[u64]) -> Verdict {
        let pool = thread_pool(Some(self.jobs))?;
        let formats = self.formats(model);
        let limits = Limits::time(Some(self.timeout));
        let mut in_order = true;
        for folder in self.keep.iter() {
            create_folder(folder)?;
        }
        let solve = |&seed: &u64| {
            let runs = self.solver.iter().zip(formats.iter().copied().chain(std::iter::repeat(formats[0])));
            runs.map(|(solver, format)| model.solve(seed, solver, format, limits)).collect::<Result<Vec<_>>>()
        };
        terminal::output(self.output.as_deref(), |log| {
            let mut line = |text: String| writeln!(log, "{text}").map_err(write_error);
            line("# smelt gen log, version 1: problem, solver, answer, seconds".into())?;
            for batch in seeds.chunks(8 * self.jobs.max(1)) {
                for (&seed, records) in
                    batch.iter().zip(pool.install(|| batch.par_iter().map(solve).collect::<Result<Vec<_>>>())?)
                {
                    for record in records.iter() {
                        {
                            line(format!(
                                "{}\t{}\t{}\t{:.3}",
                                record.job.file,
                                printable(&record.job.solver),
                                record.outcome(),
                                record.solver_seconds
                            ))
                        }?;
                    }
                    let is_sound = Self::report_faults(&records);
                    in_order &= is_sound;
                    let is_hard = records.iter().any(|record| record.took_at_least(self.harder_than));
                    if let Some(folder) = self.keep.as_ref().filter(|_| is_hard || !is_sound) {
                        let stem = if let Model::Linear(linear) = model {
                            linear.code(seed)
                        } else {
                            format!("instance-{seed}")
                        };
                        let name = if formats.len() > 1 { stem } else { format!("{stem}.{}", formats[0].extension()) };
                        self.write(model, &[seed], Some(&folder.join(name)))?;
                    }
                }
            }
            Ok(())
        })?;
        Ok(in_order)
    }

    fn report_faults(records: &[Record]) -> bool {
        let crashes = records
            .iter()
            .filter(|record| record.is_broken())
            .map(|record| format!("crash on {}: {}", record.job.file, record.detail));
        let said: Vec<_> =
            records.iter().map(|record| format!("`{}` says {}", record.job.solver, record.outcome())).collect();
        let disagree = records.iter().any(|one| records.iter().any(|other| one.disagrees_with(other)));
        let faults: Vec<_> = crashes
            .chain(disagree.then(|| format!("disagreement on {}: {}", records[0].job.file, said.join(", "))))
            .collect();
        for fault in faults.iter() {
            terminal::note(printable(fault));
        }
        faults.is_empty()
    }
}
