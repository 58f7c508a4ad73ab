//! The operators of bit-vectors, and the conversions to and from Int.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::{Literal, Reason};
use crate::term::{Op, Rational};

#[derive(Clone, Debug, PartialEq)]
pub struct BitVector {
    /// The unsigned value.
    pub value: BigInt,
    pub width: u32,
}

impl BitVector {
    /// The low `width` bits of `value` in two's complement.
    pub fn wrapping(value: BigInt, width: u32) -> Self {
        Self {
            value: value & ((BigInt::one() << width) - 1),
            width,
        }
    }

    pub fn signed(&self) -> BigInt {
        let is_negative = self.value.bit(u64::from(self.width) - 1);
        if is_negative {
            &self.value - (BigInt::one() << self.width)
        } else {
            self.value.clone()
        }
    }

    pub fn concat(&self, low: &Self) -> Self {
        Self {
            value: &self.value << low.width | &low.value,
            width: self.width + low.width,
        }
    }

    pub fn extract(&self, lowest: u32, width: u32) -> Self {
        Self::wrapping(&self.value >> lowest, width)
    }

    fn repeat(&self, times: u32) -> Self {
        let width = self.width * times;
        let mut repeated = self.clone();
        while repeated.width < width {
            repeated = repeated.concat(&repeated);
        }
        repeated.extract(0, width)
    }

    fn fits_signed(&self, value: BigInt) -> bool {
        Self::wrapping(value.clone(), self.width).signed() == value
    }

    fn fits_unsigned(&self, value: BigInt) -> bool {
        value.bits() <= self.width.into()
    }

    fn rotated_left(&self, distance: BigInt) -> BigInt {
        let distance = distance
            .mod_floor(&self.width.into())
            .to_u32()
            .expect("less than the width");
        &self.value << distance | &self.value >> (self.width - distance)
    }
}

pub(super) fn apply(op: Op, indices: &[u32], operands: &[Literal]) -> Result<Literal, Reason> {
    match operands {
        [Literal::Number(number)] if matches!(op, Op::IntToBv | Op::Int2Bv) => Ok(Literal::Bits(
            BitVector::wrapping(number.numer(), indices[0]),
        )),
        [Literal::Bits(only)] => unary(op, indices, only),
        [Literal::Bits(first), rest @ ..] => {
            let mut result = first.clone();
            for operand in rest {
                let Literal::Bits(operand) = operand else {
                    return Err(Reason::Unsupported);
                };
                if let Some(holds) = test(op, &result, operand) {
                    return Ok(Literal::Bool(holds));
                }
                result = binary(op, &result, operand)?;
            }
            Ok(Literal::Bits(result))
        }
        _ => Err(Reason::Unsupported),
    }
}

fn unary(op: Op, indices: &[u32], operand: &BitVector) -> Result<Literal, Reason> {
    use Op::*;
    let (value, width) = (&operand.value, operand.width);
    let bits = |value, width| Literal::Bits(BitVector::wrapping(value, width));
    Ok(match op {
        BvNot => bits(!value, width),
        BvNeg => bits(-value, width),
        Extract => Literal::Bits(operand.extract(indices[1], indices[0] - indices[1] + 1)),
        ZeroExtend => bits(value.clone(), width + indices[0]),
        SignExtend => bits(operand.signed(), width + indices[0]),
        Repeat => Literal::Bits(operand.repeat(indices[0])),
        RotateLeft => bits(operand.rotated_left(indices[0].into()), width),
        RotateRight => bits(operand.rotated_left(-BigInt::from(indices[0])), width),
        BvRedOr => bits((!value.is_zero()).into(), 1),
        BvRedAnd => bits((operand.signed() == -BigInt::one()).into(), 1),
        BvNego => Literal::Bool(!operand.fits_signed(-operand.signed())),
        UbvToInt | Bv2Nat => Literal::Number(Rational::from_integer(value.clone())),
        SbvToInt => Literal::Number(Rational::from_integer(operand.signed())),
        _ => return Err(Reason::Unsupported),
    })
}

fn binary(op: Op, left: &BitVector, right: &BitVector) -> Result<BitVector, Reason> {
    use Op::*;
    let (a, b) = (&left.value, &right.value);
    let shift = b.to_u32().map_or(left.width, |shift| shift.min(left.width));
    let value = match op {
        Concat => return Ok(left.concat(right)),
        BvComp => {
            return Ok(BitVector {
                value: (a == b).into(),
                width: 1,
            });
        }
        BvAnd => a & b,
        BvOr => a | b,
        BvXor => a ^ b,
        BvNand => !(a & b),
        BvNor => !(a | b),
        BvXnor => !(a ^ b),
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
        _ => return Err(Reason::Unsupported),
    };
    Ok(BitVector::wrapping(value, left.width))
}

/// Whether the predicate `op` holds of the operands, or `None` if `op` is no predicate.
fn test(op: Op, left: &BitVector, right: &BitVector) -> Option<bool> {
    use Op::*;
    let (a, b) = (&left.value, &right.value);
    let signed_product = || left.signed() * right.signed();
    Some(match op {
        BvUlt | BvUsubo => a < b,
        BvUle => a <= b,
        BvUgt => a > b,
        BvUge => a >= b,
        BvSlt => left.signed() < right.signed(),
        BvSle => left.signed() <= right.signed(),
        BvSgt => left.signed() > right.signed(),
        BvSge => left.signed() >= right.signed(),
        BvUaddo => !left.fits_unsigned(a + b),
        BvUmulo => !left.fits_unsigned(a * b),
        BvUmulFits => left.fits_unsigned(a * b),
        BvSaddo => !left.fits_signed(left.signed() + right.signed()),
        BvSsubo => !left.fits_signed(left.signed() - right.signed()),
        BvSmulo => !left.fits_signed(signed_product()),
        BvSmulFitsAbove => left.fits_signed(signed_product().max(BigInt::zero())),
        BvSmulFitsBelow => left.fits_signed(signed_product().min(BigInt::zero())),
        BvSdivo => right.signed() == -BigInt::one() && !left.fits_signed(-left.signed()),
        _ => return None,
    })
}
