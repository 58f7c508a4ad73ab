//! The incumbent's side of a race: which alternative it stands for, and how the time is divided.

use std::sync::Arc;

use super::work::{Job, Stage};
use crate::solve::decide::pace::Pace;
use crate::solve::decide::warm::Warm;
use crate::solve::decide::weights::Weights;
use crate::solve::decide::{Holding, Profile};
use smelt_core::pipeline::Alternative;

pub struct Against {
    pub incumbent: Profile,
    /// The name of the alternative that the incumbent stands for.
    pub name: Option<String>,
    pub pace: Pace,
    /// The warm SAT solver, until the incumbent's history is complete and it gets its lane.
    pub warm: Option<Warm>,
    pub weights: Weights,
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
    pub fn take_place(&mut self, job: &Job, alternatives: &[Arc<Alternative>], solvers: usize) {
        self.name = Some(job.name.clone());
        if self.pace.follows_shares {
            let own = job.alternative.share;
            let all: u64 = alternatives
                .iter()
                .map(|alternative| alternative.share)
                .sum();
            // Each further solver that the user has named gets as much time as the first.
            self.pace.rate = (all - own).max(1) as f64 / own as f64 + (solvers - 1) as f64;
        }
    }
}
