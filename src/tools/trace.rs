//! The trace executor and its scores, after Bruttomesso and Griggio's account of the application
//! track of SMT-COMP 2011.

use std::ops::Range;

use indexmap::IndexMap;

use super::record::{End, Record};
use crate::error::{Error, Result};
use crate::format::smtlib::lexer::{Lexer, Token, unquoted};
use crate::format::{Source, TRACE_SEPARATOR, text_of};
use crate::script::Answer;
use crate::solver::{CommandLine, Fault, Limits, Solver, error_message};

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

/// The commands of a script as they are written, so that a solver gets exactly these.
pub struct Trace {
    pub source: Source,
    /// Where the script starts, after any list of answers.
    pub start: usize,
    commands: Vec<(Kind, Range<usize>)>,
    pub expected: Vec<Answer>,
    pub logic: Option<String>,
}

impl Trace {
    pub fn new(source: Source) -> Result<Self> {
        let has_list = source.bytes.trim_ascii_start().first().is_some_and(|first| b"su-".contains(first));
        let separator = memchr::memmem::find(&source.bytes, TRACE_SEPARATOR.as_bytes()).filter(|_| has_list);
        let start = separator.map_or(0, |at| at + TRACE_SEPARATOR.len());
        let mut trace = Self { source, start, commands: Vec::new(), expected: Vec::new(), logic: None };
        trace.scan().map_err(|error| trace.source.locate(error))?;
        if let Some(end) = separator {
            let listed = text_of(&trace.source.bytes[..end])
                .split_whitespace()
                .map(Answer::from_name)
                .collect::<Option<Vec<_>>>();
            let due = trace.expected.len();
            let wrong = || {
                Error::input(
                    "trace",
                    format!(
                        "{}: expected {due} answers before `{TRACE_SEPARATOR}`, one for each query",
                        trace.source.name
                    ),
                )
            };
            trace.expected = listed.filter(|listed| listed.len() == due).ok_or_else(wrong)?;
        }
        Ok(trace)
    }

    fn scan(&mut self) -> Result<()> {
        let (bytes, mut status) = (&self.source.bytes, None);
        let mut lexer = Lexer::new(bytes, self.start);
        loop {
            let mut inner = lexer.clone();
            let (opening, start) = (inner.next(), inner.start);
            let span = match (opening, lexer.skip()) {
                (Token::End, _) => return Ok(()),
                (Token::Open, Some(span)) => span,
                _ => return Err(Error::input("syntax", "expected a whole command").at(start..start + 1)),
            };
            let [verb, first, second] = [(); 3].map(|()| (inner.next(), inner.bytes()).1);
            let kind = match (verb, first) {
                (b"exit", _) => return Ok(()),
                // The solver must not learn the answer, nor stop acknowledging.
                (b"set-info", b":status") => {
                    status = Answer::from_name(unquoted(&text_of(second)));
                    continue;
                }
                // cvc5 1.0 fails on a `:source` of several lines in its standard input.
                (b"echo" | b"set-info", _) | (b"set-option", b":print-success" | b":regular-output-channel") => {
                    continue;
                }
                (b"reset", _) => Kind::Reset,
                (b"get-model", _) => Kind::Model,
                _ if verb.starts_with(b"check-sat") => Kind::Query,
                _ if verb.starts_with(b"get-") || matches!(verb, b"set-option" | b"eval") => Kind::Optional,
                _ => Kind::Acknowledged,
            };
            self.logic = self.logic.take().or((verb == b"set-logic").then(|| text_of(first).into()));
            self.expected.extend((kind == Kind::Query).then(|| status.take().unwrap_or(Answer::Unknown)));
            self.commands.push((kind, span));
        }
    }

    /// The commands for a solver that gets them all at once: with no status to copy, and no `echo` to pass for an answer.
    pub fn text(&self) -> Vec<u8> {
        let lines: Vec<_> =
            self.commands.iter().flat_map(|(_, span)| [&self.source.bytes[span.clone()], b"\n"]).collect();
        lines.concat()
    }

    /// Sends each command only when the one before has its reply. `on_answer` sees each answer as it comes.
    pub fn execute(
        &self,
        command: &CommandLine,
        limits: Limits,
        past_unknown: bool,
        mut on_answer: impl FnMut(Answer),
    ) -> Result<Record> {
        let (mut solver, mut record) =
            (Solver::start(command, limits)?, Record::new(&self.source.name, command, limits, self.expected.len()));
        record.job.trace = true;
        let commands = self.commands.iter().map(|(kind, span)| (*kind, &self.source.bytes[span.clone()]));
        for (kind, text) in std::iter::once((Kind::Acknowledged, PRINT_SUCCESS.trim_end().as_bytes())).chain(commands) {
            if record.replies.len() == record.queries
                || record.end == End::Wrong
                || (record.end == End::Unknown && !past_unknown)
            {
                break;
            }
            match exchange(&mut solver, kind, text) {
                Ok(None) => {}
                Ok(Some(answer)) => {
                    record.answered(answer, self.expected[record.replies.len()], solver.started.elapsed());
                    on_answer(answer);
                }
                Err(fault) => {
                    record.failed(&fault, command, solver.started.elapsed());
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
                return Answer::from_name(&reply).map(Some).ok_or(Fault::Unexpected(reply));
            }
        },
        Kind::Model | Kind::Reset => {
            // A `success` too many does no harm, since the next query passes over it.
            solver.send(PRINT_SUCCESS);
            while solver.reply()? != "success" {}
        }
        _ => match solver.reply()? {
            reply if reply == "success" || reply == "unsupported" => {}
            reply
                if kind == Kind::Optional
                    && (error_message(&reply).is_some() || Answer::from_name(&reply).is_none()) => {}
            reply => return Err(Fault::Unexpected(reply)),
        },
    }
    Ok(None)
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Score {
    /// The score of 2011: correct answers, and the time that they took.
    pub answers: usize,
    pub seconds: f64,
    /// The score proposed for 2012, in which each of a trace's N queries counts 1/N.
    pub weighted: f64,
}

impl Score {
    /// A wrong answer cancels the whole trace.
    pub fn of(record: &Record) -> Self {
        let correct = record.replies.iter().filter(|reply| reply.answer != Answer::Unknown && record.end != End::Wrong);
        let (answers, seconds) =
            correct.fold((0, 0.0), |(answers, seconds), reply| (answers + 1, seconds + reply.seconds));
        Self { answers, seconds, weighted: answers as f64 / record.queries.max(1) as f64 }
    }
}

/// The total of each solver, best first: by answers, or by the weighted score, and then by time.
pub fn ranking<'a>(records: impl IntoIterator<Item = &'a Record>, weighted: bool) -> Vec<(&'a str, Score)> {
    let mut totals = IndexMap::<&str, Score>::new();
    for record in records {
        let (total, score) = (totals.entry(&record.job.solver).or_default(), Score::of(record));
        *total = Score {
            answers: total.answers + score.answers,
            seconds: total.seconds + score.seconds,
            weighted: total.weighted + score.weighted,
        };
    }
    // Rounding keeps sums of the same fractions equal.
    let points = |score: &Score| if weighted { (score.weighted * 1e9).round() } else { score.answers as f64 };
    totals.sorted_by(|_, a, _, b| points(b).total_cmp(&points(a)).then(a.seconds.total_cmp(&b.seconds))).collect()
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    /// A run with correct answers after these times, and then perhaps a wrong one.
    fn run(solver: &str, queries: usize, times: &[u64], then_lies: bool) -> Record {
        let (mut record, mut elapsed) =
            (Record::new("", &solver.parse().unwrap(), Limits::default(), queries), Duration::ZERO);
        for (&time, answer) in
            times.iter().map(|time| (time, Answer::Sat)).chain(then_lies.then_some((&1, Answer::Unsat)))
        {
            elapsed += Duration::from_secs(time);
            record.answered(answer, Answer::Sat, elapsed);
        }
        record
    }

    /// The paper prints (7, 82) for S1, but its parts (5, 80) and (2, 4) make (7, 84).
    #[test]
    fn example_1_of_the_paper() {
        let records = [
            run("S1", 5, &[10, 10, 10, 10, 40], false),
            run("S1", 3, &[2, 2], false),
            run("S2", 5, &[10; 4], false),
            run("S2", 3, &[5; 3], false),
            run("S3", 5, &[2; 4], true),
            run("S3", 3, &[1; 3], false),
        ];
        let totals: Vec<_> = ranking(&records, false)
            .into_iter()
            .map(|(solver, score)| (solver, score.answers, score.seconds))
            .collect();
        assert_eq!(totals, [("S2", 7, 55.0), ("S1", 7, 84.0), ("S3", 3, 3.0)]);
        let weighted: Vec<_> = ranking(&records, true)
            .into_iter()
            .map(|(solver, score)| (solver, (score.weighted * 15.0).round()))
            .collect();
        assert_eq!(weighted, [("S2", 27.0), ("S1", 25.0), ("S3", 15.0)]);
    }
}
