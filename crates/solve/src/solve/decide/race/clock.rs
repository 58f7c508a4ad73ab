//! Sharing the cores among the lanes of a race.
//!
//! Each lane has a position, which advances by the lane's running time divided by its share. Each turn goes to the
//! lanes that are furthest behind, so over time each lane gets its share. This is stride scheduling.

use std::time::{Duration, Instant};

/// Short turns find a quick answer soon, and long turns spare the caches. So turns grow with the time that has passed.
const SHORTEST_TURN: Duration = Duration::from_millis(10);
const LONGEST_TURN: Duration = Duration::from_secs(1);
const TURNS_IN_ELAPSED_TIME: u32 = 24;

pub struct Clock {
    pub share: f64,
    pub position: f64,
    /// The time that the lane has run.
    pub used: Duration,
    pub is_running: bool,
}

impl Clock {
    pub fn new(share: f64, position: f64) -> Self {
        Self {
            share,
            position,
            used: Duration::ZERO,
            is_running: false,
        }
    }

    pub fn charge(&mut self, time: Duration) {
        if self.is_running {
            self.used += time;
            self.position += time.as_secs_f64() / self.share;
        }
    }
}

pub struct Turns {
    started: Instant,
    turn_ends: Instant,
    last_lap: Instant,
}

impl Turns {
    pub fn new() -> Self {
        let now = Instant::now();
        Self {
            started: now,
            turn_ends: now,
            last_lap: now,
        }
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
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

    /// Starts a turn of at most `limit`, and gives its length.
    pub fn start_turn(&mut self, limit: Duration) -> Duration {
        let length = (self.elapsed() / TURNS_IN_ELAPSED_TIME)
            .clamp(SHORTEST_TURN, LONGEST_TURN)
            .min(limit);
        self.turn_ends = Instant::now() + length;
        length
    }

    /// The time since the last lap.
    pub fn lap(&mut self) -> Duration {
        let now = Instant::now();
        now - std::mem::replace(&mut self.last_lap, now)
    }
}

/// Starts as many of `clocks` as there are `cores`, for a turn of this `length`. Gives the number that it has started.
pub fn start_due(mut clocks: Vec<&mut Clock>, cores: usize, length: Duration) -> usize {
    // Clocks are ranked by their position halfway through the turn, so that a new lane with a small share is not first.
    let after = |clock: &Clock| clock.position + length.as_secs_f64() / 2.0 / clock.share;
    clocks.sort_by(|one, other| after(one).total_cmp(&after(other)));
    clocks.truncate(cores);
    for clock in &mut clocks {
        clock.is_running = true;
    }
    clocks.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn turns_of(shares: [f64; 3], cores: usize) -> [u128; 3] {
        let mut clocks = shares.map(|share| Clock::new(share, 0.0));
        for _ in 0..80 {
            start_due(clocks.iter_mut().collect(), cores, SHORTEST_TURN);
            for clock in &mut clocks {
                clock.charge(SHORTEST_TURN);
                clock.is_running = false;
            }
        }
        clocks.map(|clock| clock.used.as_millis() / SHORTEST_TURN.as_millis())
    }

    #[test]
    fn each_lane_gets_its_share_and_at_most_one_core() {
        assert_eq!(turns_of([4.0, 3.0, 1.0], 1), [40, 30, 10]);
        assert_eq!(turns_of([8.0, 3.0, 1.0], 2), [80, 60, 20]);
    }
}
