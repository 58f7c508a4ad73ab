//! For a tree of `ite` with literals at its leaves, the values that it can take, each with the formula that says when.
//!
//! Program counters are such trees: `pc2 = (ite (= pc1 5) 7 (ite (= pc1 9) 2 pc1))`. To push each
//! comparison down by itself costs the length of the chain times the number of values. But the conditions
//! of such a *switch* exclude each other, so a branch needs only its own, and within it `pc1` is known.
//! That makes the cost their sum.

use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use smelt_core::term::{Op, Table, Term, Terms, on_demand};
use smelt_core::toolkit::{Fuel, Simplifier};

/// Each literal with its formula. Exactly one of the formulas holds.
pub type Cases = IndexMap<Term, Term, FxBuildHasher>;

/// All terms here are those of the input, and `images` has the rewritten form of their conditions.
#[derive(Default)]
pub struct ValueSets {
    pub images: Table<Term, Term>,
    is_tree: Table<Term, bool>,
    /// How often each term is an operand, up to 2. A tree that is used once is part of its parent's.
    uses: Table<Term, u8>,
    tables: FxHashMap<Term, Rc<Cases>>,
    pub fuel: Fuel,
    simplifier: Simplifier,
}

/// A branch, with the formula under which it is taken.
struct Branch {
    term: Term,
    guard: Term,
    known: Known,
}

/// What a branch knows of the subject of the nearest switch.
#[derive(Clone)]
enum Known {
    Nothing,
    Is {
        subject: Term,
        value: Term,
    },
    IsNone {
        subject: Term,
        values: Rc<FxHashSet<Term>>,
    },
}

/// An `ite` whose condition compares `subject` with the literal `key`.
struct Arm {
    subject: Term,
    key: Term,
    equation: Term,
    taken: Term,
    rest: Term,
}

impl Arm {
    fn of(terms: &Terms, term: Term) -> Option<Self> {
        let [condition, then, otherwise] = terms.matches(term, Op::Ite)?;
        let (equation, positive) = terms.unsigned(condition);
        let [left, right] = terms.matches(equation, Op::Eq)?;
        let (subject, key) = if terms.is_literal(right) {
            (left, right)
        } else {
            (right, left)
        };
        let (taken, rest) = if positive {
            (then, otherwise)
        } else {
            (otherwise, then)
        };
        if !terms.is_literal(key) || terms.is_literal(subject) {
            return None;
        }
        Some(Self {
            subject,
            key,
            equation,
            taken,
            rest,
        })
    }
}

impl ValueSets {
    /// Takes note of a term, after its operands.
    pub fn note(&mut self, terms: &Terms, term: Term) {
        for &arg in terms.args(term) {
            self.uses.set(arg, (self.uses.get(arg) + 1).min(2));
        }
        if let Some([_, then, otherwise]) = terms.matches(term, Op::Ite) {
            self.is_tree.set(
                term,
                self.is_finite(terms, then) && self.is_finite(terms, otherwise),
            );
        }
    }

    pub fn is_finite(&self, terms: &Terms, term: Term) -> bool {
        self.is_tree.get(term) || terms.is_literal(term)
    }

    /// The values of the tree `root`, or `None` if the fuel runs out.
    pub fn cases(&mut self, terms: &mut Terms, root: Term) -> Option<Rc<Cases>> {
        if terms.is_literal(root) {
            return Some(Rc::new(Cases::from_iter([(root, Term::TRUE)])));
        }
        on_demand(root, |tree, needs| {
            if self.tables.contains_key(&tree) || self.fuel.is_empty() {
                return;
            }
            let waiting = needs.len();
            self.find_missing(terms, tree, needs);
            if needs.len() == waiting {
                let cases = self.tabulate(terms, tree);
                self.tables.insert(tree, Rc::new(cases));
            }
        });
        self.tables.get(&root).cloned()
    }

    fn is_inner(&self, terms: &Terms, term: Term) -> bool {
        self.uses.get(term) == 1 && !terms.is_literal(term)
    }

    /// The shared trees under `tree` that have no table yet.
    fn find_missing(&self, terms: &Terms, tree: Term, missing: &mut Vec<Term>) {
        let mut pending = terms.args(tree)[1..].to_vec();
        while let Some(term) = pending.pop() {
            if self.is_inner(terms, term) {
                pending.extend(&terms.args(term)[1..]);
            } else if !terms.is_literal(term) && !self.tables.contains_key(&term) {
                missing.push(term);
            }
        }
    }

    fn tabulate(&mut self, terms: &mut Terms, tree: Term) -> Cases {
        let mut ways = IndexMap::<Term, Vec<Term>, FxBuildHasher>::default();
        let mut pending = vec![Branch {
            term: tree,
            guard: Term::TRUE,
            known: Known::Nothing,
        }];
        while let Some(branch) = pending.pop() {
            let Branch { term, guard, .. } = branch;
            self.fuel.spend(1);
            match &branch.known {
                _ if guard == Term::FALSE => {}
                _ if terms.is_literal(term) => ways.entry(term).or_default().push(guard),
                &Known::Is { subject, value } if subject == term => {
                    ways.entry(value).or_default().push(guard)
                }
                _ if term == tree || self.is_inner(terms, term) => {
                    self.split(terms, branch, &mut pending)
                }
                known => {
                    let table = self.tables[&term].clone();
                    self.fuel.spend(table.len());
                    for (&value, &formula) in table.iter() {
                        if !matches!(known, Known::IsNone { subject, values } if *subject == term && values.contains(&value))
                        {
                            ways.entry(value)
                                .or_default()
                                .push(self.both(terms, guard, formula));
                        }
                    }
                }
            }
        }
        let mut cases = Cases::default();
        for (value, guards) in ways {
            let formula = self.simplifier.formula(terms, Op::Or, &guards);
            if formula != Term::FALSE {
                cases.insert(value, formula);
            }
        }
        cases
    }

    fn both(&mut self, terms: &mut Terms, a: Term, b: Term) -> Term {
        if a == Term::TRUE {
            b
        } else {
            self.simplifier.formula(terms, Op::And, &[a, b])
        }
    }

    fn split(
        &mut self,
        terms: &mut Terms,
        Branch { term, guard, known }: Branch,
        pending: &mut Vec<Branch>,
    ) {
        let is_switch = |arm: &Arm| {
            self.is_tree.get(arm.subject)
                || Arm::of(terms, arm.rest).is_some_and(|next| next.subject == arm.subject)
        };
        let Some(first) = Arm::of(terms, term).filter(is_switch) else {
            let &[condition, then, otherwise] = terms.args(term) else {
                return;
            };
            for (term, holds) in [(otherwise, false), (then, true)] {
                let condition = terms.signed(self.images.get(condition), holds);
                pending.push(Branch {
                    term,
                    guard: self.both(terms, guard, condition),
                    known: known.clone(),
                });
            }
            return;
        };

        let subject = first.subject;
        let mut keys = FxHashSet::default();
        let mut is_no_key = vec![guard];
        let mut rest = term;
        let mut next = Some(first);
        while let Some(arm) = next {
            if keys.insert(arm.key) {
                let is_key = self.images.get(arm.equation);
                let guard = self.both(terms, guard, is_key);
                pending.push(Branch {
                    term: arm.taken,
                    guard,
                    known: Known::Is {
                        subject,
                        value: arm.key,
                    },
                });
                is_no_key.push(terms.not(is_key));
            }
            rest = arm.rest;
            next = Arm::of(terms, rest)
                .filter(|arm| arm.subject == subject && self.is_inner(terms, rest));
        }
        let is_covered = self.tables.get(&subject).is_some_and(|table| {
            table.len() <= keys.len() && table.keys().all(|value| keys.contains(value))
        });
        if !is_covered {
            // Where the subject itself is the result, leaving out the keys from its table does the guard's work.
            let guard = if rest == subject {
                guard
            } else {
                self.simplifier.formula(terms, Op::And, &is_no_key)
            };
            pending.push(Branch {
                term: rest,
                guard,
                known: Known::IsNone {
                    subject,
                    values: Rc::new(keys),
                },
            });
        }
    }
}
