//! The printer: sharing, names, and what solvers make of its output.

use crate::common::*;

/// A term whose tree has 2 to the `levels` leaves.
fn doubling(levels: usize, seed: &str) -> String {
    format!(
        "(let ((a {seed})) {}a{})",
        "(let ((a (f a a))) ".repeat(levels),
        ")".repeat(levels)
    )
}

const HEADER: &str = "(set-logic UFLIA)(declare-fun f (Int Int) Int)(declare-fun x () Int)";

#[test]
fn every_trap_keeps_its_answers_under_every_pass() {
    let registry = smelt::Registry::default();
    let keeps_answers = |name: &&str| {
        let pipeline = smelt::Pipeline::parse(name, &mut registry.clone());
        pipeline.is_ok_and(|pipeline| {
            matches!(
                pipeline.guarantee(),
                smelt::Guarantee::Equivalent | smelt::Guarantee::Equisatisfiable
            )
        })
    };
    let mut z3 = Dialogue::new(Z3);
    for line in include_str!("../traps/answers.tsv").lines() {
        let (name, answers) = line.split_once('\t').unwrap();
        let trap = std::fs::read_to_string(project("tests/traps").join(name)).unwrap();
        for pipeline in registry
            .names()
            .filter(keeps_answers)
            .chain(["none", "default"])
        {
            let output = transformed(&format!("try {{ {pipeline} }}"), &trap).unwrap();
            assert_eq!(
                z3.ask(&format!(
                    "(reset)(set-option :global-declarations false){output}"
                ))
                .join(","),
                answers,
                "{name} after {pipeline}"
            );
        }
        for solver in [CVC5, YICES]
            .into_iter()
            .filter(|solver| says(solver, &trap) == answers)
        {
            assert_eq!(
                says(solver, &after("default", &trap)),
                answers,
                "{name} for {solver:?}"
            );
        }
    }
}

#[test]
fn sharing_is_kept_within_and_across_commands_and_scopes() {
    let rounds: String = (0..50)
        .map(|round| format!("(push 1)(assert (= big {round}))(check-sat)(pop 1)"))
        .collect();
    let printed = after(
        "inline",
        &format!(
            "{HEADER}(define-fun big () Int {}){rounds}",
            doubling(200, "x")
        ),
    );
    assert!(
        printed.len() < 10_000 && !printed.contains("big"),
        "{printed}"
    );
    assert_eq!(after("none", &printed), printed);
    let quantifier_free = printed.replace("UFLIA", "QF_UFLIA");
    for solver in [Z3, CVC5, YICES].iter() {
        assert_eq!(says(solver, &quantifier_free), ["sat"; 50].join(","));
    }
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
    for solver in [Z3, CVC5, YICES].iter() {
        assert_eq!(
            says(solver, &after("default", script)),
            "sat,((inner false))"
        );
    }
}

#[test]
fn pretty_output_reads_back_to_the_same_script() {
    let script = format!(
        "{HEADER}(assert (or {}))",
        (0..9)
            .map(|at| format!("(> (f x {at}) {})", doubling(3, "(+ x 1000000)")))
            .collect::<String>()
    );
    let pretty = smelt(&["-p", "none", "--pretty"], &script).ok();
    snapshot("pretty", &pretty);
    assert_eq!(after("none", &pretty), after("none", &script));
}

#[test]
fn deep_and_doubling_terms_go_through_every_pass() {
    let nested =
        |open: &str, inner: &str| format!("{}{inner}{}", open.repeat(100_000), ")".repeat(100_000));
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
        .filter(|name| !["set-option", "keep-core", "rules"].contains(name))
        .map(|name| format!("try {{ {name} }}"))
        .collect();
    for formula in formulas {
        let script = format!("{HEADER}(assert {formula})(check-sat)");
        for pass in passes.iter() {
            assert!(
                transformed(pass, &script).unwrap().len() < 20 * script.len(),
                "{pass}"
            );
        }
    }
}

#[test]
fn solvers_read_the_output_where_they_read_the_input() {
    for script in [
        "(set-logic ALL)(declare-fun f (Int) Int)(declare-const f Int)(assert (< (f 0) (as f Int) (f 0)))(check-sat)",
        "(set-logic ALL)(declare-const x (_ BitVec 4))(assert (> (bv2nat x) 20))(check-sat)",
        "(set-logic ALL)(declare-const |simplify| Int)(declare-const |is| Int)(assert (< |is| |simplify| |is|))(check-sat)",
    ] {
        assert_eq!(
            [Z3, CVC5].map(|solver| says(solver, &after("logic", script))),
            ["unsat"; 2]
        );
    }
}

#[test]
fn a_named_term_counts_for_the_logic_even_if_nothing_uses_it() {
    let script = "(declare-const x Int)(declare-const p Bool)(assert (or p (! (> (* x x) 2) :named n)))(assert (< x x))(check-sat)";
    assert_eq!(says(Z3, &after("unconstrained, logic", script)), "unsat");
}

#[test]
fn a_variable_outside_its_binder_is_refused_and_still_shown_in_messages() {
    let mut script = smelt::Script::parse("(declare-const k Bool)").unwrap();
    let variable = script.terms_mut().variable("k", smelt::Sort::BOOL);
    let open = script
        .terms_mut()
        .apply(smelt::Op::Not, &[variable])
        .unwrap();
    assert_eq!(script.terms().text(open), "(not k)");
    script.assert(open).unwrap();
    let mut written = Vec::new();
    let error = script
        .write(smelt::Format::SmtLib, &mut written)
        .unwrap_err();
    assert!(
        error.to_string().contains("`k` occurs outside its binder"),
        "{error}"
    );
    assert!(!String::from_utf8(written).unwrap().contains("assert"));
}

#[test]
fn values_of_constant_arrays_stay_values() {
    let list = (1..40).fold("none".to_owned(), |tail, head| {
        format!("(more (/ (- {head}) 41) {tail})")
    });
    let values = ["(/ 1 3)", "(/ (- 1) 2)", "(/ (- 2) 1)", "0.25"]
        .map(|number| format!("(more {number} none)"));
    for value in values.iter().chain([&list]) {
        let script = format!(
            "(set-logic ALL)(declare-datatype L ((none) (more (h Real) (t L))))(declare-fun p ((Array Int L) L L) Bool)\
             (declare-const l L)(assert (= l {value}))(assert (p ((as const (Array Int L)) {value}) {value} {value}))(check-sat)"
        );
        for output in [
            script.clone(),
            after("none", &script),
            after("default", &script),
        ] {
            assert_eq!(
                [Z3, CVC5].map(|solver| says(solver, &output)),
                ["sat"; 2],
                "{output}"
            );
        }
        assert_eq!(
            after("none", &after("none", &script)),
            after("none", &script)
        );
    }
    let huge = format!(
        "(set-logic ALL)(declare-datatype T ((leaf (v Real)) (f (l T) (r T))))(declare-const a (Array Int T))\
         (assert (= a ((as const (Array Int T)) {})))",
        doubling(100, "(leaf (/ 1 3))")
    );
    let printed = after("none", &huge);
    assert!(
        printed.len() < 5000 && printed.contains("(/ 1 3)"),
        "{printed}"
    );
}

#[test]
fn a_stream_keeps_bars_and_tells_made_up_names_from_later_ones() {
    let script = "(set-logic ALL)(declare-sort |update| 0)(declare-const |is| |update|)(declare-const |assert| Int)\
        (declare-const x Int)(assert (let ((y x)) (exists ((x Int)) (< y x))))(declare-const x!1 Int)\
        (assert (< x x!1 |assert|))(assert (exists ((x!1!1 Int)) (distinct x!1!1 x!1)))(check-sat)";
    let printed = smelt(&["--stream", "-p", "none"], script).ok();
    assert_eq!(
        [Z3, CVC5].map(|solver| says(solver, &printed)),
        ["sat"; 2],
        "{printed}"
    );
}

#[test]
fn a_name_gives_way_only_where_a_wider_logic_takes_it() {
    let declarations = "(declare-sort Set 0)(declare-sort Tuple 0)(declare-fun exp (Set Tuple) Int)\
        (declare-const s Set)(declare-const t Tuple)(assert (> (exp s t) 0))";
    let script = format!("(set-logic QF_UFLIA){declarations}(check-sat)");
    assert!(!after("none", &script).contains('!'));
    assert!(!after("none", &script.replace("QF_UFLIA", "ALL")).contains('!'));
    // The constant array makes `logic` widen to ALL.
    let widening = "(assert (= (exp s t) (select ((as const (Array Int Int)) 1) 0)))";
    let widened = after(
        "logic",
        &format!("(set-logic QF_UFLIA){declarations}{widening}(check-sat)"),
    );
    assert!(widened.contains("(set-logic ALL)"), "{widened}");
    assert_eq!(
        [Z3, CVC5].map(|solver| says(solver, &widened)),
        ["sat"; 2],
        "{widened}"
    );
    for ending in ["", "(check-sat)(eval (exp s t))"] {
        assert!(
            !after(
                "logic",
                &format!("(set-logic QF_UFLIA){declarations}{widening}{ending}")
            )
            .contains('!')
        );
    }
}

#[test]
fn a_name_beside_other_attributes_shows_in_cores() {
    for assertion in [
        "(! (> x 0) :named a :weight 1)",
        "(! (> x 0) :weight 1 :named a)",
        "(! (! (> x 0) :named a) :weight 1)",
        "(! (! (> x 0) :weight 1) :named a)",
    ] {
        let script = format!(
            "(set-option :produce-unsat-cores true)(set-logic QF_LIA)(declare-const x Int)\
             (assert {assertion})(assert (< x 0))(check-sat)(get-unsat-core)"
        );
        for solver in [Z3, CVC5, &["yices-smt2"]] {
            // z3 takes a weight only on a quantifier.
            let script = if solver == Z3 {
                script.replace(":weight", ":note")
            } else {
                script.clone()
            };
            let reply = run(solver, after("default", &script)).out;
            assert_eq!(
                reply.split_whitespace().collect::<String>(),
                "unsat(a)",
                "{assertion} for {solver:?}"
            );
        }
    }
}

#[test]
fn a_name_inside_a_request_adds_no_command() {
    let script = "(set-option :produce-models true)(set-logic QF_LIA)(declare-const x Int)(assert (= x 3))(check-sat)\
        (get-value ((! (> x 0) :named a) (let ((y (! (+ x 1) :named b))) (+ y y))))(get-value (a b))";
    let reply = says(Z3, &after("default", script));
    assert!(
        reply.contains(" 8)") && reply.ends_with(" 4))") && !reply.contains("error"),
        "{reply}"
    );
}

#[test]
fn the_name_of_a_catch_all_variable_is_not_used_again() {
    let start =
        "(set-logic ALL)(declare-datatype L ((nil) (cons (head Int) (tail L))))(declare-const a L)
        (assert (match a ((nil false) (w (= (head w) 1)))))";
    for rest in [
        "(assert (match (tail a) ((nil false) (w (= (head w) 2)))))",
        "(declare-const w Int)(assert (> w 0))",
        "(assert (exists ((w L)) (match w ((nil false) (w (= w a))))))",
    ] {
        let script = format!("{start}{rest}(check-sat)");
        let output = after("none", &script);
        assert_eq!(after("none", &output), output);
        assert_eq!(says(CVC5, &output), "sat", "{output}");
        let streamed = smelt(&["--stream", "-p", "none"], &script).ok();
        assert_eq!(says(CVC5, &streamed), "sat", "{streamed}");
    }
}
