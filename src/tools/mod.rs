//! The tools around the compiler. None of them prints or exits.

pub mod audit;
pub mod check;
pub mod inputs;
pub mod report;
pub mod slurm;
pub mod solve;
pub mod split;
pub mod stream;
