//! Sums and products, compared as polynomials.
//!
//! ```text
//! (= (bvmul a (bvadd b c)) (bvadd (bvmul c a) d))   =>   (= (bvmul a b) d)
//! ```
//!
//! Bit-vectors are a commutative ring, so terms with one polynomial are equal, which a SAT solver finds very hard
//! to see. The first term with a polynomial stands for all later ones. An equation loses what its sides have in
//! common, and the sides of any comparison compute their common summands or factors once. A term is only written
//! anew where that takes no more multipliers than it had.

use std::rc::Rc;

use num_bigint::BigInt;
use num_traits::One;
use rustc_hash::{FxHashMap, FxHashSet};

use super::width_of;
use crate::bitvectors::polynomial::{Monomial, Polynomial};
use smelt_core::term::{Op, Term, Terms};
use smelt_core::toolkit::{Builder, Fuel, ones};

/// A term with a longer polynomial counts as an atom. This is enough for a product of three short sums.
const MAX_SUMMANDS: usize = 32;
/// Repeated squaring would otherwise double the length of a monomial at each step.
const MAX_DEGREE: usize = 8;

pub struct Sums {
    polynomials: FxHashMap<Term, Rc<Polynomial>>,
    representatives: FxHashMap<Rc<Polynomial>, Term>,
    /// The terms that have an atom which their polynomial lacks. `None` if all symbols stay in scope.
    lossy: Option<FxHashSet<Term>>,
    /// How many more summands may be computed.
    fuel: Fuel,
}

impl Sums {
    pub fn new(fuel: Fuel, has_scopes: bool) -> Self {
        Self {
            polynomials: FxHashMap::default(),
            representatives: FxHashMap::default(),
            lossy: has_scopes.then(FxHashSet::default),
            fuel,
        }
    }

    pub fn rewrite(&mut self, builder: &mut Builder<'_>, term: Term) -> Option<Term> {
        // A representative may hold variables that cancel, and these would leave their binder.
        if self.fuel.is_empty() || !builder.terms().is_ground(term) {
            return None;
        }
        let op = builder.terms().op(term);
        if matches!(op, Op::Eq | Op::BvUlt | Op::BvSlt) {
            let sides = builder.terms().matches(term, op)?;
            return self.comparison(builder, op, sides);
        }
        let polynomial = self.expand(builder.terms(), term)?;
        if polynomial.summands.len() <= 1 && polynomial.degree() <= 1 && op != Op::Concat {
            let plain = written(builder, &polynomial);
            self.polynomials.insert(plain, Rc::new(polynomial));
            return Some(plain);
        }
        let polynomial = Rc::new(polynomial);
        let representative = match self.representatives.get(&polynomial).copied() {
            Some(first) => first,
            None if self.note_lossy(builder.terms(), term, &polynomial) => term,
            None => *self
                .representatives
                .entry(polynomial.clone())
                .or_insert(term),
        };
        self.polynomials.insert(representative, polynomial);
        Some(representative)
    }

    /// Says whether an atom cancels in `term`. Then it cannot stand for others, which may come after
    /// the `pop` that ends the scope of that atom.
    fn note_lossy(&mut self, terms: &Terms, term: Term, polynomial: &Polynomial) -> bool {
        let Some(lossy) = &self.lossy else {
            return false;
        };
        let operands = match terms.op(term) {
            Op::Concat => terms.args(terms.args(term)[0]),
            _ => terms.args(term),
        };
        let kept: FxHashSet<_> = polynomial.atoms().collect();
        let is_lossy = operands.iter().any(|&operand| {
            let inner = self.polynomial(terms, operand);
            lossy.contains(&operand) || inner.atoms().any(|atom| !kept.contains(&atom))
        });
        if is_lossy {
            self.lossy.get_or_insert_default().insert(term);
        }
        is_lossy
    }

    fn polynomial(&self, terms: &Terms, term: Term) -> Rc<Polynomial> {
        let width = terms.width(term);
        match (terms.as_bits(term), self.polynomials.get(&term)) {
            (Some(value), _) => Rc::new(Polynomial::constant(value.numer(), width)),
            (None, Some(polynomial)) => polynomial.clone(),
            (None, None) => Rc::new(Polynomial::atom(term, width)),
        }
    }

    /// The polynomial of an arithmetic operator, from those of its operands.
    fn expand(&mut self, terms: &Terms, term: Term) -> Option<Polynomial> {
        let width = width_of(terms, term)?;
        let op = terms.op(term);
        let mut result = match op {
            Op::BvAdd | Op::BvSub | Op::BvNeg => Polynomial::zero(width),
            Op::BvMul => Polynomial::constant(1.into(), width),
            // On single bits a complement is logic, and better left so.
            Op::BvNot if width > 1 => Polynomial::constant(ones(width), width),
            Op::Concat => return self.shifted(terms, term),
            _ => return None,
        };
        for (position, &arg) in terms.args(term).iter().enumerate() {
            let operand = self.polynomial(terms, arg);
            let copies = if op == Op::BvMul {
                result.summands.len()
            } else {
                1
            };
            self.fuel.try_spend(copies * operand.summands.len())?;
            match op {
                Op::BvMul => result = result.times(&operand),
                Op::BvAdd => result.add_multiple(1, &operand),
                Op::BvSub if position == 0 => result.add_multiple(1, &operand),
                _ => result.add_multiple(-1, &operand),
            }
            if result.summands.len() > MAX_SUMMANDS || result.degree() > MAX_DEGREE {
                return None;
            }
        }
        Some(result)
    }

    /// The polynomial of a shift to the left, as `simplify` writes it.
    fn shifted(&self, terms: &Terms, term: Term) -> Option<Polynomial> {
        let [upper, lower] = terms.matches(term, Op::Concat)?;
        let [whole] = terms.matches(upper, Op::Extract)?;
        let starts_at_zero = terms.indices(terms.head(upper))[1] == 0;
        if !starts_at_zero
            || !terms.as_bits(lower)?.is_zero()
            || terms.sort(whole) != terms.sort(term)
        {
            return None;
        }
        let mut result = Polynomial::zero(terms.width(term));
        result.add_multiple(
            BigInt::one() << terms.width(lower),
            &self.polynomial(terms, whole),
        );
        Some(result)
    }

    fn comparison(&mut self, builder: &mut Builder<'_>, op: Op, sides: [Term; 2]) -> Option<Term> {
        if !sides.iter().any(|side| self.polynomials.contains_key(side)) {
            return None;
        }
        let [left, right] = sides.map(|side| self.polynomial(builder.terms(), side));
        self.fuel.spend(left.summands.len() + right.summands.len());
        if op == Op::Eq
            && let Some(equation) = cancelled(builder, &left, &right)
        {
            return Some(equation);
        }
        let sides = shared_summands(builder, &left, &right)
            .or_else(|| shared_factors(builder, &left, &right))?;
        Some(builder.apply(op, &sides))
    }
}

/// `left = right` without the monomials that are on both sides, if there are some and the rest is cheap.
fn cancelled(builder: &mut Builder<'_>, left: &Polynomial, right: &Polynomial) -> Option<Term> {
    let mut difference = left.clone();
    difference.add_multiple(-1, right);
    if difference.degree() == 0 {
        return Some(difference.summands.is_empty().into());
    }
    let is_gone =
        |monomial: &Monomial| !monomial.is_empty() && !difference.summands.contains_key(monomial);
    let products: usize = difference
        .summands
        .keys()
        .map(|monomial| monomial.len().saturating_sub(1))
        .sum();
    if !left.summands.keys().any(is_gone) || products > 1 || !is_plain(&difference) {
        return None;
    }
    let sides = split_by_sign(&difference).map(|side| written(builder, &side));
    Some(builder.apply(Op::Eq, &sides))
}

/// Whether each coefficient is a power of two or its negative. Any other takes a multiplier of its own.
fn is_plain(polynomial: &Polynomial) -> bool {
    let is_shift = |(monomial, factor): (&Monomial, &BigInt)| {
        monomial.is_empty() || factor.magnitude().count_ones() == 1
    };
    split_by_sign(polynomial)
        .iter()
        .all(|side| side.summands.iter().all(is_shift))
}

/// Two polynomials with small coefficients, of which `polynomial` is the difference.
fn split_by_sign(polynomial: &Polynomial) -> [Polynomial; 2] {
    let width = polynomial.width;
    let mut added = Polynomial::zero(width);
    let mut subtracted = Polynomial::zero(width);
    for (monomial, coefficient) in &polynomial.summands {
        if coefficient.bit(u64::from(width) - 1) {
            subtracted.add_summand(monomial.clone(), -coefficient);
        } else {
            added.add_summand(monomial.clone(), coefficient.clone());
        }
    }
    [added, subtracted]
}

/// Two linear sums, each as the sum of what they have in common and a rest.
fn shared_summands(
    builder: &mut Builder<'_>,
    left: &Polynomial,
    right: &Polynomial,
) -> Option<[Term; 2]> {
    let mut common = left.clone();
    common.summands.retain(|monomial, factor| {
        !monomial.is_empty() && right.summands.get(monomial) == Some(factor)
    });
    if common.summands.len() < 2
        || [left, right]
            .iter()
            .any(|side| side.degree() > 1 || !is_plain(side))
    {
        return None;
    }
    let shared = written(builder, &common);
    Some([left, right].map(|side| {
        let mut rest = side.clone();
        rest.add_multiple(-1, &common);
        let rest = written(builder, &rest);
        builder.apply(Op::BvAdd, &[shared, rest])
    }))
}

/// Two products, each as the product of what they have in common and a rest.
fn shared_factors(
    builder: &mut Builder<'_>,
    left: &Polynomial,
    right: &Polynomial,
) -> Option<[Term; 2]> {
    if left.summands.len() != 1 || right.summands.len() != 1 {
        return None;
    }
    let (left_factors, left_coefficient) = left.summands.first_key_value()?;
    let (right_factors, right_coefficient) = right.summands.first_key_value()?;
    let mut common = Vec::new();
    let mut left_rest = Vec::new();
    let mut right_rest = right_factors.clone();
    for &factor in left_factors {
        match right_rest.iter().position(|&other| other == factor) {
            Some(position) => common.push(right_rest.remove(position)),
            None => left_rest.push(factor),
        }
    }
    if common.len() < 2 {
        return None;
    }
    let shared = product(builder, &common, &BigInt::one(), left.width);
    Some(
        [
            (left_rest, left_coefficient),
            (right_rest, right_coefficient),
        ]
        .map(|(mut factors, coefficient)| {
            factors.insert(0, shared);
            product(builder, &factors, coefficient, left.width)
        }),
    )
}

fn product(builder: &mut Builder<'_>, factors: &[Term], coefficient: &BigInt, width: u32) -> Term {
    let coefficient = builder.literal(coefficient.clone(), width);
    let Some((&first, rest)) = factors.split_first() else {
        return coefficient;
    };
    let mut result = first;
    for &factor in rest {
        result = builder.apply(Op::BvMul, &[result, factor]);
    }
    builder.apply(Op::BvMul, &[result, coefficient])
}

fn written(builder: &mut Builder<'_>, polynomial: &Polynomial) -> Term {
    let mut sum = builder.literal(0, polynomial.width);
    for (monomial, coefficient) in polynomial.summands.iter().rev() {
        let summand = product(builder, monomial, coefficient, polynomial.width);
        sum = builder.apply(Op::BvAdd, &[sum, summand]);
    }
    sum
}
