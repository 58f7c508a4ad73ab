//! The tools around the compiler, for those who keep libraries of problems and run experiments on them.
//!
//! Programs use it through the crate `smelt-smt`.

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
pub mod scrambler;
pub mod slurm;
pub mod solver_files;
pub mod split;
pub mod subsets;
pub mod trace;
