//! `smelt solve`, `smelt lift` and `--stream`.

use std::time::{Duration, Instant};

use crate::common::*;
use crate::oracle::Oracle;
use crate::sexpr;

const STRONG: &str = "simplify, propagate, project, unconstrained, prune";
const PROBLEM: &str = "(set-logic QF_AUFLIA)(declare-sort U 0)(declare-const u U)(declare-const v U)(declare-fun f (U) Int)(declare-const m (Array Int Int))
    (declare-const x Int)(declare-const y Int)(declare-const z Int)(declare-const idle Bool)
    (assert (= x (+ (f u) (select m 1))))(assert (< x y))(assert (< y z))(assert (< (f u) (f v) (select m 1) (select m 2) 0))(check-sat)";

#[track_caller]
pub fn assert_model(script: &str, reply: &str) {
    let reply = sexpr::parse(reply);
    assert_eq!(reply[0].atom(), "sat");
    assert_eq!(
        reply[1]
            .items()
            .iter()
            .filter(|entry| entry.head() == "define-fun")
            .count(),
        script.matches("(declare-const").count() + script.matches("(declare-fun").count()
    );
    assert_eq!(
        Oracle::with_model(&reply[1]).run(script),
        [Some(true)],
        "{}",
        reply[1]
    );
}

#[test]
fn solve_lifts_the_models_of_each_solver() {
    for solver in [
        "z3 -in",
        "cvc5 --lang=smt2",
        "yices-smt2",
        "yices-smt2 --smt2-model-format",
    ] {
        let run = smelt(
            &["solve", "--solver", solver, "-p", STRONG, "--validate"],
            format!("{PROBLEM}(get-model)"),
        );
        assert_eq!(run.err, "", "{solver}");
        assert_model(PROBLEM, &run.ok());
    }
}

#[test]
fn lift_reads_the_map_and_each_solvers_syntax() {
    let folder = Folder::new();
    let output = folder.smelt(&["-p", STRONG, "--map", "map"], PROBLEM).ok();
    for solver in [Z3, CVC5, YICES] {
        let said = run(
            solver,
            format!("(set-option :produce-models true){output}(get-model)"),
        )
        .ok();
        assert_model(PROBLEM, &folder.smelt(&["lift", "--map", "map"], said).ok());
    }
    assert_eq!(
        folder
            .smelt(&["lift", "--map", "map"], "unsat\n(error \"no model\")")
            .ok(),
        "unsat\n"
    );
    folder
        .smelt(&["lift", "--map", "map"], "sat (((")
        .fails(1, "expected a model");
    let map = folder.read("map");
    folder
        .write("later", map.replace("map 2", "map 3"))
        .write("cut", &map[..map.rfind("(set-info").unwrap()]);
    folder
        .smelt(&["lift", "--map", "later"], "sat ()")
        .fails(1, "version 3");
    folder
        .smelt(&["lift", "--map", "cut"], "sat ()")
        .fails(1, "damaged");
}

#[test]
fn stored_maps_still_open() {
    for map in ["tests/stored/version-1.map", "tests/stored/version-2.map"] {
        let lifted = smelt(&["lift", "--map", map], "sat ((define-fun x () Int 4))").ok();
        assert_eq!(
            lifted,
            "sat\n(\n  (define-fun x () Int 4)\n  (define-fun y () Int 5)\n)\n"
        );
    }
}

#[test]
fn solve_answers_each_command_of_the_original_script() {
    let script = "(set-option :print-success true)(set-option :produce-unsat-cores true)(declare-const x Int)(declare-const y Int)(assert (= y (* 2 x)))
        (push 1)(assert (! (= y 3) :named odd))(check-sat)(get-unsat-core)(get-model)(pop 1)(assert (= x 4))(echo \"hi\")(check-sat)(get-value ((+ x y)))(exit)";
    let expected = format!(
        "{}unsat\n(odd)\n(error \"there is no model\")\nsuccess\nsuccess\n\"hi\"\nsat\n(((+ x y) 12))\nsuccess\n",
        "success\n".repeat(7)
    );
    assert_eq!(
        smelt(
            &["solve", "--solver", "z3 -in", "-p", STRONG, "--verify"],
            script
        )
        .ok(),
        expected
    );
    let stream = smelt(
        &["solve", "--solver", "z3 -in", "-p", STRONG, "--stream"],
        script,
    )
    .out;
    assert!(
        stream.contains("\nunsat\n(odd)\n(error ")
            && stream.ends_with("\nhi\nsat\n(((+ x y) 12))\nsuccess\n")
    );
}

#[test]
fn a_solver_that_fails_is_named_and_exits_3() {
    let solve = |solver| {
        smelt(
            &[
                "solve",
                "--solver",
                solver,
                "--timeout",
                "0.3",
                "-p",
                "none",
            ],
            "(declare-const x Int)(assert (> x 0))(check-sat)",
        )
    };
    solve("no-such-solver").fails(3, "cannot start the solver `no-such-solver`");
    solve("sh -c 'echo boom >&2; kill -SEGV $$'").fails(3, "it said: boom");
    solve("echo maybe").fails(3, "makes no sense here: maybe");
    solve("echo '(error \"bad\") sat'").fails(3, "reported an error: bad");
    let slow = solve("sleep 60");
    slow.fails(3, "ran out of time");
    assert_eq!(slow.out, "unknown\n");
}

#[test]
fn validate_finds_a_wrong_model_and_says_what_it_cannot_check() {
    let lying = smelt(
        &[
            "solve",
            "-p",
            "none",
            "--validate",
            "--solver",
            "echo 'sat ((define-fun x () Int 0))'",
        ],
        "(declare-const x Int)(assert (> x 0))(check-sat)",
    );
    lying.fails(1, "it makes (> x 0) false");
    smelt(
        &["solve", "--validate", "--solver", "z3 -in"],
        "(assert (forall ((x Int)) (>= (* x x) 0)))(check-sat)",
    )
    .fails(0, "cannot evaluate quantifiers");
}

pub fn wait_until(what: &str, condition: impl Fn() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(
            start.elapsed() < Duration::from_secs(60),
            "waited in vain until {what}"
        );
        std::thread::sleep(Duration::from_millis(10));
    }
}

#[test]
fn no_solver_outlives_an_interrupt() {
    let folder = Folder::new();
    let solver = format!(
        "sh -c 'sleep 600 & echo $! > {}; wait'",
        folder.path("pid").display()
    );
    let mut smelt = Dialogue::new(&[SMELT, "solve", "--stream", "--solver", &solver]);
    smelt.send("(check-sat)");
    wait_until("the solver runs", || {
        std::fs::read_to_string(folder.path("pid")).is_ok_and(|pid| pid.ends_with('\n'))
    });
    run(
        &["sh", "-c", &format!("kill -INT {}", smelt.child.id())],
        "",
    )
    .ok();
    assert!(!smelt.child.wait().unwrap().success());
    let status = format!("/proc/{}/stat", folder.read("pid").trim());
    wait_until("the solver has ended", || {
        std::fs::read_to_string(&status)
            .ok()
            .is_none_or(|stat| stat.contains(") Z "))
    });
}

#[test]
fn stream_prints_each_command_before_the_next_arrives() {
    let mut filter = Dialogue::new(&[SMELT, "--stream"]);
    for (command, printed) in [
        ("(declare-const x Int)", "(declare-fun x () Int)"),
        ("(assert\n(> (+ x 0) 1))", "(assert (>= x 2))"),
        ("(assert (= x x))", "(assert true)"),
    ] {
        filter.send(command);
        assert_eq!(filter.line(), printed);
    }
}

#[test]
fn pysmt_can_use_smelt_as_its_solver() {
    assert_eq!(
        run(&["python3", "tests/pysmt_client.py", SMELT], "").ok(),
        "True\nFalse\nTrue 3 4\n"
    );
}

#[test]
fn a_model_has_values_where_smelt_could_not_compute_them() {
    let list = "(declare-datatype L ((nil) (cons (hd Int) (tl L))))";
    for (preamble, term) in [
        (list, "(hd nil)"),
        ("", "(str.len \"abcdef\")"),
        ("(declare-fun div0 (Int) Int)", "(div0 0)"),
    ] {
        let script = format!(
            "(set-logic ALL){preamble}(declare-const x Int)(assert (= x {term}))(assert (< 5 x 7))(check-sat)(get-model)"
        );
        let model = smelt(&["solve", "--solver", "cvc5 --lang=smt2"], script).ok();
        assert!(model.contains("(define-fun x () Int 6)"), "{model}");
    }
}

#[test]
fn a_pruned_constant_takes_an_element_of_the_solvers_universe() {
    let script = "(set-logic UF)(declare-sort U 0)(declare-fun f (Bool) U)(declare-const c U)(assert (distinct (f true) (f false)))
        (assert (forall ((x U)) (or (= x (f true)) (= x (f false)))))(check-sat)(get-model)";
    assert!(
        smelt(
            &["solve", "--solver", "cvc5 --lang=smt2 --finite-model-find"],
            script
        )
        .ok()
        .contains("c () U (as @U_")
    );
}

#[test]
fn replies_stay_in_step_with_the_input() {
    let script = "(set-option :print-success true)(declare-const x Int)(assert (> (! (+ x 1) :named t) 2))(check-sat)";
    assert_eq!(
        says(&[SMELT, "solve", "--solver", "z3 -in"], script),
        says(Z3, script)
    );
}

#[test]
fn lift_makes_up_no_model_from_a_bare_answer() {
    let folder = Folder::new();
    folder.smelt(&["--map", "map"], PROBLEM).ok();
    folder
        .smelt(&["lift", "--map", "map"], "sat\n")
        .fails(1, "no model");
}

#[test]
fn lift_takes_the_last_of_several_answers() {
    let folder = Folder::new();
    folder
        .smelt(
            &["--map", "map"],
            "(declare-const x Int)(check-sat-assuming (false))(assert (= x 3))(check-sat)",
        )
        .ok();
    let lift = |output| folder.smelt(&["lift", "--map", "map"], output);
    let model = "sat\n(\n  (define-fun x () Int 3)\n)\n";
    assert_eq!(
        lift("unsat\n(error \"model is not available\")\nsat\n((x 3))\n()\nhello").ok(),
        model
    );
    assert_eq!(
        lift("sat\n()\nunsat\n(a (not b))\n(error \"no model\")").ok(),
        "unsat\n(a (not b))\n"
    );
    lift("unsat").fails(1, "each of 2 queries, found 1");
    lift("unsat sat () unsat").fails(1, "each of 2 queries, found 3");
    lift("unsat (error \"bad sort\") sat ()").fails(1, "the solver reported (error \"bad sort\")");
}

#[test]
fn get_assertions_shows_those_of_the_input() {
    let script = "(set-option :produce-assertions true)(declare-const x Int)(assert (> (+ x 0) 1))(get-assertions)";
    assert_eq!(
        smelt(&["solve", "--solver", "z3 -in"], script).ok(),
        "((> (+ x 0) 1))\n"
    );
}

#[test]
fn a_stream_says_what_it_skips() {
    let run = smelt(
        &["--stream", "-p", "simplify, abstract, if ints { prune }"],
        "(check-sat)",
    );
    run.fails(
        0,
        "--stream skips what needs the whole script: abstract, if",
    );
    assert!(!run.err.contains("weaker"));
    assert_eq!(smelt(&["--stream"], "(check-sat)").err, "");
}

#[test]
fn a_stream_takes_any_line_end_and_names_an_encoding_that_it_cannot() {
    assert_eq!(
        smelt(&["--stream"], "; comment\r(check-sat)\r").ok(),
        "(check-sat)\n"
    );
    smelt(&["--stream"], b"\xff\xfe(\0e\0x\0i\0t\0)\0").fails(1, "wide encoding");
}

#[test]
fn smelts_own_replies_are_the_same_whatever_decides_the_query() {
    let script =
        "(set-option :print-success true)(declare-const p Bool)(assert p)(echo \"hi\")(check-sat)
        (define-fun q () Bool (! (not p) :named r))(get-value (q r))(get-info :name)
        (set-option :regular-output-channel \"stderr\")(assert q)(get-value (p))";
    for flags in [
        &["solve", "--embedded"][..],
        &["solve", "--embedded", "--stream"],
        &["solve", "--to", "dimacs", "--solver", "cadical"],
    ] {
        let run = smelt(flags, script);
        assert_eq!(
            run.err, "success\nsuccess\n(error \"there is no model\")\n",
            "{flags:?}"
        );
        assert_eq!(
            run.ok(),
            "success\nsuccess\nsuccess\n\"hi\"\nsat\nsuccess\n((q false) (r false))\nunsupported\n"
        );
    }
}

#[test]
fn lazy_gives_values_for_each_query() {
    let script = "(declare-const x Int)(define-fun y () Int (* 2 x))(assert (or (= y 6) (< x x)))
        (check-sat)(get-value ((+ x y)))(assert (> x y))(check-sat)(get-value (x))";
    assert_eq!(
        smelt(&["lazy", "--solver", "z3 -in"], script).ok(),
        "sat\n(((+ x y) 9))\nunsat\n(error \"there is no model: the answer is unsat\")\n"
    );
}

#[test]
fn an_endless_evaluation_does_not_starve_the_next_request() {
    let script = "(declare-const p Bool)
        (define-fun-rec loop ((n Int)) Int (loop (+ n 1)))
        (define-fun-rec sum ((n Int)) Int (ite (<= n 0) 0 (+ n (sum (- n 1)))))
        (assert p)(check-sat)(get-value ((loop 0)))(get-value ((sum 3000)))";
    let replies = smelt(&["lazy", "--solver", "z3 -in"], script).ok();
    assert!(replies.contains("too much work"), "{replies}");
    assert!(replies.ends_with("(((sum 3000) 4501500))\n"), "{replies}");
}
