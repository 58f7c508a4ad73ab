//! The ideas that several passes need, each written once. Look here before you write an algorithm.
//!
//! | to | use |
//! |---|---|
//! | bound the work | [`Fuel`] |
//! | build terms in normal form | [`Simplifier`]; [`Reads`] also reads through stores |
//! | build terms over words | [`Builder`], [`signed_division`], [`signed_comparison`] |
//! | build Boolean circuits, and turn them into clauses | [`Gates`]; [`Circuit`] and [`Cnf`] |
//! | undo an operator | [`Inverse`]; [`preimage`] where operands are unconstrained |
//! | reason about ranges of numbers | [`Interval`]; [`Intervals`] for integer terms, [`Bound`] for literals |
//! | reason about the bits of words | [`KnownBits`]; [`WordRanges`] for terms |
//! | find the subformula that a symbol is local to | [`Dominators`] |
//! | decide linear constraints, or clauses | [`Polyhedron`], [`sat`] |
//! | apply rules from a file | [`RuleFile`], [`RuleRewriter`] |
//! | read SMT-LIB text that an option gives | [`text`] |

mod builder;
mod circuits;
mod dominators;

mod gates;
mod interval;
mod inverse;
mod known_bits;
mod preimage;
mod ranges;
mod reads;
pub mod sat;
mod signed;
mod simplex;
pub mod simplifier;
pub mod text;
mod word_ranges;

pub use builder::Builder;
pub use circuits::Word;
pub use dominators::{Dominator, Dominators};

pub use gates::Gates;
pub use interval::Interval;
pub use inverse::Inverse;
pub use known_bits::{KnownBits, ones, power_of_two};
pub use preimage::{Preimage, preimage};
pub use ranges::{Intervals, integer_constraint};
pub use reads::{Chain, Reads, Write};
pub use signed::{signed_comparison, signed_division};
pub use simplex::Polyhedron;
pub use simplifier::{Bound, Simplifier};
pub use word_ranges::{WordRange, WordRanges};

pub use crate::format::boolean::{Circuit, Cnf, Gate, Literal, is_connective};
pub use crate::fuel::{BASE_BUDGET, Fuel};
pub use crate::rules::{RuleFile, RuleRewriter};
