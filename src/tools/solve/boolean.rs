//! Solving through a SAT, QBF or ASP solver.

use super::model::{model_text, values_text};
use super::validate::{Validity, validate};
use super::{Client, Settings, gets_reply, refusal};
use crate::error::{Error, Result};
use crate::format::Format;
use crate::format::boolean::{self, encode};

use crate::pipeline::{Lifted, Lifter, Manager};
use crate::script::{Answer, Command, InForce, Request, Script};
use crate::solver::{Fault, Limits, run_boolean};

/// Answers the commands of the input, given the script after its lowering for `format`.
pub fn solve(
    script: Script,
    format: Format,
    manager: &mut Manager,
    settings: &Settings,
    client: &mut dyn Client,
) -> Result<bool> {
    let (text, key) = encode(&script, format, &manager.style())?;
    let trail = manager.trail.take().expect("solving keeps a trail");
    let (input, names) = &*trail.input;
    let mut lifter = Lifter::new(script, trail.steps, Some(names.clone()));
    let in_force = InForce::at_last_query(lifter.terms(), input);
    let mut model: Result<Lifted, &str> = Err("there is no model");
    let mut in_order = true;
    let mut print_success = false;
    for &command in input {
        let reply = match (command, &mut model) {
            _ if command.is_query() => {
                let outcome = run(&text, format, settings, client)?;
                let answer = manager.guarantee.backward(key.answer(&outcome));
                if answer == Answer::Sat {
                    model = lifter
                        .lift_assignment(&key, &outcome, &in_force)?
                        .ok_or("the solver printed no assignment");
                }
                let validity = match &mut model {
                    _ if answer != Answer::Sat || !settings.validate => Validity::Holds,
                    Ok(lifted) => validate(&mut lifter, lifted, &in_force, command)?,
                    Err(reason) => Validity::Open(Error::warning("not-validated", *reason)),
                };
                in_order &= !validity.report(client);
                answer.to_string()
            }
            (Command::Get(Request::Model), Ok(lifted)) => model_text(
                &mut lifter,
                lifted,
                &in_force,
                Command::CheckSat,
                None,
                client,
            )?,
            (Command::GetValue(list), Ok(lifted)) => values_text(&mut lifter, lifted, list)?,
            (Command::Get(Request::Model) | Command::GetValue(_), Err(reason)) => refusal(reason),
            (Command::Label(_) | Command::Comment(_), _) => continue,
            _ => {
                if let (Command::Define(definition), Ok(lifted)) = (command, &mut model) {
                    // A later `get-value` may use it.
                    lifted.evaluator.define(lifter.terms(), definition);
                }
                let script = &lifter.reader.script;
                print_success = script.print_success(command).unwrap_or(print_success);
                match script.echoed(command) {
                    Some(text) => text.into(),
                    None if gets_reply(command) => "unsupported".into(),
                    None if print_success => "success".into(),
                    None => continue,
                }
            }
        };
        client.reply(&reply)?;
    }
    Ok(in_order)
}

fn run(
    text: &[u8],
    format: Format,
    settings: &Settings,
    client: &mut dyn Client,
) -> Result<boolean::Outcome> {
    let solver = &settings.solvers[0];
    let outcome = run_boolean(solver, text, format, Limits::time(settings.timeout))?;
    if let Err(Fault::TimedOut) = outcome {
        client.reply("unknown")?;
    }
    outcome.map_err(|fault| fault.explain(solver))
}
