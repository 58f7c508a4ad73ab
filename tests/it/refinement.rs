//! The loop of solving and refining, with z3.

use smelt_core::format::smtlib::Printer;
use smelt_core::pipeline::{Lifter, Manager, Pipeline, Reconstruction, Registry};
use smelt_core::script::{Answer, Command, InForce, Script};
use smelt_core::term::Term;
use smelt_solve::solve::refine;

use crate::common::{Z3, run};

const INTS: &str =
    "(set-logic QF_NIA)(declare-const x Int)(declare-const y Int)(declare-const z Int)";
const REALS: &str = "(set-logic QF_NRA)(declare-const x Real)(declare-const y Real)";
const WORDS: &str = "(set-logic QF_BV)(declare-const x (_ BitVec 8))(declare-const y (_ BitVec 8))";

fn z3(lifter: &mut Lifter, output: &[Command]) -> String {
    let mut printer = Printer::default();
    let mut text = String::new();
    for &command in output {
        text += &printer.line(lifter.terms(), command).unwrap();
    }
    run(Z3, text + "(get-model)").out
}

/// The answer, and how many refinements it took. It is `unknown` if a model is wrong and no lemma helps.
fn solved(pipeline: &str, declarations: &str, formula: &str) -> (Answer, usize) {
    let mut script =
        Script::parse(&format!("{declarations}(assert {formula})(check-sat)")).unwrap();
    let input = InForce::at_last_query(&mut script.terms, &script.commands);
    let pipeline = Pipeline::parse(pipeline, &mut Registry::default()).unwrap();
    let mut manager = Manager::default();
    manager.reconstruction = Some(Reconstruction::new(&script));
    manager.run(&pipeline, &mut script).unwrap();
    let mut reconstruction = manager.reconstruction.take().unwrap();
    let mut output = std::mem::take(&mut script.commands);
    let mut lifter = Lifter::new(script, reconstruction.steps, None);
    let mut printer = Printer::default();
    for &command in &output {
        printer.line(lifter.terms(), command).unwrap();
        lifter.follow_output(command, &printer);
    }
    for round in 0..100 {
        let reply = z3(&mut lifter, &output);
        if reply.starts_with("unsat") {
            return (Answer::Unsat, round);
        }
        let model = reply.strip_prefix("sat").expect(&reply);
        let mut lifted = lifter.lift(model, &input).unwrap();
        assert!(lifter.values(&mut lifted, &input).unwrap().is_complete());
        let mut formulas = input
            .commands
            .iter()
            .filter_map(|command| command.asserted());
        let mut value = |formula| {
            lifted
                .evaluator
                .evaluate(lifter.terms(), formula)
                .unwrap()
                .value()
        };
        if formulas.all(|formula| value(formula) == Some(Term::TRUE)) {
            return (Answer::Sat, round);
        }
        let abstractions = &mut reconstruction.abstractions;
        if !refine(&mut lifter, &mut output, abstractions, model).unwrap() {
            return (Answer::Unknown, round);
        }
    }
    panic!("the refinement of {formula} does not end");
}

#[test]
fn refinement_ends_with_the_answer_of_the_input() {
    use Answer::{Sat, Unsat};
    for (declarations, formula, answer) in [
        (INTS, "(and (= (* x y) 91) (< 1 x y))", Sat),
        (INTS, "(and (= (* x y) 23) (< 1 x y))", Unsat),
        (INTS, "(and (< 5 x) (< 5 y z) (> (* x y) (* z x)))", Unsat),
        (INTS, "(and (= (div x y) 7) (= (mod x y) 3) (> x 60))", Sat),
        (INTS, "(and (= y 0) (= (div x y) 1) (= (div x 0) 2))", Unsat),
        (
            REALS,
            "(and (> (* x y) 7) (< 0 x) (< 0 y) (< (+ x y) 5))",
            Unsat,
        ),
        (REALS, "(and (= (/ x y) 3) (> y 2))", Sat),
        (
            WORDS,
            "(and (= (bvmul x y) #x8f) (bvult #x01 x) (bvult x y) (bvult y #x10))",
            Sat,
        ),
        (
            WORDS,
            "(and (bvult #x02 y) (distinct x (bvadd (bvmul y (bvudiv x y)) (bvurem x y))))",
            Unsat,
        ),
    ] {
        let (found, rounds) = solved("abstract-products(width=8), prune", declarations, formula);
        assert_eq!(found, answer, "{formula}");
        // A first model may be right by luck.
        assert!(rounds > 0 || answer == Sat, "{formula} needs no refinement");
    }
}

#[test]
fn nothing_is_refined_after_a_pass_that_changes_the_models() {
    let formula = "(and (= (* x y) 23) (< 1 x y) (= z 4))";
    assert_eq!(
        solved("abstract-products, propagate", INTS, formula),
        (Answer::Unknown, 0)
    );
}

#[test]
fn a_model_of_the_relevant_assertions_can_be_checked() {
    let chain = format!("{INTS}(assert (< z 0))(assert (< y z))(assert (< x y))");
    let answer = |depth| {
        solved(
            &format!("relevance(depth={depth}), prune"),
            &chain,
            "(> x 0)",
        )
        .0
    };
    assert_eq!([1, 4].map(answer), [Answer::Unknown, Answer::Unsat]);
    let apart = format!("{INTS}(assert (>= z 0))");
    assert_eq!(solved("relevance, prune", &apart, "(> x 0)").0, Answer::Sat);
}
