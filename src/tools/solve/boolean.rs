//! Solving through a SAT, QBF or ASP solver.

use super::{Client, Settings, validate};
use crate::error::{Error, ErrorKind, Result};
use crate::format::Format;
use crate::format::boolean::encode;
use crate::format::smtlib::{Printer, strings};
use crate::pipeline::{Lifter, Manager, declared_symbols};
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
    let in_force = InForce::at_last_query(lifter.terms(), input).commands;
    let (mut model, mut in_order, mut print_success) = (Err("there is no model"), true, false);
    for &command in input {
        let reply = match (command, &mut model) {
            _ if command.is_query() => {
                let outcome = match run_boolean(&settings.solver, &text, format, Limits::time(settings.timeout))? {
                    Err(Fault::TimedOut) => {
                        return client.reply("unknown").and(Err(Fault::TimedOut.explain(&settings.solver)));
                    }
                    outcome => outcome.map_err(|fault| fault.explain(&settings.solver))?,
                };
                let answer = manager.guarantee.backward(key.answer(&outcome));
                if answer == Answer::Sat {
                    model = lifter.lift_assignment(&key, &outcome, &in_force).ok_or("the solver printed no assignment");
                }
                let problem = match &mut model {
                    _ if answer != Answer::Sat || !settings.validate => None,
                    Ok(evaluator) => {
                        lifter.in_input_names(|terms| validate::validate(terms, evaluator, &in_force, command))
                    }
                    Err(reason) => Some(Error::warning("not-validated", *reason)),
                };
                problem.iter().for_each(|problem| client.remark(problem));
                in_order &= problem.is_none_or(|problem| problem.kind() == ErrorKind::Warning);
                answer.to_string()
            }
            (Command::Get(Request::Model), Ok(evaluator)) => lifter.model_text(evaluator, &declared_symbols(&in_force)),
            (Command::GetValue(list), Ok(evaluator)) => lifter.in_input_names(|terms| {
                let values: Vec<_> =
                    terms.args(list).to_vec().into_iter().map(|term| (term, evaluator.evaluate(terms, term))).collect();
                let mut printer = Printer::new(terms);
                let pairs: Vec<_> = values
                    .into_iter()
                    .map(|(term, value)| format!("({} {})", printer.term(terms, term), printer.term(terms, value)))
                    .collect();
                format!("({})", pairs.join(" "))
            }),
            (Command::Get(Request::Model) | Command::GetValue(_), Err(reason)) => {
                format!("(error {})", strings::literal(reason))
            }
            (Command::Label(_) | Command::Comment(_), _) => continue,
            _ => {
                let script = &lifter.reader.script;
                print_success = script.print_success(command).unwrap_or(print_success);
                match script.echoed(command) {
                    Some(text) => text.into(),
                    None if super::session::gets_reply(command) => "unsupported".into(),
                    None if print_success => "success".into(),
                    None => continue,
                }
            }
        };
        client.reply(&reply)?;
    }
    Ok(in_order)
}
