//! Where the order of commands is free.

use std::ops::Range;

use super::Frozen;
use crate::script::{Command, Script};

/// Within a run of commands that all have a layer, any order by layers means the same. Within
/// `Declaration` and `Assertion`, any order does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Layer {
    /// Comments and `set-info`.
    Remark,
    /// Declarations of sorts and datatypes.
    Sort,
    /// Declarations of symbols.
    Declaration,
    /// Definitions may use each other, so they keep their order.
    Definition,
    /// Assertions whose names no term uses.
    Assertion,
}

/// Tells the layer of each command of one script.
pub struct Layers(Frozen);

impl Layers {
    /// Prepares for the commands of `script`.
    pub fn of(script: &Script) -> Self {
        let has_names = script
            .commands
            .iter()
            .any(|command| matches!(command, Command::Assert { name: Some(_), .. }));
        Self(if has_names {
            Frozen::of(script, true)
        } else {
            Frozen::default()
        })
    }

    /// The layer of `command`, or `None` if no other command may be moved across it.
    #[inline]
    pub fn get(&self, command: Command) -> Option<Layer> {
        Some(match command {
            Command::SetInfo(..) | Command::Status(_) | Command::Comment(_) => Layer::Remark,
            Command::DeclareSort(_) | Command::DeclareDatatypes { .. } => Layer::Sort,
            Command::Declare(_) => Layer::Declaration,
            Command::Define(_) | Command::DefineRec(_) | Command::Label(_) => Layer::Definition,
            Command::Assert {
                name: Some(name), ..
            } if self.0.is_used(name) => Layer::Definition,
            Command::Assert { .. } => Layer::Assertion,
            _ => return None,
        })
    }

    /// Sorts each run by layer, and gives the stretches of one layer.
    pub fn arrange(&self, commands: &mut [Command]) -> Vec<(Option<Layer>, Range<usize>)> {
        for run in commands.split_mut(|&command| self.get(command).is_none()) {
            run.sort_by_key(|&command| self.get(command));
        }
        let mut start = 0;
        let stretches =
            commands.chunk_by(|&a, &b| self.get(a).is_some() && self.get(a) == self.get(b));
        stretches
            .map(|stretch| {
                start += stretch.len();
                (self.get(stretch[0]), start - stretch.len()..start)
            })
            .collect()
    }
}
