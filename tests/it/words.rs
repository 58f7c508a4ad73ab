//! `words`, `local-equations` and the bit-vector cases of other passes do their work, and keep answers and models.

use crate::common::*;
use crate::generator::Random;

const DECLARATIONS: &str = "(declare-const p Bool)(declare-const q Bool)(declare-const bit (_ BitVec 1))
    (declare-const a (_ BitVec 4))(declare-const b (_ BitVec 4))(declare-const c (_ BitVec 4))
    (declare-const d (_ BitVec 4))(declare-const x Float32)(declare-const y Float32)
    (define-fun one () Float32 ((_ to_fp 8 24) RNE 1.0))(define-fun two () Float32 ((_ to_fp 8 24) RNE 2.0))";

/// The conjunction of what `pipeline` makes of `formula`.
fn result(pipeline: &str, formula: &str) -> String {
    let script = format!("{DECLARATIONS}(assert {formula})(check-sat)");
    let output = smelt(
        &["--verify", "-p", &format!("inline, simplify, {pipeline}")],
        script,
    )
    .ok();
    let asserted: Vec<_> = output
        .lines()
        .filter_map(|line| line.strip_prefix("(assert ")?.strip_suffix(')'))
        .collect();
    match asserted[..] {
        [] => "true".into(),
        [only] => only.into(),
        _ => format!("(and {})", asserted.join(" ")),
    }
}

/// z3 gives the same answer behind `pipeline`, and agrees that the lifted model is one of `formula`.
#[track_caller]
fn assert_keeps_models(pipeline: &str, formula: &str) {
    let script = format!("{DECLARATIONS}(assert {formula})(check-sat)");
    let expected = says(Z3, &script);
    let request = if expected == "sat" { "(get-model)" } else { "" };
    let pipeline = format!("inline, simplify, {pipeline}");
    let reply = smelt(
        &["solve", "--solver", "z3 -in", "-p", &pipeline],
        format!("{script}{request}"),
    )
    .ok();
    assert_eq!(reply.lines().next(), Some(&*expected), "{formula}");
    if let (Some(start), Some(end)) = (reply.find("(define-fun"), reply.rfind(')')) {
        let check = format!("{}(assert (not {formula}))(check-sat)", &reply[start..end]);
        assert_eq!(says(Z3, &check), "unsat", "{formula}: {reply}");
    } else {
        assert_eq!(expected, "unsat", "{reply}");
    }
}

#[test]
fn each_step_gives_an_equal_formula() {
    let mut z3 = Dialogue::new(Z3);
    z3.send(DECLARATIONS);
    for (formula, expected) in [
        (
            "(= (bvmul a (bvadd b c)) (bvadd (bvmul c a) d))",
            "(= (bvmul a b) d)",
        ),
        (
            "(bvult (bvmul a (bvmul b c)) (bvmul (bvmul c a) b))",
            "false",
        ),
        ("(= (bvshl a #x1) (bvsub a (bvnot a)))", "false"),
        (
            "(bvult (bvadd a c b) (bvadd b d a))",
            "(bvult (bvadd (bvadd b a) c) (bvadd (bvadd b a) d))",
        ),
        (
            "(bvult (bvmul a c b) (bvmul b d a))",
            "(bvult (bvmul (bvmul a b) c) (bvmul (bvmul a b) d))",
        ),
        ("(= (bvor a #x1) (bvmul b #x2))", "false"),
        ("(bvult (bvurem a #x5) #x5)", "true"),
        (
            "(= (bvsrem ((_ zero_extend 4) a) ((_ zero_extend 4) b)) #x03)",
            "(= (bvurem a b) #x3)",
        ),
        (
            "(= (bvand (bvcomp a b) (bvcomp c d)) #b1)",
            "(and (= a b) (= c d))",
        ),
        (
            "(= b (bvand a ((_ sign_extend 3) (bvcomp c d))))",
            "(= (ite (= c d) a #x0) b)",
        ),
        (
            "(fp.lt ((_ to_fp 11 53) RNE x) ((_ to_fp 11 53) RTZ y))",
            "(fp.lt x y)",
        ),
        (
            "(and (fp.leq one x) (fp.leq x two) (fp.isNaN (fp.div RNE x x)))",
            "false",
        ),
    ] {
        assert_eq!(result("words", formula), expected, "{formula}");
        let query = format!("(push)(assert (distinct {formula} {expected}))(check-sat)(pop)");
        assert_eq!(z3.ask(&query), ["unsat"], "{formula}");
    }
}

#[test]
fn a_widened_float_is_compared_with_the_right_neighbour_of_a_literal() {
    let mut z3 = Dialogue::new(Z3);
    z3.send(DECLARATIONS);
    let huge = format!("1{}.0", "0".repeat(50));
    let tiny = format!("0.{}1", "0".repeat(60));
    for number in ["0.1", "1.0", &huge, &tiny] {
        let literal = format!("((_ to_fp 11 53) RNE {number})");
        for op in ["fp.lt", "fp.leq", "fp.gt", "fp.geq"] {
            let formula = format!("({op} ((_ to_fp 11 53) RNE x) {literal})");
            let narrow = result("words", &formula);
            assert!(!narrow.contains("to_fp"), "{narrow}");
            let query = format!("(push)(assert (distinct {formula} {narrow}))(check-sat)(pop)");
            assert_eq!(z3.ask(&query), ["unsat"], "{formula}");
        }
    }
}

#[test]
fn only_rounding_to_nearest_twice_is_rounding_once() {
    let twice = |mode: &str, divisor: &str| {
        let quotient =
            format!("(fp.div {mode} ((_ to_fp 11 53) RNE x) ((_ to_fp 11 53) RNE {divisor}))");
        result(
            "words",
            &format!("(fp.isNormal ((_ to_fp 8 24) RNE {quotient}))"),
        )
    };
    assert_eq!(twice("RNE", "y"), "(fp.isNormal (fp.div RNE x y))");
    assert!(!twice("RNE", "6.0").contains("to_fp"));
    assert!(twice("RNE", "0.1").contains("to_fp"));
    assert!(twice("RTZ", "y").contains("to_fp"));
}

#[test]
fn halving_refutes_what_one_interval_cannot() {
    // The greatest value of x - x * x is a quarter.
    let exceeds = |limit: &str| {
        let value = "(fp.sub RNE x (fp.mul RNE x x))";
        format!(
            "(and (fp.leq (fp.neg one) x) (fp.leq x one) (fp.gt {value} ((_ to_fp 8 24) RNE {limit})))"
        )
    };
    assert_eq!(result("words", &exceeds("0.26")), "false");
    assert_ne!(result("words", &exceeds("0.2499")), "false");
}

fn float_literal(random: &mut Random) -> String {
    let values = [
        0.0,
        1e-45,
        1e-38,
        0.1,
        1.0,
        3.0,
        1e30,
        f32::MAX,
        f32::INFINITY,
    ];
    let sign = (random.below(2) as u32) << 31;
    format!(
        "((_ to_fp 8 24) #x{:08x})",
        values[random.below(values.len())].to_bits() | sign
    )
}

fn float(random: &mut Random, depth: u32) -> String {
    if depth == 0 {
        return if random.below(3) == 0 {
            float_literal(random)
        } else {
            "x".into()
        };
    }
    let mode = random.pick(&["RNE", "RNE", "RNA", "RTP", "RTN", "RTZ"]);
    let left = float(random, depth - 1);
    match random.pick(&[
        "fp.add", "fp.sub", "fp.mul", "fp.div", "fp.sqrt", "fp.abs", "fp.neg",
    ]) {
        op @ ("fp.abs" | "fp.neg") => format!("({op} {left})"),
        "fp.sqrt" => format!("(fp.sqrt {mode} {left})"),
        op => format!("({op} {mode} {left} {})", float(random, depth - 1)),
    }
}

/// z3 evaluates both formulas at the ends of the range, at other notable numbers and at NaN.
#[test]
fn intervals_lose_no_value() {
    let mut z3 = Dialogue::new(Z3);
    z3.send(DECLARATIONS);
    let mut decided = 0;
    for seed in 0..150 {
        let random = &mut Random::new(seed);
        let [low, high, other] = [(); 3].map(|()| float_literal(random));
        let value = float(random, 2);
        let atom = match random.pick(&[
            "fp.lt",
            "fp.leq",
            "fp.gt",
            "fp.eq",
            "=",
            "fp.isNaN",
            "fp.isInfinite",
        ]) {
            test if test.starts_with("fp.is") => format!("({test} {value})"),
            op => format!("({op} {value} {other})"),
        };
        let bounds = match random.below(2) {
            0 => format!("(fp.leq {low} x) (not (fp.lt {high} x))"),
            _ => format!("(not (fp.leq x {low})) (not (fp.leq {high} x))"),
        };
        let formula = format!("(and {bounds} (or p {atom}))");
        let after = result("words", &formula);
        decided += usize::from(!after.contains("(or "));
        for point in [
            low,
            high,
            other,
            float_literal(random),
            float_literal(random),
            "(_ NaN 8 24)".into(),
        ] {
            let differ = format!("(let ((x {point}) (p false)) (distinct {formula} {after}))");
            assert_eq!(
                z3.ask(&format!("(simplify {differ})")),
                ["false"],
                "{formula} at {point}"
            );
        }
    }
    assert!(decided > 30, "{decided}");
}

fn word(random: &mut Random, depth: u32) -> String {
    if depth == 0 {
        return match random.below(6) {
            0 => format!("#x{:x}", random.below(16)),
            1 => format!(
                "((_ zero_extend 2) ((_ extract 1 0) {}))",
                random.pick(&["a", "b"])
            ),
            2 => format!(
                "((_ {} 3) bit)",
                random.pick(&["zero_extend", "sign_extend"])
            ),
            _ => random.pick(&["a", "b", "c"]).into(),
        };
    }
    let left = word(random, depth - 1);
    let right_depth = random.below(depth as usize) as u32;
    let right = word(random, right_depth);
    match random.below(10) {
        0 => format!("({} {left})", random.pick(&["bvnot", "bvneg"])),
        1 => format!("((_ extract 5 2) (concat {left} {right}))"),
        2 => format!("(ite p {left} {right})"),
        3 | 4 => format!(
            "({} {left} {right})",
            random.pick(&["bvudiv", "bvurem", "bvsdiv", "bvsrem", "bvsmod"])
        ),
        5 | 6 => {
            format!(
                "({} {left} {right})",
                random.pick(&["bvand", "bvor", "bvxor", "bvshl", "bvlshr", "bvashr"])
            )
        }
        _ => format!(
            "({} {left} {right})",
            random.pick(&["bvadd", "bvsub", "bvmul"])
        ),
    }
}

#[test]
fn random_words_keep_their_values() {
    let mut z3 = Dialogue::new(Z3);
    z3.send(DECLARATIONS);
    for seed in 0..10 {
        let random = &mut Random::new(seed);
        let mut formulas = Vec::new();
        for _ in 0..100 {
            let op = random.pick(&["=", "bvult", "bvsle"]);
            formulas.push(format!(
                "(= q ({op} {} {}))",
                word(random, 3),
                word(random, 1)
            ));
        }
        // The command that asks for values freezes the constants, so the assertions must stay equivalent.
        let mut script = DECLARATIONS.to_string();
        for formula in &formulas {
            script +=
                &format!("(push 1)(assert {formula})(check-sat)(get-value (a b c bit p q))(pop 1)");
        }
        let output = after(
            &format!("simplify, words(booleans={})", seed % 2 == 0),
            &script,
        );
        let scopes: Vec<_> = output.split("(push 1)").skip(1).collect();
        assert_eq!(scopes.len(), formulas.len());
        for (formula, scope) in formulas.iter().zip(scopes) {
            let body = scope
                .split("(check-sat)")
                .next()
                .unwrap()
                .replace("(assert ", "(and ");
            let query =
                format!("(push)(assert (distinct {formula} (and true {body}\n)))(check-sat)(pop)");
            assert_eq!(z3.ask(&query), ["unsat"], "{formula} became {body}");
        }
    }
}

#[test]
fn constants_of_a_smaller_sort_get_their_values_back() {
    let formula =
        "(and (bvule a #x3) (bvugt a #x2) (= (bvmul a b) #x1) (= (bvcomp b c) bit) (= bit #b1))";
    let output = result("words", formula);
    assert!(
        output.contains("narrow") && !output.contains(" bit)"),
        "{output}"
    );
    assert_keeps_models("words", formula);
}

#[test]
fn a_bound_in_a_scope_does_not_outlast_it() {
    let script = "(declare-const a (_ BitVec 8))(push 1)(assert (bvult a #x04))(check-sat)(pop 1)
        (assert (bvult #x80 a))(check-sat)";
    assert_eq!(run(Z3, after("words", script)).out, "sat\nsat\n");
}

#[test]
fn only_a_constant_of_one_case_is_solved_for() {
    let case = "(and (= a (bvmul b b)) (bvult a c))";
    assert_eq!(
        result("local-equations", &format!("(or p {case})")),
        "(or p (bvult (bvmul b b) c))"
    );
    let negative = "(not (and p (or (not (= a (bvmul b b))) (bvult a c))))";
    assert!(!result("local-equations", negative).contains(" a"));
    for formula in [
        format!("(and (or p {case}) (bvult a d))"),
        format!("(or p (not {case}))"),
        format!("(xor p {case})"),
        "(or p (and (= a (bvmul a b)) (bvult a c)))".into(),
        "(or p (and (not (= a (bvmul b b))) (bvult a c)))".into(),
    ] {
        assert_eq!(
            result("local-equations", &formula),
            result("simplify", &formula)
        );
    }
    for formula in [
        "(or (= b (bvnot b)) (bvult b #x1) (and (= a (bvadd d #x1)) (= d (bvmul a #x2)) q (= q (bvult c a))))",
        "(and (not p) (or p (and (= a (bvmul b b)) (or p (and (= c (bvadd a #x1)) (= (bvmul c c) #x4))))))",
    ] {
        assert_keeps_models("local-equations", formula);
    }
}

#[test]
fn free_operands_of_bit_vector_operators_get_their_values_back() {
    let mut terms = vec![
        "(bvmul a #x3)".to_string(),
        "((_ repeat 4) (bvcomp a #x3))".into(),
    ];
    for op in [
        "bvudiv", "bvurem", "bvsdiv", "bvsrem", "bvsmod", "bvshl", "bvlshr", "bvashr",
    ] {
        terms.push(format!("({op} a b)"));
    }
    for atom in [
        "(bvslt a b)",
        "(bvslt a #x9)",
        "(bvslt #x6 a)",
        "(bvult a #x3)",
        "(bvult #xe a)",
    ] {
        terms.push(format!("(ite {atom} #xf #x0)"));
    }
    for term in terms {
        for value in ["#x0", "#xf"] {
            let formula = format!(
                "(and (bvule {term} c) (bvule c {term}) (= (bvmul c c c) {value}) (bvsle c #x0))"
            );
            assert_ne!(
                result("unconstrained", &formula),
                result("simplify", &formula)
            );
            assert_keeps_models("unconstrained", &formula);
        }
    }
    for formula in ["(bvslt a #x8)", "(bvslt #x7 a)", "(= (bvmul a #x2) #x1)"] {
        assert_keeps_models("unconstrained", formula);
    }
}

#[test]
fn propagate_undoes_an_operator_to_solve_an_equation() {
    for side in [
        "(bvadd #x3 a)",
        "(bvsub a b)",
        "(bvsub #x3 a)",
        "(bvxor a #x5)",
        "(bvnot a)",
        "(bvneg a)",
    ] {
        let formula = format!("(and (= {side} (bvmul c c)) (bvult #x9 (bvmul a a a)))");
        assert!(!result("propagate", &formula).contains(" a"), "{side}");
        assert_keeps_models("propagate", &formula);
    }
}

#[test]
fn a_sum_brings_no_cancelled_constant_out_of_its_scope() {
    for sum in [
        "(bvsub (bvadd (bvadd a e) b) e)",
        "(bvadd (bvsub (bvadd (bvadd a c) e) (bvadd e c)) b)",
        "(bvadd (bvadd a b) (bvshl (bvmul e #x4) #x2))",
    ] {
        let script = format!(
            "{DECLARATIONS}(declare-fun f ((_ BitVec 4)) Bool)
            (push 1)(declare-const e (_ BitVec 4))(assert (f {sum}))(check-sat)(pop 1)
            (assert (f (bvadd a b)))(check-sat)"
        );
        for pipeline in ["words", "simplify, words"] {
            assert_eq!(says(Z3, &after(pipeline, &script)), "sat,sat", "{sum}");
        }
    }
}

#[test]
fn a_long_sum_is_solved_with_subtractions_of_two_operands() {
    let script = "(declare-const a (_ BitVec 4))(declare-const b (_ BitVec 4))(declare-const c (_ BitVec 4))
        (assert (= (bvadd a b c) (bvmul b c)))(assert (bvult b a))(assert (bvult #x1 c))(check-sat)";
    let output = after("propagate", script);
    assert!(output.contains("bvsub"), "{output}");
    assert_eq!(says(Z3, &output), "sat");
}

#[test]
fn a_sum_of_bitwise_operators_brings_back_no_symbol_that_is_out_of_scope() {
    let words = ["a", "c", "d", "e", "f"]
        .map(|name| format!("(declare-const {name} (_ BitVec 8))(assert (p {name}))"));
    let script = format!(
        "(declare-fun p ((_ BitVec 8)) Bool){}(push 1)(declare-const y (_ BitVec 8))(assert (p y))
        (assert (let ((l (bvxor (bvxor (bvxor (bvxor c d) e) f) y))) (p (bvsub (bvor l y) (bvand l y)))))(check-sat)(pop 1)
        (assert (let ((x (bvxor (bvxor (bvxor c d) e) f))) (not (p (bvadd (bvand x a) (bvand x (bvnot a)))))))
        (assert (p (bvxor (bvxor c d) (bvxor e f))))(check-sat)",
        words.concat()
    );
    assert_eq!(run(Z3, after("words", &script)).out, "sat\nunsat\n");
}
