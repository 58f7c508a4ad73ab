//! Writing passes outside smelt, over a C ABI that does not depend on the Rust compiler.
//!
//! ```
//! use smelt::plugin::{Host, Plugin, Result};
//! use smelt::{Guarantee, PassInfo, Pipeline, Registry, Script};
//!
//! fn plugin() -> Plugin {
//!     Plugin::new().pass(PassInfo::new("no-greater", "write > as <", Guarantee::Equivalent), run)
//! }
//!
//! fn run(host: &mut Host) -> Result {
//!     let (greater, less) = (host.find_op(">")?, host.find_op("<")?);
//!     host.rewrite(|host, term| match host.operands(term)[..] {
//!         [left, right] if host.op(term) == greater => host.apply(less, &[right, left]),
//!         _ => Ok(term),
//!     })
//! }
//!
//! // This line makes a `cdylib` that `smelt --plugin` loads. Here, the plugin is linked in instead.
//! smelt::export_plugin!(plugin);
//!
//! let mut registry = Registry::default();
//! registry.add_plugin(plugin())?;
//! let mut script = Script::parse("(declare-const x Int) (assert (> x 1))")?;
//! Pipeline::parse("no-greater", &mut registry)?.run(&mut script)?;
//! assert!(script.to_smtlib()?.contains("(assert (< 1 x))"));
//! # Ok::<(), smelt::Error>(())
//! ```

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
