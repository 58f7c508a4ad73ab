//! `skolemize`: replaces existential variables by fresh functions of the universal ones around them.
//!
//! ```text
//! (assert (forall ((x Int)) (exists ((y Int)) (> y x))))   =>   (assert (forall ((x Int)) (> (y!1 x) x)))
//! ```
//!
//! A model of the input gives one of the output, in which the function picks a witness wherever there
//! is one. A model of the output is one of the input, since the quantifier has only one polarity.

use rustc_hash::FxHashMap;

use smelt_core::analysis::Polarities;
use smelt_core::error::Result;
use smelt_core::pipeline::{Context, Guarantee, Pass, PassInfo, Reach, Requires};
use smelt_core::term::{Has, Memo, Note, Op, Table, Term, Terms, Walk};
use smelt_core::toolkit::Fuel;

pub struct Skolemize;

impl Pass for Skolemize {
    fn info(&self) -> PassInfo {
        let help = "replace existential variables by fresh functions";
        PassInfo::new("skolemize", help, Guarantee::Equisatisfiable)
            .waiving(Requires::NO_TRIGGERS | Requires::COMPUTABLE_VALUES)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let polarities = Polarities::of(context.view(), &context.frozen());
        let mut witnesses = Witnesses {
            fuel: context.fuel(context.budget()),
            ..Witnesses::default()
        };
        let terms = context.terms_mut();
        // Whether a term stands under a binder that stays. Outer quantifiers come first.
        let mut is_enclosed = Table::<Term, bool>::default();
        for &term in polarities.walk.order().iter().rev() {
            let op = terms.op(term);
            let enclosed = is_enclosed.get(term);
            let is_existential =
                op.is_quantifier() && polarities.get(term).sign() == Some(op == Op::Exists);
            let goes = is_existential && witnesses.choose(terms, term, enclosed);
            for &arg in terms.args(term) {
                *is_enclosed.at(arg) |= enclosed || (op.binds() && !goes);
            }
        }
        context.count("witness", witnesses.values.len());
        let has_variable = |terms: &Terms, term| terms.has(term, Has::Variable);
        context.map_terms(Reach::Open, has_variable, |terms, term, args| {
            witnesses.rewrite(terms, term, args)
        })
    }
}

#[derive(Default)]
struct Witnesses {
    values: Memo,
    /// The universal variables that each witness depends on.
    arguments: FxHashMap<Term, Vec<Term>>,
    walk: Walk,
    fuel: Fuel,
}

impl Witnesses {
    /// Gives each variable of `quantifier` a witness, unless finding what they depend on costs too much.
    fn choose(&mut self, terms: &mut Terms, quantifier: Term, is_enclosed: bool) -> bool {
        if is_enclosed && self.fuel.is_empty() {
            return false;
        }
        let free = if is_enclosed {
            terms.free_variables(quantifier, &mut self.walk)
        } else {
            Vec::new()
        };
        let mut arguments: Vec<_> = free
            .iter()
            .flat_map(|variable| {
                self.arguments
                    .get(variable)
                    .map_or(std::slice::from_ref(variable), |known| known)
            })
            .copied()
            .collect();
        let variables = terms.binder(quantifier).0.to_vec();
        let visited = if is_enclosed {
            self.walk.order().len()
        } else {
            0
        };
        self.fuel.spend(visited + arguments.len() * variables.len());
        arguments.sort_unstable();
        arguments.dedup();
        let params: Vec<_> = arguments
            .iter()
            .map(|&argument| terms.sort(argument))
            .collect();
        for &variable in &variables {
            let stem = terms.name(terms.head(variable).symbol()).to_owned();
            let symbol = terms.fresh_symbol(&stem, &params, terms.sort(variable));
            self.values.insert(variable, terms.make(symbol, &arguments));
            self.arguments.insert(variable, arguments.clone());
        }
        let values = variables
            .iter()
            .map(|&variable| self.values.image(variable));
        terms.note(|| Note::Skolem {
            quantifier,
            values: values.collect(),
        });
        true
    }

    fn rewrite(&self, terms: &mut Terms, term: Term, args: &[Term]) -> Term {
        if !terms.op(term).is_quantifier() || self.values.get(terms.args(term)[0]).is_none() {
            return self
                .values
                .get(term)
                .unwrap_or_else(|| terms.rebuild(term, args));
        }
        // Patterns and the like belong to the quantifier, and go with it.
        terms.unannotated(args[args.len() - 1])
    }
}
