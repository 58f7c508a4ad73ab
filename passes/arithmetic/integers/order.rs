//! `order-encode`: turns linear constraints over small ranges into clauses.
//!
//! ```text
//! (assert (<= 0 x 2)) (assert (<= 0 y 2)) (assert (< x y))   =>   x!1 => y!2,   y!1,   not x!2
//! ```
//!
//! A constant gets a Boolean for `x >= k`, for each `k` in its range, and each of these implies the one before.
//! Then `x - y <= c` says that `x >= k` implies `y >= k - c`, for all `k` (Tamura and others, 2009). Unit
//! propagation on these clauses does what a solver's bound propagation does, at less cost. `ladders` writes them.
//!
//! If all constraints are differences, adding one number to all constants changes nothing. So the one that
//! occurs most is taken to be 0, which often bounds the others. And if none is strict, rounding all constants
//! down keeps them all true, so reals are as good as integers.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::ladders::{Encoder, Inequality, Ladder};
use super::problem::{Problem, finite, guessed, is_pseudo_boolean, unbounded};
use crate::encode::recode::refusal;
use smelt_core::analysis::{Constraint, Linear, Polarities, Relation};
use smelt_core::error::{Error, Result};
use smelt_core::pipeline::{Context, Guarantee, Options, Pass, PassInfo, PassOption, Requires};
use smelt_core::term::{Memo, Op, Rational, Sort, Term, Terms};
use smelt_core::toolkit::{Intervals, Simplifier};

const RANGE: PassOption<usize> = PassOption::count(
    "range",
    256,
    "refuse a constant that has more values than this",
);
const CLAUSES: PassOption<usize> = PassOption::count(
    "clauses",
    1_000_000,
    "refuse a problem that takes more clauses than this",
);
const GUESS: PassOption<usize> = PassOption::count(
    "guess",
    0,
    "give this many values to a constant that would be refused; only `sat` then carries back",
);

/// Bounds move along a chain of tasks by at least one task in each round.
const ROUNDS: usize = 64;
/// How many operands of sums are looked into for one constraint.
const SUMMANDS: usize = 64;
/// A longer `distinct` takes tens of millions of clauses.
const MAX_DISTINCT: usize = 256;
/// Before the ranges are known, a constraint counts as one clause for so many of its constants.
const CONSTANTS_PER_CLAUSE: usize = 4;

pub struct OrderEncode;

impl Pass for OrderEncode {
    fn info(&self) -> PassInfo {
        let help = "replace integers in short linear constraints by a Boolean for each bound";
        PassInfo::new("order-encode", help, Guarantee::Equisatisfiable)
            .with(&RANGE)
            .with(&CLAUSES)
            .guessing_with(&GUESS)
            .waiving(Requires::COMPUTABLE_VALUES)
            .requiring(Requires::ROOM)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let (mut blocks, problem) = Problem::of(context)?;
        let options = context.options();
        let terms = context.terms();
        let polarities = problem.polarities(terms);
        let atoms = Atoms::of(terms, &problem, &polarities, CLAUSES.get(options))?;
        if atoms.needs_fractions && GUESS.get(options) == 0 {
            return Err(refusal("a model may need reals that are not integers"));
        }
        let ranges = Ranges::of(terms, &problem, &atoms, options)?;
        let inequalities = atoms.inequalities(terms, &ranges, &polarities, CLAUSES.get(options))?;

        let mut encoder = Encoder::default();
        let mut values = Vec::new();
        for &(constant, symbol) in &problem.constants {
            context.check_cancelled()?;
            let ladder = Ladder::new(context.terms_mut(), symbol, ranges.of[&constant].clone());
            if context.keeps_values() {
                let sort = context.terms().sort(constant);
                values.push((symbol, ladder.value(context.terms_mut(), sort)));
            }
            encoder.add(context.terms_mut(), constant, ladder);
        }
        let mut images = Memo::default();
        let mut simplifier = Simplifier::default();
        for &term in problem.walk.order() {
            context.check_cancelled()?;
            let terms = context.terms_mut();
            if let Some(links) = inequalities.get(&term) {
                let sign = sign_of_links(terms, term, &polarities);
                let mut conjuncts = Vec::new();
                for link in links {
                    let parts: Vec<_> = link
                        .iter()
                        .map(|part| encoder.literal(terms, part, sign))
                        .collect();
                    let holds = terms.and(&parts);
                    conjuncts.push(terms.signed(holds, terms.op(term) != Op::Distinct));
                }
                images.insert(term, terms.and(&conjuncts));
            } else if terms.sort(term) == Sort::BOOL {
                let args: Vec<_> = terms
                    .args(term)
                    .iter()
                    .map(|&arg| images.image(arg))
                    .collect();
                images.insert(term, simplifier.rebuild(terms, term, &args));
            }
        }
        if atoms.needs_fractions || ranges.are_guessed {
            context.claim(Guarantee::Stronger);
        }
        context.count("constants", problem.constants.len());
        context.eliminate_all(values)?;
        let formulas = problem
            .formulas
            .iter()
            .map(|&formula| images.image(formula));
        blocks[problem.block].assertions = formulas.chain(encoder.clauses).collect();
        context.set_blocks(&blocks)
    }
}

/// The comparisons of a problem.
struct Atoms {
    /// The constraints that each comes to, over the integers. It says that all hold or, for `distinct`, that none does.
    constraints: IndexMap<Term, Vec<Constraint>>,
    /// There are reals, and to make them integers may lose all models.
    needs_fractions: bool,
}

impl Atoms {
    /// A `distinct` has many links, so it stops once these alone take more than `limit` clauses.
    fn of(terms: &Terms, problem: &Problem, polarities: &Polarities, limit: usize) -> Result<Self> {
        let mut clauses = 0;
        let mut constraints = IndexMap::new();
        let mut needs_fractions = false;
        for &term in problem.walk.order() {
            let is_comparison = terms.sort(term) == Sort::BOOL
                && terms
                    .args(term)
                    .iter()
                    .any(|&arg| terms.sort(arg).is_numeric());
            if !is_comparison && !is_pseudo_boolean(terms.op(term)) {
                continue;
            }
            let Some(mut links) = links(terms, term) else {
                let message = format!(
                    "{} is no linear constraint on constants",
                    terms.excerpt(term)
                );
                return Err(refusal(message));
            };
            for link in &mut links {
                clauses += link.form.monomials.len().div_ceil(CONSTANTS_PER_CLAUSE);
                if link.sort == Sort::REAL {
                    needs_fractions |=
                        !survives_rounding(link, sign_of_links(terms, term, polarities));
                    link.sort = Sort::INT;
                }
            }
            if clauses > limit {
                return Err(Error::limit(format!("it takes more than {limit} clauses")));
            }
            constraints.insert(term, links);
        }
        Ok(Self {
            constraints,
            needs_fractions,
        })
    }

    fn are_differences(&self) -> bool {
        let mut all = self.constraints.values().flatten();
        all.all(|constraint| matches!(&constraint.form.monomials[..], [(_, a), (_, b)] if *a == -b))
    }

    /// What the conjunct `literal` says, if it is a conjunction of constraints.
    fn asserted(&self, terms: &Terms, literal: Term) -> Vec<Constraint> {
        let (atom, positive) = terms.unsigned(literal);
        let is_distinct = terms.op(atom) == Op::Distinct;
        let mut asserted = match self.constraints.get(&atom).map(Vec::as_slice) {
            Some(links) if positive && !is_distinct => links.to_vec(),
            Some([only]) if !is_distinct => Vec::from_iter(only.clone().negated()),
            _ => Vec::new(),
        };
        asserted.retain_mut(|constraint| constraint.normalize().is_none());
        asserted
    }

    /// The constraints of each comparison as inequalities, unless they all take more than `limit` clauses.
    fn inequalities(
        &self,
        terms: &Terms,
        ranges: &Ranges,
        polarities: &Polarities,
        limit: usize,
    ) -> Result<FxHashMap<Term, Vec<Vec<Inequality>>>> {
        let mut clauses = 0_usize;
        for range in ranges.of.values() {
            clauses = clauses.saturating_add(range.clone().count());
        }
        let mut inequalities = FxHashMap::default();
        for (&atom, links) in &self.constraints {
            let mut parts = Vec::new();
            for link in links {
                let too_long =
                    || Error::limit(format!("{} has too long a number", terms.excerpt(atom)));
                parts.push(Inequality::all_of(link.clone(), &ranges.of).ok_or_else(too_long)?);
            }
            let directions = if polarities.get(atom).sign().is_some() {
                1
            } else {
                2
            };
            for part in parts.iter().flatten() {
                clauses =
                    clauses.saturating_add(part.clauses(&ranges.of).saturating_mul(directions));
            }
            inequalities.insert(atom, parts);
        }
        if clauses > limit {
            return Err(Error::limit(format!("it takes about {clauses} clauses")));
        }
        Ok(inequalities)
    }
}

/// The constraints between neighbours in the chain `atom`. Those of a `distinct` are the equations that it denies.
fn links(terms: &Terms, atom: Term) -> Option<Vec<Constraint>> {
    let args = terms.args(atom);
    let is_distinct = terms.op(atom) == Op::Distinct && args.len() <= MAX_DISTINCT;
    let (relation, sign) = Relation::of(if is_distinct { Op::Eq } else { terms.op(atom) })?;
    let partners = if is_distinct { args.len() } else { 1 };
    let pairs = (0..args.len()).flat_map(|at| {
        args[at + 1..]
            .iter()
            .take(partners)
            .map(move |&other| [args[at], other])
    });
    let mut links = Vec::new();
    for pair in pairs {
        let mut form = Linear::default();
        form.add(terms, pair[0], sign.clone(), &mut { SUMMANDS });
        form.add(terms, pair[1], -&sign, &mut { SUMMANDS });
        form.merge();
        if form
            .monomials
            .iter()
            .any(|&(atom, _)| terms.op(atom) != Op::Apply)
        {
            return None;
        }
        let sort = terms.sort(pair[0]);
        links.push(Constraint {
            form,
            relation,
            sort,
        });
    }
    Some(links)
}

/// Whether the links of `atom` need only hold, or need only fail.
fn sign_of_links(terms: &Terms, atom: Term, polarities: &Polarities) -> Option<bool> {
    Some(polarities.get(atom).sign()? == (terms.op(atom) != Op::Distinct))
}

/// Whether `constraint` still holds, or still fails, as `sign` needs it, when its reals are rounded down.
fn survives_rounding(constraint: &Constraint, sign: Option<bool>) -> bool {
    let is_difference = match &constraint.form.monomials[..] {
        [] => return true,
        [(_, only)] => only.is_unit(),
        [(_, a), (_, b)] => a.is_unit() && *a == -b,
        _ => false,
    };
    is_difference
        && constraint.form.constant.is_integer()
        && sign == Some(constraint.relation != Relation::Lt)
}

struct Ranges {
    of: FxHashMap<Term, std::ops::RangeInclusive<i64>>,
    are_guessed: bool,
}

impl Ranges {
    fn of(terms: &Terms, problem: &Problem, atoms: &Atoms, options: Options<'_>) -> Result<Self> {
        let asserted = problem
            .formulas
            .iter()
            .flat_map(|&formula| atoms.asserted(terms, formula));
        let mut constraints: Vec<_> = asserted.collect();
        if atoms.are_differences() {
            constraints.splice(0..0, origin(&constraints));
        }
        let intervals = Intervals::after_rounds(terms, &constraints, &[], ROUNDS);
        let limit = RANGE.get(options);
        let mut ranges = Self {
            of: FxHashMap::default(),
            are_guessed: false,
        };
        let count = |number: usize| Rational::from(i64::try_from(number).unwrap_or(i64::MAX));
        for &(constant, symbol) in &problem.constants {
            let interval = intervals.of(constant);
            let too_many = || {
                Error::limit(format!(
                    "`{}` has more than {limit} values",
                    terms.name(symbol)
                ))
            };
            let range = match finite(&interval) {
                Some(range) if range.greatest() - range.least() < count(limit) => range,
                // Propagation has stopped at a conflict, which stays one whatever the ranges are.
                _ if intervals.is_conflicting => guessed(&interval, &Rational::ONE),
                _ if GUESS.get(options) > 0 => {
                    ranges.are_guessed = true;
                    guessed(&interval, &count(GUESS.get(options)))
                }
                Some(_) => return Err(too_many()),
                None => return Err(unbounded(terms, symbol)),
            };
            let ends = Inequality::small(range.least()).zip(Inequality::small(range.greatest()));
            let (least, greatest) = ends.ok_or_else(|| unbounded(terms, symbol))?;
            ranges.of.insert(constant, least..=greatest);
        }
        Ok(ranges)
    }
}

/// The equation that sets to 0 the constant which occurs in the most `constraints`.
fn origin(constraints: &[Constraint]) -> Option<Constraint> {
    let mut uses = FxHashMap::<Term, usize>::default();
    for &(atom, _) in constraints
        .iter()
        .flat_map(|constraint| &constraint.form.monomials)
    {
        *uses.entry(atom).or_default() += 1;
    }
    let (origin, _) = uses
        .into_iter()
        .max_by_key(|&(atom, count)| (count, atom))?;
    Some(Constraint {
        form: Linear {
            monomials: vec![(origin, Rational::ONE)],
            constant: Rational::ZERO,
        },
        relation: Relation::Eq,
        sort: Sort::INT,
    })
}
