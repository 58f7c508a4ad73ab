//! A model as a formula, with which a solver finds that model again at once.

use crate::solve::compiled::Problem;
use smelt_core::error::Result;
use smelt_core::format::smtlib::Printer;
use smelt_core::pipeline::Lifted;
use smelt_core::script::Command;
use smelt_core::term::{Expander, Op, Outcome, SortKind, SymbolKind, Term, Terms, Walk};
use smelt_core::toolkit::{BASE_BUDGET, Fuel};

/// Expanding definitions may cost this many base budgets. The solver has to find the values that are then left out.
const BUDGETS: usize = 20;

/// Whether every solver reads the values of this sort in an assertion.
fn has_literals(terms: &Terms, term: Term) -> bool {
    use SortKind::*;
    matches!(
        terms.sorts.kind(terms.sort(term)),
        Bool | Int | Real | BitVec(_) | Float(..) | RoundingMode | String
    )
}

/// Whether the value of `term` is one of the solver's choices, rather than computed from others.
fn is_choice(terms: &Terms, term: Term) -> bool {
    let is_chosen = match terms.op(term) {
        Op::Apply => terms.applied(term, SymbolKind::Defined).is_none(),
        Op::Eq | Op::Distinct => !has_literals(terms, terms.args(term)[0]),
        op => matches!(op, Op::Select | Op::Is),
    };
    is_chosen && terms.is_ground(term) && has_literals(terms, term)
}

/// A formula that has the query's assumptions, and gives the choices in the problem's input their values in `model`.
pub fn formula(problem: &mut Problem, model: &mut Lifted) -> Result<String> {
    let commands = problem.in_force.commands.iter().chain([&problem.query]);
    problem.compiled.lifter.in_input_names(|terms| {
        let mut expander = Expander::default();
        expander.fuel = Fuel::new(BUDGETS * BASE_BUDGET);
        let mut walk = Walk::default();
        for &command in commands {
            match (command, command.root()) {
                (Command::Define(definition) | Command::Label(definition), _) => {
                    expander.define(terms, definition)
                }
                (_, Some(root)) => {
                    let root = expander.expand(terms, root).unwrap_or(root);
                    walk.reach_where(terms, root, |term| !terms.op(term).is_attribute());
                }
                _ => {}
            }
        }
        let assumptions = problem.query.root().map(|list| terms.args(list).to_vec());
        let mut pins = assumptions.unwrap_or_default();
        for &term in walk.order() {
            if is_choice(terms, term)
                && let Outcome::Value(value) = model.evaluator.evaluate(terms, term)?
            {
                pins.push(match value.as_bool() {
                    Some(holds) => terms.signed(term, holds),
                    None => terms.eq(term, value),
                });
            }
        }
        let all = terms.and(&pins);
        Ok(Printer::verbatim().term(terms, all))
    })
}
