//! Passes that work on bit-vectors as words.

pub(crate) mod words;
