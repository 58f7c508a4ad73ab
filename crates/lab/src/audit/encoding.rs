//! A script in UTF-8, whatever mixture of UTF-8 and Latin-1 it came in.
//!
//! Comments, symbols and the values of `set-info` are for people, and keep their letters. A string in a term is
//! for solvers, which count its bytes, so it keeps those.

use smelt_core::format::smtlib::lexer::{Lexer, Token};
use smelt_core::term::push_character;

/// `script` with the same meaning and layout, in UTF-8 and with no raw carriage return in a term.
pub fn respelled(script: &[u8]) -> String {
    let mut text = String::with_capacity(script.len());
    let mut lexer = Lexer::new(script, 0);
    let mut depth = 0_usize;
    let mut is_prose = false;
    loop {
        let gap_start = lexer.end;
        let token = lexer.next();
        push_prose(&mut text, &script[gap_start..lexer.start]);
        match token {
            Token::End => return text,
            Token::Open if depth == 0 => {
                let mut verb = lexer.clone();
                verb.next();
                is_prose = matches!(verb.bytes(), b"set-info" | b"set-option" | b"echo");
                depth = 1;
            }
            Token::Open => depth += 1,
            Token::Close => depth = depth.saturating_sub(1),
            _ => {}
        }
        if token == Token::String && !is_prose {
            push_literal(&mut text, lexer.bytes());
        } else {
            push_prose(&mut text, lexer.bytes());
        }
    }
}

/// Takes each line that is not UTF-8 for Latin-1.
fn push_prose(text: &mut String, prose: &[u8]) {
    for line in prose.split_inclusive(|&byte| byte == b'\n') {
        match std::str::from_utf8(line) {
            Ok(line) => text.push_str(line),
            Err(_) => text.extend(line.iter().copied().map(char::from)),
        }
    }
}

/// Escapes what would not survive as it is: line endings become LF, and UTF-8 has two bytes for a Latin-1 letter.
fn push_literal(text: &mut String, literal: &[u8]) {
    if let Ok(literal) = std::str::from_utf8(literal) {
        text.push_str(&literal.replace('\r', "\\u{d}"));
        return;
    }
    for &byte in literal {
        if byte.is_ascii() && byte != b'\r' {
            text.push(byte.into());
        } else {
            push_character(text, byte.into());
        }
    }
}
