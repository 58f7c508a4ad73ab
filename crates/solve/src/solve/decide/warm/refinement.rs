//! What the circuit leaves open, and the lemmas that a wrong model asks for.
//!
//! Applications of free functions, reads of large arrays and wide products start as fresh bits. That only adds models, so
//! `unsat` is right. A model stands once it asks for no lemma.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use smelt_core::term::{Evaluator, Op, Outcome, Symbol, Term, Terms};
use smelt_core::toolkit::{Gates, Word};

/// A narrower product gets its circuit at once, since a refinement would cost more than that.
const LEAST_ABSTRACTED_WIDTH: u32 = 32;

/// A free function or array, with its arguments of uninterpreted sorts.
pub type Function = (Symbol, Vec<Term>);

#[derive(Default)]
pub struct Abstraction {
    /// The bits of the arguments and of the result, for each application.
    pub applications: IndexMap<Function, Vec<[Word; 2]>>,
    /// The products, quotients and remainders that have no circuit yet.
    pub products: Vec<Term>,
}

pub fn is_wide_product(terms: &Terms, term: Term) -> bool {
    use Op::*;
    matches!(
        terms.op(term),
        BvMul | BvUdiv | BvUrem | BvSdiv | BvSrem | BvSmod
    ) && terms.width(term) >= LEAST_ABSTRACTED_WIDTH
        && !terms.args(term).iter().any(|&arg| terms.is_literal(arg))
}

pub fn bits_in(model: &mut Evaluator, terms: &mut Terms, word: &[Term]) -> Vec<bool> {
    let is_set = |&bit: &Term| matches!(model.evaluate(terms, bit), Ok(Outcome::Value(Term::TRUE)));
    word.iter().map(is_set).collect()
}

impl Abstraction {
    pub fn is_exact(&self) -> bool {
        self.products.is_empty() && self.applications.values().all(|all| all.len() < 2)
    }

    /// The lemmas that `model` violates. They hold in every scope.
    pub fn lemmas(
        &mut self,
        terms: &mut Terms,
        words: &FxHashMap<Term, Word>,
        model: &mut Evaluator,
    ) -> Vec<Term> {
        let mut lemmas = self.congruences(terms, model);
        if lemmas.is_empty() {
            self.products.retain(|&product| {
                let is_right = is_right(terms, words, model, product);
                if !is_right {
                    lemmas.push(definition(terms, words, product));
                }
                is_right
            });
        }
        lemmas
    }

    /// That equal arguments give equal results, for each application that contradicts an earlier one.
    fn congruences(&self, terms: &mut Terms, model: &mut Evaluator) -> Vec<Term> {
        let mut lemmas = Vec::new();
        for applications in self.applications.values() {
            let mut table = FxHashMap::default();
            for own in applications {
                let [arguments, result] = own.each_ref().map(|word| bits_in(model, terms, word));
                let (first, first_result) = table.entry(arguments).or_insert((own, result.clone()));
                if *first_result != result {
                    let mut gates = Gates(terms);
                    let [same_arguments, same_result] =
                        [0, 1].map(|at| gates.equal(&own[at], &first[at]));
                    lemmas.push(gates.ite(same_arguments, same_result, Term::TRUE));
                }
            }
        }
        lemmas
    }
}

fn is_right(
    terms: &mut Terms,
    words: &FxHashMap<Term, Word>,
    model: &mut Evaluator,
    product: Term,
) -> bool {
    let mut value_of = |terms: &mut Terms, term: &Term| {
        let bits = bits_in(model, terms, &words[term]);
        terms.word_of(&bits)
    };
    let operands = Vec::from_iter(
        terms
            .operands(product)
            .iter()
            .map(|arg| value_of(terms, arg)),
    );
    terms.fold(terms.head(product), terms.sort(product), &operands)
        == Some(value_of(terms, &product))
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
