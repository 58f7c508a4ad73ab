//! Asserted differences as a graph, in which a path is a chain of inequalities.

use std::collections::BinaryHeap;
use std::collections::hash_map::Entry;

use indexmap::IndexMap;
use petgraph::algo::{dijkstra, kosaraju_scc};
use petgraph::graph::{DiGraph, EdgeReference, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::{FxBuildHasher, FxHashMap};

use smelt_core::analysis::{Constraint, Relation};
use smelt_core::term::{Rational, Sort, Term, Terms};
use smelt_core::toolkit::Fuel;

/// Over Real a weight counts in steps of one over this, and a strict bound is one step less. No path has so many edges.
const STEPS_PER_UNIT: i128 = 1 << 40;
/// A difference has no more summands than this.
const SUMMANDS: usize = 8;

fn unit(sort: Sort) -> i128 {
    if sort == Sort::INT { 1 } else { STEPS_PER_UNIT }
}

/// The constraint `to - from <= weight`.
#[derive(Clone, Copy)]
pub struct Difference {
    pub from: Term,
    pub to: Term,
    weight: i128,
}

impl Difference {
    /// The one or two differences whose conjunction is `literal`, if there are such.
    pub fn all_of(terms: &Terms, literal: Term) -> Option<Vec<Self>> {
        let (atom, positive) = terms.unsigned(literal);
        let mut constraint = Constraint::of(terms, atom, positive, &mut { SUMMANDS })?;
        if !terms.is_ground(atom) || constraint.normalize().is_some() {
            return None;
        }
        let (to, from) = match &constraint.form.monomials[..] {
            [(x, a), (y, b)] if a.is_one() && *b == -a => (*x, *y),
            [(x, a), (y, b)] if b.is_one() && *b == -a => (*y, *x),
            _ => return None,
        };

        let constant = constraint.form.constant.to_i64_below(1 << 50)?;
        let weight = -i128::from(constant) * unit(constraint.sort)
            - i128::from(constraint.relation == Relation::Lt);
        let mut all = vec![Self { from, to, weight }];
        if constraint.relation == Relation::Eq {
            all.push(Self {
                from: to,
                to: from,
                weight: -weight,
            });
        }
        Some(all)
    }

    pub fn negated(self) -> Self {
        Self {
            from: self.to,
            to: self.from,
            weight: -self.weight - 1,
        }
    }
}

#[derive(Clone, Default)]
pub struct Graph {
    graph: DiGraph<(), i128>,
    nodes: IndexMap<Term, NodeIndex, FxBuildHasher>,
    /// A value for each node that satisfies all edges.
    potentials: Vec<i128>,
}

pub enum Solution {
    Found,
    /// The differences contradict each other.
    NegativeCycle,
    OutOfFuel,
}

impl Graph {
    pub fn add(&mut self, difference: Difference) {
        let [from, to] = self.add_terms(difference);
        self.graph.add_edge(from, to, difference.weight);
    }

    pub fn add_terms(&mut self, difference: Difference) -> [NodeIndex; 2] {
        [difference.from, difference.to].map(|term| {
            *self
                .nodes
                .entry(term)
                .or_insert_with(|| self.graph.add_node(()))
        })
    }

    /// Adds `difference` and lowers the potentials to fit, unless it closes a negative cycle (Cotton and Maler, 2006).
    pub fn try_add(&mut self, difference: Difference, fuel: &mut Fuel) -> Option<()> {
        let [from, to] = self.add_terms(difference);
        let mut lowered = FxHashMap::default();
        // The node that has to go down the furthest comes first, so each is lowered once.
        let mut queue = BinaryHeap::from([(-self.slack(difference)?, to)]);
        while let Some((drop @ 1.., node)) = queue.pop() {
            if node == from || fuel.is_empty() {
                return None;
            }
            let Entry::Vacant(entry) = lowered.entry(node) else {
                continue;
            };
            entry.insert(drop);
            for edge in self.graph.edges(node) {
                fuel.spend(1);
                queue.push((drop - self.slack_of(edge), edge.target()));
            }
        }
        for (node, drop) in lowered {
            self.potentials[node.index()] -= drop;
        }
        self.graph.add_edge(from, to, difference.weight);
        Some(())
    }

    pub fn potential(&self, term: Term) -> i128 {
        self.potentials[self.nodes[&term].index()]
    }

    /// Each term with its value in the model that the potentials are.
    pub fn model(&self, terms: &mut Terms) -> Vec<(Term, Term)> {
        let value = |&term: &Term| {
            let sort = terms.sort(term);
            let [steps, unit] =
                [self.potential(term), unit(sort)].map(|it| Rational::from_integer(it.into()));
            (term, terms.number(&steps / &unit, sort))
        };
        self.nodes.keys().map(value).collect()
    }

    fn slack_of(&self, edge: EdgeReference<'_, i128>) -> i128 {
        self.potentials[edge.source().index()] + edge.weight()
            - self.potentials[edge.target().index()]
    }

    /// Finds the potentials by Bellman and Ford's method, one strongly connected component after the other.
    pub fn solve(&mut self, fuel: &mut Fuel) -> Solution {
        self.potentials = vec![0; self.graph.node_count()];
        for component in kosaraju_scc(&self.graph).iter().rev() {
            let mut rounds = 0;
            while self.relax(component, fuel) {
                rounds += 1;
                // Without a negative cycle, one round less settles the component, and the last its outgoing edges.
                if rounds > component.len() {
                    return Solution::NegativeCycle;
                }
                if fuel.is_empty() {
                    return Solution::OutOfFuel;
                }
            }
        }
        Solution::Found
    }

    /// Lowers the potentials along the edges from `nodes`, and says whether one has changed.
    fn relax(&mut self, nodes: &[NodeIndex], fuel: &mut Fuel) -> bool {
        let mut has_changed = false;
        for edge in nodes.iter().flat_map(|&node| self.graph.edges(node)) {
            fuel.spend(1);
            let bound = self.potentials[edge.source().index()] + edge.weight();
            let potential = &mut self.potentials[edge.target().index()];
            has_changed |= bound < *potential;
            *potential = bound.min(*potential);
        }
        has_changed
    }

    /// How far the potentials are from violating `difference`. It is `None` for terms that the graph lacks.
    pub fn slack(&self, difference: Difference) -> Option<i128> {
        let potential = |term| Some(self.potentials[self.nodes.get(&term)?.index()]);
        Some(potential(difference.from)? + difference.weight - potential(difference.to)?)
    }

    /// A test of whether the graph implies a difference from `source`, which is one of its terms.
    pub fn implications(&self, source: Term, fuel: &mut Fuel) -> impl Fn(Difference) -> bool {
        // No slack is negative, so Dijkstra's method finds the least sum of slacks.
        let distances = dijkstra(&self.graph, self.nodes[&source], None, |edge| {
            fuel.spend(1);
            self.slack_of(edge)
        });
        fuel.spend(self.nodes.len() / 64);
        move |difference| {
            let distance = distances.get(&self.nodes[&difference.to]);
            distance.is_some_and(|&distance| Some(distance) <= self.slack(difference))
        }
    }
}
