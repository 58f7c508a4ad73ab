//! SMT-LIB 2.7, and what solvers add to it.

pub mod lexer;
mod model;
mod read;
mod settings;
mod stream;
pub mod strings;
mod verb;
mod write;

pub use model::{Completion, ENTRY_WORDS, Literals, completed_operator, read_model, tabular_model};
pub use read::{Dialect, Reader};
pub use settings::{changes_meanings, settings_in};
pub use stream::Splitter;
pub use verb::{Topic, Verb, first_words};
pub use write::{Bias, Printer, estimated_bytes, write_script};

/// The prefix of the comments that smelt writes.
const OWN_COMMENT: &str = "; smelt: ";
