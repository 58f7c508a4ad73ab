//! The clauses of the order encoding.

use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use smelt_core::analysis::{Constraint, Relation};
use smelt_core::term::{Rational, Sort, Symbol, Term, Terms};

/// Numbers stay below this, so that sums of their products fit in 128 bits.
const MAX_NUMBER: u64 = 1 << 60;

type Ranges = FxHashMap<Term, RangeInclusive<i64>>;

/// The sum of `monomials` is at most `bound`. The constant with the most values comes last.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Inequality {
    monomials: Vec<(Term, i64)>,
    bound: i64,
}

impl Inequality {
    pub fn small(number: &Rational) -> Option<i64> {
        number.to_i64_below(MAX_NUMBER)
    }

    /// The inequalities that together say `constraint`. `None` if a number is not small.
    pub fn all_of(mut constraint: Constraint, ranges: &Ranges) -> Option<Vec<Self>> {
        if let Some(holds) = constraint.normalize() {
            let bound = if holds { 0 } else { -1 };
            return Some(vec![Self {
                monomials: Vec::new(),
                bound,
            }]);
        }
        let mut monomials = Vec::new();
        for (constant, coefficient) in &constraint.form.monomials {
            monomials.push((*constant, Self::small(coefficient)?));
        }
        monomials.sort_by_key(|(constant, _)| ranges[constant].clone().count());
        let bound = -Self::small(&constraint.form.constant)?;
        let at_most = Self { monomials, bound };
        Some(match constraint.relation {
            Relation::Eq => vec![at_most.at_least(bound), at_most],
            _ => vec![at_most],
        })
    }

    /// The inequality that the same sum is at least `bound`.
    fn at_least(&self, bound: i64) -> Self {
        let negated = self
            .monomials
            .iter()
            .map(|&(constant, coefficient)| (constant, -coefficient));
        Self {
            monomials: negated.collect(),
            bound: -bound,
        }
    }

    /// At most how many clauses one direction takes.
    pub fn clauses(&self, ranges: &Ranges) -> usize {
        let counts = self.monomials.iter().rev().skip(1);
        counts.fold(1, |product: usize, (constant, _)| {
            product.saturating_mul(ranges[constant].clone().count())
        })
    }
}

/// The Booleans for `x > least`, `x > least + 1` and so on.
pub struct Ladder {
    least: i64,
    steps: Vec<Term>,
}

impl Ladder {
    pub fn new(terms: &mut Terms, symbol: Symbol, range: RangeInclusive<i64>) -> Self {
        let stem = terms.name(symbol).to_owned();
        Self {
            least: *range.start(),
            steps: range
                .skip(1)
                .map(|_| terms.fresh_constant(&stem, Sort::BOOL))
                .collect(),
        }
    }

    fn exceeds(&self, bound: i128) -> Term {
        let step = bound - i128::from(self.least);
        match usize::try_from(step) {
            Ok(step) => self.steps.get(step).copied().unwrap_or(Term::FALSE),
            Err(_) => (step < 0).into(),
        }
    }

    /// The literal for `coefficient * x <= bound`.
    fn is_within(&self, terms: &mut Terms, coefficient: i64, bound: i128) -> Term {
        let limit = bound.div_euclid(coefficient.abs().into());
        if coefficient > 0 {
            terms.not(self.exceeds(limit))
        } else {
            self.exceeds(-limit - 1)
        }
    }

    /// The value of `coefficient * x` that has `rank` smaller ones.
    fn multiple(&self, coefficient: i64, rank: usize) -> i128 {
        let step = if coefficient > 0 {
            rank
        } else {
            self.steps.len() - rank
        };
        i128::from(coefficient) * i128::from(self.least + step as i64)
    }

    pub fn value(&self, terms: &mut Terms, sort: Sort) -> Term {
        let mut value = terms.number(self.least.into(), sort);
        for (reached, &step) in (self.least + 1..).zip(&self.steps) {
            let reached = terms.number(reached.into(), sort);
            value = terms.ite(step, reached, value);
        }
        value
    }
}

#[derive(Default)]
pub struct Encoder {
    ladders: FxHashMap<Term, Ladder>,
    /// The Boolean of each inequality, for each way in which it is used.
    names: FxHashMap<(Inequality, Option<bool>), Term>,
    pub clauses: Vec<Term>,
}

impl Encoder {
    pub fn add(&mut self, terms: &mut Terms, constant: Term, ladder: Ladder) {
        for pair in ladder.steps.windows(2) {
            let is_below = terms.not(pair[1]);
            self.clauses.push(terms.or(&[is_below, pair[0]]));
        }
        self.ladders.insert(constant, ladder);
    }

    /// A literal for `inequality`. With a `sign`, it only implies it, or is only implied by it.
    pub fn literal(
        &mut self,
        terms: &mut Terms,
        inequality: &Inequality,
        sign: Option<bool>,
    ) -> Term {
        match inequality.monomials[..] {
            [] => return (inequality.bound >= 0).into(),
            [(constant, coefficient)] => {
                return self.ladders[&constant].is_within(
                    terms,
                    coefficient,
                    inequality.bound.into(),
                );
            }
            _ => {}
        }
        let key = (inequality.clone(), sign);
        if let Some(&name) = self.names.get(&key) {
            return name;
        }
        let name = terms.fresh_constant("order", Sort::BOOL);
        self.names.insert(key, name);
        if sign != Some(false) {
            let denial = terms.not(name);
            self.require(terms, denial, inequality);
        }
        if sign != Some(true) {
            self.require(terms, name, &inequality.at_least(inequality.bound + 1));
        }
        name
    }

    /// Adds the clauses for `unless or inequality`: for any values of all summands but the last, one of these is
    /// less than that, or the last is at most what they leave.
    fn require(&mut self, terms: &mut Terms, unless: Term, inequality: &Inequality) {
        let Some((&(last, last_coefficient), others)) = inequality.monomials.split_last() else {
            return;
        };
        let last = &self.ladders[&last];
        let others: Vec<_> = others
            .iter()
            .map(|(constant, coefficient)| (&self.ladders[constant], *coefficient))
            .collect();
        let mut ranks = vec![0; others.len()];
        let mut clause = Vec::new();
        loop {
            clause.clear();
            clause.push(unless);
            let mut left = i128::from(inequality.bound);
            for (&(ladder, coefficient), &rank) in others.iter().zip(&ranks) {
                let multiple = ladder.multiple(coefficient, rank);
                clause.push(ladder.is_within(terms, coefficient, multiple - 1));
                left -= multiple;
            }
            let follows = last.is_within(terms, last_coefficient, left);
            clause.push(follows);
            clause.retain(|&literal| literal != Term::FALSE);
            if follows != Term::TRUE {
                self.clauses.push(terms.or(&clause));
            }
            // Where nothing is left, the clauses for greater values of the first summand are implied by this one.
            let first = usize::from(follows == Term::FALSE);
            let Some(next) = (first..ranks.len()).find(|&at| ranks[at] < others[at].0.steps.len())
            else {
                return;
            };
            ranks[..next].fill(0);
            ranks[next] += 1;
        }
    }
}
