//! Operators that are one to one in an operand, and how to undo them.
//!
//! ```text
//! (= (bvadd s (bvmul #x03 x)) t)   just if   (= x (bvmul #xab (bvsub t s)))
//! ```

use num_bigint::BigInt;

use crate::term::{Op, Rational, Sort, Term, Terms};

/// An inverse is as long as its word is wide, so a wider factor is not inverted.
const MAX_INVERTED_WIDTH: u32 = 4096;

/// The way from the value of an application back to one of its operands.
pub struct Inverse(Way);

enum Way {
    /// The operator is its own inverse, and has no other operand.
    Unary(Op),
    /// The other operands are taken off the value one by one, with this operator.
    TakeOff(Op, Vec<Term>),
    /// The operand was subtracted from the first of these terms, and so were the rest.
    Subtrahend(Op, Vec<Term>),
    /// The value is multiplied by this number.
    Scale(Rational),
}

impl Inverse {
    /// The inverse of `op` on `args` in the operand at `position`. It exists if, whatever the other operands are, each
    /// value of the result comes from exactly one value of that operand.
    pub fn of(terms: &Terms, op: Op, args: &[Term], position: usize) -> Option<Self> {
        use Op::*;
        let sort = terms.sort(args[position]);
        let others = || {
            let is_uniform = args.iter().all(|&arg| terms.sort(arg) == sort);
            is_uniform.then(|| [&args[..position], &args[position + 1..]].concat())
        };
        let way = match op {
            Not | Neg | BvNot | BvNeg => Way::Unary(op),
            Xor | BvXor => Way::TakeOff(op, others()?),
            Add => Way::TakeOff(Sub, others()?),
            BvAdd => Way::TakeOff(BvSub, others()?),
            Sub if position == 0 => Way::TakeOff(Add, others()?),
            BvSub if position == 0 => Way::TakeOff(BvAdd, others()?),
            Sub | BvSub => Way::Subtrahend(op, others()?),
            Mul | BvMul if args.len() == 2 => Way::Scale(reciprocal(terms, others()?[0])?),
            Divide if args.len() == 2 && position == 0 && sort == Sort::REAL => {
                let divisor = terms.as_number(others()?[0])?;
                Way::Scale(Some(divisor).filter(|divisor| !divisor.is_zero())?)
            }
            _ => return None,
        };
        Some(Self(way))
    }

    /// Whether undoing takes a product, which over words may cost a solver far more than the original did.
    pub fn multiplies(&self) -> bool {
        matches!(self.0, Way::Scale(_))
    }

    /// The operand at which the application has `value`. `build` applies an operator to one or two terms, so the caller
    /// decides whether the result is simplified.
    pub fn at(
        self,
        terms: &mut Terms,
        value: Term,
        mut build: impl FnMut(&mut Terms, Op, &[Term]) -> Term,
    ) -> Term {
        let (op, first, rest) = match self.0 {
            Way::Unary(op) => return build(terms, op, &[value]),
            Way::TakeOff(op, others) => (op, value, others),
            Way::Subtrahend(op, mut others) => {
                (op, std::mem::replace(&mut others[0], value), others)
            }
            Way::Scale(factor) => match terms.sorts.width(terms.sort(value)) {
                Some(width) => (Op::BvMul, terms.bits(factor, width), vec![value]),
                None => (
                    Op::Mul,
                    terms.number(factor, terms.sort(value)),
                    vec![value],
                ),
            },
        };
        let mut result = first;
        for operand in rest {
            result = build(terms, op, &[result, operand]);
        }
        result
    }
}

/// The number of the same sort whose product with the literal `factor` is 1.
fn reciprocal(terms: &Terms, factor: Term) -> Option<Rational> {
    if let Some(word) = terms.as_bits(factor) {
        let width = Some(terms.width(factor)).filter(|&width| width <= MAX_INVERTED_WIDTH)?;
        return odd_inverse(&word.numer(), width).map(Rational::from_integer);
    }
    let number = terms.as_number(factor)?;
    let has_inverse = number.is_unit() || (terms.sort(factor) == Sort::REAL && !number.is_zero());
    has_inverse.then(|| &Rational::ONE / &number)
}

/// The inverse of `word` modulo 2^`width`, if it is odd. Each step of Newton's method doubles the bits that are right,
/// which is a hundred times faster than Euclid's algorithm on wide words.
fn odd_inverse(word: &BigInt, width: u32) -> Option<BigInt> {
    if !word.bit(0) {
        return None;
    }
    let mut inverse = BigInt::from(1);
    let mut precision = 1;
    while precision < width {
        precision = width.min(2 * precision);
        let mask = (BigInt::from(1) << precision) - 1;
        let product = (word & &mask) * &inverse;
        inverse = (inverse * (2 - product)) & mask;
    }
    Some(inverse)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn odd_words_of_any_width_have_inverses() {
        for width in [1, 2, 7, 64, 65, 1000] {
            let modulus = BigInt::from(1) << width;
            let word: BigInt = BigInt::from(3).pow(700) % &modulus;
            assert_eq!(odd_inverse(&word, width), word.modinv(&modulus));
        }
    }

    #[test]
    fn an_inverse_gives_the_operand_back() {
        let mut terms = Terms::default();
        let words: Vec<_> = (0..8).map(|value| terms.bits(value.into(), 3)).collect();
        let mut inverted = 0;
        for op in [Op::BvAdd, Op::BvSub, Op::BvXor, Op::BvMul, Op::BvAnd] {
            for (a, b, position) in
                (0..8).flat_map(|a| (0..8).flat_map(move |b| [(a, b, 0), (a, b, 1)]))
            {
                let args = [words[a], words[b]];
                let Some(inverse) = Inverse::of(&terms, op, &args, position) else {
                    assert!(op == Op::BvAnd || (op == Op::BvMul && [b, a][position] % 2 == 0));
                    continue;
                };
                let value = terms.make_folded(op, &args);
                assert_eq!(
                    inverse.at(&mut terms, value, Terms::make_folded),
                    args[position],
                    "{op:?} {a} {b}"
                );
                inverted += 1;
            }
        }
        assert_eq!(inverted, 3 * 128 + 64);
    }
}
