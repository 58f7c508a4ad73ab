//! Standing in for a solver while a client talks to it.
//!
//! The client's text goes to the solver as it came, and the solver's output comes back as it is. So every
//! reply has the solver's own form, and a command that smelt cannot read is no obstacle. smelt steps in only
//! on a slow query, which other routes may then decide (see `decide`).
//!
//! | module | job |
//! |---|---|
//! | `query` | one query, as the decider sees it |
//! | `requests` | requests about an answer that a route has found |
//! | `resources` | z3's count of resources |
//! | `channel` | the client's output channel |
//! | `validation` | `--validate` |

mod channel;
mod query;
mod requests;
mod resources;
mod validation;

use std::io::Read;
use std::os::unix::process::ExitStatusExt;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use query::announces_models;
use requests::{LastAnswer, Pinning};
use resources::ResourceCount;

use super::compiled::PRODUCE_MODELS;
use super::decide::{Decider, Mirror};
use super::{Client, Report, Settings};
use crate::solver::{Ending, Fault, Reply, Role, Session};
use crate::stream::Arrivals;
use smelt_core::backend::Trait;
use smelt_core::error::Result;
use smelt_core::format::smtlib::changes_meanings;
use smelt_core::format::smtlib::{Topic, Verb, first_words};
use smelt_core::pipeline::Runner;
use smelt_core::script::{Effect, Script};

/// Under `--timeout`, a command other than a query gets at least this long, since it may have to wait for a replay.
const LEAST_TIME_FOR_COMMANDS: Duration = Duration::from_secs(10);

/// The command through which the client has reached smelt, which decides how smelt behaves.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Frontend {
    /// In `smelt solve`, models are on, the solver gets the flags that it needs, and no error ends the session.
    Solve,
    /// A wrapper behaves as the solver itself, with the solver's flags, standard error and exit code.
    Wrapper,
}

struct Proxy<'a> {
    incumbent: Session,
    /// The commands in force as a script, which the threads of routes bring up to date.
    mirror: Arc<Mutex<Mirror>>,
    queries: usize,
    has_pushed: bool,
    /// The solver's own time limit.
    time_limit: Option<Duration>,
    is_horn: bool,
    has_asked_for_model: bool,
    /// The client has set an option about models.
    has_announced_models: bool,
    /// How long the client has waited for requests because a route has answered the last query.
    time_for_requests: Duration,
    resources: ResourceCount,
    /// The commands by which the pipeline gives operators other meanings. They hold for the incumbent too.
    meanings: Vec<String>,
    last: LastAnswer,
    pinning: Pinning,
    /// The reply to `get-option` for the output channel, once the client has changed that.
    channel: String,
    frontend: Frontend,
    settings: &'a Settings,
    client: &'a mut dyn Client,
    report: Report,
    is_over: bool,
}

/// Answers each command as it arrives. The incumbent is the first of the solvers.
pub fn converse(
    mut arrivals: Arrivals<impl Read>,
    runner: Runner,
    frontend: Frontend,
    settings: &Settings,
    client: &mut dyn Client,
) -> Result<Report> {
    let command = if frontend == Frontend::Solve {
        settings.solvers[0].incremental()
    } else {
        settings.solvers[0].clone()
    };
    // smelt has to cut the text where the solver does: a mark inside a comment would never come back. A solver
    // that smelt does not know may be z3.
    if command
        .backend()
        .is_none_or(|backend| backend.has(Trait::BlockComments))
    {
        arrivals.blank_block_comments();
    }
    let mut incumbent = Session::start(command, frontend == Frontend::Wrapper)?;
    incumbent.restarts_after_errors = frontend == Frontend::Solve;
    let mut proxy = Proxy {
        incumbent,
        meanings: meanings_set_by(&runner)?,
        mirror: Arc::default(),
        queries: 0,
        has_pushed: false,
        time_limit: settings.solvers[0].time_limit(),
        is_horn: false,
        has_asked_for_model: settings.validate,
        has_announced_models: false,
        time_for_requests: Duration::ZERO,
        resources: ResourceCount::default(),
        last: LastAnswer::Nothing,
        pinning: Pinning::None,
        channel: String::new(),
        frontend,
        settings,
        client,
        report: Report::default(),
        is_over: false,
    };
    let mut decider = Decider::for_session(runner, settings);
    proxy.set_options()?;
    while !proxy.is_over {
        // Commands that have come together go out together. Before smelt waits, the client must have its replies.
        if !arrivals.poll() {
            proxy.relay_replies()?;
            if proxy.is_over {
                break;
            }
            if !arrivals.wait()? || arrivals.is_at_end() {
                proxy.end(arrivals.text())?;
                break;
            }
        }
        proxy.command(arrivals.text(), &mut decider)?;
    }
    Ok(proxy.report)
}

fn meanings_set_by(runner: &Runner) -> Result<Vec<String>> {
    if !runner.pipeline().changes_meanings() {
        return Ok(Vec::new());
    }
    let output = runner.run(Script::parse("(check-sat)")?)?.text()?;
    let options = output.lines().filter(|line| changes_meanings(line));
    Ok(options.map(String::from).collect())
}

impl Proxy<'_> {
    fn set_options(&mut self) -> Result<()> {
        for option in &self.meanings {
            self.incumbent.send(option.as_bytes(), Role::Silent)?;
        }
        if self.frontend == Frontend::Wrapper {
            return Ok(());
        }
        self.incumbent.send(PRODUCE_MODELS, Role::Silent)
    }

    fn command(&mut self, text: &[u8], decider: &mut Decider) -> Result<()> {
        let verb = Verb::of(text);
        let is_unknown = matches!(verb, Verb::Other | Verb::Request(Topic::Other));
        if verb.ends_answer() || is_unknown {
            self.forget_answer(is_unknown)?;
        }
        self.note_command(verb, text);
        match verb {
            _ if self.is_over => Ok(()),
            Verb::Query => self.query(text, decider),
            Verb::Request(_) if self.asks_for_channel(text) => {
                self.relay_replies()?;
                self.client.reply(&self.channel)
            }
            Verb::Request(topic) => self.request(topic, text),
            Verb::Exit => self.end(text),
            Verb::SetOption if self.is_channel(first_words(text).1) => self.redirect(text),
            Verb::Reset => {
                self.incumbent.send(text, Role::Relayed)?;
                self.set_options()
            }
            _ => self.incumbent.send(text, Role::Relayed),
        }
    }

    /// Notes what a command tells of the client and of the state of its solver.
    fn note_command(&mut self, verb: Verb, text: &[u8]) {
        match verb {
            Verb::Push(_) => self.has_pushed = true,
            Verb::Request(Topic::Model | Topic::Values) => self.has_asked_for_model = true,
            Verb::SetOption => {
                self.has_announced_models |= announces_models(text);
                self.time_limit = self.settings.solvers[0].time_limit_after(text, self.time_limit);
            }
            Verb::SetLogic => self.is_horn = first_words(text).1 == b"HORN",
            // The solver would lose the declaration with the scope of the pins.
            Verb::Declare if matches!(self.pinning, Pinning::InScope(_)) => {
                self.pinning = Pinning::ForGood
            }
            _ => {}
        }
    }

    fn deadline(&self, least: Duration) -> Option<Instant> {
        self.settings
            .timeout
            .map(|time| Instant::now() + time.max(least))
    }

    /// Waits for the incumbent's next reply to a command other than a query.
    fn next_reply(&mut self) -> Result<Option<Reply>> {
        match self
            .incumbent
            .reply(self.deadline(LEAST_TIME_FOR_COMMANDS))?
        {
            None if !self.incumbent.is_idle() => {
                Err(Fault::TimedOut.explain(&self.settings.solvers[0]))
            }
            reply => Ok(reply),
        }
    }

    fn relay_replies(&mut self) -> Result<()> {
        while !self.incumbent.is_only_at_abandoned_query()
            && let Some(reply) = self.next_reply()?
        {
            self.relay(&reply)?;
        }
        Ok(())
    }

    /// Also waits for an abandoned query, after which the solver is idle.
    fn relay_all_replies(&mut self) -> Result<()> {
        while let Some(reply) = self.next_reply()? {
            self.relay(&reply)?;
        }
        Ok(())
    }

    fn relay(&mut self, reply: &Reply) -> Result<()> {
        let text = self.resources.continued(reply);
        self.client.relay(&text)?;
        self.report.has_faults |= reply.has_error();
        let Some(ending) = &reply.ending else {
            return Ok(());
        };
        self.note_ending(ending);
        if self.frontend == Frontend::Solve {
            return Err(self.incumbent.failure(reply));
        }
        // A wrapper has nothing to add to what the solver has said, and ends with its exit code.
        Ok(())
    }

    fn note_ending(&mut self, ending: &Ending) {
        self.is_over = true;
        // A shell reports death by a signal in the same way.
        self.report.exit_code = ending
            .status
            .and_then(|status| status.code().or_else(|| Some(128 + status.signal()?)));
        // z3 exits with 1 after any error, also one that an earlier process has reported.
        if self.settings.solvers[0].has(Trait::FailsAfterError) && self.report.has_faults {
            self.report.exit_code = self.report.exit_code.map(|code| code.max(1));
        }
    }

    /// Ends the conversation. `last` is `(exit)`, or whatever the input has after its last whole command.
    fn end(&mut self, last: &[u8]) -> Result<()> {
        self.incumbent.lose_patience();
        self.relay_all_replies()?;
        if self.is_over {
            return Ok(());
        }
        self.is_over = true;
        // Statistics that a solver writes as it exits are those of the process that found the last answer.
        let prints_statistics = self.settings.solvers[0].has_effect(Effect::Statistics);
        let winner = match &mut self.last {
            LastAnswer::Won { winner, .. } if !self.incumbent.is_running() => {
                winner.process_of(&self.settings.solvers[0])
            }
            _ => None,
        };
        let session = match winner {
            Some(session) => session,
            _ if last.trim_ascii().is_empty() && !prints_statistics => &mut self.incumbent,
            _ => {
                self.incumbent.ensure_running()?;
                self.relay_all_replies()?;
                &mut self.incumbent
            }
        };
        session.close(last);
        let (text, ending) = session.finish(
            self.settings
                .timeout
                .map(|time| time.max(LEAST_TIME_FOR_COMMANDS)),
        )?;
        self.relay(&Reply {
            verb: Verb::Exit,
            text,
            is_awaited: true,
            ending: None,
        })?;
        if let Some(ending) = ending {
            self.note_ending(&ending);
        }
        Ok(())
    }
}
