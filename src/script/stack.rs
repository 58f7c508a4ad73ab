//! The assertion stack.

use super::{Command, global_declarations};
use crate::term::Terms;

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
        let mut left = count;
        let mut outermost = None;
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

/// The settings, declarations and assertions that a solver holds after some commands.
#[derive(Clone, Default)]
pub struct InForce {
    pub commands: Vec<Command>,
    /// So many of them are from before a `reset-assertions`, which by the standard has ended them.
    /// z3 lets a script go on using them.
    pub stale: usize,
    levels: Levels<usize>,
    global_declarations: bool,
}

impl InForce {
    /// What is in force at the last query, or at the end if there is none.
    pub fn at_last_query(terms: &mut Terms, commands: &[Command]) -> Self {
        let end = commands
            .iter()
            .rposition(|command| command.is_query())
            .unwrap_or(commands.len());
        let mut in_force = Self::default();
        for &command in commands[..end].iter() {
            in_force.follow(terms, command);
        }
        in_force
    }

    pub fn follow(&mut self, terms: &mut Terms, command: Command) {
        use Command::*;
        self.global_declarations =
            global_declarations(terms, command).unwrap_or(self.global_declarations);
        let outermost = self.levels.pop(if command == ResetAssertions {
            self.levels.depth()
        } else {
            0
        });
        if let Some(mark) = outermost {
            self.drop_from(terms, mark, self.global_declarations);
        }
        match (command, self.levels.follow(command, self.commands.len())) {
            (Reset, _) => *self = Self::default(),
            (ResetAssertions, _) => {
                self.drop_from(terms, 0, true);
                self.stale = if self.global_declarations {
                    self.stale
                } else {
                    self.commands.len()
                };
            }
            (_, Some(mark)) => self.drop_from(terms, mark, self.global_declarations),
            (SetLogic(_) | SetOption(..) | SetInfo(..) | Assert { .. } | Objective { .. }, _) => {
                self.commands.push(command)
            }
            _ if command.is_declaration() => self.commands.push(command),
            _ => {}
        }
    }

    fn drop_from(&mut self, terms: &mut Terms, mark: usize, keep_declarations: bool) {
        let popped = self.commands.split_off(mark);
        self.commands
            .extend(popped.into_iter().filter_map(|command| match command {
                Command::SetLogic(_) | Command::SetOption(..) | Command::SetInfo(..) => {
                    Some(command)
                }
                // The name outlives its assertion.
                Command::Assert {
                    term,
                    name: Some(name),
                } if keep_declarations => Some(Command::Define(terms.definition(name, &[], term))),
                _ => (keep_declarations && command.is_declaration()).then_some(command),
            }));
    }
}
