//! A trace as SMT-COMP's own executor runs it, for scripts that are written around that program.
//!
//! It differs from the paper's, which [`Trace::execute`] follows:
//!
//! | | the paper | the competition |
//! |---|---|---|
//! | the solver says `unknown` | the run ends | it goes on |
//! | `unknown` is expected | any answer counts | the run ends before that query |
//! | a reply other than `success` | may do for a setting or a request | is bad |
//! | the list has fewer answers than queries | an error | the run ends with the list |

use std::fmt;
use std::time::Duration;

use super::{Kind, PRINT_SUCCESS, Trace};
use smelt_core::error::Result;
use smelt_core::script::Answer;
use smelt_solve::solver::{CommandLine, Fault, Limits, Solver};

/// How long a solver gets to end by itself after `(exit)`, so that a wrapper can clean up.
const TIME_TO_EXIT: Duration = Duration::from_secs(2);

/// The reason why a run ends early. It prints as the line that the competition's scripts look for.
pub enum Stop {
    Wrong {
        got: Answer,
        expected: Answer,
    },
    /// `command` is the competition's word for the kind of command.
    BadReply {
        command: &'static str,
        reply: String,
    },
    SolverEnded {
        is_first_command: bool,
    },
    TooFewQueries,
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Wrong { got, expected } => {
                write!(f, "WRONG solver response: got {got}, expected {expected}")
            }
            Self::BadReply { command, reply } => {
                write!(f, "BAD response to {command} command: '{reply}\n'")
            }
            Self::SolverEnded {
                is_first_command: true,
            } => f.write_str("BAD response to set-option command: unexpected EOF"),
            Self::SolverEnded { .. } => f.write_str("BAD response: unexpected EOF"),
            Self::TooFewQueries => f.write_str("BAD benchmark: unexpected EOF"),
        }
    }
}

/// Runs the trace, and shows `on_answer` each answer that is not wrong. With `past_unknown`, an expected `unknown` does
/// not end the run.
pub fn run(
    trace: &Trace,
    command: &CommandLine,
    past_unknown: bool,
    mut on_answer: impl FnMut(Answer) -> Result<()>,
) -> Result<Option<Stop>> {
    let mut solver = Solver::start(&command.incremental(), Limits::default())?;
    match ask(&mut solver, PRINT_SUCCESS.trim_end().as_bytes()) {
        Some(reply) if reply == "success" => {}
        Some(reply) => {
            return Ok(Some(Stop::BadReply {
                command: "set-option",
                reply,
            }));
        }
        None => {
            return Ok(Some(Stop::SolverEnded {
                is_first_command: true,
            }));
        }
    }
    let answers = trace.expected.iter().copied();
    let mut due = answers
        .take_while(|&answer| past_unknown || answer != Answer::Unknown)
        .peekable();
    for step in &trace.commands {
        let Some(&expected) = due.peek() else {
            break;
        };
        let Some(reply) = ask(&mut solver, trace.text_of_step(step)) else {
            return Ok(Some(Stop::SolverEnded {
                is_first_command: false,
            }));
        };
        if step.kind != Kind::Query {
            if reply != "success" {
                return Ok(Some(Stop::BadReply {
                    command: "status",
                    reply,
                }));
            }
            continue;
        }
        let Some(got) = Answer::from_name(&reply) else {
            return Ok(Some(Stop::BadReply {
                command: "check",
                reply,
            }));
        };
        if got.contradicts(expected) {
            return Ok(Some(Stop::Wrong { got, expected }));
        }
        on_answer(got)?;
        due.next();
    }
    if due.peek().is_some() && !trace.has_exit {
        return Ok(Some(Stop::TooFewQueries));
    }
    solver.send("(exit)\n");
    solver.renew_time(Some(TIME_TO_EXIT));
    _ = solver.finish();
    Ok(None)
}

/// Sends a command and waits for its reply. Returns `None` if the solver has ended.
fn ask(solver: &mut Solver, command: &[u8]) -> Option<String> {
    solver.send(command);
    solver.send("\n");
    match solver.reply() {
        Ok(reply) | Err(Fault::Unexpected(reply)) => Some(reply),
        Err(_) => None,
    }
}
