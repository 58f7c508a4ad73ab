//! Facts about a script: its logic, its uses, linear forms and sizes.

mod frozen;
mod linear;
mod needs;
mod size;
mod uses;

pub use frozen::{Asked, Frozen};
pub use linear::{COEFFICIENT_BITS, Constraint, Linear, Relation, scaled};
pub use needs::Needs;
pub use size::{Size, budget};
pub use uses::used_commands;
