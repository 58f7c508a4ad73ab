//! Writing passes outside smelt, over a C ABI that does not depend on the Rust compiler.

mod abi;
#[cfg(feature = "capi")]
mod embed;
mod export;
mod guest;
mod host;
mod loader;
mod state;

pub use export::Plugin;
pub use guest::{Failure, Host, Op, Result, Sort, Symbol, Term};
