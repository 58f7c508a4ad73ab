//! The conjuncts of a block, and which of them have each constant.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use smelt_core::term::Term;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kind {
    /// A single linear constraint.
    Constraint,
    Other,
}

#[derive(Default)]
pub struct Occurrences {
    /// A conjunct that has been removed is `true`.
    pub conjuncts: Vec<Term>,
    details: Vec<(Kind, Vec<Term>)>,
    holders: FxHashMap<(Term, Kind), IndexSet<usize, FxBuildHasher>>,
}

impl Occurrences {
    pub fn add(&mut self, conjunct: Term, kind: Kind, constants: Vec<Term>) {
        for &constant in &constants {
            self.holders
                .entry((constant, kind))
                .or_default()
                .insert(self.conjuncts.len());
        }
        self.conjuncts.push(conjunct);
        self.details.push((kind, constants));
    }

    pub fn remove(&mut self, at: usize) {
        self.conjuncts[at] = Term::TRUE;
        let (kind, constants) = &mut self.details[at];
        for constant in constants.drain(..) {
            self.holders
                .entry((constant, *kind))
                .or_default()
                .swap_remove(&at);
        }
    }

    pub fn constants(&self, at: usize) -> &[Term] {
        &self.details[at].1
    }

    /// The positions of the conjuncts of this kind that have `constant`.
    pub fn holders(&self, constant: Term, kind: Kind) -> impl ExactSizeIterator<Item = usize> + '_ {
        self.holders
            .get(&(constant, kind))
            .map(IndexSet::iter)
            .unwrap_or_default()
            .copied()
    }
}
