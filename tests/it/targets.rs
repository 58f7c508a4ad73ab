//! Back ends: the table of solvers against the real ones, `--for`, and solvers that stand in for others.

use std::collections::BTreeSet;

use serde::Deserialize;
use smelt::{Pipeline, Registry, Script};

use crate::common::*;
use crate::extensions;
use crate::sessions::executable;

/// Each row with the programs that it describes.
const SOLVERS: [(&str, &str); 5] = [
    ("z3", "z3 -in"),
    ("cvc5", "cvc5 --lang=smt2 --incremental"),
    ("cvc5", "cvc5-new"),
    ("yices", "yices-smt2 --incremental"),
    ("bitwuzla", "bitwuzla"),
];

/// Operators that have a definition, each applied to `b`, `c`, `i`, `r`, `p`, `q` and `I`.
const DEFINED: &str = "
    (bvnego b); (bvuaddo b c); (bvsaddo b c); (bvumulo b c); (bvsmulo b c); (bvusubo b c); (bvssubo b c); (bvsdivo b c);
    (bvumul_noovfl b c); (bvsmul_noovfl b c); (bvsmul_noudfl b c); (bvredor b); (bvredand b); (ext_rotate_left b c);
    (ext_rotate_right b c); (bvxnor b c b); (concat b c b); (bvxor b c b); (mkbv p q p); ((_ bit2bool 1) b); bit0; bit1;
    (bv2nat b); (ubv_to_int b); (sbv_to_int b); ((_ int2bv 3) i); ((_ int_to_bv 1) i); (rem i 3); (rem i (- 3)); (abs r);
    (^ r 3.0); ((_ at-most 1) p q (= b c)); ((_ at-least 2) p q (= b c)); ((_ pble 3 2 2 1) p q (= b c));
    ((_ pbge 9 2 2) p q); ((_ pbeq 1 3 -2) p q); (select ((_ map (+ (Int Int) Int)) I I) i)";

const DECLARATIONS: &str = "(declare-const b (_ BitVec 3))(declare-const c (_ BitVec 3))(declare-const i Int)(declare-const r Real)
    (declare-const p Bool)(declare-const q Bool)(declare-const I (Array Int Int))";

#[derive(Deserialize)]
struct Table {
    solver: Vec<toml::Table>,
}

/// The words of a field in a row of the built-in table.
fn field(solver: &str, name: &str) -> Vec<String> {
    let table: Table = toml::from_str(include_str!("../../crates/core/solvers.toml")).unwrap();
    let row = table
        .solver
        .iter()
        .find(|row| row["name"].as_str() == Some(solver))
        .unwrap();
    let text = row.get(name).map_or("", |value| value.as_str().unwrap());
    text.split_whitespace().map(String::from).collect()
}

fn path() -> String {
    format!(
        "PATH={}:{}",
        project("tests/referees").display(),
        std::env::var("PATH").unwrap()
    )
}

fn reply(solver: &str, script: &str) -> String {
    let path = path();
    let words: Vec<_> = ["env", &path]
        .into_iter()
        .chain(solver.split(' '))
        .collect();
    run(&words, script).out.trim().into()
}

fn lowered(target: &str, script: &str) -> Result<String, smelt::Error> {
    transformed(&format!("lower(for={target})"), script)
}

/// `script` without its query and what follows, since many of its terms are beyond the solvers that read them.
fn without_query(script: &str) -> &str {
    script.split("(check-sat)").next().unwrap()
}

#[test]
fn each_solver_takes_the_logics_and_options_of_its_row() {
    let values = [
        ("channel", "\"stdout\""),
        ("seed", "1"),
        ("limit", "1000"),
        ("timeout", "1000"),
        ("verbos", "0"),
        ("level", "1"),
    ];
    for (name, solver) in SOLVERS {
        let logics: String = field(name, "logics")
            .iter()
            .map(|logic| format!("(set-logic {logic})(reset)"))
            .collect();
        assert_eq!(reply(solver, &logics), "", "{solver}");

        // These are the options that lowering keeps or adds for the sake of the dialogue.
        let standard = [
            field("standard", "options"),
            field("standard", "naming-options"),
        ]
        .concat();
        for option in [field(name, "options"), field(name, "naming-options")].concat() {
            let value = values
                .iter()
                .find(|(word, _)| option.contains(word))
                .map_or("false", |&(_, value)| value);
            if standard.contains(&option) {
                assert_eq!(
                    reply(solver, &format!("(set-option :{option} {value})")),
                    "",
                    "{solver}: {option}"
                );
            }
        }
    }
}

#[test]
fn each_solver_has_just_the_theories_and_commands_of_its_row() {
    let samples = [
        (
            "theories",
            "quantifiers",
            "(assert (forall ((x Bool)) (exists ((y Bool)) (= x y))))",
        ),
        ("theories", "arrays", "(declare-const a (Array Bool Bool))"),
        ("theories", "floats", "(declare-const x Float32)"),
        ("theories", "datatypes", "(declare-datatype D ((d)))"),
        ("theories", "strings", "(declare-const s String)"),
        ("theories", "ints", "(declare-const i Int)"),
        ("theories", "reals", "(declare-const r Real)"),
        (
            "theories",
            "sorts",
            "(declare-sort U 0)(declare-const u U)(declare-const v U)(assert (distinct u v))",
        ),
        (
            "commands",
            "define-fun-rec",
            "(define-fun-rec f ((x Bool)) Bool x)(assert false)",
        ),
        ("commands", "get-info", "(get-info :name)"),
        ("commands", "check-sat-using", "(check-sat-using smt)"),
        ("commands", "assert-soft", "(assert-soft true)"),
    ];
    for (name, solver) in SOLVERS {
        for (column, word, commands) in samples {
            let reply = reply(solver, &format!("(set-logic ALL){commands}(check-sat)"));
            let has_it = reply.ends_with("sat")
                && !reply.contains("(error")
                && !reply.contains("unsupported");
            assert_eq!(
                has_it,
                field(name, column).iter().any(|it| it == word),
                "{solver}: {word}: {reply}"
            );
        }
    }
}

#[test]
fn a_solver_reads_each_operator_that_is_not_refused_for_it() {
    let rows = include_str!("../extensions.txt")
        .lines()
        .filter(|line| line.contains(" | ") && !line.starts_with('#'));
    let mut failures = Vec::new();
    // The two releases of cvc5 each have operators that the other lacks, so it is enough if one reads an operator.
    for (name, solver) in SOLVERS
        .into_iter()
        .filter(|(_, solver)| !solver.starts_with("cvc5 "))
    {
        let mut outputs = Vec::new();
        for row in rows.clone() {
            let [owners, sort, term] = row.split(" | ").collect::<Vec<_>>()[..] else {
                panic!("{row}")
            };
            let logic = if owners.starts_with("cvc5") {
                "HO_ALL"
            } else {
                "ALL"
            };
            let input = extensions::script(
                logic,
                &format!("(declare-const result {sort})(assert (= result {term}))(check-sat)"),
            );
            match lowered(name, &input) {
                Ok(output) => outputs.push(without_query(&output).to_owned()),
                Err(error) if owners.split(' ').any(|owner| owner.starts_with(name)) => {
                    failures.push(format!("{name}: {term}: {error}"))
                }
                Err(_) => {}
            }
        }
        assert!(outputs.len() >= 5, "{name}");
        if !reply(solver, &outputs.join("(reset)")).is_empty() {
            let replies = outputs.iter().map(|output| (reply(solver, output), output));
            failures.extend(
                replies
                    .filter(|(reply, output)| {
                        !reply.is_empty() && (name != "cvc5" || !says(CVC5, output).is_empty())
                    })
                    .map(|(reply, output)| format!("{solver}: {reply}\n{output}")),
            );
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn z3_proves_each_definition_and_each_target_reads_it() {
    let mut claims = String::new();
    let mut outputs = BTreeSet::new();
    for term in DEFINED.split(';').map(str::trim) {
        let input = format!("{DECLARATIONS}(assert (distinct {term} {term}))(check-sat)");
        let mut script = Script::parse(&input).unwrap();
        let expansion = Pipeline::parse("expand-operators, expand-reads", &mut Registry::default());
        expansion.unwrap().run(&mut script).unwrap();
        let formula = script.assertions().next().unwrap();
        let definition = script.terms().text(script.terms().args(formula)[0]);
        assert_ne!(definition, term);
        claims += &format!("(push 1)(assert (distinct {term} {definition}))(check-sat)(pop 1)");
        for (name, solver) in SOLVERS {
            outputs.extend(
                lowered(name, &input)
                    .ok()
                    .map(|output| (solver, output + "(reset)")),
            );
        }
    }
    let answers = says(Z3, &format!("{DECLARATIONS}{claims}"));
    assert_eq!(
        answers
            .split(',')
            .filter(|&answer| answer == "unsat")
            .count(),
        DEFINED.split(';').count(),
        "{answers}"
    );
    for (_, solver) in SOLVERS {
        let own: Vec<_> = outputs
            .iter()
            .filter(|(other, _)| *other == solver)
            .map(|(_, output)| &**output)
            .collect();
        assert!(own.len() >= 20, "{solver}");
        assert_eq!(
            reply(solver, &own.concat()),
            vec!["unsat"; own.len()].join("\n"),
            "{solver}"
        );
    }
}

#[test]
fn a_refusal_has_the_term_and_its_place() {
    let script = "(declare-const s String)\n(declare-const i Int)\n(assert (> i 0))\n(assert (= (^ i i) 4))\n(check-sat)";
    let refused = smelt(&["--for", "yices"], script);
    refused.fails(
        1,
        "<stdin>:4:1: yices does not read the operator `^`, as in (^ i i)",
    );
    assert_eq!(refused.out, "");

    let meanings =
        "(set-option :rewriter.hi_div0 false)\n(declare-const p Bool)(assert p)(check-sat)";
    smelt(&["--for", "cvc5"], meanings).fails(
        1,
        "<stdin>:1:1: cvc5 does not read the option :rewriter.hi_div0",
    );
    smelt(&["--for", "yics"], "").fails(2, "did you mean `yices`?");
}

#[test]
fn a_model_of_lowered_symbols_needs_a_map() {
    let script = "(declare-datatype Light ((red) (green)))(declare-const x Light)(assert (distinct x red))(check-sat)(get-model)";
    smelt(&["--for", "yices"], script).fails(1, "--map");
    let folder = Folder::new();
    let output = folder
        .smelt(&["--for", "yices", "-p", "none", "--map", "map"], script)
        .ok();
    let model = folder
        .smelt(&["lift", "--map", "map"], reply("yices-smt2", &output))
        .ok();
    assert!(model.contains("(define-fun x () Light green)"), "{model}");
}

#[test]
fn cores_and_scopes_survive_a_lowering() {
    let script = "(set-option :unsat_core true)(declare-datatype P ((p (x Int) (y Int))))(declare-const a P)(declare-const b P)
        (assert (! (= a b) :named same))(assert (! (> (y a) 0) :named idle))
        (push 1)(assert (! (< (x a) (x b)) :named less))(check-sat)(get-unsat-core)(pop 1)(check-sat)";
    let said = says(YICES, &smelt(&["--for", "yices"], script).ok());
    assert!(
        ["unsat,(same less),sat", "unsat,(less same),sat"].contains(&&*said),
        "{said}"
    );
}

#[test]
fn the_standard_has_no_name_that_it_leaves_to_solvers() {
    let script = "(declare-const @a Int)(declare-fun f (Int) Int)(declare-fun f (Bool) Int)(declare-const abs Bool)
        (assert (implies abs (= (f @a) (f abs) (div @a 2))))(check-sat)";
    let output = lowered("standard", script).unwrap();
    smelt(&["check", "--strict"], &output).ok();
    assert!(output.starts_with("(set-logic QF_UFLIA)"), "{output}");
    assert_eq!(says(CVC5, &output), "sat");
}

#[test]
fn a_user_describes_a_further_solver() {
    let folder = Folder::new();
    let row = "version = 1\n[[solver]]\nname = 'small'\nprograms = 'small-smt'\nlike = 'yices'\ntheories = 'bitvectors'\nlogics = 'QF_BV'";
    folder.write("small.toml", row);
    executable(
        &folder,
        "small-smt",
        "#!/bin/sh\ntee -a seen | yices-smt2\n",
    );
    let script =
        "(declare-const i Int)(assert (< 2 i 9))(assert (= (* i i) 49))(check-sat)(get-value (i))";
    let solved = folder.smelt(
        &[
            "solve",
            "-p",
            "none",
            "--describe",
            "small.toml",
            "--solver",
            "./small-smt",
        ],
        script,
    );
    assert_eq!(solved.ok(), "sat\n((i 7))\n");
    assert!(folder.read("seen").contains("(set-logic QF_BV)"));

    folder.write("wrong.toml", "version = 1\n[[solver]]\nname = small");
    folder
        .smelt(&["--describe", "wrong.toml"], "")
        .fails(2, "wrong.toml:3");
}

#[test]
fn values_have_one_form_whichever_solver_ran() {
    let script =
        "(declare-const w (_ BitVec 8))(declare-const r Real)(declare-const a (Array Int Int))
        (declare-datatype L ((nil) (cons (hd Int) (tl L))))(declare-const l L)
        (assert (= (bvmul w #x03) #x2d))(assert (= (* 2.0 r) (- 3.0)))
        (assert (= a (store ((as const (Array Int Int)) 7) 1 2)))(assert (= l (cons 4 nil)))
        (check-sat)(get-value (w r))(get-value (a l (= a (store a 0 7))))";
    let expected = "sat\n((w #x0f) (r (- 1.5)))\n\
        ((a (store ((as const (Array Int Int)) 7) 1 2)) (l (cons 4 nil)) ((= a (store a 0 7)) true))\n";
    for solver in ["z3", "cvc5", "yices-smt2"] {
        for pipeline in ["none", "strategy"] {
            assert_eq!(
                smelt(&["solve", "-p", pipeline, "--solver", solver], script).ok(),
                expected,
                "{solver} {pipeline}"
            );
        }
    }
}

#[test]
fn the_embedded_solver_has_datatypes_and_lambdas() {
    let script = "(declare-datatype L ((nil) (cons (hd (_ BitVec 4)) (tl L))))(declare-const l L)
        (declare-const a (Array (_ BitVec 4) (_ BitVec 4)))
        (assert ((_ is cons) l))(assert (= (tl l) nil))
        (assert (= (select (store (lambda ((i (_ BitVec 4))) (bvadd i #x1)) #x0 #x0) (hd l)) #x5))
        (check-sat)(get-value (l))(assert (= (cons #x1 l) l))(check-sat)";
    assert_eq!(
        smelt(&["solve", "--embedded"], script).ok(),
        "sat\n((l (cons #x4 nil)))\nunsat\n"
    );
}

/// The replies of a wrapper called `z3`, in whose place Yices answers, where z3 is not installed.
fn stand_in(arguments: &[&str], commands: &str) -> (Run, String) {
    let folder = Folder::new();
    let yices = folder.run(&["sh", "-c", "command -v yices-smt2"], "").ok();
    let script = format!(
        "#!/bin/sh\nPATH='{}'\necho started >> starts\nexec {} \"$@\"\n",
        std::env::var("PATH").unwrap(),
        yices.trim()
    );
    executable(&folder, "yices-smt2", &script);
    folder.write("starts", "");
    let path = format!("PATH={}", folder.path("").display());
    folder
        .run(
            &[
                "env",
                &path,
                &under_test(),
                "wrap",
                "z3",
                "--using",
                "yices-smt2",
                "-o",
                "bin",
            ],
            "",
        )
        .ok();
    let run = folder.run(&[&["env", &path, "bin/z3"], arguments].concat(), commands);
    (run, folder.read("starts"))
}

#[test]
fn one_process_stands_in_for_as_long_as_it_reads_the_commands() {
    let commands = "(set-option :smt.relevancy 0)(get-info :name)(echo \"hi\")(declare-const x Int)(assert (> x 3))
        (push 1)(assert (< x 5))(check-sat)(get-value (x))(get-model)(pop 1)
        (assert (< x 0))(check-sat-using smt)";
    let (run, starts) = stand_in(&["-smt2", "-in"], commands);
    assert_eq!(
        run.ok(),
        "(:name \"Z3\")\nhi\nsat\n((x 4))\n(\n  (define-fun x () Int 4)\n)\nunsat\n"
    );
    assert_eq!(starts, "started\n");
    assert!(
        stand_in(&["--version"], "")
            .0
            .ok()
            .starts_with("Z3 version")
    );
}

#[test]
fn a_stand_in_lowers_what_it_does_not_read() {
    let commands = "(set-option :produce-unsat-cores true)(declare-const x Int)(assert (> x 3))(check-sat)
        (declare-datatypes () ((Box (box (content Int)))))(declare-const b Box)(assert (= b (box x)))
        (push 1)(assert (< x 5))(check-sat)(get-value (b))(pop 1)
        (assert (! (< (content b) 0) :named negative))(check-sat)(get-unsat-core)
        (reset)(declare-const s String)(assert (= (str.++ s \"a\") (str.++ \"b\" s)))(check-sat)";
    let (run, _) = stand_in(&["-in"], commands);
    assert_eq!(
        run.out,
        "sat\nsat\n((b (box 4)))\nunsat\n(negative)\nunknown\n"
    );
    assert!(run.err.contains("solver"), "{}", run.err);
}

#[test]
fn what_a_target_would_misread_is_refused() {
    let reuse = "(declare-const x Int)(assert (> x 0))(check-sat)(reset-assertions)(assert (< (* x x) 0))(check-sat)";
    let refusals = [
        (
            "z3",
            "(declare-const s (Set Int))(assert (set.subset (set.singleton 1) s))(check-sat)",
            "set.singleton",
        ),
        (
            "z3",
            "(declare-const s (Seq Int))(assert (distinct s (seq.rev s)))(check-sat)",
            "seq.rev",
        ),
        (
            "cvc5",
            "(declare-const x Int)(assert (= (^ x x) 4))(check-sat)",
            "`^`",
        ),
        ("cvc5", reuse, "from before reset-assertions"),
        (
            "z3",
            &reuse.replace("(assert (<", "(declare-const x Int)(assert (<"),
            "declared again",
        ),
        (
            "yices",
            "(declare-const p Bool)(assert (! p :named a))(check-sat-assuming ((not p)))(get-unsat-core)",
            "unsat cores beside assumptions",
        ),
    ];
    for (target, script, words) in refusals {
        let refusal = lowered(target, script).expect_err(script);
        assert!(refusal.message().contains(words), "{refusal}");
    }
    assert_eq!(says(Z3, &lowered("z3", reuse).unwrap()), "sat,unsat");
}

#[test]
fn a_solver_never_gets_an_option_whose_meaning_it_would_pass_over() {
    let script = "(set-option :rewriter.hi_div0 false)(declare-const x (_ BitVec 4))(assert (distinct (bvudiv x #x0) #xf))(check-sat)";
    let refused = smelt(&["solve", "--solver", "yices-smt2"], script);
    assert!(refused.err.contains("hi_div0"), "{}", refused.err);
    assert!(!refused.out.contains("unsat"), "{}", refused.out);
}

#[test]
fn an_open_result_is_not_split_between_an_assertion_and_a_definition() {
    let option = "(declare-datatype O ((none) (some (val Int))))(define-fun g () Int (val none))(assert (distinct g (val none)))(check-sat)";
    let list = option.replace("(val Int)", "(val Int) (rest O)");
    assert!(transformed("flatten-datatypes", option).is_err());
    assert!(transformed("datatypes-to-functions", &list).is_err());

    let float =
        "(declare-const n Float32)(define-fun h ((x Float32)) (_ BitVec 32) (fp.to_ieee_bv x))
        (assert (distinct (h n) (fp.to_ieee_bv n)))(check-sat)";
    assert_eq!(says(Z3, &transformed("purify", float).unwrap()), "unsat");
}

#[test]
fn a_request_that_a_stand_in_lacks_leaves_later_queries_alone() {
    let commands =
        "(declare-const x Int)(assert (> x 0))(check-sat)(eval x)(assert (< x 0))(check-sat)";
    assert_eq!(
        stand_in(&["-in"], commands).0.ok(),
        "sat\nunsupported\nunsat\n"
    );
}

#[test]
fn solve_says_why_a_script_is_not_lowered_and_gives_the_solver_a_logic() {
    let script = "(declare-const x Int)(assert (> (^ x x) 2))(check-sat)";
    let run = smelt(&["solve", "--solver", "yices-smt2", "-p", "none"], script);
    assert!(
        run.err.contains("does not read the operator `^`"),
        "{}",
        run.err
    );
    assert!(!run.out.contains("no logic"), "{}", run.out);
}
