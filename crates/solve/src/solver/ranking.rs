//! Which solver to give a problem, where the user has several.
//!
//! The table's ranks follow the usual results of the solver competition's divisions. They only have to be right in most
//! cases, since a strategy gives the other solvers some time too.

use super::CommandLine;
use smelt_core::backend::{Backend, Trait};
use smelt_core::script::Logic;

/// What the choice of a solver depends on.
#[derive(Clone, Copy, Debug)]
pub struct Demands {
    /// The features that the script uses.
    pub used: Logic,
    pub is_horn: bool,
}

/// The features that no row lists as theories.
const UNLISTED: [Logic; 3] = [Logic::EXTENSIONS, Logic::HIGHER_ORDER, Logic::EXPONENTS];

fn theories_of(used: Logic) -> Logic {
    UNLISTED.into_iter().fold(used, Logic::without)
}

impl CommandLine {
    /// Whether the solver has the theories among the features `used`. An unknown solver is assumed to.
    pub fn has_theories(&self, used: Logic) -> bool {
        self.backend()
            .is_none_or(|backend| backend.theories.has(theories_of(used)))
    }
}

/// Whether the solver loses little by what lowering does to the problem.
fn suits(backend: &Backend, demands: Demands) -> bool {
    let near = backend.theories | Logic::DATATYPES | Logic::FREE_SORTS;
    near.has(theories_of(demands.used)) && (!demands.is_horn || backend.has(Trait::Horn))
}

fn rank(backend: &Backend, used: Logic) -> Option<u32> {
    let ranks = backend.ranks?;
    let by_kind = [
        (Logic::FLOATS, ranks.floats),
        (Logic::QUANTIFIERS, ranks.quantifiers),
        (Logic::BIT_VECTORS, ranks.bitvectors),
        (Logic::NONLINEAR, ranks.nonlinear),
    ];
    let own = by_kind.into_iter().find(|&(kind, _)| used.has(kind));
    Some(own.map_or(ranks.other, |(_, rank)| rank))
}

/// The solvers that suit a script, best first. Those without a rank follow the others, in the user's order. If none
/// suits it, these are the solvers that it may be lowered for.
pub fn ranked(solvers: &[CommandLine], demands: Demands) -> Vec<CommandLine> {
    let those = |is_able: &dyn Fn(&Backend) -> bool| {
        let able = solvers
            .iter()
            .filter(|solver| solver.backend().is_none_or(is_able));
        Vec::from_iter(able.cloned())
    };
    let mut able = those(&|backend| suits(backend, demands));
    if able.is_empty() {
        // Few solvers have no quantifiers at all, whatever their rows say.
        able = those(&|backend| {
            backend
                .reach()
                .has(demands.used.without(Logic::QUANTIFIERS))
        });
    }
    able.sort_by_key(|solver| {
        solver
            .backend()
            .and_then(|it| rank(it, demands.used))
            .unwrap_or(u32::MAX)
    });
    able
}

#[cfg(test)]
mod tests {
    use super::*;

    fn order(solvers: &str, logic: &str) -> String {
        let solvers: Vec<_> = solvers
            .split(' ')
            .map(|name| name.parse().unwrap())
            .collect();
        let demands = Demands {
            used: Logic::from_name(logic).unwrap(),
            is_horn: logic == "HORN",
        };
        let names: Vec<_> = ranked(&solvers, demands)
            .iter()
            .map(ToString::to_string)
            .collect();
        names.join(" ")
    }

    #[test]
    fn a_solver_gets_only_what_suits_it() {
        let all = "mine cvc5 z3 bitwuzla yices-smt2";
        assert_eq!(order(all, "QF_LIA"), "yices-smt2 z3 cvc5 mine");
        assert_eq!(order(all, "QF_BVDT"), "bitwuzla yices-smt2 z3 cvc5 mine");
        assert_eq!(order(all, "QF_FP"), "bitwuzla cvc5 z3 mine");
        assert_eq!(order(all, "HORN"), "z3 mine");
    }

    #[test]
    fn a_costly_lowering_is_the_last_resort() {
        assert_eq!(order("yices-smt2 bitwuzla", "QF_FP"), "bitwuzla");
        assert_eq!(order("yices-smt2", "QF_FP"), "yices-smt2");
        assert_eq!(order("yices-smt2 bitwuzla", "QF_S"), "");
    }
}
