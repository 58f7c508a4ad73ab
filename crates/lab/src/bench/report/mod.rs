//! A campaign's results as text or as a web page.
//!
//! Where two runs contradict each other and no status says which is right, the file is *disputed*. As in the
//! competition, it then counts for nobody: otherwise a solver that always says `unsat` would win.

mod plots;
mod ranking;
mod tables;

use std::collections::BTreeMap;

use serde_json::Value;

use super::log::latest;
use crate::record::{Disagreement, End, Job, Record};
use crate::report::html::Page;
use crate::report::text_table;
use crate::trace::Score;

/// The records of a campaign, one for each job, in an order that does not depend on how they were made.
pub struct Report {
    entries: Vec<Entry>,
}

/// A run, with what the other runs on its file say about it.
struct Entry {
    record: Record,
    is_disputed: bool,
}

impl Entry {
    fn is_solved(&self) -> bool {
        self.record.end == End::Solved && !self.is_disputed
    }

    fn seconds(&self) -> f64 {
        self.record.solver_seconds + self.record.preprocessing_seconds
    }

    /// The time, or twice the limit for a run that did not solve its file.
    fn par2(&self) -> f64 {
        match self.record.job.timeout_ms {
            Some(limit) if !self.is_solved() => 2.0 * limit as f64 / 1000.0,
            _ => self.seconds(),
        }
    }

    fn score(&self) -> Score {
        let mut score = Score::of(&self.record);
        if self.is_disputed || score.answers == 0 {
            return Score::default();
        }
        score.seconds += self.record.preprocessing_seconds;
        score
    }

    /// How the run ended. A successful run on a disputed file is shown as disputed.
    fn end(&self) -> &'static str {
        if self.is_disputed && self.record.end == End::Solved {
            return "disputed";
        }
        self.record.end.name()
    }
}

struct Table {
    title: &'static str,
    columns: &'static [&'static str],
    rows: Vec<Vec<Value>>,
}

impl Table {
    fn body(&self) -> String {
        if self.rows.is_empty() {
            return "none\n".into();
        }
        text_table(self.columns, &self.rows)
    }
}

/// What the runs of one competitor share.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Setup<'a> {
    /// The solver's command, with its limits if the campaign has several.
    solver: String,
    pipeline: &'a str,
}

impl std::fmt::Display for Setup<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}: {}", self.solver, self.pipeline)
    }
}

type Setups<'a> = BTreeMap<Setup<'a>, Vec<&'a Entry>>;

fn grouped<'a, K: Ord>(
    entries: impl IntoIterator<Item = &'a Entry>,
    key: impl Fn(&'a Record) -> K,
) -> BTreeMap<K, Vec<&'a Entry>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for entry in entries {
        groups.entry(key(&entry.record)).or_default().push(entry);
    }
    groups
}

/// The limits of a run and how its input was sent, in words.
fn conditions(job: &Job) -> String {
    let mut text = match job.timeout_ms {
        Some(limit) => format!("time limit {} s", limit as f64 / 1000.0),
        None => "no time limit".into(),
    };
    if let Some(memory) = job.memory_mb {
        text += &format!(", {memory} MB");
    }
    if job.trace {
        text += ", as traces";
    }
    if job.past_unknown {
        text += ", past unknown";
    }
    text
}

impl Report {
    pub fn new(records: Vec<Record>) -> Self {
        let records = latest(records);
        let mut disputes = Vec::new();
        for runs in records.chunk_by(|a, b| a.job.file == b.job.file) {
            // A run that is known to be wrong does not put the others in dispute.
            let credible = runs.iter().filter(|run| run.end != End::Wrong);
            disputes.resize(
                disputes.len() + runs.len(),
                Disagreement::among(credible).is_some(),
            );
        }
        let entries = records.into_iter().zip(disputes);
        Self {
            entries: entries
                .map(|(record, is_disputed)| Entry {
                    record,
                    is_disputed,
                })
                .collect(),
        }
    }

    pub fn records(&self) -> impl Iterator<Item = &Record> {
        self.entries.iter().map(|entry| &entry.record)
    }

    pub fn json_lines(&self) -> String {
        self.records().map(Record::json_line).collect()
    }

    /// Whether there is neither a wrong answer nor a disagreement.
    pub fn is_sound(&self) -> bool {
        self.faults().is_empty()
    }

    fn conditions(&self) -> Vec<String> {
        grouped(&self.entries, |record| conditions(&record.job))
            .into_keys()
            .collect()
    }

    /// Groups the runs by setup. Runs under different limits are never added up.
    fn setups(&self) -> Setups<'_> {
        let is_mixed = self.conditions().len() > 1;
        grouped(&self.entries, |record| {
            let job = &record.job;
            let mut solver = job.solver.clone();
            if is_mixed {
                solver += &format!(" [{}]", conditions(job));
            }
            Setup {
                solver,
                pipeline: &job.pipeline,
            }
        })
    }

    /// The tables that apply to this campaign.
    fn tables(&self) -> Vec<Table> {
        let setups = self.setups();
        let mut tables = vec![tables::summary(&setups), self.table_of_faults()];
        let optional = [
            ranking::scores(&setups),
            ranking::tournament(&setups),
            tables::best_pipelines(&setups),
            self.failures(),
        ];
        tables.extend(optional.into_iter().filter(|table| !table.rows.is_empty()));
        tables
    }

    pub fn text(&self) -> String {
        let sections: Vec<_> = self
            .tables()
            .iter()
            .map(|table| format!("{}\n{}", table.title, table.body()))
            .collect();
        sections.join("\n")
    }

    /// A line for each run, with its scores as a trace.
    pub fn text_of_traces(&self) -> String {
        self.traces().body()
    }

    pub fn cactus(&self) -> String {
        plots::cactus(&self.setups()).into()
    }

    pub fn page(&self, title: &str) -> String {
        let summary = format!(
            "runs: {}, files: {}, wrong answers and disagreements: {}; {}",
            self.entries.len(),
            grouped(&self.entries, |record| &record.job.file).len(),
            self.faults().len(),
            self.conditions().join("; ")
        );
        let setups = self.setups();
        let mut page = Page::new(title, &summary);
        page.plot("Cactus plot", plots::cactus(&setups));
        if setups.len() > 1 {
            page.plot(
                "Each file against the baseline: below the line is faster",
                plots::scatter(&setups),
            );
        }
        let mut tables = self.tables();
        if setups.len() > 1 {
            tables.push(ranking::matches(&setups));
        }
        tables.push(self.runs());
        for table in tables {
            page.table(table.title, table.columns, table.rows.into_iter());
        }
        page.finish()
    }
}
