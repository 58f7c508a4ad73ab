//! What is known at a point of the script, and rewriting with it.

use rustc_hash::FxHashMap;

use smelt_core::term::{Memo, Op, Symbol, Table, Term, Terms};
use smelt_core::toolkit::simplifier::End;
use smelt_core::toolkit::{Bound, Fuel, Interval, Simplifier};

/// What a [`Bound`] is about.
type Subject = (Term, Term);

/// How many facts of each kind there were.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Mark {
    definitions: usize,
    values: usize,
    ranges: usize,
}

enum Visit {
    Enter(Term),
    /// The operands of the term, or its definition, have their results.
    Leave(Term),
}

#[derive(Default)]
pub struct Facts {
    /// Constants that have gone, with values that may mention others that have.
    definitions: Memo,
    /// Terms whose value follows from assertions that stay.
    values: Memo,
    ranges: FxHashMap<Subject, Interval<End>>,
    /// What `ranges` held before each change.
    replaced: Vec<(Subject, Option<Interval<End>>)>,
    /// While notes are taken, the conjuncts that give each subject its range.
    bounds: FxHashMap<Subject, Vec<Term>>,
    /// The first terms of all subjects that have had a range. Most comparisons need no look into `ranges`.
    is_bounded: Table<Term, bool>,
    results: Memo,
    simplifier: Simplifier,
    fuel: Fuel,
    /// Scratch space, kept to spare allocations.
    visits: Vec<Visit>,
    args: Vec<Term>,
}

impl Facts {
    pub fn new(fuel: Fuel) -> Self {
        Self {
            fuel,
            ..Self::default()
        }
    }

    /// Without fuel no facts are added or dropped but by `pop`, so results stay valid.
    pub fn has_fuel(&self) -> bool {
        !self.fuel.is_empty()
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
            if let Some(bounds) = self.bounds.get_mut(&subject) {
                bounds.pop();
            }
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
            .map(|&(constant, _)| (terms.head(constant).symbol(), self.rewrite(terms, constant)))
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
        let mut args = Vec::new();
        // A fact must not be used on itself, so only what is under its atom is rewritten.
        for (conjunct, _) in conjuncts
            .iter_mut()
            .zip(verbatim)
            .filter(|(_, verbatim)| !verbatim)
        {
            let (atom, positive) = terms.unsigned(*conjunct);
            args.clear();
            args.extend(terms.args(atom));
            for arg in &mut args {
                *arg = self.rewrite(terms, *arg);
            }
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
        if let Some(Bound {
            subject,
            mut range,
            excludes: false,
        }) = Bound::of(terms, conjunct, true)
        {
            if terms.takes_notes() {
                self.bounds.entry(subject).or_default().push(conjunct);
            }
            let earlier = self.ranges.remove(&subject);
            if let Some(earlier) = &earlier {
                range.narrow(earlier);
            }
            self.is_bounded.set(subject.0, true);
            self.replaced.push((subject, earlier));
            self.ranges.insert(subject, range);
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
        self.visits.push(Visit::Enter(root));
        while let Some(visit) = self.visits.pop() {
            match visit {
                _ if self.fuel.is_cancelled() => {}
                Visit::Enter(term) => self.enter(terms, term),
                Visit::Leave(term) => self.leave(terms, term),
            }
        }
        self.results.image(root)
    }

    #[inline]
    fn enter(&mut self, terms: &mut Terms, term: Term) {
        if self.results.get(term).is_some() {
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
        self.visits.push(Visit::Leave(term));
        let args = terms.args(term);
        if args.is_empty()
            && let Some(value) = self.definitions.get(term)
        {
            self.visits.push(Visit::Enter(value));
        }
        for &arg in args.iter().rev() {
            if self.results.get(arg).is_none() {
                self.visits.push(Visit::Enter(arg));
            }
        }
    }

    #[inline]
    fn leave(&mut self, terms: &mut Terms, term: Term) {
        self.args.clear();
        self.args
            .extend(terms.args(term).iter().map(|&arg| self.results.image(arg)));
        self.fuel.spend(1 + self.args.len());
        let mut result = if self.args.is_empty() {
            self.definitions
                .get(term)
                .map_or(term, |value| self.results.image(value))
        } else {
            self.simplifier.rebuild(terms, term, &self.args)
        };
        if result != term {
            result = self.known(terms, result).unwrap_or(result);
        }
        self.results.insert(term, result);
    }

    #[inline]
    fn known(&self, terms: &mut Terms, term: Term) -> Option<Term> {
        if let Some(value) = self.values.get(term) {
            return Some(value);
        }
        if self.ranges.is_empty() {
            return None;
        }
        let subject =
            Bound::subject_of(terms, term).filter(|subject| self.is_bounded.get(subject.0))?;
        let range = self.ranges.get(&subject)?;
        let bound = Bound::of(terms, term, true).filter(|bound| !bound.excludes)?;
        let holds = range.lies_within(&bound.range);
        if !holds && !range.misses(&bound.range) {
            return None;
        }
        if let Some(bounds) = self.bounds.get(&subject) {
            let literal = terms.signed(term, holds);
            terms.note_follows(bounds, &[literal], "bounded");
        }
        Some(holds.into())
    }
}
