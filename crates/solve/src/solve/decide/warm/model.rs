//! The values of words in the SAT solver's last model.

use smelt_core::error::{Error, Result};
use smelt_core::term::{Evaluator, Outcome, Term, Terms, Walk};
use smelt_core::toolkit::sat::{Encoder, Solver};

/// An unknown that shares the bits of a value may have gates which the solver has never seen, so gates are evaluated.
pub struct Model<'a> {
    encoder: &'a Encoder,
    solver: &'a Solver,
    evaluator: Evaluator,
    /// The gates whose inputs the evaluator knows.
    known: Walk,
}

impl<'a> Model<'a> {
    pub fn new(encoder: &'a Encoder, solver: &'a Solver) -> Self {
        Self {
            encoder,
            solver,
            evaluator: Evaluator::default(),
            known: Walk::default(),
        }
    }

    pub fn bits(&mut self, terms: &mut Terms, word: &[Term]) -> Result<Vec<bool>> {
        word.iter().map(|&bit| self.bit(terms, bit)).collect()
    }

    fn bit(&mut self, terms: &mut Terms, bit: Term) -> Result<bool> {
        for &gate in self.known.reach(terms, bit) {
            if let Some(input) = terms.free_constant(gate) {
                let is_set = self
                    .encoder
                    .literal(gate)
                    .is_some_and(|it| self.solver.value(it));
                let definition = terms.definition(input, &[], is_set.into());
                self.evaluator.define(terms, definition);
            }
        }
        self.evaluator.refuel();
        match self.evaluator.evaluate(terms, bit)? {
            Outcome::Value(value) => Ok(value == Term::TRUE),
            Outcome::Unknown(_) => Err(Error::limit("the circuit is too large to evaluate")),
        }
    }
}
