//! The SAT solver that is linked into smelt: CaDiCaL, unless the feature `cadical` is off.

use crate::cancel::CancelToken;
use crate::error::Result;
use crate::format::boolean::{Cnf, Outcome};

/// What statistics call it.
pub const NAME: &str = "CaDiCaL";
/// Whether this build has the solver.
pub const IS_LINKED: bool = cfg!(feature = "cadical");

/// Decides `cnf`, and gives the values of its first `shown` variables.
#[cfg(feature = "cadical")]
pub fn solve(cnf: Cnf, shown: usize, cancel: &CancelToken) -> Result<Outcome> {
    use cadical_sys::{CaDiCal, Status, Terminator};

    use crate::script::Answer;

    struct Watch(CancelToken);

    impl Terminator for Watch {
        fn terminated(&mut self) -> bool {
            self.0.is_cancelled()
        }
    }

    let mut solver = CaDiCal::new();
    solver.resize(cnf.variables as i32);
    for &literal in &cnf.literals {
        cancel.check()?;
        solver.add(literal);
    }
    drop(cnf);
    solver.connect_terminator(Watch(cancel.clone()));
    let status = solver.solve();
    cancel.check()?;
    let answer = match status {
        Status::SATISFIABLE => Answer::Sat,
        Status::UNSATISFIABLE => Answer::Unsat,
        Status::UNKNOWN => Answer::Unknown,
    };
    let mut true_variables = None;
    if answer == Answer::Sat {
        let is_true = |&variable: &usize| solver.val(variable as i32) > 0;
        true_variables = Some((1..=shown).filter(is_true).collect());
    }
    Ok(Outcome {
        answer,
        true_variables,
    })
}

#[cfg(not(feature = "cadical"))]
pub fn solve(_: Cnf, _: usize, _: &CancelToken) -> Result<Outcome> {
    Err(crate::error::Error::input(
        "no-sat-solver",
        "smelt was built without its feature `cadical`",
    ))
}
