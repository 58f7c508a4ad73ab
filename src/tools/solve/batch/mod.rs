//! Solving a whole script: the solver gets the transformed commands, and its replies are lifted.
//!
//! With a strategy, the solver gets what the lead makes of the script, and `query` races the other alternatives
//! against it. Of several solvers, the one that suits the script best starts; if it fails before its first
//! answer, the next takes its place.

mod exchange;
mod query;

use std::time::Instant;

use exchange::{Exchange, is_incremental, is_ours, pair};

use super::compiled::{
    Compiled, Models, PRODUCE_MODELS, can_be_raced, demands, sets_form_of_models, transform,
};
use super::model::{Helper, model_text, values_text};
use super::race::Winner;
use super::{Client, Report, Settings, channel, gets_reply, needs_models, refusal};
use crate::error::{Error, ErrorKind, Result};
use crate::format::Source;
use crate::format::smtlib::lexer::{Lexer, items};
use crate::format::text_of;
use crate::pipeline::{Manager, Runner};
use crate::script::{Answer, Command, InForce, Request, Script};
use crate::solver::{
    CommandLine, Fault, Reply, Role, Session, Verb, first_words, is_time_limit, ranked,
};

pub fn solve(
    mut script: Script,
    source: &Source,
    runner: &Runner,
    manager: &mut Manager,
    settings: &Settings,
    client: &mut dyn Client,
) -> Result<Report> {
    let models = models(&script, settings);
    let sets_limit = |&command: &Command| matches!(command, Command::SetOption(key, value) if is_time_limit(script.text(key), script.text(value)));
    let is_timed = script.commands.iter().any(sets_limit)
        || settings.solvers.iter().any(CommandLine::has_time_limit);
    let has_several = settings.solvers.len() > 1;
    let races = (runner.pipeline().has_race() || has_several)
        && models != Models::Relayed
        && (!is_timed || settings.jobs > 1)
        && !settings.solvers.iter().any(reports_statistics)
        && can_be_raced(&script, &script.commands)
        && !settings
            .solvers
            .iter()
            .any(CommandLine::may_change_meanings);
    let trail = transform(&mut script, runner.pipeline(), manager, models)?;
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
        let compiled = Compiled::new(own, trail.clone(), manager.guarantee);
        let plan = Plan {
            runner: races.then_some(runner),
            models,
            source,
            is_timed,
            has_several,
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

fn reports_statistics(solver: &CommandLine) -> bool {
    solver.has_flag(&["-st", "--stats", "-s"])
}

fn models(script: &Script, settings: &Settings) -> Models {
    let dumps_models = |command| matches!(command, Command::SetOption(key, _) if [":dump-models", ":dump_models"].contains(&script.text(key)));
    let has_own_form = script
        .commands
        .iter()
        .any(|&command| dumps_models(command) || sets_form_of_models(script, command));
    if has_own_form && !settings.validate {
        Models::Relayed
    } else if needs_models(script, settings) {
        Models::Lifted
    } else {
        Models::Unwanted
    }
}

/// Solvers differ in their options, in what they can be asked, and in what they take after a first query. So only
/// a plain script goes to the best solver first, and any other to the solvers in the user's order.
fn in_order(solvers: &[CommandLine], script: &mut Script) -> Vec<CommandLine> {
    if solvers.len() == 1 {
        return solvers.into();
    }
    let is_plain = script.commands.iter().all(|&command| match command {
        Command::Get(Request::Model) | Command::CheckSat => true,
        Command::SetOption(key, _) if script.text(key) == ":produce-models" => true,
        Command::SetOption(..) => is_ours(script, command),
        _ => is_ours(script, command) || !gets_reply(command),
    });
    let demands = demands(script);
    let mut order = ranked(solvers, demands);
    if !is_plain || is_incremental(&script.commands) {
        order.sort_by_key(|solver| solvers.iter().position(|given| given == solver));
    }
    let unsuited: Vec<_> = solvers
        .iter()
        .filter(|solver| !order.contains(solver))
        .cloned()
        .collect();
    order.extend(unsuited);
    order
}

#[derive(Clone, Copy)]
struct Plan<'a> {
    /// `Some` if queries are raced.
    runner: Option<&'a Runner>,
    models: Models,
    source: &'a Source,
    /// A solver has a time limit of its own.
    is_timed: bool,
    /// The user has several solvers, so none is believed without a model.
    has_several: bool,
    /// Its first solver gets the script.
    settings: &'a Settings,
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
    /// The replies before the first answer, which wait while another solver could take over.
    held: Option<Vec<String>>,
    is_incremental: bool,
    /// The pipeline has changed nothing.
    is_unchanged: bool,
    /// It stands after the last `get-value` that has had its reply.
    requests: Lexer<'a>,
    input: InForce,
    report: Report,
    prints_success: bool,
    /// The last query, with what the solver said to it.
    last: Option<(Command, Answer)>,
    /// Who has answered the last query, if the solver has not.
    winner: Option<Box<Winner>>,
    /// The races after the solver's `unknown` that nobody has won, since the last that somebody has.
    fruitless: usize,
}

impl<'a> Batch<'a> {
    fn run(mut compiled: Compiled, plan: Plan<'a>, client: &'a mut dyn Client) -> Attempt {
        let input = std::mem::take(&mut compiled.input);
        let output = std::mem::take(&mut compiled.output);
        let has_successor = plan.settings.solvers.len() > 1;
        let solver = &plan.settings.solvers[0];
        let is_incremental = is_incremental(&output);
        let command = if is_incremental {
            solver.incremental()
        } else {
            solver.clone()
        };
        let mut session = match Session::start(command, false) {
            Ok(session) => session,
            Err(error) if has_successor => return Attempt::Withdrawn(error),
            Err(error) => return Attempt::Over(Err(error)),
        };
        session.outlives_errors = true;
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
            fruitless: 0,
        };
        match batch.exchange_all(&input, &output) {
            Ok(()) => Attempt::Over(batch.finish()),
            Err(error) if batch.held.is_some() && error.kind() == ErrorKind::Failed => {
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

    fn reply(&mut self, text: &str) -> Result<()> {
        match &mut self.held {
            Some(held) => {
                held.push(text.into());
                Ok(())
            }
            None => self.client.reply(text),
        }
    }

    /// From here on, no other solver can take over.
    fn release(&mut self) -> Result<()> {
        for text in self.held.take().unwrap_or_default() {
            self.client.reply(&text)?;
        }
        Ok(())
    }

    /// Notes that the solver has refused a command.
    fn complain(&mut self, reply: &Reply) -> Result<()> {
        let failure = self.session.failure(reply);
        if self.held.is_some() {
            return Err(failure);
        }
        self.report.failure.get_or_insert(failure);
        Ok(())
    }

    fn needs_models(&self) -> bool {
        self.plan.models != Models::Unwanted || self.doubts_models()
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
            let is_twin = position + 1 == exchange.output.len();
            // Requests that a pass has added are left out, as are those that a winner will answer.
            let is_needed = is_twin && self.winner.is_none();
            if is_ours(self.script(), command) || (gets_reply(command) && !is_needed) {
                continue;
            }
            let mut line = self.compiled.line(command)?.into_bytes();
            if first_words(&line).1 == b":produce-models" && self.needs_models() {
                line = PRODUCE_MODELS.into();
            }
            self.session
                .send(&line, if is_twin { Role::Awaited } else { Role::Spoken })?;
            if command == Command::Reset {
                self.enable_models()?;
            }
            if command.is_query() && self.checks_model(exchange) {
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

    fn own_reply(&mut self, command: Command) -> Result<String> {
        let script = &self.compiled.lifter.reader.script;
        Ok(match command {
            Command::SetOption(key, value) if script.text(key) == ":regular-output-channel" => {
                let channel = channel(script.text(value));
                self.release()?;
                self.client.redirect(&channel)?;
                String::new()
            }
            Command::Inert(_) if is_ours(script, command) => script
                .echoed(command)
                .map_or_else(|| self.prints_success.to_string(), String::from),
            _ if gets_reply(command) => refusal("the pipeline has removed this command"),
            _ => String::new(),
        })
    }

    /// The solver's reply to the next twin, or `None` if its time has run out.
    fn awaited(&mut self) -> Result<Option<Reply>> {
        self.awaited_until(self.deadline())
    }

    fn awaited_until(&mut self, deadline: Option<Instant>) -> Result<Option<Reply>> {
        if self.has_stopped()? {
            return Ok(None);
        }
        while let Some(reply) = self.session.reply(deadline)? {
            if reply.is_timeout() {
                break;
            }
            if let Some(reply) = self.sift(reply)? {
                return Ok(Some(reply));
            }
        }
        self.time_out();
        Ok(None)
    }

    fn deadline(&self) -> Option<Instant> {
        self.plan.settings.timeout.map(|time| Instant::now() + time)
    }

    /// Whether the process is gone since its time ran out at the last query. It is an error if it has exited early.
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

    /// `reply` if it is the awaited one. Errors in the others are relayed.
    fn sift(&mut self, reply: Reply) -> Result<Option<Reply>> {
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
            self.complain(&reply)?;
            self.reply(&without_success(&reply.text))?;
        }
        Ok(None)
    }

    fn lifted_reply(&mut self, exchange: &Exchange) -> Result<String> {
        let command = exchange.command;
        if command.is_query() {
            return self.answer(exchange);
        }
        let written = if matches!(command, Command::GetValue(_)) {
            self.next_written_terms()
        } else {
            Vec::new()
        };
        if self.winner.is_some() {
            return Ok(with_written_terms(&self.winners_reply(command)?, &written));
        }
        let Some(reply) = self.awaited()? else {
            return Ok(refusal("the solver has run out of time"));
        };
        let text = without_success(&reply.text);
        Ok(match command {
            Command::Get(Request::Model) | Command::GetValue(_) if !self.has_model() => {
                refusal("there is no model")
            }
            _ if reply.has_error() => text,
            Command::Get(Request::Model) if self.plan.models == Models::Lifted => {
                self.model(&text)?
            }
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

    fn helper(&self) -> Option<Helper<'a>> {
        Some(Helper {
            solver: self.solver(),
            timeout: self.plan.settings.timeout,
        })
    }

    fn model(&mut self, text: &str) -> Result<String> {
        let query = self.last.map_or(Command::CheckSat, |(query, _)| query);
        let mut lifted = self.compiled.lift(text, &self.input, self.solver())?;
        let helper = self.helper();
        model_text(
            &mut self.compiled.lifter,
            &mut lifted,
            &self.input,
            query,
            helper,
            self.client,
        )
    }

    /// The reply to `get-model` or `get-value`, after a query that another alternative has won.
    fn winners_reply(&mut self, command: Command) -> Result<String> {
        let helper = self.helper();
        let Some(Winner {
            problem,
            model: Some(model),
            ..
        }) = self.winner.as_deref_mut()
        else {
            return Ok(refusal("there is no model"));
        };
        let lifter = &mut problem.compiled.lifter;
        match command {
            Command::GetValue(list) => values_text(lifter, model, list),
            _ => model_text(
                lifter,
                model,
                &problem.in_force,
                problem.query,
                helper,
                self.client,
            ),
        }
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
        if reports_statistics(self.solver()) && self.session.is_idle() {
            let (text, _) = self.session.finish(self.plan.settings.timeout)?;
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
