//! `prenex`: moves quantifiers to the front, with as few alternations as their nesting allows.
//!
//! ```text
//! (assert (or p (forall ((x Int)) (f x))))   =>   (assert (forall ((x Int)) (or p (f x))))
//! ```
//!
//! In negation normal form a quantifier stands only under `and`, `or` and other quantifiers. It commutes
//! with the first two, since no other part has its variables and no sort is empty.

use crate::quantifiers::nnf::Converter;
use smelt_core::error::Result;
use smelt_core::pipeline::{Context, Guarantee, Pass, PassInfo, PassOption, Reach};
use smelt_core::term::{Has, Op, Rewriter, Table, Term, Terms, Walk};
use smelt_core::toolkit::Fuel;

const TRIGGERS: PassOption<bool> = PassOption::flag(
    "triggers",
    true,
    "false to move quantifiers with patterns too, which drops those",
);

/// How many nested quantifiers of both polarities are written out. More than `nnf` takes, since the
/// Boolean formats have no other way to write them.
const DOUBLINGS: u8 = 12;

/// Blocks may share their quantifiers, and a visit costs less than a new term.
const BUDGETS: usize = 4;

pub struct Prenex;

impl Pass for Prenex {
    fn info(&self) -> PassInfo {
        let help = "move quantifiers to the front of one assertion";
        PassInfo::new("prenex", help, Guarantee::Equivalent).with(&TRIGGERS)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        if !context
            .view()
            .assertions()
            .any(|formula| context.terms().has(formula, Has::Quantifier))
        {
            return Ok(());
        }
        // A quantifier can only move if it has one polarity.
        let mut converter = Converter::new(context, DOUBLINGS, true);
        context.map_roots(Reach::Assertions, |terms, formula| {
            converter.convert(terms, formula)
        })?;

        let keeps_triggers = TRIGGERS.get(context.options());
        let mut mover = Mover {
            fuel: context.fuel(BUDGETS * context.budget()),
            ..Mover::default()
        };
        let mut blocks = context.blocks();
        for block in &mut blocks {
            context.check_cancelled()?;
            let terms = context.terms_mut();
            let (quantified, mut plain): (Vec<_>, Vec<_>) = block
                .assertions
                .iter()
                .partition(|&&term| terms.has(term, Has::Quantifier));
            let conjunction = terms.and(&quantified);
            let has_constants = block
                .assertions
                .iter()
                .any(|&term| terms.has(term, Has::Symbol));
            if let Some(moved) = mover.prenex(terms, conjunction, has_constants, keeps_triggers) {
                plain.push(moved);
                block.assertions = plain;
            }
        }
        context.set_blocks(&blocks)
    }
}

#[derive(Clone, Copy, Default)]
struct Place {
    /// The least level that a quantifier here can have, if even levels are existential and if odd ones are.
    levels: [u32; 2],
    /// It is reached in another way than through `and`, `or` and quantifiers that move.
    is_stuck: bool,
}

#[derive(Default)]
struct Mover {
    rewriter: Rewriter,
    walk: Walk,
    places: Table<Term, Place>,
    fuel: Fuel,
}

/// A quantifier that moves, with its level for each way of starting the prefix.
struct Moving {
    quantifier: Term,
    levels: [u32; 2],
}

impl Mover {
    /// `formula`, whose quantifiers are positive where they can be, in prenex form; `None` if none moves.
    fn prenex(
        &mut self,
        terms: &mut Terms,
        formula: Term,
        has_constants: bool,
        keeps_triggers: bool,
    ) -> Option<Term> {
        let mut moving = self.place_quantifiers(terms, formula, keeps_triggers);
        if moving.is_empty() {
            return None;
        }
        // Free constants are an existential block already.
        let deepest = |start: usize| moving.iter().map(|each| each.levels[start]).max();
        let start = usize::from(!has_constants && deepest(1) < deepest(0));

        self.rewriter.clear();
        let is_free = |terms: &Terms, term| {
            terms.has(term, Has::Quantifier) && !self.places.get(term).is_stuck
        };
        let mut result =
            self.rewriter
                .map(terms, formula, is_free, |terms, term, args| {
                    match terms.op(term) {
                        Op::Forall | Op::Exists => terms.unannotated(args[args.len() - 1]),
                        _ => terms.rebuild(term, args),
                    }
                });
        moving.sort_by_key(|each| each.levels[start]);
        for block in moving
            .chunk_by(|a, b| a.levels[start] == b.levels[start])
            .rev()
        {
            let variables: Vec<_> = block
                .iter()
                .flat_map(|each| terms.binder(each.quantifier).0)
                .copied()
                .collect();
            result = terms.quantify(
                terms.op(block[0].quantifier) == Op::Forall,
                &variables,
                result,
            );
        }
        Some(result)
    }

    /// Goes from the root down, and gives each quantifier the least level that those above it allow.
    fn place_quantifiers(
        &mut self,
        terms: &Terms,
        formula: Term,
        keeps_triggers: bool,
    ) -> Vec<Moving> {
        self.walk.clear();
        let order = self.walk.reach_where(terms, formula, |term| {
            !self.fuel.is_empty() && terms.has(term, Has::Quantifier)
        });
        self.fuel.spend(order.len());
        for &term in order {
            self.places.set(term, Place::default());
        }
        let mut moving = Vec::new();
        for &term in order.iter().rev() {
            let op = terms.op(term);
            let mut place = self.places.get(term);
            let is_pattern = |&part: &Term| terms.op(part) == Op::Pattern;
            let has_trigger =
                op.is_quantifier() && terms.args(terms.binder(term).1).iter().any(is_pattern);
            place.is_stuck |= !matches!(
                op,
                Op::And | Op::Or | Op::Annotated | Op::Forall | Op::Exists
            );
            place.is_stuck |= has_trigger && keeps_triggers;
            if op.is_quantifier() && !place.is_stuck {
                for (start, level) in (0..).zip(&mut place.levels) {
                    *level += (*level + start + u32::from(op == Op::Forall)) % 2;
                }
                moving.push(Moving {
                    quantifier: term,
                    levels: place.levels,
                });
            }
            self.places.set(term, place);
            for &arg in terms
                .args(term)
                .iter()
                .filter(|&&arg| terms.has(arg, Has::Quantifier))
            {
                let below = self.places.at(arg);
                below.levels = [0, 1].map(|start| below.levels[start].max(place.levels[start]));
                below.is_stuck |= place.is_stuck;
            }
        }
        moving
    }
}
