//! Decides one query, by the solver that has the client's commands or by a route that is faster.
//!
//! That solver is the *incumbent*. A *route* is an alternative of the strategy, or the embedded SAT solver with the
//! circuit that it has kept from earlier queries. Routes race the incumbent, in the time that the ledger grants them.
//!
//! | module | job |
//! |---|---|
//! | `ledger` | what routes may spend, and what has been learned about them |
//! | `weights` | how the routes share their time |
//! | `pace` | who runs next in one race: the incumbent, a favourite, or the other routes |
//! | `race` | the routes of one query, side by side |
//! | `warm` | the SAT solver that lasts from query to query |
//! | `mirror` | the client's commands as a script, read once |
//! | `winner`, `pins` | what a route's answer proves, and what it can tell the client |
//! | `record` | what `--stats` and `wrap --log` report |

mod ledger;
mod mirror;
mod pace;
mod pins;
mod race;
mod record;
mod warm;
mod weights;
mod winner;

use std::time::{Duration, Instant};

use ledger::Ledger;
pub use mirror::Mirror;
use pace::Pace;
pub use race::Load;
use race::{Finish, Race};
pub use record::{End, Entry, Record};
use warm::Warm;
pub use winner::{Demand, Goal, Solved, Winner};

use super::Settings;
use crate::solver::{CommandLine, Reply, Session};
use smelt_core::error::{Error, Result};
use smelt_core::pipeline::{PassStats, Runner};
use smelt_core::script::Answer;

/// The solver that has the client's commands, as the dialogue around it presents it for one query.
pub trait Incumbent {
    fn session(&mut self) -> &mut Session;

    fn profile(&self) -> Profile;

    /// The text of the query.
    fn query(&self) -> &[u8];

    /// Waits for the replies to all commands before the query, if it can only `until` then. Returns whether they have come.
    fn catch_up(&mut self, until: Instant) -> Result<bool>;

    /// Sends the query. Returns its outcome if that has come already.
    fn ask(&mut self) -> Result<Option<Outcome>>;

    /// Takes the solver's next reply. Returns the outcome of the query, if this is the reply to it.
    fn hear(&mut self, reply: Reply) -> Result<Option<Outcome>>;

    /// Whether the user has interrupted the query.
    fn is_interrupted(&self) -> bool {
        false
    }

    /// The query as a problem for other routes, or `None` if only this solver can answer it.
    fn problem(&mut self) -> Option<Task>;
}

/// A query as routes get it.
pub struct Task {
    pub load: Load,
    pub goal: Goal,
}

/// What a race has to know of the incumbent.
#[derive(Clone)]
pub struct Profile {
    pub solver: CommandLine,
    pub holding: Holding,
    /// The solver has had no scope and no earlier query. After those, solvers preprocess less, so a new process on the
    /// same problem is worth a lane.
    pub is_fresh: bool,
    /// The solver's own time limit, which runs on while it is suspended.
    pub time_limit: Option<Duration>,
}

/// Which version of the problem the incumbent has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Holding {
    Input,
    /// The script as it is where the strategy's race starts.
    Start,
    /// The result of the first alternative.
    Lead,
}

/// What the incumbent has made of a query.
#[derive(Clone, Copy)]
pub enum Outcome {
    /// Its reply stands, whatever it is.
    Answered(Answer),
    /// Its reply proves nothing, so the routes go on.
    GaveUp(Answer, Overtime),
    TimedOut,
}

/// How long the routes go on after the incumbent has given up.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Overtime {
    Unlimited,
    /// The first alternative runs to its end, and the others for a moment.
    Lead,
    Moment,
}

/// The time that counts as a moment, from the start of the query.
const MOMENT: Duration = Duration::from_millis(400);

pub enum Decision {
    /// The incumbent's reply stands.
    Incumbent,
    Won(Winner),
    TimedOut,
    /// There is no incumbent, and no route has proved anything. The error is that of the first that failed.
    Undecided(Option<Error>),
}

/// Who is to decide a query.
pub enum Contestants<'q> {
    Incumbent(&'q mut dyn Incumbent),
    Routes(Load),
}

/// Decides the queries of one session, and learns from each how to spend the time on the next.
pub struct Decider<'a> {
    runner: Runner,
    settings: &'a Settings,
    ledger: Ledger,
    /// The SAT solver that is kept warm, if the strategy has a use for one.
    warm: Option<Warm>,
    queries: usize,
    /// What the passes of the first alternative did in the latest race.
    pub passes: Vec<PassStats>,
}

impl<'a> Decider<'a> {
    /// A decider for a client that may send any number of queries.
    pub fn for_session(runner: Runner, settings: &'a Settings) -> Self {
        Self::new(runner, settings, Ledger::for_session())
    }

    /// A decider for a script with one query, on which the strategy's shares divide the time.
    pub fn for_one_query(runner: Runner, settings: &'a Settings) -> Self {
        Self::new(runner, settings, Ledger::for_one_query())
    }

    fn new(runner: Runner, settings: &'a Settings, ledger: Ledger) -> Self {
        Self {
            warm: runner.pipeline().has_sat_alternative().then(Warm::default),
            runner,
            settings,
            ledger,
            queries: 0,
            passes: Vec::new(),
        }
    }

    /// Counts `time` that the client has waited because a route has won, as for a model in the solver's own words.
    pub fn charge(&mut self, time: Duration) {
        self.ledger.charge(time.as_secs_f64());
    }

    /// Decides the next query. If a route wins, the incumbent has been told to drop the query.
    pub fn decide(
        &mut self,
        contestants: Contestants<'_>,
        deadline: Option<Instant>,
    ) -> Result<(Decision, Record)> {
        self.queries += 1;
        let started = Instant::now();
        let (decision, answer, alternatives) = match contestants {
            Contestants::Incumbent(incumbent) => self.against(incumbent, started, deadline)?,
            Contestants::Routes(load) => self.among_routes(load, deadline)?,
        };
        let record = Record {
            query: self.queries,
            answer: match &decision {
                Decision::Won(winner) => winner.answer(),
                _ => answer,
            },
            seconds: started.elapsed().as_secs_f64(),
            alternatives,
        };
        Ok((decision, record))
    }

    fn among_routes(
        &mut self,
        load: Load,
        deadline: Option<Instant>,
    ) -> Result<(Decision, Answer, Vec<Entry>)> {
        let mut race = Race::new(load, Goal::default(), &self.runner, self.settings);
        let decision = match race.run(None, deadline)? {
            Finish::Won(winner) => Decision::Won(winner),
            Finish::TimedOut => Decision::TimedOut,
            Finish::Exhausted | Finish::Incumbent(_) => Decision::Undecided(race.failure.take()),
        };
        Ok((decision, Answer::Unknown, race.finish(End::Stopped).entries))
    }

    fn against(
        &mut self,
        incumbent: &mut dyn Incumbent,
        started: Instant,
        deadline: Option<Instant>,
    ) -> Result<(Decision, Answer, Vec<Entry>)> {
        let profile = incumbent.profile();
        if profile.holding != Holding::Input {
            self.warm = None;
        }
        self.ledger.review(incumbent.session());
        let mut pace = self
            .ledger
            .pace(&profile, self.settings, self.warm.is_some());
        let (outcome, problem) = open(incumbent, &mut pace, started, deadline)?;
        let Some(Task { load, goal }) = problem else {
            let outcome = outcome.unwrap_or(Outcome::TimedOut);
            self.ledger.note_unraced(started.elapsed().as_secs_f64());
            let (decision, answer, end) = standing(outcome);
            return Ok((
                decision,
                answer,
                vec![Entry::of_incumbent(&profile, started.elapsed(), end)],
            ));
        };

        let warm = self.warm.as_ref().filter(|_| goal.demand != Demand::Model);
        let warm = warm.and_then(|warm| Some(warm.limited_to(self.ledger.max_gates()?)));
        let mut race = Race::new(load, goal, &self.runner, self.settings);
        race.enter(profile.clone(), pace, warm, self.ledger.weights());
        let finish = match outcome {
            Some(outcome) => Finish::Incumbent(outcome),
            None => race.run(Some(incumbent), deadline)?,
        };
        let (mut decision, answer, end) = match finish {
            Finish::Won(winner) => (Decision::Won(winner), Answer::Unknown, End::Stopped),
            Finish::Incumbent(outcome) => {
                let (decision, answer, end) = standing(outcome);
                let winner = overtime(&mut race, outcome, started, deadline)?;
                (winner.map_or(decision, Decision::Won), answer, end)
            }
            Finish::TimedOut | Finish::Exhausted => standing(Outcome::TimedOut),
        };

        let mut summary = race.finish(end);
        self.ledger
            .note_race(&summary, incumbent.session().is_interruptible());
        if let Decision::Won(_) = &mut decision {
            let patience = Duration::from_secs_f64(self.ledger.patience(&profile, &summary));
            // The commands that wait for the incumbent must not run out of time for that.
            let most = self
                .settings
                .timeout
                .map_or(Duration::MAX, |timeout| timeout / 2);
            incumbent.session().abandon_query(patience.min(most));
        }
        if !summary.passes.is_empty() {
            self.passes = std::mem::take(&mut summary.passes);
        }
        Ok((decision, answer, summary.entries))
    }
}

/// Lets the incumbent work alone until a race is due, unless a favourite goes first. Gives the incumbent's outcome if
/// that has come, and the problem if there is to be a race.
fn open(
    incumbent: &mut dyn Incumbent,
    pace: &mut Pace,
    started: Instant,
    deadline: Option<Instant>,
) -> Result<(Option<Outcome>, Option<Task>)> {
    if pace.has_head_start()
        && incumbent.catch_up(earlier(deadline, started + MOMENT))?
        && let Some(problem) = incumbent.problem()
    {
        return Ok((None, Some(problem)));
    }
    let mut outcome = incumbent.ask()?;
    let due = started + pace.delay();
    if outcome.is_none() {
        outcome = wait(incumbent, Some(earlier(deadline, due)))?;
    }
    pace.note_asked(started.elapsed().as_secs_f64());
    let is_open = match outcome {
        None => deadline.is_none_or(|deadline| due < deadline),
        Some(outcome) => matches!(outcome, Outcome::GaveUp(..)),
    };
    if let Some(problem) = is_open.then(|| incumbent.problem()).flatten() {
        return Ok((outcome, Some(problem)));
    }
    if outcome.is_none() {
        outcome = wait(incumbent, deadline)?;
    }
    Ok((outcome, None))
}

/// The outcome of the query, or `None` if it has not come by `until`.
fn wait(incumbent: &mut dyn Incumbent, until: Option<Instant>) -> Result<Option<Outcome>> {
    while let Some(reply) = incumbent.session().reply(until)? {
        if let Some(outcome) = incumbent.hear(reply)? {
            return Ok(Some(outcome));
        }
    }
    Ok(None)
}

/// What becomes of the query, and of the incumbent's entry in the record, if no route wins.
fn standing(outcome: Outcome) -> (Decision, Answer, End) {
    match outcome {
        Outcome::Answered(Answer::Unknown) => (
            Decision::Incumbent,
            Answer::Unknown,
            End::Inconclusive(Answer::Unknown),
        ),
        Outcome::Answered(answer) => (Decision::Incumbent, answer, End::Won),
        Outcome::GaveUp(said, _) => (
            Decision::Incumbent,
            Answer::Unknown,
            End::Inconclusive(said),
        ),
        Outcome::TimedOut => (Decision::TimedOut, Answer::Unknown, End::Stopped),
    }
}

/// Runs the race on without an incumbent that has given up.
fn overtime(
    race: &mut Race,
    outcome: Outcome,
    started: Instant,
    deadline: Option<Instant>,
) -> Result<Option<Winner>> {
    let Outcome::GaveUp(_, overtime) = outcome else {
        return Ok(None);
    };
    let until = match overtime {
        Overtime::Unlimited => deadline,
        Overtime::Lead | Overtime::Moment => Some(earlier(deadline, started + MOMENT)),
    };
    let mut finish = race.run(None, until)?;
    if overtime == Overtime::Lead && matches!(finish, Finish::TimedOut) {
        race.keep_only_lead();
        finish = race.run(None, deadline)?;
    }
    Ok(match finish {
        Finish::Won(winner) => Some(winner),
        _ => None,
    })
}

/// The earlier of `deadline`, if there is one, and `other`.
pub fn earlier(deadline: Option<Instant>, other: Instant) -> Instant {
    deadline.map_or(other, |deadline| deadline.min(other))
}
