//! How the routes share their time: those that have won in this session get more of it.

use rustc_hash::FxHashMap;

use super::pace::leads_to;
use super::{End, Entry};

/// The weight of a route is multiplied by these when it wins, loses and does not apply.
const WEIGHT_FACTORS: [f64; 3] = [4.0, 0.8, 0.25];
const WEIGHTS: std::ops::RangeInclusive<f64> = 0.05..=64.0;

/// How many times its share each route gets.
#[derive(Clone, Default)]
pub struct Weights(FxHashMap<String, f64>);

impl Weights {
    /// The weight of a lane is that of the best route that it leads to.
    pub fn of(&self, lane: &str) -> f64 {
        let routes = self.0.iter().filter(|(route, _)| leads_to(lane, route));
        routes
            .map(|(_, &weight)| weight)
            .reduce(f64::max)
            .unwrap_or(1.0)
    }

    /// Takes account of how the routes of a race have ended.
    pub fn note(&mut self, routes: &[Entry]) {
        let [won, lost, refused] = WEIGHT_FACTORS;
        for route in routes {
            let factor = match route.end {
                End::Won => won,
                End::Stopped | End::Inconclusive(_) => lost,
                _ => refused,
            };
            self.scale(&route.name, factor);
        }
    }

    fn scale(&mut self, route: &str, factor: f64) {
        let weight = self.0.entry(route.into()).or_insert(1.0);
        *weight = (*weight * factor).clamp(*WEIGHTS.start(), *WEIGHTS.end());
    }
}
