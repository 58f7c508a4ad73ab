//! `lengths`: finds regular constraints that no word meets, and tells arithmetic what the others say.
//!
//! ```text
//! (assert (str.in_re x (re.+ (str.to_re "12")))) (assert (< (str.len x) n))   =>   the same, and (assert (>= (str.len x) 2))
//! ```
//!
//! The asserted memberships of a string make one automaton. Its shortest and longest words bound the string's length. If
//! none of its words has a leading zero, the length in turn bounds the number that the string spells. All that is added
//! follows from assertions that stay.

use rustc_hash::FxHashSet;

use super::asserted_languages;
use smelt_core::error::Result;
use smelt_core::pipeline::{Context, Guarantee, Pass, PassInfo, Preserves, Requires};
use smelt_core::term::{Automaton, Op, Rational, Sort, Term, Terms, Walk};

/// A power of ten with more digits is not written out.
const MAX_DIGITS: usize = 100;

pub struct Lengths;

impl Pass for Lengths {
    fn info(&self) -> PassInfo {
        let help = "refute regular constraints without a word, and bound lengths by the others";
        PassInfo::new("lengths", help, Guarantee::Equisatisfiable)
            .waiving(Requires::COMPUTABLE_VALUES)
            .preserving(Preserves::MODELS)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        if !context.census().has(Op::StrInRe) {
            return Ok(());
        }
        let mut blocks = context.blocks();
        let mut fuel = context.fuel(context.budget());
        let mut walk = Walk::default();
        for block in &mut blocks {
            let Some(formulas) = context.conjuncts(&block.assertions) else {
                break;
            };
            let automata = asserted_languages(context.terms(), &formulas, &mut fuel);
            if automata
                .values()
                .any(|automaton| automaton.states[0].shortest.is_none())
            {
                context.count("empty", 1);
                block.assertions = vec![Term::FALSE];
                continue;
            }
            if automata.is_empty() {
                continue;
            }
            fuel.spend(context.terms_of(block, &mut walk)?.len());
            let asserted = FxHashSet::from_iter(formulas);
            for (string, automaton) in automata {
                let mut bounds = bounds(context.terms_mut(), string, &automaton, &walk);
                bounds.retain(|bound| !asserted.contains(bound));
                context.count("bound", bounds.len());
                block.assertions.extend(bounds);
            }
        }
        context.set_blocks(&blocks)
    }
}

/// The bounds on those measures of `string` that the block has, and `walk` has seen.
fn bounds(terms: &mut Terms, string: Term, automaton: &Automaton, walk: &Walk) -> Vec<Term> {
    let start = &automaton.states[0];
    let shortest = start.shortest.expect("the language has a word");
    let [length, number] = [Op::StrLen, Op::StrToInt].map(|op| terms.make(op, &[string]));
    let mut compared = |op, term, bound| {
        let bound = terms.number(bound, Sort::INT);
        terms.make(op, &[term, bound])
    };

    let mut bounds = Vec::new();
    if walk.has_seen(length) {
        let count = |count: usize| Rational::from(count as i64);
        bounds.extend((shortest > 0).then(|| compared(Op::Ge, length, count(shortest))));
        bounds.extend(
            start
                .longest
                .map(|longest| compared(Op::Le, length, count(longest))),
        );
    }
    let starts_with_zero = start
        .edges
        .iter()
        .any(|(class, _)| class.contains(&u32::from('0')));
    if walk.has_seen(number) && !starts_with_zero {
        let is_no_numeral = compared(Op::Lt, number, Rational::ZERO);
        let digits = shortest.clamp(1, MAX_DIGITS) as u32;
        let mut is_large = vec![compared(Op::Ge, number, Rational::from(10).pow(digits - 1))];
        is_large.extend(
            walk.has_seen(length)
                .then(|| terms.make(Op::Ge, &[number, length])),
        );
        let is_large = terms.and(&is_large);
        bounds.push(terms.or(&[is_no_numeral, is_large]));
    }
    bounds
}
