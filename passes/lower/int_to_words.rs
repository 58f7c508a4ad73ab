//! `int-to-words`: replaces bounded integers by bit-vectors.
//!
//! ```text
//! (assert (<= 0 x 5)) (assert (= (* x x) 9))   =>   x!1 has 4 bits, and (bvmul ...) of it has 8
//! ```
//!
//! Each constant becomes a signed word that holds the range which the assertions give it, so no model is lost. Each other
//! term gets a width that holds its value for any values of those words, so nothing overflows, and no model is gained.

use indexmap::IndexMap;

use super::lemmas::one_problem;
use super::translation;
use crate::encode::recode::{forget_sorts, is_frozen, refusal};
use smelt_core::error::{Error, Result};
use smelt_core::pipeline::{Context, Pass, PassInfo, Translation};
use smelt_core::script::Command;
use smelt_core::term::{Op, Rational, Sort, Symbol, Term, Terms};
use smelt_core::toolkit::{Builder, Interval, Intervals, integer_constraint, signed_comparison};

/// Bounds travel one constraint further in each round.
const ROUNDS: usize = 32;

pub struct IntToWords;

impl Pass for IntToWords {
    fn info(&self) -> PassInfo {
        translation(
            "int-to-words",
            "replace bounded integers by bit-vectors that never overflow",
        )
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        if !context.terms().may_have_sort(Sort::INT) {
            return Ok(());
        }
        let Some((_, all)) = one_problem(context) else {
            return Err(refusal("integers can be lowered for one query only"));
        };
        let mut words = Words {
            ranges: asserted_ranges(context, &all),
            ..Words::default()
        };
        let (terms, frozen) = (context.terms(), context.frozen());
        let mut exact = Intervals::default();
        for &term in all.iter().filter(|&&term| terms.sort(term) == Sort::INT) {
            if terms
                .free_constant(term)
                .is_some_and(|symbol| frozen.holds(symbol))
            {
                return Err(is_frozen(terms, term));
            }
            match words.leaf_width(terms, term) {
                Some(width) => exact.narrow(term, Interval::of_signed_words(width)),
                None => exact.follow(terms, term),
            };
            if width_for(&exact.of(term)).is_none() {
                return Err(refusal(format!(
                    "smelt finds no bounds for {}",
                    terms.excerpt(term)
                )));
            }
        }
        words.exact = exact;
        context.translate(&mut words)?;
        if let Some(failure) = words.failure {
            return Err(failure);
        }
        context.count("constants", words.constants.len());
        context.drop_unused(|command| matches!(command, Command::Declare(_)));
        forget_sorts(context)
    }
}

/// The ranges that the assertions without a name imply. A core may leave a named one out.
fn asserted_ranges(context: &mut Context<'_>, all: &[Term]) -> Intervals {
    let frozen = context.frozen();
    let unnamed = context
        .view()
        .commands
        .iter()
        .filter(|it| matches!(it, Command::Assert { name: None, .. }));
    let assertions: Vec<_> = unnamed
        .filter_map(|&command| frozen.open_assertion(command))
        .collect();
    let mut fuel = context.fuel(context.budget());
    let terms = context.terms_mut();
    let mut constraints = Vec::new();
    for conjunct in smelt_core::analysis::conjuncts(terms, &assertions) {
        let atoms = match terms.op(conjunct) {
            op @ (Op::Le | Op::Lt | Op::Ge | Op::Gt | Op::Eq) => {
                terms.pairwise(op, &terms.operands(conjunct))
            }
            _ => vec![conjunct],
        };
        constraints.extend(
            atoms
                .into_iter()
                .filter_map(|atom| integer_constraint(terms, atom, &mut fuel)),
        );
    }
    Intervals::after_rounds(terms, &constraints, all, ROUNDS)
}

/// A width whose signed words hold `range`, if that is bounded.
fn width_for(range: &Interval) -> Option<u32> {
    let (lower, upper) = range.ends()?;
    let magnitude = |end: &Rational| {
        if end.is_negative() {
            (&-end - &Rational::ONE).numer().bits()
        } else {
            end.numer().bits()
        }
    };
    Some(1 + magnitude(lower).max(magnitude(upper)) as u32)
}

#[derive(Default)]
struct Words {
    /// The ranges in models of the input, and those for any values of the new constants.
    ranges: Intervals,
    exact: Intervals,
    /// Each constant that goes, with its word.
    constants: IndexMap<Symbol, Term>,
    failure: Option<Error>,
}

impl Words {
    /// The width of an integer whose range does not follow from those of its operands.
    fn leaf_width(&self, terms: &Terms, term: Term) -> Option<u32> {
        match terms.op(term) {
            Op::Bv2Nat | Op::UbvToInt => Some(terms.width(terms.args(term)[0]) + 1),
            Op::SbvToInt => Some(terms.width(terms.args(term)[0])),
            _ => terms
                .free_constant(term)
                .and_then(|_| width_for(&self.ranges.of(term))),
        }
    }

    fn integer(&mut self, terms: &mut Terms, term: Term, args: &[Term]) -> Option<Term> {
        let width = width_for(&self.exact.of(term))?;
        if let Some(symbol) = terms.free_constant(term) {
            let sort = terms.sorts.bit_vec(width);
            let word = terms.fresh_constant_like(symbol, sort);
            let witness = terms.make_indexed(Op::Int2Bv, &[width], &[term]);
            terms.note_witness(word, witness);
            self.constants.insert(symbol, word);
            return Some(word);
        }
        let (op, number) = (terms.op(term), terms.as_number(term));
        let build = Builder::new(terms);
        // The result fits, so to cut an operand to its width changes nothing.
        let modular = |op| {
            args.iter()
                .map(|&arg| build.sign_resized(arg, width))
                .reduce(|a, b| build.apply(op, &[a, b]))
        };
        let word = match (op, args) {
            (Op::Number, _) => build.literal(number?.numer(), width),
            (Op::Add, _) => modular(Op::BvAdd)?,
            (Op::Sub, _) => modular(Op::BvSub)?,
            (Op::Mul, _) => modular(Op::BvMul)?,
            (Op::Neg, &[word]) => build.apply(Op::BvNeg, &[build.sign_resized(word, width)]),
            (Op::Abs, &[word]) => {
                build.negated_if(build.top_bit(word), build.sign_resized(word, width))
            }
            (Op::Ite, &[condition, then, otherwise]) => build.choose(condition, then, otherwise),
            // Only a positive literal as the divisor gives these two a range.
            (Op::Mod, &[a, b]) => build.apply(Op::BvSmod, &build.aligned(a, b, 0)),
            (Op::Div, &[a, b]) => {
                let multiple = build.minus(a, build.apply(Op::BvSmod, &build.aligned(a, b, 0)));
                build.apply(Op::BvSdiv, &build.aligned(multiple, b, 0))
            }
            (Op::Bv2Nat | Op::UbvToInt, &[word]) => build.natural(word),
            (Op::SbvToInt, &[word]) => word,
            _ => return None,
        };
        Some(build.sign_resized(word, width))
    }
}

/// The image of `term`, which takes integers and is none.
fn consumer(terms: &mut Terms, term: Term, args: &[Term]) -> Option<Term> {
    let widths: Option<Vec<_>> = args
        .iter()
        .map(|&arg| terms.sorts.width(terms.sort(arg)))
        .collect();
    let width = widths?.into_iter().max()?;
    let (op, own_width) = (terms.op(term), terms.width(term));
    let build = Builder::new(terms);
    let words: Vec<_> = args
        .iter()
        .map(|&arg| build.sign_resized(arg, width))
        .collect();
    let comparison = match op {
        Op::Int2Bv | Op::IntToBv => return Some(build.sign_resized(args[0], own_width)),
        Op::Eq | Op::Distinct => return Some(build.apply(op, &words)),
        _ => signed_comparison(op)?,
    };
    Some(build.and(&Vec::from_iter(
        words.windows(2).map(|pair| build.apply(comparison, pair)),
    )))
}

impl Translation for Words {
    fn symbol(&mut self, _: &mut Terms, _: Symbol) -> Option<Vec<Symbol>> {
        None
    }

    fn term(&mut self, terms: &mut Terms, term: Term, operands: &[Term]) -> Term {
        let is_integer = |&part: &Term| terms.sort(part) == Sort::INT;
        let image = match self.failure {
            Some(_) => return term,
            None if is_integer(&term) => self.integer(terms, term, operands),
            None if terms.args(term).iter().any(is_integer) => consumer(terms, term, operands),
            None => return terms.rebuild(term, operands),
        };
        image.unwrap_or_else(|| {
            self.failure = Some(refusal(format!(
                "{} has no counterpart on words",
                terms.excerpt(term)
            )));
            term
        })
    }

    fn lemmas(&mut self, _: &mut Terms) -> Option<Vec<(usize, Term)>> {
        self.failure.is_none().then(Vec::new)
    }

    fn values(&mut self, terms: &mut Terms) -> Vec<Term> {
        let value = |(&symbol, &word): (&Symbol, &Term)| {
            let value = terms.make(Op::SbvToInt, &[word]);
            terms.definition(symbol, &[], value)
        };
        self.constants.iter().map(value).collect()
    }
}
