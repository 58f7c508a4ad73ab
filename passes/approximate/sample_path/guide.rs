//! A SAT solver that picks the path, as the paper's conclusion proposes.

use super::shape::{Shape, plain};
use smelt_core::analysis::Signed;
use smelt_core::cancel::CancelToken;
use smelt_core::error::Result;
use smelt_core::random::Random;
use smelt_core::script::Answer;
use smelt_core::term::{Op, Table, Term, Terms, Walk};
use smelt_core::toolkit::sat::{Search, Solver};

#[derive(Default)]
pub struct Guide {
    solver: Solver,
    literals: Table<Term, Option<i32>>,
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

    fn literal(&mut self, terms: &Terms, signed: Signed, random: &mut Random) -> i32 {
        let (term, positive) = plain(terms, signed);
        let literal = *self.literals.at(term).get_or_insert_with(|| {
            self.pending.push(term);
            let variable = self.solver.new_variable();
            self.solver
                .prefer(if random.coin() { variable } else { -variable });
            variable
        });
        if positive { literal } else { -literal }
    }

    pub fn clause(&mut self, terms: &Terms, clause: &[Signed], random: &mut Random) {
        let literals: Vec<_> = clause
            .iter()
            .map(|&signed| self.literal(terms, signed, random))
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
