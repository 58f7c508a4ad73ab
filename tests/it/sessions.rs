//! What smelt learns within a session, and what becomes of the client's solver when a route wins.

use serde_json::Value;

use crate::common::*;
use crate::racing::{FACTORS, STALLING};

/// The record of each slow query, from `--stats=json`.
pub fn records(run: &Run) -> Vec<Value> {
    let line = run.err.lines().find(|line| line.starts_with('{'));
    let stats: Value = serde_json::from_str(line.expect(&run.err)).unwrap();
    stats["queries"].as_array().unwrap().clone()
}

pub fn winner(record: &Value) -> &str {
    let entries = record["alternatives"].as_array().unwrap();
    let won = entries.iter().find(|entry| entry["end"] == "won");
    won.map_or("", |entry| entry["name"].as_str().unwrap())
}

pub fn executable(folder: &Folder, name: &str, text: &str) {
    folder.write(name, text);
    folder.run(&["chmod", "+x", name], "").ok();
}

/// z3 behind a filter, which logs the input of each process. After a line with `pauseN`, it holds up each query for N
/// seconds or until it is interrupted. The passes prune such symbols, so no route's process is held up.
const SLOW: &str = r#"#!/bin/bash
trap : INT
exec 3> >(exec z3 -in)
while IFS= read -r line; do
    printf '%s\n' "$line" >> log.$$
    [[ $line =~ pause([0-9]+) ]] && pause=${BASH_REMATCH[1]}
    [[ $line == *'(check-sat'* && $pause ]] && { sleep $pause > /dev/null & wait $!; }
    printf '%s\n' "$line" >&3
done
"#;

/// Runs a session with `SLOW` under the name `solver`. Also gives the input of each process that had the client's commands.
fn converse(solver: &str, flags: &[&str], commands: &str) -> (Run, Vec<String>) {
    let folder = Folder::new();
    executable(&folder, solver, SLOW);
    let solve = [
        "solve",
        "--stream",
        "--solver",
        &format!("./{solver}"),
        "--stats=json",
    ];
    let run = folder.smelt(&[&solve, flags].concat(), commands.replace(")(", ")\n("));
    let logs = folder.run(&["sh", "-c", "grep -l pause log.*"], "").out;
    (run, logs.lines().map(|log| folder.read(log)).collect())
}

#[test]
fn a_solver_keeps_its_process_if_it_can_be_interrupted_or_left_to_finish() {
    for (solver, pause, processes) in [("z3-slow", 600, 1), ("slow", 1, 1), ("slow", 600, 2)] {
        // The error keeps the first query from being raced, so the solver has a second's work to lose.
        let script = format!(
            "(declare-const x Int)(push 1)(echo \"in\")(declare-const pause1 Bool)(assert y)(check-sat)(pop 1)
            (push 1)(declare-const pause{pause} Bool)(assert (< 3 x 5))(check-sat)(pop 1)(echo \"on\")"
        );
        let (run, logs) = converse(solver, &["--timeout", "30"], &script);
        assert!(run.out.ends_with("\nsat\nsat\non\n"), "{run:?}");
        assert!(
            winner(&records(&run)[1]).starts_with("preprocessed"),
            "{run:?}"
        );
        assert_eq!(logs.len(), processes, "{solver} {pause}");
    }
}

#[test]
fn pins_that_are_lost_with_their_process_do_not_cost_the_client_a_scope() {
    // cvc5 exits on the request for `typo`, and is started again.
    let script = "(set-logic QF_LIA)(declare-const x Int)(push 1)(echo \"in\")(declare-const pause1 Bool)(assert (< 3 x 5))
        (check-sat)(get-value (x))(get-info :assertion-stack-levels)(get-value (x))(get-value (typo))(get-value (x))(assert (= x 0))(check-sat)";
    let folder = Folder::new();
    let slow = SLOW.replace("z3 -in", "cvc5 --incremental --lang=smt2; kill $$");
    executable(&folder, "z3-slow", &slow.replace("exec cvc5", "cvc5"));
    let script = script
        .replace("(push 1)", "(check-sat)(push 1)")
        .replace(")(", ")\n(");
    let run = folder.smelt(
        &[
            "solve",
            "--stream",
            "--solver",
            "./z3-slow",
            "--timeout",
            "30",
        ],
        script,
    );
    assert!(
        run.out
            .contains("(:assertion-stack-levels 1)\n((x 4))\n(error"),
        "{run:?}"
    );
    assert!(run.out.ends_with("\n((x 4))\nunsat\n"), "{run:?}");
}

#[test]
fn a_route_that_keeps_winning_goes_first_and_the_solver_is_not_asked() {
    let query = |n| format!("(push 1)(assert (< {n} x {n}))(check-sat)(pop 1)");
    let queries: String = (0..6).map(query).collect();
    let (run, logs) = converse(
        "slow",
        &["--timeout", "30"],
        &format!("(declare-const pause600 Bool)(declare-const x Int){queries}"),
    );
    assert_eq!(run.out, "unsat\n".repeat(6));
    assert!(logs.concat().matches("check-sat").count() < 6, "{run:?}");
}

#[test]
fn sat_wins_on_horn_clauses_unless_the_client_has_asked_for_a_model() {
    let clauses = "(set-logic HORN)(declare-fun pause600 (Int) Bool)(declare-fun Q (Int) Bool)
        (assert (forall ((x Int) (y Int)) (=> (and (> y 0) (= x (* 2 y))) (pause600 x))))
        (assert (forall ((x Int)) (=> (pause600 x) (Q x))))(assert (forall ((x Int)) (=> (and (Q x) (< x 0)) false)))(check-sat)";
    let (run, _) = converse("slow", &["--timeout", "30"], clauses);
    assert_eq!(
        (&*run.out, winner(&records(&run)[0])),
        ("sat\n", "preprocessed/horn")
    );
    let wanting = format!("(check-sat)(get-model)(reset){clauses}");
    assert!(
        converse("slow", &["--timeout", "1"], &wanting)
            .0
            .out
            .ends_with(")\nunknown\n")
    );

    let folder = Folder::new();
    executable(&folder, "slow", SLOW);
    assert_eq!(
        folder
            .smelt(&["solve", "--solver", "./slow", "--timeout", "30"], clauses)
            .ok(),
        "sat\n"
    );
}

#[test]
fn an_alternative_can_set_the_options_of_its_solver() {
    let folder = Folder::new();
    folder.write("seeded.sh", "while read -r l; do case $l in *random_seed*) s=1;; *check-sat*) [ -n \"$s\" ] || sleep 600;; esac; printf '%s\\n' \"$l\"; done | z3 -in");
    let strategy = r#"race { lead { } seeded { set-option(name="smt.random_seed", value=7) } }"#;
    let flags = [
        "solve",
        "--solver",
        "sh seeded.sh",
        "-p",
        strategy,
        "--stats=json",
    ];
    let run = folder.smelt(&flags, "(declare-const x Int)(assert (> x 0))(check-sat)");
    assert_eq!((&*run.out, winner(&records(&run)[0])), ("sat\n", "seeded"));
}

#[test]
fn the_solver_gets_a_single_query_as_it_is_written_or_else_as_the_passes_leave_it() {
    let folder = Folder::new();
    let assertion = "(assert (let ((y (+ x  0))) (> y 1)))";
    let script =
        format!("(set-logic QF_LIA)(declare-const x Int){assertion}(check-sat)(get-model)");
    let run = folder.smelt(
        &["solve", "--solver", "sh -c 'tee -a log | z3 -in'"],
        script,
    );
    assert!(run.ok().starts_with("sat\n(\n  (define-fun x () Int "));
    assert!(folder.read("log").contains(assertion));

    let script = format!("(declare-const x Int){assertion}(minimize x)(check-sat)(get-value (x))");
    let run = folder.smelt(
        &["solve", "--solver", "sh -c 'tee objective | z3 -in'"],
        script,
    );
    assert_eq!(run.ok(), "sat\n((x 2))\n");
    assert!(folder.read("objective").contains(assertion));

    let refused = "(set-option :print-success true)(set-logic QF_LIA)(declare-const x Int)(assert (< (* (- x x) x) 0))(check-sat)";
    let run = smelt(&["solve", "--solver", "z3"], refused);
    assert_eq!(run.ok(), "success\n".repeat(4) + "unsat\n");
}

#[test]
fn wrappers_share_a_log_and_the_report_sums_it_up() {
    let folder = Folder::new();
    executable(
        &folder,
        "stalling",
        &format!("#!/bin/sh\nexec {STALLING}\n"),
    );
    folder
        .smelt(&["wrap", "./stalling", "-o", "bin", "--log", "my log"], "")
        .ok();
    assert!(
        folder
            .smelt(&["wrap", "--report", "my log"], "")
            .ok()
            .contains("slow queries: 0")
    );
    for _ in 0..2 {
        let elsewhere = "mkdir -p other; cd other; timeout 30 ../bin/stalling";
        assert_eq!(
            folder
                .run(&["sh", "-c", elsewhere], FACTORS.replace(")(", ")\n("))
                .out,
            "sat\n"
        );
    }
    let report = folder.smelt(&["wrap", "--report", "my log"], "").ok();
    let words = report.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(
        words.starts_with("sessions: 2; slow queries: 2;"),
        "{report}"
    );
    assert!(
        words.contains("input 2 0 ") && words.contains("warm circuit 2 2 "),
        "{report}"
    );
}

#[test]
fn a_log_opens_as_it_was_stored_and_no_other_file_is_taken_for_one() {
    let stored = std::fs::read_to_string(project("tests/stored/version-1.log")).unwrap();
    let report = smelt(&["wrap", "--report", "tests/stored/version-1.log"], "").ok();
    assert!(
        report.starts_with("sessions: 2; slow queries: 3; time for them: 1.20 s"),
        "{report}"
    );

    let folder = Folder::new();
    let read = |text: String| {
        folder
            .write("log", text)
            .smelt(&["wrap", "--report", "log"], "")
    };
    assert_eq!(
        read(format!("\u{feff}{}", stored.replace('\n', "\r\n"))).ok(),
        report
    );
    assert!(
        read(stored[..stored.len() - 30].into())
            .ok()
            .contains("left out: 1")
    );
    read(stored.replace("\"version\":1", "\"version\":2")).fails(1, "version 2");
    read("(check-sat)\n".into()).fails(1, "log:1: this is not");
    folder
        .smelt(&["wrap", "z3", "-o", "bin", "--log", "log"], "")
        .fails(2, "this is not");
    assert_eq!(folder.read("log"), "(check-sat)\n");
}
