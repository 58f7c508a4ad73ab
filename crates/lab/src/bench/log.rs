//! The results of a campaign, as JSON Lines that are only ever appended to.

use std::fs::File;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use crate::record::{Record, VERSION};
use smelt_core::error::{Error, Result};
use smelt_core::format::{Source, text_of};

pub struct Log {
    file: File,
    path: PathBuf,
}

/// The records, and how many bytes they take. What follows is a line that a killed campaign left unfinished.
fn parse(name: &str, bytes: &[u8]) -> Result<(Vec<Record>, usize)> {
    let mut records = Vec::new();
    let mut whole = 0;
    for (number, line) in (1..).zip(bytes.split_inclusive(|&byte| byte == b'\n')) {
        let damaged = |why: String| Error::input("results", format!("{name}:{number}: {why}"));
        let text = text_of(line);
        if !text.trim().is_empty() {
            let foreign = |error| damaged(format!("not a result of `smelt bench`: {error}"));
            let value: serde_json::Value =
                match serde_json::from_str(text.trim_start_matches('\u{feff}')) {
                    Ok(value) => value,
                    Err(error)
                        if error.is_eof() && !line.ends_with(b"\n") && line.starts_with(b"{") =>
                    {
                        break;
                    }
                    Err(error) => return Err(foreign(error)),
                };
            if let Some(version) = value["version"].as_u64()
                && version != u64::from(VERSION)
            {
                return Err(damaged(format!(
                    "the record has version {version}; this smelt reads version {VERSION}"
                )));
            }
            records.push(serde_json::from_value(value).map_err(foreign)?);
        }
        whole += line.len();
    }
    Ok((records, whole))
}

/// The records of all these logs.
pub fn read_all(paths: &[PathBuf]) -> Result<Vec<Record>> {
    let mut all = Vec::new();
    for path in paths {
        let source = Source::open(path)?;
        let (records, _) = parse(&source.name, &source.bytes)?;
        all.extend(records);
    }
    Ok(all)
}

/// The last of `records` for each job, in the order of the jobs. The records of a file go too, if a later one shows
/// that it has changed: their answers are to another problem.
pub fn latest(mut records: Vec<Record>) -> Vec<Record> {
    records.reverse();
    let mut contents = FxHashMap::default();
    records.retain(|record| match &record.digests {
        Some(digests) => {
            *contents
                .entry(record.job.file.clone())
                .or_insert_with(|| digests.file.clone())
                == digests.file
        }
        None => true,
    });
    // The sort is stable, so the last record of a job stays its first.
    records.sort_by(|a, b| a.job.cmp(&b.job));
    records.dedup_by(|older, newer| older.job == newer.job);
    records
}

impl Log {
    /// Opens a log for appending, and gives its records. No other campaign can open it meanwhile.
    pub fn open(path: &Path) -> Result<(Self, Vec<Record>)> {
        let failed = |error: std::io::Error| Error::io(format!("open {}", path.display()), &error);
        let mut file = File::options()
            .read(true)
            .append(true)
            .create(true)
            .open(path)
            .map_err(failed)?;
        let mut bytes = Vec::new();
        if let Err(std::fs::TryLockError::WouldBlock) = file.try_lock() {
            return Err(Error::failed(format!(
                "another campaign is writing to {}",
                path.display()
            )));
        }
        if file.metadata().map_err(failed)?.is_file() {
            file.read_to_end(&mut bytes).map_err(failed)?;
        }
        let (records, whole) = parse(&path.display().to_string(), &bytes)?;
        if whole < bytes.len() {
            file.set_len(whole as u64).map_err(failed)?;
        }
        if bytes[..whole].last().is_some_and(|&last| last != b'\n') {
            file.write_all(b"\n").map_err(failed)?;
        }
        Ok((
            Self {
                file,
                path: path.into(),
            },
            records,
        ))
    }

    pub fn append(&mut self, record: &Record) -> Result<()> {
        self.file
            .write_all(record.json_line().as_bytes())
            .map_err(|error| Error::io(format!("write {}", self.path.display()), &error))
    }
}
