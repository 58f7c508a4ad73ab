//! Passes over the Boolean structure, which take every atom for a variable.

mod contextual;
mod probing;

pub use contextual::Contextual;
pub use probing::Probe;
