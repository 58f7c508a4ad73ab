//! A compiler for SMT problems.
//!
//! smelt reads a [`Script`] into a sort-checked, hash-consed DAG of [`Terms`], runs a [`Pipeline`] of
//! passes over it, and writes it in a [`Format`] for any solver.
//!
//! ```
//! use smelt::{Pipeline, Registry, Script};
//!
//! let mut script = Script::parse(
//!     "(declare-const x Int) (declare-const unused Int)
//!      (assert (and (< (+ x 0) 5) (< x 9)))
//!      (check-sat)",
//! )?;
//! Pipeline::parse("simplify, prune", &mut Registry::default())?.run(&mut script)?;
//! assert_eq!(script.to_smtlib()?, "(declare-fun x () Int)\n(assert (<= x 4))\n(check-sat)\n");
//! # Ok::<(), smelt::Error>(())
//! ```

#![warn(missing_docs)]

#[cfg(feature = "cli")]
pub mod cli;

pub use smelt_core::analysis::Size;
pub use smelt_core::cancel::CancelToken;
pub use smelt_core::error::{Error, ErrorKind};
pub use smelt_core::format::{Format, Source};
/// ```
/// use smelt::{Editor, Script};
///
/// let mut editor = Editor::new(Script::parse("(declare-const x Int) (check-sat)")?);
/// let double = editor.term("(* 2 x)", &[])?;
/// let formula = editor.term("(> ?0 5)", &[double])?;
/// editor.assert(formula)?;
/// assert!(editor.script()?.to_smtlib()?.ends_with("(assert (> (* 2 x) 5))\n(check-sat)\n"));
/// # Ok::<(), smelt::Error>(())
/// ```
pub use smelt_core::pipeline::Editor;
/// ```
/// use smelt::{Guarantee, PassInfo, PassOption};
///
/// const DEPTH: PassOption<usize> = PassOption::count("depth", 4, "how deep to look");
/// let info = PassInfo::new("mine", "my pass", Guarantee::Equivalent).with(&DEPTH);
/// // In `Pass::run`, `DEPTH.get(context.options())` is a `usize`.
/// ```
pub use smelt_core::pipeline::PassOption;
/// ```
/// use smelt::{Format, Pipeline, Registry, Runner, Script};
///
/// let script = Script::parse("(declare-const x (_ BitVec 2)) (assert (bvugt x #b10)) (check-sat)")?;
/// let pipeline = Pipeline::parse("simplify", &mut Registry::default())?;
/// let outcome = Runner::new(pipeline).format(Format::Dimacs).map(true).run(script)?;
/// assert!(outcome.text()?.contains("p cnf 2 2"));
///
/// let model = outcome.map.expect("it was asked for").lift("s SATISFIABLE\nv 1 2 0")?;
/// assert!(model.contains("(define-fun x () (_ BitVec 2) #b11)"));
/// # Ok::<(), smelt::Error>(())
/// ```
pub use smelt_core::pipeline::Runner;
pub use smelt_core::pipeline::{
    Abstraction, Assertion, Block, Context, Guarantee, ModelMap, Options, Outcome, Pass, PassInfo,
    PassStats, Pipeline, Preserves, Reach, Registry, Requires, Roots, StopReason, Tally,
    Translation, Value,
};
/// ```
/// use smelt::plugin::{Host, Plugin, Result};
/// use smelt::{Guarantee, PassInfo, Pipeline, Registry, Script};
///
/// fn plugin() -> Plugin {
///     Plugin::new().pass(PassInfo::new("no-greater", "write > as <", Guarantee::Equivalent), run)
/// }
///
/// fn run(host: &mut Host) -> Result {
///     let (greater, less) = (host.find_op(">")?, host.find_op("<")?);
///     host.rewrite(|host, term| match host.operands(term)[..] {
///         [left, right] if host.op(term) == greater => host.apply(less, &[right, left]),
///         _ => Ok(term),
///     })
/// }
///
/// // This line makes a `cdylib` that `smelt --plugin` loads. Here, the plugin is linked in instead.
/// smelt::export_plugin!(plugin);
///
/// let mut registry = Registry::default();
/// registry.add_plugin(plugin())?;
/// let mut script = Script::parse("(declare-const x Int) (assert (> x 1))")?;
/// Pipeline::parse("no-greater", &mut registry)?.run(&mut script)?;
/// assert!(script.to_smtlib()?.contains("(assert (< 1 x))"));
/// # Ok::<(), smelt::Error>(())
/// ```
pub use smelt_core::plugin;
pub use smelt_core::script::Script;
pub use smelt_core::term::{Op, Rational, Sort, Symbol, Term, Terms};
pub use smelt_core::toolkit::Fuel;
pub use smelt_core::{analysis, export_plugin, limits, random, script, term, toolkit};
/// ```
/// use smelt::Source;
/// use smelt::audit::{Auditor, Severity};
///
/// let text = "(set-logic QF_LIA)\n(declare-const x Int)\n(assert (> x y))\n(check-sat)";
/// let record = Auditor::new().source(Source::new("typo.smt2", text)?)?;
/// let finding = &record.findings[0];
/// assert_eq!(finding.name, "undefined-symbol");
/// assert_eq!((finding.severity, finding.line), (Severity::Error, 3));
/// # Ok::<(), smelt::Error>(())
/// ```
#[cfg(feature = "audit")]
pub use smelt_lab::audit::library as audit;
// Linking the passes is what puts them into `Registry::default`.
use smelt_passes as _;
/// ```no_run
/// use smelt::Source;
/// use smelt::certify::{Certifier, Verdict};
///
/// let source = Source::new("example", "(declare-const x Int) (assert (< (+ x 0) 5)) (check-sat)")?;
/// let certificate = Certifier::new("z3")?.certify(&source)?;
/// assert_eq!(certificate.verdict(), Verdict::Proved);
/// assert!(certificate.output.contains("(check-sat)"));
/// # Ok::<(), smelt::Error>(())
/// ```
pub use smelt_solve::certify;
pub use smelt_solve::solve::library as solve;

/// Models and their values, as [`ModelMap::model`] gives them.
///
/// ```
/// use smelt::{Pipeline, Registry, Script};
///
/// let mut script = Script::parse(
///     "(declare-const x Int) (declare-const y Int) (assert (= y (* x x))) (assert (> (* y y) 9)) (check-sat)",
/// )?;
/// let map = Pipeline::parse("propagate, prune", &mut Registry::default())?.run_with_map(&mut script)?;
/// let model = map.model("sat ((define-fun x () Int 3))")?.expect("the answer is sat");
/// assert_eq!(model.get("y").and_then(|y| y.as_number()), Some(9.into()));
/// # Ok::<(), smelt::Error>(())
/// ```
pub mod model {
    pub use smelt_core::pipeline::{Model, ModelValue as Value};
}

/// The Rust blocks of the manual run as tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
#[doc = include_str!("../docs/plugins.md")]
#[doc = include_str!("../docs/architecture.md")]
struct Manual;
