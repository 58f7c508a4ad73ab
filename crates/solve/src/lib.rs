//! What smelt does with solvers: it starts them, races them, stands in for them, and has them prove its rewrites.
//!
//! Programs use it through the crate `smelt-smt`.

pub mod certify;
pub mod solve;
pub mod solver;
pub mod stream;
pub mod wrap;
