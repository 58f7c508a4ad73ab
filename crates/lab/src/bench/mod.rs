//! Campaigns: solvers times pipelines times files. `smelt bench` and `smelt trace` both run one.
//!
//! Each combination is a [`Run`], which gives one [`Record`]. The pipeline runs in a smelt process of its own, so
//! that the limits hold for it too, and the time that it takes is taken from the solver's.

mod digests;
pub mod log;
pub mod report;
mod scheduler;
mod select;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;
pub use scheduler::{Scheduler, Watcher};
pub use select::Selection;
use serde::{Deserialize, Serialize};

use crate::inputs::path_of;
use crate::record::{Digests, End, Job, NO_PIPELINE, Record};
use crate::run::run_text;
use crate::trace::Trace;
use smelt_core::error::{Error, ErrorKind, Result};
use smelt_core::format::output::Scratch;
use smelt_core::format::{Format, Source};
use smelt_core::pipeline::{Guarantee, Pipeline};
use smelt_core::script::{Answer, Effect};
use smelt_solve::solver::{CommandLine, Fault, Limits, Solver};

pub struct Campaign {
    /// The smelt binary that runs the pipelines.
    pub program: PathBuf,
    pub solvers: Vec<CommandLine>,
    pub pipelines: Vec<Preprocessor>,
    pub plugins: Vec<PathBuf>,
    /// The limits for preprocessing and solving together.
    pub limits: Limits,
    pub as_traces: bool,
    /// A trace goes on after `unknown`.
    pub past_unknown: bool,
    /// The contents of the inputs that cannot be read again, such as standard input, by name.
    pub held: FxHashMap<String, Source>,
}

pub struct Preprocessor {
    /// The pipeline as it was written.
    text: String,
    guarantee: Guarantee,
    digest: String,
}

impl Preprocessor {
    /// No preprocessing: the solver gets each file as it is.
    pub fn none() -> Self {
        Self {
            text: NO_PIPELINE.into(),
            guarantee: Guarantee::Equivalent,
            digest: String::new(),
        }
    }

    /// Preprocessing by `pipeline`, which `text` resolves to. The smelt `program` will run it.
    pub fn new(text: &str, pipeline: &Pipeline, program: &Path) -> Self {
        if text == NO_PIPELINE {
            return Self::none();
        }
        Self {
            text: text.into(),
            guarantee: pipeline.guarantee(),
            digest: digests::of_pipeline(pipeline, program),
        }
    }
}

/// What the process that runs a pipeline tells the campaign when it fails.
#[derive(Serialize, Deserialize)]
pub struct Failure {
    is_io: bool,
    message: String,
}

impl Failure {
    pub fn of(error: &Error) -> Self {
        Self {
            is_io: error.kind() == ErrorKind::Io,
            message: error.to_string(),
        }
    }

    /// The failure as a line of JSON. It starts with a line break, since a plugin may have left a line open.
    pub fn json_line(&self) -> String {
        format!("\n{}\n", serde_json::json!(self))
    }

    fn in_output(output: &str) -> Option<Self> {
        serde_json::from_str(output.lines().last()?).ok()
    }
}

enum Preprocessed {
    Done(Trace),
    Failed { end: End, detail: String },
}

/// One file, solver and pipeline of a campaign.
#[derive(Clone)]
pub struct Run<'a> {
    campaign: &'a Campaign,
    file: &'a str,
    solver: &'a CommandLine,
    solver_digest: String,
    pipeline: &'a Preprocessor,
}

impl Campaign {
    pub fn runs<'a>(&'a self, files: &'a [String]) -> Vec<Run<'a>> {
        let mut runs = Vec::new();
        let solver_digests: Vec<_> = self.solvers.iter().map(digests::of_solver).collect();
        for file in files {
            for (solver, solver_digest) in self.solvers.iter().zip(&solver_digests) {
                for pipeline in &self.pipelines {
                    runs.push(Run {
                        campaign: self,
                        file,
                        solver,
                        solver_digest: solver_digest.clone(),
                        pipeline,
                    });
                }
            }
        }
        runs
    }
}

impl Run<'_> {
    /// The record of the run before it has started.
    fn blank(&self) -> Record {
        let mut record = Record::new(self.file, self.solver, self.campaign.limits, 0);
        record.job.pipeline.clone_from(&self.pipeline.text);
        record.job.trace = self.campaign.as_traces;
        record.job.past_unknown = self.campaign.past_unknown;
        record
    }

    fn job(&self) -> Job {
        self.blank().job
    }

    /// The hashes of the file, solver and pipeline as they are now.
    fn digests(&self) -> Option<Digests> {
        Some(Digests {
            file: digests::of_script(&path_of(self.file))?,
            solver: self.solver_digest.clone(),
            pipeline: self.pipeline.digest.clone(),
        })
    }

    /// Makes the run. This fails only if the solver cannot be started, or a temporary file cannot be written. All else
    /// goes into the record. `on_answer` sees the answers of a trace as they come.
    fn execute(&self, on_answer: impl FnMut(Answer) -> Result<()>) -> Result<Record> {
        let mut record = self.blank();
        record.digests = self.digests();
        let source = match self.campaign.held.get(self.file) {
            Some(source) => Ok(source.clone()),
            None => Source::open(path_of(self.file)),
        };
        let original = match source.and_then(Trace::new) {
            Ok(trace) => trace,
            Err(error) => {
                return Ok(Record {
                    end: End::Error,
                    detail: error.to_string(),
                    ..record
                });
            }
        };
        let expected = original.expected.clone();
        let guarantee = self.pipeline.guarantee;
        record.queries = expected.len();
        record.logic.clone_from(&original.logic);

        let mut trace = original;
        let mut spent = Duration::ZERO;
        if self.pipeline.text != NO_PIPELINE {
            let start = Instant::now();
            let preprocessed = self.preprocess(&trace)?;
            spent = start.elapsed();
            record.preprocessing_seconds = spent.as_secs_f64();
            match preprocessed {
                Preprocessed::Done(output) => trace = output,
                Preprocessed::Failed { end, detail } => {
                    return Ok(Record {
                        end,
                        detail,
                        ..record
                    });
                }
            }
        }
        if trace.expected.len() != expected.len() {
            let detail = "the pipeline changed the number of queries".into();
            return Ok(Record {
                end: End::Error,
                detail,
                ..record
            });
        }

        trace.expected = expected
            .iter()
            .map(|&answer| guarantee.forward(answer))
            .collect();
        let limits = Limits {
            time: self
                .campaign
                .limits
                .time
                .map(|time| time.saturating_sub(spent)),
            ..self.campaign.limits
        };
        let run = if self.campaign.as_traces {
            trace.execute(self.solver, limits, self.campaign.past_unknown, on_answer)?
        } else {
            run_text(
                self.file,
                &trace.fit(self.solver),
                &trace.text(),
                &trace.expected,
                limits,
            )?
        };

        // The record is of the original file, so the answers are carried back to it.
        let mut elapsed = Duration::ZERO;
        for (reply, expected) in run.replies.iter().zip(expected) {
            elapsed += Duration::from_secs_f64(reply.seconds.max(0.0));
            record.answered(guarantee.backward(reply.answer), expected, elapsed);
        }
        let end = if matches!(run.end, End::Solved | End::Unknown) {
            record.end
        } else {
            run.end
        };
        Ok(Record {
            end,
            detail: run.detail,
            solver_seconds: run.solver_seconds,
            ..record
        })
    }

    fn preprocess(&self, trace: &Trace) -> Result<Preprocessed> {
        let output = Scratch::new("smt2", b"")?;
        let mut words = vec![
            self.campaign.program.display().to_string(),
            "--failure-as-json".into(),
            format!("--pipeline={}", self.pipeline.text),
            format!("--output={}", output.path().display()),
        ];
        if self.solver.has_effect(Effect::ChangesMeanings) {
            words.push("--other-meanings".into());
        }
        for plugin in &self.campaign.plugins {
            words.push(format!("--plugin={}", plugin.display()));
        }
        let command = CommandLine::from_words(words);
        let text = &trace.source.bytes[trace.start..];
        let mut process =
            Solver::start_on_text(&command, text, Format::SmtLib, self.campaign.limits)?;
        let (printed, ending) = match process.finish() {
            Ok(finished) => finished,
            Err(fault) => {
                let end = if matches!(fault, Fault::OutOfMemory) {
                    End::Memout
                } else {
                    End::Timeout
                };
                return Ok(Preprocessed::Failed {
                    end,
                    detail: "preprocessing reached a limit".into(),
                });
            }
        };
        if ending.status.is_some_and(|status| status.success()) {
            return Ok(match Source::open(output.path()).and_then(Trace::new) {
                Ok(trace) => Preprocessed::Done(trace),
                Err(error) => Preprocessed::Failed {
                    end: End::Error,
                    detail: error.to_string(),
                },
            });
        }
        let message = match Failure::in_output(&printed) {
            // A full disk says nothing of the run, and must not be logged as its result.
            Some(failure) if failure.is_io => {
                return Err(Error::new(ErrorKind::Io, failure.message));
            }
            Some(failure) => failure.message,
            None => ending.to_string(),
        };
        Ok(Preprocessed::Failed {
            end: End::Error,
            detail: format!("preprocessing failed: {message}"),
        })
    }
}
