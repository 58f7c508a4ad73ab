//! The trace executor and its scores, after Bruttomesso and Griggio's account of the application
//! track of SMT-COMP 2011.
//!
//! A solver gets a command only when it has replied to the one before, so it cannot look ahead. The script is
//! only cut into commands, never parsed, so it may hold what smelt does not read.

pub mod executor;
mod score;

use std::ops::Range;

pub use score::Score;

use crate::record::{End, Record};
use smelt_core::error::{Error, Result, abridged};
use smelt_core::format::smtlib::Verb;
use smelt_core::format::smtlib::lexer::{Lexer, Token, unquoted};
use smelt_core::format::{Format, Source, TRACE_SEPARATOR, text_of};
use smelt_core::script::Answer;
use smelt_solve::solver::{CommandLine, Fault, Limits, Solver, error_message};

const PRINT_SUCCESS: &str = "(set-option :print-success true)\n";

/// What a command's reply must be.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Acknowledged,
    /// A setting or a question, which a solver may refuse.
    Optional,
    Query,
    /// Yices replies to `get-model` with any number of expressions.
    Model,
    Reset,
}

struct Step {
    kind: Kind,
    span: Range<usize>,
}

/// The commands of a script as they are written, so that a solver gets exactly these.
pub struct Trace {
    pub source: Source,
    /// Where the script starts, after any list of answers.
    pub start: usize,
    commands: Vec<Step>,
    pub expected: Vec<Answer>,
    pub logic: Option<String>,
    /// The script ends with `(exit)`, and not only with the file.
    has_exit: bool,
    /// The script has a `push` or assumptions.
    has_scopes: bool,
}

impl Trace {
    pub fn new(source: Source) -> Result<Self> {
        let trace = Self::with_any_answers(source)?;
        let due = trace
            .commands
            .iter()
            .filter(|step| step.kind == Kind::Query)
            .count();
        if trace.expected.len() != due {
            let name = &trace.source.name;
            let message = format!(
                "{name}: expected {due} answers before `{TRACE_SEPARATOR}`, one for each query"
            );
            return Err(Error::input("trace", message));
        }
        Ok(trace)
    }

    /// Reads a trace whose list may have more or fewer answers than there are queries.
    pub fn with_any_answers(source: Source) -> Result<Self> {
        // A list starts with `sat`, `unsat` or `unknown`, or with the separator if it is empty.
        let has_list = source
            .bytes
            .trim_ascii_start()
            .first()
            .is_some_and(|first| b"su-".contains(first));
        let separator =
            memchr::memmem::find(&source.bytes, TRACE_SEPARATOR.as_bytes()).filter(|_| has_list);
        let start = separator.map_or(0, |at| at + TRACE_SEPARATOR.len());
        let mut trace = Self {
            source,
            start,
            commands: Vec::new(),
            expected: Vec::new(),
            logic: None,
            has_exit: false,
            has_scopes: false,
        };
        trace.scan().map_err(|error| trace.source.locate(error))?;
        if let Some(end) = separator {
            let list = text_of(&trace.source.bytes[..end]);
            trace.expected.clear();
            for word in list.split_whitespace() {
                let Some(answer) = Answer::from_name(word) else {
                    let message = format!(
                        "{}: expected only answers before `{TRACE_SEPARATOR}`, found `{}`",
                        trace.source.name,
                        abridged(word)
                    );
                    return Err(Error::input("trace", message));
                };
                trace.expected.push(answer);
            }
        }
        Ok(trace)
    }

    fn scan(&mut self) -> Result<()> {
        let bytes = &self.source.bytes;
        let mut status = None;
        let mut lexer = Lexer::new(bytes, self.start);
        loop {
            let mut inner = lexer.clone();
            let opening = inner.next_token();
            let start = inner.start;
            let span = match (opening, lexer.skip()) {
                (Token::End, _) => return Ok(()),
                (Token::Open, Some(span)) => span,
                _ => {
                    return Err(
                        Error::input("syntax", "expected a whole command").at(start..start + 1)
                    );
                }
            };
            let mut next_word = || {
                inner.next_token();
                inner.bytes()
            };
            let name = next_word();
            let verb = Verb::named(name);
            let first = next_word();
            let second = next_word();
            let kind = match (verb, first) {
                (Verb::Exit, _) => {
                    self.has_exit = true;
                    return Ok(());
                }
                // The solver must not learn the answer, nor stop acknowledging.
                (Verb::SetInfo, b":status") => {
                    status = Answer::from_name(unquoted(&text_of(second)));
                    continue;
                }
                // cvc5 1.0 fails on a `:source` of several lines in its standard input.
                (Verb::SetInfo, _) => continue,
                (Verb::SetOption, b":print-success" | b":regular-output-channel") => continue,
                _ if name == b"echo" => continue,
                _ if name == b"get-model" => Kind::Model,
                (Verb::Reset, _) => Kind::Reset,
                (Verb::Query, _) => Kind::Query,
                // Some solvers have further forms, such as Yices's `check-sat-assuming-model`.
                (Verb::Other, _) if name.starts_with(b"check-sat") => Kind::Query,
                (Verb::Request(_) | Verb::SetOption, _) => Kind::Optional,
                _ => Kind::Acknowledged,
            };
            if verb == Verb::SetLogic && self.logic.is_none() {
                self.logic = Some(text_of(first).into());
            }
            self.has_scopes |= matches!(name, b"push" | b"check-sat-assuming");
            if kind == Kind::Query {
                self.expected.push(status.take().unwrap_or(Answer::Unknown));
            }
            self.commands.push(Step { kind, span });
        }
    }

    fn text_of_step(&self, step: &Step) -> &[u8] {
        &self.source.bytes[step.span.clone()]
    }

    /// `solver`, with the flag that it needs for [`Trace::text`]. A single query runs without, since a solver may then
    /// preprocess more.
    pub fn fit(&self, solver: &CommandLine) -> CommandLine {
        if self.has_scopes || self.expected.len() > 1 {
            solver.incremental()
        } else {
            solver.clone()
        }
    }

    /// The commands for a solver that gets them all at once: with no status to copy,
    /// and no `echo` to pass for an answer.
    pub fn text(&self) -> Vec<u8> {
        let mut text = Vec::new();
        for step in &self.commands {
            text.extend_from_slice(self.text_of_step(step));
            text.push(b'\n');
        }
        text
    }

    /// Counts the commands before the first query that get an error from the solver. Returns 0 unless the solver may
    /// refuse all of those. With `:print-success`, each command has one reply, which shows where an error belongs.
    pub fn harmless_errors(&self, command: &CommandLine, limits: Limits) -> Result<usize> {
        let steps: Vec<_> = self
            .commands
            .iter()
            .take_while(|step| step.kind != Kind::Query)
            .collect();
        if !steps.iter().any(|step| step.kind == Kind::Optional) {
            return Ok(0);
        }
        let mut text = Vec::from(PRINT_SUCCESS);
        for step in &steps {
            text.extend_from_slice(self.text_of_step(step));
            text.push(b'\n');
        }
        let mut solver = Solver::start_on_text(command, &text, Format::SmtLib, limits)?;
        if !solver.reply().is_ok_and(|reply| reply == "success") {
            return Ok(0);
        }
        let mut errors = 0;
        for step in steps {
            let Ok(reply) = solver.reply() else {
                return Ok(0);
            };
            if error_message(&reply).is_none() {
                continue;
            }
            if step.kind != Kind::Optional {
                return Ok(0);
            }
            errors += 1;
        }
        Ok(errors)
    }

    /// Sends each command only when the one before has its reply. `on_answer` sees each answer as it comes.
    pub fn execute(
        &self,
        command: &CommandLine,
        limits: Limits,
        past_unknown: bool,
        mut on_answer: impl FnMut(Answer) -> Result<()>,
    ) -> Result<Record> {
        let mut solver = Solver::start(&command.incremental(), limits)?;
        let mut record = Record::new(&self.source.name, command, limits, self.expected.len());
        record.job.trace = true;
        let commands = self
            .commands
            .iter()
            .map(|step| (step.kind, self.text_of_step(step)));
        for (kind, text) in
            std::iter::once((Kind::Acknowledged, PRINT_SUCCESS.trim_end().as_bytes()))
                .chain(commands)
        {
            if record.replies.len() == record.queries
                || record.end == End::Wrong
                || (record.end == End::Unknown && !past_unknown)
            {
                break;
            }
            match exchange(&mut solver, kind, text) {
                Ok(None) => {}
                Ok(Some(answer)) => {
                    record.answered(
                        answer,
                        self.expected[record.replies.len()],
                        solver.started.elapsed(),
                    );
                    on_answer(answer)?;
                }
                Err(fault) => {
                    record.failed(&fault, command, solver.started.elapsed());
                    record.detail += &match kind {
                        Kind::Query => format!(", at query {}", record.replies.len() + 1),
                        _ => format!(", at {}", abridged(&text_of(text))),
                    };
                    break;
                }
            }
        }
        Ok(record)
    }
}

fn exchange(solver: &mut Solver, kind: Kind, text: &[u8]) -> Result<Option<Answer>, Fault> {
    solver.send(text);
    solver.send("\n");
    match kind {
        Kind::Query => loop {
            let reply = solver.reply()?;
            if reply != "success" {
                return Answer::from_name(&reply)
                    .map(Some)
                    .ok_or(Fault::Unexpected(reply));
            }
        },
        Kind::Model | Kind::Reset => {
            // An extra `success` does no harm, since the next query skips it.
            solver.send(PRINT_SUCCESS);
            while solver.reply()? != "success" {}
        }
        Kind::Acknowledged | Kind::Optional => {
            let reply = solver.reply()?;
            let is_acknowledgement = reply == "success" || reply == "unsupported";
            let is_allowed = kind == Kind::Optional && Answer::from_name(&reply).is_none();
            if !is_acknowledgement && !is_allowed {
                return Err(Fault::Unexpected(reply));
            }
        }
    }
    Ok(None)
}
