//! The syntax of what solvers add: their sorts, their literals, and identifiers with unusual indices.
//!
//! None of these names is reserved. The reader comes here only once a name has turned out to mean nothing else,
//! so a script's own `union` or `List` is unaffected, and so is the speed of reading.

use num_bigint::Sign;

use super::identifiers::{Callee, Identifier};
use super::{Binding, Builtin, Dialect, Parser, Token};
use crate::error::{Error, Result, abridged};
use crate::format::smtlib::strings::MAX_CHARACTER;
use crate::format::text_of;
use crate::term::{Extension, Head, Name, Op, Rational, Sort, SortKind, Term};

/// The value of digits with no point in them.
fn natural(digits: &[u8]) -> Option<Rational> {
    Rational::from_decimal(digits).filter(|_| digits.iter().all(u8::is_ascii_digit))
}

/// The value of digits with no point in them, after an optional `-`.
fn integer(text: &[u8]) -> Option<Rational> {
    match text.strip_prefix(b"-") {
        Some(digits) => Some(-&natural(digits)?),
        None => natural(text),
    }
}

/// The value of `1/3` or `-1/3`.
fn fraction(text: &[u8]) -> Option<Rational> {
    let slash = text.iter().position(|&byte| byte == b'/')?;
    let denominator = natural(&text[slash + 1..]).filter(|value| !value.is_zero())?;
    Some(&integer(&text[..slash])? / &denominator)
}

impl Parser<'_> {
    fn extension_callee(&mut self, extension: Extension, indices: &[u32]) -> Identifier {
        Identifier::Callee(Callee::plain(self.terms.extension_head(extension, indices)))
    }

    /// The operator that `text`, the last token, names if nothing is declared under it.
    pub(super) fn plain_extension(&mut self, text: &str) -> Result<Option<Identifier>> {
        let Some(extension) = Extension::plain(text) else {
            return Ok(None);
        };
        self.extension_here(&format!("`{text}`"))?;
        self.terms.notation.has_finite_sets |= matches!(
            text,
            "set.in" | "set.size" | "set.intersect" | "set.difference" | "set.range"
        );
        Ok(Some(self.extension_callee(extension, &[])))
    }

    /// The sort of a bare `nil`, which z3 takes if the script has only one sort of lists.
    pub(super) fn only_list_sort(&self, head: Head) -> Option<Sort> {
        if self.terms.extension(head)?.0.name() != "nil" {
            return None;
        }
        let sorts = &self.terms.sorts;
        let is_list = |&sort: &Sort| sorts.kind(sort) == SortKind::List && !sorts.is_generic(sort);
        let mut lists = (0..sorts.len() as u32).map(Sort).filter(is_list);
        lists.next().filter(|_| lists.next().is_none())
    }

    /// The term of the last token, if it is cvc5's `1/3` or `-1/3`.
    pub(super) fn fraction_literal(&mut self) -> Result<Option<Term>> {
        let text = self.lexer.bytes();
        if !text.contains(&b'/') {
            return Ok(None);
        }
        self.check_digits(text.len())?;
        let Some(value) = fraction(text) else {
            return Ok(None);
        };
        self.extension_here("a fraction as one token")?;
        self.terms.notation.has_fraction_literals |= self.state.dialect != Dialect::Reply;
        Ok(Some(self.terms.number(value, Sort::REAL)))
    }

    /// Reads what follows `(root-obj`: a polynomial in z3's own `x`, and which of its roots is meant.
    pub(super) fn algebraic_number(&mut self) -> Result<Term> {
        self.extension_here("`root-obj`")?;
        let mut text = String::new();
        self.s_expression(&mut text)?;
        text += &format!(" {}", self.small_numeral("the number of a root", u32::MAX)?);
        self.close()?;
        let text = self.terms.names.intern(&text);
        let head = self
            .terms
            .extension_head(Extension::algebraic_number(), &[text.0]);
        Ok(self.terms.intern(head, Sort::REAL, &[]))
    }

    /// Reads the last token as an element of a finite field: `#f`, a value, `m` and the field's order.
    pub(super) fn field_token(&mut self) -> Result<Term> {
        let text = &self.lexer.bytes()[2..];
        self.check_digits(text.len())?;
        let mut parts = text.splitn(2, |&byte| byte == b'm');
        let (Some(value), Some(order)) = (
            parts.next().and_then(integer),
            parts.next().and_then(natural),
        ) else {
            return Err(self.unexpected(Token::Bits, "`#f`, a value, `m` and the order of a field"));
        };
        let sort = self.field_sort(&order)?;
        let head = self.field_literal(&value);
        Ok(self.terms.intern(head, sort, &[]))
    }

    /// Reads an identifier such as `ff3` or `ff-3`, which stands under `as`.
    pub(super) fn field_name(&mut self, name: Name) -> Result<Option<Identifier>> {
        let Some(digits) = self.terms.names.bytes(name).strip_prefix(b"ff") else {
            return Ok(None);
        };
        self.check_digits(digits.len())?;
        let Some(value) = integer(digits) else {
            return Ok(None);
        };
        Ok(Some(Identifier::Callee(Callee::plain(
            self.field_literal(&value),
        ))))
    }

    fn field_literal(&mut self, value: &Rational) -> Head {
        let (sign, digits) = value.numer().to_u32_digits();
        self.terms.extension_head(
            Extension::FIELD_LITERAL,
            &[&[u32::from(sign == Sign::Minus)], &digits[..]].concat(),
        )
    }

    /// The sort of the finite field of this order. Whether the order is a prime is left to the solver.
    pub(super) fn field_sort(&mut self, order: &Rational) -> Result<Sort> {
        self.extension_here("a finite field")?;
        if order.bits() < 2 {
            return Err(Error::input(
                "index",
                "the order of a finite field is at least 2",
            ));
        }
        let order = self.terms.names.intern(&order.to_string());
        Ok(self.terms.sorts.make(SortKind::FiniteField(order), &[]))
    }

    /// The sort that a solver has under a name that the script has not declared.
    pub(super) fn extension_sort(&mut self, name: Name, args: &[Sort]) -> Result<Option<Sort>> {
        let text = self.terms.names.text(name);
        let sorts = &mut self.terms.sorts;
        let sort = match (text, args) {
            ("Set" | "FiniteSet" | "Bag" | "List" | "Nullable" | "RegEx", [_])
            | ("Tuple", [_, ..]) => {
                sorts.make(SortKind::from_name(text).expect("each has a kind"), args)
            }
            ("UnitTuple", []) => sorts.make(SortKind::Tuple, &[]),
            ("Unicode", []) => sorts.make(SortKind::Character, &[]),
            ("Relation" | "Table", _) if !args.is_empty() => {
                let tuple = sorts.make(SortKind::Tuple, args);
                sorts.make(
                    if text == "Table" {
                        SortKind::Bag
                    } else {
                        SortKind::Set
                    },
                    &[tuple],
                )
            }
            _ => return Ok(None),
        };
        self.terms.notation.has_finite_sets |= text == "FiniteSet";
        self.terms.notation.has_lists |= text == "List";
        self.extension_here(&format!("the sort `{text}`"))?;
        Ok(Some(sort))
    }

    /// Reads the indices of a tabled operator, and the `)` after them.
    pub(super) fn indexed_extension(&mut self, extension: Extension) -> Result<Identifier> {
        self.extension_here(&format!("`{}`", extension.name()))?;
        if extension == Extension::MAP {
            return self.mapped_function();
        }
        let is_character = extension.name() == "Char";
        let indices = self.some_until_close("an index", |parser| {
            if is_character && parser.eat(Token::Bits) {
                return parser.code_point();
            }
            parser.small_numeral(
                "an index",
                if is_character {
                    MAX_CHARACTER
                } else {
                    u32::MAX
                },
            )
        })?;
        Ok(self.extension_callee(extension, &indices))
    }

    /// Reads the bound and the weights of a pseudo-Boolean constraint, which may be negative.
    pub(super) fn weights(&mut self, op: Op) -> Result<Identifier> {
        let weights = self.some_until_close("an index", |parser| {
            let token = parser.lexer.next_token();
            parser.check_digits(parser.lexer.bytes().len())?;
            let weight = integer(parser.lexer.bytes())
                .ok_or_else(|| parser.unexpected(token, "an index"))?;
            weight
                .to_i64()
                .ok_or_else(|| Error::limit("a weight is past the limit of 63 bits"))
        })?;
        if let Ok(indices) = weights
            .iter()
            .map(|&weight| u32::try_from(weight))
            .collect::<Result<Vec<_>, _>>()
        {
            return Ok(Identifier::Callee(Callee::plain(
                self.terms.indexed(op, &indices),
            )));
        }
        let halves: Vec<_> = weights
            .iter()
            .flat_map(|&weight| [weight as u32, (weight >> 32) as u32])
            .collect();
        Ok(self.extension_callee(
            Extension::from_name(op.name()).expect("each has a signed form"),
            &halves,
        ))
    }

    /// Reads what follows `(_ map`: a function, with or without its signature.
    fn mapped_function(&mut self) -> Result<Identifier> {
        let before = self.lexer.clone();
        let has_signature = self.eat(Token::Open);
        let name = self.symbol("a function")?;
        let (None, Builtin::Operator { mut op, .. }) = (
            self.state.scope.global(name).symbol(),
            self.state.scope.builtins.get(name),
        ) else {
            self.lexer = before;
            return self.symbol_index(Op::ArrayMap, "a function");
        };
        if has_signature {
            self.open()?;
            let params = self.until_close(Self::sort)?;
            if op == Op::Sub && params.len() == 1 {
                op = Op::Neg;
            }
            self.sort()?;
            self.close()?;
        }
        self.close()?;
        Ok(self.extension_callee(Extension::MAP, &[op as u32]))
    }

    /// Reads the rest of `(_ is nil)` or `(_ is insert)`, if that is a tester of z3's lists.
    pub(super) fn list_tester(&mut self) -> Result<Option<Identifier>> {
        let mut ahead = self.lexer.clone();
        ahead.next_token();
        let constructor = ahead.bytes();
        let is_declared = |name| self.state.scope.bindings.get(name) != Binding::Free;
        if !matches!(constructor, b"nil" | b"insert")
            || self.terms.names.find(constructor).is_some_and(is_declared)
        {
            return Ok(None);
        }
        self.lexer = ahead;
        let tester = self.plain_extension(&format!("is-{}", text_of(constructor)))?;
        self.close()?;
        Ok(tester)
    }

    /// An error for what solvers have and smelt does not read, if `text` is such a name.
    pub(super) fn unsupported(&self, text: &str) -> Option<Error> {
        let what = match text {
            "sep" | "pto" | "wand" | "sep.nil" | "sep.emp" => "separation logic",
            "set.comprehension" => "set comprehensions",
            _ => return None,
        };
        let error = Error::input(
            "undefined-symbol",
            format!("`{}` is not declared", abridged(text)),
        );
        Some(
            error
                .with_hint(format!("smelt does not read cvc5's {what}"))
                .at(self.lexer.span()),
        )
    }
}
