//! Inputs in which many parts share one large part, and deep terms of each theory. A pass must cost what the DAG does.

use crate::common::*;
use crate::limits::confined;

fn each(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect()
}

fn constants(count: usize, sort: &str) -> String {
    each(count, |at| format!("(declare-const x{at} {sort})"))
}

/// Runs `pipeline` on `script` and a query, and sees that the output can be read.
fn output(pipeline: &str, script: &str) -> String {
    let output = confined(&format!("-p '{pipeline}'"), &format!("{script}(check-sat)")).ok();
    smelt(&["check"], &output).ok();
    output
}

#[test]
fn each_theory_has_its_passes_work_on_deep_and_doubling_terms() {
    let rules = project("tests/stored/version-1.rules");
    let rules = format!("rules(file=\"{}\")", rules.display());
    let words =
        "(declare-const x (_ BitVec 32))(assert (bvult x #x00000100))(assert (distinct x TERM))";
    let floats = "(declare-const x Float16)(assert (fp.lt x TERM))";
    let integers =
        "(declare-const x Int)(assert (<= 0 x))(assert (<= x 1))(assert (distinct 7 (* x x) TERM))";
    let arrays = "(declare-const x (Array Int Int))(declare-const p Bool)(declare-const b (Array Int Int))(assert (= b (store TERM 0 (select b 1))))(assert (> (select b 2) 0))";
    let sorts =
        "(declare-sort U 0)(declare-fun f (U U) U)(declare-const x U)(assert (distinct x TERM))";
    let clauses = "(set-logic HORN)(declare-fun P (Int) Bool)(assert (forall ((x Int)) (P TERM)))(assert (forall ((x Int)) (=> (and (P x) (< x 0)) false)))";
    let bound = "(declare-const y Int)(assert (exists ((x Int)) (and (= x y) (> TERM 0))))";
    let cases = "(declare-const x (_ BitVec 8))(declare-const y (_ BitVec 8))(assert (or (= y #x00) (and (= x (bvnot y)) (bvult TERM y))))";
    for (pass, script, deep, doubling) in [
        (
            &*rules,
            words,
            "(bvudiv x #x00000002)",
            "(bvmul x (bvudiv x #x00000002))",
        ),
        ("words", words, "(bvnot x)", "(bvmul x x)"),
        ("narrow", words, "(bvnot x)", "(bvmul x x)"),
        ("bits-to-int", words, "(bvneg x)", "(bvmul x x)"),
        ("local-equations", cases, "(bvneg x)", "(bvmul x x)"),
        ("float-to-bits", floats, "(fp.neg x)", "(fp.min x x)"),
        ("intervals", integers, "(abs x)", "(abs (* x x))"),
        ("int-to-bits", integers, "(- x)", "(* x x)"),
        ("product-cases", integers, "(- x)", "(+ x x)"),
        ("abstract-products", integers, "(- x)", "(* x (+ x 1))"),
        ("stores", arrays, "(store x 3 4)", "(ite p x (store x 3 4))"),
        ("sorts-to-bits", sorts, "(f x x)", "(f x x)"),
        ("horn", clauses, "(- x)", "(+ x x)"),
        ("quantifiers", bound, "(abs x)", "(* x x)"),
    ] {
        for (link, depth) in [(deep, 20_000), (doubling, 200)] {
            let lets = format!("(let ((x {link})) ").repeat(depth);
            let term = format!("{lets}x{}", ")".repeat(depth));
            let script = script.replace("TERM", &term) + "(check-sat)";
            // The thread of a test has a small stack.
            let output = transformed(pass, &script).unwrap();
            assert!(output.len() < 100 * script.len(), "{pass} on {link}");
            assert!(
                output != transformed("none", &script).unwrap(),
                "{pass} leaves {link} alone"
            );
        }
    }
}

#[test]
fn formulas_may_share_a_long_junction() {
    let count = 30_000;
    let header = constants(2, "Int") + "(assert (> (* x0 x1) 1))";
    for (pass, inner, outer) in [("refute", "and", "or"), ("abstract-products", "or", "and")] {
        let shared = each(count, |at| format!("(= x0 {at})"));
        let users = each(count, |at| format!("({inner} c (> x1 {at}))"));
        output(
            pass,
            &format!("{header}(assert (let ((c ({inner} {shared}))) ({outer} {users})))"),
        );
    }
}

#[test]
fn constraints_may_share_a_long_sum() {
    let sum = each(1000, |at| format!(" x{at}"));
    let users = each(70_000, |at| format!("(<= s {at})"));
    let script =
        constants(1000, "Int") + &format!("(assert (let ((s (+ {sum}))) (and {users} (> s 0))))");
    for pass in ["intervals", "lattice"] {
        assert_eq!(
            says(Z3, &output(&format!("{pass}, simplify"), &script)),
            "unsat"
        );
    }
}

#[test]
fn quantifiers_do_not_each_get_a_copy_of_a_long_conjunction() {
    let count = 2000;
    let shared = each(count, |at| format!("(< x{at} 9)"));
    let users = each(count, |at| {
        format!("(exists ((u Int)) (and c (= u x{at}) (> u 0)))")
    });
    let script =
        constants(count, "Int") + &format!("(assert (let ((c (and {shared}))) (and {users})))");
    let length = output("quantifiers", &script).len();
    assert!(length < count * count, "{length}");
}

#[test]
fn horn_does_not_copy_a_long_clause_for_each_of_many() {
    let count = 1500;
    let clause =
        |tail: &str, head: &str| format!("(assert (forall ((x Int)) (=> (and {tail}) {head})))");
    let long = each(count, |at| format!("(distinct x {at})"));
    let one_definition =
        clause(&long, "(P x)") + &each(count, |at| clause(&format!("(P x) (> x {at})"), "(Q x)"));
    let one_user = each(count, |at| clause(&format!("(> x {at}) true"), "(P x)"))
        + &clause(&format!("(P x) {long}"), "(Q x)");
    let sum = each(20 * count, |at| format!("(* {at} x)"));
    let bounds = each(20 * count, |at| format!("(> s {at})"));
    let one_sum = clause(
        &format!("(Q x) (let ((s (+ {sum}))) (and {bounds}))"),
        "(Q (- x))",
    );
    for clauses in [one_definition, one_user, one_sum] {
        let script = format!(
            "(set-logic HORN)(declare-fun P (Int) Bool)(declare-fun Q (Int) Bool){clauses}{}{}",
            clause("(Q x) true", "(Q (+ x 1))"),
            clause("(Q x) (< x 0)", "false")
        );
        assert!(output("horn", &script).len() < 3 * script.len());
    }
}

#[test]
fn stores_solves_equations_over_one_chain_only_while_its_budget_lasts() {
    let count = 600;
    let writes = each(count, |at| format!(" {at} {at})"));
    let mut script = format!(
        "(declare-const a (Array Int Int))(define-fun m () (Array Int Int) {}a{writes})",
        "(store ".repeat(count)
    );
    script += &each(count, |at| {
        format!(
            "(push 1)(declare-const b{at} (Array Int Int))(assert (= b{at} (store m 0 1)))(check-sat)(pop 1)"
        )
    });
    let output = output("inline, stores, prune", &script);
    assert!(!output.contains(" b0 ") && output.contains(" b599 "));
}

#[test]
fn sorts_to_bits_takes_a_long_enumeration() {
    let count = 30_000;
    let script = format!(
        "(declare-datatype C ({}))",
        each(count, |at| format!("(k{at})"))
    ) + &constants(count, "C")
        + &each(count, |at| format!("(assert (distinct x{at} k{at}))"));
    assert!(!output("sorts-to-bits", &script).contains("declare-datatype"));
}

#[test]
fn the_map_of_sorts_to_bits_lists_a_sort_once_for_all_functions() {
    let count = 500;
    let predicate =
        |at| format!("(declare-fun p{at} (U) Bool)(assert (or (p{at} x{at}) (= x0 x{at})))");
    let script = format!(
        "(declare-sort U 0){}{}(check-sat)",
        constants(count, "U"),
        each(count, predicate)
    );
    let folder = Folder::new();
    folder
        .smelt(&["-p", "sorts-to-bits", "--map", "map"], &script)
        .ok();
    let length = folder.read("map").len();
    assert!(length < 20 * script.len(), "{length}");
}

#[test]
fn a_product_gets_no_coefficient_that_cannot_be_read() {
    let number = "7".repeat(60_000);
    let script = constants(2, "Int") + &format!("(assert (> (* {number} x0 {number} x1) 5))");
    for pass in ["product-cases(range=1)", "abstract-products"] {
        output(pass, &script);
    }
}

#[test]
fn translations_refuse_before_they_fill_the_memory() {
    let distinct = |at| {
        format!(
            "(assert (distinct {}))",
            each(250, |next| format!(" x{}", at + next))
        )
    };
    let script = constants(1000, "Int") + &each(750, distinct) + "(check-sat)";
    confined("-p 'order-encode(clauses=50000)'", &script).fails(3, "more than 50000 clauses");

    let script = "(declare-const x Float64)(assert (fp.lt x (fp.sqrt RNE x)))(check-sat)";
    smelt(&["-p", "float-to-bits(terms=100)"], script).fails(3, "more than 100 terms");
    assert_eq!(
        after("try { float-to-bits(terms=100) }", script),
        after("none", script)
    );
}

#[test]
fn propagate_follows_a_chain_of_implications_among_many_clauses() {
    let clauses = each(10_100, |at| {
        format!("(assert (or x{} x{}))", at % 150, 150 + at / 150)
    });
    let chain = each(4, |at| {
        format!("(assert (or (not (P {at})) (P {})))", at + 1)
    });
    let script = constants(220, "Bool")
        + &format!("(declare-fun P (Int) Bool){clauses}(assert (P 0)){chain}(assert (not (P 4)))");
    let output = output("propagate", &script);
    assert!(output.contains("(assert false)"), "{}", output.len());
}

#[test]
fn intervals_reads_all_of_many_wide_sums_that_share_nothing() {
    let sums = each(1500, |row| {
        let summands = each(300, |at| {
            format!(" x{}", (row + at * (1 + row / 1000)) % 1000)
        });
        format!("(assert (<= (+ {summands}) {}))", 300 + row)
    });
    let bounds = each(1000, |at| {
        format!("(assert (<= 0 x{at}))(assert (<= x{at} 1))")
    });
    let output = output("intervals", &(constants(1000, "Int") + &bounds + &sums));
    assert!(!output.contains("(+ "), "{}", output.len());
}
