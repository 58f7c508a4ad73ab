//! Weighted sums of Boolean formulas, and the circuits that add them up or compare them.

use std::collections::{BTreeMap, VecDeque};

use smelt_core::analysis::Linear;
use smelt_core::term::{Rational, Term, Terms};
use smelt_core::toolkit::{Gates, Interval, power_of_two};

/// A decision diagram propagates all that follows from a constraint, and adders do not. It may be so much larger.
const MAX_NODES_PER_FORMULA: usize = 48;

/// A number in binary: `offset` plus the value of `bits`, the lowest first. It is known to lie in `range`.
#[derive(Clone)]
pub struct Word {
    pub bits: Vec<Term>,
    pub offset: Rational,
    pub range: Interval,
}

fn length(natural: &Rational) -> usize {
    natural.numer().bits() as usize
}

/// How many bits a word needs for the finite `range`, if it starts at `offset`.
pub fn width_from(range: &Interval, offset: &Rational) -> usize {
    length(&(range.greatest() - offset))
}

/// The offset of plain binary or of two's complement for the finite `range`, where that is about as short. In these, 0
/// has no weight set, so a product by it is seen to be 0 at once.
pub fn natural_offset(range: &Interval) -> Rational {
    let (least, greatest) = (range.least(), range.greatest());
    if least.is_negative() && range.contains(&Rational::ZERO) {
        let below = &least.abs() - &Rational::ONE;
        return -&power_of_two(length(&below).max(length(greatest)) as u32);
    }
    if !least.is_negative() && length(greatest) == width_from(range, least) {
        return Rational::ZERO;
    }
    least.clone()
}

/// Adds `weight` to `sum` where `formula` holds. The atoms of a sum are formulas that do not start with `not`.
pub fn add_weight(terms: &Terms, sum: &mut Linear, formula: Term, weight: Rational) {
    match terms.unsigned(formula) {
        (atom, positive) if atom.as_bool() == Some(positive) => {
            sum.constant = &sum.constant + &weight
        }
        (atom, _) if atom.as_bool().is_some() => {}
        (atom, true) => sum.monomials.push((atom, weight)),
        (atom, false) => {
            sum.constant = &sum.constant + &weight;
            sum.monomials.push((atom, -&weight));
        }
    }
}

/// The same sum with positive weights alone, on formulas that may start with `not`.
fn with_positive_weights(terms: &mut Terms, sum: &Linear) -> Linear {
    let mut positive = sum.clone();
    for (formula, weight) in &mut positive.monomials {
        if weight.is_negative() {
            positive.constant = &positive.constant + weight;
            *formula = terms.not(*formula);
            *weight = weight.abs();
        }
    }
    positive
}

/// About how many full adders [`Word::of`] takes.
pub fn adders_for(sum: &Linear) -> usize {
    sum.monomials
        .iter()
        .map(|(_, weight)| weight.numer().magnitude().count_ones() as usize)
        .sum()
}

/// `sum <= 0` as a decision diagram, with its number of nodes, unless that is wide. For equal weights it is the
/// sequential counter (Sinz, 2005).
pub fn diagram(terms: &mut Terms, sum: &Linear) -> Option<(Term, usize)> {
    let positive = with_positive_weights(terms, sum);
    let mut rows = Vec::new();
    for (formula, weight) in positive.monomials {
        rows.push((formula, i128::from(weight.to_i64()?)));
    }
    rows.sort_by_key(|&(_, weight)| -weight);
    let bound = -i128::from(positive.constant.to_i64()?);

    // A node is what the earlier rows have left of the bound.
    let mut levels = vec![vec![bound]];
    let mut remaining: i128 = rows.iter().map(|(_, weight)| weight).sum();
    for (position, &(_, weight)) in rows.iter().enumerate() {
        levels[position].retain(|slack| (0..remaining).contains(slack));
        if levels[position].len() > MAX_NODES_PER_FORMULA {
            return None;
        }
        let mut next: Vec<_> = levels[position]
            .iter()
            .flat_map(|&slack| [slack, slack - weight])
            .collect();
        next.sort_unstable();
        next.dedup();
        levels.push(next);
        remaining -= weight;
    }

    let mut gates = Gates(terms);
    let mut below = BTreeMap::new();
    let node = |level: &BTreeMap<i128, Term>, slack| {
        level.get(&slack).copied().unwrap_or((slack >= 0).into())
    };
    for (&(formula, weight), slacks) in rows.iter().zip(&levels).rev() {
        let is_clear = gates.not(formula);
        let mut level = BTreeMap::new();
        for &slack in slacks {
            let affords = gates.or(is_clear, node(&below, slack - weight));
            level.insert(slack, gates.and(node(&below, slack), affords));
        }
        below = level;
    }
    Some((node(&below, bound), levels.iter().map(Vec::len).sum()))
}

impl Word {
    /// `sum`, which lies in `range`, as a word with the given offset. It is added up modulo a power of two.
    pub fn of(terms: &mut Terms, sum: &Linear, range: Interval, offset: Rational) -> Self {
        debug_assert!(offset <= *range.least());
        let width = width_from(&range, &offset);
        let mut columns = vec![VecDeque::new(); width + 1];
        let positive = with_positive_weights(terms, sum);
        let constant = (&positive.constant - &offset).rem_euclid(&power_of_two(width as u32));
        for (formula, weight) in [(Term::TRUE, constant)]
            .into_iter()
            .chain(positive.monomials)
        {
            let weight = weight.numer();
            for position in
                (0..weight.bits().min(width as u64)).filter(|&position| weight.bit(position))
            {
                columns[position as usize].push_back(formula);
            }
        }

        let mut gates = Gates(terms);
        let mut bits = Vec::with_capacity(width);
        for position in 0..width {
            let mut column = std::mem::take(&mut columns[position]);
            while column.len() > 1 {
                let [a, b, c] = [(); 3].map(|()| column.pop_front().unwrap_or(Term::FALSE));
                let half = gates.xor(a, b);
                column.push_back(gates.xor(half, c));
                columns[position + 1].push_back(gates.majority(a, b, c));
            }
            bits.push(column.pop_front().unwrap_or(Term::FALSE));
        }
        Self {
            bits,
            offset,
            range,
        }
    }

    /// The literal `value`, with the given offset.
    pub fn literal(terms: &mut Terms, value: &Rational, offset: &Rational) -> Self {
        let sum = Linear {
            monomials: Vec::new(),
            constant: value.clone(),
        };
        Self::of(terms, &sum, Interval::point(value.clone()), offset.clone())
    }

    pub fn bit(&self, position: usize) -> Term {
        self.bits.get(position).copied().unwrap_or(Term::FALSE)
    }

    /// Formulas with weights that add up to the word. In two's complement, the sign takes the place of the offset.
    pub fn rows(&self, terms: &mut Terms) -> Vec<(Term, Rational)> {
        let mut rows: Vec<_> = self
            .bits
            .iter()
            .copied()
            .zip((0..).map(power_of_two))
            .collect();
        match rows.last_mut() {
            Some((top, weight)) if -&*weight == self.offset => {
                *top = terms.not(*top);
                *weight = self.offset.clone();
            }
            _ if self.offset.is_zero() => {}
            _ => rows.push((Term::TRUE, self.offset.clone())),
        }
        rows
    }

    /// Whether two words with the same offset are equal.
    pub fn equals(&self, terms: &mut Terms, other: &Self) -> Term {
        let [own, others] = self.aligned(other);
        Gates(terms).equal(&own, &others)
    }

    /// Whether the bits of this word, without its offset, are at most those of `other`.
    pub fn is_at_most(&self, terms: &mut Terms, other: &Self) -> Term {
        let [own, others] = self.aligned(other);
        Gates(terms).less(&own, &others, true, false)
    }

    fn aligned(&self, other: &Self) -> [Vec<Term>; 2] {
        let width = self.bits.len().max(other.bits.len());
        [self, other].map(|word| (0..width).map(|position| word.bit(position)).collect())
    }
}
