//! Gives an integer equation a unit coefficient, so that `propagate` can solve it.
//!
//! ```text
//! 3 x + 7 y = 5   =>   x = t - 2 y,   3 t + y = 5
//! ```
//!
//! This is Euclid's algorithm. The fresh `t` is `x + 2 y`, so each solution extends to one of the new equations.

use smelt_core::analysis::{Constraint, Linear, Relation};
use smelt_core::term::{Rational, Sort, Term, Terms};

/// Each step at least halves the least coefficient, so this covers coefficients of 16 bits.
const STEPS: usize = 16;
/// `propagate` solves no wider equation by default, and each step adds a constant.
const WIDTH: usize = 7;

/// Equations that together say what `equation` does, each with a unit coefficient. `None` if it has one already.
pub fn with_unit_coefficients(terms: &mut Terms, equation: &Constraint) -> Option<Vec<Term>> {
    let mut form = equation.form.clone();
    let has_unit = |form: &Linear| {
        form.monomials
            .iter()
            .any(|(_, coefficient)| coefficient.is_unit())
    };
    if equation.relation != Relation::Eq || form.monomials.len() > WIDTH || has_unit(&form) {
        return None;
    }
    let half = &Rational::ONE / &Rational::from(2);
    let mut equations = Vec::new();
    for _ in 0..STEPS {
        let (atom, least) = form
            .monomials
            .iter()
            .min_by_key(|(_, coefficient)| coefficient.abs())?
            .clone();
        let mut definition = Linear::default();
        for (other, coefficient) in &form.monomials {
            definition
                .monomials
                .push((*other, (&(coefficient / &least) + &half).floor()));
        }
        let fresh = terms.fresh_constant("euclid", Sort::INT);
        definition.monomials.push((fresh, Rational::MINUS_ONE));
        definition.merge();
        if terms.takes_notes() {
            let value = definition.solved_for(fresh).to_term(terms, Sort::INT);
            terms.note_witness(fresh, value);
        }
        form = form.plus(&-&least, &definition);
        let value = definition.solved_for(atom).to_term(terms, Sort::INT);
        equations.push(terms.eq(atom, value));
        if has_unit(&form) {
            equations.push(
                Constraint {
                    form,
                    relation: Relation::Eq,
                    sort: Sort::INT,
                }
                .take_term(terms),
            );
            return Some(equations);
        }
    }
    None
}
