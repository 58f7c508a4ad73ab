//! What the referee does to scripts, on s-expressions and with none of smelt's code.

use std::collections::BTreeSet;

use crate::generator::INSTANCES;
use crate::sexpr::{self, Sexpr};

pub fn is_declaration(command: &Sexpr) -> bool {
    matches!(command.head(), "declare-fun" | "declare-const")
}

pub fn is_query(command: &Sexpr) -> bool {
    command.head().starts_with("check-sat")
}

/// Copies each polymorphic command for each instance. Solvers take the copies of a symbol as overloads.
pub fn ground(script: Vec<Sexpr>) -> Vec<Sexpr> {
    let mut parameter = None;
    let mut commands = Vec::new();
    for command in script {
        if command.head() == "declare-sort-parameter" {
            parameter = Some(command[1].atom().to_owned());
            continue;
        }
        match &parameter {
            Some(name) if command.atoms().contains(&name.as_str()) => {
                commands.extend(INSTANCES.map(|sort| command.replacing(name, sort)));
            }
            _ => commands.push(command),
        }
    }
    commands
}

/// `fragment` and then `continuation`. A declaration of `input` that is gone comes back, as that of a free symbol.
pub fn continued(mut fragment: Vec<Sexpr>, input: &[Sexpr], continuation: &str) -> Vec<Sexpr> {
    fn declared(command: &Sexpr) -> Option<&str> {
        match command.head() {
            "declare-fun" | "declare-const" | "define-fun" | "declare-sort" => {
                Some(command[1].atom())
            }
            "declare-datatype" | "declare-datatypes" => Some("the datatype"),
            _ => None,
        }
    }
    let present: BTreeSet<_> = fragment
        .iter()
        .filter_map(declared)
        .map(String::from)
        .collect();
    for command in input
        .iter()
        .filter(|command| command.head() != "define-fun")
    {
        if declared(command).is_some_and(|name| !present.contains(name)) {
            fragment.push(command.clone());
        }
    }
    fragment.extend(sexpr::parse(continuation));
    fragment
}

/// The declarations, definitions and assertions that are in force at the last query, and that query.
pub fn last_query(script: &[Sexpr]) -> Vec<Sexpr> {
    let end = script.iter().rposition(is_query).expect("there is a query");
    let mut commands = Vec::new();
    let mut levels = Vec::new();
    for command in &script[..end] {
        match command.head() {
            "push" => levels.extend(vec![commands.len(); command[1].number()]),
            "pop" => {
                for _ in 0..command[1].number() {
                    commands.truncate(levels.pop().unwrap());
                }
            }
            "reset-assertions" => {
                commands.retain(|command: &Sexpr| command.head() == "set-logic");
                levels.clear();
            }
            _ if is_query(command) => {}
            _ => commands.push(command.clone()),
        }
    }
    commands.push(script[end].clone());
    commands
}

/// `query` without the named assertions that `core` does not list. Their names stay defined.
pub fn with_core_only(query: &[Sexpr], core: &Sexpr) -> Vec<Sexpr> {
    let mut commands = Vec::new();
    for command in query {
        let name = if command.head() == "assert" {
            command[1].name()
        } else {
            None
        };
        match name {
            Some(name) if !core.items().contains(name) => {
                commands.extend(sexpr::parse(&format!(
                    "(define-fun {name} () Bool {})",
                    command[1][1]
                )));
            }
            _ => commands.push(command.clone()),
        }
    }
    commands
}

/// `query` with the definitions of `model` for its declarations. If that is unsatisfiable, the model is wrong.
pub fn with_model(query: &[Sexpr], model: &Sexpr) -> Vec<Sexpr> {
    let definitions: Vec<_> = model
        .items()
        .iter()
        .filter(|entry| entry.head() == "define-fun")
        .collect();
    // z3 calls the elements of a sort U!val!0, U!val!1 and so on.
    let elements: BTreeSet<_> = model
        .atoms()
        .into_iter()
        .filter(|atom| atom.contains("!val!"))
        .collect();
    let mut commands = Vec::new();
    for command in query {
        let definition = definitions
            .iter()
            .find(|entry| is_declaration(command) && entry[1] == command[1]);
        commands.push(definition.copied().unwrap_or(command).clone());
        if command.head() == "declare-sort" && !elements.is_empty() {
            let names = Vec::from_iter(elements.iter().copied());
            for name in &names {
                commands.extend(sexpr::parse(&format!(
                    "(declare-const {name} {})",
                    command[1]
                )));
            }
            if names.len() > 1 {
                commands.extend(sexpr::parse(&format!(
                    "(assert (distinct {}))",
                    names.join(" ")
                )));
            }
        }
    }
    commands
}
