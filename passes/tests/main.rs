//! Runs each pass on the scripts in its folder, and compares the results with their snapshots. No solver is needed.
//!
//! `PASS/CASE.smt2` is the test `PASS::CASE`, and `PASS/CASE.snap` is its snapshot. A script opens with a comment on
//! what it shows. A comment such as `; pipeline: project(growth=1)` says what to run in the place of the bare pass.
//!
//! ```sh
//! cargo test -p smelt-smt-passes --test scripts propagate::
//! INSTA_UPDATE=always cargo test -p smelt-smt-passes --test scripts    # writes the snapshots anew
//! ```
//!
//! A snapshot is itself a script, so that z3 can check it against its input in `tests/it/pass_snapshots.rs`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use libtest_mimic::{Arguments, Trial};
use smelt_core::error::Result;
use smelt_core::pipeline::{ModelMap, Pipeline, Registry, Runner};
use smelt_core::script::Script;
// Linking the passes is what puts them into `Registry::default`.
use smelt_passes as _;

fn main() -> ExitCode {
    let mut trials = vec![Trial::test("each_pass_has_scripts", || {
        each_pass_has_scripts();
        Ok(())
    })];
    for script in scripts() {
        let name = format!("{}::{}", pass_of(&script), stem(&script));
        trials.push(Trial::test(name, move || {
            compare_with_snapshot(&script);
            Ok(())
        }));
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}

fn scripts() -> impl Iterator<Item = PathBuf> {
    walkdir::WalkDir::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests"))
        .sort_by_file_name()
        .into_iter()
        .map(|entry| entry.unwrap().into_path())
        .filter(|path| path.extension() == Some("smt2".as_ref()))
}

fn stem(path: &Path) -> &str {
    path.file_stem().unwrap().to_str().unwrap()
}

fn pass_of(script: &Path) -> &str {
    stem(script.parent().unwrap())
}

fn each_pass_has_scripts() {
    let scripts: Vec<_> = scripts().collect();
    for pass in Registry::default().names() {
        assert!(
            scripts.iter().any(|script| pass_of(script) == pass),
            "passes/tests/{pass} has no script"
        );
    }
}

fn compare_with_snapshot(path: &Path) {
    let text = fs::read_to_string(path).unwrap();
    let pipeline = text
        .lines()
        .find_map(|line| line.strip_prefix("; pipeline: "))
        .unwrap_or(pass_of(path));
    let script = Script::parse(&text).unwrap();
    let result =
        run(pipeline, script).unwrap_or_else(|error| format!("; refused: {}", error.message()));
    insta::with_settings!({
        snapshot_path => path.parent().unwrap(),
        prepend_module_to_snapshot => false,
        omit_expression => true,
    }, {
        insta::assert_snapshot!(stem(path), result);
    });
}

/// The guarantee, the output and the steps of the model map, as one script.
fn run(pipeline: &str, script: Script) -> Result<String> {
    let pipeline = Pipeline::parse(pipeline, &mut Registry::default())?;
    let outcome = Runner::new(pipeline).verify(true).map(true).run(script)?;
    Ok(format!(
        "; guarantee: {}\n{}{}",
        outcome.guarantee,
        outcome.text()?,
        steps(outcome.map.as_ref().expect("the runner keeps a map"))
    ))
}

/// The commands of `map` that give values to eliminated symbols, as comments.
fn steps(map: &ModelMap) -> String {
    map.text()
        .lines()
        .skip_while(|line| !line.starts_with("(set-info :end-of-input"))
        .filter(|line| !line.starts_with("(set-info :end-of-") && !line.starts_with("(declare-"))
        .map(|line| format!("; map: {line}\n"))
        .collect()
}
