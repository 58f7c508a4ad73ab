//! Sends the solver its commands, and waits for the replies.

use std::time::Instant;

use super::exchange::Exchange;
use super::trust::Trust;
use super::{Fed, without_success};
use crate::solve::answerer::is_answered_locally;
use crate::solve::compiled::{Models, PRODUCE_MODELS};
use crate::solve::{Client, gets_reply};
use crate::solver::{Fault, Reply, Role};
use smelt_core::error::{Error, Result};
use smelt_core::format::smtlib::lexer::Lexer;
use smelt_core::format::smtlib::{Verb, first_words};
use smelt_core::script::Command;

impl Fed<'_> {
    fn needs_models(&self) -> bool {
        self.plan.models != Models::Unwanted || self.plan.trust != Trust::Full
    }

    /// Whether the counterpart of `exchange` comes after a `get-model` of smelt's own.
    pub(super) fn fetches_model(&self, exchange: &Exchange) -> bool {
        exchange.needs_model && self.plan.models == Models::Lifted
    }

    pub(super) fn enable_models(&mut self) -> Result<()> {
        if !self.needs_models() {
            return Ok(());
        }
        self.session.send(PRODUCE_MODELS, Role::Silent)
    }

    /// Sends what stands for the command that the answerer has come to. A query itself waits until the solver is asked.
    pub(super) fn send_next(&mut self) -> Result<()> {
        let exchange = self.exchange();
        if self.sent < self.followed {
            self.sent = self.followed;
            self.is_overtaken &= !exchange.command.is_query();
            self.send(exchange)?;
            if !exchange.command.is_query() {
                self.close_after_last_query()?;
            }
        }
        self.input
            .follow(self.compiled.lifter.terms(), exchange.command);
        for &command in exchange.output {
            self.compiled.follow(command);
        }
        Ok(())
    }

    /// From the last query on nothing depends on a reply, and some solvers only answer at the end of their input.
    pub(super) fn close_after_last_query(&mut self) -> Result<()> {
        if self.followed != self.last_query + 1 {
            return Ok(());
        }
        for exchange in &self.exchanges[self.sent..] {
            self.send(exchange)?;
        }
        self.sent = self.exchanges.len();
        self.session.close(b"");
        Ok(())
    }

    fn send(&mut self, exchange: &Exchange) -> Result<()> {
        let is_from_source = self.is_verbatim && exchange.so_far.len() <= self.last_query + 1;
        for (position, &command) in exchange.output.iter().enumerate() {
            let is_counterpart = position + 1 == exchange.output.len();
            // Requests that a pass has added are left out, as are those that a winner will answer.
            let is_needed = is_counterpart && !self.is_overtaken && !command.is_query();
            let is_skipped = match command {
                _ if is_answered_locally(self.script(), command) => true,
                Command::SetOption(..) | Command::SetLogic(_) => false,
                _ if gets_reply(command) => !is_needed,
                _ => is_from_source,
            };
            if is_skipped {
                continue;
            }
            let mut line = self.compiled.line(command)?.into_bytes();
            if first_words(&line).1 == b":produce-models" && self.needs_models() {
                line = PRODUCE_MODELS.into();
            }
            let role = if is_counterpart {
                Role::Awaited
            } else {
                Role::Relayed
            };
            if is_counterpart && self.fetches_model(exchange) {
                self.session.send(b"(get-model)", Role::Transient)?;
            }
            self.session.send(&line, role)?;
            if command == Command::Reset {
                self.enable_models()?;
            }
        }
        if is_from_source && exchange.command.is_query() {
            self.send_source()?;
        }
        Ok(())
    }

    /// Sends the declarations, assertions and scopes that the source has before its query.
    fn send_source(&mut self) -> Result<()> {
        let source = &self.plan.source.bytes;
        let mut lexer = Lexer::new(source, 0);
        while let Some(span) = lexer.skip() {
            match Verb::of(&source[span.clone()]) {
                Verb::Query => break,
                Verb::SetOption | Verb::SetLogic | Verb::SetInfo | Verb::Request(_) => {}
                _ => self.session.send(&source[span], Role::Relayed)?,
            }
        }
        Ok(())
    }

    /// Notes that the solver has refused a command.
    pub(super) fn note_refusal(&mut self, reply: &Reply) -> Result<()> {
        let failure = self.session.failure(reply);
        if self.can_withdraw {
            return Err(failure);
        }
        self.report.failure.get_or_insert(failure);
        Ok(())
    }

    /// The solver's reply to the next counterpart, or `None` if its time has run out.
    pub(super) fn awaited(
        &mut self,
        deadline: Option<Instant>,
        client: &mut dyn Client,
    ) -> Result<Option<Reply>> {
        if self.has_stopped()? {
            return Ok(None);
        }
        while let Some(reply) = self.session.reply(deadline)? {
            if reply.is_timeout() {
                break;
            }
            if let Some(reply) = self.take_if_awaited(reply, client)? {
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
                self.command()
            )));
        }
        Ok(self.session.is_idle())
    }

    pub(super) fn time_out(&mut self) {
        self.session.stop();
        let failure = Fault::TimedOut.explain(self.command());
        self.report.failure.get_or_insert(failure);
    }

    /// Returns `reply` if it is the awaited one. The errors in any other reply are relayed to the client.
    pub(super) fn take_if_awaited(
        &mut self,
        reply: Reply,
        client: &mut dyn Client,
    ) -> Result<Option<Reply>> {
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
            client.reply(&without_success(&reply.text))?;
        }
        Ok(None)
    }
}
