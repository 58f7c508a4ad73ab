//! Evaluation of terms under values for their symbols.
//!
//! A value is a term. What cannot be computed, such as a quantifier or a floating-point operation,
//! stays in the result with its operands evaluated.

mod values;

use rustc_hash::FxHashMap;
use values::as_stores;

use super::{Head, Memo, Op, Rational, Sort, SortKind, Substituter, Symbol, SymbolKind, Table, Term, Terms, on_demand};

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
}
