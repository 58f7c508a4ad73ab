//! Passes that make a problem weaker or stronger, so that only one of the answers carries back.

pub(crate) mod abstraction;
pub(crate) mod narrow;
pub(crate) mod part;
pub(crate) mod relevance;
pub mod sample_path;
