//! The solver's replies to requests, restated in the input's names.

use super::{Fed, without_success};
use crate::solve::answerer::is_answered_locally;
use crate::solve::compiled::Models;
use crate::solve::model::{Helper, model_text};
use crate::solve::{Client, NO_MODEL, gets_reply, refusal};
use smelt_core::error::Result;
use smelt_core::format::smtlib::first_words;
use smelt_core::format::smtlib::lexer::{items, source_text};
use smelt_core::script::{Answer, Command, Request};

impl<'a> Fed<'a> {
    /// The solver's reply to the command that the answerer has come to, or `None` if the answerer makes the reply.
    pub(super) fn relayed_reply(&mut self, client: &mut dyn Client) -> Result<Option<String>> {
        let exchange = self.exchange();
        let command = exchange.command;
        if matches!(command, Command::GetValue(_)) {
            self.written_terms = self.next_written_terms();
        }
        // A query is raced only if its model answers all that is asked of it.
        let is_for_winner = self.is_overtaken && command.reads_model();
        if command.is_query() || is_for_winner || is_answered_locally(self.script(), command) {
            return Ok(None);
        }
        if !exchange.has_counterpart {
            let is_missed = gets_reply(command) && !matches!(command, Command::Inert(_));
            return Ok(is_missed.then(|| refusal("the pipeline has removed this command")));
        }
        if self.fetches_model(exchange)
            && let Some(model) = self.awaited(self.plan.settings.deadline(), client)?
        {
            // Without a model, the values stay as the solver has written them.
            self.model = self
                .compiled
                .lifter
                .lift(&without_success(&model.text), &self.input)
                .ok();
        }
        let Some(reply) = self.awaited(self.plan.settings.deadline(), client)? else {
            return Ok(Some(refusal("the solver has run out of time")));
        };
        let text = without_success(&reply.text);
        Ok(Some(match command {
            Command::Get(Request::Model) | Command::GetValue(_) if !self.has_model() => {
                refusal(NO_MODEL)
            }
            _ if reply.has_error() => text,
            Command::Get(Request::Model) if self.plan.models == Models::Lifted => {
                self.model(&text, client)?
            }
            Command::Get(Request::Assertions) if text.starts_with('(') => {
                self.compiled.lifter.assertions_text(&self.input.commands)
            }
            Command::GetValue(list) if self.plan.models == Models::Lifted => {
                let plain = self.plain_reply(list, &self.compiled.lifter.renamed(&text))?;
                self.with_written_terms(&plain)
            }
            Command::GetValue(_) => self.with_written_terms(&self.compiled.lifter.renamed(&text)),
            _ => self.compiled.lifter.renamed(&text),
        }))
    }

    /// Whether a model can be asked for. After `unknown`, a solver may still offer a candidate.
    fn has_model(&self) -> bool {
        self.last.is_some_and(|(_, answer)| answer != Answer::Unsat)
            && self.compiled.guarantee.backward(Answer::Sat) == Answer::Sat
    }

    pub(super) fn helper(&self) -> Option<Helper<'a>> {
        Some(Helper {
            solver: self.command(),
            timeout: self.plan.settings.timeout,
        })
    }

    fn model(&mut self, text: &str, client: &mut dyn Client) -> Result<String> {
        let query = self.last.map_or(Command::CheckSat, |(query, _)| query);
        let mut lifted = self.compiled.lift(text, &self.input, self.command())?;
        let helper = self.helper();
        model_text(
            &mut self.compiled.lifter,
            &mut lifted,
            &self.input,
            query,
            helper,
            client,
        )
    }

    /// The terms of the next `get-value`, as the source has them.
    fn next_written_terms(&mut self) -> Vec<String> {
        while let Some(span) = self.requests.skip() {
            let command = &self.requests.source[span];
            if first_words(command).0 == b"get-value" {
                let text = source_text(command);
                let list = items(&text).get(1).copied().unwrap_or_default();
                return items(list).into_iter().map(String::from).collect();
            }
        }
        Vec::new()
    }

    /// A reply to `get-value` with the client's own text for each term, in the place of the text that smelt printed.
    pub(super) fn with_written_terms(&self, reply: &str) -> String {
        let written = &self.written_terms;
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
}
