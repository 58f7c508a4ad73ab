//! Lifted models: their values, their names, and what is said when a value is not known.

use smelt::model::{Model, Value};
use smelt::{Pipeline, Registry, Script};

use crate::common::*;

const CVC5_COMMAND: &str = "cvc5 --lang=smt2 --incremental";

/// The replies of `smelt solve` on one line. There must be no warning.
#[track_caller]
fn solved(solver: &str, pipeline: &str, script: &str) -> String {
    let run = smelt(&["solve", "--solver", solver, "-p", pipeline], script);
    assert_eq!(run.err, "");
    one_line(&run.ok())
}

/// The lifted output of a solver, by way of a stored map.
#[track_caller]
fn lifted(solver: &[&str], pipeline: &str, script: &str) -> String {
    let folder = Folder::new();
    let output = folder.smelt(&["--map", "map", "-p", pipeline], script).ok();
    let replies = run(solver, format!("(set-option :produce-models true){output}")).out;
    one_line(&folder.smelt(&["lift", "--map", "map"], replies).ok())
}

fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Lifts `output` with a map that has these declarations and steps.
fn replay(declarations: &str, steps: &str, output: &str) -> Run {
    let map = format!(
        "(set-info :smelt-model-map 1)(set-info :guarantee equisatisfiable){declarations}
        (set-info :end-of-input true){steps}(set-info :end-of-map true)"
    );
    Folder::new()
        .write("map", map)
        .smelt(&["lift", "--map", "map"], output)
}

#[track_caller]
pub fn assert_has(text: &str, part: &str) {
    assert!(
        text.contains(part),
        "expected `{part}` in {}",
        &text[..text.len().min(2000)]
    );
}

#[test]
fn large_tables_and_store_chains_are_looked_up() {
    const ROWS: usize = 20_000;
    let table: String = (0..ROWS)
        .map(|row| format!("(ite (= k (- {row})) {row} "))
        .collect();
    let stores: String = (0..ROWS).map(|row| format!(" {row} {row})")).collect();
    let model = format!(
        "sat ((define-fun f ((k Int)) Int {table}0{}) (define-fun a () (Array Int Int) {}((as const (Array Int Int)) 0){stores}))",
        ")".repeat(ROWS),
        "(store ".repeat(ROWS)
    );
    let sum: String = (0..ROWS)
        .map(|row| format!("(f (- {row})) (select a {row}) "))
        .collect();
    let declarations =
        "(declare-fun f (Int) Int)(declare-const a (Array Int Int))(declare-const x Int)";
    let output = replay(
        declarations,
        &format!("(define-fun s () Int (+ {sum}))(set-info :assigns x)"),
        &model,
    )
    .ok();
    assert_has(
        &output,
        &format!("(define-fun x () Int {})", ROWS * (ROWS - 1)),
    );
}

#[test]
fn a_term_that_steps_share_follows_each_step() {
    let steps = "(define-fun $1 () Int (+ x 1))(define-fun s () Int $1)(set-info :assigns y)
        (define-fun t () Int $1)(set-info :assigns x)";
    let model = replay(
        "(declare-const x Int)(declare-const y Int)",
        steps,
        "((define-fun x () Int 4))",
    )
    .ok();
    assert_eq!(
        one_line(&model),
        "( (define-fun x () Int 5) (define-fun y () Int 6) )"
    );
}

#[test]
fn a_power_of_a_string_is_spelled_out() {
    let model = replay(
        "(declare-const s String)",
        "",
        "((define-fun s () String (str.power \"ab\" 3)))",
    )
    .ok();
    assert_has(&model, "s () String \"ababab\"");
}

#[test]
fn deep_values_need_no_stack() {
    let declarations = "(declare-datatype L ((nil) (cons (hd Int) (tl L))))(declare-const x Int)(declare-const l L)
        (define-fun-rec up ((n Int)) L (ite (= n 0) nil (cons n (up (- n 1)))))
        (define-fun-rec len ((l L)) Int (match l ((nil 0) ((cons h t) (+ 1 (len t))))))";
    let steps = "(define-fun s () Int (len l))(set-info :assigns x)(define-fun t () L (up 200000))(set-info :assigns l)";
    assert_has(
        &replay(declarations, steps, "sat ()").ok(),
        "(define-fun x () Int 200000)",
    );
}

#[test]
fn a_function_keeps_the_parts_that_the_model_leaves_open() {
    let declarations = "(declare-datatype L ((nil) (cons (head Int) (tail L))))
        (declare-const c Int)(declare-const l L)(declare-fun f (Int) Int)(declare-fun g (L) Int)";
    let steps = "(define-fun s ((k L)) Int (ite (= k (tail l)) (f c) c))(set-info :assigns g)";
    let model = "((define-fun c () Int 2)(define-fun l () L nil)
        (define-fun f ((k Int)) Int (ite (= (div 0 0) k) 5 7)))";
    let lifted = one_line(&replay(declarations, steps, model).ok());
    assert_has(&lifted, "(ite (= (div 0 0) k) 5 7)");
    assert_has(
        &lifted,
        "(ite (= k (tail nil)) (ite (= (div 0 0) 2) 5 7) 2)",
    );
}

#[test]
fn lift_reports_what_it_cannot_evaluate() {
    let declarations =
        "(declare-const x Int)(declare-const r Real)(define-fun-rec up ((n Int)) Int (up (+ n 1)))";
    for (term, model, reason) in [
        ("(up 0)", "", "takes too much work"),
        ("(div 1 0)", "", "does not say what (div 1 0) is"),
        (
            "(ite (forall ((k Int)) (> k 0)) 1 2)",
            "",
            "cannot evaluate quantifiers",
        ),
        (
            "(to_int r)",
            "(define-fun r () Real 2.000000)",
            "irrational or rounded",
        ),
        (
            "(to_int r)",
            "(define-fun r () Real (root-obj (+ (^ x 2) (- 2)) 2))",
            "irrational or rounded",
        ),
    ] {
        let run = replay(
            declarations,
            &format!("(define-fun s () Int {term})(set-info :assigns x)"),
            &format!("({model})"),
        );
        run.fails(3, "no value for `x`");
        assert_has(&one_line(&run.err.replace('│', "")), reason);
        assert_eq!(run.out, "");
    }
    replay(declarations, "", "((define-fun x () Int (+ x 1)))").fails(1, "defines `x` by itself");
}

#[test]
fn solve_asks_the_solver_for_what_it_cannot_evaluate() {
    // A number that is squared 22 times is past the evaluator's limit.
    let squares: String = (0..22)
        .map(|at| format!("(let ((s{} (* s{at} s{at}))) ", at + 1))
        .collect();
    let script = format!(
        "(declare-const s0 Int)(declare-const p Bool)(assert (= p (> {squares}s22{} 0)))(assert (> (* s0 s0) 3))(check-sat)(get-model)",
        ")".repeat(22)
    );
    let folder = Folder::new();
    let solver =
        "if grep -q '(assert (= s0 3))'; then echo 'sat ((define-fun s0 () Int 3) (define-fun p () Bool true))'
        else echo 'sat ((define-fun s0 () Int 3))'; fi";
    folder.write("solver", solver);
    let solve = |solver| {
        folder.smelt(
            &["solve", "-p", "propagate, prune", "--solver", solver],
            &script,
        )
    };
    assert_has(&solve("sh solver").ok(), "(define-fun p () Bool true)");
    let refused = solve(
        "sh -c \"grep -q '(= s0 3)' && echo unknown || echo 'sat ((define-fun s0 () Int 3))'\"",
    );
    refused.fails(0, "no value for `p`");
    assert!(!refused.out.contains("define-fun p"));
}

#[test]
fn connectives_are_lazy_and_recursion_unfolds_on_values_only() {
    let even = "(define-fun-rec even ((n Int)) Bool (or (= n 0) (and (> n 1) (=> (> n 1) (even (- n 2))))))
        (declare-const x Int)(assert (= x 4))(assert (even x))(check-sat)";
    let run = smelt(&["solve", "--solver", "z3 -in", "--validate"], even);
    assert_eq!((run.code, &*run.out, &*run.err), (0, "sat\n", ""));
    let length = "(define-fun-rec len ((n Int)) Int (ite (<= n 0) 0 (+ 1 (len (- n 1)))))(declare-fun g (Int) Int)";
    let model = replay(
        length,
        "",
        "((define-fun g ((k Int)) Int (+ (len k) (len 3))))",
    )
    .ok();
    assert_has(&model, "(define-fun g ((k Int)) Int (+ (len k) 3))");
}

#[test]
fn floats_and_strings_are_eliminated_and_come_back() {
    let script = "(declare-const a Float32)(declare-const b Float32)(declare-const s String)(declare-const t String)
        (assert (= b (fp.add RNE a a)))(assert (= a ((_ to_fp 8 24) RNE 1.5)))
        (assert (= t (str.++ s s)))(assert (str.in_re s (str.to_re \"ab\")))(check-sat)(get-model)";
    let output = Folder::new().smelt(&["--map", "map"], script).ok();
    assert!(
        !output.contains("fp.add") && !output.contains("str.++"),
        "{output}"
    );
    let model = lifted(Z3, "default", script);
    assert_has(&model, "24) (fp #b0 #x80 #b10000000000000000000000))");
    assert_has(&model, "t () String \"abab\"");
}

#[test]
fn names_that_the_printer_changes_come_back() {
    let script =
        "(set-option :produce-unsat-cores true)(set-logic ALL)(declare-datatypes ((Array 0)) (((add) (div (mod Int)))))
        (declare-const select Int)(declare-const o Array)(declare-fun store (Int) Int)
        (assert (! (< 2 select 4) :named abs))(assert (= (store select) 5))(assert (= o (div select)))";
    for pipeline in ["none", "default", "scramble"] {
        let model = format!("{script}(check-sat)(get-model)");
        for replies in [
            solved("z3 -in", pipeline, &model),
            lifted(Z3, pipeline, &model),
            lifted(CVC5, pipeline, &model),
        ] {
            assert_has(
                &replies,
                "(define-fun select () Int 3) (define-fun o () Array (div 3)) (define-fun store (",
            );
        }
        let values = solved(
            "z3 -in",
            pipeline,
            &format!("{script}(check-sat)(get-value (o (mod o)))"),
        );
        assert_eq!(values, "sat ((o (div 3)) ((mod o) 3))");
        let core = format!("{script}(assert (> select 9))(check-sat)(get-unsat-core)");
        assert_eq!(solved("z3 -in", pipeline, &core), "unsat (abs)");
        assert_eq!(lifted(Z3, pipeline, &core), "unsat (abs)");
    }
}

#[test]
fn a_name_that_is_declared_again_is_another_symbol() {
    let first = "(declare-sort U 0)(declare-const u U)(declare-const x Int)(declare-const y Int)(assert (> x y 0))(check-sat)";
    let second = "(declare-datatype U ((only)))(declare-const u U)(declare-const x Int)(declare-const y Bool)
        (assert (< (- 2) x 0))(assert y)(check-sat)(get-model)";
    for (before, between) in [
        ("", "(reset-assertions)"),
        ("", "(reset)(set-logic ALL)"),
        ("(push 1)", "(pop 1)"),
    ] {
        let script = format!("(set-logic ALL){before}{first}{between}{second}");
        let expected = "sat ( (define-fun u () U only) (define-fun x () Int (- 1)) (define-fun y () Bool true) )";
        for pipeline in ["none", "default", "scramble"] {
            assert_eq!(
                solved(CVC5_COMMAND, pipeline, &script),
                format!("sat {expected}"),
                "{between} {pipeline}"
            );
            let cvc5 = [CVC5, &["--produce-models"]].concat();
            assert_eq!(
                lifted(&cvc5, pipeline, &script),
                expected,
                "{between} {pipeline}"
            );
        }
    }
}

#[test]
fn overloads_keep_their_own_values() {
    let script = "(declare-const x Int)(declare-const x Bool)(declare-const x Real)(assert (= (as x Real) 0.5))
        (assert (< 2 (* (as x Int) (as x Int)) 5))(assert (> (as x Int) 0))(assert (as x Bool))(check-sat)(get-model)";
    let expected =
        "sat ( (define-fun x () Int 2) (define-fun x () Bool true) (define-fun x () Real 0.5) )";
    for pipeline in ["none", "default", "default, scramble"] {
        assert_eq!(solved("z3 -in", pipeline, script), expected, "{pipeline}");
        assert_eq!(lifted(Z3, pipeline, script), expected, "{pipeline}");
    }
}

#[test]
fn an_early_map_lifts_a_name_that_the_printer_changed() {
    assert_has(
        &replay(
            "(declare-const select Int)",
            "",
            "((define-fun select!1 () Int 3))",
        )
        .ok(),
        "select () Int 3",
    );
}

#[test]
fn irrational_numbers_are_copied_and_never_computed_with() {
    let script = "(set-logic QF_UFNRA)(declare-const r Real)(declare-const s Real)(declare-const ok Bool)
        (declare-fun f (Real) Real)(assert (= (* r r) 3.0))(assert (= ok (<= (* r r r r) 9.0)))(assert (= s (+ r 1.0)))
        (assert (= (f 1.0) r))(assert (> (f r) 3.0))(check-sat)(get-model)";
    for (solver, number) in [(Z3, "(root-obj (+ (^ x 2) (- 3))"), (YICES, "1.732051")] {
        let model = lifted(solver, "default", script);
        assert_has(&model, "ok () Bool true");
        assert!(
            model.matches(number).count() > 1 && !model.contains("(+ 1.0"),
            "{model}"
        );
    }
    let number = "(_ real_algebraic_number <1*x^2 + (-2), (5/4, 3/2)>)";
    let entry = format!("(define-fun f ((k Real)) Real (ite (= k 1.0) {number} 4.0))");
    assert_has(
        &replay("(declare-fun f (Real) Real)", "", &format!("({entry})")).ok(),
        &entry,
    );
}

#[test]
fn a_sort_may_have_two_instances() {
    let script = "(set-logic ALL)(declare-sort S 1)(declare-const a (S Int))(declare-const b (S Int))(declare-const c (S Bool))
        (declare-const d (S Bool))(declare-fun g ((S Bool)) (S Int))(assert (distinct a b (g c) (g d)))(check-sat)(get-model)";
    for solver in ["z3 -in", CVC5_COMMAND] {
        let run = smelt(
            &["solve", "--validate", "-p", "none", "--solver", solver],
            script,
        );
        assert_eq!(run.err, "");
        assert_eq!(run.ok().matches("(define-fun").count(), 5);
    }
}

#[test]
fn what_a_model_says_of_partial_functions_is_used_and_kept() {
    let script = "(declare-const x Int)(declare-const r Real)(assert (= (div x 0) 7))(assert (= (mod x 0) 8))
        (assert (= (/ r 0.0) 9.0))(check-sat)(get-model)";
    let run = smelt(&["solve", "--validate", "--solver", "z3 -in"], script);
    assert_eq!(run.err, "");
    for name in ["div0", "mod0", "/0"] {
        assert_has(&run.out, &format!("(define-fun {name} ("));
    }
    let declarations = "(declare-datatype L ((nil) (cons (hd Int))))(declare-const x Int)";
    let step = "(define-fun s () Int (+ (hd nil) (hd (cons 1))))(set-info :assigns x)";
    let model = replay(declarations, step, "((define-fun hd ((l L)) Int 7))").ok();
    assert_has(
        &one_line(&model),
        "(define-fun x () Int 8) (define-fun hd ((l L)) Int 7)",
    );
}

#[test]
fn a_map_may_be_written_as_a_function() {
    let step = "(define-fun s () Int (@ (@ g 7) 2))(set-info :assigns x)";
    let model = "((define-fun g ((a Int) (b Int)) Int (- a b)))";
    assert_has(
        &replay(
            "(declare-const g (-> Int Int Int))(declare-const x Int)",
            step,
            model,
        )
        .ok(),
        "x () Int 5",
    );
}

#[test]
fn the_values_of_extensions_are_copied_or_get_defaults() {
    let sorts = [
        "(Set Int)",
        "(Bag Int)",
        "(Tuple Int Bool)",
        "(Seq Int)",
        "(_ FiniteField 5)",
        "(List Int)",
    ];
    for sort in sorts {
        let model = replay(&format!("(declare-const x {sort})"), "", "()").ok();
        let value = model
            .trim()
            .strip_prefix('(')
            .unwrap()
            .strip_suffix(')')
            .unwrap();
        assert!(
            value.contains("define-fun x") && Script::parse(value).is_ok(),
            "{model}"
        );
    }
    let script = "(declare-const s (Set Int))(declare-const idle (Set Int))(assert (select s 1))(check-sat)(get-model)";
    let model = lifted(Z3, "default", script);
    assert!(
        model.matches("define-fun").count() == 2 && !model.contains("set.empty"),
        "{model}"
    );
    let script = "(declare-const s (Set Int))(declare-const a (Array Int Bool))(declare-fun f ((Array Int Bool)) Int)
        (assert (select s 1))(assert (select a 2))(assert (distinct (f a) (f s)))(check-sat)(get-model)";
    assert_eq!(
        solved("z3 -in", "default", script)
            .matches("define-fun")
            .count(),
        3
    );
    let script = "(set-logic ALL)(declare-const s (Set Int))(assert (= s (set.singleton 1)))(check-sat)(get-model)";
    assert_has(
        &lifted(CVC5, "default", script),
        "s () (Set Int) (set.singleton 1)",
    );
}

#[test]
fn several_models_are_not_mixed() {
    let declarations = "(declare-const x Int)(declare-const y Int)";
    for output in [
        "sat ((define-fun y () Int 1)) ((define-fun x () Int 2)) ((= x y)) ()",
        "sat (= x 1) (= y 1) (= x 2)",
    ] {
        let expected = "sat ( (define-fun x () Int 2) (define-fun y () Int 0) )";
        assert_eq!(one_line(&replay(declarations, "", output).ok()), expected);
    }
}

#[test]
fn a_sat_solver_may_list_several_assignments() {
    let script = "(declare-const x (_ BitVec 4))(declare-const y (_ BitVec 4))(assert (= (bvmul x y) #x6))(check-sat)";
    let run = smelt(
        &[
            "solve",
            "--to",
            "dimacs",
            "--solver",
            "clingo --mode=clasp 5",
            "--validate",
        ],
        script,
    );
    assert_eq!((run.code, &*run.out, &*run.err), (0, "sat\n", ""));
}

#[test]
fn an_error_is_harmless_in_the_place_of_a_reply() {
    let folder = Folder::new();
    folder
        .smelt(
            &["-p", "none", "--map", "map"],
            "(check-sat-assuming (false))(get-model)(check-sat)",
        )
        .ok();
    let lift = |output| folder.smelt(&["lift", "--map", "map"], output);
    assert_eq!(
        one_line(&lift("unsat (error \"kein Modell\") sat ()").ok()),
        "sat ( )"
    );
    lift("unsat (error \"is not available\") (error \"unknown constant\") sat ()")
        .fails(1, "the solver reported");
    lift("(error \"cannot get that sort\") unsat (error \"no\") sat ()")
        .fails(1, "the solver reported");
}

#[test]
fn mutually_recursive_datatypes_have_defaults() {
    const SORTS: usize = 40;
    let names: String = (0..SORTS).map(|sort| format!("(S{sort} 0)")).collect();
    let links = |sort| {
        (0..SORTS)
            .map(|to| format!("(c{sort}_{to} (f{sort}_{to} S{to}))"))
            .collect::<String>()
    };
    let bodies: String = (0..SORTS)
        .map(|sort| format!("({} (e{sort} (g{sort} E)))", links(sort)))
        .collect();
    let declarations =
        format!("(declare-datatypes ((E 0){names}) (((block (body S0)) (num (v Int))){bodies}))");
    assert_has(
        &replay(&format!("{declarations}(declare-const x S7)"), "", "()").ok(),
        "x () S7 (e7 (num 0))",
    );
}

#[test]
fn the_library_gives_a_model_as_a_value() {
    let mut script = Script::parse(
        "(declare-datatype P ((pair (left Bool) (right String))))(declare-const p P)(declare-const a (Array Int Float32))
        (declare-fun f (Int) Int)(assert (= p (pair true \"hi\")))(check-sat)",
    )
    .unwrap();
    let map = Pipeline::parse("default", &mut Registry::default())
        .unwrap()
        .run_with_map(&mut script)
        .unwrap();
    assert!(map.model("unsat").unwrap().is_none());
    let model: Model = std::thread::spawn(move || map.model("sat ()").unwrap().unwrap())
        .join()
        .unwrap();
    assert_eq!(
        model.iter().map(|(name, _)| name).collect::<Vec<_>>(),
        ["p", "a", "f"]
    );
    let pair: Value = model.get("p").unwrap();
    let (name, fields) = pair.as_constructor().unwrap();
    assert_eq!(
        (name, fields[0].as_bool(), fields[1].as_code_points()),
        ("pair", Some(true), Some(vec![104, 105]))
    );
    assert_eq!(
        model
            .get("a")
            .unwrap()
            .as_array()
            .unwrap()
            .1
            .as_float_bits(),
        Some(0.into())
    );
    assert_eq!(
        model.get("f").unwrap().to_string(),
        "(lambda ((x!0 Int)) 0)"
    );
    assert_has(&model.to_string(), "(define-fun p () P (pair true \"hi\"))");
}

#[test]
fn the_library_lifts_an_assignment() {
    let folder = Folder::new();
    let script = "(declare-const x (_ BitVec 4))(assert (= (bvmul x #x3) #x6))(check-sat)";
    let cnf = folder
        .smelt(&["--to", "dimacs", "--map", "map"], script)
        .ok();
    let map = smelt::ModelMap::read(smelt::Source::open(folder.path("map")).unwrap()).unwrap();
    let model = map.model(&run(&["cadical"], cnf).out).unwrap().unwrap();
    assert_eq!(model.get("x").unwrap().as_bits(), Some(2.into()));
}
