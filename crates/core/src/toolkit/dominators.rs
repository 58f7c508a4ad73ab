//! The smallest part of a script that holds all occurrences of a term.
//!
//! A constant that occurs only under one subformula is local to it, and can be treated as existentially quantified there.

use crate::term::{Ancestry, Table, Term, Terms};

/// What lies on every path from the roots to a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dominator {
    /// Nothing does: the term is under the roots of several groups.
    Script,
    /// The group of roots with this number does.
    Group(usize),
    /// This candidate does.
    Term(Term),
}

/// The tree of dominators, thinned out to the candidates that the caller cares about.
pub struct Dominators {
    tree: Ancestry,
    /// What each node of the tree stands for.
    owners: Vec<Dominator>,
    /// The node of the nearest dominator of each term that has been reached. That of a candidate is its own.
    nodes: Table<Term, Option<u32>>,
}

impl Dominators {
    /// The dominators under `groups` of roots. `order` has all terms under them, operands first, and may have more.
    pub fn of<'a>(
        terms: &Terms,
        groups: impl IntoIterator<Item = &'a [Term]>,
        order: &[Term],
        mut is_candidate: impl FnMut(Term) -> bool,
    ) -> Self {
        let mut all = Self {
            tree: Ancestry::default(),
            owners: vec![Dominator::Script],
            nodes: Table::default(),
        };
        for (number, roots) in groups.into_iter().enumerate() {
            let node = all.add(0, Dominator::Group(number));
            all.reach(roots, node);
        }
        for &term in order.iter().rev() {
            let Some(mut node) = all.nodes.get(term) else {
                continue;
            };
            if is_candidate(term) {
                node = all.add(node, Dominator::Term(term));
                all.nodes.set(term, Some(node));
            }
            all.reach(terms.args(term), node);
        }
        all
    }

    /// The nearest dominator of `term`, which for a candidate is itself. `None` if no root reaches the term.
    pub fn nearest(&self, term: Term) -> Option<Dominator> {
        Some(self.owners[self.nodes.get(term)? as usize])
    }

    /// Whether all occurrences of `term` are under `candidate`.
    pub fn dominates(&self, candidate: Term, term: Term) -> bool {
        let (Some(above), Some(below)) = (self.nodes.get(candidate), self.nodes.get(term)) else {
            return false;
        };
        self.owners[above as usize] == Dominator::Term(candidate)
            && self.tree.common(above, below) == above
    }

    fn add(&mut self, parent: u32, owner: Dominator) -> u32 {
        self.owners.push(owner);
        self.tree.add(parent)
    }

    /// Notes that each of `terms` is used under `node`.
    #[inline]
    fn reach(&mut self, terms: &[Term], node: u32) {
        for &term in terms {
            let known = self.nodes.at(term);
            *known = Some(known.map_or(node, |known| self.tree.common(known, node)));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::{Op, Sort, Walk};

    #[test]
    fn a_constant_is_local_to_the_nearest_candidate_above_all_its_uses() {
        let mut terms = Terms::default();
        let [p, q, r, s] = ["p", "q", "r", "s"].map(|name| terms.fresh_constant(name, Sort::BOOL));
        let inner = terms.and(&[p, q]);
        let choice = terms.or(&[inner, r]);
        let outer = terms.and(&[choice, q, s]);
        let groups = [[outer, r], [s, s]];
        let mut walk = Walk::default();
        walk.reach(&terms, outer);
        let is_candidate = |term| terms.op(term) == Op::And;
        let dominators = Dominators::of(
            &terms,
            groups.iter().map(|roots| &roots[..]),
            walk.order(),
            is_candidate,
        );
        let expected = [
            Dominator::Term(inner),
            Dominator::Term(outer),
            Dominator::Group(0),
            Dominator::Script,
        ];
        assert_eq!(
            [p, q, r, s].map(|term| dominators.nearest(term)),
            expected.map(Some)
        );
        assert!(dominators.dominates(outer, p));
        assert!(!dominators.dominates(inner, q));
        assert!(!dominators.dominates(choice, p));
    }
}
