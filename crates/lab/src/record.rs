//! The result of one run of one solver, which `trace`, `bench` and the generators share.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use smelt_core::script::Answer;
use smelt_solve::solver::{CommandLine, Fault, Limits};

/// The version of the record's layout.
pub const VERSION: u32 = 1;

/// The pipeline of a run in which the solver gets the file as it is.
pub const NO_PIPELINE: &str = "none";

/// Why a run ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum End {
    /// Every query has an answer, and none is known to be wrong.
    #[default]
    Solved,
    Unknown,
    Wrong,
    Timeout,
    Memout,
    Crash,
    /// The solver reported an error or gave a reply that makes no sense, or preprocessing failed.
    Error,
}

impl End {
    pub fn name(self) -> &'static str {
        match self {
            Self::Solved => "solved",
            Self::Unknown => "unknown",
            Self::Wrong => "wrong",
            Self::Timeout => "timeout",
            Self::Memout => "memout",
            Self::Crash => "crash",
            Self::Error => "error",
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TimedAnswer {
    pub answer: Answer,
    pub expected: Answer,
    /// The time since the previous answer.
    pub seconds: f64,
}

/// The description of a run. A campaign has one record for each job.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Job {
    pub file: String,
    pub solver: String,
    pub pipeline: String,
    /// Whether the commands were fed one at a time.
    pub trace: bool,
    /// Whether a run that was fed one command at a time went on after `unknown`.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub past_unknown: bool,
    pub timeout_ms: Option<u64>,
    pub memory_mb: Option<u64>,
}

/// Hashes of what the names in a [`Job`] stood for at the time of the run.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Digests {
    pub file: String,
    pub solver: String,
    pub pipeline: String,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Record {
    pub version: u32,
    #[serde(flatten)]
    pub job: Job,
    /// The digests are `None` if the file could not be read for them. Such a record is reported, and never reused.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub digests: Option<Digests>,
    /// The logic that the file declares, which is its division in a competition.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub logic: Option<String>,
    pub queries: usize,
    pub replies: Vec<TimedAnswer>,
    pub end: End,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub detail: String,
    pub solver_seconds: f64,
    pub preprocessing_seconds: f64,
}

impl Record {
    pub fn new(file: &str, solver: &CommandLine, limits: Limits, queries: usize) -> Self {
        let timeout_ms = limits.time.map(|time| time.as_millis() as u64);
        let memory_mb = limits.memory.map(|bytes| bytes >> 20);
        let job = Job {
            file: file.into(),
            solver: solver.to_string(),
            pipeline: NO_PIPELINE.into(),
            trace: false,
            past_unknown: false,
            timeout_ms,
            memory_mb,
        };
        Self {
            version: VERSION,
            job,
            queries,
            ..Self::default()
        }
    }

    /// Notes an answer that came `elapsed` after the start.
    pub fn answered(&mut self, answer: Answer, expected: Answer, elapsed: Duration) {
        self.replies.push(TimedAnswer {
            answer,
            expected,
            seconds: elapsed.as_secs_f64() - self.solver_seconds,
        });
        self.solver_seconds = elapsed.as_secs_f64();
        if answer.contradicts(expected) {
            self.end = End::Wrong;
        } else if answer == Answer::Unknown && self.end == End::Solved {
            self.end = End::Unknown;
        }
    }

    pub fn failed(&mut self, fault: &Fault, solver: &CommandLine, elapsed: Duration) {
        self.solver_seconds = elapsed.as_secs_f64();
        self.detail = fault.explain(solver).message().into();
        self.end = match fault {
            _ if self.end == End::Wrong => End::Wrong,
            Fault::TimedOut => End::Timeout,
            Fault::OutOfMemory => End::Memout,
            Fault::Ended(_) => End::Crash,
            Fault::Unexpected(_) => End::Error,
        };
    }

    /// Whether the solver crashed or reported an error. Reaching a limit does not count.
    pub fn is_broken(&self) -> bool {
        matches!(self.end, End::Crash | End::Error)
    }

    /// Whether the solver needed at least `time`, or ran out of it.
    pub fn took_at_least(&self, time: Duration) -> bool {
        self.end == End::Timeout || self.solver_seconds >= time.as_secs_f64()
    }

    /// The last answer or, if the run failed, the name of the failure.
    pub fn outcome(&self) -> &'static str {
        self.last_answer().map_or(self.end.name(), Answer::name)
    }

    /// Why the run did not solve its file. The text is empty for a solved file.
    pub fn reason(&self) -> String {
        let mut replies = (1..).zip(&self.replies);
        let culprit = match self.end {
            End::Wrong => replies.find(|(_, reply)| reply.answer.contradicts(reply.expected)),
            End::Unknown => replies.find(|(_, reply)| reply.answer == Answer::Unknown),
            _ => None,
        };
        match culprit {
            Some((query, reply)) => format!(
                "query {query}: got {}, expected {}",
                reply.answer, reply.expected
            ),
            None => self.detail.clone(),
        }
    }

    /// The last answer, or `None` for a run that failed.
    pub fn last_answer(&self) -> Option<Answer> {
        match self.end {
            End::Solved | End::Unknown => self.answers().last(),
            _ => None,
        }
    }

    pub fn answers(&self) -> impl Iterator<Item = Answer> + '_ {
        self.replies.iter().map(|reply| reply.answer)
    }

    /// The first query, from 0, to which one run says `sat` and the other `unsat`.
    pub fn first_disagreement(&self, other: &Self) -> Option<usize> {
        self.answers()
            .zip(other.answers())
            .position(|(own, other)| own.contradicts(other))
    }

    pub fn json_line(&self) -> String {
        serde_json::to_string(self).expect("a record is plain data") + "\n"
    }
}

/// Two runs on one problem that contradict each other.
pub struct Disagreement<'a> {
    pub runs: [&'a Record; 2],
    /// The number of the query, from 0.
    pub query: usize,
}

impl<'a> Disagreement<'a> {
    /// The first disagreement among `runs`, which are all on one problem.
    pub fn among(runs: impl IntoIterator<Item = &'a Record>) -> Option<Self> {
        let runs = Vec::from_iter(runs);
        for (position, &one) in runs.iter().enumerate() {
            for &other in &runs[position + 1..] {
                if let Some(query) = one.first_disagreement(other) {
                    return Some(Self {
                        runs: [one, other],
                        query,
                    });
                }
            }
        }
        None
    }
}

impl std::fmt::Display for Disagreement<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if self.runs[0].queries > 1 {
            write!(f, "query {}: ", self.query + 1)?;
        }
        let said = self.runs.map(|run| {
            let after = match &run.job.pipeline[..] {
                NO_PIPELINE => String::new(),
                pipeline => format!(" after {pipeline}"),
            };
            format!(
                "`{}`{after} says {}",
                run.job.solver, run.replies[self.query].answer
            )
        });
        f.write_str(&said.join(", "))
    }
}
