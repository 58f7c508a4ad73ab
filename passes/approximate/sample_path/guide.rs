//! A SAT solver that picks the path, as the paper's conclusion proposes.

use indexmap::IndexMap;

use super::shape::{Shape, plain};
use smelt_core::analysis::Signed;
use smelt_core::cancel::CancelToken;
use smelt_core::error::Result;
use smelt_core::random::Random;
use smelt_core::script::Answer;
use smelt_core::term::{Op, Table, Term, Terms, Walk, on_demand};
use smelt_core::toolkit::sat::{Search, Solver};
use smelt_core::toolkit::{Circuit, Cnf, Gate, Literal};

pub struct Guide {
    solver: Solver,
    /// The literal of each formula that does not start with `not`.
    literals: Table<Term, Option<Literal>>,
}

/// The formulas under `roots`, and under the condition of each `ite` inside their atoms. Each has its shape.
fn formulas(terms: &mut Terms, roots: &[Term]) -> IndexMap<Term, Shape> {
    let mut shapes = IndexMap::new();
    let mut inside_atoms = Walk::default();
    let mut pending = roots.to_vec();
    while let Some(formula) = pending.pop() {
        let (term, _) = terms.unsigned(formula);
        if shapes.contains_key(&term) {
            continue;
        }
        let shape = Shape::of(terms, (term, true));
        pending.extend(shape.parts().into_iter().map(|(part, _)| part));
        if matches!(shape, Shape::Literal) {
            for &part in inside_atoms.reach_where(terms, term, |part| !terms.op(part).binds()) {
                pending.extend(
                    terms
                        .matches(part, Op::Ite)
                        .map(|[condition, _, _]| condition),
                );
            }
        }
        shapes.insert(term, shape);
    }
    shapes
}

impl Guide {
    /// Encodes `roots`, with a random phase for each variable.
    pub fn new(terms: &mut Terms, roots: &[Term], random: &mut Random) -> Self {
        let shapes = formulas(terms, roots);
        let mut guide = Self {
            solver: Solver::default(),
            literals: Table::default(),
        };
        let mut circuit = Circuit::default();
        for (&atom, _) in shapes
            .iter()
            .filter(|(_, shape)| matches!(shape, Shape::Literal))
        {
            circuit.inputs.push(atom);
            guide.literals.set(atom, Some(circuit.len() as Literal));
        }
        for &formula in shapes.keys() {
            on_demand(formula, |term, needs| {
                guide.add_gate(terms, &mut circuit, term, &shapes[&term], needs)
            });
        }
        guide.solver = Solver::from(Cnf::of_every_gate(&circuit));
        for variable in 1..=circuit.len() as Literal {
            guide
                .solver
                .prefer(if random.coin() { variable } else { -variable });
        }
        for &root in roots {
            guide.clause(terms, &[(root, true)]);
        }
        guide
    }

    /// Gives `term` a gate, or else adds to `needs` the parts that have none yet.
    fn add_gate(
        &mut self,
        terms: &Terms,
        circuit: &mut Circuit,
        term: Term,
        shape: &Shape,
        needs: &mut Vec<Term>,
    ) {
        if self.literals.get(term).is_some() {
            return;
        }
        let parts = shape.parts();
        let operands: Option<Vec<_>> = parts
            .iter()
            .map(|&part| self.literal(terms, part))
            .collect();
        let Some(operands) = operands else {
            return needs.extend(parts.iter().map(|&(part, _)| terms.unsigned(part).0));
        };
        let literal = match shape {
            Shape::Any(_) => {
                -circuit.add(Gate::And, &Vec::from_iter(operands.iter().map(|it| -it)))
            }
            Shape::Choice(..) => circuit.add(Gate::Ite, &operands),
            _ => circuit.add(Gate::And, &operands),
        };
        self.literals.set(term, Some(literal));
    }

    fn literal(&self, terms: &Terms, signed: Signed) -> Option<Literal> {
        let (term, positive) = plain(terms, signed);
        let literal = self.literals.get(term)?;
        Some(if positive { literal } else { -literal })
    }

    /// Adds a clause. A formula that is not encoded gets a variable with no definition.
    pub fn clause(&mut self, terms: &Terms, clause: &[Signed]) {
        for &(formula, _) in clause {
            let literal = self.literals.at(terms.unsigned(formula).0);
            literal.get_or_insert_with(|| self.solver.new_variable());
        }
        let literals: Vec<_> = clause
            .iter()
            .filter_map(|&signed| self.literal(terms, signed))
            .collect();
        self.solver.add_clause(&literals);
    }

    /// Looks for a Boolean model, and says whether there is one.
    pub fn solve(&mut self, cancel: &CancelToken) -> Result<bool> {
        Ok(self.solver.solve(Search::default(), cancel)? == Answer::Sat)
    }

    /// Whether a formula without leading negations holds in the last Boolean model.
    pub fn holds(&self, (term, positive): Signed) -> bool {
        self.literals
            .get(term)
            .is_some_and(|literal| self.solver.value(literal) == positive)
    }
}
