//! A model as a value of the library, and as text.

use std::fmt;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::format::smtlib::Printer;
use crate::term::{Op, Rational, SymbolKind, Term, Terms, Walk, quoted};

/// A value for each free symbol of a script. It displays as a solver's reply to `get-model`.
#[derive(Clone)]
#[non_exhaustive]
pub struct Model {
    terms: Arc<Terms>,
    definitions: Vec<Term>,
    /// The value of each of the definitions.
    values: Vec<Term>,
    by_name: FxHashMap<String, Term>,
}

/// The value of a symbol in a [`Model`], or a part of one. It displays in SMT-LIB syntax.
///
/// Each method gives `None` for a value of another sort. Functions, which display as a `lambda`, elements of
/// uninterpreted sorts, and reals that the solver did not give as exact fractions can only be displayed.
#[derive(Clone)]
#[non_exhaustive]
pub struct Value {
    terms: Arc<Terms>,
    term: Term,
}

impl Model {
    pub(super) fn new(mut terms: Terms, definitions: Vec<Term>) -> Self {
        let mut values = Vec::new();
        let mut by_name = FxHashMap::default();
        for &definition in &definitions {
            let value = value_of(&mut terms, definition);
            by_name
                .entry(terms.name(terms.defined(definition)).to_owned())
                .or_insert(value);
            values.push(value);
        }
        Self {
            terms: Arc::new(terms),
            definitions,
            values,
            by_name,
        }
    }

    /// The store, and the `Op::Definition` of each symbol.
    #[doc(hidden)]
    pub fn parts(&self) -> (&Terms, &[Term]) {
        (&self.terms, &self.definitions)
    }

    /// The value of the symbol with this name, which is given without bars. Of overloaded symbols, it is the first.
    pub fn get(&self, name: &str) -> Option<Value> {
        Some(Value {
            terms: self.terms.clone(),
            term: *self.by_name.get(name)?,
        })
    }

    /// The symbols with their values, in the order of their declarations. After them come the solver's
    /// functions for results that the standard leaves open, such as z3's `div0`.
    pub fn iter(&self) -> impl Iterator<Item = (&str, Value)> {
        self.definitions
            .iter()
            .zip(&self.values)
            .map(|(&definition, &term)| {
                (
                    self.terms.name(self.terms.defined(definition)),
                    Value {
                        terms: self.terms.clone(),
                        term,
                    },
                )
            })
    }
}

/// The body of a constant, or a lambda for a function.
fn value_of(terms: &mut Terms, definition: Term) -> Term {
    match terms.args(definition).to_vec()[..] {
        [value] => value,
        // The sort of the lambda is never looked at, and a curried one could be past the limits.
        ref parts => terms.intern(Op::Lambda.into(), terms.sort(definition), parts),
    }
}

impl Value {
    fn part(&self, term: Term) -> Self {
        Self {
            terms: self.terms.clone(),
            term,
        }
    }

    /// The sort, in SMT-LIB syntax. For a function, it is that of the result.
    pub fn sort(&self) -> String {
        let body = match self.terms.op(self.term) {
            Op::Lambda => self.terms.binder(self.term).1,
            _ => self.term,
        };
        self.terms.sort_text(self.terms.sort(body))
    }

    /// The value of a Bool.
    pub fn as_bool(&self) -> Option<bool> {
        self.term.as_bool()
    }

    /// The value of an Int or a Real.
    pub fn as_number(&self) -> Option<Rational> {
        self.terms.as_number(self.term)
    }

    /// The unsigned value of a bit-vector.
    pub fn as_bits(&self) -> Option<Rational> {
        self.terms.as_bits(self.term)
    }

    /// The IEEE 754 encoding of a floating-point number, as an unsigned integer.
    pub fn as_float_bits(&self) -> Option<Rational> {
        self.terms.as_float_bits(self.term)
    }

    /// The code points of a string. They may be surrogates, which a `String` cannot hold.
    pub fn as_code_points(&self) -> Option<Vec<u32>> {
        self.terms.as_string(self.term)
    }

    /// The name of the constructor of a datatype's value, and its fields.
    pub fn as_constructor(&self) -> Option<(&str, Vec<Value>)> {
        let constructor = self.terms.applied(self.term, SymbolKind::Constructor)?;
        Some((
            self.terms.name(constructor),
            self.terms
                .args(self.term)
                .iter()
                .map(|&field| self.part(field))
                .collect(),
        ))
    }

    /// The indices of an array with their elements, the last stored first, and the element at all other indices.
    pub fn as_array(&self) -> Option<(Vec<(Value, Value)>, Value)> {
        let mut cells = Vec::new();
        let mut seen = FxHashSet::default();
        let mut array = self.term;
        while let Some([inner, index, element]) = self.terms.matches(array, Op::Store) {
            if seen.insert(index) {
                cells.push((self.part(index), self.part(element)));
            }
            array = inner;
        }
        let [default] = self.terms.matches(array, Op::ConstArray)?;
        Some((cells, self.part(default)))
    }
}

/// The reply to `get-model`.
pub fn text(terms: &Terms, definitions: &[Term]) -> String {
    let mut text = String::from("(\n");
    // z3 declares the elements of uninterpreted sorts in its models.
    let mut walk = Walk::default();
    for &definition in definitions {
        for &term in walk.reach(terms, definition) {
            if terms.op(term) == Op::Element && !terms.leaf_text(term).starts_with('@') {
                let (name, sort) = (
                    quoted(terms.leaf_text(term)),
                    terms.sort_text(terms.sort(term)),
                );
                text += &format!("  (declare-fun {name} () {sort})\n");
            }
        }
    }
    let mut printer = Printer::verbatim();
    for &definition in definitions {
        printer.definition(terms, "  (define-fun ", definition);
        text += &printer.take();
        text.push('\n');
    }
    text + ")"
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&text(&self.terms, &self.definitions))
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Printer::verbatim().term(&self.terms, self.term))
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
