//! The client's problem as a script, which is kept from one query to the next.
//!
//! Only the commands that have come since the last query are read. The scopes that the client has popped meanwhile
//! are missing from its history, and are popped here too.

use crate::solver::Line;
use smelt_core::error::{Error, Result};
use smelt_core::format::smtlib::{Dialect, Reader, Verb};
use smelt_core::script::{Command, Script};

/// The store keeps the terms of popped scopes. The mirror starts anew when their text is this many bytes longer than
/// what is in force.
const SPARE_BYTES: usize = 1 << 20;

pub struct Mirror {
    reader: Reader,
    /// The lines that have been read and are in force, each with the number of commands before it.
    lines: Vec<(Line, usize)>,
    popped_bytes: usize,
}

/// What an update has done to the commands of a mirror.
pub enum Change {
    /// The store is new, so no term of the old one means anything.
    Restarted,
    /// The commands from this position on are new, and those that were there have been popped.
    From(usize),
}

impl Default for Mirror {
    fn default() -> Self {
        Self {
            reader: Reader::new(Dialect::Lenient),
            lines: Vec::new(),
            popped_bytes: 0,
        }
    }
}

impl Mirror {
    pub fn script(&mut self) -> &mut Script {
        &mut self.reader.script
    }

    /// Brings the script to `problem`, and reads `query`, which does not become one of its commands. After an error the
    /// mirror is empty, and its next update is no continuation.
    pub fn update(&mut self, problem: &[Line], query: &[u8]) -> Result<(Change, Command)> {
        let result = self
            .follow(problem)
            .and_then(|change| Ok((change, self.query(query)?)));
        if result.is_err() {
            *self = Self::default();
        }
        result
    }

    fn follow(&mut self, problem: &[Line]) -> Result<Change> {
        let pairs = self.lines.iter().zip(problem);
        let kept = pairs.take_while(|((own, _), line)| own.is(line)).count();
        let change = match self.pop_to(kept, problem) {
            Some(()) if kept > 0 => Change::From(self.reader.script.commands.len()),
            _ => {
                *self = Self::default();
                Change::Restarted
            }
        };
        for line in &problem[self.lines.len()..] {
            self.lines
                .push((line.clone(), self.reader.script.commands.len()));
            self.reader.read(&line.text)?;
        }
        Ok(change)
    }

    /// Pops the lines after the first `kept`. `None` if it is not certain that a `pop` undoes just those, or if it is
    /// time to start anew.
    fn pop_to(&mut self, kept: usize, problem: &[Line]) -> Option<()> {
        let popped = self.lines.split_off(kept);
        let Some(&(ref first, commands)) = popped.first() else {
            return Some(());
        };
        let mut scopes = 0_u64;
        for (line, _) in &popped {
            self.popped_bytes += line.text.len();
            match line.verb {
                Verb::Push(count) => scopes += u64::from(count),
                Verb::Declare if !line.is_global => {}
                Verb::Assert | Verb::SetOption => {}
                _ => return None,
            }
        }
        let live_bytes: usize = problem.iter().map(|line| line.text.len()).sum();
        if !matches!(first.verb, Verb::Push(1..)) || self.popped_bytes > live_bytes + SPARE_BYTES {
            return None;
        }
        self.reader
            .read(format!("(pop {scopes})").as_bytes())
            .ok()?;
        self.reader.script.commands.truncate(commands);
        Some(())
    }

    fn query(&mut self, text: &[u8]) -> Result<Command> {
        let known = self.reader.script.commands.len();
        self.reader.read(text)?;
        self.reader.take_warnings();
        let read = self.reader.script.commands.split_off(known);
        let query = read.into_iter().find(|command| command.is_query());
        query.ok_or_else(|| Error::input("inexpressible", "smelt does not know this query"))
    }
}
