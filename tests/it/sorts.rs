//! What `sorts-to-bits` does. That it changes no answer on random scripts is the business of `property`.

use crate::common::*;

const DECLARATIONS: &str = "(set-logic ALL)(declare-sort U 0)(declare-datatype Light ((red) (amber) (green)))
    (declare-const a U)(declare-const b U)(declare-const c U)(declare-fun f (U) U)(declare-fun n (U) Int)
    (declare-const x Light)(declare-const y Light)(declare-fun next (Light) Light)(declare-const m (Array Light U))";
/// `U` may as well be `a` and `b`.
const CLOSED: &str = "(distinct a b) (or (= (f a) a) (= (f a) b)) (or (= (f b) a) (= (f b) b))";

fn script(conjuncts: &str) -> String {
    format!("{DECLARATIONS}(assert (and true {conjuncts}))(check-sat)")
}

#[test]
fn both_encodings_keep_answers_and_lift_models() {
    for (answer, is_direct, conjuncts) in [
        (
            "sat",
            true,
            "(distinct x y red) (= (next (next x)) y)".into(),
        ),
        ("unsat", true, "(distinct x y red (next x))".into()),
        (
            "unsat",
            true,
            "(not ((_ is red) x)) (distinct (ite (= x y) y x) amber green)".into(),
        ),
        (
            "sat",
            true,
            format!("{CLOSED} (distinct (f (f a)) (f a)) (< (n (f b)) (n b))"),
        ),
        (
            "unsat",
            true,
            format!("{CLOSED} (distinct (f (f (f a))) (f a))"),
        ),
        (
            "sat",
            false,
            format!("{CLOSED} (distinct (f (f c)) (f c) c a)"),
        ),
        (
            "sat",
            false,
            "(distinct a b) (or (= (f a) a) (= (f a) b)) (distinct (f (f a)) a b)".into(),
        ),
        (
            "unsat",
            false,
            "(= (f (f (f a))) a) (= (f (f a)) a) (distinct (f a) a)".into(),
        ),
        (
            "sat",
            false,
            "(distinct (select m red) (select m x) (select m y) a b)".into(),
        ),
        (
            "unsat",
            false,
            "(forall ((z Light)) (or (= z x) (= z y)))".into(),
        ),
        (
            "unsat",
            false,
            "(= 3 (match x ((red 1) (other (ite (= other red) 3 2)))))".into(),
        ),
        (
            "sat",
            false,
            "(= green (match x ((red amber) (amber y) (green red))))".into(),
        ),
    ] {
        let script = script(&conjuncts);
        let output = after("sorts-to-bits", &script);
        assert!(
            !output.contains("Light") && !output.contains(" U"),
            "{output}"
        );
        assert_eq!(!output.contains("BitVec"), is_direct, "{output}");
        for pipeline in ["sorts-to-bits", "sorts-to-bits(clauses=0)"] {
            let solved = smelt(
                &["solve", "--solver", "z3", "--validate", "-p", pipeline],
                &script,
            );
            assert_eq!(solved.ok().trim(), answer, "{conjuncts}");
        }
    }
}

#[test]
fn a_quantifier_over_an_uninterpreted_sort_is_refused() {
    let bounded = script("(forall ((u U) (v U)) (= u v))");
    smelt(&["-p", "sorts-to-bits"], bounded).fails(1, "bound variable");
}

#[test]
fn the_states_of_a_circuit_reach_dimacs_and_come_back() {
    let script = "(set-logic QF_UFBV)(declare-sort State 0)(declare-fun count (State) (_ BitVec 2))
        (declare-const s0 State)(declare-const s1 State)
        (assert (= (count s1) (bvadd (count s0) #b01)))(assert (bvult (count s1) (count s0)))(check-sat)";
    assert!(!after("sorts-to-bits, ackermann", script).contains("(or"));

    let folder = Folder::new();
    let clauses = folder.smelt(&["-p", "none", "--to", "dimacs", "--map", "map"], script);
    let reply = run(&["cadical", "-q"], clauses.ok()).out;
    let model = folder.smelt(&["lift", "--map", "map"], reply).ok();
    assert!(
        model.contains("(define-fun s0 () State") && model.contains("#b11"),
        "{model}"
    );
}
