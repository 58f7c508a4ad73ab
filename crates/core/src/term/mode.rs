//! What is known of the solver that will get a store's terms, beyond the commands that it will get.

use std::ops::BitOrAssign;

/// What the solver's options imply. It is kept with the terms, so it lasts when a tool drops the commands that it comes
/// from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[doc(hidden)]
pub struct SolverMode {
    /// Some operators do not have the standard's meanings, so smelt can neither rewrite nor evaluate a term.
    pub changes_meanings: bool,
    /// The client may see a model that no command of the script asks for.
    pub shows_models: bool,
    /// The client may see a core, a proof or an assignment that no command of the script asks for.
    pub shows_names: bool,
    /// Replies reach the client through a model map, which gives each symbol its own name back.
    pub is_lifted: bool,
}

impl BitOrAssign for SolverMode {
    fn bitor_assign(&mut self, other: Self) {
        self.changes_meanings |= other.changes_meanings;
        self.shows_models |= other.shows_models;
        self.shows_names |= other.shows_names;
        self.is_lifted |= other.is_lifted;
    }
}
