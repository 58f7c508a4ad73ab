//! Passes that move or remove quantifiers.

pub(crate) mod elimination;
pub(crate) mod horn;
pub(crate) mod nnf;
pub(crate) mod prenex;
pub(crate) mod skolemize;
