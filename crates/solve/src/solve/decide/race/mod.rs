//! A race of the alternatives of a strategy on one query.
//!
//! Each alternative that is being tried is a *lane*. A thread runs its passes; then a solver's process gets the
//! result, or the thread goes on with the embedded SAT solver. An alternative that ends in a race of its own
//! forks into new lanes, which start from its result. The first answer that carries back wins, and dropping the
//! race ends all other lanes. The first alternative of a strategy is its *lead*.
//!
//! An incumbent takes part in the place of the alternative that it stands for.
//!
//! | module | job |
//! |---|---|
//! | `work` | what a lane's thread does |
//! | `lane` | a lane's states |
//! | `against` | the incumbent's side |
//! | `turns` | whose turn it is |
//! | `clock` | how lanes share their time |

mod against;
mod clock;
mod lane;
mod turns;
mod work;

use std::sync::Arc;
use std::time::{Duration, Instant};

use against::Against;
use clock::{Clock, Turns};
use lane::{Event, Lane, SolverPool};
use work::{Job, Stage, Start};
pub use work::{Load, spawn};

use super::pace::{Favourite, Pace, Party, Spent};
use super::warm::{self, Warm};
use super::weights::Weights;
use super::{End, Entry, Goal, Holding, Incumbent, Outcome, Profile, Winner};
use crate::solve::Settings;
use crate::solver::CommandLine;
use smelt_core::error::{Error, ErrorKind, Result};
use smelt_core::pipeline::{Alternative, PassStats, Pipeline, Runner, Target};
use smelt_core::script::Answer;

/// Alternatives beyond this many are left out, since each would get too little time to matter.
const MAX_LANES: usize = 32;
/// The share of the warm SAT solver among the lanes.
const WARM_SHARE: u64 = 24;

pub enum Finish {
    Incumbent(Outcome),
    Won(Winner),
    /// Every lane has ended without an answer.
    Exhausted,
    TimedOut,
}

/// What a race has come to.
pub struct Summary {
    pub entries: Vec<Entry>,
    pub passes: Vec<PassStats>,
    pub spent: Spent,
    /// What a second of a route's time has cost the client.
    pub cost_of_time: f64,
    /// The names of the favourite, if it has run, and of the route that has won.
    pub favourite: Option<String>,
    pub winner: Option<String>,
    pub was_asked: bool,
}

pub struct Race<'a> {
    settings: &'a Settings,
    runner: Runner,
    goal: Goal,
    against: Option<Against>,
    lanes: Vec<Lane>,
    turns: Turns,
    /// The parties that run in the present turn.
    running: Vec<Party>,
    /// No other alternative than the first gets a lane any more.
    is_only_lead: bool,
    /// The solvers that have the input unchanged.
    have_input: Vec<CommandLine>,
    memory_checked: Instant,
    ended: Vec<Entry>,
    /// What the passes of the lead have done.
    passes: Vec<PassStats>,
    /// Why the first solver that failed did so.
    pub failure: Option<Error>,
}

/// The strategy that a pipeline without a race stands for.
fn as_strategy(pipeline: &Pipeline) -> Pipeline {
    if pipeline.has_race() {
        return pipeline.clone();
    }
    let lead = Alternative::new("pipeline", Target::Best, 1, pipeline.clone());
    let others = Alternative::new("pipeline", Target::Others, 1, pipeline.clone());
    Pipeline::race(lead, vec![others])
}

impl<'a> Race<'a> {
    /// The race of the runner's pipeline on the script that `load` gives. Nothing starts before its first turn.
    pub fn new(load: Load, goal: Goal, runner: &Runner, settings: &'a Settings) -> Self {
        let strategy = Alternative::new("", Target::Best, 1, as_strategy(runner.pipeline()));
        let root = Job::first(Start::Input(Some(load)), strategy);
        Self {
            settings,
            runner: runner.clone(),
            goal,
            against: None,
            lanes: vec![Lane::new(root, Clock::new(WARM_SHARE as f64, 0.0))],
            turns: Turns::new(),
            running: Vec::new(),
            is_only_lead: false,
            have_input: Vec::new(),
            memory_checked: Instant::now(),
            ended: Vec::new(),
            passes: Vec::new(),
            failure: None,
        }
    }

    /// Lets an incumbent take part.
    pub fn enter(&mut self, incumbent: Profile, pace: Pace, warm: Option<Warm>, weights: Weights) {
        if incumbent.holding == Holding::Input && incumbent.is_fresh {
            self.have_input.push(incumbent.solver.clone());
        }
        self.against = Some(Against {
            incumbent,
            name: None,
            pace,
            warm,
            weights,
            rivals: Vec::new(),
        });
    }

    /// Runs the race until the incumbent has its outcome, a lane wins, all lanes end or the deadline passes. The
    /// incumbent is left running.
    pub fn run(
        &mut self,
        mut incumbent: Option<&mut dyn Incumbent>,
        deadline: Option<Instant>,
    ) -> Result<Finish> {
        self.turns.end_turn();
        let finish = self.take_turns(&mut incumbent, deadline);
        self.count_time();
        if let Some(incumbent) = incumbent {
            incumbent.session().set_suspended(false);
        }
        finish
    }

    fn take_turns(
        &mut self,
        incumbent: &mut Option<&mut dyn Incumbent>,
        deadline: Option<Instant>,
    ) -> Result<Finish> {
        loop {
            self.runner.cancel_token().check()?;
            if let Some(incumbent) = incumbent
                && let Some(outcome) = self.listen(*incumbent)?
            {
                return Ok(Finish::Incumbent(outcome));
            }
            if incumbent.as_ref().is_some_and(|it| it.is_interrupted()) {
                // A solver that has been asked has had the signal too, and needs only the core to reply.
                if !self
                    .against
                    .as_ref()
                    .is_some_and(|against| against.pace.is_asked)
                {
                    return Ok(Finish::Incumbent(Outcome::Answered(Answer::Unknown)));
                }
                while !self.lanes.is_empty() {
                    self.end(0, End::Stopped);
                }
            }
            if let Some(winner) = self.advance() {
                return Ok(Finish::Won(winner));
            }
            if incumbent.is_none() && self.lanes.is_empty() {
                return Ok(Finish::Exhausted);
            }
            if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                return Ok(Finish::TimedOut);
            }
            self.bound_memory(incumbent.as_mut().map(|it| &*it.session()));
            match incumbent {
                _ if !self.turns.is_over() => {}
                None => self.next_turn_of_lanes(),
                Some(incumbent) => {
                    self.add_warm_lane(*incumbent);
                    if let Some(outcome) = self.next_turn(*incumbent)? {
                        return Ok(Finish::Incumbent(outcome));
                    }
                }
            }
            self.wait(incumbent.as_mut().map(|it| it.session()));
        }
    }

    /// Passes on the incumbent's replies, and gives the outcome of the query if one of them has it.
    fn listen(&mut self, incumbent: &mut dyn Incumbent) -> Result<Option<Outcome>> {
        while let Some(reply) = incumbent.session().ready_reply()? {
            // To judge the reply, the dialogue may need more from the solver.
            incumbent.session().set_suspended(false);
            self.turns.end_turn();
            if let Some(outcome) = incumbent.hear(reply)? {
                return Ok(Some(outcome));
            }
        }
        Ok(None)
    }

    /// Makes a lane the favourite, with all that forks from it, unless there is one or the pace has no stake for it.
    fn stake_on(&mut self, index: usize) {
        let Some(Against { pace, .. }) = &mut self.against else {
            return;
        };
        if self.lanes.iter().any(|lane| pace.favours(&lane.job.name))
            || pace.stake_for_shrinking == 0.0
        {
            return;
        }
        pace.favourite = Some(Favourite {
            route: self.lanes[index].job.name.clone(),
            stake: pace.spent.favourite + std::mem::take(&mut pace.stake_for_shrinking),
            head_start: 0.0,
            delay: 0.0,
            keeps_up: false,
        });
        self.turns.end_turn();
    }

    fn add_warm_lane(&mut self, incumbent: &mut dyn Incumbent) {
        let Some(against) = self
            .against
            .as_mut()
            .filter(|against| against.warm.is_some())
        else {
            return;
        };
        let Some(problem) = incumbent.session().problem().map(Vec::from) else {
            return;
        };
        let warm = against.warm.take().expect("it has just been checked");
        let start = Start::Warm(warm, problem, incumbent.query().into());
        let alternative =
            Alternative::new(warm::NAME, Target::Sat, WARM_SHARE, Pipeline::default());
        let job = Job {
            name: warm::NAME.into(),
            is_lead: false,
            ..Job::first(start, alternative)
        };
        let share = WARM_SHARE as f64 * against.weights.of(warm::NAME);
        self.lanes.push(Lane::new(job, Clock::new(share, 0.0)));
    }

    /// Handles what each lane has done since the last call, and returns the winner if there is one.
    fn advance(&mut self) -> Option<Winner> {
        let mut index = 0;
        while let Some(lane) = self.lanes.get_mut(index) {
            let incumbent = self.against.as_ref().map(|against| &against.incumbent);
            let mut pool = SolverPool {
                solvers: &self.settings.solvers,
                runner: &self.runner,
                lead: incumbent
                    .filter(|it| it.holding == Holding::Lead)
                    .map(|it| &it.solver),
                have_input: &mut self.have_input,
            };
            let event = lane.advance(&mut pool, &self.goal);
            self.passes.append(&mut lane.passes);
            if let (Some(against), Some(solver)) = (&mut self.against, &lane.solver) {
                against.welcome(solver);
            }
            if std::mem::take(&mut lane.has_shrunk) {
                self.stake_on(index);
            }
            match event {
                Event::Nothing => {
                    index += 1;
                    continue;
                }
                Event::Forked(stage, alternatives) => {
                    let parent = self.lanes.remove(index);
                    self.fork(&parent, &stage, &alternatives);
                }
                Event::Won(winner) => {
                    self.end(index, End::Won);
                    return Some(winner);
                }
                Event::Ended(end) => self.end_round(index, end),
                Event::Failed(error) => {
                    let is_refusal = matches!(error.kind(), ErrorKind::Input | ErrorKind::Limit);
                    let reason = error.message().to_string();
                    if is_refusal {
                        self.end(index, End::Refused(reason));
                    } else {
                        self.end(index, End::Failed(reason));
                        self.failure.get_or_insert(error);
                    }
                }
            }
            self.turns.end_turn();
        }
        None
    }

    fn fork(&mut self, parent: &Lane, stage: &Arc<Stage>, alternatives: &[Arc<Alternative>]) {
        for (place, alternative) in alternatives.iter().enumerate() {
            let job = Job::forked(&parent.job, stage, alternative, place == 0);
            if self.is_only_lead && !job.is_lead {
                continue;
            }
            if let Some(against) = &mut self.against
                && against.stands_for(&job, stage)
            {
                against.take_place(&job, alternatives);
                if against.incumbent.is_fresh || against.incumbent.holding != Holding::Lead {
                    continue;
                }
            }
            let solvers = self.settings.solvers.len();
            let ranks = match alternative.target {
                _ if alternative.forks() => 0..1,
                Target::Sat => 0..1,
                Target::Best | Target::Named(_) => 0..solvers.min(1),
                Target::Others => 1..solvers,
            };
            let weight = self
                .against
                .as_ref()
                .map_or(1.0, |against| against.weights.of(&job.name));
            for rank in ranks.take(MAX_LANES.saturating_sub(self.lanes.len())) {
                // Each further solver is less likely to answer first.
                let share = weight * alternative.share as f64 / rank.max(1) as f64;
                let job = Job {
                    rank,
                    ..Job::forked(&parent.job, stage, alternative, place == 0)
                };
                self.lanes
                    .push(Lane::new(job, Clock::new(share, parent.clock.position)));
            }
        }
    }

    /// Ends a lane's round. An approximation that has proved nothing is widened, if it has another round.
    fn end_round(&mut self, index: usize, end: End) {
        let lane = &mut self.lanes[index];
        if !matches!(end, End::Inconclusive(_) | End::Unchanged) || !lane.job.has_next_round() {
            return self.end(index, end);
        }
        self.ended.push(lane.entry(end));
        lane.widen();
    }

    fn end(&mut self, index: usize, end: End) {
        let lane = self.lanes.remove(index);
        if end != End::NoSolver {
            self.ended.push(lane.entry(end));
        }
    }

    /// Ends all lanes but those of the first alternative.
    pub fn keep_only_lead(&mut self) {
        while let Some(index) = self.lanes.iter().position(|lane| !lane.job.is_lead) {
            self.end(index, End::Stopped);
        }
        self.is_only_lead = true;
    }

    /// Ends all lanes, and says what each has done. `incumbent` is how the incumbent has ended, if there is one.
    pub fn finish(mut self, incumbent: End) -> Summary {
        self.lanes
            .retain(|lane| !lane.clock.used.is_zero() && !lane.job.name.is_empty());
        while !self.lanes.is_empty() {
            self.end(0, End::Stopped);
        }
        let winner = self.ended.iter().find(|entry| entry.end == End::Won);
        let mut summary = Summary {
            winner: winner.map(|entry| entry.name.clone()),
            entries: self.ended,
            passes: self.passes,
            spent: Spent::default(),
            cost_of_time: 1.0,
            favourite: None,
            was_asked: false,
        };
        let Some(Against {
            incumbent: profile,
            name,
            mut pace,
            ..
        }) = self.against
        else {
            return summary;
        };
        // To end the lanes has taken time too.
        pace.charge(&[Party::Others], self.turns.lap().as_secs_f64());
        let mut entry = Entry::of_incumbent(
            &profile,
            Duration::from_secs_f64(pace.spent.incumbent),
            incumbent,
        );
        entry.name = name.unwrap_or(entry.name);
        summary.entries.insert(0, entry);
        Summary {
            spent: pace.spent,
            cost_of_time: pace.cost_of_time(),
            favourite: pace
                .favourite
                .filter(|_| pace.spent.favourite > 0.0)
                .map(|it| it.route),
            was_asked: pace.is_asked,
            ..summary
        }
    }
}
