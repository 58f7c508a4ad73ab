//! The solver processes that answer queries, one to a thread.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use super::query::Query;
use crate::solver::{CommandLine, Fault, Limits, Solver};
use smelt_core::cancel::CancelToken;
use smelt_core::error::Result;
use smelt_core::format::Format;
use smelt_core::script::Answer;

/// How often a waiting thread looks at the cancel token.
const CANCEL_POLL: Duration = Duration::from_millis(50);
/// After the last answer, so much time is left for finding out what it amounts to.
pub const GRACE: Duration = Duration::from_secs(3);
/// To start a process costs about as much as so many small queries.
const QUERIES_PER_PROCESS: usize = 32;
/// A solver reads at least so many bytes in a second. That time comes on top of a query's own.
const BYTES_PER_SECOND: f64 = 500_000.0;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reply {
    Unsat,
    Sat,
    TimedOut,
    /// The solver has given up or failed, for this reason.
    Unknown(String),
}

/// How queries are put.
#[derive(Clone, Copy)]
pub struct Effort {
    pub time: Duration,
    /// Each gets a process of its own, and no `push`. Solvers preprocess more then.
    pub is_alone: bool,
}

/// What all threads go by.
pub struct Setting<'a> {
    pub command: &'a CommandLine,
    pub preamble: String,
    pub deadline: Instant,
    pub cancel: &'a CancelToken,
    /// Is told how many queries have been answered, and how many have been put.
    pub progress: &'a (dyn Fn(usize, usize) + Sync),
}

pub struct Solvers<'a> {
    pub setting: Setting<'a>,
    /// For each thread, the process that takes its queries in scopes.
    processes: Vec<Option<Solver>>,
    asked: usize,
}

impl<'a> Solvers<'a> {
    pub fn new(setting: Setting<'a>, jobs: usize) -> Self {
        Self {
            setting,
            processes: (0..jobs.max(1)).map(|_| None).collect(),
            asked: 0,
        }
    }

    pub fn jobs(&self) -> usize {
        self.processes.len()
    }

    /// The reply to each query. An error says that the solver cannot be started, or that the run is cancelled.
    pub fn ask(&mut self, queries: &[&Query], effort: Effort) -> Result<Vec<Reply>> {
        let answered = AtomicUsize::new(self.asked);
        self.asked += queries.len();
        let (setting, asked) = (&self.setting, self.asked);
        let next = AtomicUsize::new(0);
        let work = |process: &mut Option<Solver>| -> Result<Vec<(usize, Reply)>> {
            let mut replies = Vec::new();
            loop {
                let position = next.fetch_add(1, Ordering::Relaxed);
                let Some(query) = queries.get(position) else {
                    return Ok(replies);
                };
                replies.push((position, setting.ask(process, query, effort)?));
                (setting.progress)(answered.fetch_add(1, Ordering::Relaxed) + 1, asked);
            }
        };
        let share = if effort.is_alone {
            1
        } else {
            QUERIES_PER_PROCESS
        };
        let processes = self
            .processes
            .iter_mut()
            .take(queries.len().div_ceil(share));
        let mut replies = vec![Reply::TimedOut; queries.len()];
        std::thread::scope(|scope| {
            let threads: Vec<_> = processes
                .map(|process| scope.spawn(|| work(process)))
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

    /// Whether there is not even the time to put together what has been proved.
    pub fn is_overdue(&self) -> bool {
        Instant::now() >= self.deadline + GRACE
    }

    fn ask(&self, process: &mut Option<Solver>, query: &Query, effort: Effort) -> Result<Reply> {
        self.cancel.check()?;
        if self.is_late() {
            return Ok(Reply::TimedOut);
        }
        let reading = Duration::from_secs_f64(query.len() as f64 / BYTES_PER_SECOND);
        let deadline = self.deadline.min(Instant::now() + effort.time + reading);
        match query {
            Query::Scoped(text) if !effort.is_alone && !self.command.takes_file() => {
                let mut solver = match process.take() {
                    Some(solver) => solver,
                    None => {
                        let mut solver =
                            Solver::start(&self.command.incremental(), Limits::default())?;
                        solver.send(&self.preamble);
                        solver
                    }
                };
                solver.send(format!("(push 1)\n{text}(check-sat)\n(pop 1)\n"));
                let reply = self.answer(&mut solver, deadline)?;
                // After anything else, it is not known what the process holds.
                if matches!(reply, Reply::Unsat | Reply::Sat) {
                    *process = Some(solver);
                }
                Ok(reply)
            }
            Query::Scoped(_) => {
                let mut solver = self.start(&query.alone(&self.preamble), false)?;
                self.answer(&mut solver, deadline)
            }
            Query::Script { text, answers } => {
                let mut solver = self.start(text, true)?;
                for _ in 0..*answers {
                    let reply = self.answer(&mut solver, deadline)?;
                    if reply != Reply::Unsat {
                        return Ok(reply);
                    }
                }
                Ok(Reply::Unsat)
            }
        }
    }

    /// Starts a process on a whole script.
    pub fn start(&self, script: &str, may_have_scopes: bool) -> Result<Solver> {
        let command = if may_have_scopes {
            self.command.incremental()
        } else {
            self.command.for_one_query()
        };
        Solver::start_on_text(
            &command,
            script.as_bytes(),
            Format::SmtLib,
            Limits::default(),
        )
    }

    /// Any other reply before the answer, even `unsupported`, may mean that a command was skipped. So it is a failure.
    pub fn answer(&self, solver: &mut Solver, deadline: Instant) -> Result<Reply> {
        let fault = match self.reply(solver, deadline)? {
            Ok(reply) => match Answer::from_name(&reply) {
                Some(Answer::Unsat) => return Ok(Reply::Unsat),
                Some(Answer::Sat) => return Ok(Reply::Sat),
                Some(_) => return Ok(Reply::Unknown("the solver answered unknown".into())),
                None => Fault::Unexpected(reply),
            },
            Err(Fault::TimedOut) => return Ok(Reply::TimedOut),
            Err(fault) => fault,
        };
        Ok(Reply::Unknown(fault.explain(self.command).message().into()))
    }

    /// The next reply that is not `success`.
    pub fn reply(&self, solver: &mut Solver, deadline: Instant) -> Result<Result<String, Fault>> {
        loop {
            self.cancel.check()?;
            let Some(left) = deadline.checked_duration_since(Instant::now()) else {
                return Ok(Err(Fault::TimedOut));
            };
            solver.renew_time(Some(left.min(CANCEL_POLL)));
            match solver.reply() {
                Err(Fault::TimedOut) => {}
                Ok(reply) if reply == "success" => {}
                other => return Ok(other),
            }
        }
    }
}
