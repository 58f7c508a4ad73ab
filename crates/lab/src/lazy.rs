//! `smelt lazy`: the lazy loop of a SAT solver and a solver for conjunctions of theory literals.
//!
//! The SAT solver sees each atom as a variable. When the theory refutes its assignment, a minimal refuted part
//! becomes a clause, and the search goes on. The theory solver is an [`Oracle`] whose members are the literals:
//! member `2n` is the complement of atom `n`, and member `2n + 1` is the atom, which is variable `n + 1`.

use crate::subsets::{Oracle, Settings};
use smelt_core::cancel::CancelToken;
use smelt_core::error::Result;
use smelt_core::format::boolean::{Circuit, Cnf};
use smelt_core::script::{Answer, Script};
use smelt_core::term::Walk;
use smelt_core::toolkit::sat::{self, Search, Solver};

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
    let mut variables = Vec::new();
    for (variable, &atom) in (1..).zip(atoms) {
        if script.terms.free_constant(atom).is_none() || inside.has_seen(atom) || has_definitions {
            variables.push(variable);
        }
    }
    let literals: Vec<_> = atoms
        .iter()
        .flat_map(|&atom| [script.terms.not(atom), atom])
        .collect();
    let mut solver = Solver::from(Cnf::of(&circuit, false));
    let mut theory = Theory {
        oracle: Oracle::new(script, &literals, settings)?,
        variables,
        mode,
        trace,
        answer: Answer::Unknown,
    };
    let answer = match mode {
        Mode::Offline => theory.offline(&mut solver)?,
        Mode::Online { .. } => theory.online(&mut solver)?,
    };
    let mut model = None;
    if wants_model && answer == Answer::Sat {
        // A model also needs the Boolean constants that the theory has not heard of.
        let assigned = assignment(&solver, 1..=atoms.len() as i32);
        model = Some(theory.oracle.model(&members(&assigned))?);
    }
    Ok(Decision {
        answer,
        model,
        theory_calls: theory.oracle.calls,
    })
}

struct Theory<'a> {
    oracle: Oracle<'a>,
    /// The variables of the atoms that the theory solver hears of.
    variables: Vec<i32>,
    mode: Mode,
    trace: &'a mut dyn FnMut(String),
    /// The theory solver's answer for the last assignment that was checked.
    answer: Answer,
}

/// The literals of `variables` that are true in the solver's model.
fn assignment(solver: &Solver, variables: impl Iterator<Item = i32>) -> Vec<i32> {
    let literal = |variable: i32| {
        if solver.value(variable) {
            variable
        } else {
            -variable
        }
    };
    variables.map(literal).collect()
}

fn members(literals: &[i32]) -> Vec<usize> {
    let member =
        |&literal: &i32| 2 * (literal.unsigned_abs() as usize - 1) + usize::from(literal > 0);
    literals.iter().map(member).collect()
}

fn literal_of(member: usize) -> i32 {
    let variable = (member / 2 + 1) as i32;
    if member % 2 == 1 { variable } else { -variable }
}

fn negated(literals: &[i32]) -> Vec<i32> {
    literals.iter().map(|literal| -literal).collect()
}

/// The literals as the trace shows them.
fn shown(literals: &[i32], joint: &str) -> String {
    let mut names = Vec::new();
    for literal in literals {
        let sign = if *literal < 0 { "-" } else { "" };
        names.push(format!("{sign}P{}", literal.abs()));
    }
    names.join(joint)
}

impl Theory<'_> {
    fn offline(&mut self, solver: &mut Solver) -> Result<Answer> {
        while solver.solve(Search::default(), &CancelToken::default())? == Answer::Sat {
            let assigned = assignment(solver, self.variables.iter().copied());
            match self.conflict(&assigned)? {
                Some(clause) => solver.add_clause(&clause),
                None => return Ok(self.answer),
            }
        }
        (self.trace)("the abstraction is unsat".into());
        Ok(Answer::Unsat)
    }

    fn online(&mut self, solver: &mut Solver) -> Result<Answer> {
        let search = Search {
            theory: Some(self),
            ..Search::default()
        };
        Ok(match solver.solve(search, &CancelToken::default())? {
            // The search ends at a complete assignment that the theory solver has not refuted, which may be `unknown`.
            Answer::Sat => self.answer,
            answer => answer,
        })
    }

    /// Checks an assignment, and gives the conflict clause if the theory refutes it.
    fn conflict(&mut self, assigned: &[i32]) -> Result<Option<Vec<i32>>> {
        self.answer = self.oracle.check(&members(assigned))?;
        (self.trace)(format!(
            "theory: {{{}}} is {}",
            shown(assigned, ", "),
            self.answer
        ));
        if self.answer != Answer::Unsat {
            return Ok(None);
        }
        let clause = negated(&self.core(assigned)?);
        (self.trace)(format!("conflict clause: {}", shown(&clause, " or ")));
        Ok(Some(clause))
    }

    /// A minimal part of `refuted` that the theory still refutes.
    fn core(&mut self, refuted: &[i32]) -> Result<Vec<i32>> {
        let core = self.oracle.minimize(&members(refuted))?;
        Ok(core.into_iter().map(literal_of).collect())
    }

    /// A clause for each open literal that `assigned` implies in the theory. The SAT solver propagates it.
    fn implications(&mut self, assigned: &[i32]) -> Result<Vec<Vec<i32>>> {
        let mut open = self.variables.clone();
        open.retain(|variable| {
            assigned
                .binary_search_by_key(variable, |literal| literal.abs())
                .is_err()
        });
        let mut clauses = Vec::new();
        for variable in open {
            for literal in [-variable, variable] {
                let with_complement = [assigned, &[-literal]].concat();
                if self.oracle.check(&members(&with_complement))? != Answer::Unsat {
                    continue;
                }
                let mut reason = self.core(&with_complement)?;
                clauses.push(negated(&reason));
                reason.retain(|&other| other != -literal);
                let (implied, reason) = (shown(&[literal], ""), shown(&reason, ", "));
                (self.trace)(format!("propagate: {implied} from {{{reason}}}"));
                break;
            }
        }
        Ok(clauses)
    }
}

impl sat::Theory for Theory<'_> {
    fn variables(&self) -> Vec<i32> {
        self.variables.clone()
    }

    fn lemmas(&mut self, assigned: &[i32], is_complete: bool) -> Result<Vec<Vec<i32>>> {
        if assigned.is_empty() && !is_complete {
            return Ok(Vec::new());
        }
        if let Some(clause) = self.conflict(assigned)? {
            return Ok(vec![clause]);
        }
        if self.answer == Answer::Sat && self.mode == (Mode::Online { propagates: true }) {
            return self.implications(assigned);
        }
        Ok(Vec::new())
    }

    fn decided(&mut self, level: usize) {
        (self.trace)(format!("decide: level {level}"));
    }

    fn backjumped(&mut self, level: usize) {
        (self.trace)(format!("backjump: level {level}"));
    }
}
