//! Running passes: the `Pass` trait, its `Context`, the pipeline language, the `Runner` and the model map.
//!
//! A `Runner` hands a script to the `Manager`, which goes through the steps of a `Pipeline`. Each pass gets
//! a `Context`, the only way to edit the script. What the passes record goes into one `Log`, from which
//! come the statistics and the `ModelMap`.

mod context;
mod contract;
mod editor;
mod files;
mod findings;
mod finish;
mod growth;
mod lift;
mod log;
mod manager;
mod map;
mod names;
mod options;
mod pass;
mod plan;
mod probe;
mod race;
mod reconstruction;
mod registry;
mod resolve;
mod runner;
mod stats;
mod syntax;
mod verify;
mod widening;

pub use context::{Assertion, Block, Context, Environment, Reach, Roots, Translation};
pub use contract::{Preserves, Requires};
pub use editor::Editor;
pub use finish::decided;
pub use lift::{Lifted, Lifter, Model, Validity, Value as ModelValue, Values, explain, validate};
pub use log::{Step, Tally};
pub use manager::{Manager, apply};
pub use map::ModelMap;
pub use options::{Options, PassOption, Value};
pub use pass::{Guarantee, Pass, PassInfo};
pub use plan::Pipeline;
pub use race::{Alternative, Target};
pub use reconstruction::{Abstraction, Reconstruction};
pub use registry::{BuiltIns, Registry};
pub use runner::{DEFAULT_SEED, Outcome, Runner};
pub use stats::{PassStats, StopReason};
pub use widening::Widening;
