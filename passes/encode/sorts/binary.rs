//! The binary encoding: a value is its number, as a word.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::domains::values;
use super::{going_sorts, is_uninterpreted};
use crate::encode::recode::{Code, Survey};
use smelt_core::term::{Op, Sort, Substituter, Symbol, SymbolKind, Term, Terms};
use smelt_core::toolkit::Builder;

pub struct Binary {
    domains: FxHashMap<Sort, Vec<Term>>,
    /// The word of each constructor, and of each constant that may as well differ from all others.
    literals: FxHashMap<Symbol, Term>,
    /// The function from words to values that models use for a sort. It keeps each constant's value short.
    decoders: IndexMap<Sort, Symbol>,
    /// The function from values to words for each sort, which models use for the arguments of functions.
    encoders: IndexMap<Sort, Symbol>,
    /// One serves all terms, since a new one for each `match` would cost as much as the store is large.
    substituter: Substituter,
}

impl Binary {
    pub fn new(terms: &mut Terms, survey: &Survey) -> Self {
        let mut members = FxHashMap::<Sort, Vec<Term>>::default();
        for &term in &survey.touched {
            if matches!(terms.op(term), Op::Apply | Op::Select) {
                members.entry(terms.sort(term)).or_default().push(term);
            }
        }
        let merging = sorts_that_need_equations(terms, survey);
        let mut domains = FxHashMap::default();
        let mut literals = FxHashMap::default();
        for sort in going_sorts(terms) {
            let members = members.remove(&sort).unwrap_or_default();
            // With a value for each word, all words are canonical.
            let domain = values(terms, sort, 1 << Builder::width_for(members.len()));
            let width = Builder::width_for(domain.len());
            let numbered = match is_uninterpreted(terms, sort) {
                false => &domain[..],
                true if merging.contains(&sort) => &[],
                true => &members,
            };
            for (number, &term) in (0_i64..).zip(numbered) {
                let symbol = terms.head(term).symbol();
                literals.insert(symbol, terms.bits(number.into(), width));
            }
            domains.insert(sort, domain);
        }
        Self {
            domains,
            literals,
            decoders: IndexMap::new(),
            encoders: IndexMap::new(),
            substituter: Substituter::default(),
        }
    }

    /// The first case that fits `subject`, as a chain of `ite`.
    fn first_case(&mut self, terms: &mut Terms, subject: Term, cases: &[Term]) -> Option<Term> {
        let mut result = None;
        for &case in cases.iter().rev() {
            let Some(constructor) = terms.symbol(case) else {
                result = Some(self.substituter.instantiate(terms, case, &[subject]));
                continue;
            };
            let body = terms.binder(case).1;
            let builder = Builder::new(terms);
            let fits = builder.eq(subject, self.literals[&constructor]);
            result = Some(result.map_or(body, |otherwise| builder.ite(fits, body, otherwise)));
        }
        result
    }
}

/// The sorts in which it may matter that two terms are equal. Any other has only constants, and these are only
/// arguments of free functions, or asserted to differ. That is so of the states of a hardware model, and it leaves
/// Ackermann's reduction nothing to add (Bryant, German and Velev, 1999).
fn sorts_that_need_equations(terms: &Terms, survey: &Survey) -> FxHashSet<Sort> {
    let mut sorts = FxHashSet::default();
    for &term in &survey.touched {
        if terms.free_constant(term).is_none() {
            sorts.insert(terms.sort(term));
        }
        let sign = survey.polarities.get(term).sign();
        let is_harmless = match terms.op(term) {
            Op::Eq => sign == Some(false),
            Op::Distinct => sign == Some(true),
            _ => terms.applied(term, SymbolKind::Declared).is_some(),
        };
        if !is_harmless {
            sorts.extend(terms.args(term).iter().map(|&arg| terms.sort(arg)));
        }
    }
    sorts
}

impl Code for Binary {
    fn width(&self, _: &Terms, sort: Sort) -> Option<u32> {
        Some(Builder::width_for(self.domains.get(&sort)?.len()))
    }

    fn canonical(&mut self, terms: &mut Terms, sort: Sort, word: Term) -> Term {
        Builder::new(terms).clamped(word, self.domains[&sort].len())
    }

    fn operate(&mut self, terms: &mut Terms, term: Term, operands: &[Term]) -> Option<Term> {
        match terms.op(term) {
            Op::Apply => self.fixed(terms.applied(term, SymbolKind::Constructor)?),
            Op::Is | Op::IsOld => {
                let literal = self.fixed(terms.symbol(term)?)?;
                Some(Builder::new(terms).eq(operands[0], literal))
            }
            Op::Match if self.domains.contains_key(&terms.sort(terms.args(term)[0])) => {
                self.first_case(terms, operands[0], &operands[1..])
            }
            _ => None,
        }
    }

    fn decode(&mut self, terms: &mut Terms, sort: Sort, word: Term) -> Term {
        let new = || terms.model_symbol("decode", &[terms.sort(word)], sort);
        let decoder = *self.decoders.entry(sort).or_insert_with(new);
        terms.make(decoder, &[word])
    }

    fn encode(&mut self, terms: &mut Terms, value: Term) -> Term {
        let sort = terms.sort(value);
        let words = terms
            .sorts
            .bit_vec(Builder::width_for(self.domains[&sort].len()));
        let new = || terms.model_symbol("encode", &[sort], words);
        let encoder = *self.encoders.entry(sort).or_insert_with(new);
        terms.make(encoder, &[value])
    }

    fn fixed(&self, constant: Symbol) -> Option<Term> {
        self.literals.get(&constant).copied()
    }

    fn helpers(&mut self, terms: &mut Terms) -> Vec<Term> {
        let mut definitions = Vec::new();
        for (sort, &decoder) in &self.decoders {
            let params = terms.parameters(decoder);
            let body = Builder::new(terms).value_at(&self.domains[sort], params[0]);
            definitions.push(terms.definition(decoder, &params, body));
        }
        for (sort, &encoder) in &self.encoders {
            let params = terms.parameters(encoder);
            let body = Builder::new(terms).position_of(&self.domains[sort], params[0]);
            definitions.push(terms.definition(encoder, &params, body));
        }
        definitions
    }
}
