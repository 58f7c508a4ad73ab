//! The stand-ins for SMT-COMP's trace executor and scrambler, called as its scripts call those.

use crate::common::*;

const SEPARATOR: &str = "--- BENCHMARK BEGINS HERE ---";
const QUERIES: &str = "(set-logic QF_UF)\n(check-sat)\n(check-sat)\n(check-sat)\n";

/// The exit code and the output, for a solver that replies to queries with `answers`, and to `push` with `unsupported`.
fn execute(flags: &[&str], expected: &str, answers: &str, script: &str) -> (i32, String) {
    let folder = Folder::new();
    let solver = format!(
        "#!/bin/sh\nset -- {answers}\nwhile read -r line; do case $line in\n\
         *check-sat*) [ $1 = crash ] && exit; echo $1; shift;; *push*) echo unsupported;; *) echo success;; esac; done"
    );
    folder.write("text", solver);
    folder.run(&["install", "text", "my solver"], "").ok();
    folder.write(
        "trace",
        format!("{}\n{SEPARATOR}\n{script}", expected.replace(' ', "\n")),
    );
    std::os::unix::fs::symlink(SMELT, folder.path("smtlib2_trace_executor")).unwrap();
    let program = folder.path("smtlib2_trace_executor");
    let words = [
        &[program.to_str().unwrap()],
        flags,
        &["./my solver", "trace"],
    ];
    let Run { code, out, .. } = folder.run(&words.concat(), "");
    (code, out.replace('\n', "|"))
}

#[test]
fn the_executor_stops_and_goes_on_as_the_competitions_does() {
    for (expected, answers, code, output) in [
        ("sat unsat sat", "sat unsat sat", 0, "sat|unsat|sat|"),
        ("sat unsat sat", "sat unknown sat", 0, "sat|unknown|sat|"),
        ("sat unknown sat", "sat sat sat", 0, "sat|"),
        ("sat sat", "sat sat crash", 0, "sat|sat|"),
        (
            "sat unsat sat",
            "sat sat sat",
            2,
            "sat|WRONG solver response: got sat, expected unsat|",
        ),
        (
            "sat sat sat",
            "sat unsupported",
            1,
            "sat|BAD response to check command: 'unsupported|'|",
        ),
        (
            "sat sat sat",
            "sat crash",
            1,
            "sat|BAD response: unexpected EOF|",
        ),
        (
            "sat sat sat sat",
            "sat sat sat",
            1,
            "sat|sat|sat|BAD benchmark: unexpected EOF|",
        ),
    ] {
        assert_eq!(
            execute(&[], expected, answers, QUERIES),
            (code, output.into()),
            "{expected}: {answers}"
        );
    }
    assert_eq!(
        execute(
            &["--continue-after-unknown"],
            "sat unknown sat",
            "sat unsat sat",
            QUERIES
        ),
        (0, "sat|unsat|sat|".into())
    );
    assert_eq!(
        execute(&[], "sat", "sat", "(push 1)(check-sat)"),
        (1, "BAD response to status command: 'unsupported|'|".into())
    );
    assert_eq!(execute(&[], "sat maybe", "sat", QUERIES).0, 1);
}

fn scrambler(flags: &str, script: &str) -> Run {
    let folder = Folder::new();
    let program = folder.path("scrambler");
    std::os::unix::fs::symlink(SMELT, &program).unwrap();
    let mut words = vec![program.to_str().unwrap()];
    words.extend(flags.split(' '));
    folder.run(&words, script)
}

const ANNOTATED: &str = "(set-info :status unsat)(set-option :print-success true)(set-logic UFLIA)(declare-fun f (Int) Int)
    (assert (! (> (f 5) 0) :named idle))
    (assert (! (forall ((n Int)) (! (> (f n) n) :qid law :pattern ((f n)) :weight 3)) :named rule))
    (assert (or (! (< (f 1) 0) :named part) (< (f 2) 0)))(assert part)(check-sat)(exit)";

#[test]
fn the_scrambler_keeps_the_annotations_that_it_is_told_to() {
    for (mode, kept) in [
        ("true", [true, true, true]),
        ("pattern", [true, false, false]),
        ("false", [false; 3]),
    ] {
        let output = scrambler(&format!("-term_annot {mode} -seed 7"), ANNOTATED).ok();
        assert_eq!(
            [":pattern", ":named", ":weight"].map(|word| output.contains(word)),
            kept,
            "{output}"
        );
        assert!(
            output.starts_with("(set-option :print-success false)\n(set-logic UFLIA)\n"),
            "{output}"
        );
        assert!(
            !output.contains("(f ") && !output.contains("status"),
            "{output}"
        );
        assert_eq!(says(Z3, &output), "unsat");
    }
    assert_ne!(
        scrambler("-seed 7", ANNOTATED).ok(),
        scrambler("-seed 8", ANNOTATED).ok()
    );
    let counted = scrambler(
        "-count-asserts true -support-z3 true -support-non-smtcomp false",
        ANNOTATED,
    );
    assert_eq!(
        (&counted.out[..], &counted.err[..]),
        ("", "; Number of assertions: 4\n")
    );
}

#[test]
fn the_tracks_get_their_options_and_requests() {
    for (flag, option, request) in [
        ("model-val", "models", "model"),
        ("proof", "proofs", "proof"),
    ] {
        let output = scrambler(&format!("-gen-{flag} true"), ANNOTATED).ok();
        let start =
            format!("(set-option :print-success false)\n(set-option :produce-{option} true)\n");
        assert!(output.starts_with(&start), "{output}");
        assert!(
            output.ends_with(&format!("(check-sat)\n(get-{request})\n(exit)\n")),
            "{output}"
        );
    }
    scrambler("-gen-proof true -gen-model-val true", ANNOTATED).fails(2, "only one");
}

#[test]
fn a_core_is_checked_as_in_the_unsat_core_track() {
    let benchmark = scrambler(
        "-term_annot pattern -gen-unsat-core true -seed 3",
        ANNOTATED,
    )
    .ok();
    let names: Vec<_> = benchmark
        .split(":named ")
        .skip(1)
        .map(|rest| &rest[..8])
        .collect();
    assert_eq!(names, ["smtcomp1", "smtcomp2", "smtcomp3", "smtcomp4"]);

    let folder = Folder::new();
    let core = run(Z3, &benchmark).ok();
    let size = core.matches("smtcomp").count();
    folder.write("core", &core);
    let flags = [
        "scrambler",
        "-seed",
        "0",
        "-term_annot",
        "false",
        "-core",
        "core",
    ];
    let reduced = folder.smelt(&flags, &benchmark).ok();
    assert!(
        size < 4 && reduced.starts_with(&format!(";; parsed {size} names: smtcomp")),
        "{reduced}"
    );
    assert_eq!(reduced.matches("(assert").count(), size);
    assert!(says(Z3, &reduced).starts_with("unsat"));
    folder
        .write("core", "sat")
        .smelt(&flags, &benchmark)
        .fails(1, "expected `unsat`");
}

#[test]
fn a_scrambled_trace_takes_one_level_at_a_time_and_runs() {
    let script = "(set-logic QF_LIA)(declare-const x Int)(push 2)(assert (< x x))(check-sat)(pop 2)(push 0)(check-sat)(exit)";
    let output = scrambler("-term_annot pattern -incremental true -seed 5", script).ok();
    assert!(output.starts_with("(set-logic"), "{output}");
    let scopes: String = output
        .lines()
        .filter(|line| line.starts_with("(p"))
        .collect();
    assert_eq!(scopes, "(push 1)(push 1)(pop 1)(pop 1)");
    for solver in [Z3, CVC5, YICES] {
        let trace = format!("unsat\nsat\n{SEPARATOR}\n{output}");
        assert_eq!(
            smelt(&["trace-executor", &solver.join(" "), "-"], trace).ok(),
            "unsat\nsat\n"
        );
    }
}
