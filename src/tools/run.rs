//! Runs a solver once on a whole problem, for a record.

use super::record::Record;
use crate::error::Result;
use crate::format::boolean::encode;
use crate::format::{Format, Style};
use crate::script::{Answer, Script};
use crate::solver::{CommandLine, Fault, Limits, Solver, error_message, run_boolean};

/// Gives a solver all of `text` at once, and takes an answer for each that is `expected`.
pub fn run_text(name: &str, command: &CommandLine, text: &[u8], expected: &[Answer], limits: Limits) -> Result<Record> {
    let mut record = Record::new(name, command, limits, expected.len());
    let mut solver = Solver::start_on_text(command, text, Format::SmtLib, limits)?;
    // An error before the first answer taints it. Later ones may well be replies to `get-model`.
    while let Some(&due) = expected.get(record.replies.len()) {
        match solver.answer() {
            Ok(answer) => record.answered(answer, due, solver.started.elapsed()),
            Err(Fault::Unexpected(reply)) if !record.replies.is_empty() || is_harmless(&reply) => {}
            Err(fault) => {
                record.failed(&fault, command, solver.started.elapsed());
                break;
            }
        }
    }
    Ok(record)
}

/// Whether a reply that is no answer leaves the problem as it was meant.
fn is_harmless(reply: &str) -> bool {
    reply.len() < 1 << 20
        && error_message(reply).is_none_or(|message| message.contains("parameter") || message.contains("option"))
}

/// Runs a solver on a script with one query, which is fit for `format`.
pub fn run_script(
    name: &str,
    command: &CommandLine,
    script: &Script,
    format: Format,
    style: &Style,
    limits: Limits,
) -> Result<Record> {
    if format == Format::SmtLib {
        return run_text(name, command, script.to_smtlib()?.as_bytes(), &[Answer::Unknown], limits);
    }
    let (text, key) = encode(script, format, style)?;
    let mut record = Record::new(name, command, limits, 1);
    let start = std::time::Instant::now();
    match run_boolean(command, &text, format, limits)? {
        Ok(outcome) => record.answered(key.answer(&outcome), Answer::Unknown, start.elapsed()),
        Err(fault) => record.failed(&fault, command, start.elapsed()),
    }
    Ok(record)
}
