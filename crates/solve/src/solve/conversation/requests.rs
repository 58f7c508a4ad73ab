//! Requests about an answer that a challenger has found.
//!
//! When a challenger wins, the incumbent is stopped. Requests for cores and statistics then go to the challenger. For a
//! model or its values, a new incumbent is given the state, the lifted model as an assertion, and the query, so that it
//! prints that model in its own form. Any other command could see that assertion, and so goes to an incumbent that
//! does not have it.

use super::{Conversation, LEAST_TIME_FOR_COMMANDS};
use crate::solve::race::Winner;
use crate::solve::{pins, refusal};
use crate::solver::{CommandLine, Family, Reply, Role, Session};
use smelt_core::error::{Error, Result};
use smelt_core::format::smtlib::{Topic, first_words};
use smelt_core::script::Answer;

/// The outcome of the last query, if the incumbent did not answer it.
pub(super) enum LastAnswer {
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

impl Conversation<'_> {
    pub(super) fn request(&mut self, topic: Topic, text: &[u8]) -> Result<()> {
        if matches!(self.last, LastAnswer::Nothing) {
            return self.incumbent.send(text, Role::Relayed);
        }
        self.relay_replies()?;
        let LastAnswer::Won {
            answer,
            challenger,
            is_restored,
            ..
        } = &mut self.last
        else {
            if first_words(text) == (b"get-info", b":reason-unknown") {
                return self.client.reply("(:reason-unknown timeout)");
            }
            return self.incumbent.send(text, Role::Relayed);
        };
        match (topic, *answer) {
            // After `unsat` there is no model, which the challenger can say as well as the incumbent.
            (Topic::Model, Answer::Unsat) | (Topic::Core | Topic::Search, _) => {
                if let Some(reply) = challenger.ask(&self.settings.solvers[0], text)? {
                    self.report.has_faults |= reply.has_error();
                    let lifter = &challenger.problem.compiled.lifter;
                    return self.client.relay(&lifter.renamed(&reply.text));
                }
                match topic {
                    Topic::Core => self.restore()?,
                    Topic::Model => return self.refuse_model(),
                    _ => {}
                }
            }
            // The challenger may not know the terms.
            (Topic::Values, Answer::Unsat) => return self.refuse_model(),
            (Topic::Model | Topic::Values, _) => self.restore()?,
            (Topic::Solver, _) => {}
            (Topic::Assertions | Topic::Other, _) => {
                if std::mem::take(&mut self.is_pinned) {
                    self.incumbent.stop();
                    *is_restored = false;
                }
            }
        }
        self.incumbent.send(text, Role::Relayed)
    }

    fn refuse_model(&mut self) -> Result<()> {
        self.report.has_faults = true;
        self.client.reply(&refusal("model is not available"))
    }

    /// Sends the incumbent a command that is not recorded, and waits for its reply. Returns `None` if the time runs
    /// out.
    pub(super) fn ask_transient(&mut self, text: &[u8]) -> Result<Option<Reply>> {
        self.incumbent.send(text, Role::Transient)?;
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
    pub(super) fn restore(&mut self) -> Result<()> {
        let LastAnswer::Won {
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
            self.ask_transient(format!("(assert {pins})").as_bytes())?;
            if self.ask_transient(&query)?.and_then(|reply| reply.answer()) == Some(Answer::Sat) {
                return Ok(());
            }
            self.incumbent.stop();
            self.is_pinned = false;
        }
        match self.ask_transient(&query)?.and_then(|reply| reply.answer()) {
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

    /// Discards the outcome of the last query. With `is_needed`, the next command may build on the answer, as
    /// `block-model` does, so the incumbent has to find that answer again without an assertion of smelt's.
    pub(super) fn forget_answer(&mut self, is_needed: bool) -> Result<()> {
        if matches!(self.last, LastAnswer::Nothing) {
            return Ok(());
        }
        self.relay_replies()?;
        let was_pinned = std::mem::take(&mut self.is_pinned);
        if was_pinned {
            self.incumbent.stop();
        }
        let LastAnswer::Won {
            mut challenger,
            query,
            is_restored,
            ..
        } = std::mem::replace(&mut self.last, LastAnswer::Nothing)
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
                .ask_transient(format!("(check-sat-assuming ({pins}))").as_bytes())?
                .and_then(|it| it.answer())
                == Some(Answer::Sat)
        {
            return Ok(());
        }
        self.ask_transient(&query)?;
        Ok(())
    }
}

impl Winner {
    /// The winner's process, if it runs `solver` and has not ended. Another solver's replies have another form.
    pub(super) fn process_of(&mut self, solver: &CommandLine) -> Option<&mut Session> {
        let is_of_solver =
            |session: &&mut Session| session.command().words()[0] == solver.words()[0];
        self.session
            .as_mut()
            .filter(is_of_solver)
            .filter(|session| session.is_running())
    }

    /// Sends a request to the winner's process. Returns `None` unless that process runs `solver` and replies.
    fn ask(&mut self, solver: &CommandLine, text: &[u8]) -> Result<Option<Reply>> {
        let Some(session) = self.process_of(solver) else {
            return Ok(None);
        };
        session.send(text, Role::Transient)?;
        Ok(session.reply(None)?.filter(|reply| reply.ending.is_none()))
    }

    /// The winner's model as a formula.
    fn pins(&mut self) -> Option<String> {
        pins::formula(&mut self.problem, self.model.as_mut()?).ok()
    }
}
