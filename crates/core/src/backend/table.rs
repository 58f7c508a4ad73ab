//! The table of solvers: the built-in rows, and those that a user describes.

use std::path::Path;
use std::sync::{LazyLock, PoisonError, RwLock};

use serde::{Deserialize, Deserializer, de};

use super::{Backend, Words};
use crate::error::{Error, Result, abridged};
use crate::format::{Source, text_of};
use crate::script::Logic;

const VERSION: i64 = 1;
const BUILT_IN_TEXT: &str = include_str!("../../solvers.toml");

static BUILT_IN: LazyLock<Vec<Backend>> = LazyLock::new(|| {
    let file: File<Backend> = toml::from_str(BUILT_IN_TEXT).expect("a test reads the table");
    file.solver
});

/// The user's rows. Like a plugin, each stays for as long as the process runs.
static DESCRIBED: RwLock<Vec<&'static Backend>> = RwLock::new(Vec::new());

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File<Row> {
    version: i64,
    solver: Vec<Row>,
}

/// All rows. The user's come first, and hide the built-in ones with their names.
pub fn all() -> impl Iterator<Item = &'static Backend> {
    let described = DESCRIBED
        .read()
        .unwrap_or_else(PoisonError::into_inner)
        .clone();
    let hiding = described.clone();
    let is_visible = move |row: &&Backend| hiding.iter().all(|other| other.name != row.name);
    described
        .into_iter()
        .chain(BUILT_IN.iter().filter(is_visible))
}

/// The back end with this name, or with a program of this name.
///
/// # Errors
/// There is none.
pub fn named(name: &str) -> Result<&'static Backend> {
    let found = all().find(|row| row.name == name || row.programs.lists(name));
    found.ok_or_else(|| {
        let names: Vec<_> = all().map(|row| &*row.name).collect();
        Error::usage(format!("there is no target called `{}`", abridged(name)))
            .with_hint(format!(
                "the targets are {}; --describe adds others",
                names.join(", ")
            ))
            .suggesting(name, names)
    })
}

/// Plain SMT-LIB 2.6.
pub fn standard() -> &'static Backend {
    named("standard").expect("it is built in")
}

/// The back end that a program is, by its name. That may end in a version, as in `z3-4.8.12` or `cvc5-Linux`.
pub fn of_program(program: &Path) -> Option<&'static Backend> {
    let name = program.file_name()?.to_str()?;
    let is_stem = |stem: &str| {
        let rest = name.strip_prefix(stem);
        rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(['-', '_']))
    };
    all().find(|row| row.programs.iter().any(is_stem))
}

/// Adds the solvers that a file describes to the table, for the rest of the process.
///
/// # Errors
/// The file cannot be read, or is no table of solvers.
pub fn describe(path: impl AsRef<Path>) -> Result<()> {
    let source = Source::open(path.as_ref())?;
    let rows = rows_of(&text_of(&source.bytes));
    let rows = rows.map_err(|error| source.locate(error.within("the table of solvers")))?;
    let mut described = DESCRIBED.write().unwrap_or_else(PoisonError::into_inner);
    for row in rows {
        described.retain(|earlier| earlier.name != row.name);
        described.push(Box::leak(Box::new(row)));
    }
    Ok(())
}

fn rows_of(text: &str) -> Result<Vec<Backend>> {
    let file: File<toml::Table> = toml::from_str(text).map_err(mistake)?;
    if file.version != VERSION {
        return Err(Error::usage(format!("this smelt reads version {VERSION}")));
    }
    file.solver.into_iter().map(row_of).collect()
}

fn row_of(mut fields: toml::Table) -> Result<Backend> {
    if !fields.contains_key("name") {
        return Err(Error::usage("each solver needs a `name`"));
    }
    if let Some(model) = fields.remove("like") {
        for (key, value) in built_in_fields(&model)? {
            // The programs of another row are that row's.
            if key != "programs" || fields["name"] == model {
                fields.entry(key).or_insert(value);
            }
        }
    }
    let row = Backend::deserialize(fields).map_err(mistake)?;
    let is_unknown = |name: &&str| Logic::from_name(name).is_none();
    if let Some(name) = row.logics.iter().chain(row.all.as_deref()).find(is_unknown) {
        return Err(Error::usage(format!(
            "`{}` is not the name of a logic",
            abridged(name)
        )));
    }
    Ok(row)
}

fn built_in_fields(name: &toml::Value) -> Result<toml::Table> {
    let file: File<toml::Table> = toml::from_str(BUILT_IN_TEXT).map_err(mistake)?;
    let found = file.solver.into_iter().find(|row| row["name"] == *name);
    found.ok_or_else(|| Error::usage("`like` has to name a built-in solver"))
}

fn mistake(error: toml::de::Error) -> Error {
    let mistake = Error::usage(error.message());
    match error.span() {
        Some(span) => mistake.at(span),
        None => mistake,
    }
}

/// Reads the field `theories`, which has the names of [`Logic::FEATURES`].
pub(super) fn theories<'de, D: Deserializer<'de>>(field: D) -> Result<Logic, D::Error> {
    let mut theories = Logic::NONE;
    for word in Words::deserialize(field)?.iter() {
        let known = Logic::FEATURES.iter().find(|(_, name, _)| *name == word);
        let unknown = || de::Error::custom(format!("`{}` is not a theory", abridged(word)));
        theories |= known.ok_or_else(unknown)?.0;
    }
    if theories.has_any(Logic::INTS | Logic::REALS) {
        theories |= Logic::LINEAR;
    }
    Ok(theories)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_built_in_rows_pass_the_checks_of_a_user_s_file() {
        let names: Vec<_> = rows_of(BUILT_IN_TEXT)
            .unwrap()
            .into_iter()
            .map(|row| row.name)
            .collect();
        assert_eq!(names, ["z3", "cvc5", "yices", "bitwuzla", "standard"]);
    }

    #[test]
    fn a_row_takes_what_it_leaves_out_from_its_model() {
        let text =
            "version = 1\n[[solver]]\nname = 'mine'\nlike = 'bitwuzla'\ntheories = 'bitvectors'";
        let row = &rows_of(text).unwrap()[0];
        assert_eq!(row.theories, Logic::BIT_VECTORS);
        assert!(row.has_operator("bvuaddo"));
        assert_eq!(row.programs.first(), None);
    }

    #[test]
    fn mistakes_are_named() {
        let mistakes = [
            ("version = 2\nsolver = []", "version 1"),
            ("version = 1\n[[solver]]\ntheories = 'ints'", "`name`"),
            (
                "version = 1\n[[solver]]\nname = 'a'\ntheories = 'int'",
                "`int` is not a theory",
            ),
            (
                "version = 1\n[[solver]]\nname = 'a'\nlogics = 'QF_X'",
                "`QF_X`",
            ),
            ("version = 1\n[[solver]]\nname = 'a'\nlike = 'b'", "`like`"),
            (
                "version = 1\n[[solver]]\nname = 'a'\noperator = ''",
                "`operator`",
            ),
        ];
        for (text, words) in mistakes {
            let error = rows_of(text).unwrap_err();
            assert!(error.message().contains(words), "{error}");
        }
    }
}
