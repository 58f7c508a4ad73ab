//! z3's models under `model.v2`: a string with a line for each constant, and a table for each function.
//!
//! ```text
//! "x -> 3
//! f -> {
//!   3 2 -> 0
//!   else -> 1
//! }"
//! ```
//!
//! Yices's syntax has no sorts either, so they are put into that.

use crate::format::smtlib::lexer::{expressions, items};

/// The entries of `reply` in Yices's syntax, if it is such a model.
pub fn tabular_model(reply: &str) -> Option<String> {
    let text = reply.strip_prefix('"')?.strip_suffix('"')?;
    let words = expressions(text).filter(|words| !words.is_empty())?;
    let mut entries = String::new();
    let mut rest = &words[..];
    while let [name, "->", value, later @ ..] = rest {
        rest = later;
        if *value != "{" {
            entries += &format!("(= {name} {})\n", table_or_term(value));
            continue;
        }
        let end = rest.iter().position(|&word| word == "}")?;
        entries += &format!("(function {name}{})\n", rows(name, &rest[..end])?);
        rest = &rest[end + 1..];
    }
    rest.is_empty().then_some(entries)
}

fn rows(name: &str, mut words: &[&str]) -> Option<String> {
    let mut rows = String::new();
    loop {
        if let ["else", "->", default] | [default] = words {
            return Some(format!("{rows} (default {})", table_or_term(default)));
        }
        let arrow = words.iter().position(|&word| word == "->")?;
        let value = table_or_term(words.get(arrow + 1)?);
        rows += &format!(" (= ({name} {}) {value})", words[..arrow].join(" "));
        words = &words[arrow + 2..];
    }
}

/// The name of the table that an array's value refers to, or else the value itself.
fn table_or_term(value: &str) -> &str {
    match items(value)[..] {
        ["_", "as-array", table] => table,
        _ => value,
    }
}
