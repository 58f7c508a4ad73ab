//! z3's elements of a sort that has several instances.
//!
//! z3 calls the first elements of both `(S Int)` and `(S Bool)` `S!val!0`. Such a name is read as a
//! polymorphic constant, which takes its sort from its context.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use super::new_helper;
use crate::format::smtlib::Reader;
use crate::format::smtlib::lexer::{Lexer, Token, unquoted};
use crate::term::{Op, Rewriter, Sort, SortKind, SortMeaning, SortSymbol, Symbol, Term, Terms};

#[derive(Default)]
pub struct SharedElements {
    symbols: FxHashSet<Symbol>,
    rewriter: Rewriter,
}

/// An application that is open at the lexer's position.
#[derive(Default)]
struct Application {
    is_ite: bool,
    items: usize,
}

impl SharedElements {
    /// Brings the shared elements that `text` mentions into scope.
    pub fn declare(text: &str, reader: &mut Reader) -> Self {
        let mut elements = Self::default();
        let mut general_sorts = FxHashMap::default();
        let mut lexer = Lexer::new(text.as_bytes(), 0);
        while !matches!(lexer.next_token(), Token::End | Token::Unterminated) {
            let name = unquoted(&text[lexer.span()]);
            let Some(owner) = name
                .split_once("!val!")
                .and_then(|(sort, _)| reader.sort_symbol(sort))
            else {
                continue;
            };
            let general = *general_sorts
                .entry(owner)
                .or_insert_with(|| general_sort(&mut reader.script.terms, owner));
            if let Some(sort) = general
                && reader.symbol(name).is_none()
            {
                let symbol = new_helper(&mut reader.script.terms, name, &[], sort);
                reader.expose(symbol);
                elements.symbols.insert(symbol);
            }
        }
        elements
    }

    pub fn has(&self, reader: &Reader, name: &str) -> bool {
        reader
            .symbol(name)
            .is_some_and(|symbol| self.symbols.contains(&symbol))
    }

    /// Gives the results in a function's table their `sort`, which is written `sort_text`. The branches of an `ite`
    /// would not give each other a sort.
    pub fn ascribed<'a>(
        &self,
        reader: &Reader,
        body: &'a str,
        sort: Sort,
        sort_text: &str,
    ) -> Cow<'a, str> {
        if self.symbols.is_empty() {
            return body.into();
        }
        let terms = &reader.script.terms;
        let fits =
            |symbol: Symbol| terms.sorts.kind(terms.info(symbol).sort) == terms.sorts.kind(sort);
        let mut lexer = Lexer::new(body.as_bytes(), 0);
        let mut open = vec![Application::default()];
        let mut text = String::new();
        let mut copied = 0;
        while let Some(application) = open.last_mut() {
            let token = lexer.next_token();
            let word = &body[lexer.span()];
            application.is_ite |= application.items == 0 && word == "ite";
            application.items += 1;
            let is_branch = application.is_ite && application.items > 2;
            match token {
                Token::Open => open.push(Application::default()),
                Token::Close | Token::End => _ = open.pop(),
                _ if is_branch
                    && self.has(reader, unquoted(word))
                    && reader.symbol(unquoted(word)).is_some_and(fits) =>
                {
                    text.extend([
                        &body[copied..lexer.start],
                        "(as ",
                        word,
                        " ",
                        sort_text,
                        ")",
                    ]);
                    copied = lexer.end;
                }
                _ => {}
            }
        }
        (text + &body[copied..]).into()
    }

    /// `root` with an element for each of the polymorphic constants.
    pub fn resolve(&mut self, terms: &mut Terms, root: Term) -> Term {
        if self.symbols.is_empty() {
            return root;
        }
        self.rewriter
            .rewrite(terms, root, |terms, term| match terms.symbol(term) {
                Some(symbol) if self.symbols.contains(&symbol) => {
                    let name = terms.name(symbol).to_owned();
                    terms.text_leaf(Op::Element, &name, terms.sort(term))
                }
                _ => term,
            })
    }
}

/// `owner` applied to new parameters, if it has more than one instance.
fn general_sort(terms: &mut Terms, owner: SortSymbol) -> Option<Sort> {
    let kind = SortKind::User(owner);
    let sorts = terms.all_sorts();
    let second = sorts
        .filter(|&sort| terms.sorts.kind(sort) == kind)
        .nth(1)?;
    let mut parameters = Vec::new();
    for _ in 0..terms.sorts.args(second).len() {
        let parameter = terms.new_sort_symbol(terms.sort_info(owner).name, SortMeaning::Parameter);
        parameters.push(terms.sorts.make(SortKind::Parameter(parameter), &[]));
    }
    Some(terms.sorts.make(kind, &parameters))
}
