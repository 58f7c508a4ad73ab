//! A campaign's results as text or as a web page.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::tools::inputs::family;
use crate::tools::record::{End, Record};
use crate::tools::report::html::Page;
use crate::tools::report::plot::{Axis, Plot, Series};
use crate::tools::report::{rounded, text_table};
use crate::tools::trace::Score;

/// The records, each job once, in an order that does not depend on how they were made.
pub struct Report(Vec<Record>);

type Table = (&'static str, &'static [&'static str], Vec<Vec<Value>>);

fn seconds(record: &Record) -> f64 {
    record.solver_seconds + record.preprocessing_seconds
}

/// The time, or twice the limit for a run that did not solve its file.
fn par2(record: &Record) -> f64 {
    record.job.timeout_ms.filter(|_| record.end != End::Solved).map_or(seconds(record), |limit| limit as f64 / 500.0)
}

fn total(records: &[&Record], measure: fn(&Record) -> f64) -> f64 {
    records.iter().map(|record| measure(record)).sum()
}

fn grouped<'a, K: Ord>(
    records: impl IntoIterator<Item = &'a Record>,
    key: impl Fn(&'a Record) -> K,
) -> BTreeMap<K, Vec<&'a Record>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for record in records {
        groups.entry(key(record)).or_default().push(record);
    }
    groups
}

impl Report {
    pub fn new(mut records: Vec<Record>) -> Self {
        records.sort_by(|a, b| a.job.cmp(&b.job));
        records.dedup_by(|later, first| later.job == first.job);
        Self(records)
    }

    pub fn json_lines(&self) -> String {
        self.0.iter().map(Record::json_line).collect()
    }

    /// Runs under different limits are never added up.
    fn setups(&self) -> BTreeMap<(String, &str), Vec<&Record>> {
        let conditions = |record: &Record| (record.job.timeout_ms, record.job.memory_mb, record.job.trace);
        let is_mixed = grouped(&self.0, conditions).len() > 1;
        grouped(&self.0, |record| {
            let time = record.job.timeout_ms.unwrap_or(0);
            let memory = record.job.memory_mb.map_or(String::new(), |memory| format!(", {memory} MB"));
            let suffix = format!(" [{time} ms{memory}{}]", if record.job.trace { ", trace" } else { "" });
            (format!("{}{}", record.job.solver, if is_mixed { &suffix } else { "" }), &*record.job.pipeline)
        })
    }

    fn faults(&self) -> Vec<Vec<Value>> {
        let said = |record: &Record| {
            format!(
                "{} after {}: {}",
                record.job.solver,
                record.job.pipeline,
                record.answers().map(|answer| answer.name()).take(20).collect::<Vec<_>>().join(" ")
            )
        };
        let wrong = self
            .0
            .iter()
            .filter(|record| record.end == End::Wrong)
            .map(|record| vec![json!(record.job.file), json!("wrong"), json!(said(record))]);
        let disagreements = grouped(&self.0, |record| &record.job.file).into_iter().filter_map(|(file, runs)| {
            let (one, other) =
                runs.iter().find_map(|one| Some((one, runs.iter().find(|other| one.disagrees_with(other))?)))?;
            Some(vec![json!(file), json!("disagreement"), json!(format!("{}; {}", said(one), said(other)))])
        });
        wrong.chain(disagreements).collect()
    }

    /// Whether there is neither a wrong answer nor a disagreement.
    pub fn is_sound(&self) -> bool {
        self.faults().is_empty()
    }

    fn tables(&self) -> [Table; 3] {
        let setups = self.setups();
        let summary = setups.iter().map(|((solver, pipeline), runs)| {
            let count = |ends: &[End]| json!(runs.iter().filter(|record| ends.contains(&record.end)).count());
            let answers: usize = runs.iter().map(|record| Score::of(record).answers).sum();
            let times = [rounded(total(runs, par2)), rounded(total(runs, |record| record.preprocessing_seconds))];
            let ends = [&[End::Wrong][..], &[End::Unknown], &[End::Timeout], &[End::Memout], &[End::Crash, End::Error]]
                .map(count);
            [
                &[json!(solver), json!(pipeline), json!(runs.len()), count(&[End::Solved])][..],
                &times,
                &ends,
                &[json!(answers)],
            ]
            .concat()
        });
        let mut families = BTreeMap::<_, Vec<_>>::new();
        for ((solver, pipeline), runs) in &setups {
            for (name, runs) in grouped(runs.iter().copied(), |record| family(&record.job.file)) {
                families.entry((name, solver)).or_default().push((total(&runs, par2), *pipeline, runs.len()));
            }
        }
        let best = families.into_iter().map(|((name, solver), mut pipelines)| {
            pipelines.sort_by(|a, b| a.0.total_cmp(&b.0));
            vec![
                json!(name),
                json!(solver),
                json!(pipelines[0].2),
                json!(pipelines[0].1),
                rounded(pipelines[0].0),
                pipelines.get(1).map_or(Value::Null, |next| rounded(next.0)),
            ]
        });
        [
            (
                "Solvers and pipelines; PAR-2 includes preprocessing",
                &[
                    "solver",
                    "pipeline",
                    "files",
                    "solved",
                    "PAR-2",
                    "preprocessing",
                    "wrong",
                    "unknown",
                    "timeout",
                    "memout",
                    "failed",
                    "answers",
                ],
                summary.collect(),
            ),
            ("Wrong answers and disagreements", &["file", "fault", "answers"], self.faults()),
            (
                "The best pipeline for each family",
                &["family", "solver", "files", "best pipeline", "PAR-2", "next best"],
                best.collect(),
            ),
        ]
    }

    pub fn text(&self) -> String {
        let sections = self.tables().map(|(title, columns, rows)| {
            format!(
                "{title}\n{}",
                if rows.is_empty() { "none\n".into() } else { text_table(columns, rows.into_iter()) }
            )
        });
        sections.join("\n")
    }

    pub fn cactus(&self) -> String {
        let series = self.setups().into_iter().map(|((solver, pipeline), runs)| {
            let mut times: Vec<_> = runs.into_iter().filter(|record| record.end == End::Solved).map(seconds).collect();
            times.sort_by(f64::total_cmp);
            Series { name: format!("{solver}: {pipeline}"), points: (1..).map(f64::from).zip(times).collect() }
        });
        let axes = [
            Axis { label: "files solved", logarithmic: false },
            Axis { label: "seconds for a file", logarithmic: true },
        ];
        Plot::svg(&[Plot { axes, series: series.collect(), scatter: false }])
    }

    /// Each pipeline against its solver's baseline or, with one pipeline, each solver against the first.
    fn scatter(&self) -> String {
        let setups = self.setups();
        let baseline = |solver: &String| {
            let own: Vec<_> = setups.iter().filter(|((other, _), _)| other == solver).collect();
            own.iter()
                .find(|((_, pipeline), _)| *pipeline == "none")
                .or(own.first())
                .copied()
                .filter(|_| own.len() > 1)
                .or(setups.iter().next())
        };
        let series = setups.iter().filter_map(|(setup @ (solver, pipeline), runs)| {
            let ((base_solver, base_pipeline), base) = baseline(solver).filter(|(other, _)| *other != setup)?;
            let times: BTreeMap<_, _> = base.iter().map(|record| (&record.job.file, par2(record))).collect();
            let name = if base_solver == solver {
                format!("{solver}: {pipeline} / {base_pipeline}")
            } else {
                format!("{solver} / {base_solver}")
            };
            Some(Series {
                name,
                points: runs.iter().filter_map(|record| Some((*times.get(&record.job.file)?, par2(record)))).collect(),
            })
        });
        let axes = [
            Axis { label: "PAR-2 seconds of the baseline", logarithmic: true },
            Axis { label: "PAR-2 seconds", logarithmic: true },
        ];
        Plot::svg(&[Plot { axes, series: series.collect(), scatter: true }])
    }

    pub fn page(&self) -> String {
        let files = grouped(&self.0, |record| &record.job.file).len();
        let mut page = Page::new(
            "smelt bench",
            &format!(
                "runs: {}, files: {files}, wrong answers and disagreements: {}",
                self.0.len(),
                self.faults().len()
            ),
        );
        page.plot("Cactus plot", &self.cactus());
        page.plot("Each file against the baseline: below the line is faster", &self.scatter());
        for (title, columns, rows) in self.tables() {
            page.table(title, columns, rows.into_iter());
        }
        let runs = self.0.iter().map(|record| {
            vec![
                json!(record.job.file),
                json!(record.job.solver),
                json!(record.job.pipeline),
                json!(record.outcome()),
                rounded(seconds(record)),
                rounded(record.preprocessing_seconds),
                json!(record.detail),
            ]
        });
        page.table("Runs", &["file", "solver", "pipeline", "result", "seconds", "preprocessing"], runs);
        page.finish()
    }
}
