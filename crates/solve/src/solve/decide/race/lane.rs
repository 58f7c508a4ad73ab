//! One alternative while it is being tried.
//!
//! If the model of a lane's solver fails on the input because of abstracted terms, the lemmas for those terms are added
//! and the solver starts again.

use std::sync::Arc;
use std::time::Duration;

use super::clock::Clock;
use super::work::{Job, Product, Stage, Worker};
use crate::solve::compiled::Problem;
use crate::solve::decide::{End, Entry, Goal, Solved, Winner};
use crate::solver::{CommandLine, Demands, Role, Session, ranked};
use smelt_core::error::{Error, Result};
use smelt_core::format::smtlib::Verb;
use smelt_core::pipeline::{Alternative, PassStats, Runner, Target};
use smelt_core::script::{Answer, Command};
use smelt_core::toolkit::sat;

/// The user's solvers, and what they have been given.
pub struct SolverPool<'a> {
    pub solvers: &'a [CommandLine],
    /// The runner whose settings hold for lowering.
    pub runner: &'a Runner,
    /// The solver that has the lead, if that is not left to the ranking.
    pub lead: Option<&'a CommandLine>,
    /// The solvers that have been given the input unchanged.
    pub have_input: &'a mut Vec<CommandLine>,
}

pub enum Event {
    Nothing,
    Forked(Arc<Stage>, Vec<Arc<Alternative>>),
    Won(Winner),
    Ended(End),
    Failed(Error),
}

enum State {
    /// The lane has not had a turn in this round.
    Waiting,
    Working(Worker),
    Solving(Box<Problem>, Box<Session>),
}

pub struct Lane {
    pub job: Job,
    pub clock: Clock,
    state: State,
    /// The solver that has been started on its result.
    pub solver: Option<CommandLine>,
    /// What the passes of this round have done, if the runner keeps statistics.
    pub passes: Vec<PassStats>,
    /// The passes of this round have shrunk the problem, which the race has yet to notice.
    pub has_shrunk: bool,
}

impl Lane {
    pub fn new(job: Job, clock: Clock) -> Self {
        Self {
            job,
            clock,
            state: State::Waiting,
            solver: None,
            passes: Vec::new(),
            has_shrunk: false,
        }
    }

    pub fn session(&mut self) -> Option<&mut Session> {
        match &mut self.state {
            State::Solving(_, session) => Some(session),
            _ => None,
        }
    }

    /// Resumes or suspends the lane, as its clock says.
    pub fn follow_clock(&mut self, runner: &Runner, goal: &Goal) {
        let is_suspended = !self.clock.is_running;
        match &mut self.state {
            State::Waiting if is_suspended => {}
            State::Waiting => {
                self.state = State::Working(Worker::start(&mut self.job, runner, goal.demand))
            }
            State::Working(worker) => worker.set_suspended(is_suspended),
            State::Solving(_, session) => session.set_suspended(is_suspended),
        }
    }

    pub fn widen(&mut self) {
        self.job.round += 1;
        self.clock.used = Duration::ZERO;
        self.state = State::Waiting;
    }

    pub fn entry(&self, end: End) -> Entry {
        let solver = match (self.job.alternative.target, &self.solver) {
            (Target::Sat, _) => sat::NAME.into(),
            (_, solver) => solver.as_ref().map(ToString::to_string).unwrap_or_default(),
        };
        Entry {
            round: self.job.round + 1,
            ..Entry::new(&self.job.name, &solver, self.clock.used, end)
        }
    }

    pub fn advance(&mut self, pool: &mut SolverPool, goal: &Goal) -> Event {
        let event = match &self.state {
            // A process is started only in its own turn.
            State::Working(worker) if self.clock.is_running => match worker.product() {
                Some(result) => result.and_then(|work| {
                    self.passes = work.passes;
                    self.has_shrunk = work.has_shrunk;
                    self.take(work.product, pool, goal)
                }),
                None => Ok(Event::Nothing),
            },
            State::Solving(..) => self.listen(goal),
            _ => Ok(Event::Nothing),
        };
        event.unwrap_or_else(Event::Failed)
    }

    fn take(&mut self, product: Product, pool: &mut SolverPool, goal: &Goal) -> Result<Event> {
        match product {
            Product::Fork(stage, alternatives) => Ok(Event::Forked(stage, alternatives)),
            Product::Unchanged => Ok(Event::Ended(End::Unchanged)),
            Product::Searched(Answer::Unknown, _) => {
                Ok(Event::Ended(End::Inconclusive(Answer::Unknown)))
            }
            Product::Searched(answer, warm) => Ok(Event::Won(Winner::Warm(answer, warm))),
            Product::Script(script, demands) => {
                let solvers = self.choose(pool, demands);
                let Some(solver) = solvers.first() else {
                    return Ok(Event::Ended(End::NoSolver));
                };
                if script.is_input() {
                    if pool.have_input.contains(solver) {
                        return Ok(Event::Ended(End::Unchanged));
                    }
                    pool.have_input.push(solver.clone());
                }
                let insists = self.job.alternative.target != Target::Others;
                self.state = State::Working(Worker::print(*script, solvers, insists, pool.runner));
                Ok(Event::Nothing)
            }
            Product::Text(mut problem, solver) => {
                self.solver = Some(solver.clone());
                let session = start(&solver, &mut problem, goal)?;
                self.state = State::Solving(problem, Box::new(session));
                Ok(Event::Nothing)
            }
            Product::Solved(mut problem, key, outcome) => {
                let mut model = None;
                if outcome.answer == Answer::Sat {
                    model = problem.compiled.lifter.lift_assignment(
                        &key,
                        &outcome,
                        &problem.in_force,
                    )?;
                }
                let mut candidate = Solved::candidate(outcome.answer, *problem, model, None);
                if candidate.wins(goal)? {
                    return Ok(Event::Won(Winner::Alternative(Box::new(candidate))));
                }
                Ok(Event::Ended(End::Inconclusive(outcome.answer)))
            }
        }
    }

    /// The solver for the lane's result, and those that take its place if the result cannot be lowered for it.
    fn choose(&self, pool: &SolverPool, demands: Demands) -> Vec<CommandLine> {
        let mut order = ranked(pool.solvers, demands);
        match (self.job.alternative.target, pool.lead) {
            (Target::Named(name), _) => {
                let is_named = |solver: &&CommandLine| {
                    solver.backend().is_some_and(|backend| backend.name == name)
                };
                return Vec::from_iter(pool.solvers.iter().find(is_named).cloned());
            }
            (Target::Best | Target::Sat, _) => return order,
            (Target::Others, Some(lead)) => {
                order.retain(|solver| solver != lead);
                order.insert(0, lead.clone());
            }
            (Target::Others, None) => {}
        }
        Vec::from_iter(order.into_iter().nth(self.job.rank))
    }

    /// Takes the solver's replies. An unexpected reply ends the lane, since the solver may then have a different
    /// problem.
    fn listen(&mut self, goal: &Goal) -> Result<Event> {
        let State::Solving(problem, session) = &mut self.state else {
            return Ok(Event::Nothing);
        };
        let mut model_text = String::new();
        let (answer, model) = loop {
            let Some(reply) = session.ready_reply()? else {
                return Ok(Event::Nothing);
            };
            match (reply.verb, reply.bare_answer()) {
                _ if reply.is_timeout() => break (Answer::Unknown, None),
                _ if reply.ending.is_some() => return Err(session.failure(&reply)),
                (Verb::SetOption, _) => {}
                (Verb::Query, Some(Answer::Sat)) if !goal.takes_on_trust(problem) => {
                    session.send(b"(get-model)", Role::Transient)?
                }
                (Verb::Query, Some(answer)) => break (answer, None),
                (Verb::Request(_), _) if !reply.is_quiet() && !reply.has_error() => {
                    let model =
                        problem
                            .compiled
                            .lift(&reply.text, &problem.in_force, session.command())?;
                    model_text = reply.text;
                    break (Answer::Sat, Some(model));
                }
                (Verb::Query | Verb::Request(_), _) => return Err(session.failure(&reply)),
                _ if reply.is_quiet() => {}
                _ => return Err(session.failure(&reply)),
            }
        };
        let State::Solving(problem, mut session) =
            std::mem::replace(&mut self.state, State::Waiting)
        else {
            unreachable!("it has just been matched")
        };
        session.set_suspended(false);
        let solver = session.command().clone();
        let mut candidate = Solved::candidate(answer, *problem, model, Some(*session));
        if candidate.wins(goal)? {
            return Ok(Event::Won(Winner::Alternative(Box::new(candidate))));
        }
        let mut problem = Box::new(candidate.problem);
        if answer != Answer::Sat || !problem.refine(&model_text)? {
            return Ok(Event::Ended(End::Inconclusive(answer)));
        }
        let mut session = start(&solver, &mut problem, goal)?;
        session.set_suspended(!self.clock.is_running);
        self.state = State::Solving(problem, Box::new(session));
        Ok(Event::Nothing)
    }
}

fn start(solver: &CommandLine, problem: &mut Problem, goal: &Goal) -> Result<Session> {
    let command = match problem.query {
        Command::CheckSatAssuming(_) => solver.incremental(),
        _ => solver.for_one_query(),
    };
    let mut session = Session::start(command.with_readable_models(), false)?;
    if let Some((owner, commands)) = &goal.preamble
        && owner == solver
    {
        for command in commands {
            session.send(command, Role::Silent)?;
        }
    }
    problem.send(&mut session)?;
    Ok(session)
}
