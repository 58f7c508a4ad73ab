//! The reply to `get-model`.

use super::{Client, Settings};
use crate::error::{Error, Result};
use crate::format::Format;
use crate::pipeline::{Lifted, Lifter, Values};
use crate::script::{Answer, Command, InForce};
use crate::solver::{Limits, Solver};

/// The text of `lifted`, a model for `query`. What cannot be worked out is asked of a second run of
/// the solver. If that fails too, it is left out with a warning.
pub fn model_text(
    lifter: &mut Lifter,
    lifted: &mut Lifted,
    input: &InForce,
    query: Command,
    settings: &Settings,
    client: &mut dyn Client,
) -> Result<String> {
    let values = complete_values(lifter, lifted, input, query, settings)?;
    if let Some(problem) = lifter.explain_gaps(&values) {
        client.remark(&Error::warning("incomplete-model", problem));
    }
    Ok(lifter.model_text(&values))
}

/// The values of `lifted`, with the solver's help where some cannot be worked out.
pub fn complete_values(
    lifter: &mut Lifter,
    lifted: &mut Lifted,
    input: &InForce,
    query: Command,
    settings: &Settings,
) -> Result<Values> {
    let values = lifter.values(lifted, input)?;
    if values.is_complete() || settings.format != Format::SmtLib {
        return Ok(values);
    }
    Ok(ask_solver(lifter, &values, input, query, settings)?.unwrap_or(values))
}

/// `None` unless the solver gives a model with all values.
fn ask_solver(
    lifter: &mut Lifter,
    values: &Values,
    input: &InForce,
    query: Command,
    settings: &Settings,
) -> Result<Option<Values>> {
    let question = lifter.question(values, input, query)?;
    let limits = Limits::time(settings.timeout);
    let mut solver = Solver::start_on_text(
        &settings.solver,
        question.text.as_bytes(),
        Format::SmtLib,
        limits,
    )?;
    let Ok(Answer::Sat) = solver.answer() else {
        return Ok(None);
    };
    let Ok((model, _)) = solver.finish() else {
        return Ok(None);
    };
    // A solver that ends before its model would otherwise seem to say that no value matters.
    if model.trim().is_empty() {
        return Ok(None);
    }
    let Ok(mut lifted) = lifter.answered(&question, &model, input) else {
        return Ok(None);
    };
    Ok(Some(lifter.values(&mut lifted, input)?).filter(Values::is_complete))
}
