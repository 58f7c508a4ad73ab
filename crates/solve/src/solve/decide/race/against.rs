//! The incumbent's side of a race: which alternative it stands for, and how the time is divided.

use std::sync::Arc;

use super::work::{Job, Stage};
use crate::solve::decide::pace::Pace;
use crate::solve::decide::warm::Warm;
use crate::solve::decide::weights::Weights;
use crate::solve::decide::{Holding, Profile};
use crate::solver::CommandLine;
use smelt_core::pipeline::{Alternative, Target};

/// Where a solver beats the one that was expected to, it mostly does so at once. So each gets this many seconds early on,
/// and later only a part of the incumbent's time.
const CREDIT_FOR_A_RIVAL: f64 = 0.3;
const RATE_FOR_A_RIVAL: f64 = 1.0 / 6.0;

pub struct Against {
    pub incumbent: Profile,
    /// The name of the alternative that the incumbent stands for.
    pub name: Option<String>,
    pub pace: Pace,
    /// The warm SAT solver, until the incumbent's history is complete and it gets its lane.
    pub warm: Option<Warm>,
    pub weights: Weights,
    /// The other solvers that have had a lane.
    pub rivals: Vec<CommandLine>,
}

impl Against {
    /// Whether the incumbent has the problem that `job` would give a solver.
    pub fn stands_for(&self, job: &Job, stage: &Stage) -> bool {
        let is_outermost = !job.name.contains('/');
        self.name.is_none()
            && match self.incumbent.holding {
                Holding::Input => job.alternative.is_plain() && stage.is_input(),
                Holding::Start => job.alternative.is_plain() && is_outermost,
                Holding::Lead => job.is_lead && !job.alternative.forks(),
            }
    }

    /// Gives the incumbent the name of `job`, and its share against the other `alternatives` of its race.
    pub fn take_place(&mut self, job: &Job, alternatives: &[Arc<Alternative>]) {
        self.name = Some(job.name.clone());
        if self.pace.follows_shares {
            let own = job.alternative.share;
            // Rivals bring their own time, once it is known which of them suit the problem.
            let routes = alternatives.iter().filter(|it| it.target != Target::Others);
            let all: u64 = routes.map(|alternative| alternative.share).sum();
            self.pace.rate = (all - own).max(1) as f64 / own as f64;
        }
    }

    /// Adds time for the routes if `solver`, which a lane has started, is a further one.
    pub fn welcome(&mut self, solver: &CommandLine) {
        if self.pace.follows_shares
            && *solver != self.incumbent.solver
            && !self.rivals.contains(solver)
        {
            self.rivals.push(solver.clone());
            self.pace.credit += CREDIT_FOR_A_RIVAL;
            self.pace.rate += RATE_FOR_A_RIVAL;
        }
    }
}
