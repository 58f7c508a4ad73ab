//! The race on a slow query of a conversation.
//!
//! The *incumbent* is the solver that has had every command untouched. When it has worked on a query for a
//! while, a thread reads what is in force and runs the whole pipeline on it, and a second process, the
//! *challenger*, gets the result. The first answer that carries back wins.

use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use super::compiled::Problem;
use crate::cancel::CancelToken;
use crate::error::Result;
use crate::format::smtlib::{Dialect, Reader};
use crate::format::text_of;
use crate::pipeline::Runner;
use crate::script::{Answer, Command, Script};
use crate::solver::{Reply, Role, Session, Verb};
use crate::term::Has;

/// A quicker query is not raced: starting a second solver and the incumbent again would cost about as much.
const LEAST_DELAY: Duration = Duration::from_millis(40);
/// Each race that the incumbent wins doubles the delay, up to this many times.
const MOST_DOUBLINGS: u32 = 7;
/// How often the thread is asked whether it is done.
const THREAD_POLL: Duration = Duration::from_millis(2);
/// On one core the two take turns. A longer turn would delay an answer, and a shorter one spoil the caches.
const TURN: Duration = Duration::from_millis(40);

/// The second process, which has answered.
pub struct Challenger {
    pub session: Session,
    pub problem: Problem,
}

pub enum Finish {
    Incumbent(Reply),
    Challenger(Answer, Box<Challenger>),
    TimedOut,
}

enum Stage {
    /// The delay is not over.
    Waiting,
    Compiling(JoinHandle<Option<Problem>>),
    Running(Box<Challenger>),
    /// There is no challenger, or it has given up.
    Alone,
}

/// Runs the races of one conversation, and learns from them how soon to start the next.
pub struct Races {
    runner: Runner,
    /// The incumbent's wins since the challenger's last.
    losses: u32,
    has_one_core: Option<bool>,
    /// The incumbent has had a query before, after which solvers preprocess less.
    has_answered: bool,
}

impl Races {
    pub fn new(runner: Runner) -> Self {
        Self {
            runner,
            losses: 0,
            has_one_core: None,
            has_answered: false,
        }
    }

    /// Waits for the answer to `query`, which is the one command that `incumbent` has not replied to.
    pub fn run(
        &mut self,
        incumbent: &mut Session,
        query: &[u8],
        deadline: Option<Instant>,
    ) -> Result<Finish> {
        let start = Instant::now();
        let delay = start + LEAST_DELAY * 2_u32.pow(self.losses.min(MOST_DOUBLINGS));
        let finish =
            match incumbent.reply(Some(deadline.map_or(delay, |deadline| deadline.min(delay))))? {
                Some(reply) => Ok(Finish::Incumbent(reply)),
                None => {
                    let cancel = CancelToken::new();
                    let finish = self.race(incumbent, query, deadline, &cancel);
                    cancel.cancel();
                    incumbent.set_suspended(false);
                    finish
                }
            };
        self.has_answered = true;
        finish
    }

    fn race(
        &mut self,
        incumbent: &mut Session,
        query: &[u8],
        deadline: Option<Instant>,
        cancel: &CancelToken,
    ) -> Result<Finish> {
        let start = Instant::now();
        let mut stage = Stage::Waiting;
        loop {
            if let Some(reply) = incumbent.ready_reply()? {
                self.losses += 1;
                return Ok(Finish::Incumbent(reply));
            }
            if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                return Ok(Finish::TimedOut);
            }
            stage = match stage {
                Stage::Waiting => self.compile(incumbent, query, cancel),
                Stage::Compiling(thread) if thread.is_finished() => {
                    let problem = thread.join().ok().flatten();
                    problem
                        .and_then(|problem| challenge(incumbent, problem).ok())
                        .map_or(Stage::Alone, Stage::Running)
                }
                Stage::Running(mut challenger) => match challenger.progress() {
                    Progress::Working => Stage::Running(challenger),
                    Progress::GivenUp => Stage::Alone,
                    Progress::Answered(answer) => {
                        self.losses = 0;
                        challenger.session.set_suspended(false);
                        return Ok(Finish::Challenger(answer, challenger));
                    }
                },
                stage => stage,
            };
            self.wait(incumbent, &mut stage, start.elapsed());
        }
    }

    fn compile(&self, incumbent: &Session, query: &[u8], cancel: &CancelToken) -> Stage {
        let Some(mut text) = incumbent.history.problem() else {
            return Stage::Alone;
        };
        let flags = incumbent.command().words().iter().map(String::as_bytes);
        if flags
            .chain(incumbent.history.options())
            .any(changes_meanings)
        {
            return Stage::Alone;
        }
        text.extend_from_slice(query);
        let runner = self.runner.clone().cancel(cancel.clone());
        let has_answered = self.has_answered;
        let work = move || {
            let script = read(&text).filter(can_be_raced)?;
            let has_scopes = script
                .commands
                .iter()
                .any(|command| matches!(command, Command::Push(_)));
            let problem = Problem::of(script, &runner.steps().ok()?, &mut runner.manager()).ok()?;
            let is_new =
                has_answered || has_scopes || problem.compiled.input != problem.compiled.output;
            is_new.then_some(problem)
        };
        std::thread::Builder::new()
            .spawn(work)
            .map_or(Stage::Alone, Stage::Compiling)
    }

    /// With one core, the challenger starts with three turns in four, since the incumbent has had its chance.
    /// Each loss takes a turn from it, down to one in four.
    fn wait(&mut self, incumbent: &mut Session, stage: &mut Stage, elapsed: Duration) {
        let shares = *self.has_one_core.get_or_insert_with(|| {
            std::thread::available_parallelism().is_ok_and(|cores| cores.get() == 1)
        });
        let turn = (elapsed.as_millis() / TURN.as_millis() % 4) as u32;
        let is_challengers_turn = turn < 3 - self.losses.min(2);
        incumbent.set_suspended(shares && is_challengers_turn && !matches!(stage, Stage::Alone));
        match stage {
            Stage::Running(challenger) => {
                challenger
                    .session
                    .set_suspended(shares && !is_challengers_turn);
                Session::exchange(&mut [incumbent, &mut challenger.session], TURN / 4);
            }
            Stage::Compiling(_) => Session::exchange(&mut [incumbent], THREAD_POLL),
            Stage::Waiting | Stage::Alone => Session::exchange(&mut [incumbent], TURN),
        }
    }
}

pub fn read(text: &[u8]) -> Option<Script> {
    let mut reader = Reader::new(Dialect::Lenient);
    reader.read(text).ok()?;
    Some(reader.script)
}

/// Whether an option may give operators other meanings than the standard's, on which the passes rely.
fn changes_meanings(option: &[u8]) -> bool {
    let option = text_of(option).to_ascii_lowercase().replace('_', "-");
    [
        "div0",
        "div-zero",
        "fp-unspecified",
        "encoding",
        "unicode",
        "alpha-card",
        "solve-real-as",
        "solve-int-as",
    ]
    .iter()
    .any(|word| option.contains(word))
}

/// An optimum, and the labels of a counterexample, depend on the search that found the model.
fn can_be_raced(script: &Script) -> bool {
    let has_objective = script
        .commands
        .iter()
        .any(|command| matches!(command, Command::Objective { .. }));
    !has_objective
        && !script
            .roots()
            .any(|root| script.terms.has(root, Has::Label))
}

fn challenge(incumbent: &Session, mut problem: Problem) -> Result<Box<Challenger>> {
    let command = match problem.query {
        Command::CheckSatAssuming(_) => incumbent.command().clone(),
        _ => incumbent.command().for_one_query(),
    };
    let mut session = Session::start(command, false)?;
    for setting in incumbent.history.preamble() {
        session.send(setting, Role::Silent)?;
    }
    problem.send(&mut session)?;
    Ok(Box::new(Challenger { session, problem }))
}

enum Progress {
    Working,
    Answered(Answer),
    GivenUp,
}

impl Challenger {
    /// Anything unusual makes it give up, since the incumbent is there to say it to the client.
    fn progress(&mut self) -> Progress {
        loop {
            let reply = match self.session.ready_reply() {
                Ok(Some(reply)) if reply.ending.is_none() => reply,
                Ok(None) => return Progress::Working,
                _ => return Progress::GivenUp,
            };
            match (
                reply.verb,
                reply
                    .bare_answer()
                    .map(|answer| self.problem.compiled.guarantee.backward(answer)),
            ) {
                // The incumbent could not be brought to a model of quantifiers, to speak of it.
                (Verb::Query, Some(Answer::Sat)) if self.problem.has_quantifiers => {
                    return Progress::GivenUp;
                }
                (Verb::Query, Some(answer @ (Answer::Sat | Answer::Unsat))) => {
                    return Progress::Answered(answer);
                }
                (Verb::SetOption, _) => {}
                (verb, _) if verb != Verb::Query && reply.is_quiet() => {}
                _ => return Progress::GivenUp,
            }
        }
    }
}
