//! Finds the *home* of each variable: the smallest subformula, or else block, that holds all its occurrences.
//!
//! The variable is in effect existentially quantified at its home, so it can be projected out there.

use rustc_hash::FxHashMap;

use smelt_core::analysis::{Frozen, Polarities};
use smelt_core::pipeline::Block;
use smelt_core::term::{Op, Sort, Table, Term, Terms};
use smelt_core::toolkit::{Dominator, Dominators};

#[derive(Default)]
pub struct Homes {
    /// The variables that are local to each subformula, and to each block as a whole.
    pub of_term: FxHashMap<Term, Vec<Term>>,
    pub of_block: Vec<Vec<Term>>,
    /// How many arithmetic constants occur at all.
    pub variables: usize,
    above: Table<Term, bool>,
}

impl Homes {
    /// The home of a variable is its nearest dominator that has one polarity and no bound variable.
    pub fn find(terms: &Terms, blocks: &[Block], frozen: &Frozen, polarities: &Polarities) -> Self {
        let can_be_home = |term| {
            let is_formula = terms.sort(term) == Sort::BOOL
                && terms.op(term) != Op::Annotated
                && !terms.args(term).is_empty();
            is_formula && polarities.get(term).sign().is_some() && terms.is_ground(term)
        };
        let groups = blocks.iter().map(|block| &block.assertions[..]);
        let dominators = Dominators::of(terms, groups, polarities.walk.order(), can_be_home);
        let mut homes = Self {
            of_block: vec![Vec::new(); blocks.len()],
            ..Self::default()
        };
        for &term in polarities.walk.order().iter().rev() {
            if !terms.sort(term).is_numeric() || terms.free_constant(term).is_none() {
                continue;
            }
            let Some(dominator) = dominators.nearest(term) else {
                continue;
            };
            homes.variables += 1;
            match dominator {
                _ if frozen.loose_constant(terms, term).is_none() => {}
                Dominator::Group(block) => homes.of_block[block].push(term),
                Dominator::Term(home) => homes.of_term.entry(home).or_default().push(term),
                Dominator::Script => {}
            }
        }
        for &home in homes.of_term.keys() {
            homes.above.set(home, true);
        }
        for &term in polarities.walk.order() {
            *homes.above.at(term) |= terms.args(term).iter().any(|&arg| homes.above.get(arg));
        }
        homes
    }

    /// Whether `term` is a home or has one under it.
    pub fn is_above_home(&self, term: Term) -> bool {
        self.above.get(term)
    }
}
