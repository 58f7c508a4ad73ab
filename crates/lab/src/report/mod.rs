//! Tables, plots and pages. In all of them, text from users and their files stays text.

pub mod heat;
pub mod html;
pub mod plot;

use comfy_table::presets::NOTHING;
use comfy_table::{CellAlignment, ColumnConstraint, Table, Width};
use serde_json::Value;

/// A longer cell wraps, so that it does not pad all other rows.
const MAX_COLUMN_WIDTH: Width = Width::Fixed(200);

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

/// The table as CSV. A text that a spreadsheet would misread gets an apostrophe.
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

/// A table for the terminal, in which the columns with numbers are aligned to the right.
pub fn text_table(header: &[&str], rows: &[Vec<Value>]) -> String {
    let is_numeric = |column: usize| rows.iter().any(|row| row[column].is_number());
    let cells = rows
        .iter()
        .map(|row| row.iter().take(header.len()).map(plain));
    aligned(header, cells, is_numeric) + "\n"
}

/// Lines up the columns with spaces. The last line has no line end.
pub fn aligned(
    header: &[&str],
    rows: impl IntoIterator<Item = impl IntoIterator<Item = String>>,
    is_right_aligned: impl Fn(usize) -> bool,
) -> String {
    let mut table = Table::new();
    table.load_style(NOTHING).set_header(header);
    for row in rows {
        table.add_row(row.into_iter().map(|cell| printable(&cell)));
    }
    for column in table.column_iter_mut() {
        column.set_padding((0, 2));
        column.set_constraint(ColumnConstraint::UpperBoundary(MAX_COLUMN_WIDTH));
        if is_right_aligned(column.index) {
            column.set_cell_alignment(CellAlignment::Right);
        }
    }
    table.trim_fmt()
}

/// A number of seconds, rounded to the millisecond.
pub fn rounded(seconds: f64) -> Value {
    ((seconds * 1000.0).round() / 1000.0).into()
}
