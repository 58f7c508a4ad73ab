//! Terms, read by one loop over an explicit stack of frames.

use rustc_hash::FxHashSet;

use super::identifiers::Callee;
use super::{Binding, Builtin, Dialect, Parser, Token};
use crate::error::{Error, Result, abridged};
use crate::term::{Head, Name, Op, Sort, Symbol, SymbolKind, Term};

/// A construct that waits for its next term. `base` is where its parts start on the value stack,
/// `locals` how many local names there were before it, and `start` its place in the source.
#[derive(Clone, Copy)]
pub(super) enum Frame {
    Apply {
        callee: Callee,
        base: u32,
        start: u32,
    },
    /// A binding of a `let`. `first` is where the bindings of this `let` start among the pending ones.
    LetBinding {
        name: Name,
        first: u32,
        start: u32,
    },
    LetBody {
        locals: u32,
    },
    /// A quantifier, a lambda or a case of `match`.
    Binder {
        head: Head,
        base: u32,
        locals: u32,
        start: u32,
    },
    Match {
        base: u32,
        start: u32,
    },
    Annotation {
        base: u32,
    },
    /// The terms of a `:pattern`.
    Patterns {
        base: u32,
    },
    /// An attribute that has one term.
    Attribute(Op),
}

impl Parser<'_> {
    pub(super) fn term(&mut self) -> Result<Term> {
        loop {
            let mut finished = match self.lexer.next_token() {
                token @ (Token::Word | Token::Quoted) => {
                    let name = self.name_of(token)?;
                    Some(self.named_term(name, token)?)
                }
                Token::Open => self.enter()?,
                Token::Close => self.leave()?,
                Token::Number => Some(self.number_term()?),
                Token::Bits if self.lexer.bytes().starts_with(b"#f") => Some(self.field_token()?),
                Token::Bits => {
                    let (value, width) = self.bits()?;
                    Some(self.bits_literal(value, width)?)
                }
                Token::String => Some(self.string_literal()?),
                token => return Err(self.unexpected(token, "a term")),
            };
            while let Some(term) = finished {
                finished = match self.state.frames.last() {
                    Some(Frame::Apply { .. } | Frame::Patterns { .. }) => {
                        self.state.values.push(term);
                        None
                    }
                    Some(&frame) => self.deliver(frame, term)?,
                    None => return Ok(term),
                };
            }
        }
    }

    /// Reads a term that must have `sort`. `what` names it in the error.
    #[inline]
    pub(super) fn term_of(&mut self, sort: Sort, what: &str) -> Result<Term> {
        let before = self.lexer.end;
        let term = self.term()?;
        if self.terms.sort(term) == sort {
            return Ok(term);
        }
        let span = super::Lexer::new(self.lexer.source, before)
            .skip()
            .unwrap_or(self.lexer.span());
        self.coerce(term, sort, &span)?
            .ok_or_else(|| self.mismatch(what, sort, term).at(span))
    }

    /// Reads what follows a `(`. Gives a term if that finishes one, and otherwise opens a frame.
    #[inline(always)]
    fn enter(&mut self) -> Result<Option<Term>> {
        let (start, base) = (self.lexer.start, self.state.values.len() as u32);
        let token = self.lexer.next_token();
        let head_start = self.lexer.start;
        let identifier = match token {
            Token::Word | Token::Quoted => {
                let name = self.name_of(token)?;
                if token == Token::Word && self.state.scope.builtins.get(name) == Builtin::Reserved
                {
                    match self.lexer.bytes() {
                        b"lambda" if self.state.scope.bindings.get(name) != Binding::Free => {}
                        word => return self.enter_syntax(word, start),
                    }
                }
                if let Some(callee) = self.plain_callee(name) {
                    if matches!(callee.head.op, Op::Sub | Op::Divide)
                        && let Some(literal) = self.whole_literal(callee.head.op, start)
                    {
                        return Ok(Some(literal));
                    }
                    self.state.frames.push(Frame::Apply {
                        callee,
                        base,
                        start: start as u32,
                    });
                    return Ok(None);
                }
                if self.lexer.bytes() == b"choice"
                    && self.state.scope.bindings.get(name) == Binding::Free
                {
                    self.extension_here("`choice`")?;
                    return self.enter_syntax(b"choice", start);
                }
                if self.lexer.bytes() == b"root-obj"
                    && self.state.scope.bindings.get(name) == Binding::Free
                {
                    return self.algebraic_number().map(Some);
                }
                self.resolve(name, token)?
            }
            Token::Open if self.eat_word("_") => self.indexed()?,
            Token::Open if self.eat_word("as") => self.qualified()?,
            Token::Open => {
                // z3 applies any array or map in this way. The term is read as the first operand.
                self.extension_here("a term applied without `@`")?;
                self.lexer.end = head_start;
                self.state.frames.push(Frame::Apply {
                    callee: Callee::plain(Op::At),
                    base,
                    start: start as u32,
                });
                return Ok(None);
            }
            token => return Err(self.unexpected(token, "a function")),
        };
        let callee = self.callee(identifier);
        self.state.frames.push(Frame::Apply {
            callee,
            base,
            start: start as u32,
        });
        Ok(None)
    }

    fn enter_syntax(&mut self, word: &[u8], start: usize) -> Result<Option<Term>> {
        let (base, locals) = (
            self.state.values.len() as u32,
            self.state.scope.locals.len() as u32,
        );
        let frame = match word {
            b"let" => {
                self.open()?;
                let first = self.state.pending.len() as u32;
                if self.lexer.peek() == Token::Close {
                    self.extension_here("a `let` without bindings")?;
                }
                self.next_binding(first)?
            }
            b"_" | b"as" => {
                let identifier = if word == b"_" {
                    self.indexed()?
                } else {
                    self.qualified()?
                };
                return self.bare(identifier, start).map(Some);
            }
            b"forall" | b"exists" | b"lambda" | b"choice" => {
                let op = match word {
                    b"forall" => Op::Forall,
                    b"exists" => Op::Exists,
                    b"choice" => Op::Choice,
                    _ => Op::Lambda,
                };
                let variables = self.sorted_variables()?;
                if variables.is_empty() {
                    return Err(self.unexpected(Token::Close, "a variable with its sort"));
                }
                self.state.values.extend(variables);
                Frame::Binder {
                    head: op.into(),
                    base,
                    locals,
                    start: start as u32,
                }
            }
            b"!" => Frame::Annotation { base },
            b"match" => Frame::Match {
                base,
                start: start as u32,
            },
            _ => return Err(self.unexpected(Token::Word, "a function")),
        };
        self.state.frames.push(frame);
        Ok(None)
    }

    /// Handles a `)` where a term could stand.
    #[inline(always)]
    fn leave(&mut self) -> Result<Option<Term>> {
        match self.state.frames.pop() {
            Some(Frame::Apply {
                callee,
                base,
                start,
            }) => {
                if self.state.values.len() == base as usize {
                    self.extension_here("an application without arguments")?;
                }
                self.apply(callee, base as usize, start as usize).map(Some)
            }
            Some(Frame::Patterns { base }) => self.finish_patterns(base as usize),
            _ => Err(self.unexpected(Token::Close, "a term")),
        }
    }

    /// Applies `callee` to the values from `base` on, and takes them off the stack.
    #[inline(always)]
    pub(super) fn apply(&mut self, mut callee: Callee, base: usize, start: usize) -> Result<Term> {
        if matches!(callee.head.op, Op::Sub | Op::Divide) {
            if let Some(literal) = self.compound_literal(callee.head.op, base) {
                self.state.values.truncate(base);
                return Ok(literal);
            }
            if callee.head.op == Op::Sub && self.state.values.len() == base + 1 {
                callee.head.op = Op::Neg;
            }
        }
        let term = match self
            .terms
            .try_make(callee.head, &self.state.values[base..], callee.given)
        {
            Ok(term) => term,
            Err(_) => self.repair(callee, base, start)?,
        };
        self.state.values.truncate(base);
        Ok(term)
    }

    /// Gives a finished term to the frame on top. Returns a term if that finishes the frame.
    fn deliver(&mut self, frame: Frame, term: Term) -> Result<Option<Term>> {
        self.state.frames.pop();
        match frame {
            Frame::LetBinding { name, first, start } => {
                self.close()?;
                self.state.pending.push((name, term, start));
                let next = self.next_binding(first)?;
                self.state.frames.push(next);
                Ok(None)
            }
            Frame::LetBody { locals } => {
                self.close()?;
                self.unbind(locals, "unused-let");
                Ok(Some(term))
            }
            Frame::Binder {
                head,
                base,
                locals,
                start,
            } => {
                self.close()?;
                self.unbind(
                    locals,
                    if head.op.is_quantifier() {
                        "unused-variable"
                    } else {
                        ""
                    },
                );
                self.state.values.push(term);
                let binder = self
                    .terms
                    .try_make(head, &self.state.values[base as usize..], None)
                    .map_err(|error| {
                        let error = match head.op {
                            Op::Forall | Op::Exists => {
                                self.mismatch("the body of a quantifier", Sort::BOOL, term)
                            }
                            _ => {
                                self.terms
                                    .explain(head, &self.state.values[base as usize..], error)
                            }
                        };
                        error.at(start as usize..self.lexer.end)
                    });
                self.state.values.truncate(base as usize);
                binder.map(Some)
            }
            Frame::Match { base, start } => {
                self.state.values.push(term);
                self.next_case(base, start)
            }
            Frame::Annotation { base } => {
                self.state.values.push(term);
                if self.lexer.peek() == Token::Close {
                    self.keyword()?;
                }
                self.attributes(base as usize)
            }
            Frame::Attribute(op) => {
                self.state.values.push(term);
                self.finish_attribute(op, self.state.values.len() - 1)
            }
            Frame::Apply { .. } | Frame::Patterns { .. } => {
                unreachable!("these collect their terms in the main loop")
            }
        }
    }

    /// Reads up to the next term of a `let`. The bindings come into force together, after the last.
    fn next_binding(&mut self, first: u32) -> Result<Frame> {
        match self.lexer.next_token() {
            Token::Open => {
                let name = self.symbol("a name to bind")?;
                Ok(Frame::LetBinding {
                    name,
                    first,
                    start: self.lexer.start as u32,
                })
            }
            Token::Close => {
                let locals = self.state.scope.locals.len() as u32;
                for at in first as usize..self.state.pending.len() {
                    let (name, term, start) = self.state.pending[at];
                    self.bind_local(name, term, start as usize, locals)?;
                }
                self.state.pending.truncate(first as usize);
                Ok(Frame::LetBody { locals })
            }
            token => Err(self.unexpected(token, "a binding or `)`")),
        }
    }

    /// Binds `name`, which by the standard no other local from `group` on may have.
    #[inline]
    pub(super) fn bind_local(
        &mut self,
        name: Name,
        term: Term,
        start: usize,
        group: u32,
    ) -> Result<()> {
        let text = |parser: &Self| abridged(parser.terms.names.text(name));
        let span = |parser: &Self| start..start + parser.terms.names.bytes(name).len();
        match self.state.scope.bindings.get(name) {
            // To z3, the last of the bindings counts.
            Binding::Local(_, position) if position >= group => {
                let what = format!("binding `{}` twice", text(self));
                self.extension(|| what, span(self))?;
            }
            Binding::Constant(..)
                if self.state.dialect == Dialect::Audit && !self.state.is_in_signature =>
            {
                let message = format!("the constant `{}` is shadowed by a binder", text(self));
                self.warn_once(Error::warning("shadowed-constant", message).at(span(self)));
            }
            _ => {}
        }
        self.state.scope.bind_local(name, term, start);
        Ok(())
    }

    /// Unbinds the locals from `keep` on. An audit reports the unused ones as `finding`, unless that is empty.
    #[inline]
    fn unbind(&mut self, keep: u32, finding: &'static str) {
        if self.state.dialect == Dialect::Audit && !finding.is_empty() {
            for local in self.state.scope.locals[keep as usize..]
                .iter()
                .filter(|local| !local.used)
            {
                let (name, start) = (self.terms.names.text(local.name), local.at as usize);
                let warning = Error::warning(
                    finding,
                    format!("`{}` is bound and never used", abridged(name)),
                );
                self.state
                    .warnings
                    .push(warning.at(start..start + name.len()));
            }
        }
        self.state.scope.unbind_locals(keep as usize);
    }

    /// Reads `((x Int) ...)`, and binds the names to new variables.
    pub(super) fn sorted_variables(&mut self) -> Result<Vec<Term>> {
        let group = self.state.scope.locals.len() as u32;
        self.open()?;
        self.until_close(|parser| {
            parser.expect(Token::Open, "a variable with its sort")?;
            let name = parser.symbol("a variable")?;
            let (start, sort) = (parser.lexer.start, parser.sort()?);
            parser.close()?;
            let variable = parser.terms.named_variable(name, sort);
            parser
                .bind_local(name, variable, start, group)
                .map(|()| variable)
        })
    }

    /// Reads up to the next term of a `match`, whose scrutinee and cases so far are on the stack.
    fn next_case(&mut self, base: u32, start: u32) -> Result<Option<Term>> {
        let sort = self.terms.sort(self.state.values[base as usize]);
        let is_first = self.state.values.len() == base as usize + 1;
        if is_first {
            self.open()?;
        } else if self.eat(Token::Close) {
            self.close()?;
            self.check_exhaustive(sort, base as usize)
                .map_err(|error| error.at(start as usize..self.lexer.end))?;
            let callee = Callee {
                head: Op::Match.into(),
                given: None,
                name: Name::default(),
            };
            return self.apply(callee, base as usize, start as usize).map(Some);
        }
        if self.terms.constructors(sort).is_empty() {
            let message = format!(
                "`match`: expected a datatype, found {}",
                self.terms.sort_text(sort)
            );
            return Err(Error::input("sort", message).at(start as usize..self.lexer.end));
        }
        self.expect(Token::Open, "a case")?;
        let (case_base, locals) = (
            self.state.values.len() as u32,
            self.state.scope.locals.len() as u32,
        );
        let head = Head::new(
            Op::Case,
            self.case_pattern(sort)?
                .map_or(Head::NO_SYMBOL, |constructor| constructor.0),
        );
        self.state.frames.extend([
            Frame::Match { base, start },
            Frame::Binder {
                head,
                base: case_base,
                locals,
                start,
            },
        ]);
        Ok(None)
    }

    /// Reads a pattern, binds its variables and stacks them. Gives its constructor, if it has one.
    fn case_pattern(&mut self, sort: Sort) -> Result<Option<Symbol>> {
        let group = self.state.scope.locals.len() as u32;
        let applied = self.eat(Token::Open);
        let mut constructor = None;
        if applied || !self.eat_word("_") {
            let name = self.symbol("a pattern")?;
            let latest = self.state.scope.global(name).symbol();
            constructor = latest
                .into_iter()
                .flat_map(|latest| self.state.scope.overloads(latest))
                .find(|&symbol| {
                    let info = self.terms.info(symbol);
                    info.kind == SymbolKind::Constructor
                        && self.terms.sorts.kind(info.sort) == self.terms.sorts.kind(sort)
                });
        }
        let fields = match constructor {
            Some(constructor) if applied || self.terms.params(constructor).is_empty() => {
                self.terms.field_sorts(constructor, sort)
            }
            _ if applied => {
                return Err(self.unexpected(
                    Token::Word,
                    &format!("a constructor of {}", self.terms.sort_text(sort)),
                ));
            }
            _ => {
                self.lexer.back();
                constructor = None;
                vec![sort]
            }
        };
        for field in fields {
            let wildcard = self.eat_word("_");
            let name = if wildcard {
                self.terms.names.intern("any")
            } else {
                self.symbol("a variable")?
            };
            let variable = self.terms.named_variable(name, field);
            if !wildcard {
                self.bind_local(name, variable, self.lexer.start, group)?;
            }
            self.state.values.push(variable);
        }
        if applied {
            self.close()?;
        }
        Ok(constructor)
    }

    fn check_exhaustive(&self, sort: Sort, base: usize) -> Result<()> {
        let covered: FxHashSet<_> = self.state.values[base + 1..]
            .iter()
            .map(|&case| self.terms.symbol(case))
            .collect();
        let missing = self
            .terms
            .constructors(sort)
            .iter()
            .find(|&&constructor| !covered.contains(&Some(constructor)));
        match missing {
            Some(&missing) if !covered.contains(&None) => Err(Error::input(
                "match",
                format!("`match` has no case for `{}`", self.terms.name(missing)),
            )),
            _ => Ok(()),
        }
    }
}
