//! What `product-cases`, `abstract-products`, `narrow` and `bits-to-int` do. That each keeps its guarantee on
//! random scripts is the business of `property`.

use crate::common::*;
use crate::models::assert_has;

fn script(logic: &str, sort: &str, formula: &str) -> String {
    let declarations = ["x", "y", "z"].map(|name| format!("(declare-const {name} {sort})"));
    format!(
        "(set-logic {logic}){}(assert {formula})(check-sat)",
        declarations.concat()
    )
}

fn ints(formula: &str) -> String {
    script("QF_NIA", "Int", formula)
}

fn words(width: u32, formula: &str) -> String {
    script("QF_BV", &format!("(_ BitVec {width})"), formula)
}

/// z3's answer behind `pipeline`, as far as it carries back. A model is held against the input.
#[track_caller]
fn solved(pipeline: &str, script: &str) -> String {
    let run = smelt(
        &["solve", "--solver", "z3", "--validate", "-p", pipeline],
        script,
    );
    assert!(!run.err.contains("could not validate"), "{}", run.err);
    run.ok().trim().into()
}

#[test]
fn cases_on_asserted_values_keep_both_answers() {
    let square = |value| ints(&format!("(and (<= 0 x 5) (> y 3) (= (* x x y) {value}))"));
    assert_eq!(solved("product-cases", &square(99)), "sat");
    assert_eq!(solved("product-cases", &square(3)), "unsat");
    let output = after("product-cases", &square(99));
    assert_has(&output, "(set-logic QF_LIA)");
    assert_eq!(says(YICES, &output), "sat");

    let farkas = script(
        "QF_NRA",
        "Real",
        "(and (or (= x 0) (= x 0.5)) (< y 2) (> (* x y) 1))",
    );
    assert_has(&after("product-cases", &farkas), "(set-logic QF_LRA)");
    assert_eq!(solved("product-cases", &farkas), "unsat");
}

#[test]
fn cases_are_guessed_on_request_for_few_factors() {
    let star = ints("(and (>= z 0) (= (* x z) 707) (= (* y z) 7000) (> z 1))");
    smelt(&["-p", "product-cases"], &star).fails(3, "have many values");
    assert_eq!(solved("product-cases(range=2)", &star), "unknown");
    assert_eq!(solved("product-cases(range=8)", &star), "sat");

    let half = script(
        "QF_NRA",
        "Real",
        "(and (< 0 x 1) (= (* x x y) 9) (= (/ y x) 72))",
    );
    assert_eq!(solved("product-cases(range=2)", &half), "sat");
}

#[test]
fn what_has_nothing_to_approximate_stays() {
    let linear = ints("(> (* (- 2) (div x 3)) y)");
    for pass in [
        "product-cases(range=1)",
        "abstract-products",
        "narrow",
        "bits-to-int",
    ] {
        assert_eq!(after(pass, &linear), after("none", &linear), "{pass}");
    }
    let short = words(8, "(= (bvmul x y) z)");
    for pass in ["abstract-products", "narrow"] {
        assert_eq!(after(pass, &short), after("none", &short), "{pass}");
    }
}

#[test]
fn the_first_lemmas_refute_without_multiplying() {
    for input in [
        ints("(and (> x 0) (< y 0) (> (* x y) 0))"),
        ints("(and (= x z) (distinct (* x y) (* y z)))"),
        ints("(and (<= 2 x 3) (<= 5 y 7) (> (* x y) 21))"),
        ints("(and (> y 0) (>= (mod x y) y))"),
        words(256, "(and (bvugt y (_ bv1 256)) (bvugt (bvudiv x y) x))"),
        words(256, "(and (= x (_ bv0 256)) (distinct (bvmul x y) x))"),
    ] {
        let output = after("abstract-products", &input);
        assert!(
            !output.contains("NIA") && !output.contains("(bvmul ") && !output.contains("(bvudiv ")
        );
        assert_eq!(says(YICES, &output), "unsat", "{input}");
    }
    assert_eq!(
        solved("abstract-products", &ints("(= (* x x) 2)")),
        "unknown"
    );
}

#[test]
fn narrow_words_are_small_and_may_be_negative() {
    let product = words(
        64,
        "(and (= (bvmul x y) (bvneg (_ bv143 64))) (bvsgt x (_ bv1 64)))",
    );
    assert_eq!(solved("narrow(width=4)", &product), "unknown");
    assert_eq!(solved("narrow(width=5)", &product), "sat");
    assert_eq!(solved("narrow(width=5, signed=false)", &product), "unknown");
    smelt(&["-p", "narrow(width=0)"], &product).fails(2, "at least 1");
}

#[test]
fn narrow_floats_are_round_numbers_near_one_or_special() {
    let answer = |formula: &str| solved("narrow(width=2)", &script("QF_FP", "Float32", formula));
    let is = |number| format!("(= x ((_ to_fp 8 24) RNE {number}))");
    assert_eq!(
        [0.0, 0.375, 1.0, 224.0].map(|it| answer(&is(format!("{it:?}")))),
        ["sat"; 4]
    );
    assert_eq!(
        [1.125, 256.0].map(|it| answer(&is(format!("{it:?}")))),
        ["unknown"; 2]
    );
    assert_eq!(
        answer("(and (fp.isNaN x) (fp.isInfinite y) (fp.isNegative y))"),
        "sat"
    );
}

/// With the operands fixed, z3's own bit-vectors say what each result must be.
#[test]
fn each_operator_has_its_value_over_the_integers() {
    let operators = "bvadd bvsub bvmul bvudiv bvurem bvsdiv bvsrem bvsmod bvshl bvlshr bvashr bvand bvor bvxor \
        bvnand bvnor bvxnor bvcomp concat bvult bvsle bvuaddo bvsaddo bvumulo bvsmulo bvusubo bvssubo bvsdivo";
    let mut formulas: Vec<_> = operators
        .split_whitespace()
        .map(|op| format!("({op} X Y)"))
        .collect();
    formulas.extend(
        [
            "(bvnego X)",
            "(bvredor X)",
            "(bvredand X)",
            "((_ rotate_left 1) X)",
        ]
        .map(String::from),
    );
    let mut script = String::from("(declare-const x (_ BitVec 3))(declare-const y (_ BitVec 3))");
    let mut queries = 0;
    for [x, y] in [
        [0, 0],
        [5, 0],
        [4, 7],
        [7, 2],
        [3, 6],
        [6, 1],
        [2, 3],
        [7, 7],
    ] {
        let [x, y] = [x, y].map(|value| format!("(_ bv{value} 3)"));
        let mut wrong = String::new();
        for formula in &formulas {
            let ground = formula.replace('X', &x).replace('Y', &y);
            wrong += &format!("(simplify {ground})");
        }
        let values = run(Z3, &wrong).ok();
        wrong.clear();
        for (formula, value) in formulas.iter().zip(values.lines()) {
            for second in ["y", &y] {
                // The operand is congruent to `x`, but not reduced.
                let term = formula
                    .replace('X', "(bvneg (bvneg (bvadd x #b011 #b101)))")
                    .replace('Y', second);
                wrong += &format!("(distinct {term} {value})");
            }
        }
        script += &format!(
            "(push 1)(assert (and (= x {x}) (= y {y})))(check-sat)(assert (or {wrong}))(check-sat)(pop 1)"
        );
        queries += 1;
    }
    let output = after("bits-to-int", &script);
    assert!(!output.contains("BitVec"));
    assert_eq!(says(Z3, &output), vec!["sat,unsat"; queries].join(","));
}

#[test]
fn wide_words_functions_and_arrays_get_their_values_back() {
    let word = "(_ BitVec 256)";
    let memory = |formula| {
        format!(
            "(set-logic QF_AUFBV)(declare-fun f ({word}) {word})(declare-const x {word})(declare-const y {word})
            (declare-const a (Array {word} {word}))(declare-const b (Array {word} {word}))(assert {formula})(check-sat)"
        )
    };
    let wraps = memory(
        "(and (bvult (bvadd x (f y)) x) (= a (store b x (f x))) (distinct a b) (bvugt (select b y) x))",
    );
    assert_eq!(solved("bits-to-int", &wraps), "sat");
    assert_has(&after("bits-to-int", &wraps), "(set-logic QF_AUFLIA)");
    let model = solved("bits-to-int", &format!("{wraps}(get-model)"));
    assert!(
        model.contains("define-fun f") && !model.contains("int"),
        "{model}"
    );

    // Over Int the arrays could still differ at an index that is no word.
    let full = "(declare-const a (Array (_ BitVec 1) Bool))(declare-const b (Array (_ BitVec 1) Bool))
        (assert (and (distinct a b) (select a #b0) (select a #b1) (select b #b0) (select b #b1)))(check-sat)";
    assert_eq!(solved("bits-to-int", full), "unsat");
}

#[test]
fn what_is_not_cheap_over_the_integers_is_refused() {
    let constant = |value| format!("((as const (Array (_ BitVec 1) Bool)) {value})");
    let covered = format!(
        "(= (store (store {} #b0 true) #b1 true) {})",
        constant(false),
        constant(true)
    );
    for input in [
        words(64, "(= (bvand x y) z)"),
        words(64, "(= x y)") + "(get-value (x))",
        script(
            "BV",
            "(_ BitVec 8)",
            "(forall ((v (_ BitVec 8))) (bvule v x))",
        ),
        script("ALL", "Bool", &covered),
    ] {
        smelt(&["-p", "bits-to-int"], &input).fails(1, "no cheap counterpart");
        assert_eq!(after("try { bits-to-int }", &input), after("none", &input));
    }
    assert_eq!(
        solved("bits-to-int(bits=12)", &words(12, "(= (bvand x y) #x80f)")),
        "sat"
    );
}
