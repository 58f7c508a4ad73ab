//! For how long the assertions of each block are in force.

use std::ops::Range;

use crate::script::{Extent, Levels, Script, symbol_extents};
use crate::term::{Symbol, Table};

/// The commands during which each block is in force, and those in which each symbol occurs.
pub struct Lifetimes {
    /// For each block, the commands from its start to the `pop` or reset that ends it.
    blocks: Vec<Range<usize>>,
    /// `None` if all assertions are in the first block, and that lasts to the end.
    extents: Option<Table<Symbol, Extent>>,
}

impl Lifetimes {
    /// Finds the lifetimes in `script`.
    pub fn of(script: &Script) -> Self {
        let mut blocks = Vec::<Range<usize>>::new();
        let mut in_force = Vec::new();
        let mut levels = Levels::default();
        for block in script.blocks() {
            in_force.push(blocks.len());
            blocks.push(block.start..script.commands.len());
            if let Some(mark) = levels.follow(script.commands[block.end - 1], in_force.len()) {
                for ended in in_force.split_off(mark) {
                    blocks[ended].end = block.end;
                }
            }
        }
        let lasts = blocks
            .first()
            .is_some_and(|first| first.end == script.commands.len());
        let rest = blocks
            .get(1)
            .map_or(&[][..], |second| &script.commands[second.start..]);
        let extents = if lasts && rest.iter().all(|command| command.asserted().is_none()) {
            None
        } else {
            Some(symbol_extents(&script.terms, &script.commands))
        };
        Self { blocks, extents }
    }

    /// Whether the assertions of `block` are in force wherever `symbol` occurs.
    pub fn covers(&self, block: usize, symbol: Symbol) -> bool {
        let Some(extents) = &self.extents else {
            return block == 0;
        };
        let lifetime = &self.blocks[block];
        extents.get(symbol).is_some_and(|(first, last)| {
            lifetime.contains(&(first as usize)) && lifetime.contains(&(last as usize))
        })
    }
}
