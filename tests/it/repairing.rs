//! `audit --fix`, and the one logic that it, the audit, `logic` and `check --strict` agree on.

use crate::common::*;
use crate::curation::{findings, records};

const FIXABLE: [&str; 7] = [
    "logic-too-wide",
    "logic-too-narrow",
    "past-logic-letter",
    "no-quantifier",
    "unused-declaration",
    "unused-definition",
    "unused-let",
];

/// The repaired copy, in which a second audit must find nothing to fix.
fn repaired(script: &(impl AsRef<[u8]> + ?Sized)) -> String {
    let folder = Folder::new();
    folder.write("a.smt2", script);
    folder.smelt(&["audit", "a.smt2", "--fix", "-o", "out"], "");
    let copy = folder.read("out/a.smt2");
    let second = &records(&folder, &["out", "--fix", "-o", "again"])[0];
    let left = findings(second);
    assert!(
        !left.iter().any(|name| FIXABLE.contains(name)),
        "{left:?}\n{copy}"
    );
    assert_eq!(folder.read("again/a.smt2"), copy);
    copy
}

#[test]
fn a_clean_file_keeps_its_bytes() {
    for script in [
        "(set-logic QF_EIA)(declare-const x Int)(assert (= (** 2 x) 8))(check-sat)(exit)",
        "; a remark\r\n(set-logic QF_UFDTBV)\r\n(define-sort Byte () (_ BitVec 8))\r\n(declare-datatype D ((d (b Byte))))
         (declare-fun f (D) Byte)  (assert (let ((e (d #x00))) (= (f e) (b e))))(check-sat)(exit)",
        "(set-option :produce-models true)(set-logic QF_UF)(declare-const shown Bool)(check-sat)(get-model)(exit)",
        "(set-logic HORN)(declare-fun p (Int) Bool)(assert (forall ((x Int)) (p x)))(check-sat)(exit)",
    ] {
        assert_eq!(repaired(script), script);
    }
}

#[test]
fn a_repair_touches_only_what_is_wrong() {
    let script = "(set-logic AUFNIRA) ; too wide\n(define-sort R () Real)\n  (declare-const idle R)\n\
        (define-sort I () Int)\n(declare-const x I) (define-fun square () Int (* x x))\n(assert (> (* 2 x) 1))\n(check-sat)";
    assert_eq!(
        repaired(script),
        "(set-logic QF_LIA) ; too wide\n(define-sort I () Int)\n(declare-const x I) \n(assert (> (* 2 x) 1))\n(check-sat)\n(exit)\n"
    );
}

#[test]
fn a_fault_inside_a_command_is_repaired_too() {
    let declarations = "(define-sort I () Int)(declare-const x I)(declare-const y I)";
    for rest in [
        "(assert (let ((idle y)) (< x x)))",
        "(assert (not (! (= x x) :named idle)))",
        "(define-fun idle () Bool (not (! (< x x) :named used)))(assert used)",
        "(push)(assert (< x x))",
    ] {
        for logic in ["(set-logic QF_NIA)", ""] {
            let copy = repaired(&format!("{logic}{declarations}{rest}(check-sat)"));
            assert!(!copy.contains("idle"), "{copy}");
            assert_eq!(
                [Z3, CVC5].map(|solver| says(solver, &copy)),
                ["unsat"; 2],
                "{copy}"
            );
            assert_eq!(smelt(&["check", "--strict"], &copy).err, "");
        }
    }
}

#[test]
fn the_tools_name_one_logic_and_solvers_take_it_for_the_file_as_written() {
    let ints = "(declare-const x Int)(declare-const y Int)";
    let float = |number| {
        format!("(declare-const f Float32)(assert (fp.lt f ((_ to_fp 8 24) RNE {number})))")
    };
    for (declared, body, tightest) in [
        (
            "QF_LIA",
            format!("{ints}(assert (= (+ x (* (- 1) y)) 1))"),
            "QF_LIA",
        ),
        (
            "QF_NIA",
            format!("{ints}(assert (= (+ x (* (- 1) y)) 1))"),
            "QF_LIA",
        ),
        (
            "QF_NIA",
            format!("{ints}(assert (= (* (+ 1 2) x) y))"),
            "QF_NIA",
        ),
        (
            "QF_IDL",
            format!("{ints}(assert (= (* (+ 1 2) x) y))"),
            "QF_NIA",
        ),
        ("UFLIA", format!("{ints}(assert (< (- x y) 1))"), "QF_IDL"),
        ("QF_FPLRA", float("(/ 1.0 2.0)"), "QF_FPLRA"),
        ("BVFPLRA", float("(/ 1 4)"), "QF_FPLRA"),
        ("QF_FPLRA", float("0.5"), "QF_FP"),
        (
            "QF_S",
            "(declare-const s String)(assert (= (str.len s) 4))".into(),
            "QF_SLIA",
        ),
        (
            "QF_FP",
            "(declare-const b (_ BitVec 32))(assert (fp.isZero ((_ to_fp 8 24) b)))".into(),
            "QF_BVFP",
        ),
        (
            "ALL",
            "(define-sort K (X) Int)(declare-const x (K (_ BitVec 3)))(assert (> x 0))".into(),
            "ALL",
        ),
        ("LIA", "(declare-const p Bool)(assert p)".into(), "QF_LIA"),
        ("QF_LIA", format!("{ints}(assert (= (* x y) 6))"), "QF_NIA"),
        (
            "ALL",
            "(declare-fun g (String) Int)(assert (= (g \"\") 1))".into(),
            "ALL",
        ),
    ] {
        let script = format!("(set-logic {declared}){body}(check-sat)(exit)");
        let advised = format!("(set-logic {tightest}){body}(check-sat)(exit)");
        assert_eq!(smelt(&["logic"], &script).ok().trim(), tightest, "{script}");
        assert!(after("logic", &script).contains(&format!("(set-logic {tightest})")));
        assert_eq!(repaired(&script), advised);

        let folder = Folder::new();
        folder.write("a.smt2", &script);
        let record = &records(&folder, &["a.smt2"])[0];
        assert_eq!(record["detected_logic"], tightest);
        assert_eq!(
            findings(record).is_empty(),
            declared == tightest,
            "{record}"
        );
        for message in [
            record.to_string(),
            smelt(&["check", "--strict"], &script).err,
        ] {
            for named in message.split("the tightest").skip(1) {
                assert!(
                    named.split_once("is ").unwrap().1.starts_with(tightest),
                    "{message}"
                );
            }
        }
        assert_eq!(smelt(&["check", "--strict"], &advised).err, "");
        assert_eq!(
            [Z3, CVC5].map(|solver| says(solver, &advised)),
            ["sat"; 2],
            "{advised}"
        );
    }
}

#[test]
fn the_logic_by_meaning_is_not_passed_off_as_one_to_declare() {
    let body = "(declare-const x Int)(declare-const y Int)(assert (= (+ x (* (- 1) y)) 1))";
    assert_eq!(smelt(&["logic"], body).ok(), "QF_LIA\n");
    let declared = smelt(
        &["logic", "--by-meaning"],
        format!("(set-logic QF_LIA){body}"),
    );
    assert_eq!(declared.ok(), "QF_IDL\n");
}

#[test]
fn strings_keep_their_meaning_and_prose_its_letters() {
    let heading = b"; caf\xc3\xa9\n(set-info :source |J\xc3\xbcrgen|)(set-info :license \"\xc2\xa9\")(set-logic QF_SLIA)";
    for literal in [&b"\xc3\xbc"[..], b"\r\n", b"\\\r"] {
        // The unused binding has the script printed anew.
        for length in ["2", "(let ((idle 1)) 2)"] {
            let ending = format!("\") {length}))(check-sat)");
            let script = [
                heading,
                &b"(assert (= (str.len \""[..],
                literal,
                ending.as_bytes(),
            ]
            .concat();
            let copy = repaired(&script);
            assert_eq!(run(Z3, &script).ok(), "sat\n");
            assert_eq!(says(Z3, &copy), "sat", "{copy}");
            for prose in ["; café\n", "|Jürgen|", "\"©\""] {
                assert!(copy.contains(prose), "{copy}");
            }
        }
    }
}

#[test]
fn a_name_that_the_new_logic_reserves_is_replaced() {
    let copy = repaired(
        "; Copyright\n(set-logic QF_UF)(declare-fun abs (Bool) Bool)(declare-const x Int)(assert (abs (> x 0)))(check-sat)",
    );
    assert!(
        copy.starts_with("; Copyright\n(set-logic QF_UFIDL)"),
        "{copy}"
    );
    assert_eq!(
        [Z3, CVC5].map(|solver| says(solver, &copy)),
        ["sat"; 2],
        "{copy}"
    );
}

#[test]
fn comments_are_not_given_up_for_nothing() {
    let lasting = "(set-logic ALL)(declare-const b (_ BitVec 4)) ; why\n(assert (= (bv2nat b) 3))(check-sat)(exit)";
    assert_eq!(repaired(lasting), lasting);
    let body = "(declare-const x Int) ; why\n(assert (> x 0))(check-sat)(exit)";
    assert_eq!(
        repaired(&format!("; Copyright\n{body}")),
        format!("; Copyright\n(set-logic QF_IDL)\n{body}")
    );
}

#[test]
fn a_repair_that_makes_room_for_another_is_followed_by_it() {
    let copy = repaired(
        "(set-logic ALL)(declare-const b Float32)(assert (= b ((_ to_fp 8 24) RNE 1)))(check-sat)",
    );
    assert_eq!(
        [Z3, CVC5].map(|solver| says(solver, &copy)),
        ["sat"; 2],
        "{copy}"
    );
}

#[test]
fn solvers_take_recursive_functions_under_the_logic_that_is_set() {
    let naturals = "(declare-datatype N ((z) (s (p N))))";
    let array = "(declare-const a (Array Int Int))";
    for (declared, prelude, sort, base, other, logic) in [
        ("ALL", "", "(_ BitVec 4)", "#x0", "(bvadd x #x1)", "ALL"),
        ("BV", "", "(_ BitVec 4)", "#x0", "(bvadd x #x1)", "BV"),
        ("ALL", "", "Real", "0.0", "(+ x x)", "ALL"),
        ("ALL", array, "Int", "0", "(select a x)", "ALL"),
        ("ALL", "", "Int", "0", "(* x x)", "ALL"),
        ("ALL", "", "Int", "0", "(+ x x)", "UFLIA"),
        ("ALL", naturals, "N", "z", "(s x)", "UFDT"),
    ] {
        let script = format!(
            "(set-logic {declared}){prelude}(declare-const c {sort})
             (define-fun-rec f ((x {sort})) {sort} (ite (= x {base}) x (f {other})))
             (assert (= c {base}))(assert (distinct (f c) c))(check-sat)"
        );
        let output = after("logic", &script);
        assert!(output.contains(&format!("(set-logic {logic})")), "{output}");
        assert_eq!(says(Z3, &output), "unsat", "{output}");
    }
}

#[test]
fn a_file_that_is_printed_anew_keeps_its_comments() {
    let copy = repaired(
        "; heading\n(set-logic QF_LIA) ; beside\n(declare-const |a;b| Int)\n;; unused\n(declare-const u Int)
         (assert (let ((idle 1)) ; inside\r\n (> (* 2 |a;b|) 0)))(check-sat)(exit) ; last",
    );
    assert_eq!(
        copy,
        "; heading\n(set-logic QF_LIA)\n; beside\n(declare-fun |a;b| () Int)\n;; unused\n; inside\n\
         (assert (> (* 2 |a;b|) 0))\n(check-sat)\n(exit)\n; last\n"
    );
}
