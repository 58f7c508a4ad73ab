//! Gives the cores to the incumbent and the lanes, turn by turn, and counts their time.

use std::time::{Duration, Instant};

use super::Race;
use super::clock::start_due;
use crate::solve::decide::pace::Party;
use crate::solve::decide::{End, Incumbent, Outcome};
use crate::solver::{Session, own_memory, physical_memory};
use smelt_core::error::Result;

/// Without an incumbent, the first alternative runs alone for this long, so that an easy query starts only one process.
const HEAD_START: Duration = Duration::from_millis(100);
/// While both threads and processes run, the threads are asked this often whether they are done.
const THREAD_POLL: Duration = Duration::from_millis(2);
/// The longest wait before the cancel token is looked at again.
const LONGEST_WAIT: Duration = Duration::from_millis(20);
/// Memory is checked this often. A solver fills less than 100 MB in this time.
const MEMORY_POLL: Duration = Duration::from_millis(200);

impl Race<'_> {
    /// Starts a turn of the lanes alone.
    pub(super) fn next_turn_of_lanes(&mut self) {
        self.stop_clocks();
        let length = self.turns.start_turn(Duration::MAX);
        let is_head_start = self.turns.elapsed() < HEAD_START && self.against.is_none();
        let is_only_lead = is_head_start && self.lanes.iter().any(|lane| lane.job.is_lead);
        let lanes = self
            .lanes
            .iter_mut()
            .filter(|lane| lane.job.is_lead || !is_only_lead);
        start_due(
            lanes.map(|lane| &mut lane.clock).collect(),
            self.settings.jobs,
            length,
        );
        self.follow_clocks();
    }

    /// Starts a turn of those whom the pace names. If it is the incumbent's first, that is asked the query, and its
    /// outcome may come at once.
    pub(super) fn next_turn(&mut self, incumbent: &mut dyn Incumbent) -> Result<Option<Outcome>> {
        self.stop_clocks();
        let pace = &mut self
            .against
            .as_mut()
            .expect("an incumbent has entered")
            .pace;
        let has_favourite = self.lanes.iter().any(|lane| pace.favours(&lane.job.name));
        let mut length = self.turns.start_turn(Duration::MAX);
        let mut cores = self.settings.jobs;
        for party in pace.order(has_favourite) {
            if cores == 0 {
                break;
            }
            let is_favourite = party == Party::Favourite;
            let lanes = self
                .lanes
                .iter_mut()
                .filter(|lane| pace.favours(&lane.job.name) == is_favourite);
            let clocks = lanes.map(|lane| &mut lane.clock);
            let started = match party {
                Party::Incumbent => 1,
                Party::Favourite => start_due(clocks.collect(), (cores - 1).max(1), length),
                Party::Others => start_due(clocks.collect(), cores, length),
            };
            if started == 0 {
                continue;
            }
            if party == Party::Others {
                length = self
                    .turns
                    .start_turn(Duration::from_secs_f64(pace.allowance().min(1e3)));
            }
            cores -= started;
            self.running.push(party);
        }

        let runs = self.running.contains(&Party::Incumbent);
        let is_due = runs && !pace.is_asked;
        if is_due {
            pace.note_asked(0.0);
        }
        incumbent.session().set_suspended(!runs);
        self.follow_clocks();
        if is_due { incumbent.ask() } else { Ok(None) }
    }

    /// Counts the time since the last count for those who have run.
    pub(super) fn count_time(&mut self) {
        let passed = self.turns.lap();
        for lane in &mut self.lanes {
            lane.clock.charge(passed);
        }
        if let Some(against) = &mut self.against {
            against.pace.charge(&self.running, passed.as_secs_f64());
        }
    }

    fn stop_clocks(&mut self) {
        self.count_time();
        self.running.clear();
        for lane in &mut self.lanes {
            lane.clock.is_running = false;
        }
    }

    fn follow_clocks(&mut self) {
        for lane in &mut self.lanes {
            lane.follow_clock(&self.runner, &self.goal);
        }
    }

    /// Waits until the incumbent or a running lane has a result, or the turn is over.
    pub(super) fn wait(&mut self, incumbent: Option<&mut Session>) {
        let mut sessions =
            Vec::from_iter(incumbent.filter(|_| self.running.contains(&Party::Incumbent)));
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
        self.count_time();
    }

    /// Ends the lane that holds the most memory, if the race is over its limit. The last lane and the incumbent are
    /// spared.
    pub(super) fn bound_memory(&mut self, incumbent: Option<&Session>) {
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
}
