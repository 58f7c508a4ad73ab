//! The client's reply to a command, which is smelt's own, or comes from a solver and is restated in the input's names.

use super::exchange::{Exchange, is_answered_locally};
use super::{Batch, without_success};
use crate::solve::compiled::Models;
use crate::solve::model::{Helper, model_text};
use crate::solve::{NO_MODEL, gets_reply, refusal};
use smelt_core::error::Result;
use smelt_core::format::smtlib::first_words;
use smelt_core::format::smtlib::lexer::source_text;
use smelt_core::format::smtlib::lexer::{items, string_value};
use smelt_core::script::{Answer, Command, Request};

impl<'a> Batch<'a> {
    /// The reply to a command that has no counterpart.
    pub(super) fn own_reply(&mut self, command: Command) -> Result<String> {
        let script = &self.compiled.lifter.reader.script;
        Ok(match command {
            Command::SetOption(key, value) if script.text(key) == ":regular-output-channel" => {
                let channel = string_value(script.text(value));
                self.release()?;
                self.client.redirect(&channel)?;
                String::new()
            }
            Command::Inert(_) if is_answered_locally(script, command) => script
                .echoed(command)
                .map_or_else(|| self.prints_success.to_string(), String::from),
            _ if gets_reply(command) => refusal("the pipeline has removed this command"),
            _ => String::new(),
        })
    }

    /// The reply to a command that has a counterpart in the output.
    pub(super) fn lifted_reply(&mut self, exchange: &Exchange) -> Result<String> {
        let command = exchange.command;
        if command.is_query() {
            return self.answer(exchange);
        }
        let written = if matches!(command, Command::GetValue(_)) {
            self.next_written_terms()
        } else {
            Vec::new()
        };
        let helper = self.helper();
        if let Some(winner) = &mut self.winner {
            // A query is raced only if its model answers all that is asked of it.
            return match command {
                Command::GetValue(list) => {
                    Ok(with_written_terms(&winner.values_text(list)?, &written))
                }
                _ => winner.model_text(helper, self.client),
            };
        }
        let Some(reply) = self.awaited()? else {
            return Ok(refusal("the solver has run out of time"));
        };
        let text = without_success(&reply.text);
        Ok(match command {
            Command::Get(Request::Model) | Command::GetValue(_) if !self.has_model() => {
                refusal(NO_MODEL)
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

    /// Whether a model can be asked for. After `unknown`, a solver may still offer a candidate.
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
}

/// A reply to `get-value` with the client's own text for each term, in the place of the text that smelt printed.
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
