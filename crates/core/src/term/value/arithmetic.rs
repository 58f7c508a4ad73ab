//! The operators of Ints and Reals.

use std::cmp::Ordering;

use num_integer::Integer;

use super::Reason;
use crate::limits;
use crate::term::{Op, Rational};

/// The result of an operator that gives a number, if it is specified and small enough to be folded.
pub fn fold_arithmetic(op: Op, operands: &[Rational]) -> Option<Rational> {
    apply(op, operands, limits::FOLDED_BITS).ok()
}

/// The result of an operator that gives a truth value.
pub fn test(op: Op, indices: &[u32], operands: &[Rational]) -> Result<bool, Reason> {
    let chain =
        |test: fn(Ordering) -> bool| operands.windows(2).all(|pair| test(pair[0].cmp(&pair[1])));
    Ok(match op {
        Op::Le => chain(Ordering::is_le),
        Op::Lt => chain(Ordering::is_lt),
        Op::Ge => chain(Ordering::is_ge),
        Op::Gt => chain(Ordering::is_gt),
        Op::IsInt => operands[0].is_integer(),
        Op::Divisible => operands[0]
            .rem_euclid(&i64::from(indices[0]).into())
            .is_zero(),
        _ => return Err(Reason::Unsupported),
    })
}

/// The result of an operator that gives a number.
pub fn apply(op: Op, operands: &[Rational], max_bits: u64) -> Result<Rational, Reason> {
    match (op, operands) {
        (Op::Neg, [only]) => Ok(-only),
        (Op::Abs, [only]) => Ok(only.abs()),
        (Op::ToReal, [only]) => Ok(only.clone()),
        (Op::ToInt, [only]) => Ok(only.floor()),
        (Op::Power, [base, exponent]) => power(base, exponent, max_bits),
        (_, [first, rest @ ..]) if !rest.is_empty() => {
            let mut result = first.clone();
            for operand in rest {
                if result.bits() + operand.bits() > max_bits {
                    return Err(Reason::TooLarge);
                }
                result = binary(op, &result, operand)?;
            }
            Ok(result)
        }
        _ => Err(Reason::Unsupported),
    }
}

#[inline]
fn binary(op: Op, left: &Rational, right: &Rational) -> Result<Rational, Reason> {
    match op {
        Op::Add => Ok(left + right),
        Op::Sub => Ok(left - right),
        Op::Mul => Ok(left * right),
        Op::Divide | Op::Div | Op::Mod if right.is_zero() => Err(Reason::Unspecified),
        Op::Divide => Ok(left / right),
        Op::Div => Ok(left.div_euclid(right)),
        Op::Mod => Ok(left.rem_euclid(right)),
        _ => Err(Reason::Unsupported),
    }
}

/// The standard defines a negative power as `(div 1 (** base (- exponent)))`.
fn power(base: &Rational, exponent: &Rational, max_bits: u64) -> Result<Rational, Reason> {
    if base.is_unit() {
        return Ok(if exponent.numer().is_even() {
            Rational::ONE
        } else {
            base.clone()
        });
    }
    if exponent.is_negative() {
        return if base.is_zero() {
            Err(Reason::Unspecified)
        } else {
            Ok(Rational::ZERO)
        };
    }
    match exponent.to_i64().map(u32::try_from) {
        Some(Ok(exponent)) if base.bits() * u64::from(exponent) <= max_bits => {
            Ok(base.pow(exponent))
        }
        _ => Err(Reason::TooLarge),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn on(op: Op, left: i64, right: i64) -> Result<i64, Reason> {
        apply(op, &[left.into(), right.into()], 64).map(|result| result.to_i64().unwrap())
    }

    #[test]
    fn a_remainder_is_never_negative() {
        for (left, right, quotient, remainder) in
            [(7, 2, 3, 1), (-7, 2, -4, 1), (7, -2, -3, 1), (-7, -2, 4, 1)]
        {
            assert_eq!(on(Op::Div, left, right), Ok(quotient));
            assert_eq!(on(Op::Mod, left, right), Ok(remainder));
        }
    }

    #[test]
    fn what_has_no_value_says_why() {
        assert_eq!(on(Op::Mod, 1, 0), Err(Reason::Unspecified));
        assert_eq!(on(Op::Power, 0, -1), Err(Reason::Unspecified));
        assert_eq!(on(Op::Power, 3, 100), Err(Reason::TooLarge));
        assert_eq!(on(Op::Rem, 1, 0), Err(Reason::Unsupported));
    }
}
