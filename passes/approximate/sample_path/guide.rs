//! A SAT solver that picks the path, as the paper's conclusion proposes.

use batsat::{BasicSolver, Lit, SolverInterface, lbool};

use super::shape::{Shape, plain};
use smelt_core::analysis::Signed;
use smelt_core::random::Random;
use smelt_core::term::{Op, Table, Term, Terms, Walk};

#[derive(Default)]
pub struct Guide {
    solver: BasicSolver,
    literals: Table<Term, Option<Lit>>,
    /// The formulas that have a variable and no definition yet.
    pending: Vec<Term>,
}

impl Guide {
    /// Encodes `roots`, and the condition of each `ite` inside their atoms.
    pub fn new(terms: &mut Terms, roots: &[Term], random: &mut Random) -> Self {
        let mut guide = Self::default();
        let mut walk = Walk::default();
        for &root in roots.iter() {
            guide.clause(terms, &[(root, true)], random);
        }
        while let Some(term) = guide.pending.pop() {
            let not = |(term, positive): Signed| (term, !positive);
            let own = (term, true);
            let mut clauses = Vec::new();
            let mut conjunction = |own: Signed, parts: Vec<Signed>| {
                clauses.extend(parts.iter().map(|&part| vec![not(own), part]));
                clauses.push(parts.into_iter().map(not).chain([own]).collect());
            };
            match Shape::of(terms, own) {
                Shape::All(parts) => conjunction(own, parts),
                Shape::Any(parts) => conjunction(not(own), parts.into_iter().map(not).collect()),
                Shape::Choice(condition, then, otherwise) => {
                    for (unless, branch) in
                        [((condition, false), then), ((condition, true), otherwise)]
                    {
                        clauses.extend([
                            vec![unless, not(own), branch],
                            vec![unless, own, not(branch)],
                        ]);
                    }
                }
                Shape::Literal => {
                    let inside = walk.reach_where(terms, term, |part| !terms.op(part).binds());
                    let conditions = inside
                        .iter()
                        .filter_map(|&part| terms.matches::<3>(part, Op::Ite))
                        .map(|[condition, ..]| condition);
                    for condition in conditions {
                        guide.literal(terms, (condition, true), random);
                    }
                }
            }
            for clause in clauses.iter() {
                guide.clause(terms, clause, random);
            }
        }
        guide
    }

    fn literal(&mut self, terms: &Terms, signed: Signed, random: &mut Random) -> Lit {
        let (term, positive) = plain(terms, signed);
        let literal = *self.literals.at(term).get_or_insert_with(|| {
            self.pending.push(term);
            Lit::new(self.solver.new_var(lbool::new(random.coin()), true), true)
        });
        if positive { literal } else { !literal }
    }

    pub fn clause(&mut self, terms: &Terms, clause: &[Signed], random: &mut Random) {
        let mut literals = clause
            .iter()
            .map(|&signed| self.literal(terms, signed, random))
            .collect();
        self.solver.add_clause_reuse(&mut literals);
    }

    /// Whether there is a Boolean model.
    pub fn solve(&mut self) -> bool {
        self.solver.solve_limited(&[]) == lbool::TRUE
    }

    /// Whether a formula without leading negations holds in that model.
    pub fn holds(&self, (term, positive): Signed) -> bool {
        self.literals
            .get(term)
            .is_some_and(|literal| (self.solver.value_lit(literal) == lbool::TRUE) == positive)
    }
}
