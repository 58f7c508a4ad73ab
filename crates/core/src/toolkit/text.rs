//! Pieces of SMT-LIB text, for a pass that takes some in an option or a file.

use crate::error::Result;
use crate::format::smtlib::lexer::{Lexer, Token, unquoted};
use crate::format::{Source, text_of};

pub use crate::format::TRACE_SEPARATOR;
pub use crate::format::smtlib::changes_meanings;

/// The text of the file at `path`.
///
/// # Errors
/// The file cannot be read or decoded.
pub fn read(path: &str) -> Result<String> {
    Ok(text_of(&Source::open(path)?.bytes).into_owned())
}

/// Whether `text` is exactly one s-expression.
pub fn is_one_expression(text: &str) -> bool {
    let mut lexer = Lexer::new(text.as_bytes(), 0);
    lexer.skip() == Some(0..text.len()) && lexer.next_token() == Token::End
}

/// The tokens of `text` that are no parentheses. A quoted symbol comes without its bars.
pub fn atoms(text: &str) -> impl Iterator<Item = &str> {
    let mut lexer = Lexer::new(text.as_bytes(), 0);
    std::iter::from_fn(move || {
        loop {
            match lexer.next_token() {
                Token::End => return None,
                Token::Open | Token::Close => {}
                _ => return Some(unquoted(&text[lexer.span()])),
            }
        }
    })
}
