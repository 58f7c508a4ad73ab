//! What the reader notes about how a script was written, beyond its meaning.
//!
//! Solvers differ in what they read. A solver that read the input must read the output, so the printer needs to know
//! which notations the input has used.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Name, Op, Sort, SortSymbol, Symbol, Term, Terms, quoted};

/// The notations and extensions that the input has used.
#[derive(Clone, Debug, Default)]
pub struct Notation {
    /// The input has a token such as `-1`. cvc5 1.0 reads none, and its later versions take no other
    /// negative number as a value.
    pub has_signed_literals: bool,
    /// The input has a token such as `1/3`. cvc5 1.0 reads none, and its later versions take no other fraction as a
    /// value.
    pub has_fraction_literals: bool,
    /// The input has a number such as `(/ 1 2)`, which is read as one literal and needs arithmetic as it is written.
    pub has_compound_literals: bool,
    /// Some operator of the table of extensions has been used, so a variable must not hide its name.
    pub has_extensions: bool,
    /// Some set is used as an array, as z3 allows.
    pub has_casts: bool,
    /// Some term has `to_fp`, under which a number may stand in a logic without numbers.
    pub has_float_conversions: bool,
    /// The input uses z3's `FiniteSet`, which shares the names of some operators with cvc5's `Set`.
    pub has_finite_sets: bool,
    /// The input uses z3's `List`, which z3 has only in a script without a logic.
    pub has_lists: bool,
    /// The input uses cvc5's universe set, or the complement in it.
    pub has_set_universe: bool,
    /// The input applies a map without `@`, which z3 does not know.
    pub has_bare_applications: bool,
    /// The names that are given inside a definition, while the answer to a query stands.
    pub names_in_definitions: FxHashSet<Symbol>,
    /// The functions that the input gives with their signatures in an index, as in `(_ map (f (Int) Int))`.
    pub with_signature: FxHashSet<Name>,
    /// The sorts that each `define-sort` is applied to. One that its body ignores is in no term, yet needs its theory.
    pub alias_arguments: FxHashMap<SortSymbol, FxHashSet<Sort>>,
    /// The symbols that the input declares under a name that is in use.
    pub overloads: FxHashSet<Symbol>,
    /// The output is for another solver than the input was, so it has no name that the standard forbids.
    pub has_standard_names: bool,
    /// The stretches of the input that have one logic each, in order.
    pub stretches: Vec<Stretch>,
}

/// A part of the input that starts at a `set-logic` or a `reset`.
#[derive(Clone, Copy, Debug)]
pub struct Stretch {
    pub logic: Option<Name>,
    pub first_symbol: Symbol,
    pub first_sort: SortSymbol,
}

impl Notation {
    /// The logic under which the input declared `symbol`.
    pub fn logic_of_symbol(&self, symbol: Symbol) -> Option<Name> {
        let started = self
            .stretches
            .partition_point(|stretch| stretch.first_symbol <= symbol);
        self.stretches[..started].last()?.logic
    }

    /// The logic under which the input declared `sort`.
    pub fn logic_of_sort(&self, sort: SortSymbol) -> Option<Name> {
        let started = self
            .stretches
            .partition_point(|stretch| stretch.first_sort <= sort);
        self.stretches[..started].last()?.logic
    }
}

impl Terms {
    /// Has the printer write numbers as the standard does, whatever the input has done.
    pub(crate) fn use_standard_literals(&mut self) {
        self.notation.has_signed_literals = false;
        self.notation.has_fraction_literals = false;
    }

    /// Has the printer rename each symbol whose name the standard forbids, or some solver has taken.
    pub(crate) fn use_standard_names(&mut self) {
        self.notation.has_standard_names = true;
        // Overloaded symbols get names of their own, and so need no `as`.
        for info in self.symbols.iter_mut().filter(|info| !info.generic) {
            info.ascribed = false;
        }
    }

    /// `term` marked with the `name` by which a request calls it. The name is an attribute without a keyword.
    pub(crate) fn with_alias(&mut self, term: Term, name: Symbol) -> Term {
        let text = quoted(self.name(name)).into_owned();
        let alias = self.text_leaf(Op::Attribute, &text, Sort::BOOL);
        self.make(Op::Annotated, &[term, alias])
    }

    /// The name that [`Self::with_alias`] has marked `term` with, if any.
    pub(crate) fn alias(&self, term: Term) -> Option<&str> {
        let [_, attribute] = self.matches(term, Op::Annotated)?;
        let is_plain = self.op(attribute) == Op::Attribute;
        let text = is_plain.then(|| self.leaf_text(attribute))?;
        Some(text).filter(|text| !text.starts_with(':'))
    }

    /// Whether the `Op::Definition` of a `:named` term is written as an assertion, so that `get-assignment` lists it.
    #[doc(hidden)]
    pub fn is_written_as_assertion(&self, label: Term) -> bool {
        let name = self.defined(label);
        self.sort(label) == Sort::BOOL && !self.notation.names_in_definitions.contains(&name)
    }
}
