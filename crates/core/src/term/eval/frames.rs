//! The outcomes of variables, and of the terms that hold them, in each open call.
//!
//! One table serves all frames. An entry is marked with the frame that wrote it, and what it
//! replaced comes back when that frame ends.

use super::Outcome;
use crate::term::{Table, Term};

#[derive(Clone, Copy)]
struct Entry {
    outcome: Outcome,
    depth: u32,
}

struct Frame {
    /// The length of `Frames::replaced` when the frame began.
    start: usize,
    /// The depth of the call that the frame is a part of. Variables of lesser depths are out of scope.
    call_depth: u32,
}

#[derive(Default)]
pub struct Frames {
    entries: Table<Term, Option<Entry>>,
    replaced: Vec<(Term, Option<Entry>)>,
    open: Vec<Frame>,
}

impl Frames {
    pub fn depth(&self) -> u32 {
        self.open.len() as u32
    }

    fn call_depth(&self) -> u32 {
        self.open.last().map_or(0, |frame| frame.call_depth)
    }

    /// Begins a frame in which no variable is bound.
    pub fn enter_call(&mut self) {
        self.open.push(Frame {
            start: self.replaced.len(),
            call_depth: self.depth() + 1,
        });
    }

    /// Begins a frame that keeps the variables, and forgets what was computed from them.
    pub fn enter_scope(&mut self) {
        self.open.push(Frame {
            start: self.replaced.len(),
            call_depth: self.call_depth(),
        });
    }

    pub fn leave(&mut self) {
        let frame = self.open.pop().expect("a frame is open");
        for (term, entry) in self.replaced.drain(frame.start..).rev() {
            self.entries.set(term, entry);
        }
    }

    pub fn get(&self, term: Term, is_variable: bool) -> Option<Outcome> {
        let entry = self.entries.get(term)?;
        let least_depth = if is_variable {
            self.call_depth()
        } else {
            self.depth()
        };
        if entry.depth >= least_depth {
            Some(entry.outcome)
        } else {
            None
        }
    }

    pub fn set(&mut self, term: Term, outcome: Outcome) {
        let entry = Entry {
            outcome,
            depth: self.depth(),
        };
        self.replaced
            .push((term, self.entries.at(term).replace(entry)));
    }
}
