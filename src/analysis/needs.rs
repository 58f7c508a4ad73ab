//! The logic that a script needs.

use rustc_hash::FxHashMap;

use super::Linear;
use crate::script::{Command, Logic, Script, datatype_group};
use crate::term::{Expander, Op, Rational, Sort, SortKind, SortMeaning, SymbolKind, Table, Term, Terms, Theory, Walk};

/// Where a feature is first needed.
#[derive(Clone, Copy, Debug)]
pub struct Witness {
    pub features: Logic,
    pub command: usize,
    /// `None` for a declaration.
    pub term: Option<Term>,
}

#[derive(Clone, Debug, Default)]
pub struct Needs {
    /// By meaning: definitions and constant expressions are seen through.
    pub logic: Logic,
    /// What solvers also ask for, since they go by how a term is written.
    pub by_letter: Logic,
    pub witnesses: Vec<Witness>,
}

impl Needs {
    /// What the commands in `range` need. Expanding definitions adds terms to the store.
    pub fn of(script: &mut Script, range: std::ops::Range<usize>) -> Self {
        let Script { terms, commands } = script;
        let (mut finder, mut expander) = (Finder::default(), Expander::default());
        let (mut theories, mut arithmetic, mut has_definitions) = (Walk::default(), Walk::default(), false);
        expander.fuel = super::budget(terms);
        for at in range {
            finder.at = (at, None);
            finder.declaration(terms, commands[at]);
            let Some(root) = commands[at].root() else { continue };
            theories.reach(terms, root).iter().for_each(|&term| finder.theories(terms, term));
            // Only the uses of a definition show whether it is linear.
            if matches!(commands[at], Command::Define(_) | Command::Label(_)) {
                expander.define(terms, root);
                has_definitions = true;
            }
            if !matches!(commands[at], Command::Define(_)) && finder.needs.logic.has_any(Logic::INTS | Logic::REALS) {
                // A named term is asserted in the output, used or not.
                let root = if matches!(commands[at], Command::Label(_)) { terms.binder(root).1 } else { root };
                let expanded = if has_definitions { expander.expand(terms, root) } else { Some(root) };
                if expanded.is_none() {
                    finder.needs.by_letter |= Logic::LINEAR | Logic::NONLINEAR;
                }
                let reached =
                    arithmetic.reach_where(terms, expanded.unwrap_or(root), |term| !terms.op(term).is_attribute());
                reached.iter().for_each(|&term| finder.arithmetic(terms, term));
            }
        }
        finder.finish()
    }

    /// The tightest logic. Difference logic has names only by itself or with functions.
    pub fn tightest(&self) -> Logic {
        let with_functions = Logic::INTS | Logic::FUNCTIONS | Logic::FREE_SORTS | Logic::QUANTIFIERS;
        let is_ufidl = with_functions.has(self.logic) && self.logic.has_any(Logic::FUNCTIONS | Logic::FREE_SORTS);
        let has_name = is_ufidl || self.logic == Logic::INTS || self.logic == Logic::REALS;
        if self.logic.is_difference() && !has_name { self.logic | Logic::LINEAR } else { self.logic }
    }

    /// What is needed, not in `declared`, and not commonly let pass in it.
    pub fn missing_from(&self, declared: Logic) -> Logic {
        let mut allowed = declared | Logic::LINEAR | Logic::EXTENSIONS;
        for (feature, brings) in
            [(Logic::STRINGS, Logic::INTS), (Logic::FLOATS, Logic::BIT_VECTORS), (Logic::ARRAYS, Logic::FREE_SORTS)]
        {
            allowed |= if declared.has(feature) { brings } else { Logic::NONE };
        }
        self.logic.without(allowed)
    }

    pub fn witness(&self, features: Logic) -> Option<Witness> {
        self.witnesses.iter().copied().find(|witness| witness.features.has_any(features))
    }
}

/// Sums of more atoms than this are not followed: they will not cancel down to a difference.
const TRACKED_ATOMS: usize = 6;

#[derive(Default)]
struct Finder {
    needs: Needs,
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
            self.needs.witnesses.push(Witness { features: features.without(self.needs.logic), command, term });
            self.needs.logic |= features;
        }
    }

    fn finish(mut self) -> Needs {
        let logic = self.needs.logic;
        if self.has_unusual_array && logic.has(Logic::BIT_VECTORS) && !logic.has_any(Logic::INTS | Logic::REALS) {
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
                self.has_unusual_array |=
                    is_array && terms.sorts.args(part).iter().any(|&arg| terms.sorts.width(arg).is_none());
            });
            *self.sorts.at(sort).insert(features)
        });
        self.need(features);
    }

    fn declaration(&mut self, terms: &Terms, command: Command) {
        match command {
            Command::Declare(symbol) => {
                self.need(if terms.params(symbol).is_empty() { Logic::NONE } else { Logic::FUNCTIONS });
                terms.params(symbol).iter().chain([&terms.info(symbol).sort]).for_each(|&sort| self.sort(terms, sort));
            }
            Command::DeclareSort(symbol) => match terms.sort_info(symbol).meaning {
                SortMeaning::Alias { body, .. } => self.sort(terms, body),
                _ => self.need(Logic::FREE_SORTS),
            },
            Command::DeclareDatatypes { first, count } => {
                self.need(Logic::DATATYPES);
                let constructors = datatype_group(first, count).flat_map(|datatype| terms.constructors_of(datatype));
                constructors
                    .flat_map(|&constructor| terms.params(constructor))
                    .for_each(|&sort| self.sort(terms, sort));
            }
            Command::DefineRec(_) => self.needs.by_letter |= Logic::QUANTIFIERS | Logic::FUNCTIONS,
            _ => {}
        }
    }

    fn theories(&mut self, terms: &Terms, term: Term) {
        self.at.1 = Some(term);
        let op = terms.op(term);
        // The floating-point logics have the literals that build floating-point numbers.
        let is_literal = |term| matches!(terms.op(term), Op::Number | Op::Bits);
        if !is_literal(term) {
            self.sort(terms, terms.sort(term));
        }
        for &arg in terms.args(term).iter().filter(|&&arg| is_literal(arg)) {
            if op.theory() != Theory::Floats
                || terms.as_number(arg).is_some_and(|n| n.is_negative() || n.to_decimal().is_none())
            {
                self.sort(terms, terms.sort(arg));
            }
        }
        self.need(match op {
            Op::Forall | Op::Exists => Logic::QUANTIFIERS,
            Op::Power => Logic::EXPONENTS | Logic::NONLINEAR | Logic::LINEAR,
            Op::Bv2Nat | Op::Int2Bv => Logic::NONE,
            Op::Lambda if terms.sorts.kind(terms.sort(term)) == SortKind::Array => Logic::EXTENSIONS,
            Op::Abs if terms.sort(term) == Sort::REAL => Logic::EXTENSIONS,
            _ if op.is_extension() => Logic::EXTENSIONS,
            _ => Logic::NONE,
        });
    }

    /// The linear form of a numeric term whose operands have been seen.
    fn form(&self, terms: &Terms, term: Term) -> Option<std::borrow::Cow<'_, Linear>> {
        use std::borrow::Cow;
        if let Some(known) =
            Some(term).filter(|&term| !terms.args(term).is_empty()).and_then(|term| self.forms.get(&term))
        {
            return known.as_ref().map(Cow::Borrowed);
        }
        Some(Cow::Owned(match terms.as_number(term) {
            Some(constant) => Linear { monomials: Vec::new(), constant },
            None => Linear { monomials: vec![(term, Rational::ONE)], constant: Rational::ZERO },
        }))
    }

    fn constant(&self, terms: &Terms, term: Term) -> Option<Rational> {
        terms.as_number(term).or_else(|| {
            let form = self.forms.get(&term)?.as_ref()?;
            form.monomials.is_empty().then(|| form.constant.clone())
        })
    }

    /// The sum of `args`, the first with factor `first` and the others with `rest`.
    fn combination(&self, terms: &Terms, args: &[Term], first: &Rational, rest: &Rational) -> Option<Linear> {
        args.iter().enumerate().try_fold(Linear::default(), |sum, (position, &arg)| {
            let sum = sum.plus(if position == 0 { first } else { rest }, &*self.form(terms, arg)?);
            (sum.monomials.len() <= TRACKED_ATOMS).then_some(sum)
        })
    }

    fn arithmetic(&mut self, terms: &Terms, term: Term) {
        self.at.1 = Some(term);
        let (op, args) = (terms.op(term), terms.args(term));
        let (one, minus_one) = (&Rational::ONE, &Rational::MINUS_ONE);
        let form = match op {
            Op::Add => self.combination(terms, args, one, one),
            Op::Sub => self.combination(terms, args, one, minus_one),
            Op::Neg => self.combination(terms, args, minus_one, one),
            Op::Mul | Op::Divide | Op::Div | Op::Mod | Op::Rem | Op::Abs | Op::ToReal | Op::ToInt => {
                self.product(terms, term)
            }
            Op::Caret | Op::Exp | Op::Sin | Op::Cos | Op::Tan | Op::Sqrt => {
                return self.need(Logic::LINEAR | Logic::NONLINEAR);
            }
            Op::IsInt | Op::Divisible => return self.need(Logic::INTS | Logic::LINEAR),
            _ => return self.differences(terms, term),
        };
        if !matches!(args, [_, _] if op == Op::Sub || (op == Op::Add && args.iter().any(|&arg| terms.op(arg) == Op::Number)))
        {
            self.needs.by_letter |= Logic::LINEAR;
        }
        self.forms.insert(term, form);
    }

    /// Judges a term that is linear only if some of its operands are constant.
    fn product(&mut self, terms: &Terms, term: Term) -> Option<Linear> {
        let (op, args) = (terms.op(term), terms.args(term));
        let values: Vec<_> = args.iter().map(|&arg| self.constant(terms, arg)).collect();
        let open: Vec<_> = (0..args.len()).filter(|&at| values[at].is_none()).collect();
        let divides = !matches!(op, Op::Mul | Op::Abs | Op::ToReal | Op::ToInt);
        let is_nonlinear = if divides { open.iter().any(|&at| at > 0) } else { open.len() > 1 };
        let by_zero = divides && values[1..].iter().flatten().any(Rational::is_zero);
        let written = args[usize::from(divides)..].iter().filter(|&&arg| terms.op(arg) != Op::Number).count();
        if by_zero || written > usize::from(!divides) || matches!(op, Op::Div | Op::Mod | Op::Rem | Op::Abs) {
            self.needs.by_letter |= Logic::LINEAR | Logic::NONLINEAR;
        }
        let known = values.iter().flatten();
        let factor = known.clone().map(Rational::bits).sum::<u64>().le(&crate::limits::FOLDED_BITS).then(|| match op {
            Op::Mul => Some(known.fold(Rational::ONE, |product, value| &product * value)),
            Op::Divide if !by_zero => {
                Some(values[1..].iter().flatten().fold(Rational::ONE, |product, value| &product / value))
            }
            _ => None,
        });
        let constant = |constant| Some(Linear { monomials: Vec::new(), constant });
        match (factor.flatten(), &open[..]) {
            _ if is_nonlinear => self.need(Logic::LINEAR | Logic::NONLINEAR),
            (Some(factor), []) if op == Op::Mul => return constant(factor),
            (Some(factor), _) => {
                let scaled = args[open.first().copied().unwrap_or(0)];
                return Some(Linear::default().plus(&factor, &*self.form(terms, scaled)?));
            }
            // Which constant it is matters little: it is not a variable.
            (None, []) if !by_zero => {
                let values: Vec<_> = values.into_iter().flatten().collect();
                return constant(crate::term::fold_arithmetic(op, &values).unwrap_or(Rational::ONE));
            }
            (None, _) => self.need(Logic::LINEAR),
        }
        None
    }

    /// Checks that a term which is not a sum uses its numeric operands as difference logic allows.
    fn differences(&mut self, terms: &Terms, term: Term) {
        let (op, args) = (terms.op(term), terms.args(term));
        if self.needs.logic.has(Logic::LINEAR) || !args.iter().any(|&arg| terms.sort(arg).is_numeric()) {
            return;
        }
        let is_offset = |arg| {
            self.form(terms, arg)
                .is_some_and(|form| form.monomials.len() < 2 && form.monomials.iter().all(|(_, a)| a.is_one()))
        };
        let is_plain = |arg: &Term| terms.op(*arg) == Op::Number || terms.applied(*arg, SymbolKind::Declared).is_some();
        let (fits, by_letter) =
            if matches!(op, Op::Eq | Op::Distinct | Op::Le | Op::Lt | Op::Ge | Op::Gt) && args.len() == 2 {
                let difference = self.combination(terms, args, &Rational::ONE, &Rational::MINUS_ONE);
                let fits = difference.is_some_and(|form| match &form.monomials[..] {
                    [(_, a), (_, b)] => *b == -a && (a.is_unit() || terms.sort(args[0]) == Sort::REAL),
                    [(_, a)] => a.is_unit() || terms.sort(args[0]) == Sort::REAL,
                    monomials => monomials.is_empty(),
                });
                let subtracts = terms.matches::<2>(args[0], Op::Sub).is_some_and(|sides| sides.iter().all(is_plain));
                (fits, args.iter().all(is_plain) || (subtracts && terms.op(args[1]) == Op::Number))
            } else {
                let mut numeric = args.iter().filter(|&&arg| terms.sort(arg).is_numeric());
                (numeric.clone().all(|&arg| is_offset(arg)), op != Op::Ite && numeric.all(is_plain))
            };
        self.needs.by_letter |= if by_letter { Logic::NONE } else { Logic::LINEAR };
        self.need(if fits { Logic::NONE } else { Logic::LINEAR });
    }
}

fn sort_features(terms: &Terms, sort: Sort) -> Logic {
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
    }
}
