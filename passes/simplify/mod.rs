//! Passes that rewrite terms into simpler ones that are equal.

pub mod inline;
pub(crate) mod ite;
pub(crate) mod local;
pub(crate) mod prune;
pub(crate) mod rules;
pub(crate) mod skeleton;
pub(crate) mod sweep;
