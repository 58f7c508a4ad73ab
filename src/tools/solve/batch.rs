//! Solving a whole script: the solver gets the transformed commands, and its replies are lifted.
//!
//! Passes keep the commands that get a reply, in order. So each such command of the input has a *twin* in
//! the output, and the commands before the twin stand for those before it in the input.

use std::time::Instant;

use super::compiled::{Compiled, Models, PRODUCE_MODELS, sets_form_of_models};
use super::model::model_text;
use super::validate::validate;
use super::{Client, Report, Settings, channel, gets_reply, needs_models, refusal};
use crate::error::{Error, ErrorKind, Result};
use crate::format::Source;
use crate::format::smtlib::lexer::{Lexer, items};
use crate::format::text_of;
use crate::pipeline::{Manager, Pipeline};
use crate::script::{Answer, Command, InForce, Request, Script};
use crate::solver::{Fault, Reply, Role, Session, Verb, first_words};

/// A command of the input, and the commands of the output that go to the solver for it.
struct Exchange<'a> {
    command: Command,
    output: &'a [Command],
    /// The last of `output` is its twin.
    has_twin: bool,
}

pub fn solve(
    script: Script,
    source: &Source,
    pipeline: &Pipeline,
    manager: &mut Manager,
    settings: &Settings,
    client: &mut dyn Client,
) -> Result<Report> {
    let dumps_models = |command| matches!(command, Command::SetOption(key, _) if [":dump-models", ":dump_models"].contains(&script.text(key)));
    let has_own_form = script
        .commands
        .iter()
        .any(|&command| dumps_models(command) || sets_form_of_models(&script, command));
    let models = if has_own_form && !settings.validate {
        Models::Relayed
    } else if needs_models(&script, settings) {
        Models::Lifted
    } else {
        Models::Unwanted
    };
    let mut compiled = Compiled::new(script, pipeline, manager, models)?;
    let input = std::mem::take(&mut compiled.input);
    let output = std::mem::take(&mut compiled.output);
    let command = if is_incremental(&output) {
        settings.solver.incremental()
    } else {
        settings.solver.clone()
    };
    let mut batch = Batch {
        session: Session::start(command, false)?,
        compiled,
        settings,
        client,
        models,
        requests: Lexer::new(&source.bytes, 0),
        input: InForce::default(),
        report: Report::default(),
        prints_success: false,
        last: None,
    };
    batch.session.outlives_errors = true;
    batch.enable_models()?;

    let exchanges = pair(&batch.compiled.lifter.reader.script, &input, &output);
    let last_query = input
        .iter()
        .rposition(|command| command.is_query())
        .unwrap_or(0);
    let (earlier, rest) = exchanges.split_at(last_query);
    for exchange in earlier {
        batch.send(exchange)?;
        batch.receive(exchange)?;
    }
    // From the last query on nothing depends on a reply, and some solvers only answer at the end of their input.
    for exchange in rest {
        batch.send(exchange)?;
    }
    batch.session.close(b"");
    for exchange in rest {
        batch.receive(exchange)?;
    }
    batch.finish()
}

fn is_incremental(commands: &[Command]) -> bool {
    let Some(query) = commands.iter().position(|command| command.is_query()) else {
        return false;
    };
    let changes_scope =
        |command: &Command| matches!(command, Command::Push(_) | Command::CheckSatAssuming(_));
    commands.iter().any(changes_scope)
        || commands[query + 1..]
            .iter()
            .any(|command| command.is_query())
}

/// Whether smelt answers `command` itself, and keeps it from the solver.
fn is_ours(script: &Script, command: Command) -> bool {
    match command {
        Command::SetOption(key, _) => {
            matches!(
                script.text(key),
                ":print-success" | ":regular-output-channel" | ":diagnostic-output-channel"
            )
        }
        Command::Inert(text) => {
            script.echoed(command).is_some() || script.text(text) == "(get-option :print-success)"
        }
        _ => matches!(
            command,
            Command::Status(_) | Command::SetInfo(..) | Command::Comment(_) | Command::Exit
        ),
    }
}

fn pair<'a>(script: &Script, input: &[Command], mut output: &'a [Command]) -> Vec<Exchange<'a>> {
    let mut exchanges = Vec::new();
    for &command in input {
        let is_twin = |other: &Command| match (command, *other) {
            (Command::Get(_) | Command::Inert(_) | Command::SetOption(..), _) => command == *other,
            _ if command.is_query() => other.is_query(),
            _ => std::mem::discriminant(&command) == std::mem::discriminant(other),
        };
        let twin = match command {
            _ if is_ours(script, command) => None,
            // A pass may have dropped an option, so it is looked for only up to the next reply.
            Command::SetOption(..) => output
                .iter()
                .take_while(|&&other| !gets_reply(other) || is_ours(script, other))
                .position(is_twin),
            _ if gets_reply(command) => output.iter().position(is_twin),
            _ => None,
        };
        let (sent, rest) = output.split_at(twin.map_or(0, |position| position + 1));
        exchanges.push(Exchange {
            command,
            output: sent,
            has_twin: twin.is_some(),
        });
        output = rest;
    }
    exchanges
}

struct Batch<'a> {
    session: Session,
    compiled: Compiled,
    settings: &'a Settings,
    client: &'a mut dyn Client,
    models: Models,
    /// It stands after the last `get-value` that has had its reply.
    requests: Lexer<'a>,
    input: InForce,
    report: Report,
    prints_success: bool,
    /// The last query, with what the solver said to it.
    last: Option<(Command, Answer)>,
}

impl Batch<'_> {
    fn script(&self) -> &Script {
        &self.compiled.lifter.reader.script
    }

    fn enable_models(&mut self) -> Result<()> {
        if self.models == Models::Unwanted {
            return Ok(());
        }
        self.session.send(PRODUCE_MODELS, Role::Silent)
    }

    fn send(&mut self, exchange: &Exchange) -> Result<()> {
        for (position, &command) in exchange.output.iter().enumerate() {
            let is_twin = position + 1 == exchange.output.len();
            // Requests that a pass has added are left out.
            if is_ours(self.script(), command) || (gets_reply(command) && !is_twin) {
                continue;
            }
            let mut line = self.compiled.line(command)?.into_bytes();
            if first_words(&line).1 == b":produce-models" && self.models != Models::Unwanted {
                line = PRODUCE_MODELS.into();
            }
            self.session
                .send(&line, if is_twin { Role::Awaited } else { Role::Spoken })?;
            if command == Command::Reset {
                self.enable_models()?;
            }
            if command.is_query() && self.settings.validate {
                self.session.send(b"(get-model)", Role::Aside)?;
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
        let reply = if exchange.has_twin {
            self.lifted_reply(command)?
        } else {
            self.own_reply(command)?
        };
        if !reply.is_empty() {
            self.client.reply(&reply)?;
        } else if self.prints_success {
            self.client.reply("success")?;
        }
        self.prints_success &= command != Command::Reset;
        Ok(())
    }

    fn own_reply(&mut self, command: Command) -> Result<String> {
        let script = &self.compiled.lifter.reader.script;
        Ok(match command {
            Command::SetOption(key, value) if script.text(key) == ":regular-output-channel" => {
                self.client.redirect(&channel(script.text(value)))?;
                String::new()
            }
            Command::Inert(_) if is_ours(script, command) => script
                .echoed(command)
                .map_or_else(|| self.prints_success.to_string(), String::from),
            _ if gets_reply(command) => refusal("the pipeline has removed this command"),
            _ => String::new(),
        })
    }

    /// The solver's reply to the next twin, or `None` if its time has run out. Errors on the way are relayed.
    fn awaited(&mut self) -> Result<Option<Reply>> {
        if self.session.is_idle() {
            // The process is gone: its time ran out at the last query, or it has exited early.
            return match self.report.failure {
                Some(_) => Ok(None),
                None => Err(Error::failed(format!(
                    "the solver `{}` has ended",
                    self.settings.solver
                ))),
            };
        }
        let deadline = self.settings.timeout.map(|time| Instant::now() + time);
        while let Some(reply) = self.session.reply(deadline)? {
            // A program that does not know `echo` shows the end of its last reply by exiting.
            let has_exited = reply
                .ending
                .as_ref()
                .and_then(|ending| ending.status?.code())
                .is_some();
            let is_complete = has_exited && reply.is_awaited && !reply.is_quiet();
            if reply.is_timeout() {
                break;
            }
            if reply.ending.is_some() && !is_complete {
                return Err(self.session.failure(&reply));
            }
            if reply.is_awaited {
                return Ok(Some(reply));
            }
            if reply.has_error() {
                self.client.reply(&without_success(&reply.text))?;
                self.report
                    .failure
                    .get_or_insert(self.session.failure(&reply));
            }
        }
        self.session.stop();
        self.report
            .failure
            .get_or_insert(Fault::TimedOut.explain(&self.settings.solver));
        Ok(None)
    }

    fn lifted_reply(&mut self, command: Command) -> Result<String> {
        if command.is_query() {
            return self.answer(command);
        }
        let written = if matches!(command, Command::GetValue(_)) {
            self.next_written_terms()
        } else {
            Vec::new()
        };
        let Some(reply) = self.awaited()? else {
            return Ok(refusal("the solver has run out of time"));
        };
        let text = without_success(&reply.text);
        Ok(match command {
            Command::Get(Request::Model) | Command::GetValue(_) if !self.has_model() => {
                refusal("there is no model")
            }
            _ if reply.has_error() => text,
            Command::Get(Request::Model) if self.models == Models::Lifted => self.model(&text)?,
            Command::Get(Request::Assertions) if text.starts_with('(') => {
                self.compiled.lifter.assertions_text(&self.input.commands)
            }
            Command::GetValue(_) => {
                with_written_terms(&self.compiled.lifter.renamed(&text), &written)
            }
            _ => self.compiled.lifter.renamed(&text),
        })
    }

    /// After `unknown`, a solver may still offer a candidate.
    fn has_model(&self) -> bool {
        self.last.is_some_and(|(_, answer)| answer != Answer::Unsat)
            && self.compiled.guarantee.backward(Answer::Sat) == Answer::Sat
    }

    fn model(&mut self, text: &str) -> Result<String> {
        let query = self.last.map_or(Command::CheckSat, |(query, _)| query);
        let mut lifted = self
            .compiled
            .lift(text, &self.input, &self.settings.solver)?;
        model_text(
            &mut self.compiled.lifter,
            &mut lifted,
            &self.input,
            query,
            self.settings,
            self.client,
        )
    }

    fn answer(&mut self, query: Command) -> Result<String> {
        self.last = None;
        let Some(reply) = self.awaited()? else {
            return Ok(Answer::Unknown.to_string());
        };
        let given = match reply.answer() {
            Some(answer) => answer,
            None if reply.has_error() && reply.ending.is_none() => Answer::Unknown,
            None => return Err(self.session.failure(&reply)),
        };
        // Without an assertion that it has refused, the solver can still prove `unsat`.
        let lacks_assertion = self.session.has_doubts();
        let given = if given == Answer::Sat && lacks_assertion {
            Answer::Unknown
        } else {
            given
        };
        let answer = self.compiled.guarantee.backward(given);
        self.last = Some((query, given));
        if self.settings.validate && reply.ending.is_none() {
            let model = self.awaited()?;
            if let Some(model) = model.filter(|_| answer == Answer::Sat) {
                self.validate(&without_success(&model.text), query)?;
            }
        }
        if reply.answer().is_none() {
            self.report
                .failure
                .get_or_insert(self.session.failure(&reply));
        } else if answer != given
            || lacks_assertion
            || (self.models != Models::Relayed && !reply.has_error())
        {
            return Ok(answer.to_string());
        }
        Ok(self.compiled.lifter.renamed(&without_success(&reply.text)))
    }

    fn validate(&mut self, model: &str, query: Command) -> Result<()> {
        let mut lifted = self
            .compiled
            .lift(model, &self.input, &self.settings.solver)?;
        if let Some(problem) = validate(&mut self.compiled.lifter, &mut lifted, &self.input, query)?
        {
            self.report.has_faults |= problem.kind() != ErrorKind::Warning;
            self.client.remark(&problem);
        }
        Ok(())
    }

    /// The terms of the next `get-value`, as the source has them.
    fn next_written_terms(&mut self) -> Vec<String> {
        while let Some(span) = self.requests.skip() {
            let command = &self.requests.source[span];
            if Verb::of(command) == Verb::Request && first_words(command).0 == b"get-value" {
                let text = text_of(command);
                let list = items(&text).get(1).copied().unwrap_or_default();
                return items(list).into_iter().map(String::from).collect();
            }
        }
        Vec::new()
    }

    /// Passes on the statistics that some solvers write as they exit.
    fn finish(mut self) -> Result<Report> {
        if self.settings.solver.has_flag(&["-st", "--stats", "-s"]) && self.session.is_idle() {
            let (text, _) = self.session.finish(self.settings.timeout)?;
            self.client.relay(&text)?;
        }
        Ok(self.report)
    }
}

/// smelt acknowledges the client's commands itself.
fn without_success(reply: &str) -> String {
    reply
        .lines()
        .filter(|line| line.trim() != "success")
        .collect::<Vec<_>>()
        .join("\n")
        .trim()
        .into()
}

/// A reply to `get-value` with the client's own text for each term, which the solver saw in smelt's words.
fn with_written_terms(reply: &str, written: &[String]) -> String {
    let pairs: Vec<_> = items(reply).into_iter().map(items).collect();
    if pairs.len() != written.len() || pairs.iter().any(|pair| pair.len() != 2) {
        return reply.into();
    }
    let mut text = String::new();
    let mut copied = 0;
    for (pair, term) in pairs.iter().zip(written) {
        let start = pair[0].as_ptr().addr() - reply.as_ptr().addr();
        text += &reply[copied..start];
        text += term;
        copied = start + pair[0].len();
    }
    text + &reply[copied..]
}
