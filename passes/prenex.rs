//! `prenex`: moves quantifiers to the front, with as few alternations as their nesting allows.

use super::nnf::Converter;
use crate::analysis::{Polarities, Polarity, budget};
use crate::error::Result;
use crate::pipeline::{Context, Guarantee, Pass, PassInfo};
use crate::script::Command;
use crate::term::{Has, Op, Rewriter, Table, Term, Terms, Walk};

/// How many nested quantifiers of both polarities are written out.
const DOUBLINGS: u8 = 12;

pub struct Prenex;

impl Pass for Prenex {
    fn info(&self) -> PassInfo {
        PassInfo::new("prenex", "move quantifiers to the front of one assertion", Guarantee::Equivalent)
            .option("triggers", true, "false to move quantifiers with patterns too, which drops those")
            .keeping_logic()
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let (keeps_triggers, script) = (context.options.flag("triggers"), &mut *context.script);
        if !script.assertions().any(|term| script.terms.has(term, Has::Quantifier)) {
            return Ok(());
        }
        // A quantifier can only move if it has one polarity.
        let polarities = Polarities::under(&script.terms, script.assertions().map(|term| (term, Polarity::POSITIVE)));
        let mut converter = Converter::new(&script.terms, &polarities, DOUBLINGS, true);
        for command in &mut script.commands {
            if let Command::Assert { term, .. } = command {
                *term = converter.convert(&mut script.terms, *term);
            }
        }
        script.separate_binders()?;
        let (frozen, script) = (context.frozen(), &mut *context.script);
        let mut blocks = script.open_blocks(&frozen);
        let (terms, mut mover) = (&mut script.terms, Mover::default());
        mover.fuel = 4 * budget(terms);
        for block in &mut blocks {
            let (quantified, plain): (Vec<_>, Vec<_>) =
                block.assertions.iter().partition(|&&term| terms.has(term, Has::Quantifier));
            let conjunction = terms.and(&quantified);
            let has_constants = block.assertions.iter().any(|&term| terms.has(term, Has::Symbol));
            if let Some(moved) = mover.prenex(terms, conjunction, has_constants, keeps_triggers) {
                block.assertions = [plain, vec![moved]].concat();
            }
        }
        script.set_open_blocks(&frozen, &blocks);
        Ok(())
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
    fuel: usize,
}

impl Mover {
    /// `formula`, whose quantifiers are positive where they can be, in prenex form; `None` if none moves.
    fn prenex(&mut self, terms: &mut Terms, formula: Term, has_constants: bool, keeps_triggers: bool) -> Option<Term> {
        self.walk.clear();
        let order = self.walk.reach_where(terms, formula, |term| self.fuel > 0 && terms.has(term, Has::Quantifier));
        self.fuel = self.fuel.saturating_sub(order.len());
        order.iter().for_each(|&term| self.places.set(term, Place::default()));
        let mut moving = Vec::new();
        for &term in order.iter().rev() {
            let (op, mut place) = (terms.op(term), self.places.get(term));
            let has_trigger = op.is_quantifier()
                && terms.args(terms.binder(term).1).iter().any(|&part| terms.op(part) == Op::Pattern);
            place.is_stuck |= !matches!(op, Op::And | Op::Or | Op::Annotated | Op::Forall | Op::Exists)
                || (has_trigger && keeps_triggers);
            if op.is_quantifier() && !place.is_stuck {
                place.levels = [0, 1].map(|start| {
                    place.levels[start] + (place.levels[start] + start as u32 + u32::from(op == Op::Forall)) % 2
                });
                moving.push((place.levels, term));
            }
            self.places.set(term, place);
            for &arg in terms.args(term).iter().filter(|&&arg| terms.has(arg, Has::Quantifier)) {
                let known = self.places.get(arg);
                self.places.set(
                    arg,
                    Place {
                        levels: [0, 1].map(|start| known.levels[start].max(place.levels[start])),
                        is_stuck: known.is_stuck || place.is_stuck,
                    },
                );
            }
        }
        // Free constants are an existential block already.
        let deepest = |start: usize| moving.iter().map(|(levels, _)| levels[start]).max();
        let start = usize::from(!has_constants && deepest(1)? < deepest(0)?);
        self.rewriter.clear();
        let is_free = |terms: &Terms, term| terms.has(term, Has::Quantifier) && !self.places.get(term).is_stuck;
        let matrix = self.rewriter.map(terms, formula, is_free, |terms, term, args| match terms.op(term) {
            Op::Forall | Op::Exists => terms.unannotated(args[args.len() - 1]),
            _ => terms.rebuild(term, args),
        });
        moving.sort_by_key(|(levels, _)| levels[start]);
        let blocks = moving.chunk_by(|a, b| a.0[start] == b.0[start]);
        Some(blocks.rfold(matrix, |body, block| {
            let variables: Vec<_> =
                block.iter().flat_map(|&(_, quantifier)| terms.binder(quantifier).0).copied().collect();
            terms.quantify(terms.op(block[0].1) == Op::Forall, &variables, body)
        }))
        .filter(|_| !moving.is_empty())
    }
}
