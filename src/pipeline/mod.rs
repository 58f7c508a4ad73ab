//! The `Pass` trait, the pipeline language, the manager and the model map.

mod blocks;
mod context;
mod finish;
mod lift;
mod manager;
mod map;
mod pass;
mod plan;
mod probe;
mod registry;
mod resolve;
mod syntax;
mod trail;
mod verify;

pub use blocks::Block;
pub use context::{Context, Rules};
pub use finish::decided;
pub use lift::{Lifter, declared_symbols};
pub use manager::{Manager, PassStats};
pub use map::ModelMap;
pub use pass::{Guarantee, Options, Pass, PassInfo, Value};
pub use plan::Pipeline;
pub use registry::Registry;
pub use trail::Trail;
