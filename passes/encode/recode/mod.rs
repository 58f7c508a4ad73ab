//! What `float-to-bits` and `sorts-to-bits` share: putting bit-vectors in the place of a finite sort.
//!
//! A [`Code`] says how the values of some sorts are written as words. Each word stands for a value, so a new
//! constant or bound variable needs no constraint. Several words may stand for the same value, as for NaN, and
//! one of them is *canonical*. The image of a term is always the canonical word: so `=` stays `=`, and a function
//! or an array sees one argument where the input had one.
//!
//! This file translates what all sorts have: symbols, variables, `ite`, `=` and arrays. `survey` refuses the
//! scripts for which that would not do.

mod survey;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
pub use survey::{Survey, is_frozen, refusal};

use crate::lower::logic::SetLogic;
use smelt_core::error::{Error, Result};
use smelt_core::pipeline::{Context, Pass, Translation};
use smelt_core::script::Command;
use smelt_core::term::{Op, Sort, SortKind, Symbol, SymbolKind, Term, Terms};
use smelt_core::toolkit::Fuel;

pub trait Code {
    /// The width of the words, if `sort` goes.
    fn width(&self, terms: &Terms, sort: Sort) -> Option<u32>;

    /// The canonical word for the value of `sort` that `word` stands for.
    fn canonical(&mut self, terms: &mut Terms, sort: Sort, word: Term) -> Term;

    /// The image of `term`, if its operator is one that the code knows.
    fn operate(&mut self, terms: &mut Terms, term: Term, operands: &[Term]) -> Option<Term>;

    /// The value of `sort` that `word` stands for. Only models use this.
    fn decode(&mut self, terms: &mut Terms, sort: Sort, word: Term) -> Term;

    /// The canonical word for `value`. Only models use this.
    fn encode(&mut self, terms: &mut Terms, value: Term) -> Term;

    /// A literal word for a constant, if any model can be made one in which it has this value.
    fn fixed(&self, _constant: Symbol) -> Option<Term> {
        None
    }

    /// The definitions of the functions that `decode` and `encode` have used.
    fn helpers(&mut self, _terms: &mut Terms) -> Vec<Term> {
        Vec::new()
    }
}

/// Translates a script that has passed its [`Survey`], unless that takes more than `limit` new terms.
pub fn recode(context: &mut Context<'_>, code: impl Code, limit: usize) -> Result<()> {
    let mut recoder = Recoder {
        code,
        symbols: IndexMap::new(),
        variables: FxHashMap::default(),
        fuel: context.fuel(limit),
        paid_terms: context.terms().len(),
    };
    context.translate(&mut recoder)?;
    if recoder.fuel.is_empty() {
        let error = Error::limit(format!("it takes more than {limit} terms"));
        return Err(error.with_hint("raise the option `terms`"));
    }
    context.count("symbols", recoder.symbols.len());
    forget_sorts(context)
}

/// A solver that lacks a theory reads neither its sorts nor a logic that names it.
pub fn forget_sorts(context: &mut Context<'_>) -> Result<()> {
    context.drop_unused(|command| {
        matches!(
            command,
            Command::DeclareSort(_) | Command::DeclareDatatypes { .. }
        )
    });
    if context.view().logic_name().is_some() {
        SetLogic.run(context)?;
    }
    Ok(())
}

struct Recoder<C> {
    code: C,
    /// Each symbol that goes, with its successor.
    symbols: IndexMap<Symbol, Symbol>,
    variables: FxHashMap<Term, Term>,
    /// A unit is one new term.
    fuel: Fuel,
    /// The size of the store when new terms were last paid for.
    paid_terms: usize,
}

impl<C: Code> Recoder<C> {
    fn sort(&self, terms: &mut Terms, sort: Sort) -> Sort {
        if let Some(width) = self.code.width(terms, sort) {
            return terms.sorts.bit_vec(width);
        }
        if terms.sorts.kind(sort) != SortKind::Array {
            return sort;
        }
        let mut parts = terms.sorts.args(sort).to_vec();
        for part in &mut parts {
            *part = self.sort(terms, *part);
        }
        terms.sorts.make(SortKind::Array, &parts)
    }

    /// The image of a term of `sort`, from one that may be any word.
    fn settled(&mut self, terms: &mut Terms, sort: Sort, raw: Term) -> Term {
        match self.code.width(terms, sort) {
            Some(_) => self.code.canonical(terms, sort, raw),
            None => raw,
        }
    }

    fn encoded(&mut self, terms: &mut Terms, value: Term) -> Term {
        match self.code.width(terms, terms.sort(value)) {
            Some(_) => self.code.encode(terms, value),
            None => value,
        }
    }

    /// The value of `sort` that `image` stands for. The value of an array is a lambda.
    fn decoded(&mut self, terms: &mut Terms, sort: Sort, image: Term) -> Term {
        if terms.sort(image) == sort {
            return image;
        }
        let Some((indices, element)) = terms.sorts.array(sort) else {
            return self.code.decode(terms, sort, image);
        };
        let indices = indices.to_vec();
        let mut parts = Vec::new();
        let mut operands = vec![image];
        for index in indices {
            let variable = terms.variable("i", index);
            parts.push(variable);
            operands.push(self.encoded(terms, variable));
        }
        let read = terms.make(Op::Select, &operands);
        parts.push(self.decoded(terms, element, read));
        terms.intern(Op::Lambda.into(), sort, &parts)
    }
}

impl<C: Code> Translation for Recoder<C> {
    fn symbol(&mut self, terms: &mut Terms, symbol: Symbol) -> Option<Vec<Symbol>> {
        let old = [terms.params(symbol), &[terms.info(symbol).sort]].concat();
        let new: Vec<_> = old.iter().map(|&sort| self.sort(terms, sort)).collect();
        let (&sort, params) = new.split_last()?;
        // The survey has seen to it that a function of such arrays is not used.
        let takes_array = |(&old, &new)| old != new && terms.sorts.array(old).is_some();
        if old == new || terms.info(symbol).generic || old.iter().zip(params).any(takes_array) {
            return None;
        }
        let stem = terms.name(symbol).to_owned();
        let successor = terms.fresh_symbol(&stem, params, sort);
        self.symbols.insert(symbol, successor);
        Some(match self.code.fixed(symbol) {
            Some(_) => Vec::new(),
            None => vec![successor],
        })
    }

    fn term(&mut self, terms: &mut Terms, term: Term, operands: &[Term]) -> Term {
        self.fuel.spend(terms.len() - self.paid_terms);
        self.paid_terms = terms.len();
        if self.fuel.is_empty() {
            return term;
        }
        if let Some(image) = self.code.operate(terms, term, operands) {
            return image;
        }
        let head = terms.head(term);
        let old = terms.sort(term);
        let new = self.sort(terms, old);
        let mut operands = operands.to_vec();
        if let Some(symbol) = terms.applied(term, SymbolKind::Declared)
            && let Some(&successor) = self.symbols.get(&symbol)
        {
            let fixed = self.code.fixed(symbol);
            let raw = fixed.unwrap_or_else(|| terms.make(successor, &operands));
            return self.settled(terms, old, raw);
        }
        if head.op == Op::Variable && new != old {
            let name = terms.info(head.symbol()).name;
            let raw = terms.named_variable(name, new);
            self.variables.insert(term, raw);
            return self.settled(terms, old, raw);
        }
        if head.op.binds() {
            for (operand, variable) in operands.iter_mut().zip(terms.binder(term).0) {
                *operand = *self.variables.get(variable).unwrap_or(variable);
            }
        }
        let image = terms.intern(head, new, &operands);
        if head.op == Op::Select {
            return self.settled(terms, old, image);
        }
        image
    }

    fn lemmas(&mut self, _: &mut Terms) -> Option<Vec<(usize, Term)>> {
        if self.fuel.is_empty() {
            return None;
        }
        Some(Vec::new())
    }

    fn values(&mut self, terms: &mut Terms) -> Vec<Term> {
        let mut definitions = Vec::new();
        for (symbol, successor) in self.symbols.clone() {
            let params = terms.parameters(symbol);
            let mut words = Vec::new();
            for &param in &params {
                words.push(self.encoded(terms, param));
            }
            let fixed = self.code.fixed(symbol);
            let image = fixed.unwrap_or_else(|| terms.make(successor, &words));
            let value = self.decoded(terms, terms.info(symbol).sort, image);
            definitions.push(terms.definition(symbol, &params, value));
        }
        // Definitions are replayed from the last to the first.
        definitions.append(&mut self.code.helpers(terms));
        definitions
    }
}
