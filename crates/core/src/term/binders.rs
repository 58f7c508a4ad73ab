//! The rule that each variable has one binder, which makes substitution and printing free of capture.
//!
//! Rewriting a binder in two ways, or instantiating a definition twice, gives two binders with the
//! same variables. [`Separator`] finds such copies and gives each its own. The variables of a case belong
//! to its `match`, since a case cannot be written by itself.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Ancestry, Has, Memo, Op, Substituter, Term, Terms, Walk, on_demand};

impl Terms {
    /// The variables that belong to `term` itself.
    fn own_variables(&self, term: Term) -> impl Iterator<Item = Term> + Clone {
        let (variables, cases) = match self.op(term) {
            Op::Match => (&[][..], &self.args(term)[1..]),
            op if op.binds() && op != Op::Case => (self.binder(term).0, &[][..]),
            _ => (&[][..], &[][..]),
        };
        let in_cases = cases.iter().flat_map(|&case| self.binder(case).0);
        variables.iter().chain(in_cases).copied()
    }

    /// A variable that occurs under one of `roots` on a path that does not pass its binder.
    /// The binders must be separate.
    pub(crate) fn escaped_variable(
        &self,
        roots: impl Iterator<Item = Term>,
        walk: &mut Walk,
    ) -> Option<Term> {
        walk.clear();
        let is_open = |term| self.has(term, Has::Variable);
        let mut tree = Ancestry::default();
        let mut scopes = FxHashMap::default();
        let mut bound_in = FxHashMap::default();
        for root in roots {
            walk.reach_where(self, root, is_open);
            scopes.insert(root, 0);
        }
        for &term in walk.order().iter().rev() {
            let mut scope = scopes[&term];
            if self.op(term) == Op::Variable && bound_in.get(&term) != Some(&scope) {
                return Some(term);
            }
            if self.op(term).binds() {
                scope = tree.add(scope);
                for &variable in self.binder(term).0 {
                    bound_in.insert(variable, scope);
                }
            }
            for &arg in self.args(term).iter().filter(|&&arg| is_open(arg)) {
                let known = scopes.entry(arg).or_insert(scope);
                *known = tree.common(*known, scope);
            }
        }
        None
    }

    /// The variables that occur in `root` outside their binders.
    pub fn free_variables(&self, root: Term, walk: &mut Walk) -> Vec<Term> {
        walk.clear();
        let open = walk.reach_where(self, root, |term| self.has(term, Has::Variable));
        let binders = open.iter().filter(|&&term| self.op(term).binds());
        let bound: FxHashSet<_> = binders.flat_map(|&term| self.binder(term).0).collect();
        open.iter()
            .copied()
            .filter(|term| self.op(*term) == Op::Variable && !bound.contains(term))
            .collect()
    }
}

/// Gives new variables to each binder that shares some with another. Its tables are kept from one use to the next, so
/// that a use costs only what it visits.
#[derive(Default)]
#[doc(hidden)]
pub struct Separator {
    /// The binder that each variable belongs to.
    owners: Memo,
    results: Memo,
    renamed: Memo,
    substituter: Substituter,
    walk: Walk,
    /// How many terms renaming has visited.
    work: usize,
}

impl Separator {
    /// Whether no two binders under `roots` bind the same variable.
    pub fn are_separate(&mut self, terms: &Terms, roots: impl Iterator<Item = Term>) -> bool {
        self.walk.clear();
        self.owners.clear();
        for root in roots {
            self.walk
                .reach_where(terms, root, |term| terms.has(term, Has::Binder));
        }
        self.walk
            .order()
            .iter()
            .all(|&term| claim(&mut self.owners, terms, term))
    }

    /// Separates the binders of all `roots`. Says whether that took at most `budget` steps.
    pub fn separate<'a>(
        &mut self,
        terms: &mut Terms,
        roots: impl Iterator<Item = &'a mut Term>,
        budget: usize,
    ) -> bool {
        self.owners.clear();
        self.results.clear();
        self.renamed.clear();
        self.work = 0;
        for root in roots {
            on_demand(*root, |term, needs| {
                if self.work <= budget {
                    self.visit(terms, term, needs);
                }
            });
            if self.work > budget {
                return false;
            }
            *root = self.results.image(*root);
        }
        true
    }

    fn is_pending(&self, terms: &Terms, term: Term) -> bool {
        terms.has(term, Has::Binder) && self.results.get(term).is_none()
    }

    /// Separates the binders in `term`. Outer binders are renamed first, so the copies inside them are found
    /// afterwards.
    fn visit(&mut self, terms: &mut Terms, term: Term, needs: &mut Vec<Term>) {
        if !self.is_pending(terms, term) {
            return;
        }
        if self.renamed.get(term).is_none() && !claim(&mut self.owners, terms, term) {
            let copy = self.with_new_variables(terms, term);
            claim(&mut self.owners, terms, copy);
            self.renamed.insert(term, copy);
        }
        let source = self.renamed.image(term);
        let waiting = needs.len();
        needs.extend(
            terms
                .args(source)
                .iter()
                .filter(|&&arg| self.is_pending(terms, arg)),
        );
        if needs.len() == waiting {
            let args: Vec<_> = terms
                .args(source)
                .iter()
                .map(|&arg| self.results.image(arg))
                .collect();
            let result = terms.rebuild(source, &args);
            self.results.insert(term, result);
        }
    }

    fn with_new_variables(&mut self, terms: &mut Terms, binder: Term) -> Term {
        let old: Vec<_> = terms.own_variables(binder).collect();
        let new: Vec<_> = old
            .iter()
            .map(|&variable| terms.copy_variable(variable))
            .collect();
        let copy = self.substituter.substitute(terms, binder, &old, &new);
        self.work += self.substituter.work();
        copy
    }
}

/// Makes `term` the owner of its variables and returns true, unless another binder owns one of them.
fn claim(owners: &mut Memo, terms: &Terms, term: Term) -> bool {
    let variables = terms.own_variables(term);
    if variables
        .clone()
        .any(|variable| owners.get(variable).is_some_and(|owner| owner != term))
    {
        return false;
    }
    for variable in variables {
        owners.insert(variable, term);
    }
    true
}

impl Terms {
    /// A new variable with the name and sort of `variable`.
    pub fn copy_variable(&mut self, variable: Term) -> Term {
        let info = *self.info(super::Symbol(self.head(variable).data));
        self.named_variable(info.name, info.sort)
    }
}
