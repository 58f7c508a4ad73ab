//! `smelt lazy`: the lazy loop of a SAT solver and a solver for conjunctions of theory literals.
//!
//! The SAT solver sees each atom as a variable. When the theory refutes its assignment, a minimal refuted part
//! becomes a clause, and the search goes on. The theory is an [`Oracle`] whose members are the literals:
//! member `2n` is the complement of atom `n`, and `2n + 1` the atom, so `member ^ 1` negates.

use batsat::{BasicSolver, Lit, SolverInterface, TheoryArg, Var, lbool};
use rustc_hash::FxHashMap;

use crate::subsets::{Oracle, Settings};
use smelt_core::error::{Error, Result};
use smelt_core::format::boolean::{Circuit, Cnf};
use smelt_core::script::{Answer, Script};
use smelt_core::term::Walk;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// The SAT solver finds a whole model before the theory is asked.
    Offline,
    /// DPLL(T): the theory is asked about partial assignments, and may propagate.
    Online { propagates: bool },
}

pub struct Decision {
    pub answer: Answer,
    /// The theory solver's model of the satisfying assignment, if one was wanted.
    pub model: Option<String>,
    pub theory_calls: usize,
}

/// Decides a script with one query and no definitions.
pub fn decide(
    script: &mut Script,
    mode: Mode,
    wants_model: bool,
    settings: &Settings,
    trace: &mut dyn FnMut(String),
) -> Result<Decision> {
    let roots: Vec<_> = script.assertions().collect();
    let circuit = Circuit::of(&script.terms, &roots, |_| ());
    let atoms = &circuit.inputs;
    let mut inside = Walk::default();
    for (number, &atom) in (1..).zip(atoms) {
        trace(format!("P{number} = {}", script.terms.excerpt(atom)));
        for &arg in script.terms.args(atom) {
            inside.reach(&script.terms, arg);
        }
    }
    // The theory need not hear of a Boolean constant that no atom mentions.
    let has_definitions = script
        .commands
        .iter()
        .any(|command| command.is_declaration() && command.root().is_some());
    let is_theory = atoms
        .iter()
        .map(|&atom| {
            script.terms.free_constant(atom).is_none() || inside.has_seen(atom) || has_definitions
        })
        .collect();
    let literals: Vec<_> = atoms
        .iter()
        .flat_map(|&atom| [script.terms.not(atom), atom])
        .collect();
    let cnf = Cnf::of(&circuit, false);
    let mut solver = BasicSolver::default();
    let variables: Vec<_> = (0..cnf.variables)
        .map(|_| solver.new_var_default())
        .collect();
    for clause in cnf.clauses() {
        let literal =
            |&number: &i32| Lit::new(variables[number.unsigned_abs() as usize - 1], number > 0);
        let mut clause = clause.iter().map(literal).collect();
        solver.add_clause_reuse(&mut clause);
    }
    let oracle = Oracle::new(script, &literals, settings)?;
    let mut theory = Theory {
        oracle,
        atoms: variables[..atoms.len()].to_vec(),
        is_theory,
        mode,
        trace,
        levels: 0,
        reasons: FxHashMap::default(),
        stopped: None,
    };
    let answer = if mode == Mode::Offline {
        theory.offline(&mut solver)?
    } else {
        theory.online(&mut solver)?
    };
    let mut model = None;
    if wants_model && answer == Answer::Sat {
        // Now the Boolean constants that the theory has not heard of matter too.
        theory.is_theory.fill(true);
        let members = theory.assigned(|atom| solver.value_var(atom));
        model = Some(theory.oracle.model(&members)?);
    }
    Ok(Decision {
        answer,
        model,
        theory_calls: theory.oracle.calls,
    })
}

struct Theory<'a> {
    oracle: Oracle<'a>,
    atoms: Vec<Var>,
    is_theory: Vec<bool>,
    mode: Mode,
    trace: &'a mut dyn FnMut(String),
    levels: usize,
    /// The true literals that imply each one that was propagated.
    reasons: FxHashMap<Lit, Vec<Lit>>,
    /// An error, or an answer that ends the search from inside the SAT solver.
    stopped: Option<Result<Answer, Error>>,
}

/// Literals as the trace shows them.
fn shown(members: &[usize], joint: &str) -> String {
    let mut literals = Vec::new();
    for member in members {
        let sign = if member % 2 == 0 { "-" } else { "" };
        literals.push(format!("{sign}P{}", member / 2 + 1));
    }
    literals.join(joint)
}

impl Theory<'_> {
    fn literal(&self, member: usize) -> Lit {
        Lit::new(self.atoms[member / 2], member % 2 == 1)
    }

    fn assigned(&self, value: impl Fn(Var) -> lbool) -> Vec<usize> {
        let mut members = Vec::new();
        for (atom, &variable) in self.atoms.iter().enumerate() {
            let value = value(variable);
            if self.is_theory[atom] && value != lbool::UNDEF {
                members.push(2 * atom + usize::from(value == lbool::TRUE));
            }
        }
        members
    }

    /// The theory's answer, and for `unsat` the conflict clause.
    fn check(&mut self, members: &[usize]) -> Result<(Answer, Vec<Lit>)> {
        let answer = self.oracle.check(members)?;
        (self.trace)(format!("theory: {{{}}} is {answer}", shown(members, ", ")));
        if answer != Answer::Unsat {
            return Ok((answer, Vec::new()));
        }
        let clause: Vec<_> = self
            .oracle
            .minimize(members)?
            .into_iter()
            .map(|member| member ^ 1)
            .collect();
        (self.trace)(format!("conflict clause: {}", shown(&clause, " or ")));
        Ok((
            answer,
            clause
                .into_iter()
                .map(|member| self.literal(member))
                .collect(),
        ))
    }

    fn offline(&mut self, solver: &mut BasicSolver) -> Result<Answer> {
        while solver.solve_limited(&[]) == lbool::TRUE {
            let members = self.assigned(|atom| solver.value_var(atom));
            let (answer, mut conflict) = self.check(&members)?;
            if answer != Answer::Unsat {
                return Ok(answer);
            }
            solver.add_clause_reuse(&mut conflict);
        }
        (self.trace)("the abstraction is unsat".into());
        Ok(Answer::Unsat)
    }

    fn online(&mut self, solver: &mut BasicSolver) -> Result<Answer> {
        let is_sat = solver.solve_limited_th(self, &[]) == lbool::TRUE;
        self.stopped
            .take()
            .unwrap_or(Ok(if is_sat { Answer::Sat } else { Answer::Unsat }))
    }

    fn visit(&mut self, search: &mut TheoryArg, is_final: bool) -> Result<Option<Answer>> {
        let members = self.assigned(|atom| search.value(atom));
        if members.is_empty() && !is_final {
            return Ok(None);
        }
        match self.check(&members)? {
            (Answer::Unsat, clause) if clause.is_empty() => return Ok(Some(Answer::Unsat)),
            (Answer::Unsat, clause) => search.raise_conflict(&clause, true),
            (Answer::Unknown, _) if is_final => return Ok(Some(Answer::Unknown)),
            (Answer::Sat, _) if self.mode == (Mode::Online { propagates: true }) => {
                self.propagate(search, &members)?
            }
            _ => {}
        }
        Ok(None)
    }

    /// Assigns each open atom whose one value contradicts `members`.
    fn propagate(&mut self, search: &mut TheoryArg, members: &[usize]) -> Result<()> {
        for member in 0..2 * self.atoms.len() {
            let atom = member / 2;
            if !self.is_theory[atom] || search.value(self.atoms[atom]) != lbool::UNDEF {
                continue;
            }
            let complement = member ^ 1;
            let with_complement = [members, &[complement]].concat();
            if self.oracle.check(&with_complement)? != Answer::Unsat {
                continue;
            }
            let mut reason = self.oracle.minimize(&with_complement)?;
            reason.retain(|&other| other != complement);
            // A literal that is valid by itself is left to a conflict, which teaches it for good.
            if !reason.is_empty() {
                (self.trace)(format!(
                    "propagate: {} from {{{}}}",
                    shown(&[member], ""),
                    shown(&reason, ", ")
                ));
                self.reasons.insert(
                    self.literal(member),
                    reason.iter().map(|&other| self.literal(other)).collect(),
                );
                search.propagate(self.literal(member));
            }
        }
        Ok(())
    }

    fn visit_unless_stopped(&mut self, search: &mut TheoryArg, is_final: bool) {
        if self.stopped.is_none() {
            self.stopped = self.visit(search, is_final).transpose();
        }
    }
}

impl batsat::Theory for Theory<'_> {
    fn final_check(&mut self, search: &mut TheoryArg) {
        self.visit_unless_stopped(search, true);
    }

    fn partial_check(&mut self, search: &mut TheoryArg) {
        self.visit_unless_stopped(search, false);
    }

    fn create_level(&mut self) {
        self.levels += 1;
        (self.trace)(format!("decide: level {}", self.levels));
    }

    fn pop_levels(&mut self, count: usize) {
        self.levels -= count;
        (self.trace)(format!("backjump: level {}", self.levels));
    }

    fn n_levels(&self) -> usize {
        self.levels
    }

    fn explain_propagation(&mut self, literal: Lit) -> &[Lit] {
        &self.reasons[&literal]
    }
}
