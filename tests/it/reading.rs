//! The reader: the standard, the solvers' dialect, files as people save them, and errors.

use std::io::Write;

use pest::Parser;

use crate::common::*;
use crate::generator::Random;

const STANDARD: &str = include_str!("../standard.smt2");

#[test]
fn the_whole_standard_is_read_strictly_and_printed_to_a_fixed_point() {
    assert_eq!(smelt(&["check", "--strict"], STANDARD).ok(), "");
    let printed = after("none", STANDARD);
    assert_eq!(after("none", &printed), printed);
    smelt(&["check", "--strict"], &printed).ok();
    snapshot("standard", &printed);
}

#[test]
fn the_dialect_of_solvers_is_read_by_default_and_refused_when_strict() {
    let cases = [
        "(push)(assert false)(pop)",
        "(declare-sort S)(declare-const a S)",
        "(assert (and (or true) (and) (distinct 1)))",
        "(declare-const r Real)(declare-const i Int)(assert (implies (iff (> r i) (= r 2)) (< -1 r)))",
        "(declare-datatypes (T) ((L nil (cons (hd T) (tl L)))))(declare-const l (L Int))(assert (and (is-cons l) (= (tl l) (cons 1 nil))))",
        "(assert (= 3 (select ((as const (Array Int Int)) 3) 1) (select (lambda ((x Int)) (+ x 1)) 2)))",
        "(declare-const a (Array Int Int Bool))(assert (select (store a 1 2 true) 1 2))",
        "(declare-const q (Seq Int))(assert (= (seq.len (seq.++ q (seq.unit 1) (as seq.empty (Seq Int)))) 2))",
        "(assert (= (bv2nat ((_ int2bv 4) 5)) (str.to.int \"5\")))",
        "(declare-fun g (Int) Int)(declare-fun g (Bool) Int)(assert (distinct (g 1) (g true)))",
        "(declare-fun g (Int) Int)(assert (forall ((x Int)) (! (= (g x) 0) :pattern (g x))))",
        "(declare-const p Bool)(assert ((_ at-most 1) p (not p)))",
        "(declare-const x Int)(assert (< x 3))(maximize x)(assert-soft (> x 0) :weight 2)",
    ];
    for case in cases {
        let printed = after("none", &format!("{case}(check-sat)"));
        assert_eq!(says(Z3, &printed), "sat", "{case}\n{printed}");
        assert_eq!(after("none", &printed), printed);
        smelt(&["check", "--strict"], format!("(set-logic ALL){case}"))
            .fails(1, "not standard SMT-LIB");
    }
    smelt(&["check", "--strict"], "(assert true)").fails(1, "without `set-logic`");
}

#[test]
fn an_unknown_command_passes_through_with_one_warning_and_keeps_its_symbols() {
    let run = smelt(
        &["-p", "propagate, prune"],
        "(declare-const x Int)(assert (= x 4))(check-sat)(eval (+ x 1))(eval x)",
    );
    assert_eq!(run.err.matches("unknown command `eval`").count(), 1);
    assert_eq!(says(Z3, &run.ok()), "sat,5,4");
}

#[test]
fn each_kind_of_error_names_its_cause() {
    let cases = [
        (
            "(declare-const count Int)(assert (> cuont 0))",
            "did you mean `count`?",
        ),
        ("(declare-const x Itn)", "did you mean `Int`?"),
        (
            "(assert (> 1 \"2\"))",
            "argument 2 of `>`: expected Int, found String",
        ),
        ("(assert 1)", "an assertion: expected Bool, found Int"),
        (
            "(assert (not true false))",
            "`not` takes 1 argument, found 2",
        ),
        ("(assert (= #b1 ((_ extract 1 1) #b0)))", "width > i >= j"),
        ("(declare-const x (_ BitVec 0))", "a positive width"),
        (
            "(declare-const x Int)(declare-const x Int)",
            "`x` is already declared",
        ),
        (
            "(set-logic QF_LIA)(declare-fun div () Int)",
            "belongs to a theory",
        ),
        (
            "(push 1)(declare-const b Bool)(pop 1)(assert b)",
            "its declaration has ended",
        ),
        ("(push 1)(pop 2)", "cannot pop 2 of 1"),
        (
            "(assert (forall ((x Bool)) (! x :named n)))",
            "has a free variable",
        ),
        ("(declare-datatype D ((c (f D))))", "has no finite value"),
        (
            "(declare-datatype D ((a) (b)))(assert (match a ((a true))))",
            "no case for `b`",
        ),
        (
            "(declare-datatype L (par (T) ((nil))))(assert (= nil nil))",
            "write (as nil SORT)",
        ),
        ("(assert (and true", "this command is not closed"),
        ("(echo \"open", "a string that is never closed"),
        ("(declare-const a[0] Int)", "the character `[`"),
        ("(assert true))", "expected a command, found `)`"),
        ("(benchmark old :logic QF_UF :formula true)", "SMT-LIB 1"),
    ];
    for (script, message) in cases.iter() {
        smelt(&["check"], script).fails(1, message);
    }
}

#[test]
fn check_reports_several_errors_with_their_places() {
    let run = smelt(
        &["check"],
        "(declare-const count Int)\n(assert (> cuont 0))\n(assert (= count\n  \"é\" true))\n(check-sat)\n",
    );
    assert_eq!(run.code, 1);
    snapshot("errors", &run.err);
    let long = smelt(
        &["check"],
        format!("(assert (and {}oops))", "true ".repeat(500_000)),
    );
    long.fails(1, "<stdin>:1:2500014");
    assert!(long.err.len() < 1000);
}

#[test]
fn strict_holds_a_script_to_its_logic_but_only_warns_of_its_letter() {
    let strict = |logic, rest| {
        smelt(
            &["check", "--strict"],
            format!("(set-logic {logic})(declare-const x Int){rest}"),
        )
    };
    strict("QF_LIA", "(assert (= (* x x) 4))").fails(1, "non-linear arithmetic, as in (* x x)");
    strict("QF_LIA", "(assert (exists ((y Int)) (= x y)))").fails(1, "does not have quantifiers");
    strict("QF_BV", "").fails(1, "does not have integers");
    strict("QF_IDL", "(assert (< (+ x x) 3))").fails(0, "beyond differences");
    assert_eq!(
        strict("QF_LIA", "(assert (< (* (+ 1 2) (+ x 1)) 3))").err,
        ""
    );
}

#[test]
fn files_as_people_save_them_read_alike() {
    let clean = "; café\n(set-info :source |é\nè|)\n(declare-const x Int)\n(assert (> x 0))\n";
    let utf16 = |unit: fn(u16) -> [u8; 2], text: &str| {
        text.encode_utf16().flat_map(unit).collect::<Vec<_>>()
    };
    let compressed = |mut encoder: Box<dyn std::io::Read>| {
        let mut bytes = Vec::new();
        encoder.read_to_end(&mut bytes).map(|_| bytes).unwrap()
    };
    let variants = [
        clean.replace('\n', "\r\n").into_bytes(),
        clean.replace('\n', "\r").into_bytes(),
        format!("\u{feff}{}", clean.trim_end()).into_bytes(),
        utf16(u16::to_le_bytes, &format!("\u{feff}{clean}")),
        utf16(u16::to_be_bytes, &format!("\u{feff}{clean}")),
        compressed(Box::new(flate2::read::GzEncoder::new(
            clean.as_bytes(),
            Default::default(),
        ))),
        compressed(Box::new(bzip2::read::BzEncoder::new(
            clean.as_bytes(),
            Default::default(),
        ))),
        compressed(Box::new(liblzma::read::XzEncoder::new(clean.as_bytes(), 1))),
        zstd::encode_all(clean.as_bytes(), 1).unwrap(),
    ];
    let expected = after("none", clean);
    for bytes in variants.iter() {
        assert_eq!(smelt(&["-p", "none"], bytes).ok(), expected, "{bytes:?}");
    }
    smelt(&[], &variants[5][..20]).fails(1, "cannot be decompressed");
}

#[test]
fn text_that_cannot_be_decoded_is_refused_at_its_place() {
    let latin_1 = smelt(&[], b"(check-sat)\n; caf\xe9\n");
    assert!(latin_1.err.contains("<stdin>:2:6"), "{latin_1:?}");
    latin_1.fails(1, "is not valid UTF-8");
    smelt(&[], b"\xff\xfe(\0\0\xd8)\0").fails(1, "is not valid UTF-16LE");
    smelt(&[], b"(\0e\0x\0i\0t\0)\0").fails(1, "byte-order mark");
    // Replacement characters would make these two strings equal.
    let differ = b"(assert (= \"\xe8\" \"\xe9\"))(check-sat)";
    smelt(&["--stream"], differ).fails(1, "is not valid UTF-8");
    let commented = smelt(&["--stream"], b"; caf\xe9\n(check-sat)");
    assert_eq!(commented.ok(), "(check-sat)\n");
    let folder = Folder::new();
    folder.write("a.smt2", b"; caf\xe9\n(check-sat)");
    let streamed = folder.smelt(&["--stream", "a.smt2"], "");
    assert_eq!(streamed.ok(), "(check-sat)\n");
}

#[test]
fn output_is_whole_or_absent_and_a_closed_pipe_is_quiet() {
    let folder = Folder::new();
    folder
        .write("my é.smt2", "(assert (> 2 1))")
        .write("kept.smt2", "kept");
    folder
        .smelt(&["-o", "kept.smt2"], "(assert oops)")
        .fails(1, "oops");
    folder
        .smelt(&["my é.smt2", "-p", "none", "--in-place"], "")
        .ok();
    folder
        .smelt(&["my é.smt2", "-o", "/dev/full", "-p", "none"], "")
        .fails(3, "No space left");
    folder
        .smelt(&["absent.smt2"], "")
        .fails(3, "cannot read absent.smt2");
    folder
        .smelt(&["--no-such-flag"], "")
        .fails(2, "--no-such-flag");
    assert_eq!(
        (folder.names("."), folder.read("kept.smt2")),
        (vec!["kept.smt2".into(), "my é.smt2".into()], "kept".into())
    );
    assert_eq!(folder.read("my é.smt2"), "(assert (> 2 1))\n");
    let mut child = start(std::process::Command::new(SMELT).args(["-p", "none"]));
    drop(child.stdout.take());
    child
        .stdin
        .take()
        .unwrap()
        .write_all("(assert true)".repeat(50_000).as_bytes())
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/smtlib.pest"]
struct Grammar;

/// What the strict reader accepts, the grammar must; what it calls a syntax error, the grammar must refuse.
#[test]
fn the_reader_agrees_with_the_grammar_on_mutated_scripts() {
    let spaced = STANDARD.replace('(', " ( ").replace(')', " ) ");
    let tokens: Vec<_> = spaced
        .split_inclusive([' ', '\n'])
        .filter(|token| !token.trim().is_empty() || token.contains('\n'))
        .collect();
    let extra = [
        "( ", ") ", "_ ", "! ", "as ", "let ", "par ", "assert ", "01 ", "1. ", "1.5 ", "#b2 ",
        "#x ", ":k ", ": ", "|a b| ", "\"s\" ", "a,b ", "a'b ",
    ];
    let folder = Folder::new();
    let mut random = Random::new(1);
    let mutants: Vec<_> = (0..1500)
        .map(|_| {
            let mut mutant = tokens.clone();
            let at = 20 + random.below(tokens.len() - 20);
            let token = if random.chance(50) {
                random.pick(&extra)
            } else {
                random.pick(&tokens[20..])
            };
            let removed = random.below(2);
            mutant.splice(
                at..at + removed,
                Some(token).filter(|_| removed == 0 || random.chance(60)),
            );
            mutant.concat()
        })
        .collect();
    let names: Vec<_> = (0..mutants.len()).map(|at| format!("m{at}.smt2")).collect();
    for (name, mutant) in names.iter().zip(&mutants) {
        folder.write(name, mutant);
    }
    let report = folder
        .smelt(
            &[
                vec!["check", "--strict"],
                names.iter().map(String::as_str).collect(),
            ]
            .concat(),
            "",
        )
        .err;
    let errors: Vec<_> = report
        .split("smelt::")
        .filter(|error| error.contains('×'))
        .collect();
    let mut accepted = 0;
    let mut refused = 0;
    for (name, mutant) in names.iter().zip(&mutants) {
        let parses = Grammar::parse(Rule::script, mutant).is_ok();
        match errors
            .iter()
            .find(|error| error.contains(&format!("× {name}:")))
        {
            None => {
                assert!(parses, "only the reader accepts:\n{mutant}");
                accepted += 1;
            }
            // The grammar knows nothing of particular indices, attributes and constructors.
            Some(error)
                if error.starts_with("syntax")
                    && ![
                        "an index",
                        "a width",
                        "code point",
                        "a constructor",
                        "a variable",
                        "as many",
                        "a name",
                        "`(`",
                        "`)`",
                        ":pattern",
                    ]
                    .iter()
                    .any(|what| error.contains(what)) =>
            {
                assert!(!parses, "only the grammar accepts:\n{error}");
                refused += 1;
            }
            Some(_) => {}
        }
    }
    assert!(
        accepted > 10 && refused > 200,
        "{accepted} accepted, {refused} refused"
    );
}

#[test]
fn an_output_is_compressed_as_its_name_says() {
    let folder = Folder::new();
    for (name, start) in [
        ("a.smt2.gz", b"\x1f\x8b"),
        ("a.smt2.xz", b"\xfd7"),
        ("a.smt2.bz2", b"BZ"),
        ("a.smt2.zst", b"\x28\xb5"),
    ] {
        folder.smelt(&["-o", name], "(check-sat)").ok();
        assert!(std::fs::read(folder.path(name)).unwrap().starts_with(start));
        assert_eq!(folder.smelt(&[name], "").ok(), "(check-sat)\n");
    }
    assert_eq!(
        folder.run(&["gzip", "-dc", "a.smt2.gz"], "").ok(),
        "(check-sat)\n"
    );
}

#[test]
fn slips_on_the_command_line_get_the_way_out() {
    for (arguments, hint) in [
        (&["a.smt2", "b.smt2"][..], "name their folder"),
        (&["chek", "a.smt2"], "did you mean `check`"),
        (&["--verify", "check", "a.smt2"], "put `check` before"),
        (&["-p", "pipelines/default.smelt"], "given with -f"),
        (&["-p", "fix { simplify }"], "the form is fix(STEPS)"),
        (&["--map", "-"], "--map needs a file"),
    ] {
        smelt(arguments, "").fails(2, hint);
    }
}

#[test]
fn a_carriage_return_in_a_string_literal_is_a_character() {
    for (line_end, literal, length) in [("\n", "a\rb", 3), ("\r\n", "a\r\nb", 4), ("\r", "a\rb", 3)]
    {
        let assertion = format!("(assert (= (str.len \"{literal}\") {length}))");
        let same = "(assert (= \"a\rb\" \"a\\u{d}b\"))";
        assert_eq!(says(Z3, &format!("{assertion}{same}(check-sat)")), "sat");
        let script = ["; a \" in a comment", &assertion, same, "(check-sat)"].join(line_end);
        for flags in [&["-p", "none"][..], &[], &["--stream"]] {
            let printed = smelt(flags, &script).ok();
            assert_eq!(says(Z3, &printed), "sat", "{flags:?} on {script:?}");
        }
    }
}

#[test]
fn symbols_that_differ_only_in_their_line_ends_are_not_taken_for_one() {
    let script = |outer: &str, inner: &str| {
        format!(
            "(declare-const |a{outer}b| Int)
             (assert (let ((|a{inner}b| 1)) (distinct |a{outer}b| |a{inner}b|)))(check-sat)"
        )
    };
    for (outer, inner) in [("\r\n", "\n"), ("\n", "\r\n")] {
        assert_eq!(says(Z3, &script(outer, inner)), "sat");
        smelt(&[], script(outer, inner)).fails(1, "only in its line ends");
    }
    assert_eq!(says(Z3, &after("none", &script("\r\n", "\r\n"))), "unsat");
}

#[test]
fn a_sort_that_is_written_alike_is_read_anew_when_its_name_has_another_meaning() {
    let scripts = [
        "(push 1)(define-sort S () Int)(declare-const a S)(pop 1)(define-sort S () Bool)(declare-const b S)",
        "(define-sort S () Int)(declare-const a S)(reset)(define-sort S () Bool)(declare-const b S)",
        "(define-sort S () Bool)(define-sort L (S) S)(declare-const b S)",
        "(define-sort S () Int)(define-sort S2 () Bool)(declare-const a S)(declare-const b S2)",
    ];
    for script in scripts {
        smelt(&["check"], format!("{script}(assert b)")).ok();
    }
    let popped = "(push 1)(declare-sort S 0)(declare-const a S)(pop 1)(declare-const b S)";
    smelt(&["check"], popped).fails(1, "`S`");
}

#[test]
fn text_that_is_passed_on_as_written_keeps_the_carriage_returns_of_its_literals() {
    let named = "(assert (and (! (= (str.len \"a\r\nb\") 4) :named n) true))(check-sat)";
    let streamed = smelt(
        &["--stream"],
        format!("(set-option :print-success true){named}"),
    )
    .ok();
    assert!(says(Z3, &streamed).ends_with(",sat"), "{streamed}");
    smelt(&["certify", "--solver", "z3"], named).ok();
    let unknown = after("none", "(check-sat)(eval (str.len \"a\r\nb\"))");
    assert_eq!(says(Z3, &unknown), "sat,4");
}

#[test]
fn negative_and_fractional_literals_are_the_same_however_they_are_spaced() {
    let literals = [
        "(- 7)",
        "(- 0)",
        "(- 2.50)",
        "(/ 6 4)",
        "(/ 0 5)",
        "(/ 4 0)",
        "(/ 6.0 4.0)",
        "(/ 1.5 2)",
        "(- 7 2)",
        "(/ 8 2 2)",
    ];
    for logic in ["ALL", "QF_NRA"] {
        for literal in literals {
            let script = |literal: &str| {
                let assertion = format!("(assert (< {literal} (* x {literal})))");
                after(
                    "none",
                    &format!("(set-logic {logic})(declare-const x Real){assertion}"),
                )
            };
            assert_eq!(script(literal), script(&literal.replace(' ', "  ")));
        }
    }
    let own = "(set-logic QF_UF)(declare-fun - (Int) Bool)(assert (- 7))(assert (not (- 7)))";
    assert!(after("none", own).contains("(not"));
}

#[test]
fn nested_lambdas_are_read_as_nested_arrays() {
    let script = "(declare-const m (Array Int (Array Int Int)))(assert (= m (lambda ((i Int)) (lambda ((j Int)) (+ i j)))))(assert (= (select (select m 1) 2) 4))(check-sat)";
    assert_eq!(says(Z3, &after("none", script)), "unsat");
}
