//! What `--stats` reports of each run of a pass.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt;

use crate::analysis::Size;

/// What one run of one pass did.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct PassStats {
    /// The name of the pass.
    pub pass: String,
    /// The time that it took.
    pub seconds: f64,
    /// The size of the script before it.
    pub before: Size,
    /// The size of the script after it.
    pub after: Size,
    /// How often each of its rules applied.
    pub rules: BTreeMap<Cow<'static, str>, u64>,
    /// Why it did less than it could have, if it did.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stopped: Option<StopReason>,
}

/// Why a pass stopped early, or why its result was not kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum StopReason {
    /// Its fuel ran out, and what it had done by then was kept.
    OutOfFuel,
    /// It did not run, since its `fuel` step would not pay for reading the script.
    Skipped,
    /// It reached a limit, and was undone.
    Limit,
    /// It made the printed script several times longer, and was undone.
    Growth,
    /// It left difference logic or made a polynomial of a huge degree, and was undone.
    Fragment,
}

impl fmt::Display for StopReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::OutOfFuel => "out of fuel",
            Self::Skipped => "skipped: too large for its fuel",
            Self::Limit => "undone: it reached a limit",
            Self::Growth => "undone: the script grew too much",
            Self::Fragment => "undone: the arithmetic became harder",
        })
    }
}
