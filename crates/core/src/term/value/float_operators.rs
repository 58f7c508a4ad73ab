//! The operators of FloatingPoint, and which of their results the standard leaves open.

use std::cmp::Ordering;

use super::bit_vector::BitVector;
use super::float::{Float, Format, RoundingMode};
use super::{Limits, Literal, Reason};
use crate::term::{Op, Rational};

pub(super) fn apply(
    op: Op,
    indices: &[u32],
    operands: &[Literal],
    limits: Limits,
) -> Result<Literal, Reason> {
    match (op, operands) {
        (
            Op::FpFromParts,
            [
                Literal::Bits(sign),
                Literal::Bits(exponent),
                Literal::Bits(fraction),
            ],
        ) => {
            let format = Format {
                exponent_bits: exponent.width,
                precision: fraction.width + 1,
            };
            Ok(Literal::Float(
                format.decode(&sign.concat(exponent).concat(fraction)),
            ))
        }
        (Op::ToFp | Op::ToFpUnsigned, _) => {
            let format = Format {
                exponent_bits: indices[0],
                precision: indices[1],
            };
            to_float(op, format, operands).map(Literal::Float)
        }
        (Op::FpToUbv | Op::FpToSbv, [Literal::RoundingMode(mode), Literal::Float(number)]) => {
            to_bits(number, *mode, indices[0], op == Op::FpToSbv, limits).map(Literal::Bits)
        }
        (Op::FpLeq, _) => Ok(chain(operands, Ordering::is_le)),
        (Op::FpLt, _) => Ok(chain(operands, Ordering::is_lt)),
        (Op::FpGeq, _) => Ok(chain(operands, Ordering::is_ge)),
        (Op::FpGt, _) => Ok(chain(operands, Ordering::is_gt)),
        (Op::FpEq, _) => Ok(chain(operands, Ordering::is_eq)),
        (Op::FpRem, [Literal::Float(left), Literal::Float(right)]) => {
            Ok(Literal::Float(left.remainder(right)))
        }
        (Op::FpMin | Op::FpMax, [Literal::Float(left), Literal::Float(right)]) => {
            extreme(left, right, op == Op::FpMin).map(Literal::Float)
        }
        (_, [Literal::Float(only)]) => unary(op, only, limits),
        (_, [Literal::RoundingMode(mode), rest @ ..]) => {
            rounded(op, *mode, rest).map(Literal::Float)
        }
        _ => Err(Reason::Unsupported),
    }
}

fn chain(operands: &[Literal], test: fn(Ordering) -> bool) -> Literal {
    Literal::Bool(operands.windows(2).all(|pair| match pair {
        [Literal::Float(left), Literal::Float(right)] => left.compare(right).is_some_and(test),
        _ => unreachable!("sorts have been checked"),
    }))
}

fn unary(op: Op, number: &Float, limits: Limits) -> Result<Literal, Reason> {
    Ok(match op {
        Op::FpAbs => Literal::Float(number.with_sign(false)),
        Op::FpNeg => Literal::Float(number.with_sign(!number.is_negative)),
        Op::FpIsNormal => Literal::Bool(number.is_normal()),
        Op::FpIsSubnormal => {
            Literal::Bool(number.is_finite() && !number.is_normal() && !number.is_zero())
        }
        Op::FpIsZero => Literal::Bool(number.is_zero()),
        Op::FpIsInfinite => Literal::Bool(number.is_infinite()),
        Op::FpIsNan => Literal::Bool(number.is_nan()),
        Op::FpIsNegative => Literal::Bool(number.is_negative),
        Op::FpIsPositive => Literal::Bool(!number.is_negative && !number.is_nan()),
        Op::FpToReal if !number.is_finite() => return Err(Reason::Unspecified),
        Op::FpToReal => Literal::Number(number.to_rational(limits.bits).ok_or(Reason::TooLarge)?),
        Op::FpToIeeeBv if number.is_nan() => return Err(Reason::Unspecified),
        Op::FpToIeeeBv => Literal::Bits(number.encode()),
        _ => return Err(Reason::Unsupported),
    })
}

fn rounded(op: Op, mode: RoundingMode, operands: &[Literal]) -> Result<Float, Reason> {
    use Literal::Float;
    Ok(match (op, operands) {
        (Op::FpAdd, [Float(left), Float(right)]) => left.add(right, mode),
        (Op::FpSub, [Float(left), Float(right)]) => {
            left.add(&right.with_sign(!right.is_negative), mode)
        }
        (Op::FpMul, [Float(left), Float(right)]) => left.multiply(right, mode),
        (Op::FpDiv, [Float(left), Float(right)]) => left.divide(right, mode),
        (Op::FpFma, [Float(left), Float(right), Float(addend)]) => {
            left.multiply_add(right, addend, mode)
        }
        (Op::FpSqrt, [Float(only)]) => only.square_root(mode),
        (Op::FpRoundToIntegral, [Float(only)]) => only.round_to_integral(mode),
        _ => return Err(Reason::Unsupported),
    })
}

fn extreme(left: &Float, right: &Float, is_minimum: bool) -> Result<Float, Reason> {
    let takes_left = match left.compare(right) {
        None => right.is_nan(),
        // Of the two zeros, either may be taken.
        Some(Ordering::Equal) if left.is_negative != right.is_negative => {
            return Err(Reason::Unspecified);
        }
        Some(order) => order.is_lt() == is_minimum,
    };
    Ok(if takes_left {
        left.clone()
    } else {
        right.clone()
    })
}

fn to_float(op: Op, format: Format, operands: &[Literal]) -> Result<Float, Reason> {
    Ok(match operands {
        [Literal::Bits(bits)] => format.decode(bits),
        [Literal::RoundingMode(mode), Literal::Float(number)] => format.convert(*mode, number),
        [Literal::RoundingMode(mode), Literal::Number(number)] => {
            format.round_rational(*mode, number)
        }
        [Literal::RoundingMode(mode), Literal::Bits(bits)] => {
            let integer = if op == Op::ToFpUnsigned {
                bits.value.clone()
            } else {
                bits.signed()
            };
            format.round_rational(*mode, &Rational::from_integer(integer))
        }
        _ => return Err(Reason::Unsupported),
    })
}

fn to_bits(
    number: &Float,
    mode: RoundingMode,
    width: u32,
    is_signed: bool,
    limits: Limits,
) -> Result<BitVector, Reason> {
    // The standard counts all negative numbers as out of range here. In solvers' models, those that round to 0 give 0.
    let is_disputed = !is_signed && number.is_negative && !number.is_zero();
    if is_disputed && !limits.settles_disputes {
        return Err(Reason::Unspecified);
    }
    let integer = number.to_integer(mode, width).ok_or(Reason::Unspecified)?;
    let bits = BitVector::wrapping(integer.clone(), width);
    let fits = if is_signed {
        bits.signed() == integer
    } else {
        bits.value == integer
    };
    if fits {
        Ok(bits)
    } else {
        Err(Reason::Unspecified)
    }
}
