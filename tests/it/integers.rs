//! What the passes for integers, tables, Boolean structure and guessing do. That none changes an answer is the
//! business of `property`.

use crate::common::*;
use crate::models::assert_has;

const DECLARATIONS: &str = "(declare-const x Int)(declare-const y Int)(declare-const z Int)
    (declare-const p Bool)(declare-const q Bool)(declare-fun f (Int) Bool)";

fn script(assertions: &str) -> String {
    format!("{DECLARATIONS}{assertions}(check-sat)")
}

#[test]
fn intervals_decide_comparisons_and_remove_divisions() {
    let bounds = "(assert (>= x 0))(assert (<= x 9))(assert (>= y 0))(assert (<= y 9))";
    let reduced = |formula| asserted("intervals", &script(&format!("{bounds}(assert {formula})")));
    assert!(reduced("(or (> (+ x y) 20) (f (mod (+ x (* 16 y)) 16)))").ends_with(" (f x)"));
    assert!(reduced("(f (div (+ x (* 10 z)) 10))").ends_with(" (f z)"));
    assert_has(&reduced("(f (mod x 9))"), "(mod x 9)");
    assert_eq!(reduced("(and (>= (- z x) 5) (<= (+ z y) 4))"), "false");
}

#[test]
fn lattice_finds_a_cube_and_drops_what_is_unbounded() {
    let roomy = "(assert (>= (+ (* 7 x) (* 5 y)) 100))(assert (<= (- (* 3 x) (* 11 y)) (- 50)))";
    assert_eq!(
        (
            asserted("lattice", &script(roomy)),
            validated("lattice", &script(roomy))
        ),
        (String::new(), "sat".into())
    );

    let thin = "(assert (>= x 0))(assert (>= y 0))(assert (= (+ (* 3 x) (* (- 3) y) (* 7 z)) 5))";
    assert_eq!(
        (
            asserted("lattice, propagate", &script(thin)),
            validated("lattice", &script(thin))
        ),
        (String::new(), "sat".into())
    );
    assert_has(
        &asserted("lattice", &script(&format!("{thin}(assert (f x))"))),
        "(>= y 0)",
    );
}

#[test]
fn a_sum_of_bounded_integers_is_solved_for_the_widest() {
    let digits = script(
        "(assert (<= 0 x 65535))(assert (<= 0 y 255))(assert (<= 0 z 255))
        (assert (= (- x y (* 256 z)) 0))(assert (f x))(assert (f y))",
    );
    let solved = asserted("simplify, propagate", &digits);
    assert!(
        !solved.contains('x') && solved.contains("(f y)"),
        "{solved}"
    );
    assert_eq!(validated("simplify, propagate", &digits), "sat");
}

#[test]
fn an_equation_without_a_unit_coefficient_is_solved() {
    let equation = "(assert (= (+ (* 3 x) (* 7 y)) 5))(assert (or (> x 9) (> y 9)))";
    assert!(!asserted("lattice, propagate", &script(equation)).contains("(= "));
    assert_eq!(validated("lattice, propagate", &script(equation)), "sat");
}

#[test]
fn bounded_integers_become_booleans_and_come_back() {
    let bounds = "(assert (>= x (- 3)))(assert (<= x 9))(assert (>= y 2))(assert (<= y 9))";
    for (pipeline, formula, answer) in [
        ("int-to-bits", "(= (* x y) (- 21))", "sat"),
        ("int-to-bits", "(= (* x y) 100)", "unsat"),
        (
            "order-encode",
            "(and (distinct p (= x y)) (>= (- x y) 7))",
            "sat",
        ),
        (
            "order-encode",
            "(or (>= (- x y) 8) (<= (- x y) (- 13)))",
            "unsat",
        ),
    ] {
        let assertions = format!("{bounds}(assert {formula})");
        assert!(!after(&format!("{pipeline}, prune"), &script(&assertions)).contains("Int"));
        assert_eq!(validated(pipeline, &script(&assertions)), answer);
        smelt(&["-p", pipeline], script(&format!("(assert {formula})")))
            .fails(1, "no finite range");
    }
}

#[test]
fn a_guessed_range_proves_only_sat() {
    for (pipeline, formula, answer) in [
        (
            "int-to-bits(guess=4)",
            "(= (+ (* x x x) (* y y y)) (- 91))",
            "sat",
        ),
        (
            "int-to-bits(guess=2)",
            "(= (+ (* x x x) (* y y y)) (- 91))",
            "unknown",
        ),
        (
            "int-to-bits(guess=2)",
            "(and (>= x 1000) (= (mod x y) 1))",
            "sat",
        ),
        (
            "int-to-bits(guess=2)",
            "(and (<= 0 x 99) (= (* x x) 50))",
            "unsat",
        ),
        (
            "int-to-bits(guess=2)",
            "(and (<= 0 x 1) (= (div 1 x) 7))",
            "unknown",
        ),
        (
            "int-to-bits(guess=2)",
            "(and (not p) (or p (and (>= x 0) (= (* x x) 9))))",
            "sat",
        ),
        (
            "order-encode(guess=8)",
            "(and (> (- x y) 1) (> (- y z) 0))",
            "sat",
        ),
        (
            "order-encode(guess=2)",
            "(or (> (- x y) 9) (> (- y x) 9))",
            "unknown",
        ),
    ] {
        assert_eq!(
            validated(pipeline, &script(&format!("(assert {formula})"))),
            answer,
            "{formula}"
        );
    }
    let divides = script("(assert (and (<= 0 x) (<= x 1) (= (div 1 x) 7)))");
    smelt(&["-p", "int-to-bits"], divides).fails(1, "may divide by 0");
}

#[test]
fn reals_are_guessed_with_a_fixed_point() {
    let script =
        "(declare-const r Real)(assert (= (* r r) 1.5625))(assert (> r 0))(check-sat)(get-model)";
    let solve = |pipeline| {
        smelt(
            &["solve", "--solver", "z3", "--validate", "-p", pipeline],
            script,
        )
        .out
    };
    assert_has(&solve("int-to-bits(guess=3, fraction=2)"), "1.25");
    assert!(solve("int-to-bits(guess=3, fraction=1)").starts_with("unknown"));
    let strict = "(declare-const r Real)(assert (> r 0))(assert (< r 1))(check-sat)";
    smelt(&["-p", "order-encode"], strict).fails(1, "not integers");
}

#[test]
fn bounded_integers_and_cardinalities_reach_dimacs() {
    for (bound, code) in [(1, 10), (0, 20)] {
        let assertions = format!(
            "(assert (and (<= 0 x) (<= x 9) ((_ at-most {bound}) p q) (= (* x x) (+ (ite p 9 2) (ite q 1 0)))))"
        );
        let clauses = smelt(&["-p", "none", "--to", "dimacs"], script(&assertions)).ok();
        assert_eq!(run(&["cadical", "-q"], clauses).code, code);
    }
}

#[test]
fn tables_become_an_equation_or_a_sum() {
    assert_eq!(
        asserted(
            "tables",
            &script("(assert (=> p (= x y)))(assert (or p (= x 0)))")
        ),
        "(= (ite p y 0) x)"
    );
    let table = |both| {
        format!(
            "(assert (=> (and p q) (<= x {both})))(assert (=> (and p (not q)) (<= x 5)))
            (assert (=> (and (not p) q) (<= x 2)))(assert (=> (and (not p) (not q)) (<= x 0)))"
        )
    };
    assert_has(
        &asserted("tables", &script(&table(7))),
        "(* (- 5) indicator",
    );
    assert!(!asserted("tables", &script(&table(8))).contains("indicator"));
}

#[test]
fn ite_takes_out_common_parts_and_keeps_switches_small() {
    assert_eq!(
        asserted("ite", &script("(assert (f (ite p (+ x 8) (+ x 24))))")),
        "(f (+ x (* 16 (ite p 0 1)) 8))"
    );

    let (steps, values) = (20, 40);
    let mut counter = String::from("(define-fun c0 () Int (ite p 0 1))");
    for step in 0..steps {
        let arms: String = (0..values)
            .map(|key| {
                format!(
                    "(ite (= c{step} {key}) (ite (f {step}) {} {}) ",
                    (key + 1) % values,
                    key * 7 % values
                )
            })
            .collect();
        counter += &format!(
            "(define-fun c{} () Int {arms}c{step}{})",
            step + 1,
            ")".repeat(values)
        );
    }
    let input = script(&format!("{counter}(assert (= c{steps} 5))"));
    let output = after("inline, ite, prune", &input);
    assert!(
        !output.contains("ite") && output.len() < input.len(),
        "{}",
        output.len()
    );
}

#[test]
fn a_literal_is_no_subject_of_a_switch() {
    assert_eq!(
        validated(
            "ite",
            &script("(assert (= (ite (= 1 1) 5 (ite (= 1 2) 6 1)) 1))")
        ),
        "unsat"
    );
}

#[test]
fn tables_write_no_arithmetic_into_a_logic_without_it() {
    let script = "(set-logic QF_S)(declare-const b Bool)(declare-const s String)
        (assert (=> b (= (str.len s) 3)))(assert (or b (= (str.len s) 5)))(check-sat)";
    assert_eq!(run(CVC5, after("tables", script)).ok(), "sat\n");
}

#[test]
fn probe_and_contextual_use_the_boolean_structure() {
    assert!(asserted("probe", &script("(assert (or p q))(assert (or p (not q)))")).ends_with(" p"));
    assert!(
        asserted(
            "probe",
            &script("(assert (or (not p) (f x)))(assert (or p (not (f x))))")
        )
        .ends_with(" (= p (f x))")
    );
    assert_eq!(
        asserted(
            "contextual",
            &script("(assert (or p (and q (not p) (f (ite q x y)))))")
        ),
        "(or p (and q (f x)))"
    );
}

#[test]
fn guess_accepts_only_a_model() {
    let cubes = "(assert (= (+ (* x x x) (* y y y)) 35))";
    assert_eq!(
        (
            asserted("guess", &script(cubes)),
            validated("guess", &script(cubes))
        ),
        (String::new(), "sat".into())
    );
    for formula in ["(= (* x x) 2)", "(= (div x 0) 0)"] {
        assert_eq!(
            asserted("guess(steps=2000)", &script(&format!("(assert {formula})"))),
            formula
        );
    }
}
