//! Passes for the integers and the reals.

pub(crate) mod integers;
pub(crate) mod orders;
pub mod products;
pub(crate) mod project;
pub(crate) mod tables;
