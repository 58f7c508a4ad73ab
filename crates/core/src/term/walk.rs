//! Traversal of the DAG without recursion. Every pass and analysis is built on this file.

use super::{Has, Memo, Op, Table, Term, Terms};
use crate::cancel::CancelToken;

/// Lists terms with operands before their parents, each term once however many roots reach it.
#[derive(Default)]
pub struct Walk {
    seen: Table<Term, bool>,
    order: Vec<Term>,
    /// The open terms, each with how many of its operands have been entered.
    stack: Vec<(Term, u32)>,
}

impl Walk {
    /// The terms under `root` that were not reached before.
    #[inline]
    pub fn reach(&mut self, terms: &Terms, root: Term) -> &[Term] {
        self.reach_where(terms, root, |_| true)
    }

    /// Like [`Walk::reach`], but a term that `enter` refuses is neither listed nor looked into.
    #[inline]
    pub fn reach_where(
        &mut self,
        terms: &Terms,
        root: Term,
        mut enter: impl FnMut(Term) -> bool,
    ) -> &[Term] {
        let first = self.order.len();
        if self.seen.get(root) || !enter(root) {
            return &[];
        }
        self.seen.set(root, true);
        let mut term = root;
        let mut args = terms.args(root);
        let mut next = 0;
        loop {
            if let Some(&arg) = args.get(next) {
                next += 1;
                if !self.seen.get(arg) && enter(arg) {
                    self.seen.set(arg, true);
                    self.stack.push((term, next as u32));
                    (term, args, next) = (arg, terms.args(arg), 0);
                }
            } else {
                self.order.push(term);
                let Some((parent, entered)) = self.stack.pop() else {
                    return &self.order[first..];
                };
                (term, args, next) = (parent, terms.args(parent), entered as usize);
            }
        }
    }

    /// The terms that have been reached, operands first.
    #[inline]
    pub fn order(&self) -> &[Term] {
        &self.order
    }

    /// Whether `term` has been reached.
    #[inline]
    pub fn has_seen(&self, term: Term) -> bool {
        self.seen.get(term)
    }

    /// Forgets all but the first `len` terms, in time that follows their number.
    pub fn truncate(&mut self, len: usize) {
        for term in self.order.drain(len..) {
            self.seen.set(term, false);
        }
    }

    /// Forgets all terms, in time that follows their number.
    pub fn clear(&mut self) {
        self.truncate(0);
    }
}

/// Memoised bottom-up rewriting. Results are kept from one root to the next until [`Rewriter::clear`].
#[derive(Default)]
pub struct Rewriter {
    walk: Walk,
    images: Table<Term, Term>,
    args: Vec<Term>,
    cancel: Option<CancelToken>,
}

impl Rewriter {
    /// A rewriter that leaves all terms as they are once `cancel` is set. Its results must then be dropped.
    pub fn cancellable(cancel: CancelToken) -> Self {
        Self {
            cancel: Some(cancel),
            ..Self::default()
        }
    }

    /// Calls `rule` on each term with its operands already rewritten. Patterns are left as they are.
    pub fn rewrite(
        &mut self,
        terms: &mut Terms,
        root: Term,
        mut rule: impl FnMut(&mut Terms, Term) -> Term,
    ) -> Term {
        let enter = |terms: &Terms, term| !terms.op(term).is_attribute();
        self.map(terms, root, enter, |terms, term, args| {
            let rebuilt = terms.rebuild(term, args);
            rule(terms, rebuilt)
        })
    }

    /// Calls `build` with each original term that `enter` accepts, and the images of its operands.
    #[inline]
    pub fn map(
        &mut self,
        terms: &mut Terms,
        root: Term,
        mut enter: impl FnMut(&Terms, Term) -> bool,
        mut build: impl FnMut(&mut Terms, Term, &[Term]) -> Term,
    ) -> Term {
        let first = self.walk.order().len();
        self.walk
            .reach_where(terms, root, |term| enter(terms, term));
        let mut args = std::mem::take(&mut self.args);
        for at in first..self.walk.order().len() {
            if self.cancel.as_ref().is_some_and(CancelToken::is_cancelled) {
                self.walk.truncate(at);
                break;
            }
            let term = self.walk.order()[at];
            args.clear();
            args.extend(terms.args(term).iter().map(|&arg| self.image(arg)));
            let image = build(terms, term, &args);
            self.images.set(term, image);
        }
        self.args = args;
        self.image(root)
    }

    /// What `term` has been rewritten to, or else the term itself.
    #[inline]
    pub fn image(&self, term: Term) -> Term {
        if self.walk.has_seen(term) {
            self.images.get(term)
        } else {
            term
        }
    }

    /// Whether `term` has been rewritten.
    pub fn has_seen(&self, term: Term) -> bool {
        self.walk.has_seen(term)
    }

    /// How many terms have been rewritten.
    pub fn len(&self) -> usize {
        self.walk.order().len()
    }

    /// Forgets all but the first `len` results.
    pub fn truncate(&mut self, len: usize) {
        self.walk.truncate(len);
    }

    /// Forgets all results.
    pub fn clear(&mut self) {
        self.walk.clear();
    }
}

/// Replaces variables by terms, in patterns too. The tables are reused from one call to the next.
#[derive(Default)]
pub struct Substituter {
    rewriter: Rewriter,
    values: Memo,
}

impl Substituter {
    /// `body` with each of `values` in the place of the variable at the same position.
    pub fn substitute(
        &mut self,
        terms: &mut Terms,
        body: Term,
        variables: &[Term],
        values: &[Term],
    ) -> Term {
        self.rewriter.clear();
        self.values.clear();
        for (&variable, &value) in variables.iter().zip(values) {
            self.values.insert(variable, value);
        }
        let enter = |terms: &Terms, term| terms.has(term, Has::Variable);
        self.rewriter.map(terms, body, enter, |terms, term, args| {
            match terms.op(term) {
                Op::Variable => self.values.image(term),
                _ => terms.rebuild(term, args),
            }
        })
    }

    /// The body of a binder with `values` for its variables.
    pub fn instantiate(&mut self, terms: &mut Terms, binder: Term, values: &[Term]) -> Term {
        let (variables, body) = terms.binder(binder);
        let variables = variables.to_vec();
        self.substitute(terms, body, &variables, values)
    }

    /// How many terms the last call visited.
    pub fn work(&self) -> usize {
        self.rewriter.len()
    }
}

/// Works on `root` on demand, for jobs that learn what they need only as they go.
///
/// `step` either finishes its key or pushes the keys that it needs first, and is then called again.
/// It must return at once for a key that is finished.
pub fn on_demand<K: Copy>(root: K, mut step: impl FnMut(K, &mut Vec<K>)) {
    let mut stack = vec![root];
    while let Some(&key) = stack.last() {
        let len = stack.len();
        step(key, &mut stack);
        if stack.len() == len {
            stack.pop();
        } else {
            stack[len..].reverse();
        }
    }
}
