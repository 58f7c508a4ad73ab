//! The replies to `get-model` and `get-value`, from a lifted model.

use std::time::Duration;

use super::{Client, refusal};
use crate::solver::{CommandLine, Limits, Question, Session};
use smelt_core::backend::Trait;
use smelt_core::error::{Error, Result};
use smelt_core::format::smtlib::Printer;
use smelt_core::pipeline::{Lifted, Lifter, Values, explain};
use smelt_core::script::{Answer, Command, InForce, OTHER_MEANINGS, Script};
use smelt_core::term::{Outcome, Term, Terms};

/// An SMT solver that can be asked for the values that smelt cannot work out.
#[derive(Clone, Copy)]
pub struct Helper<'a> {
    pub solver: &'a CommandLine,
    pub timeout: Option<Duration>,
}

/// The text of `lifted`, a model for `query`. What cannot be worked out is asked of a second run of
/// the solver. If that fails too, it is left out with a warning.
pub fn model_text(
    lifter: &mut Lifter,
    lifted: &mut Lifted,
    input: &InForce,
    query: Command,
    helper: Option<Helper>,
    client: &mut dyn Client,
) -> Result<String> {
    let values = complete_values(lifter, lifted, input, query, helper)?;
    if let Some(problem) = lifter.explain_gaps(&values) {
        client.remark(&Error::warning("incomplete-model", problem));
    }
    Ok(lifter.model_text(&values))
}

/// The values of `lifted`, with the solver's help where some cannot be worked out or are rounded.
pub fn complete_values(
    lifter: &mut Lifter,
    lifted: &mut Lifted,
    input: &InForce,
    query: Command,
    helper: Option<Helper>,
) -> Result<Values> {
    let values = lifter.values(lifted, input)?;

    let can_give_exact = |helper: &Helper| {
        lifted.evaluator.has_rounded() && !helper.solver.has(Trait::RoundsAlgebraicNumbers)
    };
    let Some(helper) = helper.filter(|helper| !values.is_complete() || can_give_exact(helper))
    else {
        return Ok(values);
    };
    Ok(ask_solver(lifter, &values, input, query, helper)?.unwrap_or(values))
}

/// Asks the solver for a model that agrees with `values`. Returns `None` unless that model has all values.
fn ask_solver(
    lifter: &mut Lifter,
    values: &Values,
    input: &InForce,
    query: Command,
    helper: Helper,
) -> Result<Option<Values>> {
    let question = lifter.question(values, input, query)?;

    let asked = Question::new(&question.text, Limits::time(helper.timeout))
        .requesting(Answer::Sat, "(get-model)\n");
    let mut session = Session::new(helper.solver.with_readable_models());
    let Ok(Ok(model)) = session.ask(asked)?.map(|response| response.detail) else {
        return Ok(None);
    };
    // There is no model unless the answer is `sat`. An empty one would seem to say that no value matters.
    if model.trim().is_empty() {
        return Ok(None);
    }
    let Ok(mut lifted) = lifter.answered(&question, &model, input) else {
        return Ok(None);
    };
    Ok(Some(lifter.values(&mut lifted, input)?).filter(Values::is_complete))
}

/// The value of each term of `list` as text, or else the reason why it is not known.
pub fn plain_values(
    lifter: &mut Lifter,
    lifted: &mut Lifted,
    list: Term,
) -> Result<Vec<Result<String, String>>> {
    lifted.evaluator.refuel();
    lifter.in_input_names(|terms| {
        let mut printer = Printer::verbatim();
        let mut values = Vec::new();
        for term in terms.args(list).to_vec() {
            if terms.solver_mode.changes_meanings && terms.free_constant(term).is_none() {
                values.push(Err(OTHER_MEANINGS.into()));
                continue;
            }
            values.push(match lifted.evaluator.plain_value(terms, term)? {
                Outcome::Value(value) => Ok(printer.term(terms, value)),
                Outcome::Unknown(unknown) => Err(explain(terms, unknown)),
            });
        }
        Ok(values)
    })
}

/// The reply to `get-value`, for the terms of `list`.
pub fn values_text(lifter: &mut Lifter, lifted: &mut Lifted, list: Term) -> Result<String> {
    let values = match plain_values(lifter, lifted, list)?
        .into_iter()
        .collect::<Result<Vec<_>, _>>()
    {
        Ok(values) => values,
        Err(reason) => return Ok(refusal(&reason)),
    };
    Ok(lifter.in_input_names(|terms| {
        let mut printer = Printer::verbatim();
        let pair = |(&term, value): (&Term, String)| {
            format!("({} {value})", printer.key_text(terms, term))
        };
        format!(
            "({})",
            Vec::from_iter(terms.args(list).iter().zip(values).map(pair)).join(" ")
        )
    }))
}

/// A model in the input's own names, read to answer `get-value` and `get-model`.
pub struct Valuation {
    lifter: Lifter,
    lifted: Lifted,
    in_force: InForce,
    /// How many terms the store had when the valuation was made.
    known_terms: usize,
}

impl Valuation {
    /// Reads `model`, which is the reply to `get-model` while `commands` are in force.
    pub fn new(model: &str, mut terms: Terms, commands: &[Command]) -> Result<Self> {
        let known_terms = terms.len();
        let mut in_force = InForce::default();
        for &command in commands {
            in_force.follow(&mut terms, command);
        }
        let script = Script {
            terms,
            commands: Vec::new(),
        };
        let mut lifter = Lifter::new(script, Vec::new(), None);
        // The model has the input's own names.
        let printer = Printer::verbatim();
        for &command in commands {
            lifter.follow_output(command, &printer);
        }
        let lifted = lifter.lift(model, &in_force)?;
        Ok(Self {
            lifter,
            lifted,
            in_force,
            known_terms,
        })
    }

    /// The reply to `get-model`.
    pub fn model_text(&mut self, client: &mut dyn Client) -> Result<String> {
        model_text(
            &mut self.lifter,
            &mut self.lifted,
            &self.in_force,
            Command::CheckSat,
            None,
            client,
        )
    }

    /// Whether `list` was in the store when the valuation was made.
    pub fn knows(&self, list: Term) -> bool {
        smelt_core::term::Id::index(list) < self.known_terms
    }

    /// The reply to `get-value`, for the terms of `list`.
    pub fn text(&mut self, list: Term) -> Result<String> {
        values_text(&mut self.lifter, &mut self.lifted, list)
    }
}
