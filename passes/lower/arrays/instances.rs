//! Defines intensional arrays at finitely many indices, as in combinatory array logic (de Moura and Bjørner, 2009).
//!
//! The indices that matter are those that the script reads or writes, one for each equation between arrays at which they
//! differ if they do at all, and one more, *elsewhere*, that differs from all these. A model of the output is made one of
//! the input by giving each array, at every other index, its element at elsewhere. No read changes by that, and no
//! equation. A named array then has its definition at every index, provided that this is *uniform*: it uses its variable
//! only to read other arrays, and to compare it with the indices that matter.
//!
//! An array is *affected* if it has the index sort of an intensional array, or holds affected arrays.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashSet;

use super::element;
use crate::lower::lemmas::{closed_terms, one_problem};
use smelt_core::pipeline::{Context, Translation};
use smelt_core::term::{
    Op, Sort, SortKind, Substituter, Symbol, SymbolKind, Table, Term, Terms, Walk,
};
use smelt_core::toolkit::Fuel;

#[derive(Default)]
pub struct Instances {
    block: usize,
    fuel: Fuel,
    keeps_values: bool,
    intensional: FxHashSet<Term>,
    /// Whether a term has a free variable.
    is_open: Table<Term, bool>,
    /// The indices that matter, for each sort that an affected array has as its index.
    indices: IndexMap<Sort, IndexSet<Term>>,
    /// The index that stands for all others, for each of these sorts whose indices are not all listed.
    elsewhere: IndexMap<Sort, Term>,
    /// Each fresh constant with the intensional array that it names.
    names: Vec<(Term, Term)>,
    equations: IndexSet<[Term; 2]>,
    /// The declared symbols whose values are affected arrays.
    symbols: IndexSet<Symbol>,
    /// The lemmas have been asserted.
    pub is_done: bool,
}

impl Instances {
    /// `None` unless the script is one problem without quantifiers, whose terms are all [plain](Self::is_plain).
    pub fn new(
        context: &Context<'_>,
        arrays: impl Iterator<Item = Term>,
        fuel: Fuel,
    ) -> Option<Self> {
        let (terms, frozen) = (context.terms(), context.frozen());
        let (block, all) = one_problem(context)?;
        let mut instances = Self {
            block,
            fuel,
            keeps_values: context.keeps_values(),
            intensional: arrays.collect(),
            ..Self::default()
        };
        for &term in all
            .iter()
            .filter(|term| instances.intensional.contains(term))
        {
            instances
                .indices
                .entry(terms.sorts.args(terms.sort(term))[0])
                .or_default();
        }
        // An array of affected arrays is affected too. A sort comes after its parts.
        let used: FxHashSet<_> = all.iter().map(|&term| terms.sort(term)).collect();
        while let Some(index) = terms
            .all_sorts()
            .filter(|sort| used.contains(sort))
            .find_map(|sort| instances.outer_index(terms, sort))
        {
            instances.indices.entry(index).or_default();
        }

        let mut walk = Walk::default();
        for &term in &all {
            let has_open = terms
                .args(term)
                .iter()
                .any(|&arg| instances.is_open.get(arg));
            instances.is_open.set(
                term,
                terms.op(term) == Op::Variable || (has_open && terms.op(term) != Op::Lambda),
            );
            if !instances.is_plain(terms, term, &mut walk) {
                return None;
            }
            let symbol = terms.applied(term, SymbolKind::Declared);
            instances
                .symbols
                .extend(symbol.filter(|_| instances.is_affected(terms, terms.sort(term))));
        }
        // Nothing outside the open assertions may see the arrays change.
        let is_seen = instances.symbols.iter().any(|&symbol| frozen.holds(symbol));
        let has_closed = closed_terms(context)
            .iter()
            .any(|&term| instances.is_affected(terms, terms.sort(term)));
        (!is_seen && !has_closed).then_some(instances)
    }

    /// An index sort that is not listed yet, though `sort` has affected arrays under it.
    fn outer_index(&self, terms: &Terms, sort: Sort) -> Option<Sort> {
        let (indices, element) = terms.sorts.array(sort)?;
        let mut has_affected = false;
        terms.sorts.each_part(element, &mut |part| {
            has_affected |= self.is_affected(terms, part)
        });
        Some(indices[0]).filter(|index| has_affected && !self.indices.contains_key(index))
    }

    fn is_affected(&self, terms: &Terms, sort: Sort) -> bool {
        terms
            .sorts
            .array(sort)
            .is_some_and(|(indices, _)| self.indices.contains_key(&indices[0]))
    }

    /// Whether `term` uses variables and affected arrays only in the ways that the lemmas account for.
    fn is_plain(&self, terms: &Terms, term: Term, walk: &mut Walk) -> bool {
        let (op, args) = (terms.op(term), terms.args(term));
        let is_affected = |part: &Term| self.is_affected(terms, terms.sort(*part));
        let is_variable = |part: &Term| terms.op(*part) == Op::Variable;
        let is_closed = |part: &Term| !self.is_open.get(*part);
        match (op, args) {
            (Op::Variable, _) => !is_affected(&term),
            // The body has to be uniform, so its variable stands only where the next arms allow it.
            (Op::Lambda, &[variable, body]) => {
                walk.clear();
                let open = walk.reach_where(terms, body, |part| !is_closed(&part));
                let has_own_variable_only = open
                    .iter()
                    .all(|part| !is_variable(part) || *part == variable);
                self.intensional.contains(&term) && has_own_variable_only && body != variable
            }
            _ if op.binds() || op.mentions_function() => false,
            (Op::Select, [array, index]) if is_variable(index) => {
                is_closed(array) && !is_affected(&term)
            }
            (Op::Eq, [left, right]) if is_variable(left) || is_variable(right) => {
                is_closed(left) || is_closed(right)
            }
            _ if args.iter().any(is_variable) => false,
            // A function or another theory could tell arrays apart at indices that do not matter.
            _ if !is_affected(&term) && !args.iter().any(is_affected) => true,
            _ if !is_closed(&term) => false,
            (Op::Select | Op::Store, [array, index, ..]) => {
                is_affected(array)
                    && !is_affected(index)
                    && args.len() <= 2 + usize::from(op == Op::Store)
            }
            (Op::Apply, _) => {
                terms.applied(term, SymbolKind::Declared).is_some() && !args.iter().any(is_affected)
            }
            _ => matches!(
                op,
                Op::Ite | Op::Eq | Op::Distinct | Op::ConstArray | Op::Annotated
            ),
        }
    }

    fn note_index(&mut self, terms: &Terms, index: Term) {
        if let Some(indices) = self.indices.get_mut(&terms.sort(index))
            && terms.is_ground(index)
        {
            indices.insert(index);
        }
    }

    /// The lemma that two arrays are equal, or differ at fresh indices.
    fn extensionality(&mut self, terms: &mut Terms, arrays: [Term; 2]) -> Term {
        let mut sides = arrays;
        while self.is_affected(terms, terms.sort(sides[0])) {
            let index = terms.fresh_constant("index", terms.sorts.args(terms.sort(sides[0]))[0]);
            self.note_index(terms, index);
            sides = sides.map(|array| terms.make(Op::Select, &[array, index]));
        }
        let cases = [
            terms.eq(arrays[0], arrays[1]),
            terms.make(Op::Distinct, &sides),
        ];
        terms.or(&cases)
    }

    /// Adds an index for all that are not listed, or else lists all. Gives the lemmas that keep it apart.
    fn cover(&mut self, terms: &mut Terms, sort: Sort) -> Option<Vec<Term>> {
        let indices = &mut self.indices[&sort];
        if let Some(all) = terms.all_values(sort, 2 * indices.len() + 2) {
            *indices = all.into_iter().collect();
            return Some(Vec::new());
        }
        let is_large = matches!(
            terms.sorts.kind(sort),
            SortKind::Int | SortKind::Real | SortKind::String | SortKind::BitVec(_)
        );
        let elsewhere = is_large.then(|| terms.fresh_constant("elsewhere", sort))?;
        let apart = indices
            .iter()
            .map(|&index| terms.make(Op::Distinct, &[elsewhere, index]))
            .collect();
        indices.insert(elsewhere);
        self.elsewhere.insert(sort, elsewhere);
        Some(apart)
    }

    /// How many cells a value of `sort` has in a lifted model.
    fn cells(&self, terms: &Terms, sort: Sort) -> usize {
        match terms
            .sorts
            .array(sort)
            .filter(|_| self.is_affected(terms, sort))
        {
            Some((indices, element)) => self.indices[&indices[0]]
                .len()
                .saturating_mul(self.cells(terms, element)),
            None => 1,
        }
    }

    /// `array` with its element at elsewhere in all cells that do not matter. This recurses on the sort.
    fn levelled(&self, terms: &mut Terms, array: Term) -> Term {
        let sort = terms.sort(array);
        if !self.is_affected(terms, sort) {
            return array;
        }
        let index_sort = terms.sorts.args(sort)[0];
        let element_at = |terms: &mut Terms, index| {
            let element = terms.make(Op::Select, &[array, index]);
            self.levelled(terms, element)
        };
        let indices = &self.indices[&index_sort];
        let elsewhere = self
            .elsewhere
            .get(&index_sort)
            .copied()
            .unwrap_or(indices[0]);
        let default = element_at(terms, elsewhere);
        let mut value = terms.intern(Op::ConstArray.into(), sort, &[default]);
        for &index in indices.iter().filter(|&&index| index != elsewhere) {
            let element = element_at(terms, index);
            value = terms.make(Op::Store, &[value, index, element]);
        }
        value
    }
}

impl Translation for Instances {
    fn symbol(&mut self, _: &mut Terms, _: Symbol) -> Option<Vec<Symbol>> {
        None
    }

    fn term(&mut self, terms: &mut Terms, term: Term, operands: &[Term]) -> Term {
        let image = terms.rebuild(term, operands);
        let is_about_arrays = operands
            .first()
            .is_some_and(|&it| self.is_affected(terms, terms.sort(it)));
        match terms.op(term) {
            _ if self.intensional.contains(&term) => {
                let name = terms.fresh_constant("array", terms.sort(term));
                terms.note_witness(name, term);
                self.names.push((name, image));
                return name;
            }
            Op::Select | Op::Store if is_about_arrays => self.note_index(terms, operands[1]),
            op @ (Op::Eq | Op::Distinct) if is_about_arrays => {
                let pairs = if op == Op::Eq {
                    operands.len()
                } else {
                    operands.len().pow(2)
                };
                let atoms = self
                    .fuel
                    .try_spend(pairs)
                    .map(|()| terms.pairwise(op, operands));
                for atom in atoms.into_iter().flatten() {
                    self.equations
                        .extend(terms.matches::<2>(terms.unsigned(atom).0, Op::Eq));
                }
            }
            Op::Eq if operands.iter().any(|&it| terms.op(it) == Op::Variable) => {
                operands
                    .iter()
                    .for_each(|&index| self.note_index(terms, index));
            }
            _ => {}
        }
        image
    }

    fn lemmas(&mut self, terms: &mut Terms) -> Option<Vec<(usize, Term)>> {
        let mut lemmas = Vec::new();
        for arrays in std::mem::take(&mut self.equations) {
            lemmas.push(self.extensionality(terms, arrays));
        }
        for sort in Vec::from_iter(self.indices.keys().copied()) {
            lemmas.extend(self.cover(terms, sort)?);
        }
        let mut substituter = Substituter::default();
        for &(name, array) in &self.names {
            for &index in &self.indices[&terms.sorts.args(terms.sort(name))[0]] {
                let read = terms.make(Op::Select, &[name, index]);
                let element = element(terms, &mut substituter, array, index);
                self.fuel.try_spend(2 + substituter.work())?;
                lemmas.push(terms.eq(read, element));
            }
        }
        for &symbol in self.symbols.iter().filter(|_| self.keeps_values) {
            self.fuel
                .try_spend(self.cells(terms, terms.info(symbol).sort))?;
        }
        self.is_done = !self.fuel.is_empty();
        self.is_done.then(|| {
            lemmas
                .into_iter()
                .map(|lemma| (self.block, lemma))
                .collect()
        })
    }

    fn values(&mut self, terms: &mut Terms) -> Vec<Term> {
        // An index may compare arrays, so it is evaluated before the first of them changes.
        let mut evaluations = Vec::new();
        for (sort, indices) in &mut self.indices {
            let mut evaluated = |index: &Term| {
                if terms.args(*index).is_empty() {
                    return *index;
                }
                let symbol = terms.model_symbol("index", &[], *sort);
                evaluations.push(terms.definition(symbol, &[], *index));
                terms.constant(symbol)
            };
            *indices = indices.iter().map(&mut evaluated).collect();
        }
        let value = |&symbol: &Symbol| {
            let params = terms.parameters(symbol);
            let old = terms.make(symbol, &params);
            let new = self.levelled(terms, old);
            terms.definition(symbol, &params, new)
        };
        self.symbols.iter().map(value).chain(evaluations).collect()
    }
}
