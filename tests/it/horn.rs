//! The pass `horn`.

use crate::common::*;

/// A loop that counts `x` up to 5 and `y` along with it, behind a copy of its state.
fn system(bad: &str) -> String {
    format!(
        "(set-logic HORN)(declare-fun Loop (Int Int) Bool)(declare-fun Done (Int Int) Bool)
        (assert (forall ((x Int) (y Int)) (=> (and (= x 0) (= y 0)) (Loop x y))))
        (assert (forall ((x Int) (y Int) (u Int) (v Int)) (=> (and (Loop x y) (< x 5) (= u (+ x 1)) (= v (+ y 2))) (Loop u v))))
        (assert (forall ((x Int) (y Int)) (=> (and (Loop x y) (>= x 5)) (Done x y))))
        (assert (forall ((x Int) (y Int)) (=> (and (Done x y) {bad}) false)))(check-sat)"
    )
}

#[test]
fn predicates_and_arguments_go_and_the_answer_stays() {
    for (bad, answer, params) in [
        ("(> x 5)", "sat", "(Int)"),
        ("(= x 5)", "unsat", "(Int)"),
        ("(= y 10)", "unsat", "(Int Int)"),
        ("(< y 0)", "sat", "(Int Int)"),
    ] {
        let output = after("horn", &system(bad));
        assert!(
            !output.contains("Done") && output.contains(&format!(" {params} Bool)")),
            "{output}"
        );
        assert_eq!(output.matches("(assert (forall (").count(), 3, "{output}");
        assert_eq!(says(Z3, &output), answer, "{output}");
    }
}

#[test]
fn a_lifted_model_satisfies_the_clauses() {
    // With the second, `Done` would need a quantifier.
    for script in [
        system("(> x 5)"),
        system("(> x 5)").replace(
            "(y Int)) (=> (and (Loop x y) (>=",
            "(y Int) (z Int)) (=> (and (Loop x z) (< y z) (>=",
        ),
    ] {
        let reply = smelt(
            &["solve", "-p", "horn", "--solver", "z3 -in"],
            format!("{script}(get-model)"),
        )
        .ok();
        let model = reply.trim().strip_prefix("sat").unwrap().trim();
        let definitions = &model[1..model.len() - 1];
        let clauses = &script[script.find("(assert").unwrap()..];
        assert_eq!(
            says(Z3, &format!("{definitions}{clauses}")),
            "sat",
            "{reply}"
        );
    }
}

#[test]
fn predicates_stay_where_the_script_may_ask_about_them() {
    let script = system("(> x 5)");
    for rest in [
        "(get-model)",
        "(get-value ((Done 1 1)))",
        "(assert (Done 9 9))(check-sat)",
    ] {
        assert!(
            after("horn", &format!("{script}{rest}")).contains("(declare-fun Done (Int Int) Bool)"),
            "{rest}"
        );
    }
}
