//! The exact value of each word as a natural number, and of each formula as 0 or 1.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashMap;

use super::quotients::{Atoms, Value};
use crate::bitvectors::polynomial::Polynomial;
use smelt_core::term::{Op, Sort, Term, Terms, on_demand};
use smelt_core::toolkit::{Fuel, Interval, WordRanges, ones};

/// A word with a longer polynomial, or one of a higher degree, is an atom. This allows a product of two numbers of twelve limbs.
pub const MAX_SUMMANDS: usize = 600;
const MAX_DEGREE: usize = 4;

pub struct Values {
    atoms: Atoms,
    known: FxHashMap<Term, Value>,
    fuel: Fuel,
}

fn power(exponent: u32) -> BigInt {
    BigInt::one() << exponent
}

/// Whether the value of `term` follows from those of its operands.
fn is_arithmetic(terms: &Terms, term: Term) -> bool {
    use Op::*;
    let args = terms.args(term);
    let fits = |&part: &Term| {
        terms.sort(part) == Sort::BOOL || (1..=WordRanges::MAX_WIDTH).contains(&terms.width(part))
    };
    let is_known = match terms.op(term) {
        Eq => args.len() == 2 && terms.width(args[0]) == 1,
        BvUrem | BvUdiv => terms
            .as_bits(args[1])
            .is_some_and(|divisor| !divisor.is_zero()),
        op => matches!(
            op,
            BvAdd
                | BvSub
                | BvNeg
                | BvMul
                | BvNot
                | BvAnd
                | Concat
                | Extract
                | ZeroExtend
                | Ite
                | Not
                | BvUlt
        ),
    };
    is_known && args.iter().all(fits) && fits(&term)
}

impl Values {
    pub fn new(fuel: Fuel) -> Self {
        Self {
            atoms: Atoms::default(),
            known: FxHashMap::default(),
            fuel,
        }
    }

    pub fn into_fuel(self) -> Fuel {
        self.fuel
    }

    /// Lowers the limits of atoms, if `formula` bounds a sum of them. Says whether it is such a bound, which then has to stay.
    pub fn assume(&mut self, terms: &mut Terms, formula: Term) -> bool {
        let (atom, positive) = terms.unsigned(formula);
        let bound = match terms.matches(atom, Op::BvUlt) {
            Some([word, limit]) if positive => {
                terms.as_bits(limit).map(|limit| (word, limit.numer() - 1))
            }
            Some([limit, word]) => terms.as_bits(limit).map(|limit| (word, limit.numer())),
            None => None,
        };
        let Some((word, limit)) = bound.filter(|(_, limit): &(_, BigInt)| !limit.is_negative())
        else {
            return false;
        };
        let Some(Value { polynomial, .. }) = self.of(terms, word) else {
            return false;
        };
        if polynomial.summands.values().any(Signed::is_negative) {
            return false;
        }
        for (monomial, coefficient) in &polynomial.summands {
            if let [atom] = monomial[..] {
                let known = self
                    .atoms
                    .limits
                    .get_mut(&atom)
                    .expect("each atom has a limit");
                *known = (&limit / coefficient).min(known.clone());
            }
        }
        true
    }

    /// Forgets the values, whose ranges do not reflect the limits that have been lowered since.
    pub fn start_afresh(&mut self) {
        self.known.clear();
    }

    pub fn are_equal(&mut self, terms: &mut Terms, [left, right]: [Term; 2]) -> bool {
        let (Some(a), Some(b)) = (self.of(terms, left), self.of(terms, right)) else {
            return false;
        };
        let moduli = [(&a.high).max(&b.high) + 1, power(terms.width(left))];
        let difference = a.plus(-1, &b).polynomial;
        let divides = |modulus| {
            difference
                .summands
                .values()
                .all(|it| it.is_multiple_of(modulus))
        };
        moduli.iter().any(divides)
    }

    /// `None` once the fuel is spent.
    fn of(&mut self, terms: &mut Terms, root: Term) -> Option<Value> {
        if terms.width(root) > WordRanges::MAX_WIDTH {
            return None;
        }
        on_demand(root, |term, needs| {
            if self.known.contains_key(&term) || self.fuel.is_empty() {
                return;
            }
            let is_arithmetic = is_arithmetic(terms, term);
            let waiting = needs.len();
            needs.extend(
                terms
                    .args(term)
                    .iter()
                    .filter(|&arg| is_arithmetic && !self.known.contains_key(arg)),
            );
            if needs.len() > waiting {
                return;
            }
            let value = match terms.as_bits(term) {
                Some(number) => Some(Value::constant(number.numer())),
                None => is_arithmetic.then(|| self.computed(terms, term)).flatten(),
            };
            let is_short = |it: &Value| {
                it.polynomial.summands.len() <= MAX_SUMMANDS && it.polynomial.degree() <= MAX_DEGREE
            };
            let limit = ones(terms.width(term).max(1));
            let value = match value.filter(is_short) {
                Some(value) => value.within(Interval::between(BigInt::zero(), limit)),
                None => self.atoms.atom(term, limit),
            };
            self.known.insert(term, value);
        });
        self.known.get(&root).cloned()
    }

    fn computed(&mut self, terms: &mut Terms, term: Term) -> Option<Value> {
        let args = terms.operands(term);
        let operands: Vec<_> = args.iter().map(|arg| self.known[arg].clone()).collect();
        self.fuel.spend(
            operands
                .iter()
                .map(|it| 1 + it.polynomial.summands.len())
                .sum(),
        );
        let width = terms.width(term).max(1);
        let (zero, one) = (
            Value::constant(BigInt::zero()),
            Value::constant(BigInt::one()),
        );
        let (first, rest) = (operands[0].clone(), &operands[1..]);
        let unwrapped = match (terms.op(term), rest) {
            (Op::BvAdd, _) => rest.iter().fold(first, |sum, next| sum.plus(1, next)),
            (Op::BvSub, _) => rest.iter().fold(first, |sum, next| sum.plus(-1, next)),
            (Op::BvNeg, _) => zero.plus(-1, &first),
            (Op::BvMul, [second]) => self.product(&first, second)?,
            (Op::BvNot | Op::Not, _) => Value::constant(ones(width)).plus(-1, &first),
            (Op::BvAnd, [second]) => self
                .masked(terms, &first, second, width)
                .or_else(|| self.masked(terms, second, &first, width))?,
            (Op::ZeroExtend, _) => first,
            (Op::Concat, [low]) => low.clone().plus(power(terms.width(args[1])), &first),
            (Op::Extract, _) => {
                let lowest = terms.indices(terms.head(term))[1];
                let shifted = self.atoms.quotient(terms, &first, &power(lowest));
                let above = self.atoms.quotient(terms, &first, &power(lowest + width));
                return Some(shifted.plus(-power(width), &above));
            }
            (Op::BvUrem, [_]) => {
                self.atoms
                    .remainder(terms, first, &terms.as_bits(args[1])?.numer())
            }
            (Op::BvUdiv, [_]) => {
                self.atoms
                    .quotient(terms, &first, &terms.as_bits(args[1])?.numer())
            }
            (Op::Ite, [then, otherwise]) => {
                let unless = one.plus(-1, &first);
                let sum = self
                    .product(&first, then)?
                    .plus(1, &self.product(&unless, otherwise)?);
                let (low, high) = (
                    (&then.low).min(&otherwise.low),
                    (&then.high).max(&otherwise.high),
                );
                sum.within(Interval::between(low.clone(), high.clone()))
            }
            (Op::Eq, [second]) => {
                let both = self.product(&first, second)?;
                return Some(one.plus(-1, &first).plus(-1, second).plus(2, &both));
            }
            // This is the borrow of a subtraction, so that a comparison shares its atom with the chain of limbs.
            (Op::BvUlt, [second]) => {
                let modulus = power(terms.width(args[0]));
                let difference = first.plus(-1, second).plus(modulus.clone(), &one);
                one.plus(-1, &self.atoms.quotient(terms, &difference, &modulus))
            }
            _ => return None,
        };
        Some(self.atoms.remainder(terms, unwrapped, &power(width)))
    }

    fn product(&mut self, left: &Value, right: &Value) -> Option<Value> {
        let summands = left.polynomial.summands.len() * right.polynomial.summands.len();
        if summands > 4 * MAX_SUMMANDS {
            return None;
        }
        self.fuel.spend(summands);
        Some(self.atoms.times(left, right))
    }

    /// The conjunction of `word` and `mask`, if that has only its low bits set, or has all bits alike.
    fn masked(
        &mut self,
        terms: &mut Terms,
        word: &Value,
        mask: &Value,
        width: u32,
    ) -> Option<Value> {
        let modulus: BigInt = &mask.high + 1;
        if mask.low == mask.high && modulus.magnitude().count_ones() == 1 {
            return Some(self.atoms.remainder(terms, word.clone(), &modulus));
        }
        // Of the multiples of all ones, only that and 0 are words.
        let mut flag = Polynomial::zero(Polynomial::EXACT);
        for (monomial, coefficient) in &mask.polynomial.summands {
            let (quotient, remainder) = coefficient.div_rem(&ones(width));
            flag.add_summand(monomial.clone(), remainder.is_zero().then_some(quotient)?);
        }
        self.product(
            word,
            &Value {
                polynomial: flag,
                low: BigInt::zero(),
                high: BigInt::one(),
            },
        )
    }
}
