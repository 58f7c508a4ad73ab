//! `smelt audit`: checks and measures each script of a library.
//!
//! [`examine_all`] makes a record of each file by itself, so shards can do that apart. [`conclude`] then
//! compares the records of all shards.

mod duplicates;
mod examine;
mod findings;
pub mod library;
mod measure;
mod repair;
pub mod report;
mod submission;
mod unused;

use std::path::Path;
use std::time::Duration;

pub use findings::{KINDS, Record, Severity};

use crate::inputs::{self, Copies, Input, Shard};
use smelt_core::cancel::CancelToken;
use smelt_core::error::{Error, Result};
use smelt_core::format::{Source, text_of};
use smelt_solve::solver::CommandLine;

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub submission: bool,
    /// A solver to check each `:status` with.
    pub solver: Option<CommandLine>,
    /// The solver's time for one file.
    pub timeout: Option<Duration>,
    /// Where repaired copies go.
    pub fix: Option<Copies>,
    /// Kinds of finding to leave out.
    pub allow: Vec<String>,
    /// Kinds of finding to make errors, even if they are allowed.
    pub deny: Vec<String>,
    pub jobs: Option<usize>,
    pub cancel: CancelToken,
}

/// The record of each problem in `shard`, without the findings that compare files.
pub fn examine_all(
    inputs: Vec<Input>,
    shard: Shard,
    settings: &Settings,
    on_file: impl Fn() + Sync + Send,
) -> Result<Vec<Record>> {
    let work = |mut input: Input| {
        settings.cancel.check()?;
        let source = input.source();
        examine::examine(&input, source, settings).inspect(|_| on_file())
    };
    let mut records = inputs::map(inputs, |name| shard.has(name), settings.jobs, work)?
        .into_iter()
        .collect::<Result<Vec<_>>>()?;
    records.sort_by(|a, b| a.path.cmp(&b.path));
    Ok(records)
}

/// Reads the records that `--format json` wrote.
pub fn read_records(path: &Path) -> Result<Vec<Record>> {
    let source = Source::open(path)?;
    let mut records = Vec::new();
    for (number, line) in (1..).zip(text_of(&source.bytes).lines()) {
        if line.trim().is_empty() {
            continue;
        }
        let refusal =
            |why: String| Error::input("audit", format!("{}:{number}: {why}", source.name));
        let record: Record = serde_json::from_str(line)
            .map_err(|error| refusal(format!("not a record of an audit: {error}")))?;
        if record.version != findings::VERSION {
            return Err(refusal(format!(
                "the record has version {}, which this smelt does not read",
                record.version
            )));
        }
        records.push(record);
    }
    Ok(records)
}

/// Adds the findings that compare files, and sets the severities.
pub fn conclude(records: &mut Vec<Record>, settings: &Settings) -> Result<()> {
    records.sort_by(|a, b| a.path.cmp(&b.path));
    records.dedup_by(|a, b| a.path == b.path);
    duplicates::mark(records, settings.jobs)?;
    for record in records {
        record.findings.retain(|finding| {
            !settings.allow.contains(&finding.name) || settings.deny.contains(&finding.name)
        });
        for finding in record
            .findings
            .iter_mut()
            .filter(|finding| settings.deny.contains(&finding.name))
        {
            finding.severity = Severity::Error;
        }
    }
    Ok(())
}
