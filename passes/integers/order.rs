//! `order-encode`: turns difference constraints over small ranges into clauses.
//!
//! ```text
//! (assert (<= 0 x 2)) (assert (<= 0 y 2)) (assert (< x y))   =>   x!1 => y!2,   y!1,   not x!2
//! ```
//!
//! A constant gets a Boolean for `x >= k`, for each `k` in its range, and each of these implies the one before.
//! Then `x - y <= c` says that `x >= k` implies `y >= k - c`, for all `k` (Tamura and others, 2009). Unit
//! propagation on these clauses does what a solver's bound propagation does, at less cost.
//!
//! If all constraints are differences, adding one number to all constants changes nothing. So the one that
//! occurs most is taken to be 0, which often bounds the others.

use rustc_hash::FxHashMap;

use super::bits::{IntegerProblem, unbounded};
use crate::analysis::{
    Constraint, Interval, Intervals, Linear, Polarities, Polarity, Relation, integer_constraint,
};
use crate::error::{Error, Result};
use crate::passes::simplify::Simplifier;
use crate::pipeline::{Context, Guarantee, Pass, PassInfo, PassOption};
use crate::term::{Memo, Op, Rational, Sort, Term, Terms};

const RANGE: PassOption<usize> = PassOption::count(
    "range",
    256,
    "refuse a constant that has more values than this",
);
const CLAUSES: PassOption<usize> = PassOption::count(
    "clauses",
    1_000_000,
    "refuse a problem that takes more clauses than this",
);

/// Numbers stay below this, so that their sums fit in a machine word.
const MAX_NUMBER: u64 = 1 << 60;

pub struct OrderEncode;

impl Pass for OrderEncode {
    fn info(&self) -> PassInfo {
        let help = "replace integers in difference constraints by a Boolean for each bound";
        PassInfo::new("order-encode", help, Guarantee::Equisatisfiable)
            .with(&RANGE)
            .with(&CLAUSES)
            .translating()
            .keeping_logic()
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let mut blocks = context.blocks();
        let (block, problem) = IntegerProblem::of(context, &blocks)?;
        let Some(differences) = differences(context.terms(), problem.walk.order()) else {
            return Err(Error::input(
                "inexpressible",
                "a comparison is no difference constraint",
            ));
        };
        let ranges = ranges(
            context.terms(),
            &problem,
            &differences,
            RANGE.get(context.options()),
        )?;
        let polarities = Polarities::under(
            context.terms(),
            problem
                .formulas
                .iter()
                .map(|&formula| (formula, Polarity::POSITIVE)),
        );
        let mut clauses = ranges
            .values()
            .map(|&(lower, upper)| (upper - lower) as usize)
            .sum::<usize>();
        for (&atom, difference) in &differences {
            let (lower, upper) = difference
                .plus
                .or(difference.minus)
                .map_or((0, 0), |constant| ranges[&constant]);
            let directions = if polarities.get(atom).sign().is_some() {
                1
            } else {
                2
            };
            clauses += directions * (upper - lower + 1) as usize;
        }
        if clauses > CLAUSES.get(context.options()) {
            return Err(Error::limit(format!("it takes about {clauses} clauses")));
        }

        let mut encoder = Encoder::default();
        let mut values = Vec::new();
        for &(constant, symbol) in &problem.constants {
            let terms = context.terms_mut();
            let (lower, upper) = ranges[&constant];
            let steps: Vec<_> = (lower..upper)
                .map(|_| terms.fresh_constant_like(symbol, Sort::BOOL))
                .collect();
            for pair in steps.windows(2) {
                let is_below = terms.not(pair[1]);
                encoder.clauses.push(terms.or(&[is_below, pair[0]]));
            }
            let ladder = Ladder { lower, steps };
            values.push((symbol, ladder.value(terms)));
            encoder.ladders.insert(constant, ladder);
        }
        let mut images = Memo::default();
        let mut simplifier = Simplifier::default();
        for &term in problem.walk.order() {
            context.check_cancelled()?;
            let terms = context.terms_mut();
            if let Some(difference) = differences.get(&term) {
                images.insert(term, encoder.atom(terms, difference, polarities.get(term)));
            } else if terms.sort(term) == Sort::BOOL {
                let args: Vec<_> = terms
                    .args(term)
                    .iter()
                    .map(|&arg| images.image(arg))
                    .collect();
                images.insert(term, simplifier.rebuild(terms, term, &args));
            }
        }
        context.count("constants", values.len());
        context.assign_all(values);
        blocks[block].assertions = problem
            .formulas
            .iter()
            .map(|&formula| images.image(formula))
            .collect();
        blocks[block].assertions.append(&mut encoder.clauses);
        context.set_blocks(&blocks)
    }
}

/// `plus - minus <= bound`, or the same as an equation. A missing constant is 0.
#[derive(Clone, Copy)]
struct Difference {
    plus: Option<Term>,
    minus: Option<Term>,
    bound: i64,
    is_equation: bool,
}

impl Difference {
    /// The inequality `plus - minus >= bound`.
    fn at_least(self, bound: i64) -> Self {
        Self {
            plus: self.minus,
            minus: self.plus,
            bound: -bound,
            is_equation: false,
        }
    }

    fn at_most(self, bound: i64) -> Self {
        Self {
            bound,
            is_equation: false,
            ..self
        }
    }
}

fn small(number: &Rational) -> Option<i64> {
    number
        .to_i64()
        .filter(|number| number.unsigned_abs() < MAX_NUMBER)
}

/// Each comparison among `order`, if all are differences.
fn differences(terms: &Terms, order: &[Term]) -> Option<FxHashMap<Term, Difference>> {
    let mut differences = FxHashMap::default();
    for &term in order {
        let is_comparison = terms.sort(term) == Sort::BOOL
            && terms
                .args(term)
                .iter()
                .any(|&arg| terms.sort(arg) == Sort::INT);
        if !is_comparison {
            continue;
        }
        let Constraint { form, relation, .. } = integer_constraint(terms, term)?;
        let mut difference = Difference {
            plus: None,
            minus: None,
            bound: -small(&form.constant)?,
            is_equation: relation == Relation::Eq,
        };
        for (atom, coefficient) in form.monomials {
            let place = if coefficient.is_one() {
                &mut difference.plus
            } else {
                &mut difference.minus
            };
            if !coefficient.is_unit()
                || terms.op(atom) != Op::Apply
                || place.replace(atom).is_some()
            {
                return None;
            }
        }
        differences.insert(term, difference);
    }
    Some(differences)
}

/// The least and the greatest value of each constant, if none has more than `limit` values.
fn ranges(
    terms: &Terms,
    problem: &IntegerProblem,
    differences: &FxHashMap<Term, Difference>,
    limit: usize,
) -> Result<FxHashMap<Term, (i64, i64)>> {
    let mut constraints: Vec<_> = problem
        .formulas
        .iter()
        .filter_map(|&formula| integer_constraint(terms, formula))
        .collect();
    if differences
        .values()
        .all(|difference| difference.plus.is_some() && difference.minus.is_some())
    {
        let mut uses = FxHashMap::<Term, usize>::default();
        for &(atom, _) in constraints
            .iter()
            .flat_map(|constraint| &constraint.form.monomials)
        {
            *uses.entry(atom).or_default() += 1;
        }
        if let Some((origin, _)) = uses.into_iter().max_by_key(|&(atom, count)| (count, atom)) {
            let form = Linear {
                monomials: vec![(origin, Rational::ONE)],
                constant: Rational::ZERO,
            };
            constraints.insert(
                0,
                Constraint {
                    form,
                    relation: Relation::Eq,
                    sort: Sort::INT,
                },
            );
        }
    }
    let intervals = Intervals::under(terms, &constraints, &[]);
    let mut ranges = FxHashMap::default();
    for &(constant, symbol) in &problem.constants {
        let Interval { lower, upper } = intervals.of(constant);
        let (Some(lower), Some(upper)) = (
            lower.as_ref().and_then(small),
            upper.as_ref().and_then(small),
        ) else {
            return Err(unbounded(terms, symbol));
        };
        // Where the bounds contradict each other, they still do on one value.
        let upper = upper.max(lower);
        if (upper - lower) as usize >= limit {
            return Err(Error::limit(format!(
                "`{}` has more than {limit} values",
                terms.name(symbol)
            )));
        }
        ranges.insert(constant, (lower, upper));
    }
    Ok(ranges)
}

/// The Booleans for `x > lower`, `x > lower + 1` and so on.
#[derive(Default)]
struct Ladder {
    lower: i64,
    steps: Vec<Term>,
}

impl Ladder {
    fn is_at_least(&self, bound: i64) -> Term {
        match usize::try_from(bound - self.lower - 1) {
            Ok(step) => self.steps.get(step).copied().unwrap_or(Term::FALSE),
            Err(_) => Term::TRUE,
        }
    }

    fn value(&self, terms: &mut Terms) -> Term {
        let mut value = terms.int(self.lower);
        for (reached, &step) in (self.lower + 1..).zip(&self.steps) {
            let reached = terms.int(reached);
            value = terms.ite(step, reached, value);
        }
        value
    }
}

#[derive(Default)]
struct Encoder {
    ladders: FxHashMap<Term, Ladder>,
    clauses: Vec<Term>,
}

impl Encoder {
    /// A Boolean for `difference`. It is tied to it only in the directions in which it is used.
    fn atom(&mut self, terms: &mut Terms, difference: &Difference, polarity: Polarity) -> Term {
        let name = terms.fresh_constant("order", Sort::BOOL);
        let denial = terms.not(name);
        let bound = difference.bound;
        if polarity.sign() != Some(false) {
            self.require(terms, denial, difference.at_most(bound));
            if difference.is_equation {
                self.require(terms, denial, difference.at_least(bound));
            }
        }
        if polarity.sign() != Some(true) {
            if difference.is_equation {
                self.require_unequal(terms, name, difference);
            } else {
                self.require(terms, name, difference.at_least(bound + 1));
            }
        }
        name
    }

    /// Adds the clauses for `unless or inequality`.
    fn require(&mut self, terms: &mut Terms, unless: Term, inequality: Difference) {
        let zero = Ladder::default();
        let [plus, minus] = [inequality.plus, inequality.minus]
            .map(|side| side.map_or(&zero, |constant| &self.ladders[&constant]));
        let first = plus.lower.max(minus.lower + inequality.bound + 1);
        for value in first..=plus.lower + plus.steps.len() as i64 {
            let is_less = terms.not(plus.is_at_least(value));
            let follows = minus.is_at_least(value - inequality.bound);
            self.clauses.push(terms.or(&[unless, is_less, follows]));
            // The clauses for greater values are implied by this one.
            if follows == Term::FALSE {
                break;
            }
        }
    }

    fn require_unequal(&mut self, terms: &mut Terms, unless: Term, equation: &Difference) {
        let zero = Ladder::default();
        let [plus, minus] = [equation.plus, equation.minus]
            .map(|side| side.map_or(&zero, |constant| &self.ladders[&constant]));
        for value in plus.lower..=plus.lower + plus.steps.len() as i64 {
            let mut clause = vec![unless];
            for (ladder, excluded) in [(plus, value), (minus, value - equation.bound)] {
                clause.push(terms.not(ladder.is_at_least(excluded)));
                clause.push(ladder.is_at_least(excluded + 1));
            }
            self.clauses.push(terms.or(&clause));
        }
    }
}
