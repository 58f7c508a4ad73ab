//! What is known at a point of the script, and rewriting with it.

use rustc_hash::FxHashMap;

use crate::cancel::CancelToken;
use crate::passes::simplify::{Bound, Simplifier};
use crate::term::{Memo, Op, Symbol, Term, Terms, on_demand};

/// How many facts of each kind there were.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Mark {
    definitions: usize,
    values: usize,
    ranges: usize,
}

#[derive(Default)]
pub struct Facts {
    /// Constants that have gone, with values that may mention others that have.
    definitions: Memo,
    /// Terms whose value follows from assertions that stay.
    values: Memo,
    ranges: FxHashMap<(Term, Term), Bound>,
    /// What `ranges` held before each change.
    replaced: Vec<((Term, Term), Option<Bound>)>,
    /// While notes are taken, the conjuncts that have ever bounded each subject.
    bounds: FxHashMap<(Term, Term), Vec<Term>>,
    results: Memo,
    simplifier: Simplifier,
    fuel: usize,
    cancel: CancelToken,
}

impl Facts {
    pub fn new(fuel: usize, cancel: CancelToken) -> Self {
        Self {
            fuel,
            cancel,
            ..Self::default()
        }
    }

    /// Without fuel no facts are added or dropped but by `pop`, so results stay valid.
    pub fn has_fuel(&self) -> bool {
        self.fuel > 0
    }

    pub fn mark(&self) -> Mark {
        Mark {
            definitions: self.definitions.len(),
            values: self.values.len(),
            ranges: self.replaced.len(),
        }
    }

    pub fn restore(&mut self, mark: Mark) {
        if mark == self.mark() {
            return;
        }
        self.definitions.truncate(mark.definitions);
        self.values.truncate(mark.values);
        for (subject, earlier) in self.replaced.drain(mark.ranges..).rev() {
            match earlier {
                Some(range) => self.ranges.insert(subject, range),
                None => self.ranges.remove(&subject),
            };
        }
        self.results.clear();
    }

    /// Keeps the definitions, and goes back to `mark` for the rest.
    pub fn forget_assumed(&mut self, mark: Mark) {
        self.restore(Mark {
            definitions: self.definitions.len(),
            ..mark
        });
    }

    /// Adds definitions, and gives each symbol's value in terms of constants that stay.
    pub fn define(&mut self, terms: &mut Terms, solved: &[(Term, Term)]) -> Vec<(Symbol, Term)> {
        for &(constant, value) in solved {
            self.definitions.insert(constant, value);
            self.results.clear();
        }
        solved
            .iter()
            .map(|&(constant, _)| {
                (
                    Symbol(terms.head(constant).data),
                    self.rewrite(terms, constant),
                )
            })
            .collect()
    }

    /// Takes `conjuncts` as facts, and rewrites each with the others.
    pub fn assume(&mut self, terms: &mut Terms, conjuncts: &mut [Term]) {
        if !self.has_fuel() {
            return;
        }
        if !self.simplifier.mark_redundant(terms, conjuncts, true) {
            terms.note_follows(conjuncts, &[Term::FALSE], "conflict");
            conjuncts.fill(Term::FALSE);
            return;
        }
        self.results.clear();
        let verbatim: Vec<_> = conjuncts
            .iter()
            .map(|&conjunct| self.learn(terms, conjunct))
            .collect();
        // A fact must not be used on itself, so only what is under its atom is rewritten.
        for (conjunct, _) in conjuncts
            .iter_mut()
            .zip(verbatim)
            .filter(|(_, verbatim)| !verbatim)
        {
            let (atom, positive) = terms.unsigned(*conjunct);
            let operands = terms.args(atom).to_vec();
            let args = self.rewrite_all(terms, &operands);
            let atom = self.simplifier.rebuild(terms, atom, &args);
            *conjunct = terms.signed(atom, positive);
        }
    }

    /// Says whether `conjunct` gives a constant its value, and must so stay as it is.
    fn learn(&mut self, terms: &Terms, conjunct: Term) -> bool {
        let (atom, positive) = terms.unsigned(conjunct);
        if atom.as_bool().is_some() || self.values.get(atom).is_some() {
            return false;
        }
        self.values.insert(atom, positive.into());
        if let Some(mut range) = Bound::of(terms, conjunct, true).filter(|bound| !bound.excludes) {
            if terms.takes_notes() {
                self.bounds.entry(range.subject).or_default().push(conjunct);
            }
            let earlier = self.ranges.remove(&range.subject);
            if let Some(earlier) = &earlier {
                range.narrow(earlier);
            }
            self.replaced.push((range.subject, earlier));
            self.ranges.insert(range.subject, range);
        }
        let Some([left, right]) = terms.matches(atom, Op::Eq).filter(|_| positive) else {
            return false;
        };
        let (constant, value) = if terms.is_literal(left) {
            (right, left)
        } else {
            (left, right)
        };
        let is_new = terms.free_constant(constant).is_some()
            && terms.is_literal(value)
            && self.values.get(constant).is_none();
        if is_new {
            self.values.insert(constant, value);
        }
        is_new
    }

    pub fn rewrite_all(&mut self, terms: &mut Terms, roots: &[Term]) -> Vec<Term> {
        if self.mark() == Mark::default() {
            return roots.to_vec();
        }
        roots
            .iter()
            .map(|&root| self.rewrite(terms, root))
            .collect()
    }

    fn rewrite(&mut self, terms: &mut Terms, root: Term) -> Term {
        let mut args = Vec::new();
        on_demand(root, |term, needs| {
            if self.results.get(term).is_some() || self.cancel.is_cancelled() {
                return;
            }
            let known = if terms.op(term).is_attribute() {
                Some(term)
            } else {
                self.known(terms, term)
            };
            if let Some(known) = known {
                self.results.insert(term, known);
                return;
            }
            let definition = self.definitions.get(term);
            let waiting = needs.len();
            needs.extend(
                definition
                    .iter()
                    .chain(terms.args(term))
                    .filter(|&&part| self.results.get(part).is_none()),
            );
            if needs.len() > waiting {
                return;
            }
            args.clear();
            args.extend(terms.args(term).iter().map(|&arg| self.results.image(arg)));
            self.fuel = self.fuel.saturating_sub(1 + args.len());
            let result = definition.map_or_else(
                || self.simplifier.rebuild(terms, term, &args),
                |value| self.results.image(value),
            );
            self.results
                .insert(term, self.known(terms, result).unwrap_or(result));
        });
        self.results.image(root)
    }

    fn known(&self, terms: &mut Terms, term: Term) -> Option<Term> {
        if let Some(value) = self.values.get(term) {
            return Some(value);
        }
        let subject = Bound::subject_of(terms, term)?;
        let range = self.ranges.get(&subject)?;
        let bound = Bound::of(terms, term, true).filter(|bound| !bound.excludes)?;
        let holds = range.lies_within(&bound);
        if !holds && !range.misses(&bound) {
            return None;
        }
        if let Some(bounds) = self.bounds.get(&subject) {
            let literal = terms.signed(term, holds);
            terms.note_follows(bounds, &[literal], "bounded");
        }
        Some(holds.into())
    }
}
