//! Requests about an answer that a route has found.
//!
//! Requests for cores and statistics go to the winner's process. For a model or its values, the incumbent is given the
//! winner's model as an assertion, its *pins*, and then the query, so that it prints that model in its own form. No other
//! command may see the pins.

use std::time::Instant;

use super::{LEAST_TIME_FOR_COMMANDS, Proxy};
use crate::solve::decide::Winner;
use crate::solve::refusal;
use crate::solver::{Reply, Role};
use smelt_core::backend::Trait;
use smelt_core::error::{Error, Result};
use smelt_core::format::smtlib::{Topic, first_words};
use smelt_core::script::Answer;

/// The outcome of the last query, if the incumbent did not answer it.
pub(super) enum LastAnswer {
    Nothing,
    TimedOut,
    Won {
        winner: Winner,
        query: Vec<u8>,
        /// The number of the incumbent's process that has answered the query since, and can be asked about it.
        restored_in: Option<u64>,
    },
}

/// Whether the incumbent has pins.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pinning {
    None,
    /// They are in a scope of their own in the process with this number, so that a `pop` keeps the solver's state.
    InScope(u64),
    /// Only a new process is rid of them.
    ForGood,
}

impl Proxy<'_> {
    pub(super) fn request(&mut self, topic: Topic, text: &[u8]) -> Result<()> {
        if matches!(self.last, LastAnswer::Nothing) {
            return self.incumbent.send(text, Role::Relayed);
        }
        self.relay_replies()?;
        let asks_for_reason = first_words(text) == (b"get-info", b":reason-unknown");
        let LastAnswer::Won { winner, .. } = &mut self.last else {
            if asks_for_reason {
                return self.client.reply("(:reason-unknown timeout)");
            }
            return self.incumbent.send(text, Role::Relayed);
        };
        match (topic, winner.answer()) {
            // After `unsat` there is no model, which the winner can say as well as the incumbent.
            (Topic::Model, Answer::Unsat) | (Topic::Core | Topic::Search, _) => {
                if let Some(reply) = winner.ask(&self.settings.solvers[0], text)? {
                    return self.relay(&reply);
                }
                match topic {
                    Topic::Core => self.restore()?,
                    Topic::Model => return self.refuse_model(),
                    // z3 would say that it has been interrupted.
                    _ if asks_for_reason && self.incumbent.is_interruptible() => {
                        return self.client.reply("(:reason-unknown \"\")");
                    }
                    _ => {}
                }
            }
            // The winner may not know the terms.
            (Topic::Values, Answer::Unsat) => return self.refuse_model(),
            (Topic::Model | Topic::Values, _) => self.restore()?,
            (Topic::Solver, _) => {}
            (Topic::Assertions | Topic::Other, _) => self.unpin()?,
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
            // A solver that cannot bear the pins gets the query without them.
            Some(reply) if reply.ending.is_some() && self.pinning != Pinning::None => {
                self.stop_incumbent();
                return Ok(None);
            }
            Some(reply) if reply.ending.is_some() => return Err(self.incumbent.failure(reply)),
            Some(_) => {}
            None => self.stop_incumbent(),
        }
        Ok(reply)
    }

    fn answer_to(&mut self, query: &[u8]) -> Result<Option<Answer>> {
        Ok(self.ask_transient(query)?.and_then(|reply| reply.answer()))
    }

    fn stop_incumbent(&mut self) {
        self.incumbent.stop();
        self.pinning = Pinning::None;
    }

    /// Brings the incumbent to the answer that the winner has given.
    pub(super) fn restore(&mut self) -> Result<()> {
        self.relay_all_replies()?;
        let LastAnswer::Won {
            winner,
            query,
            restored_in,
        } = &self.last
        else {
            return Ok(());
        };
        if self.is_present_process(*restored_in) {
            return Ok(());
        }
        let (answer, query) = (winner.answer(), query.clone());
        self.pinning = Pinning::None;
        let started = Instant::now();
        let own = match self.incumbent.take_late_answer() {
            Some(late) if late != Answer::Unknown => Some(late),
            _ if self.pin(&query)? => Some(Answer::Sat),
            _ => self.answer_to(&query)?,
        };
        self.time_for_requests += started.elapsed();
        match own {
            Some(own) if own.contradicts(answer) => Err(Error::failed(format!(
                "the solver says {own} to the query that it found {answer} after the pipeline"
            ))),
            Some(own) if own == answer => {
                self.note_restored(self.incumbent.process_number());
                Ok(())
            }
            // After `unknown` a solver offers a candidate, which the client would take for a model.
            _ => {
                self.stop_incumbent();
                Ok(())
            }
        }
    }

    fn is_present_process(&self, number: Option<u64>) -> bool {
        number.is_some() && number == self.incumbent.process_number()
    }

    fn note_restored(&mut self, process: Option<u64>) {
        if let LastAnswer::Won { restored_in, .. } = &mut self.last {
            *restored_in = process;
        }
    }

    fn pins(&mut self) -> Option<String> {
        match &mut self.last {
            LastAnswer::Won { winner, .. } => winner.pins(),
            _ => None,
        }
    }

    /// Has the incumbent find the winner's model, if that has one. Returns whether it has.
    fn pin(&mut self, query: &[u8]) -> Result<bool> {
        let Some(pins) = self.pins() else {
            return Ok(false);
        };
        // Only a solver that has had a scope is known to take one. A scope also keeps the pins from its preprocessing,
        // so a solver with nothing to lose is better off without.
        let wants_scope =
            self.has_pushed && self.incumbent.is_running() && self.incumbent.has_learned;
        let is_in_scope = wants_scope
            && self
                .ask_transient(b"(push 1)")?
                .is_some_and(|reply| reply.is_quiet());
        let process = self.incumbent.process_number().filter(|_| is_in_scope);
        self.pinning = process.map_or(Pinning::ForGood, Pinning::InScope);
        let is_taken = self
            .ask_transient(format!("(assert {pins})").as_bytes())?
            .is_some_and(|it| it.is_quiet());
        if is_taken && self.answer_to(query)? == Some(Answer::Sat) {
            return Ok(true);
        }
        self.stop_incumbent();
        Ok(false)
    }

    /// Takes the pins from the incumbent, and with them its answer.
    fn unpin(&mut self) -> Result<()> {
        match std::mem::replace(&mut self.pinning, Pinning::None) {
            Pinning::None => return Ok(()),
            // A solver that has exited on an error has taken the scope with it.
            Pinning::InScope(process) if !self.is_present_process(Some(process)) => {}
            Pinning::InScope(_)
                if self
                    .ask_transient(b"(pop 1)")?
                    .is_some_and(|reply| reply.is_quiet()) => {}
            Pinning::InScope(_) | Pinning::ForGood => self.incumbent.stop(),
        }
        self.note_restored(None);
        Ok(())
    }

    /// Discards the outcome of the last query. With `is_needed`, the next command may build on the answer, as
    /// `block-model` does, so the incumbent has to find that answer again without an assertion of smelt's.
    pub(super) fn forget_answer(&mut self, is_needed: bool) -> Result<()> {
        if matches!(self.last, LastAnswer::Nothing) {
            return Ok(());
        }
        self.relay_replies()?;
        let was_pinned = self.pinning != Pinning::None;
        self.unpin()?;
        // The client has seen a model, and the command must be about the same one.
        let can_assume = self.settings.solvers[0]
            .backend()
            .is_none_or(|it| it.has(Trait::AnyAssumption));
        let keeps_model = is_needed && was_pinned && can_assume;
        let pins = keeps_model.then(|| self.pins()).flatten();
        let LastAnswer::Won {
            query, restored_in, ..
        } = std::mem::replace(&mut self.last, LastAnswer::Nothing)
        else {
            return Ok(());
        };
        if !is_needed || self.is_present_process(restored_in) {
            return Ok(());
        }
        let started = Instant::now();
        let pinned = match pins {
            Some(pins) => self.answer_to(format!("(check-sat-assuming ({pins}))").as_bytes())?,
            None => None,
        };
        if pinned != Some(Answer::Sat) {
            self.answer_to(&query)?;
        }
        self.time_for_requests += started.elapsed();
        Ok(())
    }
}
