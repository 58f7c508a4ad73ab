//! The command that starts a solver.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, Result};

/// A command, split into words as a shell would split it. No shell runs it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CommandLine {
    pub(super) text: String,
    pub(super) words: Vec<String>,
}

impl FromStr for CommandLine {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match shlex::split(text) {
            Some(words) if !words.is_empty() => Ok(Self { text: text.into(), words }),
            Some(_) => Err(Error::usage("the command is empty")),
            None => Err(Error::usage("the command has a quote that is not closed")),
        }
    }
}

impl CommandLine {
    pub fn from_words(words: Vec<String>) -> Self {
        Self { text: words.join(" "), words }
    }

    /// Whether the command has a `{}` for the name of a file, and so does not read standard input.
    pub fn takes_file(&self) -> bool {
        self.words.iter().any(|word| word.contains("{}"))
    }
}

impl fmt::Display for CommandLine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text)
    }
}
