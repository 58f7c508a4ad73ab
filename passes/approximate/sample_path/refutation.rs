//! The small sets of a path's literals that `simplify` finds contradictory.
//!
//! Most paths of a real problem have a false literal such as `(= 0 1)`, or two bounds that exclude each other. They
//! test no theory solver. Each such set becomes a clause for the SAT solver that picks the next path.

use indexmap::IndexMap;

use smelt_core::analysis::conjuncts;
use smelt_core::term::{Term, Terms};
use smelt_core::toolkit::{Bound, Simplifier};

#[derive(Default)]
pub struct Refuter {
    simplifier: Simplifier,
}

/// A conjunct of a simplified literal.
#[derive(Clone, Copy)]
struct Fact {
    term: Term,
    /// The position of the literal on the path.
    position: usize,
}

impl Refuter {
    /// Each is a set of positions on `path`. There is none unless `simplify` refutes the path.
    pub fn conflicts(&mut self, terms: &mut Terms, path: &[Term]) -> Vec<Vec<usize>> {
        let mut simplified = path.to_vec();
        self.simplifier.simplify_all(terms, &mut simplified);
        let mut conflicts = Vec::new();
        // Only facts about the same sum, or with the same atom, can contradict each other.
        let mut groups = IndexMap::<_, Vec<_>>::new();
        for (position, literal) in simplified.into_iter().enumerate() {
            if literal == Term::FALSE {
                conflicts.push(vec![position]);
                continue;
            }
            for term in conjuncts(terms, &[literal]) {
                let (atom, _) = terms.unsigned(term);
                let subject = Bound::subject_of(terms, term).unwrap_or((atom, atom));
                groups
                    .entry(subject)
                    .or_default()
                    .push(Fact { term, position });
            }
        }
        for group in groups.into_values() {
            if self.refutes(terms, &group) {
                let core = self.minimal(terms, group);
                conflicts.push(core.iter().map(|fact| fact.position).collect());
            }
        }
        conflicts
    }

    fn refutes(&mut self, terms: &Terms, facts: &[Fact]) -> bool {
        let mut conjuncts: Vec<_> = facts.iter().map(|fact| fact.term).collect();
        self.simplifier.reduce_conjunction(terms, &mut conjuncts);
        conjuncts.contains(&Term::FALSE)
    }

    /// A conflict has at most three facts, each of which a binary search finds.
    fn minimal(&mut self, terms: &Terms, mut open: Vec<Fact>) -> Vec<Fact> {
        let mut needed = Vec::new();
        while !self.refutes(terms, &needed) {
            let lengths = Vec::from_iter(1..open.len());
            let last = lengths.partition_point(|&length| {
                !self.refutes(terms, &[&needed, &open[..length]].concat())
            });
            needed.push(open[last]);
            open.truncate(last);
        }
        needed
    }
}
