//! The pass `quantifiers`.

use crate::common::*;

const START: &str =
    "(set-logic ALL)(declare-const c Int)(declare-const d Int)(declare-fun P (Int) Bool)
    (declare-const s (_ BitVec 4))(declare-const t (_ BitVec 4))
    (declare-const a (Array Int Int))(declare-const b (Array Int Int))(declare-const r Bool)";

/// `formula` after the pass. It is a side of an equation, so that it keeps its value in both polarities.
fn rewritten(formula: &str) -> String {
    after("quantifiers", &format!("{START}(assert (= r {formula}))"))
}

/// The pass must remove all quantifiers of `formula`, and z3 must find the result equal to `expected`.
#[track_caller]
fn becomes(formula: &str, expected: &str) {
    assert_is(formula, &rewritten(formula), expected);
}

#[track_caller]
fn assert_is(formula: &str, output: &str, expected: &str) {
    assert!(
        !output.contains("forall") && !output.contains("exists"),
        "{formula}: {output}"
    );
    assert_eq!(
        says(
            Z3,
            &format!("{output}(assert (distinct r {expected}))(check-sat)")
        ),
        "unsat",
        "{output}"
    );
}

#[test]
fn an_equation_determines_a_variable() {
    becomes("(forall ((x Int)) (=> (= (+ x 1) c) (P x)))", "(P (- c 1))");
    becomes(
        "(exists ((x Int) (y Int)) (and (= (- d x) y) (= y c) (P x)))",
        "(P (- d c))",
    );
    becomes(
        "(forall ((x Int) (y Int)) (=> (= (+ x 1) c) (or (< x d) (> y 0))))",
        "(<= c d)",
    );
}

#[test]
fn bound_arrays_become_elements() {
    becomes(
        "(exists ((v (Array Int Int))) (distinct (select v c) (select v d)))",
        "(distinct c d)",
    );
    becomes(
        "(exists ((x Int)) (and (= (store a c x) b) (> x 0)))",
        "(and (= (store a c (select b c)) b) (> (select b c) 0))",
    );
    becomes(
        "(exists ((v (Array Int Int))) (and (= (store v c 1) a) (= (select v d) 2)))",
        "(and (= (select a c) 1) (or (= c d) (= (select a d) 2)))",
    );
    becomes(
        "(forall ((x Int)) (= (select (store a (+ x 4) 0) c) d))",
        "(and (= d 0) (= (select a c) 0))",
    );
}

#[test]
fn small_ranges_are_expanded() {
    becomes(
        "(forall ((x Int)) (=> (and (< 0 x) (< (* 2 x) 7)) (P x)))",
        "(and (P 1) (P 2) (P 3))",
    );
    becomes("(exists ((x Int)) (and (< 1 x) (< x 2) (P x)))", "false");
    assert!(rewritten("(forall ((x Int)) (=> (and (< 0 x) (< x 1000)) (P x)))").contains("forall"));
}

#[test]
fn words_that_occur_once_agree_with_trying_every_value() {
    let comparisons = [
        "bvult", "bvule", "bvugt", "bvuge", "bvslt", "bvsle", "bvsgt", "bvsge",
    ];
    let compared = comparisons
        .iter()
        .flat_map(|op| [format!("({op} x t)"), format!("(not ({op} (bvadd s x) t))")]);
    let sides = [
        "(bvadd (bvmul x #x4) (bvmul #x6 y) #x1)",
        "(bvor (bvand x #x3) #x8)",
        "(bvxor (bvand x #x5) (bvnot (bvor y #xe)))",
        "(bvadd (bvand x #x3) (bvand y #x7) #x2)",
        "(bvlshr (bvor (bvand x #x3) #x4) y)",
        "(bvlshr (bvadd (bvand x #x7) #x3) #x1)",
        "(bvshl (bvor x #x1) #x2)",
        "(concat ((_ extract 1 0) x) #b01)",
        "((_ sign_extend 2) ((_ extract 2 1) x))",
        "(bvsub s (bvmul #x3 x))",
    ];
    for body in compared.chain(sides.map(|side| format!("(= {side} t)"))) {
        let cases: String = (0..256)
            .map(|n| format!("(let ((x #x{:x}) (y #x{:x})) {body})", n / 16, n % 16))
            .collect();
        let formula = format!("(exists ((x (_ BitVec 4)) (y (_ BitVec 4))) {body})");
        let script = format!("{START}(assert (= r {formula}))");
        let output = after("simplify, quantifiers", &script);
        assert_is(&formula, &output, &format!("(or {cases})"));
    }
}

#[test]
fn a_variable_is_not_chosen_after_one_that_is_bound_further_in() {
    for formula in [
        "(exists ((x Int)) (forall ((y Int)) (= (+ x (* y y)) c)))",
        "(exists ((v (Array Int Int))) (forall ((y Int)) (and (= (select v y) y) (= (select v (* y y)) (+ y 1)))))",
        "(exists ((x Int)) (= x (+ x 1)))",
    ] {
        assert_eq!(
            says(Z3, &format!("{}(assert r)(check-sat)", rewritten(formula))),
            "unsat",
            "{formula}"
        );
    }
}

#[test]
fn scopes_narrow_and_renamed_copies_become_one() {
    let output = rewritten("(forall ((x Int) (y Int)) (or (> c 0) (> (* x x) c) (> (* y y y) d)))");
    assert_eq!(output.matches("forall").count(), 2, "{output}");
    let copies =
        "(assert (exists ((x Int)) (= (* x x) c)))(assert (not (exists ((y Int)) (= (* y y) c))))";
    assert!(
        after(
            "quantifiers, simplify",
            &format!("{START}{copies}(check-sat)")
        )
        .contains("(assert false)")
    );
}

#[test]
fn a_copy_brings_no_name_out_of_its_scope() {
    let popped = |text| format!("(push 1){text}(check-sat)(pop 1)");
    for first in [
        "(assert (forall ((z Int)) (or (P (* z z)) (exists ((x Int)) (P (+ x z (- z)))))))".into(),
        popped("(declare-const z Int)(assert (exists ((x Int)) (P (+ x z (- z)))))"),
        popped("(declare-fun f (Int) Int)(assert (exists ((x Int)) (P (+ x (f x) (- (f x))))))"),
        popped("(declare-sort U 0)(assert (exists ((x Int) (u U)) (P x)))"),
    ] {
        let script = format!("{START}{first}(assert (not (exists ((y Int)) (P y))))(check-sat)");
        assert_eq!(says(Z3, &after("quantifiers", &script)), says(Z3, &script));
    }
}

#[test]
fn patterns_and_the_terms_that_they_match_stay() {
    for attribute in [":pattern ((P x))", ":no-pattern (P x)"] {
        let formula = format!("(forall ((x Int)) (! (=> (= x c) (P x)) {attribute}))");
        assert!(rewritten(&formula).contains(&formula));
    }
    let axiom = "(declare-fun f (Int) Int)(assert (forall ((k Int)) (! (P k) :pattern ((f k)))))";
    let script = format!("{START}{axiom}(assert (exists ((x Int)) (= x (f c))))(check-sat)");
    assert!(after("quantifiers", &script).contains("(f c)"));
}

#[test]
fn reads_are_triggers_only_where_the_proof_may_rest_on_matching() {
    let hint =
        "(assert (forall ((k Int)) (> (select a k) k)))(assert (= d (select a c)))(check-sat)";
    for (setting, is_kept) in [
        ("", false),
        ("(set-option :smt.mbqi false)", true),
        ("(assert (forall ((k Int)) (P k)))", true),
    ] {
        let output = after("propagate", &format!("{START}{setting}{hint}"));
        assert_eq!(output.contains("(select a c)"), is_kept, "{output}");
    }
}

#[test]
fn deep_nests_of_quantifiers_end() {
    let depth = 3000;
    let open: String = (1..depth)
        .map(|n| format!("(exists ((x{n} Int)) (and (< (* x{n} x{n}) x{}) ", n - 1))
        .collect();
    rewritten(&format!(
        "(forall ((x0 Int)) {open}true{})",
        "))".repeat(depth - 1)
    ));
}
