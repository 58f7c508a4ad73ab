//! The Boolean structure of formulas as numbered gates, which all Boolean writers start from.

use crate::term::{Op, Sort, Table, Term, Terms, Walk};

/// A node's number from 1, negative for its complement. Inputs come first, then gates.
pub type Literal = i32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gate {
    /// Of any number of operands; of none, it is true.
    And,
    /// Of two operands.
    Xor,
    Ite,
}

struct StoredGate {
    kind: Gate,
    /// Where its operands end in the pool. They start where those of the gate before it end.
    end: u32,
}

#[derive(Default)]
pub struct Circuit {
    pub inputs: Vec<Term>,
    gates: Vec<StoredGate>,
    /// The operands of all gates, in order.
    pool: Vec<Literal>,
    /// How many gates and roots use each gate.
    uses: Vec<u8>,
    /// What is asserted.
    pub roots: Vec<Literal>,
}

/// Whether `term` is a formula that is made of formulas alone.
#[inline]
pub fn is_connective(terms: &Terms, term: Term) -> bool {
    match terms.op(term) {
        Op::True | Op::False | Op::Not | Op::And | Op::Or | Op::Xor | Op::Implies => true,
        Op::Ite | Op::Annotated => terms.sort(term) == Sort::BOOL,
        Op::Eq | Op::Distinct => terms.sort(terms.args(term)[0]) == Sort::BOOL,
        _ => false,
    }
}

impl Circuit {
    /// The circuit of `roots`. `arrange` gets their atoms in order of appearance, and may reorder them and add more.
    pub fn of(terms: &Terms, roots: &[Term], arrange: impl FnOnce(&mut Vec<Term>)) -> Self {
        Self::with_scratch(terms, roots, &mut Default::default(), arrange)
    }

    /// Like [`Circuit::of`], with tables that can serve many circuits.
    pub fn with_scratch(
        terms: &Terms,
        roots: &[Term],
        scratch: &mut (Walk, Table<Term, Literal>),
        arrange: impl FnOnce(&mut Vec<Term>),
    ) -> Self {
        let circuit = Self::above(terms, roots, scratch, |_| false, arrange);
        scratch.0.clear();
        circuit
    }

    /// The circuit of `roots`, in which the terms that `is_input` accepts count as atoms. Afterwards `walk` lists the
    /// terms that have become gates, and `literals` has the literal of each.
    pub(crate) fn above(
        terms: &Terms,
        roots: &[Term],
        (walk, literals): &mut (Walk, Table<Term, Literal>),
        is_input: impl Fn(Term) -> bool,
        arrange: impl FnOnce(&mut Vec<Term>),
    ) -> Self {
        let mut circuit = Self::default();
        for &root in roots {
            walk.reach_where(terms, root, |term| {
                let enters = is_connective(terms, term) && !is_input(term);
                if !enters && !terms.op(term).is_attribute() && literals.get(term) == 0 {
                    // Only a mark: the numbers come after `arrange`.
                    literals.set(term, 1);
                    circuit.inputs.push(term);
                }
                enters
            });
        }
        arrange(&mut circuit.inputs);
        for (number, &input) in (1..).zip(&circuit.inputs) {
            literals.set(input, number);
        }
        let mut operands = Vec::new();
        for &term in walk.order() {
            operands.clear();
            operands.extend(terms.args(term).iter().map(|&arg| literals.get(arg)));
            literals.set(term, circuit.connective(terms.op(term), &mut operands));
        }
        for &root in roots {
            circuit.assert(literals.get(root));
        }
        for &input in &circuit.inputs {
            literals.set(input, 0);
        }
        circuit
    }

    #[inline]
    fn connective(&mut self, op: Op, operands: &mut [Literal]) -> Literal {
        match (op, &*operands) {
            (Op::True | Op::And, _) => self.add(Gate::And, operands),
            (Op::Not, _) => -operands[0],
            (Op::Annotated, _) => operands[0],
            (Op::Ite, _) => self.add(Gate::Ite, operands),
            (Op::Xor, _) | (Op::Distinct, [_, _]) => operands[1..]
                .iter()
                .fold(operands[0], |sum, &next| self.add(Gate::Xor, &[sum, next])),
            (Op::Eq, &[left, right]) => -self.add(Gate::Xor, &[left, right]),
            (Op::Eq, _) => {
                let links: Vec<_> = operands
                    .windows(2)
                    .map(|pair| -self.add(Gate::Xor, pair))
                    .collect();
                self.add(Gate::And, &links)
            }
            (Op::False | Op::Distinct, _) => -self.add(Gate::And, &[]),
            // `or` and `=>`, by De Morgan.
            _ => {
                let first_negated = if op == Op::Implies {
                    operands.len() - 1
                } else {
                    0
                };
                for operand in &mut operands[first_negated..] {
                    *operand = -*operand;
                }
                -self.add(Gate::And, operands)
            }
        }
    }

    #[inline]
    pub fn add(&mut self, gate: Gate, operands: &[Literal]) -> Literal {
        for &operand in operands {
            self.note_use(operand);
        }
        self.pool.extend_from_slice(operands);
        self.gates.push(StoredGate {
            kind: gate,
            end: self.pool.len() as u32,
        });
        self.uses.push(0);
        self.len() as Literal
    }

    pub fn assert(&mut self, root: Literal) {
        self.note_use(root);
        self.roots.push(root);
    }

    #[inline]
    fn note_use(&mut self, literal: Literal) {
        if let Some(index) = self.gate_index(literal) {
            self.uses[index] = self.uses[index].saturating_add(1);
        }
    }

    /// The number of inputs and gates.
    pub fn len(&self) -> usize {
        self.inputs.len() + self.gates.len()
    }

    #[inline]
    fn gate_index(&self, literal: Literal) -> Option<usize> {
        (literal.unsigned_abs() as usize).checked_sub(self.inputs.len() + 1)
    }

    /// The gate of `literal`, whatever its sign, or `None` for an input.
    #[inline]
    pub fn gate(&self, literal: Literal) -> Option<(Gate, &[Literal])> {
        let index = self.gate_index(literal)?;
        let start = index
            .checked_sub(1)
            .map_or(0, |before| self.gates[before].end);
        let StoredGate { kind, end } = self.gates[index];
        Some((kind, &self.pool[start as usize..end as usize]))
    }

    /// The three operands, if this `ite` is their majority, `(ite (xor a b) c a)`, and nothing else needs that `xor`.
    /// So it is in a comparison of words, which then takes half the variables. An adder's carry stays an `ite`: as a
    /// majority it made CaDiCaL slower on multipliers.
    #[inline]
    pub fn majority(
        &self,
        condition: Literal,
        then: Literal,
        otherwise: Literal,
    ) -> Option<[Literal; 3]> {
        let (Gate::Xor, &[a, b]) = self.gate(condition)? else {
            return None;
        };
        if !self.is_used_once(condition) {
            return None;
        }
        let b = b * condition.signum();
        let mut pairs = [[a, b], [b, a], [-a, -b], [-b, -a]].into_iter();
        if let Some([_, other]) = pairs.clone().find(|pair| pair[0] == otherwise) {
            return Some([otherwise, other, then]);
        }
        // A negation has been moved out of the condition, which has swapped the branches.
        let [_, other] = pairs.find(|pair| pair[0] == then)?;
        Some([then, -other, otherwise])
    }

    #[inline]
    pub fn is_used_once(&self, literal: Literal) -> bool {
        self.gate_index(literal)
            .is_some_and(|index| self.uses[index] == 1)
    }

    /// Puts in `flat` the operands of an `and` gate, through those of its kind that nothing else uses.
    #[inline]
    pub fn conjuncts(&self, gate: Literal, flat: &mut Vec<Literal>) {
        flat.clear();
        let mut rest = self.gate(gate).map_or(&[][..], |(_, operands)| operands);
        let mut outer = Vec::new();
        loop {
            match rest
                .split_off_first()
                .map(|&operand| (operand, self.gate(operand)))
            {
                Some((operand, Some((Gate::And, inner))))
                    if operand > 0 && (self.is_used_once(operand) || inner.is_empty()) =>
                {
                    if !rest.is_empty() {
                        outer.push(rest);
                    }
                    rest = inner;
                }
                Some((operand, _)) => flat.push(operand),
                None => match outer.pop() {
                    Some(next) => rest = next,
                    None => return,
                },
            }
        }
    }

    /// The same circuit with `and` gates alone, and the literal of the conjunction of its roots.
    pub fn with_only_and(&self) -> (Self, Literal) {
        let mut plain = Self {
            inputs: self.inputs.clone(),
            ..Self::default()
        };
        let mut images: Vec<Literal> = (0..=self.inputs.len() as Literal).collect();
        let image = |images: &[Literal], literal: Literal| {
            images[literal.unsigned_abs() as usize] * literal.signum()
        };
        for (gate, operands) in
            (self.inputs.len() + 1..=self.len()).filter_map(|number| self.gate(number as Literal))
        {
            let operands: Vec<_> = operands
                .iter()
                .map(|&operand| image(&images, operand))
                .collect();
            let cases = match (gate, &operands[..]) {
                (Gate::Xor, &[a, b]) => [[a, -b], [-a, b]],
                (Gate::Ite, &[condition, then, otherwise]) => {
                    [[condition, then], [-condition, otherwise]]
                }
                _ => {
                    images.push(plain.add(Gate::And, &operands));
                    continue;
                }
            };
            let neither = cases.map(|case| -plain.add(Gate::And, &case));
            images.push(-plain.add(Gate::And, &neither));
        }
        let roots: Vec<_> = self
            .roots
            .iter()
            .map(|&root| image(&images, root))
            .collect();
        let output = if let [only] = roots[..] {
            only
        } else {
            plain.add(Gate::And, &roots)
        };
        plain.assert(output);
        (plain, output)
    }
}
