//! Who runs next in a race against an incumbent. All times are in seconds.
//!
//! The time goes to three parties. The incumbent has most of it. The routes have their credit, and a fixed fraction of
//! the time that the others take. A *favourite* is a route that is expected to win: it has most of the time until its
//! stake is spent, and after that as much as the incumbent.

use std::time::Duration;

/// A quicker query is not raced, since to start a second solver would take about as long.
pub const LEAST_DELAY: f64 = 0.02;
/// The routes get no shorter turn than this, in which they would only fill the caches.
const LEAST_TURN: f64 = 0.004;
/// The incumbent gets this fraction of the time that a favourite takes, so that it still wins what is easy for it.
const INCUMBENTS_FRACTION: f64 = 0.12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Party {
    Incumbent,
    Favourite,
    Others,
}

#[derive(Clone, Debug)]
pub struct Favourite {
    /// The name of the route. The alternatives that lead to it, or fork from it, are favoured too.
    pub route: String,
    pub stake: f64,
    /// The incumbent is not even asked until the favourite has run this long.
    pub head_start: f64,
    /// The favourite waits until the incumbent has run this long.
    pub delay: f64,
    /// Whether it keeps up with the incumbent once its stake is spent. If not, it is then one of the other routes.
    pub keeps_up: bool,
}

/// The time that each party has taken on one query.
#[derive(Clone, Copy, Debug, Default)]
pub struct Spent {
    pub incumbent: f64,
    pub favourite: f64,
    pub others: f64,
    /// The part of the others' time that the client has had to wait.
    pub charged: f64,
}

impl Spent {
    /// The time from which the routes earn. They are unlikely to beat a favourite, so its time counts for less.
    pub fn earning(self) -> f64 {
        self.incumbent + self.favourite / 4.0
    }
}

#[derive(Clone, Debug)]
pub struct Pace {
    /// What the routes may spend before they have earned anything.
    pub credit: f64,
    /// What they earn for each second of the incumbent's.
    pub rate: f64,
    /// Whether the shares of the strategy set `rate`.
    pub follows_shares: bool,
    pub cores: usize,
    /// What a second on a spare core costs, since it slows the other cores a little.
    pub spare_core_cost: f64,
    pub favourite: Option<Favourite>,
    /// The stake with which an alternative becomes the favourite, if its passes shrink the problem by much.
    pub stake_for_shrinking: f64,
    pub is_asked: bool,
    pub spent: Spent,
}

impl Pace {
    pub fn has_head_start(&self) -> bool {
        self.favourite
            .as_ref()
            .is_some_and(|favourite| favourite.head_start > 0.0)
    }

    /// How long the incumbent works alone.
    pub fn delay(&self) -> Duration {
        let earning = (LEAST_TURN - self.credit) / self.rate;
        let favourite = self
            .favourite
            .as_ref()
            .map_or(f64::INFINITY, |favourite| favourite.delay);
        Duration::from_secs_f64(earning.min(favourite).max(LEAST_DELAY))
    }

    /// Notes that the incumbent has the query, and has worked on it for `time`.
    pub fn note_asked(&mut self, time: f64) {
        self.is_asked = true;
        self.spent.incumbent += time;
        if let Some(favourite) = &mut self.favourite {
            favourite.head_start = 0.0;
        }
    }

    /// Whether the lane with this name belongs to the favourite.
    pub fn favours(&self, lane: &str) -> bool {
        self.favourite.as_ref().is_some_and(|favourite| {
            let is_in_play = favourite.keeps_up || self.spent.favourite < favourite.stake;
            is_in_play
                && self.spent.incumbent >= favourite.delay
                && is_related(lane, &favourite.route)
        })
    }

    /// How long the other routes may run now.
    pub fn allowance(&self) -> f64 {
        let leaders = self.spent.incumbent + self.spent.favourite;

        let unspent = self.credit + self.rate * self.spent.earning() - self.spent.charged;
        if self.cores > 1 {
            return unspent / self.spare_core_cost;
        }
        // A large credit is not spent all at once, so that the incumbent can still win a short query.
        unspent.min(self.rate.max(1.0) * leaders - self.spent.others)
    }

    /// The parties that are to run, the most urgent first. `has_favourite` says whether a favoured lane is left.
    pub fn order(&self, has_favourite: bool) -> Vec<Party> {
        use Party::*;
        let spent = self.spent;
        let others = (self.allowance() >= LEAST_TURN).then_some(Others);
        let Some(favourite) = self.favourite.as_ref().filter(|_| has_favourite) else {
            let order = if self.cores > 1 {
                [Some(Incumbent), others]
            } else {
                [others, Some(Incumbent)]
            };
            return order.into_iter().flatten().collect();
        };
        if spent.favourite < favourite.head_start {
            let order = if self.cores > 1 {
                [Some(Favourite), others]
            } else {
                [others, Some(Favourite)]
            };
            return order.into_iter().flatten().collect();
        }
        if self.cores > 1 {
            return [Some(Favourite), Some(Incumbent), others]
                .into_iter()
                .flatten()
                .collect();
        }
        let is_starved =
            spent.incumbent < INCUMBENTS_FRACTION * (spent.favourite - favourite.head_start);
        let is_behind = spent.favourite > favourite.stake + spent.incumbent;
        let leader = if is_starved || is_behind {
            Incumbent
        } else {
            Favourite
        };
        others.into_iter().chain([leader]).collect()
    }

    /// What a second of a route's time costs the client.
    pub fn cost_of_time(&self) -> f64 {
        if self.cores > 1 {
            self.spare_core_cost
        } else {
            1.0
        }
    }

    /// Counts `time` for each of the parties that have run.
    pub fn charge(&mut self, parties: &[Party], time: f64) {
        for party in parties {
            match party {
                Party::Incumbent => self.spent.incumbent += time,
                Party::Favourite => self.spent.favourite += time,
                Party::Others => {
                    self.spent.others += time;
                    self.spent.charged += time * self.cost_of_time();
                }
            }
        }
    }
}

/// Whether the lane with the name `lane` is `route`, or forks into it.
pub fn leads_to(lane: &str, route: &str) -> bool {
    match route.strip_prefix(lane) {
        Some(_) if lane.is_empty() => route != super::warm::NAME,
        Some(rest) => rest.is_empty() || rest.starts_with('/'),
        None => false,
    }
}

/// Whether one of two lanes is the other, or forks into it.
pub fn is_related(one: &str, other: &str) -> bool {
    leads_to(one, other) || leads_to(other, one)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What each party has had after ten seconds on one core.
    fn after_ten_seconds(credit: f64, favourite: Option<Favourite>) -> Spent {
        let mut pace = Pace {
            credit,
            rate: 0.1,
            follows_shares: false,
            cores: 1,
            spare_core_cost: 0.1,
            favourite,
            stake_for_shrinking: 0.0,
            is_asked: true,
            spent: Spent::default(),
        };
        for _ in 0..10_000 {
            let first = pace.order(pace.favours("route"))[0];
            pace.charge(&[first], 0.001);
        }
        pace.spent
    }

    fn favourite(stake: f64, keeps_up: bool) -> Option<Favourite> {
        Some(Favourite {
            route: "route".into(),
            stake,
            head_start: 0.0,
            delay: 0.0,
            keeps_up,
        })
    }

    #[track_caller]
    fn assert_near(time: f64, expected: f64) {
        assert!((time - expected).abs() < 0.05, "{time} is not {expected}");
    }

    #[test]
    fn routes_spend_their_credit_and_what_they_earn_but_never_more_than_the_incumbent() {
        assert_near(after_ten_seconds(0.0, None).others, 10.0 / 11.0);
        assert_near(after_ten_seconds(1.0, None).others, 20.0 / 11.0);
        assert_near(after_ten_seconds(-2.0, None).others, 0.0);
        assert_near(after_ten_seconds(100.0, None).others, 5.0);
    }

    #[test]
    fn a_favourite_spends_its_stake_and_never_starves_the_incumbent() {
        assert_near(
            after_ten_seconds(-2.0, favourite(2.0, false)).favourite,
            2.0,
        );
        assert_near(after_ten_seconds(-2.0, favourite(2.0, true)).favourite, 6.0);
        assert_near(
            after_ten_seconds(-2.0, favourite(100.0, true)).incumbent,
            1.2 / 1.12,
        );
    }
}
