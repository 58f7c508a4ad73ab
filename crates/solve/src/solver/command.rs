//! The command that starts a solver, and the flags that the well-known solvers need.

use std::ffi::OsString;
use std::fmt;
use std::path::Path;
use std::process::Command;
use std::str::FromStr;

use smelt_core::backend::{self, Backend, Trait, Words};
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

impl FromStr for CommandLine {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let Some(mut words) = shlex::split(text) else {
            return Err(Error::usage("the command has a quote that is not closed"));
        };
        let Some(program) = words.first_mut() else {
            return Err(Error::usage("the command is empty"));
        };
        // A solver's name may be that of another program: `yices` reads a language of its own.
        if let Some(own) = backend::all()
            .find(|row| row.name == *program)
            .and_then(|row| row.programs.first())
        {
            *program = own.into();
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

    /// The solver's row in the table, if the name of its program has one.
    pub fn backend(&self) -> Option<&'static Backend> {
        backend::of_program(Path::new(&self.words[0]))
    }

    /// Whether the solver is known to have `feature`.
    pub fn has(&self, feature: Trait) -> bool {
        self.backend().is_some_and(|backend| backend.has(feature))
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

    /// The flag that the solver needs out of `flags`, unless the command has one of them or its negation.
    fn missing_flag(
        &self,
        flags: impl Fn(&'static Backend) -> &'static Words,
    ) -> Option<&'static str> {
        let flags = flags(self.backend()?);
        let is_settled = |word: &String| flags.lists(&word.replacen("--no-", "--", 1));
        flags
            .first()
            .filter(|_| !self.words[1..].iter().any(is_settled))
    }

    /// Whether the solver reads standard input when it is given no file.
    pub fn reads_input(&self) -> bool {
        self.missing_flag(|backend| &backend.input_flags).is_none()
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

    /// The command that reads standard input.
    pub(super) fn reading_input(&self) -> Self {
        let flag = self.missing_flag(|backend| &backend.input_flags);
        flag.map_or_else(|| self.clone(), |flag| self.with_flag(flag))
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

    /// The command for a script with scopes or several queries.
    pub fn incremental(&self) -> Self {
        let flag = self.missing_flag(|backend| &backend.incremental_flags);
        flag.map_or_else(|| self.clone(), |flag| self.with_flag(flag))
    }

    /// The command for a script with one query, on which a solver may preprocess more.
    pub fn for_one_query(&self) -> Self {
        let is_incremental = |word| {
            self.backend()
                .is_some_and(|backend| backend.incremental_flags.lists(word))
        };
        self.retaining(|position| !is_incremental(&self.words[position]))
    }
}

impl fmt::Display for CommandLine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text)
    }
}
