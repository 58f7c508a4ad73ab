//! `smelt solve`: behaves as a solver on the original problem.
//!
//! | module | job |
//! |---|---|
//! | `batch` | a whole script: the solver gets the transformed one, and its replies are lifted |
//! | `boolean` | the same through a SAT, QBF or ASP solver |
//! | `conversation` | commands as they arrive: the solver gets them untouched, and slow queries are raced |
//! | `library` | one query, with the answer and the model as values |

mod batch;
mod boolean;
mod compiled;
mod conversation;
pub mod library;
mod model;
mod pins;
mod race;
mod validate;

use std::time::Duration;

pub use conversation::{Manner, converse};

use crate::error::{Error, Result};
use crate::format::smtlib::strings;
use crate::format::{Format, Source};
use crate::pipeline::{Manager, Pipeline, Trail};
use crate::script::{Command, Request, Script};
use crate::solver::CommandLine;

pub struct Settings {
    pub solver: CommandLine,
    /// The format that the solver reads.
    pub format: Format,
    /// For each query.
    pub timeout: Option<Duration>,
    pub validate: bool,
}

/// Where replies and remarks go.
pub trait Client {
    /// Passes on `text` as it is.
    fn relay(&mut self, text: &str) -> Result<()>;

    fn remark(&mut self, problem: &Error);

    /// Follows `:regular-output-channel`: `stdout`, `stderr` or the name of a file.
    fn redirect(&mut self, channel: &str) -> Result<()>;

    /// Gives a reply of smelt's own, as a line.
    fn reply(&mut self, text: &str) -> Result<()> {
        self.relay(&format!("{text}\n"))
    }
}

/// What went wrong on the way in a session that reached its end.
#[derive(Debug, Default)]
pub struct Report {
    /// A command got an error, or a model was wrong.
    pub has_faults: bool,
    /// A query ran out of time, or the solver refused what smelt gave it.
    pub failure: Option<Error>,
    /// The solver's own exit code, if it ended by itself.
    pub exit_code: Option<i32>,
}

/// `(error "reason")`
pub fn refusal(reason: &str) -> String {
    format!("(error {})", strings::literal(reason))
}

/// The channel that a value of `:regular-output-channel` names.
fn channel(value: &str) -> String {
    let inner = value
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'));
    inner.unwrap_or(value).replace("\"\"", "\"")
}

/// Solves a whole script, which was read from `source`.
pub fn solve(
    mut script: Script,
    source: &Source,
    pipeline: &Pipeline,
    manager: &mut Manager,
    settings: &Settings,
    client: &mut dyn Client,
) -> Result<Report> {
    if settings.format == Format::SmtLib {
        return batch::solve(script, source, pipeline, manager, settings, client);
    }
    manager.trail = Some(Trail {
        is_replayed: needs_models(&script, settings),
        ..Trail::new(&script)
    });
    manager.run(pipeline, &mut script)?;
    let in_order = boolean::solve(script, settings.format, manager, settings, client)?;
    Ok(Report {
        has_faults: !in_order,
        ..Report::default()
    })
}

fn needs_models(script: &Script, settings: &Settings) -> bool {
    let reads_model =
        |command: &Command| matches!(command, Command::GetValue(_) | Command::Get(Request::Model));
    settings.validate || script.commands.iter().any(reads_model)
}

/// Whether the solver has to be asked for the reply to `command`.
fn gets_reply(command: Command) -> bool {
    command.is_query()
        || matches!(
            command,
            Command::Get(_) | Command::GetValue(_) | Command::Inert(_) | Command::Unknown { .. }
        )
}
