//! What passes record so that a model of their output can be turned into one of their input.

use std::sync::Arc;

use crate::script::{Command, Script};
use crate::term::{Op, SavedNames, Symbol, Term};

/// The reconstruction stack of a run, from which its model map is made.
#[derive(Clone)]
pub struct Reconstruction {
    /// The script's commands and names before any pass.
    pub input: Arc<(Vec<Command>, SavedNames)>,
    /// Each is an `Op::Definition` that gives its symbol a new value, computed from the present ones.
    /// They are replayed from the last to the first.
    pub steps: Vec<Term>,
    /// What a lifted core calls the assertions that passes have named.
    pub aliases: Vec<(Symbol, String)>,
    /// What `abstract-products` has left to refine. Only equivalent passes may have followed it.
    pub abstractions: Vec<Abstraction>,
    /// Whether the stack may be replayed. It is false where it is known that nobody will ask for a model.
    pub is_replayed: bool,
}

impl Reconstruction {
    pub fn new(script: &Script) -> Self {
        Self {
            input: Arc::new((script.commands.clone(), script.terms.save_names())),
            steps: Vec::new(),
            aliases: Vec::new(),
            abstractions: Vec::new(),
            is_replayed: true,
        }
    }
}

/// An application of a free function that stands for an operator, with how far it has been refined.
#[derive(Clone, Copy)]
pub struct Abstraction {
    pub term: Term,
    pub op: Op,
    /// How many models have given it a wrong value.
    pub failures: usize,
    /// The output asserts that it equals its operator.
    pub is_defined: bool,
}

impl Abstraction {
    pub fn new(term: Term, op: Op) -> Self {
        Self {
            term,
            op,
            failures: 0,
            is_defined: false,
        }
    }
}
