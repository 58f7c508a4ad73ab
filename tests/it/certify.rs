//! `smelt certify`. The broken variants of the built-in passes are beside its source, since they reach into the passes.

use smelt::certify::{Certifier, Verdict};
use smelt::{
    CancelToken, Context, Error, ErrorKind, Guarantee, Op, Pass, PassInfo, Pipeline, Registry,
    Runner, Source,
};

use crate::common::*;

const INTS: &str = "(declare-const x Int)(declare-const y Int)(declare-fun f (Int) Int)";
const SCOPES: &str =
    "(set-logic ALL)(declare-sort U 0)(declare-const u U)(declare-const v U)(declare-fun g (U) Int)
    (declare-const x Int)(declare-const y Int)(declare-const p Bool)
    (define-fun twice ((n Int)) Int (* 2 n))
    (assert (= y (+ (twice x) 1)))(assert (! (< (g u) (+ (g v) 0)) :named less))
    (push 1)(declare-const z Int)(assert (= z (- y 1)))(assert (< z (twice x)))(check-sat)(pop 1)
    (push 1)(declare-const z Bool)(assert (and z (> y 6)))(check-sat-assuming (p))(pop 1)
    (assert (or p (< (* y y) (* 1 x))))(check-sat)";

fn certify(folder: &Folder, flags: &[&str], script: &str) -> Run {
    folder.smelt(&[&["certify", "--solver", "z3"], flags].concat(), script)
}

/// The counts in the row of `pass`: proved, open and refuted.
fn row(table: &str, pass: &str) -> Vec<usize> {
    let line = table
        .lines()
        .find(|line| line.starts_with(&format!("{pass} ")))
        .expect(table);
    line.split_whitespace()
        .skip(1)
        .map(|count| count.parse().unwrap())
        .collect()
}

#[test]
fn the_files_are_checked_by_other_solvers() {
    let folder = Folder::new();
    let table = certify(&folder, &["-o", "out"], SCOPES).ok();
    assert!(row(&table, "propagate")[0] > 0, "{table}");
    assert_eq!(row(&table, "(model)"), [2, 0, 0]);
    assert_eq!(folder.read("out/run/output.smt2"), smelt(&[], SCOPES).ok());

    let manifest: serde_json::Value =
        serde_json::from_str(&folder.read("out/manifest.json")).unwrap();
    assert_eq!(
        (&manifest["version"], &manifest["verdict"]),
        (&1.into(), &"proved".into())
    );
    let files = manifest["files"].as_array().unwrap();
    assert_eq!(files.len(), folder.names("out").len());
    for file in files {
        let text = folder.read(&format!("out/{}", file["file"].as_str().unwrap()));
        let expected =
            vec![file["expect"].as_str().unwrap(); file["answers"].as_u64().unwrap() as usize];
        assert_eq!(says(CVC5, &text), expected.join(","), "{text}");
    }
    assert!(folder.read("out/000-reader.smt2").contains("(= z (- y 1))"));
    assert!(
        folder
            .read("out/run/model-2.smt2")
            .contains("(assert (and z (> y 6)))")
    );
    certify(&folder, &["-o", "out"], SCOPES).fails(2, "is not empty");
}

#[test]
fn a_solver_that_takes_a_file_or_needs_flags_serves_too() {
    let script =
        format!("(set-logic ALL){INTS}(assert (= y (+ x 1 0)))(assert (> (f y) (f x)))(check-sat)");
    for solver in ["z3 {}", "cvc5", "yices"] {
        smelt(&["certify", "--solver", solver, "-j", "1"], &script).ok();
    }
}

#[test]
fn a_plugin_that_makes_comparisons_strict_is_refuted() {
    let folder = Folder::new();
    let (include, source) = (project("plugins"), project("tests/strict_plugin.c"));
    let (include, source) = (include.to_str().unwrap(), source.to_str().unwrap());
    folder
        .run(
            &[
                "cc",
                "-shared",
                "-fPIC",
                "-I",
                include,
                source,
                "-o",
                "strict.so",
            ],
            "",
        )
        .ok();
    let cases = [
        ("strict", "(assert (<= x y))"),
        ("strict", "(assert (not (<= x y)))"),
        ("strict", "(assert (<= x y))(assert (> x y))"),
        ("strict-first", "(assert (<= x y))(assert (> (f x) 0))"),
    ];
    for (pass, assertions) in cases {
        let run = certify(
            &folder,
            &["--plugin", "strict.so", "-p", pass],
            &format!("{INTS}{assertions}(check-sat)"),
        );
        let shown =
            format!("refuted: pass {pass}, rule tighten\n  before  (<= x y)\n  after   (< x y)\n");
        assert!(run.code == 1 && run.out.contains(&shown), "{run:#?}");
        let value = |name: &str| {
            run.out
                .lines()
                .find_map(|line| line.strip_prefix(&format!("  where   {name} = ")))
        };
        assert!(value("x").is_some() && value("x") == value("y"), "{run:#?}");
    }
}

#[test]
fn odd_names_come_through_the_manifest() {
    let folder = Folder::new();
    folder.write("mine.rules", "version 1 undo (* 2 (div ?x 2)) => ?x");
    let names: [(&[u8], &str); 4] = [
        (b"|a\"}, \"b|", "|a\"}, \"b|"),
        (b"|a\n\t) ; b|", "|a\n\t) ; b|"),
        ("|\u{2028}\u{1f600}|".as_bytes(), "|\u{2028}\u{1f600}|"),
        (b"|caf\xc3\xa9|", "|caf\u{e9}|"),
    ];
    for (number, (bytes, text)) in names.into_iter().enumerate() {
        let script = [
            b"(declare-const ",
            bytes,
            b" Int)(assert (= 1 (* 2 (div ",
            bytes,
            b" 2))))(check-sat)",
        ];
        let out = format!("out{number}");
        let flags = [
            "certify",
            "--solver",
            "z3",
            "-p",
            "rules(file=\"mine.rules\")",
            "-o",
            &out,
        ];
        let run = folder.smelt(&flags, script.concat());
        assert_eq!(run.code, 1, "{run:#?}");
        let manifest: serde_json::Value =
            serde_json::from_str(&folder.read(&format!("{out}/manifest.json"))).unwrap();
        assert_eq!(manifest["verdict"], "refuted");
        assert_eq!(manifest["findings"][0]["after"], text, "{manifest:#}");
    }
}

#[test]
fn a_wrong_rule_is_named() {
    let folder = Folder::new();
    folder.write(
        "mine.rules",
        "version 1\nhalve (div (* 2 ?x) 2) => ?x\nundo (* 2 (div ?x 2)) => ?x\n",
    );
    let flags = ["-p", "rules(file=\"mine.rules\")"];
    let script = |term| format!("{INTS}(assert (forall ((n Int)) (> (f {term}) y)))(check-sat)");
    certify(&folder, &flags, &script("(div (* 2 n) 2)")).ok();
    let run = certify(&folder, &flags, &script("(* 2 (div n 2))"));
    assert!(
        run.code == 1 && run.out.contains("refuted: pass rules, rule undo"),
        "{run:#?}"
    );
}

#[test]
fn what_is_not_shown_stays_open() {
    let folder = Folder::new();
    let script = format!("{INTS}(assert (or (< (+ x 0) (f y)) (> (f x) 9)))(check-sat)");
    folder.write(
        "unsure.sh",
        "while read line; do case $line in *check-sat*) echo unknown;; esac; done",
    );
    folder.write(
        "sloppy.sh",
        "while read line; do case $line in *check-sat*) echo '(error \"no\") unsat';; esac; done",
    );
    for solver in ["sh unsure.sh", "sh sloppy.sh", "true", "sleep 100"] {
        let time = if solver == "sleep 100" { "0.1" } else { "60" };
        let run = folder.smelt(
            &[
                "certify",
                "--solver",
                solver,
                "--timeout",
                time,
                "-p",
                "simplify",
            ],
            &script,
        );
        run.fails(3, "stayed open");
        for pass in ["(reader)", "simplify", "(printer)"] {
            assert!(
                matches!(row(&run.out, pass)[..], [0, open, 0] if open > 0),
                "{run:#?}"
            );
        }
    }
    certify(&folder, &["-p", "sample-path"], &script).fails(3, "stayed open");
    certify(&folder, &[], &format!("(include \"more.smt2\"){script}")).fails(3, "stayed open");
    folder
        .smelt(&["certify", "--solver", "no-such-solver"], &script)
        .fails(3, "cannot start");
    certify(&folder, &[], "(assert x)").fails(1, "x");
    certify(&folder, &[], "p cnf 1 1\n1 0\n").fails(1, "SMT-LIB");
}

#[test]
fn passes_with_rules_of_their_own_are_proved() {
    let quantified = "(assert (forall ((a Int)) (exists ((b Int)) (and (> (f b) a) (not (forall ((c Int)) (< (f c) b)))))))";
    let script = format!("{INTS}{quantified}(assert (< x (ite (> y 0) y 1)))(check-sat)");
    for pipeline in [
        "skolemize",
        "scramble",
        "normalize",
        "ite(name=true)",
        "try { simplify, bitblast, int-to-bits }",
    ] {
        certify(&Folder::new(), &["-p", pipeline], &script).ok();
    }
}

/// Puts a fresh constant for the first operand of the first assertion, and ties it to that by `tie`.
struct Name {
    tie: Op,
    has_witness: bool,
}

impl Pass for Name {
    fn info(&self) -> PassInfo {
        PassInfo::new("name", "name a term", Guarantee::Equisatisfiable)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<(), Error> {
        let assertion = context.assertions()[0];
        let terms = context.terms_mut();
        let (op, args) = (
            terms.op(assertion.formula()),
            terms.args(assertion.formula()).to_vec(),
        );
        let name = terms.fresh_constant("name", terms.sort(args[0]));
        let (formula, tie) = (
            terms.apply(op, &[name, args[1]])?,
            terms.apply(self.tie, &[name, args[0]])?,
        );
        if self.has_witness {
            context.witness(name, args[0]);
        }
        context.replace(assertion, formula, "named")?;
        context.add(assertion, tie, "named")
    }
}

#[test]
fn a_fresh_constant_needs_no_witness() {
    let source = Source::new("test", format!("{INTS}(assert (<= (+ x 1) y))(check-sat)")).unwrap();
    for has_witness in [false, true] {
        for (tie, verdict) in [(Op::Eq, Verdict::Proved), (Op::Gt, Verdict::Refuted)] {
            let mut registry = Registry::default();
            registry.add(Name { tie, has_witness }).unwrap();
            let runner = Runner::new(Pipeline::parse("name", &mut registry).unwrap());
            let certificate = Certifier::new("z3")
                .unwrap()
                .runner(runner)
                .certify(&source)
                .unwrap();
            assert_eq!(certificate.verdict(), verdict, "{certificate:#?}");
        }
    }
    let cancel = CancelToken::new();
    cancel.cancel();
    let cancelled = Certifier::new("z3")
        .unwrap()
        .cancel(cancel)
        .certify(&source);
    assert_eq!(cancelled.unwrap_err().kind(), ErrorKind::Cancelled);
}

/// Drops an assertion that occurs again later, in whatever scope.
struct Dedup(Guarantee);

impl Pass for Dedup {
    fn info(&self) -> PassInfo {
        PassInfo::new("dedup", "drop repeated assertions", self.0)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<(), Error> {
        let assertions = context.assertions();
        for (position, &assertion) in assertions.iter().enumerate() {
            let later = &assertions[position + 1..];
            if later
                .iter()
                .any(|other| other.formula() == assertion.formula())
            {
                context.remove(assertion, "repeated")?;
            }
        }
        Ok(())
    }
}

#[test]
fn a_sat_that_only_the_certified_run_gives_is_refuted() {
    let twice = "(push 1)(assert (< y x))(assert (< x y))(check-sat)(pop 1)(assert (< y x))(assert (< x y))(check-sat)";
    // The first output is decided, and the second has to be solved.
    for (kept, finds_models) in [("", false), ("(assert (> x 0))", true)] {
        let source = Source::new("test", format!("{INTS}{kept}{twice}")).unwrap();
        for (guarantee, verdict) in [
            (Guarantee::Equisatisfiable, Verdict::Refuted),
            (Guarantee::Weaker, Verdict::Proved),
        ] {
            let mut registry = Registry::default();
            registry.add(Dedup(guarantee)).unwrap();
            let runner = Runner::new(Pipeline::parse("dedup", &mut registry).unwrap());
            let certifier = Certifier::new("z3").unwrap().runner(runner);
            let certificate = certifier.models(finds_models).certify(&source).unwrap();
            assert_eq!(certificate.verdict(), verdict, "{certificate:#?}");
            let blames_the_pass = certificate.findings.iter().any(|it| it.pass == "dedup");
            assert_eq!(blames_the_pass, verdict == Verdict::Refuted);
        }
    }
}

#[test]
fn a_decided_sat_that_is_not_checked_stays_open() {
    let folder = Folder::new();
    folder.write(
        "unsure.sh",
        "while read line; do case $line in *check-sat*) echo unknown;; esac; done",
    );
    let script = format!("{INTS}(assert (> x 0))(check-sat)");
    let run = folder.smelt(&["certify", "--solver", "sh unsure.sh"], script);
    assert_eq!(row(&run.out, "(model)"), [0, 1, 0]);
}

#[test]
fn a_script_without_a_query_gets_a_model() {
    let folder = Folder::new();
    let script = format!("(set-logic ALL){INTS}(assert (> (f x) (f y)))");
    let table = certify(&folder, &["-o", "out"], &script).ok();
    assert_eq!(row(&table, "(model)"), [1, 0, 0]);
    assert_eq!(says(CVC5, &folder.read("out/run/model-1.smt2")), "sat");
}

#[test]
fn an_unused_definition_that_does_not_recurse_may_be_dropped() {
    for body in ["n", "(ite (< n n) (g n) 1)"] {
        let script = format!(
            "{INTS}(define-fun-rec g ((n Int)) Int {body})(assert (> (* x y) 3))(check-sat)"
        );
        assert!(!smelt(&[], &script).ok().contains("define-fun"));
        certify(&Folder::new(), &[], &script).ok();
    }
}

#[test]
fn a_model_is_checked_in_the_logic_of_the_input_if_it_can_be() {
    let cases = [
        (
            "cvc5",
            "QF_LRA",
            "QF_LRA",
            "(declare-const p Bool)(declare-const x Real)(assert (> (ite p 1 x) 2))",
        ),
        (
            "z3",
            "QF_UF",
            "QF_UF",
            "(declare-sort Int 0)(declare-const k Int)(declare-const l Int)(assert (distinct k l))",
        ),
        // z3 does not know this logic.
        (
            "z3",
            "QF_OWN",
            "ALL",
            "(declare-const x Int)(assert (> x 0))",
        ),
    ];
    for (solver, logic, checked_in, text) in cases {
        let folder = Folder::new();
        let script = format!("(set-logic {logic}){text}(check-sat)");
        let run = folder.smelt(&["certify", "--solver", solver, "-o", "out"], script);
        assert_eq!(row(&run.out, "(model)"), [1, 0, 0], "{run:#?}");
        let saved = folder.read("out/run/model-1.smt2");
        assert!(
            saved.starts_with(&format!("(set-logic {checked_in})")),
            "{saved}"
        );
    }
}
