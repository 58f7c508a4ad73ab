//! The native part of the Python package: thin adapters over the library.
//!
//! Users meet only `Term` directly. The rest is wrapped in `python/smelt`, which has the defaults, the
//! documentation and the conversion of values; `_native.pyi` there has the types of this module.

mod calls;
mod errors;
mod jobs;
mod model;
mod passes;
mod store;

use pyo3::prelude::*;

/// Runs the command line, and ends the process.
#[pyfunction]
fn main(py: Python<'_>, words: Vec<std::ffi::OsString>) {
    py.detach(|| smelt::cli::main_of_script(smelt::Registry::default(), words))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        calls::{Certificate, Outcome, Settings, audit, certify, run, solve},
        main,
        model::{Model, ModelMap, Value},
        passes::Context,
        store::{Input, Store, Term, read},
    };
}
