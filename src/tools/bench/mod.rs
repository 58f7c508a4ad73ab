//! `smelt bench`: solvers times pipelines times files.

pub mod log;
pub mod report;
mod select;

use std::path::PathBuf;
use std::time::Duration;

pub use select::Selection;

use super::inputs::path_of;
use super::record::{End, Record};
use super::run::run_text;
use super::trace::Trace;
use crate::error::{Error, ErrorKind, Result};
use crate::format::output::Scratch;
use crate::format::{Format, Source};
use crate::pipeline::Guarantee;
use crate::solver::{CommandLine, Fault, Limits, Solver};

pub struct Campaign {
    pub solvers: Vec<CommandLine>,
    /// The text of each pipeline. `none` gives the solver the file as it is.
    pub pipelines: Vec<(String, Guarantee)>,
    pub plugins: Vec<PathBuf>,
    /// For preprocessing and solving together.
    pub limits: Limits,
    pub as_traces: bool,
}

/// One file, solver and pipeline of a campaign.
#[derive(Clone, Copy)]
pub struct Run<'a> {
    campaign: &'a Campaign,
    file: &'a str,
    solver: &'a CommandLine,
    pipeline: &'a (String, Guarantee),
}

impl Campaign {
    pub fn runs<'a>(&'a self, files: &'a [String]) -> impl Iterator<Item = Run<'a>> {
        let setups = move |file: &'a String| {
            self.solvers.iter().flat_map(move |solver| {
                self.pipelines.iter().map(move |pipeline| Run { campaign: self, file, solver, pipeline })
            })
        };
        files.iter().flat_map(setups)
    }
}

impl Run<'_> {
    /// The record of the run before it has started.
    pub fn blank(&self) -> Record {
        let mut record = Record::new(self.file, self.solver, self.campaign.limits, 0);
        (record.job.pipeline, record.job.trace) = (self.pipeline.0.clone(), self.campaign.as_traces);
        record
    }

    /// Fails only if the solver cannot be started, or a temporary file cannot be written.
    /// All else goes into the record.
    pub fn execute(&self) -> Result<Record> {
        let mut record = self.blank();
        let original = match Source::open(path_of(self.file)).and_then(Trace::new) {
            Ok(trace) => trace,
            Err(error) => return Ok(Record { end: End::Error, detail: error.to_string(), ..record }),
        };
        let expected = original.expected.clone();
        let guarantee = self.pipeline.1;
        let start = std::time::Instant::now();
        record.queries = expected.len();
        let prepared = if self.pipeline.0 == "none" { Ok(original) } else { self.preprocess(&original)? };
        let spent = if self.pipeline.0 == "none" { Duration::ZERO } else { start.elapsed() };
        record.preprocessing_seconds = spent.as_secs_f64();
        let mut trace = match prepared {
            Ok(trace) if trace.expected.len() == expected.len() => trace,
            Ok(_) => {
                return Ok(Record {
                    end: End::Error,
                    detail: "the pipeline changed the number of queries".into(),
                    ..record
                });
            }
            Err((end, detail)) => return Ok(Record { end, detail, ..record }),
        };
        trace.expected = expected.iter().map(|&answer| guarantee.forward(answer)).collect();
        let limits =
            Limits { time: self.campaign.limits.time.map(|time| time.saturating_sub(spent)), ..self.campaign.limits };
        let run = match self.campaign.as_traces {
            true => trace.execute(self.solver, limits, false, |_| Ok(()))?,
            false => run_text(self.file, self.solver, &trace.text(), &trace.expected, limits)?,
        };
        let mut elapsed = Duration::ZERO;
        for (reply, expected) in run.replies.iter().zip(expected) {
            elapsed += Duration::from_secs_f64(reply.seconds.max(0.0));
            record.answered(guarantee.backward(reply.answer), expected, elapsed);
        }
        let end = if matches!(run.end, End::Solved | End::Unknown) { record.end } else { run.end };
        Ok(Record { end, detail: run.detail, solver_seconds: run.solver_seconds, ..record })
    }

    /// In a process of its own, so that the limits hold for it too.
    fn preprocess(&self, trace: &Trace) -> Result<Result<Trace, (End, String)>> {
        let program = std::env::current_exe().map_err(|error| Error::io("find smelt itself", &error))?;
        let plugins = self.campaign.plugins.iter().map(|plugin| format!("--plugin={}", plugin.display()));
        let output = Scratch::new("smt2", b"")?;
        let words = [
            program.display().to_string(),
            format!("--pipeline={}", self.pipeline.0),
            format!("--output={}", output.path().display()),
        ];
        let command = CommandLine::from_words(words.into_iter().chain(plugins).collect());
        let (text, limits) = (&trace.source.bytes[trace.start..], self.campaign.limits);
        let ending = match Solver::start_on_text(&command, text, Format::SmtLib, limits)?.finish() {
            Ok((_, ending)) => ending,
            Err(fault) => {
                let end = if matches!(fault, Fault::OutOfMemory) { End::Memout } else { End::Timeout };
                return Ok(Err((end, "preprocessing reached a limit".into())));
            }
        };
        if ending.status.is_some_and(|status| status.success()) {
            return Ok(Source::open(output.path())
                .and_then(Trace::new)
                .map_err(|error| (End::Error, error.to_string())));
        }
        let message =
            ending.errors.lines().find(|line| line.contains('×')).unwrap_or_default().trim_matches([' ', '×']);
        // A full disk says nothing of the run, and must not be logged as its result.
        if message.starts_with(&format!("cannot write {}", output.path().display())) {
            return Err(Error::new(ErrorKind::Io, message));
        }
        Ok(Err((End::Error, format!("preprocessing failed: {message}"))))
    }
}
