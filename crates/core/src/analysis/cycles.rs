//! The cycles that definitions of constants would close.

use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use crate::term::Term;

/// Edges from constants to their values, and from terms to their operands.
#[derive(Default)]
pub struct Dependencies {
    graph: DiGraph<Term, ()>,
    nodes: FxHashMap<Term, NodeIndex>,
}

impl Dependencies {
    /// Notes that `from` depends on `to`.
    pub fn add(&mut self, from: Term, to: Term) {
        let [from, to] = [from, to].map(|term| {
            *self
                .nodes
                .entry(term)
                .or_insert_with(|| self.graph.add_node(term))
        });
        self.graph.add_edge(from, to, ());
    }

    /// The sets of two or more terms that all depend on each other.
    pub fn cycles(&self) -> Vec<Vec<Term>> {
        let mut cycles = Vec::new();
        for component in petgraph::algo::kosaraju_scc(&self.graph) {
            if component.len() > 1 {
                cycles.push(component.into_iter().map(|node| self.graph[node]).collect());
            }
        }
        cycles
    }
}
