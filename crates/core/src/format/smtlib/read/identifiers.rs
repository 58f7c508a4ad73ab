//! Resolves names, indexed identifiers and `as` to operators and constants.

use num_bigint::BigInt;

use super::{Binding, Builtin, Dialect, Parser, Token, builtin_names};
use crate::error::{Error, Result, abridged};
use crate::format::smtlib::strings;
use crate::term::{
    ALIASES, Extension, Head, Name, Op, Rational, Sort, SortKind, Symbol, SymbolKind, Term,
};

/// The head of an application.
#[derive(Clone, Copy)]
pub(super) struct Callee {
    pub head: Head,
    /// The result sort, from `as`.
    pub given: Option<Sort>,
    /// The name of a user's symbol, for trying its other meanings.
    pub name: Name,
}

impl Callee {
    #[inline]
    pub fn plain(head: impl Into<Head>) -> Self {
        Self {
            head: head.into(),
            given: None,
            name: Name::default(),
        }
    }
}

pub(super) enum Identifier {
    Term(Term),
    Callee(Callee),
}

impl Parser<'_> {
    /// The term that `name`, the last token, is by itself. Constants and local names take a fast path.
    #[inline(always)]
    pub(super) fn named_term(&mut self, name: Name, token: Token) -> Result<Term> {
        match self.state.scope.bindings.get(name) {
            Binding::Constant(term, _) | Binding::Local(term, _)
                if self.state.dialect != Dialect::Audit && !self.state.is_in_request =>
            {
                Ok(term)
            }
            _ => self
                .resolve(name, token)
                .and_then(|identifier| self.bare(identifier, self.lexer.start)),
        }
    }

    /// The fast path for the name of a function or of a standard operator.
    #[inline(always)]
    pub(super) fn plain_callee(&self, name: Name) -> Option<Callee> {
        match (
            self.state.scope.bindings.get(name),
            self.state.scope.builtins.get(name),
        ) {
            (Binding::Free, Builtin::Operator { op, standard: true }) => Some(Callee::plain(op)),
            (Binding::Function(symbol), _) => Some(Callee {
                head: symbol.into(),
                given: None,
                name,
            }),
            _ => None,
        }
    }

    /// The meaning of `name`, which is the last token.
    #[inline(never)]
    pub(super) fn resolve(&mut self, name: Name, token: Token) -> Result<Identifier> {
        Ok(match self.state.scope.bindings.get(name) {
            Binding::Constant(term, symbol) if self.state.is_in_request => {
                Identifier::Term(self.name_in_request(symbol, term))
            }
            Binding::Constant(term, _) => Identifier::Term(term),
            Binding::Local(term, position) => {
                self.state.scope.locals[position as usize].used = true;
                Identifier::Term(term)
            }
            Binding::Function(symbol) | Binding::Overloaded(symbol) => Identifier::Callee(Callee {
                head: symbol.into(),
                given: None,
                name,
            }),
            Binding::Free => match self.state.scope.builtins.get(name) {
                Builtin::Operator { op, standard } => {
                    if !standard {
                        self.extension_here(&format!("`{}`", self.shown()))?;
                    }
                    Identifier::Callee(Callee::plain(op))
                }
                _ => return self.undeclared(name, token),
            },
        })
    }

    /// Resolves the names that solvers accept without a declaration: `-1`, `is-cons`, and their own operators.
    #[cold]
    fn undeclared(&mut self, name: Name, token: Token) -> Result<Identifier> {
        self.symbol_of(token, "a term")?;
        let text = self.terms.names.text(name).to_owned();
        if let Some(digits) = text.strip_prefix('-').filter(|_| token == Token::Word)
            && let Some(value) = self
                .check_digits(digits.len())
                .map(|()| Rational::from_decimal(digits.as_bytes()))?
        {
            self.extension_here("a negative literal")?;
            self.terms.notation.has_signed_literals |= self.state.dialect != Dialect::Reply;
            return Ok(Identifier::Term(
                self.number_literal(-&value, digits.contains('.')),
            ));
        }
        if token == Token::Word
            && let Some(term) = self.fraction_literal()?
        {
            return Ok(Identifier::Term(term));
        }
        if let Some(constructor) = self.old_tester(&text) {
            self.extension_here("a tester `is-...`")?;
            // z3 cannot tell the instances of a parametric `(_ is c)` apart.
            let op = if self.terms.info(constructor).generic {
                Op::IsOld
            } else {
                Op::Is
            };
            let name = self.terms.info(constructor).name;
            return Ok(Identifier::Callee(Callee {
                head: Head::new(op, constructor.0),
                given: None,
                name,
            }));
        }
        if let Some(identifier) = self.plain_extension(&text)? {
            return Ok(identifier);
        }
        // z3 does not always declare the elements that its models use.
        let owner = text.split_once("!val!").and_then(|(sort, _)| {
            self.state
                .scope
                .sort(self.terms.names.find(sort.as_bytes())?)
        });
        if let Some(owner) = owner.filter(|_| self.state.dialect == Dialect::Reply) {
            let mut sorts = self.terms.all_sorts();
            let sort = sorts.find(|&sort| self.terms.sorts.kind(sort) == SortKind::User(owner));
            let sort = sort.ok_or_else(|| self.undefined(&text))?;
            return Ok(Identifier::Term(self.terms.intern(
                Head::new(Op::Element, name.0),
                sort,
                &[],
            )));
        }
        Err(self.undefined(&text))
    }

    pub(super) fn old_tester(&self, text: &str) -> Option<Symbol> {
        let name = self
            .terms
            .names
            .find(text.strip_prefix("is-")?.as_bytes())?;
        self.symbol_of_kind(name, SymbolKind::Constructor)
    }

    pub(super) fn symbol_of_kind(&self, name: Name, kind: SymbolKind) -> Option<Symbol> {
        let latest = self.state.scope.bindings.get(name).symbol()?;
        self.state
            .scope
            .overloads(latest)
            .find(|&symbol| self.terms.info(symbol).kind == kind)
    }

    fn undefined(&mut self, text: &str) -> Error {
        if let Some(error) = self.unsupported(text) {
            return error;
        }
        let error = Error::input(
            "undefined-symbol",
            format!("`{}` is not declared", abridged(text)),
        )
        .at(self.lexer.span());
        self.state.suggestions += 1;
        if self.state.suggestions > 20 {
            return error;
        }
        let (scope, names) = (&self.state.scope, &self.terms.names);
        let declared = || {
            self.terms
                .symbols
                .iter()
                .filter(|info| info.kind != SymbolKind::Variable)
                .map(|info| info.name)
        };
        if declared().any(|name| names.text(name) == text) {
            return error.with_hint("its declaration has ended, at a `pop` or a `reset`");
        }
        let visible = declared().filter(|&name| scope.bindings.get(name) != Binding::Free);
        let visible = visible
            .chain(scope.locals.iter().map(|local| local.name))
            .map(|name| names.text(name));
        let operators = builtin_names()
            .filter(|(_, builtin)| matches!(builtin, Builtin::Operator { standard: true, .. }));
        error.suggesting(
            text,
            visible.chain(operators.map(|(name, _)| -> &str { name })),
        )
    }

    /// The term of an identifier that stands alone.
    #[inline]
    pub(super) fn bare(&mut self, identifier: Identifier, start: usize) -> Result<Term> {
        match identifier {
            Identifier::Term(term) => Ok(term),
            Identifier::Callee(callee) => self.apply(callee, self.state.values.len(), start),
        }
    }

    /// Reads what follows `(_`.
    pub(super) fn indexed(&mut self) -> Result<Identifier> {
        let name = self.symbol("an indexed operator")?;
        let span = self.lexer.span();
        let text = self.terms.names.bytes(name);
        if let Some(digits) = text
            .strip_prefix(b"bv")
            .filter(|digits| !digits.contains(&b'.'))
            && let Some(value) = self
                .check_digits(digits.len())
                .map(|()| Rational::from_decimal(digits))?
        {
            return self.numbered_bits(value).map(Identifier::Term);
        }
        let op = match text {
            b"char" => return self.character().map(Identifier::Term),
            b"is" => {
                return match self.list_tester()? {
                    Some(tester) => Ok(tester),
                    None => self.symbol_index(Op::Is, "a constructor"),
                };
            }
            b"update" => return self.symbol_index(Op::Update, "a selector"),
            b"transitive-closure" => return self.symbol_index(Op::Closure, "a relation"),
            b"update-field" => return self.symbol_index(Op::UpdateField, "a selector"),
            b"as-array" => return self.symbol_index(Op::AsArray, "a function"),
            b"extract" => Op::Extract,
            b"zero_extend" => Op::ZeroExtend,
            b"sign_extend" => Op::SignExtend,
            _ => {
                let text = self.terms.names.text(name);
                let spellings = Op::ALL
                    .iter()
                    .map(|&op| (op.name(), op))
                    .chain(ALIASES.iter().map(|&(name, op, _)| (name, op)));
                let mut indexed =
                    spellings.filter(|&(_, op)| op.is_indexed() && op != Op::Extension);
                let names = indexed.clone().map(|(name, _)| -> &str { name });
                let unknown = || {
                    Error::input(
                        "undefined-symbol",
                        format!("`{}` is not an indexed operator", abridged(text)),
                    )
                };
                match indexed.find(|(name, _)| *name == text) {
                    Some((_, op)) => op,
                    None => {
                        let extension = Extension::from_name(text)
                            .ok_or_else(|| unknown().suggesting(text, names))?;
                        return self.indexed_extension(extension);
                    }
                }
            }
        };
        if op.is_extension() {
            self.extension(|| format!("`{}`", op.name()), span)?;
        }
        if matches!(op, Op::PbLe | Op::PbGe | Op::PbEq) {
            return self.weights(op);
        }
        let indices = self.some_until_close("an index", |parser| {
            parser.small_numeral("an index", u32::MAX)
        })?;
        Ok(Identifier::Callee(Callee::plain(
            self.terms.indexed(op, &indices),
        )))
    }

    /// Reads the width of `(_ bvN width)`.
    fn numbered_bits(&mut self, mut value: Rational) -> Result<Term> {
        let width = self.small_numeral("a width", u32::MAX)?;
        if value.bits() > width.into() && width > 0 {
            value = Rational::from_integer(value.numer() & ((BigInt::from(1) << width) - 1_u8));
        }
        self.close()?;
        self.bits_literal(value, width.into())
    }

    fn character(&mut self) -> Result<Term> {
        self.expect(Token::Bits, "a code point")?;
        let mut text = String::new();
        strings::push_character(&mut text, self.code_point()?);
        self.close()?;
        Ok(self.terms.text_leaf(Op::Text, &text, Sort::STRING))
    }

    /// The character that the last token, a bit-vector literal, stands for.
    pub(super) fn code_point(&self) -> Result<u32> {
        let code = self
            .bits()?
            .0
            .to_i64()
            .and_then(|code| u32::try_from(code).ok());
        let code = code.filter(|&code| code <= strings::MAX_CHARACTER);
        code.ok_or_else(|| self.unexpected(Token::Bits, "a code point up to #x2FFFF"))
    }

    /// Reads the rest of an identifier whose index is a symbol. z3 may give its signature too.
    pub(super) fn symbol_index(&mut self, op: Op, expected: &str) -> Result<Identifier> {
        if op.is_extension() {
            self.extension_here(&format!("`{}`", self.shown()))?;
        }
        let has_signature = self.eat(Token::Open);
        let name = self.symbol(expected)?;
        let symbol = self.state.scope.global(name).symbol();
        let symbol = symbol.ok_or_else(|| {
            let text = self.terms.names.text(name).to_owned();
            self.undefined(&text)
        })?;
        if has_signature {
            self.extension_here("a signature in an index")?;
            self.terms.notation.with_signature.insert(name);
            self.until_close(|parser| parser.s_expression(&mut String::new()))?;
        }
        self.close()?;
        let op = if op == Op::Is && has_signature && self.terms.info(symbol).generic {
            Op::IsOld
        } else {
            op
        };
        Ok(Identifier::Callee(Callee {
            head: Head::new(op, symbol.0),
            given: None,
            name,
        }))
    }

    /// Reads what follows `(as`.
    pub(super) fn qualified(&mut self) -> Result<Identifier> {
        let token = self.lexer.next_token();
        let identifier = if token == Token::Open && self.eat_word("_") {
            self.indexed()?
        } else {
            let name = self.symbol_of(token, "an identifier")?;
            let free = self.state.scope.bindings.get(name) == Binding::Free;
            let text = self.terms.names.text(name);
            if free && text == "const" {
                self.extension_here("a constant array")?;
                Identifier::Callee(Callee::plain(Op::ConstArray))
            } else if free && text.starts_with('@') && self.state.reads_elements {
                let sort = self.sort()?;
                self.close()?;
                return Ok(Identifier::Term(self.terms.intern(
                    Head::new(Op::Element, name.0),
                    sort,
                    &[],
                )));
            } else if free && let Some(literal) = self.field_name(name)? {
                literal
            } else {
                self.resolve(name, token)?
            }
        };
        let sort = self.sort()?;
        self.close()?;
        match identifier {
            Identifier::Callee(callee) if callee.head.op == Op::ConstArray => {
                Ok(Identifier::Callee(Callee {
                    given: Some(self.terms.sorts.set_as_array(sort)),
                    ..callee
                }))
            }
            Identifier::Callee(callee)
                if callee.head.op == Op::SeqEmpty
                    && self.terms.sorts.kind(sort) == SortKind::String =>
            {
                Ok(Identifier::Term(self.terms.text_leaf(Op::Text, "", sort)))
            }
            Identifier::Callee(callee) => Ok(Identifier::Callee(Callee {
                given: Some(sort),
                ..callee
            })),
            Identifier::Term(term) if self.terms.sort(term) == sort => Ok(identifier),
            Identifier::Term(term) => Err(self.mismatch("the term under `as`", sort, term)),
        }
    }

    pub(super) fn mismatch(&self, what: &str, expected: Sort, found: Term) -> Error {
        let expected = self.terms.sort_text(expected);
        let found = self.terms.sort_text(self.terms.sort(found));
        Error::input(
            "sort",
            format!("{what}: expected {expected}, found {found}"),
        )
    }

    /// The head of an application that starts with `identifier`. A term there is the first operand of `@`.
    #[inline]
    pub(super) fn callee(&mut self, identifier: Identifier) -> Callee {
        match identifier {
            Identifier::Callee(callee) => callee,
            Identifier::Term(term) => {
                self.state.values.push(term);
                self.terms.notation.has_bare_applications = true;
                Callee {
                    head: Op::At.into(),
                    given: None,
                    name: IMPLICIT,
                }
            }
        }
    }
}

/// The name of an `@` that the script left out.
pub(super) const IMPLICIT: Name = Name(u32::MAX);
