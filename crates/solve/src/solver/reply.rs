//! A solver's output for one batch of a session, and what it says.

use super::Ending;
use smelt_core::backend;
use smelt_core::format::smtlib::{Verb, strings};
use smelt_core::script::Answer;

/// All that a solver wrote for one batch.
pub struct Reply {
    /// The verb of the batch's first command.
    pub verb: Verb,
    pub text: String,
    pub is_awaited: bool,
    /// The process ended here, and the session cannot go on.
    pub ending: Option<Ending>,
}

impl Reply {
    fn lines(&self) -> impl Iterator<Item = &str> {
        self.text
            .lines()
            .map(str::trim)
            .filter(|line| !line.is_empty() && *line != "success")
    }

    /// Whether the reply has nothing but `success`.
    pub fn is_quiet(&self) -> bool {
        self.lines().next().is_none()
    }

    pub fn has_error(&self) -> bool {
        self.lines().any(|line| line.starts_with("(error"))
    }

    /// Whether the solver has skipped a command that it does not support.
    pub fn is_unsupported(&self) -> bool {
        self.lines().any(|line| line == "unsupported")
    }

    /// Whether the reply ends in `timeout`, which z3 prints before it exits at the limit of its `-T`.
    pub fn is_timeout(&self) -> bool {
        self.lines().last() == Some("timeout")
    }

    /// Adds to the text why the solver has exited, if it has said so on standard error alone.
    pub(super) fn add_last_words(&mut self) {
        let Some(ending) = &self.ending else {
            return;
        };
        let mut lines = ending.errors.lines();
        // A solver may run under any name, so the forms of all count.
        let error_in = |line| {
            backend::all().find_map(|row| str::strip_prefix(line, row.error_prefix.as_deref()?))
        };
        let is_timeout = |line: &str| {
            backend::all()
                .filter_map(|row| row.timeout_message.as_deref())
                .any(|end| line.ends_with(end))
        };
        if let Some(message) = lines.clone().find_map(error_in) {
            self.text += &format!("(error {})\n", strings::literal(message.trim()));
        } else if lines.any(is_timeout) {
            self.text += "timeout\n";
        }
    }

    pub fn answer(&self) -> Option<Answer> {
        self.lines().find_map(Answer::from_name)
    }

    /// The answer, if the reply has nothing else.
    pub fn bare_answer(&self) -> Option<Answer> {
        self.answer().filter(|_| self.lines().count() == 1)
    }
}
