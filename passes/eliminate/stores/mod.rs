//! `stores`: solves array equations that read their own unknown, and reads through stores.
//!
//! ```text
//! (assert (= a (store b i (select a i)))) (assert (> (select a (+ i 4)) 0))   =>   (assert (> (select b (+ i 4)) 0))
//! ```
//!
//! Verifiers say "`a` is `b` but for cell `i`" with such an equation. `propagate` must leave it, since `a`
//! is on both sides, and a solver then reasons by extensionality. With a fresh `v = (select a i)` the
//! equation defines `a`, which can go: a model of the rest gives it the value of `(store b i v)`.
//! Everything else that the pass does puts an equal term in the place of another; see [`Reads`].

mod equations;

use equations::Definitions;
use smelt_core::toolkit::Reads;

use smelt_core::error::Result;
use smelt_core::pipeline::{
    Block, Context, Guarantee, Pass, PassInfo, PassOption, Preserves, Requires,
};
use smelt_core::term::{Basis, Op, Term, Terms, Walk};

const GROWTH: PassOption<usize> = PassOption::count(
    "growth",
    200,
    "split reads into cases if that takes at most this many for each hundred terms of the script",
);

pub struct Stores;

impl Pass for Stores {
    fn info(&self) -> PassInfo {
        let help = "solve array equations that read their own unknown, and read through stores";
        PassInfo::new("stores", help, Guarantee::Equisatisfiable)
            .with(&GROWTH)
            .waiving(Requires::NO_READ_TRIGGERS)
            .preserving(Preserves::FRAGMENT)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        if !has_stores(context) {
            return Ok(());
        }
        let mut blocks = context.blocks();
        let mut definitions = Definitions::new(context.fuel(context.budget()));
        for (number, block) in blocks.iter_mut().enumerate() {
            context.check_cancelled()?;
            definitions.solve(context, number, &mut block.assertions)?;
        }
        let cases = context
            .census()
            .size
            .nodes
            .saturating_mul(GROWTH.get(context.options()))
            / 100;
        // Splitting only some reads would leave the solver with the stores and the cases too.
        if cases == 0 || !read_through(context, &mut blocks, Some(cases)) {
            read_through(context, &mut blocks, None);
        }
        context.set_blocks(&blocks)
    }
}

fn has_stores(context: &Context<'_>) -> bool {
    let census = context.census();
    if !census.has(Op::Store) && !census.has(Op::Ite) {
        return false;
    }
    let terms = context.terms();
    let is_write = |&term: &Term| match terms.op(term) {
        Op::Store => true,
        Op::Ite => terms.sorts.array(terms.sort(term)).is_some(),
        _ => false,
    };
    let mut walk = Walk::default();
    context
        .view()
        .assertions()
        .any(|formula| walk.reach(terms, formula).iter().any(is_write))
}

fn count_stores(terms: &Terms, formulas: impl Iterator<Item = Term>) -> usize {
    let mut walk = Walk::default();
    for formula in formulas {
        walk.reach(terms, formula);
    }
    walk.order()
        .iter()
        .filter(|&&term| terms.op(term) == Op::Store)
        .count()
}

/// Rewrites all blocks, unless that takes more than so many `cases`. With `None` no read is split.
fn read_through(context: &mut Context<'_>, blocks: &mut [Block], cases: Option<usize>) -> bool {
    let mut reads = Reads::new(context.fuel(context.budget()), cases.is_some());
    let mut rewriter = context.rewriter();
    let is_term = |terms: &Terms, term| !terms.op(term).is_attribute();
    for &formula in blocks.iter().flat_map(|block| &block.assertions) {
        rewriter.map(
            context.terms_mut(),
            formula,
            is_term,
            |terms, term, args| {
                if cases.is_some_and(|cases| reads.cases > cases) {
                    term
                } else {
                    let image = reads.rebuild(terms, term, args);
                    terms.note_rewrite(term, args, image, "read-or-write", Basis::Identity);
                    image
                }
            },
        );
    }
    if cases.is_some_and(|cases| reads.cases > cases || reads.fuel.is_empty()) {
        return false;
    }
    // Stores that are compared as arrays stay in any case, and the solver then has to relate the cases to them.
    let formulas = || {
        blocks
            .iter()
            .flat_map(|block| block.assertions.iter().copied())
    };
    let stores_left = count_stores(
        context.terms(),
        formulas().map(|formula| rewriter.image(formula)),
    );
    if reads.cases > 0
        && stores_left > 0
        && stores_left >= count_stores(context.terms(), formulas())
    {
        return false;
    }
    for formula in blocks.iter_mut().flat_map(|block| &mut block.assertions) {
        *formula = rewriter.image(*formula);
    }
    context.count("read-past-store", reads.skipped);
    context.count("read-by-cases", reads.cases);
    context.count("overwritten", reads.overwritten);
    true
}
