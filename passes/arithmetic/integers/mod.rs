//! Passes over the integers.

mod adders;
mod basis;
mod bits;
mod circuits;
mod equations;
mod intervals;
mod ladders;
mod lattice;
mod order;
mod problem;
mod relaxation;
mod system;

pub use bits::IntToBits;
pub use intervals::UseIntervals;
pub use lattice::Lattice;
pub use order::OrderEncode;
