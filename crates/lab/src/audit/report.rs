//! An audit as text, JSON Lines, CSV or a web page.

use std::collections::BTreeMap;
use std::fmt::Write;

use indexmap::IndexSet;
use serde_json::json;

use super::findings::Finding;
use super::{Record, Severity};
use crate::report::{csv, html, printable};

fn count(record: &Record, severity: Severity) -> usize {
    record
        .findings
        .iter()
        .filter(|finding| finding.severity == severity)
        .count()
}

pub fn has_errors(records: &[Record]) -> bool {
    records
        .iter()
        .any(|record| count(record, Severity::Error) > 0)
}

fn summary(records: &[Record]) -> String {
    let total = |severity| {
        records
            .iter()
            .map(|record| count(record, severity))
            .sum::<usize>()
    };
    format!(
        "files: {}, errors: {}, warnings: {}, notes: {}",
        records.len(),
        total(Severity::Error),
        total(Severity::Warning),
        total(Severity::Note)
    )
}

pub fn text(records: &[Record]) -> String {
    let mut text = String::new();
    for record in records {
        for finding in &record.findings {
            let Finding {
                name,
                severity,
                line,
                column,
                message,
            } = finding;
            let line = format!(
                "{}:{line}:{column}: {} [{name}]: {message}",
                record.path,
                severity.name()
            );
            _ = writeln!(text, "{}", printable(&line));
        }
    }
    text + &summary(records) + "\n"
}

pub fn json_lines(records: &[Record]) -> String {
    records
        .iter()
        .map(|record| serde_json::to_string(record).expect("a record is plain data") + "\n")
        .collect()
}

const COLUMNS: [&str; 13] = [
    "path",
    "family",
    "declared logic",
    "detected logic",
    "bytes",
    "nodes",
    "depth",
    "queries",
    "assertions",
    "declarations",
    "errors",
    "warnings",
    "findings",
];

/// The order of the columns on the page, where the findings must show without scrolling.
const PAGE_ORDER: [usize; 13] = [0, 10, 11, 12, 2, 3, 4, 5, 6, 7, 8, 9, 1];

fn row(record: &Record) -> Vec<serde_json::Value> {
    vec![
        json!(record.path),
        json!(record.family),
        json!(record.declared_logic.as_deref().unwrap_or("")),
        json!(record.detected_logic.as_deref().unwrap_or("")),
        json!(record.bytes),
        json!(record.nodes),
        json!(record.depth),
        json!(record.queries),
        json!(record.assertions),
        json!(record.declarations),
        json!(count(record, Severity::Error)),
        json!(count(record, Severity::Warning)),
        json!(Vec::from_iter(kinds_of(record)).join(" ")),
    ]
}

/// The names of the findings, each once.
fn kinds_of(record: &Record) -> IndexSet<&str> {
    record
        .findings
        .iter()
        .map(|finding| finding.name.as_str())
        .collect()
}

pub fn spreadsheet(records: &[Record]) -> String {
    let rows = records.iter().map(|record| {
        let operators: Vec<_> = record
            .operators
            .iter()
            .map(|(op, count)| format!("{op}:{count}"))
            .collect();
        let mut row = row(record);
        row.push(operators.join(" ").into());
        row
    });
    csv(&[&COLUMNS[..], &["operators"]].concat(), rows)
}

#[derive(Default)]
struct Family<'a> {
    files: usize,
    errors: usize,
    /// How many files have each kind of finding.
    kinds: BTreeMap<&'a str, usize>,
}

/// The row, with a last cell that lists the findings.
fn row_with_findings(record: &Record) -> Vec<serde_json::Value> {
    let mut lines = Vec::new();
    for Finding {
        name,
        severity,
        line,
        column,
        message,
    } in &record.findings
    {
        lines.push(format!(
            "{line}:{column} {} [{name}]: {message}",
            severity.name()
        ));
    }
    let cells = row(record);
    let mut row = Vec::from(PAGE_ORDER.map(|column| cells[column].clone()));
    row.push(lines.join("\n").into());
    row
}

pub fn page(records: &[Record]) -> String {
    let mut logics = BTreeMap::<_, usize>::new();
    let mut kinds = BTreeMap::<_, usize>::new();
    let mut operators = BTreeMap::<_, usize>::new();
    let mut families = BTreeMap::<_, Family>::new();
    for record in records {
        let declared = record.declared_logic.as_deref().unwrap_or("none");
        let detected = record.detected_logic.as_deref().unwrap_or("none");
        *logics.entry((declared, detected)).or_default() += 1;
        let family = families.entry(&record.family).or_default();
        family.files += 1;
        family.errors += count(record, Severity::Error);
        for name in kinds_of(record) {
            *kinds.entry(name).or_default() += 1;
            *family.kinds.entry(name).or_default() += 1;
        }
        for (op, count) in &record.operators {
            *operators.entry(op.as_str()).or_default() += count;
        }
    }

    let mut page = html::Page::new("smelt audit", &summary(records));
    page.bars("Files with each finding", kinds);
    page.bars("Distinct terms with each operator", operators);
    let logics = logics.into_iter().map(|((declared, detected), files)| {
        let agreement = if declared == detected {
            "same"
        } else {
            "differs"
        };
        vec![
            json!(declared),
            json!(detected),
            json!(agreement),
            json!(files),
        ]
    });
    page.table(
        "Declared against detected logic",
        &["declared", "detected", "agreement", "files"],
        logics,
    );
    let families = families.into_iter().map(|(name, family)| {
        let kinds: Vec<_> = family
            .kinds
            .iter()
            .map(|(kind, files)| format!("{kind} {files}"))
            .collect();
        vec![
            json!(name),
            json!(family.files),
            json!(family.errors),
            json!(kinds.join(", ")),
        ]
    });
    page.table(
        "Findings for each family",
        &["family", "files", "errors", "files with each finding"],
        families,
    );
    page.table(
        "Files (click a row for its findings)",
        &PAGE_ORDER.map(|column| COLUMNS[column]),
        records.iter().map(row_with_findings),
    );
    page.finish()
}
