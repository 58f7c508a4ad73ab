//! `int-to-bits`: turns a problem over bounded integers into a Boolean one.
//!
//! ```text
//! (assert (<= 4 x 7)) (assert (= (* 2 x) (+ x 5)))   =>   (assert (and x!0 (not x!1)))
//! ```
//!
//! A constant that the assertions bound becomes its lower bound plus a word of fresh bits, which can take
//! each value in the range. Each term becomes a weighted sum of formulas, added up in as many bits as
//! its range needs. So nothing overflows, and each comparison keeps its truth value. The assertions that gave
//! the bounds are translated like all others.

use rustc_hash::FxHashMap;

use super::adders::{Word, add_weight, adders_for, least_value, power_of_two};
use crate::analysis::{Intervals, Linear, Relation, conjuncts, integer_constraint};
use crate::error::{Error, Result};
use crate::passes::bitblast::Gates;
use crate::passes::simplify::Simplifier;
use crate::pipeline::{Block, Context, Guarantee, Pass, PassInfo, PassOption};
use crate::term::{Memo, Op, Rational, Sort, Symbol, Term, Terms, Walk};

const WIDTH: PassOption<usize> = PassOption::count(
    "width",
    32,
    "refuse a constant that needs more bits than this",
);
const ADDERS: PassOption<usize> = PassOption::count(
    "adders",
    1_000_000,
    "refuse a problem that takes more full adders than this",
);
const BOOLEANS: PassOption<usize> = PassOption::count(
    "booleans",
    0,
    "refuse a problem unless this percentage of its constants is Boolean",
);

pub struct IntToBits;

impl Pass for IntToBits {
    fn info(&self) -> PassInfo {
        let info = PassInfo::new(
            "int-to-bits",
            "replace bounded integers by their bits",
            Guarantee::Equisatisfiable,
        );
        info.with(&WIDTH)
            .with(&ADDERS)
            .with(&BOOLEANS)
            .translating()
            .keeping_logic()
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let mut blocks = context.blocks();
        let (block, problem) = IntegerProblem::of(context, &blocks)?;
        let options = context.options();
        if 100 * problem.booleans
            < BOOLEANS.get(options) * (problem.booleans + problem.constants.len())
        {
            return Err(Error::limit("too few of the constants are Boolean"));
        }
        let terms = context.terms();
        let constraints: Vec<_> = problem
            .formulas
            .iter()
            .filter_map(|&formula| integer_constraint(terms, formula))
            .collect();
        let intervals = Intervals::under(terms, &constraints, problem.walk.order());

        let mut blaster = Blaster {
            adders: ADDERS.get(options),
            ..Blaster::default()
        };
        let mut values = Vec::new();
        for &(constant, symbol) in &problem.constants {
            let range = intervals.of(constant);
            let Some((lower, upper)) = range.ends() else {
                return Err(unbounded(context.terms(), symbol));
            };
            // Where the bounds contradict each other, they still do on one value.
            let width = (upper - lower).max(Rational::ZERO).numer().bits() as usize;
            if width > WIDTH.get(options) {
                return Err(Error::limit(format!(
                    "`{}` needs {width} bits",
                    context.terms().name(symbol)
                )));
            }
            values.push((
                symbol,
                blaster.declare(context.terms_mut(), constant, symbol, lower, width),
            ));
        }
        for &term in problem.walk.order() {
            context.check_cancelled()?;
            if blaster.translate(context.terms_mut(), term).is_none() {
                return Err(Error::limit(format!(
                    "it takes more than {} full adders",
                    ADDERS.get(options)
                )));
            }
        }
        context.count("constants", values.len());
        context.assign_all(values);
        blocks[block].assertions = problem
            .formulas
            .iter()
            .map(|&formula| blaster.formulas.image(formula))
            .collect();
        context.set_blocks(&blocks)
    }
}

/// Assertions over Bool and Int alone, whose integer constants occur nowhere else.
pub struct IntegerProblem {
    pub formulas: Vec<Term>,
    pub walk: Walk,
    pub constants: Vec<(Term, Symbol)>,
    booleans: usize,
}

impl IntegerProblem {
    /// The problem, with the number of its block.
    pub fn of(context: &mut Context<'_>, blocks: &[Block]) -> Result<(usize, Self)> {
        use Op::*;
        let refusal = |message: String| Error::input("inexpressible", message);
        let block = context
            .sole_block(blocks)
            .ok_or_else(|| refusal("the assertions are not all in force together".into()))?;
        let formulas = conjuncts(context.terms_mut(), &blocks[block].assertions);
        let terms = context.terms();
        let mut problem = Self {
            formulas,
            walk: Walk::default(),
            constants: Vec::new(),
            booleans: 0,
        };
        for &formula in &problem.formulas {
            for &term in problem.walk.reach(terms, formula) {
                match (
                    terms.op(term),
                    terms.sort(term),
                    context.local_constant(term, block),
                ) {
                    (Apply, Sort::INT, Some(symbol)) => problem.constants.push((term, symbol)),
                    (Apply, Sort::BOOL, _) if terms.args(term).is_empty() => problem.booleans += 1,
                    (
                        True | False | Not | And | Or | Implies | Xor | Eq | Distinct | Le | Lt
                        | Ge | Gt,
                        ..,
                    ) => {}
                    (Ite | Number | Add | Sub | Neg | Mul, Sort::BOOL | Sort::INT, _) => {}
                    _ => {
                        return Err(refusal(format!(
                            "{} is asked about, or is no polynomial over Int",
                            terms.excerpt(term)
                        )));
                    }
                }
            }
        }
        if problem
            .walk
            .order()
            .iter()
            .all(|&term| terms.sort(term) == Sort::BOOL)
        {
            return Err(refusal("the assertions have no integers".into()));
        }
        Ok((block, problem))
    }
}

pub fn unbounded(terms: &Terms, symbol: Symbol) -> Error {
    Error::input(
        "inexpressible",
        format!(
            "the assertions give `{}` no finite range",
            terms.name(symbol)
        ),
    )
}

#[derive(Default)]
struct Blaster {
    formulas: Memo,
    /// Each integer term, as a weighted sum of formulas.
    sums: FxHashMap<Term, Linear>,
    /// How many more full adders may be built.
    adders: usize,
    simplifier: Simplifier,
}

impl Blaster {
    /// Gives `constant` its bits, and returns its value in terms of them.
    fn declare(
        &mut self,
        terms: &mut Terms,
        constant: Term,
        symbol: Symbol,
        lower: &Rational,
        width: usize,
    ) -> Term {
        let bits: Vec<_> = (0..width)
            .map(|_| terms.fresh_constant_like(symbol, Sort::BOOL))
            .collect();
        let zero = terms.int(0);
        let mut summands = vec![zero, terms.number(lower.clone(), Sort::INT)];
        for (position, &bit) in bits.iter().enumerate() {
            let weight = terms.number(power_of_two(position), Sort::INT);
            summands.push(terms.ite(bit, weight, zero));
        }
        self.sums.insert(
            constant,
            Word {
                bits,
                offset: lower.clone(),
            }
            .to_sum(terms),
        );
        terms.make(Op::Add, &summands)
    }

    fn spend(&mut self, adders: usize) -> Option<()> {
        self.adders = self.adders.checked_sub(adders)?;
        Some(())
    }

    fn word(&mut self, terms: &mut Terms, sum: &Linear, offset: Rational) -> Option<Word> {
        self.spend(adders_for(sum) + sum.constant.bits() as usize / 8)?;
        Some(Word::of(terms, sum, offset))
    }

    /// Two sums as words that can be compared bit by bit.
    fn aligned(&mut self, terms: &mut Terms, left: &Linear, right: &Linear) -> Option<[Word; 2]> {
        let offset = least_value(left).min(least_value(right));
        Some([
            self.word(terms, left, offset.clone())?,
            self.word(terms, right, offset)?,
        ])
    }

    fn translate(&mut self, terms: &mut Terms, term: Term) -> Option<()> {
        let args = terms.args(term).to_vec();
        if terms.sort(term) == Sort::INT {
            if terms.op(term) != Op::Apply {
                let sum = self.sum(terms, term, &args)?;
                self.sums.insert(term, sum);
            }
            return Some(());
        }
        let image = match args.first() {
            Some(&first) if terms.sort(first) == Sort::INT => {
                self.comparisons(terms, terms.op(term), &args)?
            }
            _ => {
                let images: Vec<_> = args.iter().map(|&arg| self.formulas.image(arg)).collect();
                self.simplifier.rebuild(terms, term, &images)
            }
        };
        self.formulas.insert(term, image);
        Some(())
    }

    fn sum(&mut self, terms: &mut Terms, term: Term, args: &[Term]) -> Option<Linear> {
        let op = terms.op(term);
        match op {
            Op::Number => Some(Linear {
                monomials: Vec::new(),
                constant: terms.as_number(term)?,
            }),
            Op::Ite => {
                let condition = self.formulas.image(args[0]);
                let [then, otherwise] = self.aligned(
                    terms,
                    &self.sums[&args[1]].clone(),
                    &self.sums[&args[2]].clone(),
                )?;
                let width = then.bits.len().max(otherwise.bits.len());
                let bits = (0..width).map(|position| {
                    Gates(terms).ite(condition, then.bit(position), otherwise.bit(position))
                });
                Some(
                    Word {
                        bits: bits.collect(),
                        offset: then.offset,
                    }
                    .to_sum(terms),
                )
            }
            Op::Mul => {
                let mut product = self.sums[&args[0]].clone();
                for factor in &args[1..] {
                    product = self.product(terms, &product, &self.sums[factor].clone())?;
                }
                Some(product)
            }
            _ => {
                let mut total = Linear::default();
                for (position, arg) in args.iter().enumerate() {
                    let mut summand = self.sums[arg].clone();
                    self.spend(summand.monomials.len().div_ceil(8))?;
                    if op == Op::Neg || (op == Op::Sub && position > 0) {
                        summand.scale(&Rational::MINUS_ONE);
                    }
                    total.constant = &total.constant + &summand.constant;
                    total.monomials.append(&mut summand.monomials);
                }
                total.merge();
                Some(total)
            }
        }
    }

    fn product(&mut self, terms: &mut Terms, left: &Linear, right: &Linear) -> Option<Linear> {
        let size = |sum: &Linear| {
            sum.monomials
                .iter()
                .map(|(_, weight)| weight.bits())
                .fold(sum.constant.bits(), u64::max)
        };
        self.spend((size(left) + size(right)) as usize / 8)?;
        for (constant, other) in [(left, right), (right, left)] {
            if constant.monomials.is_empty() {
                let mut scaled = other.clone();
                scaled.scale(&constant.constant);
                scaled.merge();
                return Some(scaled);
            }
        }
        let left = self.word(terms, left, least_value(left))?.to_sum(terms);
        let right = self.word(terms, right, least_value(right))?.to_sum(terms);
        self.spend(left.monomials.len() * right.monomials.len())?;
        let with_constant = |sum: Linear| {
            sum.monomials
                .into_iter()
                .chain([(Term::TRUE, sum.constant)])
                .collect::<Vec<_>>()
        };
        let right = with_constant(right);
        let mut product = Linear::default();
        for (a, a_weight) in with_constant(left) {
            for (b, b_weight) in &right {
                let both = Gates(terms).and(a, *b);
                add_weight(terms, &mut product, both, &a_weight * b_weight);
            }
        }
        product.merge();
        Some(product)
    }

    fn comparisons(&mut self, terms: &mut Terms, op: Op, args: &[Term]) -> Option<Term> {
        let mut parts = Vec::new();
        for (position, &left) in args.iter().enumerate() {
            let partners = if op == Op::Distinct { args.len() } else { 1 };
            for &right in args[position + 1..].iter().take(partners) {
                let holds = self.comparison(
                    terms,
                    if op == Op::Distinct { Op::Eq } else { op },
                    left,
                    right,
                )?;
                parts.push(terms.signed(holds, op != Op::Distinct));
            }
        }
        Some(terms.and(&parts))
    }

    /// The positive weights of the difference go to one side and the negative ones to the other.
    fn comparison(&mut self, terms: &mut Terms, op: Op, left: Term, right: Term) -> Option<Term> {
        self.spend(1)?;
        let (relation, sign) = Relation::of(op)?;
        let mut difference = self.sums[&left].plus(&Rational::MINUS_ONE, &self.sums[&right]);
        difference.scale(&sign);
        if relation == Relation::Lt {
            difference.constant = &difference.constant + &Rational::ONE;
        }
        let (added, subtracted) = difference
            .monomials
            .into_iter()
            .partition(|(_, weight)| !weight.is_negative());
        let lesser = Linear {
            monomials: added,
            constant: difference.constant,
        };
        let mut greater = Linear {
            monomials: subtracted,
            constant: Rational::ZERO,
        };
        greater.scale(&Rational::MINUS_ONE);
        let [lesser, greater] = self.aligned(terms, &lesser, &greater)?;
        Some(if relation == Relation::Eq {
            lesser.equals(terms, &greater)
        } else {
            lesser.is_at_most(terms, &greater)
        })
    }
}
