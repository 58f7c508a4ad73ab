//! Evaluation of terms under meanings for their symbols.
//!
//! Evaluation has three outcomes: a value, [`Unknown`] with the reason, or an error for a term that
//! has no meaning at all. A value is never guessed. The one choice that the evaluator makes is that a
//! free symbol without a meaning has its sort's default value, as solvers leave out what does not matter.
//!
//! | file | job |
//! |---|---|
//! | `machine` | the order of evaluation: laziness, calls and fuel |
//! | `frames` | what is known of terms with variables, in each open call |
//! | `operators` | strict operators on values |
//! | `arrays`, `tables` | looking up in chains of `store` and of `ite` |
//! | `equality` | comparing values |
//! | `closures` | functions as values |
//! | `plain` | arrays in values as stores |
//! | `defaults` | some value of each sort |

mod arrays;
mod closures;
mod defaults;
mod equality;
mod frames;
mod machine;
mod operators;
mod plain;
mod tables;

use arrays::Arrays;
use defaults::Defaults;
use frames::Frames;
use machine::{Call, Task};
use rustc_hash::{FxHashMap, FxHashSet};
use tables::Tables;

use super::{
    Has, Op, Reason, Sort, Substituter, Symbol, SymbolKind, Table, Term, Terms, Walk, quoted,
};
use crate::error::Result;

/// The steps that may be taken within calls, since recursion need not end. They take a few seconds.
/// Terms without variables are free, as each is evaluated once.
const FUEL: usize = 10_000_000;
/// The steps that each term still gets when the fuel is spent, so that one endless recursion does
/// not leave all later terms unknown.
const RESERVE: usize = 10_000;

/// What evaluating a term gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The term has this value: a literal, a constructor or stores over values, or a closed function.
    Value(Term),
    /// The evaluator cannot tell the value, and does not guess one.
    Unknown(Unknown),
}

/// Why a term has no known value, and which part of it is at fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Unknown {
    /// What kept the evaluator from a value.
    pub reason: Reason,
    /// The part that could not be evaluated.
    pub term: Term,
}

impl Outcome {
    fn unknown(reason: Reason, term: Term) -> Self {
        Self::Unknown(Unknown { reason, term })
    }

    /// The value, unless it is unknown.
    pub fn value(self) -> Option<Term> {
        match self {
            Self::Value(value) => Some(value),
            Self::Unknown(_) => None,
        }
    }
}

/// An operator whose results a model may give where the standard leaves them open.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Partial {
    /// An operator of a theory, such as `div`, which is open for a divisor of 0.
    Operator(Op),
    /// A selector, which is open on the values of other constructors.
    Selector(Symbol),
}

/// What the term of a value says about its equality with others. A value has the last kind among its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Identity {
    /// No other term of this kind has the same value.
    Unique,
    /// Other terms may have the same value, as with arrays.
    Shared,
    /// The same term may stand for several values.
    Rounded,
}

#[derive(Clone, Copy, Default)]
enum Meaning {
    #[default]
    Default,
    /// The symbol has this `Op::Definition`.
    Defined(Term),
    /// The symbol has this `Op::Definition`, from `define-fun-rec`.
    Recursive(Term),
    Unknown(Unknown),
}

/// Computes the values of terms under meanings for their symbols, and remembers the results.
///
/// A free symbol without a meaning has the default value of its sort.
#[derive(Default)]
pub struct Evaluator {
    meanings: Table<Symbol, Meaning>,
    /// The function that gives the open results of an operator, for each of its signatures.
    partials: FxHashMap<(Partial, Vec<Sort>), Symbol>,
    /// The identity of each term that is known to be a value.
    identities: Table<Term, Option<Identity>>,
    /// The outcomes of terms without variables, and the order in which they were found.
    outcomes: Table<Term, Option<Outcome>>,
    evaluated: Vec<Term>,
    /// For each symbol that `outcomes` depends on, how many outcomes there were before its first use.
    first_use: Table<Symbol, Option<u32>>,
    /// The outcome of each call, which is `None` while the call is open.
    calls: FxHashMap<Call, Option<Outcome>>,
    open_definitions: FxHashSet<Term>,
    /// The functions of which no part is evaluated; see `closures`.
    copied_whole: FxHashSet<Term>,
    tasks: Vec<Task>,
    frames: Frames,
    spent: usize,
    has_rounded: bool,
    arrays: Arrays,
    tables: Tables,
    defaults: Defaults,
    walk: Walk,
    substituter: Substituter,
    /// Spare rewriters, whose tables are as long as the store.
    rewriters: Vec<super::Rewriter>,
    separator: super::Separator,
}

impl Evaluator {
    /// Lets what is evaluated next take as many steps as if it were the first.
    pub fn refuel(&mut self) {
        self.spent = 0;
    }

    /// Gives a symbol the body of `definition`, which is evaluated when it is needed.
    pub fn define(&mut self, terms: &Terms, definition: Term) {
        self.set_meaning(terms.defined(definition), Meaning::Defined(definition));
    }

    /// Gives a symbol the body of `definition`, which may call the symbol itself.
    pub fn define_recursive(&mut self, terms: &Terms, definition: Term) {
        self.set_meaning(terms.defined(definition), Meaning::Recursive(definition));
    }

    /// Says that `symbol` has a value, which is not known.
    pub fn define_unknown(&mut self, symbol: Symbol, unknown: Unknown) {
        self.set_meaning(symbol, Meaning::Unknown(unknown));
    }

    /// Gives a symbol the value that the body of `definition` has now, whatever other symbols get later.
    pub fn assign(&mut self, terms: &mut Terms, definition: Term) -> Result<()> {
        match self.plain_value(terms, definition)? {
            Outcome::Value(closed) => self.define(terms, closed),
            Outcome::Unknown(unknown) => self.define_unknown(terms.defined(definition), unknown),
        }
        Ok(())
    }

    /// Works as [`Self::assign`] does for the definition of a selector, which counts only on the values of other constructors.
    pub fn assign_open_results(&mut self, terms: &mut Terms, definition: Term) -> Result<()> {
        let selector = terms.defined(definition);
        let params = terms.params(selector).to_vec();
        let function = terms.model_symbol("open", &params, terms.sort(definition));
        let (variables, body) = terms.binder(definition);
        let variables = variables.to_vec();
        let definition = terms.definition(function, &variables, body);
        self.assign(terms, definition)?;
        self.complete(terms, Partial::Selector(selector), function);
        self.forget_outcomes(0);
        Ok(())
    }

    /// Lets `function` give the results of `partial` that the standard leaves open.
    pub fn complete(&mut self, terms: &Terms, partial: Partial, function: Symbol) {
        let signature = [terms.params(function), &[terms.info(function).sort]].concat();
        self.partials.insert((partial, signature), function);
    }

    /// Makes a value that a solver wrote as `text`, such as an irrational number. It is copied, and never computed
    /// with.
    #[doc(hidden)]
    pub fn verbatim(
        &mut self,
        terms: &mut Terms,
        text: &str,
        sort: Sort,
        is_rounded: bool,
    ) -> Term {
        self.has_rounded |= is_rounded;
        let value = terms.text_leaf(Op::Attribute, text, sort);
        self.identities.set(
            value,
            Some(if is_rounded {
                Identity::Rounded
            } else {
                Identity::Shared
            }),
        );
        value
    }

    /// Whether the solver has rounded some value of the model, which is then no model.
    #[doc(hidden)]
    pub fn has_rounded(&self) -> bool {
        self.has_rounded
    }

    /// Makes a value from a solver's model the default of its sort, unless there is one.
    pub(crate) fn suggest_default(&mut self, terms: &Terms, value: Term) {
        self.defaults.suggest(terms.sort(value), value);
    }

    /// Evaluates `symbol` to a definition in which no other symbol is free, but for constructors, selectors and the
    /// script's recursive functions.
    pub fn interpretation(&mut self, terms: &mut Terms, symbol: Symbol) -> Result<Outcome> {
        match self.definition_of(terms, symbol) {
            Ok(definition) => self.plain_value(terms, definition),
            Err(unknown) => Ok(Outcome::Unknown(unknown)),
        }
    }

    fn set_meaning(&mut self, symbol: Symbol, meaning: Meaning) {
        if let Some(unaffected) = self.first_use.at(symbol).take() {
            self.forget_outcomes(unaffected as usize);
        }
        self.meanings.set(symbol, meaning);
    }

    /// Forgets all but the first `kept` outcomes.
    fn forget_outcomes(&mut self, kept: usize) {
        for term in self.evaluated.drain(kept.min(self.evaluated.len())..) {
            self.outcomes.set(term, None);
        }
        self.calls = FxHashMap::default();
    }

    /// The definition of a symbol, on which the outcomes depend from now on.
    fn definition_of(&mut self, terms: &mut Terms, symbol: Symbol) -> Result<Term, Unknown> {
        let now = self.evaluated.len() as u32;
        self.first_use.set(
            symbol,
            Some(
                self.first_use
                    .get(symbol)
                    .map_or(now, |first| first.min(now)),
            ),
        );
        let info = *terms.info(symbol);
        let default = match self.meanings.get(symbol) {
            // The body of a polymorphic symbol has other sorts than its uses.
            _ if info.generic => None,
            Meaning::Defined(definition) | Meaning::Recursive(definition) => return Ok(definition),
            Meaning::Unknown(unknown) => return Err(unknown),
            Meaning::Default if info.kind == SymbolKind::Declared => {
                self.defaults.value(terms, info.sort)
            }
            Meaning::Default => None,
        };
        let Some(default) = default else {
            let name = quoted(terms.name(symbol)).into_owned();
            let term = terms.text_leaf(Op::Attribute, &name, info.sort);
            return Err(Unknown {
                reason: Reason::Unsupported,
                term,
            });
        };
        let params = terms.parameters(symbol);
        let definition = terms.definition(symbol, &params, default);
        self.meanings.set(symbol, Meaning::Defined(definition));
        Ok(definition)
    }

    /// The identity of `term`, or `None` unless it is known to be a value.
    fn identity(&self, terms: &Terms, term: Term) -> Option<Identity> {
        match self.identities.get(term) {
            None if terms.is_literal(term) => Some(Identity::Unique),
            known => known,
        }
    }

    fn is_unique(&self, terms: &Terms, value: Term) -> bool {
        self.identity(terms, value) == Some(Identity::Unique)
    }

    /// Records that `value` is a value, and is made of the values `parts`.
    fn built(&mut self, terms: &Terms, value: Term, own: Identity, parts: &[Term]) -> Outcome {
        let inherited = parts.iter().filter_map(|&part| self.identity(terms, part));
        self.identities
            .set(value, Some(inherited.fold(own, Identity::max)));
        Outcome::Value(value)
    }

    /// The outcome of `term` in the present frame, if it has been found.
    fn known(&self, terms: &Terms, term: Term) -> Option<Outcome> {
        if self.identity(terms, term).is_some() {
            Some(Outcome::Value(term))
        } else if is_local(terms, term) {
            self.frames.get(term, terms.op(term) == Op::Variable)
        } else {
            self.outcomes.get(term)
        }
    }

    fn record(&mut self, terms: &Terms, term: Term, outcome: Outcome) {
        if is_local(terms, term) {
            self.frames.set(term, outcome);
        } else {
            self.outcomes.set(term, Some(outcome));
            self.evaluated.push(term);
        }
    }
}

/// Whether the outcome of `term` may differ from one call to the next.
fn is_local(terms: &Terms, term: Term) -> bool {
    terms.has(term, Has::Variable) && terms.op(term) != Op::Definition
}
