//! `gauss`, `project` and `merge`: eliminate arithmetic variables where they are local.
//!
//! A variable that occurs only under one subformula of one polarity is existentially quantified
//! there. `homes` finds that subformula, `cases` moves the quantifier through it down to
//! conjunctions, and `system` eliminates the variable from each. `merge` makes variables local first.
//!
//! ```text
//! (assert (or p (and (= y (+ x 1)) (< y z))))   =>   (assert (or p (< (+ x 1) z)))      if `y` occurs nowhere else
//! ```
//!
//! Solving an equation, and Fourier-Motzkin over the reals, give exactly the projection. Over the
//! integers a variable goes only where its coefficients make that so too. In a lifted model,
//! the variable gets a value between its bounds.

mod cases;
mod disjunctions;
mod homes;
mod merge;
mod occurrences;
mod refute;
mod system;

use cases::{Projector, Settings};
use homes::Homes;
pub use merge::Merge;
pub use refute::Refute;

use smelt_core::analysis::Polarities;
use smelt_core::error::Result;
use smelt_core::pipeline::{Context, Guarantee, Pass, PassInfo, PassOption, Preserves};
use smelt_core::term::{Term, Terms};

const FILL: PassOption<usize> = PassOption::count(
    "fill",
    400,
    "how many coefficients solving one equation may add",
);
const SHARE: PassOption<usize> = PassOption::count(
    "share",
    0,
    "change nothing unless this percentage of the arithmetic variables is local",
);
const GROWTH: PassOption<usize> = PassOption::count(
    "growth",
    0,
    "how many constraints eliminating one variable may add",
);

/// A unit of work here is one coefficient, which costs far less than a term.
const EFFORT: PassOption<usize> = PassOption::count(
    "effort",
    40,
    "how many coefficients to visit for each term of the budget",
);

pub struct Gauss;
pub struct Project;

impl Pass for Gauss {
    fn info(&self) -> PassInfo {
        let help = "solve linear equations for local variables";
        PassInfo::new("gauss", help, Guarantee::Equisatisfiable)
            .with(&FILL)
            .with(&SHARE)
            .with(&EFFORT)
            .preserving(Preserves::FRAGMENT)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        eliminate(
            context,
            Settings {
                fill: FILL.get(context.options()),
                growth: None,
                substitutes: true,
            },
        )
    }
}

impl Pass for Project {
    fn info(&self) -> PassInfo {
        let help = "eliminate local variables case by case, by Gauss and Fourier-Motzkin";
        PassInfo::new("project", help, Guarantee::Equisatisfiable)
            .with(&GROWTH)
            .with(&FILL)
            .with(&SHARE)
            .with(&EFFORT)
            .preserving(Preserves::FRAGMENT)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let options = context.options();
        eliminate(
            context,
            Settings {
                fill: FILL.get(options),
                growth: Some(GROWTH.get(options)),
                substitutes: false,
            },
        )
    }
}

fn eliminate(context: &mut Context<'_>, settings: Settings) -> Result<()> {
    if !context
        .terms()
        .symbols
        .iter()
        .any(|info| info.sort.is_numeric())
    {
        return Ok(());
    }
    let frozen = context.frozen();
    let mut blocks = context.blocks();
    let polarities = Polarities::of(context.view(), &frozen);
    let homes = Homes::find(context.terms(), &blocks, &frozen, &polarities);
    let mut projector = Projector::new(
        context,
        settings,
        context.fuel(
            EFFORT
                .get(context.options())
                .saturating_mul(context.budget()),
        ),
    );
    let mut rewriter = context.rewriter();
    let terms = context.terms_mut();
    for (block, local) in blocks.iter_mut().zip(&homes.of_block) {
        for assertion in &mut block.assertions {
            let is_above_home = |_: &Terms, term| homes.is_above_home(term);
            *assertion = rewriter.map(terms, *assertion, is_above_home, |terms, term, args| {
                let rebuilt = projector.simplifier.rebuild(terms, term, args);
                let sign = polarities.get(term).sign();
                if let Some(positive) = sign.filter(|_| terms.takes_notes()) {
                    let [old, new] = [term, rebuilt].map(|formula| terms.signed(formula, positive));
                    terms.note_follows(&[old], &[new], "projected-inside");
                }
                match (homes.of_term.get(&term), sign) {
                    (Some(local), Some(positive)) => {
                        project_formula(&mut projector, terms, rebuilt, positive, local)
                    }
                    _ => rebuilt,
                }
            });
        }
        let signed: Vec<_> = block
            .assertions
            .iter()
            .map(|&assertion| (assertion, true))
            .collect();
        if let Some(conjuncts) = projector.project(terms, &signed, local) {
            block.assertions = if conjuncts.contains(&Term::FALSE) {
                vec![Term::FALSE]
            } else {
                conjuncts
            };
        }
    }
    if projector.touched.len() * 100 < SHARE.get(context.options()).saturating_mul(homes.variables)
    {
        return Ok(());
    }
    context.count("solved", projector.solved);
    context.count("projected", projector.projected);
    context.eliminate_all(projector.steps)?;
    context.set_blocks(&blocks)
}

/// `formula` without its `local` variables, as far as they can go.
fn project_formula(
    projector: &mut Projector,
    terms: &mut Terms,
    formula: Term,
    positive: bool,
    local: &[Term],
) -> Term {
    let Some(conjuncts) = projector.project(terms, &[(formula, positive)], local) else {
        return formula;
    };
    let projected = terms.and(&conjuncts);
    terms.signed(projected, positive)
}
