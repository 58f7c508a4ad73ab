//! `nnf`: negation normal form.
//!
//! ```text
//! (not (and p (forall ((x Int)) (f x))))   =>   (or (not p) (exists ((x Int)) (not (f x))))
//! ```
//!
//! De Morgan's laws and the duality of the quantifiers are equivalences. Each subformula is converted
//! once for each polarity, so the result is at most about twice as large.

use smelt_core::analysis::{Polarities, Polarity, Signed};
use smelt_core::error::Result;
use smelt_core::pipeline::{Context, Guarantee, Pass, PassInfo, Reach};
use smelt_core::term::{Has, Memo, Op, Sort, Table, Term, Terms, on_demand};

/// A quantifier in both polarities is written twice. Past this many nested ones, or 64 copies, it stays an atom.
const DOUBLINGS: u8 = 6;

pub struct Nnf;

impl Pass for Nnf {
    fn info(&self) -> PassInfo {
        let help = "leave only and, or and quantifiers above the literals";
        PassInfo::new("nnf", help, Guarantee::Equivalent)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let mut converter = Converter::new(context, DOUBLINGS, false);
        context.map_roots(Reach::Assertions, |terms, formula| {
            converter.convert(terms, formula)
        })
    }
}

#[derive(Default)]
pub struct Converter {
    /// The results for negative and for positive occurrences.
    results: [Memo; 2],
    /// How many nested quantifiers of both polarities each term has, and may have.
    doublings: Table<Term, u8>,
    limit: u8,
    /// Formulas without quantifiers count as atoms.
    only_quantified: bool,
}

impl Converter {
    pub fn new(context: &Context<'_>, limit: u8, only_quantified: bool) -> Self {
        let terms = context.terms();
        let assertions = context
            .view()
            .assertions()
            .map(|formula| (formula, Polarity::POSITIVE));
        let polarities = Polarities::under(terms, assertions);
        let mut converter = Self {
            limit,
            only_quantified,
            ..Self::default()
        };
        for &term in polarities.walk.order() {
            let below = terms
                .args(term)
                .iter()
                .map(|&arg| converter.doublings.get(arg))
                .max()
                .unwrap_or(0);
            let doubles = terms.op(term).is_quantifier() && polarities.get(term) == Polarity::BOTH;
            converter
                .doublings
                .set(term, below.saturating_add(doubles.into()));
        }
        converter
    }

    fn get(&self, (term, positive): Signed) -> Option<Term> {
        self.results[usize::from(positive)].get(term)
    }

    pub fn convert(&mut self, terms: &mut Terms, root: Term) -> Term {
        on_demand((root, true), |(term, positive), needs| {
            if self.get((term, positive)).is_some() {
                return;
            }
            let (op, parts) = self.expansion(terms, term, positive);
            let Some(args) = parts
                .iter()
                .map(|&part| self.get(part))
                .collect::<Option<Vec<_>>>()
            else {
                needs.extend(parts.into_iter().filter(|&part| self.get(part).is_none()));
                return;
            };
            let result = match op {
                None => terms.signed(term, positive),
                Some(op @ (Op::And | Op::Or)) => terms.junction(op, &args),
                Some(Op::Annotated) => {
                    terms.make(Op::Annotated, &[&args, &terms.args(term)[1..]].concat())
                }
                Some(quantifier) => terms.make(quantifier, &[terms.binder(term).0, &args].concat()),
            };
            self.results[usize::from(positive)].insert(term, result);
        });
        self.results[1].image(root)
    }

    /// The signed formula as an operator over signed formulas; no operator for a literal.
    fn expansion(
        &self,
        terms: &mut Terms,
        term: Term,
        positive: bool,
    ) -> (Option<Op>, Vec<Signed>) {
        if self.only_quantified
            && !terms.has(term, Has::Quantifier)
            && terms.op(term) != Op::Annotated
        {
            return (None, Vec::new());
        }
        let op = terms.op(term);
        let args = terms.args(term).to_vec();
        let (all, any) = if positive {
            (Op::And, Op::Or)
        } else {
            (Op::Or, Op::And)
        };
        let signed = |parts: &[Term]| parts.iter().map(|&part| (part, positive)).collect();
        let mut choice = |condition, then: Signed, otherwise: Signed| {
            let clauses = [(false, then), (true, otherwise)].map(|(guard, (branch, sign))| {
                let literals = [terms.signed(condition, guard), terms.signed(branch, sign)];
                (terms.or(&literals), true)
            });
            (Some(Op::And), clauses.to_vec())
        };
        match (op, &args[..]) {
            (Op::Not, &[inner]) => (Some(all), vec![(inner, !positive)]),
            (Op::And, _) => (Some(all), signed(&args)),
            (Op::Or, _) => (Some(any), signed(&args)),
            (Op::Implies, _) => (
                Some(any),
                args.iter()
                    .enumerate()
                    .map(|(at, &arg)| (arg, positive == (at + 1 == args.len())))
                    .collect(),
            ),
            (Op::Ite, &[condition, then, otherwise]) => {
                choice(condition, (then, positive), (otherwise, positive))
            }
            (Op::Xor, &[left, right]) => choice(left, (right, !positive), (right, positive)),
            (Op::Forall | Op::Exists, [.., body]) if self.doublings.get(term) <= self.limit => (
                Some(if (op == Op::Forall) == positive {
                    Op::Forall
                } else {
                    Op::Exists
                }),
                signed(&[*body]),
            ),
            (Op::Annotated, _) => (Some(op), signed(&args[..1])),
            (Op::Xor | Op::Eq | Op::Distinct, [first, rest @ ..])
                if terms.sort(*first) == Sort::BOOL =>
            {
                let parts = match (op, rest) {
                    (Op::Xor, _) => vec![
                        rest.iter()
                            .fold(*first, |sum, &next| terms.make(Op::Xor, &[sum, next])),
                    ],
                    (Op::Eq, &[second]) => {
                        return (
                            Some(all),
                            vec![(terms.make(Op::Xor, &[*first, second]), !positive)],
                        );
                    }
                    (Op::Distinct, [_, _, ..]) => vec![Term::FALSE],
                    _ => terms.pairwise(op, &args),
                };
                (Some(all), signed(&parts))
            }
            _ => (None, Vec::new()),
        }
    }
}
