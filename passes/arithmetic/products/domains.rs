//! The values that a factor can take by the assertions, or else is guessed to take.

use rustc_hash::FxHashMap;

use smelt_core::analysis::{Comparison, Relation, conjuncts, operands};
use smelt_core::term::{Op, Rational, Sort, Term, Terms};
use smelt_core::toolkit::{Fuel, Interval, Intervals, integer_constraint};

pub struct Domain {
    /// There is at least one value, and they are in ascending order.
    pub values: Vec<Rational>,
    pub is_guessed: bool,
}

/// What some assertions say of single terms.
pub struct Facts {
    /// For a Real, an end may be one that the term only approaches.
    pub intervals: Intervals,
    /// The values from a conjunct such as `(or (= x 0) (= x 1))`.
    listed: FxHashMap<Term, Vec<Rational>>,
}

impl Facts {
    /// `order` has the terms of the assertions, operands first. They may share long sums and disjunctions,
    /// whose operands therefore cost `fuel`.
    pub fn of(terms: &mut Terms, assertions: &[Term], order: &[Term], fuel: &mut Fuel) -> Self {
        let mut formulas = Vec::new();
        for formula in conjuncts(terms, assertions) {
            let (op, args) = (terms.op(formula), terms.args(formula).to_vec());
            if args.len() > 2 && Relation::of(op).is_some() {
                formulas.extend(terms.pairwise(op, &args));
            } else {
                formulas.push(formula);
            }
        }
        let constraints: Vec<_> = formulas
            .iter()
            .filter_map(|&formula| integer_constraint(terms, formula, fuel))
            .collect();
        let mut facts = Self {
            intervals: Intervals::under(terms, &constraints, order),
            listed: FxHashMap::default(),
        };
        for formula in formulas {
            facts.note_list(terms, formula, fuel);
            facts.note_real_bound(terms, formula);
        }
        // The lists bound the sums of their terms.
        if !facts.listed.is_empty() {
            for &term in order {
                facts.intervals.follow(terms, term);
            }
        }
        facts
    }

    fn note_list(&mut self, terms: &Terms, formula: Term, fuel: &mut Fuel) {
        if fuel.is_empty() {
            return;
        }
        let cases = operands(terms, Op::Or, [(formula, true)].into_iter());
        fuel.spend(cases.len());
        let mut subject = None;
        let mut values = Vec::new();
        for (atom, positive) in cases {
            let Some(case) = Comparison::of(terms, atom, positive) else {
                return;
            };
            if case.relation != Relation::Eq || *subject.get_or_insert(case.subject) != case.subject
            {
                return;
            }
            if case.value.is_integer() || terms.sort(case.subject) == Sort::REAL {
                values.push(case.value);
            }
        }
        values.sort();
        values.dedup();
        if let Some(subject) = subject
            && let (Some(least), Some(greatest)) = (values.first(), values.last())
        {
            let range = Interval::between(least.clone(), greatest.clone());
            self.intervals.narrow(subject, range);
            let known = self.listed.entry(subject).or_insert_with(|| values.clone());
            if values.len() < known.len() {
                *known = values;
            }
        }
    }

    fn note_real_bound(&mut self, terms: &Terms, formula: Term) {
        let (atom, positive) = terms.unsigned(formula);
        let Some(bound) = Comparison::of(terms, atom, positive) else {
            return;
        };
        if terms.sort(bound.subject) != Sort::REAL || bound.relation == Relation::Eq {
            return;
        }
        let mut range = Interval::default();
        if bound.is_upper {
            range.upper = Some(bound.value);
        } else {
            range.lower = Some(bound.value);
        }
        self.intervals.narrow(bound.subject, range);
    }

    /// All values of `factor`, if it has at most `most`.
    pub fn asserted(&self, terms: &Terms, factor: Term, most: usize) -> Option<Domain> {
        let listed = self.listed.get(&factor);
        let values = match listed.filter(|values| values.len() <= most) {
            Some(values) => values.clone(),
            None => self.integers(terms, factor, most)?,
        };
        Some(Domain {
            values,
            is_guessed: false,
        })
    }

    fn integers(&self, terms: &Terms, factor: Term, most: usize) -> Option<Vec<Rational>> {
        let range = self.intervals.of(factor);
        let (lower, upper) = range.ends()?;
        // Where the bounds contradict each other, they still do on one value.
        let steps = (upper - lower).max(Rational::ZERO).to_i64()?;
        if terms.sort(factor) != Sort::INT || steps as usize >= most {
            return None;
        }
        Some((0..=steps).map(|step| lower + &step.into()).collect())
    }

    /// The value within the bounds of `factor` that is nearest to zero, and those up to `range` steps from it.
    /// A Real also gets the steps 1/2, 1/3 and so on.
    pub fn guessed(&self, terms: &Terms, factor: Term, range: usize) -> Domain {
        let Interval { lower, upper } = self.intervals.of(factor);
        let clamped = |mut value: Rational| {
            if let Some(lower) = &lower {
                value = value.max(lower.clone());
            }
            if let Some(upper) = &upper {
                value = value.min(upper.clone());
            }
            value
        };
        let centre = clamped(Rational::ZERO);
        let mut steps: Vec<_> = (1..=range as i64).map(Rational::from).collect();
        if terms.sort(factor) == Sort::REAL {
            steps.extend((2..=range as i64).map(|parts| &Rational::ONE / &parts.into()));
        }
        let mut values = vec![centre.clone()];
        for step in steps {
            values.push(clamped(&centre + &step));
            values.push(clamped(&centre - &step));
        }
        values.sort();
        values.dedup();
        Domain {
            values,
            is_guessed: true,
        }
    }
}
