//! The tools around the compiler. None of them prints or exits.

pub mod check;
pub mod solve;
pub mod stream;
