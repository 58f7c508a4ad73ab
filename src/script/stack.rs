//! The assertion stack.

use super::Command;

/// A mark for each open level: what to go back to when the level is popped.
#[derive(Clone, Debug, Default)]
pub struct Levels<T> {
    /// The levels of one `push` share a mark.
    runs: Vec<(T, u32)>,
    depth: u64,
}

impl<T: Copy + Default> Levels<T> {
    pub fn depth(&self) -> u64 {
        self.depth
    }

    pub fn push(&mut self, count: u32, mark: T) {
        self.runs.extend((count > 0).then_some((mark, count)));
        self.depth += u64::from(count);
    }

    /// The mark of the outermost level removed, if any is.
    pub fn pop(&mut self, count: u64) -> Option<T> {
        let (mut left, mut outermost) = (count, None);
        while let Some((mark, run)) = self.runs.last_mut().filter(|_| left > 0) {
            let taken = left.min((*run).into());
            (outermost, left, self.depth) = (Some(*mark), left - taken, self.depth - taken);
            *run -= taken as u32;
            if *run == 0 {
                self.runs.pop();
            }
        }
        outermost
    }

    /// Follows a command, given the mark of the present state. Returns the mark to go back to,
    /// which for either reset is the default one.
    #[inline]
    pub fn follow(&mut self, command: Command, present: T) -> Option<T> {
        match command {
            Command::Push(count) => self.push(count, present),
            Command::Pop(count) => return self.pop(count.into()),
            Command::Reset | Command::ResetAssertions => {
                *self = Self::default();
                return Some(T::default());
            }
            _ => {}
        }
        None
    }
}
