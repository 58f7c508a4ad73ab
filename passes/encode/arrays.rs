//! `eliminate-arrays`: replaces arrays by constants for the elements that are read.
//!
//! ```text
//! (assert (> (select (store a i 1) j) 1))   =>   (assert (> (ite (= i j) 1 a!1) 1))
//! ```
//!
//! A read through `store` or `ite` becomes a choice among reads of array constants, and those become
//! constants that agree where their indices do. An equation between arrays holds if they agree at every
//! index that the script mentions, among them a fresh one at which they differ if they do at all. The
//! value of an array in a lifted model has these elements at these indices.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::encode::ackermann::{Entry, congruence, pairs};
use smelt_core::error::Result;
use smelt_core::pipeline::{Context, Guarantee, Pass, PassInfo, PassOption, Requires, Translation};
use smelt_core::term::{Op, Sort, SortKind, Symbol, Term, Terms, Walk, on_demand};
use smelt_core::toolkit::Fuel;

const TERMS: PassOption<usize> = PassOption::count(
    "terms",
    1_000_000,
    "leave a sort of arrays alone if it needs more reads and constraints than this",
);

/// A wider `distinct` or `=` of arrays is half a million equations.
const MAX_COMPARED_ARRAYS: usize = 1000;

pub struct EliminateArrays;

impl Pass for EliminateArrays {
    fn info(&self) -> PassInfo {
        let help = "replace arrays by constants for their elements, in a script with one block";
        PassInfo::new("eliminate-arrays", help, Guarantee::Equisatisfiable)
            .with(&TERMS)
            .waiving(Requires::COMPUTABLE_VALUES)
            .requiring(Requires::ROOM)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        // An array of arrays comes after its element sort, and must go before it.
        for sort in context.terms().all_sorts().rev() {
            let sorts = &context.terms().sorts;
            let has_one_index = sorts
                .array(sort)
                .is_some_and(|(indices, _)| indices.len() == 1);
            if has_one_index && let Some(mut eliminator) = Eliminator::new(context, sort) {
                context.translate(&mut eliminator)?;
            }
        }
        Ok(())
    }
}

#[derive(Default)]
struct Eliminator {
    sort: Sort,
    /// The one block that has open assertions.
    block: usize,
    /// The array constants of the sort that they have.
    arrays: FxHashSet<Symbol>,
    fuel: Fuel,
    /// For each array constant, the indices at which it is read, with the constants for its elements there.
    cells: IndexMap<Term, Vec<Entry>>,
    reads: FxHashMap<(Term, Term), Term>,
    indices: IndexSet<Term>,
    /// Each equation between arrays, and the constant that stands for it.
    equations: IndexMap<[Term; 2], Term>,
    has_constant_array: bool,
    /// An index that stands for all those that the script does not mention.
    elsewhere: Option<Term>,
}

impl Translation for Eliminator {
    fn symbol(&mut self, _: &mut Terms, symbol: Symbol) -> Option<Vec<Symbol>> {
        self.arrays.contains(&symbol).then(Vec::new)
    }

    fn term(&mut self, terms: &mut Terms, term: Term, args: &[Term]) -> Term {
        let op = terms.op(term);
        let term = terms.rebuild(term, args);
        if terms.sort(term) == self.sort {
            match op {
                Op::Store => _ = self.indices.insert(args[1]),
                Op::ConstArray => self.has_constant_array = true,
                Op::Apply => _ = self.cells.entry(term).or_default(),
                _ => {}
            }
            return term;
        }
        match args {
            [array, ..] if terms.sort(*array) != self.sort => term,
            [] => term,
            &[array, index] if op == Op::Select => self.read(terms, array, index),
            _ if args.len() > MAX_COMPARED_ARRAYS => {
                self.fuel.spend(usize::MAX);
                term
            }
            _ => self.comparison(terms, op, args),
        }
    }

    fn lemmas(&mut self, terms: &mut Terms) -> Option<Vec<(usize, Term)>> {
        let index_sort = terms.sorts.args(self.sort)[0];
        let equations = self.equations.clone();
        let mut lemmas = Vec::new();
        // Where two arrays differ, they do at some index.
        for (&sides, &holds) in &equations {
            let witness = terms.fresh_constant("index", index_sort);
            let agree = self.agree(terms, sides, witness);
            let clause = [holds, terms.not(agree)];
            lemmas.push(terms.or(&clause));
        }
        if self.has_constant_array && !equations.is_empty() {
            lemmas.extend(self.cover_domain(terms, index_sort)?);
        }
        // Where they are equal, they agree at every index.
        let indices = self.indices.clone();
        self.fuel
            .try_spend(equations.len().saturating_mul(indices.len()))?;
        for (&sides, &holds) in &equations {
            for &index in &indices {
                let clause = [terms.not(holds), self.agree(terms, sides, index)];
                lemmas.push(terms.or(&clause));
            }
        }
        for table in self.cells.values() {
            self.fuel
                .try_spend(1 + pairs(terms, table.iter().map(|(index, _)| &index[..])))?;
            lemmas.extend(congruence(terms, table));
        }
        if self.fuel.is_empty() {
            return None;
        }
        Some(
            lemmas
                .into_iter()
                .map(|lemma| (self.block, lemma))
                .collect(),
        )
    }

    fn values(&mut self, terms: &mut Terms) -> Vec<Term> {
        let anything = terms.fresh_constant("element", terms.sorts.args(self.sort)[1]);
        let mut definitions = Vec::new();
        for (&array, table) in &self.cells {
            let default = self
                .elsewhere
                .and_then(|index| self.reads.get(&(array, index)).copied());
            let mut value = terms.intern(
                Op::ConstArray.into(),
                self.sort,
                &[default.unwrap_or(anything)],
            );
            for (index, cell) in table {
                value = terms.make(Op::Store, &[value, index[0], *cell]);
            }
            definitions.push(terms.definition(terms.head(array).symbol(), &[], value));
        }
        definitions
    }
}

impl Eliminator {
    /// `None` unless arrays of the sort are only built, read and compared, in one block and under no binder.
    fn new(context: &Context<'_>, sort: Sort) -> Option<Self> {
        let terms = context.terms();
        let frozen = context.frozen();
        let blocks = context.blocks();
        let mut used_blocks = blocks
            .iter()
            .enumerate()
            .filter(|(_, block)| !block.assertions.is_empty());
        let (number, block) = used_blocks.next()?;
        if used_blocks.next().is_some() {
            return None;
        }
        let mut walk = Walk::default();
        for &root in &block.assertions {
            walk.reach(terms, root);
        }
        let is_ours = |term: Term| terms.sort(term) == sort;
        let mut arrays = FxHashSet::default();
        for &term in walk.order() {
            let args = terms.args(term);
            if !is_ours(term) && !args.iter().any(|&arg| is_ours(arg)) {
                continue;
            }
            let is_plain = match terms.op(term) {
                Op::Select | Op::Store => is_ours(args[0]),
                Op::ConstArray => is_ours(term),
                Op::Ite | Op::Eq | Op::Distinct => true,
                _ => arrays.insert(frozen.loose_constant(terms, term)?),
            };
            if !is_plain || !terms.is_ground(term) {
                return None;
            }
        }
        if !walk.order().iter().any(|&term| is_ours(term)) {
            return None;
        }
        Some(Self {
            sort,
            block: number,
            arrays,
            fuel: context.fuel(TERMS.get(context.options())),
            ..Self::default()
        })
    }

    /// A constant array has a value at the indices that nothing mentions too, if there are any.
    fn cover_domain(&mut self, terms: &mut Terms, sort: Sort) -> Option<Vec<Term>> {
        let size = match terms.sorts.kind(sort) {
            SortKind::Int | SortKind::Real => None,
            SortKind::BitVec(width) => 1_i64
                .checked_shl(width)
                .filter(|&size| (1..=self.indices.len() as i64).contains(&size))
                .map(|size| (size, width)),
            _ => return None,
        };
        if let Some((size, width)) = size {
            self.indices
                .extend((0..size).map(|value| terms.bits(value.into(), width)));
            return Some(Vec::new());
        }
        let elsewhere = *self.elsewhere.insert(terms.fresh_constant("index", sort));
        let apart = self
            .indices
            .iter()
            .map(|&index| terms.make(Op::Distinct, &[elsewhere, index]))
            .collect();
        self.indices.insert(elsewhere);
        Some(apart)
    }

    /// An `=` or `distinct` of arrays, with a constant for each equation between two.
    fn comparison(&mut self, terms: &mut Terms, op: Op, arrays: &[Term]) -> Term {
        let mut literals = terms.pairwise(op, arrays);
        for literal in &mut literals {
            let (equation, positive) = terms.unsigned(*literal);
            let sides = [terms.args(equation)[0], terms.args(equation)[1]];
            let holds = *self
                .equations
                .entry(sides)
                .or_insert_with(|| terms.fresh_constant("same", Sort::BOOL));
            *literal = terms.signed(holds, positive);
        }
        terms.and(&literals)
    }

    fn agree(&mut self, terms: &mut Terms, sides: [Term; 2], index: Term) -> Term {
        let [left, right] = sides.map(|array| self.read(terms, array, index));
        terms.eq(left, right)
    }

    /// The element of `array` at `index`. Once the fuel is spent, the result will be thrown away.
    fn read(&mut self, terms: &mut Terms, array: Term, index: Term) -> Term {
        self.indices.insert(index);
        on_demand(array, |array, needs| {
            if self.fuel.is_empty() || self.reads.contains_key(&(array, index)) {
                return;
            }
            let mut inner = |array| {
                let element = self.reads.get(&(array, index)).copied();
                if element.is_none() {
                    needs.push(array);
                }
                element
            };
            let element = match (terms.op(array), terms.args(array)) {
                (Op::ConstArray, &[value]) => Some(value),
                (Op::Store, &[_, written, value]) if written == index => Some(value),
                (Op::Store, &[below, written, _])
                    if terms.is_literal(written) && terms.is_literal(index) =>
                {
                    inner(below)
                }
                (Op::Store, &[below, written, value]) => inner(below).map(|older| {
                    let hits = terms.eq(written, index);
                    terms.ite(hits, value, older)
                }),
                (Op::Ite, &[condition, then, otherwise]) => inner(then)
                    .zip(inner(otherwise))
                    .map(|(then, otherwise)| terms.ite(condition, then, otherwise)),
                _ => {
                    let cell = terms.fresh_constant_like(
                        terms.head(array).symbol(),
                        terms.sorts.args(self.sort)[1],
                    );
                    self.cells
                        .entry(array)
                        .or_default()
                        .push((vec![index], cell));
                    Some(cell)
                }
            };
            if let Some(element) = element {
                self.fuel.spend(1);
                self.reads.insert((array, index), element);
            }
        });
        self.reads
            .get(&(array, index))
            .copied()
            .unwrap_or_else(|| terms.make(Op::Select, &[array, index]))
    }
}
