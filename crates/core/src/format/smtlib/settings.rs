//! The options that a text sets.

use super::lexer::{Lexer, Token};
use crate::script::{Effect, Setting};

/// Each keyword in `text` with the token after it: what a `set-option` sets, or the parameters of a z3 tactic.
pub fn settings_in(text: &str) -> impl Iterator<Item = Setting> {
    let mut lexer = Lexer::new(text.as_bytes(), 0);
    std::iter::from_fn(move || {
        while !matches!(lexer.next_token(), Token::End | Token::Unterminated) {
            let word = &text[lexer.span()];
            if word.starts_with(':') {
                lexer.next_token();
                return Some(Setting::new(word, &text[lexer.span()]));
            }
        }
        None
    })
}

/// Whether `text` sets an option that changes what operators mean.
pub fn changes_meanings(text: &str) -> bool {
    settings_in(text).any(|setting| setting.effect() == Effect::ChangesMeanings)
}
