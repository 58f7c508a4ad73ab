//! `purify`: puts fresh symbols, with lemmas that define them, for operators that have no closed form.
//!
//! ```text
//! (assert (= (mod x 3) 1))   =>   (assert (= r!2 1)) (assert (and (= x (+ (* 3 q!1) r!2)) (<= 0 r!2) (< r!2 3)))
//! ```
//!
//! The standard's linear logics have no `div`, `mod` or `abs`, so in a linear script these go. The lemma is the standard's
//! definition of a quotient and a remainder. z3's `fp.to_ieee_bv` becomes a function that inverts `to_fp`. That leaves
//! it a choice only among the encodings of NaN, as z3 has.

use rustc_hash::FxHashMap;

use super::lemmas::{closed_terms, entrances};
use super::translation;
use smelt_core::backend::Trait;
use smelt_core::error::Result;
use smelt_core::pipeline::{Context, Pass, PassInfo, Translation};
use smelt_core::script::Logic;
use smelt_core::term::{Op, Sort, SortKind, Symbol, Term, Terms};

pub struct Purify;

impl Pass for Purify {
    fn info(&self) -> PassInfo {
        translation(
            "purify",
            "define linear div and mod, and fp.to_ieee_bv, by lemmas",
        )
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let (backend, census) = (context.backend(), context.census());
        let whole = 0..context.view().commands.len();
        let divisions = !backend.has(Trait::LinearDivision)
            && [Op::Div, Op::Mod, Op::Abs]
                .into_iter()
                .any(|op| census.has(op))
            && !context.needs(whole).logic.has(Logic::NONLINEAR);
        let encodings = census.has(Op::FpToIeeeBv)
            && !backend.has_operator("fp.to_ieee_bv")
            && !keeps_an_encoding(context);
        if !divisions && !encodings {
            return Ok(());
        }
        let goes = |terms: &Terms, term| match (terms.op(term), terms.args(term)) {
            (Op::Abs, _) => divisions,
            _ if !terms.is_ground(term) => false,
            (Op::Div | Op::Mod, &[_, divisor]) => {
                divisions && terms.as_number(divisor).is_some_and(|it| !it.is_zero())
            }
            (op, _) => encodings && op == Op::FpToIeeeBv,
        };
        let entrances = entrances(context, goes);
        let mut purifier = Purifier {
            lemmas: entrances
                .iter()
                .map(|&(_, term)| (term, Term::TRUE))
                .collect(),
            entrances,
            ..Purifier::default()
        };
        context.count("defined", purifier.lemmas.len());
        context.translate(&mut purifier)
    }
}

/// Whether some `fp.to_ieee_bv` cannot be replaced. It could then differ on NaN from the function that replaces the others.
fn keeps_an_encoding(context: &Context<'_>) -> bool {
    let is_encoding = |terms: &Terms, term| terms.op(term) == Op::FpToIeeeBv;
    let bound = entrances(context, |terms, term| {
        is_encoding(terms, term) && !terms.is_ground(term)
    });
    !bound.is_empty()
        || closed_terms(context)
            .iter()
            .any(|&term| is_encoding(context.terms(), term))
}

#[derive(Default)]
struct Purifier {
    entrances: Vec<(usize, Term)>,
    /// The lemma of each term that goes.
    lemmas: FxHashMap<Term, Term>,
    /// The quotient and the remainder of each dividend and divisor.
    divisions: FxHashMap<[Term; 2], [Term; 2]>,
    encoders: FxHashMap<Sort, Symbol>,
}

impl Purifier {
    /// The result of `term`, which is a `div` or a `mod` of these operands, and the lemma that defines it.
    fn divide(
        &mut self,
        terms: &mut Terms,
        term: Term,
        [dividend, divisor]: [Term; 2],
    ) -> (Term, Term) {
        let [quotient, remainder] =
            *self
                .divisions
                .entry([dividend, divisor])
                .or_insert_with(|| {
                    [("q", Op::Div), ("r", Op::Mod)].map(|(stem, op)| {
                        let constant = terms.fresh_constant(stem, Sort::INT);
                        let value = terms.make(op, &terms.operands(term));
                        terms.note_witness(constant, value);
                        constant
                    })
                });
        let multiple = terms.make(Op::Mul, &[divisor, quotient]);
        let sum = terms.make(Op::Add, &[multiple, remainder]);
        let (zero, size) = (terms.int(0), terms.make_folded(Op::Abs, &[divisor]));
        let lemma = [
            terms.eq(dividend, sum),
            terms.make(Op::Le, &[zero, remainder]),
            terms.make(Op::Lt, &[remainder, size]),
        ];
        let result = if terms.op(term) == Op::Div {
            quotient
        } else {
            remainder
        };
        (result, terms.and(&lemma))
    }

    /// The encoding of `float`, which is a word of `sort`, and the lemma that it is one.
    fn encode(&mut self, terms: &mut Terms, float: Term, sort: Sort) -> (Term, Term) {
        let format = terms.sort(float);
        let SortKind::Float(exponent, precision) = terms.sorts.kind(format) else {
            unreachable!("the operand of fp.to_ieee_bv is a float")
        };
        let encoder = *self
            .encoders
            .entry(format)
            .or_insert_with(|| terms.fresh_symbol("encoding", &[format], sort));
        let word = terms.make(encoder, &[float]);
        let decoded = terms.make_indexed(Op::ToFp, &[exponent, precision], &[word]);
        (word, terms.eq(decoded, float))
    }
}

impl Translation for Purifier {
    fn symbol(&mut self, _: &mut Terms, _: Symbol) -> Option<Vec<Symbol>> {
        None
    }

    fn term(&mut self, terms: &mut Terms, term: Term, operands: &[Term]) -> Term {
        if !self.lemmas.contains_key(&term) {
            return terms.rebuild(term, operands);
        }
        let (image, lemma) = match (terms.op(term), operands) {
            (Op::Abs, &[number]) => (super::operators::absolute(terms, number), Term::TRUE),
            (_, &[dividend, divisor]) => self.divide(terms, term, [dividend, divisor]),
            _ => self.encode(terms, operands[0], terms.sort(term)),
        };
        self.lemmas.insert(term, lemma);
        image
    }

    fn lemmas(&mut self, _: &mut Terms) -> Option<Vec<(usize, Term)>> {
        let lemmas = self
            .entrances
            .iter()
            .map(|(block, term)| (*block, self.lemmas[term]));
        Some(
            indexmap::IndexSet::<_>::from_iter(lemmas)
                .into_iter()
                .collect(),
        )
    }

    fn values(&mut self, _: &mut Terms) -> Vec<Term> {
        Vec::new()
    }
}
