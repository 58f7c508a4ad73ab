//! The rules for submitting a benchmark to the SMT-LIB library.

use crate::check::Checked;
use smelt_core::error::{Code, Error, abridged};
use smelt_core::format::Source;
use smelt_core::script::{Command, Logic, Script};
use smelt_core::term::Has;

/// The fields of the header, in their order. `set-logic` has no keyword, and goes by its own name.
const HEADER: [&str; 5] = [VERSION, LOGIC, ":source", LICENSE, CATEGORY];
const VERSION: &str = ":smt-lib-version";
const LOGIC: &str = "set-logic";
const LICENSE: &str = ":license";
const CATEGORY: &str = ":category";

const VERSIONS: [&str; 2] = ["2.6", "2.7"];
const CATEGORIES: [&str; 3] = ["\"crafted\"", "\"random\"", "\"industrial\""];

/// The problems that keep the file called `name` out of the library.
pub fn problems(checked: &Checked, source: &Source, name: &str) -> Vec<Error> {
    let mut review = Review {
        checked,
        script: &checked.script,
        problems: Vec::new(),
    };
    review.text(source);
    review.fields();
    review.order();
    review.logic();
    review.statuses();
    review.scopes();
    review.exit();
    review.path(name);
    review.problems
}

struct Review<'a> {
    checked: &'a Checked,
    script: &'a Script,
    problems: Vec<Error>,
}

impl Review<'_> {
    /// Reports a problem with the command at `at`, or with the whole file.
    fn report(&mut self, name: &'static str, at: Option<usize>, message: impl Into<String>) {
        let place = at.map_or(0..0, |at| self.checked.places[at].clone());
        self.problems.push(Error::input(name, message).at(place));
    }

    fn positions(&self, wanted: impl Fn(Command) -> bool) -> Vec<usize> {
        let commands = &self.script.commands;
        (0..commands.len())
            .filter(|&at| wanted(commands[at]))
            .collect()
    }

    /// Each place where a field of the header is given.
    fn field(&self, name: &str) -> Vec<usize> {
        self.positions(|command| match command {
            Command::SetInfo(key, _) => self.script.text(key) == name,
            Command::SetLogic(_) => name == LOGIC,
            _ => false,
        })
    }

    fn text(&mut self, source: &Source) {
        if !source.is_utf8() {
            let message = "the file is not in UTF-8 without a byte-order mark";
            self.report("submission-encoding", None, message);
        }
        let mut problems = self.checked.problems.iter();
        if let Some(first) = problems.find(|problem| problem.cause() == Code::Extension) {
            let start = first.offset().unwrap_or(0);
            let message = format!("the library takes only the standard: {}", first.message());
            self.problems
                .push(Error::input("submission-syntax", message).at(start..start));
        }
    }

    fn fields(&mut self) {
        for name in HEADER.into_iter().filter(|&name| name != LOGIC) {
            let places = self.field(name);
            if places.is_empty() {
                self.report("submission-info", None, missing_field(name));
            }
            for at in places {
                if let Command::SetInfo(_, value) = self.script.commands[at]
                    && let Some(message) = field_problem(name, self.script.text(value))
                {
                    self.report("submission-info", Some(at), message);
                }
            }
        }
    }

    /// Checks that the header's fields are in order, and precede the first status and the problem itself.
    fn order(&mut self) {
        let is_body = |command: &Command| {
            use Command::*;
            !matches!(
                command,
                SetInfo(..) | SetLogic(_) | SetOption(..) | Comment(_)
            )
        };
        let body = self.script.commands.iter().position(is_body);
        let mut previous = None;
        for name in HEADER {
            let Some(&at) = self.field(name).first() else {
                continue;
            };
            if previous > Some(at) || body.is_some_and(|body| body < at) {
                let message = format!(
                    "`{name}` is out of place: the file must start with {}, in that order",
                    HEADER.join(", ")
                );
                self.report("submission-header", Some(at), message);
                return;
            }
            previous = Some(at);
        }
    }

    fn logic(&mut self) {
        let all = self.positions(|command| matches!(command, Command::SetLogic(_)));
        if all.len() != 1 {
            let message = format!(
                "there must be exactly one set-logic, and there are {}",
                all.len()
            );
            self.report("submission-logic", all.get(1).copied(), message);
        }
        let script = self.script;
        let Some((at, name)) = script.set_logic_in(0..script.commands.len()) else {
            return;
        };
        // Solvers know these logics, and the standard does not.
        let is_private = name == "HORN" || name == "QF_ALL" || name.starts_with("HO_");
        let has_quantifier = script
            .roots()
            .any(|root| script.terms.has(root, Has::Quantifier));
        let complaint = match Logic::from_name(name)
            .filter(|&logic| !is_private && is_standard_name(name, logic))
        {
            None => format!("`{}` is not a logic of SMT-LIB", abridged(name)),
            Some(logic) if logic.has(Logic::QUANTIFIERS) && !has_quantifier => {
                format!("the logic {name} has quantifiers, so the script must have one")
            }
            Some(_) => return,
        };
        self.report("submission-logic", Some(at), complaint);
    }

    /// Checks that statuses and queries alternate.
    fn statuses(&mut self) {
        let mut pending = None;
        let mut has_query = false;
        for (at, &command) in self.script.commands.iter().enumerate() {
            if command.is_query() {
                has_query = true;
                if pending.take().is_none() {
                    self.report("submission-status", Some(at), "this query has no :status");
                }
            } else if matches!(command, Command::Status(_)) && pending.replace(at).is_some() {
                self.report(
                    "submission-status",
                    Some(at),
                    "this is a second :status for one query",
                );
            }
        }
        if !has_query {
            self.report("submission-status", None, "there is no query");
        } else if pending.is_some() {
            self.report(
                "submission-status",
                pending,
                "no query follows this :status",
            );
        }
    }

    fn scopes(&mut self) {
        let scopes =
            self.positions(|command| matches!(command, Command::Push(_) | Command::Pop(_)));
        if let Some(&first) = scopes.first()
            && !self.script.is_incremental()
        {
            self.report(
                "submission-scope",
                Some(first),
                "a file with one query must not push or pop",
            );
        }
    }

    fn exit(&mut self) {
        let commands = &self.script.commands;
        let exits = self.positions(|command| command == Command::Exit);
        let last = commands
            .iter()
            .rposition(|command| !matches!(command, Command::Comment(_)));
        if let Some(&second) = exits.get(1) {
            self.report("submission-exit", Some(second), "this is a second (exit)");
        } else if last.is_none() || exits.first().copied() != last {
            self.report("submission-exit", last, "the last command is not (exit)");
        }
    }

    fn path(&mut self, name: &str) {
        let full = std::path::absolute(name)
            .map_or_else(|_| name.into(), |path| path.display().to_string());
        let queries = self.script.queries().len();
        if let Some(message) = path_problem(&full, self.script.logic_name(), queries) {
            self.report("submission-path", None, message);
        }
    }
}

fn missing_field(name: &str) -> String {
    format!("there is no (set-info {name} ...)")
}

fn field_problem(name: &str, value: &str) -> Option<String> {
    match name {
        _ if value.trim_matches(['"', '|']).trim().is_empty() => Some(missing_field(name)),
        VERSION if !VERSIONS.contains(&value) => Some(format!(
            "the version is {}, and not {}",
            abridged(value),
            VERSIONS.join(" or ")
        )),
        LICENSE if !value.starts_with('"') => Some("the :license is not in double quotes".into()),
        CATEGORY if !CATEGORIES.contains(&value) => Some(format!(
            "the :category is not one of {}, with the quotes",
            CATEGORIES.join(", ")
        )),
        _ => None,
    }
}

/// Whether `name` has each part of `logic` once, in the library's order. The reader takes any order.
fn is_standard_name(name: &str, logic: Logic) -> bool {
    // `DT` and `AX` bring free sorts without a `UF` in the name.
    let spelled = if logic.has(Logic::FUNCTIONS) {
        logic
    } else {
        logic.without(Logic::FREE_SORTS)
    };
    // A logic of arrays needs another theory for their elements.
    name != "A" && spelled.to_string() == name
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
