//! Solving where no SMT solver can be given the script: none is installed, or none has its theories.
//!
//! An `Answerer` then replies to the commands. Each query is a race without an incumbent.

use std::io::Read;

use super::{Answerer, Engine};
use crate::solve::compiled::{can_be_raced, demands};
use crate::solve::decide::{Contestants, Decider, Decision, Record, Solved};
use crate::solve::model::Valuation;
use crate::solve::{Client, Report, Settings, refusal};
use crate::solver::CommandLine;
use crate::stream::Arrivals;
use smelt_core::error::{Error, ErrorKind, Result};
use smelt_core::format::Format;
use smelt_core::format::smtlib::{Dialect, Reader};
use smelt_core::pipeline::{Alternative, Manager, Pipeline, Runner, Target};
use smelt_core::script::{Answer, Command, Logic, Script};
use smelt_core::term::Term;

const ADVICE: &str = "install z3 (`pip install z3-solver`, or your system's package), or name a solver with --solver";

/// How the races on one query have ended.
pub enum Verdict {
    Won(Box<Solved>),
    TimedOut,
    /// No alternative has proved anything. The error says why.
    Undecided(Error),
}

pub fn is_needed(script: &mut Script, runner: &Runner, settings: &Settings) -> bool {
    if settings.solvers.is_empty() {
        return true;
    }
    let have_all = |used| {
        settings
            .solvers
            .iter()
            .any(|solver: &CommandLine| solver.has_theories(used))
    };
    // A plain pipeline may well translate the script into what the solver has.
    settings.format == Format::SmtLib
        && runner.pipeline().has_race()
        && !have_all(Logic::ALL)
        && !have_all(demands(script).used)
}

/// Races the runner's pipeline on the last query of `commands`, whose terms `script` has. If that proves nothing and
/// there is no SMT solver, the result of the first alternative goes to the SAT solver, even if the strategy would not.
pub fn race(
    script: &Script,
    commands: &[Command],
    runner: &Runner,
    settings: &Settings,
    record: &mut Record,
) -> Result<Verdict> {
    if !can_be_raced(script, commands) {
        let message = "objectives, labels, unknown commands and options that change meanings need a solver that has the whole script";
        return Ok(Verdict::Undecided(
            Error::warning("undecided", message).with_hint(ADVICE),
        ));
    }
    let mut strategies = vec![runner.clone()];
    if settings.solvers.is_empty() {
        let nothing = Alternative::new("input", Target::Best, 1, Pipeline::default());
        let bits = Alternative::new("bits", Target::Sat, 1, runner.pipeline().as_pipe());
        strategies.push(runner.with_pipeline(Pipeline::race(nothing, vec![bits])));
    }
    let deadline = settings.deadline();
    let mut failure = None;
    for strategy in strategies {
        let input = Script {
            terms: script.terms.clone(),
            commands: commands.to_vec(),
        };
        let routes = Contestants::Routes(Box::new(|| Ok(input)));
        let (decision, part) =
            Decider::for_one_query(strategy, settings).decide(routes, deadline)?;
        record.append(part);
        match decision {
            Decision::Won(winner) => return Ok(Verdict::Won(winner.into_solved())),
            Decision::TimedOut => return Ok(Verdict::TimedOut),
            Decision::Undecided(error) => failure = failure.or(error),
            Decision::Incumbent => {}
        }
    }
    Ok(Verdict::Undecided(failure.unwrap_or_else(|| {
        let message = if smelt_core::toolkit::sat::IS_LINKED {
            "neither the embedded SAT solver nor a solver at hand decides this query"
        } else {
            "no solver at hand decides this query, and smelt was built without its feature `cadical`"
        };
        Error::warning("undecided", message).with_hint(ADVICE)
    })))
}

pub fn solve(
    mut script: Script,
    runner: &Runner,
    settings: &Settings,
    client: &mut dyn Client,
) -> Result<Report> {
    let commands = std::mem::take(&mut script.commands);
    let mut answerer = Answerer::new(Races::new(script, runner, settings));
    answerer.reply_to(&commands, client)?;
    Ok(answerer.engine.report)
}

/// Answers each command as it arrives.
pub fn converse_alone(
    mut arrivals: Arrivals<impl Read>,
    runner: &Runner,
    settings: &Settings,
    client: &mut dyn Client,
) -> Result<Report> {
    let mut answerer = Answerer::new(Races::new(Script::default(), runner, settings));
    let mut manager = Manager::default();
    while arrivals.wait()? {
        let reader = &mut answerer.engine.reader;
        let commands = match arrivals.take(reader, &mut manager, &Pipeline::default()) {
            Ok(arrival) => arrival.input,
            Err(error) => {
                answerer.engine.report.has_faults = true;
                client.reply(&refusal(&error.to_string()))?;
                continue;
            }
        };
        answerer.reply_to(&commands, client)?;
        if commands.contains(&Command::Exit) {
            break;
        }
    }
    Ok(answerer.engine.report)
}

/// Decides each query by a race.
struct Races<'a> {
    runner: &'a Runner,
    settings: &'a Settings,
    /// The reader holds the terms. In a conversation, it also reads the commands.
    reader: Reader,
    /// The commands that the client has sent so far.
    commands: Vec<Command>,
    /// The winner of the race on the last query.
    winner: Option<Box<Solved>>,
    /// The winner's model, which is kept from one `get-value` to the next.
    valuation: Option<Valuation>,
    report: Report,
}

impl<'a> Races<'a> {
    fn new(script: Script, runner: &'a Runner, settings: &'a Settings) -> Self {
        Self {
            runner,
            settings,
            reader: Reader::over(script, Dialect::Lenient),
            commands: Vec::new(),
            winner: None,
            valuation: None,
            report: Report::default(),
        }
    }

    /// Keeps the winner, or reports why there is none. Returns the answer for the client.
    fn settle(&mut self, verdict: Verdict, client: &mut dyn Client) -> Answer {
        let failure = match verdict {
            Verdict::Won(mut winner) => {
                winner.conclude(self.settings, client);
                return self.winner.insert(winner).answer;
            }
            Verdict::Undecided(why)
                if why.kind() == ErrorKind::Warning && self.settings.solvers.is_empty() =>
            {
                client.remark(&why);
                return Answer::Unknown;
            }
            Verdict::Undecided(why) => why.with_kind(ErrorKind::Failed),
            Verdict::TimedOut => Error::limit("the query ran out of time"),
        };
        self.report.failure.get_or_insert(failure);
        Answer::Unknown
    }
}

impl Engine for Races<'_> {
    fn script(&self) -> &Script {
        &self.reader.script
    }

    fn follow(&mut self, command: Command, _: &mut dyn Client) -> Result<Option<String>> {
        if !matches!(command, Command::GetValue(_)) {
            self.valuation = None;
        }
        self.commands.push(command);
        Ok(None)
    }

    fn answer(&mut self, _: Command, client: &mut dyn Client) -> Result<(Answer, String)> {
        self.winner = None;
        self.valuation = None;
        let mut record = Record::new(self.report.records.len() + 1);
        let verdict = race(
            self.script(),
            &self.commands,
            self.runner,
            self.settings,
            &mut record,
        )?;
        let answer = self.settle(verdict, client);
        self.report.records.push(record);
        Ok((answer, answer.to_string()))
    }

    fn model(&mut self, client: &mut dyn Client) -> Result<String> {
        let winner = self.winner.as_mut().expect("`sat` comes from a winner");
        winner.model_text(None, client)
    }

    /// The terms of `list` may be newer than the winner's store, so the model is read into a copy of the present one.
    fn values(&mut self, list: Term, client: &mut dyn Client) -> Result<String> {
        let valuation = match self.valuation.take() {
            Some(valuation) if valuation.knows(list) => valuation,
            _ => Valuation::new(
                &self.model(client)?,
                self.script().terms.clone(),
                &self.commands,
            )?,
        };
        self.valuation.insert(valuation).text(list)
    }
}
