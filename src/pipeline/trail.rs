//! What passes record so that a model of their output can be turned into one of their input.

use std::rc::Rc;

use crate::script::{Command, Script};
use crate::term::{SavedNames, Symbol, Term};

#[derive(Clone)]
pub struct Trail {
    /// The script's commands and names before any pass.
    pub input: Rc<(Vec<Command>, SavedNames)>,
    /// Each is an `Op::Definition` that gives its symbol a new value, computed from the present ones.
    /// They are replayed from the last to the first.
    pub steps: Vec<Term>,
    /// What a lifted core calls the assertions that passes have named.
    pub aliases: Vec<(Symbol, String)>,
    /// False where it is known that nobody will ask for a model.
    pub is_replayed: bool,
}

impl Trail {
    pub fn new(script: &Script) -> Self {
        Self {
            input: Rc::new((script.commands.clone(), script.terms.save_names())),
            steps: Vec::new(),
            aliases: Vec::new(),
            is_replayed: true,
        }
    }
}
