//! A solver's output for one batch of a session, and what it says.

use super::Ending;
use smelt_core::script::{Answer, Verb};

/// All that a solver wrote for one batch.
pub struct Reply {
    /// That of the first command.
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

    /// Whether it has nothing but `success`.
    pub fn is_quiet(&self) -> bool {
        self.lines().next().is_none()
    }

    pub fn has_error(&self) -> bool {
        self.lines().any(|line| line.starts_with("(error"))
    }

    /// Whether the solver has passed over a command.
    pub fn is_unsupported(&self) -> bool {
        self.lines().any(|line| line == "unsupported")
    }

    /// z3 says so when the time of its `-T` is over, and exits.
    pub fn is_timeout(&self) -> bool {
        self.lines().last() == Some("timeout")
    }

    pub fn answer(&self) -> Option<Answer> {
        self.lines().find_map(Answer::from_name)
    }

    /// The answer, if there is nothing else.
    pub fn bare_answer(&self) -> Option<Answer> {
        self.answer().filter(|_| self.lines().count() == 1)
    }
}
