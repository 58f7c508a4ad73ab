//! Sharing the cores among the lanes of a race.
//!
//! Each lane has a position, which advances by the lane's running time divided by its share. Each turn goes to the
//! lanes that are furthest behind, so over time each lane gets its share. This is stride scheduling.

use std::time::{Duration, Instant};

/// The first alternative runs alone for this long, so that an easy query starts only one process.
pub const HEAD_START: Duration = Duration::from_millis(100);
/// Short turns find a quick answer soon, and long turns spare the caches. So turns grow with the time that has passed.
const SHORTEST_TURN: Duration = Duration::from_millis(15);
const LONGEST_TURN: Duration = Duration::from_secs(1);
const TURNS_IN_ELAPSED_TIME: u32 = 24;

pub struct Clock {
    pub share: u64,
    pub position: f64,
    /// The time that the lane has run.
    pub used: Duration,
    pub is_running: bool,
    /// The lane runs in every turn.
    pub always_runs: bool,
}

impl Clock {
    pub fn new(share: u64, position: f64) -> Self {
        Self {
            share,
            position,
            used: Duration::ZERO,
            is_running: false,
            always_runs: false,
        }
    }

    pub fn charge(&mut self, time: Duration) {
        if self.is_running {
            self.used += time;
            self.position += time.as_secs_f64() / self.share as f64;
        }
    }
}

pub struct Turns {
    cores: usize,
    has_head_start: bool,
    started: Instant,
    turn_ends: Instant,
    last_lap: Instant,
}

impl Turns {
    pub fn new(cores: usize, has_head_start: bool) -> Self {
        let now = Instant::now();
        Self {
            cores,
            has_head_start,
            started: now,
            turn_ends: now,
            last_lap: now,
        }
    }

    pub fn is_head_start(&self) -> bool {
        self.has_head_start && self.started.elapsed() < HEAD_START
    }

    pub fn left(&self) -> Duration {
        self.turn_ends.saturating_duration_since(Instant::now())
    }

    pub fn is_over(&self) -> bool {
        self.left().is_zero()
    }

    pub fn end_turn(&mut self) {
        self.turn_ends = self.started;
    }

    /// Starts a turn, for those of `clocks` that are due.
    pub fn schedule(&mut self, mut clocks: Vec<&mut Clock>) {
        let length =
            (self.started.elapsed() / TURNS_IN_ELAPSED_TIME).clamp(SHORTEST_TURN, LONGEST_TURN);
        // Clocks are ranked by their position halfway through the turn, so that a new lane with a small share is not
        // first.
        let after =
            |clock: &Clock| clock.position + length.as_secs_f64() / 2.0 / clock.share as f64;
        clocks.sort_by(|one, other| {
            other
                .always_runs
                .cmp(&one.always_runs)
                .then(after(one).total_cmp(&after(other)))
        });
        for clock in clocks.into_iter().take(self.cores) {
            clock.is_running = true;
        }
        self.last_lap = Instant::now();
        self.turn_ends = self.last_lap + length;
    }

    /// The time since the last lap, or since the turn began.
    pub fn lap(&mut self) -> Duration {
        let now = Instant::now();
        now - std::mem::replace(&mut self.last_lap, now)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn turns_of(shares: [u64; 3], cores: usize) -> [u128; 3] {
        let mut clocks = shares.map(|share| Clock::new(share, 0.0));
        for _ in 0..80 {
            Turns::new(cores, false).schedule(clocks.iter_mut().collect());
            for clock in &mut clocks {
                clock.charge(SHORTEST_TURN);
                clock.is_running = false;
            }
        }
        clocks.map(|clock| clock.used.as_millis() / SHORTEST_TURN.as_millis())
    }

    #[test]
    fn each_lane_gets_its_share_and_at_most_one_core() {
        assert_eq!(turns_of([4, 3, 1], 1), [40, 30, 10]);
        assert_eq!(turns_of([8, 3, 1], 2), [80, 60, 20]);
    }
}
