//! The tables of totals, faults and single runs.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::{Entry, Report, Setups, Table, grouped};
use crate::inputs::family;
use crate::record::{Disagreement, End, NO_PIPELINE};
use crate::report::rounded;

/// A wrong answer or a disagreement.
pub struct Fault<'a> {
    pub file: &'a str,
    pub kind: &'static str,
    pub account: String,
}

fn total(runs: &[&Entry], measure: fn(&Entry) -> f64) -> f64 {
    runs.iter().map(|run| measure(run)).sum()
}

fn solved(runs: &[&Entry]) -> usize {
    runs.iter().filter(|run| run.is_solved()).count()
}

pub(super) fn summary(setups: &Setups) -> Table {
    let mut rows = Vec::new();
    for (setup, runs) in setups {
        let count = |end: End| runs.iter().filter(|run| run.record.end == end).count();
        let answers: usize = runs.iter().map(|run| run.score().answers).sum();
        let has_limit = runs[0].record.job.timeout_ms.is_some();
        rows.push(vec![
            json!(setup.solver),
            json!(setup.pipeline),
            json!(runs.len()),
            json!(solved(runs)),
            if has_limit {
                rounded(total(runs, Entry::par2))
            } else {
                Value::Null
            },
            rounded(total(runs, |run| run.record.preprocessing_seconds)),
            json!(count(End::Wrong)),
            json!(count(End::Unknown)),
            json!(count(End::Timeout)),
            json!(count(End::Memout)),
            json!(count(End::Crash) + count(End::Error)),
            json!(answers),
        ]);
    }
    Table {
        title: "Solvers and pipelines; PAR-2 includes preprocessing",
        columns: &[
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
        rows,
    }
}

/// The table of the best pipeline for each family that was run with several. There is a winner only if one solved
/// something.
pub(super) fn best_pipelines(setups: &Setups) -> Table {
    struct Entrant<'a> {
        pipeline: &'a str,
        files: usize,
        solved: usize,
        par2: f64,
    }

    let mut contests = BTreeMap::<_, Vec<_>>::new();
    for (setup, runs) in setups {
        for (family, runs) in grouped(runs.iter().copied(), |record| family(&record.job.file)) {
            let entrant = Entrant {
                pipeline: setup.pipeline,
                files: runs.len(),
                solved: solved(&runs),
                par2: total(&runs, Entry::par2),
            };
            contests
                .entry((family, &setup.solver))
                .or_default()
                .push(entrant);
        }
    }
    let mut rows = Vec::new();
    for ((family, solver), mut entrants) in contests {
        entrants.sort_by(|a, b| a.par2.total_cmp(&b.par2));
        let [best, next, ..] = &entrants[..] else {
            continue;
        };
        let has_winner = entrants.iter().any(|entrant| entrant.solved > 0);
        rows.push(vec![
            json!(family),
            json!(solver),
            json!(best.files),
            json!(if has_winner {
                best.pipeline
            } else {
                "(nothing solved)"
            }),
            rounded(best.par2),
            rounded(next.par2),
        ]);
    }
    Table {
        title: "The best pipeline for each family",
        columns: &[
            "family",
            "solver",
            "files",
            "best pipeline",
            "PAR-2",
            "next best",
        ],
        rows,
    }
}

impl Report {
    pub fn faults(&self) -> Vec<Fault<'_>> {
        let mut faults = Vec::new();
        for (file, runs) in grouped(&self.entries, |record| &record.job.file) {
            let records = runs.iter().map(|run| &run.record);
            for record in records.clone().filter(|record| record.end == End::Wrong) {
                let mut account = format!("`{}`", record.job.solver);
                if record.job.pipeline != NO_PIPELINE {
                    account += &format!(" after {}", record.job.pipeline);
                }
                account += &format!(" gave a wrong answer to {}", record.reason());
                faults.push(Fault {
                    file,
                    kind: "wrong",
                    account,
                });
            }
            // A disagreement that a wrong answer explains has been reported already.
            if let Some(found) =
                Disagreement::among(records.filter(|record| record.end != End::Wrong))
            {
                let account = found.to_string();
                faults.push(Fault {
                    file,
                    kind: "disagreement",
                    account,
                });
            }
        }
        faults
    }

    pub(super) fn table_of_faults(&self) -> Table {
        let faults = self.faults().into_iter();
        Table {
            title: "Wrong answers and disagreements",
            columns: &["file", "fault", "answers"],
            rows: faults
                .map(|fault| vec![json!(fault.file), json!(fault.kind), json!(fault.account)])
                .collect(),
        }
    }

    /// The table of runs that failed other than by reaching a limit.
    pub(super) fn failures(&self) -> Table {
        let mut rows = Vec::new();
        for record in self.records().filter(|record| record.is_broken()) {
            let job = &record.job;
            rows.push(vec![
                json!(job.file),
                json!(job.solver),
                json!(job.pipeline),
                json!(record.reason()),
            ]);
        }
        Table {
            title: "Failed runs",
            columns: &["file", "solver", "pipeline", "reason"],
            rows,
        }
    }

    pub(super) fn traces(&self) -> Table {
        let mut rows = Vec::new();
        for entry in &self.entries {
            let record = &entry.record;
            let score = entry.score();
            rows.push(vec![
                json!(record.job.file),
                json!(record.job.solver),
                json!(entry.end()),
                json!(record.queries),
                json!(score.answers),
                rounded(score.seconds),
                rounded(score.weighted),
                json!(record.reason()),
            ]);
        }
        Table {
            title: "Traces",
            columns: &[
                "trace", "solver", "end", "queries", "score", "seconds", "weighted", "reason",
            ],
            rows,
        }
    }

    pub(super) fn runs(&self) -> Table {
        let mut rows = Vec::new();
        for entry in &self.entries {
            let record = &entry.record;
            let is_one_answer = entry.is_solved() && record.queries == 1;
            rows.push(vec![
                json!(record.job.file),
                json!(record.job.solver),
                json!(record.job.pipeline),
                json!(if is_one_answer {
                    record.outcome()
                } else {
                    entry.end()
                }),
                json!(entry.score().answers),
                json!(record.queries),
                rounded(entry.seconds()),
                rounded(record.preprocessing_seconds),
                json!(record.reason()),
            ]);
        }
        Table {
            title: "Runs",
            columns: &[
                "file",
                "solver",
                "pipeline",
                "result",
                "answers",
                "queries",
                "seconds",
                "preprocessing",
                "reason",
            ],
            rows,
        }
    }
}
