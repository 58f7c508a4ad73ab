//! Horn clauses in the format of CHC-COMP: `(forall (...) (=> (and predicates... constraints...) head))`.
//!
//! A `let` may stand only inside a constraint, so each part of a clause shares terms by itself.

use super::Printer;
use crate::term::{Op, Term, Terms, Walk};

/// Terms that several parts share are written once for each. If that grows a clause by more than this factor, the
/// format is given up.
const MAX_REPETITION: usize = 8;

pub struct Clause<'a> {
    variables: &'a [Term],
    tail: &'a [Term],
    head: Term,
}

impl<'a> Clause<'a> {
    pub fn of(terms: &'a Terms, formula: Term) -> Option<Self> {
        if terms.op(formula) != Op::Forall {
            return None;
        }
        let (variables, body) = terms.binder(formula);
        let [premise, head] = terms.matches(body, Op::Implies)?;
        let tail = if terms.op(premise) == Op::And {
            terms.args(premise)
        } else {
            &terms.args(body)[..1]
        };
        Some(Self {
            variables,
            tail,
            head,
        })
    }

    fn repeats_little(&self, terms: &Terms, walk: &mut Walk) -> bool {
        walk.clear();
        for &part in self.tail {
            walk.reach(terms, part);
        }
        let mut allowed = MAX_REPETITION * (walk.order().len() + self.tail.len());
        for &part in self.tail {
            walk.clear();
            let Some(left) = allowed.checked_sub(walk.reach(terms, part).len()) else {
                return false;
            };
            allowed = left;
        }
        true
    }
}

impl Printer {
    pub(super) fn assertion(&mut self, terms: &Terms, formula: Term) {
        let is_horn = self
            .naming
            .logic
            .is_some_and(|logic| terms.names.text(logic) == "HORN");
        let clause = if is_horn {
            Clause::of(terms, formula)
        } else {
            None
        };
        match clause.filter(|clause| clause.repeats_little(terms, &mut self.scratch)) {
            Some(clause) => self.clause(terms, &clause),
            None => self.around(terms, "(assert ", formula, ")"),
        }
    }

    fn clause(&mut self, terms: &Terms, clause: &Clause) {
        self.use_hoisted = false;
        self.text("(assert (forall ");
        self.sorted_variables(terms, clause.variables);
        if let &[only] = clause.tail {
            self.around(terms, " (=> ", only, "");
        } else {
            self.text(" (=> (and");
            for &part in clause.tail {
                self.around(terms, " ", part, "");
            }
            self.text(")");
        }
        self.around(terms, " ", clause.head, ")))");
        self.unbind(clause.variables.len());
    }
}
