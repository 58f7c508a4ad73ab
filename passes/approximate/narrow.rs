//! `narrow`: lets bit-vector and floating-point constants take only the values that few bits can hold.
//!
//! ```text
//! (declare-const x (_ BitVec 64)) (assert (p x))   =>   (declare-const x!1 (_ BitVec 8)) (assert (p ((_ sign_extend 56) x!1)))
//! ```
//!
//! All operators keep their widths, so a model of the output is one of the input, and `sat` carries back. A float is
//! put together from the bits of a short word, since some solvers know only the standard formats.

use indexmap::IndexMap;

use smelt_core::error::{Error, Result};
use smelt_core::pipeline::{
    Context, Guarantee, Options, Pass, PassInfo, PassOption, Reach, Translation,
};
use smelt_core::term::{Op, Rational, SortKind, Symbol, Term, Terms, Walk};
use smelt_core::toolkit::ones;

const WIDTH: PassOption<usize> = PassOption::count(
    "width",
    8,
    "how many bits a bit-vector, or the significand of a float, keeps",
);
const SIGNED: PassOption<bool> = PassOption::flag(
    "signed",
    true,
    "extend a bit-vector by its sign; false extends it by zeros",
);

/// With fewer bits of exponent, a float could not be both above and below 1.
const LEAST_EXPONENT: u32 = 3;

pub struct Narrow;

impl Pass for Narrow {
    fn info(&self) -> PassInfo {
        let help = "let bit-vector and floating-point constants take only values of few bits";
        PassInfo::new("narrow", help, Guarantee::Stronger)
            .with(&WIDTH)
            .with(&SIGNED)
    }

    fn check(&self, options: &Options<'_>) -> Result<()> {
        if WIDTH.get(*options) == 0 {
            return Err(Error::usage("the width must be at least 1"));
        }
        Ok(())
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let width = u32::try_from(WIDTH.get(context.options())).unwrap_or(u32::MAX);
        let is_signed = SIGNED.get(context.options());
        let frozen = context.frozen();
        let mut walk = Walk::default();
        for root in context.roots(Reach::Open).terms {
            walk.reach(context.terms(), root);
        }
        let terms = context.terms_mut();
        let mut narrowed = IndexMap::new();
        for &term in walk.order() {
            let Some(symbol) = frozen.loose_constant(terms, term) else {
                continue;
            };
            let short = match terms.sorts.kind(terms.sort(term)) {
                _ if terms.info(symbol).generic => None,
                SortKind::BitVec(bits) => word(terms, symbol, bits, width, is_signed),
                SortKind::Float(exponent, precision) => {
                    float(terms, symbol, exponent, precision, width)
                }
                _ => None,
            };
            if let Some(short) = short {
                narrowed.insert(symbol, short);
            }
        }
        if narrowed.is_empty() {
            return Ok(());
        }
        context.count("constant", narrowed.len());
        context.translate(&mut Narrowing(narrowed))
    }
}

/// A short constant, and the value of the long one in terms of it.
struct Short {
    constant: Term,
    value: Term,
}

fn fresh_word(terms: &mut Terms, like: Symbol, width: u32) -> Term {
    let sort = terms.sorts.bit_vec(width);
    terms.fresh_constant_like(like, sort)
}

fn word(
    terms: &mut Terms,
    symbol: Symbol,
    bits: u32,
    width: u32,
    is_signed: bool,
) -> Option<Short> {
    if bits <= width {
        return None;
    }
    let constant = fresh_word(terms, symbol, width);
    let op = if is_signed {
        Op::SignExtend
    } else {
        Op::ZeroExtend
    };
    let value = terms.make_indexed(op, &[bits - width], &[constant]);
    Some(Short { constant, value })
}

/// The float keeps its sign, the leading bits of its fraction, and the exponents nearest to that of 1.
fn float(
    terms: &mut Terms,
    symbol: Symbol,
    exponent: u32,
    precision: u32,
    width: u32,
) -> Option<Short> {
    let fraction = precision - 1;
    let kept_fraction = fraction.min(width);
    let kept_exponent = exponent.min(LEAST_EXPONENT + width / 2);
    if kept_fraction == fraction && kept_exponent == exponent {
        return None;
    }
    let top = kept_exponent + kept_fraction;
    let constant = fresh_word(terms, symbol, top + 1);
    let mut field = |high, low| terms.make_indexed(Op::Extract, &[high, low], &[constant]);
    let sign = field(top, top);
    let short_exponent = field(top - 1, kept_fraction);
    let mut long_fraction = field(kept_fraction - 1, 0);
    if kept_fraction < fraction {
        let zeros = terms.bits(Rational::ZERO, fraction - kept_fraction);
        long_fraction = terms.make(Op::Concat, &[long_fraction, zeros]);
    }
    let long_exponent = rebiased(terms, short_exponent, exponent);
    let value = terms.make(Op::FpFromParts, &[sign, long_exponent, long_fraction]);
    Some(Short { constant, value })
}

/// The exponent of `width` bits that means what `short` does. All zeros and all ones stay so, which keeps zero,
/// the infinities and NaN.
fn rebiased(terms: &mut Terms, short: Term, width: u32) -> Term {
    let kept = terms.width(short);
    if kept == width {
        return short;
    }
    let high = terms.make_indexed(Op::Extract, &[kept - 1, kept - 1], &[short]);
    let low = terms.make_indexed(Op::Extract, &[kept - 2, 0], &[short]);
    let extremes = [Rational::ZERO, Rational::from_integer(ones(kept))].map(|value| {
        let extreme = terms.bits(value, kept);
        terms.eq(short, extreme)
    });
    let is_extreme = terms.or(&extremes);
    let inverse = terms.make(Op::BvNot, &[high]);
    let filler = terms.ite(is_extreme, high, inverse);
    let middle = terms.make_indexed(Op::Repeat, &[width - kept], &[filler]);
    let upper = terms.make(Op::Concat, &[high, middle]);
    terms.make(Op::Concat, &[upper, low])
}

struct Narrowing(IndexMap<Symbol, Short>);

impl Translation for Narrowing {
    fn symbol(&mut self, terms: &mut Terms, symbol: Symbol) -> Option<Vec<Symbol>> {
        let short = self.0.get(&symbol)?;
        Some(Vec::from_iter(terms.symbol(short.constant)))
    }

    fn term(&mut self, terms: &mut Terms, term: Term, operands: &[Term]) -> Term {
        match terms.free_constant(term).and_then(|it| self.0.get(&it)) {
            Some(short) => short.value,
            None => terms.rebuild(term, operands),
        }
    }

    fn values(&mut self, terms: &mut Terms) -> Vec<Term> {
        let define =
            |(&symbol, short): (&Symbol, &Short)| terms.definition(symbol, &[], short.value);
        self.0.iter().map(define).collect()
    }
}
