//! `smelt solve`: behaves as a solver on the original problem.
//!
//! | module | job |
//! |---|---|
//! | `batch` | a whole script: the solver gets the transformed one, and its replies are lifted |
//! | `boolean` | a whole script, through a SAT, QBF or ASP solver |
//! | `conversation` | commands as they arrive: the solver gets them untouched, and slow queries are raced |
//! | `race` | the alternatives of a strategy on one query, side by side |
//! | `standalone` | a script that no SMT solver can be given: smelt answers each command itself |
//! | `answerer` | the replies of `boolean` and `standalone` |
//! | `library` | one query, with the answer and the model as values |

mod answerer;
mod batch;
mod boolean;
mod challenge;
mod compiled;
mod conversation;
pub mod library;
mod model;
mod pins;
mod race;
mod refinement;
mod standalone;

use std::time::{Duration, Instant};

pub use conversation::{Frontend, converse};
pub use model::Valuation;
use race::Entry;
pub use race::Record;
pub use refinement::refine;
pub use standalone::converse_alone;

use crate::solver::{CommandLine, installed_solvers};
use smelt_core::error::{Error, Result};
use smelt_core::format::smtlib::strings;
use smelt_core::format::{Format, Source};
use smelt_core::pipeline::{Manager, Pipeline, Runner, Validity};
use smelt_core::script::{Answer, Command, Script};

/// The reason for refusing `get-model` or `get-value` when the last answer is not a valid `sat`.
const NO_MODEL: &str = "there is no model";

#[derive(Clone, Debug)]
pub struct Settings {
    /// The external solvers. If there are none, only the embedded SAT solver is used.
    pub solvers: Vec<CommandLine>,
    /// The format that the solvers read.
    pub format: Format,
    /// The time limit for each query.
    pub timeout: Option<Duration>,
    pub validate: bool,
    /// How many lanes of a race run at once.
    pub jobs: usize,
    /// A race ends lanes when it holds more resident bytes than this. The default is half of the machine's memory.
    pub memory: Option<u64>,
}

impl Settings {
    /// The settings for these SMT solvers, on one core and without limits.
    pub fn new(solvers: Vec<CommandLine>) -> Self {
        Self {
            solvers,
            format: Format::SmtLib,
            timeout: None,
            validate: false,
            jobs: 1,
            memory: None,
        }
    }

    /// The default settings for the well-known solvers that are on `PATH`.
    pub fn installed() -> Self {
        Self::new(installed_solvers())
    }

    /// Notes in `script` what the options of the solvers and of `pipeline` do, for the passes and the race to consult.
    fn note_options(&self, pipeline: &Pipeline, script: &mut Script) {
        let mode = &mut script.terms.solver_mode;
        mode.changes_meanings |= pipeline.changes_meanings();
        if self.format == Format::SmtLib {
            for solver in &self.solvers {
                *mode |= solver.mode();
            }
        }
    }

    /// The deadline for a query that starts now.
    fn deadline(&self) -> Option<Instant> {
        Instant::now().checked_add(self.timeout?)
    }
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

/// Tells the client if a model is wrong or could not be checked. Returns whether the model is wrong.
fn report_validity(validity: &Validity, client: &mut dyn Client) -> bool {
    if let Validity::Open(problem) | Validity::Fails(problem) = validity {
        client.remark(problem);
    }
    matches!(validity, Validity::Fails(_))
}

/// The faults and the records of a session that has reached its end.
#[derive(Debug, Default)]
pub struct Report {
    /// A command got an error, or a model was wrong.
    pub has_faults: bool,
    /// A query ran out of time, or the solver refused what smelt gave it.
    pub failure: Option<Error>,
    /// The solver's own exit code, if it ended by itself.
    pub exit_code: Option<i32>,
    /// What ran on each query. A conversation has records only for the queries that were raced.
    pub records: Vec<Record>,
}

impl Report {
    /// Adds the record of the next query, for a script in which every query gets one.
    fn record(&mut self, answer: Answer, alternatives: Vec<Entry>) {
        self.records.push(Record {
            query: self.records.len() + 1,
            answer,
            alternatives,
        });
    }
}

/// The reply `(error "reason")`.
pub fn refusal(reason: &str) -> String {
    format!("(error {})", strings::literal(reason))
}

/// Solves a whole script, which was read from `source`. `manager` is the runner's.
pub fn solve(
    mut script: Script,
    source: &Source,
    runner: &Runner,
    manager: &mut Manager,
    settings: &Settings,
    client: &mut dyn Client,
) -> Result<Report> {
    settings.note_options(runner.pipeline(), &mut script);
    if standalone::is_needed(&mut script, runner, settings) {
        return standalone::solve(script, runner, settings, client);
    }
    if settings.format == Format::SmtLib {
        return batch::solve(script, source, runner, manager, settings, client);
    }
    boolean::solve(script, runner.pipeline(), manager, settings, client)
}

fn needs_models(script: &Script, settings: &Settings) -> bool {
    settings.validate || script.commands.iter().any(|command| command.reads_model())
}

/// Whether the solver has to be asked for the reply to `command`.
fn gets_reply(command: Command) -> bool {
    command.is_query() || command.is_request() || matches!(command, Command::Unknown { .. })
}
