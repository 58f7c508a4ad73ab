//! What each pass does. That none changes an answer is the business of `property`.

use crate::common::*;

const REALS: &str = "(declare-fun a () Real)(declare-fun b () Real)(declare-fun x () Real)(declare-fun y () Real)(declare-fun p () Bool)";
/// Asking for `a`, `b` and `p` keeps them from being eliminated.
const ASK: &str = "(check-sat)(get-value (a b p))";

fn over_reals(pipeline: &str, assertions: &str) -> String {
    asserted(pipeline, &format!("{REALS}{assertions}{ASK}"))
}

fn over_ints(pipeline: &str, assertions: &str) -> String {
    asserted(
        pipeline,
        &format!("{}{assertions}{ASK}", REALS.replace("Real", "Int")),
    )
}

#[test]
fn inline_expands_definitions_and_leaves_what_would_explode() {
    let script = "(declare-fun x () Int)(define-fun d ((y Int)) Bool (exists ((x Int)) (> x y)))(assert (and (d x) (d 1)))(check-sat)";
    assert_eq!(
        after("inline", script),
        "(declare-fun x () Int)\n(assert (and (exists ((x!1 Int)) (> x!1 x)) (exists ((x!1 Int)) (> x!1 1))))\n(check-sat)\n"
    );
    let doubling: String = (1..80)
        .map(|n| format!("(define-fun f{n} ((y Int)) Int (f{0} (f{0} y)))", n - 1))
        .collect();
    assert_eq!(
        asserted(
            "inline",
            &format!("(declare-fun f0 (Int) Int){doubling}(assert (> (f79 0) 0))")
        ),
        "(> (f79 0) 0)"
    );
}

#[test]
fn prune_keeps_exactly_what_is_reached_or_asked_for() {
    let script = "(declare-sort U 0)(declare-sort V 0)(declare-datatype D ((c (f U))))(declare-datatype E ((e)))(define-sort I () Int)
        (declare-fun d () D)(declare-fun unused () E)(define-fun g () U (f d))(define-fun h () U g)(assert (= g g))(check-sat)";
    let kept = "(declare-sort U 0)\n(declare-datatypes ((D 0)) (((c (f U)))))\n(declare-fun d () D)\n(define-fun g () U (f d))\n(assert (= g g))\n(check-sat)\n";
    assert_eq!(after("prune", script), kept);
    assert!(after("prune", &format!("{script}(get-model)")).contains("unused"));
    assert!(
        after(
            "prune",
            "(define-fun-rec odd ((n Int)) Int (+ 1 (odd n)))(check-sat)"
        )
        .contains("odd")
    );
}

#[test]
fn logic_is_exact_and_the_pass_writes_one_that_solvers_take() {
    let ints = "(declare-const x Int)(declare-const y Int)";
    let cases = [
        ("(declare-const p Bool)(assert p)", "QF_UF"),
        ("$(assert (and (< (- x y) 3) (<= x y)))", "QF_IDL"),
        ("$(assert (<= (+ x 1) y))", "QF_IDL"),
        ("$(assert (< x (- y)))", "QF_LIA"),
        ("$(assert (let ((k (+ 1 2))) (> (* k x) y)))", "QF_LIA"),
        (
            "$(define-fun times ((a Int) (b Int)) Int (* a b))(assert (> (times 2 x) y))",
            "QF_LIA",
        ),
        (
            "$(define-fun times ((a Int) (b Int)) Int (* a b))(assert (> (times y x) y))",
            "QF_NIA",
        ),
        ("$(assert (= (mod x 2) y))", "QF_LIA"),
        ("$(assert (= (div x y) y))", "QF_NIA"),
        ("$(declare-fun f (Int) Int)(assert (< (f x) y))", "QF_UFIDL"),
        (
            "$(declare-const a (Array Int Int))(assert (= (select a x) y))",
            "QF_ALIA",
        ),
        ("$(assert (forall ((z Int)) (=> (> z x) (> z y))))", "LIA"),
        ("$(assert (> (to_real x) 0.5))", "QF_LIRA"),
        (
            "$(declare-const s String)(assert (= (str.len s) x))",
            "QF_SLIA",
        ),
        (
            "$(declare-fun f (String) Int)(assert (= (f \"\") x))",
            "QF_UFSLIA",
        ),
        (
            "(declare-const r Real)(declare-const s Real)(assert (< (- r s) (/ 1 3)))",
            "QF_RDL",
        ),
        (
            "(declare-const f Float32)(assert (fp.lt f ((_ to_fp 8 24) RNE 0.5)))",
            "QF_FP",
        ),
        (
            "(declare-const m (Array (_ BitVec 2) (_ BitVec 2)))(assert (= (select m #b00) #b01))",
            "QF_ABV",
        ),
        (
            "(declare-sort I 0)(declare-const m (Array I I))(assert (= m m))",
            "QF_AX",
        ),
        (
            "(declare-datatype D ((a) (b)))(declare-const d D)(assert (= d a))",
            "QF_DT",
        ),
    ];
    for (script, logic) in cases {
        let script = script.replace('$', ints) + "(check-sat)";
        let by_meaning = smelt(&["logic", "--by-meaning"], &script).ok();
        assert_eq!(by_meaning.trim(), logic, "{script}");
        for solver in [Z3, CVC5].iter() {
            assert_eq!(says(solver, &after("logic", &script)), "sat", "{script}");
        }
    }
    assert!(
        after(
            "logic",
            &format!("(set-logic AUFNIRA){ints}(assert (< x y))")
        )
        .starts_with("(set-logic QF_IDL)")
    );
}

#[test]
fn gauss_solves_for_local_variables() {
    assert_eq!(
        over_reals("gauss", "(assert (or p (and (= (+ x a) 1.0) (< x b))))"),
        "(or p (> (+ a b) 1.0))"
    );
    assert!(
        !over_reals(
            "gauss",
            "(assert (and (= x (+ a 1.0)) (or p (< x b)) (or (not p) (> x 3.0))))"
        )
        .contains('x')
    );
    assert_eq!(
        over_ints("gauss", "(assert (= (* 2 x) a))"),
        "(= (* 2 x) a)"
    );
}

#[test]
fn project_moves_bounds_into_cases_at_any_depth_and_polarity() {
    let cases = "(and (>= x 0.0) (or (= x a) (and (< x b) (= y x))))";
    assert_eq!(
        over_reals("project", &format!("(assert {cases})")),
        "(or (>= a 0.0) (> b 0.0))"
    );
    assert_eq!(
        over_reals(
            "project",
            &format!("(assert (not (ite p (not {cases}) false)))")
        ),
        "(not (and p (not (or (>= a 0.0) (> b 0.0)))))"
    );
    assert!(over_reals("project", &format!("(assert (= p {cases}))")).contains('x'));
}

#[test]
fn project_over_int_is_exact_and_growth_is_an_option() {
    assert_eq!(
        over_ints(
            "project",
            "(assert (< a x b))(assert (< a y))(assert (< y b))"
        ),
        "(<= (- a b) (- 2)) (< a x b)"
    );
    assert!(over_ints("project", "(assert (and (<= a (* 2 x)) (<= (* 3 x) b)))").contains('x'));
    let bounds = "(assert (and (< a x) (< b x) (< (+ a b) x) (< x (* 2.0 a)) (< x (* 3.0 b))))";
    assert!(
        over_reals("project", bounds).contains('x')
            && !over_reals("project(growth=1)", bounds).contains('x')
    );
}

#[test]
fn merge_eliminates_a_variable_that_two_disjunctions_share() {
    let shared = "(assert (or (< x a) (< x b)))(assert (or (> x 5) (and (> x 7) p)))";
    assert!(over_reals("project", shared).contains('x'));
    assert_eq!(over_reals("merge", shared), "(or (> a 5.0) (> b 5.0))");
    assert!(over_reals("merge(disjunctions=1)", shared).contains('x'));
}

#[test]
fn propagate_uses_equations_units_bounds_and_common_conjuncts() {
    assert_eq!(
        over_reals("propagate", "(assert (> x b))(assert (= x (* a a)))"),
        "(< b (* a a))"
    );
    assert_eq!(
        over_reals("propagate", "(assert p)(assert (or (not p) (< a b)))"),
        "p (< a b)"
    );
    assert_eq!(
        over_reals("propagate", "(assert (> a 3.0))(assert (or (< a 1.0) p))"),
        "(> a 3.0) p"
    );
    assert_eq!(
        over_reals("propagate", "(assert (or (and p (< a b)) (and (> a b) p)))"),
        "p (or (< a b) (> a b))"
    );
    assert_eq!(
        over_reals("propagate", "(assert (= x (* x a)))"),
        "(= x (* x a))"
    );
}

#[test]
fn a_decided_problem_says_so() {
    assert_eq!(
        after(
            "propagate, prune",
            "(declare-const x Int)(assert (= x 1))(check-sat)"
        ),
        "; smelt: preprocessing decided this query: sat\n(check-sat)\n"
    );
    assert!(
        after(
            "default",
            "(declare-const x Int)(assert (< x x))(check-sat)"
        )
        .contains("decided this query: unsat")
    );
}

#[test]
fn unconstrained_frees_terms_and_fixes_pure_literals() {
    assert_eq!(
        over_reals(
            "unconstrained",
            "(assert (= p (< (+ x (* a a)) b)))(assert (> a b))"
        ),
        "(> a b)"
    );
    let script = "(declare-const q Bool)(declare-const r Bool)(declare-const u (_ BitVec 8))(declare-const v (_ BitVec 8))(declare-const m (Array Int (_ BitVec 8)))
        (assert (or q r))(assert (or q (not r)))(assert (= (bvadd u (bvmul v v)) v))(assert (= (select m 1) (bvmul v v)))(check-sat)";
    assert_eq!(asserted("unconstrained", script), "");
}

#[test]
fn ite_simplifies_trees_and_names_them_on_request() {
    assert_eq!(
        over_ints("ite", "(assert (= 2 (ite p 1 (ite (< a b) 2 3))))"),
        "(and (not p) (< a b))"
    );
    assert_eq!(
        over_ints(
            "ite",
            "(assert (distinct 0 1 (ite p (ite (< a b) (ite p a x) b) y)))"
        ),
        "(distinct 0 1 (ite p (ite (< a b) a b) y))"
    );
    assert_eq!(
        over_ints("ite(name=true)", "(assert (> (ite p a b) 0))"),
        "(> ite!1 0) (ite p (= ite!1 a) (= ite!1 b))"
    );
}

#[test]
fn symmetry_breaks_only_true_symmetries() {
    let constants: String = ["h1", "h2", "h3", "p1", "p2"]
        .map(|name| format!("(declare-const {name} U)"))
        .concat();
    let holes = format!(
        "(declare-sort U 0){constants}(assert (distinct h1 h2 h3))(assert (or (= p1 h1) (= p1 h2) (= p1 h3)))(assert (or (= h3 p2) (= p2 h2) (= p2 h1)))"
    );
    assert!(
        asserted("symmetry", &format!("{holes}(check-sat)"))
            .ends_with(" (= p1 h1) (or (= p2 h1) (= p2 h2))")
    );
    let lopsided = format!("{holes}(assert (not (= p1 h1)))(check-sat)");
    assert_eq!(after("symmetry", &lopsided), after("none", &lopsided));
}

#[test]
fn relevance_follows_symbols_and_triggers_and_weakens_the_status() {
    let script = "(set-info :status unsat)(declare-fun f (Int) Int)(declare-fun g (Int) Int)(declare-fun h (Int) Int)(declare-const k Int)
        (assert (forall ((x Int)) (! (> (f x) (g x)) :pattern ((f x)))))(assert (forall ((x Int)) (! (> (h x) (f x)) :pattern ((h x)))))
        (assert (> (g 0) 0))(assert (> k 0))(assert (< (f 0) 0))(check-sat)";
    let run = smelt(&["-p", "relevance, prune"], script);
    assert!(
        run.err.contains("weaker")
            && run.out.contains(":status unknown")
            && !run.out.contains("(h ")
            && !run.out.contains(" k ")
    );
    assert_eq!(says(Z3, &run.out), "unsat");
}

#[test]
fn nnf_pushes_negations_to_the_atoms() {
    let result = over_reals(
        "nnf",
        "(assert (not (=> p (forall ((z Real)) (xor (< z a) p)))))",
    );
    assert_eq!(
        result,
        "(and p (exists ((z Real)) (and (or (not (< z a)) p) (or (< z a) (not p)))))"
    );
}

#[test]
fn skolemize_and_ackermann_keep_the_logic_true() {
    let output = after(
        "skolemize",
        "(set-logic LIA)(assert (exists ((a Int)) (forall ((b Int)) (exists ((c Int)) (> c (+ a b))))))",
    );
    assert_eq!(
        output,
        "(set-logic UFLIA)\n(declare-fun a!1 () Int)\n(declare-fun c!2 (Int) Int)\n(assert (forall ((b Int)) (> (c!2 b) (+ a!1 b))))\n"
    );
    let result = over_ints(
        "ackermann",
        "(declare-fun f (Int) Int)(assert (< (f a) (f b)))",
    );
    assert_eq!(result, "(< f!1 f!2) (or (not (= b a)) (= f!2 f!1))");
}

#[test]
fn what_the_script_asks_for_stays_answerable() {
    let all = "inline, simplify, propagate, project, unconstrained, ackermann, prune";
    let core = "(set-option :produce-unsat-cores true)(declare-const x Int)(assert (! (= x 1) :named one))(assert (! (> x 0) :named idle))(assert (! (= x 2) :named two))";
    assert_eq!(
        says(
            Z3,
            &after(all, &format!("{core}(check-sat)(get-unsat-core)"))
        ),
        "unsat,(one two)"
    );
    let model = says(
        Z3,
        &after(
            all,
            "(declare-const x Int)(assert (= (+ x 1) 8))(check-sat)(get-model)",
        ),
    );
    assert!(
        model.contains("define-fun x") && model.contains(" 7)"),
        "{model}"
    );
}

#[test]
fn refute_closes_every_branch_or_changes_nothing() {
    let first = "(assert (or (and (< x 0) (= y x)) (and (> x 1) (= y 2))))";
    let second = "(assert (or (and (= x 0) (< y 5)) (and (< y x) (< x 2))))";
    assert_eq!(over_reals("refute", &format!("{first}{second}")), "false");
    let satisfiable = format!("{first}{}", second.replace("x 2", "x 3"));
    assert_eq!(
        over_reals("refute", &satisfiable),
        over_reals("none", &satisfiable)
    );
    assert_ne!(
        over_reals("refute(steps=20)", &format!("{first}{second}")),
        "false"
    );
}
