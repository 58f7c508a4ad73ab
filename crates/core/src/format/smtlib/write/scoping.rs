//! Checks that each variable that the printer writes stands inside its one binder.
//!
//! Text has only names. A variable outside its binder would be read as whatever has its name there, and the solver
//! would silently answer another question.

use crate::error::{Error, abridged};
use crate::term::{Symbol, Table, Terms};

#[derive(Clone, Copy)]
pub enum Fault {
    Escaped(Symbol),
    Rebound(Symbol),
}

impl Fault {
    pub fn error(self, terms: &Terms) -> Error {
        let (variable, wrong) = match self {
            Self::Escaped(variable) => (variable, "occurs outside its binder"),
            Self::Rebound(variable) => (variable, "is bound again inside its own binder"),
        };
        Error::failed(format!(
            "cannot write the script: the variable `{}` {wrong}",
            abridged(terms.name(variable))
        ))
    }
}

/// The variables whose binders enclose the place that is being written.
#[derive(Default)]
pub struct Scoping {
    is_bound: Table<Symbol, bool>,
    stack: Vec<Symbol>,
    /// The first scoping error since the last was taken.
    pub fault: Option<Fault>,
}

impl Scoping {
    pub fn enter(&mut self, variable: Symbol) {
        if self.is_bound.get(variable) {
            self.fault.get_or_insert(Fault::Rebound(variable));
        }
        self.is_bound.set(variable, true);
        self.stack.push(variable);
    }

    pub fn leave(&mut self, count: usize) {
        for variable in self.stack.drain(self.stack.len() - count..) {
            self.is_bound.set(variable, false);
        }
    }

    #[inline]
    pub fn note_use(&mut self, variable: Symbol) {
        if !self.is_bound.get(variable) {
            self.fault.get_or_insert(Fault::Escaped(variable));
        }
    }
}
