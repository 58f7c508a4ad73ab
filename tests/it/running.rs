//! `trace`, `bench` and `reduce`, with real solvers and with scripted ones.

use serde_json::Value;

use crate::common::*;

const TRACE: &str = "(set-logic QF_LIA)(declare-const x Int)(assert (> x 0))(set-info :status sat)(check-sat)
    (push 1)(assert (< x 0))(set-info :status unsat)(check-sat)(pop 1)(set-info :status sat)(check-sat)(exit)";

fn json_lines(text: &str) -> Vec<Value> {
    text.lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

/// How a trace ends, and its score, for a solver that runs `second` in place of its second answer.
fn scripted(second: &str, options: &[&str]) -> String {
    let folder = Folder::new();
    let solver = format!(
        "n=0; while read -r line; do case $line in *check-sat*) n=$((n+1)); if [ $n = 2 ]; then {second}; else echo sat; fi;;
            *status*) exit 9;; *) echo success;; esac; done"
    );
    folder.write("solver", solver).write("t.smt2", TRACE);
    let table = folder
        .smelt(
            &[
                &["trace", "t.smt2", "--solver", "sh solver", "--timeout", "2"],
                options,
            ]
            .concat(),
            "",
        )
        .out;
    let row: Vec<_> = table.lines().nth(1).unwrap().split_whitespace().collect();
    format!("{} {}", row[3], row[5])
}

#[test]
fn scripted_solvers_get_the_score_of_the_paper() {
    assert_eq!(scripted("echo unsat", &[]), "solved 3");
    assert_eq!(
        scripted("head -c 3000000 /dev/zero >&2; echo unsat", &[]),
        "solved 3"
    );
    assert_eq!(scripted("sleep 100", &[]), "timeout 1");
    assert_eq!(scripted("kill -SEGV $$", &[]), "crash 1");
    assert_eq!(scripted("echo sat", &[]), "wrong 0");
    assert_eq!(scripted("echo unsupported", &[]), "error 1");
    assert_eq!(scripted("echo unknown", &[]), "unknown 1");
    assert_eq!(
        scripted("echo unknown", &["--continue-after-unknown"]),
        "unknown 2"
    );
}

#[test]
fn real_solvers_and_smelt_itself_run_the_competitions_format() {
    let trace = after("scramble(track=incremental)", TRACE);
    assert!(
        trace.starts_with("sat\nunsat\nsat\n--- BENCHMARK BEGINS HERE ---\n"),
        "{trace}"
    );
    for solver in [
        Z3.join(" "),
        CVC5.join(" "),
        YICES.join(" "),
        format!("{SMELT} solve --stream --solver 'z3 -in'"),
    ] {
        assert_eq!(
            smelt(&["trace", "--compatible", "--solver", &solver], &trace).ok(),
            "sat\nunsat\nsat\n",
            "{solver}"
        );
    }
}

pub fn library(files: usize) -> Folder {
    let folder = Folder::new();
    for at in 0..files {
        let bound = at as i64 % 3;
        let status = if at % 3 == 0 { "sat" } else { "unsat" };
        let script = format!(
            "(set-logic QF_LIA)(declare-const x{at} Int)(assert (< {bound} x{at} 2))(echo \"sat\")(set-info :status {status})(check-sat)"
        );
        folder.write(&format!("in/family{}/{at}.smt2", at % 2), script);
    }
    folder
}

#[test]
fn a_campaign_resumes_after_a_torn_line_with_nothing_counted_twice() {
    let folder = library(4);
    let campaign = ["bench", "in", "--solver", "z3 -in", "-o", "log"];
    folder.smelt(&campaign, "").ok();
    let whole = folder.read("log");
    let kept: String = whole.split_inclusive('\n').take(3).collect();
    folder
        .write("log", &whole[..kept.len() + 30])
        .smelt(&campaign, "")
        .ok();
    let records = json_lines(&folder.read("log"));
    let jobs: std::collections::BTreeSet<_> = records
        .iter()
        .map(|run| format!("{}{}", run["file"], run["pipeline"]))
        .collect();
    assert!(
        folder.read("log").starts_with(&kept) && records.iter().all(|run| run["end"] == "solved")
    );
    assert_eq!((records.len(), jobs.len()), (8, 8));
}

#[test]
fn a_stored_result_log_of_version_1_opens() {
    let report = smelt(&["bench", "--merge", "tests/stored/version-1.jsonl"], "").ok();
    snapshot("bench", &report);
}

#[test]
fn limits_hold_for_the_whole_process_tree() {
    let folder = library(1);
    let hog =
        "sh -c 'python3 -c \"import time; x = b\\\"x\\\" * 300_000_000; time.sleep(50)\" & wait'";
    for (solver, limit, end) in [
        (hog, "--memory=100", "memout"),
        ("sh -c 'sleep 50 & wait'", "--timeout=0.2", "timeout"),
    ] {
        folder.smelt(
            &[
                "bench", "in", "-p", "none", "--solver", solver, limit, "-o", end,
            ],
            "",
        );
        assert_eq!(json_lines(&folder.read(end))[0]["end"], end);
    }
}

#[test]
fn wrong_answers_are_reported_and_samples_balanced() {
    let folder = library(9);
    let options = [
        "bench", "in", "-p", "none", "--solver", "echo sat", "--status", "unsat", "--sample", "2",
        "-o", "log",
    ];
    assert_ne!(folder.smelt(&options, "").code, 0);
    let log = folder.read("log");
    assert!(
        log.matches("\"wrong\"").count() == 2 && log.contains("family0") && log.contains("family1"),
        "{log}"
    );
}

#[test]
fn an_error_is_harmless_only_as_the_reply_to_a_setting() {
    let end_of = |commands: &str, solver: &str| {
        let folder = Folder::new();
        folder.write("in.smt2", format!("{commands}(check-sat)"));
        folder.smelt(
            &[
                "bench", "in.smt2", "-p", "none", "--solver", solver, "-o", "log",
            ],
            "",
        );
        json_lines(&folder.read("log"))[0]["end"].clone()
    };
    let setting = "(set-option :no-such-thing 1)";
    // z3 skips this assertion, with a message that has the word "option" in it.
    let assertion = "(assert option)";
    for solver in ["z3 -in", "z3 {}"] {
        assert_eq!(end_of(setting, solver), "solved");
        assert_eq!(end_of(assertion, solver), "error");
        assert_eq!(end_of(&format!("{setting}{assertion}"), solver), "error");
    }
}

#[test]
fn a_record_says_why_preprocessing_failed() {
    let folder = Folder::new();
    folder.write("in.smt2", "(assert |a×|)(check-sat)");
    folder.smelt(
        &[
            "bench", "in.smt2", "-p", "inline", "--solver", "z3 -in", "-o", "log",
        ],
        "",
    );
    let record = &json_lines(&folder.read("log"))[0];
    let detail = record["detail"].as_str().unwrap();
    assert_eq!(record["end"], "error");
    assert!(
        detail.starts_with("preprocessing failed: <stdin>:1:9: ") && detail.contains("a×"),
        "{detail}"
    );
}

const CLUTTERED: &str = "(set-logic QF_NIA)(declare-const x Int)(declare-const y Int)(declare-const p Bool)(push 1)
    (assert (or p (> (+ x 100) (* 3 y))))(check-sat)(pop 1)(assert (and (> y 7) (=> p (< (+ 5 (mod x 4711)) y))))(check-sat)";

#[test]
fn reduce_keeps_a_pattern_and_every_candidate_well_formed() {
    let folder = Folder::new();
    let solver = format!("sh -c '{SMELT} check $0 || touch broken; grep -o mod $0' {{}}");
    folder
        .smelt(
            &[
                "reduce", "-o", "small", "--solver", &solver, "--match", "mod",
            ],
            CLUTTERED,
        )
        .ok();
    let small = folder.read("small");
    assert!(
        small.contains("mod") && small.len() < 60 && !folder.path("broken").exists(),
        "{small}"
    );
}

#[test]
fn reduce_keeps_a_disagreement() {
    let folder = Folder::new();
    let liar = "sh -c 'sed s/mod/div/g | z3 -in'";
    let script = CLUTTERED.replace("(> y 7)", "(> (mod y 7) 8)");
    folder
        .smelt(
            &[
                "reduce", "-o", "small", "--solver", "z3 -in", "--solver", liar,
            ],
            script,
        )
        .ok();
    let small = folder.read("small");
    assert!(
        small.len() < 120 && says(Z3, &small) != says(Z3, &small.replace("mod", "div")),
        "{small}"
    );
}

#[test]
fn reduce_names_the_first_pass_that_changes_an_answer() {
    let script = "(declare-const x Int)(declare-const y Int)(assert (> y 0))(assert (< x 0))(assert (> x 0))(check-sat)";
    let confused_by_new_names = "sh -c 'grep -q x1 && echo sat || echo unsat'";
    let found = Folder::new().smelt(
        &[
            "reduce",
            "-o",
            "small",
            "--solver",
            confused_by_new_names,
            "-p",
            "inline, normalize, prune",
        ],
        script,
    );
    assert!(
        found.code == 0 && found.err.contains("`normalize`"),
        "{found:?}"
    );
}

#[test]
fn reduce_narrows_bit_vectors() {
    let folder = Folder::new();
    let script =
        "(declare-const x (_ BitVec 32))(assert (bvult (bvmul x x) (concat #x0000 #x1234)))";
    folder
        .smelt(
            &[
                "reduce",
                "-o",
                "small",
                "--solver",
                "grep -q bvmul",
                "--exit-code",
                "0",
            ],
            script,
        )
        .ok();
    assert_eq!(
        folder.read("small"),
        "(assert (bvult (bvmul #b0 #b0) #b0))\n"
    );
}

#[test]
fn a_solver_is_started_in_incremental_mode_where_the_script_needs_that() {
    let folder = Folder::new();
    let start = "(set-logic QF_UF)(declare-const p Bool)(assert p)";
    let unsat = "(assert (not p))(set-info :status unsat)(check-sat)";
    folder
        .write("in/queries.smt2", format!("{start}(check-sat){unsat}"))
        .write("in/scope.smt2", format!("{start}(push 1){unsat}"));
    for solver in ["yices-smt2", "cvc5 --lang=smt2"] {
        let log = format!("{solver}.jsonl");
        let words = [
            "bench",
            "in",
            "-p",
            "none",
            "--solver",
            solver,
            "--results",
            &log,
        ];
        folder.smelt(&words, "").ok();
        let records = json_lines(&folder.read(&log));
        let ends: Vec<_> = records.iter().map(|record| &record["end"]).collect();
        assert_eq!(ends, ["solved"; 2], "{records:?}");

        let report = folder.smelt(&["audit", "in", "--solver", solver], "").ok();
        assert!(!report.contains("solver-failed"), "{report}");
    }
}
