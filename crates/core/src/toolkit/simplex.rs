//! Whether linear constraints can hold together over the reals, by the simplex method.
//!
//! Only the verdicts "impossible" and "implied" are relied on. They hold for integers too, and
//! whatever the atoms stand for. When the fuel runs out, nothing more is found to be either.

use std::cmp::Ordering;
use std::rc::Rc;

use super::Fuel;
use crate::analysis::{Constraint, Linear, Relation};
use crate::term::{Rational, Term};

/// The infinitesimal by which a strict constraint holds. The ids above it are slack variables, and
/// no store has that many terms.
const DELTA: Term = Term(0xf000_0000);

/// A conjunction of constraints. A clone shares its rows, so trying out one more constraint is cheap.
#[derive(Clone, Default)]
pub struct Polyhedron {
    /// Each form is 0, and has its basic variable with coefficient -1. No other row has that one.
    /// The row of a slack variable has no atom.
    rows: Vec<(Term, Rc<Linear>)>,
    slacks: u32,
}

/// The sign of what is left of `form` without its variables.
fn sign_at_origin(form: &Linear) -> Ordering {
    form.constant.sign().then_with(|| {
        form.coefficient(DELTA)
            .map_or(Ordering::Equal, Rational::sign)
    })
}

fn first_atom(form: &Linear) -> Option<Term> {
    form.monomials
        .first()
        .map(|&(variable, _)| variable)
        .filter(|&variable| variable < DELTA)
}

/// Charges for making `form`. Numbers that outgrow half a word cost far more, since they will be multiplied.
fn spend(fuel: &mut Fuel, form: &Linear) {
    let numbers = form
        .monomials
        .iter()
        .map(|(_, factor)| factor)
        .chain([&form.constant]);
    fuel.spend(
        3 + numbers
            .map(|number| 1 + 16 * (number.bits() as usize / 32).pow(2))
            .sum::<usize>(),
    );
}

impl Polyhedron {
    /// Adds a constraint. Gives false if they cannot hold together.
    pub fn add(&mut self, constraint: &Constraint, fuel: &mut Fuel) -> bool {
        self.reduced(&constraint.form, fuel)
            .is_none_or(|form| self.add_reduced(form, constraint.relation, fuel))
    }

    /// Whether `constraint` is known to hold wherever these constraints do.
    pub fn implies(&self, constraint: &Constraint, fuel: &mut Fuel) -> bool {
        // An atom that is left can take any value.
        let Some(form) = self
            .reduced(&constraint.form, fuel)
            .filter(|form| first_atom(form).is_none())
        else {
            return false;
        };
        let mut opposite = form.clone();
        opposite.scale(&Rational::MINUS_ONE);
        let mut rules_out = |form: Linear, relation| {
            sign_at_origin(&form).is_ge() && !self.clone().add_reduced(form, relation, fuel)
        };
        match constraint.relation {
            Relation::Le => rules_out(opposite, Relation::Lt),
            Relation::Lt => rules_out(opposite, Relation::Le),
            Relation::Eq => rules_out(opposite, Relation::Lt) && rules_out(form, Relation::Lt),
        }
    }

    /// `form` without basic variables, if the fuel lasts.
    fn reduced(&self, form: &Linear, fuel: &mut Fuel) -> Option<Linear> {
        fuel.spend(1 + self.rows.len() / 4);
        let mut form = form.clone();
        for (basic, row) in &self.rows {
            if let Some(factor) = form.coefficient(*basic).filter(|_| !fuel.is_empty()) {
                form = form.plus(factor, row);
                spend(fuel, &form);
            }
        }
        (!fuel.is_empty()).then_some(form)
    }

    fn add_reduced(&mut self, mut form: Linear, relation: Relation, fuel: &mut Fuel) -> bool {
        if relation != Relation::Eq {
            self.slacks += 1;
            form.monomials
                .push((Term(DELTA.0 + self.slacks), Rational::ONE));
        }
        if relation == Relation::Lt {
            form.monomials.push((DELTA, Rational::ONE));
            form.merge();
        }
        let newest_slack = form
            .monomials
            .last()
            .map(|&(variable, _)| variable)
            .filter(|&variable| variable > DELTA);
        let Some(basic) = first_atom(&form).or(newest_slack) else {
            return sign_at_origin(&form).is_eq();
        };
        self.pivot(form, basic, fuel);
        basic < DELTA || self.repair(fuel)
    }

    /// Makes `equation` the row of `basic`.
    fn pivot(&mut self, mut equation: Linear, basic: Term, fuel: &mut Fuel) {
        equation.scale(
            &(&Rational::MINUS_ONE / equation.coefficient(basic).expect("the variable occurs")),
        );
        for (_, row) in &mut self.rows {
            if let Some(factor) = row.coefficient(basic) {
                *row = Rc::new(row.plus(factor, &equation));
                spend(fuel, row);
            }
        }
        self.rows.push((basic, Rc::new(equation)));
    }

    /// Pivots until no slack variable is negative. Taking the least variables, as Bland does, rules out cycles.
    fn repair(&mut self, fuel: &mut Fuel) -> bool {
        while !fuel.is_empty() {
            let negative = self
                .rows
                .iter()
                .enumerate()
                .filter(|(_, (basic, row))| *basic > DELTA && sign_at_origin(row).is_lt());
            let Some((at, _)) = negative.min_by_key(|(_, (basic, _))| *basic) else {
                break;
            };
            let (_, row) = self.rows.swap_remove(at);
            spend(fuel, &row);
            let raising = row
                .monomials
                .iter()
                .find(|(variable, factor)| *variable > DELTA && !factor.is_negative());
            let Some(&(entering, _)) = raising else {
                return false;
            };
            self.pivot(Rc::unwrap_or_clone(row), entering, fuel);
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::Sort;

    /// `a x + b y + c`, compared to 0.
    fn constraint([a, b, c]: [i64; 3], relation: Relation) -> Constraint {
        let mut form = Linear {
            monomials: vec![(Term(10), a.into()), (Term(11), b.into())],
            constant: c.into(),
        };
        form.merge();
        Constraint {
            form,
            relation,
            sort: Sort::REAL,
        }
    }

    fn polyhedron(constraints: &[Constraint]) -> Option<Polyhedron> {
        let mut polyhedron = Polyhedron::default();
        constraints
            .iter()
            .all(|constraint| polyhedron.add(constraint, &mut Fuel::new(usize::MAX)))
            .then_some(polyhedron)
    }

    /// With coefficients up to 1 and constants up to 2, every region that is not empty has a point on this grid.
    fn has_point(rows: &[([i64; 3], Relation)]) -> bool {
        const STEPS: i64 = 8;
        let holds_at = |x: i64, y: i64| {
            rows.iter().all(|&([a, b, c], relation)| match relation {
                Relation::Eq => a * x + b * y + c * STEPS == 0,
                Relation::Le => a * x + b * y + c * STEPS <= 0,
                Relation::Lt => a * x + b * y + c * STEPS < 0,
            })
        };
        (-6 * STEPS..=6 * STEPS).any(|x| (-6 * STEPS..=6 * STEPS).any(|y| holds_at(x, y)))
    }

    #[test]
    fn feasibility_agrees_with_a_search_of_the_grid() {
        let mut random = crate::random::Random::new(1);
        let mut verdicts = [0, 0];
        for _ in 0..300 {
            let mut row = || {
                let numbers = [1, 1, 2].map(|most| random.below(2 * most + 1) as i64 - most as i64);
                (
                    numbers,
                    [Relation::Eq, Relation::Le, Relation::Le, Relation::Lt][random.index(4)],
                )
            };
            let rows = [row(), row(), row(), row()];
            let is_feasible =
                polyhedron(&rows.map(|(numbers, relation)| constraint(numbers, relation)))
                    .is_some();
            assert_eq!(is_feasible, has_point(&rows), "{rows:?}");
            verdicts[usize::from(is_feasible)] += 1;
        }
        assert!(verdicts.iter().all(|&count| count > 50), "{verdicts:?}");
    }

    #[test]
    fn an_implication_minds_strictness_and_needs_fuel() {
        let triangle =
            [[-1, 0, 0], [0, -1, 0], [1, 1, -1]].map(|numbers| constraint(numbers, Relation::Le));
        let triangle = polyhedron(&triangle).unwrap();
        assert!(triangle.implies(&constraint([1, 0, -1], Relation::Le), &mut Fuel::new(1000)));
        assert!(!triangle.implies(&constraint([1, 0, -1], Relation::Lt), &mut Fuel::new(1000)));
        assert!(!triangle.implies(&constraint([1, -1, 0], Relation::Eq), &mut Fuel::new(1000)));
        assert!(!triangle.implies(&constraint([1, 0, -1], Relation::Le), &mut Fuel::new(0)));
    }
}
