//! Constant folding: the meaning of Core, arithmetic and bit-vector operators on literals.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};
use rustc_hash::FxHashSet;

use super::{Head, Op, Rational, Sort, Term, Terms, Theory};
use crate::limits;

impl Terms {
    /// Whether `term` is a literal that denotes something else than every other literal.
    #[inline]
    pub(crate) fn is_literal(&self, term: Term) -> bool {
        use Op::*;
        match self.op(term) {
            True | False | Number | Bits | Element | Rne | Rna | Rtp | Rtn | Rtz => true,
            // Solvers disagree on what a raw non-ASCII character in a string means.
            Text => self.leaf_text(term).is_ascii(),
            _ => false,
        }
    }

    /// The value of `head` on literals. `None` if it is unspecified, too large, or of another theory.
    pub(crate) fn fold(&mut self, head: Head, sort: Sort, args: &[Term]) -> Option<Term> {
        if args.is_empty() || !args.iter().all(|&arg| self.is_literal(arg)) {
            return None;
        }
        match head.op.theory() {
            Theory::Core => fold_core(head.op, args),
            Theory::Arithmetic | Theory::Ints | Theory::Reals | Theory::RealsInts => {
                let values: Vec<_> = args.iter().map(|&arg| self.as_number(arg)).collect::<Option<_>>()?;
                if sort == Sort::BOOL {
                    return arithmetic_test(head.op, self.indices(head), &values).map(Term::from);
                }
                fold_arithmetic(head.op, &values).map(|value| self.number(value, sort))
            }
            Theory::BitVectors | Theory::BitVectorsInts => self.fold_bits(head, sort, args),
            _ => None,
        }
    }

    fn fold_bits(&mut self, head: Head, sort: Sort, args: &[Term]) -> Option<Term> {
        let width = self.sorts.width(sort);
        if args.iter().map(|&arg| self.width(arg)).chain(width).any(|bits| u64::from(bits) > limits::FOLDED_BITS) {
            return None;
        }
        let word = |&arg: &Term| {
            Some(Word { value: self.as_bits(arg).or_else(|| self.as_number(arg))?.numer(), width: self.width(arg) })
        };
        let words: Vec<_> = args.iter().map(word).collect::<Option<_>>()?;
        if sort == Sort::BOOL {
            return bit_test(head.op, &words[0], &words[words.len() - 1]).map(Term::from);
        }
        let value = match &words[..] {
            [only] => unary_bits(head.op, self.indices(head), only)?,
            _ => words[1..].iter().try_fold(words[0].clone(), |left, right| binary_bits(head.op, &left, right))?.value,
        };
        Some(match width {
            Some(width) => self.bits(Rational::from_integer(Word::wrapping(value, width).value), width),
            None => self.number(Rational::from_integer(value), sort),
        })
    }
}

fn fold_core(op: Op, args: &[Term]) -> Option<Term> {
    let holds = |arg: &Term| *arg == Term::TRUE;
    Some(Term::from(match op {
        Op::Not => !holds(&args[0]),
        Op::And => args.iter().all(holds),
        Op::Or => args.iter().any(holds),
        Op::Xor => args.iter().filter(|arg| holds(arg)).count() % 2 == 1,
        Op::Implies => !args[..args.len() - 1].iter().all(holds) || holds(&args[args.len() - 1]),
        Op::Eq => args.iter().all(|&arg| arg == args[0]),
        Op::Distinct => args.iter().collect::<FxHashSet<_>>().len() == args.len(),
        Op::Ite => return Some(if holds(&args[0]) { args[1] } else { args[2] }),
        _ => return None,
    }))
}

fn arithmetic_test(op: Op, indices: &[u32], values: &[Rational]) -> Option<bool> {
    let chain = |test: fn(Ordering) -> bool| values.windows(2).all(|pair| test(pair[0].cmp(&pair[1])));
    Some(match op {
        Op::Le => chain(Ordering::is_le),
        Op::Lt => chain(Ordering::is_lt),
        Op::Ge => chain(Ordering::is_ge),
        Op::Gt => chain(Ordering::is_gt),
        Op::IsInt => values[0].is_integer(),
        Op::Divisible => values[0].rem_euclid(&i64::from(indices[0]).into()).is_zero(),
        _ => return None,
    })
}

pub fn fold_arithmetic(op: Op, values: &[Rational]) -> Option<Rational> {
    let first = &values[0];
    match op {
        Op::Neg => Some(-first),
        Op::Abs => Some(first.abs()),
        Op::ToReal => Some(first.clone()),
        Op::ToInt => Some(first.floor()),
        Op::Power => power(first, &values[1]),
        _ if values.len() == 1 => None,
        _ => values[1..].iter().try_fold(first.clone(), |left, right| match op {
            _ if left.bits() + right.bits() > limits::FOLDED_BITS => None,
            Op::Add => Some(&left + right),
            Op::Sub => Some(&left - right),
            Op::Mul => Some(&left * right),
            _ if right.is_zero() => None,
            Op::Divide => Some(&left / right),
            Op::Div => Some(left.div_euclid(right)),
            Op::Mod => Some(left.rem_euclid(right)),
            _ => None,
        }),
    }
}

fn power(base: &Rational, exponent: &Rational) -> Option<Rational> {
    if base.is_unit() {
        return Some(if exponent.numer().is_even() { Rational::ONE } else { base.clone() });
    }
    if exponent.is_negative() {
        return (!base.is_zero()).then_some(Rational::ZERO);
    }
    let exponent = u32::try_from(exponent.to_i64()?).ok()?;
    (base.bits() * u64::from(exponent) <= limits::FOLDED_BITS).then(|| base.pow(exponent))
}

/// A bit-vector by its unsigned value.
#[derive(Clone)]
struct Word {
    value: BigInt,
    width: u32,
}

impl Word {
    fn wrapping(value: BigInt, width: u32) -> Self {
        Self { value: value & ((BigInt::one() << width) - 1), width }
    }

    fn signed(&self) -> BigInt {
        let negative = self.value.bit(u64::from(self.width) - 1);
        if negative { &self.value - (BigInt::one() << self.width) } else { self.value.clone() }
    }

    fn fits_signed(&self, value: BigInt) -> bool {
        Self::wrapping(value.clone(), self.width).signed() == value
    }

    fn fits_unsigned(&self, value: BigInt) -> bool {
        value.bits() <= self.width.into()
    }

    fn rotated_left(&self, by: BigInt) -> BigInt {
        let by = by.mod_floor(&self.width.into()).to_u32().unwrap_or(0);
        &self.value << by | &self.value >> (self.width - by)
    }
}

/// The result before it is wrapped to its width.
fn unary_bits(op: Op, indices: &[u32], word: &Word) -> Option<BigInt> {
    use Op::*;
    let Word { value, width } = word;
    Some(match op {
        BvNot => !value,
        BvNeg => -value,
        Extract => value >> indices[1],
        ZeroExtend | UbvToInt | Bv2Nat | IntToBv | Int2Bv => value.clone(),
        SignExtend | SbvToInt => word.signed(),
        Repeat => (0..indices[0]).fold(BigInt::zero(), |all, _| all << *width | value),
        RotateLeft => word.rotated_left(indices[0].into()),
        RotateRight => word.rotated_left(-BigInt::from(indices[0])),
        BvRedOr => (!value.is_zero()).into(),
        BvRedAnd => (word.signed() == -BigInt::one()).into(),
        _ => return None,
    })
}

fn binary_bits(op: Op, left: &Word, right: &Word) -> Option<Word> {
    use Op::*;
    let (a, b) = (&left.value, &right.value);
    let shift = b.to_u32().map_or(left.width, |shift| shift.min(left.width));
    let value = match op {
        Concat => return Some(Word { value: a << right.width | b, width: left.width + right.width }),
        BvAnd => a & b,
        BvOr => a | b,
        BvXor => a ^ b,
        BvNand => !(a & b),
        BvNor => !(a | b),
        BvXnor => !(a ^ b),
        BvComp => (a == b).into(),
        BvAdd => a + b,
        BvSub => a - b,
        BvMul => a * b,
        BvSdiv if b.is_zero() && left.signed().is_negative() => BigInt::one(),
        BvUdiv | BvSdiv if b.is_zero() => -BigInt::one(),
        BvUrem | BvSrem | BvSmod if b.is_zero() => a.clone(),
        BvUdiv => a / b,
        BvUrem => a % b,
        BvSdiv => left.signed() / right.signed(),
        BvSrem => left.signed() % right.signed(),
        BvSmod => left.signed().mod_floor(&right.signed()),
        BvShl => a << shift,
        BvLshr => a >> shift,
        BvAshr => left.signed() >> shift,
        RotateLeftBy => left.rotated_left(b.clone()),
        RotateRightBy => left.rotated_left(-b),
        _ => return None,
    };
    Some(Word::wrapping(value, left.width))
}

fn bit_test(op: Op, left: &Word, right: &Word) -> Option<bool> {
    use Op::*;
    let (a, b, x, y) = (&left.value, &right.value, left.signed(), right.signed());
    Some(match op {
        BvUlt | BvUsubo => a < b,
        BvUle => a <= b,
        BvUgt => a > b,
        BvUge => a >= b,
        BvSlt => x < y,
        BvSle => x <= y,
        BvSgt => x > y,
        BvSge => x >= y,
        BvNego => !left.fits_signed(-x),
        BvUaddo => !left.fits_unsigned(a + b),
        BvUmulo => !left.fits_unsigned(a * b),
        BvUmulFits => left.fits_unsigned(a * b),
        BvSaddo => !left.fits_signed(x + y),
        BvSsubo => !left.fits_signed(x - y),
        BvSmulo => !left.fits_signed(x * y),
        BvSmulFitsAbove => left.fits_signed((x * y).max(BigInt::zero())),
        BvSmulFitsBelow => left.fits_signed((x * y).min(BigInt::zero())),
        BvSdivo => y == -BigInt::one() && !left.fits_signed(-x),
        _ => return None,
    })
}
