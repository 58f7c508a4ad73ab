//! The cases of tests/cases/: small inputs that once went wrong, each with the right result.
//!
//! A case's `run` is a shell command, in an empty folder that has its `input` as in.smt2. What it prints,
//! with white space collapsed, must match the regular expression `expect` in full. `$PROJECT` is the project's folder.

use regex_lite::Regex;
use serde::Deserialize;

use crate::common::*;

/// Only guards against a runaway: each case takes a moment, and little memory.
const PATIENCE_SECONDS: &str = "120";
const CONFINEMENT: &str = "ulimit -t 20 -v 3000000";

#[derive(Deserialize)]
struct Cases {
    case: Vec<Case>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Case {
    name: String,
    #[serde(default)]
    input: String,
    run: String,
    expect: String,
}

impl Case {
    fn failure(&self) -> Option<String> {
        let programs = Folder::new();
        std::os::unix::fs::symlink(under_test(), programs.path("smelt")).unwrap();
        let inherited = std::env::var("PATH").unwrap();
        let path = format!(
            "PATH={}:{}:{inherited}",
            programs.path("").display(),
            project("tests/referees").display()
        );

        let root = format!("PROJECT={}", project("").display());

        let folder = Folder::new();
        folder.write("in.smt2", &self.input);
        let command = format!("{CONFINEMENT}\n{}", self.run);
        let result = folder.run(
            &[
                "env",
                &path,
                &root,
                "timeout",
                "-k",
                "1",
                PATIENCE_SECONDS,
                "bash",
                "-c",
                &command,
            ],
            "",
        );
        let printed = result.out.split_whitespace().collect::<Vec<_>>().join(" ");
        if Regex::new(&format!("^(?:{})$", self.expect))
            .unwrap()
            .is_match(&printed)
        {
            return None;
        }
        Some(format!(
            "{}: expected /{}/, got `{printed:.200}`\n{:.400}",
            self.name, self.expect, result.err
        ))
    }
}

fn check_group(group: &str) {
    let text = std::fs::read_to_string(project(&format!("tests/cases/{group}.toml"))).unwrap();
    let cases = toml::from_str::<Cases>(&text).unwrap().case;
    let failures: Vec<_> = cases.iter().filter_map(Case::failure).collect();
    assert!(
        failures.is_empty(),
        "{} of {} cases fail:\n{}",
        failures.len(),
        cases.len(),
        failures.join("\n")
    );
}

#[test]
fn answers() {
    check_group("answers");
}

#[test]
fn cost() {
    check_group("cost");
}

#[test]
fn curation() {
    check_group("curation");
}

#[test]
fn dialogue() {
    check_group("dialogue");
}

#[test]
fn files() {
    check_group("files");
}

#[test]
fn models() {
    check_group("models");
}

#[test]
fn output() {
    check_group("output");
}

#[test]
fn session() {
    check_group("session");
}

#[test]
fn reading() {
    check_group("reading");
}

#[test]
fn idiom() {
    check_group("idiom");
}

#[test]
fn target() {
    check_group("target");
}

#[test]
fn right() {
    check_group("right");
}

#[test]
fn the_launchers_answer_as_solvers_do() {
    let script = "(set-logic QF_BV)(declare-const |a)| (_ BitVec 4)) ; (\n(assert\n(bvult |a)| #x0))\n(check-sat)";
    for name in ["cvc5-new", "bitwuzla"] {
        let launcher = project("tests/referees").join(name);
        assert_eq!(says(&[launcher.to_str().unwrap()], script), "unsat");
        assert!(
            says(
                &[launcher.to_str().unwrap()],
                "(set-logic QF_BV)(assert absent)"
            )
            .contains("(error")
        );
    }
}
