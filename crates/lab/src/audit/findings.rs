//! The kinds of finding, and the record of one file.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use smelt_core::error::Code;

/// The version of the records' layout.
pub const VERSION: u32 = 1;

/// How much a [`Finding`] matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Severity {
    /// The file could be tidier.
    Note,
    /// The file is legal, and probably not what was meant.
    Warning,
    /// The file is wrong.
    Error,
}
use Severity::{Error, Note, Warning};

impl Severity {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Note => "note",
            Warning => "warning",
            Error => "error",
        }
    }
}

/// Each kind's stable name and default severity. docs/audit.md explains them.
pub const KINDS: &[(&str, Severity)] = &[
    ("unreadable", Error),
    ("not-smtlib", Warning),
    ("syntax", Error),
    ("sort-error", Error),
    ("undefined-symbol", Error),
    ("redeclared", Error),
    ("limit", Error),
    ("extension", Warning),
    ("logic-too-narrow", Error),
    ("quantifier-in-qf-logic", Error),
    ("past-logic-letter", Warning),
    ("logic-too-wide", Warning),
    ("no-quantifier", Warning),
    ("unused-declaration", Note),
    ("unused-definition", Note),
    ("unused-let", Note),
    ("unused-variable", Note),
    ("shadowed-constant", Warning),
    ("trivial-assertion", Note),
    ("repeated-assertion", Note),
    ("decided-by-simplify", Warning),
    ("status-contradicted", Error),
    ("wrong-status", Error),
    ("solver-failed", Warning),
    ("duplicate", Warning),
    ("scrambled-duplicate", Warning),
    ("submission-info", Error),
    ("submission-logic", Error),
    ("submission-status", Error),
    ("submission-exit", Error),
    ("submission-path", Error),
    ("submission-header", Error),
    ("submission-scope", Error),
    ("submission-encoding", Error),
    ("submission-syntax", Error),
];

/// One thing that an audit has to say about a file.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Finding {
    /// The stable name of the kind of finding, such as `logic-too-wide`. docs/audit.md lists them.
    pub name: String,
    /// How much it matters.
    pub severity: Severity,
    /// The line, counted from 1. A finding about the whole file is at its start.
    pub line: usize,
    /// The column, counted in characters from 1.
    pub column: usize,
    /// The explanation for people. Its wording may change.
    pub message: String,
}

impl Finding {
    /// A finding at the start of its file. `code` names a kind, or is that of one of the reader's errors.
    pub(crate) fn new(code: impl Into<Code>, message: String) -> Self {
        let name = match code.into() {
            code if code.is_sort_error() => "sort-error",
            Code::Match | Code::IllFounded => "sort-error",
            Code::UndefinedSort => "undefined-symbol",
            Code::DuplicateBinding => "redeclared",
            Code::None | Code::Damaged => "unreadable",
            code => code.name(),
        };
        // The reader's remaining errors have no kind of their own.
        let &(name, severity) = KINDS
            .iter()
            .find(|(known, _)| *known == name)
            .unwrap_or(&("syntax", Error));
        Self {
            name: name.into(),
            severity,
            line: 1,
            column: 1,
            message,
        }
    }
}

/// The measures and findings of one file. It serializes as a line of `smelt audit --format json`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Record {
    pub(crate) version: u32,
    /// The path, which for a member of an archive goes on inside it.
    pub path: String,
    /// The archive that the file is in.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub archive: Option<String>,
    /// In the SMT-LIB library's layout, the logic's folder and the one below; otherwise the file's folder.
    pub family: String,
    /// The size after decompression.
    pub bytes: usize,
    /// The logic that `set-logic` names.
    pub declared_logic: Option<String>,
    /// The tightest logic that the script fits. `None` for a file that cannot be read without errors.
    pub detected_logic: Option<String>,
    /// The number of distinct terms.
    pub nodes: usize,
    /// The depth of the deepest term.
    pub depth: u32,
    /// The number of `check-sat` and `check-sat-assuming` commands.
    pub queries: usize,
    /// The number of assertions.
    pub assertions: usize,
    /// The number of declarations and definitions.
    pub declarations: usize,
    /// How many distinct terms have each operator.
    pub operators: BTreeMap<String, usize>,
    /// A hash of the bytes.
    pub(crate) digest: Option<String>,
    /// A hash that is the same for all scramblings. `None` for a file with errors.
    pub(crate) shape: Option<String>,
    /// The findings in the order of the file, followed by those that compare it with other files.
    pub findings: Vec<Finding>,
}
