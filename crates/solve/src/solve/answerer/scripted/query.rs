//! One query of a whole script: the solver's answer, and the check of its model.

use std::time::{Duration, Instant};

use super::trust::{Acceptance, Evidence, Trust};
use super::{Fed, without_success};
use crate::solve::Client;
use crate::solve::compiled::Models;
use crate::solve::decide::{
    Demand, Goal, Holding, Incumbent, Outcome, Overtime, Profile, Task, earlier,
};
use crate::solver::{Fault, Reply, Role, Session};
use smelt_core::error::{Error, Result};
use smelt_core::pipeline::{Validity, validate};
use smelt_core::script::{Answer, Command, Script};

/// After this many races in a row have ended without an answer, a quick `unknown` is passed on without a race.
const MOST_FAILED_RACES: usize = 2;
/// A solver that has said `sat` gets this long for its model, if another solver could take over.
const TIME_FOR_A_MODEL: Duration = Duration::from_secs(10);
/// A solver gets this long for a model that nobody has asked for, if its answer stands without one.
const TIME_FOR_AN_OPTIONAL_MODEL: Duration = Duration::from_millis(400);

/// The solver while the decider waits for its answer to a query.
pub struct Asking<'q, 'a> {
    solver: &'q mut Fed<'a>,
    client: &'q mut dyn Client,
    query: Vec<u8>,
    pub verdict: Option<Verdict>,
}

/// What the solver has made of a query.
pub struct Verdict {
    /// The answer for the input.
    answer: Answer,
    /// The reply that the client gets.
    pub text: String,
    /// Why the solver's `sat` is not believed.
    pub doubt: Option<Error>,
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

impl Incumbent for Asking<'_, '_> {
    fn session(&mut self) -> &mut Session {
        &mut self.solver.session
    }

    fn profile(&self) -> Profile {
        Profile {
            solver: self.solver.command().clone(),
            holding: self.solver.holding,
            is_fresh: !self.solver.is_incremental,
            time_limit: self.solver.plan.time_limit,
        }
    }

    fn query(&self) -> &[u8] {
        &self.query
    }

    fn catch_up(&mut self, until: Instant) -> Result<bool> {
        // A program that does not know `echo` replies to nothing but a query.
        while self.solver.session.knows_echo()
            && let Some(reply) = self.solver.session.reply(Some(until))?
        {
            self.solver.take_if_awaited(reply, self.client)?;
        }
        Ok(self.solver.session.is_idle())
    }

    fn ask(&mut self) -> Result<Option<Outcome>> {
        self.solver.session.send(&self.query, Role::Awaited)?;
        if self.solver.checks_model() {
            self.solver.session.send(b"(get-model)", Role::Transient)?;
        }
        self.solver.close_after_last_query()?;
        Ok(None)
    }

    fn hear(&mut self, reply: Reply) -> Result<Option<Outcome>> {
        if reply.is_timeout() {
            return Ok(Some(Outcome::TimedOut));
        }
        let Some(reply) = self.solver.take_if_awaited(reply, self.client)? else {
            return Ok(None);
        };
        let verdict = self.solver.verdict(&reply, self.client)?;
        let outcome = self.solver.outcome(&verdict, &reply);
        self.verdict = Some(verdict);
        Ok(Some(outcome))
    }

    fn problem(&mut self) -> Option<Task> {
        let solver = &mut *self.solver;
        let exchange = solver.exchange();
        let wanted = exchange
            .wanted_values
            .clone()
            .filter(|_| solver.plan.is_raced)?;
        let demand = if solver.plan.models == Models::Unwanted {
            Demand::Nothing
        } else {
            Demand::Model
        };
        // Routes start from the input. The solver's problem covers all queries at once, and lacks what lifting needs
        // unless the client wants models. The store only grows, so it still has the terms of the input.
        let script = Script {
            terms: solver.compiled.lifter.in_input_names(|terms| terms.clone()),
            commands: exchange.so_far.to_vec(),
        };
        let goal = Goal {
            wanted,
            demand,
            ..Goal::default()
        };
        Some(Task {
            load: Box::new(|| Ok(script)),
            goal,
        })
    }
}

impl<'a> Fed<'a> {
    pub(super) fn asking<'q>(&'q mut self, client: &'q mut dyn Client) -> Result<Asking<'q, 'a>> {
        self.last = None;
        self.model = None;
        let exchange = self.exchange();
        let Some(&query) = exchange.output.last().filter(|_| exchange.has_counterpart) else {
            return Err(Error::failed("the pipeline has removed a query"));
        };
        Ok(Asking {
            query: self.compiled.line(query)?.into_bytes(),
            solver: self,
            client,
            verdict: None,
        })
    }

    /// Whether the query is followed by a `get-model` of smelt's own.
    fn checks_model(&self) -> bool {
        self.plan
            .trust
            .checks(self.exchange().wanted_values.is_some())
    }

    /// Whether another solver can still take over.
    fn has_successor(&self) -> bool {
        self.can_withdraw && self.plan.settings.solvers.len() > 1
    }

    /// Whether the routes are to go on after the solver's reply, and for how long.
    fn outcome(&mut self, verdict: &Verdict, reply: &Reply) -> Outcome {
        // The solver's `unknown` may come from a limit that the user has set, so the routes must not take much longer.
        let is_alone = self.plan.settings.solvers.len() == 1 && verdict.doubt.is_none();
        let overtime = match self.holding {
            _ if self.plan.time_limit.is_some() => Overtime::Moment,
            _ if !is_alone => Overtime::Unlimited,
            Holding::Lead => Overtime::Moment,
            Holding::Input | Holding::Start => Overtime::Lead,
        };
        let has_given_up_racing =
            overtime != Overtime::Unlimited && self.failed_races >= MOST_FAILED_RACES;
        // After a failure the client has been told of an error, and the run ends as it would without a race.
        if verdict.answer != Answer::Unknown || has_given_up_racing || self.report.failure.is_some()
        {
            return Outcome::Answered(verdict.answer);
        }
        self.failed_races += 1;
        Outcome::GaveUp(reply.answer().unwrap_or(Answer::Unknown), overtime)
    }

    fn verdict(&mut self, reply: &Reply, client: &mut dyn Client) -> Result<Verdict> {
        let exchange = self.exchange();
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
        if self.checks_model()
            && let doubt @ Some(_) = self.check_model(reply, answer, exchange.command, client)?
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
        client: &mut dyn Client,
    ) -> Result<Option<Error>> {
        let model = self.own_model(reply, client);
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
                self.report.has_faults |= crate::solve::report_validity(&validity, client);
                return Ok(None);
            }
            Acceptance::Rejected(fault) => fault,
        };
        let failure = Error::failed(format!(
            "the solver `{}` said sat, but {fault}",
            self.command()
        ));
        if self.has_successor() {
            return Err(failure);
        }
        Ok(Some(failure))
    }

    fn evaluate(&mut self, model: &str, query: Command) -> Result<Validity> {
        let mut lifted = self.compiled.lift(model, &self.input, self.command())?;
        validate(&mut self.compiled.lifter, &mut lifted, &self.input, query)
    }

    /// The text of the model that follows `reply`.
    fn own_model(&mut self, reply: &Reply, client: &mut dyn Client) -> Result<String> {
        if let Some(ending) = &reply.ending {
            return Err(Fault::Ended(ending.clone()).explain(self.command()));
        }
        let is_optional =
            self.plan.trust == Trust::UnlessRefuted && self.plan.models == Models::Unwanted;
        if is_optional {
            let deadline = Instant::now() + TIME_FOR_AN_OPTIONAL_MODEL;
            let Some(model) = self.session.reply(Some(deadline))? else {
                self.session.stop();
                return Err(Fault::TimedOut.explain(self.command()));
            };
            return self.text_of_model(&model);
        }
        let mut deadline = self.plan.settings.deadline();
        if self.has_successor() {
            deadline = Some(earlier(deadline, Instant::now() + TIME_FOR_A_MODEL));
        }
        match self.awaited(deadline, client)? {
            Some(model) => self.text_of_model(&model),
            None => Err(Fault::TimedOut.explain(self.command())),
        }
    }

    fn text_of_model(&self, model: &Reply) -> Result<String> {
        if model.is_quiet() || model.has_error() {
            return Err(self.session.failure(model));
        }
        Ok(without_success(&model.text))
    }
}
