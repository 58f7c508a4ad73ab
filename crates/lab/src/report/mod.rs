//! Tables, plots and pages. In all of them, text from users and their files stays text.

pub mod heat;
pub mod html;
pub mod plot;

use serde_json::Value;

/// A longer cell sticks out, so that it does not pad all other rows.
const MAX_COLUMN_WIDTH: usize = 200;

/// `text` without the characters that a terminal would obey.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

fn plain(cell: &Value) -> String {
    match cell {
        Value::String(text) => text.clone(),
        Value::Null => String::new(),
        other => other.to_string(),
    }
}

/// Whether a spreadsheet would take `text` for a formula, a number or a date.
fn is_misread(text: &str) -> bool {
    let is_formula =
        text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    let is_numeric = text.starts_with(|c: char| c.is_ascii_digit())
        && text
            .chars()
            .all(|c| c.is_ascii_digit() || "./-:eE".contains(c));
    is_formula || is_numeric
}

/// A text that a spreadsheet would misread gets an apostrophe.
pub fn csv(header: &[&str], rows: impl Iterator<Item = Vec<Value>>) -> String {
    let cell = |cell: &Value| match cell {
        Value::String(text) if is_misread(text) => format!("'{text}"),
        _ => plain(cell),
    };
    let mut writer = csv::Writer::from_writer(Vec::new());
    _ = writer.write_record(header);
    for row in rows {
        _ = writer.write_record(row.iter().map(cell));
    }
    String::from_utf8(writer.into_inner().unwrap_or_default()).unwrap_or_default()
}

/// Columns lined up with spaces, numbers to the right.
pub fn text_table(header: &[&str], rows: impl Iterator<Item = Vec<Value>>) -> String {
    let rows: Vec<Vec<_>> = std::iter::once(header.iter().map(|&name| name.into()).collect())
        .chain(rows)
        .collect();
    let mut lines = vec![String::new(); rows.len()];
    for column in 0..header.len() {
        let cells: Vec<_> = rows
            .iter()
            .map(|row| printable(&plain(&row[column])))
            .collect();
        let width = cells
            .iter()
            .map(|cell| cell.chars().count())
            .max()
            .unwrap_or(0)
            .min(MAX_COLUMN_WIDTH);
        let is_numeric = rows.iter().any(|row| row[column].is_number());
        for (line, cell) in lines.iter_mut().zip(cells) {
            *line += &if is_numeric {
                format!("{cell:>width$}  ")
            } else {
                format!("{cell:<width$}  ")
            };
        }
    }
    lines
        .iter()
        .map(|line| format!("{}\n", line.trim_end()))
        .collect()
}

/// A number of seconds, to the millisecond.
pub fn rounded(seconds: f64) -> Value {
    ((seconds * 1000.0).round() / 1000.0).into()
}

pub fn escaped(text: &str) -> String {
    printable(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}
