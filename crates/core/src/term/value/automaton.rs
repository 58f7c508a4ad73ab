//! The deterministic automaton of regular constraints. Its states are derivatives.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use indexmap::IndexSet;

use super::Limits;
use super::regex::Matcher;
use crate::term::{Term, Terms};

const MAX_STATES: usize = 2000;

/// An automaton whose first state is the start, and in which each edge leads on to some word.
pub struct Automaton {
    /// Its states.
    pub states: Vec<State>,
    /// The work that it took to build, in steps of matching.
    pub work: usize,
}

/// A state of an [`Automaton`].
#[derive(Default)]
pub struct State {
    /// The characters that lead to each next state.
    pub edges: Vec<(RangeInclusive<u32>, usize)>,
    /// The length of the shortest word from here, if there is a word.
    pub shortest: Option<usize>,
    /// The length of the longest word from here, if there is a longest.
    pub longest: Option<usize>,
}

impl Automaton {
    /// The work after which [`Self::of`] gives up.
    pub const MAX_WORK: usize = Limits::FOLDING.matching;

    /// The automaton of the words that are in each language with `true`, and in none with `false`. It is `None` if
    /// it would be large, or if a language has a symbol or a part on which solvers disagree.
    pub fn of(terms: &Terms, languages: &[(Term, bool)]) -> Option<Self> {
        let mut matcher = Matcher::new(Limits::FOLDING);
        let mut derivatives = IndexSet::from([matcher.intersection(terms, languages).ok()?]);
        let alphabet = matcher.alphabet();
        let mut states = Vec::new();
        while let Some(&regex) = derivatives.get_index(states.len()) {
            let mut state = State {
                shortest: matcher.is_nullable(regex).then_some(0),
                ..State::default()
            };
            for class in &alphabet {
                let next = matcher.derive(regex, *class.start()).ok()?;
                state
                    .edges
                    .push((class.clone(), derivatives.insert_full(next).0));
            }
            if derivatives.len() > MAX_STATES {
                return None;
            }
            states.push(state);
        }
        let mut automaton = Self {
            states,
            work: matcher.work,
        };
        automaton.trim();
        automaton.measure_longest();
        Some(automaton)
    }

    /// For each state, the start of each edge that leads to it.
    fn predecessors(&self) -> Vec<Vec<usize>> {
        let mut predecessors = vec![Vec::new(); self.states.len()];
        for (from, state) in self.states.iter().enumerate() {
            for &(_, to) in &state.edges {
                predecessors[to].push(from);
            }
        }
        predecessors
    }

    /// Measures the shortest words, and drops the edges that lead to none.
    fn trim(&mut self) {
        let predecessors = self.predecessors();
        let states = &mut self.states;
        let mut queue: VecDeque<_> = (0..states.len())
            .filter(|&at| states[at].shortest.is_some())
            .collect();
        while let Some(to) = queue.pop_front() {
            for &from in &predecessors[to] {
                if states[from].shortest.is_none() {
                    states[from].shortest = states[to].shortest.map(|length| length + 1);
                    queue.push_back(from);
                }
            }
        }
        let is_live: Vec<_> = states
            .iter()
            .map(|state| state.shortest.is_some())
            .collect();
        for state in states {
            state.edges.retain(|&(_, to)| is_live[to]);
        }
    }

    /// A state has a longest word once all its successors have, which never happens before a cycle.
    fn measure_longest(&mut self) {
        let predecessors = self.predecessors();
        let states = &mut self.states;
        let mut waiting: Vec<_> = states.iter().map(|state| state.edges.len()).collect();
        let mut ready: Vec<_> = (0..states.len()).filter(|&at| waiting[at] == 0).collect();
        while let Some(at) = ready.pop() {
            let onward = states[at]
                .edges
                .iter()
                .filter_map(|&(_, to)| states[to].longest);
            states[at].longest = Some(onward.max().map_or(0, |length| length + 1));
            for &from in &predecessors[at] {
                waiting[from] -= 1;
                if waiting[from] == 0 {
                    ready.push(from);
                }
            }
        }
    }
}
