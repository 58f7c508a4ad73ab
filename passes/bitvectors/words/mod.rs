//! `words`: what takes more than a local rule, for bit-vectors and floating point.
//!
//! ```text
//! (assert (bvult x #x10)) (assert (= (bvmul x (bvadd y #x01)) (bvadd x #x03)))
//!     =>   (assert (= (bvmul y ((_ zero_extend 4) narrow)) #x03))
//! ```
//!
//! | step | file |
//! |---|---|
//! | a constant with an asserted bound loses its leading bits | `constants` |
//! | sums and products are compared as polynomials | `sums` |
//! | sums of bitwise operators are compared by their tables | `mixed` |
//! | known bits decide comparisons and narrow operators | `narrow` |
//! | single bits become formulas | `flags` |
//! | floats are not widened for nothing | `precision` |
//! | asserted bounds on floats decide comparisons | `ranges`, on `interval` |
//!
//! `constants` puts a term for a constant that can take all values that the assertions allow it, and records
//! that term for the model. `ranges` uses assertions that stay. All other steps put equal terms for terms.

mod constants;
mod flags;
mod interval;
mod mixed;
mod narrow;
mod precision;
mod ranges;
mod sums;

use smelt_core::error::Result;
use smelt_core::pipeline::{Context, Guarantee, Pass, PassInfo, PassOption, Preserves, Reach};
use smelt_core::term::{Basis, Op, Term, Terms};
use smelt_core::toolkit::{Builder, Simplifier, WordRanges};

const SUMS: PassOption<bool> = PassOption::flag(
    "sums",
    true,
    "compare sums as polynomials, and as tables over bitwise operators",
);
const NARROW: PassOption<bool> =
    PassOption::flag("narrow", true, "use known bits, and drop leading zeros");
const BOOLEANS: PassOption<bool> =
    PassOption::flag("booleans", true, "turn vectors of one bit into formulas");

pub struct Words;

impl Pass for Words {
    fn info(&self) -> PassInfo {
        let help = "cancel in bit-vector sums, narrow by known bits, and bound floats by intervals";
        PassInfo::new("words", help, Guarantee::Equisatisfiable)
            .with(&SUMS)
            .with(&NARROW)
            .with(&BOOLEANS)
            .preserving(Preserves::FRAGMENT)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        if context.terms().sorts.has_bit_vectors() {
            rewrite_vectors(context)?;
        }
        let has_floats = context.terms().sorts.has_floats();
        if has_floats {
            sweep(context, "precision", precision::rewrite)?;
        }
        context.drop_true_assertions();
        if has_floats {
            ranges::decide(context)?;
        }
        Ok(())
    }
}

fn rewrite_vectors(context: &mut Context<'_>) -> Result<()> {
    let narrows = NARROW.get(context.options());
    let makes_booleans = BOOLEANS.get(context.options());
    constants::shrink(context, narrows, makes_booleans)?;
    if SUMS.get(context.options()) {
        let census = context.census();
        let has_any = |ops: [Op; 3]| ops.into_iter().any(|op| census.has(op));
        if has_any([Op::BvAnd, Op::BvOr, Op::BvXor]) && has_any([Op::BvAdd, Op::BvSub, Op::BvNeg]) {
            let mut mixed = mixed::Mixed::new(context.fuel(context.budget()));
            sweep(context, "mixed", |builder, term| {
                mixed.rewrite(builder, term)
            })?;
        }
        let has_scopes = context.view().commands.iter().any(|it| it.ends_scope());
        let mut sums = sums::Sums::new(context.fuel(context.budget()), has_scopes);
        sweep(context, "polynomial", |builder, term| {
            sums.rewrite(builder, term)
        })?;
    }
    if narrows {
        let mut analysis = WordRanges::default();
        sweep(context, "known-bits", |builder, term| {
            narrow::rewrite(builder, &mut analysis, term)
        })?;
    }
    if makes_booleans {
        sweep(context, "one-bit", flags::rewrite)?;
    }
    Ok(())
}

/// Offers each term of the open assertions to `step`, operands first.
fn sweep(
    context: &mut Context<'_>,
    name: &'static str,
    mut step: impl FnMut(&mut Builder<'_>, Term) -> Option<Term>,
) -> Result<()> {
    let mut simplifier = Simplifier::default();
    let mut tally = context.new_tally();
    let is_term = |terms: &Terms, term| !terms.op(term).is_attribute();
    context.map_terms(Reach::Open, is_term, |terms, term, args| {
        let term = simplifier.rebuild(terms, term, args);
        let image = step(&mut Builder::simplifying(terms, &mut simplifier), term).unwrap_or(term);
        if image != term {
            tally.fired(name);
            // Only the narrowing of a constant relies on its bound.
            let basis = if terms.args(term).is_empty() {
                Basis::Assertions
            } else {
                Basis::Identity
            };
            terms.note_equal(term, image, name, basis);
        }
        image
    })?;
    context.count_all(tally);
    Ok(())
}

/// The width of a bit-vector term that is not too wide for this pass.
fn width_of(terms: &Terms, term: Term) -> Option<u32> {
    terms
        .sorts
        .width(terms.sort(term))
        .filter(|&width| width <= WordRanges::MAX_WIDTH)
}
