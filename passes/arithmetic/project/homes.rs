//! The smallest subformula, or else block, that holds all occurrences of a variable.

use rustc_hash::FxHashMap;

use smelt_core::analysis::{Frozen, Polarities};
use smelt_core::pipeline::Block;
use smelt_core::term::{Ancestry, Op, Sort, Table, Term, Terms};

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
        // The tree has a node for each block, then for each possible home.
        let mut tree = Ancestry::default();
        let mut owners = Vec::new();
        let mut dominators = Table::<Term, Option<u32>>::default();
        let meet = |tree: &Ancestry, known: &mut Option<u32>, node| {
            *known = Some(known.map_or(node, |known| tree.common(known, node)))
        };
        for block in blocks {
            let node = tree.add(0);
            for &assertion in block.assertions.iter() {
                meet(&tree, dominators.at(assertion), node);
            }
        }
        let mut homes = Self {
            of_block: vec![Vec::new(); blocks.len()],
            ..Self::default()
        };
        for &term in polarities.walk.order().iter().rev() {
            let Some(mut node) = dominators.get(term) else {
                continue;
            };
            let is_formula = terms.sort(term) == Sort::BOOL
                && !matches!(terms.op(term), Op::Annotated)
                && !terms.args(term).is_empty();
            if is_formula && polarities.get(term).sign().is_some() && terms.is_ground(term) {
                node = tree.add(node);
                owners.push(term);
            }
            for &arg in terms.args(term).iter() {
                meet(&tree, dominators.at(arg), node);
            }
            if terms.sort(term).is_numeric() && terms.free_constant(term).is_some() {
                homes.variables += 1;
                match (node as usize)
                    .checked_sub(1)
                    .filter(|_| frozen.loose_constant(terms, term).is_some())
                {
                    Some(block) if block < blocks.len() => homes.of_block[block].push(term),
                    Some(owner) => homes
                        .of_term
                        .entry(owners[owner - blocks.len()])
                        .or_default()
                        .push(term),
                    None => {}
                }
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
