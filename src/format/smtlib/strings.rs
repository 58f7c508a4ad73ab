//! String literals, in one spelling for each string.

use std::fmt::Write;

use crate::format::text_of;

/// The greatest code point of the theory of strings.
pub const MAX_CHARACTER: u32 = 0x2ffff;

/// The canonical spelling of the literal with `raw` between its quotes.
///
/// UTF-8 outside ASCII stays as it is: the standard gives it no meaning, and solvers differ.
pub fn canonical(raw: &[u8]) -> String {
    let (utf8, decoded) = (std::str::from_utf8(raw).is_ok(), text_of(raw));
    let (mut text, mut rest) = (String::with_capacity(raw.len()), &*decoded);
    while let Some(first) = rest.chars().next() {
        let (code, len) = escape(rest).unwrap_or((first.into(), if first == '"' { 2 } else { first.len_utf8() }));
        if utf8 && !first.is_ascii() {
            text.push(first);
        } else {
            push_character(&mut text, code);
        }
        rest = &rest[len..];
    }
    text
}

pub fn push_character(text: &mut String, code: u32) {
    match u8::try_from(code) {
        Ok(b'"') => text.push_str("\"\""),
        Ok(byte @ b' '..=b'~') if byte != b'\\' => text.push(byte.into()),
        _ => _ = write!(text, "\\u{{{code:x}}}"),
    }
}

/// The code point and length of the escape sequence that `text` starts with.
fn escape(text: &str) -> Option<(u32, usize)> {
    let rest = text.strip_prefix("\\u")?;
    let (digits, len) = match rest.strip_prefix('{') {
        Some(braced) => braced.bytes().take(6).position(|byte| byte == b'}').map(|end| (&braced[..end], end + 4))?,
        None => (rest.get(..4)?, 6),
    };
    let code =
        u32::from_str_radix(digits, 16).ok().filter(|&code| code <= MAX_CHARACTER && !digits.starts_with('+'))?;
    Some((code, len))
}

/// `text` as a string literal for a solver's reply, such as an error message.
pub fn literal(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}
