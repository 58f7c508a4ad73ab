//! Passes that fit a script to the solver or the format that will get it.

pub mod logic;
pub(crate) mod monomorphize;
pub mod one_query;
pub(crate) mod options;
