//! What the context and the manager hold a pass to: checked edits, promises, fuel and growth.

use smelt::{
    Context, Error, ErrorKind, Guarantee, Op, Outcome, Preserves, Reach, Requires, StopReason, Term,
};

use crate::library::{Mine, mine, outcome, runner};

const INPUT: &str = "(set-logic QF_LIA)(declare-const x Int)(declare-const y Int)
    (assert (< x y))(assert (< 0 x))(check-sat)(get-value (y))";

type Edit = fn(&mut Context<'_>) -> Result<(), Error>;

fn run(pipeline: &str, pass: Mine) -> Result<Outcome, Error> {
    outcome(&runner(pipeline, pass).statistics(true), INPUT)
}

fn unchanged() -> String {
    run("none", mine(Guarantee::Equivalent, |_| Ok(())))
        .unwrap()
        .text()
        .unwrap()
}

fn x_and_y(context: &Context<'_>) -> [Term; 2] {
    let first = context.assertions()[0].formula();
    context.terms().matches(first, Op::Lt).unwrap()
}

#[track_caller]
fn assert_fault(pass: Mine, message: &str) {
    let error = run("guard { try { mine } }", pass).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Failed, "{error}");
    assert!(error.to_string().contains(message), "{error}");
}

#[test]
fn eliminate_checks_the_symbol_and_its_value() {
    let frozen: Edit = |context| {
        let [x, y] = x_and_y(context);
        context.eliminate(context.terms().symbol(y).unwrap(), x)
    };
    let other_sort: Edit = |context| {
        let [x, _] = x_and_y(context);
        context.eliminate_all([(context.terms().symbol(x).unwrap(), Term::TRUE)])
    };
    let free_variable: Edit = |context| {
        let [x, _] = x_and_y(context);
        let variable = context.terms_mut().variable("v", smelt::Sort::INT);
        context.eliminate(context.terms().symbol(x).unwrap(), variable)
    };
    for (edit, message) in [
        (frozen, "`y` is frozen"),
        (other_sort, "cannot be the value of `x`"),
        (free_variable, "cannot be the value of `x`"),
    ] {
        assert_fault(mine(Guarantee::Equisatisfiable, edit), message);
    }
}

#[test]
fn an_eliminated_symbol_must_leave_all_assertions_and_makes_a_run_equisatisfiable() {
    let pass = |removed: usize| {
        mine(Guarantee::Equivalent, move |context| {
            let [x, _] = x_and_y(context);
            let one = context.terms_mut().int(1);
            context.eliminate(context.terms().symbol(x).unwrap(), one)?;
            for &assertion in &context.assertions()[..removed] {
                context.remove(assertion, "dropped")?;
            }
            Ok(())
        })
    };
    assert_fault(pass(1), "eliminated `x`, which an assertion still has");
    assert_eq!(
        run("mine", pass(2)).unwrap().guarantee,
        Guarantee::Equisatisfiable
    );
}

#[test]
fn a_handle_is_refused_once_the_script_has_changed_under_it() {
    let assertion: Edit = |context| {
        let first = context.assertions()[0];
        context.set_blocks(&context.blocks())?;
        context.remove(first, "stale")
    };
    let blocks: Edit = |context| {
        let blocks = context.blocks();
        context.remove(context.assertions()[0], "first")?;
        context.set_blocks(&blocks)
    };
    let some_blocks: Edit = |context| context.set_blocks(&context.blocks()[..1]);
    let roots: Edit = |context| {
        let roots = context.roots(Reach::Open);
        context.complete()?;
        context.set_roots(&roots)
    };
    for (edit, message) in [
        (assertion, "commands have moved"),
        (blocks, "no edit in between"),
        (some_blocks, "takes all"),
        (roots, "changed during a rewrite"),
    ] {
        assert_fault(mine(Guarantee::Weaker, edit), message);
    }
}

#[test]
fn a_block_takes_only_formulas() {
    let pass = mine(Guarantee::Stronger, |context| {
        let mut blocks = context.blocks();
        blocks[0].assertions.push(context.terms_mut().int(1));
        context.set_blocks(&blocks)
    });
    assert_fault(pass, "expected sort Bool, found Int");
}

#[test]
fn a_pass_is_held_to_what_it_promises_to_preserve() {
    let eliminates: Edit = |context| {
        let [x, y] = x_and_y(context);
        context.eliminate(context.terms().symbol(x).unwrap(), y)?;
        context.rewrite(|_, term| Ok(if term == x { y } else { term }))
    };
    let multiplies: Edit = |context| {
        let [x, y] = x_and_y(context);
        let terms = context.terms_mut();
        let product = terms.apply(Op::Mul, &[x, y])?;
        let formula = terms.apply(Op::Lt, &[x, product])?;
        context.add(context.assertions()[0], formula, "product")
    };
    for (edit, promise, message) in [
        (eliminates, Preserves::MODELS, "preserve the models"),
        (multiplies, Preserves::LOGIC, "preserve the logic"),
    ] {
        assert!(run("mine", mine(Guarantee::Stronger, edit)).is_ok());
        let mut pass = mine(Guarantee::Stronger, edit);
        pass.0 = pass.0.preserving(promise);
        assert_fault(pass, message);
    }
}

/// A pass that asserts thousands of bounds.
fn bloating() -> Mine {
    mine(Guarantee::Stronger, |context| {
        let [x, _] = x_and_y(context);
        let first = context.assertions()[0];
        for bound in 0..2000 {
            let terms = context.terms_mut();
            let bound = terms.int(bound);
            let formula = terms.apply(Op::Lt, &[bound, x])?;
            context.add(first, formula, "bound")?;
        }
        Ok(())
    })
}

#[test]
fn guard_undoes_growth_with_its_guarantee() {
    for pipeline in ["guard { mine }", "guard { try { mine } }"] {
        let outcome = run(pipeline, bloating()).unwrap();
        assert_eq!(outcome.text().unwrap(), unchanged(), "{pipeline}");
        assert_eq!(outcome.guarantee, Guarantee::Equivalent);
        assert_eq!(outcome.statistics[0].stopped, Some(StopReason::Growth));
    }
}

#[test]
fn a_pass_may_grow_outside_guard_or_if_it_requires_room() {
    let mut encoding = bloating();
    encoding.0 = encoding.0.requiring(Requires::ROOM);
    for (pipeline, pass) in [("mine", bloating()), ("guard { mine }", encoding)] {
        let outcome = run(pipeline, pass).unwrap();
        assert_eq!(outcome.script.assertions().count(), 2002, "{pipeline}");
        assert_eq!(outcome.statistics[0].stopped, None);
    }
}

#[test]
fn guard_undoes_a_pass_that_reaches_a_limit_and_goes_on() {
    let pass = mine(Guarantee::Weaker, |context| {
        context.remove(context.assertions()[0], "dropped")?;
        context.spend(usize::MAX)
    });
    let outcome = run("guard { mine, prune }", pass).unwrap();
    assert_eq!(outcome.text().unwrap(), unchanged());
    let reasons: Vec<_> = outcome.statistics.iter().map(|it| it.stopped).collect();
    assert_eq!(reasons, [Some(StopReason::Limit), None]);
}

#[test]
fn a_pass_that_runs_out_of_fuel_keeps_its_work_and_is_reported() {
    let pass = mine(Guarantee::Weaker, |context| {
        assert_eq!(context.budget(), 1000);
        let mut fuel = context.fuel(context.budget());
        for assertion in context.assertions() {
            if fuel.try_spend(600).is_some() {
                context.remove(assertion, "dropped")?;
            }
        }
        Ok(())
    });
    let outcome = run("fuel 1000 { mine }", pass).unwrap();
    assert_eq!(outcome.script.assertions().count(), 1);
    assert_eq!(outcome.statistics[0].stopped, Some(StopReason::OutOfFuel));
}
