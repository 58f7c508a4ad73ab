//! An audit as text, JSON Lines, CSV or a web page.

use std::collections::BTreeMap;
use std::fmt::Write;

use indexmap::IndexSet;
use serde_json::json;

use super::{Record, Severity};
use crate::tools::report::{csv, html, printable};

fn count(record: &Record, severity: Severity) -> usize {
    record.findings.iter().filter(|finding| finding.severity == severity).count()
}

pub fn has_errors(records: &[Record]) -> bool {
    records.iter().any(|record| count(record, Severity::Error) > 0)
}

fn summary(records: &[Record]) -> String {
    let total = |severity| records.iter().map(|record| count(record, severity)).sum::<usize>();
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
    for (record, finding) in
        records.iter().flat_map(|record| record.findings.iter().map(move |finding| (record, finding)))
    {
        let line = format!(
            "{}:{}:{}: {} [{}]: {}",
            record.path,
            finding.line,
            finding.column,
            finding.severity.name(),
            finding.name,
            finding.message
        );
        _ = writeln!(text, "{}", printable(&line));
    }
    text + &summary(records) + "\n"
}

pub fn json_lines(records: &[Record]) -> String {
    records.iter().map(|record| serde_json::to_string(record).expect("a record is plain data") + "\n").collect()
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

fn row(record: &Record) -> Vec<serde_json::Value> {
    let names: IndexSet<_> = record.findings.iter().map(|finding| &*finding.name).collect();
    let texts = [&record.path, &record.family]
        .into_iter()
        .map(|text| &**text)
        .chain([&record.declared_logic, &record.detected_logic].map(|logic| logic.as_deref().unwrap_or("")));
    let numbers = [
        record.bytes,
        record.nodes,
        record.depth as usize,
        record.queries,
        record.assertions,
        record.declarations,
        count(record, Severity::Error),
        count(record, Severity::Warning),
    ];
    texts.map(Into::into).chain(numbers.map(Into::into)).chain([Vec::from_iter(names).join(" ").into()]).collect()
}

pub fn spreadsheet(records: &[Record]) -> String {
    let operators = |record: &Record| {
        record.operators.iter().map(|(op, count)| format!("{op}:{count}")).collect::<Vec<_>>().join(" ")
    };
    csv(
        &[&COLUMNS[..], &["operators"]].concat(),
        records.iter().map(|record| [row(record), vec![operators(record).into()]].concat()),
    )
}

pub fn page(records: &[Record]) -> String {
    let mut logics = BTreeMap::<_, usize>::new();
    let mut kinds = BTreeMap::<_, usize>::new();
    let mut operators = BTreeMap::<_, usize>::new();
    let mut families = BTreeMap::<_, (usize, usize, BTreeMap<_, usize>)>::new();
    for record in records {
        *logics
            .entry([&record.declared_logic, &record.detected_logic].map(|logic| logic.as_deref().unwrap_or("none")))
            .or_default() += 1;
        let family = families.entry(&record.family).or_default();
        (family.0, family.1) = (family.0 + 1, family.1 + count(record, Severity::Error));
        for name in record.findings.iter().map(|finding| &*finding.name).collect::<IndexSet<_>>() {
            *kinds.entry(name).or_default() += 1;
            *family.2.entry(name).or_default() += 1;
        }
        record.operators.iter().for_each(|(op, count)| *operators.entry(&**op).or_default() += count);
    }
    let listed = |counts: &BTreeMap<&str, usize>| {
        counts.iter().map(|(name, files)| format!("{name} {files}")).collect::<Vec<_>>().join(", ")
    };
    let details = |record: &Record| {
        record
            .findings
            .iter()
            .map(|found| {
                format!("{}:{} {} [{}]: {}", found.line, found.column, found.severity.name(), found.name, found.message)
            })
            .collect::<Vec<_>>()
            .join("\n")
    };
    let mut page = html::Page::new("smelt audit", &summary(records));
    page.bars("Files with each finding", kinds);
    page.bars("Distinct terms with each operator", operators);
    let logics = logics.into_iter().map(|([declared, detected], files)| {
        vec![
            json!(declared),
            json!(detected),
            json!(if declared == detected { "same" } else { "differs" }),
            json!(files),
        ]
    });
    page.table("Declared against detected logic", &["declared", "detected", "agreement", "files"], logics);
    let families = families.into_iter().map(|(family, (files, errors, counts))| {
        vec![json!(family), json!(files), json!(errors), json!(listed(&counts))]
    });
    page.table("Findings for each family", &["family", "files", "errors", "files with each finding"], families);
    page.table(
        "Files (click a row for its findings)",
        &COLUMNS,
        records.iter().map(|record| [row(record), vec![details(record).into()]].concat()),
    );
    page.finish()
}
