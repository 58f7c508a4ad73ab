//! Which terms are shared between commands, and where each gets its `define-fun`.

use super::lets::can_be_named;
use super::values::Values;
use crate::script::{Command, Frames};
use crate::term::{Compact, Has, Op, Term, Terms, Walk};

/// A term in several commands is defined once if its tree has this many nodes.
pub const WORTH_DEFINING: u32 = 32;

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

#[derive(Default)]
pub struct Hoisting {
    walk: Walk,
    values: Values,
    uses: Compact<Uses>,
    global_declarations: bool,
}

/// The root of `command`, if it may use hoisted terms. A solver echoes the terms of other commands,
/// and a recursive definition's terms cannot go before it.
pub fn hoistable_root(mut command: Command) -> Option<Term> {
    command
        .rewritable_mut()
        .copied()
        .filter(|_| !matches!(command, Command::DefineRec(_)))
}

impl Hoisting {
    /// The terms to define, in order, each with the command that it goes before. Only the last of `commands` may be a
    /// reset.
    pub fn plan(&mut self, terms: &Terms, commands: &[Command]) -> Vec<(usize, Term)> {
        // A term with a binder is always heavy. So a term with a free variable never has two owners: its binder is
        // claimed first.
        let heavy = |term| {
            (terms.weight(term) >= WORTH_DEFINING || terms.has(term, Has::Binder))
                && !terms.op(term).is_attribute()
        };
        let roots = || {
            (0..).zip(commands).filter_map(|(at, &command)| {
                Some((at, hoistable_root(command).filter(|&root| heavy(root))?))
            })
        };
        self.walk.clear();
        for (_, root) in roots() {
            self.walk.reach_where(terms, root, heavy);
        }
        let frames = Frames::of(terms, commands, &mut self.global_declarations);
        self.uses.reset(self.walk.order());
        for (at, root) in roots() {
            self.uses.at(root).add(Uses {
                owner: Owner::Command(at),
                first: at,
                last: at,
            });
        }
        let mut planned = Vec::new();
        for &term in self.walk.order().iter().rev() {
            let mut own = self.uses.get(term);
            if own.owner == Owner::Several && can_be_named(terms, term) {
                let place = frames.place(own.first, own.last);
                planned.push((place as usize, term));
                own = Uses {
                    owner: Owner::Definition(term),
                    first: place,
                    last: place,
                };
            } else if own.owner == Owner::Several
                && terms.op(term) != Op::Definition
                && terms.has(term, Has::Variable)
            {
                own.owner = Owner::Definition(term);
            }
            // Nothing inside the value of a constant array is written by its name.
            if own.owner == Owner::None || self.values.is_held_by(terms, term) {
                continue;
            }
            for &arg in terms.args(term).iter().filter(|&&arg| heavy(arg)) {
                self.uses.at(arg).add(own);
            }
        }
        planned.reverse();
        planned.sort_by_key(|&(place, _)| place);
        planned
    }
}

impl Uses {
    fn add(&mut self, other: Uses) {
        *self = match self.owner {
            Owner::None => other,
            owner => Uses {
                owner: if owner == other.owner {
                    owner
                } else {
                    Owner::Several
                },
                first: self.first.min(other.first),
                last: self.last.max(other.last),
            },
        };
    }
}
