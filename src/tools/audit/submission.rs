//! The rules for submitting a benchmark to the SMT-LIB library.

use crate::error::Error;
use crate::script::Command;
use crate::tools::check::Checked;
use crate::tools::inputs::Input;

pub fn problems(checked: &Checked, input: &Input) -> Vec<Error> {
    let script = &checked.script;
    let mut problems = Vec::new();
    let mut report = |name, at: Option<usize>, message: String| {
        problems
            .push(Error::input(name, message).at(at.map_or(0..0, |at| checked.places[at].clone())))
    };
    for key in [":smt-lib-version", ":source", ":license", ":category"] {
        let mut values = script
            .commands
            .iter()
            .enumerate()
            .filter_map(|(at, command)| match *command {
                Command::SetInfo(known, value) if script.text(known) == key => {
                    Some((at, script.text(value).trim_matches(['"', '|']).trim()))
                }
                _ => None,
            });
        match values.next() {
            None | Some((_, "")) => report(
                "submission-info",
                None,
                format!("there is no (set-info {key} ...)"),
            ),
            Some((at, value))
                if key == ":category" && !["crafted", "random", "industrial"].contains(&value) =>
            {
                report(
                    "submission-info",
                    Some(at),
                    "the :category is not crafted, random or industrial".into(),
                );
            }
            Some(_) => {}
        }
    }
    let logics: Vec<_> = (0..script.commands.len())
        .filter(|&at| matches!(script.commands[at], Command::SetLogic(_)))
        .collect();
    if logics.len() != 1 {
        report(
            "submission-logic",
            logics.get(1).copied(),
            format!(
                "there must be exactly one set-logic, and there are {}",
                logics.len()
            ),
        );
    }
    let queries = script.queries();
    for &(at, _) in queries.iter().filter(|(_, status)| status.is_none()) {
        report(
            "submission-status",
            Some(at),
            "this query has no :status".into(),
        );
    }
    if queries.is_empty() {
        report("submission-status", None, "there is no query".into());
    }
    if script.commands.last() != Some(&Command::Exit) {
        report(
            "submission-exit",
            script.commands.len().checked_sub(1),
            "the last command is not (exit)".into(),
        );
    }
    let full = std::path::absolute(&input.name)
        .map_or_else(|_| input.name.clone(), |path| path.display().to_string());
    if let Some(message) = path_problem(&full, script.logic_name(), queries.len()) {
        report("submission-path", None, message);
    }
    problems
}

fn path_problem(path: &str, logic: Option<&str>, queries: usize) -> Option<String> {
    let parts: Vec<_> = path.split('/').collect();
    let start = parts
        .iter()
        .rposition(|part| ["incremental", "non-incremental"].contains(part));
    let Some(&[kind, folder, family, _, ..]) = start.map(|start| &parts[start..]) else {
        return Some("the path is not [non-]incremental/LOGIC/YYYYMMDD-name/...".into());
    };
    if (kind == "incremental") != (queries > 1) {
        return Some(format!(
            "the path says {kind}, and the number of queries is {queries}"
        ));
    }
    if let Some(logic) = logic
        && logic != folder
    {
        return Some(format!("the path says {folder}, and the logic is {logic}"));
    }
    if !is_dated(family) {
        return Some(format!("the family `{family}` is not named YYYYMMDD-name"));
    }
    None
}

fn is_dated(family: &str) -> bool {
    let Some((date, name)) = family.split_once('-') else {
        return false;
    };
    if date.len() != "YYYYMMDD".len() || name.is_empty() {
        return false;
    }
    let Ok(date) = date.parse::<u32>() else {
        return false;
    };
    let year = date / 10_000;
    let month = date / 100 % 100;
    let day = date % 100;
    year >= 1900 && (1..=12).contains(&month) && (1..=31).contains(&day)
}
