//! Solving a whole script: the solver gets the transformed commands, and its replies are lifted.
//!
//! With a strategy, the solver gets what the lead makes of the script, and `query` races the other alternatives
//! against it. Of several solvers, the one that suits the script best starts; if it fails before its first
//! answer, the next takes its place.
//!
//! | module | job |
//! |---|---|
//! | `plan` | what is settled before the solver starts |
//! | `exchange` | which commands of the output stand for each of the input |
//! | `query` | the answer to one query |
//! | `trust` | when the solver's `sat` is believed |
//! | `replies` | the replies to other commands |

mod exchange;
mod plan;
mod query;
mod replies;
mod trust;

use std::time::Instant;

use exchange::{Exchange, is_answered_locally, is_incremental, pair};
use plan::{Plan, in_order, is_raced, is_timed, models, reports_statistics};
use trust::Trust;

use super::compiled::{Compiled, Models, PRODUCE_MODELS, effect_of, transform};
use super::race::Winner;
use super::{Client, Report, Settings, gets_reply};
use crate::solver::{CommandLine, Fault, Reply, Role, Session};
use smelt_core::error::{Error, ErrorKind, Result};
use smelt_core::format::Source;
use smelt_core::format::smtlib::first_words;
use smelt_core::format::smtlib::lexer::Lexer;
use smelt_core::pipeline::{Manager, Runner};
use smelt_core::script::{Answer, Command, Effect, InForce, Script};

pub fn solve(
    mut script: Script,
    source: &Source,
    runner: &Runner,
    manager: &mut Manager,
    settings: &Settings,
    client: &mut dyn Client,
) -> Result<Report> {
    let models = models(&script, settings);
    let is_timed = is_timed(&script, settings);
    let is_raced = is_raced(&script, runner, settings, models, is_timed);
    let reconstruction = transform(&mut script, runner.pipeline(), manager, models)?;
    if models == Models::Lifted {
        let sets_form =
            |&command: &Command| effect_of(&script, command) == Some(Effect::FormOfModels);
        let kept: Vec<_> = script.commands.iter().map(|it| !sets_form(it)).collect();
        script.retain(&kept);
    }
    let trust = Trust::new(settings, is_raced, is_incremental(&script.commands));
    let mut settings = Settings {
        solvers: in_order(&settings.solvers, &mut script),
        ..settings.clone()
    };
    loop {
        let has_successor = settings.solvers.len() > 1;
        let own = if has_successor {
            script.clone()
        } else {
            std::mem::take(&mut script)
        };
        let compiled = Compiled::new(own, reconstruction.clone(), manager.guarantee);
        let plan = Plan {
            runner: is_raced.then_some(runner),
            models,
            trust,
            source,
            is_timed,
            settings: &settings,
        };
        match Batch::run(compiled, plan, client) {
            Attempt::Over(result) => return result,
            Attempt::Withdrawn(error) => {
                client.remark(&Error::warning("solver-failed", error.message()))
            }
        }
        settings.solvers.remove(0);
    }
}

enum Attempt {
    Over(Result<Report>),
    /// The solver has failed before the client was told anything, and there is another.
    Withdrawn(Error),
}

struct Batch<'a> {
    session: Session,
    compiled: Compiled,
    plan: Plan<'a>,
    client: &'a mut dyn Client,
    /// The replies before the first answer, which are held back while another solver could take over.
    held: Option<Vec<String>>,
    is_incremental: bool,
    /// The pipeline has changed nothing.
    is_unchanged: bool,
    /// A lexer over the source, which stands after the last `get-value` that has had its reply.
    requests: Lexer<'a>,
    input: InForce,
    report: Report,
    prints_success: bool,
    /// The last query, with what the solver said to it.
    last: Option<(Command, Answer)>,
    /// The alternative that has answered the last query, if the solver has not.
    winner: Option<Box<Winner>>,
    /// How many races in a row, each after an `unknown` from the solver, have ended without an answer.
    failed_races: usize,
}

impl<'a> Batch<'a> {
    fn run(mut compiled: Compiled, plan: Plan<'a>, client: &'a mut dyn Client) -> Attempt {
        let input = std::mem::take(&mut compiled.input);
        let output = std::mem::take(&mut compiled.output);
        let has_successor = plan.settings.solvers.len() > 1;
        let solver = &plan.settings.solvers[0];
        let is_incremental = is_incremental(&output);
        let mut command = if is_incremental {
            solver.incremental()
        } else {
            solver.clone()
        };
        if plan.models == Models::Lifted {
            command = command.with_readable_models();
        }
        let mut session = match Session::start(command, false) {
            Ok(session) => session,
            Err(error) if has_successor => return Attempt::Withdrawn(error),
            Err(error) => return Attempt::Over(Err(error)),
        };
        session.restarts_after_errors = true;
        let mut batch = Batch {
            session,
            compiled,
            plan,
            client,
            held: has_successor.then(Vec::new),
            is_incremental,
            is_unchanged: input == output,
            requests: Lexer::new(&plan.source.bytes, 0),
            input: InForce::default(),
            report: Report::default(),
            prints_success: false,
            last: None,
            winner: None,
            failed_races: 0,
        };
        match batch.exchange_all(&input, &output) {
            Ok(()) => Attempt::Over(batch.finish()),
            Err(error) if batch.has_successor() && error.kind() == ErrorKind::Failed => {
                Attempt::Withdrawn(error)
            }
            Err(error) => Attempt::Over(Err(error)),
        }
    }

    fn exchange_all(&mut self, input: &[Command], output: &[Command]) -> Result<()> {
        self.enable_models()?;
        let exchanges = pair(self.script(), input, output);
        let last_query = input
            .iter()
            .rposition(|command| command.is_query())
            .unwrap_or(0);
        let (earlier, rest) = exchanges.split_at(last_query);
        for exchange in earlier {
            self.send(exchange)?;
            self.receive(exchange)?;
        }
        // From the last query on nothing depends on a reply, and some solvers only answer at the end of their input.
        for exchange in rest {
            self.send(exchange)?;
        }
        self.session.close(b"");
        for exchange in rest {
            self.receive(exchange)?;
        }
        self.release()
    }

    fn solver(&self) -> &'a CommandLine {
        &self.plan.settings.solvers[0]
    }

    /// Whether another solver can still take over.
    fn has_successor(&self) -> bool {
        self.held.is_some()
    }

    fn reply(&mut self, text: &str) -> Result<()> {
        match &mut self.held {
            Some(held) => {
                held.push(text.into());
                Ok(())
            }
            None => self.client.reply(text),
        }
    }

    /// Sends the replies that were held back. From here on, no other solver can take over.
    fn release(&mut self) -> Result<()> {
        for text in self.held.take().unwrap_or_default() {
            self.client.reply(&text)?;
        }
        Ok(())
    }

    /// Notes that the solver has refused a command.
    fn note_refusal(&mut self, reply: &Reply) -> Result<()> {
        let failure = self.session.failure(reply);
        if self.has_successor() {
            return Err(failure);
        }
        self.report.failure.get_or_insert(failure);
        Ok(())
    }

    fn needs_models(&self) -> bool {
        self.plan.models != Models::Unwanted || self.plan.trust != Trust::Full
    }

    fn script(&self) -> &Script {
        &self.compiled.lifter.reader.script
    }

    fn enable_models(&mut self) -> Result<()> {
        if !self.needs_models() {
            return Ok(());
        }
        self.session.send(PRODUCE_MODELS, Role::Silent)
    }

    fn send(&mut self, exchange: &Exchange) -> Result<()> {
        if exchange.command.is_query() {
            self.winner = None;
        }
        for (position, &command) in exchange.output.iter().enumerate() {
            let is_counterpart = position + 1 == exchange.output.len();
            // Requests that a pass has added are left out, as are those that a winner will answer.
            let is_needed = is_counterpart && self.winner.is_none();
            if is_answered_locally(self.script(), command) || (gets_reply(command) && !is_needed) {
                continue;
            }
            let mut line = self.compiled.line(command)?.into_bytes();
            if first_words(&line).1 == b":produce-models" && self.needs_models() {
                line = PRODUCE_MODELS.into();
            }
            self.session.send(
                &line,
                if is_counterpart {
                    Role::Awaited
                } else {
                    Role::Relayed
                },
            )?;
            if command == Command::Reset {
                self.enable_models()?;
            }
            if command.is_query() && self.checks_model(exchange) {
                self.session.send(b"(get-model)", Role::Transient)?;
            }
        }
        Ok(())
    }

    /// Gives the client the reply to a command of the input.
    fn receive(&mut self, exchange: &Exchange) -> Result<()> {
        let command = exchange.command;
        self.input.follow(self.compiled.lifter.terms(), command);
        for &sent in exchange.output {
            self.compiled.follow(sent);
        }
        if matches!(command, Command::Label(_) | Command::Comment(_)) {
            return Ok(());
        }
        self.prints_success = self
            .script()
            .print_success(command)
            .unwrap_or(self.prints_success);
        let reply = if exchange.has_counterpart {
            self.lifted_reply(exchange)?
        } else {
            self.own_reply(command)?
        };
        if !reply.is_empty() {
            self.reply(&reply)?;
        } else if self.prints_success {
            self.reply("success")?;
        }
        if command.is_query() {
            self.release()?;
        }
        self.prints_success &= command != Command::Reset;
        Ok(())
    }

    /// The solver's reply to the next counterpart, or `None` if its time has run out.
    fn awaited(&mut self) -> Result<Option<Reply>> {
        self.awaited_until(self.plan.settings.deadline())
    }

    fn awaited_until(&mut self, deadline: Option<Instant>) -> Result<Option<Reply>> {
        if self.has_stopped()? {
            return Ok(None);
        }
        while let Some(reply) = self.session.reply(deadline)? {
            if reply.is_timeout() {
                break;
            }
            if let Some(reply) = self.take_if_awaited(reply)? {
                return Ok(Some(reply));
            }
        }
        self.time_out();
        Ok(None)
    }

    /// Whether the process was stopped when its time ran out at the last query. Fails if the process has exited early.
    fn has_stopped(&self) -> Result<bool> {
        if self.session.is_idle() && self.report.failure.is_none() {
            return Err(Error::failed(format!(
                "the solver `{}` has ended",
                self.solver()
            )));
        }
        Ok(self.session.is_idle())
    }

    fn time_out(&mut self) {
        self.session.stop();
        self.report
            .failure
            .get_or_insert(Fault::TimedOut.explain(&self.plan.settings.solvers[0]));
    }

    /// Returns `reply` if it is the awaited one. The errors in any other reply are relayed to the client.
    fn take_if_awaited(&mut self, reply: Reply) -> Result<Option<Reply>> {
        // A program that does not know `echo` shows the end of its last reply by exiting.
        let has_exited = reply
            .ending
            .as_ref()
            .and_then(|ending| ending.status?.code())
            .is_some();
        let is_complete = has_exited && reply.is_awaited && !reply.is_quiet();
        if reply.ending.is_some() && !is_complete {
            return Err(self.session.failure(&reply));
        }
        if reply.is_awaited {
            return Ok(Some(reply));
        }
        if reply.has_error() {
            self.note_refusal(&reply)?;
            self.reply(&without_success(&reply.text))?;
        }
        Ok(None)
    }

    /// Passes on the statistics that some solvers write as they exit.
    fn finish(mut self) -> Result<Report> {
        if reports_statistics(self.solver()) && self.session.is_idle() {
            let (text, _) = self.session.finish(self.plan.settings.timeout)?;
            self.client.relay(&text)?;
        }
        Ok(self.report)
    }
}

/// Removes `success` from a reply, since smelt acknowledges the client's commands itself.
fn without_success(reply: &str) -> String {
    reply
        .lines()
        .filter(|line| line.trim() != "success")
        .collect::<Vec<_>>()
        .join("\n")
        .trim()
        .into()
}
