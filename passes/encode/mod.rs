//! Passes that put one theory in the place of another, and keep the answers.

pub(crate) mod ackermann;
pub(crate) mod arrays;
pub(crate) mod bitblast;
pub(crate) mod bits_to_int;
pub(crate) mod floats;
pub(crate) mod ranks;
pub(crate) mod recode;
pub(crate) mod sorts;
pub(crate) mod tseitin;
