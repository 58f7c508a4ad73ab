//! `eliminate-arrays`: replaces arrays by constants for the elements that are read.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};

use super::ackermann::{Entry, congruence, pairs};
use crate::analysis::Frozen;
use crate::error::Result;
use crate::pipeline::{Context, Guarantee, Pass, PassInfo};
use crate::script::Command;
use crate::term::{Has, Op, Rewriter, Sort, SortKind, Symbol, Term, Terms, Walk, on_demand};

pub struct EliminateArrays;

impl Pass for EliminateArrays {
    fn info(&self) -> PassInfo {
        PassInfo::new(
            "eliminate-arrays",
            "replace arrays by constants for their elements, in a script with one block",
            Guarantee::Equisatisfiable,
        )
        .option(
            "terms",
            1_000_000,
            "leave a sort of arrays alone if it needs more reads and constraints than this",
        )
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let terms = &context.script.terms;
        let sorts: Vec<_> = (0..terms.sorts.len() as u32)
            .map(Sort)
            .filter(|&sort| terms.sorts.array(sort).is_some_and(|(indices, _)| indices.len() == 1))
            .collect();
        if sorts.is_empty() {
            return Ok(());
        }
        let (frozen, script) = (context.frozen(), &mut *context.script);
        let mut blocks = script.open_blocks(&frozen);
        let [block] = &mut blocks.iter_mut().filter(|block| !block.assertions.is_empty()).collect::<Vec<_>>()[..]
        else {
            return Ok(());
        };
        let mut gone = FxHashSet::default();
        // An array of arrays comes after its element sort, and must go before it.
        for sort in sorts.into_iter().rev() {
            let terms = &mut script.terms;
            let mut eliminator = Eliminator { sort, fuel: context.options.count("terms"), ..Eliminator::default() };
            let Some(assertions) = eliminator.run(terms, &block.assertions, &frozen) else { continue };
            block.assertions = assertions;
            gone.extend(eliminator.cells.keys().filter_map(|&array| terms.symbol(array)));
            context.trail.iter_mut().for_each(|trail| trail.steps.extend(eliminator.contents(terms)));
        }
        script.set_open_blocks(&frozen, &blocks);
        script.commands.retain(|command| !matches!(command, Command::Declare(symbol) if gone.contains(symbol)));
        Ok(())
    }
}

#[derive(Default)]
struct Eliminator {
    sort: Sort,
    fuel: usize,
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

impl Eliminator {
    /// Whether arrays of the sort are only built, read and compared, and under no binder.
    fn applies(&self, terms: &Terms, assertions: &[Term], frozen: &Frozen) -> bool {
        let mut walk = Walk::default();
        assertions.iter().for_each(|&root| _ = walk.reach(terms, root));
        let is_ours = |term: Term| terms.sort(term) == self.sort;
        let is_plain = |&term: &Term| match (terms.op(term), terms.args(term)) {
            _ if !is_ours(term) && !terms.args(term).iter().any(|&arg| is_ours(arg)) => true,
            _ if terms.has(term, Has::Variable) => false,
            (Op::Select | Op::Store, args) => is_ours(args[0]),
            (Op::ConstArray, _) => is_ours(term),
            (op, _) => matches!(op, Op::Ite | Op::Eq | Op::Distinct) || frozen.loose_constant(terms, term).is_some(),
        };
        walk.order().iter().any(|&term| is_ours(term))
            && walk.order().iter().all(is_plain)
            && !terms.sorts.is_generic(self.sort)
    }

    fn run(&mut self, terms: &mut Terms, assertions: &[Term], frozen: &Frozen) -> Option<Vec<Term>> {
        if !self.applies(terms, assertions, frozen) {
            return None;
        }
        let mut rewriter = Rewriter::default();
        let mut result: Vec<_> = assertions
            .iter()
            .map(|&root| rewriter.rewrite(terms, root, |terms, term| self.rewrite(terms, term)))
            .collect();
        let (index_sort, equations) = (terms.sorts.args(self.sort)[0], self.equations.clone());
        // Where two arrays differ, they do at some index.
        for (&sides, &holds) in &equations {
            let witness = terms.fresh_constant("index", index_sort);
            let agree = self.agree(terms, sides, witness);
            let clause = [holds, terms.not(agree)];
            result.push(terms.or(&clause));
        }
        if self.has_constant_array && !equations.is_empty() {
            result.extend(self.cover_domain(terms, index_sort)?);
        }
        self.fuel = self.fuel.checked_sub(equations.len().saturating_mul(self.indices.len()))?;
        for ((&sides, &holds), index) in equations
            .iter()
            .flat_map(|equation| self.indices.clone().into_iter().map(move |index| (equation, index)))
            .collect::<Vec<_>>()
        {
            let clause = [terms.not(holds), self.agree(terms, sides, index)];
            result.push(terms.or(&clause));
        }
        for table in self.cells.values() {
            self.fuel = self.fuel.checked_sub(1 + pairs(terms, table.iter().map(|(index, _)| &index[..])))?;
            result.extend(congruence(terms, table));
        }
        (self.fuel > 0).then_some(result)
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
            self.indices.extend((0..size).map(|value| terms.bits(value.into(), width)));
            return Some(Vec::new());
        }
        let elsewhere = *self.elsewhere.insert(terms.fresh_constant("index", sort));
        let apart = self.indices.iter().map(|&index| terms.make(Op::Distinct, &[elsewhere, index])).collect();
        self.indices.insert(elsewhere);
        Some(apart)
    }

    fn rewrite(&mut self, terms: &mut Terms, term: Term) -> Term {
        let (op, args) = (terms.op(term), terms.args(term).to_vec());
        if terms.sort(term) == self.sort {
            self.indices.extend(args.get(1).filter(|_| op == Op::Store));
            self.has_constant_array |= op == Op::ConstArray;
            if op == Op::Apply {
                self.cells.entry(term).or_default();
            }
            return term;
        }
        match op {
            _ if args.first().is_none_or(|&first| terms.sort(first) != self.sort) => term,
            Op::Select => self.read(terms, args[0], args[1]),
            _ if args.len() > 1000 => {
                self.fuel = 0;
                term
            }
            _ => {
                let literals = terms.pairwise(op, &args).into_iter().map(|literal| {
                    let (equation, positive) = terms.unsigned(literal);
                    let sides = [terms.args(equation)[0], terms.args(equation)[1]];
                    let holds =
                        *self.equations.entry(sides).or_insert_with(|| terms.fresh_constant("same", Sort::BOOL));
                    terms.signed(holds, positive)
                });
                let literals: Vec<_> = literals.collect();
                terms.and(&literals)
            }
        }
    }

    fn agree(&mut self, terms: &mut Terms, sides: [Term; 2], index: Term) -> Term {
        let [left, right] = sides.map(|array| self.read(terms, array, index));
        terms.eq(left, right)
    }

    /// The element of `array` at `index`. Once the fuel is spent, the result will be thrown away.
    fn read(&mut self, terms: &mut Terms, array: Term, index: Term) -> Term {
        self.indices.insert(index);
        on_demand(array, |array, needs| {
            if self.fuel == 0 || self.reads.contains_key(&(array, index)) {
                return;
            }
            let mut inner = |array| self.reads.get(&(array, index)).copied().ok_or_else(|| needs.push(array)).ok();
            let element = match (terms.op(array), terms.args(array)) {
                (Op::ConstArray, &[value]) => Some(value),
                (Op::Store, &[_, written, value]) if written == index => Some(value),
                (Op::Store, &[below, written, _]) if terms.is_literal(written) && terms.is_literal(index) => {
                    inner(below)
                }
                (Op::Store, &[below, written, value]) => inner(below).map(|older| {
                    let hits = terms.eq(written, index);
                    terms.ite(hits, value, older)
                }),
                (Op::Ite, &[condition, then, otherwise]) => {
                    inner(then).zip(inner(otherwise)).map(|(then, otherwise)| terms.ite(condition, then, otherwise))
                }
                _ => {
                    let cell =
                        terms.fresh_constant_like(Symbol(terms.head(array).data), terms.sorts.args(self.sort)[1]);
                    self.cells.entry(array).or_default().push((vec![index], cell));
                    Some(cell)
                }
            };
            self.fuel -= usize::from(element.is_some());
            self.reads.extend(element.map(|element| ((array, index), element)));
        });
        self.reads.get(&(array, index)).copied().unwrap_or_else(|| terms.make(Op::Select, &[array, index]))
    }

    /// The steps that give each array constant its value.
    fn contents(&self, terms: &mut Terms) -> Vec<Term> {
        let anything = terms.fresh_constant("element", terms.sorts.args(self.sort)[1]);
        let steps = self.cells.iter().map(|(&array, table)| {
            let default = self.elsewhere.and_then(|index| self.reads.get(&(array, index)).copied()).unwrap_or(anything);
            let constant = terms.intern(Op::ConstArray.into(), self.sort, &[default]);
            let value =
                table.iter().fold(constant, |array, (index, cell)| terms.make(Op::Store, &[array, index[0], *cell]));
            terms.definition(Symbol(terms.head(array).data), &[], value)
        });
        steps.collect()
    }
}
