//! Solving through a SAT, QBF or ASP solver.

use super::{Answerer, Engine};
use crate::solve::compiled::{Models, transform};
use crate::solve::model::{model_text, values_text};
use crate::solve::{Client, Report, Settings, needs_models, refusal};
use crate::solver::{Fault, Limits, run_boolean};
use smelt_core::error::{Error, Result};
use smelt_core::format::boolean::{Key, Outcome, encode};
use smelt_core::pipeline::{Guarantee, Lifted, Lifter, Manager, Pipeline};
use smelt_core::pipeline::{Validity, validate};
use smelt_core::script::{Answer, Command, InForce, Script};
use smelt_core::term::Term;

const NO_ASSIGNMENT: &str = "the solver printed no assignment";

/// Answers the commands of `script`. `pipeline` ends in the lowering for the solver's format, and so allows one query.
pub fn solve(
    mut script: Script,
    pipeline: &Pipeline,
    manager: &mut Manager,
    settings: &Settings,
    client: &mut dyn Client,
) -> Result<Report> {
    let models = if needs_models(&script, settings) {
        Models::Lifted
    } else {
        Models::Unwanted
    };
    let reconstruction = transform(&mut script, pipeline, manager, models)?;
    let (text, key) = encode(&script, settings.format, &manager.style())?;
    let (input, names) = &*reconstruction.input;
    let mut lifter = Lifter::new(script, reconstruction.steps, Some(names.clone()));
    let engine = Encoded {
        settings,
        text,
        key,
        guarantee: manager.guarantee,
        in_force: InForce::at_last_query(lifter.terms(), input),
        lifter,
        model: None,
        report: Report::default(),
    };
    let mut answerer = Answerer::new(engine);
    answerer.reply_to(input, client)?;
    Ok(answerer.engine.report)
}

/// The query in the solver's format, with what is needed to lift the solver's assignment.
struct Encoded<'a> {
    settings: &'a Settings,
    text: Vec<u8>,
    key: Key,
    guarantee: Guarantee,
    lifter: Lifter,
    in_force: InForce,
    /// The lifted model, if the solver has said `sat` and printed its assignment.
    model: Option<Lifted>,
    report: Report,
}

impl Encoded<'_> {
    fn run(&self, client: &mut dyn Client) -> Result<Outcome> {
        let solver = &self.settings.solvers[0];
        let limits = Limits::time(self.settings.timeout);
        let outcome = run_boolean(solver, &self.text, self.settings.format, limits)?;
        if let Err(Fault::TimedOut) = outcome {
            client.reply(Answer::Unknown.name())?;
        }
        outcome.map_err(|fault| fault.explain(solver))
    }
}

impl Engine for Encoded<'_> {
    fn script(&self) -> &Script {
        &self.lifter.reader.script
    }

    fn follow(&mut self, command: Command, _: &mut dyn Client) -> Result<Option<String>> {
        // A later `get-value` may use the definition.
        if let Command::Define(definition) | Command::Label(definition) = command
            && let Some(model) = &mut self.model
        {
            model.evaluator.define(self.lifter.terms(), definition);
        }
        Ok(None)
    }

    fn answer(&mut self, query: Command, client: &mut dyn Client) -> Result<(Answer, String)> {
        let outcome = self.run(client)?;
        let answer = self.guarantee.backward(self.key.answer(&outcome));
        if answer != Answer::Sat {
            return Ok((answer, answer.to_string()));
        }
        self.model = self
            .lifter
            .lift_assignment(&self.key, &outcome, &self.in_force)?;
        if self.settings.validate {
            let validity = match &mut self.model {
                Some(model) => validate(&mut self.lifter, model, &self.in_force, query)?,
                None => Validity::Open(Error::warning("not-validated", NO_ASSIGNMENT)),
            };
            self.report.has_faults |= crate::solve::report_validity(&validity, client);
        }
        Ok((answer, answer.to_string()))
    }

    fn model(&mut self, client: &mut dyn Client) -> Result<String> {
        match &mut self.model {
            Some(model) => model_text(
                &mut self.lifter,
                model,
                &self.in_force,
                Command::CheckSat,
                None,
                client,
            ),
            None => Ok(refusal(NO_ASSIGNMENT)),
        }
    }

    fn values(&mut self, list: Term, _: &mut dyn Client) -> Result<String> {
        match &mut self.model {
            Some(model) => values_text(&mut self.lifter, model, list),
            None => Ok(refusal(NO_ASSIGNMENT)),
        }
    }
}
