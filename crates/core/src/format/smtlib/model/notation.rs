//! What solvers write in a model that is not SMT-LIB.
//!
//! | text | solver | meaning |
//! |---|---|---|
//! | `(root-obj (+ (^ x 2) (- 2)) 2)` | z3 | an algebraic number |
//! | `(_ real_algebraic_number <...>)`, `(witness ((x Real)) ...)` | cvc5 | the same |
//! | `1.414214`, always with six places | Yices | the same, rounded; exact numbers are fractions |
//! | `1.4142135623?` | z3 with `pp.decimal` | any rounded number |
//! | `(as @(S Int)_0 (S Int))` | cvc5 1.0 | an element whose name lacks its bars, or has those of its sort inside |

use rustc_hash::FxHashMap;

use super::new_helper;
use crate::format::smtlib::Reader;
use crate::format::smtlib::lexer::{Lexer, Token};
use crate::term::{Evaluator, Sort};

/// Yices prints an algebraic number as C's `%f` does.
const YICES_PLACES: usize = 6;

enum Oddity {
    Number { is_rounded: bool },
    UnquotedName,
}

/// `text` in standard syntax. Each inexact number becomes a new constant of `reader`, whose value is
/// the solver's own text.
pub fn standardized(text: &str, reader: &mut Reader, evaluator: &mut Evaluator) -> String {
    let mut lexer = Lexer::new(text.as_bytes(), 0);
    let mut result = String::with_capacity(text.len());
    let mut constants = FxHashMap::<String, String>::default();
    let mut copied = 0;
    loop {
        let token = lexer.next_token();
        let start = lexer.start;
        if token == Token::End || token == Token::Unterminated {
            return result + &text[copied..];
        }
        let Some(oddity) = oddity(text, token, &mut lexer) else {
            continue;
        };
        let spelling = text[start..lexer.end]
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ");
        let name = match oddity {
            Oddity::UnquotedName => spelling.replace('|', ""),
            Oddity::Number { is_rounded } => {
                let declare =
                    |number: &String| declare_number(number, is_rounded, reader, evaluator);
                constants
                    .entry(spelling)
                    .or_insert_with_key(declare)
                    .clone()
            }
        };
        result.extend([&text[copied..start], "|", &name, "|"]);
        copied = lexer.end;
    }
}

fn declare_number(
    number: &str,
    is_rounded: bool,
    reader: &mut Reader,
    evaluator: &mut Evaluator,
) -> String {
    let terms = &mut reader.script.terms;
    let name = terms.fresh_name("inexact");
    let name = terms.names.text(name).to_owned();
    let symbol = new_helper(terms, &name, &[], Sort::REAL);
    let value = evaluator.verbatim(terms, number, Sort::REAL, is_rounded);
    let definition = terms.definition(symbol, &[], value);
    evaluator.define(terms, definition);
    reader.expose(symbol);
    name
}

/// The non-standard notation that starts with `token`, the last that `lexer` has read. If there is one, the lexer moves
/// to its end.
fn oddity(text: &str, token: Token, lexer: &mut Lexer) -> Option<Oddity> {
    let start = lexer.start;
    let word = &text[lexer.span()];
    if matches!(token, Token::Number | Token::Word) && is_rounded(word) {
        return Some(Oddity::Number { is_rounded: true });
    }
    if word == "@" && text[lexer.end..].starts_with(['(', '|']) && text[..start].ends_with("(as ") {
        lexer.skip()?;
        lexer.next_token();
        return Some(Oddity::UnquotedName);
    }
    if token != Token::Open {
        return None;
    }
    let mut ahead = Lexer::new(text.as_bytes(), lexer.end);
    let next_word = |_| {
        ahead.next_token();
        &text[ahead.span()]
    };
    let words: [&str; 5] = std::array::from_fn(next_word);
    let is_rounded = match words {
        ["root-obj", ..]
        | ["_", "real_algebraic_number", ..]
        | ["witness", "(", "(", _, "Real"] => false,
        ["-", number, ")", ..] if is_rounded(number) => true,
        _ => return None,
    };
    lexer.end = Lexer::new(text.as_bytes(), start).skip()?.end;
    Some(Oddity::Number { is_rounded })
}

fn is_rounded(word: &str) -> bool {
    let is_numeral =
        |digits: &str| !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    let Some((whole, places)) = word.strip_prefix('-').unwrap_or(word).split_once('.') else {
        return false;
    };
    let has_rounded_places = match places.strip_suffix('?') {
        Some(places) => is_numeral(places),
        None => is_numeral(places) && places.len() == YICES_PLACES,
    };
    is_numeral(whole) && has_rounded_places
}
