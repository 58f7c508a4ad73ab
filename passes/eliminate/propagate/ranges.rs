//! Which integer constant of an equation to solve for.
//!
//! The bounds of a constant that goes become bounds of its value. In `w = low + 256 high`, those of `w` then
//! follow from the others. Those of `low` would become a thin, slanted strip, on which branching is slow.

use std::cell::OnceCell;

use rustc_hash::FxHashMap;

use smelt_core::analysis::Constraint;
use smelt_core::term::{Rational, Sort, Term, Terms};
use smelt_core::toolkit::Bound;

pub struct Ranges<'a> {
    conjuncts: &'a [Term],
    /// The asserted bounds of each constant, which are found when they are first needed.
    bounds: OnceCell<FxHashMap<Term, Bound>>,
}

impl<'a> Ranges<'a> {
    pub fn new(conjuncts: &'a [Term]) -> Self {
        Self {
            conjuncts,
            bounds: OnceCell::new(),
        }
    }

    /// Whether `equation` is over bounded integers, of which another has more values than `constant`.
    pub fn is_digit(&self, terms: &Terms, constant: Term, equation: &Constraint) -> bool {
        if equation.sort != Sort::INT {
            return false;
        }
        let Some(own) = self.span(terms, constant) else {
            return false;
        };
        let mut has_wider = false;
        for &(atom, _) in &equation.form.monomials {
            let Some(span) = self.span(terms, atom) else {
                return false;
            };
            has_wider |= span > own;
        }
        has_wider
    }

    /// How far apart the asserted bounds of `atom` are, if it has both.
    fn span(&self, terms: &Terms, atom: Term) -> Option<Rational> {
        let bound = self.bounds.get_or_init(|| self.find(terms)).get(&atom)?;
        let (lower, _) = bound.range.lower.as_ref()?;
        let (upper, _) = bound.range.upper.as_ref()?;
        Some(upper - lower)
    }

    fn find(&self, terms: &Terms) -> FxHashMap<Term, Bound> {
        let mut bounds = FxHashMap::<Term, Bound>::default();
        for &conjunct in self.conjuncts {
            if let Some(bound) = Bound::of(terms, conjunct, true)
                && !bound.excludes
                && bound.subject.1 == Term::default()
            {
                bounds
                    .entry(bound.subject.0)
                    .and_modify(|known| _ = known.range.narrow(&bound.range))
                    .or_insert(bound);
            }
        }
        bounds
    }
}
