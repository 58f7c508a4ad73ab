//! The one way to bound the work of a pass.
//!
//! Work is counted, and never timed, so that a run gives the same result on every machine. A pass draws a [`Fuel`]
//! from its context, pays as it goes, and leaves the remaining terms alone once the fuel is empty.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::cancel::CancelToken;

/// The work that any script is worth, in terms visited or built. It takes about a hundredth of a second.
pub const BASE_BUDGET: usize = 500_000;

/// An amount of work that may still be done.
///
/// Fuel that comes from a [`Context`](crate::pipeline::Context) is also empty once the run is cancelled, and the
/// statistics of the pass say so when it runs out. The default fuel is empty.
#[derive(Debug, Default)]
pub struct Fuel {
    left: usize,
    gauge: Option<Arc<Gauge>>,
}

/// What all the fuel of one run of a pass shares.
#[derive(Debug, Default)]
pub(crate) struct Gauge {
    cancel: CancelToken,
    has_run_out: AtomicBool,
}

impl Gauge {
    pub fn new(cancel: CancelToken) -> Arc<Self> {
        Arc::new(Self {
            cancel,
            has_run_out: AtomicBool::new(false),
        })
    }

    pub fn fuel(self: &Arc<Self>, units: usize) -> Fuel {
        Fuel {
            left: units,
            gauge: Some(self.clone()),
        }
    }

    pub fn has_run_out(&self) -> bool {
        self.has_run_out.load(Ordering::Relaxed)
    }
}

impl Fuel {
    /// Fuel that belongs to no run, for a tool or a test.
    pub fn new(units: usize) -> Self {
        Self {
            left: units,
            gauge: None,
        }
    }

    /// How many units are left.
    #[inline]
    pub fn left(&self) -> usize {
        self.left
    }

    /// Whether the work has to stop, because nothing is left or the run is cancelled.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.left == 0 || self.is_cancelled()
    }

    /// Whether the run is cancelled. Its result is then thrown away, so even work that cannot be left undone may stop.
    #[inline]
    pub fn is_cancelled(&self) -> bool {
        let gauge = self.gauge.as_ref();
        gauge.is_some_and(|gauge| gauge.cancel.is_cancelled())
    }

    /// Pays for work that has been done, with all that is left if that is too little.
    #[inline]
    pub fn spend(&mut self, work: usize) {
        if work >= self.left && work > 0 {
            self.report_running_out();
        }
        self.left = self.left.saturating_sub(work);
    }

    /// Pays for work in advance. If too little is left, this takes nothing and gives `None`.
    #[inline]
    #[must_use]
    pub fn try_spend(&mut self, work: usize) -> Option<()> {
        if work > self.left || self.is_cancelled() {
            self.report_running_out();
            return None;
        }
        self.left -= work;
        Some(())
    }

    /// Takes up to `units` out for one attempt, which can then not use up the rest. To run out of such a part is
    /// that attempt's failure, and is reported too.
    #[must_use]
    pub fn split_off(&mut self, units: usize) -> Self {
        let units = units.min(self.left);
        self.left -= units;
        self.similar(units)
    }

    /// New fuel of the same run, which takes nothing from this.
    #[must_use]
    pub fn similar(&self, units: usize) -> Self {
        Self {
            left: units,
            gauge: self.gauge.clone(),
        }
    }

    /// Takes back what an attempt has left of its part.
    pub fn merge(&mut self, part: Self) {
        self.add(part.left);
    }

    /// Allows `units` more work.
    pub fn add(&mut self, units: usize) {
        self.left = self.left.saturating_add(units);
    }

    #[cold]
    fn report_running_out(&self) {
        if let Some(gauge) = &self.gauge {
            gauge.has_run_out.store(true, Ordering::Relaxed);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn running_out_is_reported_through_a_part_too() {
        let gauge = Gauge::new(CancelToken::new());
        let mut fuel = gauge.fuel(10);
        let mut part = fuel.split_off(4);
        part.spend(3);
        assert!(!gauge.has_run_out());
        assert_eq!(part.try_spend(2), None);
        assert!(gauge.has_run_out());
        fuel.merge(part);
        assert_eq!(fuel.left(), 7);
    }

    #[test]
    fn cancelling_empties_the_fuel() {
        let cancel = CancelToken::new();
        let mut fuel = Gauge::new(cancel.clone()).fuel(10);
        assert!(!fuel.is_empty());
        cancel.cancel();
        assert!(fuel.is_empty());
        assert_eq!(fuel.try_spend(1), None);
    }
}
