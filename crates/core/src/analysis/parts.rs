//! The independent parts of a conjunction.

use indexmap::IndexMap;
use petgraph::unionfind::UnionFind;

use crate::term::{Has, Id, Symbol, SymbolKind, Table, Term, Terms, Walk};

/// Formulas that share no declared or defined symbol with those of any other part.
#[derive(Default)]
pub struct Part {
    /// The formulas, in their order.
    pub formulas: Vec<Term>,
    /// How many of their terms have a symbol.
    pub size: usize,
}

/// The parts of `formulas`, from the smallest to the largest. Definitions are not looked into.
pub fn parts(terms: &Terms, formulas: &[Term]) -> Vec<Part> {
    let has_symbol = |term| terms.has(term, Has::Symbol);
    let mut walk = Walk::default();
    for &formula in formulas {
        walk.reach_where(terms, formula, has_symbol);
    }
    let mut classes = UnionFind::<usize>::new(terms.len());
    let mut holders = Table::<Symbol, Option<Term>>::default();
    for &term in walk.order() {
        let is_free = |&symbol: &Symbol| {
            matches!(
                terms.info(symbol).kind,
                SymbolKind::Declared | SymbolKind::Defined
            )
        };
        let holder = terms
            .symbol(term)
            .filter(is_free)
            .map(|symbol| *holders.at(symbol).get_or_insert(term));
        let operands = terms
            .args(term)
            .iter()
            .copied()
            .filter(|&arg| has_symbol(arg));
        for other in operands.chain(holder) {
            classes.union(term.index(), other.index());
        }
    }

    let mut parts = IndexMap::<usize, Part>::new();
    for &formula in formulas {
        parts
            .entry(classes.find_mut(formula.index()))
            .or_default()
            .formulas
            .push(formula);
    }
    for &term in walk.order() {
        parts[&classes.find_mut(term.index())].size += 1;
    }
    let mut parts: Vec<_> = parts.into_values().collect();
    parts.sort_by_key(|part| part.size);
    parts
}
