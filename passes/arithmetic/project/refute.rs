//! `refute`: a short search through the cases of linear disjunctions, for a proof that none can hold together.
//!
//! ```text
//! (assert (or (and (< x 0) (= y x)) (and (> x 1) (= y 2))))
//! (assert (or (and (= x 0) (< y 5)) (and (< y x) (< x 2))))   =>   (assert false)
//! ```
//!
//! Solvers branch on single atoms, and do badly where each case is a system of equations and inequalities, as
//! `project` and `merge` leave them. This search branches on whole cases. After each choice it drops the cases of
//! all other disjunctions that the simplex refutes, and goes on with the disjunction that has the fewest left.
//!
//! A branch is closed only if its linear literals contradict each other over the rationals. So if all are, the
//! assertions are false. Otherwise nothing changes.

use std::rc::Rc;

use super::disjunctions::Conjoiner;
use smelt_core::analysis::{Constraint, conjuncts, disjuncts};
use smelt_core::error::Result;
use smelt_core::pipeline::{Context, Guarantee, Pass, PassInfo, PassOption};
use smelt_core::term::{Term, Terms};
use smelt_core::toolkit::{Fuel, Polyhedron};

const STEPS: PassOption<usize> = PassOption::count(
    "steps",
    12_000_000,
    "how many coefficients the simplex may touch",
);

/// Each choice looks at all cases, so among more of them the search would get nowhere.
const MAX_CASES: usize = 1000;
/// What a search may take before it has to show progress: some hundredths of a second.
const TRIAL_STEPS: f64 = 600_000.0;

/// The linear literals of each case. Without the others a case is easier to satisfy.
type Disjunction = Vec<Vec<Rc<Constraint>>>;

pub struct Refute;

impl Pass for Refute {
    fn info(&self) -> PassInfo {
        let help = "search the cases of a few linear disjunctions for a contradiction";
        PassInfo::new("refute", help, Guarantee::Equivalent).with(&STEPS)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let mut conjoiner = Conjoiner::new(context.fuel(STEPS.get(context.options())));
        let mut blocks = context.blocks();
        let mut refuted = 0;
        for block in &mut blocks {
            if conjoiner.fuel.is_empty() {
                break;
            }
            let Some(conjuncts) = context.conjuncts(&block.assertions) else {
                break;
            };
            if let Some(disjunctions) =
                disjunctions(context.terms_mut(), &conjuncts, &mut conjoiner)
                && is_refuted(&disjunctions, &mut conjoiner)
            {
                block.assertions = vec![Term::FALSE];
                refuted += 1;
            }
        }
        if refuted == 0 {
            return Ok(());
        }
        context.count("refuted", refuted);
        context.set_blocks(&blocks)
    }
}

/// `None` if the cases are too many, or mostly single literals, which is a solver's own game.
fn disjunctions(
    terms: &mut Terms,
    formulas: &[Term],
    conjoiner: &mut Conjoiner,
) -> Option<Vec<Disjunction>> {
    let mut disjunctions = Vec::new();
    let mut count = 0;
    let mut systems = 0;
    for &conjunct in formulas {
        let cases = disjuncts(terms, conjunct);
        count += cases.len();
        if count > MAX_CASES {
            conjoiner.fuel.spend(cases.len());
            return None;
        }
        let mut disjunction = Disjunction::new();
        for case in cases {
            // The cases may all share one long conjunction.
            if conjoiner.fuel.is_empty() {
                return None;
            }
            let case = conjuncts(terms, &[case]);
            conjoiner.fuel.spend(case.len());
            let constraints: Vec<_> = case
                .iter()
                .filter_map(|&literal| conjoiner.constraint(terms, literal))
                .collect();
            systems += usize::from(constraints.len() > 1);
            disjunction.push(constraints);
        }
        // With a case that always holds, it can close no branch.
        if !disjunction.iter().any(Vec::is_empty) {
            disjunctions.push(disjunction);
        }
    }
    Some(disjunctions).filter(|_| 2 * systems > count)
}

/// A disjunction that has no case chosen yet, with the positions of the cases that are still possible.
#[derive(Clone)]
struct Open {
    disjunction: usize,
    cases: Vec<usize>,
}

/// The cases that have been chosen, and what is left to choose.
struct Branch {
    chosen: Polyhedron,
    open: Vec<Open>,
    /// The share of the whole search that lies under this branch.
    weight: f64,
}

fn is_refuted(disjunctions: &[Disjunction], conjoiner: &mut Conjoiner) -> bool {
    let start = conjoiner.fuel.left();
    // How often each has closed a branch. Those that close many are tried first.
    let mut closures = vec![1; disjunctions.len()];
    let mut open = Vec::new();
    for (disjunction, cases) in disjunctions.iter().enumerate() {
        open.push(Open {
            disjunction,
            cases: (0..cases.len()).collect(),
        });
    }
    let mut branches = vec![Branch {
        chosen: Polyhedron::default(),
        open,
        weight: 1.0,
    }];
    let mut closed = 0.0;
    while let Some(Branch {
        chosen,
        mut open,
        weight,
    }) = branches.pop()
    {
        // The part that is closed grows about evenly, so it soon tells whether the fuel will last.
        if (start - conjoiner.fuel.left()) as f64 > TRIAL_STEPS + closed * start as f64 {
            return false;
        }
        let urgency = |open: &Open| {
            (
                open.cases.len() > 1,
                (open.cases.len() << 16) / closures[open.disjunction],
            )
        };
        open.sort_by_key(urgency);
        let is_forced = open.first().is_some_and(|open| open.cases.len() == 1);
        if !is_forced
            && let Some(empty) = look_ahead(disjunctions, &chosen, &mut open, &mut conjoiner.fuel)
        {
            closures[empty] += 1;
            closed += weight;
            continue;
        }
        let fewest = (0..open.len()).min_by_key(|&at| urgency(&open[at]));
        let Some(fewest) = fewest.filter(|_| !conjoiner.fuel.is_empty()) else {
            return false;
        };
        let next = open.swap_remove(fewest);
        let weight = weight / next.cases.len() as f64;
        for &case in &next.cases {
            conjoiner.fuel.spend(open.len());
            match with_case(
                &chosen,
                &disjunctions[next.disjunction][case],
                &mut conjoiner.fuel,
            ) {
                Some(chosen) => branches.push(Branch {
                    chosen,
                    open: open.clone(),
                    weight,
                }),
                None => closed += weight,
            }
        }
    }
    true
}

/// `None` if `case` contradicts `chosen`.
fn with_case(chosen: &Polyhedron, case: &[Rc<Constraint>], fuel: &mut Fuel) -> Option<Polyhedron> {
    let mut both = chosen.clone();
    for constraint in case {
        if !both.add(constraint, fuel) {
            return None;
        }
    }
    Some(both)
}

/// Drops the cases that contradict `chosen`, until a disjunction is down to one. Gives the one that has none left.
fn look_ahead(
    disjunctions: &[Disjunction],
    chosen: &Polyhedron,
    open: &mut [Open],
    fuel: &mut Fuel,
) -> Option<usize> {
    for Open { disjunction, cases } in open {
        cases.retain(|&case| with_case(chosen, &disjunctions[*disjunction][case], fuel).is_some());
        match cases.len() {
            0 => return Some(*disjunction),
            1 => break,
            _ => {}
        }
    }
    None
}
