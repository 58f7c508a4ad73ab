//! The check that a term which a user has built may be asserted at some place.
//!
//! Terms outlive the scopes and the binders that they came from, so a user can pick a popped constant from an
//! earlier assertion, or take the body of a quantifier.

use rustc_hash::FxHashSet;

use super::{Command, separate};
use crate::error::{Error, Result};
use crate::term::{Has, Op, Separator, SortKind, SortSymbol, Symbol, Term, Terms, Walk};

/// The symbols and sorts that are in scope.
#[derive(Default)]
pub struct Visible {
    symbols: FxHashSet<Symbol>,
    sorts: FxHashSet<SortSymbol>,
    /// The terms that are known to have only symbols and sorts that are in scope.
    checked: Walk,
    separator: Separator,
    /// A walk for scratch use. It is kept, since the cost of a new one grows with the store.
    open: Walk,
}

impl Visible {
    /// Adds what `command` introduces.
    pub fn add(&mut self, terms: &Terms, command: Command) {
        self.symbols.extend(command.all_symbols(terms));
        self.sorts.extend(command.sorts());
    }

    /// Fails if `term` has a symbol or sort that is not in scope.
    pub fn check_symbols(&mut self, terms: &Terms, term: Term) -> Result<()> {
        let known = self.checked.order().len();
        self.checked.reach(terms, term);
        let mut new = self.checked.order()[known..].iter();
        if let Some(name) = new.find_map(|&term| self.stranger(terms, term)) {
            let message = format!("`{name}` is not in scope at the last query");
            self.checked.truncate(known);
            return Err(Error::input("undefined-symbol", message));
        }
        Ok(())
    }

    /// Fails if `formula` has a symbol or sort that is not in scope, or a variable outside its binder.
    pub fn check(&mut self, terms: &mut Terms, formula: Term) -> Result<()> {
        self.check_symbols(terms, formula)?;
        if !terms.has(formula, Has::Variable) {
            return Ok(());
        }
        let mut copy = formula;
        separate(&mut self.separator, terms, [&mut copy].into_iter())?;
        match terms.escaped_variable([copy].into_iter(), &mut self.open) {
            None => Ok(()),
            Some(variable) => {
                let name = terms.excerpt(variable);
                let message = format!("the variable `{name}` is used outside its binder");
                Err(Error::input("undefined-symbol", message))
            }
        }
    }

    /// The name of the term's own symbol, or of a part of its sort, if that is not in scope.
    fn stranger<'a>(&self, terms: &'a Terms, term: Term) -> Option<&'a str> {
        if let Some(symbol) = terms.symbol(term)
            && terms.op(term) != Op::Variable
            && !self.symbols.contains(&symbol)
        {
            return Some(terms.name(symbol));
        }
        let mut stranger = None;
        terms.sorts.each_part(terms.sort(term), &mut |part| {
            if let SortKind::User(sort) = terms.sorts.kind(part)
                && !self.sorts.contains(&sort)
            {
                stranger = Some(terms.names.text(terms.sort_info(sort).name));
            }
        });
        stranger
    }
}
