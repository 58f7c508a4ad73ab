//! Gives constants a smaller sort: fewer bits under an asserted bound, or Bool for a single bit.

use indexmap::IndexMap;

use super::{sweep, width_of};

use smelt_core::error::Result;
use smelt_core::pipeline::{Context, Reach};
use smelt_core::term::{Op, Rational, Sort, Term, Terms, Walk};

pub fn shrink(context: &mut Context<'_>, narrows: bool, makes_booleans: bool) -> Result<()> {
    let mut values = IndexMap::new();
    if narrows {
        for (constant, needed) in needed_widths(context) {
            let terms = context.terms_mut();
            let sort = terms.sorts.bit_vec(needed);
            let narrow = terms.fresh_constant("narrow", sort);
            if terms.takes_notes() {
                let low_bits = terms.make_indexed(Op::Extract, &[needed - 1, 0], &[constant]);
                terms.note_witness(narrow, low_bits);
            }
            let zeros = terms.width(constant) - needed;
            values.insert(
                constant,
                terms.make_indexed(Op::ZeroExtend, &[zeros], &[narrow]),
            );
        }
    }
    if makes_booleans {
        for constant in single_bits(context) {
            let terms = context.terms_mut();
            let flag = terms.fresh_constant("bit", Sort::BOOL);
            let [zero, one] = [0, 1].map(|value| terms.bits(value.into(), 1));
            if terms.takes_notes() {
                let is_set = terms.eq(constant, one);
                terms.note_witness(flag, is_set);
            }
            values.insert(constant, terms.ite(flag, one, zero));
        }
    }
    if values.is_empty() {
        return Ok(());
    }
    sweep(context, "smaller-sort", |_, term| {
        values.get(&term).copied()
    })?;
    for (constant, value) in values {
        let symbol = context.terms().head(constant).symbol();
        context.eliminate(symbol, value)?;
    }
    // The later steps must see the fresh constants declared.
    context.complete()
}

/// The constants whose leading bits are zero wherever they occur, each with the number of its other bits.
fn needed_widths(context: &mut Context<'_>) -> IndexMap<Term, u32> {
    let frozen = context.frozen();
    let mut widths = IndexMap::new();
    for (number, block) in context.blocks().iter().enumerate() {
        let Some(conjuncts) = context.conjuncts(&block.assertions) else {
            break;
        };
        let terms = context.terms();
        for conjunct in conjuncts {
            let (atom, positive) = terms.unsigned(conjunct);
            let Some((constant, greatest)) = upper_bound(terms, atom, positive) else {
                continue;
            };
            let Some(symbol) = frozen.loose_constant(terms, constant) else {
                continue;
            };
            let needed = greatest.numer().bits().max(1) as u32;
            if needed < terms.width(constant) && context.lifetimes().covers(number, symbol) {
                let least = widths.entry(constant).or_insert(needed);
                *least = needed.min(*least);
            }
        }
    }
    widths
}

/// A term, and a number that it cannot exceed if the literal holds.
fn upper_bound(terms: &Terms, atom: Term, positive: bool) -> Option<(Term, Rational)> {
    let [left, right] = terms.matches(atom, Op::BvUlt)?;
    width_of(terms, left)?;
    if positive {
        Some((left, &terms.as_bits(right)? - &Rational::ONE))
    } else {
        Some((right, terms.as_bits(left)?))
    }
}

fn single_bits(context: &Context<'_>) -> Vec<Term> {
    let terms = context.terms();
    let frozen = context.frozen();
    let mut walk = Walk::default();
    for root in context.roots(Reach::Open).terms {
        walk.reach(terms, root);
    }
    let is_bit = |&term: &Term| {
        width_of(terms, term) == Some(1) && frozen.loose_constant(terms, term).is_some()
    };
    walk.order().iter().copied().filter(is_bit).collect()
}
