//! Facts about a script: its logic, its uses, linear forms and sizes.

mod computable;
mod frozen;
mod junctions;
mod linear;
mod needs;
mod order;
mod polarity;
mod polyhedron;
mod size;
mod uses;

pub use frozen::{Asked, Frozen};
pub use junctions::{Signed, cases_of, conjuncts, from_cases, junction_of, operands, take_common};
pub use linear::{COEFFICIENT_BITS, Constraint, Linear, Relation, scaled};
pub use needs::Needs;
pub use order::{Layer, Layers};
pub use polarity::{Polarities, Polarity};
pub use polyhedron::Polyhedron;
pub use size::{Size, budget};
pub use uses::{drop_stale, used_commands};
