//! The evaluator and constant folding against z3 and cvc5, on boundary values.

use smelt::{ModelMap, Source};

use crate::common::*;

pub const MODES: [&str; 5] = ["RNE", "RNA", "RTP", "RTN", "RTZ"];
/// What follows `fp.is` in the name of a predicate.
pub const CLASSES: [&str; 7] = [
    "Normal",
    "Subnormal",
    "Zero",
    "Infinite",
    "NaN",
    "Negative",
    "Positive",
];

/// The evaluator's value for each term, which comes after its sort. The steps of a map are any terms.
pub fn evaluated(terms: &[(String, String)]) -> Vec<String> {
    let mut declarations = String::new();
    let mut steps = String::new();
    for (at, (sort, term)) in terms.iter().enumerate() {
        declarations += &format!("(declare-const c{at} {sort})");
        steps += &format!("(define-fun s{at} () {sort} {term})(set-info :assigns c{at})");
    }
    let map = format!(
        "(set-info :smelt-model-map 1)(set-info :guarantee equisatisfiable){declarations}
        (set-info :end-of-input true){steps}(set-info :end-of-map true)"
    );
    let map = ModelMap::read(Source::new("map", map).unwrap()).unwrap();
    let model = map.model("sat ()").unwrap().unwrap();
    model.iter().map(|(_, value)| value.to_string()).collect()
}

/// Terms without symbols, each with its sort.
#[derive(Default)]
struct Terms(Vec<(String, String)>);

impl Terms {
    /// Adds `operator` applied to each choice of one operand from each list.
    fn apply(&mut self, sort: &str, operator: &str, choices: &[&[String]]) {
        let mut applications = vec![operator.to_owned()];
        for operands in choices {
            let longer = applications
                .iter()
                .flat_map(|start| operands.iter().map(move |last| format!("{start} {last}")));
            applications = longer.collect();
        }
        self.0.extend(
            applications
                .into_iter()
                .map(|application| (sort.into(), format!("({application})"))),
        );
    }

    /// An equation between each term and smelt's value for it.
    fn equations(&self) -> Vec<String> {
        let pairs = self.0.iter().zip(evaluated(&self.0));
        pairs
            .map(|((_, term), value)| format!("(= {term} {value})"))
            .collect()
    }

    /// Has the solvers confirm each value.
    #[track_caller]
    fn confirm(&self, solvers: &[&[&str]]) -> Vec<String> {
        let equations = self.equations();
        assert_eq!(equations.len(), self.0.len());
        let questions: String = equations
            .iter()
            .map(|equation| format!("(simplify {equation})\n"))
            .collect();
        for solver in solvers {
            let replies = run(solver, format!("(set-logic ALL){questions}")).out;
            let mut replies = replies.lines();
            // What a solver's simplifier leaves open, its search must prove.
            let open: Vec<_> = equations
                .iter()
                .filter(|_| replies.next() != Some("true"))
                .cloned()
                .collect();
            let claim = format!(
                "(set-logic ALL)(assert (not (and true true {})))(check-sat)",
                open.join(" ")
            );
            assert_eq!(
                says(solver, &claim),
                "unsat",
                "{} on {:#?}",
                solver[0],
                &open[..open.len().min(10)]
            );
        }
        equations
    }

    /// Also checks that most terms are folded, and to the same values.
    #[track_caller]
    fn check(&self, solvers: &[&[&str]]) {
        let equations = self.confirm(solvers);
        let assertions: String = equations
            .iter()
            .map(|equation| format!("(assert {equation})"))
            .collect();
        let folded = transformed("simplify", &format!("{assertions}(check-sat)")).unwrap();
        let left = folded
            .lines()
            .filter(|line| line.starts_with("(assert") && *line != "(assert true)")
            .count();
        assert!(
            !folded.contains("(assert false)") && left < equations.len() / 4,
            "{left} are not folded"
        );
    }
}

fn list(items: &[&str]) -> Vec<String> {
    items.iter().map(|&item| item.into()).collect()
}

/// Zeros, subnormal and normal numbers at their limits, numbers that tie, and what is not finite.
fn boundary_floats(exponent_bits: usize, precision: usize) -> Vec<String> {
    let (bias, ones) = (
        (1_u64 << (exponent_bits - 1)) - 1,
        (1_u64 << (precision - 1)) - 1,
    );
    let half = ones.div_ceil(2);
    let finite = [
        (0, 0),
        (0, 1),
        (0, ones),
        (1, 0),
        (bias - 1, 0),
        (bias, 1),
        (bias, half),
        (bias + 1, half / 2),
    ];
    let parts = finite
        .into_iter()
        .chain([(2 * bias, ones), (2 * bias + 1, 0)]);
    let mut floats = vec![format!("(_ NaN {exponent_bits} {precision})")];
    for (exponent, fraction) in parts {
        for sign in 0..2 {
            floats.push(format!(
                "(fp #b{sign} #b{exponent:0exponent_bits$b} #b{fraction:00$b})",
                precision - 1
            ));
        }
    }
    floats
}

fn float_terms(exponent_bits: usize, precision: usize) -> Terms {
    let sort = format!("(_ FloatingPoint {exponent_bits} {precision})");
    let (floats, modes) = (boundary_floats(exponent_bits, precision), list(&MODES));
    let mut terms = Terms::default();
    for operator in ["fp.add", "fp.sub", "fp.mul", "fp.div"] {
        terms.apply(&sort, operator, &[&modes, &floats, &floats]);
    }
    for operator in ["fp.sqrt", "fp.roundToIntegral"] {
        terms.apply(&sort, operator, &[&modes, &floats]);
    }
    for operator in ["fp.min", "fp.max"] {
        // The first three are NaN and the zeros.
        terms.apply(&sort, operator, &[&floats, &floats[3..]]);
    }
    for operator in ["fp.leq", "fp.lt", "fp.geq", "fp.gt", "fp.eq", "="] {
        terms.apply("Bool", operator, &[&floats, &floats]);
    }
    for test in CLASSES {
        terms.apply("Bool", &format!("fp.is{test}"), &[&floats]);
    }
    terms.apply(&sort, "fp.abs", &[&floats]);
    terms.apply(&sort, "fp.neg", &[&floats]);
    terms.apply("Real", "fp.to_real", &[&floats[1..19]]);
    terms.apply("(_ BitVec 3)", "(_ fp.to_sbv 3)", &[&modes, &floats[1..17]]);
    let positive: Vec<_> = floats[1..17].iter().step_by(2).cloned().collect();
    terms.apply("(_ BitVec 2)", "(_ fp.to_ubv 2)", &[&modes, &positive]);
    let reals = list(&[
        "0.0",
        "0.1",
        "(- 0.1)",
        "(/ 1.0 3.0)",
        "16777217.0",
        "(- 65520.0)",
        "0.00000000001",
    ]);
    let bits = list(&[
        "#x00000000",
        "#x01000001",
        "#x7fffffff",
        "#x80000000",
        "#xffffffff",
    ]);
    for operands in [
        &reals,
        &bits,
        &boundary_floats(11, 53),
        &boundary_floats(8, 24),
    ] {
        terms.apply(
            &sort,
            &format!("(_ to_fp {exponent_bits} {precision})"),
            &[&modes, operands],
        );
    }
    terms.apply(
        &sort,
        &format!("(_ to_fp_unsigned {exponent_bits} {precision})"),
        &[&modes, &bits],
    );
    terms
}

const CVC5_ANY_FLOAT: &[&str] = &["cvc5", "--lang=smt2", "--fp-exp"];

#[test]
fn floats_agree_with_the_solvers() {
    for (exponent_bits, precision) in [(4, 4), (8, 24), (11, 53)] {
        float_terms(exponent_bits, precision).check(&[Z3, CVC5_ANY_FLOAT]);
    }
}

#[test]
fn floats_of_a_narrow_range_agree_with_z3() {
    float_terms(3, 4).confirm(&[Z3]);
}

#[test]
fn fused_multiply_add_and_remainder_agree_with_the_solvers() {
    let (floats, mut terms) = (boundary_floats(5, 11), Terms::default());
    let some: Vec<_> = floats.iter().step_by(3).cloned().collect();
    terms.apply(
        "Float16",
        "fp.fma",
        &[&list(&MODES), &some, &floats, &floats],
    );
    terms.apply("Float16", "fp.rem", &[&floats, &floats]);
    terms.check(&[Z3, CVC5_ANY_FLOAT]);
}

#[test]
fn strings_agree_with_the_solvers() {
    let strings = list(&[
        r#""""#,
        r#""a""#,
        r#""aab""#,
        r#""abaab""#,
        r#""7""#,
        r#""007""#,
        r#""\u{2ffff}""\u{5c}""#,
    ]);
    let numbers = list(&["(- 1)", "0", "1", "3", "5", "196607", "196608"]);
    let mut terms = Terms::default();
    for operator in [
        "str.<",
        "str.<=",
        "str.prefixof",
        "str.suffixof",
        "str.contains",
    ] {
        terms.apply("Bool", operator, &[&strings, &strings]);
    }
    for operator in ["str.len", "str.to_code", "str.to_int"] {
        terms.apply("Int", operator, &[&strings]);
    }
    for operator in ["str.replace", "str.replace_all", "str.++"] {
        terms.apply("String", operator, &[&strings, &strings, &strings]);
    }
    terms.apply("Bool", "str.is_digit", &[&strings]);
    terms.apply("String", "str.at", &[&strings, &numbers]);
    terms.apply("String", "str.substr", &[&strings, &numbers, &numbers]);
    terms.apply("Int", "str.indexof", &[&strings, &strings, &numbers]);
    terms.apply("String", "str.from_code", &[&numbers]);
    terms.apply("String", "str.from_int", &[&numbers]);
    terms.check(&[Z3, CVC5]);
}

#[test]
fn regular_expressions_agree_with_the_solvers() {
    let strings = list(&[r#""""#, r#""a""#, r#""ab""#, r#""abab""#, r#""cabba""#]);
    let atoms = list(&[
        "re.none",
        "re.all",
        "re.allchar",
        r#"(str.to_re "ab")"#,
        r#"(re.range "a" "b")"#,
    ]);
    let mut languages = Terms::default();
    for operator in [
        "re.*",
        "re.+",
        "re.opt",
        "re.comp",
        "(_ re.^ 2)",
        "(_ re.loop 1 3)",
    ] {
        languages.apply("RegLan", operator, &[&atoms]);
    }
    let simple: Vec<_> = languages.0.iter().map(|(_, term)| term.clone()).collect();
    for operator in ["re.++", "re.union", "re.inter", "re.diff"] {
        languages.apply("RegLan", operator, &[&simple, &atoms]);
    }
    let languages: Vec<_> = languages.0.into_iter().map(|(_, term)| term).collect();
    let mut terms = Terms::default();
    terms.apply("Bool", "str.in_re", &[&strings, &languages]);
    terms.check(&[Z3, CVC5]);
    for operator in ["str.replace_re", "str.replace_re_all"] {
        terms.apply("String", operator, &[&strings, &simple, &list(&[r#""x""#])]);
    }
    terms.check(&[CVC5]);
}

#[test]
fn bit_vectors_agree_with_the_solvers() {
    let words = list(&[
        "#b00000", "#b00001", "#b00101", "#b01111", "#b10000", "#b11011", "#b11111",
    ]);
    let mut terms = Terms::default();
    for operator in
        "add sub mul udiv urem sdiv srem smod shl lshr ashr and or xor nand nor xnor".split(' ')
    {
        terms.apply("(_ BitVec 5)", &format!("bv{operator}"), &[&words, &words]);
    }
    for operator in "ult ule ugt uge slt sle sgt sge".split(' ') {
        terms.apply("Bool", &format!("bv{operator}"), &[&words, &words]);
    }
    let unary = [
        (5, "bvneg"),
        (5, "(_ rotate_left 7)"),
        (5, "(_ rotate_right 1)"),
        (3, "(_ extract 3 1)"),
    ];
    for (width, operator) in unary
        .into_iter()
        .chain([(75, "(_ repeat 15)"), (70, "(_ sign_extend 65)")])
    {
        terms.apply(&format!("(_ BitVec {width})"), operator, &[&words]);
    }
    terms.apply("(_ BitVec 1)", "bvcomp", &[&words, &words]);
    terms.check(&[Z3, CVC5]);
}

#[test]
fn arrays_are_equal_when_all_their_cells_are() {
    let mut terms = Terms::default();
    for (index, first, second) in [("Bool", "true", "false"), ("Int", "1", "2")] {
        let mut arrays = Vec::new();
        for bits in 0..8 {
            let constant = format!("((as const (Array {index} Int)) {})", bits & 1);
            arrays.push(format!("(store {constant} {first} {})", bits >> 1 & 1));
            arrays.push(format!(
                "(store (store {constant} {second} {}) {first} {})",
                bits >> 2,
                bits >> 1 & 1
            ));
        }
        terms.apply("Bool", "=", &[&arrays, &arrays]);
        terms.apply("Int", "select", &[&arrays, &list(&[first, second])]);
    }
    terms.confirm(&[Z3]);
}

#[test]
fn what_is_unspecified_disputed_or_outside_the_logic_is_not_folded() {
    for (sort, operator, operands) in [
        ("Float32", "fp.min", "(_ +zero 8 24) (_ -zero 8 24)"),
        ("Real", "fp.to_real", "(_ +oo 8 24)"),
        (
            "(_ FloatingPoint 3 4)",
            "fp.sqrt",
            "RNE (fp #b0 #b000 #b001)",
        ),
        (
            "(_ BitVec 4)",
            "(_ fp.to_ubv 4)",
            "RNE ((_ to_fp 8 24) RNE 16.0)",
        ),
        ("(_ BitVec 4)", "(_ fp.to_sbv 4)", "RNE (_ NaN 8 24)"),
        ("Int", "str.len", "\"é\""),
        ("Int", "str.to_int", "\"a\""),
        ("String", "str.replace_re", "\"a\" re.all \"b\""),
    ] {
        let script =
            format!("(declare-fun p ({sort}) Bool)(assert (p ({operator} {operands})))(check-sat)");
        assert!(
            transformed("simplify", &script).unwrap().contains(operator),
            "{script}"
        );
    }
}
