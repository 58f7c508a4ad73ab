//! The tools around the compiler. None of them prints or exits.

#[cfg(feature = "audit")]
pub mod audit;
#[cfg(feature = "cli")]
pub mod bench;
#[cfg(feature = "audit")]
pub mod check;
#[cfg(feature = "cli")]
pub mod generate;
#[cfg(feature = "audit")]
pub mod inputs;
#[cfg(feature = "cli")]
pub mod lazy;
#[cfg(feature = "cli")]
pub mod paths;
#[cfg(feature = "cli")]
pub mod record;
#[cfg(feature = "cli")]
pub mod reduce;
#[cfg(feature = "cli")]
pub mod report;
#[cfg(feature = "cli")]
pub mod rules;
#[cfg(feature = "cli")]
mod run;
#[cfg(feature = "cli")]
pub mod slurm;
pub mod solve;
#[cfg(feature = "cli")]
pub mod split;
pub mod stream;
#[cfg(feature = "cli")]
pub mod subsets;
#[cfg(feature = "cli")]
pub mod trace;
#[cfg(feature = "cli")]
pub mod wrap;
