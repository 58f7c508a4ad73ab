//! How large a script is, and how much work that entitles a pass to.

use crate::script::{Command, Script};
use crate::term::Walk;

/// The size of a script.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Size {
    /// Distinct terms.
    pub nodes: usize,
    /// Declared constants that occur in a term.
    pub variables: usize,
    /// Assertions, in all scopes.
    pub assertions: usize,
}

impl Size {
    pub(crate) fn of(script: &Script) -> Self {
        let live = live_terms(script);
        let constants = live
            .order()
            .iter()
            .filter(|&&term| script.terms.free_constant(term).is_some());
        let assertions = script
            .commands
            .iter()
            .filter(|command| matches!(command, Command::Assert { .. }));
        Self {
            nodes: live.order().len(),
            variables: constants.count(),
            assertions: assertions.count(),
        }
    }
}

fn live_terms(script: &Script) -> Walk {
    let mut walk = Walk::default();
    for root in script.roots() {
        walk.reach(&script.terms, root);
    }
    walk
}

/// The work that any script is worth: about a hundredth of a second.
pub const BASE_BUDGET: usize = 500_000;
/// With this much for each term, a pass stays within a few times the cost of reading.
const BUDGET_PER_TERM: usize = 8;

/// The work, in terms visited or built, that a pass may spend on growth. Only the terms that the script
/// still has count, so what earlier passes left in the store does not change a result.
pub fn budget(script: &Script) -> usize {
    BASE_BUDGET + BUDGET_PER_TERM * live_terms(script).order().len()
}
