//! Makes the runs of a campaign that are still to be made, in parallel.

use std::path::Path;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::Run;
use super::log::Log;
use crate::error::Result;
use crate::script::Answer;
use crate::tools::inputs::thread_pool;
use crate::tools::record::Record;

/// Hears how a campaign gets on.
pub trait Watcher: Sync {
    /// A trace has got this answer.
    fn answered(&self, _answer: Answer) -> Result<()> {
        Ok(())
    }

    /// A run has ended, now or in an earlier campaign.
    fn ended(&self, record: &Record) -> Result<()>;
}

pub struct Scheduler<'a> {
    /// The log, which has the runs of an earlier campaign and gets the new ones.
    pub log: Option<&'a Path>,
    /// Records from elsewhere, such as shards. They go into the log too.
    pub known: Vec<Record>,
    pub jobs: Option<usize>,
    pub watcher: &'a dyn Watcher,
}

impl Scheduler<'_> {
    /// The record of each of `runs`, old or new.
    pub fn complete(self, runs: &[Run]) -> Result<Vec<Record>> {
        let watcher = self.watcher;
        let mut results = Results::open(self.log)?;
        let mut missing: FxHashSet<_> = runs.iter().map(|run| run.blank().job).collect();
        results.records.retain(|record| missing.remove(&record.job));
        for record in self.known {
            if missing.remove(&record.job) {
                results.add(record)?;
            }
        }
        for record in &results.records {
            watcher.ended(record)?;
        }
        let results = Mutex::new(results);
        let execute = |run: &Run| {
            let record = run.execute(|answer| watcher.answered(answer))?;
            let mut results = results.lock().unwrap_or_else(PoisonError::into_inner);
            results.add(record.clone())?;
            watcher.ended(&record)
        };
        // A log has one record for a job. Without one, a run is made as often as it is asked for.
        let open = runs.iter().filter(|run| match self.log {
            Some(_) => missing.remove(&run.blank().job),
            None => missing.contains(&run.blank().job),
        });
        thread_pool(self.jobs)?.install(|| open.par_bridge().try_for_each(execute))?;
        let results = results.into_inner().unwrap_or_else(PoisonError::into_inner);
        Ok(results.records)
    }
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
