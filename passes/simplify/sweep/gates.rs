//! A circuit in which no two gates are known to be equal, or complementary (Kuehlmann and Krohm, 1997).
//!
//! A new gate is merged with an earlier one if the two are the same sum over GF(2), which SAT solvers are bad at seeing.
//! Otherwise simulation proposes an earlier gate, and the SAT solver proves the two equal or gives one more pattern.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use smelt_core::cancel::CancelToken;
use smelt_core::random::Random;
use smelt_core::script::Answer;
use smelt_core::term::{Op, Rewriter, Sort, Term, Terms};
use smelt_core::toolkit::sat::{Encoder, Search, Solver};
use smelt_core::toolkit::{Fuel, Gates};

/// So many batches of 64 random patterns sort the gates into classes.
const RANDOM_BATCHES: usize = 4;
const CONFLICTS_PER_PROOF: u32 = 200;
/// A call of the SAT solver takes at least as long as this many visits to a gate, and one that gives up a hundred times more.
const WORK_PER_CALL: usize = 1000;
/// A longer sum over GF(2) counts as one summand.
const MAX_SUMMANDS: usize = 256;

/// The gates and inputs whose exclusive or a gate is, in order.
type Sum = Rc<[Term]>;

pub struct Sweeper {
    /// The inputs and the gates that stay, operands first, after `true`.
    nodes: Vec<Term>,
    positions: FxHashMap<Term, usize>,
    /// For each batch of 64 patterns, the values of all nodes.
    batches: Vec<Vec<u64>>,
    /// How many patterns the SAT solver has given.
    counterexamples: usize,
    /// The nodes that agree on the random patterns, up to complement.
    classes: FxHashMap<[u64; RANDOM_BATCHES], Vec<Term>>,
    sums: FxHashMap<Term, Sum>,
    by_sum: FxHashMap<Sum, Term>,
    rewriter: Rewriter,
    solver: Solver,
    encoder: Encoder,
    random: Random,
    fuel: Fuel,
    cancel: CancelToken,
}

impl Sweeper {
    pub fn new(seed: u64, fuel: Fuel, cancel: CancelToken) -> Self {
        Self {
            nodes: vec![Term::TRUE],
            positions: FxHashMap::from_iter([(Term::TRUE, 0)]),
            batches: vec![vec![u64::MAX]; RANDOM_BATCHES],
            counterexamples: 0,
            classes: FxHashMap::from_iter([([u64::MAX; RANDOM_BATCHES], vec![Term::TRUE])]),
            sums: FxHashMap::default(),
            by_sum: FxHashMap::default(),
            rewriter: Rewriter::default(),
            solver: Solver::default(),
            encoder: Encoder::default(),
            random: Random::new(seed),
            fuel,
            cancel,
        }
    }

    pub fn input(&mut self, terms: &mut Terms) -> Term {
        // A symbol of the model alone takes no name from the script.
        let symbol = terms.model_symbol("bit", &[], Sort::BOOL);
        let input = terms.constant(symbol);
        self.keep(terms, input);
        input
    }

    /// A literal of the circuit that equals `root`, which is made of gates over such literals.
    pub fn representative(&mut self, terms: &mut Terms, root: Term) -> Term {
        let mut rewriter = std::mem::take(&mut self.rewriter);
        let this = RefCell::new(&mut *self);
        let is_new = |terms: &Terms, gate| !this.borrow().has(terms, gate);
        let image = rewriter.map(terms, root, is_new, |terms, gate, operands| {
            let operands: Vec<_> = operands.iter().map(std::slice::from_ref).collect();
            let rebuilt = Gates(terms)
                .operation(gate, &operands)
                .expect("it is a gate")[0];
            this.borrow_mut().settle(terms, rebuilt)
        });
        self.rewriter = rewriter;
        image
    }

    /// The node of `literal`, and whether it stands as it is.
    fn node(terms: &Terms, literal: Term) -> (Term, bool) {
        match literal.as_bool() {
            Some(value) => (Term::TRUE, value),
            None => terms.unsigned(literal),
        }
    }

    fn has(&self, terms: &Terms, literal: Term) -> bool {
        self.positions.contains_key(&Self::node(terms, literal).0)
    }

    /// Merges or keeps the gate of `literal`, whose operands are in the circuit.
    fn settle(&mut self, terms: &mut Terms, literal: Term) -> Term {
        if self.has(terms, literal) {
            return literal;
        }
        let (gate, positive) = terms.unsigned(literal);
        let sum = self.sum(terms, gate);
        let equal = sum.as_ref().and_then(|sum| self.with_sum(sum));
        let image = equal
            .or_else(|| self.proved_equal(terms, gate))
            .unwrap_or_else(|| {
                self.keep(terms, gate);
                self.sums.extend(sum.clone().map(|sum| (gate, sum)));
                gate
            });
        self.by_sum.extend(sum.map(|sum| (sum, image)));
        terms.signed(image, positive)
    }

    fn keep(&mut self, terms: &Terms, node: Term) {
        for batch in 0..self.batches.len() {
            let value = self
                .simulated(terms, node, batch)
                .unwrap_or_else(|| self.random.word());
            self.batches[batch].push(value);
        }
        self.positions.insert(node, self.nodes.len());
        self.nodes.push(node);
        let values = std::array::from_fn(|batch| self.value(terms, node, batch));
        self.classes
            .entry(normalized(values))
            .or_default()
            .push(node);
    }

    fn value(&self, terms: &Terms, literal: Term, batch: usize) -> u64 {
        let (node, positive) = Self::node(terms, literal);
        let value = self.batches[batch][self.positions[&node]];
        if positive { value } else { !value }
    }

    /// The values of `gate` from those of its operands. It is `None` for an input.
    fn simulated(&self, terms: &Terms, gate: Term, batch: usize) -> Option<u64> {
        let mut values = terms
            .args(gate)
            .iter()
            .map(|&arg| self.value(terms, arg, batch));
        match terms.op(gate) {
            Op::And => values.reduce(|a, b| a & b),
            Op::Or => values.reduce(|a, b| a | b),
            Op::Xor => values.reduce(|a, b| a ^ b),
            _ => {
                let (condition, then, otherwise) = (values.next()?, values.next()?, values.next()?);
                Some(condition & then | !condition & otherwise)
            }
        }
    }

    /// The sum over GF(2) of an exclusive or, whose operands are never negated.
    fn sum(&self, terms: &Terms, gate: Term) -> Option<Sum> {
        let mut summands = Vec::new();
        for operand in terms.matches::<2>(gate, Op::Xor)? {
            summands.extend(self.sums.get(&operand).map_or(&[operand][..], |sum| sum));
        }
        summands.sort();
        let odd = summands
            .chunk_by(|a, b| a == b)
            .filter(|same| same.len() == 1);
        Some(odd.map(|same| same[0]).collect::<Sum>()).filter(|sum| sum.len() <= MAX_SUMMANDS)
    }

    fn with_sum(&self, sum: &Sum) -> Option<Term> {
        match sum[..] {
            [] => Some(Term::FALSE),
            [only] => Some(only),
            _ => self.by_sum.get(sum).copied(),
        }
    }

    /// An earlier literal that the SAT solver proves equal to `gate`.
    fn proved_equal(&mut self, terms: &mut Terms, gate: Term) -> Option<Term> {
        loop {
            let candidate = self.candidate(terms, gate)?;
            self.fuel.try_spend(WORK_PER_CALL)?;
            let differ = Gates(terms).xor(gate, candidate);
            let assumptions = self.encoder.encode(terms, &[differ], &mut self.solver);
            let search = Search {
                assumptions: &assumptions,
                max_conflicts: Some(CONFLICTS_PER_PROOF),
                theory: None,
            };
            match self.solver.solve(search, &self.cancel).ok()? {
                Answer::Unsat => {
                    self.solver.add_clause(&[-assumptions[0]]);
                    return Some(candidate);
                }
                Answer::Sat => self.add_counterexample(terms),
                Answer::Unknown => {
                    self.fuel.spend(100 * WORK_PER_CALL);
                    return None;
                }
            }
        }
    }

    /// The first literal of the circuit that no pattern tells from `gate`.
    fn candidate(&mut self, terms: &mut Terms, gate: Term) -> Option<Term> {
        if self.fuel.is_empty() {
            return None;
        }
        let values = (0..self.batches.len()).map(|batch| self.simulated(terms, gate, batch));
        let values: Vec<_> = values.collect::<Option<_>>()?;
        let class = self
            .classes
            .get(&normalized(std::array::from_fn(|batch| values[batch])))?;
        self.fuel.spend(class.len());
        let (node, positive) = class.iter().find_map(|&node| {
            let flips = self.value(terms, node, 0) ^ values[0];
            let agrees = |batch: usize| self.value(terms, node, batch) ^ values[batch] == flips;
            (RANDOM_BATCHES..values.len())
                .all(agrees)
                .then_some((node, flips == 0))
        })?;
        Some(terms.signed(node, positive))
    }

    /// Makes the solver's model one of the patterns of the last batch.
    fn add_counterexample(&mut self, terms: &Terms) {
        let bit = 1 << (self.counterexamples % 64);
        if bit == 1 {
            self.batches.push(self.batches[0].clone());
        }
        self.counterexamples += 1;
        self.fuel.spend(self.nodes.len());
        let batch = self.batches.len() - 1;
        for position in 1..self.nodes.len() {
            let (node, old) = (self.nodes[position], self.batches[batch][position]);
            self.batches[batch][position] =
                self.simulated(terms, node, batch).unwrap_or_else(|| {
                    let is_set = self
                        .encoder
                        .literal(node)
                        .is_some_and(|it| self.solver.value(it));
                    if is_set { old | bit } else { old & !bit }
                });
        }
    }
}

/// `values` or their complement, whichever is true under the first pattern.
fn normalized(values: [u64; RANDOM_BATCHES]) -> [u64; RANDOM_BATCHES] {
    values.map(|value| if values[0] & 1 == 1 { value } else { !value })
}
