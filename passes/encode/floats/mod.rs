//! `float-to-bits`: replaces floats and rounding modes by bit-vectors.
//!
//! ```text
//! (declare-const x (_ FloatingPoint 3 5)) (assert (fp.isZero x))
//!   =>   (declare-const x!1 (_ BitVec 8)) (assert (and (= ((_ extract 6 4) x!1) #b000) (= ((_ extract 3 0) x!1) #x0)))
//! ```
//!
//! A symbol becomes its IEEE 754 encoding, and each operator a circuit that computes it. Between operators a
//! number stays taken apart and normalised, as in SymFPU (Brain, Schanda and Sun, 2019). A result that the
//! standard leaves open becomes a fresh function of the operands, so equal operands still give equal results.
//!
//! | file | job |
//! |---|---|
//! | `number` | the parts of a float, its encoding, comparisons |
//! | `arithmetic` | sums, products, quotients, roots and remainders, before rounding |
//! | `rounding` | rounding modes, and rounding |
//! | `conversions` | to and from other formats, bit-vectors and reals |

mod arithmetic;
mod conversions;
mod number;
mod rounding;

use number::{Float, Format};
use rounding::MODES;
use rustc_hash::FxHashMap;

use crate::encode::recode::{Code, Survey, recode};
use smelt_core::error::{Error, Result};
use smelt_core::pipeline::{Context, Guarantee, Pass, PassInfo, PassOption, Requires};
use smelt_core::term::{Memo, Op, Sort, Symbol, Term, Terms, Theory};
use smelt_core::toolkit::Builder;

const TERMS: PassOption<usize> = PassOption::count(
    "terms",
    3_000_000,
    "refuse a problem whose circuits take more terms than this",
);

/// Exponents are worked out in machine words.
const MAX_EXPONENT_BITS: u32 = 60;
/// A conversion to or from Real writes out 2 to the greatest exponent. With this many, that has 10,000 digits.
const MAX_REAL_EXPONENT_BITS: u32 = 15;
/// A root has a step for each bit, with literals of that length. Float128 has 113.
const MAX_PRECISION: u32 = 4096;
/// A word is converted in a few more bits than it has, and those must still be a width.
const MAX_CONVERTED_WIDTH: u32 = 1 << 16;
/// A `distinct` of more floats compares their encodings, and stays one term.
const MAX_PAIRED: usize = 8;

pub struct FloatToBits;

impl Pass for FloatToBits {
    fn info(&self) -> PassInfo {
        let help = "replace floats and rounding modes by bit-vectors";
        PassInfo::new("float-to-bits", help, Guarantee::Equisatisfiable)
            .with(&TERMS)
            .waiving(Requires::COMPUTABLE_VALUES | Requires::NO_NAMES)
            .requiring(Requires::ROOM)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let terms = context.terms();
        let has_format = terms
            .all_sorts()
            .any(|sort| Format::of(terms, sort).is_some());
        if !has_format && !terms.may_have_sort(Sort::ROUNDING_MODE) {
            return Ok(());
        }
        let goes = |terms: &Terms, sort| Floats::default().width(terms, sort).is_some();
        let is_known = |terms: &Terms, term| terms.op(term).theory() == Theory::Floats;
        let Some(survey) = Survey::of(context, goes, is_known)? else {
            return Ok(());
        };
        if let Some(&term) = survey
            .touched
            .iter()
            .find(|&&term| is_too_wide(terms, term))
        {
            return Err(Error::limit(format!("{} is too wide", terms.excerpt(term))));
        }
        recode(context, Floats::default(), TERMS.get(context.options()))
    }
}

fn is_too_wide(terms: &Terms, term: Term) -> bool {
    let is_operator = terms.op(term).theory() == Theory::Floats;
    let parts = || terms.args(term).iter().chain([&term]);
    let max_exponent_bits = if is_operator && parts().any(|&part| terms.sort(part) == Sort::REAL) {
        MAX_REAL_EXPONENT_BITS
    } else {
        MAX_EXPONENT_BITS
    };
    parts().any(|&part| match Format::of(terms, terms.sort(part)) {
        Some(format) => {
            format.exponent_bits > max_exponent_bits || format.precision > MAX_PRECISION
        }
        None => is_operator && terms.width(part) > MAX_CONVERTED_WIDTH,
    })
}

/// The toolkit's builder, with the circuits of floats as further methods.
struct FloatBuilder<'a>(Builder<'a>);

impl<'a> FloatBuilder<'a> {
    fn new(terms: &'a mut Terms) -> Self {
        Self(Builder::new(terms))
    }
}

impl<'a> std::ops::Deref for FloatBuilder<'a> {
    type Target = Builder<'a>;

    fn deref(&self) -> &Builder<'a> {
        &self.0
    }
}

#[derive(Default)]
struct Floats {
    /// The parts of each float, by its sort and its image.
    numbers: FxHashMap<(Sort, Term), Float>,
    /// The literal that a term such as `(/ 1 3)` comes to.
    reals: Memo,
    /// The fresh function for the open results of an operator, by the sorts of its last operand and its result.
    open_results: FxHashMap<(Op, [Sort; 2]), Symbol>,
}

/// An application of an operator to floats.
struct Call<'a> {
    op: Op,
    sort: Sort,
    /// The sort of the last operand.
    source: Sort,
    /// The images of all operands.
    words: &'a [Term],
    /// The operands that are floats.
    floats: Vec<Float>,
}

impl Code for Floats {
    fn width(&self, terms: &Terms, sort: Sort) -> Option<u32> {
        if sort == Sort::ROUNDING_MODE {
            return Some(Builder::width_for(MODES.len()));
        }
        Format::of(terms, sort).map(Format::width)
    }

    fn canonical(&mut self, terms: &mut Terms, sort: Sort, word: Term) -> Term {
        let format = Format::of(terms, sort);
        let builder = FloatBuilder::new(terms);
        match format {
            Some(format) => self.image(&builder, sort, format, builder.unpack(format, word)),
            None => builder.clamped(word, MODES.len()),
        }
    }

    fn operate(&mut self, terms: &mut Terms, term: Term, operands: &[Term]) -> Option<Term> {
        let op = terms.op(term);
        let sort = terms.sort(term);
        if matches!(op, Op::Neg | Op::Divide | Op::ToReal) {
            let literals: Vec<_> = operands.iter().map(|&arg| self.reals.image(arg)).collect();
            let literal = terms.fold(terms.head(term), sort, &literals)?;
            self.reals.insert(term, literal);
            return None;
        }
        if let Some(position) = MODES.iter().position(|&mode| mode == op) {
            return Some(terms.bits((position as i64).into(), self.width(terms, sort)?));
        }
        if op.theory() == Theory::Floats && terms.is_literal(term) {
            let word = terms.bits(terms.as_float_bits(term)?, self.width(terms, sort)?);
            return Some(self.canonical(terms, sort, word));
        }
        let source = terms.sort(*terms.args(term).last()?);
        let source_format = Format::of(terms, source);
        let is_general = matches!(op, Op::Eq | Op::Ite | Op::Distinct) && source_format.is_some();
        if op.theory() != Theory::Floats && !is_general {
            return None;
        }
        let floats = self.float_operands(terms, term, operands);
        let call = Call {
            op,
            sort,
            source,
            words: operands,
            floats,
        };
        let format = Format::of(terms, sort);
        let builder = FloatBuilder::new(terms);
        let Some(format) = format else {
            return self.observe(&builder, source_format?, &call);
        };
        let number = self.compute(&builder, format, source_format, &call);
        Some(self.image(&builder, sort, format, number))
    }

    fn decode(&mut self, terms: &mut Terms, sort: Sort, word: Term) -> Term {
        match Format::of(terms, sort) {
            Some(format) => {
                terms.make_indexed(Op::ToFp, &[format.exponent_bits, format.precision], &[word])
            }
            None => {
                let modes = MODES.map(|mode| terms.make(mode, &[]));
                FloatBuilder::new(terms).value_at(&modes, word)
            }
        }
    }

    fn encode(&mut self, terms: &mut Terms, value: Term) -> Term {
        let modes = MODES.map(|mode| terms.make(mode, &[]));
        let format = Format::of(terms, terms.sort(value));
        let builder = FloatBuilder::new(terms);
        match format {
            Some(format) => builder.ite(
                builder.apply(Op::FpIsNan, &[value]),
                builder.nan(format),
                builder.apply(Op::FpToIeeeBv, &[value]),
            ),
            None => builder.position_of(&modes, value),
        }
    }
}

impl Floats {
    fn float_operands(&mut self, terms: &mut Terms, term: Term, images: &[Term]) -> Vec<Float> {
        let mut floats = Vec::new();
        for (position, &word) in images.iter().enumerate() {
            let sort = terms.sort(terms.args(term)[position]);
            if let Some(format) = Format::of(terms, sort) {
                let unpack = || FloatBuilder::new(terms).unpack(format, word);
                floats.push(*self.numbers.entry((sort, word)).or_insert_with(unpack));
            }
        }
        floats
    }

    /// The encoding is a few terms, which only reach the output if a function or an array needs them.
    fn image(
        &mut self,
        builder: &FloatBuilder<'_>,
        sort: Sort,
        format: Format,
        number: Float,
    ) -> Term {
        let word = builder.pack(format, number);
        let is_literal = builder.with(|terms| terms.is_literal(word));
        self.numbers.entry((sort, word)).or_insert_with(|| {
            if is_literal {
                builder.unpack(format, word)
            } else {
                number
            }
        });
        word
    }

    /// A result of `sort` about which nothing is known, but that it depends on `args` alone.
    fn open_result(
        &mut self,
        builder: &FloatBuilder<'_>,
        call: &Call<'_>,
        args: &[Term],
        sort: Sort,
    ) -> Term {
        builder.with(|terms| {
            let params: Vec<_> = args.iter().map(|&arg| terms.sort(arg)).collect();
            let function = *self
                .open_results
                .entry((call.op, [call.source, call.sort]))
                .or_insert_with(|| terms.fresh_symbol("unspecified", &params, sort));
            terms.make(function, args)
        })
    }

    /// The operators that give a float.
    fn compute(
        &mut self,
        b: &FloatBuilder<'_>,
        format: Format,
        source: Option<Format>,
        call: &Call<'_>,
    ) -> Float {
        let mode = || b.mode(call.words[0]);
        let rounded = |number| b.round(format, mode(), number);
        let negated = |x: Float| b.with_sign(x, b.not(x.is_negative));
        match (call.op, &call.floats[..]) {
            (Op::Ite, &[x, y]) => b.either(call.words[0], x, y),
            (Op::FpAbs, &[x]) => b.with_sign(x, Term::FALSE),
            (Op::FpNeg, &[x]) => negated(x),
            (Op::FpAdd, &[x, y]) => b.round_multiple(format, mode(), b.sum(mode(), x, y)),
            (Op::FpSub, &[x, y]) => b.round_multiple(format, mode(), b.sum(mode(), x, negated(y))),
            (Op::FpMul, &[x, y]) => rounded(b.product(x, y)),
            (Op::FpDiv, &[x, y]) => rounded(b.quotient(x, y)),
            (Op::FpFma, &[x, y, z]) => rounded(b.sum(mode(), b.product(x, y), z)),
            (Op::FpSqrt, &[x]) => rounded(b.square_root(x)),
            (Op::FpRem, &[x, y]) => b.remainder(x, y),
            (Op::FpRoundToIntegral, &[x]) => {
                b.limit(format, mode(), b.round_to_unit(format, mode(), x, Some(0)))
            }
            (Op::FpMin | Op::FpMax, &[x, y]) => self.extreme(b, call, x, y),
            (Op::ToFp, &[x]) => b.reformat(source.unwrap_or(format), format, mode(), x),
            (Op::ToFp, []) if call.source == Sort::REAL => {
                rounded(b.float_of_real(format, self.reals.image(call.words[1])))
            }
            (Op::ToFp | Op::ToFpUnsigned, []) if call.words.len() == 2 => {
                let exact = b.float_of_word(call.words[1], call.op == Op::ToFp);
                b.round_multiple(format, mode(), exact)
            }
            (Op::ToFp | Op::FpFromParts, []) => b.unpack(format, b.concat(call.words)),
            _ => unreachable!("sorts have been checked"),
        }
    }

    /// Of two different zeros, either may be the minimum, and that may depend on their order.
    fn extreme(&mut self, b: &FloatBuilder<'_>, call: &Call<'_>, x: Float, y: Float) -> Float {
        let choices = b.with(|terms| terms.sorts.bit_vec(2));
        let choices = self.open_result(b, call, &[], choices);
        let chooses_x = b.ite(x.is_negative, b.bit(choices, 0), b.bit(choices, 1));
        let is_better = match call.op {
            Op::FpMin => b.precedes(x, y),
            _ => b.precedes(y, x),
        };
        let wins = b.ite(b.and(&[x.is_zero, y.is_zero]), chooses_x, is_better);
        b.either(b.or(&[y.is_nan, b.and(&[b.not(x.is_nan), wins])]), x, y)
    }

    /// The operators that take floats of `format`, and give something else.
    fn observe(&mut self, b: &FloatBuilder<'_>, format: Format, call: &Call<'_>) -> Option<Term> {
        let floats = &call.floats;
        let x = floats[0];
        let chain = |link: &dyn Fn(Float, Float) -> Term| {
            let links: Vec<_> = floats
                .windows(2)
                .map(|pair| link(pair[0], pair[1]))
                .collect();
            b.and(&links)
        };
        Some(match call.op {
            Op::Eq => chain(&|x, y| b.are_identical(x, y)),
            Op::Distinct if floats.len() > MAX_PAIRED => return None,
            Op::Distinct => {
                let mut equations = Vec::new();
                for (position, &x) in floats.iter().enumerate() {
                    equations.extend(floats[..position].iter().map(|&y| b.are_identical(x, y)));
                }
                b.none(&equations)
            }
            Op::FpLt | Op::FpLeq | Op::FpGt | Op::FpGeq | Op::FpEq => {
                chain(&|x, y| b.compare(call.op, x, y))
            }
            Op::FpIsNan => x.is_nan,
            Op::FpIsInfinite => x.is_infinite,
            Op::FpIsZero => x.is_zero,
            Op::FpIsNormal => b.and(&[b.is_ordinary(x), b.not(b.is_tiny(format, x))]),
            Op::FpIsSubnormal => b.and(&[b.is_ordinary(x), b.is_tiny(format, x)]),
            Op::FpIsNegative => b.and(&[b.not(x.is_nan), x.is_negative]),
            Op::FpIsPositive => b.none(&[x.is_nan, x.is_negative]),
            Op::FpToIeeeBv => b.ite(x.is_nan, self.some_nan(b, format, call), call.words[0]),
            Op::FpToUbv | Op::FpToSbv | Op::FpToReal => {
                let result = match b.with(|terms| terms.sorts.width(call.sort)) {
                    Some(width) => {
                        let integral = b.round_to_unit(format, b.mode(call.words[0]), x, Some(0));
                        b.word_of_float(integral, width, call.op == Op::FpToSbv)
                    }
                    None => b.real_of_float(x),
                };
                let otherwise = self.open_result(b, call, call.words, call.sort);
                b.ite(result.is_defined, result.value, otherwise)
            }
            _ => unreachable!("sorts have been checked"),
        })
    }

    /// What z3's `fp.to_ieee_bv` gives for NaN: any of its encodings, and always the same.
    fn some_nan(&mut self, b: &FloatBuilder<'_>, format: Format, call: &Call<'_>) -> Term {
        let word = self.open_result(b, call, &[], call.sort);
        b.ite(b.unpack(format, word).is_nan, word, b.nan(format))
    }
}
