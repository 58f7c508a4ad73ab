//! The embedded SAT solver, kept from query to query, so that a query costs what has changed.
//!
//! It lives on a thread of its own, which starts with the first query that it gets.
//!
//! | module | job |
//! |---|---|
//! | `problem` | scopes, assertions and queries as clauses and assumptions |
//! | `blaster` | terms as circuits |
//! | `refinement` | lemmas for what the circuits leave open |
//! | `model` | the values of words in the solver's model |
//! | `pins` | the solver's model as a formula |

mod blaster;
mod model;
mod pins;
mod problem;
mod refinement;

use std::sync::mpsc::{Sender, channel};
use std::sync::{Arc, OnceLock};

use problem::Problem;

use crate::solver::Line;
use smelt_core::cancel::CancelToken;
use smelt_core::error::Result;
use smelt_core::script::Answer;

/// The name of this route in records. No alternative of a strategy can have it.
pub const NAME: &str = "warm circuit";

type Task = Box<dyn FnOnce(&mut Problem) + Send>;

/// A handle on the solver's thread, which ends when the last handle is dropped.
#[derive(Clone, Default)]
pub struct Warm {
    tasks: Arc<OnceLock<Sender<Task>>>,
    max_gates: u64,
}

impl Warm {
    /// A handle whose queries are refused if their circuit would have more gates than this.
    pub fn limited_to(&self, max_gates: u64) -> Self {
        Self {
            max_gates,
            ..self.clone()
        }
    }

    /// Starts on `query` after the commands of `problem`, and calls `done` with the result.
    pub fn start(
        &self,
        problem: Vec<Line>,
        query: Vec<u8>,
        cancel: CancelToken,
        done: impl FnOnce(Result<Answer>) + Send + 'static,
    ) {
        let max_gates = self.max_gates;
        self.submit(Box::new(move |own| {
            let updated = cancel
                .check()
                .and_then(|()| own.update(&problem, &query, max_gates));
            done(updated.and_then(|()| own.solve(&cancel)));
        }));
    }

    /// The model of the last query as a formula.
    pub fn pins(&self) -> Option<String> {
        let (sender, receiver) = channel();
        self.submit(Box::new(move |own| _ = sender.send(own.pins())));
        receiver.recv().ok()?.ok()
    }

    /// If the thread cannot be started or has failed, the task is dropped, and with it the sender of its result.
    fn submit(&self, task: Task) {
        let tasks = self.tasks.get_or_init(|| {
            let (sender, tasks) = channel::<Task>();
            super::race::spawn(move || {
                let mut problem = Problem::default();
                for task in tasks {
                    task(&mut problem);
                }
            });
            sender
        });
        _ = tasks.send(task);
    }
}
