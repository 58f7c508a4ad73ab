//! Strings: the one spelling that each has as a literal, and their operators.

use std::fmt::Write;
use std::ops::Range;

use super::{Limits, Literal, Reason};
use crate::term::{Op, Rational};

/// The greatest code point of the theory of strings.
pub const MAX_CHARACTER: u32 = 0x2ffff;

/// Appends the canonical spelling of a character.
pub fn push_character(text: &mut String, code: u32) {
    match u8::try_from(code) {
        Ok(b'"') => text.push_str("\"\""),
        Ok(byte @ b' '..=b'~') if byte != b'\\' => text.push(byte.into()),
        _ => _ = write!(text, "\\u{{{code:x}}}"),
    }
}

/// The code point of the character that `text` starts with, and the length of its spelling.
pub fn first_character(text: &str) -> Option<(u32, usize)> {
    let first = text.chars().next()?;
    let length = if text.starts_with("\"\"") {
        2
    } else {
        first.len_utf8()
    };
    Some(escape(text).unwrap_or((first.into(), length)))
}

/// The code point and length of the escape sequence that `text` starts with.
fn escape(text: &str) -> Option<(u32, usize)> {
    let rest = text.strip_prefix("\\u")?;
    let (digits, length) = match rest.strip_prefix('{') {
        Some(braced) => {
            // At most five digits stand between the braces.
            let end = braced.bytes().take(6).position(|byte| byte == b'}')?;
            (&braced[..end], end + "\\u{}".len())
        }
        None => (rest.get(..4)?, "\\u0000".len()),
    };
    let code = u32::from_str_radix(digits, 16).ok()?;
    if code <= MAX_CHARACTER && !digits.starts_with('+') {
        Some((code, length))
    } else {
        None
    }
}

/// The code points of the literal with `text` between its quotes.
pub(super) fn decode(mut text: &str) -> Vec<u32> {
    let mut characters = Vec::with_capacity(text.len());
    while let Some((code, length)) = first_character(text) {
        characters.push(code);
        text = &text[length..];
    }
    characters
}

pub(super) fn encode(characters: &[u32]) -> String {
    let mut text = String::with_capacity(characters.len());
    for &code in characters {
        push_character(&mut text, code);
    }
    text
}

pub(super) fn apply(op: Op, operands: &[Literal], limits: Limits) -> Result<Literal, Reason> {
    use Literal::{Bool, Number, String};
    let strings = || {
        operands.iter().filter_map(|operand| {
            if let String(text) = operand {
                Some(text)
            } else {
                None
            }
        })
    };
    let integer = |value: Option<usize>| Number(value.map_or(-1, |value| value as i64).into());
    Ok(match (op, operands) {
        (Op::StrConcat, _) => {
            if strings().map(Vec::len).sum::<usize>() > limits.characters {
                return Err(Reason::TooLarge);
            }
            String(strings().flatten().copied().collect())
        }
        (Op::StrLt, _) => Bool(strings().is_sorted_by(|left, right| left < right)),
        (Op::StrLe, _) => Bool(strings().is_sorted()),
        (Op::StrLen, [String(text)]) => integer(Some(text.len())),
        (Op::StrAt, [String(text), Number(start)]) => {
            String(substring(text, start, &Rational::ONE).to_vec())
        }
        (Op::StrSubstr, [String(text), Number(start), Number(length)]) => {
            String(substring(text, start, length).to_vec())
        }
        (Op::StrPrefixOf, [String(prefix), String(text)]) => Bool(text.starts_with(prefix)),
        (Op::StrSuffixOf, [String(suffix), String(text)]) => Bool(text.ends_with(suffix)),
        (Op::StrContains, [String(text), String(part)]) => {
            Bool(Finder::new(part).find(text, 0).is_some())
        }
        (Op::StrIndexOf, [String(text), String(part), Number(start)]) => {
            let found = position(text, start).and_then(|start| Finder::new(part).find(text, start));
            integer(found.map(|range| range.start))
        }
        (Op::StrReplaceAll, [String(text), String(part), _]) if part.is_empty() => {
            String(text.clone())
        }
        (Op::StrReplace | Op::StrReplaceAll, [String(text), String(part), String(replacement)]) => {
            let finder = Finder::new(part);
            String(replace(
                text,
                replacement,
                op == Op::StrReplaceAll,
                limits,
                |from| Ok(finder.find(text, from)),
            )?)
        }
        (Op::StrIsDigit, [String(text)]) => {
            Bool(matches!(text[..], [only] if digit(only).is_some()))
        }
        (Op::StrToCode, [String(text)]) => integer(if let [only] = text[..] {
            Some(only as usize)
        } else {
            None
        }),
        (Op::StrFromCode, [Number(code)]) => match code.to_i64().map(u32::try_from) {
            Some(Ok(code @ ..=MAX_CHARACTER)) => String(vec![code]),
            _ => String(Vec::new()),
        },
        (Op::StrToInt, [String(text)]) => Number(to_integer(text, limits)?),
        (Op::StrFromInt, [Number(number)]) if number.is_negative() => String(Vec::new()),
        (Op::StrFromInt, [Number(number)]) => String(decode(&number.to_string())),
        _ => return Err(Reason::Unsupported),
    })
}

fn digit(code: u32) -> Option<u8> {
    u8::try_from(code).ok().filter(u8::is_ascii_digit)
}

fn to_integer(text: &[u32], limits: Limits) -> Result<Rational, Reason> {
    let digits: Option<Vec<u8>> = text.iter().map(|&code| digit(code)).collect();
    let Some(digits) = digits else {
        return Ok(Rational::MINUS_ONE);
    };
    // A digit takes less than four bits.
    if 4 * digits.len() as u64 > limits.bits {
        return Err(Reason::TooLarge);
    }
    Ok(Rational::from_decimal(&digits).unwrap_or(Rational::MINUS_ONE))
}

/// `index`, if it is from 0 to the length of `text`.
fn position(text: &[u32], index: &Rational) -> Option<usize> {
    usize::try_from(index.to_i64()?)
        .ok()
        .filter(|&index| index <= text.len())
}

fn substring<'a>(text: &'a [u32], start: &Rational, length: &Rational) -> &'a [u32] {
    match position(text, start) {
        Some(start) if !length.is_negative() => {
            let rest = &text[start..];
            &rest[..position(rest, length).unwrap_or(rest.len())]
        }
        _ => &[],
    }
}

/// `text` with the first match replaced, or all of them. `find` gives the first match from a position on.
pub(super) fn replace(
    text: &[u32],
    replacement: &[u32],
    replaces_all: bool,
    limits: Limits,
    mut find: impl FnMut(usize) -> Result<Option<Range<usize>>, Reason>,
) -> Result<Vec<u32>, Reason> {
    let mut result = Vec::new();
    let mut copied = 0;
    while let Some(found) = find(copied)? {
        debug_assert!(!replaces_all || !found.is_empty());
        result.extend(&text[copied..found.start]);
        result.extend(replacement);
        copied = found.end;
        if result.len() + text.len() - copied > limits.characters {
            return Err(Reason::TooLarge);
        }
        if !replaces_all {
            break;
        }
    }
    result.extend(&text[copied..]);
    Ok(result)
}

/// The search of Knuth, Morris and Pratt, which takes linear time on any text.
struct Finder<'a> {
    pattern: &'a [u32],
    /// For each prefix of the pattern, the length of its longest proper prefix that is also its suffix.
    borders: Vec<usize>,
}

impl<'a> Finder<'a> {
    fn new(pattern: &'a [u32]) -> Self {
        let mut finder = Self {
            pattern,
            borders: vec![0, 0],
        };
        let mut matched = 0;
        for &code in pattern.iter().skip(1) {
            matched = finder.advance(matched, code);
            finder.borders.push(matched);
        }
        finder
    }

    fn advance(&self, mut matched: usize, code: u32) -> usize {
        while matched > 0 && self.pattern[matched] != code {
            matched = self.borders[matched];
        }
        matched + usize::from(self.pattern[matched] == code)
    }

    fn find(&self, text: &[u32], from: usize) -> Option<Range<usize>> {
        let mut matched = 0;
        let mut end = from;
        while matched < self.pattern.len() {
            matched = self.advance(matched, *text.get(end)?);
            end += 1;
        }
        Some(end - matched..end)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn string(text: &str) -> Literal {
        Literal::String(decode(text))
    }

    fn number(value: i64) -> Literal {
        Literal::Number(value.into())
    }

    fn on(op: Op, operands: &[Literal]) -> Literal {
        apply(op, operands, Limits::FOLDING).unwrap()
    }

    #[test]
    fn each_string_has_one_spelling() {
        assert_eq!(
            decode(r#"a""\u{2ffff}\u0041\u{30000}"#)[..5],
            [97, 34, 0x2ffff, 65, 92]
        );
        assert_eq!(
            encode(&decode(r#"\u0041\u{22}\n\ud800"#)),
            r#"A""\u{5c}n\u{d800}"#
        );
    }

    #[test]
    fn searching_agrees_with_the_standard_library() {
        let word = |bits: u32| format!("{bits:b}")[1..].to_owned();
        for text in (1..256).map(word) {
            for part in (1..32).map(word) {
                let expected = text.find(&part).map_or(-1, |at| at as i64);
                assert_eq!(
                    on(Op::StrIndexOf, &[string(&text), string(&part), number(0)]),
                    number(expected)
                );
                let operands = [string(&text), string(&part), string("x")];
                assert_eq!(
                    on(Op::StrReplace, &operands),
                    string(&text.replacen(&part, "x", 1))
                );
                let all = if part.is_empty() {
                    text.clone()
                } else {
                    text.replace(&part, "x")
                };
                assert_eq!(on(Op::StrReplaceAll, &operands), string(&all));
            }
        }
    }

    #[test]
    fn operands_out_of_range_give_the_standards_results() {
        assert_eq!(
            on(Op::StrSubstr, &[string("abc"), number(1), number(i64::MAX)]),
            string("bc")
        );
        assert_eq!(
            on(Op::StrSubstr, &[string("abc"), number(-1), number(2)]),
            string("")
        );
        assert_eq!(
            on(Op::StrIndexOf, &[string("abc"), string(""), number(4)]),
            number(-1)
        );
        assert_eq!(on(Op::StrToInt, &[string("")]), number(-1));
        assert_eq!(on(Op::StrToInt, &[string("007")]), number(7));
        assert_eq!(on(Op::StrFromCode, &[number(0x30000)]), string(""));
    }
}
