//! The command that starts a solver, and the flags that the well-known solvers need.

use std::ffi::OsString;
use std::fmt;
use std::path::Path;
use std::process::Command;
use std::str::FromStr;

use smelt_core::error::{Error, Result};

/// A command, split into words as a shell would split it. No shell runs it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CommandLine {
    /// The command as the user gave it, for messages.
    text: String,
    words: Vec<String>,
    /// The `PATH` that the solver gets, if it is not smelt's.
    path: Option<OsString>,
}

/// The solvers whose command lines smelt knows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Z3,
    Cvc,
    Yices,
    Bitwuzla,
}

impl FromStr for CommandLine {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let Some(mut words) = shlex::split(text) else {
            return Err(Error::usage("the command has a quote that is not closed"));
        };
        match words.first_mut() {
            None => return Err(Error::usage("the command is empty")),
            // The program `yices` reads a language of its own.
            Some(program) if program == "yices" => program.push_str("-smt2"),
            Some(_) => {}
        }
        Ok(Self {
            text: text.into(),
            words,
            path: None,
        })
    }
}

impl CommandLine {
    pub fn from_words(words: Vec<String>) -> Self {
        debug_assert!(!words.is_empty());
        Self {
            text: words.join(" "),
            words,
            path: None,
        }
    }

    pub fn with_path(self, path: OsString) -> Self {
        Self {
            path: Some(path),
            ..self
        }
    }

    pub fn words(&self) -> &[String] {
        &self.words
    }

    pub fn process(&self) -> Command {
        let mut process = Command::new(&self.words[0]);
        process.args(&self.words[1..]);
        if let Some(path) = &self.path {
            process.env("PATH", path);
        }
        process
    }

    /// Recognizes the solver by the name of its program, which may end in a version, as in `z3-4.8.12` or `cvc5-Linux`.
    pub fn family(&self) -> Option<Family> {
        let name = Path::new(&self.words[0]).file_name()?.to_str()?;
        let families = [
            ("z3", Family::Z3),
            ("cvc5", Family::Cvc),
            ("cvc4", Family::Cvc),
            ("yices-smt2", Family::Yices),
            ("bitwuzla", Family::Bitwuzla),
        ];
        let is_named = |stem| {
            name.strip_prefix(stem)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with(['-', '_']))
        };
        let (_, family) = families.into_iter().find(|&(stem, _)| is_named(stem))?;
        Some(family)
    }

    /// Whether the command has a `{}` for the name of a file, and so does not read standard input.
    pub fn takes_file(&self) -> bool {
        self.words.iter().any(|word| word.contains("{}"))
    }

    /// Refuses a command that takes a file, where the solver has to read its standard input.
    pub fn check_reads_input(&self) -> Result<()> {
        if self.takes_file() {
            let message =
                format!("`{self}` has a `{{}}`, but here the solver must read its standard input");
            return Err(Error::usage(message));
        }
        Ok(())
    }

    pub fn has_flag(&self, flags: &[&str]) -> bool {
        self.words[1..]
            .iter()
            .any(|word| flags.contains(&word.as_str()))
    }

    fn with_flag(&self, flag: &str) -> Self {
        let mut command = self.clone();
        command.words.push(flag.into());
        command
    }

    /// The command with only the words whose positions `keeps` accepts.
    pub(super) fn retaining(&self, keeps: impl Fn(usize) -> bool) -> Self {
        let kept = (0..self.words.len()).filter(|&position| keeps(position));
        Self {
            words: kept.map(|position| self.words[position].clone()).collect(),
            ..self.clone()
        }
    }

    /// The command that reads standard input, which z3 does only with `-in`.
    pub(super) fn reading_input(&self) -> Self {
        if self.family() == Some(Family::Z3) && !self.has_flag(&["-in", "--in"]) {
            return self.with_flag("-in");
        }
        self.clone()
    }

    pub(super) fn reading_file(&self, file: &Path) -> Self {
        let file = file.to_string_lossy();
        if !self.takes_file() {
            return self.with_flag(&file);
        }
        Self {
            words: self
                .words
                .iter()
                .map(|word| word.replace("{}", &file))
                .collect(),
            ..self.clone()
        }
    }

    /// The command for a script with scopes or several queries. z3 and Bitwuzla always take those.
    pub fn incremental(&self) -> Self {
        let is_settled = self.has_flag(&["-i", "--incremental", "--no-incremental"]);
        match self.family() {
            Some(Family::Cvc | Family::Yices) if !is_settled => self.with_flag("--incremental"),
            _ => self.clone(),
        }
    }

    /// The command for a script with one query, on which a solver may preprocess more.
    pub fn for_one_query(&self) -> Self {
        let mut command = self.clone();
        if matches!(self.family(), Some(Family::Cvc | Family::Yices)) {
            command
                .words
                .retain(|word| word != "-i" && word != "--incremental");
        }
        command
    }
}

impl fmt::Display for CommandLine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text)
    }
}
