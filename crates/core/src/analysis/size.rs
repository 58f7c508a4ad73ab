//! How large a script is, and how much work that entitles a pass to.

use super::Census;
use crate::fuel::BASE_BUDGET;
use crate::script::Script;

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
        Census::of(script).size
    }

    /// The [`budget`] of a script of this size.
    pub(crate) fn budget(self) -> usize {
        BASE_BUDGET + BUDGET_PER_TERM * self.nodes
    }
}

/// With this much for each term, a pass stays within a few times the cost of reading.
const BUDGET_PER_TERM: usize = 8;

/// The work, in terms visited or built, that a pass may spend on growth. Only the terms that the script
/// still has count, so what earlier passes left in the store does not change a result.
pub fn budget(script: &Script) -> usize {
    Size::of(script).budget()
}
