//! The Rust API: passes from outside, and the runner.

use std::sync::Arc;

use smelt::{
    CancelToken, Context, Editor, Error, ErrorKind, Format, Guarantee, Op, Outcome, Pass, PassInfo,
    Pipeline, Registry, Runner, Script, Term,
};

use crate::common::*;

#[path = "../../examples/pin.rs"]
mod pin;

type Body = Arc<dyn Fn(&mut Context<'_>) -> Result<(), Error> + Send + Sync>;

pub struct Mine(pub PassInfo, Body);

impl Pass for Mine {
    fn info(&self) -> PassInfo {
        self.0.clone()
    }

    fn run(&self, context: &mut Context<'_>) -> Result<(), Error> {
        self.1(context)
    }
}

pub fn runner(pipeline: &str, pass: impl Pass + 'static) -> Runner {
    let mut registry = Registry::default();
    registry.add(pass).unwrap();
    Runner::new(Pipeline::parse(pipeline, &mut registry).unwrap())
}

pub fn mine(
    guarantee: Guarantee,
    body: impl Fn(&mut Context<'_>) -> Result<(), Error> + Send + Sync + 'static,
) -> Mine {
    Mine(PassInfo::new("mine", "", guarantee), Arc::new(body))
}

fn built_in(pipeline: &str) -> Runner {
    Runner::new(Pipeline::parse(pipeline, &mut Registry::default()).unwrap())
}

pub fn outcome(runner: &Runner, text: &str) -> Result<Outcome, Error> {
    runner.run(Script::parse(text).unwrap())
}

const XY: &str = "(declare-const x Int)(declare-const y Int)";

#[test]
fn the_example_pass_eliminates_a_constant_and_its_models_lift() {
    pin::main().unwrap();
    let input = format!("{XY}(assert (= x 3))(assert (= y (* x x)))(check-sat)(get-model)");
    let outcome = outcome(
        &runner("pin, prune", pin::Pin).map(true).statistics(true),
        &input,
    )
    .unwrap();
    let text = outcome.text().unwrap();
    assert!(!text.contains(" x"), "{text}");
    assert_eq!(outcome.guarantee, Guarantee::Equisatisfiable);
    assert_eq!(outcome.statistics[0].rules["pinned"], 1);
    let model = outcome.map.unwrap().lift(&run(Z3, text).ok()).unwrap();
    assert!(
        model.contains("(define-fun x () Int 3)") && model.contains("(define-fun y () Int 9)"),
        "{model}"
    );
}

#[test]
fn a_pass_cannot_eliminate_what_a_scope_a_request_or_a_trigger_needs() {
    let axiom = "(declare-fun f (Int) Int)(assert (forall ((k Int)) (> (f k) 0)))";
    for rest in [
        "(push 1)(assert (= x 3))(check-sat)(pop 1)(assert (> x y))(check-sat)".to_owned(),
        "(assert (> x y))(check-sat)(assert (= x 3))(check-sat)".into(),
        "(assert (= x 3))(check-sat)(get-value (x))".into(),
        "(assert (= x 3))(check-sat)(get-model)".into(),
        "(assert (! (= x 3) :named a))(check-sat)(get-unsat-core)".into(),
        "(assert (= x 3))".into(),
        format!("{axiom}(assert (= x 3))(assert (< (f x) y))(check-sat)"),
    ] {
        let text = outcome(&runner("pin", pin::Pin), &format!("{XY}{rest}"))
            .unwrap()
            .text()
            .unwrap();
        assert!(text.contains("(= x 3)"), "{rest}");
    }
}

#[test]
fn an_edit_may_use_fresh_constants_and_those_declared_further_down() {
    let pass = mine(Guarantee::Stronger, |context| {
        let [first, second] = context.assertions()[..] else {
            panic!("two assertions")
        };
        let terms = context.terms_mut();
        let fresh = terms.fresh_constant("flag", smelt::Sort::BOOL);
        let both = terms.apply(Op::And, &[first.formula(), second.formula(), fresh])?;
        context.replace(first, both, "joined")?;
        context.add(second, fresh, "flag")?;
        context.remove(second, "joined")?;
        context.warn("done");
        Ok(())
    });
    let input = "(declare-const p Bool)(assert p)(declare-const q Bool)(assert q)(check-sat)";
    let outcome = outcome(&runner("mine", pass), input).unwrap();
    assert_eq!(says(Z3, &outcome.text().unwrap()), "sat");
    assert_eq!(outcome.script.assertions().count(), 2);
    assert_eq!(outcome.warnings[0].to_string(), "mine: done");
}

#[test]
fn try_does_not_swallow_the_faults_of_a_pass() {
    let ill_sorted = mine(Guarantee::Equivalent, |context| {
        let one = context.terms_mut().int(1);
        context.terms_mut().apply(Op::Not, &[one]).map(drop)
    });
    let other_sort = mine(Guarantee::Equivalent, |context| {
        context.rewrite(|terms, _| Ok(terms.int(1)))
    });
    let named = mine(Guarantee::Weaker, |context| {
        context.remove(context.assertions()[0], "dropped")
    });
    let frozen = mine(Guarantee::Equisatisfiable, |context| {
        let symbol = context
            .terms()
            .symbol(context.assertions()[0].formula())
            .unwrap();
        context.eliminate(symbol, Term::TRUE)
    });
    let input = "(declare-const p Bool)(assert (! p :named a))(check-sat)(get-unsat-core)";
    for (pass, message) in [
        (ill_sorted, "expected Bool"),
        (other_sort, "the result of a rule"),
        (named, "not open"),
        (frozen, "frozen"),
    ] {
        let error = outcome(&runner("try { mine }", pass), input).unwrap_err();
        assert!(
            error.kind() == ErrorKind::Failed && error.to_string().contains(message),
            "{error}"
        );
    }
}

#[test]
fn a_spent_budget_is_a_refusal_that_try_catches() {
    let endless = || {
        mine(Guarantee::Equivalent, |context| {
            loop {
                context.spend(1000)?;
            }
        })
    };
    assert_eq!(
        outcome(&runner("mine", endless()), "(check-sat)")
            .unwrap_err()
            .kind(),
        ErrorKind::Limit
    );
    assert_eq!(
        outcome(&runner("try { mine }", endless()), "(check-sat)")
            .unwrap()
            .text()
            .unwrap(),
        "(check-sat)\n"
    );
}

#[test]
fn a_budget_does_not_count_what_earlier_steps_left_in_the_store() {
    let litter = mine(Guarantee::Equivalent, |context| {
        for value in 0..200_000 {
            context.terms_mut().int(value);
        }
        Ok(())
    });
    let doubling: String = (1..19)
        .map(|n| format!("(define-fun f{n} ((y Int)) Int (f{0} (f{0} y)))", n - 1))
        .collect();
    let input = format!("(declare-fun f0 (Int) Int){doubling}(assert (> (f18 0) 0))(check-sat)");
    let text = outcome(&runner("mine, inline", litter), &input)
        .unwrap()
        .text()
        .unwrap();
    assert!(text.contains("(assert (> (f18 0) 0))"));
}

#[test]
fn a_cancelled_run_fails_even_inside_try() {
    let token = CancelToken::new();
    let held = token.clone();
    let pass = mine(Guarantee::Equivalent, move |context| {
        context.rewrite(|_, term| {
            assert!(!held.is_cancelled(), "the rule ran on");
            held.cancel();
            Ok(term)
        })
    });
    let input = format!("{XY}(assert (> x y))(check-sat)");
    let error = outcome(&runner("try { mine }", pass).cancel(token), &input).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Cancelled);
}

#[test]
fn the_runner_gives_what_the_command_line_does_and_crosses_threads() {
    let input = std::fs::read_to_string(project("examples/factor.smt2")).unwrap();
    for (runner, flags) in [
        (built_in("scramble"), &["-p", "scramble"][..]),
        (
            built_in("scramble").seed(7).verify(true),
            &["-p", "scramble", "--seed", "7"],
        ),
        (
            built_in("default").format(Format::Dimacs),
            &["--to", "dimacs"],
        ),
    ] {
        let outcome =
            std::thread::scope(|scope| scope.spawn(|| outcome(&runner, &input)).join().unwrap());
        assert_eq!(outcome.unwrap().text().unwrap(), smelt(flags, &input).ok());
    }
    assert_ne!(
        transformed("scramble", &input).unwrap(),
        transformed("none", &input).unwrap()
    );
}

#[test]
fn the_library_solves_with_a_model_as_a_value() {
    use smelt::solve::{Answer, Solver};
    let script = |rest: &str| {
        Script::parse(&format!(
            "(set-logic QF_NIA){XY}(assert (= y (+ x 1))){rest}"
        ))
        .unwrap()
    };
    for name in ["z3", "cvc5", "yices"] {
        let solver = Solver::new(name).unwrap();
        let solution = solver
            .solve(script(
                "(push 1)(assert false)(check-sat)(pop 1)(assert (< 3 x 5))(check-sat)",
            ))
            .unwrap();
        assert_eq!(solution.answer, Answer::Sat);
        assert_eq!(
            solution.model.unwrap().get("y").unwrap().as_number(),
            Some(5.into())
        );
        assert_eq!(
            solver.solve(script("(assert (> x y))")).unwrap().answer,
            Answer::Unsat
        );
    }
    let weaker = Solver::new("z3").unwrap().runner(built_in("abstract"));
    assert_eq!(
        weaker.solve(script("(assert (> x y))")).unwrap().answer,
        Answer::Unknown
    );
    let slow = Solver::new("sleep 600").unwrap();
    assert_eq!(
        slow.clone()
            .timeout(std::time::Duration::from_millis(10))
            .solve(script(""))
            .unwrap()
            .answer,
        Answer::Unknown
    );
    let token = CancelToken::new();
    std::thread::scope(|scope| {
        let solving = scope.spawn(|| slow.cancel(token.clone()).solve(script("")));
        token.cancel();
        assert_eq!(
            solving.join().unwrap().unwrap_err().kind(),
            ErrorKind::Cancelled
        );
    });
    assert_eq!(
        Solver::new("false")
            .unwrap()
            .solve(script(""))
            .unwrap_err()
            .kind(),
        ErrorKind::Failed
    );
}

#[test]
fn an_editor_refuses_a_formula_that_is_out_of_scope_and_goes_on() {
    let script = Script::parse(
        "(declare-datatype Pair ((pair (left Int) (right Int))))(declare-const kept Pair)
         (push 1)
         (declare-const x Int)(declare-sort U 0)(declare-datatype Light ((red) (green)))
         (assert (> x 0))(assert (forall ((u U) (v U)) (= u v)))(assert (= red green))
         (pop 1)
         (declare-const x Int)(assert (! (< x 0) :named negative))(check-sat)",
    );
    let mut editor = Editor::new(script.unwrap());
    let before = editor.script().unwrap().to_smtlib().unwrap();
    let old: Vec<_> = editor.assertions().collect();
    let closed = editor.term("(exists ((p Bool)) p)", &[]).unwrap();
    let loose = editor.terms().operands(closed)[1];
    let beside = editor.term("(and ?0 ?1)", &[closed, loose]).unwrap();
    for (formula, complaint) in [
        (old[0], "`x` is not in scope"),
        (old[0], "`x` is not in scope"),
        (old[1], "`U` is not in scope"),
        (old[2], "`red` is not in scope"),
        (loose, "`p` is used outside its binder"),
        (beside, "`p` is used outside its binder"),
    ] {
        let error = editor.assert(formula).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Input);
        assert!(error.to_string().contains(complaint), "{error}");
    }
    let error = editor.term("(! ?0 :named gone)", &[old[0]]).unwrap_err();
    assert!(error.to_string().contains("`x` is not in scope"), "{error}");
    assert_eq!(editor.script().unwrap().to_smtlib().unwrap(), before);

    editor.declare("y", &[], smelt::Sort::INT).unwrap();
    editor.term("(! (+ y 1) :named next)", &[]).unwrap();
    let text = "(and ?0 (> next y) negative ((_ is pair) kept) (= (left kept) y) (match kept (((pair a b) (> a y)))))";
    let formula = editor.term(text, &[closed]).unwrap();
    editor.assert(formula).unwrap();
    let output = editor.script().unwrap().to_smtlib().unwrap();
    assert_eq!(says(Z3, &output), "unsat", "{output}");
}
