//! Tables of constants, which symbolic executors give as an array and an equation for each cell.

use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;

use smelt_core::error::Result;
use smelt_core::pipeline::Context;
use smelt_core::term::{Basis, Op, Term, Terms};
use smelt_core::toolkit::{Builder, Fuel, Simplifier, WordRanges};

/// A multiplexer for each cell makes a script grow faster than most work does.
const WORK_PER_CELL: usize = 8;

/// The literal in each asserted cell, by its array and its index.
type Cells = FxHashMap<(Term, u64), Term>;

pub fn look_up(context: &mut Context<'_>) -> Result<()> {
    if !context.census().has(Op::Select) || !context.terms().sorts.has_bit_vectors() {
        return Ok(());
    }
    let mut blocks = context.blocks();
    let mut fuel = context.fuel(context.budget());
    let (mut ranges, mut simplifier) = (WordRanges::default(), Simplifier::default());
    let mut rewriter = context.rewriter();
    for block in &mut blocks {
        let Some(mut formulas) = context.conjuncts(&block.assertions) else {
            break;
        };
        let terms = context.terms_mut();
        let cells: Cells = formulas.iter().filter_map(|&it| cell(terms, it)).collect();
        if cells.len() < 2 || fuel.is_empty() {
            continue;
        }
        let mut reads = 0;
        rewriter.clear();
        for formula in &mut formulas {
            if cell(terms, *formula).is_some() {
                continue;
            }
            let is_term = |terms: &Terms, term| !terms.op(term).is_attribute();
            *formula = rewriter.map(terms, *formula, is_term, |terms, term, args| {
                fuel.spend(1);
                let rebuilt = simplifier.rebuild(terms, term, args);
                let Some(choice) = choice(terms, rebuilt, &cells, &mut ranges, &mut fuel) else {
                    return rebuilt;
                };
                terms.note_equal(rebuilt, choice, "table", Basis::Assertions);
                reads += 1;
                choice
            });
        }
        if reads > 0 {
            context.count("table", reads);
            block.assertions = formulas;
        }
    }
    context.set_blocks(&blocks)
}

/// The cell of an array constant that `formula` gives a literal.
fn cell(terms: &Terms, formula: Term) -> Option<((Term, u64), Term)> {
    let [left, right] = terms.matches(formula, Op::Eq)?;
    let (read, value) = if terms.is_literal(left) {
        (right, left)
    } else {
        (left, right)
    };
    let [array, index] = terms.matches(read, Op::Select)?;
    terms
        .free_constant(array)
        .filter(|_| terms.is_literal(value))?;
    Some(((array, terms.as_bits(index)?.numer().to_u64()?), value))
}

/// A tree of choices by the bits of the index, if `read` can only reach asserted cells.
fn choice(
    terms: &mut Terms,
    read: Term,
    cells: &Cells,
    ranges: &mut WordRanges,
    fuel: &mut Fuel,
) -> Option<Term> {
    let [array, index] = terms.matches(read, Op::Select)?;
    let range = ranges.of(terms, index)?;
    let (low, high) = (range.low.to_u64()?, range.high.to_u64()?);
    let has_cell = |position| cells.contains_key(&(array, position));
    if !terms.is_ground(index)
        || !has_cell(low)
        || !has_cell(high)
        || high - low >= cells.len() as u64
    {
        return None;
    }
    fuel.try_spend(WORK_PER_CELL * (high - low) as usize)?;
    let values = (low..=high).map(|position| cells.get(&(array, position)).copied());
    let mut values: Vec<_> = values.collect::<Option<_>>()?;

    let build = Builder::new(terms);
    let offset = match low {
        0 => index,
        _ => build.apply(Op::BvSub, &[index, build.literal(low, build.width(index))]),
    };
    let mut position = 0;
    while values.len() > 1 {
        let is_odd = build.bit(offset, position);
        values = values
            .chunks(2)
            .map(|pair| build.ite(is_odd, pair[pair.len() - 1], pair[0]))
            .collect();
        position += 1;
    }
    Some(values[0])
}
