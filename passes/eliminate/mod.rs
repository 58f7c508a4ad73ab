//! Passes that do without symbols, or without some of their values, in any theory.

pub(crate) mod guess;
pub(crate) mod local_equations;
pub(crate) mod memory;
pub(crate) mod propagate;
pub(crate) mod stores;
pub(crate) mod symmetry;
pub(crate) mod unconstrained;
