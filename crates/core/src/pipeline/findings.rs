//! What is known of a script as a whole, kept until its commands change.
//!
//! Each such fact takes a walk over all terms. Most passes change nothing in most scripts, so the next
//! pass, or the next condition of the pipeline, can use the walk of the last.

use std::cell::{RefCell, RefMut};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Requires;
use crate::analysis::{Census, Degrees, Frozen, Lifetimes, Needs, Triggers};
use crate::backend::{self, Backend, Obstacle};
use crate::script::{Command, Script};
use crate::term::Op;

/// Terms never change, so within one store the commands tell whether a script has.
#[derive(Default)]
pub struct Findings {
    found: RefCell<Found>,
    degrees: Degrees,
    /// The back end of the `lower` step that is running, if one is.
    pub backend: Option<&'static Backend>,
}

/// What a pass must leave alone, besides what the script asks about.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Caution {
    pub has_map: bool,
    pub requires: Requires,
}

#[derive(Default)]
struct Found {
    commands: Vec<Command>,
    census: Option<Rc<Census>>,
    frozen: FxHashMap<Caution, Rc<Frozen>>,
    needs: Option<Rc<Needs>>,
    lifetimes: Option<Rc<Lifetimes>>,
    obstacles: FxHashMap<&'static str, Rc<[Obstacle]>>,
}

impl Findings {
    fn about(&self, script: &Script) -> RefMut<'_, Found> {
        let mut found = self.found.borrow_mut();
        if found.commands != script.commands {
            *found = Found {
                commands: script.commands.clone(),
                ..Found::default()
            };
        }
        found
    }

    pub fn census(&self, script: &Script) -> Rc<Census> {
        let find = || Rc::new(Census::of(script));
        self.about(script).census.get_or_insert_with(find).clone()
    }

    pub fn frozen(&self, script: &Script, caution: Caution) -> Rc<Frozen> {
        let find = || {
            let triggers = if caution.requires.contains(Requires::NO_READ_TRIGGERS) {
                Triggers::of(script)
            } else if caution.requires.contains(Requires::NO_FUNCTION_TRIGGERS) {
                Triggers::unless_only_reads(script)
            } else {
                None
            };
            let keeps_names = caution.requires.contains(Requires::NO_NAMES);
            let mut frozen = Frozen::keeping(script, caution.has_map, keeps_names, triggers);
            if caution.requires.contains(Requires::COMPUTABLE_VALUES) {
                frozen.keep_uncomputable(script);
            }
            Rc::new(frozen)
        };
        self.about(script)
            .frozen
            .entry(caution)
            .or_insert_with(find)
            .clone()
    }

    pub fn needs(&self, script: &mut Script) -> Rc<Needs> {
        let mut found = self.about(script);
        let find = || Rc::new(Needs::of(script, 0..script.commands.len()));
        found.needs.get_or_insert_with(find).clone()
    }

    /// Whether `script` has a polynomial of a degree that is too high for solvers, and higher than any in `before`.
    pub fn has_raised_degree(&mut self, script: &Script, before: &[Command]) -> bool {
        let census = self.census(script);
        if !census.may_be_nonlinear && !census.has(Op::BvMul) {
            return false;
        }
        let old_roots = before.iter().filter_map(|command| command.root());
        self.degrees.peak(&script.terms, script.roots())
            > self.degrees.peak(&script.terms, old_roots)
    }

    /// The back end that passes lower for. Outside a `lower` step, that is the standard.
    pub fn backend(&self) -> &'static Backend {
        self.backend.unwrap_or_else(backend::standard)
    }

    pub fn obstacles(&self, script: &Script) -> Rc<[Obstacle]> {
        let backend = self.backend();
        let find = || backend.obstacles(script).into();
        self.about(script)
            .obstacles
            .entry(&backend.name)
            .or_insert_with(find)
            .clone()
    }

    pub fn lifetimes(&self, script: &Script) -> Rc<Lifetimes> {
        let find = || Rc::new(Lifetimes::of(script));
        self.about(script)
            .lifetimes
            .get_or_insert_with(find)
            .clone()
    }
}
