//! Literals, and the values under `as const`.
//!
//! cvc5 wants the operand of a constant array to be a value as its parser sees it. A defined name is none,
//! and neither is `(- 0.5)` or `(/ 1.0 3.0)`. So such an operand shares nothing with the terms around it, and
//! its numbers have a spelling of their own.

use std::io::Write;
use std::mem::{replace, swap, take};

use super::Printer;
use crate::term::{Has, Op, Rational, Sort, SymbolKind, Table, Term, Terms, Walk};

/// A value lighter than this is written out in full. A heavier one may have an exponential tree, so it gets
/// `let`s of its own, which parsers resolve before they look at the value.
const PLAIN_VALUE: u32 = 2000;

/// Records which terms are made of literals and constructors alone.
#[derive(Default)]
pub struct Values {
    walk: Walk,
    is_open: Table<Term, bool>,
}

impl Values {
    /// Whether `term` is a constant array of a value.
    #[inline]
    pub fn is_held_by(&mut self, terms: &Terms, term: Term) -> bool {
        terms.op(term) == Op::ConstArray && self.is_value(terms, term)
    }

    fn is_value(&mut self, terms: &Terms, root: Term) -> bool {
        if terms.has(root, Has::Variable) {
            return false;
        }
        for &term in self
            .walk
            .reach_where(terms, root, |term| terms.has(term, Has::Symbol))
        {
            let is_free = terms
                .symbol(term)
                .is_some_and(|symbol| terms.info(symbol).kind != SymbolKind::Constructor);
            let is_open = is_free || terms.args(term).iter().any(|&arg| self.is_open.get(arg));
            self.is_open.set(term, is_open);
        }
        !self.is_open.get(root)
    }
}

impl Printer {
    /// Writes all of a constant array of a value. This nests only once, since values inside are ordinary terms.
    pub(super) fn constant_array(&mut self, terms: &Terms, array: Term) {
        debug_assert!(!self.in_value);
        let value = terms.args(array)[0];
        self.text("((as const ");
        self.sort(terms, terms.sort(array));
        self.text(") ");

        let tasks = take(&mut self.tasks);
        let last_let = self.last_let;
        let use_hoisted = replace(&mut self.use_hoisted, false);
        let plain = replace(&mut self.plain, false);
        swap(&mut self.sharing, &mut self.value_sharing);
        self.in_value = true;
        if terms.weight(value) < PLAIN_VALUE {
            self.unshared(terms, value);
        } else {
            self.root(terms, value, true);
        }
        self.in_value = false;
        swap(&mut self.sharing, &mut self.value_sharing);
        self.plain = plain;
        self.use_hoisted = use_hoisted;
        self.last_let = last_let;
        self.tasks = tasks;

        self.out.push(b')');
    }

    #[inline]
    pub(super) fn integer(&mut self, value: u64) {
        self.out
            .extend_from_slice(itoa::Buffer::new().format(value).as_bytes());
    }

    pub(super) fn number(&mut self, value: &Rational, sort: Sort) {
        if value.is_negative() {
            self.text("(- ");
            self.number(&-value, sort);
            self.out.push(b')');
            return;
        }
        let point = if sort == Sort::REAL { ".0" } else { "" };
        if let Some(small) = value.to_i64() {
            self.integer(small.unsigned_abs());
            self.text(point);
        } else if value.is_integer() {
            _ = write!(self.out, "{value}{point}");
        } else if let Some(decimal) = value.to_decimal() {
            self.text(&decimal);
        } else {
            _ = write!(self.out, "(/ {}.0 {}.0)", value.numer(), value.denom());
        }
    }

    /// Writes a number inside a value. z3 and cvc5 1.0 take `(- 1)` and `(/ (- 1) 3)`. Later versions of cvc5
    /// take only `-1` and `-1/3`, which are written if the input has such tokens, and so was not for cvc5 1.0.
    pub(super) fn number_in_value(&mut self, terms: &Terms, value: &Rational, sort: Sort) {
        let has_fractions = terms.notation.has_fraction_literals;
        let is_decimal = value.is_integer() || value.to_decimal().is_some();
        if is_decimal
            && value.is_negative()
            && (has_fractions || terms.notation.has_signed_literals)
        {
            self.out.push(b'-');
            self.number(&-value, sort);
        } else if sort == Sort::INT || self.keeps_decimals || (is_decimal && !value.is_negative()) {
            self.number(value, sort);
        } else if has_fractions {
            _ = write!(self.out, "{}/{}", value.numer(), value.denom());
        } else if value.is_negative() {
            _ = write!(self.out, "(/ (- {}) {})", (-value).numer(), value.denom());
        } else {
            _ = write!(self.out, "(/ {} {})", value.numer(), value.denom());
        }
    }

    /// Writes a bit-vector with a digit for every bit, unless most of them would be leading zeros.
    pub(super) fn bits(&mut self, value: &Rational, width: usize) {
        let mostly_zeros =
            width as u64 > 2 * value.bits() + if width.is_multiple_of(4) { 64 } else { 16 };
        _ = match value.to_i64() {
            _ if mostly_zeros && value.bits() < 1 << 16 => {
                write!(self.out, "(_ bv{value} {width})")
            }
            Some(small) if width.is_multiple_of(4) => {
                write!(self.out, "#x{small:0digits$x}", digits = width / 4)
            }
            Some(small) => write!(self.out, "#b{small:0width$b}"),
            None => {
                let (prefix, bits_each) = if width.is_multiple_of(4) {
                    ("#x", 4)
                } else {
                    ("#b", 1)
                };
                let digits = value.numer().to_str_radix(1 << bits_each);
                write!(
                    self.out,
                    "{prefix}{}{digits}",
                    "0".repeat(width / bits_each - digits.len())
                )
            }
        };
    }
}
