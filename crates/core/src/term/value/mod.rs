//! Values, and what the operators of the theories make of them.
//!
//! A value is a term of a special form: a literal, a constructor applied to values, or a chain of
//! stores over a constant array. So values are hash-consed, and comparing, hashing or dropping one
//! never recurses, however deep it is.
//!
//! This module gives operators their meaning on literals. [`Terms::compute`] decodes the operands
//! into [`Literal`]s, asks the operator's theory, and encodes the result. Constant folding and the
//! evaluator both go through it, and differ only in their [`Limits`].

mod arithmetic;
mod automaton;
mod bit_vector;
mod float;
mod float_operators;
mod regex;
pub mod string;

pub use arithmetic::fold_arithmetic;
pub use automaton::{Automaton, State};
use bit_vector::BitVector;
use float::{Float, Format, RoundingMode};
use rustc_hash::FxHashSet;

use super::{Head, Op, Rational, Sort, SortKind, Term, Terms, Theory};
use crate::limits;

/// Why a term has no value that smelt knows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    /// The standard leaves the result open, as for a division by zero.
    Unspecified,
    /// The operator or the sort is a solver's extension.
    Unsupported,
    /// An operand is irrational, or the solver has rounded it.
    Inexact,
    /// The value depends on a quantified variable.
    Quantifier,
    /// The result, or the work for it, is past a limit.
    TooLarge,
}

/// How far one application of an operator may go.
#[derive(Clone, Copy)]
pub struct Limits {
    /// How many bits a number, a bit-vector or a significand may have.
    bits: u64,
    /// How many characters a string may have.
    characters: usize,
    /// How many steps matching a regular expression may take.
    matching: usize,
    /// Whether to give a result also where solvers differ from the standard or from each other.
    settles_disputes: bool,
}

impl Limits {
    /// The limits of folding. A folded literal is written out at each use, and must not change any solver's answer.
    pub const FOLDING: Self = Self {
        bits: limits::FOLDED_BITS,
        characters: 1 << 12,
        matching: 1 << 16,
        settles_disputes: false,
    };
    /// The limits of evaluation, within which one application takes at most seconds and some hundred megabytes.
    pub const EVALUATION: Self = Self {
        bits: 1 << 20,
        characters: 1 << 24,
        matching: 1 << 24,
        settles_disputes: true,
    };
}

/// A literal, decoded.
#[derive(Clone, Debug, PartialEq)]
enum Literal {
    Bool(bool),
    Number(Rational),
    Bits(BitVector),
    Float(Float),
    RoundingMode(RoundingMode),
    /// The code points of a string, which may be surrogates.
    String(Vec<u32>),
}

impl Op {
    /// Whether the evaluator knows what the operator means.
    pub fn is_computed(self) -> bool {
        use Op::*;
        let is_known_extension = matches!(
            self,
            ConstArray
                | UpdateField
                | BvRedOr
                | BvRedAnd
                | RotateLeftBy
                | RotateRightBy
                | BvUmulFits
                | BvSmulFitsAbove
                | BvSmulFitsBelow
                | Bv2Nat
                | Int2Bv
                | FpToIeeeBv
        );
        is_known_extension || !self.is_extension()
    }
}

impl Terms {
    /// Whether `term` is a literal that denotes something else than every other literal.
    #[inline]
    pub fn is_literal(&self, term: Term) -> bool {
        use Op::*;
        match self.op(term) {
            True | False | Number | Bits | Element | Rne | Rna | Rtp | Rtn | Rtz => true,
            FpPlusInfinity | FpMinusInfinity | FpPlusZero | FpMinusZero | FpNan => true,
            FpFromParts => self.are_float_parts(self.args(term)),
            // Solvers disagree on what a raw non-ASCII character in a string means.
            Text => self.leaf_text(term).is_ascii(),
            _ => false,
        }
    }

    /// Whether `(fp parts...)` is a literal. Zeros, infinities and NaN are literals only by their names.
    pub(super) fn are_float_parts(&self, parts: &[Term]) -> bool {
        let &[sign, exponent, fraction] = parts else {
            return false;
        };
        let (Some(biased), Some(fraction)) = (self.as_bits(exponent), self.as_bits(fraction))
        else {
            return false;
        };
        let is_zero = biased.is_zero() && fraction.is_zero();
        let is_finite = (&biased + &Rational::ONE).bits() <= self.width(exponent).into();
        self.op(sign) == Op::Bits && is_finite && !is_zero
    }

    /// The literal that `head` gives on `args`, which are literals or regular expressions over literals.
    #[inline]
    pub(super) fn compute(
        &mut self,
        head: Head,
        sort: Sort,
        args: &[Term],
        limits: Limits,
    ) -> Result<Term, Reason> {
        match head.op.theory() {
            Theory::Core => core(head.op, args),
            Theory::Arithmetic | Theory::Ints | Theory::Reals | Theory::RealsInts => {
                self.compute_numbers(head, sort, args, limits)
            }
            Theory::Syntax | Theory::Arrays => Err(Reason::Unsupported),
            _ => self.compute_literals(head, sort, args, limits),
        }
    }

    /// Computes an arithmetic operator. These are the bulk of all folding, so they skip the detour through [`Literal`].
    fn compute_numbers(
        &mut self,
        head: Head,
        sort: Sort,
        args: &[Term],
        limits: Limits,
    ) -> Result<Term, Reason> {
        let numbers: Option<Vec<_>> = args.iter().map(|&arg| self.as_number(arg)).collect();
        let numbers = numbers.ok_or(Reason::Unsupported)?;
        if sort == Sort::BOOL {
            return arithmetic::test(head.op, self.indices(head), &numbers).map(Term::from);
        }
        let result = arithmetic::apply(head.op, &numbers, limits.bits)?;
        Ok(self.number(result, sort))
    }

    fn compute_literals(
        &mut self,
        head: Head,
        sort: Sort,
        args: &[Term],
        limits: Limits,
    ) -> Result<Term, Reason> {
        if !head.op.is_computed() {
            return Err(Reason::Unsupported);
        }
        self.check_sort(sort, limits)?;
        let mut operands = Vec::with_capacity(args.len());
        let mut language = None;
        for &arg in args {
            self.check_sort(self.sort(arg), limits)?;
            if self.sort(arg) == Sort::REG_LAN {
                language = Some(arg);
            } else {
                operands.push(self.decode(arg).ok_or(Reason::Unsupported)?);
            }
        }
        let indices = self.indices(head);
        let result = match (head.op.theory(), language) {
            (Theory::BitVectors | Theory::BitVectorsInts, _) => {
                bit_vector::apply(head.op, indices, &operands)?
            }
            (Theory::Floats, _) => float_operators::apply(head.op, indices, &operands, limits)?,
            (Theory::Strings, None) => string::apply(head.op, &operands, limits)?,
            (Theory::Strings, Some(language)) => {
                regex::apply(self, head.op, language, &operands, limits)?
            }
            _ => return Err(Reason::Unsupported),
        };
        Ok(self.encode(result, sort))
    }

    /// A string literal, as many times over as a numeral says.
    pub(super) fn repeat_string(&mut self, args: &[Term], limits: Limits) -> Result<Term, Reason> {
        let &[text, times] = args else {
            return Err(Reason::Unsupported);
        };
        let text = self.as_string(text).ok_or(Reason::Unsupported)?;
        let times = self
            .as_number(times)
            .and_then(|times| usize::try_from(times.to_i64()?).ok());
        let times = times.ok_or(Reason::Unsupported)?;
        if text.len().saturating_mul(times) > limits.characters {
            return Err(Reason::TooLarge);
        }
        Ok(self.encode(Literal::String(text.repeat(times)), Sort::STRING))
    }

    fn check_sort(&self, sort: Sort, limits: Limits) -> Result<(), Reason> {
        let fits = match self.sorts.kind(sort) {
            SortKind::Float(exponent, precision)
                if !limits.settles_disputes && is_disputed(exponent, precision) =>
            {
                return Err(Reason::Unspecified);
            }
            SortKind::BitVec(width) => u64::from(width) <= limits.bits,
            SortKind::Float(exponent, precision) => {
                exponent <= Format::MAX_EXPONENT_BITS && u64::from(precision) <= limits.bits
            }
            _ => true,
        };
        if fits { Ok(()) } else { Err(Reason::TooLarge) }
    }

    fn decode(&self, term: Term) -> Option<Literal> {
        let op = self.op(term);
        Some(match self.sorts.kind(self.sort(term)) {
            SortKind::Bool => Literal::Bool(term.as_bool()?),
            SortKind::Int | SortKind::Real => Literal::Number(self.as_number(term)?),
            SortKind::BitVec(_) => Literal::Bits(self.decode_bits(term)?),
            SortKind::RoundingMode => Literal::RoundingMode(RoundingMode::of(op)?),
            SortKind::String => Literal::String(self.as_string(term)?),
            SortKind::Float(..) => Literal::Float(self.decode_float(term)?),
            _ => return None,
        })
    }

    fn decode_bits(&self, term: Term) -> Option<BitVector> {
        Some(BitVector {
            value: self.as_bits(term)?.numer(),
            width: self.width(term),
        })
    }

    fn decode_float(&self, term: Term) -> Option<Float> {
        let SortKind::Float(exponent_bits, precision) = self.sorts.kind(self.sort(term)) else {
            return None;
        };
        if exponent_bits > Format::MAX_EXPONENT_BITS {
            return None;
        }
        let format = Format {
            exponent_bits,
            precision,
        };
        Some(match (self.op(term), self.args(term)) {
            (Op::FpNan, _) => format.nan(),
            (op @ (Op::FpPlusZero | Op::FpMinusZero), _) => format.zero(op == Op::FpMinusZero),
            (op @ (Op::FpPlusInfinity | Op::FpMinusInfinity), _) => {
                format.infinity(op == Op::FpMinusInfinity)
            }
            (Op::FpFromParts, &[sign, exponent, fraction]) => {
                let high = self.decode_bits(sign)?.concat(&self.decode_bits(exponent)?);
                format.decode(&high.concat(&self.decode_bits(fraction)?))
            }
            _ => return None,
        })
    }

    /// The string literal with these code points.
    pub fn string(&mut self, characters: &[u32]) -> Term {
        self.text_leaf(Op::Text, &string::encode(characters), Sort::STRING)
    }

    /// The code points of a string literal.
    pub fn as_string(&self, term: Term) -> Option<Vec<u32>> {
        if self.op(term) == Op::Text && self.is_literal(term) {
            Some(string::decode(self.leaf_text(term)))
        } else {
            None
        }
    }

    /// The IEEE 754 encoding of a floating-point literal. NaN is encoded as the quiet one without a payload.
    pub fn as_float_bits(&self, term: Term) -> Option<Rational> {
        Some(Rational::from_integer(
            self.decode_float(term)?.encode().value,
        ))
    }

    fn encode(&mut self, literal: Literal, sort: Sort) -> Term {
        match literal {
            Literal::Bool(holds) => holds.into(),
            Literal::Number(number) => self.number(number, sort),
            Literal::Bits(bits) => self.encode_bits(bits),
            Literal::Float(float) => self.encode_float(&float),
            Literal::String(characters) => {
                self.text_leaf(Op::Text, &string::encode(&characters), sort)
            }
            Literal::RoundingMode(_) => unreachable!("no operator computes a rounding mode"),
        }
    }

    fn encode_bits(&mut self, bits: BitVector) -> Term {
        self.bits(Rational::from_integer(bits.value), bits.width)
    }

    fn encode_float(&mut self, float: &Float) -> Term {
        let Format {
            exponent_bits,
            precision,
        } = float.format;
        let name = match float.is_negative {
            _ if float.is_nan() => Op::FpNan,
            false if float.is_zero() => Op::FpPlusZero,
            true if float.is_zero() => Op::FpMinusZero,
            false if float.is_infinite() => Op::FpPlusInfinity,
            true if float.is_infinite() => Op::FpMinusInfinity,
            _ => {
                let bits = float.encode();
                let sign = self.encode_bits(bits.extract(bits.width - 1, 1));
                let exponent = self.encode_bits(bits.extract(precision - 1, exponent_bits));
                let fraction = self.encode_bits(bits.extract(0, precision - 1));
                return self.make(Op::FpFromParts, &[sign, exponent, fraction]);
            }
        };
        self.make_indexed(name, &[exponent_bits, precision], &[])
    }
}

/// Whether solvers disagree on a format. cvc5 rounds otherwise than z3 and the standard in formats with very few bits,
/// and in those whose range of exponents is small beside their precision. The formats of IEEE 754 are neither.
fn is_disputed(exponent_bits: u32, precision: u32) -> bool {
    let bias = 2_u64.saturating_pow(exponent_bits - 1) - 1;
    precision < 4 || bias < precision.into()
}

/// Literals are equal exactly when their terms are, so Core needs no decoding.
fn core(op: Op, args: &[Term]) -> Result<Term, Reason> {
    let holds = |arg: &Term| *arg == Term::TRUE;
    Ok(Term::from(match op {
        Op::Not => !holds(&args[0]),
        Op::And => args.iter().all(holds),
        Op::Or => args.iter().any(holds),
        Op::Xor => args.iter().filter(|arg| holds(arg)).count() % 2 == 1,
        Op::Implies => !args[..args.len() - 1].iter().all(holds) || holds(&args[args.len() - 1]),
        Op::Eq => args.iter().all(|&arg| arg == args[0]),
        Op::Distinct => args.iter().collect::<FxHashSet<_>>().len() == args.len(),
        Op::Ite => return Ok(if holds(&args[0]) { args[1] } else { args[2] }),
        _ => return Err(Reason::Unsupported),
    }))
}
