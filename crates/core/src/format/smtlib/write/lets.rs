//! Which terms of one command get a `let`, and under which binder.
//!
//! A shared term is bound in the innermost scope that holds all its uses. Each variable has one
//! binder, so that scope lies below the binders that the term depends on.

use crate::term::{Ancestry, Compact, Has, Op, Sort, Term, Terms, Walk};

/// A shared term is named if it takes this many nodes to write.
const WORTH_NAMING: u32 = 6;
/// Patterns and the terms of requests are written out in full if they are lighter than this.
const SHORT: u32 = 2000;

#[derive(Clone, Copy, Default)]
struct Facts {
    uses: u32,
    /// The term's size as it is written, where a named operand counts as one node.
    size: u32,
    /// The nesting level of the term's `let`. A binding may only use those of lower levels.
    level: u32,
    /// The innermost scope that holds the term's uses. For a binder, it is the scope of its body.
    scope: u32,
    inner_scope: u32,
}

#[derive(Clone, Copy)]
pub struct Binding {
    scope: u32,
    pub level: u32,
    pub term: Term,
}

#[derive(Default)]
pub struct Lets {
    walk: Walk,
    facts: Compact<Facts>,
    scopes: Ancestry,
    /// The bindings, ordered by scope and then by level.
    pub bindings: Vec<Binding>,
}

/// Whether `term` could stand where a term can. An annotation must stay on its quantifier.
pub fn can_be_named(terms: &Terms, term: Term) -> bool {
    let op = terms.op(term);
    !op.is_attribute()
        && !matches!(op, Op::Case | Op::Annotated | Op::Definition | Op::List)
        && !may_be_float_source(terms, term)
}

/// Whether `term` may be the number under a `to_fp`. Logics with floats and no reals allow it only there, so it must
/// not be named.
fn may_be_float_source(terms: &Terms, term: Term) -> bool {
    let is_number = |&part: &Term| terms.op(part) == Op::Number;
    terms.notation.has_float_conversions
        && terms.sort(term) == Sort::REAL
        && matches!(terms.op(term), Op::Number | Op::Neg | Op::Divide)
        && terms.args(term).iter().all(is_number)
}

/// Whether `term` may get a `let` or a definition at all.
#[inline]
pub fn is_worth_naming(terms: &Terms, term: Term) -> bool {
    terms.weight(term) >= WORTH_NAMING || terms.has(term, Has::Binder)
}

/// Whether `term` is an attribute that is written with no names for its parts, so that `let`s can stay inside the annotation.
pub fn is_plain_attribute(terms: &Terms, term: Term) -> bool {
    terms.op(term).is_attribute() && is_short(terms, term)
}

/// Whether `term` can be written out in full.
pub fn is_short(terms: &Terms, term: Term) -> bool {
    terms.weight(term) < SHORT && !terms.has(term, Has::Binder)
}

impl Lets {
    /// Plans the bindings for `root`, in which terms that `is_leaf` accepts already have names.
    /// The operands of a term that `is_sealed` accepts are written without the names around it.
    #[inline]
    pub fn plan(
        &mut self,
        terms: &Terms,
        root: Term,
        is_leaf: impl Fn(Term) -> bool,
        is_sealed: impl FnMut(Term) -> bool,
    ) {
        self.bindings.clear();
        self.walk.clear();
        if terms.weight(root) > 2 * WORTH_NAMING || terms.has(root, Has::Binder) {
            self.plan_heavy(terms, root, is_leaf, is_sealed);
        }
    }

    fn plan_heavy(
        &mut self,
        terms: &Terms,
        root: Term,
        is_leaf: impl Fn(Term) -> bool,
        mut is_sealed: impl FnMut(Term) -> bool,
    ) {
        let matters = |term| is_worth_naming(terms, term);
        let mut walk = std::mem::take(&mut self.walk);
        walk.reach_where(terms, root, |term| {
            matters(term) && !is_plain_attribute(terms, term) && (term == root || !is_leaf(term))
        });
        self.facts.reset(walk.order());
        self.scopes.clear();
        for &term in walk.order().iter().rev() {
            let is_written = term == root || self.facts.get(term).uses > 0;
            if is_written && !is_sealed(term) {
                self.count_uses(terms, term, &walk);
            }
        }
        for &term in walk.order() {
            let mut size = if terms.args(term).is_empty() {
                terms.weight(term)
            } else {
                1
            };
            let mut level = 0;
            for &arg in terms.args(term) {
                let facts = if walk.has_seen(arg) {
                    self.facts.get(arg)
                } else {
                    Facts {
                        size: 1,
                        ..Facts::default()
                    }
                };
                size = size.saturating_add(if matters(arg) {
                    facts.size
                } else {
                    terms.weight(arg)
                });
                level = level.max(facts.level);
            }
            let facts = self.facts.at(term);
            if facts.inner_scope != 0 || terms.op(term) == Op::Annotated {
                size = size.max(WORTH_NAMING);
            }
            if facts.uses > 1 && size >= WORTH_NAMING && can_be_named(terms, term) {
                (size, level) = (1, level + 1);
                self.bindings.push(Binding {
                    scope: facts.scope,
                    level,
                    term,
                });
            }
            (facts.size, facts.level) = (size, level);
        }
        self.bindings
            .sort_by_key(|binding| (binding.scope, binding.level));
        self.walk = walk;
    }

    /// Tells the operands of `term`, whose own uses are all known, that it uses them.
    fn count_uses(&mut self, terms: &Terms, term: Term, walk: &Walk) {
        let Facts {
            uses, mut scope, ..
        } = self.facts.get(term);
        let binds = terms.op(term).binds() && terms.args(term).len() > 1;
        if binds {
            scope = self.scopes.add(scope);
            self.facts.at(term).inner_scope = scope;
        }
        let uses = if binds || can_be_named(terms, term) {
            1
        } else {
            uses.max(1)
        };
        for &arg in terms.args(term).iter().filter(|&&arg| walk.has_seen(arg)) {
            let known = self.facts.get(arg);
            let scope = if known.uses == 0 {
                scope
            } else {
                self.scopes.common(known.scope, scope)
            };
            *self.facts.at(arg) = Facts {
                uses: known.uses.saturating_add(uses),
                scope,
                ..known
            };
        }
    }

    /// The positions of the bindings that go under `binder`, or at the top if there is none.
    pub fn under(&self, binder: Option<Term>) -> std::ops::Range<usize> {
        let scope = match binder {
            None => 0,
            Some(binder)
                if self.walk.has_seen(binder) && self.facts.get(binder).inner_scope != 0 =>
            {
                self.facts.get(binder).inner_scope
            }
            Some(_) => return 0..0,
        };
        let before = |scope| {
            self.bindings
                .partition_point(|binding| binding.scope < scope)
        };
        before(scope)..before(scope + 1)
    }
}
