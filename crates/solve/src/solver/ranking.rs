//! Which solver to give a problem, where the user has several.
//!
//! The order follows the usual results of the solver competition's divisions. It only has to be right in most cases,
//! since a strategy gives the other solvers some time too.

use super::{CommandLine, Family};
use smelt_core::script::Logic;

/// What the choice of a solver depends on.
#[derive(Clone, Copy, Debug)]
pub struct Demands {
    /// The features that the script uses.
    pub used: Logic,
    /// The features that the script's `set-logic` allows, if smelt knows that logic.
    pub declared: Option<Logic>,
    pub is_horn: bool,
}

impl Family {
    /// The solver's name in a strategy.
    pub fn name(self) -> &'static str {
        match self {
            Self::Z3 => "z3",
            Self::Cvc => "cvc5",
            Self::Yices => "yices",
            Self::Bitwuzla => "bitwuzla",
        }
    }

    /// The features that the solver has no procedure for.
    fn lacks(self) -> Logic {
        let rare = Logic::DATATYPES | Logic::STRINGS | Logic::EXPONENTS | Logic::HIGHER_ORDER;
        match self {
            Self::Z3 | Self::Cvc => Logic::NONE,
            Self::Yices => rare | Logic::FLOATS,
            Self::Bitwuzla => rare | Logic::INTS,
        }
    }

    /// Whether the solver can be expected to accept the script as it is written.
    fn takes(self, demands: Demands) -> bool {
        let declared = demands.declared.unwrap_or(Logic::ALL);
        let unwelcome = self.lacks() | Logic::EXTENSIONS;
        match self {
            Self::Z3 => true,
            _ if demands.is_horn => false,
            Self::Cvc => true,
            // Yices needs a `set-logic` that it knows, and supports few quantifiers.
            Self::Yices => !(declared | demands.used).has_any(unwelcome | Logic::QUANTIFIERS),
            Self::Bitwuzla => !demands.used.has_any(unwelcome | Logic::REALS),
        }
    }
}

impl CommandLine {
    /// Whether the solver may support the features `used`. An unknown solver is assumed to.
    pub fn has_theories(&self, used: Logic) -> bool {
        self.family()
            .is_none_or(|family| !used.has_any(family.lacks()))
    }
}

fn preference(used: Logic) -> [Family; 4] {
    use Family::{Bitwuzla, Cvc, Yices, Z3};
    if used.has(Logic::FLOATS) {
        [Bitwuzla, Cvc, Z3, Yices]
    } else if used.has(Logic::QUANTIFIERS) {
        [Z3, Bitwuzla, Cvc, Yices]
    } else if used.has(Logic::BIT_VECTORS) {
        [Yices, Bitwuzla, Z3, Cvc]
    } else if used.has(Logic::NONLINEAR) {
        [Z3, Yices, Cvc, Bitwuzla]
    } else {
        [Yices, Z3, Cvc, Bitwuzla]
    }
}

/// The solvers that can be expected to take a script, best first. Those that smelt does not know follow the
/// others, in the user's order.
pub fn ranked(solvers: &[CommandLine], demands: Demands) -> Vec<CommandLine> {
    let order = preference(demands.used);
    let mut able = solvers.to_vec();
    able.retain(|solver| solver.family().is_none_or(|family| family.takes(demands)));
    if able.is_empty() {
        // A solver that has the theories may still accept the script.
        let may_take = |solver: &&CommandLine| solver.has_theories(demands.used);
        able.extend(solvers.iter().filter(may_take).cloned());
    }
    able.sort_by_key(|solver| {
        let place = order
            .iter()
            .position(|&family| solver.family() == Some(family));
        place.unwrap_or(order.len())
    });
    able
}

#[cfg(test)]
mod tests {
    use super::*;

    fn order(logic: &str, is_declared: bool) -> String {
        let solvers =
            ["mine", "cvc5", "z3", "bitwuzla", "yices-smt2"].map(|name| name.parse().unwrap());
        let used = Logic::from_name(logic).unwrap();
        let demands = Demands {
            used,
            declared: Some(used).filter(|_| is_declared),
            is_horn: logic == "HORN",
        };
        let names: Vec<_> = ranked(&solvers, demands)
            .iter()
            .map(ToString::to_string)
            .collect();
        names.join(" ")
    }

    #[test]
    fn a_solver_gets_only_what_it_reads() {
        assert_eq!(order("QF_LIA", true), "yices-smt2 z3 cvc5 mine");
        assert_eq!(order("QF_LIA", false), "z3 cvc5 mine");
        assert_eq!(order("QF_FP", true), "bitwuzla cvc5 z3 mine");
        assert_eq!(order("HORN", true), "z3 mine");
    }
}
