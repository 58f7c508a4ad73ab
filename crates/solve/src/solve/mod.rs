//! `smelt solve`: behaves as a solver on the original problem.
//!
//! There are two dialogues with a client, and one function behind both that decides a query.
//!
//! | module | job |
//! |---|---|
//! | `proxy` | commands as they arrive: the solver gets them untouched, and its replies are passed on as they are |
//! | `answerer` | a whole script, or commands that no solver can be given: smelt replies in its own words |
//! | `decide` | one query, by the solver that has the commands or by a route that is faster |
//! | `lowering` | fitting a script to the solver that gets it |
//! | `library` | one query, with the answer and the model as values |
//! | `log` | the records that wrappers keep, and their summary |

mod answerer;
mod compiled;
mod decide;
pub mod library;
pub mod log;
mod lowering;
mod model;
mod proxy;
mod refinement;

use std::time::{Duration, Instant};

pub use answerer::alone::converse_alone;
use answerer::{alone, boolean, scripted};
pub use decide::Record;
pub use model::Valuation;
pub use proxy::{Frontend, converse};
pub use refinement::refine;

use crate::solver::{CommandLine, installed_solvers};
use smelt_core::error::{Error, Result};
use smelt_core::format::smtlib::strings;
use smelt_core::format::{Format, Source};
use smelt_core::pipeline::{Manager, PassStats, Pipeline, Runner, Validity};
use smelt_core::script::{Command, Script};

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

    /// Takes note of what has run on a slow query of a conversation.
    fn note(&mut self, _record: &Record) {}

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
    /// What ran on each query. A conversation has records only for its slow queries.
    pub records: Vec<Record>,
    /// What the passes of the first alternative did, if they ran in a race.
    pub passes: Vec<PassStats>,
}

/// The reply `(error "reason")`.
pub fn refusal(reason: &str) -> String {
    format!("(error {})", strings::literal(reason))
}

/// Solves a whole script, which was read from `source`, in SMT-LIB or not. `manager` is the runner's.
pub fn solve(
    mut script: Script,
    source: &Source,
    is_smtlib: bool,
    runner: &Runner,
    manager: &mut Manager,
    settings: &Settings,
    client: &mut dyn Client,
) -> Result<Report> {
    settings.note_options(runner.pipeline(), &mut script);
    if alone::is_needed(&mut script, runner, settings)? {
        return alone::solve(script, runner, settings, client);
    }
    if settings.format == Format::SmtLib {
        return scripted::solve(script, source, is_smtlib, runner, manager, settings, client);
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
