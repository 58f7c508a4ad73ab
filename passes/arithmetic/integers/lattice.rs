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

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::equations::with_unit_coefficients;
use super::system::System;
use smelt_core::analysis::{Constraint, conjuncts};
use smelt_core::error::Result;
use smelt_core::pipeline::{Context, Guarantee, Pass, PassInfo, Requires};
use smelt_core::term::{Sort, Term, Walk};
use smelt_core::toolkit::integer_constraint;

/// How many floating-point operations all systems of a script may take. That is about a twentieth of a second.
const OPERATIONS: usize = 60_000_000;

pub struct Lattice;

impl Pass for Lattice {
    fn info(&self) -> PassInfo {
        let help =
            "try the cube test on integer constraints, reduce their basis, drop unbounded ones";
        PassInfo::new("lattice", help, Guarantee::Equisatisfiable)
            .waiving(Requires::COMPUTABLE_VALUES)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let is_difference = context
            .view()
            .declared_logics()
            .any(|logic| logic.is_difference());
        if !context.terms().may_have_sort(Sort::INT) || is_difference {
            return Ok(());
        }
        let mut blocks = context.blocks();
        let Some(block) = context.sole_block(&blocks) else {
            return Ok(());
        };
        let mut formulas = conjuncts(context.terms_mut(), &blocks[block].assertions);
        let before = formulas.clone();
        let mut fuel = context.fuel(OPERATIONS);
        for group in isolated_groups(context, block, &formulas) {
            context.check_cancelled()?;
            let Some(system) = System::of(&group.rows) else {
                continue;
            };
            if let Some(improvement) = system.improve(context, &mut fuel) {
                context.eliminate_all(improvement.values)?;
                for position in group.positions {
                    formulas[position] = Term::TRUE;
                }
                formulas.extend(improvement.rows);
            }
        }
        let mut summands = context.fuel(context.budget());
        for position in 0..before.len() {
            let Some(equation) =
                integer_constraint(context.terms(), formulas[position], &mut summands)
            else {
                continue;
            };
            if equation
                .form
                .monomials
                .iter()
                .all(|&(atom, _)| context.local_constant(atom, block).is_some())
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

/// Linear constraints over constants that occur nowhere else.
#[derive(Clone, Default)]
struct Group {
    /// Where they stand among the formulas.
    positions: Vec<usize>,
    rows: Vec<Constraint>,
}

fn isolated_groups(context: &Context<'_>, block: usize, formulas: &[Term]) -> Vec<Group> {
    let terms = context.terms();
    let mut summands = context.fuel(context.budget());
    let mut elsewhere = Walk::default();
    let mut rows = Vec::new();
    for (position, &formula) in formulas.iter().enumerate() {
        let is_local = |row: &Constraint| {
            row.form
                .monomials
                .iter()
                .all(|&(atom, _)| context.local_constant(atom, block).is_some())
        };
        match integer_constraint(terms, formula, &mut summands).filter(is_local) {
            Some(row) => rows.push((position, row)),
            None => _ = elsewhere.reach(terms, formula),
        }
    }
    let mut sets = UnionFind::new(formulas.len() + 1);
    let entangled = formulas.len();
    let mut first_row = FxHashMap::default();
    for (position, row) in &rows {
        for &(atom, _) in &row.form.monomials {
            let other = if elsewhere.has_seen(atom) {
                entangled
            } else {
                *first_row.entry(atom).or_insert(*position)
            };
            sets.union(*position, other);
        }
    }
    let mut groups = vec![Group::default(); formulas.len() + 1];
    for (position, row) in rows {
        let group = &mut groups[sets.find_mut(position)];
        group.positions.push(position);
        group.rows.push(row);
    }
    groups.remove(sets.find_mut(entangled));
    groups.retain(|group| !group.rows.is_empty());
    groups
}
