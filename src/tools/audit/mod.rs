//! `smelt audit`: checks and measures each script of a library.

mod duplicates;
mod examine;
mod findings;
mod measure;
pub mod report;
mod submission;

use std::path::{Path, PathBuf};
use std::time::Duration;

pub use findings::{KINDS, Record, Severity};

use super::inputs::{self, Input, Shard};
use crate::error::{Error, Result};
use crate::format::{Source, text_of};
use crate::solver::CommandLine;

pub struct Settings {
    pub submission: bool,
    /// A solver to check each `:status` with, and its time for a file.
    pub solver: Option<(CommandLine, Duration)>,
    /// Where repaired copies go.
    pub fix: Option<PathBuf>,
    /// Kinds of finding to leave out, and to make errors.
    pub allow: Vec<String>,
    pub deny: Vec<String>,
    pub jobs: Option<usize>,
}

/// The record of each problem in `shard`, as yet without the findings that compare files.
pub fn examine_all(
    inputs: Vec<Input>,
    shard: Shard,
    settings: &Settings,
    on_file: impl Fn() + Sync + Send,
) -> Result<Vec<Record>> {
    let work = |input| examine::examine(input, settings).inspect(|_| on_file());
    let mut records =
        inputs::map(inputs, |name| shard.has(name), settings.jobs, work)?.into_iter().collect::<Result<Vec<_>>>()?;
    records.sort_by(|a, b| a.path.cmp(&b.path));
    Ok(records)
}

/// Reads the records that `--format json` wrote.
pub fn read_records(path: &Path) -> Result<Vec<Record>> {
    let source = Source::open(path)?;
    let read = |(number, line): (usize, &str)| match serde_json::from_str::<Record>(line) {
        Ok(record) if record.version == findings::VERSION => Ok(record),
        Ok(record) => Err(Error::input(
            "audit",
            format!(
                "{}:{number}: the record has version {}, which this smelt does not read",
                source.name, record.version
            ),
        )),
        Err(error) => {
            Err(Error::input("audit", format!("{}:{number}: not a record of an audit: {error}", source.name)))
        }
    };
    (1..).zip(text_of(&source.bytes).lines()).filter(|(_, line)| !line.trim().is_empty()).map(read).collect()
}

/// Adds the findings that compare files, and sets the severities.
pub fn conclude(records: &mut Vec<Record>, settings: &Settings) -> Result<()> {
    records.sort_by(|a, b| a.path.cmp(&b.path));
    records.dedup_by(|a, b| a.path == b.path);
    duplicates::mark(records, settings.jobs)?;
    for record in records {
        record
            .findings
            .retain(|finding| !settings.allow.contains(&finding.name) || settings.deny.contains(&finding.name));
        record
            .findings
            .iter_mut()
            .filter(|finding| settings.deny.contains(&finding.name))
            .for_each(|finding| finding.severity = Severity::Error);
    }
    Ok(())
}
