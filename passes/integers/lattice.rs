//! `lattice`: the cube test and a change of basis, for integer constants that occur only in asserted linear constraints.
//!
//! ```text
//! (assert (>= a 0)) (assert (>= b 0)) (assert (<= 1 (+ a (- b) (* 6 c)) 2))   =>   (assert (<= 1 y 2))
//! ```
//!
//! Branch and bound need not end on an unbounded polyhedron, and is slow on a thin, slanted one. Three
//! steps help, after Bromberger and Weidenbach (IJCAR 2016 and 2018):
//!
//! - If the polyhedron holds a cube of edge 1, the centre rounds to a solution. It is checked exactly.
//! - `x = U y` with a unimodular `U` maps the integer points one to one. `U` is chosen so that the bounded
//!   rows get short coefficients, and use as few of the `y` as they can.
//! - If an integer direction `d` leaves some rows as they are and loosens all others, the others can go:
//!   from any solution of the rest, `x + k d` satisfies them for a large enough `k`.
//!
//! Other equations get a unit coefficient (see `equations`).

use indexmap::IndexSet;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::basis::{MAX_ENTRY, Vector, combined, reduce};
use super::equations::with_unit_coefficients;
use super::relaxation::{HalfSpace, dot, find_point};
use crate::analysis::{Constraint, Linear, Relation, conjuncts, integer_constraint};
use crate::error::Result;
use crate::pipeline::{Context, Guarantee, Pass, PassInfo};
use crate::term::{Op, Rational, Sort, Symbol, Term, Terms, Walk};

/// The matrices are dense, so larger systems would take too long.
const MAX_CONSTANTS: usize = 128;
const MAX_ROWS: usize = 512;
/// Floating-point operations for all systems of a script: about a twentieth of a second.
const FUEL: usize = 60_000_000;
/// A row that a direction loosens by less counts as bounded.
const LOOSENING: f64 = 1e-5;
/// An equation weighs this much more than an inequality, so that the reduction gives it a variable of its own.
const EQUATION_WEIGHT: f64 = 1024.0;

pub struct Lattice;

impl Pass for Lattice {
    fn info(&self) -> PassInfo {
        let help = "try the cube test on integer constraints, reduce their basis, drop unbounded ones";
        PassInfo::new("lattice", help, Guarantee::Equisatisfiable).translating()
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let is_difference = context.view().declared_logics().any(|logic| logic.is_difference());
        if !context.terms().may_have_sort(Sort::INT) || is_difference {
            return Ok(());
        }
        let mut blocks = context.blocks();
        let Some(block) = context.sole_block(&blocks) else { return Ok(()) };
        let mut formulas = conjuncts(context.terms_mut(), &blocks[block].assertions);
        let before = formulas.clone();
        let mut fuel = FUEL;
        for group in isolated_groups(context, block, &formulas) {
            context.check_cancelled()?;
            let Some(system) = System::of(context.terms(), group.iter().map(|&position| formulas[position])) else {
                continue;
            };
            if let Some(rows) = system.improve(context, &mut fuel) {
                for position in group {
                    formulas[position] = Term::TRUE;
                }
                formulas.extend(rows);
            }
        }
        for position in 0..before.len() {
            let Some(equation) = integer_constraint(context.terms(), formulas[position]) else { continue };
            if equation.form.monomials.iter().all(|&(atom, _)| context.local_constant(atom, block).is_some())
                && let Some(equations) = with_unit_coefficients(context.terms_mut(), &equation)
            {
                context.count("unit-coefficient", 1);
                formulas[position] = Term::TRUE;
                formulas.extend(equations);
            }
        }
        if formulas != before {
            blocks[block].assertions = formulas;
        }
        context.set_blocks(&blocks)
    }
}

/// The positions of the formulas, in groups that are linear constraints over constants that occur nowhere else.
fn isolated_groups(context: &Context<'_>, block: usize, formulas: &[Term]) -> Vec<Vec<usize>> {
    let terms = context.terms();
    let mut elsewhere = Walk::default();
    let mut rows = Vec::new();
    for (position, &formula) in formulas.iter().enumerate() {
        let is_local = |row: &Constraint| {
            row.form.monomials.iter().all(|&(atom, _)| context.local_constant(atom, block).is_some())
        };
        match integer_constraint(terms, formula).filter(is_local) {
            Some(row) => rows.push((position, row)),
            None => _ = elsewhere.reach(terms, formula),
        }
    }
    let mut sets = UnionFind::new(formulas.len() + 1);
    let entangled = formulas.len();
    let mut first_row = FxHashMap::default();
    for (position, row) in &rows {
        for &(atom, _) in &row.form.monomials {
            let other = if elsewhere.has_seen(atom) { entangled } else { *first_row.entry(atom).or_insert(*position) };
            sets.union(*position, other);
        }
    }
    let mut groups = vec![Vec::new(); formulas.len() + 1];
    for (position, _) in rows {
        groups[sets.find_mut(position)].push(position);
    }
    groups[sets.find_mut(entangled)].clear();
    groups.retain(|group| !group.is_empty());
    groups
}

/// Rows `a x <= b` and `a x = b`, with a basis of the integer points.
struct System {
    constants: IndexSet<Term, FxBuildHasher>,
    bounds: Vec<i64>,
    relations: Vec<Relation>,
    /// Each vector has its product with each row, and then its coordinates.
    basis: Vec<Vector>,
}

impl System {
    fn of(terms: &Terms, formulas: impl Iterator<Item = Term>) -> Option<Self> {
        let rows: Vec<_> = formulas.filter_map(|formula| integer_constraint(terms, formula)).collect();
        let constants: IndexSet<_, _> =
            rows.iter().flat_map(|row| &row.form.monomials).map(|&(atom, _)| atom).collect();
        if !(2..=MAX_CONSTANTS).contains(&constants.len()) || rows.len() > MAX_ROWS {
            return None;
        }
        let small =
            |number: &Rational| number.to_i64().filter(|number| number.unsigned_abs() < MAX_ENTRY.unsigned_abs());
        let mut basis = vec![vec![0; rows.len() + constants.len()]; constants.len()];
        for (column, vector) in basis.iter_mut().enumerate() {
            vector[rows.len() + column] = 1;
        }
        let mut bounds = Vec::new();
        for (number, row) in rows.iter().enumerate() {
            bounds.push(-small(&row.form.constant)?);
            for (atom, coefficient) in &row.form.monomials {
                basis[constants.get_index_of(atom)?][number] = small(coefficient)?;
            }
        }
        Some(Self { constants, bounds, relations: rows.iter().map(|row| row.relation).collect(), basis })
    }

    fn rows(&self) -> std::ops::Range<usize> {
        0..self.bounds.len()
    }

    /// The formulas to put in the place of the rows. The values of the constants are recorded.
    fn improve(mut self, context: &mut Context<'_>, fuel: &mut usize) -> Option<Vec<Term>> {
        if let Some(solution) = self.cube_test(fuel) {
            return Some(self.accept(context, &solution));
        }
        let original = self.basis.clone();
        let bounded = self.bounded_rows(fuel);
        let (kept, loose): (Vec<_>, Vec<_>) = self.rows().partition(|&row| bounded[row]);
        let weights: Vec<_> = kept.iter().map(|&row| (row, self.weight(row))).collect();
        let mut kernel = reduce(&mut self.basis, &weights, fuel);
        let weights: Vec<_> = loose.iter().map(|&row| (row, 1.0)).collect();
        // What no row sees is of no use, so that second kernel is dropped.
        reduce(&mut kernel, &weights, fuel);
        let direction = loosening_direction(&kernel, &loose, self.rows().len() + self.constants.len(), fuel)?;

        if loose.is_empty()
            && self.basis.len() == original.len()
            && self.basis.iter().all(|vector| original.contains(vector))
        {
            return None;
        }

        context.count("unbounded", loose.len());
        context.count("basis", 1);
        let terms = context.terms_mut();
        let variables: Vec<_> = self.basis.iter().map(|_| terms.fresh_constant("basis", Sort::INT)).collect();
        let steps = self.steps_along(terms, &variables, &loose);
        let mut values = Vec::new();
        for (column, &constant) in self.constants.iter().enumerate() {
            let coordinate = self.bounds.len() + column;
            let mut value = self.form(&variables, coordinate);
            value.add(terms, steps, direction[coordinate].into(), &mut 0);
            value.merge();
            values.push((Symbol(terms.head(constant).data), value.to_term(terms, Sort::INT)));
        }
        let row = |row: usize| {
            Constraint { form: self.excess(&variables, row), relation: self.relations[row], sort: Sort::INT }
                .take_term(terms)
        };
        let rows = kept.into_iter().map(row).collect();
        context.assign_all(values);
        Some(rows)
    }

    fn weight(&self, row: usize) -> f64 {
        let largest = self.basis.iter().map(|vector| vector[row].abs()).max().unwrap_or(1) as f64;
        if self.relations[row] == Relation::Eq { EQUATION_WEIGHT } else { 1.0 / largest.sqrt() }
    }

    /// One entry of the vector that has `variables` for its multiples of the basis.
    fn form(&self, variables: &[Term], entry: usize) -> Linear {
        let monomials = variables.iter().zip(&self.basis).map(|(&variable, vector)| (variable, vector[entry].into()));
        let mut form = Linear { monomials: monomials.collect(), constant: Rational::ZERO };
        form.merge();
        form
    }

    fn excess(&self, variables: &[Term], row: usize) -> Linear {
        Linear { constant: (-self.bounds[row]).into(), ..self.form(variables, row) }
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

    fn cube_test(&self, fuel: &mut usize) -> Option<Vector> {
        if self.relations.contains(&Relation::Eq) {
            return None;
        }
        let shrunk = |row: usize| {
            let coefficients = coefficients(&self.basis, row);
            let half_cube = coefficients.iter().map(|each| each.abs()).sum::<f64>() / 2.0;
            HalfSpace::new(coefficients, self.bounds[row] as f64 - half_cube)
        };
        let centre = find_point(&self.rows().map(shrunk).collect::<Vec<_>>(), self.basis.len(), fuel)?;
        let point = rounded(&self.basis, &centre, self.basis[0].len())?;
        self.rows().all(|row| point[row] <= self.bounds[row]).then_some(point)
    }

    fn accept(&self, context: &mut Context<'_>, solution: &[i64]) -> Vec<Term> {
        context.count("cube", 1);
        for (&constant, &value) in self.constants.iter().zip(&solution[self.bounds.len()..]) {
            let terms = context.terms_mut();
            let assignment = (Symbol(terms.head(constant).data), terms.int(value));
            context.assign_all([assignment]);
        }
        Vec::new()
    }

    /// The rows that no direction of the polyhedron loosens. This is a guess, made in floating point.
    fn bounded_rows(&self, fuel: &mut usize) -> Vec<bool> {
        let mut cone: Vec<_> = self.rows().map(|row| HalfSpace::new(coefficients(&self.basis, row), 0.0)).collect();
        for row in self.rows().filter(|&row| self.relations[row] == Relation::Eq) {
            cone.push(HalfSpace::new(cone[row].coefficients.iter().map(|each| -each).collect(), 0.0));
        }
        let mut bounded = vec![true; self.bounds.len()];
        loop {
            let mut sum = vec![0.0; self.basis.len()];
            for row in self.rows().filter(|&row| bounded[row]) {
                for (total, each) in sum.iter_mut().zip(&cone[row].coefficients) {
                    *total += each;
                }
            }
            cone.push(HalfSpace { coefficients: sum, bound: -1.0 });
            let Some(direction) = find_point(&cone, self.basis.len(), fuel) else { return bounded };
            cone.pop();
            let loosens = |&row: &usize| bounded[row] && dot(&cone[row].coefficients, &direction) < -LOOSENING;
            let loosened: Vec<_> = self.rows().filter(loosens).collect();
            if loosened.is_empty() {
                return bounded;
            }
            for row in loosened {
                bounded[row] = self.relations[row] == Relation::Eq;
            }
            *fuel = fuel.saturating_sub(cone.len() * self.basis.len());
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
fn loosening_direction(kernel: &[Vector], rows: &[usize], length: usize, fuel: &mut usize) -> Option<Vector> {
    let shrunk = |&row: &usize| {
        let coefficients = coefficients(kernel, row);
        let margin = coefficients.iter().map(|each| each.abs()).sum::<f64>() + 1.0;
        HalfSpace::new(coefficients, -margin)
    };
    let centre = find_point(&rows.iter().map(shrunk).collect::<Vec<_>>(), kernel.len(), fuel)?;
    rounded(kernel, &centre, length).filter(|direction| rows.iter().all(|&row| direction[row] < 0))
}
