//! One query of a whole script: the solver's answer, the race against it, and the check of its model.

use std::time::{Duration, Instant};

use super::exchange::Exchange;
use super::trust::{Acceptance, Evidence, Trust};
use super::{Batch, without_success};
use crate::solve::compiled::Models;
use crate::solve::race::{ClientSolver, End, Entry, Finish, Goal, HEAD_START, Race, Winner};
use crate::solver::{Fault, Reply};
use smelt_core::error::{Error, Result};
use smelt_core::pipeline::{Validity, validate};
use smelt_core::script::{Answer, Command, Script};

/// When the only solver gives up, translations get until this long after the query's start. Its `unknown` may come from
/// a limit that the user has set, so they must not take much longer.
const GRACE: Duration = Duration::from_millis(400);

/// After this many races in a row have ended without an answer, a quick `unknown` is passed on without a race.
const MOST_FAILED_RACES: usize = 2;
/// A solver that has said `sat` gets this long for its model, if another solver could take over.
const TIME_FOR_A_MODEL: Duration = Duration::from_secs(10);
/// A solver that may never give a model gets this long for it, if its answer stands without one.
const TIME_FOR_AN_OPTIONAL_MODEL: Duration = Duration::from_millis(400);

/// The state of a query whose answer is being awaited.
struct PendingQuery<'a> {
    started: Instant,
    deadline: Option<Instant>,
    /// What the client will ask of a model. This is `None` if the query is not to be raced, or if its race has started.
    goal: Option<Goal>,
    race: Option<Race<'a>>,
}

/// What the solver has made of a query.
struct Verdict {
    /// The answer for the input.
    answer: Answer,
    /// The reply that the client gets.
    text: String,
    /// Why the solver's `sat` is not believed.
    doubt: Option<Error>,
}

impl Verdict {
    fn bare(answer: Answer) -> Self {
        Self {
            answer,
            text: answer.to_string(),
            doubt: None,
        }
    }
}

impl<'a> Batch<'a> {
    /// Whether the query of `exchange` is followed by a `get-model` of smelt's own.
    pub(super) fn checks_model(&self, exchange: &Exchange) -> bool {
        self.plan.trust.checks(exchange.wanted_values.is_some())
    }

    pub(super) fn answer(&mut self, exchange: &Exchange) -> Result<String> {
        self.last = None;
        let wanted = match self.plan.runner {
            Some(_) => exchange.wanted_values.clone(),
            None => None,
        };
        let mut pending = PendingQuery {
            started: Instant::now(),
            deadline: self.plan.settings.deadline(),
            goal: wanted.map(|wanted| Goal {
                wanted,
                ..Goal::default()
            }),
            race: None,
        };
        let (verdict, end) = match self.first_to_finish(exchange, &mut pending)? {
            Finish::Incumbent(reply) => self.assess(&reply, exchange, &mut pending)?,
            Finish::Won(winner) => (self.accept_winner(winner), End::Stopped),
            Finish::TimedOut | Finish::Exhausted => {
                self.time_out();
                (Verdict::bare(Answer::Unknown), End::Stopped)
            }
        };
        let alternatives = match pending.race {
            Some(race) => race.finish(end),
            None => vec![Entry::new(
                "lead",
                &self.solver().to_string(),
                pending.started.elapsed(),
                end,
            )],
        };
        self.report.record(verdict.answer, alternatives);
        Ok(verdict.text)
    }

    /// Waits for the solver's reply to the query, or for a winner.
    fn first_to_finish(
        &mut self,
        exchange: &Exchange,
        pending: &mut PendingQuery<'a>,
    ) -> Result<Finish> {
        if self.has_stopped()? {
            return Ok(Finish::TimedOut);
        }
        let head_start_ends = pending.started + HEAD_START;
        loop {
            let is_waiting_to_race =
                pending.goal.is_some() && pending.deadline.is_none_or(|end| end > head_start_ends);
            let until = if is_waiting_to_race {
                Some(head_start_ends)
            } else {
                pending.deadline
            };
            let finish = match &mut pending.race {
                Some(race) => race.run(Some(&mut self.session), pending.deadline)?,
                None => self
                    .session
                    .reply(until)?
                    .map_or(Finish::TimedOut, Finish::Incumbent),
            };
            match finish {
                Finish::TimedOut if is_waiting_to_race => self.start_race(exchange, pending),
                Finish::Incumbent(reply) if reply.is_timeout() => return Ok(Finish::TimedOut),
                Finish::Incumbent(reply) => {
                    if let Some(reply) = self.take_if_awaited(reply)? {
                        return Ok(Finish::Incumbent(reply));
                    }
                }
                finish => return Ok(finish),
            }
        }
    }

    fn start_race(&mut self, exchange: &Exchange, pending: &mut PendingQuery<'a>) {
        let (Some(runner), Some(goal)) = (self.plan.runner, pending.goal.take()) else {
            return;
        };
        // The race starts from the input, and so runs the first alternative's passes again. The solver's problem cannot
        // be used: it covers all queries at once, and lacks what lifting needs unless the client wants models. The
        // store only grows, so it still has the terms of the input.
        let script = Script {
            terms: self.compiled.lifter.in_input_names(|terms| terms.clone()),
            commands: exchange.so_far.to_vec(),
        };
        let client_solver = ClientSolver {
            solver: self.solver().clone(),
            is_lead: true,
            is_timed: self.plan.is_timed,
            has_input: self.is_unchanged,
            is_fresh: !self.is_incremental,
            weight: 1,
            head_start: pending.started.elapsed(),
        };
        pending.race = Some(Race::start(
            || Ok(script),
            runner,
            self.plan.settings,
            goal,
            Some(client_solver),
        ));
    }

    /// Draws the answer from the solver's reply. If the reply proves nothing, the race goes on without the solver.
    fn assess(
        &mut self,
        reply: &Reply,
        exchange: &Exchange,
        pending: &mut PendingQuery<'a>,
    ) -> Result<(Verdict, End)> {
        let verdict = self.verdict(reply, exchange)?;
        if verdict.answer != Answer::Unknown {
            return Ok((verdict, End::Won));
        }
        let end = End::Inconclusive(reply.answer().unwrap_or(Answer::Unknown));
        let mut deadline = pending.deadline;
        let is_alone = self.plan.settings.solvers.len() == 1 && verdict.doubt.is_none();
        let is_bounded = is_alone || self.plan.is_timed;
        if is_bounded {
            deadline = Some(earlier(deadline, pending.started + GRACE));
        }
        // After a failure the client has been told of an error, and the run ends as it would without a race.
        let has_given_up_racing = is_bounded && self.failed_races >= MOST_FAILED_RACES;
        if self.report.failure.is_none() && !has_given_up_racing {
            self.failed_races += 1;
            self.start_race(exchange, pending);
            if let Some(race) = &mut pending.race
                && let Finish::Won(winner) = race.run(None, deadline)?
            {
                return Ok((self.accept_winner(winner), end));
            }
        }
        if let Some(doubt) = &verdict.doubt {
            self.report.failure.get_or_insert(doubt.clone());
        }
        Ok((verdict, end))
    }

    fn accept_winner(&mut self, mut winner: Box<Winner>) -> Verdict {
        self.session.stop();
        self.failed_races = 0;
        winner.conclude(self.plan.settings, self.client);
        Verdict::bare(self.winner.insert(winner).answer)
    }

    fn verdict(&mut self, reply: &Reply, exchange: &Exchange) -> Result<Verdict> {
        let given = match reply.answer() {
            Some(answer) => answer,
            None if reply.has_error() && reply.ending.is_none() => Answer::Unknown,
            None => return Err(self.session.failure(reply)),
        };
        // Without an assertion that it has refused, the solver can still prove `unsat`.
        let lacks_assertion = self.session.has_doubts();
        let given = if given == Answer::Sat && lacks_assertion {
            Answer::Unknown
        } else {
            given
        };
        let answer = self.compiled.guarantee.backward(given);
        self.last = Some((exchange.command, given));
        if self.checks_model(exchange)
            && let doubt @ Some(_) = self.check_model(reply, answer, exchange.command)?
        {
            self.last = None;
            return Ok(Verdict {
                doubt,
                ..Verdict::bare(Answer::Unknown)
            });
        }
        if reply.answer().is_none() {
            self.note_refusal(reply)?;
        } else if answer != given
            || lacks_assertion
            || (self.plan.models != Models::Relayed && !reply.has_error())
        {
            return Ok(Verdict::bare(answer));
        }
        let text = self.compiled.lifter.renamed(&without_success(&reply.text));
        Ok(Verdict {
            answer,
            text,
            doubt: None,
        })
    }

    /// Takes the reply to smelt's own `get-model`. Gives the reason why `answer` cannot stand, if there is one.
    fn check_model(
        &mut self,
        reply: &Reply,
        answer: Answer,
        query: Command,
    ) -> Result<Option<Error>> {
        let model = self.own_model(reply);
        if answer != Answer::Sat {
            return Ok(None);
        }
        let evidence = match model {
            Ok(model) => self
                .evaluate(&model, query)
                .map_or_else(Evidence::Unreadable, Evidence::Evaluated),
            Err(error) => Evidence::Missing(error),
        };
        let fault = match self.plan.trust.accept(evidence, self.has_successor())? {
            Acceptance::Accepted => return Ok(None),
            Acceptance::Reported(validity) => {
                self.report.has_faults |= crate::solve::report_validity(&validity, self.client);
                return Ok(None);
            }
            Acceptance::Rejected(fault) => fault,
        };
        let failure = Error::failed(format!(
            "the solver `{}` said sat, but {fault}",
            self.solver()
        ));
        if self.has_successor() {
            return Err(failure);
        }
        Ok(Some(failure))
    }

    fn evaluate(&mut self, model: &str, query: Command) -> Result<Validity> {
        let mut lifted = self.compiled.lift(model, &self.input, self.solver())?;
        validate(&mut self.compiled.lifter, &mut lifted, &self.input, query)
    }

    /// The text of the model that follows `reply`.
    fn own_model(&mut self, reply: &Reply) -> Result<String> {
        if let Some(ending) = &reply.ending {
            return Err(Fault::Ended(ending.clone()).explain(self.solver()));
        }
        let is_optional =
            self.plan.trust == Trust::UnlessRefuted && self.plan.models == Models::Unwanted;
        // A program that does not know `echo` may not know `get-model` either.
        if is_optional && !self.session.knows_echo() {
            let deadline = Instant::now() + TIME_FOR_AN_OPTIONAL_MODEL;
            let Some(model) = self.session.reply(Some(deadline))? else {
                self.session.stop();
                return Err(Fault::TimedOut.explain(self.solver()));
            };
            return self.text_of_model(&model);
        }
        let mut deadline = self.plan.settings.deadline();
        if self.has_successor() {
            deadline = Some(earlier(deadline, Instant::now() + TIME_FOR_A_MODEL));
        }
        match self.awaited_until(deadline)? {
            Some(model) => self.text_of_model(&model),
            None => Err(Fault::TimedOut.explain(self.solver())),
        }
    }

    fn text_of_model(&self, model: &Reply) -> Result<String> {
        if model.is_quiet() || model.has_error() {
            return Err(self.session.failure(model));
        }
        Ok(without_success(&model.text))
    }
}

fn earlier(deadline: Option<Instant>, other: Instant) -> Instant {
    deadline.map_or(other, |deadline| deadline.min(other))
}
