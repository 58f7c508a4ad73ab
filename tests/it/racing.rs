//! Strategies in `smelt solve`: what wins a race, and what is left after it.

use std::path::Path;

use serde_json::Value;
use smelt::{Context, Error, Guarantee, Pass, PassInfo, Pipeline, Registry, Script};

use crate::common::*;
use crate::sessions::executable;
use crate::solving::{assert_model, wait_until};

pub const FACTORS: &str =
    "(set-logic QF_BV)(declare-const p (_ BitVec 16))(declare-const q (_ BitVec 16))
    (assert (= (bvmul ((_ zero_extend 16) p) ((_ zero_extend 16) q)) (_ bv1022117 32)))
    (assert (bvult #x0001 p))(assert (bvult p q))(check-sat)";
/// No model is small.
const LARGE: &str = "(set-logic QF_NIA)(declare-const x Int)(declare-const y Int)
    (assert (= (* x y) 391))(assert (< 1 x y))(check-sat)";
const NO_ROOT: &str = "(set-logic QF_NIA)(declare-const x Int)(assert (= (* x x) 7))(check-sat)";
const CIRCLE: &str = "(set-logic QF_NRA)(declare-const x Real)(declare-const y Real)
    (assert (< (+ (* x x) (* y y)) 1))(assert (> (* x y) 1))(check-sat)";

/// It never answers, and leaves the id of a child of each of its processes in `pids`.
const HANGING: &str = "sh -c 'sleep 600 & echo $! >> pids; wait'";
/// It takes options, and never answers a query.
pub const STALLING: &str = "sh -c 'sed -u /check-sat/Q | z3 -in; sleep 600'";
/// It finds every problem satisfiable, with all values 0.
const LYING: &str = "sh liar.sh";

fn with_liar() -> Folder {
    let folder = Folder::new();
    folder.write(
        "liar.sh",
        r#"cat > /dev/null & echo sat; echo '((define-fun x () Int 0))'"#,
    );
    folder
}

/// The name, round and end of each alternative on the first query.
fn ends(run: &Run) -> Vec<String> {
    let stats: Value =
        serde_json::from_str(run.err.lines().find(|line| line.starts_with('{')).unwrap()).unwrap();
    let mut ends = Vec::new();
    for entry in stats["queries"][0]["alternatives"].as_array().unwrap() {
        ends.push(
            format!("{} {} {}", entry["name"], entry["round"], entry["end"]).replace('"', ""),
        );
    }
    ends
}

fn wait_for_the_end_of(pids: &Path) {
    for pid in std::fs::read_to_string(pids).unwrap().lines() {
        let status = format!("/proc/{pid}/stat");
        wait_until("the solver has ended", || {
            std::fs::read_to_string(&status)
                .ok()
                .is_none_or(|stat| stat.contains(") Z "))
        });
    }
}

fn without_solvers(args: &[&str], input: &str) -> Run {
    run(&[&["env", "PATH=", SMELT, "solve"], args].concat(), input)
}

#[test]
fn with_no_solver_installed_what_goes_to_bits_is_decided() {
    assert_model(
        FACTORS,
        &without_solvers(&[], &format!("{FACTORS}(get-model)")).ok(),
    );
    let script = format!(
        "{FACTORS}(define-fun sum () (_ BitVec 16) (bvadd p q))(get-value (sum))
        (push 1)(assert (= ((_ extract 0 0) p) #b0))(check-sat)(get-model)(pop 1)(check-sat-assuming ((= p #x03f1)))"
    );
    for flags in [&[][..], &["--stream"], &["-p", "simplify"]] {
        assert_eq!(
            without_solvers(flags, &script).ok(),
            "sat\n((sum #x07e6))\nunsat\n(error \"there is no model\")\nsat\n"
        );
    }
    assert_eq!(
        without_solvers(&[], "p cnf 2 3\n1 2 0\n-1 0\n-2 0\n").ok(),
        "unsat\n"
    );
}

#[test]
fn with_no_solver_installed_the_rest_is_unknown_with_advice() {
    let run = without_solvers(&[], CIRCLE);
    run.fails(0, "install z3");
    assert_eq!(run.out, "unknown\n");
    assert_eq!(smelt(&["solve"], CIRCLE).ok(), "unsat\n");
}

#[test]
fn the_embedded_solver_wins_against_one_that_hangs_which_is_then_ended() {
    let folder = Folder::new();
    let script = format!(
        "(set-option :produce-models true){FACTORS}(get-value ((bvadd  p q)))(push 1)(assert (= p q))(check-sat)(get-model)"
    );
    let run = folder.smelt(&["solve", "--solver", HANGING, "--stats=json"], script);
    assert_eq!(
        run.out,
        "sat\n(((bvadd  p q) #x07e6))\nunsat\n(error \"there is no model\")\n"
    );
    assert!(
        ends(&run).iter().any(|end| end.ends_with("bits 1 won")),
        "{run:?}"
    );
    wait_for_the_end_of(&folder.path("pids"));
}

#[test]
fn a_stronger_alternative_is_widened_and_never_proves_unsat() {
    let folder = Folder::new();
    let strategy = "race { lead { } small(solver=sat) { int-to-bits(guess=[2, 3, 8]) } }";
    let solve = |script: &str, time| {
        folder.smelt(
            &[
                "solve",
                "--solver",
                HANGING,
                "-p",
                strategy,
                "--stats=json",
                "--timeout",
                time,
            ],
            script,
        )
    };
    let run = solve(&format!("{LARGE}(get-model)"), "20");
    assert_eq!(
        ends(&run),
        [
            "lead 1 stopped",
            "small 1 inconclusive",
            "small 2 inconclusive",
            "small 3 won"
        ]
    );
    assert_model(LARGE, &run.ok());
    let run = solve(NO_ROOT, "0.6");
    assert_eq!((run.code, &*run.out), (3, "unknown\n"));
}

#[test]
fn the_model_of_a_weaker_alternative_counts_only_if_it_holds_of_the_input() {
    let folder = Folder::new();
    let strategy = "race { lead { } skeleton(solver=sat) { abstract } }";
    let solve = |assertion, time| {
        let script =
            format!("(declare-const x Int)(declare-const p Bool)(assert {assertion})(check-sat)");
        folder
            .smelt(
                &[
                    "solve",
                    "--solver",
                    HANGING,
                    "-p",
                    strategy,
                    "--timeout",
                    time,
                ],
                script,
            )
            .out
    };
    assert_eq!(solve("(and (< x 0) (> x 0))", "0.5"), "unknown\n");
    assert_eq!(solve("(and p (<= x 0))", "20"), "sat\n");
    assert_eq!(solve("(and (< x 0) (not (< x 0)))", "20"), "unsat\n");
}

#[test]
fn an_abstraction_is_refined_until_its_model_holds() {
    let strategy = "race { lead { abstract } refined { abstract-products } }";
    let run = smelt(
        &[
            "solve",
            "--solver",
            "z3",
            "--solver",
            "env z3 -in",
            "-p",
            strategy,
            "--stats=json",
            "-q",
        ],
        LARGE.replace("391", "35"),
    );
    assert_eq!(ends(&run), ["lead 1 inconclusive", "refined 1 won"]);
}

#[test]
fn a_solver_that_lies_or_crashes_gives_no_answer_and_makes_way_for_the_next() {
    let folder = with_liar();
    let alone = folder.smelt(
        &["solve", "--solver", LYING],
        CIRCLE.replace("Real", "Int").replace("NRA", "NIA"),
    );
    alone.fails(3, "the model is wrong");
    assert_eq!(alone.out, "unknown\n");
    // Under another name, z3 does not get to go first.
    for faulty in [LYING, "echo sat", "sh -c 'kill -SEGV $$'", "no-such-solver"] {
        let script = format!("(set-option :print-success true){}", CIRCLE);
        let run = folder.smelt(
            &["solve", "--solver", faulty, "--solver", "env z3 -in"],
            script,
        );
        assert!(run.err.contains(faulty), "{run:?}");
        assert_eq!(run.ok(), format!("{}unsat\n", "success\n".repeat(6)));
    }
    let run = folder.smelt(
        &[
            "solve",
            "--solver",
            HANGING,
            "--solver",
            LYING,
            "--solver",
            "env z3 -in",
        ],
        CIRCLE,
    );
    assert_eq!(run.ok(), "unsat\n");
    wait_for_the_end_of(&folder.path("pids"));
}

#[test]
fn of_several_solvers_none_is_believed_without_a_model() {
    let folder = Folder::new();
    let mute = "sh -c 'echo sat; sleep 600'";
    let run = folder.smelt(
        &[
            "solve",
            "--solver",
            mute,
            "--solver",
            "env z3 -in",
            "--timeout",
            "2",
        ],
        CIRCLE,
    );
    assert_eq!(run.ok(), "unsat\n");
    let run = folder.smelt(
        &["solve", "--solver", "false", "--solver", "echo sat"],
        CIRCLE,
    );
    assert_eq!((run.code, &*run.out), (3, "unknown\n"));
}

#[test]
fn a_sat_stands_or_falls_by_its_model_and_by_who_else_could_answer() {
    let wrong = "echo 'sat\n((define-fun x () Real 0.0))'";
    let unreadable = "echo 'sat\n((define-fun x () Real what))'";
    let missing = "echo sat";
    let solve = |solver, flags: &[&str]| {
        let run = smelt(&[&["solve", "--solver", solver], flags].concat(), CIRCLE);
        format!(
            "{} {}",
            run.out.split_whitespace().next().unwrap(),
            run.code
        )
    };
    for (flags, expected) in [
        (&["-p", "default"][..], ["sat 0", "sat 0", "sat 0"]),
        (&["--validate"], ["sat 1", "(error 3", "(error 3"]),
        (&[], ["unknown 3", "sat 0", "sat 0"]),
        (
            &["--solver", "env z3 -in"],
            ["unsat 0", "unsat 0", "unsat 0"],
        ),
    ] {
        let found = [wrong, unreadable, missing].map(|solver| solve(solver, flags));
        assert_eq!(found, expected, "{flags:?}");
    }
}

#[test]
fn the_best_solver_races_where_another_has_the_script() {
    let folder = Folder::new();
    folder.write("z3-hanging", format!("#!/bin/sh\nexec {STALLING}"));
    folder.run(&["chmod", "+x", "z3-hanging"], "").ok();
    let script = "(set-option :random-seed 1)(set-logic QF_LRA)(declare-const x Real)(assert (> x 0))(check-sat)";
    let flags = [
        "solve",
        "--solver",
        "./z3-hanging",
        "--solver",
        "yices",
        "-p",
        "none",
        "--timeout",
        "20",
    ];
    assert_eq!(folder.smelt(&flags, script).ok(), "sat\n");
}

#[test]
fn a_solver_with_a_time_limit_of_its_own_is_raced_on_one_core_too() {
    let script = format!("(set-option :timeout 5000){FACTORS}").replace(")(", ")\n(");
    let folder = Folder::new();
    executable(
        &folder,
        "stalling",
        &format!("#!/bin/sh\nexec {STALLING}\n"),
    );
    for flags in [&[][..], &["--stream"]] {
        let solve = [
            "solve",
            "--solver",
            "./stalling",
            "-j",
            "1",
            "--timeout",
            "20",
        ];
        assert_eq!(
            folder.smelt(&[&solve, flags].concat(), &script).ok(),
            "sat\n"
        );
    }
}

#[test]
fn each_solver_gets_what_it_reads() {
    let winner = |script: &str| {
        let run = smelt(
            &[
                "solve",
                "--solver",
                "z3",
                "--solver",
                "yices",
                "-p",
                "none",
                "--stats=json",
            ],
            script,
        );
        let stats: Value = serde_json::from_str(&run.err).unwrap();
        stats["queries"][0]["alternatives"][0]["solver"]
            .as_str()
            .unwrap()
            .to_owned()
    };
    assert_eq!(
        winner("(set-logic QF_LIA)(declare-const x Int)(assert (> x 0))(check-sat)"),
        "yices"
    );
    assert_eq!(
        winner("(set-logic QF_S)(declare-const s String)(assert (= s \"a\"))(check-sat)"),
        "z3"
    );
}

#[test]
fn a_plain_pipeline_starts_no_race() {
    let folder = Folder::new();
    let run = folder.smelt(
        &[
            "solve",
            "--solver",
            HANGING,
            "-p",
            "default",
            "--timeout",
            "0.4",
        ],
        FACTORS,
    );
    assert_eq!((run.code, &*run.out), (3, "unknown\n"));
    assert_eq!(folder.read("pids").lines().count(), 1);
}

const THREE_PROCESSES: &str = "race { lead { simplify } input { } other { nnf, tseitin } }";

#[test]
fn an_interrupt_ends_running_and_suspended_solvers() {
    let folder = Folder::new();
    let solver = HANGING.replace("pids", &folder.path("pids").display().to_string());
    folder.write(
        "in.smt2",
        format!(
            "(declare-const p Bool)(assert (=> p (and p p)))(assert (xor p (not p))){}",
            &FACTORS[17..]
        ),
    );
    let input = folder.path("in.smt2").display().to_string();
    let mut smelt = Dialogue::new(&[
        SMELT,
        "solve",
        &input,
        "--solver",
        &solver,
        "-p",
        THREE_PROCESSES,
    ]);
    wait_until("three solvers run", || {
        std::fs::read_to_string(folder.path("pids"))
            .is_ok_and(|pids| pids.matches('\n').count() == 3)
    });
    run(
        &["sh", "-c", &format!("kill -INT {}", smelt.child.id())],
        "",
    )
    .ok();
    assert!(!smelt.child.wait().unwrap().success());
    assert_eq!(smelt.try_line(), None);
    wait_for_the_end_of(&folder.path("pids"));
}

#[test]
fn a_full_disk_is_an_error_and_ends_the_race() {
    let folder = Folder::new();
    let run = folder.run(
        &[
            "sh",
            "-c",
            "\"$0\" solve --solver \"$1\" > /dev/full",
            SMELT,
            HANGING,
        ],
        FACTORS,
    );
    run.fails(3, "No space left");
    wait_for_the_end_of(&folder.path("pids"));
}

#[test]
fn past_its_memory_a_race_ends_lanes_and_keeps_the_solver_that_has_the_script() {
    let flags = [
        "--memory",
        "1",
        "--timeout",
        "1.5",
        "--stats=json",
        "-p",
        THREE_PROCESSES,
    ];
    let run = Folder::new().smelt(
        &[&["solve", "--solver", HANGING], &flags[..]].concat(),
        LARGE,
    );
    let ends = ends(&run);
    assert!(
        ends[0] == "input 1 stopped" && ends.contains(&"lead 1 out-of-memory".into()),
        "{ends:?}"
    );
}

#[test]
fn a_wrapper_gives_the_embedded_solvers_model_in_its_solvers_words() {
    let folder = Folder::new();
    let stalls_until_pinned = "while read -r line; do
        case $line in *'(assert (and (= '*) pinned=1;; esac
        case $line in *check-sat*) [ -n \"$pinned\" ] || sleep 600;; esac
        printf '%s\\n' \"$line\"
    done | z3 -in";
    folder.write("slow.sh", stalls_until_pinned);
    let script = format!("{}\n(get-value (p))\n", FACTORS.replace(")(", ")\n("));
    let run = folder.smelt(
        &[
            "solve",
            "--stream",
            "--solver",
            "sh slow.sh",
            "--stats=json",
        ],
        script,
    );
    assert!(ends(&run).contains(&"warm circuit 1 won".into()), "{run:?}");
    assert_eq!(run.ok(), "sat\n((p #x03f1))\n");
}

#[test]
fn a_pipe_runs_the_lead() {
    assert_eq!(after("strategy", LARGE), after("default", LARGE));
    let explained = smelt(
        &[
            "--explain",
            "-p",
            "race { a { prune } if ints { b(solver=sat, share=2) { relevance(depth=[1, 2]) } } }",
        ],
        "",
    )
    .ok();
    assert!(
        explained.contains("b(solver=sat, share=2) {") && explained.contains("# round 2:"),
        "{explained}"
    );
    assert!(!explained.contains("weaker"), "{explained}");
}

#[test]
fn mistakes_in_a_strategy_are_named() {
    for (text, message) in [
        ("race { a { } }, prune", "nothing can follow a race"),
        ("strategy, prune", "nothing can follow a race"),
        ("try { race { a { } } }", "cannot stand in"),
        ("race { }", "must start with an alternative"),
        (
            "race { a(solver=sat) { } }",
            "must start with an alternative",
        ),
        ("race { a(share=0) { } }", "a share is from 1"),
        (
            "race { a { } b(solver=mine) { } }",
            "one of best, others, sat",
        ),
        (
            "race { a { } b(solver=sat) { race { c { } } } }",
            "ends in a race",
        ),
        (
            "relevance(depth=[1, 2])",
            "only be given to a pass in an alternative",
        ),
        ("race { prune }", "expected"),
    ] {
        smelt(&["-p", text], "").fails(2, message);
    }
}

#[test]
fn a_name_that_was_free_stays_free() {
    struct Words;
    impl Pass for Words {
        fn info(&self) -> PassInfo {
            PassInfo::new("words", "fails", Guarantee::Equivalent)
        }
        fn run(&self, _: &mut Context) -> Result<(), Error> {
            Err(Error::new(smelt::ErrorKind::Failed, "the user's own"))
        }
    }
    let mut registry = Registry::default();
    registry.add(Words).unwrap();
    assert!(registry.add(Words).is_err());
    let mut run = |text| {
        Pipeline::parse(text, &mut registry)
            .unwrap()
            .run(&mut Script::parse(FACTORS).unwrap())
    };
    assert!(run("words").is_err() && run("default").is_ok());

    let own = "pipeline race { } pipeline strategy { race } pipeline guess { } strategy, guess";
    assert_eq!(after(own, FACTORS), after("none", FACTORS));
    assert_eq!(
        after("pipeline guess { abstract } default", FACTORS),
        after("default", FACTORS)
    );
}
