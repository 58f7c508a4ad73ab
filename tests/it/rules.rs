//! Each rule of `simplify`: that it fires, that it does not over-fire, and that z3 finds both sides equal.

use crate::common::*;

const DECLARATIONS: &str = "(declare-datatype L ((nil) (cons (hd Int) (tl L))))(declare-fun l () L)
    (declare-fun p () Bool)(declare-fun q () Bool)(declare-fun c () Bool)(declare-fun x () Int)(declare-fun y () Int)
    (declare-fun r () Real)(declare-fun s () Real)(declare-fun u () (_ BitVec 4))(declare-fun v () (_ BitVec 4))
    (declare-fun a () (Array Int Int))(declare-fun f (Int) Int)(declare-fun n () Float32)";

/// The rule, a formula on which it fires, and the result.
const FIRING: &[(&str, &str, &str)] = &[
    ("fold", "(= (div (- 7) 2) (- 4) (- (mod 7 (- 3)) 5))", "true"),
    ("fold", "(= u (bvsmod #x9 (bvudiv #x3 #x0)))", "(= u #x0)"),
    ("double-negation", "(not (not p))", "p"),
    ("neutral", "(and p true q)", "(and p q)"),
    ("absorbing", "(or p true)", "true"),
    ("flatten", "(or p (or q c))", "(or p q c)"),
    ("duplicate", "(and p q p)", "(and p q)"),
    ("complement", "(and p q (not p))", "false"),
    ("implies", "(=> p q c)", "(or (not p) (not q) c)"),
    ("xor-cancel", "(xor p q (not p))", "(not q)"),
    ("chain", "(= p q c)", "(and (= p q) (= q c))"),
    ("distinct-pair", "(distinct u v)", "(not (= u v))"),
    ("distinct-repeat", "(distinct u v u)", "false"),
    ("reflexive", "(= n n)", "true"),
    ("equal-constant", "(= p false)", "(not p)"),
    ("ite-condition", "(ite true p q)", "p"),
    ("ite-same", "(= u (ite p v v))", "(= u v)"),
    ("ite-negated", "(ite (not c) p q)", "(ite c q p)"),
    ("ite-nested", "(= u (ite c (ite c v #x1) #x2))", "(= (ite c v #x2) u)"),
    ("ite-boolean", "(ite c false p)", "(and (not c) p)"),
    ("linear-form", "(<= (+ x 0 (* 1 y) (* 0 x)) (- 3 x))", "(<= (+ (* 2 x) y) 3)"),
    ("linear-form", "(< (* 2 x) 7)", "(<= x 3)"),
    ("linear-form", "(> (/ r 3.0) (+ (* 2.0 s) 0.5))", "(> (+ r (* (- 6.0) s)) 1.5)"),
    ("linear-form", "(<= (+ x 2) y)", "(<= (- x y) (- 2))"),
    ("trivial-comparison", "(< x (+ x 1))", "true"),
    ("trivial-comparison", "(= (* 2 x) (+ 1 (* 4 y)))", "false"),
    ("subsumed", "(and (< r s) (<= r s))", "(< r s)"),
    ("subsumed", "(or (< r s) (<= r s))", "(<= r s)"),
    ("subsumed", "(and (= x 2) (> x 0) (not (= x 5)))", "(= x 2)"),
    ("bounds-conflict", "(and (< r 1.0) (>= r 1.0))", "false"),
    ("bounds-conflict", "(or (<= x 1) (>= x 2))", "true"),
    ("divide-by-one", "(= (div x 1) (mod y 1))", "(= x 0)"),
    ("int-round-trip", "(= (to_int (to_real x)) y)", "(= x y)"),
    ("bv-involution", "(= (bvnot (bvnot u)) v)", "(= u v)"),
    ("bv-neutral", "(= (bvadd u #x1 #xf) (bvshl v #x0))", "(= u v)"),
    ("bv-absorbing", "(= u (bvor v #xf))", "(= u #xf)"),
    ("bv-cancel", "(= u (bvxor v v))", "(= u #x0)"),
    ("bv-same-width", "(= u ((_ zero_extend 0) v))", "(= u v)"),
    ("bv-extract", "(= u ((_ extract 7 4) (concat v u)))", "(= u v)"),
    ("bv-least", "(bvult u #x0)", "false"),
    ("select-store", "(= (select (store a x 1) x) y)", "(= y 1)"),
    ("select-past-store", "(= (select (store a 1 x) 2) y)", "(= (select a 2) y)"),
    ("select-constant", "(= (select ((as const (Array Int Int)) 1) x) y)", "(= y 1)"),
    ("store-select", "(= a (store a x (select a x)))", "true"),
    ("store-store", "(= a (store (store a x 1) x 2))", "(= (store a x 2) a)"),
    ("selector", "(= l (tl (cons x nil)))", "(= nil l)"),
    ("tester", "((_ is nil) (cons x l))", "false"),
    ("constructor-clash", "(= nil (cons x l))", "false"),
    ("unused-variable", "(forall ((i Int) (j Int)) (> (f i) 0))", "(forall ((i Int)) (>= (f i) 1))"),
    ("constant-body", "(exists ((i Int)) (= i i))", "true"),
];

/// Formulas close to those above, which must stay as they are.
const STAYING: &[&str] = &[
    "(fp.eq n n)",
    "(= s (/ r r))",
    "(= s (/ 1.0 0.0))",
    "(= (div x 0) y)",
    "(= (hd nil) x)",
    "(= (select (store a x 1) y) x)",
    "(= (store (store a x 1) y 2) a)",
    "(and (<= r s) (>= r s))",
    "(or (< r 1.0) (> r 1.0))",
    "(and (<= x 1) (<= y 2))",
    "(= (bvudiv u u) v)",
    "(bvsle #x0 u)",
    "(= ((_ extract 5 2) (concat v u)) u)",
    "(= (f x) (+ y 1))",
    "(forall ((i Int) (j Int)) (! (>= (f i) 1) :pattern ((f (+ i j 0)))))",
];

/// The simplified formula, and the statistics.
fn simplified(formula: &str) -> (String, String) {
    let run = smelt(&["-p", "simplify", "--verify", "--stats=json"], format!("{DECLARATIONS}(assert {formula})"));
    let result = run.out.lines().find_map(|line| line.strip_prefix("(assert ")?.strip_suffix(')'));
    assert_eq!(run.code, 0, "{}", run.err);
    (result.unwrap_or("true").into(), run.err)
}

#[test]
fn each_rule_fires_and_keeps_the_meaning() {
    let mut z3 = Dialogue::new(Z3);
    z3.send(DECLARATIONS);
    for (rule, formula, expected) in FIRING {
        let (result, stats) = simplified(formula);
        assert_eq!(result, *expected, "{formula}");
        assert!(stats.contains(&format!("\"{rule}\"")), "{rule} did not fire on {formula}: {stats}");
        assert_eq!(
            z3.ask(&format!("(push)(assert (distinct {formula} {result}))(check-sat)(pop)")),
            ["unsat"],
            "{formula}"
        );
    }
}

#[test]
fn rules_do_not_fire_where_they_would_be_wrong() {
    STAYING.iter().for_each(|formula| assert_eq!(simplified(formula).0, *formula));
}
