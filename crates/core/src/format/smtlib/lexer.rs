//! The tokens of SMT-LIB, found sixteen bytes at a time.

use std::borrow::Cow;
use std::ops::Range;

use wide::u8x16;

use crate::format::{characters_of, text_of};
use crate::term::Key;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token {
    Open,
    Close,
    /// A run of characters that may be a simple symbol. They are checked when it is first interned.
    Word,
    /// A symbol between bars.
    Quoted,
    Keyword,
    /// A word that starts with a digit.
    Number,
    /// A word that starts with `#`.
    Bits,
    String,
    End,
    /// A string or quoted symbol that is still open at the end of the input.
    Unterminated,
}

static STARTS_WORD: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], b'!');
    while byte <= b'~' {
        table[byte as usize] = !matches!(
            byte,
            b'(' | b')' | b'0'..=b'9' | b'#' | b':' | b';' | b'|' | b'"'
        );
        byte += 1;
    }
    table
};

#[derive(Clone)]
pub struct Lexer<'a> {
    pub source: &'a [u8],
    /// The last token is `source[start..end]`.
    pub start: usize,
    pub end: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(source: &'a [u8], at: usize) -> Self {
        Self {
            source,
            start: at,
            end: at,
        }
    }

    #[inline]
    pub fn bytes(&self) -> &'a [u8] {
        &self.source[self.start..self.end]
    }

    /// The last token as a key for a hash table.
    #[inline(always)]
    pub fn key(&self) -> Key<'a> {
        Key::at_start_of(&self.source[self.start..], self.end - self.start)
    }

    #[inline]
    pub fn span(&self) -> Range<usize> {
        self.start..self.end
    }

    pub fn peek(&self) -> Token {
        self.clone().next_token()
    }

    /// Passes over `text`, which is whole tokens, if it comes next and a `)` or a space follows it.
    #[inline]
    pub fn eat_text(&mut self, text: &[u8]) -> bool {
        let rest = self.source[self.end..].strip_prefix(text);
        let is_next = matches!(rest, Some([b')' | b' ' | b'\n', ..]));
        if is_next {
            (self.start, self.end) = (self.end, self.end + text.len());
        }
        is_next
    }

    /// Makes the last token the next one again.
    pub fn back(&mut self) {
        self.end = self.start;
    }

    /// Reads the next token. The common ones, after at most one space or line feed, are told apart by plain branches,
    /// which the processor predicts better than a jump table.
    #[inline(always)]
    pub fn next_token(&mut self) -> Token {
        let Some(&[first, second]) = self.source.get(self.end..).and_then(<[u8]>::first_chunk)
        else {
            return self.next_of_any_kind();
        };
        let (at, byte) = if first == b' ' || first == b'\n' {
            (self.end + 1, second)
        } else {
            (self.end, first)
        };
        let (token, end) = if byte == b'(' {
            (Token::Open, at + 1)
        } else if byte == b')' {
            (Token::Close, at + 1)
        } else if STARTS_WORD[usize::from(byte)] {
            (Token::Word, self.word_end(at + 1))
        } else if byte.is_ascii_digit() {
            (Token::Number, self.word_end(at + 1))
        } else {
            return self.next_of_any_kind();
        };
        (self.start, self.end) = (at, end);
        token
    }

    #[inline(never)]
    fn next_of_any_kind(&mut self) -> Token {
        let mut at = self.end;
        let (token, end) = loop {
            let Some(&byte) = self.source.get(at) else {
                break (Token::End, at);
            };
            match byte {
                b'(' => break (Token::Open, at + 1),
                b')' => break (Token::Close, at + 1),
                b'\n' => at = self.after_indentation(at + 1),
                // Form feed and Ctrl-Z come from old editors.
                b' ' | b'\t' | b'\r' | 0x0c | 0x1a => at += 1,
                b';' => at = self.find(b'\n', at).unwrap_or(self.source.len()),
                b'0'..=b'9' => break (Token::Number, self.word_end(at + 1)),
                b'#' => break (Token::Bits, self.word_end(at + 1)),
                b':' => break (Token::Keyword, self.word_end(at + 1)),
                b'|' | b'"' => break self.delimited(byte, at),
                _ => break (Token::Word, self.word_end(at + 1)),
            }
        };
        (self.start, self.end) = (at, end);
        token
    }

    fn find(&self, byte: u8, from: usize) -> Option<usize> {
        memchr::memchr(byte, &self.source[from..]).map(|offset| from + offset)
    }

    fn delimited(&self, delimiter: u8, start: usize) -> (Token, usize) {
        let mut at = start + 1;
        loop {
            match self.find(delimiter, at) {
                None => return (Token::Unterminated, self.source.len()),
                Some(end) if delimiter == b'|' => return (Token::Quoted, end + 1),
                Some(end) if self.source.get(end + 1) == Some(&b'"') => at = end + 2,
                Some(end) => return (Token::String, end + 1),
            }
        }
    }

    #[inline(always)]
    fn after_indentation(&self, mut at: usize) -> usize {
        while let Some(&chunk @ [b' ', ..]) = self.source[at..].first_chunk::<16>() {
            at += u8x16::from_array(chunk)
                .simd_eq(u8x16::splat(b' '))
                .to_bitmask()
                .trailing_ones() as usize;
        }
        at
    }

    #[inline(always)]
    fn word_end(&self, mut at: usize) -> usize {
        while let Some(&chunk) = self.source[at..].first_chunk() {
            match word_ends(chunk) {
                0 => at += 16,
                mask => return at + mask.trailing_zeros() as usize,
            }
        }
        at + last_word_end(&self.source[at..])
    }

    /// Passes over one s-expression and gives its place, or `None` at a `)` or the end of the input.
    pub fn skip(&mut self) -> Option<Range<usize>> {
        let (mut depth, mut start) = (0_usize, None);
        loop {
            match self.next_token() {
                Token::Open => depth += 1,
                Token::Close => depth = depth.checked_sub(1)?,
                Token::End | Token::Unterminated => return None,
                _ => {}
            }
            let start = *start.get_or_insert(self.start);
            if depth == 0 {
                return Some(start..self.end);
            }
        }
    }
}

/// A bit for each byte that cannot be in a word.
#[inline(always)]
fn word_ends(chunk: [u8; 16]) -> u32 {
    let bytes = u8x16::from_array(chunk);
    // `"` and `#`, `(` and `)`, `:` and `;` differ in their last bit only.
    let paired = bytes | u8x16::splat(1);
    let ends = bytes.min(u8x16::splat(b' ')).simd_eq(bytes)
        | paired.simd_eq(u8x16::splat(b'#'))
        | paired.simd_eq(u8x16::splat(b')'))
        | paired.simd_eq(u8x16::splat(b';'))
        | bytes.simd_eq(u8x16::splat(b'|'));
    ends.to_bitmask()
}

#[cold]
fn last_word_end(rest: &[u8]) -> usize {
    word_ends(std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0))).trailing_zeros()
        as usize
}

/// The place of the first token that is not UTF-8. Comments may hold any bytes.
pub fn undecodable_token(text: &[u8]) -> Option<Range<usize>> {
    std::str::from_utf8(text).err()?;
    let mut lexer = Lexer::new(text, 0);
    while lexer.next_token() != Token::End {
        if std::str::from_utf8(lexer.bytes()).is_err() {
            return Some(lexer.span());
        }
    }
    None
}

/// A piece of a script as text, with LF for CRLF except in string literals.
pub fn source_text(bytes: &[u8]) -> Cow<'_, str> {
    let text = characters_of(bytes);
    if !text.contains('\r') {
        return text;
    }
    let mut lexer = Lexer::new(text.as_bytes(), 0);
    let mut kept = String::new();
    let mut copied = 0;
    loop {
        match lexer.next_token() {
            Token::End => break,
            Token::String => {
                kept += &text_of(text[copied..lexer.start].as_bytes());
                kept += &text[lexer.span()];
                copied = lexer.end;
            }
            _ => {}
        }
    }
    kept += &text_of(text[copied..].as_bytes());
    kept.into()
}

/// The items of the list that `text` starts with, or none if it starts with an atom.
pub fn items(text: &str) -> Vec<&str> {
    let mut lexer = Lexer::new(text.as_bytes(), 0);
    let is_list = lexer.next_token() == Token::Open;
    std::iter::from_fn(|| {
        lexer
            .skip()
            .filter(|_| is_list)
            .and_then(|span| text.get(span))
    })
    .collect()
}

/// A symbol as it is written, without its bars.
pub fn unquoted(symbol: &str) -> &str {
    symbol
        .strip_prefix('|')
        .and_then(|rest| rest.strip_suffix('|'))
        .unwrap_or(symbol)
}

/// The characters of a string literal. Any other text stays as it is.
pub fn string_value(literal: &str) -> String {
    let inner = literal
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'));
    inner.unwrap_or(literal).replace("\"\"", "\"")
}

/// The s-expressions that `text` consists of, or `None` if its parentheses do not match.
pub fn expressions(text: &str) -> Option<Vec<&str>> {
    let (mut lexer, mut found) = (Lexer::new(text.as_bytes(), 0), Vec::new());
    while lexer.peek() != Token::End {
        found.push(text.get(lexer.skip()?)?);
    }
    Some(found)
}
