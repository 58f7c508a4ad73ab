//! The SAT solver's model as a formula over the client's symbols.

use super::blaster::is_large_read;
use super::problem::Translation;
use super::refinement::bits_in;
use smelt_core::format::smtlib::Printer;
use smelt_core::term::{Evaluator, Op, Rational, Sort, SymbolKind, Term, Terms, Walk};

impl Translation {
    /// A formula that has the query's assumptions, and gives each free constant and application its value.
    pub fn pins(&self, terms: &mut Terms) -> String {
        let mut walk = Walk::default();
        let formulas = self.formulas.iter().map(|(_, formula)| formula);
        for &formula in formulas.chain(&self.assumptions) {
            walk.reach(terms, formula);
        }
        let mut model = self.model(terms);
        let mut pins = self.assumptions.clone();
        for &term in walk.order() {
            let is_free =
                terms.applied(term, SymbolKind::Declared).is_some() || is_large_read(terms, term);
            let Some(word) = self
                .blaster
                .word(term)
                .filter(|word| is_free && !word.is_empty())
            else {
                continue;
            };
            let bits = bits_in(&mut model, terms, word);
            pin(terms, term, &bits, &mut pins);
        }
        let all = terms.and(&pins);
        Printer::verbatim().term(terms, all)
    }

    /// The values of the circuit's inputs. An unknown that shares the bits of a value may have gates which the solver
    /// has never seen, so gates are evaluated.
    pub fn model(&self, terms: &mut Terms) -> Evaluator {
        let mut model = Evaluator::default();
        for term in terms.all_terms() {
            if let Some(symbol) = terms.free_constant(term)
                && self
                    .encoder
                    .literal(term)
                    .is_some_and(|literal| self.solver.value(literal))
            {
                let definition = terms.definition(symbol, &[], Term::TRUE);
                model.define(terms, definition);
            }
        }
        model
    }
}

/// Adds the formulas which say that `term` has these `bits`.
fn pin(terms: &mut Terms, term: Term, bits: &[bool], pins: &mut Vec<Term>) {
    let sort = terms.sort(term);
    let Some((&[index], _)) = terms.sorts.array(sort) else {
        return pins.push(has_value(terms, term, bits));
    };
    let width = terms
        .sorts
        .width(index)
        .expect("only such arrays have bits");
    for (position, cell) in (0..).zip(bits.chunks(bits.len() >> width)) {
        let index = terms.bits(Rational::from(position), width);
        let read = terms.make(Op::Select, &[term, index]);
        pins.push(has_value(terms, read, cell));
    }
}

fn has_value(terms: &mut Terms, term: Term, bits: &[bool]) -> Term {
    if terms.sort(term) == Sort::BOOL {
        return terms.signed(term, bits[0]);
    }
    let value = terms.word_of(bits);
    terms.eq(term, value)
}
