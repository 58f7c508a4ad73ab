//! What `trace` and `bench` report: scores, disputes, the tournament and reasons.

use serde_json::{Value, json};

use crate::common::*;

const LIAR: &str = "sh -c 'z3 -in | sed -u s/^sat/unsat/'";

/// The words of each row of the table whose title starts with `title`.
fn rows<'a>(report: &'a str, title: &str) -> Vec<Vec<&'a str>> {
    let lines = report
        .lines()
        .skip_while(|line| !line.starts_with(title))
        .skip(2);
    lines
        .take_while(|line| !line.is_empty())
        .map(|line| line.split_whitespace().collect())
        .collect()
}

/// The record of a run with a limit of 100 s, which took these times for its answers.
pub fn record(file: &str, solver: &str, queries: usize, times: &[f64], end: &str) -> Value {
    let replies = times
        .iter()
        .map(|time| json!({"answer": "sat", "expected": "sat", "seconds": time}));
    json!({
        "version": 1, "file": file, "solver": solver, "pipeline": "none", "trace": true, "timeout_ms": 100_000,
        "memory_mb": null, "logic": file.split('/').next(), "queries": queries, "replies": Vec::from_iter(replies),
        "end": end, "solver_seconds": times.iter().sum::<f64>(), "preprocessing_seconds": 0.0,
    })
}

fn merged(records: &[Value]) -> String {
    let folder = Folder::new();
    folder.write(
        "log",
        records
            .iter()
            .map(|record| format!("{record}\n"))
            .collect::<String>(),
    );
    folder.smelt(&["bench", "--merge", "log"], "").out
}

#[test]
fn each_division_has_the_table_of_the_paper() {
    let report = merged(&[
        record(
            "QF_BV/t1",
            "S1",
            5,
            &[10.0, 10.0, 10.0, 10.0, 40.0],
            "solved",
        ),
        record("QF_LIA/t2", "S1", 3, &[2.0; 2], "timeout"),
        record("QF_BV/t1", "S2", 5, &[10.0; 4], "timeout"),
        record("QF_LIA/t2", "S2", 3, &[5.0; 3], "solved"),
        record("QF_BV/t1", "S3", 5, &[2.0; 4], "wrong"),
        record("QF_LIA/t2", "S3", 3, &[1.0; 3], "solved"),
    ]);
    let table: Vec<_> = rows(&report, "Scores")
        .iter()
        .map(|row| row.join(" "))
        .collect();
    assert_eq!(
        table,
        [
            "QF_BV 1 S1 none 5 5 80.0 1.0 1",
            "QF_BV 2 S2 none 4 5 40.0 0.8 2",
            "QF_BV 3 S3 none 0 5 0.0 0.0 3",
            "QF_LIA 1 S3 none 3 3 3.0 1.0 1",
            "QF_LIA 2 S2 none 3 3 15.0 1.0 2",
            "QF_LIA 3 S1 none 2 3 4.0 0.667 3",
            "(all) 1 S2 none 7 8 55.0 1.8 1",
            "(all) 2 S1 none 7 8 84.0 1.667 2",
            "(all) 3 S3 none 3 8 3.0 1.0 3",
        ]
    );
}

#[test]
fn a_match_is_decided_by_the_rules_of_smtpp() {
    // The times of A and of B on each file, with 0 for a failure, and the points of A.
    let cases: [(&[[f64; 2]], &str); 8] = [
        (&[[1.0, 1.25]], "2"),
        (&[[1.0, 1.15]], "1"),
        (&[[0.01, 0.025]], "1"),
        (&[[0.0, 90.0]], "0"),
        (&[[0.0, 0.0]], "1"),
        (&[[1.0, 2.0], [1.0, 2.0], [2.0, 1.0]], "2"),
        (
            &[
                [1.0, 2.0],
                [1.0, 2.0],
                [2.0, 1.0],
                [1.0; 2],
                [1.0; 2],
                [1.0; 2],
            ],
            "1",
        ),
        (&[[1.0, 2.0], [1.0; 2], [1.0; 2], [1.0; 2]], "2"),
    ];
    for (files, points) in cases {
        let mut records = Vec::new();
        for (number, times) in files.iter().enumerate() {
            for (solver, &time) in ["A", "B"].into_iter().zip(times) {
                let end = if time == 0.0 { "crash" } else { "solved" };
                records.push(record(&format!("QF_BV/{number}"), solver, 1, &[time], end));
            }
        }
        let report = merged(&records);
        let table = rows(&report, "Pairwise");
        assert_eq!(
            table.iter().find(|row| row[2] == "A").unwrap()[4],
            points,
            "{files:?}"
        );
    }
}

#[test]
fn no_pipeline_is_the_best_where_nothing_was_solved() {
    let mut records = [0; 2].map(|_| record("QF_BV/hard/a", "S", 1, &[], "timeout"));
    records[1]["pipeline"] = "default".into();
    assert_eq!(
        rows(&merged(&records), "The best")[0][3..5],
        ["(nothing", "solved)"]
    );
}

#[test]
fn a_disputed_trace_counts_for_nobody_and_a_refuted_one_only_for_the_honest() {
    for (status, honest_score) in [("", "0"), ("(set-info :status sat)", "1")] {
        let folder = Folder::new();
        folder.write(
            "a.smt2",
            format!("(set-logic QF_UF)(declare-const p Bool)(assert p){status}(check-sat)"),
        );
        for tool in [&["trace"][..], &["bench", "--trace", "-p", "none"]] {
            let solvers = ["a.smt2", "--solver", LIAR, "--solver", "z3"];
            let Run { code, out, .. } = folder.smelt(&[tool, &solvers].concat(), "");
            let table = rows(&out, "Scores");
            let honest = table.iter().find(|row| row[2] == "z3").unwrap();
            let liar = table.iter().find(|row| row[2] == "sh").unwrap();
            assert_eq!(
                (code, honest[1], honest[4]),
                (1, "1", honest_score),
                "{out}"
            );
            assert_eq!(liar[liar.len() - 5], "0", "{out}");
            assert_eq!(
                out.contains("says unsat, `z3` says sat"),
                status.is_empty(),
                "{out}"
            );
        }
    }
}

#[test]
fn trace_resumes_in_parallel_and_shares_its_log_with_bench() {
    let folder = crate::running::library(4);
    let common = [
        "in",
        "--solver",
        "sh -c 'echo >> calls; exec z3 -in'",
        "--timeout",
        "50",
        "-j",
        "2",
        "-o",
        "log",
    ];
    let trace = [&["trace", "--html", "page.html"][..], &common].concat();
    folder.smelt(&trace, "").ok();
    let half: String = folder.read("log").split_inclusive('\n').take(2).collect();
    let of_trace = folder.write("log", half).smelt(&trace, "").ok();
    let of_bench = folder
        .smelt(
            &[&["bench", "--trace", "-p", "none"][..], &common].concat(),
            "",
        )
        .ok();
    assert_eq!(
        (
            folder.read("calls").len(),
            folder.read("log").lines().count()
        ),
        (6, 4)
    );
    assert!(
        of_trace.ends_with(&of_bench) && of_bench.contains("QF_LIA"),
        "{of_trace}{of_bench}"
    );
    assert!(folder.read("page.html").contains("time limit 50 s"));
    smelt(
        &["trace", "--solver", "z3", "-o", "/dev/null"],
        "(check-sat)",
    )
    .fails(2, "not a pipe");
}

#[test]
fn each_failed_run_has_its_reason() {
    let folder = Folder::new();
    folder
        .write("a.smt2", "(assert absent)(check-sat)")
        .write("b.smt2", "(assert missing)(check-sat)");
    for (tool, code) in [
        (&["trace"][..], 3),
        (&["bench", "--trace", "-p", "none"], 0),
    ] {
        let result = folder.smelt(&[tool, &[".", "--solver", "z3"]].concat(), "");
        let reasons: Vec<_> = rows(&result.out, "Failed")
            .iter()
            .map(|row| row.join(" "))
            .collect();
        assert_eq!((result.code, reasons.len()), (code, 2), "{result:?}");
        for (reason, name) in reasons.iter().zip(["absent", "missing"]) {
            assert!(
                reason.ends_with(&format!("unknown constant {name}, at (assert {name})")),
                "{reason}"
            );
        }
    }
}
