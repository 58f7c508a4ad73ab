//! `smelt paths`: searches a formula for a path that is hard for a solver.

use std::time::{Duration, Instant};

use super::record::Record;
use super::run::run_script;
use super::subsets::{self, Goal};
use crate::error::{Code, Error, ErrorKind, Result};
use crate::format::{Format, Style};

use crate::pipeline::{Manager, Pipeline};
use crate::script::{Answer, Script};
use crate::solver::Limits;

pub struct Search {
    /// `sample-path`, with its options.
    pub sampler: Pipeline,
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
    /// How many paths were sampled, none of them hard.
    Easy(usize),
}

impl Search {
    /// Fails with a limit error if no path at all is found in the time.
    pub fn run(&self, name: &str, script: &Script) -> Result<Finding> {
        let start = Instant::now();
        let mut sampled = 0;
        let mut failure = None;
        for round in (0..).take_while(|&round| round == 0 || start.elapsed() < self.search_time) {
            let mut path = script.clone();
            match Manager::seeded(self.seed.wrapping_add(round)).run(&self.sampler, &mut path) {
                // Another seed may stay within the limit, unless there is no path at all.
                Err(error) if error.kind() == ErrorKind::Limit && error.cause() != Code::NoPath => {
                    failure = Some(error)
                }
                Err(error) => return Err(error),
                Ok(()) => {
                    sampled += 1;
                    if let Some(record) = self.judge(name, &mut path)? {
                        return Ok(Finding::Hard {
                            path: Box::new(path),
                            run: Box::new(record),
                        });
                    }
                }
            }
        }
        match failure {
            Some(error) if sampled == 0 => Err(error),
            _ => Ok(Finding::Easy(sampled)),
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
            (Some(Goal::Unsatisfiable(_)), Some(Answer::Sat)) => return Ok(None),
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
