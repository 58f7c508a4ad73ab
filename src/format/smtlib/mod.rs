//! SMT-LIB 2.7, and what solvers add to it.

pub mod lexer;
mod read;
pub mod strings;
mod write;

pub use read::{Dialect, Reader};
pub use write::{Printer, write_script};

/// How the comments that smelt writes start.
const OWN_COMMENT: &str = "; smelt: ";
