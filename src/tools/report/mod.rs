//! Tables, plots and pages. In all of them, text from users and their files stays text.

pub mod html;
pub mod plot;

use serde_json::Value;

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

/// A spreadsheet would take some texts for formulas, numbers or dates. These get an apostrophe.
pub fn csv(header: &[&str], rows: impl Iterator<Item = Vec<Value>>) -> String {
    let is_misread = |text: &str| {
        text.trim_start().starts_with(['=', '+', '-', '@'])
            || text.starts_with(['\t', '\r'])
            || (!text.is_empty()
                && text.chars().all(|c| c.is_ascii_digit() || "./-:eE".contains(c))
                && text.starts_with(|c: char| c.is_ascii_digit()))
    };
    let cell =
        |cell: &Value| if cell.as_str().is_some_and(is_misread) { format!("'{}", plain(cell)) } else { plain(cell) };
    let mut writer = csv::Writer::from_writer(Vec::new());
    _ = writer.write_record(header);
    for row in rows {
        _ = writer.write_record(row.iter().map(cell));
    }
    String::from_utf8(writer.into_inner().unwrap_or_default()).unwrap_or_default()
}

/// Columns lined up with spaces, numbers to the right.
pub fn text_table(header: &[&str], rows: impl Iterator<Item = Vec<Value>>) -> String {
    let rows: Vec<Vec<_>> = std::iter::once(header.iter().map(|&name| name.into()).collect()).chain(rows).collect();
    let width = |column: usize| rows.iter().map(|row| plain(&row[column]).chars().count()).max().unwrap_or(0).min(200);
    let columns: Vec<_> =
        (0..header.len()).map(|column| (width(column), rows.iter().any(|row| row[column].is_number()))).collect();
    let line = |row: &Vec<Value>| {
        let cells = row.iter().map(|cell| printable(&plain(cell))).zip(&columns);
        let cells = cells.map(
            |(text, &(width, is_number))| if is_number { format!("{text:>width$}") } else { format!("{text:<width$}") },
        );
        cells.collect::<Vec<_>>().join("  ").trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

/// A number of seconds, to the millisecond.
pub fn rounded(seconds: f64) -> Value {
    ((seconds * 1000.0).round() / 1000.0).into()
}

pub fn escaped(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
