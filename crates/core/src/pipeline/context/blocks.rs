//! Edits of all assertions of a block at once.

use std::ops::Range;

use super::Context;
use crate::analysis::{BASE_BUDGET, conjuncts};
use crate::error::Result;
use crate::script::Command;
use crate::term::{Symbol, Term, Terms, Walk};

/// Any script may be split into so many more conjuncts. They are written in a millisecond.
const SPARE_CONJUNCTS: usize = 10_000;

/// A run of commands whose assertions are in force together at every query.
pub struct Block {
    range: Range<usize>,
    /// The last command, which says what becomes of the assertions: a query, `push`, `pop` and so on.
    end: Command,
    /// Its open assertions, which a pass may replace by others.
    pub assertions: Vec<Term>,
}

impl Block {
    pub fn end(&self) -> Command {
        self.end
    }

    pub fn range(&self) -> Range<usize> {
        self.range.clone()
    }
}

/// How many commands of a block come before the place where an assertion sees all its declarations.
pub(super) fn body_len(commands: &[Command]) -> usize {
    let belongs_to_body = |command: &Command| {
        matches!(command, Command::Assert { .. } | Command::SetLogic(_)) || command.is_declaration()
    };
    commands
        .iter()
        .rposition(belongs_to_body)
        .map_or(0, |last| last + 1)
}

impl Context<'_> {
    pub fn blocks(&self) -> Vec<Block> {
        let frozen = self.frozen();
        let block = |range: Range<usize>| {
            let commands = &self.script.commands[range.clone()];
            let assertions = commands
                .iter()
                .filter_map(|&command| frozen.open_assertion(command))
                .collect();
            Block {
                range,
                end: commands[commands.len() - 1],
                assertions,
            }
        };
        self.script.blocks().into_iter().map(block).collect()
    }

    /// The conjuncts of `formulas`. `None` once the blocks have been split into many more than the script has terms,
    /// as when each asserts the same large conjunction: to go on would make the output quadratic.
    pub fn conjuncts(&mut self, formulas: &[Term]) -> Option<Vec<Term>> {
        if self.split > SPARE_CONJUNCTS
            && self.split - SPARE_CONJUNCTS > (self.budget() - BASE_BUDGET) / 4
        {
            return None;
        }
        let conjuncts = conjuncts(&mut self.script.terms, formulas);
        self.split += conjuncts.len().saturating_sub(formulas.len());
        Some(conjuncts)
    }

    /// The terms in the assertions of `block`, operands first and without attributes. Blocks may share them, so
    /// they count against the budget.
    pub fn terms_of(&mut self, block: &Block, walk: &mut Walk) -> Result<Vec<Term>> {
        let terms = self.terms();
        walk.clear();
        for &formula in &block.assertions {
            walk.reach_where(terms, formula, |term| !terms.op(term).is_attribute());
        }
        self.spend(walk.order().len())?;
        Ok(walk.order().to_vec())
    }

    /// The number of the one block that has open assertions, if there is just one.
    pub fn sole_block(&self, blocks: &[Block]) -> Option<usize> {
        let mut numbers = (0..blocks.len()).filter(|&number| !blocks[number].assertions.is_empty());
        numbers.next().filter(|_| numbers.next().is_none())
    }

    /// The symbol, if `term` is a constant that may be eliminated on the strength of the assertions of `block`.
    pub fn local_constant(&self, term: Term, block: usize) -> Option<Symbol> {
        self.frozen()
            .loose_constant(self.terms(), term)
            .filter(|&symbol| self.lifetimes().covers(block, symbol))
    }

    /// Puts the assertions of `blocks` in place of the open ones. Where they have changed, they go to
    /// the end of their block, so that each may use any symbol that the block declares.
    pub fn set_blocks(&mut self, blocks: &[Block]) -> Result<()> {
        self.environment.cancel.check()?;
        debug_assert_eq!(
            blocks.last().map_or(0, |block| block.range.end),
            self.script.commands.len()
        );
        let frozen = self.frozen();
        let old = std::mem::take(&mut self.script.commands);
        let new = &mut self.script.commands;
        for block in blocks {
            let commands = &old[block.range()];
            let open = commands
                .iter()
                .filter_map(|&command| frozen.open_assertion(command));
            if open.eq(block.assertions.iter().copied()) {
                new.extend(commands);
                continue;
            }
            let (body, rest) = commands.split_at(body_len(commands));
            new.extend(
                body.iter()
                    .filter(|&&command| frozen.open_assertion(command).is_none()),
            );
            new.extend(
                block
                    .assertions
                    .iter()
                    .filter(|&&term| term != Term::TRUE)
                    .map(|&term| Command::assert(term)),
            );
            new.extend(rest);
            self.is_unsettled = true;
        }
        self.settle()
    }

    /// Shows `reduce` the unnamed assertions of each block, as the conjunction that they are. It may put
    /// `true` or `false` in the place of some, if the conjunction stays equivalent. Those that are `true` go.
    pub fn reduce_conjunctions(&mut self, mut reduce: impl FnMut(&Terms, &mut [Term])) {
        let seals = self.seals();
        let terms = &self.script.terms;
        let mut conjuncts = Vec::new();
        for block in self
            .script
            .commands
            .split_inclusive_mut(|command| command.ends_block())
        {
            let mut places = Vec::new();
            for command in block {
                if let Command::Assert { term, name: None } = command
                    && !seals.holds(terms, *term)
                {
                    places.push(term);
                }
            }
            conjuncts.clear();
            conjuncts.extend(places.iter().map(|place| **place));
            reduce(terms, &mut conjuncts);
            for (place, &conjunct) in places.into_iter().zip(&conjuncts) {
                debug_assert!(conjunct == *place || conjunct.as_bool().is_some());
                *place = conjunct;
            }
        }
        self.script.drop_trivial_assertions();
    }
}
