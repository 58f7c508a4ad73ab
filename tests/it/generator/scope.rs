//! The names that a term may use, and the terms that it may use again.

use super::Sort;

/// A constant, variable or function.
#[derive(Clone)]
pub struct Function {
    pub name: String,
    pub params: Vec<Sort>,
    pub sort: Sort,
    pub kind: Kind,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Declared,
    Defined,
    /// A definition with a binder.
    Macro,
    /// One instance of a polymorphic symbol.
    Instance,
    Bound,
}

#[derive(Clone, Default)]
pub struct Scope {
    /// Outermost first.
    pub functions: Vec<Function>,
    /// Terms that were made under the innermost binder, or outside all.
    pub made: Vec<(Sort, String)>,
    /// How many global names have been given out.
    pub names: usize,
}

impl Function {
    pub fn variable(name: &str, sort: Sort) -> Self {
        Self {
            name: name.into(),
            params: Vec::new(),
            sort,
            kind: Kind::Bound,
        }
    }
}

impl Scope {
    /// The wanted functions that no bound variable hides.
    pub fn visible(&self, wanted: impl Fn(&Function) -> bool) -> Vec<Function> {
        let mut found = Vec::new();
        for (at, function) in self.functions.iter().enumerate() {
            let hides = |later: &Function| later.kind == Kind::Bound && later.name == function.name;
            if wanted(function) && !self.functions[at + 1..].iter().any(hides) {
                found.push(function.clone());
            }
        }
        found
    }
}

/// `(x Int) (y Bool)`
pub fn sorted(variables: &[Function]) -> String {
    let pairs: Vec<_> = variables
        .iter()
        .map(|variable| format!("({} {})", variable.name, variable.sort))
        .collect();
    pairs.join(" ")
}
