//! `name-arrays`: takes away the lambdas and constant arrays that are stored, passed on or compared.
//!
//! ```text
//! (assert (= a (store ((as const (Array Int Int)) 0) i 1)))
//!   =>   (assert (= a (store array!1 i 1))), and array!1 is 0 at i and at an index that stands for all others
//! ```
//!
//! The first of these ways that applies is taken. Each is exact.
//!
//! 1. An equation that only has to be false compares the two arrays at a fresh index.
//! 2. An array with few indices becomes a store at each of them.
//! 3. An array becomes a fresh constant, whose elements are asserted at the [indices that matter](super::instances).
//! 4. If the back end has quantifiers, the elements are asserted at all indices.

use indexmap::IndexMap;

use super::instances::Instances;
use super::reads::{Reader, TERMS};
use super::{element, is_unread};
use crate::lower::lemmas::entrances;
use crate::lower::translation;
use smelt_core::analysis::Polarities;
use smelt_core::error::Result;
use smelt_core::pipeline::{Context, Pass, PassInfo, Reach, Translation};
use smelt_core::script::Logic;
use smelt_core::term::{Op, Substituter, Symbol, Term, Terms, Walk};

/// An array with at most this many indices is written out.
const SMALL_DOMAIN: usize = 256;

pub struct NameArrays;

impl Pass for NameArrays {
    fn info(&self) -> PassInfo {
        translation(
            "name-arrays",
            "replace lambdas and constant arrays by constants with lemmas",
        )
        .with(&TERMS)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let census = context.census();
        if !census.has(Op::ConstArray) && !census.has(Op::Lambda) {
            return Ok(());
        }
        compare_at_witnesses(context)?;
        write_out_small_arrays(context)?;
        let backend = context.backend();
        let entrances = entrances(context, |terms, term| is_unread(terms, backend, term));
        if entrances.is_empty() {
            return Ok(());
        }
        let arrays: IndexMap<_, _> = entrances
            .iter()
            .map(|&(_, array)| (array, Term::TRUE))
            .collect();
        let fuel = context.fuel(TERMS.get(context.options()));
        if let Some(mut instances) = Instances::new(context, arrays.keys().copied(), fuel) {
            context.translate(&mut instances)?;
            if instances.is_done {
                context.count("instantiated", arrays.len());
                return Ok(());
            }
        }
        if backend.theories.has(Logic::QUANTIFIERS) {
            context.count("quantified", arrays.len());
            context.translate(&mut Axioms {
                entrances,
                axioms: arrays,
                ..Axioms::default()
            })?;
        }
        Ok(())
    }
}

/// Arrays differ just if they do at some index, so a fresh constant can be that index.
fn compare_at_witnesses(context: &mut Context<'_>) -> Result<()> {
    let polarities = Polarities::of(context.view(), &context.frozen());
    let mut reader = Reader::new(context);
    let mut walk = Walk::default();
    let is_term = |terms: &Terms, term| !terms.op(term).is_attribute();
    context.map_terms(Reach::Open, is_term, |terms, term, args| {
        let (op, &[mut left, mut right]) = (terms.op(term), args) else {
            return terms.rebuild(term, args);
        };
        let must_differ = matches!(
            (op, polarities.get(term).sign()),
            (Op::Eq, Some(false)) | (Op::Distinct, Some(true))
        );
        while must_differ
            && (reader.is_expandable(terms, left) || reader.is_expandable(terms, right))
            && terms.free_variables(term, &mut walk).is_empty()
        {
            let index = terms.fresh_constant("index", terms.sorts.args(terms.sort(left))[0]);
            [left, right] = [left, right].map(|array| reader.read(terms, array, index));
        }
        match left == args[0] {
            true => terms.rebuild(term, args),
            false => terms.make(op, &[left, right]),
        }
    })?;
    context.complete()
}

/// Nothing of the array under the stores shows, so any constant will do for it.
fn write_out_small_arrays(context: &mut Context<'_>) -> Result<()> {
    let backend = context.backend();
    let mut reader = Reader::new(context);
    let is_term = |terms: &Terms, term| !terms.op(term).is_attribute();
    context.map_terms(Reach::Open, is_term, |terms, term, args| {
        let term = terms.rebuild(term, args);
        let sort = terms.sort(term);
        let is_due = is_unread(terms, backend, term) && !reader.fuel.is_empty();
        let Some(indices) = is_due
            .then(|| terms.all_values(terms.sorts.args(sort)[0], SMALL_DOMAIN))
            .flatten()
        else {
            return term;
        };
        let mut array = terms.fresh_constant("array", sort);
        terms.note_witness(array, term);
        for index in indices {
            let element = reader.read(terms, term, index);
            array = terms.make(Op::Store, &[array, index, element]);
        }
        array
    })?;
    context.complete()
}

/// Names each array by a function of its free variables, and defines that by a quantified axiom.
#[derive(Default)]
struct Axioms {
    entrances: Vec<(usize, Term)>,
    axioms: IndexMap<Term, Term>,
    substituter: Substituter,
    walk: Walk,
}

impl Translation for Axioms {
    fn symbol(&mut self, _: &mut Terms, _: Symbol) -> Option<Vec<Symbol>> {
        None
    }

    fn term(&mut self, terms: &mut Terms, term: Term, operands: &[Term]) -> Term {
        let array = terms.rebuild(term, operands);
        let Some(axiom) = self.axioms.get_mut(&term) else {
            return array;
        };
        let sort = terms.sort(array);
        let mut variables = terms.free_variables(array, &mut self.walk);
        let params: Vec<_> = variables
            .iter()
            .map(|&variable| terms.sort(variable))
            .collect();
        let function = terms.fresh_symbol("array", &params, sort);
        let name = terms.make(function, &variables);
        terms.note_witness(name, term);

        let index = terms.variable("i", terms.sorts.args(sort)[0]);
        let read = terms.make(Op::Select, &[name, index]);
        let element = element(terms, &mut self.substituter, array, index);
        let equation = terms.eq(read, element);
        variables.push(index);
        *axiom = terms.quantify(true, &variables, equation);
        name
    }

    fn lemmas(&mut self, _: &mut Terms) -> Option<Vec<(usize, Term)>> {
        Some(
            self.entrances
                .iter()
                .map(|(block, array)| (*block, self.axioms[array]))
                .collect(),
        )
    }

    fn values(&mut self, _: &mut Terms) -> Vec<Term> {
        Vec::new()
    }
}
