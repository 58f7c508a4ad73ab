//! Passes that fit a script to the solver or the format that will get it.

pub(crate) mod arrays;
pub(crate) mod commands;
pub(crate) mod datatypes;
pub(crate) mod int_to_words;
pub(crate) mod lemmas;
pub mod logic;
pub(crate) mod monomorphize;
pub mod one_query;
pub(crate) mod operators;
pub(crate) mod options;
pub(crate) mod purify;

use smelt_core::pipeline::{Guarantee, PassInfo, Requires};

/// The description of a translation that a back end needs. It has to reach every assertion, so it translates each by
/// itself, is refused where a pattern would have to change, and adds only lemmas about its own symbols.
pub(crate) fn translation(name: &'static str, help: &'static str) -> PassInfo {
    PassInfo::new(name, help, Guarantee::Equisatisfiable)
        .waiving(Requires::NO_NAMES | Requires::NO_TRIGGERS | Requires::COMPUTABLE_VALUES)
        .requiring(Requires::ROOM)
}
