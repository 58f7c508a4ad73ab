//! `merge`: eliminates variables that only a few disjunctions share, by making these one.
//!
//! This is to linear arithmetic what bounded variable elimination is to SAT: a group of clauses
//! gives way to its projection if that is not much larger.

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::cases::{Projector, Settings};
use super::disjunctions::{Cases, Conjoiner};
use super::homes::Homes;
use super::occurrences::{Kind, Occurrences};
use crate::analysis::{Polarities, budget, cases_of, conjuncts, from_cases, take_common};
use crate::error::Result;
use crate::pipeline::{Context, Guarantee, Pass, PassInfo};
use crate::term::{Has, Term, Terms, Walk};

/// The most constraints that a group takes along, and the most from around it that rule out its cases.
const CONSTRAINTS: usize = 60;
const ROUNDS: usize = 4;

/// The fuel that groups which stay may take, beyond what those which go have taken.
const PATIENCE: usize = 800_000;

pub struct Merge;

impl Pass for Merge {
    fn info(&self) -> PassInfo {
        let help = "join the few disjunctions that share some variables, and eliminate these";
        PassInfo::new("merge", help, Guarantee::Equisatisfiable)
            .option("disjunctions", 12, "how many disjunctions may be joined")
            .option("cases", 400, "how many cases they may have together")
            .option("growth", 100, "by what percentage the number of their literals may grow")
            .keeping_logic()
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let frozen = context.frozen_for_elimination();
        let options = context.options;
        let script = &mut *context.script;
        let mut blocks = script.open_blocks(&frozen);
        let homes = Homes::find(&script.terms, &blocks, &frozen, &Polarities::of(script, &frozen));
        let terms = &mut script.terms;
        let settings = Settings { fill: 400, growth: Some(4), substitutes: false };
        let mut merger = Merger {
            projector: Projector::new(settings, context.trail.is_some(), 0),
            conjoiner: Conjoiner::new(15 * budget(terms)),
            walk: Walk::default(),
            most_disjunctions: options.count("disjunctions"),
            most_cases: options.count("cases"),
            growth: options.count("growth"),
            patience: PATIENCE,
            merged: 0,
        };
        for (block, local) in blocks.iter_mut().zip(&homes.of_block).filter(|(_, local)| !local.is_empty()) {
            let local: FxHashSet<_> = local.iter().copied().collect();
            for _ in 0..ROUNDS {
                let Some(assertions) = merger.round(terms, &block.assertions, &local) else { break };
                block.assertions = assertions;
            }
        }
        script.set_open_blocks(&frozen, &blocks);
        context.rules.add("group", merger.merged);
        merger.projector.steps.into_iter().for_each(|(symbol, value)| context.assign(symbol, value));
        Ok(())
    }
}

struct Merger {
    projector: Projector,
    conjoiner: Conjoiner,
    walk: Walk,
    most_disjunctions: usize,
    most_cases: usize,
    growth: usize,
    patience: usize,
    merged: usize,
}

/// Conjuncts, by their positions, with the variables that occur in no others.
struct Group {
    variables: Vec<Term>,
    disjunctions: Vec<usize>,
    constraints: IndexSet<usize>,
    /// Constraints on the group's other constants. These stay.
    context: Vec<Term>,
}

impl Merger {
    fn has_fuel(&self) -> bool {
        self.conjoiner.fuel > 0 && self.patience > 0
    }

    /// The assertions after each variable has had its turn, or `None` if none went.
    fn round(&mut self, terms: &mut Terms, assertions: &[Term], local: &FxHashSet<Term>) -> Option<Vec<Term>> {
        let (mut all, merged_before) = (Occurrences::default(), self.merged);
        for conjunct in self.has_fuel().then(|| conjuncts(terms, assertions))? {
            self.has_fuel().then(|| self.enter(terms, &mut all, conjunct))?;
        }
        let mut variables = Vec::from_iter(local.iter().copied());
        variables.sort_unstable_by_key(|&variable| (all.holders(variable, Kind::Other).len(), variable));
        let mut tried = FxHashSet::default();
        for variable in variables {
            let holders = all.holders(variable, Kind::Other);
            if !self.has_fuel() || !(1..=self.most_disjunctions).contains(&holders.len()) {
                continue;
            }
            let mut disjunctions = Vec::from_iter(holders);
            disjunctions.sort_unstable();
            if !tried.insert(disjunctions.clone()) {
                continue;
            }
            let Some((new, group)) = self.attempt(terms, &all, disjunctions, local) else { continue };
            if new.contains(&Term::FALSE) {
                return Some(vec![Term::FALSE]);
            }
            group.disjunctions.into_iter().chain(group.constraints).for_each(|at| all.remove(at));
            conjuncts(terms, &new).into_iter().for_each(|conjunct| self.enter(terms, &mut all, conjunct));
        }
        (self.merged > merged_before).then(|| conjuncts(terms, &all.conjuncts))
    }

    /// The group around `disjunctions`, after the conjuncts that can stand for it. It gets no more fuel
    /// than there is patience, and a failure leaves no step behind.
    fn attempt(
        &mut self,
        terms: &mut Terms,
        all: &Occurrences,
        disjunctions: Vec<usize>,
        local: &FxHashSet<Term>,
    ) -> Option<(Vec<Term>, Group)> {
        let steps = self.projector.steps.len();
        let whole = self.conjoiner.fuel;
        let given = self.conjoiner.fuel.min(self.patience);
        (self.conjoiner.fuel, self.projector.fuel) = (given, given);
        let group = self.group(all, disjunctions, local);
        let result = group.and_then(|group| Some((self.projection(terms, all, &group)?, group)));
        let spent = 2 * given - self.conjoiner.fuel - self.projector.fuel;
        self.conjoiner.fuel = whole.saturating_sub(spent);
        if result.is_some() {
            (self.merged, self.patience) = (self.merged + 1, self.patience + spent);
        } else {
            self.projector.steps.truncate(steps);
            self.patience = self.patience.saturating_sub(spent);
        }
        result
    }

    fn constants(&mut self, terms: &Terms, roots: &[Term]) -> Vec<Term> {
        self.walk.clear();
        roots.iter().for_each(|&root| _ = self.walk.reach_where(terms, root, |term| terms.has(term, Has::Symbol)));
        self.conjoiner.spend(self.walk.order().len());
        self.walk.order().iter().copied().filter(|&term| terms.args(term).is_empty()).collect()
    }

    fn enter(&mut self, terms: &Terms, all: &mut Occurrences, conjunct: Term) {
        let kind = if self.conjoiner.constraint(terms, conjunct).is_some() { Kind::Constraint } else { Kind::Other };
        all.add(conjunct, kind, self.constants(terms, &[conjunct]));
    }

    /// The group around `disjunctions`, unless its variables have too many constraints.
    fn group(&mut self, all: &Occurrences, disjunctions: Vec<usize>, local: &FxHashSet<Term>) -> Option<Group> {
        let constants: IndexSet<_> = disjunctions.iter().flat_map(|&at| all.constants(at)).copied().collect();
        self.conjoiner.spend(constants.len());
        let is_own = |constant: &Term| {
            local.contains(constant) && all.holders(*constant, Kind::Other).all(|at| disjunctions.contains(&at))
        };
        let variables: Vec<_> = constants.iter().copied().filter(is_own).collect();
        let mut constraints = IndexSet::new();
        for at in variables.iter().flat_map(|&variable| all.holders(variable, Kind::Constraint)) {
            constraints.insert(at);
            (constraints.len() <= CONSTRAINTS).then_some(())?;
        }
        let near = constants.iter().flat_map(|&constant| all.holders(constant, Kind::Constraint).take(CONSTRAINTS));
        let near: IndexSet<_> = near.filter(|at| !constraints.contains(at)).take(CONSTRAINTS).collect();
        let context = near.into_iter().map(|at| all.conjuncts[at]).collect();
        Some(Group { variables, disjunctions, constraints, context })
    }

    /// The conjuncts that can stand for `group`, if they lack one of its variables and are small enough.
    fn projection(&mut self, terms: &mut Terms, all: &Occurrences, group: &Group) -> Option<Vec<Term>> {
        let constraints: Vec<_> = group.constraints.iter().map(|&at| all.conjuncts[at]).collect();
        let disjunctions = smallest_first(terms, group.disjunctions.iter().map(|&at| all.conjuncts[at]));
        let size = constraints.len() + disjunctions.iter().map(literals).sum::<usize>();
        self.conjoiner.spend(size);
        let known = [&constraints[..], &group.context].concat();
        let joined = self.conjoiner.conjoin(terms, &known, &disjunctions, self.most_cases)?;

        let parts = constraints.into_iter().chain([from_cases(terms, &joined)]).map(|part| (part, true));
        let projected = self.projector.project(terms, &Vec::from_iter(parts), &group.variables)?;
        let left: FxHashSet<_> = self.constants(terms, &projected).into_iter().collect();
        group.variables.iter().find(|variable| !left.contains(variable))?;

        let projected = smallest_first(terms, projected.into_iter());
        let mut cases = self.conjoiner.conjoin(terms, &group.context, &projected, self.most_cases)?;
        let mut new = take_common(&mut cases);
        let is_small = 100 * (new.len() + literals(&cases)) <= size.saturating_mul(self.growth.saturating_add(100));
        new.push(from_cases(terms, &cases));
        is_small.then_some(new)
    }
}

fn smallest_first(terms: &mut Terms, formulas: impl Iterator<Item = Term>) -> Vec<Cases> {
    let mut disjunctions: Vec<_> = formulas.map(|formula| cases_of(terms, formula)).collect();
    disjunctions.sort_by_key(Vec::len);
    disjunctions
}

fn literals(cases: &Cases) -> usize {
    cases.iter().map(Vec::len).sum()
}
