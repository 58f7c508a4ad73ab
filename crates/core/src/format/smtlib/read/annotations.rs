//! The attributes of `(! term ...)`.

use super::terms::Frame;
use super::{Binding, Builtin, Parser, Token};
use crate::error::{Error, Result};
use crate::script::Command;
use crate::term::{Op, Sort, Symbol, SymbolKind, Term, quoted};

impl Parser<'_> {
    /// Reads attributes for the term at `base`, until one needs a term or the annotation ends.
    pub(super) fn attributes(&mut self, base: usize) -> Result<Option<Term>> {
        while !self.eat(Token::Close) {
            let keyword = self.keyword()?;
            let frame = match self.terms.names.text(keyword) {
                ":named" => {
                    self.label(self.state.values[base])?;
                    continue;
                }
                ":pattern" => self.open_pattern()?,
                ":no-pattern" => Frame::Attribute(Op::NoPattern),
                other => {
                    let mut text = other.to_owned();
                    self.attribute_value(&mut text)?;
                    self.state
                        .values
                        .push(self.terms.text_leaf(Op::Attribute, &text, Sort::BOOL));
                    continue;
                }
            };
            self.state
                .frames
                .extend([Frame::Annotation { base: base as u32 }, frame]);
            return Ok(None);
        }
        let term = match self.state.values[base..] {
            [only] => only,
            ref parts => self.terms.make(Op::Annotated, parts),
        };
        self.state.values.truncate(base);
        Ok(Some(term))
    }

    /// Reads the start of a pattern's list. z3 also takes a single application in place of the list.
    fn open_pattern(&mut self) -> Result<Frame> {
        self.open()?;
        let mut ahead = self.lexer.clone();
        let first = ahead.next_token();
        let name = self
            .terms
            .names
            .find(ahead.bytes())
            .filter(|_| first == Token::Word);
        let applies = name.is_some_and(|name| match self.state.scope.bindings.get(name) {
            Binding::Function(symbol) => !self.terms.params(symbol).is_empty(),
            Binding::Free => {
                matches!(self.state.scope.builtins.get(name), Builtin::Operator { op, .. } if op > Op::False)
            }
            _ => false,
        });
        if applies || first == Token::Close {
            self.extension_here("a pattern that is not a list of terms")?;
        }
        if applies {
            self.lexer.back();
            return Ok(Frame::Attribute(Op::Pattern));
        }
        Ok(Frame::Patterns {
            base: self.state.values.len() as u32,
        })
    }

    pub(super) fn finish_patterns(&mut self, base: usize) -> Result<Option<Term>> {
        self.finish_attribute(Op::Pattern, base)
    }

    /// Makes an attribute of the terms from `base` on, and goes on with its annotation.
    pub(super) fn finish_attribute(&mut self, op: Op, base: usize) -> Result<Option<Term>> {
        let attribute = self.terms.make(op, &self.state.values[base..]);
        self.state.values.truncate(base);
        self.state.values.push(attribute);
        let Some(Frame::Annotation { base }) = self.state.frames.pop() else {
            unreachable!("pushed with the attribute")
        };
        self.attributes(base as usize)
    }

    /// Reads the name of a `:named`. It becomes a definition before the present command, so it outlives any rewrite of
    /// the place where it stood.
    fn label(&mut self, term: Term) -> Result<()> {
        let name = self.new_name()?;
        if !self.state.scope.locals.is_empty()
            && !self
                .terms
                .free_variables(term, &mut self.state.walk)
                .is_empty()
        {
            return Err(Error::input(
                "open-named-term",
                format!("the term named `{}` has a free variable", self.shown()),
            ));
        }
        let sort = self.terms.sort(term);
        let symbol = self
            .terms
            .new_symbol(name.0, SymbolKind::Defined, &[], sort);
        self.declare(symbol, name.1)?;
        if self.state.is_in_request {
            self.label_in_request(symbol, term);
            return Ok(());
        }
        let definition = self.terms.definition(symbol, &[], term);
        self.commands.push(Command::Label(definition));
        Ok(())
    }

    /// Names a term inside a request. No command may come between a query and a request for its values, and no pass
    /// rewrites a request. So the name stays where it is, and its later uses are read as the term itself.
    fn label_in_request(&mut self, symbol: Symbol, term: Term) {
        self.state.scope.bind(
            self.terms.info(symbol).name,
            Binding::Constant(term, symbol),
        );
        // The term of a `let` may be written several times, and a name can be given only once.
        if !self
            .state
            .frames
            .iter()
            .any(|frame| matches!(frame, Frame::LetBinding { .. }))
        {
            let text = format!(":named {}", quoted(self.terms.name(symbol)));
            self.state
                .values
                .push(self.terms.text_leaf(Op::Attribute, &text, Sort::BOOL));
            let number = self.state.asked_terms;
            self.state.names_from_requests.insert(symbol, number);
        }
    }

    /// Reads one term of a `get-value`.
    pub(super) fn asked_term(&mut self) -> Result<Term> {
        self.state.asked_terms += 1;
        self.state.is_in_request = true;
        let term = self.term();
        self.state.is_in_request = false;
        term
    }

    /// The term for a use of `symbol`, which stands for `term`, in a request. The solver echoes the request, so a name
    /// that an earlier term of a request has given is kept beside its meaning.
    pub(super) fn name_in_request(&mut self, symbol: Symbol, term: Term) -> Term {
        let given = self.state.names_from_requests.get(&symbol);
        if given.is_none_or(|&number| number == self.state.asked_terms) {
            return term;
        }
        self.terms.with_alias(term, symbol)
    }

    /// Tracks whether the last query's answer can still be asked about. A name is written as an assertion, which would
    /// end that state where a definition does not. So this notes the names that `command` gives in a definition, from
    /// the command at `first` on.
    #[inline]
    pub(super) fn note_answer(&mut self, command: Command, first: usize) {
        if !command.is_declaration() {
            let ends_answer = command.asserted().is_some() || command.ends_block();
            self.state.has_answer = command.is_query() || (self.state.has_answer && !ends_answer);
        } else if self.state.has_answer {
            for label in &self.commands[first..] {
                let names = label.introduces(self.terms);
                self.terms.notation.names_in_definitions.extend(names);
            }
        }
    }
}
