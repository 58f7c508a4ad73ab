//! The tools around the compiler. None of them prints or exits.

pub mod audit;
pub mod bench;
pub mod check;
pub mod generate;
pub mod inputs;
pub mod lazy;
pub mod paths;
pub mod record;
pub mod reduce;
pub mod report;
pub mod rules;
mod run;
pub mod slurm;
pub mod solve;
pub mod split;
pub mod stream;
pub mod subsets;
pub mod trace;
