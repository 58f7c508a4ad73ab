//! The assertion stack.

use super::{Command, Setting};
use crate::term::Terms;

/// The open levels of the assertion stack. Each has a mark, which says what to go back to when it is popped.
#[derive(Clone, Debug, Default)]
pub struct Levels<T> {
    pushes: Vec<Push<T>>,
    depth: u64,
}

/// The levels of one `push` that are still open. They share a mark.
#[derive(Clone, Debug)]
struct Push<T> {
    mark: T,
    count: u32,
}

impl<T: Copy + Default> Levels<T> {
    /// How many levels are open.
    pub fn depth(&self) -> u64 {
        self.depth
    }

    /// Opens `count` levels, which share `mark`.
    pub fn push(&mut self, count: u32, mark: T) {
        if count > 0 {
            self.pushes.push(Push { mark, count });
        }
        self.depth += u64::from(count);
    }

    /// Closes up to `count` levels, and returns the mark of the outermost one that it closes.
    pub fn pop(&mut self, count: u64) -> Option<T> {
        let mut left = count;
        let mut outermost = None;
        while left > 0
            && let Some(push) = self.pushes.last_mut()
        {
            let taken = left.min(push.count.into());
            outermost = Some(push.mark);
            left -= taken;
            self.depth -= taken;
            push.count -= taken as u32;
            if push.count == 0 {
                self.pushes.pop();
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
    /// The commands that are in force, in their order.
    pub commands: Vec<Command>,
    /// How many of the commands are from before a `reset-assertions`, which by the standard has ended them. z3 lets a
    /// script go on using them.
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

    /// Takes in the next command of a script, and drops what a `pop` or a reset ends.
    pub fn follow(&mut self, terms: &mut Terms, command: Command) {
        use Command::*;
        self.global_declarations =
            global_declarations(terms, command).unwrap_or(self.global_declarations);
        if command == ResetAssertions
            && let Some(mark) = self.levels.pop(self.levels.depth())
        {
            self.drop_from(terms, mark, self.global_declarations);
        }
        match (command, self.levels.follow(command, self.commands.len())) {
            (Reset, _) => {
                let lasts = |&command: &Command| {
                    Setting::of(terms, command).is_some_and(|it| it.bears_on_later_meanings())
                };
                let options = std::mem::take(self).commands.into_iter().filter(lasts);
                self.commands.extend(options);
            }
            (ResetAssertions, _) => {
                self.drop_from(terms, 0, true);
                if !self.global_declarations {
                    self.stale = self.commands.len();
                }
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
        for command in self.commands.split_off(mark) {
            match command {
                Command::SetLogic(_) | Command::SetOption(..) | Command::SetInfo(..) => {
                    self.commands.push(command)
                }
                // The name outlives its assertion.
                Command::Assert {
                    term,
                    name: Some(name),
                } if keep_declarations => {
                    let definition = terms.definition(name, &[], term);
                    self.commands.push(Command::Define(definition));
                }
                _ if keep_declarations && command.is_declaration() => self.commands.push(command),
                _ => {}
            }
        }
    }
}

/// Whether a solver has to be in its incremental mode for `commands`.
#[doc(hidden)]
pub fn needs_incremental_solver(commands: &[Command]) -> bool {
    let queries = commands.iter().filter(|command| command.is_query()).count();
    let changes_scope =
        |command: &Command| matches!(command, Command::Push(_) | Command::CheckSatAssuming(_));
    queries > 1 || (queries == 1 && commands.iter().any(changes_scope))
}

/// What `command` sets `:global-declarations` to, if it does.
pub fn global_declarations(terms: &Terms, command: Command) -> Option<bool> {
    match command {
        Command::SetOption(key, value)
            if matches!(
                terms.names.text(key),
                ":global-declarations" | ":global-decls"
            ) =>
        {
            Some(terms.names.text(value) == "true")
        }
        Command::Reset => Some(false),
        _ => None,
    }
}
