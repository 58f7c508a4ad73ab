//! `audit`, `split`, `scramble`, `normalize` and `monomorphize`.

use serde_json::Value;

use crate::common::*;
use crate::generator;

const CLEAN: &str =
    "(set-logic QF_LIA)(declare-const x Int)(declare-const y Int)(assert (> (+ x (* 2 y)) 3))";

pub fn records(folder: &Folder, options: &[&str]) -> Vec<Value> {
    let report = folder
        .smelt(&[&["audit", "--format", "json"], options].concat(), "")
        .out;
    report
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

pub fn findings(record: &Value) -> Vec<&str> {
    record["findings"]
        .as_array()
        .unwrap()
        .iter()
        .map(|finding| finding["name"].as_str().unwrap())
        .collect()
}

#[test]
fn each_fault_gives_its_finding_and_a_clean_file_none() {
    let cases = [
        ("", &[][..]),
        (")", &["syntax"]),
        ("(assert (+ x 1))", &["sort-error"]),
        ("(assert (> z 1))", &["undefined-symbol"]),
        ("(assert (> (* x y) 1))", &["logic-too-narrow"]),
        (
            "(assert (forall ((z Int)) (> z x)))",
            &["quantifier-in-qf-logic"],
        ),
        ("(declare-const idle Int)", &["unused-declaration"]),
        ("(define-fun idle () Int x)", &["unused-definition"]),
        ("(assert (let ((z 1)) (> x 0)))", &["unused-let"]),
        ("(assert (let ((x y)) (> x 0)))", &["shadowed-constant"]),
        ("(define-fun f ((x Int)) Int x)(assert (> (f y) 0))", &[]),
        (
            "(define-fun f ((x Int)) Int x)(assert (let ((x y)) (> (f x) 0)))",
            &["shadowed-constant"],
        ),
        (
            "(define-sort I () Int)(define-sort J () I)(declare-const j J)(assert (> j x))",
            &[],
        ),
        ("(define-sort I () Int)", &["unused-declaration"]),
        ("(assert (= x x))", &["trivial-assertion"]),
        ("(assert (> x 0))(assert (> x 0))", &["repeated-assertion"]),
        ("(set-info :status unsat)", &["wrong-status"]),
    ];
    for (commands, expected) in cases {
        let folder = Folder::new();
        folder.write("a.smt2", format!("{CLEAN}{commands}(check-sat)"));
        assert_eq!(
            findings(&records(&folder, &["a.smt2", "--solver", "z3 -in"])[0]),
            expected,
            "{commands}"
        );
    }
}

#[test]
fn severities_decide_the_exit_code() {
    let folder = Folder::new();
    folder
        .write(
            "a.smt2",
            format!("{CLEAN}(declare-const idle Int)(check-sat)"),
        )
        .write("b.smt2", "(assert z)");
    let code = |options: &[&str]| folder.smelt(&[&["audit"], options].concat(), "").code;
    assert_eq!(
        [
            code(&["a.smt2"]),
            code(&["a.smt2", "--deny", "unused-declaration"]),
            code(&["b.smt2"])
        ],
        [0, 1, 1]
    );
}

#[test]
fn a_submission_is_checked_inside_an_archive() {
    let folder = Folder::new();
    let script = crate::submission::GOOD;
    folder.write("non-incremental/QF_LIA/20240101-good/a.smt2", script);
    folder.write(
        "non-incremental/QF_BV/20240101-bad/b.smt2",
        script.replace("3))", "4))").replace("(exit)", ""),
    );
    folder
        .run(&["tar", "czf", "all.tar.gz", "non-incremental"], "")
        .ok();
    let records = records(&folder, &["all.tar.gz", "--submission"]);
    assert_eq!(
        records.iter().map(findings).collect::<Vec<_>>(),
        [vec!["submission-path", "submission-exit"], vec![]]
    );
}

#[test]
fn repaired_copies_are_clean() {
    let folder = Folder::new();
    folder.write(
        "in/a.smt2",
        format!(
            "{}(declare-const idle Int)(check-sat)",
            CLEAN.replace("QF_LIA", "AUFNIRA")
        ),
    );
    folder
        .smelt(&["audit", "in", "--fix", "-o", "out"], "")
        .ok();
    assert!(
        findings(&records(&folder, &["out"])[0]).is_empty()
            && folder.read("out/a.smt2").ends_with("(exit)\n")
    );
}

#[test]
fn scramblings_normalize_alike_and_are_paired_across_shards() {
    let folder = Folder::new();
    let mut alike = 0;
    for seed in 0..40 {
        let scrambled = ["1", "2"]
            .map(|key| smelt(&["-p", "scramble", "--seed", key], generator::script(seed)).ok());
        alike +=
            usize::from(after("normalize", &scrambled[0]) == after("normalize", &scrambled[1]));
        folder
            .write(&format!("in/{seed}-a.smt2"), &scrambled[0])
            .write(&format!("in/{seed}-b.smt2"), &scrambled[1]);
    }
    assert!(alike >= 38, "{alike}");
    let whole = records(&folder, &["in"]);
    for pair in whole.chunks(2) {
        assert!(
            findings(&pair[1])
                .iter()
                .any(|name| name.ends_with("duplicate")),
            "{pair:?}"
        );
    }
    for shard in ["1", "2", "3"] {
        folder.smelt(
            &[
                "audit",
                "in",
                "--format",
                "json",
                "--shard",
                &format!("{shard}/3"),
                "-o",
                shard,
            ],
            "",
        );
    }
    assert_eq!(records(&folder, &["--merge", "1", "2", "3"]), whole);
}

#[test]
fn a_spreadsheet_takes_no_name_for_a_formula() {
    let folder = Folder::new();
    folder.write("=1+1.smt2", CLEAN);
    assert!(
        folder
            .smelt(&["audit", "=1+1.smt2", "--format", "csv"], "")
            .ok()
            .contains("\n'=1+1.smt2,")
    );
}

#[test]
fn pieces_give_the_answers_of_the_whole() {
    let global =
        "(set-option :global-declarations true)(push 2)(declare-const p Bool)(assert p)(check-sat-assuming ((not p)))
        (pop 1)(assert (not p))(check-sat)(reset)(declare-const p Int)(assert (< p p))(check-sat)";
    for script in (0..40).map(generator::script).chain([global.into()]) {
        let folder = Folder::new();
        folder.smelt(&["split", "-o", "out"], &script).ok();
        let answers: Vec<_> = folder
            .names("out")
            .iter()
            .map(|name| says(Z3, &folder.read(&format!("out/{name}"))))
            .collect();
        assert_eq!(answers.join(","), says(Z3, &script), "{script}");
    }
}

#[test]
fn a_core_of_a_scrambling_is_lifted_and_can_be_kept() {
    let folder = Folder::new();
    let script = format!(
        "{CLEAN}(assert (! (> y 1) :named idle))(assert (! (> x 1) :named big))(assert (! (< x 0) :named small))(check-sat)"
    );
    let scrambled = folder
        .smelt(
            &["-p", "scramble(track=\"unsat-core\")", "--map", "map"],
            &script,
        )
        .ok();
    assert!(!scrambled.contains("big"));
    let core = folder
        .smelt(&["lift", "--map", "map"], run(Z3, scrambled).ok())
        .ok();
    assert!(core.contains("big") && core.contains("small"), "{core}");
    let kept = after("keep-core(names=\"big small\")", &script);
    assert_eq!(
        (kept.matches("(assert").count(), says(Z3, &kept).as_str()),
        (3, "unsat")
    );
}

#[test]
fn seed_0_changes_no_name_and_no_order() {
    assert_eq!(
        smelt(&["-p", "scramble", "--seed", "0"], CLEAN).ok(),
        after("none", CLEAN)
    );
}

#[test]
fn monomorphize_instantiates_axioms_for_the_sorts_that_occur() {
    let script = "(set-logic ALL)(declare-sort-parameter A)(declare-fun id (A) A)(assert (forall ((x A)) (= (id x) x)))
        (declare-const n Int)(assert (or (distinct (id n) n) (id false)))(check-sat)";
    assert_eq!(says(CVC5, &after("monomorphize", script)), "unsat");
}

#[test]
fn an_instance_lives_as_long_as_the_definition_that_uses_it() {
    let script =
        "(set-option :global-declarations true)(set-logic ALL)(declare-sort-parameter T)(declare-fun f (T) Int)
        (push 1)(define-fun c () Int (f 1))(pop 1)(assert (distinct c (f 1)))(check-sat)";
    assert_eq!(says(CVC5, &after("monomorphize", script)), "unsat");
}

#[test]
fn no_repaired_copy_replaces_another_or_loses_a_theory() {
    let folder = Folder::new();
    let script =
        "(set-logic ALL)(declare-const x Real)(assert (is_int x))(assert (< 0.0 x 1.0))(check-sat)";
    folder
        .write("f/a.smt2", script)
        .write("g/a.smt2", CLEAN)
        .smelt(&["audit", "f", "./f", "g", "--fix", "-o", "out"], "")
        .ok();
    assert_eq!(folder.names("out"), ["f", "g"]);
    assert_eq!(says(CVC5, &folder.read("out/f/a.smt2")), "unsat");
}

#[test]
fn a_recursive_definition_ends_at_reset_assertions_unless_it_is_global() {
    let script = "(define-fun-rec f ((x Int)) Int (+ (f x) 1))(reset-assertions)(check-sat)";
    for (option, stays) in [
        ("", false),
        ("(set-option :global-declarations true)", true),
    ] {
        let folder = Folder::new();
        let script = format!("{option}{script}");
        folder.smelt(&["split", "-o", "."], &script).ok();
        assert_eq!(
            folder.read("query-1.smt2").contains("define-fun-rec"),
            stays
        );
        assert_eq!(
            after("one-query", &script).contains("define-fun-rec"),
            stays
        );
    }
}

#[test]
fn names_that_are_not_utf_8_stay_apart() {
    use std::os::unix::ffi::OsStrExt;
    let folder = Folder::new();
    for (name, text) in [
        (b"\xe8.smt2", "(check-sat)"),
        (b"\xe9.smt2", "(assert false)(check-sat)"),
    ] {
        std::fs::write(
            folder.path("").join(std::ffi::OsStr::from_bytes(name)),
            text,
        )
        .unwrap();
    }
    let paths: Vec<_> = folder
        .smelt(&["audit", ".", "--format", "json"], "")
        .ok()
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap()["path"].clone())
        .collect();
    assert_eq!(paths, ["\\xE8.smt2", "\\xE9.smt2"]);
    folder
        .smelt(
            &[
                "bench",
                ".",
                "--solver",
                "z3 -in",
                "-p",
                "none",
                "--results",
                "log",
            ],
            "",
        )
        .ok();
    assert_eq!(folder.read("log").matches("\"end\":\"solved\"").count(), 2);
}

#[test]
fn the_library_audits_as_the_command_line_does() {
    use smelt::audit::Auditor;

    let folder = Folder::new();
    let text = "(set-logic QF_NIA)(declare-const x Int)(assert (> x 0))(check-sat)";
    folder
        .write("in/a.smt2", text)
        .write("in/b.smt2", text)
        .write("in/c.smt2", "(set-logic QF_LIA)(assert 1)");
    let root = folder.path("in");
    let records = Auditor::new().jobs(1).paths([&root]).unwrap();
    let names = |record: &smelt::audit::Record| {
        Vec::from_iter(record.findings.iter().map(|found| found.name.clone()))
    };
    assert_eq!(names(&records[1]), ["logic-too-wide", "duplicate"]);
    assert_eq!(names(&records[2]), ["sort-error"]);
    let printed = smelt(&["audit", root.to_str().unwrap(), "--format", "json"], "").out;
    let lines: Vec<_> = records
        .iter()
        .map(|record| serde_json::to_string(record).unwrap())
        .collect();
    assert_eq!(lines, Vec::from_iter(printed.lines()));

    let source = || smelt::Source::new("nowhere.smt2", text).unwrap();
    let record = Auditor::new().source(source()).unwrap();
    assert_eq!(names(&record), ["logic-too-wide"]);
    assert_eq!(record.detected_logic, records[0].detected_logic);
    let submitted = Auditor::new().submission(true).source(source()).unwrap();
    assert!(names(&submitted).contains(&"submission-exit".into()));
}

#[test]
fn a_request_belongs_to_its_query_across_settings() {
    let script = format!(
        "{CLEAN}(check-sat)(set-info :a b)(get-model)(check-sat)(set-option :verbosity 0)(get-model)
        (check-sat)(get-model)(get-model)"
    );
    let folder = Folder::new();
    folder.smelt(&["split", "-o", "."], &script).ok();
    let requests = |piece| folder.read(piece).matches("(get-model)").count();
    assert_eq!(
        ["query-1.smt2", "query-2.smt2", "query-3.smt2"].map(requests),
        [1, 1, 2]
    );
    let replies = smelt(&["lazy", "--solver", "z3 -in"], &script).ok();
    assert_eq!(replies.matches("(define-fun x ").count(), 4, "{replies}");
}

#[test]
fn a_trace_runs_as_often_as_it_is_asked_for_unless_there_is_a_log() {
    let folder = Folder::new();
    folder.write("a.smt2", format!("{CLEAN}(check-sat)"));
    let twice = [
        "trace", "a.smt2", "--solver", "z3 -in", "--solver", "z3 -in",
    ];
    let with = |options: &[&str]| folder.smelt(&[&twice, options].concat(), "").ok();
    assert_eq!(with(&["--compatible"]), "sat\nsat\n");
    with(&["--results", "log"]);
    assert_eq!(folder.read("log").matches("\"end\":").count(), 1);
}
