//! z3 checks the snapshots under passes/tests, so that a wrong output cannot be accepted as the right one.

use std::fs;
use std::path::Path;

use crate::common::{project, run};

/// z3's answer to each query of `script`, all of which it must read and decide.
fn answers(script: &str, path: &Path) -> Vec<String> {
    // z3 has its own name for this command.
    let script = script.replace("declare-sort-parameter", "declare-type-var");
    let said = run(&["z3", "-in", "-T:60"], &script).out;
    let answers: Vec<_> = said
        .lines()
        .filter(|line| matches!(*line, "sat" | "unsat"))
        .map(String::from)
        .collect();
    assert!(
        !said.contains("(error") && answers.len() == script.matches("(check-sat").count(),
        "{}: {said}",
        path.display()
    );
    answers
}

fn fits(guarantee: &str, before: &str, after: &str) -> bool {
    match guarantee {
        "equivalent" | "equisatisfiable" => before == after,
        "weaker" => before == "unsat" || after == "sat",
        "stronger" => before == "sat" || after == "unsat",
        _ => false,
    }
}

#[test]
fn the_answers_of_each_snapshot_fit_its_guarantee() {
    let mut checked = 0;
    for entry in walkdir::WalkDir::new(project("passes/tests")) {
        let path = entry.unwrap().into_path();
        if path.extension() != Some("snap".as_ref()) {
            continue;
        }
        let snapshot = fs::read_to_string(&path).unwrap();
        let input = fs::read_to_string(path.with_extension("smt2"))
            .unwrap_or_else(|_| panic!("{} has no script", path.display()));
        if snapshot.contains("\n; refused: ") {
            continue;
        }
        let (_, result) = snapshot.split_once("; guarantee: ").unwrap();
        let (guarantee, output) = result.split_once('\n').unwrap();
        let (before, after) = (answers(&input, &path), answers(output, &path));
        let mut pairs = before.iter().zip(&after);
        assert!(
            before.len() == after.len()
                && pairs.all(|(before, after)| fits(guarantee, before, after)),
            "{} is not {guarantee}: {before:?} became {after:?}",
            path.display()
        );
        checked += 1;
    }
    assert!(checked >= 100, "only {checked} snapshots were found");
}
