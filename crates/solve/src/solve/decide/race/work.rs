//! What a lane's thread does: it runs the passes of one round, and solves the result if that goes to SAT.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, TryRecvError, channel};

use crate::solve::compiled::{Problem, demands, last_query_alone};
use crate::solve::decide::Demand;
use crate::solve::decide::warm::Warm;
use crate::solver::{Demands, Line};
use smelt_core::analysis::Census;
use smelt_core::cancel::CancelToken;
use smelt_core::error::{Error, Result};
use smelt_core::format::Format;
use smelt_core::format::boolean::{self, Key, Outcome};
use smelt_core::pipeline::PassStats;
use smelt_core::pipeline::{
    Alternative, Guarantee, Pipeline, Reconstruction, Registry, Runner, Target,
};
use smelt_core::script::{Answer, OTHER_MEANINGS, Script};
use smelt_core::term::Has;
use smelt_core::toolkit::sat;

/// A lane's thread gets the stack of a main thread, on which the passes and the SAT solver are tested.
const STACK_BYTES: usize = 8 << 20;

/// A script partway through a strategy, with what is needed to lift its models.
#[derive(Clone)]
pub struct Stage {
    script: Script,
    reconstruction: Reconstruction,
    guarantee: Guarantee,
    /// How many terms the input has.
    input_nodes: usize,
}

/// The passes count as having shrunk a problem if they leave at most this fraction of its terms.
const SHRUNK: f64 = 0.5;

impl Stage {
    fn has_shrunk(&self) -> bool {
        self.guarantee.keeps_answers()
            && Census::of(&self.script).size.nodes as f64 <= SHRUNK * self.input_nodes as f64
    }

    pub fn is_input(&self) -> bool {
        self.script.commands == self.reconstruction.input.0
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

pub enum Product {
    Fork(Arc<Stage>, Vec<Arc<Alternative>>),
    /// The passes changed nothing in a script that earlier passes had already changed.
    Unchanged,
    Text {
        problem: Box<Problem>,
        demands: Demands,
        is_input: bool,
    },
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
        let cancel = CancelToken::new();
        let caller = std::thread::current();
        let (sender, result) = channel();
        let finish = move |result| {
            _ = sender.send(result);
            caller.unpark();
        };
        let origin = match &mut job.start {
            Start::Input(load) => Origin::Input(load.take().expect("the input is loaded once")),
            Start::Fork(stage) => Origin::Fork(stage.clone()),
            Start::Warm(warm, problem, query) => {
                let (problem, query, own) =
                    (std::mem::take(problem), std::mem::take(query), warm.clone());
                let done = move |answer: Result<Answer>| {
                    let product = answer.map(|answer| Product::Searched(answer, own));
                    finish(product.map(|product| Work {
                        product,
                        passes: Vec::new(),
                        has_shrunk: false,
                    }));
                };
                warm.start(problem, query, cancel.clone(), done);
                return Self { cancel, result };
            }
        };
        let steps = job.alternative.rounds[job.round].clone();
        let mut runner = runner.with_pipeline(steps).cancel(cancel.clone());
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
        Self { cancel, result }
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
        Ok(Stage {
            reconstruction: Reconstruction {
                is_replayed,
                ..Reconstruction::new(&script)
            },
            input_nodes: Census::of(&script).size.nodes,
            script,
            guarantee: Guarantee::Equivalent,
        })
    }
}

fn work(stage: Stage, runner: &Runner, target: Target) -> Result<Work> {
    let mut manager = runner.manager();
    let Stage {
        mut script,
        reconstruction,
        guarantee,
        input_nodes,
    } = stage;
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
    let stage = Stage {
        script,
        reconstruction,
        guarantee: manager.guarantee,
        input_nodes,
    };
    let has_shrunk = target != Target::Sat && stage.has_shrunk();
    let is_repetition =
        stage.script.commands == before && !stage.is_input() && !runner.pipeline().is_empty();
    let product = match target {
        _ if !alternatives.is_empty() => Product::Fork(Arc::new(stage), alternatives),
        Target::Sat => solve(stage, runner.cancel_token())?,
        Target::Best if is_repetition => Product::Unchanged,
        _ => print(stage)?,
    };
    Ok(Work {
        product,
        passes: manager.stats.unwrap_or_default(),
        has_shrunk,
    })
}

fn print(stage: Stage) -> Result<Product> {
    let is_input = stage.is_input();
    let Stage {
        mut script,
        reconstruction,
        guarantee,
        ..
    } = stage;
    let demands = demands(&mut script);
    let mut problem = Box::new(Problem::after(script, reconstruction, guarantee));
    problem.print()?;
    Ok(Product::Text {
        problem,
        demands,
        is_input,
    })
}

fn solve(stage: Stage, cancel: &CancelToken) -> Result<Product> {
    let (cnf, key) = boolean::clauses(&stage.script)?;
    let outcome = sat::solve(cnf, key.constants.len(), cancel)?;
    let problem = Problem::after(stage.script, stage.reconstruction, stage.guarantee);
    Ok(Product::Solved(Box::new(problem), key, outcome))
}
