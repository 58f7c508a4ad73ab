//! Passes that work on bit-vectors as words.

pub(crate) mod carries;
mod polynomial;
pub(crate) mod words;
