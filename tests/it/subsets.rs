//! Paths, cores and the lazy loop, with z3 as the referee.

use crate::common::*;
use crate::generator::{self, BV};
use crate::sexpr::{self, Sexpr};

const SORTS: [&[&str]; 3] = [&["Int"], &["Real"], &[BV]];

/// A script as its preamble and its asserted formulas.
fn parts(script: &str) -> (String, Vec<String>) {
    let commands = sexpr::parse(script);
    let preamble = commands
        .iter()
        .filter(|command| command.head().starts_with("de"))
        .map(Sexpr::to_string);
    let formulas = commands
        .iter()
        .filter(|command| command.head() == "assert")
        .map(|command| command[1].to_string());
    (preamble.collect(), formulas.collect())
}

/// A script with each assertion turned into a definition, and the names of these.
fn as_definitions(script: &str) -> (String, Vec<String>) {
    let mut text = String::new();
    let mut names = Vec::new();
    for command in sexpr::parse(script) {
        if command.head() == "assert" {
            text += &format!("(define-fun holds{} () Bool {})", names.len(), command[1]);
            names.push(format!("holds{}", names.len()));
        } else if command.head().starts_with("de") {
            text += &command.to_string();
        }
    }
    (text, names)
}

fn z3_on(preamble: &str, formulas: &[String]) -> String {
    says(
        Z3,
        &format!(
            "{preamble}(assert (and true {}))(check-sat)",
            formulas.join(" ")
        ),
    )
}

#[test]
fn a_path_implies_its_formula_and_the_guided_search_finds_one() {
    let mut paths = 0;
    for (seed, algorithm) in (0..120).zip(["naive", "improved", "sat"].iter().cycle()) {
        let script = generator::single_query(seed, SORTS[seed as usize / 3 % 3], false);
        let script = script
            .split_at(script.rfind("(check-sat").unwrap())
            .0
            .to_owned()
            + "(check-sat)";
        let sampled = smelt(
            &["-p", &format!("sample-path(algorithm={algorithm})")],
            &script,
        );
        if sampled.code != 0 {
            sampled.fails(3, "no path");
            assert!(
                *algorithm != "sat" || says(Z3, &script) == "unsat",
                "{script}"
            );
            continue;
        }
        let (preamble, formulas) = as_definitions(&script);
        let (path_preamble, literals) = parts(&sampled.out);
        assert!(
            literals
                .iter()
                .all(|literal| !literals.contains(&format!("(not {literal})"))),
            "{}",
            sampled.out
        );
        let shared = sexpr::parse(&path_preamble)
            .into_iter()
            .filter(|command| !preamble.contains(&command.to_string()));
        let preamble = preamble.clone()
            + &shared
                .map(|command| command.to_string())
                .collect::<String>();
        let refutation = [
            literals,
            vec![format!("(not (and true {}))", formulas.join(" "))],
        ]
        .concat();
        assert_eq!(
            z3_on(&preamble, &refutation),
            "unsat",
            "{script}{}",
            sampled.out
        );
        paths += 1;
    }
    assert!(paths > 50, "{paths}");
}

#[test]
fn cores_are_minimal_and_satisfiable_subsets_maximal() {
    for (seed, method) in (1..7).zip(["divide", "deletion", "refine"].iter().cycle()) {
        let script = smelt(
            &[
                "gen",
                "linear",
                "--sort",
                "real",
                "-n",
                "3",
                "--ge",
                "16",
                "--seed",
                &seed.to_string(),
            ],
            "",
        )
        .ok();
        let (preamble, all) = parts(&script);
        let subset =
            |option| parts(&smelt(&["core", "--solver", "yices-smt2", option], &script).ok()).1;
        let method = format!("--method={method}");
        let core = subset(method.as_str());
        let largest = subset("--mss");
        assert_eq!(z3_on(&preamble, &core), "unsat");
        for at in 0..core.len() {
            assert_eq!(
                z3_on(&preamble, &[&core[..at], &core[at + 1..]].concat()),
                "sat"
            );
        }
        assert_eq!(z3_on(&preamble, &largest), "sat");
        for other in all.iter().filter(|formula| !largest.contains(formula)) {
            assert_eq!(
                z3_on(
                    &preamble,
                    &[&largest[..], std::slice::from_ref(other)].concat()
                ),
                "unsat"
            );
        }
    }
}

#[test]
fn a_core_is_not_called_minimal_after_an_unknown() {
    let solver = "sh -c 'z3 -in | sed s/^sat/unknown/'";
    let found = smelt(
        &["core", "--solver", solver],
        "(declare-const p Bool)(assert p)(assert (not p))(check-sat)",
    );
    assert!(
        found.err.contains("unknown") && !found.err.contains("minimal unsat"),
        "{found:?}"
    );
}

fn lazy_answers(script: &str) -> [String; 3] {
    [&[][..], &["--online"], &["--online", "--propagate"]].map(|mode| {
        smelt(
            &[&["lazy", "--solver", "z3 -in", "--incremental"], mode].concat(),
            script,
        )
        .ok()
        .trim()
        .into()
    })
}

#[test]
fn lazy_gives_the_answers_of_the_lecture() {
    let functions =
        "(declare-fun f (Int) Int)(declare-fun g (Int) Int)(declare-const m (Array Int Int))";
    let constants = ["a", "c", "d", "x", "y"]
        .map(|name| format!("(declare-const {name} Int)"))
        .concat();
    for formula in [
        "(and (= (g a) c) (or (distinct (f (g a)) (f c)) (= (g a) d)) (distinct c d))",
        "(and (= x 3) (or (= (f (+ x y)) (f y)) (= y 2)) (= x y) (distinct (f 6) (f 3)))",
        "(not (=> (= (+ x 2) y) (= (f (select (store m x 3) (- y 2))) (f (+ (- y x) 1)))))",
    ] {
        assert_eq!(
            lazy_answers(&format!(
                "{functions}{constants}(assert {formula})(check-sat)"
            )),
            ["unsat"; 3]
        );
    }
    let satisfiable =
        "(assert (and (= x 3) (or (= (f (+ x y)) (f y)) (= y 2)) (= x y)))(check-sat)";
    assert_eq!(
        lazy_answers(&format!("{functions}{constants}{satisfiable}")),
        ["sat"; 3]
    );
}

#[test]
fn lazy_gives_the_answers_of_z3() {
    for seed in 0..45 {
        let script = generator::single_query(seed, SORTS[seed as usize % 3], false);
        assert_eq!(
            lazy_answers(&script),
            [says(Z3, &script).as_str(); 3],
            "{script}"
        );
    }
}

#[test]
fn paths_keeps_a_hard_path_reduced() {
    let folder = Folder::new();
    folder.write(
        "in/a.smt2",
        "(declare-const x Int)(assert (> x 5))(assert (< x 90))(assert (or (< x 1) (< x 2)))(check-sat)",
    );
    let search = [
        "paths",
        "in",
        "-o",
        "out",
        "--solver",
        "z3 -in",
        "--min-time",
        "0",
        "--reduce",
        "mus",
        "--keep-refuted",
    ];
    folder.smelt(&search, "").ok();
    let (preamble, literals) = parts(&folder.read(&format!("out/{}", folder.names("out")[0])));
    assert_eq!(
        (literals.len(), z3_on(&preamble, &literals).as_str()),
        (2, "unsat")
    );
}

/// The path that `smelt paths` keeps, or else what it says.
fn first_path(script: &str, options: &[&str]) -> Result<String, Run> {
    let folder = Folder::new();
    let search = [
        "paths",
        "a.smt2",
        "-o",
        "out",
        "--solver",
        "z3 -in",
        "--min-time",
        "0",
        "--search-time",
        "0.001",
    ];
    let result = folder
        .write("a.smt2", script)
        .smelt(&[&search, options].concat(), "");
    std::fs::read_to_string(folder.path("out/a.path.smt2")).map_err(|_| result)
}

#[test]
fn paths_falls_back_on_the_sat_solver() {
    // Each group has one model, which a random choice finds at most every other time.
    let mut script = String::new();
    for n in 0..40 {
        script += &format!(
            "(declare-const p{n} Bool)(declare-const q{n} Bool)(declare-const r{n} Bool)
             (assert (and (or p{n} q{n}) (or (not p{n}) r{n}) (or (not p{n}) (not r{n}))))"
        );
    }
    script += "(check-sat)";
    let options = ["--timeout", "60"];
    assert_eq!(says(Z3, &first_path(&script, &options).unwrap()), "sat");
    first_path(&script, &["--algorithm", "improved"])
        .unwrap_err()
        .fails(3, "no path");
}

#[test]
fn paths_skips_those_that_simplify_refutes() {
    let mut script = String::new();
    for n in 0..30 {
        script += &format!(
            "(declare-const x{n} Int)(assert (<= 5 x{n} 6))(assert (distinct x{n} 5))
             (assert (or (< x{n} 1) (< (+ x{n} 1) x{n}) (= x{n} 5) (> (* 2 x{n}) 3)))"
        );
    }
    script += "(check-sat)";
    let is_refuted = |path: &str| after("simplify", path).contains("(assert false)");
    assert!(is_refuted(
        &first_path(&script, &["--keep-refuted"]).unwrap()
    ));
    assert_eq!(says(Z3, &first_path(&script, &[]).unwrap()), "sat");
    let hopeless = "(declare-const x Int)(assert (> x 5))(assert (or (< x 1) (< x 2)))(check-sat)";
    assert!(
        first_path(hopeless, &[])
            .unwrap_err()
            .ok()
            .contains("refutes every path")
    );
}

#[test]
fn the_solvers_own_cores_spare_calls() {
    let mut script =
        "(set-logic QF_LIA)(declare-const member7 Int)(assert (> member7 0))".to_owned();
    for n in 0..40 {
        script += &format!("(declare-const x{n} Int)(assert (> x{n} member7))");
    }
    script += "(assert (< x20 0))(check-sat)";
    for solver in ["z3 -in", "cvc5 --lang=smt2", "yices-smt2"] {
        for manner in [&[][..], &["--incremental"]] {
            for (method, summary) in [
                ("solver", "3 of 42; solver calls: 1\n"),
                ("refine", "3 of 42; solver calls: 4\n"),
            ] {
                let found = smelt(
                    &[&["core", "--solver", solver, "--method", method], manner].concat(),
                    &script,
                );
                assert!(
                    found.err.ends_with(summary),
                    "{solver} {manner:?}: {found:?}"
                );
                assert_eq!(found.err.starts_with("minimal"), method == "refine");
                assert_eq!(says(Z3, &found.ok()), "unsat");
            }
        }
    }
    let lazy = smelt(
        &[
            "lazy", "--solver", "z3 -in", "--method", "solver", "--trace",
        ],
        &script,
    );
    assert!(
        lazy.err.ends_with("solver calls: 1\n") && lazy.out == "unsat\n",
        "{lazy:?}"
    );
    let without_cores = "sh -c 'echo unsat; echo unsupported'";
    smelt(
        &["core", "--solver", without_cores, "--method", "solver"],
        &script,
    )
    .fails(3, "unsupported");
}

#[test]
fn a_model_of_lazy_satisfies_the_script() {
    let modes = [
        &["--method", "solver"][..],
        &["--online", "--method", "refine"],
        &["--online", "--propagate"],
    ];
    let mut models = 0;
    for seed in 0..18 {
        let script = generator::single_query(seed, SORTS[seed as usize % 3], false);
        let script = &script[..script.rfind("(check-sat").unwrap()];
        let solver = ["z3 -in", "yices-smt2"][seed as usize % 2];
        let lazy = [
            &["lazy", "--solver", solver, "--incremental"],
            modes[seed as usize / 3 % 3],
        ]
        .concat();
        let logic = if script.contains("set-logic") {
            ""
        } else {
            "(set-logic ALL)"
        };
        let output = smelt(&lazy, format!("{logic}{script}(check-sat)(get-model)")).ok();
        let (answer, model) = output.split_once('\n').unwrap();
        assert_eq!(
            answer,
            says(Z3, &format!("{script}(check-sat)")),
            "{script}"
        );
        if answer == "unsat" {
            assert!(model.starts_with("(error \"there is no model"), "{model}");
            continue;
        }
        // With the model's definitions for the declarations, no choice is left.
        let mut closed = model.trim()[1..model.trim().len() - 1].to_owned();
        for command in sexpr::parse(script) {
            if command.head() == "assert" || command.head().starts_with("define") {
                closed += &command.to_string();
            }
        }
        assert_eq!(
            says(Z3, &format!("{closed}(check-sat)")),
            "sat",
            "{script}{model}"
        );
        models += 1;
    }
    assert!(models > 5, "{models}");
}
