//! `guess`: looks for a model by trying values, and drops each independent part for which it finds one.
//!
//! ```text
//! (assert (= (+ (* x x x) (* y y y)) 35))   =>   nothing, with x = 2 and y = 3
//! ```
//!
//! A solver may spend long on a wide multiplier or a polynomial that takes a moment to evaluate. So this
//! pass changes one constant at a time, and keeps the change unless fewer conjuncts hold. The evaluation is exact,
//! and a result that the standard leaves open counts as false. So the values that it accepts are a model.
//! The other parts have none of its constants, and so keep their models.

mod candidates;
mod strings;

use rustc_hash::FxHashSet;

use crate::strings::asserted_languages;
use candidates::Candidates;

use smelt_core::analysis::{conjuncts, parts};
use smelt_core::error::Result;
use smelt_core::pipeline::{Context, Guarantee, Pass, PassInfo, PassOption, Requires};
use smelt_core::random::Random;
use smelt_core::term::{Has, Op, Sort, Symbol, Table, Term, Terms, Theory, Walk};
use smelt_core::toolkit::Fuel;

const STEPS: PassOption<usize> = PassOption::count(
    "steps",
    150_000,
    "how much work to spend, in operations on small numbers",
);

const PRODUCTS: PassOption<bool> = PassOption::flag(
    "products",
    false,
    "do nothing unless the problem multiplies, divides or computes with floats or strings",
);

/// A longer number counts as unknown, since to compute with it is no longer one step.
const MAX_NUMBER_BITS: u64 = 192;
/// A solver is quick on a narrower multiplier.
const COSTLY_WIDTH: u32 = 24;
/// A problem is left alone unless the work allows about so many evaluations of all of it.
const LEAST_EVALUATIONS: usize = 8;
/// One in so many changes for the worse is kept, to get out of a dead end.
const NOISE: usize = 24;
/// To pass over so many terms whose operands have not changed takes about one step.
const SKIPS_PER_STEP: usize = 32;

pub struct Guess;

impl Pass for Guess {
    fn info(&self) -> PassInfo {
        PassInfo::new(
            "guess",
            "look for a model by trying values",
            Guarantee::Equisatisfiable,
        )
        .with(&STEPS)
        .with(&PRODUCTS)
        .waiving(Requires::COMPUTABLE_VALUES)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let mut blocks = context.blocks();
        let Some(block) = context.sole_block(&blocks) else {
            return Ok(());
        };
        let formulas = conjuncts(context.terms_mut(), &blocks[block].assertions);
        let mut fuel = context.fuel(STEPS.get(context.options()));
        let mut parts = parts(context.terms(), &formulas);
        parts.retain(|part| part.size <= fuel.left() / LEAST_EVALUATIONS);
        let mut search = Search::default();
        let mut problems: Vec<_> = parts
            .into_iter()
            .filter_map(|part| Problem::of(context, block, part.formulas, &mut search.walk, &fuel))
            .collect();
        let is_costly = |problem: &Problem| {
            problem
                .order
                .iter()
                .any(|&term| is_costly_to_solve(context.terms(), term))
        };
        if PRODUCTS.get(context.options()) && !problems.iter().any(is_costly) {
            return Ok(());
        }

        let mut random = Random::new(context.seed());
        let mut satisfied = FxHashSet::default();
        problems.reverse();
        while let Some(problem) = problems.pop() {
            // A part that has no model must leave some work for the larger ones.
            search.fuel = fuel.split_off(if problems.is_empty() {
                fuel.left()
            } else {
                fuel.left() / 4
            });
            search.problem = problem;
            if search.find_model(context.terms_mut(), &mut random) {
                context.count("model", 1);
                let Problem {
                    constants,
                    formulas,
                    ..
                } = &search.problem;
                context.eliminate_all(constants.iter().filter_map(|&(constant, symbol)| {
                    Some((symbol, search.values.get(constant)?))
                }))?;
                satisfied.extend(formulas.iter().copied());
            }
            fuel.merge(std::mem::take(&mut search.fuel));
        }
        if satisfied.is_empty() {
            return Ok(());
        }
        blocks[block].assertions = formulas
            .into_iter()
            .filter(|formula| !satisfied.contains(formula))
            .collect();
        context.set_blocks(&blocks)
    }
}

/// A part of the script, all of which can be evaluated.
#[derive(Default)]
struct Problem {
    formulas: Vec<Term>,
    /// All their terms but regular expressions, operands first.
    order: Vec<Term>,
    constants: Vec<(Term, Symbol)>,
}

#[derive(Default)]
struct Search {
    problem: Problem,
    walk: Walk,
    values: Table<Term, Option<Term>>,
    /// The values that the last change has replaced.
    undo: Vec<(Term, Option<Term>)>,
    is_changed: Table<Term, bool>,
    failing: Vec<Term>,
    fuel: Fuel,
}

fn is_costly_to_solve(terms: &Terms, term: Term) -> bool {
    use Op::*;
    let unknowns = terms
        .args(term)
        .iter()
        .filter(|&&arg| terms.has(arg, Has::Symbol))
        .count();
    match terms.op(term) {
        Mul | Divide | Div | Mod => unknowns > 1,
        BvMul | BvUdiv | BvUrem | BvSdiv | BvSrem | BvSmod => {
            unknowns > 1 && terms.width(term) >= COSTLY_WIDTH
        }
        op => matches!(op.theory(), Theory::Floats | Theory::Strings) && unknowns > 0,
    }
}

/// The work for one evaluation of `term`.
fn cost(terms: &Terms, term: Term) -> usize {
    let Some(&last) = terms.args(term).last() else {
        return 0;
    };
    let words = terms.width(last).max(terms.width(term)) as usize / 256;
    match terms.sort(last) {
        Sort::REG_LAN => 8 * terms.weight(last) as usize,
        Sort::BOOL | Sort::INT | Sort::REAL => 1 + terms.args(term).len() / 4,
        _ => 3 + words * words,
    }
}

fn is_language(terms: &Terms, term: Term) -> bool {
    terms.sort(term) == Sort::REG_LAN && !terms.has(term, Has::Symbol)
}

impl Problem {
    fn of(
        context: &Context<'_>,
        block: usize,
        formulas: Vec<Term>,
        walk: &mut Walk,
        fuel: &Fuel,
    ) -> Option<Self> {
        let terms = context.terms();
        let mut constants = Vec::new();
        let mut total = 0;
        walk.clear();
        for &formula in &formulas {
            for &term in walk.reach_where(terms, formula, |term| !is_language(terms, term)) {
                total += cost(terms, term);
                let is_plain = !terms.op(term).binds()
                    && terms.op(term).is_computed()
                    && Candidates::has_values(terms, terms.sort(term));
                if !is_plain || total > fuel.left() / LEAST_EVALUATIONS {
                    return None;
                }
                if terms.symbol(term).is_some() {
                    constants.push((term, context.local_constant(term, block)?));
                }
            }
        }
        Some(Self {
            formulas,
            order: walk.order().to_vec(),
            constants,
        })
    }
}

impl Search {
    fn find_model(&mut self, terms: &mut Terms, random: &mut Random) -> bool {
        if self.fuel.is_empty() {
            return false;
        }
        let languages = asserted_languages(terms, &self.problem.formulas, &mut self.fuel);
        let candidates = Candidates::new(terms, &self.problem.order, languages);
        self.start(terms);
        while !self.failing.is_empty() && !self.fuel.is_empty() {
            self.step(terms, &candidates, random);
        }
        self.failing.is_empty()
    }

    fn start(&mut self, terms: &mut Terms) {
        for &(constant, _) in &self.problem.constants {
            self.values
                .set(constant, Candidates::zero(terms, terms.sort(constant)));
        }
        for position in 0..self.problem.order.len() {
            let term = self.problem.order[position];
            if terms.symbol(term).is_none() {
                let value = self.evaluate(terms, term);
                self.values.set(term, value);
            }
        }
        self.failing = self.failing_formulas();
    }

    fn failing_formulas(&self) -> Vec<Term> {
        self.problem
            .formulas
            .iter()
            .copied()
            .filter(|&formula| self.values.get(formula) != Some(Term::TRUE))
            .collect()
    }

    fn evaluate(&mut self, terms: &mut Terms, term: Term) -> Option<Term> {
        if terms.is_literal(term) {
            return Some(term);
        }
        self.fuel.spend(cost(terms, term));
        if let Some([condition, then, otherwise]) = terms.matches(term, Op::Ite) {
            return self.values.get(if self.values.get(condition)?.as_bool()? {
                then
            } else {
                otherwise
            });
        }
        let args: Vec<_> = terms
            .args(term)
            .iter()
            .map(|&arg| {
                if is_language(terms, arg) {
                    Some(arg)
                } else {
                    self.values.get(arg)
                }
            })
            .collect::<Option<_>>()?;
        let text = |&arg: &Term| (terms.op(arg) == Op::Text).then(|| terms.leaf_text(arg).len());
        self.fuel.spend(args.iter().filter_map(text).sum());
        let value = terms.fold(terms.head(term), terms.sort(term), &args);
        if value
            .and_then(|value| terms.as_number(value))
            .is_some_and(|number| number.bits() > MAX_NUMBER_BITS)
        {
            return None;
        }
        // The parts of a float are a literal as they stand.
        value.or_else(|| Some(terms.rebuild(term, &args)).filter(|&value| terms.is_literal(value)))
    }

    fn step(&mut self, terms: &mut Terms, candidates: &Candidates, random: &mut Random) {
        self.fuel
            .spend(2 + (self.problem.order.len() + self.problem.formulas.len()) / SKIPS_PER_STEP);
        let failing = self.failing[random.index(self.failing.len())];
        let Some((constant, sibling)) = pick_constant(terms, failing, random) else {
            return;
        };
        let Some(present) = self.values.get(constant) else {
            return;
        };
        let Some(value) =
            candidates.next(terms, constant, present, self.values.get(sibling), random)
        else {
            return;
        };
        self.assign(terms, constant, value);
        let failing = self.failing_formulas();
        let is_kept = failing.len() <= self.failing.len() || random.index(NOISE) == 0;
        for (term, old) in self.undo.drain(..) {
            self.is_changed.set(term, false);
            if !is_kept {
                self.values.set(term, old);
            }
        }
        if is_kept {
            self.failing = failing;
        }
    }

    fn assign(&mut self, terms: &mut Terms, constant: Term, value: Term) {
        self.set(constant, Some(value));
        for position in 0..self.problem.order.len() {
            let term = self.problem.order[position];
            if terms.args(term).iter().any(|&arg| self.is_changed.get(arg)) {
                let value = self.evaluate(terms, term);
                self.set(term, value);
            }
        }
    }

    fn set(&mut self, term: Term, value: Option<Term>) {
        let old = std::mem::replace(self.values.at(term), value);
        if old != value {
            self.undo.push((term, old));
            self.is_changed.set(term, true);
        }
    }
}

/// A constant at the end of a random path down from `root`, and an operand that stands beside it there.
fn pick_constant(terms: &Terms, root: Term, random: &mut Random) -> Option<(Term, Term)> {
    let mut term = root;
    let mut sibling = root;
    while terms.symbol(term).is_none() {
        let args = terms.args(term);
        let start = random.index(args.len().max(1));
        let has_constant = |&position: &usize| terms.has(args[position], Has::Symbol);
        let position = (start..args.len()).chain(0..start).find(has_constant)?;
        term = args[position];
        sibling = args[(position + 1) % args.len()];
    }
    Some((term, sibling))
}
