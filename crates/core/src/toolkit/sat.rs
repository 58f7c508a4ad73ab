//! The SAT solver that is linked into smelt: CaDiCaL, unless the feature `cadical` is off.
//!
//! Literals are those of DIMACS: variables count from 1, and a minus sign negates.

#[cfg(feature = "cadical")]
mod cadical;
mod encoder;

pub use encoder::Encoder;

use crate::cancel::CancelToken;
use crate::error::Result;
use crate::format::boolean::{Cnf, Outcome};
use crate::script::Answer;

/// The solver's name in statistics.
pub const NAME: &str = "CaDiCaL";
/// Whether this build has the solver.
pub const IS_LINKED: bool = cfg!(feature = "cadical");

/// Decides `cnf`, and gives the values of its first `shown` variables.
pub fn solve(cnf: Cnf, shown: usize, cancel: &CancelToken) -> Result<Outcome> {
    let mut solver = Solver::from(cnf);
    let answer = solver.solve(Search::default(), cancel)?;
    let is_true = |&variable: &usize| solver.value(variable as i32);
    Ok(Outcome {
        answer,
        true_variables: (answer == Answer::Sat).then(|| (1..=shown).filter(is_true).collect()),
    })
}

/// An incremental SAT solver. The same calls give the same answers and models.
#[derive(Default)]
pub struct Solver {
    variables: i32,
    /// The clauses that were added since the last search, each ended by 0.
    literals: Vec<i32>,
    /// The literals that were preferred since the last search.
    phases: Vec<i32>,
    /// The model that the last search found, from variable 1 on.
    model: Vec<bool>,
    /// Whether most searches are expected to end in `unsat`, which calls for other heuristics. Set it before the first.
    pub expects_unsat: bool,
    #[cfg(feature = "cadical")]
    cadical: Option<cadical_sys::CaDiCal>,
}

/// What holds for one call of [`Solver::solve`].
#[derive(Default)]
pub struct Search<'a> {
    /// The literals that are taken to be true.
    pub assumptions: &'a [i32],
    /// After this many conflicts, the answer is `unknown`.
    pub max_conflicts: Option<u32>,
    /// The theory to consult, if the clauses are not all.
    pub theory: Option<&'a mut dyn Theory>,
}

/// A theory that the search consults as it goes, as in DPLL(T).
pub trait Theory {
    /// The variables that stand for the theory's atoms.
    fn variables(&self) -> Vec<i32>;

    /// Clauses that hold in the theory, and that the literals in `assigned` falsify or leave with one open literal.
    /// A complete assignment with no such clause is a model. The literals come in the order of their variables.
    fn lemmas(&mut self, assigned: &[i32], is_complete: bool) -> Result<Vec<Vec<i32>>>;

    /// Notes that the search has made the decision that opens `level`.
    fn decided(&mut self, level: usize);

    /// Notes that the search has undone all decisions after `level`.
    fn backjumped(&mut self, level: usize);
}

impl From<Cnf> for Solver {
    fn from(cnf: Cnf) -> Self {
        Self {
            variables: cnf.variables as i32,
            literals: cnf.literals,
            ..Self::default()
        }
    }
}

impl Solver {
    /// Adds a variable, and gives its positive literal.
    pub fn new_variable(&mut self) -> i32 {
        self.variables += 1;
        self.variables
    }

    /// Adds the disjunction of the literals in `clause`.
    pub fn add_clause(&mut self, clause: &[i32]) {
        self.literals.extend(clause);
        self.literals.push(0);
    }

    /// Has each search try `literal` before its complement. The first preference must precede the first search.
    pub fn prefer(&mut self, literal: i32) {
        self.phases.push(literal);
    }

    /// Decides the clauses.
    ///
    /// # Errors
    /// The run is cancelled, the theory fails, or this build has no solver. Only after the first can the solver go on.
    pub fn solve(&mut self, search: Search, cancel: &CancelToken) -> Result<Answer> {
        self.model.clear();
        self.run(search, cancel)
    }

    #[cfg(not(feature = "cadical"))]
    fn run(&mut self, _: Search, _: &CancelToken) -> Result<Answer> {
        let message =
            "this needs the SAT solver, and smelt was built without its feature `cadical`";
        Err(crate::error::Error::input("no-sat-solver", message))
    }

    /// Whether `literal` is true in the model of the last search. A variable that the model lacks counts as false.
    pub fn value(&self, literal: i32) -> bool {
        let value = self.model.get(literal.unsigned_abs() as usize - 1);
        (value == Some(&true)) == (literal > 0)
    }
}
