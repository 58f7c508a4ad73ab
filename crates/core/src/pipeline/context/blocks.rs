//! Edits of all assertions of a block at once.

use std::ops::Range;

use super::Context;
use crate::analysis::conjuncts;
use crate::error::{Error, Result};
use crate::script::Command;
use crate::term::{Term, Terms, Walk};

/// Any script may be split into so many more conjuncts. They are written in a millisecond.
const SPARE_CONJUNCTS: usize = 10_000;

/// A larger script may also be split into this many conjuncts for each of its terms.
const CONJUNCTS_PER_TERM: usize = 2;

/// A run of commands whose assertions are in force together at every query.
pub struct Block {
    number: usize,
    range: Range<usize>,
    end: Command,
    /// How many edits the context had seen when it gave out this block.
    edits: u32,
    /// Its open assertions, which a pass may replace by others.
    pub assertions: Vec<Term>,
}

impl Block {
    /// Its position among the blocks of the script, as [`Context::local_constant`] takes it.
    pub fn number(&self) -> usize {
        self.number
    }

    /// The last command, which says what becomes of the assertions: a query, `push`, `pop` and so on.
    pub fn end(&self) -> Command {
        self.end
    }

    /// The positions of its commands.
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
    /// All blocks of the script, in order. Change their assertions, and hand them back with [`Self::set_blocks`].
    pub fn blocks(&self) -> Vec<Block> {
        let frozen = self.frozen();
        let block = |(number, range): (usize, Range<usize>)| {
            let commands = &self.script.commands[range.clone()];
            let assertions = commands
                .iter()
                .filter_map(|&command| frozen.open_assertion(command))
                .collect();
            Block {
                number,
                range,
                end: commands[commands.len() - 1],
                edits: self.edits,
                assertions,
            }
        };
        self.script
            .blocks()
            .into_iter()
            .enumerate()
            .map(block)
            .collect()
    }

    /// The conjuncts of `formulas`. `None` once the blocks have been split into many more than the script has terms,
    /// as when each asserts the same large conjunction: to go on would make the output quadratic.
    pub fn conjuncts(&mut self, formulas: &[Term]) -> Option<Vec<Term>> {
        if self.split > SPARE_CONJUNCTS {
            let allowed = SPARE_CONJUNCTS + CONJUNCTS_PER_TERM * self.size().nodes;
            self.fuel(allowed).try_spend(self.split)?;
        }
        let conjuncts = conjuncts(&mut self.script.terms, formulas);
        self.split += conjuncts.len().saturating_sub(formulas.len());
        Some(conjuncts)
    }

    /// The terms in the assertions of `block`, operands first and without attributes. Blocks may share them, so
    /// they count against the budget.
    ///
    /// # Errors
    /// The budget of [`Self::spend`] is spent.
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

    /// Puts the assertions of `blocks` in place of the open ones. Where they have changed, they go to
    /// the end of their block, so that each may use any symbol that the block declares.
    ///
    /// # Errors
    /// These are not all the blocks, the script has been edited since [`Self::blocks`] gave them, or one has a term that is no formula.
    pub fn set_blocks(&mut self, blocks: &[Block]) -> Result<()> {
        self.check_blocks(blocks)?;
        self.start_moving()?;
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

    fn check_blocks(&self, blocks: &[Block]) -> Result<()> {
        let mut next = 0;
        for block in blocks {
            if block.edits != self.edits || block.range.start != next {
                break;
            }
            next = block.range.end;
            for &formula in &block.assertions {
                self.check_formula(formula)?;
            }
        }
        let end = blocks.last().map_or(0, |block| block.range.end);
        if next != end || next != self.script.commands.len() {
            return Err(Error::failed(
                "`set_blocks` takes all that `blocks` gave, in order, and with no edit in between",
            ));
        }
        Ok(())
    }

    /// Drops each assertion that has no name and has become `true`.
    pub fn drop_true_assertions(&mut self) {
        self.start_sweep();
        self.script.drop_trivial_assertions();
    }

    /// Shows `reduce` the unnamed assertions of each block, as the conjunction that they are. It may put
    /// `true` or `false` in the place of some, if the conjunction stays equivalent. Those that are `true` go.
    pub(crate) fn reduce_conjunctions(&mut self, mut reduce: impl FnMut(&Terms, &mut [Term])) {
        self.start_sweep();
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
