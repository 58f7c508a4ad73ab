//! Single tokens and bare s-expressions: names, literals and attribute values.

use num_bigint::BigInt;

use super::{Builtin, Parser, Token};
use crate::error::{Error, Result, abridged};
use crate::format::smtlib::lexer::source_text;
use crate::format::smtlib::strings;
use crate::format::text_of;
use crate::term::{Name, Op, Rational, Sort, Term, is_symbol_byte};

impl Parser<'_> {
    #[cold]
    pub(super) fn unexpected(&self, token: Token, expected: &str) -> Error {
        let found = match token {
            Token::End => "the end of the input".into(),
            Token::Unterminated if self.lexer.bytes()[0] == b'"' => {
                "a string that is never closed".into()
            }
            Token::Unterminated => "a quoted symbol that is never closed".into(),
            _ => format!("`{}`", self.shown()),
        };
        Error::input("syntax", format!("expected {expected}, found {found}")).at(self.lexer.span())
    }

    /// The last token, for a message.
    pub(super) fn shown(&self) -> String {
        abridged(&text_of(self.lexer.bytes()))
    }

    #[inline(always)]
    pub(super) fn expect(&mut self, token: Token, expected: &str) -> Result<()> {
        match self.lexer.next_token() {
            found if found == token => Ok(()),
            found => Err(self.unexpected(found, expected)),
        }
    }

    #[inline]
    pub(super) fn open(&mut self) -> Result<()> {
        self.expect(Token::Open, "`(`")
    }

    #[inline(always)]
    pub(super) fn close(&mut self) -> Result<()> {
        self.expect(Token::Close, "`)`")
    }

    /// Consumes the next token if it is `token`.
    #[inline]
    pub(super) fn eat(&mut self, token: Token) -> bool {
        let found = self.lexer.next_token() == token;
        if !found {
            self.lexer.back();
        }
        found
    }

    pub(super) fn eat_word(&mut self, word: &str) -> bool {
        let found = self.lexer.next_token() == Token::Word && self.lexer.bytes() == word.as_bytes();
        if !found {
            self.lexer.back();
        }
        found
    }

    /// Reads with `item` up to a `)`, and consumes that.
    pub(super) fn until_close<T>(
        &mut self,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(Token::Close) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Reads one item or more up to a `)`, and consumes that.
    pub(super) fn some_until_close<T>(
        &mut self,
        what: &str,
        item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let items = self.until_close(item)?;
        if items.is_empty() {
            Err(self.unexpected(Token::Close, what))
        } else {
            Ok(items)
        }
    }

    /// The name of the last token, which is a word or a quoted symbol.
    #[inline(always)]
    pub(super) fn name_of(&mut self, token: Token) -> Result<Name> {
        if token == Token::Word
            && let Some(name) = self.terms.names.find_key(self.lexer.key())
            && (!self.is_pedantic() || self.lexer.bytes().iter().all(|&byte| is_symbol_byte(byte)))
        {
            return Ok(name);
        }
        self.checked_name(token)
    }

    fn checked_name(&mut self, token: Token) -> Result<Name> {
        let bytes = self.lexer.bytes();
        if token == Token::Quoted {
            self.check_quoted()?;
            let inner = &bytes[1..bytes.len() - 1];
            let names = &mut self.terms.names;
            let name = names
                .find(inner)
                .unwrap_or_else(|| names.intern(&text_of(inner)));
            if memchr::memchr(b'\n', inner).is_some() {
                self.check_line_ends(name, inner)?;
            }
            return Ok(name);
        }
        self.check_word(bytes)?;
        Ok(self.terms.names.intern_key(
            self.lexer.key(),
            std::str::from_utf8(bytes).expect("checked to be ASCII"),
        ))
    }

    /// Refuses a second spelling of a name that differs only in its line ends. Names have LF for CRLF, but a solver
    /// would see two symbols.
    #[cold]
    fn check_line_ends(&mut self, name: Name, spelling: &[u8]) -> Result<()> {
        let spellings = &mut self.state.multiline_names;
        let first = spellings.entry(name).or_insert_with(|| spelling.into());
        if first == spelling {
            return Ok(());
        }
        let message = "this symbol differs from an earlier one only in its line ends";
        Err(Error::input("syntax", message)
            .at(self.lexer.span())
            .with_hint("end all lines in the same way, or rename one of the two"))
    }

    fn check_quoted(&mut self) -> Result<()> {
        if self.is_pedantic() && self.lexer.bytes().contains(&b'\\') {
            self.extension_here("a backslash in a quoted symbol")?;
        }
        Ok(())
    }

    #[inline]
    fn check_word(&mut self, bytes: &[u8]) -> Result<()> {
        if bytes.iter().all(|&byte| is_symbol_byte(byte)) {
            return Ok(());
        }
        let Some(at) = bytes
            .iter()
            .position(|&byte| !is_symbol_byte(byte) && byte != b',')
        else {
            return self.extension_here("a comma in a symbol");
        };
        let character = text_of(&bytes[at..]).chars().next().unwrap_or_default();
        let start = self.lexer.end - bytes.len() + at;
        let message = format!(
            "the character `{}` cannot stand in a simple symbol",
            character.escape_debug()
        );
        Err(Error::input("syntax", message)
            .at(start..start + 1)
            .with_hint("write the symbol between bars: |...|"))
    }

    /// Reads the last token as a symbol, and refuses a reserved word.
    #[inline]
    pub(super) fn symbol_of(&mut self, token: Token, expected: &str) -> Result<Name> {
        if !matches!(token, Token::Word | Token::Quoted) {
            return Err(self.unexpected(token, expected));
        }
        let name = self.name_of(token)?;
        match self.state.scope.builtins.get(name) {
            _ if token == Token::Quoted => {}
            Builtin::Reserved if self.is_syntax() => return Err(self.unexpected(token, expected)),
            Builtin::Reserved | Builtin::Command => {
                self.extension_here("a reserved word as a symbol")?
            }
            _ => {}
        }
        Ok(name)
    }

    /// Whether no solver takes the last token for a symbol. `lambda` was one before version 2.7.
    fn is_syntax(&self) -> bool {
        matches!(
            self.lexer.bytes(),
            b"_" | b"!" | b"as" | b"let" | b"forall" | b"exists" | b"match" | b"par"
        )
    }

    #[inline]
    pub(super) fn symbol(&mut self, expected: &str) -> Result<Name> {
        let token = self.lexer.next_token();
        self.symbol_of(token, expected)
    }

    pub(super) fn keyword(&mut self) -> Result<Name> {
        self.expect(Token::Keyword, "a keyword")?;
        self.check_keyword()?;
        Ok(self.terms.names.intern(&text_of(self.lexer.bytes())))
    }

    fn check_keyword(&mut self) -> Result<()> {
        match &self.lexer.bytes()[1..] {
            [] => Err(self.unexpected(Token::Keyword, "a keyword")),
            [b'0'..=b'9', ..] => self.extension_here("a keyword that starts with a digit"),
            rest => self.check_word(rest),
        }
    }

    /// The value and width of the last token, which starts with `#`.
    pub(super) fn bits(&self) -> Result<(Rational, u64)> {
        let (digits, bits_each) = match self.lexer.bytes() {
            [_, b'b', digits @ ..] if digits.iter().all(|digit| matches!(digit, b'0' | b'1')) => {
                (digits, 1)
            }
            [_, b'x', digits @ ..] if digits.iter().all(u8::is_ascii_hexdigit) => (digits, 4),
            _ => (&[][..], 1),
        };
        let width = digits.len() as u64 * bits_each;
        let value = match width {
            0 => None,
            1..64 => digits
                .iter()
                .try_fold(0, |value: i64, &digit| {
                    Some(value << bits_each | i64::from(char::from(digit).to_digit(16)?))
                })
                .map(Rational::from),
            _ => BigInt::parse_bytes(digits, 1 << bits_each).map(Rational::from_integer),
        };
        Ok((
            value.ok_or_else(|| self.unexpected(Token::Bits, "`#b` or `#x` and digits"))?,
            width,
        ))
    }

    pub(super) fn bits_literal(&mut self, value: Rational, width: u64) -> Result<Term> {
        self.terms
            .checked_bit_vec(width)
            .map_err(|error| self.terms.explain_as("BitVec", &[], error))?;
        Ok(self.terms.bits(value, width as u32))
    }

    pub(super) fn string_literal(&mut self) -> Result<Term> {
        let bytes = self.lexer.bytes();
        if !bytes.is_ascii() {
            self.extension_here("a character outside ASCII in a string")?;
        }
        Ok(self.terms.text_leaf(
            Op::Text,
            &strings::canonical(&bytes[1..bytes.len() - 1]),
            Sort::STRING,
        ))
    }

    /// Adds one s-expression to `text`, without comments and with single spaces.
    pub(super) fn s_expression(&mut self, text: &mut String) -> Result<()> {
        let mut depth = 0_usize;
        loop {
            let token = self.lexer.next_token();
            match token {
                Token::Open => depth += 1,
                Token::Close if depth > 0 => depth -= 1,
                Token::Word => self.check_word(self.lexer.bytes())?,
                Token::Quoted => self.check_quoted()?,
                Token::Keyword => self.check_keyword()?,
                Token::Number if self.is_pedantic() => _ = self.number()?,
                Token::Bits => _ = self.bits()?,
                Token::Number | Token::String => {}
                Token::Close | Token::End | Token::Unterminated => {
                    return Err(self.unexpected(token, "an s-expression"));
                }
            }
            if token != Token::Close && !text.is_empty() && !text.ends_with('(') {
                text.push(' ');
            }
            text.push_str(&source_text(self.lexer.bytes()));
            if depth == 0 {
                return Ok(());
            }
        }
    }

    /// Adds the value of an attribute to `text`, if one follows.
    pub(super) fn attribute_value(&mut self, text: &mut String) -> Result<()> {
        let token = self.lexer.next_token();
        if token == Token::Word {
            self.symbol_of(token, "a value")?;
        }
        self.lexer.back();
        if matches!(token, Token::Keyword | Token::Close) {
            return Ok(());
        }
        self.s_expression(text)?;
        // A string here is prose, not a term.
        if text.contains('\r') {
            *text = text_of(text.as_bytes()).into_owned();
        }
        Ok(())
    }
}
