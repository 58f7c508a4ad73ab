//! Passes that prepare problems for a library or a competition.

pub(crate) mod keep_core;
pub mod normalize;
pub(crate) mod renaming;
pub(crate) mod scramble;
