//! `ranks`: replaces numbers that are only compared with each other by words of a few bits.
//!
//! ```text
//! (assert (< (rank a) (rank b))) (assert (<= 0 (rank a)))   =>   (assert (bvslt (rank!1 a) (rank!1 b))) (assert (bvsle #b000 (rank!1 a)))
//! ```
//!
//! Comparisons see only the order of the values. A model has at most as many values as there are applications, or places
//! in a function's finite domain. So each value can give way to its rank among them, counted from the one literal that
//! the script may have. The other way round, any ranks are numbers.

use indexmap::IndexMap;

use super::recode::{is_frozen, refusal};
use crate::lower::lemmas::{closed_terms, entrances};
use crate::lower::translation;
use smelt_core::error::Result;
use smelt_core::pipeline::{Context, Pass, PassInfo, Translation};
use smelt_core::term::{Op, Sort, Symbol, SymbolKind, Term, Terms};
use smelt_core::toolkit::{Builder, signed_comparison};

/// A parameter with more values counts as infinite.
const MAX_VALUES: usize = 1 << 12;

pub struct Ranks;

impl Pass for Ranks {
    fn info(&self) -> PassInfo {
        let help = "replace numbers that are only compared by words of a few bits";
        translation("ranks", help)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let mut rankings = Vec::new();
        for sort in [Sort::INT, Sort::REAL] {
            rankings.push(Ranking::of(context, sort)?);
        }
        for mut ranking in rankings
            .into_iter()
            .filter(|it| !it.applications.is_empty())
        {
            context.count("symbols", ranking.applications.len());
            context.translate(&mut ranking)?;
        }
        Ok(())
    }
}

#[derive(Default)]
struct Ranking {
    sort: Sort,
    width: u32,
    literal: Option<Term>,
    applications: IndexMap<Symbol, Vec<Term>>,
    successors: IndexMap<Symbol, Symbol>,
}

impl Ranking {
    fn of(context: &mut Context<'_>, sort: Sort) -> Result<Self> {
        let (terms, frozen) = (context.terms(), context.frozen());
        let has_sort = |terms: &Terms, term| terms.sort(term) == sort;
        if let Some(&term) = closed_terms(context)
            .iter()
            .find(|&&term| has_sort(terms, term))
        {
            return Err(is_frozen(terms, term));
        }
        let mut ranking = Self {
            sort,
            ..Self::default()
        };
        let takes_one =
            |terms: &Terms, term| terms.args(term).iter().any(|&arg| has_sort(terms, arg));
        for (_, term) in entrances(context, |terms, term| {
            has_sort(terms, term) || takes_one(terms, term)
        }) {
            let is_compared = match (terms.op(term), terms.applied(term, SymbolKind::Declared)) {
                (Op::Number, _) => *ranking.literal.get_or_insert(term) == term,
                (_, Some(symbol)) if frozen.holds(symbol) || terms.info(symbol).generic => {
                    return Err(is_frozen(terms, term));
                }
                (_, Some(symbol)) => {
                    ranking.applications.entry(symbol).or_default().push(term);
                    !terms.params(symbol).iter().any(|param| param.is_numeric())
                }
                (op, None) => {
                    matches!(op, Op::Eq | Op::Distinct | Op::Ite) || signed_comparison(op).is_some()
                }
            };
            if !is_compared {
                return Err(refusal(format!(
                    "{} does more than compare numbers",
                    terms.excerpt(term)
                )));
            }
        }
        let values = ranking.count_values(context.terms_mut())?;
        ranking.width = Builder::signed_width(values);
        Ok(ranking)
    }

    /// How many different numbers the assertions can see in one model.
    fn count_values(&self, terms: &mut Terms) -> Result<i64> {
        let mut count = 0_i64;
        for (&symbol, applications) in &self.applications {
            let are_ground = applications.iter().all(|&term| terms.is_ground(term));
            let mut places = Some(1_i64);
            for param in terms.params(symbol).to_vec() {
                let values = terms.all_values(param, MAX_VALUES);
                places = places
                    .zip(values)
                    .and_then(|(places, values)| places.checked_mul(values.len() as i64));
            }
            let bounds = places
                .into_iter()
                .chain(are_ground.then_some(applications.len() as i64));
            let sum = bounds.min().and_then(|own| count.checked_add(own));
            count = sum.ok_or_else(|| {
                refusal(format!(
                    "{} may have too many values",
                    terms.excerpt(applications[0])
                ))
            })?;
        }
        Ok(count)
    }

    /// The rank of `number`, as a word: how many more values are below it than below the literal.
    fn rank(&self, terms: &mut Terms, number: Term) -> Term {
        let build = Builder::new(terms);
        let [zero, one] = [0, 1].map(|value| build.literal(value, self.width));
        let count_below = |limit| {
            let values = self.applications.values().flatten().chain(&self.literal);
            let count = |sum, &value| {
                build.apply(
                    Op::BvAdd,
                    &[
                        sum,
                        build.ite(build.apply(Op::Lt, &[value, limit]), one, zero),
                    ],
                )
            };
            values.fold(zero, count)
        };
        build.apply(
            Op::BvSub,
            &[count_below(number), self.literal.map_or(zero, count_below)],
        )
    }
}

impl Translation for Ranking {
    fn symbol(&mut self, terms: &mut Terms, symbol: Symbol) -> Option<Vec<Symbol>> {
        let application = self.applications.get(&symbol)?[0];
        let (stem, params) = (terms.name(symbol).to_owned(), terms.params(symbol).to_vec());
        let sort = terms.sorts.bit_vec(self.width);
        let successor = terms.fresh_symbol(&stem, &params, sort);
        if terms.takes_notes()
            && self
                .applications
                .keys()
                .all(|&it| terms.params(it).is_empty())
        {
            let (constant, rank) = (terms.constant(successor), self.rank(terms, application));
            terms.note_witness(constant, rank);
        }
        self.successors.insert(symbol, successor);
        Some(vec![successor])
    }

    fn term(&mut self, terms: &mut Terms, term: Term, operands: &[Term]) -> Term {
        let has_numbers = terms
            .args(term)
            .iter()
            .any(|&arg| terms.sort(arg) == self.sort);
        if let Some(&successor) = terms
            .symbol(term)
            .and_then(|symbol| self.successors.get(&symbol))
        {
            return terms.make(successor, operands);
        }
        let op = terms.op(term);
        match signed_comparison(op) {
            _ if Some(term) == self.literal => Builder::new(terms).literal(0, self.width),
            _ if !has_numbers => terms.rebuild(term, operands),
            Some(comparison) => {
                let links: Vec<_> = operands
                    .windows(2)
                    .map(|pair| terms.make(comparison, pair))
                    .collect();
                terms.and(&links)
            }
            None => terms.make(op, operands),
        }
    }

    fn values(&mut self, terms: &mut Terms) -> Vec<Term> {
        let value = |(&symbol, &successor): (&Symbol, &Symbol)| {
            let params = terms.parameters(symbol);
            let rank = terms.make(successor, &params);
            let mut number = terms.make(Op::SbvToInt, &[rank]);
            if self.sort == Sort::REAL {
                number = terms.make(Op::ToReal, &[number]);
            }
            let number = self
                .literal
                .map_or(number, |literal| terms.make(Op::Add, &[number, literal]));
            terms.definition(symbol, &params, number)
        };
        self.successors.iter().map(value).collect()
    }
}
