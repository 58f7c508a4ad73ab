//! One query of a whole script: the solver's answer, the race against it, and the check of its model.

use std::time::{Duration, Instant};

use super::exchange::Exchange;
use super::{Batch, without_success};
use crate::error::{Error, Result};
use crate::script::{Answer, Command, Script};
use crate::solver::Reply;
use crate::tools::solve::compiled::Models;
use crate::tools::solve::race::{End, Entry, Finish, Goal, HEAD_START, Race, Record, Seat, Winner};
use crate::tools::solve::validate::{Validity, validate};

/// When the only solver gives up, translations get until this long after the query's start. Its `unknown` may
/// come from a limit that the user has set, so they must not go on and on.
const GRACE: Duration = Duration::from_millis(400);

/// The search for one answer.
struct Contest<'a> {
    started: Instant,
    deadline: Option<Instant>,
    /// What the client will ask of a model. `None` if the query is not to be raced, or the race has started.
    goal: Option<Goal>,
    race: Option<Race<'a>>,
}

/// What the solver has made of a query.
struct Verdict {
    /// For the input.
    answer: Answer,
    /// What the client is told.
    text: String,
}

impl Verdict {
    fn bare(answer: Answer) -> Self {
        Self {
            answer,
            text: answer.to_string(),
        }
    }
}

impl<'a> Batch<'a> {
    /// Whether a race wants to see the solver's model before it believes `sat`. With one solver and many queries
    /// it does not, since a model after each would slow them all.
    pub(super) fn doubts_models(&self) -> bool {
        self.plan.runner.is_some() && (!self.is_incremental || self.plan.settings.solvers.len() > 1)
    }

    /// Whether the query of `exchange` is followed by a `get-model` of smelt's own.
    pub(super) fn checks_model(&self, exchange: &Exchange) -> bool {
        self.plan.settings.validate
            || (self.doubts_models() && exchange.wanted_values(self.script()).is_some())
    }

    pub(super) fn answer(&mut self, exchange: &Exchange) -> Result<String> {
        self.last = None;
        let wanted = self
            .plan
            .runner
            .and_then(|_| exchange.wanted_values(self.script()));
        let mut contest = Contest {
            started: Instant::now(),
            deadline: self.deadline(),
            goal: wanted.map(|wanted| Goal {
                wanted,
                ..Goal::default()
            }),
            race: None,
        };
        let (verdict, end) = match self.first_to_finish(exchange, &mut contest)? {
            Finish::Incumbent(reply) => self.weigh(&reply, exchange, &mut contest)?,
            Finish::Won(winner) => (self.crown(winner)?, End::Stopped),
            Finish::TimedOut | Finish::Exhausted => {
                self.time_out();
                (Verdict::bare(Answer::Unknown), End::Stopped)
            }
        };
        let alternatives = match contest.race {
            Some(race) => race.finish(end),
            None => vec![Entry::new(
                "lead",
                &self.solver().to_string(),
                contest.started.elapsed(),
                end,
            )],
        };
        let query = self.report.records.len() + 1;
        self.report.records.push(Record {
            query,
            answer: verdict.answer,
            alternatives,
        });
        Ok(verdict.text)
    }

    /// Waits for the solver's reply to the query, or for a winner.
    fn first_to_finish(
        &mut self,
        exchange: &Exchange,
        contest: &mut Contest<'a>,
    ) -> Result<Finish> {
        if self.has_stopped()? {
            return Ok(Finish::TimedOut);
        }
        let head_start_ends = contest.started + HEAD_START;
        loop {
            let is_waiting_to_race =
                contest.goal.is_some() && contest.deadline.is_none_or(|end| end > head_start_ends);
            let until = if is_waiting_to_race {
                Some(head_start_ends)
            } else {
                contest.deadline
            };
            let finish = match &mut contest.race {
                Some(race) => race.run(Some(&mut self.session), contest.deadline)?,
                None => self
                    .session
                    .reply(until)?
                    .map_or(Finish::TimedOut, Finish::Incumbent),
            };
            match finish {
                Finish::TimedOut if is_waiting_to_race => self.start_race(exchange, contest),
                Finish::Incumbent(reply) if reply.is_timeout() => return Ok(Finish::TimedOut),
                Finish::Incumbent(reply) => {
                    if let Some(reply) = self.sift(reply)? {
                        return Ok(Finish::Incumbent(reply));
                    }
                }
                finish => return Ok(finish),
            }
        }
    }

    fn start_race(&mut self, exchange: &Exchange, contest: &mut Contest<'a>) {
        let (Some(runner), Some(goal)) = (self.plan.runner, contest.goal.take()) else {
            return;
        };
        // The store only grows, so it still has the terms of the input.
        let script = Script {
            terms: self.compiled.lifter.in_input_names(|terms| terms.clone()),
            commands: exchange.so_far.to_vec(),
        };
        let seat = Seat {
            solver: self.solver().clone(),
            is_lead: true,
            has_input: self.is_unchanged,
            is_fresh: !self.is_incremental,
            favour: 1,
            head_start: contest.started.elapsed(),
        };
        contest.race = Some(Race::start(
            || Ok(script),
            runner,
            self.plan.settings,
            goal,
            Some(seat),
        ));
    }

    /// What follows from the solver's reply. If that proves nothing, the race goes on without the solver.
    fn weigh(
        &mut self,
        reply: &Reply,
        exchange: &Exchange,
        contest: &mut Contest<'a>,
    ) -> Result<(Verdict, End)> {
        let verdict = self.verdict(reply, exchange)?;
        if verdict.answer != Answer::Unknown {
            return Ok((verdict, End::Won));
        }
        let end = End::Inconclusive(reply.answer().unwrap_or(Answer::Unknown));
        let mut deadline = contest.deadline;
        if self.plan.settings.solvers.len() == 1 {
            let grace_ends = contest.started + GRACE;
            deadline = Some(deadline.map_or(grace_ends, |deadline| deadline.min(grace_ends)));
        }
        // After a failure the client has been told of an error, and the run ends as it would without a race.
        if self.report.failure.is_none() {
            self.start_race(exchange, contest);
            if let Some(race) = &mut contest.race
                && let Finish::Won(winner) = race.run(None, deadline)?
            {
                return Ok((self.crown(winner)?, end));
            }
        }
        Ok((verdict, end))
    }

    fn crown(&mut self, mut winner: Box<Winner>) -> Result<Verdict> {
        self.session.stop();
        winner.session = None;
        let Winner {
            problem,
            model,
            answer,
            ..
        } = &mut *winner;
        if let Some(model) = model.as_mut().filter(|_| self.plan.settings.validate) {
            validate(
                &mut problem.compiled.lifter,
                model,
                &problem.in_force,
                problem.query,
            )?
            .report(self.client);
        }
        let verdict = Verdict::bare(*answer);
        self.winner = Some(winner);
        Ok(verdict)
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
        if self.checks_model(exchange) && !self.check_model(reply, answer, exchange.command)? {
            self.last = None;
            return Ok(Verdict::bare(Answer::Unknown));
        }
        if reply.answer().is_none() {
            self.complain(reply)?;
        } else if answer != given
            || lacks_assertion
            || (self.plan.models != Models::Relayed && !reply.has_error())
        {
            return Ok(Verdict::bare(answer));
        }
        let text = self.compiled.lifter.renamed(&without_success(&reply.text));
        Ok(Verdict { answer, text })
    }

    /// Takes the reply to smelt's own `get-model`. Says whether `answer` stands.
    fn check_model(&mut self, reply: &Reply, answer: Answer, query: Command) -> Result<bool> {
        let validity = self.validity(reply, answer, query);
        let has_successor = self.held.is_some();
        if self.plan.settings.validate && !has_successor {
            self.report.has_faults |= validity?.report(self.client);
            return Ok(true);
        }
        match validity {
            Ok(Validity::Fails(error)) => {
                let failure = Error::failed(format!(
                    "the solver `{}` said sat, but {}",
                    self.solver(),
                    error.message()
                ));
                if has_successor {
                    return Err(failure);
                }
                self.report.failure.get_or_insert(failure);
                Ok(false)
            }
            Err(error) if has_successor && answer == Answer::Sat => Err(error),
            Ok(open) if self.plan.settings.validate => Ok(!open.report(self.client)),
            // Nobody has asked for a model, so the last solver need not have one.
            _ => Ok(true),
        }
    }

    fn validity(&mut self, reply: &Reply, answer: Answer, query: Command) -> Result<Validity> {
        if reply.ending.is_some() && self.held.is_none() {
            return Ok(Validity::Holds);
        }
        let Some(model) = self.awaited()?.filter(|_| answer == Answer::Sat) else {
            return Ok(Validity::Holds);
        };
        if model.is_quiet() || model.has_error() {
            return Err(self.session.failure(&model));
        }
        let mut lifted =
            self.compiled
                .lift(&without_success(&model.text), &self.input, self.solver())?;
        validate(&mut self.compiled.lifter, &mut lifted, &self.input, query)
    }
}
