//! Facts about a script: its logic, its uses, linear forms and sizes.

mod asked;
mod census;
mod computable;
mod cycles;
mod degrees;
mod frozen;
mod gates;
mod junctions;
mod lifetimes;
mod linear;
mod needs;
mod order;
mod parts;
mod polarity;
mod size;
mod triggers;
mod uses;

pub use asked::Asked;
pub use census::Census;
pub use cycles::Dependencies;
pub(crate) use degrees::Degrees;
pub use frozen::Frozen;
pub use gates::gates_for;
pub use junctions::{
    Signed, cases_of, conjuncts, disjuncts, from_cases, junction_of, operands, take_common,
};
pub use lifetimes::Lifetimes;
pub use linear::{COEFFICIENT_BITS, Comparison, Constraint, Linear, Relation, scaled};
pub(crate) use needs::sort_features;
pub use needs::{Advice, Needs, Session};
pub use order::{Layer, Layers};
pub use parts::{Part, parts};
pub use polarity::{Polarities, Polarity};
pub use size::Size;
pub(crate) use size::budget;
pub use triggers::Triggers;
pub use uses::{drop_stale, used_commands};
