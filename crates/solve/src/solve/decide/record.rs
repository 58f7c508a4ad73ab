//! What ran on a query, and what won.

use std::fmt;
use std::time::Duration;

use super::pace::LEAST_DELAY;
use super::{Holding, Profile};
use smelt_core::script::Answer;

/// The record of one query.
#[derive(Debug, serde::Serialize, serde::Deserialize)]
pub struct Record {
    /// The number of the query, from 1.
    pub query: usize,
    pub answer: Answer,
    /// How long the client has waited for the answer.
    pub seconds: f64,
    /// The entry of the incumbent, if there is one, comes first.
    pub alternatives: Vec<Entry>,
}

/// One round of one alternative.
#[derive(Debug, serde::Serialize, serde::Deserialize)]
pub struct Entry {
    pub name: String,
    pub round: usize,
    /// The solver's command, which is empty if the alternative did not get as far as a solver.
    pub solver: String,
    pub seconds: f64,
    #[serde(flatten)]
    pub end: End,
}

#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(tag = "end", content = "detail", rename_all = "kebab-case")]
pub enum End {
    Won,
    /// Another alternative has won, or the time is over.
    Stopped,
    /// The solver gave this answer, which proves nothing about the input.
    Inconclusive(Answer),
    /// The alternative's passes changed nothing, so another lane has the same problem.
    Unchanged,
    /// A pass does not apply, or has reached a limit.
    Refused(String),
    Failed(String),
    OutOfMemory,
    /// None of the user's solvers suits the alternative.
    NoSolver,
}

impl Record {
    /// The record of a query on which nothing has run yet.
    pub fn new(query: usize) -> Self {
        Self {
            query,
            answer: Answer::Unknown,
            seconds: 0.0,
            alternatives: Vec::new(),
        }
    }

    /// Adds the record of a further race on the same query.
    pub fn append(&mut self, mut next: Self) {
        self.answer = next.answer;
        self.seconds += next.seconds;
        self.alternatives.append(&mut next.alternatives);
    }

    /// Whether the query has taken long enough to be raced.
    pub fn is_slow(&self) -> bool {
        self.seconds >= LEAST_DELAY
    }
}

impl Entry {
    pub(super) fn of_incumbent(incumbent: &Profile, time: Duration, end: End) -> Self {
        let name = if incumbent.holding == Holding::Lead {
            "lead"
        } else {
            "input"
        };
        Self::new(name, &incumbent.solver.to_string(), time, end)
    }

    pub fn new(name: &str, solver: &str, time: Duration, end: End) -> Self {
        Self {
            name: name.into(),
            round: 1,
            solver: solver.into(),
            seconds: time.as_secs_f64(),
            end,
        }
    }
}

impl fmt::Display for End {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Won => f.write_str("won"),
            Self::Stopped => f.write_str("stopped"),
            Self::Inconclusive(Answer::Unknown) => f.write_str("unknown"),
            Self::Inconclusive(answer) => write!(f, "{answer}, which does not carry back"),
            Self::Unchanged => f.write_str("changed nothing"),
            Self::Refused(reason) => write!(f, "does not apply: {reason}"),
            Self::Failed(reason) => write!(f, "failed: {reason}"),
            Self::OutOfMemory => f.write_str("ended to free memory"),
            Self::NoSolver => f.write_str("has no solver"),
        }
    }
}
