//! A campaign's results as text or as a web page.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::tools::inputs::family;
use crate::tools::record::{End, NO_PIPELINE, Record};
use crate::tools::report::html::Page;
use crate::tools::report::plot::{Axis, Plot, Series};
use crate::tools::report::{rounded, text_table};
use crate::tools::trace::Score;

/// The records, each job once, in an order that does not depend on how they were made.
pub struct Report {
    records: Vec<Record>,
}

/// Enough answers to see where two runs part, and few enough for a line.
const SHOWN_ANSWERS: usize = 20;

struct Table {
    title: &'static str,
    columns: &'static [&'static str],
    rows: Vec<Vec<Value>>,
}

/// What the runs in one row of the summary share.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Setup<'a> {
    /// With its limits, if the campaign has several.
    solver: String,
    pipeline: &'a str,
}

type Setups<'a> = BTreeMap<Setup<'a>, Vec<&'a Record>>;

fn seconds(record: &Record) -> f64 {
    record.solver_seconds + record.preprocessing_seconds
}

/// The time, or twice the limit for a run that did not solve its file.
fn par2(record: &Record) -> f64 {
    match record.job.timeout_ms {
        Some(limit) if record.end != End::Solved => 2.0 * limit as f64 / 1000.0,
        _ => seconds(record),
    }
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
        Self { records }
    }

    pub fn json_lines(&self) -> String {
        self.records.iter().map(Record::json_line).collect()
    }

    /// Runs under different limits are never added up.
    fn setups(&self) -> Setups<'_> {
        let conditions = |record: &Record| {
            (
                record.job.timeout_ms,
                record.job.memory_mb,
                record.job.trace,
            )
        };
        let is_mixed = grouped(&self.records, conditions).len() > 1;
        grouped(&self.records, |record| {
            let job = &record.job;
            let mut solver = job.solver.clone();
            if is_mixed {
                let time = job.timeout_ms.unwrap_or(0);
                let memory = job
                    .memory_mb
                    .map_or(String::new(), |memory| format!(", {memory} MB"));
                let trace = if job.trace { ", trace" } else { "" };
                solver += &format!(" [{time} ms{memory}{trace}]");
            }
            Setup {
                solver,
                pipeline: &job.pipeline,
            }
        })
    }

    fn faults(&self) -> Table {
        let said = |record: &Record| {
            let answers: Vec<_> = record
                .answers()
                .take(SHOWN_ANSWERS)
                .map(|answer| answer.name())
                .collect();
            format!(
                "{} after {}: {}",
                record.job.solver,
                record.job.pipeline,
                answers.join(" ")
            )
        };
        let mut rows = Vec::new();
        for record in self
            .records
            .iter()
            .filter(|record| record.end == End::Wrong)
        {
            rows.push(vec![
                json!(record.job.file),
                json!("wrong"),
                json!(said(record)),
            ]);
        }
        for (file, runs) in grouped(&self.records, |record| &record.job.file) {
            for one in &runs {
                if let Some(other) = runs.iter().find(|other| one.disagrees_with(other)) {
                    let answers = format!("{}; {}", said(one), said(other));
                    rows.push(vec![json!(file), json!("disagreement"), json!(answers)]);
                    break;
                }
            }
        }
        Table {
            title: "Wrong answers and disagreements",
            columns: &["file", "fault", "answers"],
            rows,
        }
    }

    /// Whether there is neither a wrong answer nor a disagreement.
    pub fn is_sound(&self) -> bool {
        self.faults().rows.is_empty()
    }

    fn summary(&self) -> Table {
        let mut rows = Vec::new();
        for (setup, runs) in self.setups() {
            let count = |end: End| runs.iter().filter(|record| record.end == end).count();
            let answers: usize = runs.iter().map(|record| Score::of(record).answers).sum();
            rows.push(vec![
                json!(setup.solver),
                json!(setup.pipeline),
                json!(runs.len()),
                json!(count(End::Solved)),
                rounded(total(&runs, par2)),
                rounded(total(&runs, |record| record.preprocessing_seconds)),
                json!(count(End::Wrong)),
                json!(count(End::Unknown)),
                json!(count(End::Timeout)),
                json!(count(End::Memout)),
                json!(count(End::Crash) + count(End::Error)),
                json!(answers),
            ]);
        }
        let columns = &[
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
        ];
        Table {
            title: "Solvers and pipelines; PAR-2 includes preprocessing",
            columns,
            rows,
        }
    }

    fn best_pipelines(&self) -> Table {
        struct Entrant<'a> {
            pipeline: &'a str,
            files: usize,
            par2: f64,
        }

        let mut contests = BTreeMap::<_, Vec<_>>::new();
        for (setup, runs) in self.setups() {
            for (family, runs) in grouped(runs, |record| family(&record.job.file)) {
                let entrant = Entrant {
                    pipeline: setup.pipeline,
                    files: runs.len(),
                    par2: total(&runs, par2),
                };
                contests
                    .entry((family, setup.solver.clone()))
                    .or_default()
                    .push(entrant);
            }
        }
        let mut rows = Vec::new();
        for ((family, solver), mut entrants) in contests {
            entrants.sort_by(|a, b| a.par2.total_cmp(&b.par2));
            let best = &entrants[0];
            let next = entrants
                .get(1)
                .map_or(Value::Null, |next| rounded(next.par2));
            rows.push(vec![
                json!(family),
                json!(solver),
                json!(best.files),
                json!(best.pipeline),
                rounded(best.par2),
                next,
            ]);
        }
        let columns = &[
            "family",
            "solver",
            "files",
            "best pipeline",
            "PAR-2",
            "next best",
        ];
        Table {
            title: "The best pipeline for each family",
            columns,
            rows,
        }
    }

    fn tables(&self) -> [Table; 3] {
        [self.summary(), self.faults(), self.best_pipelines()]
    }

    pub fn text(&self) -> String {
        let mut sections = Vec::new();
        for Table {
            title,
            columns,
            rows,
        } in self.tables()
        {
            let body = if rows.is_empty() {
                "none\n".into()
            } else {
                text_table(columns, rows.into_iter())
            };
            sections.push(format!("{title}\n{body}"));
        }
        sections.join("\n")
    }

    pub fn cactus(&self) -> String {
        let mut series = Vec::new();
        for (Setup { solver, pipeline }, runs) in self.setups() {
            let mut times: Vec<_> = runs
                .into_iter()
                .filter(|record| record.end == End::Solved)
                .map(seconds)
                .collect();
            times.sort_by(f64::total_cmp);
            let points = (1..).map(f64::from).zip(times).collect();
            series.push(Series {
                name: format!("{solver}: {pipeline}"),
                points,
            });
        }
        let x = Axis::linear("files solved");
        let y = Axis::logarithmic("seconds for a file");
        Plot::svg(&[Plot {
            x,
            y,
            series,
            scatter: false,
        }])
    }

    /// Each setup against its [`baseline`].
    fn scatter(&self) -> String {
        let setups = self.setups();
        let mut series = Vec::new();
        for (setup, runs) in &setups {
            let base = baseline(&setups, setup);
            if base == setup {
                continue;
            }
            let name = if base.solver == setup.solver {
                format!("{}: {} / {}", setup.solver, setup.pipeline, base.pipeline)
            } else {
                format!("{} / {}", setup.solver, base.solver)
            };
            let base_times: BTreeMap<_, _> = setups[base]
                .iter()
                .map(|record| (&record.job.file, par2(record)))
                .collect();
            let mut points = Vec::new();
            for record in runs {
                if let Some(&base_time) = base_times.get(&record.job.file) {
                    points.push((base_time, par2(record)));
                }
            }
            series.push(Series { name, points });
        }
        let x = Axis::logarithmic("PAR-2 seconds of the baseline");
        let y = Axis::logarithmic("PAR-2 seconds");
        Plot::svg(&[Plot {
            x,
            y,
            series,
            scatter: true,
        }])
    }

    pub fn page(&self) -> String {
        let files = grouped(&self.records, |record| &record.job.file).len();
        let mut page = Page::new(
            "smelt bench",
            &format!(
                "runs: {}, files: {files}, wrong answers and disagreements: {}",
                self.records.len(),
                self.faults().rows.len()
            ),
        );
        page.plot("Cactus plot", &self.cactus());
        page.plot(
            "Each file against the baseline: below the line is faster",
            &self.scatter(),
        );
        for Table {
            title,
            columns,
            rows,
        } in self.tables()
        {
            page.table(title, columns, rows.into_iter());
        }
        let runs = self.records.iter().map(|record| {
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
        page.table(
            "Runs",
            &[
                "file",
                "solver",
                "pipeline",
                "result",
                "seconds",
                "preprocessing",
            ],
            runs,
        );
        page.finish()
    }
}

/// The same solver without a pipeline, or else with its first. For a solver with one pipeline, the first solver.
fn baseline<'a>(setups: &'a Setups<'a>, setup: &'a Setup<'a>) -> &'a Setup<'a> {
    let own: Vec<_> = setups
        .keys()
        .filter(|other| other.solver == setup.solver)
        .collect();
    if own.len() == 1 {
        return setups.keys().next().unwrap_or(setup);
    }
    own.iter()
        .find(|other| other.pipeline == NO_PIPELINE)
        .unwrap_or(&own[0])
}
