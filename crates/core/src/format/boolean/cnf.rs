//! Tseitin's definitional encoding of a circuit as clauses.

use super::circuit::{Circuit, Gate, Literal};

/// A clause that is asserted twice is written twice, as the input had it. From this length on it is not,
/// so that the output stays linear in the DAG.
const MAX_REPEATED_CLAUSE: usize = 64;

#[derive(Default)]
pub struct Cnf {
    /// The circuit's inputs keep their numbers; the variables after them stand for gates.
    pub variables: usize,
    pub clause_count: usize,
    /// The clauses, each ended by 0.
    pub literals: Vec<Literal>,
}

impl Cnf {
    /// With `polarity`, a gate is defined only in the direction in which it is used, after Plaisted
    /// and Greenbaum. Otherwise the inputs determine all gates, and the number of models is kept.
    pub fn of(circuit: &Circuit, polarity: bool) -> Self {
        let mut encoder = Encoder::new(circuit, polarity);
        for &root in &circuit.roots {
            encoder.assert(root);
        }
        encoder.cnf
    }

    /// The definitions of all gates, in which each node of the circuit has its own number as its variable. Nothing is
    /// asserted, so a caller can go on to add clauses about any gate.
    pub fn of_every_gate(circuit: &Circuit) -> Self {
        let mut encoder = Encoder::new(circuit, false);
        encoder.cnf.variables = circuit.len();
        for (variable, node) in (0..).zip(&mut encoder.nodes) {
            node.variable = variable;
            node.defined = [true; 2];
        }
        for gate in circuit.inputs.len() as Literal + 1..=circuit.len() as Literal {
            encoder.define(gate, Some(gate));
            encoder.define(-gate, Some(-gate));
        }
        encoder.cnf
    }

    /// The same models, with each literal once in its clause, and no clause that has a literal and its complement.
    pub fn cleaned(&self) -> Self {
        let mut clean = Self {
            variables: self.variables,
            ..Self::default()
        };
        // The literal that the present clause has of each variable, or 0.
        let mut seen = vec![0; self.variables + 1];
        for clause in self.clauses() {
            let start = clean.literals.len();
            let mut is_tautology = false;
            for &literal in clause {
                let earlier =
                    std::mem::replace(&mut seen[literal.unsigned_abs() as usize], literal);
                is_tautology |= earlier == -literal;
                if earlier == 0 {
                    clean.literals.push(literal);
                }
            }
            for &literal in clause {
                seen[literal.unsigned_abs() as usize] = 0;
            }
            if is_tautology {
                clean.literals.truncate(start);
            } else {
                clean.literals.push(0);
                clean.clause_count += 1;
            }
        }
        clean
    }

    pub fn clauses(&self) -> impl Iterator<Item = &[Literal]> {
        self.literals
            .split(|&literal| literal == 0)
            .take(self.clause_count)
    }
}

#[derive(Clone, Copy, Default)]
struct Node {
    variable: Literal,
    /// For each sign, whether the variable implies it, and whether it is asserted as a conjunct.
    defined: [bool; 2],
    asserted: [bool; 2],
}

struct Encoder<'a> {
    circuit: &'a Circuit,
    polarity: bool,
    cnf: Cnf,
    nodes: Vec<Node>,
    /// Gates that a clause uses with this sign, and that are still to be defined.
    pending: Vec<Literal>,
    flat: Vec<Literal>,
}

impl<'a> Encoder<'a> {
    fn new(circuit: &'a Circuit, polarity: bool) -> Self {
        let cnf = Cnf {
            variables: circuit.inputs.len(),
            ..Cnf::default()
        };
        Self {
            circuit,
            polarity,
            cnf,
            nodes: vec![Node::default(); circuit.len() + 1],
            pending: Vec::new(),
            flat: Vec::new(),
        }
    }

    /// What is asserted needs no variable, so a clause stays the clause that it is.
    fn assert(&mut self, root: Literal) {
        let mut conjuncts = vec![root];
        while let Some(literal) = conjuncts.pop() {
            let asserted =
                &mut self.nodes[literal.unsigned_abs() as usize].asserted[usize::from(literal > 0)];
            let is_new = !*asserted;
            *asserted = true;
            let is_short_clause = |operands: &[Literal]| {
                operands.len() < MAX_REPEATED_CLAUSE
                    && operands
                        .iter()
                        .all(|&operand| self.circuit.gate(operand).is_none())
            };
            match self.circuit.gate(literal) {
                Some((Gate::And, operands)) if literal > 0 => {
                    if is_new {
                        conjuncts.extend(operands.iter().rev());
                    }
                }
                Some((_, operands)) if is_new || (literal == root && is_short_clause(operands)) => {
                    self.define(literal, None)
                }
                Some(_) => {}
                None => self.clause(None, &[literal]),
            }
            while let Some(used) = self.pending.pop() {
                let variable = self.nodes[used.unsigned_abs() as usize].variable;
                self.define(used, Some(variable * used.signum()));
            }
        }
    }

    /// Adds the clauses by which `premise`, if there is one, implies `literal`.
    #[inline]
    fn define(&mut self, literal: Literal, premise: Option<Literal>) {
        let sign = literal.signum();
        match self.circuit.gate(literal) {
            Some((Gate::Xor, &[a, b])) => {
                self.clause(premise, &[a, sign * b]);
                self.clause(premise, &[-a, -sign * b]);
            }
            Some((Gate::Ite, &[condition, then, otherwise])) => {
                if let Some([a, b, c]) = self.circuit.majority(condition, then, otherwise) {
                    for pair in [[a, b], [a, c], [b, c]] {
                        self.clause(premise, &pair.map(|operand| sign * operand));
                    }
                    return;
                }
                self.clause(premise, &[-condition, sign * then]);
                self.clause(premise, &[condition, sign * otherwise]);
            }
            _ => {
                let mut flat = std::mem::take(&mut self.flat);
                self.circuit.conjuncts(literal, &mut flat);
                if literal > 0 {
                    for &conjunct in &flat {
                        self.clause(premise, &[conjunct]);
                    }
                } else {
                    for conjunct in &mut flat {
                        *conjunct = -*conjunct;
                    }
                    self.clause(premise, &flat);
                }
                self.flat = flat;
            }
        }
    }

    #[inline]
    fn clause(&mut self, premise: Option<Literal>, conclusions: &[Literal]) {
        if let Some(premise) = premise {
            self.cnf.literals.push(-premise);
        }
        for &literal in conclusions {
            let variable = self.variable(literal);
            self.cnf.literals.push(variable * literal.signum());
        }
        self.cnf.literals.push(0);
        self.cnf.clause_count += 1;
    }

    #[inline]
    fn variable(&mut self, literal: Literal) -> Literal {
        if literal.unsigned_abs() as usize <= self.circuit.inputs.len() {
            return literal.abs();
        }
        let node = &mut self.nodes[literal.unsigned_abs() as usize];
        if node.variable == 0 {
            self.cnf.variables += 1;
            node.variable = self.cnf.variables as Literal;
        }
        for &used in &[literal, -literal][..if self.polarity { 1 } else { 2 }] {
            if !std::mem::replace(&mut node.defined[usize::from(used > 0)], true) {
                self.pending.push(used);
            }
        }
        node.variable
    }
}
