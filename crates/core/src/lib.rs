//! The core of smelt: terms, scripts, their formats, the pass manager, and the toolkit that passes share.
//!
//! Programs use it through the crate `smelt-smt`, which adds the built-in passes and the solvers.

#![warn(missing_docs)]

pub mod analysis;
#[doc(hidden)]
pub mod backend;
pub mod cancel;
pub mod error;
#[doc(hidden)]
pub mod format;
mod fuel;
pub mod limits;
mod pages;
#[doc(hidden)]
pub mod pipeline;
pub mod plugin;
pub mod random;
#[doc(hidden)]
pub mod rules;
pub mod script;
pub mod term;
pub mod toolkit;
