//! Which conjuncts define a constant, so that it can go altogether.

use std::rc::Rc;

use indexmap::IndexMap;

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::ranges::Ranges;
use smelt_core::analysis::{Constraint, Dependencies, Frozen, Lifetimes};
use smelt_core::pipeline::Context;
use smelt_core::script::Logic;
use smelt_core::term::{Has, Op, Rational, Sort, Term, Terms, Walk};
use smelt_core::toolkit::Inverse;

pub struct Solver {
    frozen: Rc<Frozen>,
    lifetimes: Rc<Lifetimes>,
    width: usize,
    /// The logic, if it is one of differences.
    differences: Option<Logic>,
    /// The walk is kept from block to block, since a new one would cost as much as the store is large.
    walk: Walk,
}

struct Solution {
    value: Term,
    /// Where the conjunct that gives it stands.
    position: usize,
}

type Solutions = IndexMap<Term, Solution, FxBuildHasher>;

impl Solver {
    pub fn new(context: &Context<'_>, width: usize) -> Self {
        let differences = context
            .view()
            .declared_logics()
            .find(|logic| logic.is_difference());
        Self {
            frozen: context.frozen(),
            lifetimes: context.lifetimes(),
            width,
            differences,
            walk: Walk::default(),
        }
    }

    /// Takes definitions out of the conjuncts of a block, and gives them. No constant depends on itself through them.
    pub fn solve(
        &mut self,
        terms: &mut Terms,
        conjuncts: &mut Vec<Term>,
        block: usize,
    ) -> Vec<(Term, Term)> {
        let mut found = Solutions::default();
        let ranges = Ranges::new(conjuncts);
        for (position, &conjunct) in conjuncts.iter().enumerate() {
            let can_go = |terms: &Terms, term| {
                let symbol = self.frozen.loose_constant(terms, term);
                symbol.is_some_and(|symbol| self.lifetimes.covers(block, symbol))
                    && !found.contains_key(&term)
            };
            if let Some((constant, value)) = self.definition(terms, conjunct, &ranges, can_go) {
                found.insert(constant, Solution { value, position });
            }
        }
        drop_cycles(terms, &mut found, &mut self.walk);
        for (&constant, solution) in &found {
            if terms.takes_notes() {
                let equation = terms.eq(constant, solution.value);
                terms.note_follows(&[conjuncts[solution.position]], &[equation], "solved");
            }
            conjuncts[solution.position] = Term::TRUE;
        }
        conjuncts.retain(|&conjunct| conjunct != Term::TRUE);
        found
            .into_iter()
            .map(|(constant, solution)| (constant, solution.value))
            .collect()
    }

    fn definition(
        &self,
        terms: &mut Terms,
        conjunct: Term,
        ranges: &Ranges<'_>,
        can_go: impl Fn(&Terms, Term) -> bool,
    ) -> Option<(Term, Term)> {
        let (atom, positive) = terms.unsigned(conjunct);
        if can_go(terms, atom) {
            return Some((atom, positive.into()));
        }
        let [left, right] = terms
            .matches(atom, Op::Eq)
            .filter(|_| terms.is_ground(atom))?;
        let sort = terms.sort(left);
        // Of two constants, the newer goes, so that such equations never form a cycle.
        let plain = [
            (left.max(right), left.min(right)),
            (left.min(right), left.max(right)),
        ]
        .into_iter()
        .find(|&(side, _)| can_go(terms, side));
        match plain {
            Some((constant, value)) if sort == Sort::BOOL => {
                return Some((constant, terms.signed(value, positive)));
            }
            _ if !positive || sort == Sort::REG_LAN => return None,
            Some((_, value))
                if !sort.is_numeric()
                    || self.differences.is_none()
                    || terms.args(value).is_empty() =>
            {
                return plain;
            }
            None if terms.sorts.width(sort).is_some() => {
                return isolated(terms, left, right, &can_go)
                    .or_else(|| isolated(terms, right, left, &can_go));
            }
            _ => {}
        }
        let mut equation = Constraint::of(terms, atom, true, &mut self.width.saturating_mul(4))
            .filter(|equation| equation.form.monomials.len() <= self.width)?;
        if equation.normalize().is_some() {
            return None;
        }
        let monomials = &equation.form.monomials;
        let is_offset = monomials.len() <= 2
            && monomials
                .iter()
                .all(|(atom, coefficient)| coefficient.is_unit() && terms.args(*atom).is_empty());
        if self
            .differences
            .is_some_and(|logic| !is_offset || logic.has(Logic::FUNCTIONS))
        {
            return None;
        }
        let is_solvable = |(atom, coefficient): &&(Term, Rational)| {
            (sort == Sort::REAL || coefficient.is_unit()) && can_go(terms, *atom)
        };
        let &(constant, _) = monomials
            .iter()
            .filter(is_solvable)
            .rfind(|&&(atom, _)| !ranges.is_digit(terms, atom, &equation))?;
        Some((
            constant,
            equation.form.solved_for(constant).to_term(terms, sort),
        ))
    }
}

/// Solves the bit-vector equation `side = other` for an operand of `side`, if its operator can be undone.
fn isolated(
    terms: &mut Terms,
    side: Term,
    other: Term,
    can_go: impl Fn(&Terms, Term) -> bool,
) -> Option<(Term, Term)> {
    let args = terms.args(side);
    let position = args.iter().position(|&operand| can_go(terms, operand))?;
    let constant = args[position];
    let inverse = Inverse::of(terms, terms.op(side), args, position)
        .filter(|inverse| !inverse.multiplies())?;
    Some((
        constant,
        inverse.at(terms, other, |terms, op, args| terms.make(op, args)),
    ))
}

/// The occurs check. Of the definitions on a cycle, one is kept if its own value is free of it.
fn drop_cycles(terms: &Terms, found: &mut Solutions, walk: &mut Walk) {
    let mut cyclic = FxHashSet::default();
    for component in dependencies(terms, found, walk).cycles() {
        let members: FxHashSet<_> = component.iter().copied().collect();
        let mut constants: Vec<_> = component
            .into_iter()
            .filter(|term| found.contains_key(term))
            .collect();
        constants.sort_unstable();
        if let Some(newest) = constants.last() {
            walk.clear();
            let in_value =
                walk.reach_where(terms, found[newest].value, |term| members.contains(&term));
            if !in_value.contains(newest) {
                constants.pop();
            }
        }
        cyclic.extend(constants);
    }
    found.retain(|constant, solution| !cyclic.contains(constant) && solution.value != *constant);
}

/// An edge from each constant to its value, and from each term to the operands that lead to such a constant.
fn dependencies(terms: &Terms, found: &Solutions, walk: &mut Walk) -> Dependencies {
    let mut graph = Dependencies::default();
    walk.clear();
    let mut leads_to_found = FxHashSet::default();
    for (&constant, solution) in found
        .iter()
        .filter(|(_, solution)| terms.has(solution.value, Has::Symbol))
    {
        graph.add(constant, solution.value);
        for &term in walk.reach_where(terms, solution.value, |term| terms.has(term, Has::Symbol)) {
            let mut leads = terms.args(term).is_empty() && found.contains_key(&term);
            for &arg in terms
                .args(term)
                .iter()
                .filter(|arg| leads_to_found.contains(*arg))
            {
                graph.add(term, arg);
                leads = true;
            }
            if leads {
                leads_to_found.insert(term);
            }
        }
    }
    graph
}
