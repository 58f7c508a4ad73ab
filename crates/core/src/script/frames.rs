//! Where something must be declared for a stretch of commands to see it.

use super::{Command, Levels, global_declarations};
use crate::term::Terms;

/// A stretch of the script within which a declaration lives on.
#[derive(Clone, Copy)]
struct Frame {
    parent: usize,
    /// The position of the `push` that opened the frame. `end` is that of the command that ended it.
    start: u32,
    end: u32,
}

/// The scopes of a script, as a tree of frames.
pub struct Frames {
    frames: Vec<Frame>,
    /// The frame that each command stands in; empty if there is only one.
    frame_of: Vec<usize>,
}

impl Frames {
    /// The frames of `commands`, of which only the last may be a `reset`. `global` follows `:global-declarations`.
    pub fn of(terms: &Terms, commands: &[Command], global: &mut bool) -> Self {
        let mut frames = vec![Frame {
            parent: 0,
            start: 0,
            end: u32::MAX,
        }];
        let mut frame_of = Vec::new();
        let mut levels = Levels::<()>::default();
        let mut open = vec![];
        let mut current = 0;
        for (at, &command) in (0..).zip(commands) {
            *global = global_declarations(terms, command).unwrap_or(*global);
            if *global
                || !matches!(
                    command,
                    Command::Push(1..) | Command::Pop(1..) | Command::ResetAssertions
                )
            {
                continue;
            }
            frame_of.resize(at as usize + 1, current);
            let mut base = levels.depth();
            let mut start = at;
            levels.follow(command, ());
            while levels.depth() < base {
                base = open.pop().unwrap_or(0);
                frames[current].end = at;
                start = frames[current].start;
                current = frames[current].parent;
            }
            // A frame that is popped in part goes on as a new one with the same start.
            if levels.depth() > base {
                open.push(base);
                frames.push(Frame {
                    parent: current,
                    start,
                    end: u32::MAX,
                });
                current = frames.len() - 1;
            }
        }
        if !frame_of.is_empty() {
            frame_of.resize(commands.len(), current);
        }
        Self { frames, frame_of }
    }

    fn frame(&self, at: u32) -> usize {
        self.frame_of.get(at as usize).copied().unwrap_or(0)
    }

    /// The last position before which a declaration can go to be in scope from `first` to `last`.
    pub fn place(&self, first: u32, last: u32) -> u32 {
        let mut frame = self.frames[self.frame(first)];
        let mut place = first;
        while frame.end < last {
            place = frame.start;
            frame = self.frames[frame.parent];
        }
        place
    }
}
