//! Rewrite rules as data.
//!
//! ```text
//! udiv-power  (bvudiv ?x ?c)  =>  (bvlshr ?x (log2 ?c))  if (power-of-two ?c)
//! ```
//!
//! | file | job |
//! |---|---|
//! | `rule` | the compiled form of a rule, and the index of a set |
//! | `compile` | from text to that form |
//! | `matcher` | finds the first rule that fits a term, modulo commutativity |
//! | `evaluate` | decides a condition, and builds a right side |
//! | `rewriter` | applies rules until none fits, and notices cycles |
//! | `instances` | a rule at concrete sorts and indices, for checking sorts and for proofs |
//! | `file` | reads and checks a user's file |
//!
//! `build.rs` includes the first two, and writes the built-in rules as a static [`RuleSet`]. So they
//! may use nothing of this crate but the operator table.

mod compile;
mod evaluate;
mod file;
mod instances;
mod matcher;
mod rewriter;
mod rule;

pub use evaluate::{Host, Plain};
pub use file::RuleFile;
pub use instances::{Instance, Instances, Purpose};
pub use rewriter::RuleRewriter;
pub use rule::{Rule, RuleSet};

/// The rules of `crates/core/rules/*.rules`.
pub static BUILT_IN: RuleSet = include!(concat!(env!("OUT_DIR"), "/rules.rs"));
