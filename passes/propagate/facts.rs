//! What is known at a point of the script, and rewriting with it.

use rustc_hash::FxHashMap;

use crate::passes::simplify::{Bound, Simplifier};
use crate::term::{Memo, Op, Symbol, Term, Terms, on_demand};

/// How many definitions, values and bounds there were.
pub type Mark = (usize, usize, usize);

#[derive(Default)]
pub struct Facts {
    /// Constants that have gone, with values that may mention others that have.
    definitions: Memo,
    /// Terms whose value follows from assertions that stay.
    values: Memo,
    ranges: FxHashMap<(Term, Term), Bound>,
    /// What `ranges` held before each change.
    replaced: Vec<((Term, Term), Option<Bound>)>,
    results: Memo,
    simplifier: Simplifier,
    fuel: usize,
}

impl Facts {
    pub fn new(fuel: usize) -> Self {
        Self { fuel, ..Self::default() }
    }

    /// Without fuel no facts are added or dropped but by `pop`, so results stay valid.
    pub fn has_fuel(&self) -> bool {
        self.fuel > 0
    }

    pub fn mark(&self) -> Mark {
        (self.definitions.len(), self.values.len(), self.replaced.len())
    }

    pub fn restore(&mut self, mark: Mark) {
        if mark == self.mark() {
            return;
        }
        self.definitions.truncate(mark.0);
        self.values.truncate(mark.1);
        for (subject, earlier) in self.replaced.drain(mark.2..).rev() {
            match earlier {
                Some(range) => self.ranges.insert(subject, range),
                None => self.ranges.remove(&subject),
            };
        }
        self.results.clear();
    }

    /// Keeps the definitions, and goes back to `mark` for the rest.
    pub fn forget_assumed(&mut self, mark: Mark) {
        self.restore((self.definitions.len(), mark.1, mark.2));
    }

    /// Adds definitions, and gives each symbol's value in terms of constants that stay.
    pub fn define(&mut self, terms: &mut Terms, solved: &[(Term, Term)]) -> Vec<(Symbol, Term)> {
        for &(constant, value) in solved {
            self.definitions.insert(constant, value);
            self.results.clear();
        }
        solved.iter().map(|&(constant, _)| (Symbol(terms.head(constant).data), self.rewrite(terms, constant))).collect()
    }

    /// Takes `conjuncts` as facts, and rewrites each with the others.
    pub fn assume(&mut self, terms: &mut Terms, conjuncts: &mut [Term]) {
        if !self.has_fuel() {
            return;
        }
        if !self.simplifier.mark_redundant(terms, conjuncts, true) {
            return conjuncts.fill(Term::FALSE);
        }
        self.results.clear();
        let verbatim: Vec<_> = conjuncts.iter().map(|&conjunct| self.learn(terms, conjunct)).collect();
        // A fact must not be used on itself, so only what is under its atom is rewritten.
        for (conjunct, _) in conjuncts.iter_mut().zip(verbatim).filter(|(_, verbatim)| !verbatim) {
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
            let earlier = self.ranges.remove(&range.subject);
            earlier.iter().for_each(|earlier| range.narrow(earlier));
            self.replaced.push((range.subject, earlier));
            self.ranges.insert(range.subject, range);
        }
        let sides = terms.matches(atom, Op::Eq).filter(|_| positive).into_iter().flat_map(|[a, b]| [(a, b), (b, a)]);
        let mut valued =
            sides.filter(|&(constant, value)| terms.free_constant(constant).is_some() && terms.is_literal(value));
        let new = valued.next().filter(|&(constant, _)| self.values.get(constant).is_none());
        new.map(|(constant, value)| self.values.insert(constant, value)).is_some()
    }

    pub fn rewrite_all(&mut self, terms: &mut Terms, roots: &[Term]) -> Vec<Term> {
        if self.mark() == Mark::default() {
            return roots.to_vec();
        }
        roots.iter().map(|&root| self.rewrite(terms, root)).collect()
    }

    fn rewrite(&mut self, terms: &mut Terms, root: Term) -> Term {
        let mut args = Vec::new();
        on_demand(root, |term, needs| {
            if self.results.get(term).is_some() {
                return;
            }
            if let Some(known) = self.known(terms, term).or(terms.op(term).is_attribute().then_some(term)) {
                return self.results.insert(term, known);
            }
            let (definition, waiting) = (self.definitions.get(term), needs.len());
            needs.extend(definition.iter().chain(terms.args(term)).filter(|&&part| self.results.get(part).is_none()));
            if needs.len() > waiting {
                return;
            }
            args.clear();
            args.extend(terms.args(term).iter().map(|&arg| self.results.image(arg)));
            self.fuel = self.fuel.saturating_sub(1 + args.len());
            let result = definition
                .map_or_else(|| self.simplifier.rebuild(terms, term, &args), |value| self.results.image(value));
            self.results.insert(term, self.known(terms, result).unwrap_or(result));
        });
        self.results.image(root)
    }

    fn known(&self, terms: &Terms, term: Term) -> Option<Term> {
        self.values.get(term).or_else(|| {
            let range = self.ranges.get(&Bound::subject_of(terms, term)?)?;
            let bound = Bound::of(terms, term, true).filter(|bound| !bound.excludes)?;
            range.lies_within(&bound).then_some(Term::TRUE).or(range.misses(&bound).then_some(Term::FALSE))
        })
    }
}
