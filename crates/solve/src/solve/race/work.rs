//! What a lane's thread does: it runs the passes of one round, and solves the result if that goes to SAT.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, TryRecvError, channel};

use crate::solve::compiled::{Problem, demands, last_query_alone};
use crate::solver::Demands;
use smelt_core::cancel::CancelToken;
use smelt_core::error::{Error, Result};
use smelt_core::format::Format;
use smelt_core::format::boolean::{self, Key, Outcome};
use smelt_core::pipeline::{
    Alternative, Guarantee, Pipeline, Reconstruction, Registry, Runner, Target,
};
use smelt_core::script::{OTHER_MEANINGS, Script};
use smelt_core::toolkit::sat;

/// A lane's thread gets the stack of a main thread, on which the passes and the SAT solver are tested.
const STACK_BYTES: usize = 8 << 20;

/// A script partway through a strategy, with what is needed to lift its models.
#[derive(Clone)]
pub struct Stage {
    script: Script,
    reconstruction: Reconstruction,
    guarantee: Guarantee,
}

impl Stage {
    pub fn is_input(&self) -> bool {
        self.script.commands == self.reconstruction.input.0
    }
}

type Load = Box<dyn FnOnce() -> Result<Script> + Send>;

pub enum Start {
    /// The function that loads the input, or `None` once it has been called.
    Input(Option<Load>),
    Fork(Arc<Stage>),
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
    pub fn has_next_round(&self) -> bool {
        self.round + 1 < self.alternative.rounds.len()
    }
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
}

/// A thread that runs a job. Dropping the worker cancels the job.
pub struct Worker {
    cancel: CancelToken,
    result: Receiver<Result<Product>>,
}

impl Worker {
    /// Starts a thread for `job`, which wakes the calling thread when it is done.
    pub fn start(job: &mut Job, runner: &Runner) -> Self {
        let start = match &mut job.start {
            Start::Input(load) => Start::Input(load.take()),
            Start::Fork(stage) => Start::Fork(stage.clone()),
        };
        let cancel = CancelToken::new();
        let steps = job.alternative.rounds[job.round].clone();
        let runner = runner
            .with_pipeline(steps)
            .statistics(false)
            .cancel(cancel.clone());
        let target = job.alternative.target;
        let caller = std::thread::current();
        let (sender, result) = channel();
        // If no thread can be started, the sender is dropped, which `product` reports.
        _ = std::thread::Builder::new()
            .stack_size(STACK_BYTES)
            .spawn(move || {
                _ = sender.send(work(start, &runner, target));
                caller.unpark();
            });
        Self { cancel, result }
    }

    pub fn set_suspended(&self, is_suspended: bool) {
        self.cancel.set_suspended(is_suspended);
    }

    /// The result of the job, or `None` while the thread is still working.
    pub fn product(&self) -> Option<Result<Product>> {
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

fn work(start: Start, runner: &Runner, target: Target) -> Result<Product> {
    let Stage {
        mut script,
        reconstruction,
        guarantee,
    } = match start {
        Start::Fork(stage) => Arc::unwrap_or_clone(stage),
        Start::Input(load) => {
            let script = last_query_alone(load.expect("the input is loaded once")()?)?;
            Stage {
                reconstruction: Reconstruction::new(&script),
                script,
                guarantee: Guarantee::Equivalent,
            }
        }
    };
    let before = script.commands.clone();
    let mut manager = runner.manager();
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
    };
    if !alternatives.is_empty() {
        return Ok(Product::Fork(Arc::new(stage), alternatives));
    }
    if target == Target::Sat {
        return solve(stage, runner.cancel_token());
    }
    let is_input = stage.is_input();
    if target == Target::Best
        && !is_input
        && stage.script.commands == before
        && !runner.pipeline().is_empty()
    {
        return Ok(Product::Unchanged);
    }
    let Stage {
        mut script,
        reconstruction,
        guarantee,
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
