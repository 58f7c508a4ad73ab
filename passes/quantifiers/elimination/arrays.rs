//! Rules that turn bound arrays into bound elements.

use super::scope::Scope;
use super::survey::Survey;
use super::{Eliminator, Replacements};
use smelt_core::term::{Has, Op, Term, Terms};
use smelt_core::toolkit::Chain;

/// Each cell is compared with each other, so the formula grows with the square of this.
const MAX_CELLS: usize = 16;
/// Stores over one cell are counted as one cell, and this many are looked at.
const MAX_STORES: usize = 4 * MAX_CELLS;

/// An equation between arrays.
struct Sides {
    arrays: [Term; 2],
    chains: [Chain; 2],
    /// The indices that either side writes. Elsewhere the equation is one between the bases.
    indices: Vec<Term>,
}

impl Sides {
    fn of(terms: &Terms, atom: Term) -> Option<Self> {
        let arrays = terms.matches(atom, Op::Eq)?;
        if terms.sorts.array(terms.sort(arrays[0])).is_none()
            || terms.sort(arrays[0]) != terms.sort(arrays[1])
            || terms.has(atom, Has::Binder)
        {
            return None;
        }
        let chains = arrays.map(|array| Chain::of(terms, array, MAX_STORES));
        let mut indices: Vec<_> = chains
            .iter()
            .flat_map(|chain| &chain.writes)
            .map(|write| write.index)
            .collect();
        indices.sort_unstable();
        indices.dedup();
        (indices.len() <= MAX_CELLS).then_some(Self {
            arrays,
            chains,
            indices,
        })
    }
}

impl Eliminator {
    /// Where `(store x i u) = (store b j v)` must hold, `x` is `b` with some elements at `i` and `j`.
    pub(super) fn solve_through_stores(
        &mut self,
        terms: &mut Terms,
        scope: &mut Scope,
        survey: &Survey,
    ) -> Option<&'static str> {
        for conjunct in scope.conjuncts.clone() {
            let Some(Sides {
                chains: [left, right],
                indices,
                ..
            }) = Sides::of(terms, conjunct)
            else {
                continue;
            };
            for (unknown, base) in [(left.base, right.base), (right.base, left.base)] {
                if !survey.is_variable(unknown) || !self.has_fuel() {
                    continue;
                }
                let mut parts = vec![base];
                parts.extend(&indices);
                let Some(parts) = self.without_reads(terms, scope, &parts, unknown) else {
                    continue;
                };
                let (_, element_sort) = terms.sorts.array(terms.sort(unknown))?;
                let mut value = parts[0];
                for &index in &parts[1..] {
                    let element = scope.fresh(terms, element_sort);
                    value = terms.make(Op::Store, &[value, index, element]);
                }
                self.put(terms, scope, unknown, value);
                return Some("solved-through-store");
            }
        }
        None
    }

    /// `parts` with a new variable for each read of `array`, if they have it in no other way.
    fn without_reads(
        &mut self,
        terms: &mut Terms,
        scope: &mut Scope,
        parts: &[Term],
        array: Term,
    ) -> Option<Vec<Term>> {
        let mut reads = self.open_terms(terms, parts);
        reads.retain(|&term| terms.args(term).contains(&array));
        // An array that stood for a read would be as hard to remove as this one.
        let is_read = |&term: &Term| {
            terms.op(term) == Op::Select && terms.sorts.array(terms.sort(term)).is_none()
        };
        if parts.contains(&array) || !reads.iter().all(is_read) {
            return None;
        }
        let mut names = Replacements::default();
        for read in reads {
            let name = scope.fresh(terms, terms.sort(read));
            scope.conjuncts.push(terms.eq(name, read));
            names.insert(read, name);
        }
        Some(self.replaced(terms, parts, &names))
    }

    /// Two chains of stores are equal if they agree at the written indices, and their bases do elsewhere.
    /// That takes the written elements out of the equation between arrays.
    pub(super) fn compare_cells(
        &mut self,
        terms: &mut Terms,
        scope: &mut Scope,
        survey: &Survey,
    ) -> Option<&'static str> {
        for &atom in &survey.order {
            let Some(sides) = Sides::of(terms, atom).filter(|sides| !sides.indices.is_empty())
            else {
                continue;
            };
            let [left, right] = &sides.chains;
            let mut parts = Vec::new();
            if left.base != right.base {
                if !self.writes_variable(terms, survey, left, right)
                    && !self.writes_variable(terms, survey, right, left)
                {
                    continue;
                }
                let (from, to) = if left.writes.is_empty() {
                    (right.base, left.base)
                } else {
                    (left.base, right.base)
                };
                let mut patched = from;
                for &index in &sides.indices {
                    let element = self.reads.read(terms, to, index);
                    patched = self.reads.write(terms, patched, index, element);
                }
                parts.push(self.equal(terms, patched, to));
            }
            for &index in &sides.indices {
                let [left, right] = sides
                    .arrays
                    .map(|array| self.reads.read(terms, array, index));
                parts.push(self.equal(terms, left, right));
            }
            let cells = self.formula(terms, Op::And, &parts);
            self.put(terms, scope, atom, cells);
            return Some("equal-cells");
        }
        None
    }

    /// Whether `chain` writes an element that has a variable, and is not just that of the `other` base.
    fn writes_variable(
        &mut self,
        terms: &mut Terms,
        survey: &Survey,
        chain: &Chain,
        other: &Chain,
    ) -> bool {
        let mut writes = chain.writes.iter().filter(|write| survey.has(write.value));
        writes.any(|write| write.value != self.reads.read(terms, other.base, write.index))
    }

    /// Any array is `(store x i e)` for some `x` and `e`. If `x` is only read, and `i` is one of the
    /// indices, that leaves one read fewer. With the last one the array goes.
    pub(super) fn name_element(
        &mut self,
        terms: &mut Terms,
        scope: &mut Scope,
        survey: &Survey,
    ) -> Option<&'static str> {
        for array in scope.variables.clone() {
            if terms.sorts.array(terms.sort(array)).is_none() || !self.has_fuel() {
                continue;
            }
            self.spend(survey.order.len());
            let is_read = |&term: &Term| {
                matches!(terms.matches(term, Op::Select), Some([read, _]) if read == array)
                    && !survey.of(term).is_inner
            };
            let reads: Vec<_> = survey.order.iter().copied().filter(is_read).collect();
            if reads.len() != survey.of(array).uses || reads.len() > MAX_CELLS {
                continue;
            }
            // Operands come first, so the index of the first read does not have the array.
            let index = terms.args(reads[0])[1];
            let element = scope.fresh(terms, terms.sort(reads[0]));
            let written = terms.make(Op::Store, &[array, index, element]);
            self.put(terms, scope, array, written);
            return Some("bound-element");
        }
        None
    }
}
