//! The kinds of finding, and the record of one file.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// The version of the records' layout.
pub const VERSION: u32 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    Note,
    Warning,
    Error,
}
use Severity::*;

impl Severity {
    pub fn name(self) -> &'static str {
        ["note", "warning", "error"][self as usize]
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
];

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Finding {
    pub name: String,
    pub severity: Severity,
    pub line: usize,
    pub column: usize,
    pub message: String,
}

impl Finding {
    /// A finding at the start of its file. `code` is a kind, or the code of one of the reader's errors.
    pub fn new(code: &str, message: String) -> Self {
        let name = match code {
            "sort" | "arity" | "index" | "ambiguous-sort" | "match" | "ill-founded" => "sort-error",
            "undefined-sort" => "undefined-symbol",
            "duplicate-binding" => "redeclared",
            "" | "damaged" => "unreadable",
            other => other,
        };
        let &(name, severity) = KINDS.iter().find(|(known, _)| *known == name).unwrap_or(&("syntax", Error));
        Self { name: name.into(), severity, line: 1, column: 1, message }
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Record {
    pub version: u32,
    pub path: String,
    /// The archive that the file is in.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub archive: Option<String>,
    pub family: String,
    /// After decompression.
    pub bytes: usize,
    pub declared_logic: Option<String>,
    /// `None` for a file with errors, as are the hashes.
    pub detected_logic: Option<String>,
    pub nodes: usize,
    pub depth: u32,
    pub queries: usize,
    pub assertions: usize,
    pub declarations: usize,
    /// How many distinct terms have each operator.
    pub operators: BTreeMap<std::borrow::Cow<'static, str>, usize>,
    /// A hash of the bytes, and one that is the same for all scramblings.
    pub digest: Option<String>,
    pub shape: Option<String>,
    pub findings: Vec<Finding>,
}
