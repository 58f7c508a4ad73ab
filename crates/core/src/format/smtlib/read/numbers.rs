//! Numerals and decimals, and the negative and fractional literals that are built of them.

use super::{Lexer, Parser, Token};
use crate::error::{Error, Result};
use crate::limits;
use crate::script::Logic;
use crate::term::{Key, Op, Rational, Sort, Term};

/// A number of at most so many digits is far below every limit.
const SHORT: usize = 38;

impl Parser<'_> {
    /// The value of the last token, which starts with a digit, and whether it is a decimal.
    #[inline]
    pub(super) fn number(&mut self) -> Result<(Rational, bool)> {
        let bytes = self.lexer.bytes();
        self.check_digits(bytes.len())?;
        let value = Rational::from_decimal(bytes)
            .ok_or_else(|| self.unexpected(Token::Number, "a number"))?;
        if is_oddly_spelled(bytes) {
            self.extension_here("this spelling of a number")?;
        }
        Ok((value, bytes.contains(&b'.')))
    }

    #[inline]
    pub(super) fn check_digits(&self, digits: usize) -> Result<()> {
        if digits > limits::DIGITS {
            return Err(Error::limit(format!(
                "a number is past the limit of {} digits",
                limits::DIGITS
            )));
        }
        Ok(())
    }

    /// Reads a numeral of any size.
    pub(super) fn numeral(&mut self, expected: &str) -> Result<Rational> {
        self.expect(Token::Number, expected)?;
        match self.number()? {
            (value, false) => Ok(value),
            _ => Err(self.unexpected(Token::Number, expected)),
        }
    }

    pub(super) fn small_numeral(&mut self, what: &str, limit: u32) -> Result<u32> {
        self.expect(Token::Number, what)?;
        if let Some(value) = plain_numeral(self.lexer.bytes()).filter(|&value| value <= limit) {
            return Ok(value);
        }
        self.lexer.back();
        let value = self
            .numeral(what)?
            .to_i64()
            .and_then(|value| u32::try_from(value).ok());
        value
            .filter(|&value| value <= limit)
            .ok_or_else(|| Error::limit(format!("{what} is past the limit of {limit}")))
    }

    /// The last token as a term.
    #[inline(always)]
    pub(super) fn number_term(&mut self) -> Result<Term> {
        match self.recent_number(self.lexer.key()) {
            Some(term) => Ok(term),
            None => self.new_number_term(),
        }
    }

    fn new_number_term(&mut self) -> Result<Term> {
        let (value, decimal) = match self.number() {
            Ok(number) => number,
            Err(error) => return self.fraction_literal()?.ok_or(error),
        };
        let term = self.number_literal(value, decimal);
        self.remember_number(self.lexer.key(), term);
        Ok(term)
    }

    /// The term of a number that was read recently. Scripts repeat a few numbers very often, so these are looked up by
    /// their text.
    #[inline(always)]
    fn recent_number(&self, key: Key) -> Option<Term> {
        let (text, term) = &self.state.numbers[self.number_slot(key)];
        (text.key() == key).then_some(*term)
    }

    fn remember_number(&mut self, key: Key, term: Term) {
        let slot = self.number_slot(key);
        let (text, known) = &mut self.state.numbers[slot];
        text.set(key);
        *known = term;
    }

    #[inline(always)]
    fn number_slot(&self, key: Key) -> usize {
        key.hash() as usize & (self.state.numbers.len() - 1)
    }

    /// Sets the logic, which decides the sort of numerals.
    pub(super) fn enter_logic(&mut self, logic: Option<Logic>) {
        self.state.logic = logic;
        self.state.numbers.fill(Default::default());
    }

    #[inline]
    pub(super) fn number_literal(&mut self, value: Rational, decimal: bool) -> Term {
        let real = decimal
            || self
                .state
                .logic
                .is_some_and(|logic| logic.has_real_numerals());
        self.terms
            .number(value, if real { Sort::REAL } else { Sort::INT })
    }

    /// The literal that `(- 1)` or `(/ 1 3)` stands for, if the application is of that form. The operands are the
    /// values from `base` on.
    pub(super) fn compound_literal(&mut self, op: Op, base: usize) -> Option<Term> {
        let number = |term| self.terms.as_number(term);
        let (value, sort) = match (op, &self.state.values[base..]) {
            (Op::Sub, &[only]) => (negative(&number(only)?)?, self.terms.sort(only)),
            (Op::Divide, &[numer, denom]) => {
                (fraction(&number(numer)?, &number(denom)?)?, Sort::REAL)
            }
            _ => return None,
        };
        self.terms.notation.has_compound_literals = true;
        Some(self.terms.number(value, sort))
    }

    /// Reads the rest of a negative or fractional literal that opens at `start`, without making terms for its operands.
    /// It reads nothing unless they are short tokens.
    #[inline]
    pub(super) fn whole_literal(&mut self, op: Op, start: usize) -> Option<Term> {
        if !matches!(self.lexer.source[self.lexer.end..], [b' ', b'0'..=b'9', ..]) {
            return None;
        }
        let mut ahead = self.lexer.clone();
        let first = short_number(&mut ahead)?;
        let second = match op {
            Op::Divide => Some(short_number(&mut ahead)?),
            _ => None,
        };
        if ahead.next_token() != Token::Close {
            return None;
        }
        let key = Key::at_start_of(&ahead.source[start..], ahead.end - start);
        let term = match self.recent_number(key) {
            Some(term) => term,
            None => {
                let term = self.new_whole_literal(first, second)?;
                self.remember_number(key, term);
                term
            }
        };
        self.lexer = ahead;
        Some(term)
    }

    fn new_whole_literal(&mut self, first: &[u8], second: Option<&[u8]>) -> Option<Term> {
        let value = Rational::from_decimal(first)?;
        let term = match second {
            None => self.number_literal(negative(&value)?, first.contains(&b'.')),
            Some(denom) => {
                let value = fraction(&value, &Rational::from_decimal(denom)?)?;
                self.terms.number(value, Sort::REAL)
            }
        };
        self.terms.notation.has_compound_literals = true;
        Some(term)
    }
}

fn negative(magnitude: &Rational) -> Option<Rational> {
    magnitude.sign().is_gt().then(|| -magnitude)
}

fn fraction(numer: &Rational, denom: &Rational) -> Option<Rational> {
    let can_fold = |part: &Rational| part.is_integer() && part.bits() < limits::FOLDED_BITS;
    (can_fold(numer) && can_fold(denom) && denom.sign().is_gt()).then(|| numer / denom)
}

/// The next token, if it may be a short number in the standard's spelling.
#[inline(always)]
fn short_number<'a>(lexer: &mut Lexer<'a>) -> Option<&'a [u8]> {
    let is_number = lexer.next_token() == Token::Number;
    Some(lexer.bytes())
        .filter(|bytes| is_number && bytes.len() <= SHORT && !is_oddly_spelled(bytes))
}

fn is_oddly_spelled(number: &[u8]) -> bool {
    matches!(number, [b'0', b'0'..=b'9', ..] | [.., b'.'])
}

/// The value of a short numeral in its standard spelling.
#[inline]
fn plain_numeral(digits: &[u8]) -> Option<u32> {
    if digits.len() > 9 || matches!(digits, [b'0', _, ..]) {
        return None;
    }
    let mut value = 0;
    for &digit in digits {
        value = 10 * value + char::from(digit).to_digit(10)?;
    }
    Some(value)
}
