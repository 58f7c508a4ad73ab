//! Which conjuncts define a constant, so that it can go altogether.

use std::ops::Range;

use indexmap::IndexMap;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::analysis::{Constraint, Frozen};
use crate::script::{Command, Extent, Levels, Logic, Script, symbol_extents};
use crate::term::{Has, Op, Sort, Symbol, Table, Term, Terms, Walk};

pub struct Solver<'a> {
    frozen: &'a Frozen,
    extents: Table<Symbol, Extent>,
    /// For each block, the commands for which its assertions are in force.
    pub lifetimes: Vec<Range<usize>>,
    width: usize,
    /// The logic, if it is one of differences.
    differences: Option<Logic>,
}

impl<'a> Solver<'a> {
    pub fn new(script: &Script, frozen: &'a Frozen, width: usize) -> Self {
        let mut lifetimes = Vec::<Range<usize>>::new();
        let mut open = Vec::new();
        let mut levels = Levels::default();
        for block in script.blocks() {
            open.push(lifetimes.len());
            lifetimes.push(block.start..script.commands.len());
            let last: Command = script.commands[block.end - 1];
            for ended in levels.follow(last, open.len()).map_or(Vec::new(), |mark| open.split_off(mark)) {
                lifetimes[ended].end = block.end;
            }
        }
        let extents = symbol_extents(&script.terms, &script.commands, Term::default()).0;
        Self {
            frozen,
            extents,
            lifetimes,
            width,
            differences: script.declared_logics().find(|logic| logic.is_difference()),
        }
    }

    /// Takes definitions out of `conjuncts`, and gives them. No constant depends on itself through them.
    pub fn solve(&self, terms: &mut Terms, conjuncts: &mut Vec<Term>, lifetime: &Range<usize>) -> Vec<(Term, Term)> {
        let mut found = IndexMap::<Term, (Term, usize), FxBuildHasher>::default();
        for (at, &conjunct) in conjuncts.iter().enumerate() {
            let can_go = |terms: &Terms, term| {
                let extent = self.frozen.loose_constant(terms, term).and_then(|symbol| self.extents.get(symbol));
                !found.contains_key(&term)
                    && extent.is_some_and(|(first, last)| {
                        lifetime.contains(&(first as usize)) && lifetime.contains(&(last as usize))
                    })
            };
            if let Some((constant, value)) = self.definition(terms, conjunct, can_go) {
                found.insert(constant, (value, at));
            }
        }
        drop_cycles(terms, &mut found);
        found.values().for_each(|&(_, at)| conjuncts[at] = Term::TRUE);
        conjuncts.retain(|&conjunct| conjunct != Term::TRUE);
        found.into_iter().map(|(constant, (value, _))| (constant, value)).collect()
    }

    fn definition(
        &self,
        terms: &mut Terms,
        conjunct: Term,
        can_go: impl Fn(&Terms, Term) -> bool,
    ) -> Option<(Term, Term)> {
        let (atom, positive) = terms.unsigned(conjunct);
        if can_go(terms, atom) {
            return Some((atom, positive.into()));
        }
        let [left, right] = terms.matches(atom, Op::Eq).filter(|_| !terms.has(atom, Has::Binder))?;
        let sort = terms.sort(left);
        // Of two constants, the newer goes, so that such equations never form a cycle.
        let plain = [(left.max(right), left.min(right)), (left.min(right), left.max(right))]
            .into_iter()
            .find(|&(side, _)| can_go(terms, side));
        match plain {
            Some((constant, value)) if sort == Sort::BOOL => return Some((constant, terms.signed(value, positive))),
            _ if !positive || sort == Sort::REG_LAN => return None,
            Some((_, value)) if !sort.is_numeric() || self.differences.is_none() || terms.args(value).is_empty() => {
                return plain;
            }
            _ => {}
        }
        let mut equation = Constraint::of(terms, atom, true, &mut self.width.saturating_mul(4))
            .filter(|equation| equation.form.monomials.len() <= self.width)?;
        if equation.normalize().is_some() {
            return None;
        }
        let monomials = &equation.form.monomials;
        let is_offset = monomials.len() <= 2
            && monomials.iter().all(|(atom, coefficient)| coefficient.is_unit() && terms.args(*atom).is_empty());
        if self.differences.is_some_and(|logic| !is_offset || logic.has(Logic::FUNCTIONS)) {
            return None;
        }
        let &(constant, _) = monomials
            .iter()
            .rfind(|(atom, coefficient)| (sort == Sort::REAL || coefficient.is_unit()) && can_go(terms, *atom))?;
        Some((constant, equation.form.solved_for(constant).to_term(terms, sort)))
    }
}

/// The occurs check. Of the definitions on a cycle, one is kept if its own value is free of it.
fn drop_cycles(terms: &Terms, found: &mut IndexMap<Term, (Term, usize), FxBuildHasher>) {
    let (mut graph, mut walk) = (DiGraphMap::<Term, (), FxBuildHasher>::default(), Walk::default());
    let mut leads_to_found = FxHashSet::default();
    for (&constant, &(value, _)) in found.iter().filter(|(_, (value, _))| terms.has(*value, Has::Symbol)) {
        graph.add_edge(constant, value, ());
        for &term in walk.reach_where(terms, value, |term| terms.has(term, Has::Symbol)) {
            let edges = graph.edge_count();
            terms
                .args(term)
                .iter()
                .filter(|arg| leads_to_found.contains(*arg))
                .for_each(|&arg| _ = graph.add_edge(term, arg, ()));
            if graph.edge_count() > edges || found.contains_key(&term) {
                leads_to_found.insert(term);
            }
        }
    }
    let mut cyclic: FxHashSet<_> =
        found.iter().filter(|(constant, (value, _))| *constant == value).map(|(&constant, _)| constant).collect();
    for component in petgraph::algo::kosaraju_scc(&graph).into_iter().filter(|component| component.len() > 1) {
        let members: FxHashSet<_> = component.iter().copied().collect();
        let constants = || component.iter().copied().filter(|term| found.contains_key(term));
        let kept = constants().max().filter(|constant| {
            walk.clear();
            !walk.reach_where(terms, found[constant].0, |term| members.contains(&term)).contains(constant)
        });
        cyclic.extend(constants().filter(|&constant| Some(constant) != kept));
    }
    found.retain(|constant, _| !cyclic.contains(constant));
}
