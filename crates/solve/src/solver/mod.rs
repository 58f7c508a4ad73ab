//! External solvers.
//!
//! A [`Solver`] is one process: it is started, talked to, timed out and ended. A [`Session`] is a dialogue
//! on top of that, in which every reply belongs to its command, and which survives the process.

mod abandon;
mod children;
mod command;
mod fault;
mod flags;
mod history;
mod marks;
mod process;
mod question;
mod ranking;
mod reply;
mod search;
mod session;
mod time_limits;

use std::time::Duration;

pub use children::{
    Interruptible, kill_all, kill_all_at_once, own_memory, pass_on_interrupt, physical_memory,
    while_suspended,
};
pub use command::CommandLine;
pub use fault::{Fault, error_message};
pub use history::{Line, gives_name};
pub use process::{Ending, Solver};
pub use question::{Question, Response};
pub use ranking::{Demands, ranked};
pub use reply::Reply;
pub use search::{installed_solvers, programs_called};
pub use session::{Role, Session};

use smelt_core::error::Result;
use smelt_core::format::Format;
use smelt_core::format::boolean::Outcome;
use smelt_core::format::output::Scratch;
use smelt_core::script::Answer;

#[derive(Clone, Copy, Debug, Default)]
pub struct Limits {
    /// The wall-clock time that the process may take from its start.
    pub time: Option<Duration>,
    /// The resident bytes that the process and all its descendants may hold.
    pub memory: Option<u64>,
}

impl Limits {
    pub fn time(time: Option<Duration>) -> Self {
        Self { time, memory: None }
    }
}

impl Solver {
    /// The next reply other than `success`. With `passes_unsupported`, `unsupported` is skipped too.
    fn substantial_reply(&mut self, passes_unsupported: bool) -> Result<String, Fault> {
        loop {
            let reply = self.reply()?;
            if reply != "success" && !(passes_unsupported && reply == "unsupported") {
                return Ok(reply);
            }
        }
    }

    /// Waits for the reply to a query.
    pub fn answer(&mut self) -> Result<Answer, Fault> {
        let reply = self.substantial_reply(true)?;
        Answer::from_name(&reply).ok_or(Fault::Unexpected(reply))
    }

    /// Starts a solver on a whole problem: on a temporary file if its command has a `{}`, and
    /// otherwise on its standard input.
    pub fn start_on_text(
        command: &CommandLine,
        text: &[u8],
        format: Format,
        limits: Limits,
    ) -> Result<Self> {
        if command.takes_file() {
            let file = Scratch::new(format.extension(), text)?;
            return Self::start_on_file(command, file.path(), limits)
                .map(|solver| solver.keeping(file));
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
    Ok(Solver::start_on_text(command, text, format, limits)?
        .finish()
        .and_then(|(output, ending)| {
            let by_code = match ending.status.and_then(|status| status.code()) {
                Some(10) => Some(Answer::Sat),
                Some(20) => Some(Answer::Unsat),
                Some(_) => None,
                // What a solver printed before it was killed may be cut short.
                None => return Err(Fault::Ended(ending)),
            };
            let outcome = Outcome::parse(&output).or(by_code.map(|answer| Outcome {
                answer,
                true_variables: None,
            }));
            outcome.ok_or_else(|| {
                if output.trim().is_empty() {
                    Fault::Ended(ending)
                } else {
                    Fault::Unexpected(output)
                }
            })
        }))
}
