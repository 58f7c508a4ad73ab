//! The account of one session: what routes may spend, and what has been learned about them. All times are in seconds.
//!
//! Routes earn a small fraction of the incumbent's time and a part of what they save, and pay for all the time that the
//! client waits for them. That bounds what a session can lose. Two things let a route go first instead:
//!
//! - A route that has won several queries in a row leads, for as long as the incumbent is known to be slower.
//! - The warm SAT solver is staked on if the problem is a small circuit, and leads until it loses. On such problems an
//!   SMT solver that has no quick answer is mostly running a weaker SAT solver of its own.

use super::pace::{Favourite, LEAST_DELAY, Pace, Spent, is_related};
use super::race::Summary;
use super::weights::Weights;
use super::{End, Profile, warm};
use crate::solve::Settings;
use crate::solver::Session;

/// What routes earn in a session for each second of the incumbent's.
const SESSION_RATE: f64 = 0.05;
/// What they earn on a single query, until the strategy's shares are known.
const SINGLE_RATE: f64 = 0.22;

/// The credit on the first query of a session, and on a single query. The second is about what the passes take.
const FIRST_CREDITS: [f64; 2] = [0.015, 0.05];
/// An alternative whose passes shrink the problem by much gets a stake: this on the first query of a session, and the
/// second number on a single query.
const STAKES_FOR_SHRINKING: [f64; 2] = [0.25, 2.0];
const SPARE_CORE_COST: f64 = 0.1;
/// A route loses its lead when the account is this far overdrawn.
const MAX_DEBT: f64 = 0.15;

/// The SAT solver is staked on for a circuit of at most so many gates, and keeps its lead up to the second number.
const SMALL_CIRCUIT: u64 = 400_000;
const LARGE_CIRCUIT: u64 = 2_000_000;
const STAKE_ON_CIRCUITS: f64 = 1.0;
/// While it leads, the incumbent is asked after [`SLOWDOWN`] times the time of the last query, within these bounds.
const HEAD_STARTS: [f64; 2] = [0.2, 2.0];
/// It gives the lead back after this many quick queries in a row, which the incumbent answers with less ado.
const MAX_QUICK_QUERIES: u32 = 8;
/// A stake is at most this fraction of the solver's own time limit, and the second of `--timeout`.
const FRACTIONS_OF_LIMITS: [f64; 2] = [0.1, 0.25];
/// The stake is placed once a query has taken this fraction of the incumbent's time on all earlier ones. Before that, the
/// incumbent's state is worth more than the query.
const SIGNIFICANT_FRACTION: f64 = 0.25;
/// The SAT solver is given up after it has refused this many problems.
const MAX_REFUSALS: u32 = 3;

/// A leader may take this many times as long as it did before, until the incumbent is asked.
const SLOWDOWN: f64 = 4.0;
/// What is known of the incumbent's speed fades by this factor with each query that it is not asked.
const FADING: f64 = 0.7;
/// The queries that one route has won in a row.
struct Streak {
    route: String,
    wins: u32,
    /// The route's time on the latest of them.
    cost: f64,
    /// How long the incumbent is thought to take on such a query.
    rival: f64,
}

#[derive(Clone, Copy, PartialEq)]
enum Circuit {
    /// The SAT solver will be staked on, at the next query that is significant.
    Promising,
    /// The SAT solver leads.
    Leading {
        /// Its time on the last query.
        last: f64,
        /// How many queries in a row have been quick.
        quick: u32,
    },
    /// The SAT solver is one route among the others.
    Ordinary,
}

pub struct Ledger {
    is_single: bool,
    credit: f64,
    queries: usize,
    /// The time that the incumbent's present process has spent on queries, which measures what it has learned.
    learning: f64,
    /// How often the incumbent has had to start anew.
    restarts: u32,
    streak: Option<Streak>,
    circuit: Circuit,
    refusals: u32,
    weights: Weights,
}

impl Ledger {
    pub fn for_session() -> Self {
        Self {
            is_single: false,
            credit: 0.0,
            queries: 0,
            learning: 0.0,
            restarts: 0,
            streak: None,
            circuit: Circuit::Promising,
            refusals: 0,
            weights: Weights::default(),
        }
    }

    pub fn for_one_query() -> Self {
        Self {
            is_single: true,
            ..Self::for_session()
        }
    }

    pub fn weights(&self) -> Weights {
        self.weights.clone()
    }

    /// The largest circuit that the warm SAT solver may build, or `None` if it has been given up.
    pub fn max_gates(&self) -> Option<u64> {
        let is_leading = matches!(self.circuit, Circuit::Leading { .. });
        (self.refusals < MAX_REFUSALS).then_some(if is_leading {
            LARGE_CIRCUIT
        } else {
            SMALL_CIRCUIT
        })
    }

    /// Takes `time` from the credit. A route that has run up a debt no longer leads.
    pub fn charge(&mut self, time: f64) {
        self.credit -= time;
        if self.credit < -MAX_DEBT {
            self.streak = None;
            if let Circuit::Leading { .. } = self.circuit {
                self.circuit = Circuit::Promising;
            }
        }
    }

    /// Takes account of what has become of the query that the incumbent was last told to drop.
    pub fn review(&mut self, session: &mut Session) {
        let Some(aftermath) = session.take_aftermath() else {
            return;
        };
        let overrun = aftermath.overrun.as_secs_f64();
        self.credit += SESSION_RATE * overrun;
        if let Some(streak) = &mut self.streak {
            streak.rival += overrun;
        }
        if !aftermath.has_lost_state {
            self.learning += overrun;
            return;
        }
        self.restarts += 1;
        let lost = std::mem::take(&mut self.learning);
        // The stake on the SAT solver covers the incumbent's state.
        if !matches!(self.circuit, Circuit::Leading { .. }) {
            self.credit -= lost.min(overrun) / 2.0;
        }
    }

    /// How the time of the next query is to be divided.
    pub fn pace(
        &mut self,
        incumbent: &Profile,
        settings: &Settings,
        has_warm_solver: bool,
    ) -> Pace {
        self.queries += 1;
        let is_first = self.queries == 1;
        // Many clients start a solver for each query, and use no scope.
        let is_single = self.is_single || (is_first && incumbent.is_fresh);
        let mut favourite = self.favourite(has_warm_solver, settings.jobs);
        // A solver's own limit runs on while it waits. On one core, a stake must leave it nearly all of that time.
        let limits = [
            incumbent.time_limit.filter(|_| settings.jobs == 1),
            settings.timeout,
        ];
        let fractions = limits.into_iter().zip(FRACTIONS_OF_LIMITS);
        let most = fractions.filter_map(|(limit, fraction)| Some(limit?.as_secs_f64() * fraction));
        let most = most.fold(f64::INFINITY, f64::min);
        if let Some(favourite) = &mut favourite {
            favourite.stake = favourite.stake.min(most);
            favourite.head_start = favourite.head_start.min(most);
            favourite.keeps_up &= limits[0].is_none();
        }
        Pace {
            credit: self.credit
                + if is_first {
                    FIRST_CREDITS[usize::from(is_single)]
                } else {
                    0.0
                },
            rate: if is_single { SINGLE_RATE } else { SESSION_RATE },
            follows_shares: is_single,
            cores: settings.jobs,
            spare_core_cost: match self.circuit {
                _ if is_single => f64::EPSILON,
                // Cores share caches, and a SAT solver feels that most.
                Circuit::Leading { .. } => 1.0,
                _ => SPARE_CORE_COST,
            },
            favourite,
            stake_for_shrinking: if is_first {
                STAKES_FOR_SHRINKING[usize::from(is_single)].min(most)
            } else {
                0.0
            },
            is_asked: false,
            spent: Spent::default(),
        }
    }

    fn favourite(&self, has_warm_solver: bool, cores: usize) -> Option<Favourite> {
        let on_circuit = |last: f64, head_start, delay| Favourite {
            route: warm::NAME.into(),
            stake: STAKE_ON_CIRCUITS + SLOWDOWN * last,
            head_start,
            delay,
            keeps_up: true,
        };
        match (self.circuit, &self.streak) {
            (Circuit::Leading { last, .. }, _) => Some(on_circuit(
                last,
                (SLOWDOWN * last).clamp(HEAD_STARTS[0], HEAD_STARTS[1]),
                0.0,
            )),
            (_, Some(streak)) if streak.wins >= 2 && streak.rival >= 2.0 * streak.cost => {
                let stake = (SLOWDOWN * streak.cost).min(streak.rival);
                Some(Favourite {
                    route: streak.route.clone(),
                    stake,
                    head_start: stake,
                    delay: 0.0,
                    keeps_up: false,
                })
            }
            (Circuit::Promising, _) if has_warm_solver && self.credit > -MAX_DEBT => {
                // On a core of its own, the SAT solver need not wait until the query is significant.
                let delay = if cores > 1 {
                    0.0
                } else {
                    SIGNIFICANT_FRACTION * self.learning
                };
                Some(on_circuit(0.0, 0.0, delay))
            }
            _ => None,
        }
    }

    /// Notes a query that the incumbent has had to itself.
    pub fn note_unraced(&mut self, time: f64) {
        self.credit += SESSION_RATE * time;
        self.learning += time;
        self.streak = None;
    }

    /// Notes a race. If the incumbent `is_interruptible`, a win has spared the rest of its work.
    pub fn note_race(&mut self, race: &Summary, is_interruptible: bool) {
        let spent = race.spent;
        self.credit += SESSION_RATE * spent.earning();
        // What the first query has been granted beyond its earnings is no debt.
        self.charge(if self.queries == 1 {
            spent.charged.min(self.credit)
        } else {
            spent.charged
        });
        self.weights.note(&race.entries[1..]);
        self.note_circuit(race);

        let has_won = |favourite: &String| {
            race.winner
                .as_ref()
                .is_some_and(|it| is_related(it, favourite))
        };
        if !race.favourite.as_ref().is_none_or(has_won) {
            self.charge(spent.favourite * race.cost_of_time);
        }
        let Some(route) = &race.winner else {
            self.learning += spent.incumbent;
            self.streak = None;
            return;
        };
        // A search that has run for some time is expected to take as long again.
        let earlier = self.streak.take().filter(|streak| streak.route == *route);
        let (wins, known) = earlier.map_or((0, 0.0), |streak| (streak.wins, streak.rival));
        let rival = (2.0 * spent.incumbent).max(FADING * known);
        let cost = spent.favourite + spent.others;
        if (is_interruptible || !race.was_asked) && route != warm::NAME {
            self.credit += (rival - spent.incumbent - spent.favourite).max(0.0) / 2.0;
        }
        self.streak = Some(Streak {
            route: route.clone(),
            wins: wins + 1,
            cost,
            rival,
        });
    }

    fn note_circuit(&mut self, race: &Summary) {
        let Some(entry) = race.entries.iter().find(|entry| entry.name == warm::NAME) else {
            return;
        };
        let was_favoured = race.favourite.as_deref() == Some(warm::NAME);
        let is_significant = race.spent.incumbent >= SIGNIFICANT_FRACTION * self.learning;
        match (&entry.end, self.circuit) {
            (End::Won, Circuit::Leading { quick, .. }) => {
                let quick = if entry.seconds < LEAST_DELAY {
                    quick + 1
                } else {
                    0
                };
                self.circuit = match quick {
                    MAX_QUICK_QUERIES.. => Circuit::Promising,
                    _ => Circuit::Leading {
                        last: entry.seconds,
                        quick,
                    },
                };
            }
            (End::Won, _)
                if (was_favoured && is_significant)
                    || 2.0 * entry.seconds < race.spent.incumbent =>
            {
                self.circuit = Circuit::Leading {
                    last: entry.seconds,
                    quick: 0,
                };
            }
            (End::Won, _) => {}
            (End::Stopped, _) if entry.seconds < 2.0 * race.spent.incumbent => {}
            (End::Stopped, _) => self.circuit = Circuit::Ordinary,
            _ => {
                self.circuit = Circuit::Ordinary;
                self.refusals += 1;
            }
        }
    }

    /// How long the incumbent may go on with a query that a route has won, before it is started anew.
    ///
    /// A new process lacks what the old one has learned, and may meet the same hard search at the next query. So the
    /// wait grows with what would be lost, and doubles with each restart.
    pub fn patience(&self, incumbent: &Profile, race: &Summary) -> f64 {
        if incumbent.is_fresh || matches!(self.circuit, Circuit::Leading { .. }) {
            return 0.0;
        }
        (3.0 * self.learning + SLOWDOWN * race.spent.incumbent)
            * 2_f64.powi(self.restarts.min(6) as i32)
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::solve::decide::{Entry, Holding};

    fn next_pace(ledger: &mut Ledger, has_warm_solver: bool) -> Pace {
        let incumbent = Profile {
            solver: "z3".parse().unwrap(),
            holding: Holding::Input,
            is_fresh: false,
            time_limit: None,
        };
        ledger.pace(&incumbent, &Settings::new(Vec::new()), has_warm_solver)
    }

    /// A race in which the incumbent has run for `own` seconds, and `route` for `time`.
    fn race(pace: &Pace, own: f64, route: &str, time: f64, end: End) -> Summary {
        let favourite = pace
            .favourite
            .as_ref()
            .map(|it| it.route.clone())
            .filter(|it| it == route);
        let (favoured, others) = if favourite.is_some() {
            (time, 0.0)
        } else {
            (0.0, time)
        };
        Summary {
            winner: (end == End::Won).then(|| route.into()),
            entries: vec![
                Entry::new("input", "", Duration::from_secs_f64(own), End::Stopped),
                Entry::new(route, "", Duration::from_secs_f64(time), end),
            ],
            passes: Vec::new(),
            spent: Spent {
                incumbent: own,
                favourite: favoured,
                others,
                charged: others,
            },
            cost_of_time: 1.0,
            favourite,
            was_asked: own > 0.0,
        }
    }

    #[test]
    fn routes_that_never_win_cost_a_small_fraction_of_the_session() {
        let mut ledger = Ledger::for_session();
        let (mut own, mut lost) = (0.0, 0.0);
        for query in 0..1000 {
            let mut pace = next_pace(&mut ledger, false);
            let time = 0.01 * f64::from(query % 50);
            pace.note_asked(time);
            let spent = pace.allowance().max(0.0);
            ledger.note_race(&race(&pace, time, "route", spent, End::Stopped), true);
            own += time;
            lost += spent;
        }
        assert!(lost > 0.04 * own && lost < 0.06 * own, "{lost} of {own}");
    }

    #[test]
    fn a_route_leads_after_two_wins_until_the_incumbent_has_to_be_measured_again() {
        let mut ledger = Ledger::for_session();
        let mut led = Vec::new();
        for _ in 0..12 {
            let pace = next_pace(&mut ledger, false);
            led.push(u8::from(pace.has_head_start()));
            let own = if pace.has_head_start() { 0.0 } else { 1.0 };
            ledger.note_race(&race(&pace, own, "outer/route", 0.1, End::Won), true);
        }
        assert_eq!(led, [0, 0, 1, 1, 1, 1, 1, 1, 1, 0, 1, 1]);
        assert!(ledger.weights.of("outer") > 1.0 && ledger.weights.of("other") == 1.0);
    }

    #[test]
    fn the_warm_solver_leads_once_it_has_won_and_is_not_staked_on_once_it_has_lost() {
        let mut ledger = Ledger::for_session();
        let pace = next_pace(&mut ledger, true);
        assert!(pace.favourite.is_some() && !pace.has_head_start());
        ledger.note_race(&race(&pace, 0.03, warm::NAME, 0.2, End::Won), true);
        let pace = next_pace(&mut ledger, true);
        assert!(pace.has_head_start());
        ledger.note_race(&race(&pace, 0.1, warm::NAME, 2.0, End::Stopped), true);
        ledger.note_unraced(1000.0);
        assert!(next_pace(&mut ledger, true).favourite.is_none());
    }
}
