//! What becomes of a query that someone else has answered.
//!
//! The solver's state is worth keeping. z3 is interrupted, which keeps it. Other solvers take an interrupt for the end of
//! the session, so they are left to finish, for a while. Only then is the process replaced by a new one. Meanwhile the
//! client's next commands queue up behind the query.

use std::os::unix::process::ExitStatusExt;
use std::time::{Duration, Instant};

use rustix::process::Signal;

use super::{Reply, Role, Session};
use smelt_core::backend::Trait;
use smelt_core::error::Result;
use smelt_core::format::smtlib::Verb;
use smelt_core::script::Answer;

/// z3 gets at least this long to notice an interrupt.
const TIME_TO_STOP: Duration = Duration::from_millis(200);

#[derive(Default)]
pub struct Abandoned {
    /// Since when the oldest batch has been abandoned, and how long the solver may take for it.
    wait: Option<(Instant, Duration)>,
    /// The process has been interrupted, and has not yet shown that it has survived that.
    is_interrupted: bool,
    /// The solver's own answer to the query, if it has found one after all.
    pub(super) late_answer: Option<Answer>,
    aftermath: Option<Aftermath>,
}

/// What it has cost to abandon a query.
pub struct Aftermath {
    /// How long the solver has gone on with the query.
    pub overrun: Duration,
    pub has_lost_state: bool,
}

impl Session {
    pub fn is_interruptible(&self) -> bool {
        self.command().has(Trait::Interruptible)
    }

    /// Drops the reply to the query that the solver is working on, if there is one. A solver that is not done with it
    /// after `patience` is started anew.
    pub fn abandon_query(&mut self, patience: Duration) {
        self.abandoned.late_answer = None;
        let is_at_query = self.sent.len() == 1 && self.sent[0].verb() == Verb::Query;
        if self.is_idle() {
            return;
        }
        if !is_at_query || self.is_closed || (patience.is_zero() && !self.is_interruptible()) {
            self.stop();
            self.abandoned.aftermath = Some(Aftermath {
                overrun: Duration::ZERO,
                has_lost_state: true,
            });
            return;
        }
        self.sent[0].role = Role::Silent;
        self.abandoned.wait = Some((Instant::now(), patience.max(TIME_TO_STOP)));
        if let Some(process) = self.process.as_ref().filter(|_| self.is_interruptible()) {
            process.interrupt();
            self.abandoned.is_interrupted = true;
            // The reply to this empty batch shows that the process has survived.
            self.queue(Verb::Other, b"", Role::Replay);
        }
    }

    /// Whether the solver has nothing left to do but an abandoned query.
    pub fn is_only_at_abandoned_query(&self) -> bool {
        self.abandoned.wait.is_some() && self.outstanding() == 0 && !self.abandoned.is_interrupted
    }

    /// Waits no longer for an abandoned query that the solver has not been asked to stop.
    pub fn lose_patience(&mut self) {
        if let Some((_, patience)) = &mut self.abandoned.wait {
            *patience = if self.abandoned.is_interrupted {
                TIME_TO_STOP
            } else {
                Duration::ZERO
            };
        }
    }

    /// The answer that the solver has given to the last query after it was abandoned.
    pub fn take_late_answer(&mut self) -> Option<Answer> {
        self.abandoned
            .late_answer
            .take()
            .filter(|_| self.is_running())
    }

    pub fn take_aftermath(&mut self) -> Option<Aftermath> {
        self.abandoned.aftermath.take()
    }

    /// Takes note of any reply. Returns whether abandoning a query has spoilt the process, so that a new one has to take
    /// over.
    pub(super) fn is_spoilt_by(&mut self, reply: &Reply) -> bool {
        if self.abandoned.wait.is_some() {
            // After an error, z3 would exit with 1 although the client has seen none.
            let is_spoilt = reply.ending.is_some() || reply.has_error();
            self.abandoned.late_answer = reply.answer().filter(|_| !is_spoilt);
            self.end_wait(is_spoilt);
            return is_spoilt;
        }
        // An interrupt that comes just after the query has ended kills z3.
        let signal = reply
            .ending
            .as_ref()
            .and_then(|ending| ending.status?.signal());
        std::mem::take(&mut self.abandoned.is_interrupted) && signal == Some(Signal::INT.as_raw())
    }

    /// Starts a new process, if the old one has had its time for an abandoned query.
    pub(super) fn check_patience(&mut self) -> Result<()> {
        if self
            .abandoned
            .wait
            .is_none_or(|(since, patience)| since.elapsed() < patience)
        {
            return Ok(());
        }
        self.end_wait(true);
        if let Some(query) = self.sent.pop_front() {
            self.record(&query, false);
        }
        self.start_anew(None)
    }

    pub(super) fn end_wait(&mut self, has_lost_state: bool) {
        if let Some((since, patience)) = self.abandoned.wait.take() {
            let overrun = since.elapsed().min(patience);
            self.abandoned.aftermath = Some(Aftermath {
                overrun,
                has_lost_state,
            });
        }
        self.abandoned.is_interrupted &= !has_lost_state;
    }
}
