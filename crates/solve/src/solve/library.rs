//! Solving from Rust: a pipeline or a strategy, solvers, and the answer and model as values.

use std::time::{Duration, Instant};

use super::Settings;
use super::answerer::alone::{Verdict, race};
use super::compiled::{Problem, can_be_raced};
use super::decide::Record;
use super::model::{Helper, complete_values};
use crate::solver::{CommandLine, Reply, Role, Session};
use smelt_core::cancel::CancelToken;
use smelt_core::error::{Error, ErrorKind, Result};
use smelt_core::format::Format;
use smelt_core::format::smtlib::Verb;
use smelt_core::pipeline::Model;
use smelt_core::pipeline::{Lifted, Pipeline, Registry, Runner};
pub use smelt_core::script::Answer;
use smelt_core::script::{Command, Script};

/// How often a waiting solver looks at its cancel token.
const CANCEL_POLL: Duration = Duration::from_millis(10);

/// SMT solvers behind a pipeline. Each call of [`Solver::solve`] starts processes, and ends them.
#[derive(Clone, Debug)]
pub struct Solver {
    settings: Settings,
    runner: Runner,
    cancel: CancelToken,
}

/// The answer to a query.
#[derive(Debug)]
#[non_exhaustive]
pub struct Solution {
    /// The answer is also `unknown` if the time ran out, or if the pipeline's guarantee does not carry it back.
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
        Self::behind("default", Settings::new(vec![command.parse()?]))
    }

    /// What `smelt solve` does without flags: it races the built-in strategy, with the embedded SAT solver and
    /// the well-known solvers that are on `PATH`.
    ///
    /// # Errors
    /// This cannot fail with the built-in passes.
    pub fn installed() -> Result<Self> {
        Self::behind("strategy", Settings::installed())
    }

    fn behind(pipeline: &str, settings: Settings) -> Result<Self> {
        let runner = Runner::new(Pipeline::parse(pipeline, &mut Registry::default())?);
        Ok(Self {
            settings,
            runner,
            cancel: CancelToken::new(),
        })
    }

    /// Replaces the solvers with `commands`. If there are none, only the embedded SAT solver is used.
    ///
    /// # Errors
    /// A command is empty, or has a quote that is not closed.
    pub fn solvers(mut self, commands: &[&str]) -> Result<Self> {
        self.settings.solvers = commands
            .iter()
            .map(|command| command.parse())
            .collect::<Result<_>>()?;
        Ok(self)
    }

    /// Sets how many alternatives of a race run at once.
    #[must_use]
    pub fn jobs(mut self, jobs: usize) -> Self {
        self.settings.jobs = jobs.max(1);
        self
    }

    /// Takes the pipeline, the seed and `verify` from `runner`.
    #[must_use]
    pub fn runner(self, runner: Runner) -> Self {
        Self {
            runner: runner.format(Format::SmtLib),
            ..self
        }
    }

    /// Limits the time of the solver's process, or of the race.
    #[must_use]
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.settings.timeout = Some(timeout);
        self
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
    pub fn solve(&self, mut script: Script) -> Result<Solution> {
        let runner = self.runner.clone().cancel(self.cancel.clone());
        self.settings.note_options(runner.pipeline(), &mut script);
        match &self.settings.solvers[..] {
            [solver] if !runner.pipeline().has_race() => self.ask(solver, script, &runner),
            [first, others @ ..] if !can_be_raced(&script, &script.commands) => {
                let mut result = self.ask(first, script.clone(), &runner);
                // Few solvers have objectives or labels, so one that refuses the script gives way to the next.
                for solver in others {
                    if result
                        .as_ref()
                        .is_err_and(|it| it.kind() == ErrorKind::Failed)
                    {
                        result = self.ask(solver, script.clone(), &runner);
                    }
                }
                result
            }
            _ => self.race(&script, &runner),
        }
    }

    fn race(&self, script: &Script, runner: &Runner) -> Result<Solution> {
        let mut solution = Solution::unknown(Vec::new());
        match race(
            script,
            &script.commands,
            runner,
            &self.settings,
            &mut Record::new(1),
        )? {
            Verdict::Won(winner) => {
                solution.answer = winner.answer;
                if let Some(lifted) = winner.model {
                    let mut solver = winner.session.as_ref().map(Session::command);
                    if lifted.evaluator.has_rounded() {
                        solver = self
                            .settings
                            .solvers
                            .iter()
                            .find(|&other| Some(other) != solver);
                    }
                    solution.set_model(self.model(winner.problem, lifted, solver));
                }
            }
            Verdict::TimedOut => {}
            Verdict::Undecided(why) if why.kind() == ErrorKind::Warning => {
                solution.warnings.push(why)
            }
            Verdict::Undecided(error) => return Err(error),
        }
        Ok(solution)
    }

    /// Solves `script` with one solver. Unlike a race, this takes objectives and labels, lets `write` steps write,
    /// passes on the errors and warnings of the passes, and accepts a `sat` that comes without a model.
    fn ask(&self, solver: &CommandLine, script: Script, runner: &Runner) -> Result<Solution> {
        let mut manager = runner.manager();
        let mut problem = Problem::of(script, solver, runner, &mut manager)?;
        manager.commit()?;
        let mut solution = Solution::unknown(manager.environment.warnings);

        let has_assumptions = matches!(problem.query, Command::CheckSatAssuming(_));
        let command = if has_assumptions {
            solver.incremental()
        } else {
            solver.clone()
        };
        let mut session = Session::start(command.with_readable_models(), false)?;
        let deadline = self.settings.deadline();
        problem.send(&mut session)?;
        let Some(reply) = self.reply(&mut session, deadline)? else {
            return Ok(solution);
        };
        let answer = reply.answer().ok_or_else(|| session.failure(&reply))?;
        solution.answer = problem.compiled.guarantee.backward(answer);
        if solution.answer != Answer::Sat {
            return Ok(solution);
        }

        session.send(b"(get-model)", Role::Transient)?;
        let model = match self.reply(&mut session, deadline)? {
            Some(reply) => {
                let lifted = problem
                    .compiled
                    .lift(&reply.text, &problem.in_force, solver);
                lifted.and_then(|lifted| self.model(problem, lifted, Some(solver)))
            }
            None => Err(Error::limit(
                "the solver ran out of time before it gave its model",
            )),
        };
        solution.set_model(model);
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
                Verb::Query | Verb::Request(_) => return Ok(Some(reply)),
                Verb::Other if reply.is_unsupported() => return Err(session.failure(&reply)),
                _ => {}
            }
        }
        Ok(None)
    }

    fn model(
        &self,
        problem: Problem,
        mut lifted: Lifted,
        solver: Option<&CommandLine>,
    ) -> Result<Model> {
        let Problem {
            mut compiled,
            in_force,
            query,
            ..
        } = problem;
        let helper = solver.map(|solver| Helper {
            solver,
            timeout: self.settings.timeout,
        });
        let values = complete_values(&mut compiled.lifter, &mut lifted, &in_force, query, helper)?;
        compiled.lifter.into_model(values)
    }
}

impl Solution {
    fn unknown(warnings: Vec<Error>) -> Self {
        Self {
            answer: Answer::Unknown,
            model: None,
            warnings,
        }
    }

    fn set_model(&mut self, model: Result<Model>) {
        match model {
            Ok(model) => self.model = Some(model),
            Err(error) => self
                .warnings
                .push(Error::warning("incomplete-model", error.message())),
        }
    }
}
