//! Small inputs that ask for a huge effort.

use crate::common::*;

/// Room for the numbers that are folded before one passes the limit on digits.
const MAX_FOLDED_DIGITS: usize = 200_000;

/// Runs smelt with 2 GB of address space and 20 s of processor time.
pub fn confined(options: &str, input: &str) -> Run {
    run(
        &[
            "sh",
            "-c",
            &format!("ulimit -v 2000000; ulimit -t 20; exec {SMELT} {options}"),
        ],
        input,
    )
}

fn chain(first: &str, link: impl Fn(usize, usize) -> String) -> String {
    first.to_owned() + &(0..200).map(|at| link(at + 1, at)).collect::<String>()
}

#[test]
fn past_a_limit_the_refusal_names_it() {
    let sorts = chain("(define-sort S0 () Int)", |new, old| {
        format!("(define-sort S{new} () (Array S{old} S{old}))")
    });
    for (options, input, limit) in [
        ("", "(push 4000000000)", "1000000"),
        (
            "",
            "(declare-const x (_ BitVec 8))(assert (= ((_ repeat 1000000000) x) x))",
            "16777216",
        ),
        (
            "",
            "p cnf 2147483648 1\n1 0\n",
            "variables for a file of this size",
        ),
        ("", &sorts, "10000 symbols"),
        (
            "",
            &format!("(assert (> {} 0))", "9".repeat(100_001)),
            "limit of 100000 digits",
        ),
        (
            "--to dimacs",
            "(declare-const x (_ BitVec 100000))(assert (= (bvmul x x) (bvnot x)))(check-sat)",
            "limit",
        ),
    ] {
        confined(options, input).fails(3, limit);
    }
}

#[test]
fn what_would_explode_is_left_alone() {
    let squarings = chain("(define-fun c0 () Int 3)", |new, old| {
        format!("(define-fun c{new} () Int (* c{old} c{old}))")
    });
    let doubling = chain("(define-fun f0 ((x Int)) Int (* x x))", |new, old| {
        format!("(define-fun f{new} ((x Int)) Int (f{old} (f{old} x)))")
    });
    let names: Vec<_> = (0..100_000).map(|at| format!("x{at}")).collect();
    let declared: String = names
        .iter()
        .map(|name| format!("(declare-const {name} Int)"))
        .collect();
    for (input, kept) in [
        ("(assert (> (** 9 (** 9 (** 9 9))) 0))".into(), "(** 9 "),
        (format!("{squarings}(assert (> c200 0))"), "(* "),
        (
            format!("{doubling}(declare-const y Int)(assert (> (f200 y) 0))"),
            "(f200 y)",
        ),
        (
            format!(
                "{declared}(assert (distinct {} 0))(assert (< (+ x0 x1) x2))",
                names.join(" ")
            ),
            "(distinct ",
        ),
    ] {
        // The request keeps the passes from dropping the assertion together with its symbols.
        let input = format!("{input}(check-sat)(get-model)\n");
        let output = confined("", &input).ok();
        assert!(output.contains(kept), "no `{kept}` in {output:.300}");
        assert!(
            output.len() < 2 * input.len() + MAX_FOLDED_DIGITS,
            "{} bytes for `{kept}`",
            output.len()
        );
        smelt(&["check"], &output).ok();
    }
}

#[test]
fn merge_gives_up_on_dense_constraints_with_large_numbers() {
    let mut random = crate::generator::Random::new(1);
    let mut script: String = (0..20)
        .map(|at| format!("(declare-const x{at} Real)"))
        .collect();
    let mut row = || {
        format!(
            "(< (+ {}) 1)",
            (0..20)
                .map(|at| format!("(* {} x{at})", random.below(1 << 60)))
                .collect::<String>()
        )
    };
    script.extend((0..50).map(|_| format!("(assert {})", row())));
    script.extend((0..2).map(|_| format!("(assert (or {} {}))", row(), row())));
    assert_eq!(
        confined("-p merge", &script).ok(),
        confined("-p none", &script).ok()
    );
}

#[test]
fn long_fractions_keep_their_value() {
    let mut random = crate::generator::Random::new(1);
    let [a, b] = [(); 2].map(|()| {
        (0..40_000)
            .map(|_| random.pick(&['1', '2', '7']))
            .collect::<String>()
    });
    let script = format!(
        "(declare-const x Real)(assert (< 0.{a} x (/ {b}.0 {a}.0)))(assert (= (* 3 x) 0.{a}))(check-sat)"
    );
    assert!(
        confined("-p none", &script)
            .ok()
            .contains(&format!(" 0.{a}"))
    );
    assert!(confined("", &script).ok().contains("(assert false)"));
}

#[test]
fn many_queries_over_one_conjunction_are_not_each_split() {
    let count = 300;
    let mut script = "(declare-const a (Array Int Int))(declare-const x Float32)".to_owned();
    let mut conjuncts = "(not (fp.isNaN x)) (or (fp.isNaN x) (> (select a 0) 0))".to_owned();
    for at in 0..count {
        script += &format!("(declare-const p{at} Bool)");
        conjuncts += &format!(" p{at}");
    }
    script += &format!("(define-fun all () Bool (and {conjuncts}))");
    let query = "(push 1)(declare-const b (Array Int Int))(assert all)(assert (= b (store a 1 2)))(check-sat)(pop 1)";
    script += &query.repeat(count);
    for pipeline in ["inline, stores", "inline, words"] {
        let assertions = after(pipeline, &script).matches("(assert").count();
        assert!(assertions < count * count / 4, "{pipeline}: {assertions}");
    }
}

#[test]
fn a_chain_of_negations_costs_its_length() {
    let depth = 100_000;
    let nots = format!("{}p{}", "(not ".repeat(depth), ")".repeat(depth));
    let script =
        format!("(declare-const p Bool)(declare-const q Bool)(assert (or q {nots}))(check-sat)");
    confined("-p contextual", &script).ok();
}
