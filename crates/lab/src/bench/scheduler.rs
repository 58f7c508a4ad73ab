//! Makes the outstanding runs of a campaign, in parallel.

use std::path::Path;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Run;
use super::log::{Log, latest};
use crate::inputs::thread_pool;
use crate::record::{Digests, Job, Record};
use smelt_core::error::Result;
use smelt_core::script::Answer;

/// An observer of a campaign's progress.
pub trait Watcher: Sync {
    /// Notes that a trace has got this answer.
    fn answered(&self, _answer: Answer) -> Result<()> {
        Ok(())
    }

    /// Notes that a run has ended, now or in an earlier campaign.
    fn ended(&self, record: &Record) -> Result<()>;
}

pub struct Scheduler<'a> {
    /// The log, which has the runs of an earlier campaign and gets the new ones.
    pub log: Option<&'a Path>,
    /// Records from another log. Those that still hold go into this one too.
    pub earlier: Vec<Record>,
    /// Records that the tasks of this campaign have made, for the log.
    pub shards: Vec<Record>,
    pub jobs: Option<usize>,
    pub watcher: &'a dyn Watcher,
}

impl<'a> Scheduler<'a> {
    pub fn new(log: Option<&'a Path>, jobs: Option<usize>, watcher: &'a dyn Watcher) -> Self {
        Self {
            log,
            earlier: Vec::new(),
            shards: Vec::new(),
            jobs,
            watcher,
        }
    }

    /// Makes the missing runs, and gives the record of each of `runs`, old or new.
    pub fn complete(self, runs: &[Run]) -> Result<Vec<Record>> {
        let watcher = self.watcher;
        let pool = thread_pool(self.jobs)?;
        let mut results = Results::open(self.log)?;
        let mut missing: FxHashMap<_, _> = runs.iter().map(|run| (run.job(), run)).collect();
        let logged = std::mem::take(&mut results.records);
        results.records = pool.install(|| take_current(logged, &mut missing, Digests::eq));
        let earlier = pool.install(|| take_current(self.earlier, &mut missing, Digests::eq));
        // The node that made a shard's record may have a solver of its own.
        let is_same_problem =
            |then: &Digests, now: &Digests| then.file == now.file && then.pipeline == now.pipeline;
        let shards = pool.install(|| take_current(self.shards, &mut missing, is_same_problem));
        for record in earlier.into_iter().chain(shards) {
            results.add(record)?;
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
        // With a log, a job is run once. Without one, a run is made as often as it is asked for.
        let open = runs.iter().filter(|run| match self.log {
            Some(_) => missing.remove(&run.job()).is_some(),
            None => missing.contains_key(&run.job()),
        });
        pool.install(|| open.par_bridge().try_for_each(execute))?;
        let results = results.into_inner().unwrap_or_else(PoisonError::into_inner);
        Ok(results.records)
    }
}

/// Takes the latest of `records` for each of the `missing` runs, if it still holds, and removes that run from
/// `missing`.
fn take_current(
    records: Vec<Record>,
    missing: &mut FxHashMap<Job, &Run>,
    matches: impl Fn(&Digests, &Digests) -> bool + Sync,
) -> Vec<Record> {
    let holds = |record: &Record| {
        let (Some(run), Some(then)) = (missing.get(&record.job), &record.digests) else {
            return false;
        };
        run.digests().is_some_and(|now| matches(then, &now))
    };
    let current: Vec<_> = latest(records).into_par_iter().filter(holds).collect();
    for record in &current {
        missing.remove(&record.job);
    }
    current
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

impl Watcher for indicatif::ProgressBar {
    fn ended(&self, _: &Record) -> Result<()> {
        self.inc(1);
        Ok(())
    }
}
