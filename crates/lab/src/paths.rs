//! `smelt paths`: searches a formula for a path that is hard for a solver.

use std::time::{Duration, Instant};

use crate::record::Record;
use crate::run::run_script;
use crate::subsets::{self, Goal};
use smelt_core::error::{Code, Error, ErrorKind, Result};
use smelt_core::format::{Format, Style};
use smelt_core::pipeline::{Manager, Pipeline, Registry};
use smelt_core::script::{Answer, Script};
use smelt_solve::solver::Limits;

/// The search looks at the clock only between samples, so one sample must give up soon.
const RESTARTS: usize = 200;

/// The ways to draw a path.
pub struct Samplers {
    /// The samplers in order. When one gives up, the next takes over.
    in_turn: Vec<Pipeline>,
    /// A sampler that fails with `NoPath` only if the Boolean structure alone has no model.
    plain: Pipeline,
}

impl Samplers {
    /// Builds the samplers. Without an `algorithm`, the random one comes first, since its paths vary more.
    pub fn new(
        algorithm: Option<&str>,
        keeps_refuted: bool,
        registry: &mut Registry,
    ) -> Result<Self> {
        let mut sampler = |algorithm: &str, restarts: usize, unrefuted: bool| {
            let text = format!(
                "sample-path(algorithm={algorithm}, restarts={restarts}, unrefuted={unrefuted}), prune"
            );
            Pipeline::parse(&text, registry)
        };
        let mut in_turn = Vec::new();
        for algorithm in algorithm.map_or(vec!["improved", "sat"], |chosen| vec![chosen]) {
            in_turn.push(sampler(algorithm, RESTARTS, !keeps_refuted)?);
        }
        Ok(Self {
            in_turn,
            plain: sampler("sat", 0, false)?,
        })
    }
}

pub struct Search {
    pub samplers: Samplers,
    pub seed: u64,
    pub oracle: subsets::Settings,
    /// A path is hard if the solver takes this long.
    pub least_time: Duration,
    pub search_time: Duration,
    pub goal: Option<Goal>,
}

pub enum Finding {
    Hard {
        path: Box<Script>,
        run: Box<Record>,
    },
    /// This many paths were sampled, and none of them was hard.
    Easy(usize),
    /// There are paths, and `simplify` refutes each.
    Refuted,
}

impl Search {
    /// Samples paths until one is hard. Fails with a limit error if no path at all is found in the time.
    pub fn run(&self, name: &str, script: &Script) -> Result<Finding> {
        let start = Instant::now();
        let mut samplers = &self.samplers.in_turn[..];
        let mut sampled = 0;
        let mut seed = self.seed;
        loop {
            let mut failure = None;
            match sample(&samplers[0], seed, script) {
                Ok(mut path) => {
                    sampled += 1;
                    if let Some(record) = self.judge(name, &mut path)? {
                        return Ok(Finding::Hard {
                            path: Box::new(path),
                            run: Box::new(record),
                        });
                    }
                }
                Err(error) if error.cause() == Code::NoPath => {
                    return match sample(&self.samplers.plain, seed, script) {
                        Err(error) if error.cause() == Code::NoPath => Err(error),
                        _ => Ok(Finding::Refuted),
                    };
                }
                Err(error) if error.kind() != ErrorKind::Limit => return Err(error),
                Err(_) if samplers.len() > 1 => {
                    samplers = &samplers[1..];
                    continue;
                }
                // Another seed may stay within the limit.
                Err(error) => failure = Some(error),
            }
            if start.elapsed() >= self.search_time {
                return match failure {
                    Some(error) if sampled == 0 => Err(error),
                    _ => Ok(Finding::Easy(sampled)),
                };
            }
            seed = seed.wrapping_add(1);
        }
    }

    /// Reduces the path if that is asked for, and gives the solver's run on it if it is hard.
    fn judge(&self, name: &str, path: &mut Script) -> Result<Option<Record>> {
        let solve = |path: &Script| {
            run_script(
                name,
                &self.oracle.solver,
                path,
                Format::SmtLib,
                &Style::default(),
                Limits::time(self.oracle.timeout),
            )
        };
        let mut record = solve(path)?;
        match (self.goal, record.last_answer()) {
            (Some(Goal::Unsatisfiable), Some(Answer::Sat)) => return Ok(None),
            (Some(goal), Some(Answer::Unsat)) => {
                subsets::extract(path, goal, false, &self.oracle)?;
                record = solve(path)?;
            }
            _ => {}
        }
        if record.is_broken() {
            return Err(Error::failed(record.detail));
        }
        if !record.took_at_least(self.least_time) {
            return Ok(None);
        }
        Ok(Some(record))
    }
}

fn sample(sampler: &Pipeline, seed: u64, script: &Script) -> Result<Script> {
    let mut path = script.clone();
    Manager::seeded(seed).run(sampler, &mut path)?;
    Ok(path)
}
