//! `probe`: finds literals that the asserted clauses imply, and literals that they make equivalent.
//!
//! ```text
//! (assert (or p q)) (assert (or p (not q)))                 =>   and also (assert p)
//! (assert (or (not a) (> x 0))) (assert (or a (not (> x 0))))   =>   and also (assert (= a (> x 0)))
//! ```
//!
//! Each atom is assumed true and then false, with unit propagation. If one way fails, the other holds. What
//! follows both ways holds too, and what follows one way and is denied the other is equivalent to the atom. The
//! pass only adds these consequences, for `propagate` to use.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use smelt_core::analysis::operands;
use smelt_core::error::Result;
use smelt_core::pipeline::{Context, Guarantee, Pass, PassInfo};
use smelt_core::term::{Op, Term, Terms};
use smelt_core::toolkit::Fuel;

pub struct Probe;

impl Pass for Probe {
    fn info(&self) -> PassInfo {
        let help = "add the literals and equivalences that the clauses imply";
        PassInfo::new("probe", help, Guarantee::Equivalent)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let mut blocks = context.blocks();
        let mut fuel = context.fuel(context.budget());
        for block in &mut blocks {
            let Some(formulas) = context.conjuncts(&block.assertions) else {
                break;
            };
            let mut clauses = Clauses::of(context.terms(), &formulas, fuel);
            let mut found = Vec::new();
            for atom in 0..clauses.atoms.len() {
                clauses.probe(context.terms_mut(), atom, &mut found);
            }
            fuel = clauses.fuel;
            let mut known: FxHashSet<_> = formulas.into_iter().collect();
            found.retain(|&formula| known.insert(formula));
            context.count("implied", found.len());
            block.assertions.extend(found);
        }
        context.set_blocks(&blocks)
    }
}

/// Twice the number of an atom, plus 1 if it is negated.
type Literal = usize;

#[derive(Default)]
struct Clauses {
    atoms: IndexSet<Term, FxBuildHasher>,
    clauses: Vec<Vec<Literal>>,
    /// For each literal, the clauses that have it.
    occurrences: Vec<Vec<usize>>,
    is_true: Vec<bool>,
    trail: Vec<Literal>,
    /// The atoms that are known to be equivalent to another.
    is_merged: Vec<bool>,
    is_refuted: bool,
    fuel: Fuel,
}

impl Clauses {
    fn of(terms: &Terms, formulas: &[Term], fuel: Fuel) -> Self {
        let mut all = Self {
            fuel,
            ..Self::default()
        };
        for &formula in formulas {
            if all.fuel.is_empty() {
                break;
            }
            let mut clause = Vec::new();
            for (atom, positive) in operands(terms, Op::Or, [(formula, true)].into_iter()) {
                clause.push(2 * all.atoms.insert_full(atom).0 + usize::from(!positive));
            }
            all.fuel.spend(clause.len());
            all.occurrences.resize(2 * all.atoms.len(), Vec::new());
            for &literal in &clause {
                all.occurrences[literal].push(all.clauses.len());
            }
            all.clauses.push(clause);
        }
        all.is_true = vec![false; 2 * all.atoms.len()];
        all.is_merged = vec![false; all.atoms.len()];
        all
    }

    fn term(&self, terms: &mut Terms, literal: Literal) -> Term {
        terms.signed(self.atoms[literal / 2], literal.is_multiple_of(2))
    }

    /// Makes `first` true, with what follows from it while the fuel lasts. Says whether that went without a conflict.
    fn assume(&mut self, first: Literal) -> bool {
        let mut next = self.trail.len();
        self.is_true[first] = true;
        self.trail.push(first);
        while let Some(&literal) = self.trail.get(next).filter(|_| !self.fuel.is_empty()) {
            next += 1;
            for &number in &self.occurrences[literal ^ 1] {
                let clause = &self.clauses[number];
                self.fuel.spend(clause.len());
                let mut open = clause
                    .iter()
                    .copied()
                    .filter(|&each| !self.is_true[each ^ 1]);
                match (open.next(), open.next()) {
                    (None, _) => return false,
                    (Some(unit), None) if !self.is_true[unit] => {
                        self.is_true[unit] = true;
                        self.trail.push(unit);
                    }
                    _ => {}
                }
            }
        }
        true
    }

    /// What follows from `literal`, or `None` for a conflict.
    fn consequences(&mut self, literal: Literal) -> Option<Vec<Literal>> {
        let mark = self.trail.len();
        let is_consistent = self.assume(literal);
        let implied = self.trail.split_off(mark);
        for &each in &implied {
            self.is_true[each] = false;
        }
        Some(implied).filter(|_| is_consistent)
    }

    fn probe(&mut self, terms: &mut Terms, atom: usize, found: &mut Vec<Term>) {
        let positive = 2 * atom;
        if self.fuel.is_empty()
            || self.is_refuted
            || self.is_merged[atom]
            || self.is_true[positive]
            || self.is_true[positive ^ 1]
        {
            return;
        }
        let mut units = Vec::new();
        match (self.consequences(positive), self.consequences(positive ^ 1)) {
            (None, _) => units.push(positive ^ 1),
            (_, None) => units.push(positive),
            (Some(if_true), Some(if_false)) => {
                let if_false: FxHashSet<_> = if_false.into_iter().collect();
                for &literal in &if_true[1..] {
                    // Only an equivalence with a constant can be used, by substitution.
                    let has_constant = [atom, literal / 2]
                        .iter()
                        .any(|&side| terms.free_constant(self.atoms[side]).is_some());
                    if if_false.contains(&literal) {
                        units.push(literal);
                    } else if if_false.contains(&(literal ^ 1)) && has_constant {
                        self.is_merged[literal / 2] = true;
                        let other = self.term(terms, literal);
                        found.push(terms.eq(self.atoms[atom], other));
                    }
                }
            }
        }
        for unit in units {
            found.push(self.term(terms, unit));
            if self.is_true[unit ^ 1] || (!self.is_true[unit] && !self.assume(unit)) {
                found.push(Term::FALSE);
                self.is_refuted = true;
                return;
            }
        }
    }
}
