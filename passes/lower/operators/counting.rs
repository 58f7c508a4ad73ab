//! Cardinality and pseudo-Boolean constraints, as comparisons of a sum.

use super::Call;
use smelt_core::term::{Op, Rational, Sort, Term, Terms};
use smelt_core::toolkit::Builder;

/// The sum of the weights of the true literals stands in `relation` to `bound`. No weight is negative.
pub struct Constraint {
    summands: Vec<(i128, Term)>,
    relation: Op,
    bound: i128,
}

impl Constraint {
    pub fn of(terms: &mut Terms, term: Term, call: &Call) -> Option<Self> {
        let relation = match call.name {
            "at-most" | "pble" => Op::Le,
            "at-least" | "pbge" => Op::Ge,
            "pbeq" => Op::Eq,
            _ => return None,
        };
        let numbers: Vec<i128> = match terms.op(term) {
            // The extension has signed numbers, each as its low half and its high half.
            Op::Extension => call
                .indices
                .chunks(2)
                .map(|it| i128::from(it[1] as i32) << 32 | i128::from(it[0]))
                .collect(),
            _ => call.indices.iter().map(|&index| index.into()).collect(),
        };
        let mut constraint = Self {
            summands: Vec::new(),
            relation,
            bound: numbers[0],
        };
        for (position, &literal) in call.args.iter().enumerate() {
            // With a negative weight w, the summand is w, plus -w for the complement.
            let weight = numbers.get(position + 1).copied().unwrap_or(1);
            constraint.bound -= weight.min(0);
            constraint
                .summands
                .push((weight.abs(), terms.signed(literal, weight >= 0)));
        }
        Some(constraint)
    }

    /// The constraint over numbers of the sort `sums`, or else over words that are wide enough for any sum.
    pub fn formula(&self, terms: &mut Terms, sums: Option<Sort>) -> Term {
        let total: i128 = self.summands.iter().map(|&(weight, _)| weight).sum();
        if !(0..=total).contains(&self.bound) {
            let holding = if self.bound < 0 { Op::Ge } else { Op::Le };
            return (self.relation == holding).into();
        }
        let build = Builder::new(terms);
        match sums {
            Some(sort) => self.over_numbers(&build, sort),
            None => self.over_words(&build),
        }
    }

    fn over_numbers(&self, build: &Builder, sort: Sort) -> Term {
        let number = |value: i128| {
            build.with(|terms| terms.number(Rational::from_integer(value.into()), sort))
        };
        let summands = self
            .summands
            .iter()
            .map(|&(weight, literal)| build.ite(literal, number(weight), number(0)));
        let sum = match Vec::from_iter(summands)[..] {
            [only] => only,
            ref summands => build.apply(Op::Add, summands),
        };
        build.apply(self.relation, &[sum, number(self.bound)])
    }

    /// A balanced tree of adders, each only as wide as its sum can be.
    fn over_words(&self, build: &Builder) -> Term {
        let width_for = |most: i128| (i128::BITS - most.leading_zeros()).max(1);
        let leaf = |&(weight, literal): &(i128, Term)| {
            let [then, otherwise] =
                [weight, 0].map(|value| build.literal(value, width_for(weight)));
            (weight, build.ite(literal, then, otherwise))
        };
        let add = |pair: &[(i128, Term)]| match *pair {
            [(a, left), (b, right)] => {
                let words = [left, right].map(|word| build.resized(word, width_for(a + b)));
                (a + b, build.apply(Op::BvAdd, &words))
            }
            _ => pair[0],
        };
        let mut sums: Vec<_> = self.summands.iter().map(leaf).collect();
        while sums.len() > 1 {
            sums = sums.chunks(2).map(add).collect();
        }
        let relation = match self.relation {
            Op::Le => Op::BvUle,
            Op::Ge => Op::BvUge,
            equality => equality,
        };
        let (total, sum) = sums[0];
        build.apply(
            relation,
            &[sum, build.literal(self.bound, width_for(total))],
        )
    }
}
