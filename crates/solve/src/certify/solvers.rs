//! The solver processes that answer queries, one to a thread.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use super::query::Query;
use crate::solver::{CommandLine, Fault, Limits, Question, Session};
use smelt_core::cancel::CancelToken;
use smelt_core::error::Result;
use smelt_core::script::Answer;

/// After the deadline, this much time is left to put the proved claims together and to get counterexamples.
const GRACE: Duration = Duration::from_secs(3);
/// Starting a process costs about as much as this many small queries.
const QUERIES_PER_PROCESS: usize = 32;
/// A solver reads at least this many bytes in a second. The time for reading is added to a query's own.
const BYTES_PER_SECOND: f64 = 500_000.0;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    Unsat,
    Sat,
    TimedOut,
    /// The solver has given up or failed, for this reason.
    Unknown(String),
}

/// How much time each query gets, and whether queries share a process.
#[derive(Clone, Copy)]
pub struct Effort {
    pub time: Duration,
    /// Each query gets a process of its own and no `push`, so that the solver preprocesses more.
    pub is_alone: bool,
}

/// The settings that all threads share.
pub struct Setting<'a> {
    pub command: &'a CommandLine,
    pub preamble: String,
    pub deadline: Instant,
    pub cancel: &'a CancelToken,
    /// This function is told how many queries have been answered, and how many have been asked.
    pub progress: &'a (dyn Fn(usize, usize) + Sync),
}

pub struct Solvers<'a> {
    pub setting: Setting<'a>,
    /// For each thread, the session that takes its queries in scopes.
    sessions: Vec<Session>,
    asked: usize,
}

impl<'a> Solvers<'a> {
    pub fn new(setting: Setting<'a>, jobs: usize) -> Self {
        let session = |_| {
            setting
                .prepared(Session::incremental(setting.command))
                .with_preamble(&setting.preamble)
        };
        Self {
            sessions: (0..jobs.max(1)).map(session).collect(),
            setting,
            asked: 0,
        }
    }

    pub fn jobs(&self) -> usize {
        self.sessions.len()
    }

    /// Asks the queries in parallel. An error says that the solver cannot be started, or that the run is cancelled.
    pub fn ask(&mut self, queries: &[&Query], effort: Effort) -> Result<Vec<Outcome>> {
        let answered = AtomicUsize::new(self.asked);
        self.asked += queries.len();
        let (setting, asked) = (&self.setting, self.asked);
        let next = AtomicUsize::new(0);
        let work = |session: &mut Session| -> Result<Vec<(usize, Outcome)>> {
            let mut replies = Vec::new();
            loop {
                let position = next.fetch_add(1, Ordering::Relaxed);
                let Some(query) = queries.get(position) else {
                    return Ok(replies);
                };
                replies.push((position, setting.ask(session, query, effort)?));
                (setting.progress)(answered.fetch_add(1, Ordering::Relaxed) + 1, asked);
            }
        };
        let share = if effort.is_alone {
            1
        } else {
            QUERIES_PER_PROCESS
        };
        let sessions = self.sessions.iter_mut().take(queries.len().div_ceil(share));
        let mut replies = vec![Outcome::TimedOut; queries.len()];
        std::thread::scope(|scope| {
            let threads: Vec<_> = sessions
                .map(|session| scope.spawn(|| work(session)))
                .collect();
            for thread in threads {
                let done = thread
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic));
                for (position, reply) in done? {
                    replies[position] = reply;
                }
            }
            Ok(replies)
        })
    }
}

impl Setting<'_> {
    pub fn is_late(&self) -> bool {
        Instant::now() >= self.deadline
    }

    /// Whether even the time for putting the proved claims together has passed.
    pub fn is_overdue(&self) -> bool {
        Instant::now() >= self.deadline + GRACE
    }

    /// A reply of `unsupported` may mean that an assertion was skipped, so each session is strict.
    fn prepared(&self, mut session: Session) -> Session {
        session.is_strict = true;
        session.cancel = self.cancel.clone();
        session
    }

    /// Asks `query` in a scope of `shared`, or in a process of its own if it needs one.
    fn ask(&self, shared: &mut Session, query: &Query, effort: Effort) -> Result<Outcome> {
        self.cancel.check()?;
        if self.is_late() {
            return Ok(Outcome::TimedOut);
        }
        let reading = Duration::from_secs_f64(query.len() as f64 / BYTES_PER_SECOND);
        let limits = until(self.deadline.min(Instant::now() + effort.time + reading));
        let first_answer = |session: &mut Session, commands: &str| -> Result<Outcome> {
            let response = session.ask(Question::new(commands, limits))?;
            Ok(self.outcome(response.map(|response| response.answer)))
        };
        match query {
            Query::Scoped(_) if !effort.is_alone && !self.command.takes_file() => {
                let reply = first_answer(shared, &query.alone(""))?;
                // A solver that has given up may be in a poor state for the next query.
                if matches!(reply, Outcome::Unknown(_)) {
                    shared.stop();
                }
                Ok(reply)
            }
            Query::Scoped(_) => {
                let mut session = self.prepared(Session::new(self.command.for_one_query()));
                first_answer(&mut session, &query.alone(&self.preamble))
            }
            Query::Script { answers: 0, .. } => Ok(Outcome::Unsat),
            Query::Script { text, answers } => {
                let mut session = self.prepared(Session::new(self.command.incremental()));
                let mut reply = first_answer(&mut session, text)?;
                for _ in 1..*answers {
                    if reply == Outcome::Unsat {
                        reply = self.outcome(session.next_answer()?);
                    }
                }
                Ok(reply)
            }
        }
    }

    /// The values that the solver gives for `request`, a `get-value` after the query of `script`.
    pub fn counterexample(&self, script: &str, request: &str) -> Result<Vec<(String, String)>> {
        let mut session = self.prepared(Session::new(self.command.for_one_query()));
        let question = Question::new(script, until(self.deadline + GRACE));
        let response = session.ask(question.requesting(Answer::Sat, request))?;
        Ok(response.map_or(Vec::new(), |response| response.values()))
    }

    fn outcome(&self, answer: Result<Answer, Fault>) -> Outcome {
        match answer {
            Ok(Answer::Unsat) => Outcome::Unsat,
            Ok(Answer::Sat) => Outcome::Sat,
            Ok(Answer::Unknown) => Outcome::Unknown("the solver answered unknown".into()),
            Err(Fault::TimedOut) => Outcome::TimedOut,
            Err(fault) => Outcome::Unknown(fault.explain(self.command).message().into()),
        }
    }
}

fn until(deadline: Instant) -> Limits {
    Limits::time(Some(deadline.saturating_duration_since(Instant::now())))
}
