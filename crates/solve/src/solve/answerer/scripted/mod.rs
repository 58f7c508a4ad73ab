//! Solving a whole script by an SMT solver that is given all of it, and whose replies are lifted.
//!
//! Under a strategy with an alternative that has no steps, the solver gets the input at once, and routes race it. Under
//! any other pipeline it gets what the first alternative makes of the script. Of several solvers, the one that suits the
//! script best starts. An attempt that fails before its first answer is withdrawn, and the next takes its place.
//!
//! | module | job |
//! |---|---|
//! | `plan` | what is settled before the solver starts |
//! | `attempts` | which solver gets which version of the script |
//! | `exchange` | which commands of the output stand for each of the input |
//! | `feed` | sending those commands, and waiting for the replies |
//! | `query` | the answer to one query |
//! | `trust` | when the solver's `sat` is believed |
//! | `values` | the reply to `get-value` |
//! | `replies` | the replies to other commands |

mod attempts;
mod exchange;
mod feed;
mod plan;
mod query;
mod replies;
mod trust;
mod values;

use std::time::Instant;

pub use attempts::solve;
use exchange::Exchange;
use plan::Plan;

use super::Engine;
use crate::solve::compiled::Compiled;
use crate::solve::decide::{Contestants, Decider, Decision, Holding, Solved, Winner};
use crate::solve::{Client, Report};
use crate::solver::{CommandLine, Session};
use smelt_core::error::Result;
use smelt_core::format::smtlib::Literals;
use smelt_core::format::smtlib::lexer::Lexer;
use smelt_core::pipeline::Lifted;
use smelt_core::script::{Answer, Command, InForce, Script};
use smelt_core::term::Term;

struct Scripted<'a> {
    solver: Fed<'a>,
    decider: Decider<'a>,
    /// The alternative that has answered the last query, if the solver has not and a model may be asked for.
    winner: Option<Box<Solved>>,
}

/// A solver that is being fed a script.
struct Fed<'a> {
    session: Session,
    compiled: Compiled,
    plan: Plan<'a>,
    holding: Holding,
    /// The solver gets the declarations and assertions as the source has them, and so searches as it would without smelt.
    is_verbatim: bool,
    /// No answer has been given yet, and there is another attempt to make.
    can_withdraw: bool,
    exchanges: &'a [Exchange<'a>],
    /// How many exchanges the answerer has come to, and how many have been sent.
    followed: usize,
    sent: usize,
    /// The position of the last query, after which nothing depends on a reply.
    last_query: usize,
    is_incremental: bool,
    /// A lexer over the source, which stands after the last `get-value` that has had its reply.
    requests: Lexer<'a>,
    /// The terms of that `get-value`, as the source has them.
    written_terms: Vec<String>,
    /// The solver's model at the last query, if a `get-value` has needed it.
    model: Option<Lifted>,
    literals: Literals,
    input: InForce,
    report: Report,
    /// The time of the first query counts from here, and so covers the passes.
    started: Option<Instant>,
    /// The last query, with what the solver said to it.
    last: Option<(Command, Answer)>,
    /// A route has answered the last query, so the solver gets no request about it.
    is_overtaken: bool,
    /// How many races in a row, each after an `unknown` from the solver, have ended without an answer.
    failed_races: usize,
}

impl<'a> Fed<'a> {
    fn command(&self) -> &'a CommandLine {
        &self.plan.settings.solvers[0]
    }

    fn script(&self) -> &Script {
        &self.compiled.lifter.reader.script
    }

    /// The exchange of the command that the answerer has come to.
    fn exchange(&self) -> &'a Exchange<'a> {
        &self.exchanges[self.followed - 1]
    }
}

impl Engine for Scripted<'_> {
    fn script(&self) -> &Script {
        self.solver.script()
    }

    fn follow(&mut self, _: Command, client: &mut dyn Client) -> Result<Option<String>> {
        self.solver.followed += 1;
        self.solver.send_next()?;
        self.solver.relayed_reply(client)
    }

    fn answer(&mut self, _: Command, client: &mut dyn Client) -> Result<(Answer, String)> {
        self.winner = None;
        let solver = &mut self.solver;
        let started = solver.started.take().unwrap_or_else(Instant::now);
        let deadline = solver
            .plan
            .settings
            .timeout
            .and_then(|time| started.checked_add(time));
        let mut asking = solver.asking(client)?;
        let (decision, record) = self
            .decider
            .decide(Contestants::Incumbent(&mut asking), deadline)?;
        let verdict = asking.verdict;

        let answer = record.answer;
        solver.report.records.push(record);
        solver.can_withdraw = false;
        match (decision, verdict) {
            (Decision::Won(winner), _) => {
                solver.is_overtaken = true;
                solver.failed_races = 0;
                if let Winner::Alternative(mut solved) = winner {
                    solved.conclude(solver.plan.settings, client);
                    self.winner = Some(solved);
                }
            }
            (Decision::Incumbent, Some(verdict)) => {
                solver.report.failure = solver.report.failure.take().or(verdict.doubt);
                return Ok((answer, verdict.text));
            }
            _ => solver.time_out(),
        }
        Ok((answer, answer.to_string()))
    }

    fn model(&mut self, client: &mut dyn Client) -> Result<String> {
        let winner = self
            .winner
            .as_mut()
            .expect("the solver itself replies unless a route has won");
        winner.model_text(self.solver.helper(), client)
    }

    fn values(&mut self, list: Term, _: &mut dyn Client) -> Result<String> {
        let winner = self
            .winner
            .as_mut()
            .expect("the solver itself replies unless a route has won");
        Ok(self.solver.with_written_terms(&winner.values_text(list)?))
    }
}

/// Removes `success` from a reply, since smelt acknowledges the client's commands itself.
fn without_success(reply: &str) -> String {
    let lines = reply.lines().filter(|line| line.trim() != "success");
    lines.collect::<Vec<_>>().join("\n").trim().into()
}
