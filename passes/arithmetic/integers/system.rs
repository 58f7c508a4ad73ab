//! A system of integer constraints as a dense matrix, and the steps of `lattice` on it.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::basis::{MAX_ENTRY, Vector, combined, inverse, reduce};
use super::relaxation::{HalfSpace, dot, find_point};
use smelt_core::analysis::{Constraint, Linear, Relation};
use smelt_core::pipeline::Context;
use smelt_core::term::{Op, Rational, Sort, Symbol, Term, Terms};
use smelt_core::toolkit::Fuel;

/// The matrices are dense, so larger systems would take too long.
const MAX_CONSTANTS: usize = 128;
const MAX_ROWS: usize = 512;
/// A row that a direction loosens by less counts as bounded.
const LOOSENING: f64 = 1e-5;
/// An equation weighs this much more than an inequality, so that the reduction gives it a variable of its own.
const EQUATION_WEIGHT: f64 = 1024.0;
/// Widths are measured in powers of 4, up to this one.
const WIDEST: f64 = 65536.0;

/// Rows `a x <= b` and `a x = b`, with a basis of the integer points.
pub struct System {
    constants: IndexSet<Term, FxBuildHasher>,
    bounds: Vec<i64>,
    relations: Vec<Relation>,
    /// Each vector has its product with each row, and then its coordinates.
    basis: Vec<Vector>,
    /// The vectors that a change of basis has taken out of it.
    dropped: Vec<Vector>,
}

/// New rows, and the values of the old constants in terms of the new ones.
pub struct Improvement {
    pub rows: Vec<Term>,
    pub values: Vec<(Symbol, Term)>,
}

impl System {
    pub fn of(rows: &[Constraint]) -> Option<Self> {
        let constants: IndexSet<_, _> = rows
            .iter()
            .flat_map(|row| &row.form.monomials)
            .map(|&(atom, _)| atom)
            .collect();
        if !(2..=MAX_CONSTANTS).contains(&constants.len()) || rows.len() > MAX_ROWS {
            return None;
        }
        let limit = MAX_ENTRY.unsigned_abs();
        let mut basis = vec![vec![0; rows.len() + constants.len()]; constants.len()];
        for (column, vector) in basis.iter_mut().enumerate() {
            vector[rows.len() + column] = 1;
        }
        let mut bounds = Vec::new();
        for (number, row) in rows.iter().enumerate() {
            bounds.push(-row.form.constant.to_i64_below(limit)?);
            for (atom, coefficient) in &row.form.monomials {
                basis[constants.get_index_of(atom)?][number] = coefficient.to_i64_below(limit)?;
            }
        }
        Some(Self {
            constants,
            bounds,
            relations: rows.iter().map(|row| row.relation).collect(),
            basis,
            dropped: Vec::new(),
        })
    }

    fn rows(&self) -> std::ops::Range<usize> {
        0..self.bounds.len()
    }

    /// What can stand for the rows, if it is better for a solver.
    pub fn improve(mut self, context: &mut Context<'_>, fuel: &mut Fuel) -> Option<Improvement> {
        if let Some(solution) = self.cube_test(fuel) {
            return Some(self.accept(context, &solution));
        }
        let original = self.basis.clone();
        let is_boxed = self.is_boxed();
        let bounded = self.bounded_rows(fuel);
        let (mut kept, mut loose): (Vec<_>, Vec<_>) = self.rows().partition(|&row| bounded[row]);
        let mut direction = self.change_basis(&kept, &loose, fuel);
        if direction.is_none() {
            self.basis.clone_from(&original);
            kept.append(&mut loose);
            direction = self.change_basis(&kept, &loose, fuel);
        }
        let direction = direction?;
        let is_unchanged = self.basis.len() == original.len()
            && self.basis.iter().all(|vector| original.contains(vector));
        if loose.is_empty() && (is_unchanged || is_boxed) {
            return None;
        }

        context.count("unbounded", loose.len());
        context.count("basis", 1);
        let terms = context.terms_mut();
        let variables: Vec<_> = self
            .basis
            .iter()
            .map(|_| terms.fresh_constant("basis", Sort::INT))
            .collect();
        if terms.takes_notes() {
            self.note_witnesses(terms, &variables);
        }
        let steps = self.steps_along(terms, &variables, &loose);
        let mut values = Vec::new();
        for (column, &constant) in self.constants.iter().enumerate() {
            let coordinate = self.bounds.len() + column;
            let mut value = self.form(&variables, coordinate);
            value.add(terms, steps, direction[coordinate].into(), &mut 0);
            value.merge();
            values.push((
                terms.head(constant).symbol(),
                value.to_term(terms, Sort::INT),
            ));
        }
        let row = |row: usize| {
            Constraint {
                form: self.excess(&variables, row),
                relation: self.relations[row],
                sort: Sort::INT,
            }
            .take_term(terms)
        };
        let rows = kept.into_iter().map(row).collect();
        Some(Improvement { rows, values })
    }

    /// Whether each constant has a bound of its own. A solver branches well on those, and a change of basis would make
    /// slanted rows of them. The basis must still be the original one.
    fn is_boxed(&self) -> bool {
        let is_bound =
            |row: usize| self.basis.iter().filter(|vector| vector[row] != 0).count() == 1;
        let bounds: Vec<_> = self.rows().filter(|&row| is_bound(row)).collect();
        self.basis
            .iter()
            .all(|vector| bounds.iter().any(|&row| vector[row] != 0))
    }

    /// Each of `variables` is a coordinate of the old point in the new basis.
    fn note_witnesses(&self, terms: &mut Terms, variables: &[Term]) {
        let vectors: Vec<_> = self
            .basis
            .iter()
            .chain(&self.dropped)
            .map(|vector| &vector[self.bounds.len()..])
            .collect();
        for (&variable, row) in variables.iter().zip(inverse(&vectors)) {
            let mut value = Linear {
                monomials: self.constants.iter().copied().zip(row).collect(),
                constant: Rational::ZERO,
            };
            value.merge();
            let value = value.to_term(terms, Sort::INT);
            terms.note_witness(variable, value);
        }
    }

    /// Reduces the basis for the `kept` rows, and gives a direction that only loosens the `loose` ones.
    fn change_basis(&mut self, kept: &[usize], loose: &[usize], fuel: &mut Fuel) -> Option<Vector> {
        let weights = self.weights(kept, fuel);
        let mut kernel = reduce(&mut self.basis, &weights, fuel);
        let weights: Vec<_> = loose.iter().map(|&row| (row, 1.0)).collect();
        // What no row sees is of no use, so this second kernel gives no direction.
        self.dropped = reduce(&mut kernel, &weights, fuel);
        self.dropped.extend_from_slice(&kernel);
        loosening_direction(
            &kernel,
            loose,
            self.rows().len() + self.constants.len(),
            fuel,
        )
    }

    /// A row weighs the more, the thinner the polyhedron is across it. Then the last vectors of the reduced basis
    /// are those of which few multiples fit, and a solver that branches on them has few cases.
    fn weights(&self, rows: &[usize], fuel: &mut Fuel) -> Vec<(usize, f64)> {
        let space = |row: usize, slack: f64| {
            HalfSpace::new(
                coefficients(&self.basis, row),
                self.bounds[row] as f64 - slack,
            )
        };
        let mut spaces: Vec<_> = rows.iter().map(|&row| space(row, 0.0)).collect();
        let mut allowance = fuel.split_off(fuel.left() / 3);
        let mut weights = Vec::new();
        for (position, &row) in rows.iter().enumerate() {
            if self.relations[row] == Relation::Eq {
                weights.push((row, EQUATION_WEIGHT));
                continue;
            }
            let mut width = 1.0;
            while width < WIDEST {
                spaces[position] = space(row, width);
                if find_point(&spaces, self.basis.len(), &mut allowance).is_none() {
                    break;
                }
                width *= 4.0;
            }
            spaces[position] = space(row, 0.0);
            weights.push((row, 1.0 / width));
        }
        fuel.merge(allowance);
        weights
    }

    /// One entry of the vector that has `variables` for its multiples of the basis.
    fn form(&self, variables: &[Term], entry: usize) -> Linear {
        let monomials = variables
            .iter()
            .zip(&self.basis)
            .map(|(&variable, vector)| (variable, vector[entry].into()));
        let mut form = Linear {
            monomials: monomials.collect(),
            constant: Rational::ZERO,
        };
        form.merge();
        form
    }

    fn excess(&self, variables: &[Term], row: usize) -> Linear {
        Linear {
            constant: (-self.bounds[row]).into(),
            ..self.form(variables, row)
        }
    }

    /// How far to go in the direction. Each step lowers each of the `loose` rows by at least 1.
    fn steps_along(&self, terms: &mut Terms, variables: &[Term], loose: &[usize]) -> Term {
        let mut steps = terms.int(0);
        for &row in loose {
            let excess = self.excess(variables, row).to_term(terms, Sort::INT);
            let is_greater = terms.make(Op::Gt, &[excess, steps]);
            steps = terms.ite(is_greater, excess, steps);
        }
        steps
    }

    fn cube_test(&self, fuel: &mut Fuel) -> Option<Vector> {
        if self.relations.contains(&Relation::Eq) {
            return None;
        }
        let shrunk = |row: usize| {
            let coefficients = coefficients(&self.basis, row);
            let half_cube = coefficients.iter().map(|each| each.abs()).sum::<f64>() / 2.0;
            HalfSpace::new(coefficients, self.bounds[row] as f64 - half_cube)
        };
        let centre = find_point(
            &self.rows().map(shrunk).collect::<Vec<_>>(),
            self.basis.len(),
            fuel,
        )?;
        let point = rounded(&self.basis, &centre, self.basis[0].len())?;
        self.rows()
            .all(|row| point[row] <= self.bounds[row])
            .then_some(point)
    }

    fn accept(&self, context: &mut Context<'_>, solution: &[i64]) -> Improvement {
        let mut values = Vec::new();
        context.count("cube", 1);
        for (&constant, &value) in self.constants.iter().zip(&solution[self.bounds.len()..]) {
            let terms = context.terms_mut();
            values.push((terms.head(constant).symbol(), terms.int(value)));
        }
        Improvement {
            rows: Vec::new(),
            values,
        }
    }

    /// The rows that no direction of the polyhedron loosens. This is a guess, made in floating point.
    fn bounded_rows(&self, fuel: &mut Fuel) -> Vec<bool> {
        let mut cone: Vec<_> = self
            .rows()
            .map(|row| HalfSpace::new(coefficients(&self.basis, row), 0.0))
            .collect();
        for row in self
            .rows()
            .filter(|&row| self.relations[row] == Relation::Eq)
        {
            cone.push(HalfSpace::new(
                cone[row].coefficients.iter().map(|each| -each).collect(),
                0.0,
            ));
        }
        let mut bounded = vec![true; self.bounds.len()];
        loop {
            let mut sum = vec![0.0; self.basis.len()];
            for row in self.rows().filter(|&row| bounded[row]) {
                for (total, each) in sum.iter_mut().zip(&cone[row].coefficients) {
                    *total += each;
                }
            }
            cone.push(HalfSpace {
                coefficients: sum,
                bound: -1.0,
            });
            let Some(direction) = find_point(&cone, self.basis.len(), fuel) else {
                return bounded;
            };
            cone.pop();
            let loosens = |&row: &usize| {
                bounded[row] && dot(&cone[row].coefficients, &direction) < -LOOSENING
            };
            let loosened: Vec<_> = self.rows().filter(loosens).collect();
            if loosened.is_empty() {
                return bounded;
            }
            for row in loosened {
                bounded[row] = self.relations[row] == Relation::Eq;
            }
            fuel.spend(cone.len() * self.basis.len());
        }
    }
}

fn coefficients(vectors: &[Vector], row: usize) -> Vec<f64> {
    vectors.iter().map(|vector| vector[row] as f64).collect()
}

/// The sum of `vectors`, which have `length` entries, times the whole numbers nearest to `multiples`.
fn rounded(vectors: &[Vector], multiples: &[f64], length: usize) -> Option<Vector> {
    let mut sum = vec![0; length];
    for (vector, multiple) in vectors.iter().zip(multiples) {
        sum = combined(&sum, multiple.round() as i64, vector)?;
    }
    Some(sum)
}

/// A sum of vectors of `kernel` that lowers each of `rows`. It is the centre of a cube, so that rounding does no harm.
fn loosening_direction(
    kernel: &[Vector],
    rows: &[usize],
    length: usize,
    fuel: &mut Fuel,
) -> Option<Vector> {
    let shrunk = |&row: &usize| {
        let coefficients = coefficients(kernel, row);
        let margin = coefficients.iter().map(|each| each.abs()).sum::<f64>() + 1.0;
        HalfSpace::new(coefficients, -margin)
    };
    let centre = find_point(
        &rows.iter().map(shrunk).collect::<Vec<_>>(),
        kernel.len(),
        fuel,
    )?;
    rounded(kernel, &centre, length).filter(|direction| rows.iter().all(|&row| direction[row] < 0))
}
