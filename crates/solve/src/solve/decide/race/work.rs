//! What a lane's thread does: it runs the passes of one round, and solves the result if that goes to SAT.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, TryRecvError, channel};

use crate::solve::compiled::{Problem, demands, last_query_alone};
use crate::solve::decide::Demand;
use crate::solve::decide::warm::Warm;
use crate::solve::lowering::{Lowering, Transformed};
use crate::solver::{CommandLine, Demands, Line};
use smelt_core::analysis::Census;
use smelt_core::cancel::CancelToken;
use smelt_core::error::{Error, Result};
use smelt_core::format::Format;
use smelt_core::format::boolean::{self, Key, Outcome};
use smelt_core::pipeline::PassStats;
use smelt_core::pipeline::{Alternative, Pipeline, Registry, Runner, Target};
use smelt_core::script::{Answer, Logic, OTHER_MEANINGS, Script};
use smelt_core::term::Has;
use smelt_core::toolkit::sat;

/// A lane's thread gets the stack of a main thread, on which the passes and the SAT solver are tested.
const STACK_BYTES: usize = 8 << 20;

/// A script partway through a strategy.
#[derive(Clone)]
pub struct Stage {
    transformed: Transformed,
    /// How many terms the input has.
    input_nodes: usize,
}

/// The passes count as having shrunk a problem if they leave at most this fraction of its terms.
const SHRUNK: f64 = 0.5;

impl Stage {
    fn has_shrunk(&self) -> bool {
        self.transformed.guarantee.keeps_answers()
            && Census::of(&self.transformed.script).size.nodes as f64
                <= SHRUNK * self.input_nodes as f64
    }

    pub fn is_input(&self) -> bool {
        self.transformed.is_input()
    }
}

/// Gives the script whose last query is to be decided. It is called on a lane's thread.
pub type Load = Box<dyn FnOnce() -> Result<Script> + Send>;

pub enum Start {
    /// The function that loads the input, or `None` once it has been called.
    Input(Option<Load>),
    Fork(Arc<Stage>),
    /// The warm SAT solver, with the client's commands and query.
    Warm(Warm, Vec<Line>, Vec<u8>),
}

pub struct Job {
    pub start: Start,
    /// The names of the alternatives that lead here.
    pub name: String,
    pub alternative: Arc<Alternative>,
    pub round: usize,
    /// The rank of the job's solver among those that suit the result, from 0 for the best.
    pub rank: usize,
    /// The job is the first alternative of each race that leads to it.
    pub is_lead: bool,
}

impl Job {
    /// The job from which all others of a race fork.
    pub fn first(start: Start, alternative: Arc<Alternative>) -> Self {
        Self {
            start,
            name: String::new(),
            alternative,
            round: 0,
            rank: 0,
            is_lead: true,
        }
    }

    /// The job for an `alternative` of the race at which `parent` has ended.
    pub fn forked(
        parent: &Self,
        stage: &Arc<Stage>,
        alternative: &Arc<Alternative>,
        is_first: bool,
    ) -> Self {
        let name = match &*parent.name {
            "" => alternative.name.clone(),
            outer => format!("{outer}/{}", alternative.name),
        };
        let first = Self::first(Start::Fork(stage.clone()), alternative.clone());
        Self {
            name,
            is_lead: parent.is_lead && is_first,
            ..first
        }
    }

    pub fn has_next_round(&self) -> bool {
        self.round + 1 < self.alternative.rounds.len()
    }
}

/// What a lane's thread has done in one round.
pub struct Work {
    pub product: Product,
    /// What the passes have done, if the lane is the lead and the runner keeps statistics.
    pub passes: Vec<PassStats>,
    /// The passes have kept the answers, and left only a small part of the input's terms.
    pub has_shrunk: bool,
}

impl From<Product> for Work {
    fn from(product: Product) -> Self {
        Self {
            product,
            passes: Vec::new(),
            has_shrunk: false,
        }
    }
}

pub enum Product {
    Fork(Arc<Stage>, Vec<Arc<Alternative>>),
    /// The passes changed nothing in a script that earlier passes had already changed.
    Unchanged,
    /// The result of the passes, for which a solver has to be chosen.
    Script(Box<Transformed>, Demands),
    /// The problem for this solver, printed.
    Text(Box<Problem>, CommandLine),
    Solved(Box<Problem>, Key, Outcome),
    /// The answer of the warm SAT solver.
    Searched(Answer, Warm),
}

/// A thread that runs a job. Dropping the worker cancels the job.
pub struct Worker {
    cancel: CancelToken,
    result: Receiver<Result<Work>>,
}

impl Worker {
    /// Starts a thread for `job`, which wakes the calling thread when it is done.
    pub fn start(job: &mut Job, runner: &Runner, demand: Demand) -> Self {
        let (worker, finish) = Self::new();
        let cancel = worker.cancel.clone();
        let origin = match &mut job.start {
            Start::Input(load) => Origin::Input(load.take().expect("the input is loaded once")),
            Start::Fork(stage) => Origin::Fork(stage.clone()),
            Start::Warm(warm, problem, query) => {
                let (problem, query, own) =
                    (std::mem::take(problem), std::mem::take(query), warm.clone());
                let done = move |answer: Result<Answer>| {
                    finish(answer.map(|answer| Product::Searched(answer, own).into()))
                };
                warm.start(problem, query, cancel, done);
                return worker;
            }
        };
        let steps = job.alternative.rounds[job.round].clone();
        let mut runner = runner.with_pipeline(steps).cancel(cancel);
        if !job.is_lead {
            runner = runner.statistics(false);
        }
        let target = job.alternative.target;
        spawn(move || {
            finish(
                origin
                    .stage(demand)
                    .and_then(|stage| work(stage, &runner, target)),
            );
        });
        worker
    }

    /// Starts a thread that prints `script` for the first of `solvers` that it can be lowered for. With `insists`, the first
    /// gets it as it is if there is none, since a solver may read more than its row says.
    pub fn print(
        script: Transformed,
        solvers: Vec<CommandLine>,
        insists: bool,
        runner: &Runner,
    ) -> Self {
        let (worker, finish) = Self::new();
        let runner = runner
            .clone()
            .cancel(worker.cancel.clone())
            .statistics(false);
        spawn(move || finish(print(script, &solvers, insists, &runner).map(Work::from)));
        worker
    }

    /// A worker, and the function with which its thread hands over the result and wakes the calling thread.
    fn new() -> (Self, impl FnOnce(Result<Work>) + Send + 'static) {
        let caller = std::thread::current();
        let (sender, result) = channel();
        let finish = move |result| {
            _ = sender.send(result);
            caller.unpark();
        };
        (
            Self {
                cancel: CancelToken::new(),
                result,
            },
            finish,
        )
    }

    pub fn set_suspended(&self, is_suspended: bool) {
        self.cancel.set_suspended(is_suspended);
    }

    /// The result of the job, or `None` while the thread is still working.
    pub fn product(&self) -> Option<Result<Work>> {
        match self.result.try_recv() {
            Ok(product) => Some(product),
            Err(TryRecvError::Empty) => None,
            Err(TryRecvError::Disconnected) => Some(Err(Error::failed(
                "the thread of an alternative has failed",
            ))),
        }
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.cancel.cancel();
    }
}

/// Runs `work` on a new thread. If none can be started, `work` is dropped, and with it the sender of its result.
pub fn spawn(work: impl FnOnce() + Send + 'static) {
    _ = std::thread::Builder::new()
        .stack_size(STACK_BYTES)
        .spawn(work);
}

/// Where the passes of a round start.
enum Origin {
    Input(Load),
    Fork(Arc<Stage>),
}

impl Origin {
    fn stage(self, demand: Demand) -> Result<Stage> {
        let script = match self {
            Self::Fork(stage) => return Ok(Arc::unwrap_or_clone(stage)),
            Self::Input(load) => last_query_alone(load()?)?,
        };
        // Where `sat` is taken on trust, the passes need not keep the values of a model computable.
        let has_quantifiers = script
            .roots()
            .any(|root| script.terms.has(root, Has::Quantifier));
        let is_replayed = demand != Demand::Nothing || !has_quantifiers;
        let input_nodes = Census::of(&script).size.nodes;
        let mut transformed = Transformed::new(script);
        transformed.reconstruction.is_replayed = is_replayed;
        Ok(Stage {
            transformed,
            input_nodes,
        })
    }
}

fn work(stage: Stage, runner: &Runner, target: Target) -> Result<Work> {
    let mut manager = runner.manager();
    let Stage {
        transformed,
        input_nodes,
    } = stage;
    let Transformed {
        mut script,
        reconstruction,
        guarantee,
    } = transformed;
    let before = script.commands.clone();
    manager.reconstruction = Some(reconstruction);
    manager.guarantee = guarantee;
    manager.alternatives = Some(Vec::new());
    manager.run(runner.pipeline(), &mut script)?;
    if script.changes_meanings() {
        return Err(Error::input("inexpressible", OTHER_MEANINGS));
    }
    let alternatives = manager.alternatives.take().unwrap_or_default();
    if target == Target::Sat {
        manager.run(
            &Pipeline::lowering(Format::Dimacs, &mut Registry::default())?,
            &mut script,
        )?;
    }
    let reconstruction = manager
        .reconstruction
        .take()
        .expect("a manager keeps its reconstruction");
    let transformed = Transformed {
        script,
        reconstruction,
        guarantee: manager.guarantee,
    };
    let mut stage = Stage {
        transformed,
        input_nodes,
    };
    let has_shrunk = target != Target::Sat && stage.has_shrunk();
    let is_repetition = stage.transformed.script.commands == before
        && !stage.is_input()
        && !runner.pipeline().is_empty();
    let product = match target {
        _ if !alternatives.is_empty() => Product::Fork(Arc::new(stage), alternatives),
        Target::Sat => solve(stage.transformed, runner.cancel_token())?,
        Target::Best if is_repetition => Product::Unchanged,
        _ => {
            let demands = demands(&mut stage.transformed.script);
            Product::Script(Box::new(stage.transformed), demands)
        }
    };
    Ok(Work {
        product,
        passes: manager.stats.unwrap_or_default(),
        has_shrunk,
    })
}

fn print(
    mut script: Transformed,
    solvers: &[CommandLine],
    insists: bool,
    runner: &Runner,
) -> Result<Product> {
    let mut refusal = None;
    let mut chosen = None;
    for solver in solvers {
        let Lowering::Refused(error) = script.lower(solver, runner, true)? else {
            chosen = Some(solver);
            break;
        };
        refusal.get_or_insert(error);
    }
    let solver = match (chosen, refusal) {
        (Some(solver), _) => solver,
        (None, Some(refusal))
            if !insists
                || !solvers[0]
                    .has_theories(demands(&mut script.script).used.without(Logic::QUANTIFIERS)) =>
        {
            return Err(refusal);
        }
        (None, _) => &solvers[0],
    };
    let mut problem = Box::new(Problem::after(script));
    problem.print()?;
    Ok(Product::Text(problem, solver.clone()))
}

fn solve(transformed: Transformed, cancel: &CancelToken) -> Result<Product> {
    let (cnf, key) = boolean::clauses(&transformed.script)?;
    let outcome = sat::solve(cnf, key.constants.len(), cancel)?;
    Ok(Product::Solved(
        Box::new(Problem::after(transformed)),
        key,
        outcome,
    ))
}
