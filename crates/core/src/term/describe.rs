//! Names, sorts and sort errors as SMT-LIB text.

use std::borrow::Cow;

use super::{Expected, Head, Op, Sort, SortError, SortKind, SortSymbol, Term, Terms, Theory};
use crate::error::Error;
use crate::limits;
use crate::script::STANDARD_COMMANDS;

/// The words that are not symbols unless they are quoted, other than the names of commands.
pub const RESERVED_WORDS: [&str; 13] = [
    "_",
    "!",
    "as",
    "let",
    "forall",
    "exists",
    "lambda",
    "match",
    "par",
    "BINARY",
    "DECIMAL",
    "HEXADECIMAL",
    "NUMERAL",
];

/// The remaining reserved words. Solvers take most of them for symbols all the same.
pub const COMMAND_WORDS: [&str; STANDARD_COMMANDS.len() + 1] = {
    let mut words = ["STRING"; _];
    let mut at = 0;
    while at < STANDARD_COMMANDS.len() {
        words[at] = STANDARD_COMMANDS[at].0;
        at += 1;
    }
    words
};

static SYMBOL_BYTES: [bool; 256] = {
    let (mut table, punctuation) = ([false; 256], b"~!@$%^&*_-+=<>.?/");
    let mut at = 0;
    while at < 256 {
        table[at] |= (at as u8).is_ascii_alphanumeric();
        table[punctuation[at % punctuation.len()] as usize] = true;
        at += 1;
    }
    table
};

/// Whether a simple symbol can contain `byte`.
#[inline]
pub fn is_symbol_byte(byte: u8) -> bool {
    SYMBOL_BYTES[usize::from(byte)]
}

/// Whether `name` has the characters of a simple symbol, and no solver takes it for a number.
#[inline]
pub fn is_simple(name: &[u8]) -> bool {
    !matches!(name, [] | [b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..])
        && name.iter().all(|&byte| is_symbol_byte(byte))
}

/// `name` as a symbol, between bars if it needs them.
pub fn quoted(name: &str) -> Cow<'_, str> {
    let plain = is_simple(name.as_bytes())
        && !RESERVED_WORDS.contains(&name)
        && !COMMAND_WORDS.contains(&name);
    if plain {
        name.into()
    } else {
        format!("|{name}|").into()
    }
}

impl Terms {
    /// `sort` in SMT-LIB syntax.
    pub fn sort_text(&self, sort: Sort) -> String {
        self.sort_text_with(sort, &|symbol| {
            quoted(self.names.text(self.sort_info(symbol).name)).into()
        })
    }

    pub(crate) fn sort_text_with(
        &self,
        sort: Sort,
        spell: &dyn Fn(SortSymbol) -> String,
    ) -> String {
        let head = match self.sorts.kind(sort) {
            SortKind::Bool => "Bool".into(),
            SortKind::Int => "Int".into(),
            SortKind::Real => "Real".into(),
            SortKind::String => "String".into(),
            SortKind::RegLan => "RegLan".into(),
            SortKind::RoundingMode => "RoundingMode".into(),
            SortKind::BitVec(width) => format!("(_ BitVec {width})"),
            SortKind::Float(exponent, significand) => {
                format!("(_ FloatingPoint {exponent} {significand})")
            }
            SortKind::FiniteField(order) => format!("(_ FiniteField {})", self.names.text(order)),
            SortKind::Tuple if self.sorts.args(sort).is_empty() => "UnitTuple".into(),
            SortKind::User(symbol) | SortKind::Parameter(symbol) => spell(symbol),
            kind => kind
                .name()
                .expect("the other kinds have plain names")
                .into(),
        };
        let args: Vec<_> = self
            .sorts
            .args(sort)
            .iter()
            .map(|&arg| self.sort_text_with(arg, spell))
            .collect();
        if args.is_empty() {
            head
        } else {
            format!("({head} {})", args.join(" "))
        }
    }

    pub(crate) fn explain(&self, head: Head, args: &[Term], error: SortError) -> Error {
        let name = match head.op {
            Op::Apply | Op::Definition | Op::FunctionValue => self.name(head.symbol()),
            Op::Extension => self
                .extension(head)
                .map_or(head.op.name(), |(extension, _)| extension.name()),
            op if matches!(op.theory(), Theory::Syntax | Theory::Extensions) => {
                op.name().trim_matches(['<', '>'])
            }
            op => op.name(),
        };
        self.explain_as(name, args, error)
    }

    pub(crate) fn explain_as(&self, name: &str, args: &[Term], error: SortError) -> Error {
        match error {
            SortError::Arity { expected, or_more } => {
                let least = if or_more { "at least " } else { "" };
                let plural = if expected == 1 { "" } else { "s" };
                Error::input(
                    "arity",
                    format!(
                        "`{name}` takes {least}{expected} argument{plural}, found {}",
                        args.len()
                    ),
                )
            }
            SortError::Operand { position, expected } => {
                let expected = match expected {
                    Expected::Sort(sort) => self.sort_text(sort),
                    Expected::Kind(kind) => kind.into(),
                };
                let found = self.sort_text(self.sort(args[position]));
                Error::input(
                    "sort",
                    format!(
                        "argument {} of `{name}`: expected {expected}, found {found}",
                        position + 1
                    ),
                )
            }
            SortError::Indices(wanted) => Error::input("index", format!("`{name}` takes {wanted}")),
            SortError::Ambiguous => Error::input(
                "ambiguous-sort",
                format!("the sort of `{name}` is not determined"),
            )
            .with_hint(format!("write (as {name} SORT)")),
            SortError::Ascription => Error::input(
                "sort",
                format!("`{name}` cannot have the sort given by `as`"),
            ),
            SortError::TooWide => Error::limit(format!(
                "the width is past the limit of {} bits",
                limits::BIT_WIDTH
            )),
            SortError::TooLarge => Error::limit(format!(
                "the sort is past the limit of {} symbols",
                limits::SORT_SIZE
            )),
            SortError::TooDeep => Error::limit(format!(
                "the sort is past the limit of {} levels of nesting",
                limits::SORT_DEPTH
            )),
        }
    }
}
