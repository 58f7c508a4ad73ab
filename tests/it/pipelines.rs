//! The pipeline language.

use crate::common::*;

const SCRIPT: &str = "(set-logic QF_LRA)(declare-const x Real)(declare-const idle Real)(assert (> (+ x 0.0) 1.0))(check-sat)";

fn is_pruned(pipeline: &str) -> bool {
    !after(pipeline, SCRIPT).contains("idle")
}

#[test]
fn conditions_choose_branches() {
    for holding in [
        "logic == QF_LRA and vars > 0",
        "logic <= QF_UFLRA",
        "not quantifiers",
        "ints or (reals and queries == 1)",
        "not (incremental or nodes >= 99)",
    ] {
        assert!(is_pruned(&format!("if {holding} {{ prune }}")), "{holding}");
        assert!(
            !is_pruned(&format!(
                "if not ({holding}) {{ prune }} else if assertions != 1 {{ prune }} else {{ none }}"
            )),
            "{holding}"
        );
    }
}

#[test]
fn objectives_are_a_condition() {
    let pipeline = "if objectives { prune }";
    assert!(!is_pruned(pipeline));
    for objective in ["(minimize x)", "(assert-soft (> x 2.0))"] {
        let script = SCRIPT.replace("(check-sat)", &format!("{objective}(check-sat)"));
        assert!(!after(pipeline, &script).contains("idle"), "{objective}");
    }
}

#[test]
fn fuel_skips_a_script_that_it_cannot_pay_for_and_the_statistics_say_so() {
    assert!(is_pruned("fuel 10000 { prune }"));
    assert!(!is_pruned("fuel 10 { prune }"));
    let stats = |flag| smelt(&["-p", "fuel 10 { prune }", flag], SCRIPT).err;
    assert!(stats("--stats").contains("too large for its fuel"));
    let json: serde_json::Value = serde_json::from_str(&stats("--stats=json")).unwrap();
    assert_eq!(json["passes"][0]["stopped"], "skipped");
}

#[test]
fn improve_keeps_a_result_only_if_its_count_falls() {
    assert!(
        is_pruned("improve declarations { prune }")
            && is_pruned("improve nodes { simplify; prune }")
    );
    assert!(!is_pruned("improve nodes { prune }"));
}

#[test]
fn fix_stops_when_nothing_changes_or_at_its_limit() {
    let runs = |pipeline| {
        smelt(&["-p", pipeline, "--stats"], SCRIPT)
            .err
            .matches("\nsimplify")
            .count()
    };
    assert_eq!(
        (runs("fix(simplify)"), runs("fix(simplify, limit=1)")),
        (2, 1)
    );
}

#[test]
fn files_include_each_other_and_write_intermediate_results() {
    let folder = Folder::new();
    folder.write(
        "lib/common é.smelt",
        "\u{feff}# shared\r\npipeline tidy { simplify\r\n prune }\r\n",
    );
    folder.write("lib/main.smelt", "version 1\ninclude \"common é.smelt\"\nwrite(\"before.smt2\")\ntidy\nset-option(name=smt.arith.solver, value=2)\ncheck-sat-using(tactic=\"(then simplify smt)\")");
    let run = folder.smelt(
        &["-f", "lib/main.smelt", "--print-after", "simplify"],
        SCRIPT,
    );
    assert!(
        run.err.contains("; after simplify")
            && run.err.contains("(> x 1.0)")
            && run.err.contains("idle")
    );
    assert!(
        run.out.starts_with("(set-option :smt.arith.solver 2)")
            && run.out.ends_with("(check-sat-using (then simplify smt))\n")
    );
    assert_eq!(
        (says(Z3, &run.out), folder.read("before.smt2")),
        ("sat".into(), after("none", SCRIPT))
    );
}

#[test]
fn explain_prints_a_pipeline_that_reads_back() {
    let explain = |pipeline: &str| smelt(&["--explain", "-p", pipeline], "").ok();
    let explained = explain(
        "fix(gauss, project(growth=2)), if vars > 3 and not ints { try { relevance } else { prune } }, improve nodes { ite }",
    );
    snapshot("explain", &explained);
    assert_eq!(explain(&explained), explained);
}

#[test]
fn mistakes_are_found_before_any_input_is_read() {
    let folder = Folder::new();
    folder
        .write("a.smelt", "include \"b.smelt\"")
        .write("b.smelt", "include \"a.smelt\"");
    let cases = [
        ("simplfy", "did you mean `simplify`?"),
        ("project(grwth=1)", "did you mean `growth`?"),
        ("project(growth=many)", "expected a whole number"),
        ("ite(name=true, name=false)", "given twice"),
        ("if vras > 1 { prune }", "did you mean `vars`?"),
        ("if logic == QF_XYZ { prune }", "not the name of a logic"),
        ("pipeline prune { simplify }", "already is a pass"),
        ("pipeline p { p }", "no pass or pipeline called `p`"),
        ("fix(simplify", "expected"),
        ("version 2", "version 1"),
        (
            "set-option(name=a, value=\"1) (assert false\")",
            "one s-expression",
        ),
        ("include \"a.smelt\"", "include cycle"),
    ];
    for (pipeline, message) in cases.iter() {
        folder
            .smelt(&["-p", pipeline, "absent.smt2"], "")
            .fails(2, message);
    }
    folder
        .smelt(&["-p", &"fix(".repeat(5000)], "")
        .fails(3, "limit of 100");
}

#[test]
fn statistics_come_as_json_too() {
    let stats: serde_json::Value =
        serde_json::from_str(&smelt(&["-p", "simplify, prune", "--stats=json"], SCRIPT).err)
            .unwrap();
    assert_eq!(
        (
            &stats["passes"][0]["before"]["nodes"],
            &stats["passes"][0]["after"]["nodes"]
        ),
        (&5.into(), &3.into())
    );
    assert_eq!(stats["passes"][1]["rules"]["dropped"], 1);
}

#[test]
fn a_block_can_include_a_file() {
    let folder = Folder::new();
    folder.write("tidy.smelt", "prune");
    assert_eq!(
        folder
            .smelt(
                &["-p", "if ints { include \"tidy.smelt\" }"],
                "(declare-const x Int)(check-sat)"
            )
            .ok(),
        "(check-sat)\n"
    );
}

#[test]
fn conditions_follow_the_script_from_pass_to_pass() {
    let start = "(declare-const x Int)(declare-const r Real)(define-fun times ((a Int) (b Int)) Int (* a b))";
    let holds = |steps: &str, condition: &str, formula: &str| {
        let pipeline = format!(
            "if {condition} {{ none }}, {steps}, if {condition} {{ set-option(name=held) }}"
        );
        after(&pipeline, &format!("{start}(assert {formula})(check-sat)")).contains(":held")
    };
    for term in [
        "(times x x)",
        "(div 9 x)",
        "(mod 9 x)",
        "(rem 9 x)",
        "(** x x)",
        "(^ r r)",
        "(/ 1.0 r)",
        "(exp r)",
        "(sin r)",
        "(cos r)",
        "(tan r)",
        "(sqrt r)",
    ] {
        assert!(
            holds("inline", "nonlinear", &format!("(> {term} 0)")),
            "{term}"
        );
    }
    assert!(!holds("none", "nonlinear", "(> (times 2 x) 0)"));
    assert!(!holds(
        "propagate",
        "nonlinear",
        "(and (= x 2) (> (* (+ x 1) x r) 0))"
    ));
    assert!(!holds("inline, simplify", "nodes > 3", "(> (+ x 1 2 3) 0)"));
}
