//! `horn`: inlines the predicates of Horn clauses, and slices away arguments that decide nothing.
//!
//! ```text
//! x = 0 => P(x, y)      P(x, y) => Q(x, y)      Q(x, y) and x < 0 => false      becomes      x = 0 and x < 0 => false
//! ```
//!
//! The clauses are unsatisfiable just if `false` can be derived from them. Both steps map derivations to
//! derivations, in both directions, so the answer stays. Clauses in the form of CHC-COMP keep that form.

mod clause;
mod inlining;
mod slicing;

use rustc_hash::FxHashSet;

use clause::Clause;
use smelt_core::error::Result;
use smelt_core::pipeline::{Context, Guarantee, Pass, PassInfo, Preserves};
use smelt_core::term::Walk;

pub struct Horn;

impl Pass for Horn {
    fn info(&self) -> PassInfo {
        let help = "inline the predicates of Horn clauses, and slice their arguments";
        PassInfo::new("horn", help, Guarantee::Equisatisfiable).preserving(Preserves::FRAGMENT)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let Some(formulas) = context.horn_clauses() else {
            return Ok(());
        };
        let mut fuel = context.fuel(context.budget());
        let Some(mut clauses) = Clause::read_all(context.terms_mut(), &formulas, &mut fuel) else {
            return Ok(());
        };
        let mut gone = FxHashSet::default();
        gone.extend(inlining::inline(context, &mut clauses, fuel)?);
        gone.extend(slicing::slice(context, &mut clauses)?);
        if gone.is_empty() {
            return Ok(());
        }
        let mut walk = Walk::default();
        let formulas: Vec<_> = clauses
            .iter()
            .map(|clause| clause.formula(context.terms_mut(), &mut walk))
            .collect();
        context.set_horn_clauses(&formulas, |symbol| gone.contains(&symbol))
    }
}
