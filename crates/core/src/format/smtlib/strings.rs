//! String literals, in one spelling for each string.

use crate::format::characters_of;
use crate::term::first_character;
pub use crate::term::{MAX_CHARACTER, push_character};

/// The canonical spelling of the literal with `raw` between its quotes.
///
/// A CR before a LF is kept, since solvers count it. UTF-8 outside ASCII stays as it is: the standard gives it no meaning, and solvers differ.
pub fn canonical(raw: &[u8]) -> String {
    let decoded = characters_of(raw);
    let mut text = String::with_capacity(raw.len());
    let mut rest = &*decoded;
    while let Some((code, length)) = first_character(rest) {
        let (spelling, after) = rest.split_at(length);
        if !spelling.is_ascii() {
            text.push_str(spelling);
        } else {
            push_character(&mut text, code);
        }
        rest = after;
    }
    text
}

/// `text` as a string literal for a solver's reply, such as an error message.
pub fn literal(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}
