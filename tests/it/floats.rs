//! `float-to-bits`. Each circuit is proved equal, on all operands and in all rounding modes, to z3's operator and
//! to a table that the evaluator has filled in. `SMELT_FORMATS="3 4,4 3"` chooses other formats.

use crate::common::*;
use crate::values::{CLASSES, MODES, evaluated};

/// Terms over the mode `?m`, the floats `?x`, `?y` and `?z`, and the word `?w`. `?f` is their format.
const TERMS: &[&str] = &[
    "(fp.add ?m ?x ?y)",
    "(fp.sub ?m ?x ?y)",
    "(fp.mul ?m ?x ?y)",
    "(fp.div ?m ?x ?y)",
    "(fp.fma ?m ?x ?x ?y)",
    "(fp.fma ?m ?x ?y (fp.neg ?x))",
    "(fp.sqrt ?m ?x)",
    "(fp.rem ?x ?y)",
    "(fp.roundToIntegral ?m ?x)",
    "(fp.neg (fp.abs ?x))",
    "(ite (and (fp.isZero ?x) (fp.isZero ?y)) ?x (fp.min ?x ?y))",
    "(ite (and (fp.isZero ?x) (fp.isZero ?y)) ?x (fp.max ?x ?y))",
    "((_ to_fp ?f) ?m ?w)",
    "((_ to_fp_unsigned ?f) ?m ?w)",
    "((_ to_fp ?f) ?m ((_ extract 0 0) ?w))",
    "((_ to_fp ?f) ?m (fp.mul ?m ((_ to_fp 5 7) ?m ?x) ((_ to_fp 5 7) RNE 0.3)))",
    "((_ to_fp ?f) ?m ((_ to_fp 2 6) ?m ((_ to_fp 5 2) ?m ?x)))",
    "((_ to_fp ?f) ?m (- (/ 2 3)))",
    "(ite (fp.leq ?x ((_ to_fp ?f) RNE 3.0)) ((_ to_fp_unsigned ?f) RNE ((_ fp.to_ubv 2) ?m (fp.min (fp.abs ?x) ((_ to_fp ?f) RNE 3.0)))) ?x)",
    "(ite (fp.leq ((_ to_fp ?f) RNE (- 2.0)) ?x ((_ to_fp ?f) RNE 1.0)) ((_ to_fp ?f) RNE ((_ fp.to_sbv 2) ?m ?x)) ?x)",
    "(ite (fp.isNaN ?x) ?x ((_ to_fp ?f) (fp.to_ieee_bv (fp.roundToIntegral RTP (fp.add RNE ?x ?x)))))",
    "(ite (fp.isNaN ?x) ?x ((_ to_fp ?f) (fp.to_ieee_bv (fp.mul RNE ?x ((_ to_fp ?f) RNE 0.5)))))",
];
const PREDICATES: [&str; 6] = ["fp.lt", "fp.leq", "fp.gt", "fp.geq", "fp.eq", "distinct"];
const WORD_BITS: usize = 6;
/// A table is quick to fill in if its operands have at most this many bits.
const TABLE_BITS: usize = 11;

#[derive(Clone, Copy)]
struct Format {
    exponent: usize,
    precision: usize,
}

/// The formats that the environment names, or else `default`.
fn formats(default: Option<Format>) -> Vec<Format> {
    let Ok(list) = std::env::var("SMELT_FORMATS") else {
        return Vec::from_iter(default);
    };
    let format = |text: &str| {
        let (exponent, precision) = text.split_once(' ').unwrap();
        Format::new(exponent.parse().unwrap(), precision.parse().unwrap())
    };
    list.split(',').map(format).collect()
}

/// All terms, with the predicates on operands that are given and on operands that are computed.
fn terms() -> Vec<String> {
    let mut terms: Vec<_> = TERMS.iter().map(|&term| term.into()).collect();
    // With three operands, a proof takes longer than all others together.
    if !formats(None).is_empty() {
        terms.push("(fp.fma ?m ?x ?y ?z)".into());
    }
    for x in ["?x", "(fp.mul RTP ?x (fp.abs ?x))"] {
        let choice = |test| format!("(ite {test} (_ +oo ?f) (_ NaN ?f))");
        terms.extend(PREDICATES.map(|name| choice(format!("({name} {x} ?y)"))));
        terms.extend(CLASSES.map(|name| choice(format!("(fp.is{name} {x})"))));
    }
    terms
}

impl Format {
    fn new(exponent: usize, precision: usize) -> Self {
        Self {
            exponent,
            precision,
        }
    }

    fn width(self) -> usize {
        self.exponent + self.precision
    }

    /// The letters that `term` has, with the widths of their words.
    fn operands(self, term: &str) -> Vec<(char, usize)> {
        let all = [
            ('m', 3),
            ('x', self.width()),
            ('y', self.width()),
            ('z', self.width()),
            ('w', WORD_BITS),
        ];
        let has = |(letter, _): &(char, usize)| term.contains(&format!("?{letter}"));
        all.into_iter().filter(has).collect()
    }

    /// `term` with the operand that `word` stands for in the place of a letter.
    fn put(term: &str, letter: char, word: &str) -> String {
        let operand = match letter {
            'w' => word.into(),
            'm' => {
                let case =
                    |rest, (at, mode)| format!("(ite (= {word} (_ bv{at} 3)) {mode} {rest})");
                MODES.iter().enumerate().fold("RNE".into(), case)
            }
            _ => format!("((_ to_fp ?f) {word})"),
        };
        term.replace(&format!("?{letter}"), &operand)
    }

    /// `term` on the constants that are named by its letters.
    fn symbolic(self, term: &str) -> String {
        let put = |term: String, (letter, _): (char, usize)| {
            Self::put(&term, letter, &letter.to_string())
        };
        self.operands(term).into_iter().fold(term.into(), put)
    }

    /// A choice by the operands of `term`, with a `?` for each case. `cases` gets these, on literals.
    fn choice(self, term: &str, cases: &mut Vec<(String, String)>) -> String {
        let Some(&(letter, width)) = self.operands(term).first() else {
            cases.push((self.spelled("(_ FloatingPoint ?f)"), self.spelled(term)));
            return "?".into();
        };
        let count = if letter == 'm' {
            MODES.len()
        } else {
            1 << width
        };
        let mut choice = String::new();
        for value in (0..count).rev() {
            let word = format!("(_ bv{value} {width})");
            let case = match letter {
                'm' => self.choice(&term.replace("?m", MODES[value]), cases),
                _ => self.choice(&Self::put(term, letter, &word), cases),
            };
            choice += &match value {
                0 => case + &")".repeat(count - 1),
                _ => format!("(ite (= {letter} {word}) {case} "),
            };
        }
        choice
    }

    /// `term` as a choice among the evaluator's values.
    fn table(self, term: &str) -> String {
        let mut cases = Vec::new();
        let choice = self.choice(term, &mut cases);
        let mut values = evaluated(&cases).into_iter();
        let fill = |text: &str| text.to_owned() + &values.next().unwrap_or_default();
        choice.split('?').map(fill).collect()
    }

    fn spelled(self, text: &str) -> String {
        text.replace("?f", &format!("{} {}", self.exponent, self.precision))
    }

    /// A script without a query in which `name` says whether `term` has the encoding `r`.
    fn definition(self, name: &str, term: &str, pipeline: &str) -> String {
        let width = self.width();
        let script = format!(
            "(declare-const m (_ BitVec 3))(declare-const w (_ BitVec {WORD_BITS}))(declare-const {name} Bool)
            (declare-const x (_ BitVec {width}))(declare-const y (_ BitVec {width}))
            (declare-const z (_ BitVec {width}))(declare-const r (_ BitVec {width}))
            (assert (= {name} (= ((_ to_fp ?f) r) {term})))"
        );
        transformed(pipeline, &self.spelled(&script)).unwrap()
    }

    /// Has z3 show that the circuit of `term` agrees with `reference`, a definition of `expected`.
    fn prove(self, z3: &mut Dialogue, term: &str, reference: &str) {
        let circuit = self.definition("found", &self.symbolic(term), "float-to-bits");
        assert!(!circuit.contains("fp"), "{circuit}");
        let is_new = |line: &&str| !line.starts_with("(declare-") || line.contains("expected");
        let reference: String = reference.lines().filter(is_new).collect();
        let query =
            format!("(reset){circuit}{reference}(assert (distinct found expected))(check-sat)");
        if z3.ask(&query) != ["unsat"] {
            let values = z3.ask("(get-value (m x y z w r found))").concat();
            panic!("{term} in {} {}: {values}", self.exponent, self.precision);
        }
    }
}

#[test]
fn each_circuit_agrees_with_the_evaluator() {
    let mut z3 = Dialogue::new(Z3);
    for term in terms() {
        let is_quick = |format: &Format| {
            format
                .operands(&term)
                .iter()
                .map(|(_, width)| width)
                .sum::<usize>()
                <= TABLE_BITS
        };
        let candidates = [Format::new(2, 3), Format::new(2, 2)];
        for format in formats(candidates.into_iter().find(is_quick)) {
            let table = format.definition("expected", &format.table(&term), "none");
            format.prove(&mut z3, &term, &table);
        }
    }
}

#[test]
fn each_circuit_agrees_with_z3() {
    let mut z3 = Dialogue::new(Z3);
    // z3 refuses a format whose exponent is the wider part.
    for term in terms().iter().filter(|term| !term.contains("to_fp 5 2")) {
        for format in formats(Some(Format::new(3, 3))) {
            let reference = format.definition("expected", &format.symbolic(term), "none");
            format.prove(&mut z3, term, &reference);
        }
    }
}

const DECLARATIONS: &str = "(set-logic ALL)(define-sort F () (_ FloatingPoint 3 4))
    (declare-const x F)(declare-const y F)(declare-const m RoundingMode)(declare-const r Real)
    (declare-fun f (F) F)(declare-fun g (RoundingMode) Int)(declare-const a (Array F F))
    (declare-const b (Array Int F))(declare-const c (Array Int F))";

#[test]
fn open_results_functions_and_arrays_keep_their_answers() {
    let nans = "(fp.isNaN x) (fp.isNaN y)";
    let zeros = "(= x (_ +zero 3 4)) (= y (_ -zero 3 4))";
    for (answer, conjuncts) in [
        (
            "sat",
            format!("{zeros} (distinct (fp.min x y) (fp.min y x))"),
        ),
        (
            "sat",
            format!("{zeros} (= x (fp.min x y)) (= y (fp.max x y))"),
        ),
        (
            "unsat",
            format!("{zeros} (distinct (fp.min x y) (fp.min (fp.neg y) (fp.neg x)))"),
        ),
        ("unsat", format!("{zeros} (not (fp.isZero (fp.max x y)))")),
        ("sat", format!("{nans} (= ((_ fp.to_ubv 4) m x) #xb)")),
        (
            "sat",
            "(fp.isInfinite x) (distinct ((_ fp.to_sbv 4) m x) ((_ fp.to_sbv 4) m (fp.neg x)))"
                .into(),
        ),
        (
            "sat",
            "(= x ((_ to_fp 3 4) RNE 8)) (= ((_ fp.to_sbv 4) m x) #x1)".into(),
        ),
        (
            "unsat",
            "(= x ((_ to_fp 3 4) RNE (- 8))) (distinct ((_ fp.to_sbv 4) m x) #x8)".into(),
        ),
        (
            "unsat",
            format!("{nans} (distinct ((_ fp.to_ubv 4) m x) ((_ fp.to_ubv 4) m y))"),
        ),
        (
            "unsat",
            format!("{nans} (distinct (fp.to_ieee_bv x) (fp.to_ieee_bv y))"),
        ),
        ("sat", format!("{nans} (= (fp.to_ieee_bv x) #b1111001)")),
        ("unsat", format!("{nans} (= (fp.to_ieee_bv x) #b0000001)")),
        ("unsat", format!("{nans} (distinct (f x) (f (fp.neg y)))")),
        (
            "sat",
            format!("{zeros} (fp.lt (f x) (f y) (select a x) (select a y))"),
        ),
        (
            "unsat",
            format!("{nans} (distinct (select (store a x x) y) y)"),
        ),
        (
            "sat",
            "(= b (store c 1 x)) (fp.lt (select b 2) (select b 1))".into(),
        ),
        (
            "unsat",
            "(distinct (g m) (g RNE) (g RNA) (g RTP) (g RTN) (g RTZ))".into(),
        ),
        (
            "sat",
            "(distinct m RNE RNA RTP RTN) (< (g m) (g RNE))".into(),
        ),
        (
            "unsat",
            "(exists ((z F)) (forall ((w F)) (fp.lt w z)))".into(),
        ),
        ("sat", "(< 0.3 (fp.to_real x) 0.32) (fp.isNormal x)".into()),
        ("sat", format!("{nans} (= (fp.to_real x) 0.3)")),
        (
            "unsat",
            "(< 0.32 (fp.to_real x) 0.34) (fp.isNormal x)".into(),
        ),
        (
            "unsat",
            "(= x ((_ to_fp 3 4) RTP r)) (< (fp.to_real x) r) (not (fp.isInfinite x))".into(),
        ),
        (
            "unsat",
            "(= r (fp.to_real x)) (fp.isSubnormal x) (distinct x ((_ to_fp 3 4) m r))".into(),
        ),
    ] {
        let script = format!("{DECLARATIONS}(assert (and {conjuncts}))(check-sat)");
        let output = after("float-to-bits", &script);
        assert!(
            !output.contains("FloatingPoint") && !output.contains("fp"),
            "{output}"
        );
        let solved = smelt(
            &[
                "solve",
                "--solver",
                "z3",
                "--validate",
                "-p",
                "float-to-bits",
            ],
            &script,
        );
        assert_eq!(solved.ok().trim(), answer, "{conjuncts}");
    }
}

#[test]
fn what_has_no_exact_translation_is_refused() {
    for (commands, message) in [
        ("(assert (distinct b c))(check-sat)", "cannot be translated"),
        (
            "(assert (= a (store a x y)))(check-sat)",
            "cannot be translated",
        ),
        (
            "(assert (fp.lt x y))(check-sat)(get-value (x))",
            "is asked about",
        ),
        (
            "(assert (fp.lt x y))(check-sat)(get-model)",
            "is asked about",
        ),
    ] {
        smelt(
            &["-p", "float-to-bits"],
            format!("{DECLARATIONS}{commands}"),
        )
        .fails(1, message);
    }
}

#[test]
fn yices_and_sat_solvers_get_floats_and_their_models_come_back() {
    let script = "(set-logic QF_FP)(declare-const x Float16)(declare-const m RoundingMode)
        (assert (= (fp.mul m x x) ((_ to_fp 5 11) RNE 6.25)))(assert (= (fp.sqrt m (fp.abs x)) (fp.sqrt RTZ (fp.neg x))))
        (check-sat)";
    let expected = "(fp #b1 #b10000 #b0100000000)";
    let folder = Folder::new();
    let output = folder.smelt(
        &["-p", "float-to-bits", "--map", "map"],
        format!("{script}(get-model)"),
    );
    let reply = run(&["yices-smt2", "--smt2-model-format"], output.ok()).ok();
    assert!(
        folder
            .smelt(&["lift", "--map", "map"], reply)
            .ok()
            .contains(expected)
    );

    let clauses = folder
        .smelt(&["--to", "dimacs", "--map", "map"], script)
        .ok();
    let reply = run(&["cadical", "-q"], clauses).out;
    assert!(
        folder
            .smelt(&["lift", "--map", "map"], reply)
            .ok()
            .contains(expected)
    );
}
