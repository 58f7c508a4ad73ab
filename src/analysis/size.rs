//! How large a script is.

use crate::script::{Command, Script};
use crate::term::{Terms, Walk};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
pub struct Size {
    /// Distinct terms.
    pub nodes: usize,
    /// Declared constants that occur in a term.
    pub variables: usize,
    pub assertions: usize,
}

impl Size {
    pub fn of(script: &Script) -> Self {
        let mut walk = Walk::default();
        script.roots().for_each(|root| _ = walk.reach(&script.terms, root));
        Self {
            nodes: walk.order().len(),
            variables: walk.order().iter().filter(|&&term| script.terms.free_constant(term).is_some()).count(),
            assertions: script.commands.iter().filter(|command| matches!(command, Command::Assert { .. })).count(),
        }
    }
}

/// The work, in terms visited or built, that a pass may spend on growth: a multiple of the input.
pub fn budget(terms: &Terms) -> usize {
    500_000 + 8 * terms.len()
}
