//! The log of a wrapper: a line of JSON for each slow query, and the summary of such a file.

use std::fs::File;
use std::io::{BufRead, BufReader, Write};
use std::path::Path;

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::Record;
use super::decide::End;
use smelt_core::error::{Error, Result};

const VERSION: u32 = 1;
/// Every line starts with this text, and then its version.
const START: &str = "{\"version\":";

#[derive(serde::Serialize, serde::Deserialize)]
struct Line<R> {
    version: u32,
    /// The process id of the wrapper, which tells sessions apart.
    session: u32,
    #[serde(flatten)]
    record: R,
}

/// A log that is open for appending. Each line is one write, so that many wrappers can share the file.
pub struct Log(File);

impl Log {
    pub fn open(path: &Path) -> Result<Self> {
        let file = File::options().create(true).append(true).open(path);
        file.map(Self)
            .map_err(|error| Error::io(format!("write {}", path.display()), &error))
    }

    pub fn append(&mut self, record: &Record) -> std::io::Result<()> {
        let mut line = serde_json::to_vec(&Line {
            version: VERSION,
            session: std::process::id(),
            record,
        })?;
        line.push(b'\n');
        self.0.write_all(&line)
    }
}

/// What a log says in all.
#[derive(Default)]
pub struct Summary {
    pub sessions: usize,
    pub queries: usize,
    /// How long clients have waited for these queries.
    pub seconds: f64,
    /// The totals of each route, in the order in which they first ran.
    pub routes: IndexMap<String, Totals>,
    /// How many lines are cut short, as a full disk leaves them.
    pub damaged: usize,
}

#[derive(Default)]
pub struct Totals {
    /// The number of queries on which the route has run.
    pub runs: usize,
    pub wins: usize,
    pub seconds: f64,
}

impl Summary {
    /// Sums up the log at `path`.
    ///
    /// # Errors
    /// The file cannot be read, is no log, or is of a later version.
    pub fn of(path: &Path) -> Result<Self> {
        let failed = |error| Error::io(format!("read {}", path.display()), &error);
        let mut summary = Self::default();
        let mut sessions = FxHashSet::default();
        for (number, line) in
            (1..).zip(BufReader::new(File::open(path).map_err(failed)?).split(b'\n'))
        {
            let line = line.map_err(failed)?;
            let text = smelt_core::format::text_of(&line);
            let text = text.trim_start_matches('\u{feff}').trim();
            let refusal =
                |what: &str| Error::input("log", format!("{}:{number}: {what}", path.display()));
            match (version_of(text), serde_json::from_str::<Line<Record>>(text)) {
                _ if text.is_empty() => {}
                (Some(VERSION), Ok(line)) => {
                    sessions.insert(line.session);
                    summary.add(&line.record);
                }
                (Some(VERSION), Err(error)) if !error.is_data() => summary.damaged += 1,
                (None, _) if START.starts_with(text) => summary.damaged += 1,
                (Some(version @ 2..), _) => {
                    return Err(refusal(&format!(
                        "the log has version {version}, and this smelt reads {VERSION}"
                    )));
                }
                _ => return Err(refusal("this is not a line of a wrapper's log")),
            }
        }
        summary.sessions = sessions.len();
        Ok(summary)
    }

    fn add(&mut self, record: &Record) {
        self.queries += 1;
        self.seconds += record.seconds;
        for entry in record
            .alternatives
            .iter()
            .filter(|entry| entry.seconds > 0.0)
        {
            let totals = self.routes.entry(entry.name.clone()).or_default();
            totals.runs += usize::from(entry.round == 1);
            totals.wins += usize::from(entry.end == End::Won);
            totals.seconds += entry.seconds;
        }
    }
}

/// The version that a line starts with, even if the rest is missing.
fn version_of(line: &str) -> Option<u32> {
    line.strip_prefix(START)?.split(',').next()?.parse().ok()
}
