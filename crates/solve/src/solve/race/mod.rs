//! A race of the alternatives of a strategy on one query.
//!
//! Each alternative that is being tried is a *lane*. A thread runs its passes; then a solver's process gets the
//! result, or the thread goes on with the embedded SAT solver. An alternative that ends in a race of its own
//! forks into new lanes, which start from its result. The first answer that carries back wins, and dropping the
//! race ends all other lanes. The first alternative of a strategy is its *lead*.
//!
//! Often a solver has the query already, since it has been given the script command by command. This
//! *incumbent* takes part, in the place of the alternative that it stands for.
//!
//! | module | job |
//! |---|---|
//! | `work` | what a lane's thread does |
//! | `lane` | a lane's states |
//! | `winner` | what a lane's answer proves |
//! | `clock` | whose turn it is |
//! | `record` | what `--stats` reports |

mod clock;
mod lane;
mod record;
mod winner;
mod work;

use std::sync::Arc;
use std::time::{Duration, Instant};

pub use clock::HEAD_START;
use clock::{Clock, Turns};
use lane::{Event, Lane, SolverPool};
pub use record::{End, Entry, Record};
pub use winner::{Goal, Winner};
use work::{Job, Stage, Start};

use super::Settings;
use crate::solver::{CommandLine, Reply, Session, own_memory, physical_memory};
use smelt_core::error::{Error, ErrorKind, Result};
use smelt_core::pipeline::{Alternative, Pipeline, Runner, Target};
use smelt_core::script::Script;

/// Alternatives beyond this many are left out, since each would get too little time to matter.
const MAX_LANES: usize = 32;
/// While both threads and processes run, the threads are asked this often whether they are done.
const THREAD_POLL: Duration = Duration::from_millis(2);
/// The longest wait before the cancel token is looked at again.
const LONGEST_WAIT: Duration = Duration::from_millis(20);
/// Memory is checked this often. A solver fills less than 100 MB in this time.
const MEMORY_POLL: Duration = Duration::from_millis(200);
/// A plain pipeline gets three turns in four against an incumbent that has already worked on the input.
const PLAIN_SHARE: u64 = 3;

/// Describes the incumbent: the solver that has the client's commands, and is already working on the query.
#[derive(Clone, Debug)]
pub struct ClientSolver {
    pub solver: CommandLine,
    /// The solver stands for the first alternative. Otherwise it stands for the alternative without steps.
    pub is_lead: bool,
    /// The solver's problem is the unchanged input.
    pub has_input: bool,
    /// The solver has had no scope and no earlier query. After those, solvers preprocess less, so a new process on the
    /// same problem is worth a lane.
    pub is_fresh: bool,
    /// The solver has a time limit of its own, so it is never suspended.
    pub is_timed: bool,
    /// The solver's share of the time is multiplied by this.
    pub weight: u64,
    /// The time that the solver has spent on the query before the race.
    pub head_start: Duration,
}

pub enum Finish {
    /// The incumbent's next reply. The race can go on.
    Incumbent(Reply),
    Won(Box<Winner>),
    /// Every lane has ended without an answer.
    Exhausted,
    TimedOut,
}

pub struct Race<'a> {
    settings: &'a Settings,
    runner: Runner,
    goal: Goal,
    client_solver: Option<ClientSolver>,
    incumbent: Clock,
    incumbent_name: String,
    lanes: Vec<Lane>,
    turns: Turns,
    /// The solvers that have the input unchanged.
    have_input: Vec<CommandLine>,
    memory_checked: Instant,
    ended: Vec<Entry>,
    /// Why the first solver that failed did so.
    pub failure: Option<Error>,
}

/// The strategy that a pipeline without a race stands for.
fn as_strategy(pipeline: &Pipeline) -> Pipeline {
    if pipeline.has_race() {
        return pipeline.clone();
    }
    let lead = Alternative::new("pipeline", Target::Best, PLAIN_SHARE, pipeline.clone());
    let others = Alternative::new("pipeline", Target::Others, PLAIN_SHARE, pipeline.clone());
    Pipeline::race(lead, vec![others])
}

impl<'a> Race<'a> {
    /// Starts the race of the runner's pipeline. A thread calls `load` for the script, whose last query counts.
    pub fn start(
        load: impl FnOnce() -> Result<Script> + Send + 'static,
        runner: &Runner,
        settings: &'a Settings,
        goal: Goal,
        client_solver: Option<ClientSolver>,
    ) -> Self {
        let strategy = Alternative::new("", Target::Best, 1, as_strategy(runner.pipeline()));
        let root = Job {
            start: Start::Input(Some(Box::new(load))),
            name: String::new(),
            alternative: strategy,
            round: 0,
            rank: 0,
            is_lead: true,
        };
        let mut incumbent = Clock::new(
            client_solver
                .as_ref()
                .map_or(1, |client_solver| client_solver.weight),
            0.0,
        );
        incumbent.used = client_solver
            .as_ref()
            .map_or(Duration::ZERO, |client_solver| client_solver.head_start);
        Self {
            settings,
            runner: runner.clone(),
            goal,
            have_input: Vec::from_iter(
                client_solver
                    .iter()
                    .filter(|client_solver| client_solver.has_input && client_solver.is_fresh)
                    .map(|client_solver| client_solver.solver.clone()),
            ),
            incumbent,
            incumbent_name: "input".into(),
            lanes: vec![Lane::new(root, Clock::new(1, 0.0))],
            turns: Turns::new(settings.jobs, client_solver.is_none()),
            client_solver,
            memory_checked: Instant::now(),
            ended: Vec::new(),
            failure: None,
        }
    }

    /// Runs the race until the incumbent replies, a lane wins, all lanes end or the deadline passes. The incumbent is
    /// left running.
    pub fn run(
        &mut self,
        mut incumbent: Option<&mut Session>,
        deadline: Option<Instant>,
    ) -> Result<Finish> {
        self.turns.end_turn();
        let finish = self.take_turns(&mut incumbent, deadline);
        if let Some(session) = incumbent {
            session.set_suspended(false);
        }
        finish
    }

    fn take_turns(
        &mut self,
        incumbent: &mut Option<&mut Session>,
        deadline: Option<Instant>,
    ) -> Result<Finish> {
        loop {
            self.runner.cancel_token().check()?;
            if let Some(session) = incumbent
                && let Some(reply) = session.ready_reply()?
            {
                return Ok(Finish::Incumbent(reply));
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
            self.bound_memory(incumbent.as_deref());
            if self.turns.is_over() {
                self.next_turn(incumbent);
            }
            self.wait(incumbent);
        }
    }

    /// Handles what each lane has done since the last call, and returns the winner if there is one.
    fn advance(&mut self) -> Option<Box<Winner>> {
        let mut index = 0;
        while let Some(lane) = self.lanes.get_mut(index) {
            let mut pool = SolverPool {
                solvers: &self.settings.solvers,
                lead: self
                    .client_solver
                    .as_ref()
                    .filter(|client_solver| client_solver.is_lead)
                    .map(|client_solver| &client_solver.solver),
                have_input: &mut self.have_input,
            };
            match lane.advance(&mut pool, &self.goal) {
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
            let is_lead = parent.job.is_lead && place == 0;
            let name = match &*parent.job.name {
                "" => alternative.name.clone(),
                outer => format!("{outer}/{}", alternative.name),
            };
            if self.assign_to_incumbent(alternative, stage, is_lead, &name) {
                continue;
            }
            let solvers = self.settings.solvers.len();
            let ranks = match alternative.target {
                _ if alternative.forks() => 0..1,
                Target::Sat => 0..1,
                Target::Best | Target::Named(_) => 0..solvers.min(1),
                Target::Others => 1..solvers,
            };
            for rank in ranks.take(MAX_LANES.saturating_sub(self.lanes.len())) {
                let job = Job {
                    start: Start::Fork(stage.clone()),
                    name: name.clone(),
                    alternative: alternative.clone(),
                    round: 0,
                    rank,
                    is_lead,
                };
                // Each further solver is less likely to answer first.
                let share = (alternative.share / rank.max(1) as u64).max(1);
                self.lanes
                    .push(Lane::new(job, Clock::new(share, parent.clock.position)));
            }
        }
    }

    /// Gives the incumbent the name and share of `alternative`, if it stands for that alternative. Returns whether the
    /// alternative then needs no lane of its own.
    fn assign_to_incumbent(
        &mut self,
        alternative: &Alternative,
        stage: &Stage,
        is_lead: bool,
        name: &str,
    ) -> bool {
        let Some(client_solver) = &self.client_solver else {
            return false;
        };
        let is_input = alternative.target == Target::Best
            && alternative.rounds[0].is_empty()
            && stage.is_input();
        let stands_for_it = if client_solver.is_lead {
            is_lead && !alternative.forks()
        } else {
            is_input
        };
        if stands_for_it {
            self.incumbent.share = alternative.share * client_solver.weight;
            self.incumbent_name = name.into();
        }
        stands_for_it && (client_solver.is_fresh || is_input)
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

    fn next_turn(&mut self, incumbent: &mut Option<&mut Session>) {
        let only_lead =
            self.turns.is_head_start() && self.lanes.iter().any(|lane| lane.job.is_lead);
        let mut clocks = Vec::new();
        for lane in &mut self.lanes {
            lane.clock.is_running = false;
            if lane.job.is_lead || !only_lead {
                clocks.push(&mut lane.clock);
            }
        }
        self.incumbent.is_running = false;
        if incumbent.is_some() {
            self.incumbent.always_runs = self
                .client_solver
                .as_ref()
                .is_some_and(|client_solver| client_solver.is_timed);
            clocks.push(&mut self.incumbent);
        }
        self.turns.schedule(clocks);
        if let Some(session) = incumbent {
            session.set_suspended(!self.incumbent.is_running);
        }
        for lane in &mut self.lanes {
            lane.follow_clock(&self.runner);
        }
    }

    /// Waits until a running lane has a result, or the turn is over.
    fn wait(&mut self, incumbent: &mut Option<&mut Session>) {
        let mut sessions: Vec<&mut Session> = Vec::new();
        if self.incumbent.is_running {
            sessions.extend(incumbent.as_deref_mut());
        }
        let mut has_threads = false;
        for lane in self.lanes.iter_mut().filter(|lane| lane.clock.is_running) {
            match lane.session() {
                Some(session) => sessions.push(session),
                None => has_threads = true,
            }
        }
        let time = self.turns.left().min(LONGEST_WAIT);
        if sessions.is_empty() {
            // A lane's thread wakes this one when it is done.
            std::thread::park_timeout(time);
        } else if has_threads {
            Session::exchange(&mut sessions, time.min(THREAD_POLL));
        } else {
            Session::exchange(&mut sessions, time);
        }
        let passed = self.turns.lap();
        self.incumbent.charge(passed);
        for lane in &mut self.lanes {
            lane.clock.charge(passed);
        }
    }

    /// Ends the lane that holds the most memory, if the race is over its limit. The last lane and the incumbent are
    /// spared.
    fn bound_memory(&mut self, incumbent: Option<&Session>) {
        if self.memory_checked.elapsed() < MEMORY_POLL
            || self.lanes.len() + usize::from(incumbent.is_some()) < 2
        {
            return;
        }
        self.memory_checked = Instant::now();
        let Some(limit) = self
            .settings
            .memory
            .or_else(|| Some(physical_memory()? / 2))
        else {
            return;
        };
        let own = own_memory();
        let held: Vec<_> = self
            .lanes
            .iter_mut()
            .map(|lane| lane.session().map(|session| session.memory()))
            .collect();
        if own + held.iter().flatten().sum::<u64>() + incumbent.map_or(0, Session::memory) <= limit
        {
            return;
        }
        // Threads share smelt's memory, so each is charged with all of it, and the one that has run longest is ended.
        let size = |&index: &usize| (held[index].unwrap_or(own), self.lanes[index].clock.used);
        let started =
            (0..self.lanes.len()).filter(|&index| !self.lanes[index].clock.used.is_zero());
        if let Some(largest) = started.max_by_key(size) {
            self.end(largest, End::OutOfMemory);
            self.turns.end_turn();
        }
    }

    /// Ends all lanes, and says what each has done. `incumbent` is how the incumbent has ended, if there is one.
    pub fn finish(mut self, incumbent: End) -> Vec<Entry> {
        let mut entries = Vec::new();
        if let Some(client_solver) = &self.client_solver {
            entries.push(Entry::new(
                &self.incumbent_name,
                &client_solver.solver.to_string(),
                self.incumbent.used,
                incumbent,
            ));
        }
        self.lanes
            .retain(|lane| !lane.clock.used.is_zero() && !lane.job.name.is_empty());
        while !self.lanes.is_empty() {
            self.end(0, End::Stopped);
        }
        entries.append(&mut self.ended);
        entries
    }
}
