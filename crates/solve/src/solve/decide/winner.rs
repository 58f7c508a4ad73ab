//! What an alternative's answer proves, and what its model can tell the client.
//!
//! `unsat` counts if the guarantee of the passes carries it back. `sat` is judged by its model: that is lifted
//! and evaluated on the input. So a model of a weaker problem can win too, and a wrong one never does. Quantifiers
//! cannot be evaluated, so there an exact route's `sat` is taken on trust, if the client can do without its model.

use super::pins;
use super::warm::Warm;
use crate::solve::compiled::Problem;
use crate::solve::model::{Helper, model_text, values_text};
use crate::solve::{Client, NO_MODEL, Settings, refusal};
use crate::solver::{CommandLine, Reply, Role, Session};
use smelt_core::error::{Error, Result};
use smelt_core::pipeline::Lifted;
use smelt_core::pipeline::{Validity, validate};
use smelt_core::script::Answer;
use smelt_core::term::{Outcome, Term};

/// What a winner must be able to give, beyond its answer.
#[derive(Default)]
pub struct Goal {
    /// Terms of the input whose values will be asked for.
    pub wanted: Vec<Term>,
    pub demand: Demand,
    /// Commands that precede the script, and the solver whose processes get them.
    pub preamble: Option<(CommandLine, Vec<Vec<u8>>)>,
}

/// What the client will want of a model.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Demand {
    /// It has given no sign of wanting one. If it asks after all, the incumbent has to find one.
    Nothing,
    /// The incumbent will have to find the model again from its values, which does not work with quantifiers.
    Pins,
    /// smelt answers from the lifted model.
    #[default]
    Model,
}

/// The route that has answered a query.
pub enum Winner {
    Alternative(Box<Solved>),
    Warm(Answer, Warm),
}

impl Winner {
    pub fn answer(&self) -> Answer {
        match self {
            Self::Alternative(solved) => solved.answer,
            Self::Warm(answer, _) => *answer,
        }
    }

    /// The problem and its model, for a goal that demands a model.
    pub fn into_solved(self) -> Box<Solved> {
        match self {
            Self::Alternative(solved) => solved,
            Self::Warm(..) => {
                unreachable!("the warm solver takes no part where a model is demanded")
            }
        }
    }

    /// The winner's model as a formula, if it has one.
    pub fn pins(&mut self) -> Option<String> {
        match self {
            Self::Alternative(solved) => {
                pins::formula(&mut solved.problem, solved.model.as_mut()?).ok()
            }
            Self::Warm(answer, warm) => (*answer == Answer::Sat).then(|| warm.pins())?,
        }
    }

    /// The winner's process, if it runs `solver` and has not ended. Another solver's replies have another form.
    pub fn process_of(&mut self, solver: &CommandLine) -> Option<&mut Session> {
        let Self::Alternative(solved) = self else {
            return None;
        };
        let session = solved.session.as_mut()?;
        (session.command().words()[0] == solver.words()[0] && session.is_running())
            .then_some(session)
    }

    /// The reply of the winner's process to a request, in the input's names. `None` unless that process runs `solver`
    /// and replies.
    pub fn ask(&mut self, solver: &CommandLine, request: &[u8]) -> Result<Option<Reply>> {
        match (self.process_of(solver).is_some(), self) {
            (true, Self::Alternative(solved)) => solved.ask(request),
            _ => Ok(None),
        }
    }
}

impl Goal {
    /// Whether `sat` for `problem` wins without a model. Solvers can take far longer for a model of Horn clauses than
    /// for the answer.
    pub(super) fn takes_on_trust(&self, problem: &Problem) -> bool {
        self.demand == Demand::Nothing
            && problem.has_quantifiers
            && problem.compiled.guarantee.keeps_answers()
    }
}

/// An alternative with its answer.
pub struct Solved {
    pub answer: Answer,
    pub problem: Problem,
    /// A model of the input, after `sat`.
    pub model: Option<Lifted>,
    /// The process that has answered. It is `None` if the embedded solver has answered.
    pub session: Option<Session>,
    /// The warning for `--validate`, if some assertion could not be evaluated under the model.
    unchecked: Option<Error>,
}

impl Solved {
    /// A candidate for the win, which may leave the race only if it [wins](Self::wins).
    pub(super) fn candidate(
        answer: Answer,
        problem: Problem,
        model: Option<Lifted>,
        session: Option<Session>,
    ) -> Self {
        Self {
            answer,
            problem,
            model,
            session,
            unchecked: None,
        }
    }

    /// Whether the candidate's answer holds for the input, and the candidate meets `goal`.
    pub(super) fn wins(&mut self, goal: &Goal) -> Result<bool> {
        let guarantee = self.problem.compiled.guarantee;
        let carries_back =
            self.answer != Answer::Unknown && guarantee.backward(self.answer) == self.answer;
        let Some(model) = &mut self.model else {
            let is_trusted = self.answer == Answer::Unsat || goal.takes_on_trust(&self.problem);
            return Ok(carries_back && is_trusted);
        };
        if goal.demand == Demand::Pins && self.problem.has_quantifiers {
            return Ok(false);
        }
        let lifter = &mut self.problem.compiled.lifter;
        match validate(lifter, model, &self.problem.in_force, self.problem.query)? {
            Validity::Holds => {}
            Validity::Open(warning) if guarantee.keeps_answers() => self.unchecked = Some(warning),
            Validity::Fails(error) if carries_back => return Err(Error::failed(error.message())),
            Validity::Open(_) | Validity::Fails(_) => return Ok(false),
        }
        if model.evaluator.has_rounded() && !goal.wanted.is_empty() {
            return Ok(false);
        }
        for &term in &goal.wanted {
            if let Outcome::Unknown(_) = model.evaluator.evaluate(lifter.terms(), term)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Ends the winner's process, since only its model is needed from here on, and gives the warning of `--validate`.
    pub fn conclude(&mut self, settings: &Settings, client: &mut dyn Client) {
        self.session = None;
        if settings.validate
            && let Some(warning) = &self.unchecked
        {
            client.remark(warning);
        }
    }

    /// The reply of the winner's process to a request, in the input's names. `None` unless there is one, and it replies.
    pub fn ask(&mut self, request: &[u8]) -> Result<Option<Reply>> {
        let Some(session) = &mut self.session else {
            return Ok(None);
        };
        session.send(request, Role::Transient)?;
        let mut reply = session.reply(None)?.filter(|reply| reply.ending.is_none());
        if let Some(reply) = &mut reply {
            reply.text = self.problem.compiled.lifter.renamed(&reply.text);
        }
        Ok(reply)
    }

    /// The reply to `get-model`.
    pub fn model_text(
        &mut self,
        helper: Option<Helper>,
        client: &mut dyn Client,
    ) -> Result<String> {
        let Problem {
            compiled,
            in_force,
            query,
            ..
        } = &mut self.problem;
        match &mut self.model {
            Some(model) => model_text(
                &mut compiled.lifter,
                model,
                in_force,
                *query,
                helper,
                client,
            ),
            None => Ok(refusal(NO_MODEL)),
        }
    }

    /// The reply to `get-value`, for terms that were in the store when the race started.
    pub fn values_text(&mut self, list: Term) -> Result<String> {
        match &mut self.model {
            Some(model) => values_text(&mut self.problem.compiled.lifter, model, list),
            None => Ok(refusal(NO_MODEL)),
        }
    }
}
