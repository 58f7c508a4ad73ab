//! A compiler for SMT problems.
//!
//! smelt reads a [`Script`] into a sort-checked, hash-consed DAG of [`Terms`], runs a [`Pipeline`] of
//! passes over it, and writes it in a [`Format`] for any solver.
//!
//! ```
//! use smelt::{Pipeline, Registry, Script};
//!
//! let mut script = Script::parse(
//!     "(declare-const x Int) (declare-const unused Int)
//!      (assert (and (< (+ x 0) 5) (< x 9)))
//!      (check-sat)",
//! )?;
//! Pipeline::parse("simplify, prune", &mut Registry::default())?.run(&mut script)?;
//! assert_eq!(script.to_smtlib()?, "(declare-fun x () Int)\n(assert (<= x 4))\n(check-sat)\n");
//! # Ok::<(), smelt::Error>(())
//! ```

#![warn(missing_docs)]
// The layers below the command line hold helpers that only its tools call.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod analysis;
mod cancel;
#[cfg(feature = "cli")]
pub mod cli;
mod error;
mod format;
mod limits;
#[path = "../passes/mod.rs"]
mod passes;
mod pipeline;
pub mod plugin;
mod random;
mod rules;
mod script;
mod solver;
mod term;
mod tools;

pub use analysis::Size;
pub use cancel::CancelToken;
pub use error::{Error, ErrorKind};
pub use format::{Format, Source};
pub use pipeline::{
    Assertion, Context, Editor, Guarantee, ModelMap, Options, Outcome, Pass, PassInfo, PassOption,
    PassStats, Pipeline, Registry, Runner, Value,
};
pub use script::Script;
pub use term::{Op, Rational, Sort, Symbol, Term, Terms};
#[cfg(feature = "audit")]
pub use tools::audit::library as audit;
pub use tools::certify;
pub use tools::solve::library as solve;

/// Models and their values, as [`ModelMap::model`] gives them.
pub mod model {
    pub use crate::pipeline::{Model, ModelValue as Value};
}

impl Default for Registry {
    fn default() -> Self {
        let mut registry = Self {
            passes: Default::default(),
            shadowed: Default::default(),
            pipelines: passes::PIPELINES,
            load_plugin: Self::load,
            loaded: Vec::new(),
        };
        for pass in passes::all() {
            let info = PassInfo {
                trusted: true,
                ..pass.info()
            };
            registry.insert(info, pass);
        }
        registry
    }
}

/// The Rust blocks of the manual run as tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
#[doc = include_str!("../docs/plugins.md")]
#[doc = include_str!("../docs/architecture.md")]
struct Manual;
