//! What z3, cvc5 and Bitwuzla add to the standard: it is read, sort-checked and carried through every pass.

use std::collections::BTreeSet;

use smelt::{Guarantee, Pipeline, Registry};

use crate::common::*;

/// The letters that terms may use.
const DECLARATIONS: [(&str, &str); 18] = [
    ("A", "(declare-const A (Array Int Bool))"),
    ("B", "(declare-const B (Bag Int))"),
    (
        "D",
        "(declare-datatype Box ((box (content Int))))(declare-const D Box)",
    ),
    ("F", "(declare-const F (FiniteSet Int))"),
    ("I", "(declare-const I (Array Int Int))"),
    ("L", "(declare-const L (List Int))"),
    ("Q", "(declare-const Q (Seq Int))"),
    ("R", "(declare-fun R (Int Int) Bool)"),
    ("S", "(declare-const S (Set Int))"),
    ("T", "(declare-const T (Relation Int Bool))"),
    ("U", "(declare-const U (Table Int Bool))"),
    ("b", "(declare-const b (_ BitVec 4))"),
    ("d", "(define-fun d ((y Int)) Int (+ y 1))"),
    ("f", "(declare-fun f (Int) Int)"),
    ("i", "(declare-const i Int)"),
    ("p", "(declare-const p Bool)"),
    ("r", "(declare-const r Real)"),
    ("s", "(declare-const s String)"),
];

fn words(text: &str) -> BTreeSet<&str> {
    text.split([' ', '(', ')', '\n']).collect()
}

/// `commands`, after the declarations that they need.
pub fn script(logic: &str, commands: &str) -> String {
    let used = words(commands);
    let needed = DECLARATIONS
        .iter()
        .filter(|(letter, _)| used.contains(letter));
    let body = needed
        .map(|(_, declaration)| *declaration)
        .collect::<String>()
        + commands;
    // z3 has its lists only in a script without a logic.
    if body.contains("(List ") {
        body
    } else {
        format!("(set-logic {logic}){body}")
    }
}

fn reply(solver: &str, script: &str) -> String {
    match solver {
        "z3" => says(Z3, script),
        "cvc5" => says(&[CVC5, &["--sets-ext"]].concat(), script),
        module => says(
            &[project("tests/referees").join(module).to_str().unwrap()],
            script,
        ),
    }
}

/// What the default pipeline, and each pass that keeps answers, makes of `script`.
fn outputs(script: &str) -> BTreeSet<String> {
    let registry = Registry::default();
    let mut outputs = BTreeSet::new();
    for name in registry.names().chain(["none", "default"]) {
        let Ok(pipeline) = Pipeline::parse(name, &mut registry.clone()) else {
            continue;
        };
        if matches!(
            pipeline.guarantee(),
            Guarantee::Equivalent | Guarantee::Equisatisfiable
        ) {
            outputs.insert(transformed(&format!("try {{ {name} }}"), script).unwrap());
        }
    }
    outputs
}

#[test]
fn each_solver_reads_its_own_operators_before_and_after() {
    let rows = include_str!("../extensions.txt")
        .lines()
        .filter(|line| !line.is_empty() && !line.starts_with('#'));
    let mut failures = Vec::new();
    for row in rows {
        let [solvers, sort, term] = row.split(" | ").collect::<Vec<_>>()[..] else {
            panic!("{row}")
        };
        let logic = if solvers.starts_with("cvc5") {
            "HO_ALL"
        } else {
            "ALL"
        };
        // The request keeps `result`, and so the term.
        let ending = "(check-sat)\n(get-value (result))\n";
        let input = script(
            logic,
            &format!("(declare-const result {sort})(assert (= result {term})){ending}"),
        );
        let printed = after("none", &input);
        assert_eq!(after("none", &printed), printed);
        // Only literals may be spelled otherwise.
        let is_operator = |word: &&str| word.starts_with(char::is_alphabetic) && *word != "Set";
        assert!(
            words(term)
                .into_iter()
                .filter(is_operator)
                .all(|word| words(&printed).contains(word)),
            "{printed}"
        );
        let simplified = after("default", &input);
        for solver in solvers.split(' ') {
            for text in BTreeSet::from([&input, &printed, &simplified]) {
                // Many of these are beyond the solvers, which need only read them.
                let reply = reply(solver, text.strip_suffix(ending).unwrap());
                if !reply.is_empty() {
                    failures.push(format!("{solver} says {reply} to\n{text}"));
                }
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn every_pass_keeps_the_answer() {
    for (solver, answer, commands) in [
        // A function counts as used wherever it is mentioned, even if it is applied only once.
        (
            "z3",
            "unsat",
            "(assert (= (f 1) 2))(assert (= (select I 0) 1))(assert (= (select ((_ map f) I) 0) 3))",
        ),
        (
            "z3",
            "unsat",
            "(assert (= (select I 0) 1))(assert (= (select ((_ map d) I) 0) (d 2)))",
        ),
        (
            "z3",
            "unsat",
            "(assert (R 1 2))(assert (not ((_ transitive-closure R) 1 2)))",
        ),
        (
            "z3",
            "unsat",
            "(assert (= (f 1) 2))(assert (= I f))(assert (= (select I 1) 3))",
        ),
        (
            "z3",
            "unsat",
            "(assert (= (f 1) 2))(assert (= (seq.map f (seq.unit 1)) (seq.unit 3)))",
        ),
        // An array may be read other than by `select`.
        (
            "z3",
            "unsat",
            "(assert (= I ((as const (Array Int Int)) 1)))(assert (= (default I) 2))",
        ),
        (
            "z3",
            "unsat",
            "(assert (select A 1))(assert (not (select (union A S) 1)))",
        ),
        (
            "z3",
            "unsat",
            "(assert (= S A))(assert (select S 1))(assert (not (select A 1)))",
        ),
        (
            "z3",
            "unsat",
            "(assert (= L nil))(assert ((_ is insert) L))",
        ),
        ("z3", "unsat", "(assert ((_ pbeq -1 2 -1) p p))"),
        (
            "z3",
            "sat",
            "(assert (= (as ff1 (_ FiniteField 5)) (as ff6 (_ FiniteField 5))))",
        ),
        (
            "cvc5",
            "sat",
            "(assert (= (set.insert 1 (set.singleton 2)) (set.insert 2 (set.singleton 1))))",
        ),
        (
            "cvc5",
            "unsat",
            "(assert (= D (box 1)))(assert (= (content ((_ update content) D 2)) 1))",
        ),
        // The universe includes every constant of its sort.
        (
            "cvc5",
            "unsat",
            "(assert (= S (set.singleton 1)))\
             (assert (not (set.member 1 (as set.universe (Set Int)))))",
        ),
        // A variable must not come to hide an operator.
        (
            "z3",
            "unsat",
            "(define-fun first () Int (head (insert 1 L)))(assert (exists ((head Int)) (< 1 head first)))",
        ),
    ] {
        let input = script("ALL", &format!("{commands}(check-sat)"));
        assert_eq!(reply(solver, &input), answer, "{input}");
        for output in outputs(&input) {
            // Tactics are z3's.
            let output = if solver == "z3" {
                output
            } else {
                output.replace("-using smt", "")
            };
            assert_eq!(reply(solver, &output), answer, "{input}\n{output}");
        }
    }
}

#[test]
fn a_script_keeps_its_own_meaning_of_a_solvers_name() {
    let input = "(set-logic ALL)(declare-datatype List ((nil) (insert (head Int) (tail List))))(declare-sort Bag 0)\
        (declare-fun union (Int Int) Int)(declare-const default Bag)(declare-const s (Set Int))\
        (assert ((_ is insert) (insert (union 1 2) nil)))(assert (subset s (union s s)))(check-sat)";
    let printed = after("none", input);
    assert!(!printed.contains('!'), "{printed}");
    assert_eq!([input, &printed].map(|text| says(Z3, text)), ["sat"; 2]);
}

#[test]
fn the_value_of_a_function_can_be_asked_for_in_any_logic() {
    let output = after(
        "default",
        &script("QF_UFLIA", "(assert (= (f 1) 8))(check-sat)(get-value (f))"),
    );
    assert!(
        !output.contains("ALL") && says(Z3, &output).starts_with("sat,((f "),
        "{output}"
    );
}

#[test]
fn ill_sorted_uses_are_refused_with_their_cause() {
    for (term, message) in [
        (
            "(set.member true S)",
            "argument 2 of `set.member`: expected (Set Bool), found (Set Int)",
        ),
        (
            "(set.union S B)",
            "argument 2 of `set.union`: expected (Set Int), found (Bag Int)",
        ),
        ("(set.card i)", "expected (Set a), found Int"),
        ("(set.card S S)", "`set.card` takes 1 argument, found 2"),
        ("set.empty", "write (as set.empty SORT)"),
        ("(as set.empty Int)", "cannot have the sort"),
        ("(set.map i S)", "expected (Function a b), found Int"),
        (
            "((_ tuple.select 2) (tuple 1 2))",
            "indices below the length of the tuple",
        ),
        (
            "((_ tuple.update 0) (tuple 1 2) true)",
            "expected Int, found Bool",
        ),
        ("((_ tuple.update 0) (tuple 1 2))", "takes 2 arguments"),
        ("((_ table.join 0 1) U U)", "columns that have one sort"),
        ("((_ table.join 0) U U)", "another number of indices"),
        ("(rel.join T T)", "argument 2 of `rel.join`"),
        (
            "((_ map f) A)",
            "expected (Array Int Int), found (Array Int Bool)",
        ),
        ("((_ map not) i)", "expected an array"),
        ("((_ transitive-closure f) 1 2)", "a binary relation"),
        ("((_ pbeq 1 -1) p p)", "a weight for each operand"),
        ("(bvite p b b)", "expected (_ BitVec 1), found Bool"),
        ("(ff.neg 1)", "an element of a finite field"),
        ("(as ff1 Int)", "cannot have the sort"),
        ("#f1", "the order of a field"),
        ("1/0", "expected a number"),
        ("(R 1)", "`R` takes 2 arguments"),
        ("(nullable.lift f 1)", "expected (Nullable Int)"),
        ("(pto 1 2)", "separation logic"),
    ] {
        smelt(
            &["check"],
            script("ALL", &format!("(assert (= {term} {term}))")),
        )
        .fails(1, message);
    }
    for term in [
        "(bvinc b)",
        "1/3",
        "f",
        "pi",
        "(choice ((y Int)) true)",
        "#f1m5",
        "(as ff1 (_ FiniteField 5))",
    ] {
        let text = script("ALL", &format!("(assert (= {term} {term}))"));
        smelt(&["check", "--strict"], &text).fails(1, "not standard");
    }
}
