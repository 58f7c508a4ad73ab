//! The SAT solver's model as a formula over the client's symbols.

use super::blaster::is_large_read;
use super::model::Model;
use super::problem::Translation;
use smelt_core::error::Result;
use smelt_core::format::smtlib::Printer;
use smelt_core::term::{Op, Rational, Sort, SymbolKind, Term, Terms};

impl Translation {
    /// A formula that has the query's assumptions, and gives each free constant and application its value.
    pub fn pins(&self, terms: &mut Terms) -> Result<String> {
        let mut model = Model::new(&self.encoder, &self.solver);
        let mut pins = self.assumptions.clone();
        for term in self.terms_in_force(terms) {
            let is_free =
                terms.applied(term, SymbolKind::Declared).is_some() || is_large_read(terms, term);
            let Some(word) = self
                .blaster
                .word(term)
                .filter(|word| is_free && !word.is_empty())
            else {
                continue;
            };
            let bits = model.bits(terms, word)?;
            pin(terms, term, &bits, &mut pins);
        }
        let all = terms.and(&pins);
        Ok(Printer::verbatim().term(terms, all))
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
