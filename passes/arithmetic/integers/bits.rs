//! `int-to-bits`: turns a problem over bounded integers into a Boolean one.
//!
//! ```text
//! (assert (<= 4 x 7)) (assert (= (* 2 x) (+ x 5)))   =>   (assert (and x!0 (not x!1)))
//! ```
//!
//! A constant that the assertions bound becomes a word of fresh bits, which can take each value in its range.
//! Each term is computed in as many bits as its own range needs, so each comparison keeps its truth value.
//!
//! With `guess`, a constant without such a range gets a small one, a real becomes a number with a fixed point, and
//! divisors are taken not to be 0. Each model of the result is still one of the input, but some are lost.

use rustc_hash::{FxHashMap, FxHashSet};

use super::adders::width_from;
use super::circuits::{Circuits, minus, number, times};
use super::problem::{
    Problem, SUMMANDS, finite, guessed, is_pseudo_boolean, likely_naturals, unbounded,
};
use crate::encode::recode::refusal;
use smelt_core::analysis::{Constraint, Linear, Relation};
use smelt_core::error::{Error, Result};
use smelt_core::pipeline::{Context, Guarantee, Options, Pass, PassInfo, PassOption, Requires};
use smelt_core::term::{Basis, Memo, Op, Rational, Sort, Symbol, Term, Terms};
use smelt_core::toolkit::{Interval, Intervals, Simplifier, integer_constraint, power_of_two};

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
const GUESS: PassOption<usize> = PassOption::count(
    "guess",
    0,
    "give this many bits to a constant that would be refused; only `sat` then carries back",
);
const FRACTION: PassOption<usize> = PassOption::count(
    "fraction",
    1,
    "how many of the guessed bits of a real are after the point",
);

/// A product of two such words is a million adders.
const MAX_GUESS: usize = 1024;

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
            .guessing_with(&GUESS)
            .with(&FRACTION)
            .waiving(Requires::COMPUTABLE_VALUES)
            .requiring(Requires::ROOM)
    }

    fn check(&self, options: &Options<'_>) -> Result<()> {
        if GUESS.get(*options).max(FRACTION.get(*options)) > MAX_GUESS {
            return Err(Error::usage(format!(
                "`guess` and `fraction` are at most {MAX_GUESS}"
            )));
        }
        Ok(())
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let (mut blocks, problem) = Problem::of(context)?;
        let options = context.options();
        if 100 * problem.booleans
            < BOOLEANS.get(options) * (problem.booleans + problem.constants.len())
        {
            return Err(Error::limit("too few of the constants are Boolean"));
        }
        let mut blaster = Blaster::new(context, &problem);
        let mut values = Vec::new();
        for &(constant, symbol) in &problem.constants {
            blaster.declare(context.terms_mut(), constant, symbol)?;
            if context.keeps_values() {
                values.push((symbol, blaster.value(context.terms_mut(), constant)));
            }
        }
        for &term in problem.walk.order() {
            context.check_cancelled()?;
            blaster.check_divisors(context.terms(), term)?;
            let translated = blaster.translate(context.terms_mut(), term);
            translated.ok_or_else(|| too_large(options))?;
        }
        if blaster.has_guessed {
            context.claim(Guarantee::Stronger);
        }
        context.count("constants", problem.constants.len());
        context.eliminate_all(values)?;
        let images = problem
            .formulas
            .iter()
            .map(|&formula| blaster.formulas.image(formula));
        blocks[problem.block].assertions = images.chain(blaster.circuits.conditions).collect();
        context.set_blocks(&blocks)
    }
}

fn too_large(options: Options<'_>) -> Error {
    Error::limit(format!(
        "it takes more than {} full adders",
        ADDERS.get(options)
    ))
}

struct Blaster<'a> {
    options: Options<'a>,
    /// The asserted ranges of constants. The range of a real is counted in its last places.
    intervals: Intervals,
    /// The terms that are asserted not to be 0.
    nonzero: FxHashSet<Term>,
    /// The constants whose guessed range starts at 0.
    naturals: FxHashSet<Term>,
    has_guessed: bool,
    formulas: Memo,
    sums: FxHashMap<Term, Linear>,
    circuits: Circuits,
    simplifier: Simplifier,
}

/// A bound that `literal` puts on one real, as a constraint on the number of its last places.
fn real_bound(terms: &Terms, literal: Term, last_place: &Rational) -> Option<Constraint> {
    let (atom, positive) = terms.unsigned(literal);
    let mut bound = Constraint::of(terms, atom, positive, &mut { SUMMANDS })?;
    let [(real, coefficient)] = &mut bound.form.monomials[..] else {
        return None;
    };
    if terms.sort(*real) != Sort::REAL {
        return None;
    }
    *coefficient = &*coefficient * last_place;
    bound.sort = Sort::INT;
    bound.normalize().is_none().then_some(bound)
}

/// The term that `literal` says is not 0.
fn nonzero_term(terms: &Terms, literal: Term) -> Option<Term> {
    let (atom, positive) = terms.unsigned(literal);
    let [left, right] = terms.matches(atom, if positive { Op::Distinct } else { Op::Eq })?;
    let is_zero = |side| terms.as_number(side).is_some_and(|value| value.is_zero());
    if is_zero(left) {
        Some(right)
    } else {
        is_zero(right).then_some(left)
    }
}

/// From the heaviest of the `bits` down, each adds its weight if what is left of `constant` reaches that.
fn note_witnesses(terms: &mut Terms, constant: Term, mut bits: Linear) {
    let negative = bits
        .monomials
        .iter()
        .filter(|(_, weight)| weight.is_negative());
    let least = negative.fold(bits.constant.clone(), |sum, (_, weight)| &sum + weight);
    let least = terms.number(least, Sort::INT);
    let mut rest = terms.make(Op::Sub, &[constant, least]);
    bits.monomials.sort_by_key(|(_, weight)| weight.abs());
    for (bit, weight) in bits.monomials.into_iter().rev() {
        let (bit, positive) = terms.unsigned(bit);
        let step = terms.number(weight.abs(), Sort::INT);
        let is_reached = terms.make(Op::Ge, &[rest, step]);
        let value = terms.signed(is_reached, positive != weight.is_negative());
        terms.note_witness(bit, value);
        let less = terms.make(Op::Sub, &[rest, step]);
        rest = terms.ite(is_reached, less, rest);
    }
}

fn last_place(options: Options<'_>) -> Rational {
    &Rational::ONE / &power_of_two(FRACTION.get(options) as u32)
}

impl<'a> Blaster<'a> {
    fn new(context: &mut Context<'a>, problem: &Problem) -> Self {
        let options = context.options();
        let mut fuel = context.fuel(context.budget());
        let adders = context.fuel(ADDERS.get(options));
        let terms = context.terms_mut();
        let last_place = last_place(options);
        let mut constraints = Vec::new();
        let mut nonzero = FxHashSet::default();
        let mut literals = Vec::new();
        for &formula in &problem.formulas {
            let op = terms.op(formula);
            if Relation::of(op).is_some() && terms.args(formula).len() > 2 {
                let chain = terms.args(formula).to_vec();
                literals.append(&mut terms.pairwise(op, &chain));
            } else {
                literals.push(formula);
            }
        }
        for formula in literals {
            constraints.extend(
                integer_constraint(terms, formula, &mut fuel)
                    .or_else(|| real_bound(terms, formula, &last_place)),
            );
            nonzero.extend(nonzero_term(terms, formula));
        }
        Self {
            options,
            intervals: Intervals::under(terms, &constraints, problem.walk.order()),
            nonzero,
            naturals: match GUESS.get(options) {
                0 => FxHashSet::default(),
                _ => likely_naturals(terms, problem),
            },
            has_guessed: false,
            formulas: Memo::default(),
            sums: FxHashMap::default(),
            circuits: Circuits::new(adders),
            simplifier: Simplifier::default(),
        }
    }

    /// Gives `constant` its bits.
    fn declare(&mut self, terms: &mut Terms, constant: Term, symbol: Symbol) -> Result<()> {
        let mut interval = self.intervals.of(constant);
        let range = match self.exact_range(terms, &interval, symbol) {
            Err(_) if GUESS.get(self.options) > 0 => {
                self.has_guessed = true;
                if interval == Interval::default() && self.naturals.contains(&constant) {
                    interval.lower = Some(Rational::ZERO);
                }
                guessed(&interval, &power_of_two(GUESS.get(self.options) as u32))
            }
            exact => exact?,
        };
        let stem = terms.name(symbol).to_owned();
        let sum = self.circuits.fresh(terms, &stem, range);
        let mut sum = sum.ok_or_else(|| too_large(self.options))?;
        if terms.sort(constant) == Sort::REAL {
            sum = times(&sum, &last_place(self.options));
        } else if terms.takes_notes() {
            let bits = self.circuits.expanded(terms, &sum);
            note_witnesses(terms, constant, bits);
        }
        self.sums.insert(constant, sum);
        Ok(())
    }

    fn exact_range(&self, terms: &Terms, interval: &Interval, symbol: Symbol) -> Result<Interval> {
        let is_integer = terms.info(symbol).sort == Sort::INT;
        let range = finite(interval).filter(|_| is_integer);
        let range = range.ok_or_else(|| unbounded(terms, symbol))?;
        let width = width_from(&range, range.least());
        if width > WIDTH.get(self.options) {
            return Err(Error::limit(format!(
                "`{}` needs {width} bits",
                terms.name(symbol)
            )));
        }
        Ok(range)
    }

    /// The value of `constant` in terms of its bits.
    fn value(&self, terms: &mut Terms, constant: Term) -> Term {
        let sort = terms.sort(constant);
        let sum = self.circuits.expanded(terms, &self.sums[&constant]);
        let zero = terms.number(Rational::ZERO, sort);
        let mut summands = vec![zero, terms.number(sum.constant, sort)];
        for (bit, weight) in sum.monomials {
            let weight = terms.number(weight, sort);
            summands.push(terms.ite(bit, weight, zero));
        }
        terms.make(Op::Add, &summands)
    }

    /// A quotient by 0 may be any number, so it has no range.
    fn check_divisors(&mut self, terms: &Terms, term: Term) -> Result<()> {
        let op = terms.op(term);
        if !matches!(op, Op::Div | Op::Mod | Op::Divide) {
            return Ok(());
        }
        for &divisor in &terms.args(term)[1..] {
            let sum = &self.sums[&divisor];
            let may_be_zero = self.circuits.range(sum).contains(&Rational::ZERO);
            if op == Op::Divide && (may_be_zero || !sum.monomials.is_empty()) {
                return Err(refusal(format!("{} is no polynomial", terms.excerpt(term))));
            }
            if may_be_zero && !self.nonzero.contains(&divisor) {
                if GUESS.get(self.options) == 0 {
                    return Err(refusal(format!("{} may divide by 0", terms.excerpt(term))));
                }
                self.has_guessed = true;
            }
        }
        Ok(())
    }

    /// Gives `term` its image, or `None` once the adders are spent.
    fn translate(&mut self, terms: &mut Terms, term: Term) -> Option<()> {
        let op = terms.op(term);
        let args = terms.args(term).to_vec();
        let mut operands = Vec::new();
        for sum in args.iter().filter_map(|arg| self.sums.get(arg)) {
            self.circuits.visit(sum)?;
            operands.push(sum.clone());
        }
        if terms.sort(term).is_numeric() {
            if op != Op::Apply {
                let sum = self.sum(terms, term, operands)?;
                self.sums.insert(term, sum);
            }
            return Some(());
        }
        let images: Vec<_> = args.iter().map(|&arg| self.formulas.image(arg)).collect();
        let image = match op {
            _ if is_pseudo_boolean(op) => self.pseudo_boolean(terms, term, &images)?,
            Op::Divisible => {
                let divisor = number(i64::from(terms.indices(terms.head(term))[0]).into());
                let division = self.circuits.division(terms, &operands[0], &divisor)?;
                self.circuits
                    .test(terms, division.remainder, Relation::Eq)?
            }
            _ if operands.is_empty() => self.simplifier.rebuild(terms, term, &images),
            _ => self.comparisons(terms, op, &operands)?,
        };
        if !operands.is_empty() {
            terms.note_equal(term, image, "comparison", Basis::Assertions);
        }
        self.formulas.insert(term, image);
        Some(())
    }

    fn sum(&mut self, terms: &mut Terms, term: Term, operands: Vec<Linear>) -> Option<Linear> {
        let op = terms.op(term);
        let circuits = &mut self.circuits;
        match op {
            Op::Number => return Some(number(terms.as_number(term)?)),
            Op::Neg => return Some(times(&operands[0], &Rational::MINUS_ONE)),
            Op::Abs => return circuits.absolute(terms, &operands[0]),
            Op::Ite => {
                let condition = self.formulas.image(terms.args(term)[0]);
                return circuits.choice(terms, condition, &operands[0], &operands[1]);
            }
            _ => {}
        }
        let mut operands = operands.into_iter();
        let mut result = operands.next()?;
        for mut next in operands {
            match op {
                Op::Mul => result = circuits.product(terms, &result, &next)?,
                Op::Div => result = circuits.division(terms, &result, &next)?.quotient,
                Op::Mod => result = circuits.division(terms, &result, &next)?.remainder,
                Op::Divide => result.scale(&(&Rational::ONE / circuits.range(&next).least())),
                _ => {
                    if op == Op::Sub {
                        next.scale(&Rational::MINUS_ONE);
                    }
                    result.constant = &result.constant + &next.constant;
                    result.monomials.append(&mut next.monomials);
                    continue;
                }
            }
            circuits.visit(&result)?;
        }
        result.merge();
        Some(result)
    }

    fn comparisons(&mut self, terms: &mut Terms, op: Op, operands: &[Linear]) -> Option<Term> {
        let is_distinct = op == Op::Distinct;
        let (relation, sign) = Relation::of(if is_distinct { Op::Eq } else { op })?;
        let partners = if is_distinct { operands.len() } else { 1 };
        let mut parts = Vec::new();
        for (position, left) in operands.iter().enumerate() {
            for right in operands[position + 1..].iter().take(partners) {
                let holds =
                    self.circuits
                        .test(terms, times(&minus(left, right), &sign), relation)?;
                parts.push(terms.signed(holds, !is_distinct));
            }
        }
        Some(terms.and(&parts))
    }

    /// The indices are the bound, and then the weights if these are not all 1.
    fn pseudo_boolean(&mut self, terms: &mut Terms, term: Term, formulas: &[Term]) -> Option<Term> {
        let indices = terms.indices(terms.head(term)).to_vec();
        let mut total = Linear::default();
        for (position, &formula) in formulas.iter().enumerate() {
            let weight = indices.get(position + 1).copied().unwrap_or(1);
            let mut summand = times(
                &self.circuits.indicator(terms, formula),
                &i64::from(weight).into(),
            );
            total.constant = &total.constant + &summand.constant;
            total.monomials.append(&mut summand.monomials);
        }
        total.merge();
        let op = match terms.op(term) {
            Op::AtMost | Op::PbLe => Op::Le,
            Op::AtLeast | Op::PbGe => Op::Ge,
            _ => Op::Eq,
        };
        self.comparisons(terms, op, &[total, number(i64::from(indices[0]).into())])
    }
}
