//! Which terms are shared between commands, and where each gets its `define-fun`.

use super::lets::can_be_named;
use crate::script::{Command, Levels, global_declarations};
use crate::term::{Has, Id, Op, Table, Term, Terms, Walk};

/// A term in several commands is defined once if its tree has this many nodes.
const WORTH_DEFINING: u32 = 32;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Owner {
    #[default]
    None,
    Command(u32),
    Definition(Term),
    Several,
}

#[derive(Clone, Copy, Default)]
struct Uses {
    owner: Owner,
    first: u32,
    last: u32,
}

/// A stretch of the script within which a definition lives on.
#[derive(Clone, Copy)]
struct Frame {
    parent: usize,
    /// The `push` that opened it, and the `pop` that ended it.
    start: u32,
    end: u32,
}

#[derive(Default)]
pub struct Hoisting {
    walk: Walk,
    /// Where each heavy term stands in the walk.
    positions: Table<Term, u32>,
    global_declarations: bool,
}

/// The root of `command`, if it may use hoisted terms. A solver echoes the terms of other commands,
/// and a recursive definition's terms cannot go before it.
pub fn hoistable_root(mut command: Command) -> Option<Term> {
    command.rewritable_mut().copied().filter(|_| !matches!(command, Command::DefineRec(_)))
}

impl Hoisting {
    /// The terms to define, each with the command that it goes before, in order.
    /// `commands` holds no reset but as its last.
    pub fn plan(&mut self, terms: &Terms, commands: &[Command]) -> Vec<(usize, Term)> {
        // A term with a binder is always heavy. So no open term has two owners: its binder would, first.
        let heavy = |term| {
            (terms.weight(term) >= WORTH_DEFINING || terms.has(term, Has::Binder)) && !terms.op(term).is_attribute()
        };
        let roots = || {
            (0..)
                .zip(commands)
                .filter_map(|(at, &command)| Some((at, hoistable_root(command).filter(|&root| heavy(root))?)))
        };
        self.walk.clear();
        for (_, root) in roots() {
            self.walk.reach_where(terms, root, heavy);
        }
        let (frames, frame_of) = self.frames(terms, commands);
        (0..).zip(self.walk.order()).for_each(|(position, &term)| self.positions.set(term, position));
        let mut uses = vec![Uses::default(); self.walk.order().len()];
        for (at, root) in roots() {
            uses[self.positions.get(root) as usize].add(Uses { owner: Owner::Command(at), first: at, last: at });
        }
        let mut planned = Vec::new();
        for (position, &term) in self.walk.order().iter().enumerate().rev() {
            let mut own = uses[position];
            if own.owner == Owner::Several && can_be_named(terms, term) {
                let (mut frame, mut place) = (frame_of.get(own.first as usize).map_or(0, |&frame| frame), own.first);
                while frames[frame].end < own.last {
                    (place, frame) = (frames[frame].start, frames[frame].parent);
                }
                planned.push((place as usize, term));
                own = Uses { owner: Owner::Definition(term), first: place, last: place };
            } else if own.owner == Owner::Several && terms.op(term) != Op::Definition && terms.has(term, Has::Variable)
            {
                own.owner = Owner::Definition(term);
            }
            for &arg in terms.args(term).iter().filter(|&&arg| heavy(arg)) {
                uses[self.positions.get(arg) as usize].add(own);
            }
        }
        planned.sort_by_key(|&(place, term)| (place, self.positions.get(term), term.index()));
        planned
    }

    /// The frames, and the one that each command stands in; none if there is only one.
    fn frames(&mut self, terms: &Terms, commands: &[Command]) -> (Vec<Frame>, Vec<usize>) {
        let (mut frames, mut frame_of) = (vec![Frame { parent: 0, start: 0, end: u32::MAX }], Vec::new());
        let (mut levels, mut open, mut current) = (Levels::<()>::default(), vec![], 0);
        for (at, &command) in (0..).zip(commands) {
            self.global_declarations = global_declarations(terms, command).unwrap_or(self.global_declarations);
            if self.global_declarations || !matches!(command, Command::Push(1..) | Command::Pop(1..)) {
                continue;
            }
            frame_of.resize(at as usize + 1, current);
            let (before, mut start) = (levels.depth(), at);
            levels.follow(command, ());
            let mut base = before;
            while levels.depth() < base {
                // A frame that is popped in part goes on as a new one with the same start.
                base = open.pop().unwrap_or(0);
                frames[current].end = at;
                (start, current) = (frames[current].start, frames[current].parent);
            }
            if levels.depth() > base {
                open.push(base);
                frames.push(Frame { parent: current, start, end: u32::MAX });
                current = frames.len() - 1;
            }
        }
        if !frame_of.is_empty() {
            frame_of.resize(commands.len(), current);
        }
        (frames, frame_of)
    }
}

impl Uses {
    fn add(&mut self, other: Uses) {
        *self = match self.owner {
            Owner::None => other,
            owner => Uses {
                owner: if owner == other.owner { owner } else { Owner::Several },
                first: self.first.min(other.first),
                last: self.last.max(other.last),
            },
        };
    }
}
