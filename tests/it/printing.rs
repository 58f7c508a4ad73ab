//! The printer: sharing, names, and what solvers make of its output.

use crate::common::*;

/// A term whose tree has 2 to the `levels` leaves.
fn doubling(levels: usize, seed: &str) -> String {
    format!("(let ((a {seed})) {}a{})", "(let ((a (f a a))) ".repeat(levels), ")".repeat(levels))
}

const HEADER: &str = "(set-logic UFLIA)(declare-fun f (Int Int) Int)(declare-fun x () Int)";

#[test]
fn every_trap_keeps_its_answers_under_every_pass() {
    let registry = smelt::Registry::default();
    let keeps_answers = |name: &&str| {
        let pipeline = smelt::Pipeline::parse(name, &mut registry.clone());
        pipeline.is_ok_and(|pipeline| {
            matches!(pipeline.guarantee(), smelt::Guarantee::Equivalent | smelt::Guarantee::Equisatisfiable)
        })
    };
    let mut z3 = Dialogue::new(Z3);
    for line in include_str!("../traps/answers.tsv").lines() {
        let (name, answers) = line.split_once('\t').unwrap();
        let trap = std::fs::read_to_string(project("tests/traps").join(name)).unwrap();
        for pipeline in registry.names().filter(keeps_answers).chain(["none", "default"]) {
            let output = transformed(&format!("try {{ {pipeline} }}"), &trap).unwrap();
            assert_eq!(
                z3.ask(&format!("(reset)(set-option :global-declarations false){output}")).join(","),
                answers,
                "{name} after {pipeline}"
            );
        }
        for solver in [CVC5, YICES].into_iter().filter(|solver| says(solver, &trap) == answers) {
            assert_eq!(says(solver, &after("default", &trap)), answers, "{name} for {solver:?}");
        }
    }
}

#[test]
fn sharing_is_kept_within_and_across_commands_and_scopes() {
    let rounds: String = (0..50).map(|round| format!("(push 1)(assert (= big {round}))(check-sat)(pop 1)")).collect();
    let printed = after("inline", &format!("{HEADER}(define-fun big () Int {}){rounds}", doubling(200, "x")));
    assert!(printed.len() < 10_000 && !printed.contains("big"), "{printed}");
    assert_eq!(after("none", &printed), printed);
    let quantifier_free = printed.replace("UFLIA", "QF_UFLIA");
    [Z3, CVC5, YICES].iter().for_each(|solver| assert_eq!(says(solver, &quantifier_free), ["sat"; 50].join(",")));
}

#[test]
fn shared_terms_are_named_below_their_binders_and_inside_annotations() {
    let script = format!(
        "{HEADER}(assert (forall ((y Int)) (! (and (= x {0}) (exists ((x Int)) (> x {0} {1}))) :pattern ((f y y)))))",
        doubling(3, "y"),
        doubling(3, "x")
    );
    snapshot("binders", &after("none", &script));
    assert!(!says(CVC5, &after("none", &script)).contains("error"));
}

#[test]
fn invented_names_avoid_the_users() {
    let script = format!(
        "{HEADER}(declare-fun ?1 () Int)(declare-fun $1 () Int)(assert (distinct ?1 $1 {0}))(assert (> {0} ?1))(assert (= {0} ?1))(check-sat)",
        doubling(6, "?1")
    );
    assert_eq!(says(Z3, &after("none", &script)), "unsat");
}

#[test]
fn names_inside_assertions_stay_answerable() {
    let script = "(set-option :produce-assignments true)(set-logic QF_UF)(declare-const p Bool)\
        (assert (and p (or true (! (not p) :named inner))))(check-sat)(get-assignment)";
    [Z3, CVC5, YICES]
        .iter()
        .for_each(|solver| assert_eq!(says(solver, &after("default", script)), "sat,((inner false))"));
}

#[test]
fn pretty_output_reads_back_to_the_same_script() {
    let script = format!(
        "{HEADER}(assert (or {}))",
        (0..9).map(|at| format!("(> (f x {at}) {})", doubling(3, "(+ x 1000000)"))).collect::<String>()
    );
    let pretty = smelt(&["-p", "none", "--pretty"], &script).ok();
    snapshot("pretty", &pretty);
    assert_eq!(after("none", &pretty), after("none", &script));
}

#[test]
fn deep_and_doubling_terms_go_through_every_pass() {
    let nested = |open: &str, inner: &str| format!("{}{inner}{}", open.repeat(100_000), ")".repeat(100_000));
    let formulas = [
        format!("(> {} 0)", nested("(f x ", "x")),
        format!("(> {} 0)", nested("(+ 1 ", "x")),
        nested("(let ((x (f x 1))) ", "(> x 0)"),
        nested("(forall ((y Int)) ", "(> y x)"),
        nested("(not ", "(> x 0)"),
        format!("(> {} 0)", doubling(1000, "x")),
    ];
    let passes: Vec<_> = smelt::Registry::default()
        .names()
        .filter(|name| !["set-option", "keep-core"].contains(name))
        .map(|name| format!("try {{ {name} }}"))
        .collect();
    for formula in formulas {
        let script = format!("{HEADER}(assert {formula})(check-sat)");
        passes.iter().for_each(|pass| assert!(transformed(pass, &script).unwrap().len() < 20 * script.len(), "{pass}"));
    }
}

#[test]
fn solvers_read_the_output_where_they_read_the_input() {
    for script in [
        "(set-logic ALL)(declare-fun f (Int) Int)(declare-const f Int)(assert (< (f 0) (as f Int) (f 0)))(check-sat)",
        "(set-logic ALL)(declare-const x (_ BitVec 4))(assert (> (bv2nat x) 20))(check-sat)",
        "(set-logic ALL)(declare-const |simplify| Int)(declare-const |is| Int)(assert (< |is| |simplify| |is|))(check-sat)",
    ] {
        assert_eq!([Z3, CVC5].map(|solver| says(solver, &after("logic", script))), ["unsat"; 2]);
    }
}

#[test]
fn a_named_term_counts_for_the_logic_even_if_nothing_uses_it() {
    let script = "(declare-const x Int)(declare-const p Bool)(assert (or p (! (> (* x x) 2) :named n)))(assert (< x x))(check-sat)";
    assert_eq!(says(Z3, &after("unconstrained, logic", script)), "unsat");
}
