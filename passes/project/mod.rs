//! `gauss`, `project` and `merge`: eliminate arithmetic variables where they are local.
//!
//! A variable that occurs only under one subformula of one polarity is existentially quantified
//! there. `homes` finds that subformula, `cases` moves the quantifier through it down to
//! conjunctions, and `system` eliminates the variable from each. `merge` makes variables local first.

mod cases;
mod disjunctions;
mod homes;
mod merge;
mod occurrences;
mod system;

use cases::{Projector, Settings};
use homes::Homes;
pub use merge::Merge;

use crate::analysis::{Polarities, budget};
use crate::error::Result;
use crate::pipeline::{Context, Guarantee, Pass, PassInfo};
use crate::term::{Rewriter, Term};

pub struct Gauss;
pub struct Project;

fn shared_options(info: PassInfo) -> PassInfo {
    info.option("fill", 400, "how many coefficients solving one equation may add")
        .option("share", 0, "change nothing unless this percentage of the arithmetic variables is local")
        .keeping_logic()
}

impl Pass for Gauss {
    fn info(&self) -> PassInfo {
        shared_options(PassInfo::new("gauss", "solve linear equations for local variables", Guarantee::Equisatisfiable))
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        eliminate(context, Settings { fill: context.options.count("fill"), growth: None, substitutes: true });
        Ok(())
    }
}

impl Pass for Project {
    fn info(&self) -> PassInfo {
        let help = "eliminate local variables case by case, by Gauss and Fourier-Motzkin";
        let info = PassInfo::new("project", help, Guarantee::Equisatisfiable);
        shared_options(info.option("growth", 0, "how many constraints eliminating one variable may add"))
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let (fill, growth) = (context.options.count("fill"), Some(context.options.count("growth")));
        eliminate(context, Settings { fill, growth, substitutes: false });
        Ok(())
    }
}

fn eliminate(context: &mut Context<'_>, settings: Settings) {
    let (frozen, script) = (context.frozen_for_elimination(), &mut *context.script);
    let variables = script.terms.symbols.iter().filter(|info| info.sort.is_numeric()).count();
    if variables == 0 {
        return;
    }
    let (mut blocks, polarities) = (script.open_blocks(&frozen), Polarities::of(script, &frozen));
    let homes = Homes::find(&script.terms, &blocks, &frozen, &polarities);
    let terms = &mut script.terms;
    let mut projector = Projector::new(settings, context.trail.is_some(), 40 * budget(terms));
    let mut rewriter = Rewriter::default();
    for (block, local) in blocks.iter_mut().zip(&homes.of_block) {
        for assertion in &mut block.assertions {
            *assertion = rewriter.map(
                terms,
                *assertion,
                |_, term| homes.is_above_home(term),
                |terms, term, args| {
                    let rebuilt = projector.simplifier.rebuild(terms, term, args);
                    let Some((local, positive)) = homes.of_term.get(&term).zip(polarities.get(term).sign()) else {
                        return rebuilt;
                    };
                    let Some(conjuncts) = projector.project(terms, &[(rebuilt, positive)], local) else {
                        return rebuilt;
                    };
                    let projected = terms.and(&conjuncts);
                    terms.signed(projected, positive)
                },
            );
        }
        let signed: Vec<_> = block.assertions.iter().map(|&assertion| (assertion, true)).collect();
        if let Some(conjuncts) = projector.project(terms, &signed, local) {
            block.assertions = if conjuncts.contains(&Term::FALSE) { vec![Term::FALSE] } else { conjuncts };
        }
    }
    if projector.touched.len() * 100 < context.options.count("share").saturating_mul(homes.variables) {
        return;
    }
    script.set_open_blocks(&frozen, &blocks);
    context.rules.add("solved", projector.solved);
    context.rules.add("projected", projector.projected);
    projector.steps.into_iter().for_each(|(symbol, value)| context.assign(symbol, value));
}
