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
    /// Links the members of each other class in a ring.
    rings: Table<Term, Option<Term>>,
    /// There is no model, so everything holds.
    is_absurd: bool,
    /// The formulas that hold and are no conjunctions, in the order in which that became known.
    pub known: Vec<Signed>,
}

impl Facts {
    fn root(&mut self, term: Term) -> Term {
        let mut root = term;
        while let Some(parent) = self.parents.get(root) {
            root = parent;
        }
        let mut member = term;
        while let Some(parent) = self.parents.get(member) {
            self.parents.set(member, Some(root));
            member = parent;
        }
        root
    }

    fn next(&self, member: Term) -> Term {
        self.rings.get(member).unwrap_or(member)
    }

    pub fn are_equal(&mut self, left: Term, right: Term) -> bool {
        self.root(left) == self.root(right)
    }

    pub fn holds(&mut self, terms: &Terms, formula: Term) -> bool {
        self.missing(terms, formula).is_empty()
    }

    /// The conjuncts of `formula` that are not known to hold.
    pub fn missing(&mut self, terms: &Terms, formula: Term) -> Vec<Signed> {
        if self.is_absurd || self.are_equal(formula, Term::TRUE) {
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
            if absorbed.as_bool().is_some() {
                std::mem::swap(&mut absorbed, &mut root);
            }
            if absorbed == root {
                continue;
            }
            if absorbed.as_bool().is_some() {
                self.is_absurd = true;
                continue;
            }
            self.parents.set(absorbed, Some(root));
            let Some(value) = root.as_bool() else {
                let (after_absorbed, after_root) = (self.next(absorbed), self.next(root));
                self.rings.set(absorbed, Some(after_root));
                self.rings.set(root, Some(after_absorbed));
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
