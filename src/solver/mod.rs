//! An external solver process: start it, talk to it, time it out, end it.

mod children;
mod process;
pub mod signals;

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

pub use children::kill_all_at_once;
pub use process::{Ending, Solver};

use crate::error::{Error, Result, abridged};
use crate::format::Format;
use crate::format::boolean::Outcome;
use crate::format::output::Scratch;
use crate::format::smtlib::lexer::{items, unquoted};
use crate::script::Answer;

/// A command, split into words as a shell would split it. No shell runs it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CommandLine {
    text: String,
    words: Vec<String>,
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

#[derive(Clone, Copy, Debug, Default)]
pub struct Limits {
    /// Wall-clock time from the start.
    pub time: Option<Duration>,
    /// Resident bytes of the process and all its descendants.
    pub memory: Option<u64>,
}

impl Limits {
    pub fn time(time: Option<Duration>) -> Self {
        Self { time, memory: None }
    }
}

/// Why a solver gave no reply.
#[derive(Clone, Debug)]
pub enum Fault {
    TimedOut,
    OutOfMemory,
    /// It has closed its output.
    Ended(Ending),
    /// It replied, with something else than was asked for.
    Unexpected(String),
}

impl Fault {
    pub fn explain(&self, command: &CommandLine) -> Error {
        match self {
            Self::TimedOut => Error::limit(format!("the solver `{command}` ran out of time")),
            Self::OutOfMemory => Error::limit(format!("the solver `{command}` ran out of memory")),
            Self::Ended(ending) => Error::failed(format!("the solver `{command}` ended without an answer ({ending})")),
            Self::Unexpected(reply) => match error_message(reply) {
                Some(message) => {
                    Error::failed(format!("the solver `{command}` reported an error: {}", abridged(message)))
                }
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
    let is_error = reply.strip_prefix('(').is_some_and(|rest| rest.trim_start().starts_with("error "));
    is_error.then(|| items(reply).get(1).map_or(reply, |message| unquoted(message).trim_matches('"').trim()))
}

impl Solver {
    /// The next reply that is more than an acknowledgement.
    pub fn substantial_reply(&mut self) -> Result<String, Fault> {
        loop {
            let reply = self.reply()?;
            if reply != "success" && reply != "unsupported" {
                return Ok(reply);
            }
        }
    }

    /// The reply to a query.
    pub fn answer(&mut self) -> Result<Answer, Fault> {
        let reply = self.substantial_reply()?;
        Answer::from_name(&reply).ok_or(Fault::Unexpected(reply))
    }
}

impl Solver {
    /// Starts a solver on a whole problem: on a temporary file if its command has a `{}`, and
    /// otherwise on its standard input.
    pub fn start_on_text(command: &CommandLine, text: &[u8], format: Format, limits: Limits) -> Result<Self> {
        if command.takes_file() {
            let file = Scratch::new(format.extension(), text)?;
            return Self::start_on_file(command, file.path(), limits).map(|solver| solver.keeping(file));
        }
        let mut solver = Self::start(command, limits)?;
        solver.send(text);
        solver.close_input();
        Ok(solver)
    }
}

/// Runs a SAT, QBF or ASP solver to its end. The outer error says that it could not be started.
pub fn run_boolean(
    command: &CommandLine,
    text: &[u8],
    format: Format,
    limits: Limits,
) -> Result<Result<Outcome, Fault>> {
    Ok(Solver::start_on_text(command, text, format, limits)?.finish().and_then(|(output, ending)| {
        let by_code = match ending.status.and_then(|status| status.code()) {
            Some(10) => Some(Answer::Sat),
            Some(20) => Some(Answer::Unsat),
            Some(_) => None,
            // What a solver printed before it was killed may be cut short.
            None => return Err(Fault::Ended(ending)),
        };
        let outcome = Outcome::parse(&output).or(by_code.map(|answer| Outcome { answer, true_variables: None }));
        outcome.ok_or_else(|| if output.trim().is_empty() { Fault::Ended(ending) } else { Fault::Unexpected(output) })
    }))
}
