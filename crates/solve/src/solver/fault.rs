//! How a solver can fail to reply.

use super::{CommandLine, Ending};
use smelt_core::error::{Error, abridged};
use smelt_core::format::smtlib::lexer::{items, unquoted};

/// Why a solver gave no reply.
#[derive(Clone, Debug)]
pub enum Fault {
    TimedOut,
    OutOfMemory,
    /// The solver has closed its output.
    Ended(Ending),
    /// The solver gave another reply than the one that was due.
    Unexpected(String),
}

impl Fault {
    pub fn explain(&self, command: &CommandLine) -> Error {
        match self {
            Self::TimedOut => Error::limit(format!("the solver `{command}` ran out of time")),
            Self::OutOfMemory => Error::limit(format!("the solver `{command}` ran out of memory")),
            Self::Ended(ending) => Error::failed(format!(
                "the solver `{command}` ended without an answer ({ending})"
            )),
            Self::Unexpected(reply) => match error_message(reply) {
                Some(message) => Error::failed(format!(
                    "the solver `{command}` reported an error: {}",
                    abridged(message)
                )),
                None => Error::failed(format!(
                    "the solver `{command}` gave a reply that makes no sense here: {}",
                    abridged(reply)
                )),
            },
        }
    }
}

/// The message, if `reply` is `(error "message")`.
pub fn error_message(reply: &str) -> Option<&str> {
    let is_error = reply
        .strip_prefix('(')
        .is_some_and(|rest| rest.trim_start().starts_with("error "));
    is_error.then(|| {
        items(reply)
            .get(1)
            .map_or(reply, |message| unquoted(message).trim_matches('"').trim())
    })
}
