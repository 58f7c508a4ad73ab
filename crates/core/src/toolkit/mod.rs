//! The ideas that several passes need, each written once.

pub mod sat;
pub mod simplifier;
