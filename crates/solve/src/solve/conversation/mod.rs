//! Standing in for a solver while a client talks to it.
//!
//! The client's text goes to the solver as it came, and the solver's output comes back as it is. So every
//! reply has the solver's own form, and a command that smelt cannot read is no obstacle. smelt steps in only
//! on a slow query, which it races (see `challenge`).
//!
//! The solver that has the client's commands is the *incumbent*. An alternative that races it is a *challenger*.

mod channel;
mod requests;
mod validation;

use std::io::Read;
use std::os::unix::process::ExitStatusExt;
use std::time::{Duration, Instant};

use requests::LastAnswer;

use super::challenge::Challenges;
use super::compiled::PRODUCE_MODELS;
use super::race::Finish;
use super::{Client, Report, Settings, refusal};
use crate::solver::{Ending, Family, Fault, Reply, Role, Session};
use crate::stream::Arrivals;
use smelt_core::error::Result;
use smelt_core::format::smtlib::changes_meanings;
use smelt_core::format::smtlib::{Topic, Verb, first_words};
use smelt_core::pipeline::Runner;
use smelt_core::script::{Answer, Effect, Script};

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

struct Conversation<'a> {
    incumbent: Session,
    challenges: Challenges<'a>,
    /// The commands by which the pipeline gives operators other meanings. They hold for the incumbent too.
    meanings: Vec<String>,
    last: LastAnswer,
    /// The incumbent has been given a model as an assertion, so its process must be stopped before the problem changes.
    is_pinned: bool,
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
    if matches!(command.family(), Some(Family::Z3) | None) {
        arrivals.blank_block_comments();
    }
    let mut incumbent = Session::start(command, frontend == Frontend::Wrapper)?;
    incumbent.restarts_after_errors = frontend == Frontend::Solve;
    let mut conversation = Conversation {
        incumbent,
        meanings: meanings_set_by(&runner)?,
        challenges: Challenges::new(runner, settings),
        last: LastAnswer::Nothing,
        is_pinned: false,
        channel: String::new(),
        frontend,
        settings,
        client,
        report: Report::default(),
        is_over: false,
    };
    conversation.set_options()?;
    while !conversation.is_over {
        // Commands that have come together go out together. Before smelt waits, the client must have its replies.
        if !arrivals.poll() {
            conversation.relay_replies()?;
            if conversation.is_over {
                break;
            }
            if !arrivals.wait()? || arrivals.is_at_end() {
                conversation.end(arrivals.text())?;
                break;
            }
        }
        conversation.command(arrivals.text())?;
    }
    Ok(Report {
        records: conversation.challenges.records,
        ..conversation.report
    })
}

fn meanings_set_by(runner: &Runner) -> Result<Vec<String>> {
    if !runner.pipeline().changes_meanings() {
        return Ok(Vec::new());
    }
    let output = runner.run(Script::parse("(check-sat)")?)?.text()?;
    let options = output.lines().filter(|line| changes_meanings(line));
    Ok(options.map(String::from).collect())
}

impl Conversation<'_> {
    fn set_options(&mut self) -> Result<()> {
        for option in &self.meanings {
            self.incumbent.send(option.as_bytes(), Role::Silent)?;
        }
        if self.frontend == Frontend::Wrapper {
            return Ok(());
        }
        self.incumbent.send(PRODUCE_MODELS, Role::Silent)
    }

    fn command(&mut self, text: &[u8]) -> Result<()> {
        let verb = Verb::of(text);
        let is_unknown = matches!(verb, Verb::Other | Verb::Request(Topic::Other));
        if verb.ends_answer() || is_unknown {
            self.forget_answer(is_unknown)?;
        }
        match verb {
            _ if self.is_over => Ok(()),
            Verb::Query => self.query(text),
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
        while let Some(reply) = self.next_reply()? {
            self.relay(&reply)?;
        }
        Ok(())
    }

    fn relay(&mut self, reply: &Reply) -> Result<()> {
        self.client.relay(&reply.text)?;
        self.report.has_faults |= reply.has_error();
        let Some(ending) = &reply.ending else {
            return Ok(());
        };
        self.note_ending(ending);
        if self.frontend == Frontend::Solve {
            return Err(self.incumbent.failure(reply));
        }
        if !reply.has_error() && !reply.is_timeout() {
            self.client
                .reply(&refusal(self.incumbent.failure(reply).message()))?;
        }
        Ok(())
    }

    fn note_ending(&mut self, ending: &Ending) {
        self.is_over = true;
        // A shell reports death by a signal in the same way.
        self.report.exit_code = ending
            .status
            .and_then(|status| status.code().or_else(|| Some(128 + status.signal()?)));
        // z3 exits with 1 after any error, also one that an earlier process has reported.
        if self.settings.solvers[0].family() == Some(Family::Z3) && self.report.has_faults {
            self.report.exit_code = self.report.exit_code.map(|code| code.max(1));
        }
    }

    fn query(&mut self, text: &[u8]) -> Result<()> {
        self.incumbent.send(text, Role::Awaited)?;
        while self.incumbent.outstanding() > 1 {
            let Some(reply) = self.next_reply()? else {
                break;
            };
            self.relay(&reply)?;
            // A program that does not know `echo` has only this one reply.
            if reply.is_awaited {
                return Ok(());
            }
        }
        if self.is_over {
            return Ok(());
        }
        let deadline = self.deadline(Duration::ZERO);
        // z3 takes `SIGINT` for the end of a query, and other solvers for the end of the session.
        let is_z3 = self.settings.solvers[0].family() == Some(Family::Z3);
        let interruptible =
            (self.frontend == Frontend::Wrapper && is_z3).then(|| self.incumbent.interruptible());
        let finish = self.challenges.run(&mut self.incumbent, text, deadline)?;
        drop(interruptible);
        let answer = match finish {
            Finish::Incumbent(reply) => {
                self.relay(&reply)?;
                reply.answer()
            }
            Finish::Won(challenger) => {
                let answer = challenger.answer;
                self.client.reply(answer.name())?;
                self.incumbent.stop();
                self.last = LastAnswer::Won {
                    answer,
                    challenger,
                    query: text.into(),
                    is_restored: false,
                };
                Some(answer)
            }
            Finish::TimedOut | Finish::Exhausted => {
                self.client.reply(Answer::Unknown.name())?;
                self.incumbent.stop();
                self.last = LastAnswer::TimedOut;
                self.report
                    .failure
                    .get_or_insert(Fault::TimedOut.explain(&self.settings.solvers[0]));
                None
            }
        };
        if answer == Some(Answer::Sat) && self.settings.validate {
            self.validate(text)?;
        }
        Ok(())
    }

    /// Ends the conversation. `last` is `(exit)`, or whatever the input has after its last whole command.
    fn end(&mut self, last: &[u8]) -> Result<()> {
        self.relay_replies()?;
        if self.is_over {
            return Ok(());
        }
        self.is_over = true;
        // Statistics that a solver writes as it exits are those of the process that found the last answer.
        let prints_statistics = self.settings.solvers[0].has_effect(Effect::Statistics);
        let winner = match &mut self.last {
            LastAnswer::Won { challenger, .. } if !self.incumbent.is_running() => {
                challenger.process_of(&self.settings.solvers[0])
            }
            _ => None,
        };
        let session = match winner {
            Some(session) => session,
            _ if last.trim_ascii().is_empty() && !prints_statistics => &mut self.incumbent,
            _ => {
                self.incumbent.ensure_running()?;
                self.relay_replies()?;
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
