//! The commands that declare and define symbols and sorts.

use std::io::Write;

use super::Printer;
use crate::term::{Sort, SortMeaning, SortSymbol, Symbol, Term, Terms};

impl Printer {
    pub(super) fn declaration(&mut self, terms: &Terms, symbol: Symbol) {
        self.text("(declare-fun ");
        self.new_symbol(terms, symbol);
        self.out.push(b' ');
        self.list(terms.params(symbol), |printer, &sort| {
            printer.sort(terms, sort)
        });
        self.out.push(b' ');
        self.sort(terms, terms.info(symbol).sort);
        self.out.push(b')');
    }

    /// Writes a name, parameters and a sort, and leaves the parameters bound.
    fn signature(&mut self, terms: &Terms, definition: Term) {
        self.new_symbol(terms, terms.defined(definition));
        self.out.push(b' ');
        self.sorted_variables(terms, terms.binder(definition).0);
        self.out.push(b' ');
        self.sort(terms, terms.sort(definition));
    }

    /// Writes `opening`, then all that follows `define-fun`.
    pub(super) fn define(&mut self, terms: &Terms, opening: &str, definition: Term) {
        let (params, body) = terms.binder(definition);
        self.text(opening);
        self.signature(terms, definition);
        self.around(terms, " ", body, ")");
        self.unbind(params.len());
    }

    pub(super) fn recursive_definitions(&mut self, terms: &Terms, group: &[Term]) {
        if let &[only] = group {
            return self.define(terms, "(define-fun-rec ", only);
        }
        for &definition in group {
            self.naming.declare(terms, terms.defined(definition));
        }
        // The bodies come after all signatures, so all parameters keep their names until the end.
        // But each is in scope only in its own body.
        self.text("(define-funs-rec ");
        self.list(group, |printer, &definition| {
            printer.list([definition], |printer, only| printer.signature(terms, only));
            printer.scoping.leave(terms.binder(definition).0.len());
        });
        self.out.push(b' ');
        self.list(group, |printer, &definition| {
            let (params, body) = terms.binder(definition);
            for &param in params {
                printer.scoping.enter(terms.head(param).symbol());
            }
            printer.root(terms, body, false);
            printer.scoping.leave(params.len());
        });
        self.out.push(b')');
        self.naming.unbind(
            group
                .iter()
                .map(|&definition| terms.binder(definition).0.len())
                .sum(),
        );
    }

    pub(super) fn sort_declaration(&mut self, terms: &Terms, symbol: SortSymbol) {
        self.naming.declare_sort(terms, symbol);
        let name = self.naming.sort_symbol(terms, symbol);
        match &terms.sort_info(symbol).meaning {
            SortMeaning::Declared { arity } => _ = write!(self.out, "(declare-sort {name} {arity}"),
            SortMeaning::Alias { params, body } => {
                _ = write!(self.out, "(define-sort {name} ");
                self.sort_parameters(terms, params);
                self.sort(terms, *body);
            }
            _ => _ = write!(self.out, "(declare-sort-parameter {name}"),
        }
        self.out.push(b')');
    }

    fn sort_parameters(&mut self, terms: &Terms, params: &[Sort]) {
        self.list(params, |printer, &param| {
            printer.naming.bind_sort(terms, param);
            printer.sort(terms, param);
        });
        self.out.push(b' ');
    }

    pub(super) fn datatypes(
        &mut self,
        terms: &Terms,
        group: impl Iterator<Item = SortSymbol> + Clone,
    ) {
        let params = |symbol| match &terms.sort_info(symbol).meaning {
            SortMeaning::Datatype { params, .. } => &params[..],
            _ => &[],
        };
        self.text("(declare-datatypes ");
        self.list(group.clone(), |printer, symbol| {
            printer.naming.declare_sort(terms, symbol);
            _ = write!(
                printer.out,
                "({} {})",
                printer.naming.sort_symbol(terms, symbol),
                params(symbol).len()
            );
        });
        self.out.push(b' ');
        self.list(group, |printer, symbol| {
            let parametric = !params(symbol).is_empty();
            if parametric {
                printer.text("(par ");
                printer.sort_parameters(terms, params(symbol));
            }
            printer.list(terms.constructors_of(symbol), |printer, &constructor| {
                printer.constructor(terms, constructor)
            });
            if parametric {
                printer.out.push(b')');
            }
        });
        self.out.push(b')');
    }

    fn constructor(&mut self, terms: &Terms, constructor: Symbol) {
        self.out.push(b'(');
        self.new_symbol(terms, constructor);
        for selector in terms.selectors(constructor) {
            self.text(" (");
            self.new_symbol(terms, selector);
            self.out.push(b' ');
            self.sort(terms, terms.info(selector).sort);
            self.out.push(b')');
        }
        self.out.push(b')');
    }
}
