//! Compiles `rules/*.rules` into a static table, so that smelt parses no rule when it starts.

// The shared files hold more than this script uses.
#![allow(dead_code)]

#[path = "src/rules/compile.rs"]
mod compile;
#[path = "src/rules/rule.rs"]
mod rule;
#[path = "src/term/op.rs"]
mod term;

use std::error::Error;
use std::path::PathBuf;
use std::process::ExitCode;

use rule::{Entry, Kind, Pattern, Rule, RuleSet};

const FOLDER: &str = "rules";

fn main() -> ExitCode {
    println!("cargo::rerun-if-changed={FOLDER}");
    if let Err(error) = write_table() {
        println!("cargo::error={error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

fn write_table() -> Result<(), Box<dyn Error>> {
    let mut paths = Vec::new();
    for entry in std::fs::read_dir(FOLDER)? {
        let path = entry?.path();
        if path
            .extension()
            .is_some_and(|extension| extension == "rules")
        {
            paths.push(path);
        }
    }
    // The order of rules decides which one fires, so it must not depend on the file system.
    paths.sort();
    let mut rules = Vec::new();
    for path in paths {
        let text = std::fs::read_to_string(&path)?;
        rules.extend(compile::compile(&text).map_err(|mistake| {
            let line = 1 + text[..mistake.span.start].matches('\n').count();
            format!("{}:{line}: {}", path.display(), mistake.message)
        })?);
    }
    let set = RuleSet::new(rules);
    let rules = list(&set.rules, rule);
    let index = list(&set.index, |entries| {
        list(entries, |entry: &Entry| format!("{entry:?}"))
    });
    let imports = "use std::borrow::Cow::Borrowed; use crate::term::Op; use self::rule::*;";
    let table = format!("{{ {imports}\nRuleSet {{ rules: {rules}, index: {index} }} }}");
    std::fs::write(
        PathBuf::from(std::env::var("OUT_DIR")?).join("rules.rs"),
        table,
    )?;
    Ok(())
}

fn list<T>(items: &[T], item: impl Fn(&T) -> String) -> String {
    let items: Vec<_> = items.iter().map(item).collect();
    format!("Borrowed(&[{}])", items.join(",\n"))
}

fn text(text: &str) -> String {
    format!("Borrowed({text:?})")
}

fn rule(rule: &Rule) -> String {
    let condition = match &rule.condition {
        Some(condition) => format!("Some({})", pattern(condition)),
        None => "None".into(),
    };
    format!(
        "Rule {{ name: {}, text: {}, variables: {}, left: {}, right: {}, condition: {condition} }}",
        text(&rule.name),
        text(&rule.text),
        list(&rule.variables, |name| text(name)),
        pattern(&rule.left),
        pattern(&rule.right),
    )
}

fn pattern(
    Pattern {
        kind,
        indices,
        operands,
        span,
    }: &Pattern,
) -> String {
    let kind = match kind {
        Kind::Text(string) => format!("Text({})", text(string)),
        Kind::Operator(op) => format!("Operator(Op::{op:?})"),
        Kind::Function(function) => format!("Function(Function::{function:?})"),
        plain => format!("{plain:?}"),
    };
    let indices = list(indices, pattern);
    let operands = list(operands, pattern);
    format!(
        "Pattern {{ kind: Kind::{kind}, indices: {indices}, operands: {operands}, span: {span:?} }}"
    )
}
