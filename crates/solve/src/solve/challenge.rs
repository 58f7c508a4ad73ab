//! Racing the slow queries of a conversation.
//!
//! The incumbent is the solver that has had every command of the client unchanged. When it has worked on a query for a
//! while, the commands in force are read from its history, and the strategy runs on them.

use std::time::{Duration, Instant};

use super::Settings;
use super::compiled::can_be_raced;
use super::race::{ClientSolver, End, Finish, Goal, Race, Record};
use crate::solver::{CommandLine, Session, gives_name, sets_time_limit};
use smelt_core::error::{Error, Result};
use smelt_core::format::smtlib::{Dialect, Reader, settings_in};
use smelt_core::format::text_of;
use smelt_core::pipeline::Runner;
use smelt_core::script::{Answer, Effect, Script};

/// A quicker query is not raced, since starting a second solver and restarting the incumbent would cost about as much.
const LEAST_DELAY: Duration = Duration::from_millis(40);
/// Each race that the incumbent wins doubles the delay, up to this many times.
const MOST_DOUBLINGS: u32 = 7;
/// Each race that the incumbent wins also doubles its share of the time, up to this many times.
const MOST_WEIGHT_DOUBLINGS: u32 = 3;

/// Runs the races of one conversation, and learns from them how soon to start the next.
pub struct Challenges<'a> {
    runner: Runner,
    settings: &'a Settings,
    /// How many races in a row the incumbent has won.
    wins: u32,
    queries: usize,
    pub records: Vec<Record>,
}

impl<'a> Challenges<'a> {
    pub fn new(runner: Runner, settings: &'a Settings) -> Self {
        Self {
            runner,
            settings,
            wins: 0,
            queries: 0,
            records: Vec::new(),
        }
    }

    /// Waits for the answer to `query`, which is the one command that `incumbent` has not replied to.
    pub fn run(
        &mut self,
        incumbent: &mut Session,
        query: &[u8],
        deadline: Option<Instant>,
    ) -> Result<Finish> {
        self.queries += 1;
        let delay = LEAST_DELAY * 2_u32.pow(self.wins.min(MOST_DOUBLINGS));
        let start = Instant::now() + delay;
        if let Some(reply) =
            incumbent.reply(Some(deadline.map_or(start, |deadline| deadline.min(start))))?
        {
            return Ok(Finish::Incumbent(reply));
        }
        let Some(mut race) = self.challenge(incumbent, query, delay) else {
            return Ok(incumbent
                .reply(deadline)?
                .map_or(Finish::TimedOut, Finish::Incumbent));
        };
        let finish = race.run(Some(incumbent), deadline)?;
        let (answer, end) = match &finish {
            Finish::Incumbent(reply) => {
                self.wins += 1;
                (reply.answer(), End::Won)
            }
            Finish::Won(winner) => {
                self.wins = 0;
                (Some(winner.answer), End::Stopped)
            }
            Finish::Exhausted | Finish::TimedOut => (None, End::Stopped),
        };
        self.records.push(Record {
            query: self.queries,
            answer: answer.unwrap_or(Answer::Unknown),
            alternatives: race.finish(end),
        });
        Ok(finish)
    }

    /// Whether smelt knows the effect of every flag and option, so that each alternative would answer the same query.
    fn knows_all_options(&self, incumbent: &Session) -> bool {
        let flags = self.settings.solvers.iter().flat_map(CommandLine::effects);
        let options = incumbent.history.options().flat_map(effects_of);
        let is_known = |effect| !matches!(effect, Effect::Unknown | Effect::ChangesMeanings);
        flags.chain(options).all(is_known)
    }

    /// Starts a race on `query`. Returns `None` unless it is certain which problem the incumbent has.
    fn challenge(
        &self,
        incumbent: &Session,
        query: &[u8],
        head_start: Duration,
    ) -> Option<Race<'a>> {
        let history = &incumbent.history;
        if !self.knows_all_options(incumbent) || gives_name(query) {
            return None;
        }
        let is_timed = incumbent.command().has_time_limit() || sets_time_limit(history.options());
        if is_timed && self.settings.jobs == 1 {
            return None;
        }
        let mut text = history.problem()?;
        text.extend_from_slice(query);
        let load = move || {
            let mut script = read(&text)?;
            // The client has yet to say what it wants to know of the answer.
            script.terms.solver_mode.shows_names = true;
            if !can_be_raced(&script, &script.commands) {
                return Err(Error::input(
                    "inexpressible",
                    "only the first process can answer this query",
                ));
            }
            Ok(script)
        };
        let solver = self.settings.solvers[0].clone();
        let sets_form = |option: &&[u8]| effects_of(option).contains(&Effect::FormOfModels);
        let preamble = history.preamble().filter(|option| !sets_form(option));
        let goal = Goal {
            is_pinned: true,
            preamble: Some((solver.clone(), preamble.map(Vec::from).collect())),
            ..Goal::default()
        };
        let client_solver = ClientSolver {
            solver,
            is_lead: false,
            is_timed,
            has_input: true,
            is_fresh: self.queries == 1 && !history.has_scopes(),
            weight: 1 << self.wins.min(MOST_WEIGHT_DOUBLINGS),
            head_start,
        };
        Some(Race::start(
            load,
            &self.runner,
            self.settings,
            goal,
            Some(client_solver),
        ))
    }
}

fn effects_of(command: &[u8]) -> Vec<Effect> {
    let text = text_of(command);
    settings_in(&text).map(|it| it.effect()).collect()
}

pub fn read(text: &[u8]) -> Result<Script> {
    let mut reader = Reader::new(Dialect::Lenient);
    reader.read(text)?;
    Ok(reader.script)
}
