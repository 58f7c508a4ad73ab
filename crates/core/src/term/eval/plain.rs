//! Arrays as stores over a constant array, which is the one form that every solver and client reads.
//!
//! A lambda that only reads tables at its variable, or compares it with values, has one element at all indices that
//! these do not mention. So a call at each mentioned index, and one elsewhere, give the whole array:
//!
//! ```text
//! (lambda ((i Int)) (+ 1 (select (store ((as const ..) 0) 5 2) i)))    becomes    (store ((as const ..) 1) 5 3)
//! ```

use indexmap::IndexSet;

use super::{Evaluator, Identity, Outcome};
use crate::error::Result;
use crate::term::{Has, Op, Sort, SortKind, Term, Terms};

/// Arrays inside datatypes can nest as deep as a model likes. Those below this many levels stay lambdas.
const MAX_NESTING: usize = 16;
/// A lambda over at most this many indices is called at each.
const SMALL_DOMAIN: usize = 16;

impl Evaluator {
    /// Evaluates `term`, and writes each array in its value as stores where that can be done.
    pub fn plain_value(&mut self, terms: &mut Terms, term: Term) -> Result<Outcome> {
        Ok(match self.evaluate(terms, term)? {
            Outcome::Value(value) => Outcome::Value(self.plain(terms, value, MAX_NESTING)),
            unknown => unknown,
        })
    }

    fn plain(&mut self, terms: &mut Terms, value: Term, levels: usize) -> Term {
        let is_function = terms.op(value) == Op::Definition && terms.args(value).len() > 1;
        if levels == 0 || is_function || !terms.has(terms.unwrapped(value), Has::Binder) {
            return value;
        }

        let is_around_lambda =
            |terms: &Terms, term| terms.has(term, Has::Binder) && terms.op(term) != Op::Lambda;
        let part = |evaluator: &mut Self, terms: &mut Terms, part: Term| match terms.op(part) {
            Op::Lambda => evaluator.tabulated(terms, part, levels).unwrap_or(part),
            _ => part,
        };
        let mut rewriter = self.rewriters.pop().unwrap_or_default();
        let rebuilt = rewriter.map(terms, value, is_around_lambda, |terms, term, args| {
            let args: Vec<_> = args.iter().map(|&arg| part(self, terms, arg)).collect();
            terms.rebuild(term, &args)
        });
        rewriter.clear();
        self.rewriters.push(rewriter);
        part(self, terms, rebuilt)
    }

    fn tabulated(&mut self, terms: &mut Terms, lambda: Term, levels: usize) -> Option<Term> {
        let sort = terms.sort(lambda);
        let (&[variable], body) = terms.binder(lambda) else {
            return None;
        };
        terms.sorts.array(sort)?;
        let indices = match terms.all_values(terms.sort(variable), SMALL_DOMAIN) {
            Some(all) => all,
            None => {
                let mentioned = self.mentioned_indices(terms, variable, body)?;
                let elsewhere = unmentioned(terms, terms.sort(variable), &mentioned)?;
                [elsewhere].into_iter().chain(mentioned).collect()
            }
        };
        let mut array = None;
        let mut default = None;
        for index in indices {
            let read = terms.make(Op::Select, &[lambda, index]);
            let element = self.evaluate(terms, read).ok()?.value()?;
            let element = self.plain(terms, element, levels - 1);
            let next = match array {
                None => terms.intern(Op::ConstArray.into(), sort, &[*default.insert(element)]),
                Some(_) if default == Some(element) => continue,
                Some(array) => terms.make(Op::Store, &[array, index, element]),
            };
            let parts = terms.operands(next);
            self.built(terms, next, Identity::Shared, &parts);
            array = Some(next);
        }
        array
    }

    /// The values that `body` tells from the other values of `variable`, or `None` if it may tell any from any.
    fn mentioned_indices(
        &mut self,
        terms: &mut Terms,
        variable: Term,
        body: Term,
    ) -> Option<IndexSet<Term>> {
        let mut mentioned = IndexSet::new();
        let open = self
            .walk
            .reach_where(terms, body, |term| terms.has(term, Has::Variable))
            .to_vec();
        self.walk.clear();
        for term in open {
            match (terms.op(term), terms.args(term)) {
                (_, args) if !args.contains(&variable) => {}
                (Op::Select, &[array, _]) if terms.is_ground(array) => {
                    let contents = self.contents(terms, array);
                    terms.matches::<1>(contents.base, Op::ConstArray)?;
                    mentioned.extend(self.arrays.indices(contents));
                }
                (Op::Eq, &[left, right]) => {
                    let other = if left == variable { right } else { left };
                    mentioned.insert(Some(other).filter(|&other| self.is_unique(terms, other))?);
                }
                _ => return None,
            }
        }
        (body != variable).then_some(mentioned)
    }
}

/// A number or a word that is none of the `mentioned` ones.
fn unmentioned(terms: &mut Terms, sort: Sort, mentioned: &IndexSet<Term>) -> Option<Term> {
    let kind = terms.sorts.kind(sort);
    let mut candidates = (0..=mentioned.len() as i64).map_while(|number| match kind {
        SortKind::Int | SortKind::Real => Some(terms.number(number.into(), sort)),
        SortKind::BitVec(width) if width >= 63 || number < 1 << width => {
            Some(terms.bits(number.into(), width))
        }
        _ => None,
    });
    candidates.find(|candidate| !mentioned.contains(candidate))
}

impl Terms {
    /// The body of a constant's definition, or else `term` itself.
    fn unwrapped(&self, term: Term) -> Term {
        self.matches(term, Op::Definition)
            .map_or(term, |[body]| body)
    }

    /// All values of `sort`, if it is Bool, a word or an enumeration, and has at most `limit`.
    pub fn all_values(&mut self, sort: Sort, limit: usize) -> Option<Vec<Term>> {
        let constructors = self.constructors(sort).to_vec();
        let is_enumeration = constructors.iter().all(|&it| self.params(it).is_empty());
        match self.sorts.kind(sort) {
            SortKind::Bool => Some(vec![Term::FALSE, Term::TRUE]),
            SortKind::BitVec(width) if width <= limit.ilog2() => Some(
                (0..1_i64 << width)
                    .map(|value| self.bits(value.into(), width))
                    .collect(),
            ),
            _ if is_enumeration && (1..=limit).contains(&constructors.len()) => Some(
                constructors
                    .iter()
                    .map(|&it| self.intern(it.into(), sort, &[]))
                    .collect(),
            ),
            _ => None,
        }
    }
}
