//! `product-cases`: makes products linear by cases on factors that have few values.
//!
//! ```text
//! (assert (<= 0 x 2)) (assert (> (* x y) 5))   =>   ... (assert (> (ite (= x 0) 0 (ite (= x 1) y (* 2 y))) 5))
//! ```
//!
//! The output asserts that each such factor has one of its values, and then the cases are equal to the product. If
//! the assertions imply those values, no model is lost. If `range` guesses them, the output is stronger. This is the
//! linearisation of Borralleras, Lucas, Oliveras, Rodríguez-Carbonell and Rubio.

use indexmap::{IndexMap, IndexSet};

use super::domains::{Domain, Facts};
use super::monomial::{Monomial, multiple, unknown_divisors};
use super::{cover, rebuilt};
use crate::lower::logic;
use smelt_core::error::{Error, Result};
use smelt_core::pipeline::{Block, Context, Guarantee, Pass, PassInfo, PassOption};
use smelt_core::term::{Memo, Op, Rational, Term, Terms, Walk};
use smelt_core::toolkit::Fuel;

const RANGE: PassOption<usize> = PassOption::count(
    "range",
    0,
    "guess that a factor without few asserted values is this near to zero; 0 to refuse it",
);
const CASES: PassOption<usize> = PassOption::count(
    "cases",
    32,
    "how many asserted values of a factor count as few",
);

/// No solver gains from more cases of one factor, whatever the options say.
const MAX_CASES: usize = 4096;

pub struct ProductCases;

impl Pass for ProductCases {
    fn info(&self) -> PassInfo {
        let help = "make products linear by cases on factors with few values, asserted or guessed";
        PassInfo::new("product-cases", help, Guarantee::Stronger)
            .with(&RANGE)
            .with(&CASES)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        if RANGE.get(context.options()) > MAX_CASES {
            return Err(Error::limit(format!("the range is past {MAX_CASES}")));
        }
        let mut blocks = context.blocks();
        let mut walk = Walk::default();
        let mut images = Memo::default();
        let mut fuel = context.fuel(context.operand_budget());
        let mut asserted = 0;
        let mut guessed = 0;
        for block in &mut blocks {
            let order = context.terms_of(block, &mut walk)?;
            let Some(plan) = Plan::of(context, block, &order, &mut fuel)? else {
                continue;
            };
            images.clear();
            plan.apply(context, block, &order, &mut images)?;
            let guesses = plan.splits.values().filter(|it| it.is_guessed).count();
            guessed += guesses;
            asserted += plan.splits.len() - guesses;
        }
        if asserted + guessed == 0 {
            return Ok(());
        }
        if guessed == 0 {
            context.claim(Guarantee::Equisatisfiable);
        }
        context.count("asserted", asserted);
        context.count("guessed", guessed);
        context.set_blocks(&blocks)?;
        logic::tighten(context)
    }
}

/// The products of a block, and the factors to split.
struct Plan {
    products: IndexMap<Term, Monomial>,
    splits: IndexMap<Term, Domain>,
}

impl Plan {
    /// The plan for `block`, or `None` if that is linear.
    fn of(
        context: &mut Context<'_>,
        block: &Block,
        order: &[Term],
        fuel: &mut Fuel,
    ) -> Result<Option<Self>> {
        let terms = context.terms();
        let mut products = IndexMap::new();
        let mut divisors = IndexSet::new();
        for &term in order {
            if let Some(monomial) = Monomial::of(terms, term) {
                products.insert(term, monomial);
            }
            divisors.extend(unknown_divisors(terms, term));
        }
        if products.is_empty() && divisors.is_empty() {
            return Ok(None);
        }

        let facts = Facts::of(context.terms_mut(), &block.assertions, order, fuel);
        let factors: Vec<_> = products.values().map(|it| &it.factors[..]).collect();
        let mut domains = IndexMap::new();
        for &factor in factors.iter().copied().flatten().chain(&divisors) {
            if !domains.contains_key(&factor)
                && let Some(domain) = domain(context, &facts, factor, divisors.contains(&factor))
            {
                context.spend(domain.values.len())?;
                domains.insert(factor, domain);
            }
        }

        let terms = context.terms();
        let forced = Vec::from_iter(divisors);
        if let Some(&divisor) = forced.iter().find(|it| !domains.contains_key(*it)) {
            let divisor = terms.excerpt(divisor);
            return Err(refusal(format!("the divisor {divisor} has many values")));
        }
        let chosen = cover::choose(terms, &factors, &forced, &domains).map_err(|position| {
            let product = terms.excerpt(products.keys()[position]);
            refusal(format!("two factors of {product} have many values"))
        })?;
        domains.retain(|factor, _| chosen.contains(factor));
        Ok(Some(Self {
            products,
            splits: domains,
        }))
    }

    fn apply(
        &self,
        context: &mut Context<'_>,
        block: &mut Block,
        order: &[Term],
        images: &mut Memo,
    ) -> Result<()> {
        for &term in order {
            let terms = context.terms_mut();
            let before = terms.len();
            let image = match self.products.get(&term) {
                Some(monomial) => self.product(terms, monomial, images),
                None if unknown_divisors(terms, term).is_empty() => rebuilt(terms, term, images),
                None => self.quotient(terms, term, images),
            };
            images.insert(term, image);
            let built = terms.len() - before;
            context.spend(built)?;
        }
        for formula in &mut block.assertions {
            *formula = images.image(*formula);
        }
        for (&factor, domain) in &self.splits {
            let lemmas = membership(context.terms_mut(), images.image(factor), domain);
            block.assertions.extend(lemmas);
        }
        Ok(())
    }

    fn product(&self, terms: &mut Terms, monomial: &Monomial, images: &Memo) -> Term {
        // One factor needs no cases: that which is not split, or else that with the most values.
        let mut factors = monomial.factors.clone();
        factors.sort_by_key(|it| self.splits.get(it).map_or(usize::MAX, |it| it.values.len()));
        let mut product = images.image(factors.pop().expect("a product has factors"));
        for factor in factors {
            let values = &self.splits[&factor].values;
            product = by_cases(terms, images.image(factor), values, |terms, value| {
                multiple(terms, value, product)
            });
        }
        multiple(terms, &monomial.coefficient, product)
    }

    fn quotient(&self, terms: &mut Terms, term: Term, images: &Memo) -> Term {
        let (op, sort) = (terms.op(term), terms.sort(term));
        let args = terms.args(term).to_vec();
        let mut quotient = images.image(args[0]);
        for divisor in &args[1..] {
            let image = images.image(*divisor);
            quotient = match self.splits.get(divisor) {
                None => terms.make(op, &[quotient, image]),
                Some(domain) => by_cases(terms, image, &domain.values, |terms, value| {
                    let value = terms.number(value.clone(), sort);
                    terms.make(op, &[quotient, value])
                }),
            };
        }
        quotient
    }
}

fn refusal(reason: String) -> Error {
    Error::limit(reason).with_hint("`product-cases(range=N)` guesses values, outside quantifiers")
}

fn domain(context: &Context<'_>, facts: &Facts, factor: Term, divides: bool) -> Option<Domain> {
    let terms = context.terms();
    if !terms.is_ground(factor) {
        return None;
    }
    let most = CASES.get(context.options()).min(MAX_CASES);
    let range = RANGE.get(context.options());
    let asserted = facts.asserted(terms, factor, most);
    if asserted.is_some() || range == 0 {
        return asserted;
    }
    let mut guessed = facts.guessed(terms, factor, range);
    // No linear logic has a division by zero.
    if divides && guessed.values.len() > 1 {
        guessed.values.retain(|value| !value.is_zero());
    }
    Some(guessed)
}

/// The `case` of the value that `subject` has, which must be one of `values`.
fn by_cases(
    terms: &mut Terms,
    subject: Term,
    values: &[Rational],
    mut case: impl FnMut(&mut Terms, &Rational) -> Term,
) -> Term {
    let (last, others) = values.split_last().expect("a domain has a value");
    let mut chain = case(terms, last);
    for value in others.iter().rev() {
        let condition = compared(terms, Op::Eq, subject, value);
        let branch = case(terms, value);
        chain = terms.ite(condition, branch, chain);
    }
    chain
}

/// The lemmas that `subject` has a value of `domain`. The bounds let the simplex see that before any case is chosen.
fn membership(terms: &mut Terms, subject: Term, domain: &Domain) -> Vec<Term> {
    let cases: Vec<_> = domain
        .values
        .iter()
        .map(|value| compared(terms, Op::Eq, subject, value))
        .collect();
    let mut lemmas = vec![terms.or(&cases)];
    if let [least, .., greatest] = &domain.values[..]
        && domain.is_guessed
    {
        lemmas.push(compared(terms, Op::Ge, subject, least));
        lemmas.push(compared(terms, Op::Le, subject, greatest));
    }
    lemmas
}

fn compared(terms: &mut Terms, op: Op, subject: Term, value: &Rational) -> Term {
    let value = terms.number(value.clone(), terms.sort(subject));
    terms.make(op, &[subject, value])
}
