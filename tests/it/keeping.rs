//! What every pass has to keep: triggers, labels, names, the logic, and all that unseen text may use.

use smelt::{Guarantee, Pipeline, Registry};

use crate::common::*;

/// The passes that keep every answer, and take any script.
fn answer_keeping_passes() -> Vec<String> {
    let mut registry = Registry::default();
    let mut names: Vec<_> = registry.names().map(String::from).collect();
    names.retain(|name| {
        let guarantee = Pipeline::parse(name, &mut registry).map(|pipeline| pipeline.guarantee());
        matches!(
            guarantee,
            Ok(Guarantee::Equivalent | Guarantee::Equisatisfiable)
        ) && !["one-query", "check-sat-using", "fit-commands"].contains(&name.as_str())
    });
    for name in &mut names {
        if [
            "bits-to-int",
            "int-to-bits",
            "int-to-words",
            "order-encode",
            "ranks",
        ]
        .contains(&name.as_str())
        {
            *name = format!("try {{ {name} }}");
        }
    }
    names.push("default".into());
    names
}

fn is_renaming(pass: &str) -> bool {
    ["scramble", "normalize"].contains(&pass)
}

#[test]
fn no_pass_loses_the_term_that_sets_off_a_pattern() {
    let start = "(set-option :auto_config false)(set-option :smt.mbqi false)
        (declare-fun f (Int) Int)(declare-fun g (Int) Int)(declare-const c Int)(declare-const t Int)(declare-const p Bool)";
    let axioms = [
        "(assert (forall ((k Int)) (! (> (g k) 0) :pattern ((f k)))))",
        "(define-fun m ((n Int)) Int (f n))(assert (forall ((k Int)) (! (> (g k) 0) :pattern ((m k)))))",
    ];
    let hints = [
        "(assert (= t (f c)))",
        "(assert (< t (f c)))",
        "(assert (= p (> (f c) 0)))",
        "(assert (or (> (f c) 0) (< (f c) 5)))",
        "(define-fun hint () Int (f c))(assert (= t hint))",
    ];
    for axiom in axioms {
        for hint in hints {
            let script = format!("{start}{axiom}(push 1){hint}(assert (< (g c) 0))(check-sat)");
            assert_eq!(says(Z3, &script), "unsat");
            for pass in [
                "default",
                "simplify",
                "propagate",
                "unconstrained",
                "gauss",
                "project",
                "merge",
                "ite",
            ] {
                assert_eq!(says(Z3, &after(pass, &script)), "unsat", "{pass}: {script}");
            }
            assert_eq!(
                says(Z3, &smelt(&["--stream"], &script).ok()),
                "unsat",
                "{script}"
            );
        }
    }
}

#[test]
fn a_trigger_holds_back_only_its_own_assertion() {
    let script = "(declare-fun f (Int) Int)(declare-const c Int)(declare-const t Int)(declare-const u Int)
        (assert (forall ((k Int)) (> (f k) 0)))(assert (= t (f c)))(assert (= u (+ t 1)))(check-sat)";
    let output = after("default", script);
    assert!(
        output.contains("(f c)") && !output.contains(" u"),
        "{output}"
    );
}

#[test]
fn no_pass_touches_an_assertion_with_labels_or_a_horn_clause() {
    let labelled = "(assert (not (=> (! (and p true) :lblpos a) (! (or (= x (+ 1 1)) (> (ite p 1 2) 0)) :lblneg b))))";
    let shared = "(+ i i i i i i i i i)";
    let clause = format!(
        "(assert (forall ((i Int) (j Int)) (=> (and (P i) (> {shared} 0) (< {shared} 9)) (P i))))"
    );
    for (declarations, assertion) in [
        ("(declare-const p Bool)(declare-const x Int)", labelled),
        ("(set-logic HORN)(declare-fun P (Int) Bool)", &clause),
    ] {
        let script = format!("{declarations}{assertion}(check-sat)");
        for pass in answer_keeping_passes()
            .iter()
            .filter(|pass| !is_renaming(pass))
        {
            assert!(
                after(pass, &script).contains(assertion),
                "{pass}: {assertion}"
            );
        }
        assert!(smelt(&["--stream"], &script).ok().contains(assertion));
    }
}

#[test]
fn every_pass_keeps_the_symbols_and_models_that_unseen_text_may_use() {
    let fragment = "(declare-const a Int)(declare-const b Int)(declare-const v (_ BitVec 2))(declare-const unused Bool)
        (declare-fun f (Int) Int)(declare-const m (Array Int Int))(define-fun d () Int (+ a 1))
        (assert (! (= a (+ b 1)) :named n))(assert (> (f b) (select m b) 4))(assert (bvugt v #b10))";
    let rest = "(assert (or (not n) (<= d b) (< (f b) 5) (< (select m b) 0) (= v #b00) (and unused (not unused))))";
    let folder = Folder::new();
    folder.write("rest.smt2", rest);
    for pass in answer_keeping_passes()
        .iter()
        .filter(|&pass| pass != "logic")
    {
        let including = after(
            pass,
            &format!("{fragment}(include \"rest.smt2\")(check-sat)"),
        );
        assert_eq!(folder.run(Z3, including).out, "unsat\n", "{pass}");
        if !is_renaming(pass) {
            assert_eq!(
                says(Z3, &format!("{}{rest}(check-sat)", after(pass, fragment))),
                "unsat",
                "{pass}"
            );
        }
    }
}

#[test]
fn no_pass_takes_a_term_with_a_sort_parameter_for_ground() {
    let start = "(declare-sort-parameter A)(declare-fun e () A)(declare-fun f (A) Int)(declare-const y Int)(declare-const p Bool)";
    let differ = "(assert (distinct (f (as e Int)) (f (as e Bool))))(assert (> (f (as e Int)) 0))(assert (< (f (as e Bool)) 0))";
    for axiom in [
        "(= y (f (as e A)))",
        "(= p (> (f (as e A)) 0))",
        "(<= y (f (as e A)) y)",
        "(= y (ite (> (f (as e A)) 0) 1 2))",
    ] {
        let script = format!("{start}(assert {axiom}){differ}(check-sat)");
        for pass in answer_keeping_passes()
            .iter()
            .map(String::as_str)
            .chain(["ite(name=true)"])
        {
            let output = after(&format!("try {{ {pass} }}, monomorphize"), &script);
            assert_eq!(says(Z3, &output), "unsat", "{pass}: {axiom}");
        }
    }
}

#[test]
fn copies_of_a_binder_get_their_own_variables_whatever_left_them_in_the_store() {
    let script = "(define-fun even ((n Int)) Bool (exists ((k Int)) (= n (* 2 k))))(assert (even 2))(assert (even 4))(check-sat)";
    for earlier in [
        "logic",
        "if nonlinear { prune }",
        "improve queries { inline }",
        "try { inline, keep-core(names=none) }",
    ] {
        assert_eq!(
            says(Z3, &after(&format!("{earlier}, inline, skolemize"), script)),
            "sat",
            "{earlier}"
        );
    }
}

#[test]
fn definitions_that_nest_binders_stay_small() {
    let level = |n: u32| {
        format!(
            "(define-fun d{n} ((x Int)) Bool (exists ((k Int)) (and (d{0} k) (d{0} (+ k x)))))",
            n - 1
        )
    };
    let levels: String = (1..40).map(level).collect();
    let script = format!("(declare-fun d0 (Int) Bool){levels}(assert (d39 0))(check-sat)");
    assert!(after("default", &script).len() < 2 * script.len());
}

#[test]
fn cvc5_tells_named_terms_apart_that_passes_made_equal() {
    let start = "(set-option :produce-unsat-cores true)(set-logic QF_LIA)(declare-const x Int)(declare-const p Bool)";
    for (middle, core) in [
        (
            "(assert (or p (! (> x 0) :named l)))(assert (! (>= x 1) :named a))",
            "a,b",
        ),
        (
            "(assert (! (>= x 1) :named a))(assert (or p (! (> x 0) :named l)))",
            "a,b",
        ),
        ("(assert (or p (! (> x 0) :named l)))(assert (>= x 1))", "b"),
        (
            "(push 1)(assert (! (> x 0) :named gone))(pop 1)(assert (! (>= x 1) :named a))",
            "a,b",
        ),
    ] {
        let script =
            format!("{start}{middle}(assert (! (< x 0) :named b))(check-sat)(get-unsat-core)");
        for output in [
            after("default", &script),
            smelt(&["--stream"], &script).ok(),
        ] {
            let reply = says(CVC5, &output);
            let mut names: Vec<_> = reply
                .split(',')
                .filter(|word| !["unsat", "(", ")"].contains(word))
                .collect();
            names.sort_unstable();
            assert_eq!(names.join(","), core, "{output}");
        }
    }
}

#[test]
fn a_stream_gets_one_success_for_each_command() {
    let commands = [
        "(set-option :print-success true)",
        "(declare-const x Int)",
        "(assert (= x x))",
        "(assert (or (! (> x 0) :named a) (! (< x 0) :named b)))",
        "(assert (or (! (> x 1) :named c) true))",
        "(define-fun d () Bool (and (! (> x 2) :named e) a))",
        "(declare-datatypes () ())",
        "(assert (and b (not e)))",
    ];
    let script = commands.concat() + "(check-sat)";
    let output = smelt(&["--stream"], &script).ok();
    assert_eq!(says(Z3, &output), "success,".repeat(commands.len()) + "sat");
}

#[test]
fn each_solver_takes_the_logic_that_smelt_names_where_it_took_all() {
    let parts = [
        "(declare-const i Int)(assert (> (+ i i) 1))",
        "(declare-const r Real)(assert (> (+ r r) 1.0))",
        "(declare-const v (_ BitVec 2))(assert (bvugt v #b01))",
        "(declare-sort U 0)(declare-fun f (U) Bool)(declare-const u U)(assert (f u))",
        "(declare-const a (Array Bool Bool))(assert (select a true))",
        "(declare-const j Int)(declare-const k Int)(assert (> j k))",
    ];
    for chosen in 1..1 << parts.len() {
        let body: String = (0..parts.len())
            .filter(|bit| chosen >> bit & 1 == 1)
            .map(|bit| parts[bit])
            .collect();
        let output = after("logic", &format!("(set-logic ALL){body}(check-sat)"));
        for solver in [Z3, CVC5, YICES] {
            assert_eq!(says(solver, &output), "sat", "{solver:?}: {output}");
        }
    }
}

#[test]
fn difference_logic_stays_difference_logic() {
    let assertions = [
        "(assert (= (- a b) 3))(assert (or (< (- a c) 2) (distinct a d)))",
        "(assert (= a b))(assert (or (> (- b c) 1) (= (- a d) 4)))",
        "(assert (= (- c d) 1))(assert (distinct a c d))",
        "(assert (or (and (<= (- a b) 1) (<= (- b c) 2)) (> (- c a) 7)))",
        "(assert (= (- b a) 2))(assert (= (- d c) 5))(assert (or (< b d) (< (- d b) (- 3))))",
    ];
    for (logic, sort) in [("QF_IDL", "Int"), ("QF_RDL", "Real")] {
        let declarations: String = ["a", "b", "c", "d"]
            .map(|name| format!("(declare-const {name} {sort})"))
            .concat();
        for assertion in assertions {
            let script =
                format!("(set-logic {logic}){declarations}{assertion}(check-sat)(get-value (a c))");
            for pass in [
                "default",
                "propagate",
                "gauss",
                "project",
                "merge",
                "unconstrained",
            ] {
                let output = after(pass, &script);
                assert!(
                    output.contains(&format!("(set-logic {logic})")),
                    "{pass}: {output}"
                );
                let output = format!("(set-option :produce-models true){output}");
                for solver in [Z3, &["yices-smt2"]] {
                    assert!(
                        says(solver, &output).starts_with("sat,(("),
                        "{pass}: {output}"
                    );
                }
            }
        }
    }
}

#[test]
fn scripts_with_solver_options_and_odd_sorts_get_the_same_replies() {
    let third = format!("0.{}", "3".repeat(700));
    let floats = format!(
        "(set-logic QF_FP)(declare-const r RoundingMode)(declare-const x Float32)(declare-const y Float64)
        (assert (fp.lt x ((_ to_fp 8 24) r {third})))(assert (fp.eq y ((_ to_fp 11 53) RNE {third})))
        (assert (fp.leq x ((_ to_fp 8 24) RTZ {third})))"
    );
    for (solver, script) in [
        (
            Z3,
            "(set-option :rewriter.hi_div0 false)(assert (= (bvudiv #x1 #x0) #x3))",
        ),
        (
            Z3,
            "(set-option :encoding bmp)(assert (= (str.len (str.from_code 70000)) 0))",
        ),
        (
            Z3,
            "(set-option :int-real-coercions false)(declare-const a (Array Int Real))
            (assert (= a ((as const (Array Int Real)) (/ 1.0 3.0))))(assert (> (select a 0) 1.0))",
        ),
        (
            CVC5,
            "(set-option :dump-unsat-cores true)(set-logic QF_LIA)(declare-const x Int)(assert (! (< x x) :named a))",
        ),
        (CVC5, &floats),
        (
            YICES,
            "(set-logic QF_BV)(declare-const |check-sat-assuming-model| Bool)(assert |check-sat-assuming-model|)",
        ),
    ] {
        let script = format!("{script}(check-sat)\n");
        for flags in [&[][..], &["-p", "none"], &["--stream"]] {
            assert_eq!(
                run(solver, smelt(flags, &script).ok()).ok(),
                run(solver, &script).ok(),
                "{script}"
            );
        }
    }
}

#[test]
fn what_many_commands_share_is_not_written_out_for_each() {
    let chain: String = (0..600)
        .map(|n| {
            format!(
                "(define-fun d{0} () Int (g d{n} d{n}))(assert (p d{0}))",
                n + 1
            )
        })
        .collect();
    let script = format!(
        "(declare-fun g (Int Int) Int)(declare-fun p (Int) Bool)(declare-const d0 Int){chain}(check-sat)"
    );
    assert!(smelt(&["--stream"], &script).ok().len() < 2 * script.len());

    let declarations: String = (0..=400)
        .map(|n| format!("(declare-const p{n} Bool)"))
        .collect();
    let conjuncts: String = (0..400)
        .map(|n| format!(" (or p{n} (not (f {n})) (f {}))", n + 1))
        .collect();
    let queries: String = (0..400)
        .map(|n| format!("(push 1)(assert d)(assert p{n})(check-sat)(pop 1)"))
        .collect();
    let script = format!(
        "(declare-fun f (Int) Bool){declarations}(define-fun d () Bool (and{conjuncts})){queries}"
    );
    assert!(after("inline, propagate", &script).len() < 20 * script.len());
}
