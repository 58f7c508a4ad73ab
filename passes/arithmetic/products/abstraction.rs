//! `abstract-products`: puts free functions, with some lemmas, in the place of products, quotients and remainders.
//!
//! ```text
//! (assert (< (* x y) 0))   =>   (assert (< (mul!1 x y) 0)) (assert (or (not (= x 0)) (= (mul!1 x y) 0))) ...
//! ```
//!
//! The operator itself obeys the lemmas, so each model of the input gives one of the output, and `unsat` carries
//! back. A model of the output may give a function wrong values. The pass logs the applications, so that
//! [`refine`](super::refine()) can rule those out.

use indexmap::{IndexMap, IndexSet};

use super::domains::Facts;
use super::lemmas::{Application, Lemmas};
use super::monomial::{Monomial, multiple, number, unknown_divisors};
use super::{images_of, rebuilt};
use crate::lower::logic;
use smelt_core::error::Result;
use smelt_core::pipeline::{Abstraction, Context, Guarantee, Pass, PassInfo, PassOption};
use smelt_core::term::{Memo, Op, Sort, Symbol, Term, Terms, Walk};
use smelt_core::toolkit::{Interval, signed_division};

const WIDTH: PassOption<usize> = PassOption::count(
    "width",
    32,
    "leave alone the bit-vectors that have fewer bits than this",
);

/// The lemmas of one application take about this many terms.
const LEMMA_TERMS: usize = 40;

pub struct AbstractProducts;

impl Pass for AbstractProducts {
    fn info(&self) -> PassInfo {
        let help = "replace products, quotients and remainders by free functions with lemmas";
        PassInfo::new("abstract-products", help, Guarantee::Weaker).with(&WIDTH)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let mut abstractor = Abstractor {
            least_width: WIDTH.get(context.options()),
            ..Abstractor::default()
        };
        let mut blocks = context.blocks();
        let mut walk = Walk::default();
        let mut images = Memo::default();
        let mut all = IndexSet::new();
        let mut fuel = context.fuel(context.operand_budget());
        for block in &mut blocks {
            let originals = context.terms_of(block, &mut walk)?;
            let terms = context.terms_mut();
            for term in originals {
                let image = abstractor.image(terms, term, &images);
                images.insert(term, image.unwrap_or_else(|| rebuilt(terms, term, &images)));
            }
            let assertions = images_of(&block.assertions, &images);
            images.clear();
            if assertions == block.assertions {
                continue;
            }
            block.assertions = assertions;

            let order = context.terms_of(block, &mut walk)?;
            let facts = Facts::of(context.terms_mut(), &block.assertions, &order, &mut fuel);
            let mut applications: IndexSet<_> = order.into_iter().collect();
            applications.retain(|term| abstractor.operators.contains_key(term));
            let mut lemmas = IndexSet::new();
            // The lemmas of a quotient bring further applications.
            let mut next = 0;
            while let Some(&term) = applications.get_index(next) {
                context.spend(LEMMA_TERMS)?;
                let terms = context.terms_mut();
                lemmas.extend(abstractor.lemmas(terms, term, &facts, &mut applications));
                next += 1;
            }
            block.assertions.extend(lemmas);
            all.extend(applications);
        }
        if all.is_empty() {
            return Ok(());
        }
        context.count("application", all.len());
        for term in all {
            context.note_abstraction(Abstraction::new(term, abstractor.operators[&term]));
        }
        context.set_blocks(&blocks)?;
        logic::tighten(context)
    }
}

#[derive(Default)]
struct Abstractor {
    least_width: usize,
    functions: IndexMap<(Op, Sort), Symbol>,
    /// The operator that each application stands for.
    operators: IndexMap<Term, Op>,
}

impl Abstractor {
    /// `None` if `term` keeps its operator. Lemmas could not speak of one that has a bound variable.
    fn image(&mut self, terms: &mut Terms, term: Term, images: &Memo) -> Option<Term> {
        if !terms.is_ground(term) {
            return None;
        }
        if let Some(monomial) = Monomial::of(terms, term) {
            let product = self.chain(terms, Op::Mul, &images_of(&monomial.factors, images));
            return Some(multiple(terms, &monomial.coefficient, product));
        }
        let op = terms.op(term);
        let is_wide = terms.width(term) as usize >= self.least_width;
        let operands = images_of(terms.args(term), images);
        match op {
            Op::BvMul if is_wide => {
                let (mut factors, unknowns): (Vec<_>, Vec<_>) =
                    operands.iter().partition(|&&it| terms.is_literal(it));
                if unknowns.len() < 2 {
                    return None;
                }
                factors.push(self.chain(terms, op, &unknowns));
                Some(match factors[..] {
                    [only] => only,
                    _ => terms.make(op, &factors),
                })
            }
            Op::BvUdiv | Op::BvUrem if is_wide => Some(self.chain(terms, op, &operands)),
            Op::BvSdiv | Op::BvSrem | Op::BvSmod if is_wide => {
                let unsigned =
                    |terms: &mut Terms, op, args: [Term; 2]| self.chain(terms, op, &args);
                Some(signed_division(
                    terms,
                    op,
                    [operands[0], operands[1]],
                    unsigned,
                ))
            }
            _ if unknown_divisors(terms, term).is_empty() => None,
            _ => Some(self.chain(terms, op, &operands)),
        }
    }

    /// `op` over `operands` from the left, with a function for each step that is costly.
    fn chain(&mut self, terms: &mut Terms, op: Op, operands: &[Term]) -> Term {
        let mut result = operands[0];
        for &operand in &operands[1..] {
            let is_shift = terms
                .as_bits(operand)
                .is_some_and(|divisor| divisor.numer().magnitude().count_ones() <= 1);
            result = if is_shift || number(terms, operand).is_some() {
                terms.make(op, &[result, operand])
            } else {
                self.apply(terms, op, [result, operand])
            };
        }
        result
    }

    fn apply(&mut self, terms: &mut Terms, op: Op, mut operands: [Term; 2]) -> Term {
        if op.is_commutative() {
            operands.sort_unstable();
        }
        let sort = terms.sort(operands[0]);
        let stem = match op {
            Op::Mul => "mul",
            Op::Divide => "div",
            _ => op.name(),
        };
        let function = self.functions.entry((op, sort));
        let function = *function.or_insert_with(|| terms.fresh_symbol(stem, &[sort, sort], sort));
        let application = terms.make(function, &operands);
        self.operators.insert(application, op);
        application
    }

    /// The lemmas that `term` starts with. The applications that they bring are added to `applications`.
    fn lemmas(
        &mut self,
        terms: &mut Terms,
        term: Term,
        facts: &Facts,
        applications: &mut IndexSet<Term>,
    ) -> Vec<Term> {
        let application = Application::of(terms, term);
        let operands = [application.left, application.right];
        let op = self.operators[&term];
        let mut lemmas = match op {
            Op::BvMul => Lemmas::about(terms, term).word_product(application),
            Op::BvUdiv => Lemmas::about(terms, term).word_quotient(application),
            Op::BvUrem => Lemmas::about(terms, term).word_remainder(application),
            Op::Mul => product_lemmas(&Lemmas::about(terms, term), application, facts),
            Op::Mod => {
                applications.insert(self.apply(terms, Op::Div, operands));
                Vec::new()
            }
            _ => {
                let product = self.apply(terms, Op::Mul, [application.right, term]);
                let remainder = (op == Op::Div).then(|| self.apply(terms, Op::Mod, operands));
                applications.insert(product);
                applications.extend(remainder);
                Lemmas::about(terms, term).division(application, product, remainder)
            }
        };
        if op.is_commutative() {
            lemmas.push(Lemmas::about(terms, term).commutativity(application));
        }
        lemmas
    }
}

/// The tangents at the corners of the factors' bounds are McCormick's envelope. Zero stands in for a missing bound.
fn product_lemmas(build: &Lemmas, product: Application, facts: &Facts) -> Vec<Term> {
    let ends = |factor| {
        let Interval { lower, upper } = facts.intervals.of(factor);
        [lower, upper].map(Option::unwrap_or_default)
    };
    let mut lemmas = build.product(product);
    for x in ends(product.left) {
        for y in ends(product.right) {
            lemmas.extend(build.tangent(product, &x, &y));
        }
    }
    lemmas
}
