//! Solving from Rust: a pipeline, an external solver, and the answer and model as values.
//!
//! ```no_run
//! use smelt::Script;
//! use smelt::solve::{Answer, Solver};
//!
//! let script = Script::parse("(declare-const x Int) (assert (= (* 2 x) 6)) (check-sat)")?;
//! let solution = Solver::new("z3")?.solve(script)?;
//! assert_eq!(solution.answer, Answer::Sat);
//! assert_eq!(solution.model.and_then(|model| model.get("x")?.as_number()), Some(3.into()));
//! # Ok::<(), smelt::Error>(())
//! ```

use std::time::{Duration, Instant};

use super::Settings;
use super::compiled::Problem;
use super::model::complete_values;
use crate::cancel::CancelToken;
use crate::error::{Error, Result};
use crate::format::Format;
use crate::model::Model;
use crate::pipeline::{Pipeline, Registry, Runner};
pub use crate::script::Answer;
use crate::script::{Command, Script};
use crate::solver::{CommandLine, Reply, Role, Session, Verb};

/// How often a waiting solver looks at its cancel token.
const CANCEL_POLL: Duration = Duration::from_millis(10);

/// An SMT solver behind a pipeline. Each call of [`Solver::solve`] starts a process, and ends it.
#[derive(Clone, Debug)]
pub struct Solver {
    command: CommandLine,
    runner: Runner,
    timeout: Option<Duration>,
    cancel: CancelToken,
}

/// The answer to a query.
#[derive(Debug)]
#[non_exhaustive]
pub struct Solution {
    /// `unknown` also if the time ran out, or the pipeline's guarantee does not carry the answer back.
    pub answer: Answer,
    /// A model of the input, if the answer is `sat` and all its values are known. If not, a warning says why.
    pub model: Option<Model>,
    /// What the passes and the lifting have to tell the user.
    pub warnings: Vec<Error>,
}

impl Solver {
    /// A solver behind the default pipeline. `command` is split into words as a shell would, and no shell runs it.
    ///
    /// # Errors
    /// The command is empty, or has a quote that is not closed.
    pub fn new(command: &str) -> Result<Self> {
        let runner = Runner::new(Pipeline::parse("default", &mut Registry::default())?);
        Ok(Self {
            command: command.parse()?,
            runner,
            timeout: None,
            cancel: CancelToken::new(),
        })
    }

    /// Takes the pipeline, the seed and `verify` from `runner`.
    #[must_use]
    pub fn runner(self, runner: Runner) -> Self {
        Self {
            runner: runner.format(Format::SmtLib),
            ..self
        }
    }

    /// Gives the solver's process so much time.
    #[must_use]
    pub fn timeout(self, timeout: Duration) -> Self {
        Self {
            timeout: Some(timeout),
            ..self
        }
    }

    /// Lets `cancel` stop the passes and the solver.
    #[must_use]
    pub fn cancel(self, cancel: CancelToken) -> Self {
        Self { cancel, ..self }
    }

    /// Answers the last query of `script`. Without one, its assertions are the query.
    ///
    /// # Errors
    /// A pass fails, the solver cannot be started, fails or refuses a command, or the call is cancelled.
    pub fn solve(&self, script: Script) -> Result<Solution> {
        let runner = self.runner.clone().cancel(self.cancel.clone());
        let mut manager = runner.manager();
        let mut problem = Problem::of(script, &runner.steps()?, &mut manager)?;
        manager.commit()?;
        let mut solution = Solution {
            answer: Answer::Unknown,
            model: None,
            warnings: manager.environment.warnings,
        };

        let has_assumptions = matches!(problem.query, Command::CheckSatAssuming(_));
        let command = if has_assumptions {
            self.command.incremental()
        } else {
            self.command.clone()
        };
        let mut session = Session::start(command, false)?;
        let deadline = self
            .timeout
            .and_then(|time| Instant::now().checked_add(time));
        problem.send(&mut session)?;
        let Some(reply) = self.reply(&mut session, deadline)? else {
            return Ok(solution);
        };
        let answer = reply.answer().ok_or_else(|| session.failure(&reply))?;
        solution.answer = problem.compiled.guarantee.backward(answer);
        if solution.answer != Answer::Sat {
            return Ok(solution);
        }

        session.send(b"(get-model)", Role::Aside)?;
        let model = match self.reply(&mut session, deadline)? {
            Some(reply) => self.lift(problem, &reply.text),
            None => Err(Error::limit(
                "the solver ran out of time before it gave its model",
            )),
        };
        match model {
            Ok(model) => solution.model = Some(model),
            Err(error) => solution
                .warnings
                .push(Error::warning("incomplete-model", error.message())),
        }
        Ok(solution)
    }

    /// The reply to the next query or request, or `None` if the time runs out.
    fn reply(&self, session: &mut Session, deadline: Option<Instant>) -> Result<Option<Reply>> {
        while deadline.is_none_or(|deadline| Instant::now() < deadline) {
            self.cancel.check()?;
            let Some(reply) = session.reply(Some(Instant::now() + CANCEL_POLL))? else {
                continue;
            };
            match reply.verb {
                _ if reply.is_timeout() => break,
                _ if reply.ending.is_some() => return Err(session.failure(&reply)),
                Verb::SetOption => {}
                _ if reply.has_error() => return Err(session.failure(&reply)),
                Verb::Query | Verb::Request => return Ok(Some(reply)),
                _ => {}
            }
        }
        Ok(None)
    }

    fn lift(&self, problem: Problem, text: &str) -> Result<Model> {
        let Problem {
            mut compiled,
            in_force,
            query,
            ..
        } = problem;
        let settings = Settings {
            solver: self.command.clone(),
            format: Format::SmtLib,
            timeout: self.timeout,
            validate: false,
        };
        let mut lifted = compiled.lift(text, &in_force, &self.command)?;
        let values = complete_values(
            &mut compiled.lifter,
            &mut lifted,
            &in_force,
            query,
            &settings,
        )?;
        compiled.lifter.into_model(values)
    }
}
