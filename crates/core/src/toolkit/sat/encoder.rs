//! Gives a SAT solver the definitions of formulas as they come, each gate once.

use super::Solver;
use crate::format::boolean::{Circuit, Cnf, Literal};
use crate::term::{Table, Term, Terms, Walk};

/// The literals that stand for formulas in one [`Solver`].
#[derive(Default)]
pub struct Encoder {
    /// The literal of each formula that is encoded, and 0 for any other.
    literals: Table<Term, Literal>,
    scratch: (Walk, Table<Term, Literal>),
}

impl Encoder {
    /// A literal for each of `formulas`. The clauses that this adds only define new variables, so they may stay when
    /// a formula is no longer wanted.
    pub fn encode(
        &mut self,
        terms: &Terms,
        formulas: &[Term],
        solver: &mut Solver,
    ) -> Vec<Literal> {
        let is_encoded = |term| self.literals.get(term) != 0;
        let circuit = Circuit::above(terms, formulas, &mut self.scratch, is_encoded, |_| ());

        // The solver's literal for each node of the circuit, which counts from 1.
        let mut images = vec![0];
        for &input in &circuit.inputs {
            let literal = self.literals.at(input);
            if *literal == 0 {
                *literal = solver.new_variable();
            }
            images.push(*literal);
        }
        images.resize_with(circuit.len() + 1, || solver.new_variable());
        let image = |literal: Literal| images[literal.unsigned_abs() as usize] * literal.signum();

        let cnf = Cnf::of_every_gate(&circuit);
        solver.literals.extend(cnf.literals.into_iter().map(image));
        let (gates, nodes) = &mut self.scratch;
        for &gate in gates.order() {
            self.literals.set(gate, image(nodes.get(gate)));
            nodes.set(gate, 0);
        }
        gates.clear();
        circuit.roots.into_iter().map(image).collect()
    }

    /// The literal of `formula`, if it is encoded.
    pub fn literal(&self, formula: Term) -> Option<Literal> {
        Some(self.literals.get(formula)).filter(|&literal| literal != 0)
    }
}
