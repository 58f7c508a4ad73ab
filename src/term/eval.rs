//! Evaluation of terms under values for their symbols.
//!
//! A value is a term. What cannot be computed, such as a quantifier or a floating-point operation,
//! stays in the result with its operands evaluated.

use rustc_hash::FxHashMap;

use super::{
    Has, Head, Memo, Op, Rational, Sort, SortKind, Substituter, Symbol, SymbolKind, Table, Term, Terms, on_demand,
};

/// How many terms the bodies of functions may be instantiated with, since recursion need not end.
const FUEL: usize = 20_000_000;

#[derive(Default)]
pub struct Evaluator {
    /// The `Op::Definition` of each symbol. A free symbol without one has its sort's default.
    definitions: Table<Symbol, Option<Term>>,
    /// What a model says of `/`, `div` and `mod` by zero.
    pub by_zero: FxHashMap<Op, Term>,
    /// A known element of each uninterpreted sort.
    pub elements: FxHashMap<Sort, Term>,
    results: Memo,
    /// What a call or a `match` stands for, not yet evaluated.
    unfolded: Memo,
    /// The symbols that `results` depends on, each with the number of results before its first use.
    first_read: Table<Symbol, Option<u32>>,
    is_value: Table<Term, bool>,
    substituter: Substituter,
    spent: usize,
}

impl Evaluator {
    pub fn define(&mut self, terms: &Terms, definition: Term) {
        let symbol = terms.defined(definition);
        if let Some(untainted) = self.first_read.at(symbol).take() {
            self.results.truncate(self.results.len().min(untainted as usize));
            self.unfolded.clear();
        }
        self.definitions.set(symbol, Some(definition));
    }

    /// Gives a symbol the value that the body of `definition` has now.
    pub fn assign(&mut self, terms: &mut Terms, definition: Term) {
        let evaluated = self.evaluate(terms, definition);
        self.define(terms, evaluated);
    }

    /// A definition of `symbol` that mentions no other free symbol.
    pub fn interpretation(&mut self, terms: &mut Terms, symbol: Symbol) -> Term {
        let definition = self.definitions.get(symbol).unwrap_or_else(|| {
            let params = terms.parameters(symbol);
            let value = self.default_value(terms, terms.info(symbol).sort, &mut Vec::new());
            terms.definition(symbol, &params, value)
        });
        self.evaluate(terms, definition)
    }

    pub fn evaluate(&mut self, terms: &mut Terms, root: Term) -> Term {
        let mut args = Vec::new();
        on_demand(root, |term, needs| {
            if self.results.get(term).is_some() {
                return;
            }
            // Only the branch that is taken is evaluated, so that recursion can end.
            let operands = match (terms.op(term), terms.args(term)) {
                (Op::Ite, args) => match self.results.get(args[0]).map(Term::as_bool) {
                    None => &args[..1],
                    Some(Some(holds)) => return self.forward(term, args[if holds { 1 } else { 2 }], needs),
                    Some(None) => args,
                },
                (Op::Annotated, args) => return self.forward(term, args[0], needs),
                (Op::Match, args)
                    if self
                        .results
                        .get(args[0])
                        .is_none_or(|value| terms.applied(value, SymbolKind::Constructor).is_some()) =>
                {
                    &args[..1]
                }
                (_, args) => args,
            };
            let waiting = needs.len();
            needs.extend(operands.iter().filter(|&&arg| self.results.get(arg).is_none()));
            if needs.len() > waiting {
                return;
            }
            args.clear();
            args.extend(operands.iter().map(|&arg| self.results.image(arg)));
            args.extend(&terms.args(term)[args.len()..]);
            match self.unfold(terms, term, &args) {
                Some(body) if needs.len() < FUEL => self.forward(term, body, needs),
                _ => {
                    let result = self.compute(terms, term, &args);
                    self.results.insert(term, result);
                }
            }
        });
        self.results.image(root)
    }

    /// Gives `term` the value of `other`.
    fn forward(&mut self, term: Term, other: Term, needs: &mut Vec<Term>) {
        match self.results.get(other) {
            Some(value) => self.results.insert(term, value),
            None => needs.push(other),
        }
    }

    /// The term that stands for `term` on these operand values, if it is a call or a `match`.
    fn unfold(&mut self, terms: &mut Terms, term: Term, args: &[Term]) -> Option<Term> {
        let (binder, values) = match (terms.op(term), args) {
            (Op::Apply | Op::AsArray, _) => {
                let symbol = terms.symbol(term)?;
                let known = self.results.len() as u32;
                self.first_read.set(symbol, Some(self.first_read.get(symbol).map_or(known, |first| first.min(known))));
                let definition = self.definitions.get(symbol).filter(|_| !terms.info(symbol).generic)?;
                if terms.op(term) == Op::AsArray {
                    let parts = terms.args(definition).to_vec();
                    return Some(terms.intern(Op::Lambda.into(), terms.sort(term), &parts));
                }
                (definition, args.to_vec())
            }
            (Op::Select | Op::At, [function, rest @ ..])
                if terms.op(*function) == Op::Lambda && terms.args(*function).len() == args.len() =>
            {
                (*function, rest.to_vec())
            }
            (Op::Match, [value, cases @ ..]) => {
                let constructor = terms.applied(*value, SymbolKind::Constructor)?;
                let &case =
                    cases.iter().find(|&&case| terms.symbol(case).is_none_or(|matched| matched == constructor))?;
                (case, if terms.symbol(case).is_some() { terms.args(*value).to_vec() } else { vec![*value] })
            }
            (op @ (Op::Divide | Op::Div | Op::Mod), &[_, divisor])
                if terms.as_number(divisor) == Some(Rational::ZERO) =>
            {
                (*self.by_zero.get(&op)?, args.to_vec())
            }
            _ => return None,
        };
        if values.is_empty() {
            return Some(terms.binder(binder).1);
        }
        if self.unfolded.get(term).is_none() && self.spent < FUEL {
            let body = self.substituter.instantiate(terms, binder, &values);
            self.spent += 1 + self.substituter.work();
            self.unfolded.insert(term, body);
        }
        self.unfolded.get(term)
    }

    fn compute(&mut self, terms: &mut Terms, term: Term, args: &[Term]) -> Term {
        let (head, sort) = (terms.head(term), terms.sort(term));
        let result = terms
            .fold(head, sort, args)
            .or_else(|| self.structural(terms, head, sort, args))
            .unwrap_or_else(|| terms.rebuild(term, args));
        let is_built = terms.applied(result, SymbolKind::Constructor).is_some()
            && terms.args(result).iter().all(|&arg| self.is_value.get(arg));
        self.is_value.set(result, is_built || terms.is_literal(result));
        result
    }

    /// The rules that need no literals.
    fn structural(&mut self, terms: &mut Terms, head: Head, sort: Sort, args: &[Term]) -> Option<Term> {
        let constructor = args.first().and_then(|&arg| terms.applied(arg, SymbolKind::Constructor));
        match (head.op, args) {
            (Op::And | Op::Or, _) => Some(terms.junction(head.op, args)),
            (Op::Implies, [premises @ .., last]) if premises.contains(&Term::FALSE) || *last == Term::TRUE => {
                Some(Term::TRUE)
            }
            (Op::Ite, &[condition, then, otherwise]) => Some(terms.ite(condition, then, otherwise)),
            (Op::Forall | Op::Exists, &[.., body]) => body.as_bool().map(Term::from),
            (Op::Eq, [first, rest @ ..]) => {
                rest.iter().try_fold(true, |all, &other| Some(all & self.equal(terms, *first, other)?)).map(Term::from)
            }
            (Op::Distinct, _) if args.len() < 1000 => {
                let mut pairs = (0..args.len()).flat_map(|at| args[..at].iter().map(move |&other| (args[at], other)));
                pairs.try_fold(true, |all, (a, b)| Some(all & !self.equal(terms, a, b)?)).map(Term::from)
            }
            (Op::Select, &[mut array, index]) => loop {
                let Some([inner, written, value]) = terms.matches(array, Op::Store) else {
                    return Some(terms.matches::<1>(array, Op::ConstArray)?[0]);
                };
                if self.equal(terms, written, index)? {
                    return Some(value);
                }
                array = inner;
            },
            (Op::Lambda, &[index, body]) if terms.sorts.kind(sort) == SortKind::Array => {
                as_stores(terms, sort, index, body)
            }
            (Op::Is | Op::IsOld, _) => Some((constructor? == Symbol(head.data)).into()),
            (Op::Apply, _) => match terms.info(Symbol(head.data)).kind {
                SymbolKind::Declared if !terms.info(Symbol(head.data)).generic => {
                    Some(self.default_value(terms, sort, &mut Vec::new()))
                }
                SymbolKind::Selector => Some(terms.field(Symbol(head.data)))
                    .filter(|(owner, _)| Some(*owner) == constructor)
                    .map(|(_, at)| terms.args(args[0])[at]),
                _ => None,
            },
            _ => None,
        }
    }

    fn equal(&self, terms: &Terms, left: Term, right: Term) -> Option<bool> {
        let is_value = |term| self.is_value.get(term) || terms.is_literal(term);
        if left == right || (is_value(left) && is_value(right)) {
            return Some(left == right);
        }
        // An array as its default and its exceptions. The recursion follows the sort.
        let contents = |mut array| {
            let mut entries = FxHashMap::default();
            while let Some([inner, index, value]) = terms.matches(array, Op::Store) {
                entries.entry(Some(index).filter(|&index| is_value(index))?).or_insert(value);
                array = inner;
            }
            Some((terms.matches::<1>(array, Op::ConstArray)?[0], entries))
        };
        let ((left_default, left_entries), (right_default, right_entries)) = (contents(left)?, contents(right)?);
        let indices: rustc_hash::FxHashSet<_> = left_entries.keys().chain(right_entries.keys()).collect();
        let domain = match terms.sorts.kind(terms.sorts.args(terms.sort(left))[0]) {
            SortKind::Int | SortKind::Real | SortKind::String => Some(u64::MAX),
            SortKind::Bool => Some(2),
            SortKind::BitVec(width) => Some(1_u64.checked_shl(width).unwrap_or(u64::MAX)),
            _ => None,
        };
        let mut agreements = indices.iter().map(|index| {
            self.equal(
                terms,
                *left_entries.get(index).unwrap_or(&left_default),
                *right_entries.get(index).unwrap_or(&right_default),
            )
        });
        let listed_agree = agreements.try_fold(true, |all, agrees| Some(all & agrees?))?;
        Some(listed_agree && (self.equal(terms, left_default, right_default)? || domain? == indices.len() as u64))
    }

    /// Some value of `sort`. `open` holds the datatypes whose values are being built.
    fn default_value(&mut self, terms: &mut Terms, sort: Sort, open: &mut Vec<Sort>) -> Term {
        self.finite_value(terms, sort, open).unwrap_or_else(|| self.element(terms, sort))
    }

    fn element(&mut self, terms: &mut Terms, sort: Sort) -> Term {
        *self
            .elements
            .entry(sort)
            .or_insert_with(|| terms.text_leaf(Op::Element, &format!("@default_{}", sort.0), sort))
    }

    fn finite_value(&mut self, terms: &mut Terms, sort: Sort, open: &mut Vec<Sort>) -> Option<Term> {
        let parts = terms.sorts.args(sort).to_vec();
        Some(match terms.sorts.kind(sort) {
            SortKind::Bool => Term::FALSE,
            SortKind::Int | SortKind::Real => terms.number(Rational::ZERO, sort),
            SortKind::BitVec(width) => terms.bits(Rational::ZERO, width),
            SortKind::String => terms.text_leaf(Op::Text, "", sort),
            SortKind::RegLan => terms.make(Op::ReNone, &[]),
            SortKind::RoundingMode => terms.make(Op::Rne, &[]),
            SortKind::Float(exponent, significand) => terms.make_indexed(Op::FpPlusZero, &[exponent, significand], &[]),
            SortKind::Seq => terms.intern(Op::SeqEmpty.into(), sort, &[]),
            kind @ (SortKind::Array | SortKind::Map) => {
                let value = self.finite_value(terms, *parts.last()?, open)?;
                let (op, args) = if kind == SortKind::Map {
                    (Op::Lambda, vec![terms.variable("x", parts[0]), value])
                } else {
                    (Op::ConstArray, vec![value])
                };
                terms.intern(op.into(), sort, &args)
            }
            _ if terms.constructors(sort).is_empty() => self.element(terms, sort),
            _ if self.elements.contains_key(&sort) => self.elements[&sort],
            _ if open.contains(&sort) || open.len() > 100 => return None,
            _ => {
                open.push(sort);
                let built = terms.constructors(sort).to_vec().into_iter().find_map(|constructor| {
                    let fields = terms
                        .field_sorts(constructor, sort)
                        .into_iter()
                        .map(|field| self.finite_value(terms, field, open));
                    let fields: Vec<_> = fields.collect::<Option<_>>()?;
                    let value = terms.intern(constructor.into(), sort, &fields);
                    self.is_value
                        .set(value, fields.iter().all(|&field| self.is_value.get(field) || terms.is_literal(field)));
                    Some(value)
                });
                open.pop();
                *self.elements.entry(sort).or_insert(built?)
            }
        })
    }
}

/// The array that `body` gives as a table over `index`, in the form that every solver reads.
fn as_stores(terms: &mut Terms, sort: Sort, index: Term, mut body: Term) -> Option<Term> {
    let (is_closed, mut rows) = (|term: &Term| !terms.has(*term, Has::Variable), Vec::new());
    while let Some([condition, value, rest]) = terms.matches(body, Op::Ite) {
        let [_, key] = terms.matches(condition, Op::Eq).filter(|&[left, key]| left == index && is_closed(&key))?;
        rows.push((key, Some(value).filter(is_closed)?));
        body = rest;
    }
    let default = Some(body).filter(is_closed)?;
    let constant = terms.intern(Op::ConstArray.into(), sort, &[default]);
    Some(rows.into_iter().rev().fold(constant, |array, (key, value)| terms.make(Op::Store, &[array, key, value])))
}
