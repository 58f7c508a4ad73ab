//! The rules of `simplify` fire, do not over-fire and are proved; and a user's rules are read, applied and checked.

use crate::common::*;

const DECLARATIONS: &str = "(declare-datatype L ((nil) (cons (hd Int) (tl L))))(declare-fun l () L)
    (declare-fun p () Bool)(declare-fun q () Bool)(declare-fun c () Bool)(declare-fun x () Int)(declare-fun y () Int)
    (declare-fun r () Real)(declare-fun s () Real)(declare-fun u () (_ BitVec 4))(declare-fun v () (_ BitVec 4))
    (declare-fun a () (Array Int Int))(declare-fun f (Int) Int)(declare-fun n () Float32)(declare-fun w () String)";

/// The rule, a formula on which it fires, and the result.
const FIRING: &[(&str, &str, &str)] = &[
    (
        "fold",
        "(= (div (- 7) 2) (- 4) (- (mod 7 (- 3)) 5))",
        "true",
    ),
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
    (
        "ite-nested",
        "(= u (ite c (ite c v #x1) #x2))",
        "(= (ite c v #x2) u)",
    ),
    ("ite-boolean", "(ite c false p)", "(and (not c) p)"),
    (
        "linear-form",
        "(<= (+ x 0 (* 1 y) (* 0 x)) (- 3 x))",
        "(<= (+ (* 2 x) y) 3)",
    ),
    ("linear-form", "(< (* 2 x) 7)", "(<= x 3)"),
    (
        "linear-form",
        "(> (/ r 3.0) (+ (* 2.0 s) 0.5))",
        "(> (+ r (* (- 6.0) s)) 1.5)",
    ),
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
    (
        "bv-neutral",
        "(= (bvadd u #x1 #xf) (bvshl v #x0))",
        "(= u v)",
    ),
    ("bv-absorbing", "(= u (bvor v #xf))", "(= u #xf)"),
    ("bv-cancel", "(= u (bvxor v v))", "(= u #x0)"),
    ("bv-same-width", "(= u ((_ zero_extend 0) v))", "(= u v)"),
    (
        "bv-extract",
        "(= u ((_ extract 7 4) (concat v u)))",
        "(= u v)",
    ),
    ("bv-least", "(bvult u #x0)", "false"),
    ("bv-derived", "(= (bvnand u v) #x1)", "(= (bvand u v) #xe)"),
    ("bv-complement", "(= u (bvor v (bvnot v)))", "(= u #xf)"),
    ("bv-subsumed", "(= u (bvand v (bvor u v)))", "(= u v)"),
    (
        "bv-literals",
        "(= u (bvmul #x3 (bvmul v #x3)))",
        "(= (bvmul v #x9) u)",
    ),
    ("bv-negation", "(= u (bvsub v #x1))", "(= (bvadd v #xf) u)"),
    ("bv-division", "(= u (bvurem v #x4))", "(= (bvand v #x3) u)"),
    (
        "bv-shift",
        "(= u (bvshl v #x1))",
        "(= (concat ((_ extract 2 0) v) #b0) u)",
    ),
    ("bv-cast", "(= u ((_ int2bv 4) (bv2nat v)))", "(= u v)"),
    (
        "bv-concat",
        "(= u (concat ((_ extract 3 2) v) ((_ extract 1 0) v)))",
        "(= u v)",
    ),
    (
        "bv-extension",
        "(= ((_ sign_extend 1) ((_ zero_extend 1) u)) #b000011)",
        "(= u #x3)",
    ),
    ("bv-equation", "(= (bvadd u #x3) #x1)", "(= u #xe)"),
    ("bv-order", "(bvuge u v)", "(not (bvult u v))"),
    (
        "bv-narrow",
        "(bvslt ((_ zero_extend 2) u) ((_ zero_extend 2) v))",
        "(bvult u v)",
    ),
    ("bv-choice", "(= (ite p #b1 #b0) #b0)", "(not p)"),
    ("fp-sign", "(= n (fp.neg (fp.neg n)))", "true"),
    ("fp-same", "(fp.eq n n)", "(not (fp.isNaN n))"),
    ("fp-order", "(fp.gt n (fp.abs n))", "(fp.lt (fp.abs n) n)"),
    (
        "fp-class",
        "(fp.isNegative (fp.neg n))",
        "(fp.isPositive n)",
    ),
    ("str-empty", "(str.contains w \"\")", "true"),
    ("str-same", "(str.prefixof w w)", "true"),
    ("str-part", "(= (str.++ w \"a\") w)", "false"),
    ("str-length", "(= (str.len w) 0)", "(= w \"\")"),
    (
        "str-member",
        "(str.in_re w (str.to_re \"a\"))",
        "(= w \"a\")",
    ),
    ("select-store", "(= (select (store a x 1) x) y)", "(= y 1)"),
    (
        "select-past-store",
        "(= (select (store a 1 x) 2) y)",
        "(= (select a 2) y)",
    ),
    (
        "select-constant",
        "(= (select ((as const (Array Int Int)) 1) x) y)",
        "(= y 1)",
    ),
    ("store-select", "(= a (store a x (select a x)))", "true"),
    (
        "store-store",
        "(= a (store (store a x 1) x 2))",
        "(= (store a x 2) a)",
    ),
    ("selector", "(= l (tl (cons x nil)))", "(= nil l)"),
    ("tester", "((_ is nil) (cons x l))", "false"),
    ("constructor-clash", "(= nil (cons x l))", "false"),
    (
        "unused-variable",
        "(forall ((i Int) (j Int)) (> (f i) 0))",
        "(forall ((i Int)) (>= (f i) 1))",
    ),
    ("constant-body", "(exists ((i Int)) (= i i))", "true"),
];

/// Formulas close to those above, which must stay as they are.
const STAYING: &[&str] = &[
    "(fp.leq n (fp.abs n))",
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
    "(bvslt u #x0)",
    "(= ((_ extract 5 2) (concat v u)) u)",
    "(= (f x) (+ y 1))",
    "(forall ((i Int) (j Int)) (! (>= (f i) 1) :pattern ((f (+ i j 0)))))",
];

/// The formula of a script with at most one assertion.
fn asserted(script: &str) -> &str {
    script
        .lines()
        .find_map(|line| line.strip_prefix("(assert ")?.strip_suffix(')'))
        .unwrap_or("true")
}

/// The simplified formula, and the statistics.
fn simplified(formula: &str) -> (String, String) {
    let run = smelt(
        &["-p", "simplify", "--verify", "--stats=json"],
        format!("{DECLARATIONS}(assert {formula})"),
    );

    assert_eq!(run.code, 0, "{}", run.err);
    (asserted(&run.out).into(), run.err)
}

#[test]
fn each_rule_fires_and_keeps_the_meaning() {
    let mut z3 = Dialogue::new(Z3);
    z3.send(DECLARATIONS);
    for (rule, formula, expected) in FIRING {
        let (result, stats) = simplified(formula);
        assert_eq!(result, *expected, "{formula}");
        assert!(
            stats.contains(&format!("\"{rule}\"")),
            "{rule} did not fire on {formula}: {stats}"
        );
        assert_eq!(
            z3.ask(&format!(
                "(push)(assert (distinct {formula} {result}))(check-sat)(pop)"
            )),
            ["unsat"],
            "{formula}"
        );
    }
}

#[test]
fn rules_do_not_fire_where_they_would_be_wrong() {
    for formula in STAYING {
        assert_eq!(simplified(formula).0, *formula);
    }
}

/// `smelt rules check` with z3, on a file with this text.
fn checked(file: &str) -> Run {
    Folder::new()
        .write("mine.rules", file)
        .smelt(&["rules", "check", "mine.rules", "--solver", "z3 -in"], "")
}

/// The pass `rules` on one formula.
fn applied(file: &str, formula: &str) -> Run {
    let script = format!("{DECLARATIONS}(assert {formula})");
    Folder::new()
        .write("mine.rules", file)
        .smelt(&["--verify", "-p", "rules(file=\"mine.rules\")"], script)
}

#[track_caller]
fn assert_all_proved(file: &str) {
    let report = checked(file).ok();
    assert_eq!(report.lines().count(), file.matches(" => ").count());
    for line in report.lines() {
        assert!(
            line.starts_with("proved") && !line.contains("never fired"),
            "{line}"
        );
    }
}

#[test]
fn every_built_in_rule_is_proved_fires_and_ends() {
    assert_all_proved(&smelt(&["passes", "--rules"], "").ok());
}

#[test]
fn every_listed_name_has_a_case_and_can_be_switched_off() {
    let list = smelt(&["passes", "--rules"], "").ok();
    let rules = list
        .lines()
        .skip(1)
        .filter(|line| !line.starts_with("; Rules"));
    let names: Vec<_> = rules
        .filter_map(|line| {
            line.trim_start_matches([';', '*'])
                .split_whitespace()
                .next()
        })
        .collect();
    for name in &names {
        assert!(
            FIRING.iter().any(|(rule, ..)| rule == name),
            "{name} has no case"
        );
    }
    let mut z3 = Dialogue::new(Z3);
    z3.send(DECLARATIONS);
    for (rule, formula, _) in FIRING {
        assert!(names.contains(rule), "{rule} is not listed");
        let pipeline = format!("simplify(off=\"{rule}\")");
        let run = smelt(
            &["-p", &pipeline, "--verify", "--stats=json"],
            format!("{DECLARATIONS}(assert {formula})"),
        );
        if list.contains(&format!(";* {rule} ")) {
            run.fails(2, "cannot be switched off");
            continue;
        }
        assert!(
            !run.err.contains(&format!("\"{rule}\":")),
            "{rule} fired: {}",
            run.err
        );
        let output = run.ok();
        let result = asserted(&output);
        let query = format!("(push)(assert (distinct {formula} {result}))(check-sat)(pop)");
        assert_eq!(z3.ask(&query), ["unsat"], "{formula} without {rule}");
    }
    assert!(
        after(
            "simplify(off=\"implies double-negation\")",
            &format!("{DECLARATIONS}(assert (=> (not (not p)) q))")
        )
        .contains("(=> (not (not p)) q)")
    );
    smelt(&["-p", "simplify(off=\"fold flaten\")"], "").fails(2, "did you mean `flatten`");
}

#[test]
fn a_file_of_version_1_is_proved_and_applied() {
    let file = std::fs::read_to_string(project("tests/stored/version-1.rules")).unwrap();
    assert_all_proved(&file);
    for (formula, expected) in [
        (
            "(bvult (bvudiv u #x4) (bvurem v #x8))",
            "(bvult (bvlshr u #x2) (bvand v #x7))",
        ),
        (
            "(bvult (bvudiv u #x3) (bvudiv u v))",
            "(bvult (bvudiv u #x3) (bvudiv u v))",
        ),
        (
            "(bvult v (bvshl u #x1))",
            "(bvult v (concat ((_ extract 2 0) u) #b0))",
        ),
        ("(bvult v (bvor (bvnot u) v u))", "(bvult v (bvor #xf v))"),
        (
            "(distinct (>= 1.0 (/ r 2.0)) (distinct x y))",
            "(xor (<= (* 0.5 r) 1.0) (distinct x y))",
        ),
    ] {
        assert_eq!(asserted(&applied(&file, formula).ok()), expected);
    }
}

#[test]
fn a_false_rule_is_refuted_with_a_counterexample() {
    for (rule, witness) in [
        ("(bvudiv ?x ?x) => 1", "left side is #b"),
        (
            "(bvsdiv ?x ?c) => (bvashr ?x (log2 ?c)) if (power-of-two ?c)",
            "?c = #b",
        ),
        (
            "(bvult ?x 200) => true if (= (width ?x) 32)",
            "left side is false",
        ),
        (
            "(= ?x ?c) => false if (and (integer ?c) (= ?c 123456))",
            "?x = 123456",
        ),
        ("(< ?x ?y) => (<= (+ ?x 1) ?y)", "left side is true"),
        ("(fp.eq ?x ?x) => true", "NaN"),
        ("(bvnot ?x) => ?x if (not (literal ?x))", "?x = #b"),
        ("((_ rotate_left ?n) ?x) => ?x if (= ?n 8)", "?n = 8"),
        (
            "(bvadd ?x ?c) => ?x if (or (= ?c 0) (= (log2 ?c) 31))",
            "?c = #x",
        ),
    ] {
        let run = checked(&format!("version 1 fine (not (not ?p)) => ?p wrong {rule}"));
        let line = run.out.lines().nth(1).unwrap_or_default();
        assert!(
            run.code == 1 && line.starts_with("refuted  wrong") && line.contains(witness),
            "{rule}: {run:?}"
        );
    }
}

#[test]
fn what_is_not_proved_stays_open() {
    for rule in [
        "(div ?x ?c) => (div ?x (pow2 (log2 ?c))) if (power-of-two ?c)",
        "(bvnot ?x) => ?x if (> (width ?x) 999)",
    ] {
        checked(&format!("version 1 mine {rule}")).fails(3, "1 of 1 rules stayed open");
    }
    let folder = Folder::new();
    folder.write("mine.rules", "version 1 mine (not (not ?p)) => ?p");
    for solver in ["echo unknown", "true"] {
        folder
            .smelt(&["rules", "check", "mine.rules", "--solver", solver], "")
            .fails(3, "stayed open");
    }
}

#[test]
fn a_faulty_file_is_refused_with_its_place_before_the_input_is_read() {
    let deep = format!("version 1\nr {}", "(not ".repeat(10_000));
    for (file, place, message) in [
        ("r (not ?p) => ?p", "1:1", "starts with `version 1`"),
        ("version 2\n{}", "1:9", "reads version 1"),
        ("version 1\nr (not ?p) ?p", "2:12", "expected `=>`"),
        (
            "version 1\nr (bvnott ?x) => ?x",
            "2:4",
            "did you mean `bvnot`",
        ),
        ("version 1\nr (not ?p) => ?q", "2:15", "`?q` does not occur"),
        ("version 1\nr ?p => ?p", "2:3", "must be an operator"),
        (
            "version 1\nr (bvneg (log2 ?x)) => ?x",
            "2:10",
            "computes nothing",
        ),
        (
            "version 1\nr ((_ repeat ?x) ?x) => ?x",
            "2:14",
            "both for a term",
        ),
        (
            "version 1\nr (not (bvnot ?x)) => true",
            "2:3",
            "expected Bool",
        ),
        (
            "version 1\nr (not ?p ?q) => true",
            "2:3",
            "takes 1 argument",
        ),
        ("version 1\nr (bvult ?x ?y) => ?x", "2:20", "expected Bool"),
        (
            "version 1\nr (= ?x ?y) => (not (xor ?x ?y))",
            "2:21",
            "?x is Int",
        ),
        (
            "version 1\nr (bvnot ?x) => ?x if (width ?x)",
            "2:23",
            "expected Bool",
        ),
        (&deep, "2:163", "nest past the limit"),
    ] {
        let run = Folder::new()
            .write("mine.rules", file)
            .smelt(&["-p", "rules(file=\"mine.rules\")"], "(((");
        run.fails(2, message);
        run.fails(2, &format!("mine.rules:{place}"));
        checked(file).fails(1, message);
    }
    smelt(&["-p", "rules"], "").fails(2, "needs a file");
}

#[test]
fn rules_that_do_not_end_are_named() {
    let cycle =
        "version 1 there (bvule ?x ?y) => (bvuge ?y ?x) back (bvuge ?x ?y) => (bvule ?y ?x)";
    applied(cycle, "(bvule u v)").fails(3, "`back`, `there`");
    let growth = "version 1 grow (bvule ?x ?y) => (bvule (bvnot ?y) (bvnot ?x))";
    applied(growth, "(bvule u v)").fails(3, "budget is spent");
    for file in [cycle, growth] {
        let run = checked(file);
        assert!(run.code == 1 && run.out.starts_with("endless"), "{run:?}");
    }
}

#[test]
fn rules_reach_any_depth_and_keep_triggers() {
    let file = "version 1
        down (bvnot (bvneg ?x)) => (bvneg (bvneg (bvsub ?x 1)))
        drop (bvneg (bvneg ?x)) => ?x
        same (- ?x ?x) => 0";
    let deep = format!(
        "(= v {}u{})",
        "(bvneg ".repeat(100_000),
        ")".repeat(100_000)
    );
    assert_eq!(asserted(&applied(file, &deep).ok()), "(= v u)");
    assert_eq!(
        asserted(&applied(file, "(= v (bvnot (bvneg u)))").ok()),
        "(= v (bvsub u #x1))"
    );
    assert_eq!(
        asserted(&applied(file, "(= y (- (f x) (f x)))").ok()),
        "(= y 0)"
    );
    let quantified = "(and (= y (- (f x) (f x))) (forall ((i Int)) (! p :pattern ((f i)))))";
    assert!(applied(file, quantified).ok().contains("(f x)"));
}

#[test]
fn a_rule_file_is_found_beside_its_pipeline_and_may_widen_the_logic() {
    let folder = Folder::new();
    folder.write("mine/all.smelt", "rules(file=\"sign.rules\")");
    folder.write(
        "mine/sign.rules",
        "version 1 by-value (bvult ?x ?y) => (< (bv2nat ?x) (bv2nat ?y))",
    );
    let script = "(set-logic QF_BV)(declare-const u (_ BitVec 4))(assert (bvult u #x1))(check-sat)";
    let output = folder.smelt(&["-f", "mine/all.smelt"], script).ok();
    assert!(
        output.contains("(< (bv2nat u) 1)") && !output.contains("QF_BV)"),
        "{output}"
    );
    assert_eq!(says(Z3, &output), "sat");
}
