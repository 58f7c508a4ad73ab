//! Standing in for a solver while a client talks to it.
//!
//! The client's text goes to the solver as it came, and the solver's output comes back as it is. So every
//! reply has the solver's own form, and a command that smelt cannot read is no obstacle. smelt steps in only
//! on a slow query, which it races (see `challenge`).
//!
//! If a challenger wins, the incumbent is stopped. Requests for cores and statistics then go to the
//! challenger. For a model or its values, a new incumbent is given the state, the lifted model as an assertion, and the
//! query, so that it can speak of that model in its own words. Any other command could see that assertion, and so goes
//! to an incumbent that does not have it.

use std::io::Read;
use std::os::unix::process::ExitStatusExt;
use std::time::{Duration, Instant};

use super::challenge::{Challenges, read};
use super::compiled::{PRODUCE_MODELS, Problem};
use super::race::{Finish, Winner};
use super::{Client, Report, Settings, pins, refusal};
use crate::solver::{CommandLine, Ending, Family, Fault, Reply, Role, Session, Verb, first_words};
use crate::stream::Arrivals;
use smelt_core::error::{Error, Result};
use smelt_core::format::smtlib::changes_meanings;
use smelt_core::format::smtlib::lexer::{items, string_value};
use smelt_core::format::text_of;
use smelt_core::pipeline::{Manager, Pipeline, Runner};
use smelt_core::pipeline::{Validity, validate};
use smelt_core::script::{Answer, Effect, Script};

/// Under `--timeout`, a command other than a query gets at least this long, since it may have to wait for a replay.
const LEAST_TIME_FOR_COMMANDS: Duration = Duration::from_secs(10);

/// Whom smelt behaves as.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Manner {
    /// As `smelt solve`: models are on, the solver gets the flags that it needs, and no error ends the session.
    Smelt,
    /// As the solver itself, with its flags, its standard error and its way of ending.
    Solver,
}

/// What is known of the last query that the incumbent does not know.
enum Last {
    Nothing,
    TimedOut,
    Won {
        answer: Answer,
        challenger: Box<Winner>,
        query: Vec<u8>,
        /// The incumbent has answered the query since, and can be asked about it.
        is_restored: bool,
    },
}

/// What a request that smelt knows is about.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Concern {
    /// The model, or the truth of named terms in it.
    Model,
    /// The values of terms that the request brings.
    Values,
    Core,
    /// The search that has found the answer.
    Search,
    /// The assertions, whatever the answer was.
    Assertions,
    /// The solver and its options.
    Solver,
}

impl Concern {
    fn of(request: &[u8]) -> Option<Self> {
        Some(match first_words(request) {
            (b"get-model" | b"get-assignment" | b"labels", _) => Self::Model,
            (b"get-value" | b"eval", _) => Self::Values,
            (b"get-unsat-core" | b"get-unsat-assumptions", _) => Self::Core,
            (b"get-info", b":all-statistics" | b":rlimit" | b":reason-unknown") => Self::Search,
            (b"get-assertions" | b"apply" | b"simplify" | b"display", _) => Self::Assertions,
            (b"echo" | b"get-info" | b"get-option" | b"help" | b"help-tactic", _) => Self::Solver,
            _ => return None,
        })
    }
}

struct Conversation<'a> {
    incumbent: Session,
    challenges: Challenges<'a>,
    /// The commands by which the pipeline gives operators other meanings. They hold for the incumbent too.
    meanings: Vec<String>,
    last: Last,
    /// The incumbent has an assertion of smelt's, and must go before the problem changes.
    is_pinned: bool,
    /// The reply to `get-option` for the output channel, once the client has changed that.
    channel: String,
    manner: Manner,
    settings: &'a Settings,
    client: &'a mut dyn Client,
    report: Report,
    is_over: bool,
}

/// Answers each command as it arrives. The incumbent is the first of the solvers.
pub fn converse(
    mut arrivals: Arrivals<impl Read>,
    runner: Runner,
    manner: Manner,
    settings: &Settings,
    client: &mut dyn Client,
) -> Result<Report> {
    let command = if manner == Manner::Smelt {
        settings.solvers[0].incremental()
    } else {
        settings.solvers[0].clone()
    };
    // smelt has to cut the text where the solver does: a mark inside a comment would never come back. A solver
    // that smelt does not know may be z3.
    if matches!(command.family(), Some(Family::Z3) | None) {
        arrivals.blank_block_comments();
    }
    let mut incumbent = Session::start(command, manner == Manner::Solver)?;
    incumbent.outlives_errors = manner == Manner::Smelt;
    let mut conversation = Conversation {
        incumbent,
        meanings: meanings_set_by(&runner)?,
        challenges: Challenges::new(runner, settings),
        last: Last::Nothing,
        is_pinned: false,
        channel: String::new(),
        manner,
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
        if self.manner == Manner::Solver {
            return Ok(());
        }
        self.incumbent.send(PRODUCE_MODELS, Role::Silent)
    }

    fn command(&mut self, text: &[u8]) -> Result<()> {
        let verb = Verb::of(text);
        let is_unknown = match verb {
            Verb::Request => Concern::of(text).is_none(),
            _ => verb == Verb::Other,
        };
        if verb.ends_answer() || is_unknown {
            self.forget_answer(is_unknown)?;
        }
        match verb {
            _ if self.is_over => Ok(()),
            Verb::Query => self.query(text),
            Verb::Request if self.asks_for_channel(text) => {
                self.relay_replies()?;
                self.client.reply(&self.channel)
            }
            Verb::Request => self.request(text),
            Verb::Exit => self.end(text),
            Verb::SetOption if self.is_channel(first_words(text).1) => self.redirect(text),
            Verb::Reset => {
                self.incumbent.send(text, Role::Spoken)?;
                self.set_options()
            }
            _ => self.incumbent.send(text, Role::Spoken),
        }
    }

    /// Whether `request` asks for an output channel that the solver has not been told of.
    fn asks_for_channel(&self, request: &[u8]) -> bool {
        let (name, option) = first_words(request);
        name == b"get-option" && self.is_channel(option) && !self.channel.is_empty()
    }

    fn is_channel(&self, option: &[u8]) -> bool {
        option == b":regular-output-channel"
            || (option == b":out" && self.settings.solvers[0].family() == Some(Family::Cvc))
    }

    /// `is_needed` says that the next command may build on the answer, as `block-model` does. The incumbent then has to
    /// find it again, with no assertion of smelt's.
    fn forget_answer(&mut self, is_needed: bool) -> Result<()> {
        if matches!(self.last, Last::Nothing) {
            return Ok(());
        }
        self.relay_replies()?;
        let was_pinned = std::mem::take(&mut self.is_pinned);
        if was_pinned {
            self.incumbent.stop();
        }
        let Last::Won {
            mut challenger,
            query,
            is_restored,
            ..
        } = std::mem::replace(&mut self.last, Last::Nothing)
        else {
            return Ok(());
        };
        if !is_needed || (is_restored && self.incumbent.is_running()) {
            return Ok(());
        }
        // The client has seen a model, and the command must be about the same one. Yices assumes only literals.
        if was_pinned
            && self.settings.solvers[0].family() != Some(Family::Yices)
            && let Some(pins) = challenger.pins()
            && self
                .ask_aside(format!("(check-sat-assuming ({pins}))").as_bytes())?
                .and_then(|it| it.answer())
                == Some(Answer::Sat)
        {
            return Ok(());
        }
        self.ask_aside(&query)?;
        Ok(())
    }

    fn deadline(&self, least: Duration) -> Option<Instant> {
        self.settings
            .timeout
            .map(|time| Instant::now() + time.max(least))
    }

    /// The incumbent's next reply, which is not that to a query.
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
        if self.manner == Manner::Smelt {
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
            (self.manner == Manner::Solver && is_z3).then(|| self.incumbent.interruptible());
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
                self.last = Last::Won {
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
                self.last = Last::TimedOut;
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

    fn request(&mut self, text: &[u8]) -> Result<()> {
        if matches!(self.last, Last::Nothing) {
            return self.incumbent.send(text, Role::Spoken);
        }
        self.relay_replies()?;
        let Last::Won {
            answer,
            challenger,
            is_restored,
            ..
        } = &mut self.last
        else {
            if first_words(text) == (b"get-info", b":reason-unknown") {
                return self.client.reply("(:reason-unknown timeout)");
            }
            return self.incumbent.send(text, Role::Spoken);
        };
        match (Concern::of(text), *answer) {
            // After `unsat` there is no model, which the challenger can say as well as the incumbent.
            (Some(concern @ Concern::Model), Answer::Unsat)
            | (Some(concern @ (Concern::Core | Concern::Search)), _) => {
                if let Some(reply) = challenger.ask(&self.settings.solvers[0], text)? {
                    self.report.has_faults |= reply.has_error();
                    let lifter = &challenger.problem.compiled.lifter;
                    return self.client.relay(&lifter.renamed(&reply.text));
                }
                match concern {
                    Concern::Core => self.restore()?,
                    Concern::Model => return self.refuse_model(),
                    _ => {}
                }
            }
            // The challenger may not know the terms.
            (Some(Concern::Values), Answer::Unsat) => return self.refuse_model(),
            (Some(Concern::Model | Concern::Values), _) => self.restore()?,
            (Some(Concern::Solver), _) => {}
            (Some(Concern::Assertions) | None, _) => {
                if std::mem::take(&mut self.is_pinned) {
                    self.incumbent.stop();
                    *is_restored = false;
                }
            }
        }
        self.incumbent.send(text, Role::Spoken)
    }

    fn refuse_model(&mut self) -> Result<()> {
        self.report.has_faults = true;
        self.client.reply(&refusal("model is not available"))
    }

    /// The reply to a command of smelt's own, or `None` if the time for a query has passed.
    fn ask_aside(&mut self, text: &[u8]) -> Result<Option<Reply>> {
        self.incumbent.send(text, Role::Aside)?;
        let reply = self
            .incumbent
            .reply(self.deadline(LEAST_TIME_FOR_COMMANDS))?;
        match &reply {
            Some(reply) if reply.ending.is_some() => return Err(self.incumbent.failure(reply)),
            Some(_) => {}
            None => self.incumbent.stop(),
        }
        Ok(reply)
    }

    /// Brings the incumbent to the answer that the challenger has given.
    fn restore(&mut self) -> Result<()> {
        let Last::Won {
            answer,
            challenger,
            query,
            is_restored: is_restored @ false,
        } = &mut self.last
        else {
            return Ok(());
        };
        *is_restored = true;
        let answer = *answer;
        let query = query.clone();
        if answer == Answer::Sat
            && let Some(pins) = challenger.pins()
        {
            self.is_pinned = true;
            self.ask_aside(format!("(assert {pins})").as_bytes())?;
            if self.ask_aside(&query)?.and_then(|reply| reply.answer()) == Some(Answer::Sat) {
                return Ok(());
            }
            self.incumbent.stop();
            self.is_pinned = false;
        }
        match self.ask_aside(&query)?.and_then(|reply| reply.answer()) {
            Some(own) if own.contradicts(answer) => Err(Error::failed(format!(
                "the solver says {own} to the query that it found {answer} after the pipeline"
            ))),
            Some(own) if own == answer => Ok(()),
            // After `unknown` a solver offers a candidate, which the client would take for a model.
            _ => {
                self.incumbent.stop();
                Ok(())
            }
        }
    }

    fn validate(&mut self, query: &[u8]) -> Result<()> {
        self.restore()?;
        let model = self.ask_aside(b"(get-model)")?;
        let script = self
            .incumbent
            .history
            .problem()
            .and_then(|text| read(&[&text, query].concat()).ok());
        let validity = match (model, script) {
            (Some(model), Some(mut script)) => {
                self.settings
                    .note_options(&Pipeline::default(), &mut script);
                let Problem {
                    mut compiled,
                    in_force,
                    query,
                    ..
                } = Problem::of(script, &Pipeline::default(), &mut Manager::default())?;
                match compiled.lift(&model.text, &in_force, &self.settings.solvers[0]) {
                    Ok(mut lifted) => {
                        validate(&mut compiled.lifter, &mut lifted, &in_force, query)?
                    }
                    // The client may have asked for a form of its own.
                    Err(error) => Validity::Open(Error::warning("not-validated", error.message())),
                }
            }
            _ => Validity::Open(Error::warning(
                "not-validated",
                "could not validate the model: a command in force has an error",
            )),
        };
        self.report.has_faults |= crate::solve::report_validity(&validity, self.client);
        Ok(())
    }

    /// The solver has to go on writing to smelt, which sends its output where the client wants it.
    fn redirect(&mut self, text: &[u8]) -> Result<()> {
        self.relay_replies()?;
        let command = text_of(text);
        let [_, _, value] = items(&command)[..] else {
            return self.incumbent.send(text, Role::Spoken);
        };
        // This changes nothing, and is acknowledged as the option would be.
        self.incumbent
            .send(b"(set-info :source |smelt|)", Role::Spoken)?;
        let Some(reply) = self.next_reply()? else {
            return Ok(());
        };
        if reply.is_quiet() {
            if let Err(error) = self.client.redirect(&string_value(value)) {
                return self.client.reply(&refusal(error.message()));
            }
            self.channel = match self.settings.solvers[0].family() {
                Some(Family::Z3) => string_value(value),
                _ => value.into(),
            };
        }
        self.relay(&reply)
    }

    /// `last` is `(exit)`, or whatever the input has after its last whole command.
    fn end(&mut self, last: &[u8]) -> Result<()> {
        self.relay_replies()?;
        if self.is_over {
            return Ok(());
        }
        self.is_over = true;
        // Statistics that a solver writes as it exits are those of the process that found the last answer.
        let prints_statistics = self.settings.solvers[0].has_effect(Effect::Statistics);
        let winner = match &mut self.last {
            Last::Won { challenger, .. } if !self.incumbent.is_running() => {
                challenger.process_of(&self.settings.solvers[0])
            }
            _ => None,
        };
        let session = match winner {
            Some(session) => session,
            _ if last.trim_ascii().is_empty() && !prints_statistics => &mut self.incumbent,
            _ => {
                self.incumbent.revive()?;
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

impl Winner {
    /// Its process, if that is one of `solver` and still runs. Another solver's replies have another form.
    fn process_of(&mut self, solver: &CommandLine) -> Option<&mut Session> {
        let is_of_solver =
            |session: &&mut Session| session.command().words()[0] == solver.words()[0];
        self.session
            .as_mut()
            .filter(is_of_solver)
            .filter(|session| session.is_running())
    }

    /// `None` unless its process can speak for `solver`.
    fn ask(&mut self, solver: &CommandLine, text: &[u8]) -> Result<Option<Reply>> {
        let Some(session) = self.process_of(solver) else {
            return Ok(None);
        };
        session.send(text, Role::Aside)?;
        Ok(session.reply(None)?.filter(|reply| reply.ending.is_none()))
    }

    /// The formula that stands for its model.
    fn pins(&mut self) -> Option<String> {
        pins::formula(&mut self.problem, self.model.as_mut()?).ok()
    }
}
