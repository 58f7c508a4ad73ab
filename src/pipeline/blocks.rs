//! Passes that work on all assertions of a block at once.

use std::ops::Range;

use crate::analysis::Frozen;
use crate::script::{Command, Script};
use crate::term::Term;

/// A run of commands whose assertions are in force together at every query.
pub struct Block {
    pub range: Range<usize>,
    /// Its open assertions, which a pass may replace by others.
    pub assertions: Vec<Term>,
}

impl Script {
    pub(crate) fn open_blocks(&self, frozen: &Frozen) -> Vec<Block> {
        let assertions = |range: Range<usize>| {
            self.commands[range].iter().filter_map(|&command| frozen.open_assertion(command)).collect()
        };
        self.blocks().into_iter().map(|range| Block { assertions: assertions(range.clone()), range }).collect()
    }

    /// Puts the assertions of `blocks` in place of the open ones. Where they have changed, they go to
    /// the end of their block, so that each may use any symbol that the block declares.
    pub(crate) fn set_open_blocks(&mut self, frozen: &Frozen, blocks: &[Block]) {
        let old = std::mem::take(&mut self.commands);
        for block in blocks {
            let commands = &old[block.range.clone()];
            if commands
                .iter()
                .filter_map(|&command| frozen.open_assertion(command))
                .eq(block.assertions.iter().copied())
            {
                self.commands.extend(commands);
                continue;
            }
            let needs_to_precede = |&command: &Command| {
                matches!(command, Command::Assert { .. } | Command::SetLogic(_)) || command.is_declaration()
            };
            let (body, rest) =
                commands.split_at(commands.iter().rposition(needs_to_precede).map_or(0, |last| last + 1));
            self.commands.extend(body.iter().filter(|&&command| frozen.open_assertion(command).is_none()));
            self.commands
                .extend(block.assertions.iter().filter(|&&term| term != Term::TRUE).map(|&term| Command::assert(term)));
            self.commands.extend(rest);
        }
    }
}
