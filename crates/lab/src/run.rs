//! Runs a solver once on a whole problem, for a record.
//!
//! An error before the first answer makes that answer doubtful, since the solver may have skipped an assertion. But
//! solvers also refuse each other's options with an error, which does no harm. The replies to a whole text do not show
//! which command they belong to. After such an error, a separate run therefore finds the refused commands, and the
//! timed run is repeated if they are harmless.

use crate::record::{End, Record};
use crate::trace::Trace;
use smelt_core::error::Result;
use smelt_core::format::boolean::encode;
use smelt_core::format::{Format, Source, Style};
use smelt_core::script::{Answer, Script};
use smelt_solve::solver::{CommandLine, Fault, Limits, Solver, error_message, run_boolean};

/// A reply that is neither an answer nor an error is skipped as a banner, unless it has this many bytes.
const MAX_BANNER_BYTES: usize = 1 << 20;

/// Gives a solver all of `text` at once, and takes an answer for each that is `expected`.
pub fn run_text(
    name: &str,
    command: &CommandLine,
    text: &[u8],
    expected: &[Answer],
    limits: Limits,
) -> Result<Record> {
    let run = |harmless_errors| -> Result<Record> {
        let mut record = Record::new(name, command, limits, expected.len());
        let mut solver = Solver::start_on_text(command, text, Format::SmtLib, limits)?;
        if let Err(fault) = take_answers(&mut solver, expected, harmless_errors, &mut record) {
            record.failed(&fault, command, solver.started.elapsed());
        }
        Ok(record)
    };
    let record = run(0)?;
    if record.end != End::Error {
        return Ok(record);
    }
    match Trace::new(Source::new(name, text)?)?.harmless_errors(command, limits)? {
        0 => Ok(record),
        count => run(count),
    }
}

fn take_answers(
    solver: &mut Solver,
    expected: &[Answer],
    mut harmless_errors: usize,
    record: &mut Record,
) -> Result<(), Fault> {
    while let Some(&due) = expected.get(record.replies.len()) {
        match solver.answer() {
            Ok(answer) => record.answered(answer, due, solver.started.elapsed()),
            // After the first answer, other output may well be the reply to a `get-model`.
            Err(Fault::Unexpected(_)) if !record.replies.is_empty() => {}
            Err(Fault::Unexpected(reply))
                if reply.len() < MAX_BANNER_BYTES && error_message(&reply).is_none() => {}
            Err(Fault::Unexpected(_)) if harmless_errors > 0 => harmless_errors -= 1,
            Err(fault) => return Err(fault),
        }
    }
    Ok(())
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
        return run_text(
            name,
            command,
            script.to_smtlib()?.as_bytes(),
            &[Answer::Unknown],
            limits,
        );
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
