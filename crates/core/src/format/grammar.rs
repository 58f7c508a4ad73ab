//! Helpers for the readers that use pest.

use pest::error::{ErrorVariant, InputLocation};

use crate::error::{Error, Result, abridged};
use crate::limits;

/// Refuses brackets nested so deep that pest, which recurses, could overflow the stack.
/// Comments start with `#`, and strings stand between double quotes.
pub fn check_nesting(text: &str) -> Result<()> {
    let mut depth = 0_usize;
    let mut skip_to = None;
    for (at, byte) in text.bytes().enumerate() {
        match (skip_to, byte) {
            (Some(end), _) if end == byte => skip_to = None,
            (Some(_), _) => {}
            (None, b'#') => skip_to = Some(b'\n'),
            (None, b'"') => skip_to = Some(b'"'),
            (None, b')' | b'}') => depth = depth.saturating_sub(1),
            (None, b'(' | b'{') if depth == limits::GRAMMAR_DEPTH => {
                return Err(
                    Error::limit(format!("brackets nest past the limit of {depth}")).at(at..at + 1),
                );
            }
            (None, b'(' | b'{') => depth += 1,
            _ => {}
        }
    }
    Ok(())
}

/// Turns an error of pest into a syntax error. `describe` says what a rule stands for.
pub fn syntax_error<R: Copy>(
    error: &pest::error::Error<R>,
    text: &str,
    describe: fn(R) -> &'static str,
) -> Error {
    let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
    let mut expected: Vec<_> = match &error.variant {
        ErrorVariant::ParsingError { positives, .. } => {
            positives.iter().map(|&rule| describe(rule)).collect()
        }
        ErrorVariant::CustomError { .. } => Vec::new(),
    };
    expected.sort_unstable();
    expected.dedup();
    let word = text[at..].split_whitespace().next().map(abridged);
    let found = word
        .as_ref()
        .map_or("the end".into(), |word| format!("`{word}`"));
    let message = if expected.is_empty() {
        format!("unexpected {found}")
    } else {
        format!("expected {}, found {found}", expected.join(" or "))
    };
    Error::input("syntax", message).at(at..at + word.map_or(0, |word| word.len()))
}
