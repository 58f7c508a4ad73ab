//! `merge`: eliminates variables that only a few disjunctions share, by making these one.
//!
//! This is to linear arithmetic what bounded variable elimination is to SAT: a group of clauses
//! gives way to its projection if that is not much larger.
//!
//! ```text
//! (assert (or (< x a) (< x b))) (assert (or (> x c) (> x d)))   =>   (assert (or (< c a) (< d a) (< c b) (< d b)))
//! ```
//!
//! The group has every occurrence of its variables, so they are existentially quantified in it. Multiplying
//! out is an equivalence, and only cases and literals that an exact simplex check finds needless are dropped.

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::cases::{Projector, Settings};
use super::disjunctions::{Cases, Conjoiner};
use super::homes::Homes;
use super::occurrences::{Kind, Occurrences};
use smelt_core::analysis::{Polarities, cases_of, conjuncts, from_cases, take_common};
use smelt_core::error::Result;
use smelt_core::pipeline::{Context, Guarantee, Pass, PassInfo, PassOption, Preserves};
use smelt_core::term::{Has, Term, Terms, Walk};
use smelt_core::toolkit::Fuel;

const DISJUNCTIONS: PassOption<usize> =
    PassOption::count("disjunctions", 12, "how many disjunctions may be joined");
const CASES: PassOption<usize> =
    PassOption::count("cases", 400, "how many cases they may have together");
const GROWTH: PassOption<usize> = PassOption::count(
    "growth",
    100,
    "by what percentage the number of their literals may grow",
);

/// The most constraints that a group takes along, and the most from around it that rule out its cases.
/// Each is a row of the simplex tableau of every case.
const MAX_CONSTRAINTS: usize = 60;
/// A merged group can make others possible, but seldom after this many rounds.
const ROUNDS: usize = 4;
/// A unit of work here is one coefficient, which costs far less than a term.
const BUDGETS: usize = 15;
/// Failed attempts may take this much more fuel than successful ones have taken. So where nothing can be merged, the
/// pass ends in some hundredths of a second.
const FUEL_FOR_FAILURES: usize = 800_000;
/// Within a group some growth is fine, since the result is judged as a whole.
const PROJECTION: Settings = Settings {
    fill: 400,
    growth: Some(4),
    substitutes: false,
};

pub struct Merge;

impl Pass for Merge {
    fn info(&self) -> PassInfo {
        let help = "join the few disjunctions that share some variables, and eliminate these";
        let info = PassInfo::new("merge", help, Guarantee::Equisatisfiable);
        info.with(&DISJUNCTIONS)
            .with(&CASES)
            .with(&GROWTH)
            .preserving(Preserves::FRAGMENT)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let frozen = context.frozen();
        let mut blocks = context.blocks();
        let polarities = Polarities::of(context.view(), &frozen);
        let homes = Homes::find(context.terms(), &blocks, &frozen, &polarities);
        let mut merger = Merger {
            projector: Projector::new(context, PROJECTION, Fuel::default()),
            conjoiner: Conjoiner::new(context.fuel(BUDGETS * context.budget())),
            walk: Walk::default(),
            most_disjunctions: DISJUNCTIONS.get(context.options()),
            most_cases: CASES.get(context.options()),
            growth: GROWTH.get(context.options()),
            fuel_for_failures: context.fuel(FUEL_FOR_FAILURES),
            merged: 0,
        };
        for (block, local) in blocks
            .iter_mut()
            .zip(&homes.of_block)
            .filter(|(_, local)| !local.is_empty())
        {
            let local: FxHashSet<_> = local.iter().copied().collect();
            for _ in 0..ROUNDS {
                let Some(assertions) = merger.round(context.terms_mut(), &block.assertions, &local)
                else {
                    break;
                };
                block.assertions = assertions;
            }
        }
        context.count("group", merger.merged);
        context.eliminate_all(merger.projector.steps)?;
        context.set_blocks(&blocks)
    }
}

struct Merger {
    projector: Projector,
    conjoiner: Conjoiner,

    walk: Walk,
    most_disjunctions: usize,
    most_cases: usize,
    growth: usize,
    fuel_for_failures: Fuel,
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
        !self.conjoiner.fuel.is_empty() && !self.fuel_for_failures.is_empty()
    }

    /// The assertions after each variable has had its turn, or `None` if none went.
    fn round(
        &mut self,
        terms: &mut Terms,
        assertions: &[Term],
        local: &FxHashSet<Term>,
    ) -> Option<Vec<Term>> {
        if !self.has_fuel() {
            return None;
        }
        let merged_before = self.merged;
        let mut all = Occurrences::default();
        for conjunct in conjuncts(terms, assertions) {
            self.enter(terms, &mut all, conjunct);
            if !self.has_fuel() {
                return None;
            }
        }
        let mut variables = Vec::from_iter(local.iter().copied());
        variables
            .sort_unstable_by_key(|&variable| (all.holders(variable, Kind::Other).len(), variable));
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
            let Some((new, group)) = self.attempt(terms, &all, disjunctions, local) else {
                continue;
            };
            if terms.takes_notes() {
                let members = group.disjunctions.iter().chain(&group.constraints);
                let premises: Vec<_> = members
                    .map(|&at| all.conjuncts[at])
                    .chain(group.context.clone())
                    .collect();
                terms.note_follows(&premises, &new, "group");
            }
            if new.contains(&Term::FALSE) {
                return Some(vec![Term::FALSE]);
            }
            for at in group.disjunctions.into_iter().chain(group.constraints) {
                all.remove(at);
            }
            for conjunct in conjuncts(terms, &new) {
                self.enter(terms, &mut all, conjunct);
            }
        }
        (self.merged > merged_before).then(|| conjuncts(terms, &all.conjuncts))
    }

    /// Tries to merge the group around `disjunctions`, and gives the conjuncts that replace it, with the group. An
    /// attempt gets only the fuel that is still allowed for failures, and records no value if it fails.
    fn attempt(
        &mut self,
        terms: &mut Terms,
        all: &Occurrences,
        disjunctions: Vec<usize>,
        local: &FxHashSet<Term>,
    ) -> Option<(Vec<Term>, Group)> {
        let steps = self.projector.steps.len();
        let mut whole = std::mem::take(&mut self.conjoiner.fuel);
        let given = whole.left().min(self.fuel_for_failures.left());
        self.conjoiner.fuel = whole.similar(given);
        self.projector.fuel = whole.similar(given);
        let group = self.group(all, disjunctions, local);
        let result = group.and_then(|group| Some((self.projection(terms, all, &group)?, group)));
        let spent = 2 * given - self.conjoiner.fuel.left() - self.projector.fuel.left();
        whole.spend(spent);
        self.conjoiner.fuel = whole;
        if result.is_some() {
            self.merged += 1;
            self.fuel_for_failures.add(spent);
        } else {
            self.projector.steps.truncate(steps);
            self.fuel_for_failures.spend(spent);
        }
        result
    }

    fn constants(&mut self, terms: &Terms, roots: &[Term]) -> Vec<Term> {
        self.walk.clear();
        for &root in roots.iter() {
            self.walk
                .reach_where(terms, root, |term| terms.has(term, Has::Symbol));
        }
        self.conjoiner.fuel.spend(self.walk.order().len());
        self.walk
            .order()
            .iter()
            .copied()
            .filter(|&term| terms.args(term).is_empty())
            .collect()
    }

    fn enter(&mut self, terms: &Terms, all: &mut Occurrences, conjunct: Term) {
        let kind = if self.conjoiner.constraint(terms, conjunct).is_some() {
            Kind::Constraint
        } else {
            Kind::Other
        };
        all.add(conjunct, kind, self.constants(terms, &[conjunct]));
    }

    /// The group around `disjunctions`, unless its variables have too many constraints.
    fn group(
        &mut self,
        all: &Occurrences,
        disjunctions: Vec<usize>,
        local: &FxHashSet<Term>,
    ) -> Option<Group> {
        let constants: IndexSet<_> = disjunctions
            .iter()
            .flat_map(|&at| all.constants(at))
            .copied()
            .collect();
        self.conjoiner.fuel.spend(constants.len());
        let is_own = |constant: &Term| {
            local.contains(constant)
                && all
                    .holders(*constant, Kind::Other)
                    .all(|at| disjunctions.contains(&at))
        };
        let variables: Vec<_> = constants.iter().copied().filter(is_own).collect();
        let mut constraints = IndexSet::new();
        for at in variables
            .iter()
            .flat_map(|&variable| all.holders(variable, Kind::Constraint))
        {
            constraints.insert(at);
            if constraints.len() > MAX_CONSTRAINTS {
                return None;
            }
        }
        let near = constants.iter().flat_map(|&constant| {
            all.holders(constant, Kind::Constraint)
                .take(MAX_CONSTRAINTS)
        });
        let near: IndexSet<_> = near
            .filter(|at| !constraints.contains(at))
            .take(MAX_CONSTRAINTS)
            .collect();
        let context = near.into_iter().map(|at| all.conjuncts[at]).collect();
        Some(Group {
            variables,
            disjunctions,
            constraints,
            context,
        })
    }

    /// The conjuncts that can stand for `group`, if they lack one of its variables and are small enough.
    fn projection(
        &mut self,
        terms: &mut Terms,
        all: &Occurrences,
        group: &Group,
    ) -> Option<Vec<Term>> {
        let constraints: Vec<_> = group
            .constraints
            .iter()
            .map(|&at| all.conjuncts[at])
            .collect();
        let disjunctions = smallest_first(
            terms,
            group.disjunctions.iter().map(|&at| all.conjuncts[at]),
        );
        let size = constraints.len() + disjunctions.iter().map(literals).sum::<usize>();
        self.conjoiner.fuel.spend(size);
        let known = [&constraints[..], &group.context].concat();
        let joined = self
            .conjoiner
            .conjoin(terms, &known, &disjunctions, self.most_cases)?;

        let parts = constraints
            .into_iter()
            .chain([from_cases(terms, &joined)])
            .map(|part| (part, true));
        let projected = self
            .projector
            .project(terms, &Vec::from_iter(parts), &group.variables)?;
        let left: FxHashSet<_> = self.constants(terms, &projected).into_iter().collect();
        if group
            .variables
            .iter()
            .all(|variable| left.contains(variable))
        {
            return None;
        }

        let projected = smallest_first(terms, projected.into_iter());
        let mut cases =
            self.conjoiner
                .conjoin(terms, &group.context, &projected, self.most_cases)?;
        let mut new = take_common(&mut cases);
        let is_small = 100 * (new.len() + literals(&cases))
            <= size.saturating_mul(self.growth.saturating_add(100));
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
