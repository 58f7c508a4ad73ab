//! What is known to hold in every model of some assertions. This is the part of `certify` that must be trusted.
//!
//! Terms are in one class if they have the same value in each such model, whatever values their variables have.
//! A formula holds if it is in the class of `true`. Classes are joined for four reasons: the caller assumes an
//! assertion or a proved obligation, two terms apply one operator to equal operands, a conjunction holds, or an
//! equation holds.

use smelt_core::analysis::{Signed, junction_of, operands};
use smelt_core::term::{Op, Table, Term, Terms};

#[derive(Default)]
pub struct Facts {
    /// A union-find forest, in which `true` and `false` are always roots.
    parents: Table<Term, Option<Term>>,
    /// This links the members of each class in a ring, except for the classes of `true` and `false`.
    rings: Table<Term, Option<Term>>,
    /// How many other terms are below each root. The smaller tree goes under the larger, so paths stay short.
    descendants: Table<Term, u32>,
    /// The terms that have been given a parent, in order, so that this can be undone.
    joined: Vec<Term>,
    /// There is no model, so everything holds.
    is_inconsistent: bool,
    /// The formulas that hold and are not conjunctions, in the order in which that became known.
    pub known: Vec<Signed>,
}

/// A state of [`Facts`] to go back to.
#[derive(Clone, Copy)]
pub struct Mark {
    joined: usize,
    pub known: usize,
    is_inconsistent: bool,
}

impl Facts {
    pub fn mark(&self) -> Mark {
        Mark {
            joined: self.joined.len(),
            known: self.known.len(),
            is_inconsistent: self.is_inconsistent,
        }
    }

    /// Forgets what has become known since `mark`.
    pub fn restore(&mut self, mark: Mark) {
        for absorbed in self.joined.split_off(mark.joined).into_iter().rev() {
            let root = self
                .parents
                .at(absorbed)
                .take()
                .expect("a joined term has a parent");
            *self.descendants.at(root) -= self.descendants.get(absorbed) + 1;
            if root.as_bool().is_none() {
                self.swap_successors(absorbed, root);
            }
        }
        self.known.truncate(mark.known);
        self.is_inconsistent = mark.is_inconsistent;
    }

    fn root(&self, term: Term) -> Term {
        let mut root = term;
        while let Some(parent) = self.parents.get(root) {
            root = parent;
        }
        root
    }

    /// Joins the rings of two terms, or parts them again if this call has joined them.
    fn swap_successors(&mut self, one: Term, other: Term) {
        let (after_one, after_other) = (self.next(one), self.next(other));
        self.rings.set(one, Some(after_other));
        self.rings.set(other, Some(after_one));
    }

    fn next(&self, member: Term) -> Term {
        self.rings.get(member).unwrap_or(member)
    }

    pub fn are_equal(&self, left: Term, right: Term) -> bool {
        self.root(left) == self.root(right)
    }

    pub fn holds(&self, terms: &Terms, formula: Term) -> bool {
        self.missing(terms, formula).is_empty()
    }

    /// The conjuncts of `formula` that are not known to hold.
    pub fn missing(&self, terms: &Terms, formula: Term) -> Vec<Signed> {
        if self.is_inconsistent || self.are_equal(formula, Term::TRUE) {
            return Vec::new();
        }
        let mut conjuncts = operands(terms, Op::And, [(formula, true)].into_iter());
        conjuncts.retain(|&(atom, positive)| {
            let sides = terms.matches(atom, Op::Eq).filter(|_| positive);
            let is_trivial = sides.is_some_and(|[left, right]| self.are_equal(left, right));
            !is_trivial && !self.are_equal(atom, positive.into())
        });
        conjuncts
    }

    pub fn assume(&mut self, terms: &Terms, formula: Term) {
        self.equate(terms, formula, Term::TRUE);
    }

    /// Joins the two terms if they apply one operator to equal operands, and says whether they do.
    pub fn by_congruence(&mut self, terms: &Terms, left: Term, right: Term) -> bool {
        // Attributes have no meaning.
        let operands = |term| match terms.op(term) {
            Op::Annotated => &terms.args(term)[..1],
            _ => terms.args(term),
        };
        let (lefts, rights) = (operands(left), operands(right));
        let is_alike = terms.head(left) == terms.head(right)
            && terms.sort(left) == terms.sort(right)
            && lefts.len() == rights.len();
        if !is_alike || (terms.op(left).binds() && terms.binder(left).0 != terms.binder(right).0) {
            return false;
        }
        if !lefts
            .iter()
            .zip(rights)
            .all(|(&a, &b)| self.are_equal(a, b))
        {
            return false;
        }
        self.equate(terms, left, right);
        true
    }

    pub fn equate(&mut self, terms: &Terms, left: Term, right: Term) {
        let mut pending = vec![[left, right]];
        while let Some(pair) = pending.pop() {
            let [mut absorbed, mut root] = pair.map(|term| self.root(term));
            let is_larger = self.descendants.get(absorbed) > self.descendants.get(root);
            if absorbed.as_bool().is_some() || (is_larger && root.as_bool().is_none()) {
                std::mem::swap(&mut absorbed, &mut root);
            }
            if absorbed == root {
                continue;
            }
            if absorbed.as_bool().is_some() {
                self.is_inconsistent = true;
                continue;
            }
            self.parents.set(absorbed, Some(root));
            *self.descendants.at(root) += self.descendants.get(absorbed) + 1;
            self.joined.push(absorbed);
            let Some(value) = root.as_bool() else {
                self.swap_successors(absorbed, root);
                continue;
            };
            let mut member = absorbed;
            loop {
                self.take_apart(terms, member, value, &mut pending);
                member = self.next(member);
                if member == absorbed {
                    break;
                }
            }
        }
    }

    /// Adds to `pending` what follows from `formula` having `value`.
    fn take_apart(
        &mut self,
        terms: &Terms,
        formula: Term,
        value: bool,
        pending: &mut Vec<[Term; 2]>,
    ) {
        let op = terms.op(formula);
        let args = terms.args(formula);
        if op == Op::Not {
            pending.push([args[0], (!value).into()]);
        } else if junction_of(terms, (formula, value)) == Some(Op::And) {
            for (position, &arg) in args.iter().enumerate().rev() {
                let is_antecedent = op == Op::Implies && position + 1 < args.len();
                pending.push([arg, (value || is_antecedent).into()]);
            }
        } else {
            self.known.push((formula, value));
            if let Some(sides) = terms.matches(formula, Op::Eq).filter(|_| value) {
                pending.push(sides);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use smelt_core::script::Script;

    /// Whether the last assertion is known to hold once the others are assumed.
    fn follows(assertions: &str) -> bool {
        let declarations = "(declare-const p Bool)(declare-const q Bool)(declare-const r Bool)";
        let script = Script::parse(&format!("{declarations}{assertions}")).unwrap();
        let mut formulas: Vec<_> = script.assertions().collect();
        let goal = formulas.pop().unwrap();
        let mut facts = Facts::default();
        for formula in formulas {
            facts.assume(&script.terms, formula);
        }
        facts.holds(&script.terms, goal)
    }

    #[test]
    fn restoring_a_mark_forgets_all_that_came_after_it() {
        let text = "(declare-const p Bool)(declare-const q Bool)(declare-const r Bool)
            (assert (= p q))(assert (= q r))(assert p)(assert (not r))(assert q)";
        let script = Script::parse(text).unwrap();
        let [first, second, p, not_r, q] = Vec::from_iter(script.assertions())[..] else {
            panic!("the script has five assertions")
        };
        let terms = &script.terms;
        let mut facts = Facts::default();
        facts.assume(terms, first);
        let mark = facts.mark();
        for formula in [second, p, not_r] {
            facts.assume(terms, formula);
        }
        assert!(facts.holds(terms, Term::FALSE));
        facts.restore(mark);
        assert!(!facts.holds(terms, p) && !facts.holds(terms, second));
        facts.assume(terms, q);
        assert!(facts.holds(terms, p) && !facts.holds(terms, second));
        assert_eq!(facts.known.len(), 3);
    }

    #[test]
    fn only_conjunctions_and_equations_are_taken_apart() {
        assert!(follows(
            "(assert (not (=> p q r))) (assert (and q p (not r)))"
        ));
        assert!(follows(
            "(assert (= p q)) (assert (not q)) (assert (not p))"
        ));
        assert!(follows("(assert p) (assert (not p)) (assert q)"));
        assert!(!follows("(assert (not (=> p q))) (assert q)"));
        assert!(!follows("(assert (or p q)) (assert p)"));
        assert!(!follows("(assert (not (and p q))) (assert (not p))"));
        assert!(!follows("(assert (not (= p q))) (assert p) (assert q)"));
        assert!(!follows("(assert (= p q)) (assert (not (= q p)))"));
    }
}
