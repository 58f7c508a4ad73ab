//! A search by CaDiCaL. A theory takes part in it as an external propagator (IPASIR-UP).

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;

use cadical_sys::{CaDiCal, ExternalPropagator, Status, Terminator};

use super::{Search, Solver, Theory};
use crate::cancel::CancelToken;
use crate::error::{Error, Result};
use crate::script::Answer;

impl Solver {
    pub(super) fn run(&mut self, search: Search, cancel: &CancelToken) -> Result<Answer> {
        let mut cadical = self.updated(cancel)?;
        let failure = Rc::new(RefCell::new(None));
        let has_theory = search.theory.is_some();
        if let Some(theory) = search.theory {
            let observed = theory.variables();
            // SAFETY: the binding asks for `'static` because CaDiCaL keeps the propagator. Here it is disconnected
            // before `cadical` leaves this function, and a panic drops it with `cadical`, so the borrow outlives it.
            let theory = unsafe {
                std::mem::transmute::<&mut dyn Theory, &'static mut (dyn Theory + 'static)>(theory)
            };
            cadical.connect_external_propagator(Propagator::new(theory, failure.clone()));
            for variable in observed {
                cadical.add_observed_var(variable);
            }
        }
        for &literal in search.assumptions {
            cadical.assume(literal);
        }
        if let Some(conflicts) = search.max_conflicts {
            cadical.limit("conflicts", conflicts.try_into().unwrap_or(i32::MAX));
        }
        cadical.connect_terminator(Watch(cancel.clone()));
        let answer = match cadical.solve() {
            Status::SATISFIABLE => Answer::Sat,
            Status::UNSATISFIABLE => Answer::Unsat,
            Status::UNKNOWN => Answer::Unknown,
        };
        if answer == Answer::Sat {
            let values = (1..=self.variables).map(|variable| cadical.val(variable) > 0);
            self.model.extend(values);
        }
        if has_theory {
            cadical.disconnect_external_propagator();
        }
        self.cadical = Some(cadical);
        cancel.check()?;
        failure.take().map_or(Ok(answer), Err)
    }

    /// Takes CaDiCaL out of the solver, and tells it what was added since the last search.
    fn updated(&mut self, cancel: &CancelToken) -> Result<CaDiCal> {
        let mut cadical = self.cadical.take().unwrap_or_else(|| {
            let mut cadical = CaDiCal::new();
            // The guesses that precede the search, such as that all variables are true, would ignore the phases.
            cadical.set("lucky", self.phases.is_empty().into());
            if self.expects_unsat {
                // These two are what CaDiCaL's own configuration `unsat` turns off.
                cadical.set("stabilize", 0);
                cadical.set("walk", 0);
            }
            cadical
        });
        // Without any variable, CaDiCaL would answer `sat` and not ask the theory.
        cadical.resize(self.variables.max(1));
        for literal in self.phases.drain(..) {
            cadical.phase(literal);
        }
        let mut literals = std::mem::take(&mut self.literals).into_iter();
        while !cancel.is_cancelled() {
            let Some(literal) = literals.next() else {
                return Ok(cadical);
            };
            cadical.add(literal);
        }
        self.literals = literals.collect();
        self.cadical = Some(cadical);
        Err(cancel.check().expect_err("a token stays cancelled"))
    }
}

struct Watch(CancelToken);

impl Terminator for Watch {
    fn terminated(&mut self) -> bool {
        self.0.is_cancelled()
    }
}

/// Follows CaDiCaL's assignment, and hands it the theory's lemmas.
struct Propagator {
    theory: &'static mut dyn Theory,
    /// The true literals of the theory's variables, in the order of their assignment.
    trail: Vec<i32>,
    /// The length of the trail at each decision.
    decisions: Vec<usize>,
    /// Whether the theory has seen the trail as it is now.
    is_checked: bool,
    /// The lemmas that CaDiCaL has not fetched yet, each ended by 0.
    lemmas: VecDeque<i32>,
    failure: Rc<RefCell<Option<Error>>>,
}

impl Propagator {
    fn new(theory: &'static mut dyn Theory, failure: Rc<RefCell<Option<Error>>>) -> Self {
        Self {
            theory,
            trail: Vec::new(),
            decisions: Vec::new(),
            is_checked: false,
            lemmas: VecDeque::new(),
            failure,
        }
    }

    fn consult(&mut self, mut assigned: Vec<i32>, is_complete: bool) {
        self.is_checked = true;
        assigned.sort_unstable_by_key(|literal| literal.abs());
        // CaDiCaL may report a fixed literal twice.
        assigned.dedup();
        match self.theory.lemmas(&assigned, is_complete) {
            Ok(lemmas) => {
                for lemma in lemmas {
                    self.lemmas.extend(lemma);
                    self.lemmas.push_back(0);
                }
            }
            Err(error) => {
                self.failure.replace(Some(error));
                // The empty clause ends the search.
                self.lemmas.push_back(0);
            }
        }
    }
}

impl ExternalPropagator for Propagator {
    fn notify_assignment(&mut self, literals: &[i32]) {
        self.trail.extend(literals);
        self.is_checked = false;
    }

    fn notify_new_decision_level(&mut self) {
        self.decisions.push(self.trail.len());
        self.theory.decided(self.decisions.len());
    }

    fn notify_backtrack(&mut self, level: usize) {
        if let Some(&length) = self.decisions.get(level) {
            self.trail.truncate(length);
            self.decisions.truncate(level);
            self.theory.backjumped(level);
        }
    }

    fn cb_check_found_model(&mut self, model: &[i32]) -> bool {
        self.consult(model.to_vec(), true);
        self.lemmas.is_empty()
    }

    fn cb_has_external_clause(&mut self, _is_forgettable: &mut bool) -> bool {
        if self.lemmas.is_empty() && !self.is_checked {
            self.consult(self.trail.clone(), false);
        }
        !self.lemmas.is_empty()
    }

    fn cb_add_external_clause_lit(&mut self) -> i32 {
        self.lemmas.pop_front().unwrap_or(0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn solve(solver: &mut Solver, assumptions: &[i32], max_conflicts: Option<u32>) -> Answer {
        let search = Search {
            assumptions,
            max_conflicts,
            theory: None,
        };
        solver.solve(search, &CancelToken::default()).unwrap()
    }

    #[test]
    fn phases_and_clauses_last_and_assumptions_do_not() {
        let mut solver = Solver::default();
        let [a, b, c] = [(); 3].map(|()| solver.new_variable());
        solver.add_clause(&[a, b]);
        for literal in [a, -b, c] {
            solver.prefer(literal);
        }
        assert_eq!(solve(&mut solver, &[-a, -b], None), Answer::Unsat);
        assert_eq!(solve(&mut solver, &[], None), Answer::Sat);
        assert!(solver.value(a) && solver.value(-b) && solver.value(c));
        solver.add_clause(&[-a]);
        assert_eq!(solve(&mut solver, &[], None), Answer::Sat);
        assert!(solver.value(-a) && solver.value(b) && solver.value(c));
    }

    #[test]
    fn the_conflict_limit_holds_for_one_search() {
        let mut solver = Solver::default();
        let pigeons = [(); 7].map(|()| [(); 6].map(|()| solver.new_variable()));
        for (at, holes) in pigeons.iter().enumerate() {
            solver.add_clause(holes);
            for other in &pigeons[..at] {
                for (mine, theirs) in holes.iter().zip(other) {
                    solver.add_clause(&[-mine, -theirs]);
                }
            }
        }
        assert_eq!(solve(&mut solver, &[], Some(3)), Answer::Unknown);
        assert_eq!(solve(&mut solver, &[], None), Answer::Unsat);
    }
}
