//! The logic that a script needs.

mod advice;
mod arithmetic;
mod differences;

pub use advice::{Advice, Session};
use rustc_hash::FxHashMap;

use super::Linear;
use crate::fuel::Fuel;
use crate::script::{Command, Logic, Script, datatype_group};
use crate::term::{
    Expander, Head, Op, Sort, SortKind, SortMeaning, Table, Term, Terms, Theory, Walk,
};

/// Where a feature is first needed.
#[derive(Clone, Copy, Debug)]
pub struct Witness {
    pub features: Logic,
    pub command: usize,
    /// The term that needs them. It is `None` for a declaration.
    pub term: Option<Term>,
}

/// Something outside the declared logic. A solver may let one such thing pass and refuse the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Departure {
    /// Arithmetic, which solvers judge by its exact form.
    Term(Term),
    /// An operator that the standard lacks.
    Extension(Head),
}

/// The features of a logic that some commands use.
#[derive(Clone, Debug, Default)]
pub struct Needs {
    /// What is needed by meaning: definitions and constant expressions are seen through.
    pub logic: Logic,
    /// What solvers also ask for, since they go by how a term is written.
    pub by_letter: Logic,
    /// Some product or quotient is non-linear as it is written, or has a divisor of 0.
    pub(crate) looks_nonlinear: bool,
    /// Where each feature is first needed.
    pub witnesses: Vec<Witness>,
    /// What is outside the declared logic, each with the features that would allow it.
    pub departures: FxHashMap<Departure, Logic>,
}

impl Needs {
    /// What the commands in `range` need. Expanding definitions adds terms to the store.
    pub fn of(script: &mut Script, range: std::ops::Range<usize>) -> Self {
        let is_definition =
            |command: &Command| matches!(command, Command::Define(_) | Command::Label(_));
        let fuel = if script.commands[range.clone()].iter().any(is_definition) {
            super::budget(script)
        } else {
            0
        };
        let declared = script.declared_logic(range.clone());
        let mut finder = Finder {
            declared: declared.map_or(Logic::ALL, |(_, logic)| logic),
            ..Finder::default()
        };
        let Script { terms, commands } = script;
        let mut expander = Expander::default();
        let mut theories = Walk::default();
        let mut arithmetic = Walk::default();
        let mut has_definitions = false;
        expander.fuel = Fuel::new(fuel);
        for at in range {
            finder.at = (at, None);
            finder.declaration(terms, commands[at]);
            let Some(root) = commands[at].root() else {
                continue;
            };
            for &term in theories.reach(terms, root).iter() {
                finder.theories(terms, term);
            }
            // Only the uses of a definition show whether it is linear.
            if matches!(commands[at], Command::Define(_) | Command::Label(_)) {
                expander.define(terms, root);
                has_definitions = true;
            }
            if !matches!(commands[at], Command::Define(_))
                && finder.needs.logic.has_any(Logic::INTS | Logic::REALS)
            {
                // A named term is asserted in the output, used or not.
                let root = if matches!(commands[at], Command::Label(_)) {
                    terms.binder(root).1
                } else {
                    root
                };
                let expanded = if has_definitions {
                    expander.expand(terms, root)
                } else {
                    Some(root)
                };
                if expanded.is_none() {
                    finder.needs.looks_nonlinear = true;
                    finder.needs.by_letter |= Logic::LINEAR | Logic::NONLINEAR;
                }
                let reached = arithmetic.reach_where(terms, expanded.unwrap_or(root), |term| {
                    !terms.op(term).is_attribute()
                });
                for &term in reached.iter() {
                    finder.arithmetic(terms, term);
                }
            }
        }
        finder.finish()
    }

    /// The tightest logic. Difference logic has names only by itself or with functions.
    pub fn tightest(&self) -> Logic {
        let with_functions =
            Logic::INTS | Logic::FUNCTIONS | Logic::FREE_SORTS | Logic::QUANTIFIERS;
        let is_ufidl = with_functions.has(self.logic)
            && self.logic.has_any(Logic::FUNCTIONS | Logic::FREE_SORTS);
        let has_name = is_ufidl || self.logic == Logic::INTS || self.logic == Logic::REALS;
        if self.logic.is_difference() && !has_name {
            self.logic | Logic::LINEAR
        } else {
            self.logic
        }
    }

    /// What is needed, not in `declared`, and not commonly let pass in it.
    pub fn missing_from(&self, declared: Logic) -> Logic {
        let mut allowed = declared | Logic::LINEAR | Logic::EXTENSIONS;
        for (feature, brings) in [
            (Logic::STRINGS, Logic::INTS),
            (Logic::FLOATS, Logic::BIT_VECTORS),
            (Logic::ARRAYS, Logic::FREE_SORTS),
        ] {
            allowed |= if declared.has(feature) {
                brings
            } else {
                Logic::NONE
            };
        }
        self.logic.without(allowed)
    }

    /// Whether the script goes past `declared`, even if only in a way that some solvers let pass, such as
    /// `str.len` under `QF_S` or a sum in a difference logic.
    pub fn outgrows(&self, declared: Logic) -> bool {
        let beyond = self.logic.without(declared);
        beyond.without(Logic::LINEAR) != Logic::NONE
            || (declared.is_difference() && beyond.has(Logic::LINEAR))
    }

    /// The first place that needs one of `features`.
    pub fn witness(&self, features: Logic) -> Option<Witness> {
        self.witnesses
            .iter()
            .copied()
            .find(|witness| witness.features.has_any(features))
    }
}

#[derive(Default)]
struct Finder {
    needs: Needs,
    declared: Logic,
    at: (usize, Option<Term>),
    sorts: Table<Sort, Option<Logic>>,
    /// The linear form of each sum and product; `None` if it has many atoms.
    forms: FxHashMap<Term, Option<Linear>>,
    has_unusual_array: bool,
}

impl Finder {
    #[inline]
    fn need(&mut self, features: Logic) {
        if !self.needs.logic.has(features) {
            let (command, term) = self.at;
            self.needs.witnesses.push(Witness {
                features: features.without(self.needs.logic),
                command,
                term,
            });
            self.needs.logic |= features;
        }
    }

    /// Notes `departure`, unless the declared logic has the `features` that allow it.
    fn depart(&mut self, departure: Departure, features: Logic) {
        if !self.declared.has(features) {
            self.needs.departures.insert(departure, features);
        }
    }

    fn finish(mut self) -> Needs {
        let logic = self.needs.logic;
        if self.has_unusual_array
            && logic.has(Logic::BIT_VECTORS)
            && !logic.has_any(Logic::INTS | Logic::REALS)
        {
            self.needs.by_letter |= Logic::EXTENSIONS;
        }
        self.needs.by_letter |= logic;
        self.needs
    }

    #[inline]
    fn sort(&mut self, terms: &Terms, sort: Sort) {
        let features = self.sorts.get(sort).unwrap_or_else(|| {
            let mut features = Logic::NONE;
            terms.sorts.each_part(sort, &mut |part| {
                features |= sort_features(terms, part);
                let is_array = terms.sorts.kind(part) == SortKind::Array;
                self.has_unusual_array |= is_array
                    && terms
                        .sorts
                        .args(part)
                        .iter()
                        .any(|&arg| terms.sorts.width(arg).is_none());
            });
            *self.sorts.at(sort).insert(features)
        });
        self.need(features);
    }

    fn declaration(&mut self, terms: &Terms, command: Command) {
        match command {
            Command::Declare(symbol) => {
                self.need(if terms.params(symbol).is_empty() {
                    Logic::NONE
                } else {
                    Logic::FUNCTIONS
                });
                for &sort in terms
                    .params(symbol)
                    .iter()
                    .chain([&terms.info(symbol).sort])
                {
                    self.sort(terms, sort);
                }
            }
            Command::DeclareSort(symbol) => match terms.sort_info(symbol).meaning {
                SortMeaning::Alias { body, .. } => {
                    self.sort(terms, body);
                    let arguments = terms.notation.alias_arguments.get(&symbol);
                    for &argument in arguments.into_iter().flatten() {
                        terms.sorts.each_part(argument, &mut |part| {
                            self.needs.by_letter |= sort_features(terms, part);
                        });
                    }
                }
                _ => self.need(Logic::FREE_SORTS),
            },
            Command::DeclareDatatypes { first, count } => {
                self.need(Logic::DATATYPES);
                let constructors = datatype_group(first, count)
                    .flat_map(|datatype| terms.constructors_of(datatype));
                for &sort in constructors.flat_map(|&constructor| terms.params(constructor)) {
                    self.sort(terms, sort);
                }
            }
            Command::DefineRec(_) => self.needs.by_letter |= Logic::QUANTIFIERS | Logic::FUNCTIONS,
            _ => {}
        }
    }

    fn theories(&mut self, terms: &Terms, term: Term) {
        self.at.1 = Some(term);
        let op = terms.op(term);
        // Any logic lets a script ask for the value of a function. To use it as a term is another matter.
        if op == Op::FunctionValue {
            return;
        }
        if op != Op::List {
            for &arg in terms
                .args(term)
                .iter()
                .filter(|&&arg| terms.op(arg) == Op::FunctionValue)
            {
                self.sort(terms, terms.sort(arg));
                self.need(Logic::EXTENSIONS);
            }
        }
        // The floating-point logics have the literals that build floating-point numbers.
        let is_literal = |term| matches!(terms.op(term), Op::Number | Op::Bits);
        if !is_literal(term) {
            self.sort(terms, terms.sort(term));
        }
        for &arg in terms.args(term).iter().filter(|&&arg| is_literal(arg)) {
            if op.theory() != Theory::Floats
                || terms
                    .as_number(arg)
                    .is_some_and(|n| n.is_negative() || n.to_decimal().is_none())
            {
                self.sort(terms, terms.sort(arg));
            } else if terms.op(arg) == Op::Number && terms.notation.has_compound_literals {
                self.needs.by_letter |= Logic::REALS;
            }
        }
        let features = match op {
            Op::Forall | Op::Exists => Logic::QUANTIFIERS,
            Op::Power => Logic::EXPONENTS | Logic::NONLINEAR | Logic::LINEAR,
            Op::Bv2Nat | Op::Int2Bv => Logic::NONE,
            Op::Lambda if terms.sorts.kind(terms.sort(term)) == SortKind::Array => {
                Logic::EXTENSIONS
            }
            Op::Abs if terms.sort(term) == Sort::REAL => Logic::EXTENSIONS,
            _ if op.is_extension() => Logic::EXTENSIONS,
            _ => Logic::NONE,
        };
        self.need(features);
        if features == Logic::EXTENSIONS {
            self.depart(Departure::Extension(terms.head(term)), features);
        }
    }
}

/// The features that the outermost constructor of `sort` needs.
pub(crate) fn sort_features(terms: &Terms, sort: Sort) -> Logic {
    match terms.sorts.kind(sort) {
        SortKind::Bool | SortKind::Parameter(_) => Logic::NONE,
        SortKind::Int => Logic::INTS,
        SortKind::Real => Logic::REALS,
        SortKind::String | SortKind::RegLan => Logic::STRINGS,
        SortKind::RoundingMode | SortKind::Float(..) => Logic::FLOATS,
        SortKind::BitVec(_) => Logic::BIT_VECTORS,
        SortKind::Array if terms.sorts.args(sort).len() == 2 => Logic::ARRAYS,
        SortKind::Array | SortKind::Seq => Logic::EXTENSIONS,
        SortKind::Map => Logic::HIGHER_ORDER,
        SortKind::User(symbol) if terms.constructors_of(symbol).is_empty() => Logic::FREE_SORTS,
        SortKind::User(_) => Logic::DATATYPES,
        SortKind::Set
        | SortKind::FiniteSet
        | SortKind::Bag
        | SortKind::Tuple
        | SortKind::Nullable
        | SortKind::List
        | SortKind::RegEx
        | SortKind::Character
        | SortKind::FiniteField(_) => Logic::EXTENSIONS,
    }
}
