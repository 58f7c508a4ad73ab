//! Comparing values. Most are equal exactly when their terms are. Arrays, and the datatypes that hold
//! them, are compared part by part.

use rustc_hash::FxHashSet;

use super::operators::doubt;
use super::{Evaluator, Identity};
use crate::term::{Op, Reason, Sort, SortKind, SymbolKind, Term, Terms};

/// `distinct` compares at most this many values in pairs, which takes half a million comparisons.
const MAX_PAIRWISE: usize = 1000;

/// Two values that must be equal for the whole to be.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Pair {
    left: Term,
    right: Term,
    /// Whether a difference surely counts. It may not for the defaults of two arrays whose stores may cover all
    /// indices.
    surely_matters: bool,
}

/// The number of values of a sort, up to `u64::MAX`.
struct Cardinality {
    at_least: u64,
    is_exact: bool,
}

fn cardinality(terms: &Terms, sort: Sort) -> Cardinality {
    let exactly = |count| Cardinality {
        at_least: count,
        is_exact: true,
    };
    let power_of_two = |exponent| 1_u64.checked_shl(exponent).unwrap_or(u64::MAX);
    let constructors = terms.constructors(sort);
    match terms.sorts.kind(sort) {
        SortKind::Bool => exactly(2),
        SortKind::RoundingMode => exactly(5),
        SortKind::Int | SortKind::Real | SortKind::String => exactly(u64::MAX),
        SortKind::BitVec(width) => exactly(power_of_two(width)),
        // All encodings of NaN are one value.
        SortKind::Float(exponent, precision) if exponent + precision < u64::BITS => {
            exactly(power_of_two(exponent + precision) - power_of_two(precision) + 3)
        }
        SortKind::Float(..) => exactly(u64::MAX),
        _ if constructors.is_empty() => Cardinality {
            at_least: 1,
            is_exact: false,
        },
        _ => {
            let mut fields = constructors
                .iter()
                .flat_map(|&constructor| terms.params(constructor))
                .peekable();
            let is_enumeration = fields.peek().is_none();
            if fields.any(|&field| field == sort || field.is_numeric() || field == Sort::STRING) {
                return exactly(u64::MAX);
            }
            Cardinality {
                at_least: constructors.len() as u64,
                is_exact: is_enumeration,
            }
        }
    }
}

impl Evaluator {
    pub(super) fn all_equal(&mut self, terms: &mut Terms, values: &[Term]) -> Result<bool, Reason> {
        if values.iter().all(|&value| self.is_unique(terms, value)) {
            return Ok(values.iter().all(|&value| value == values[0]));
        }
        self.equal(terms, values[1..].iter().map(|&value| (values[0], value)))
    }

    pub(super) fn all_distinct(
        &mut self,
        terms: &mut Terms,
        values: &[Term],
    ) -> Result<bool, Reason> {
        if values.iter().all(|&value| self.is_unique(terms, value)) {
            return Ok(values.iter().collect::<FxHashSet<_>>().len() == values.len());
        }
        if values.len() > MAX_PAIRWISE {
            return Err(Reason::TooLarge);
        }
        let mut verdict = Ok(true);
        for (position, &left) in values.iter().enumerate() {
            for &right in &values[..position] {
                match self.equal(terms, [(left, right)].into_iter()) {
                    Ok(true) => return Ok(false),
                    Ok(false) => {}
                    Err(reason) => verdict = Err(reason),
                }
            }
        }
        verdict
    }

    /// Whether the values of each pair are equal.
    pub(super) fn equal(
        &mut self,
        terms: &mut Terms,
        pairs: impl Iterator<Item = (Term, Term)>,
    ) -> Result<bool, Reason> {
        let mut open: Vec<_> = pairs
            .map(|(left, right)| Pair {
                left,
                right,
                surely_matters: true,
            })
            .collect();
        let mut seen = FxHashSet::default();
        let mut verdict = Ok(true);
        while let Some(pair) = open.pop() {
            self.spent += 1;
            if !seen.insert(pair) {
                continue;
            }
            match self.compare(terms, pair, &mut open) {
                Ok(true) => {}
                Ok(false) if pair.surely_matters => return Ok(false),
                Ok(false) => verdict = Err(Reason::Unspecified),
                Err(reason) => verdict = Err(reason),
            }
        }
        verdict
    }

    /// Whether the pair is equal, provided that those added to `open` are.
    fn compare(
        &mut self,
        terms: &mut Terms,
        pair: Pair,
        open: &mut Vec<Pair>,
    ) -> Result<bool, Reason> {
        let Pair { left, right, .. } = pair;
        if left == right && self.identity(terms, left) != Some(Identity::Rounded) {
            return Ok(true);
        }
        if self.is_unique(terms, left) && self.is_unique(terms, right) {
            return Ok(false);
        }
        if terms.sorts.kind(terms.sort(left)) == SortKind::Array {
            return self.compare_arrays(terms, pair, open).map(|()| true);
        }
        match [left, right].map(|value| terms.applied(value, SymbolKind::Constructor)) {
            [Some(first), Some(second)] if first == second => {
                let fields = terms.args(left).iter().zip(terms.args(right));
                open.extend(fields.map(|(&left, &right)| Pair {
                    left,
                    right,
                    ..pair
                }));
                Ok(true)
            }
            [Some(_), Some(_)] => Ok(false),
            _ => Err(doubt(terms, left)),
        }
    }

    fn compare_arrays(
        &mut self,
        terms: &mut Terms,
        pair: Pair,
        open: &mut Vec<Pair>,
    ) -> Result<(), Reason> {
        let (left, right) = (
            self.contents(terms, pair.left),
            self.contents(terms, pair.right),
        );
        let [left_default] = terms
            .matches(left.base, Op::ConstArray)
            .ok_or(Reason::Unsupported)?;
        let [right_default] = terms
            .matches(right.base, Op::ConstArray)
            .ok_or(Reason::Unsupported)?;
        let mut indices = [self.arrays.indices(left), self.arrays.indices(right)].concat();
        indices.sort_unstable();
        indices.dedup();
        for &index in &indices {
            let left = self.arrays.find(left, index).unwrap_or(left_default);
            let right = self.arrays.find(right, index).unwrap_or(right_default);
            open.push(Pair {
                left,
                right,
                ..pair
            });
        }
        let mut cells = Cardinality {
            at_least: 1,
            is_exact: true,
        };
        for &sort in terms
            .sorts
            .array(terms.sort(pair.left))
            .expect("an array")
            .0
        {
            let factor = cardinality(terms, sort);
            cells.at_least = cells.at_least.saturating_mul(factor.at_least);
            cells.is_exact &= factor.is_exact;
        }
        let has_other_cells = cells.at_least > indices.len() as u64;
        if has_other_cells || !cells.is_exact {
            let surely_matters = pair.surely_matters && has_other_cells;
            open.push(Pair {
                left: left_default,
                right: right_default,
                surely_matters,
            });
        }
        Ok(())
    }
}
