//! What the circuit leaves open, and the lemmas that a wrong model asks for.
//!
//! Applications of free functions, reads of large arrays and wide products start as fresh bits. That only adds models, so
//! `unsat` is right. A model stands once it asks for no lemma.

use rustc_hash::{FxHashMap, FxHashSet};

use super::model::Model;
use smelt_core::error::Result;
use smelt_core::term::{Op, Symbol, Term, Terms};
use smelt_core::toolkit::{Gates, Word};

/// A narrower product gets its circuit at once, since a refinement would cost more than that.
const LEAST_ABSTRACTED_WIDTH: u32 = 32;

/// A free function or array, with its arguments of uninterpreted sorts.
pub type Function = (Symbol, Vec<Term>);

#[derive(Default)]
pub struct Abstraction {
    pub applications: FxHashMap<Term, Application>,
    /// The products, quotients and remainders that have no circuit yet.
    pub products: FxHashSet<Term>,
}

pub struct Application {
    pub function: Function,
    pub arguments: Word,
    pub result: Word,
}

pub fn is_wide_product(terms: &Terms, term: Term) -> bool {
    use Op::*;
    matches!(
        terms.op(term),
        BvMul | BvUdiv | BvUrem | BvSdiv | BvSrem | BvSmod
    ) && terms.width(term) >= LEAST_ABSTRACTED_WIDTH
        && !terms.args(term).iter().any(|&arg| terms.is_literal(arg))
}

impl Abstraction {
    pub fn is_exact(&self) -> bool {
        self.products.is_empty() && self.applications.len() < 2
    }

    /// The lemmas about the terms `in_force` that `model` violates. They hold in every scope.
    pub fn lemmas(
        &mut self,
        terms: &mut Terms,
        in_force: &[Term],
        words: &FxHashMap<Term, Word>,
        model: &mut Model,
    ) -> Result<Vec<Term>> {
        let mut lemmas = self.congruences(terms, in_force, model)?;
        if !lemmas.is_empty() {
            return Ok(lemmas);
        }
        for &term in in_force {
            if self.products.contains(&term) && !is_right(terms, words, model, term)? {
                self.products.remove(&term);
                lemmas.push(definition(terms, words, term));
            }
        }
        Ok(lemmas)
    }

    /// That equal arguments give equal results, for each application that contradicts an earlier one.
    fn congruences(
        &self,
        terms: &mut Terms,
        in_force: &[Term],
        model: &mut Model,
    ) -> Result<Vec<Term>> {
        let mut lemmas = Vec::new();
        let mut table = FxHashMap::default();
        for own in in_force
            .iter()
            .filter_map(|term| self.applications.get(term))
        {
            let place = (&own.function, model.bits(terms, &own.arguments)?);
            let result = model.bits(terms, &own.result)?;
            let (first, first_result) = table.entry(place).or_insert((own, result.clone()));
            if *first_result != result {
                let mut gates = Gates(terms);
                let same_arguments = gates.equal(&own.arguments, &first.arguments);
                let same_result = gates.equal(&own.result, &first.result);
                lemmas.push(gates.ite(same_arguments, same_result, Term::TRUE));
            }
        }
        Ok(lemmas)
    }
}

fn is_right(
    terms: &mut Terms,
    words: &FxHashMap<Term, Word>,
    model: &mut Model,
    product: Term,
) -> Result<bool> {
    let mut values = Vec::new();
    for term in terms.operands(product).iter().chain([&product]) {
        let bits = model.bits(terms, &words[term])?;
        values.push(terms.word_of(&bits));
    }
    let claimed = values.pop();
    Ok(terms.fold(terms.head(product), terms.sort(product), &values) == claimed)
}

fn definition(terms: &mut Terms, words: &FxHashMap<Term, Word>, product: Term) -> Term {
    let operands: Vec<_> = terms
        .args(product)
        .iter()
        .map(|arg| &words[arg][..])
        .collect();
    let mut gates = Gates(terms);
    let circuit = gates
        .operation(product, &operands)
        .expect("a product has a circuit");
    gates.equal(&circuit, &words[&product])
}
