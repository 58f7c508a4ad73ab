//! The rule that each variable has one binder, which makes substitution and printing free of capture.

use rustc_hash::FxHashSet;

use super::{Ancestry, Has, Memo, Op, Substituter, Table, Term, Terms, Walk, on_demand};

/// Which binder each variable belongs to.
#[derive(Default)]
struct Owners(Table<Term, Term>);

impl Owners {
    /// Gives the variables of `term` to it, unless another binder has one of them.
    fn claim(&mut self, terms: &Terms, term: Term) -> bool {
        if !terms.op(term).binds() {
            return true;
        }
        let variables = terms.binder(term).0;
        let free = variables.iter().all(|&variable| [Term::default(), term].contains(&self.0.get(variable)));
        if free {
            variables.iter().for_each(|&variable| self.0.set(variable, term));
        }
        free
    }
}

impl Terms {
    /// Whether no two binders under `roots` bind the same variable.
    pub(crate) fn binders_are_separate(&self, mut roots: impl Iterator<Item = Term>) -> bool {
        let (mut walk, mut owners) = (Walk::default(), Owners::default());
        roots.all(|root| {
            let binding = walk.reach_where(self, root, |term| self.has(term, Has::Binder));
            binding.iter().all(|&term| owners.claim(self, term))
        })
    }

    /// Whether a binder has been built since the store had `first` as its next term.
    pub(crate) fn has_binder_from(&self, first: Term) -> bool {
        (first.0..self.len() as u32).any(|term| self.op(Term(term)).binds())
    }

    /// A variable that occurs under one of `roots` on a path that does not pass its binder.
    /// The binders must be separate.
    pub(crate) fn escaped_variable(&self, roots: impl Iterator<Item = Term>) -> Option<Term> {
        let mut walk = Walk::default();
        let mut tree = Ancestry::default();
        let mut scopes = Table::<Term, Option<u32>>::default();
        let mut bound_in = Table::<Term, Option<u32>>::default();
        for root in roots {
            walk.reach_where(self, root, |term| self.has(term, Has::Variable));
            scopes.set(root, Some(0));
        }
        for &term in walk.order().iter().rev() {
            let mut scope = scopes.get(term)?;
            if self.op(term) == Op::Variable && bound_in.get(term) != Some(scope) {
                return Some(term);
            }
            if self.op(term).binds() {
                scope = tree.add(scope);
                self.binder(term).0.iter().for_each(|&variable| bound_in.set(variable, Some(scope)));
            }
            self.args(term).iter().for_each(|&arg| {
                scopes.set(arg, Some(scopes.get(arg).map_or(scope, |known| tree.common(known, scope))))
            });
        }
        None
    }

    /// The variables that occur in `root` outside their binders.
    pub(crate) fn free_variables(&self, root: Term, walk: &mut Walk) -> Vec<Term> {
        walk.clear();
        let open = walk.reach_where(self, root, |term| self.has(term, Has::Variable));
        let binders = open.iter().filter(|&&term| self.op(term).binds());
        let bound: FxHashSet<_> = binders.flat_map(|&term| self.binder(term).0).collect();
        open.iter().copied().filter(|term| self.op(*term) == Op::Variable && !bound.contains(term)).collect()
    }
}

/// Gives new variables to each binder that shares some with another, as copies of one binder do.
#[derive(Default)]
pub struct Separator {
    owners: Owners,
    results: Memo,
    renamed: Memo,
    substituter: Substituter,
    /// How many terms renaming has visited.
    pub work: usize,
}

impl Separator {
    /// Gives up, with `None`, once `work` passes `budget`.
    pub fn separate(&mut self, terms: &mut Terms, root: Term, budget: usize) -> Option<Term> {
        on_demand(root, |term, needs| {
            if !terms.has(term, Has::Binder) || self.results.get(term).is_some() || self.work > budget {
                return;
            }
            if self.renamed.get(term).is_none() && !self.owners.claim(terms, term) {
                let copy = self.with_new_variables(terms, term);
                self.owners.claim(terms, copy);
                self.renamed.insert(term, copy);
            }
            let (source, waiting) = (self.renamed.image(term), needs.len());
            let open = |&&arg: &&Term| terms.has(arg, Has::Binder) && self.results.get(arg).is_none();
            needs.extend(terms.args(source).iter().filter(open));
            if needs.len() == waiting {
                let args: Vec<_> = terms.args(source).iter().map(|&arg| self.results.image(arg)).collect();
                let result = terms.rebuild(source, &args);
                self.results.insert(term, result);
            }
        });
        (self.work <= budget).then(|| self.results.image(root))
    }

    fn with_new_variables(&mut self, terms: &mut Terms, binder: Term) -> Term {
        let old = terms.binder(binder).0.to_vec();
        let new: Vec<_> = old.iter().map(|&variable| terms.copy_variable(variable)).collect();
        let copy = self.substituter.substitute(terms, binder, &old, &new);
        self.work += self.substituter.work();
        copy
    }
}

impl Terms {
    /// A new variable with the name and sort of `variable`.
    pub(crate) fn copy_variable(&mut self, variable: Term) -> Term {
        let info = *self.info(super::Symbol(self.head(variable).data));
        self.named_variable(info.name, info.sort)
    }
}
