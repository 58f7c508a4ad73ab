//! Solving where no SMT solver can be given the script: none is installed, or none has its theories.
//!
//! smelt then answers each command itself. Each query is a race without an incumbent.

use std::io::Read;
use std::time::Instant;

use super::compiled::{Problem, can_be_raced, demands};
use super::model::values_text;
use super::race::{End, Entry, Finish, Goal, Race, Record, Winner};
use super::validate::validate;
use super::{Client, Report, Settings, channel, gets_reply, refusal};
use crate::error::{Error, ErrorKind, Result};
use crate::format::Format;
use crate::format::smtlib::{Dialect, Reader};
use crate::pipeline::{Alternative, Manager, Pipeline, Runner, Target};
use crate::script::{Answer, Command, Logic, Request, Script};
use crate::solver::CommandLine;
use crate::term::Term;
use crate::tools::stream::Arrivals;

const ADVICE: &str = "install z3 (`pip install z3-solver`, or your system's package), or name a solver with --solver";

/// How the races on one query have ended.
pub enum Decision {
    Won(Box<Winner>),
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

/// Races the runner's pipeline on the last query of `script`. If that proves nothing and there is no SMT solver,
/// its lead goes to the SAT solver, whatever the strategy thinks of that.
pub fn decide(
    script: &Script,
    runner: &Runner,
    settings: &Settings,
    entries: &mut Vec<Entry>,
) -> Result<Decision> {
    if !can_be_raced(script, &script.commands) {
        let message = "objectives, labels, unknown commands and options that change meanings need a solver that has the whole script";
        return Ok(Decision::Undecided(
            Error::warning("undecided", message).with_hint(ADVICE),
        ));
    }
    let mut strategies = vec![runner.clone()];
    if settings.solvers.is_empty() {
        let nothing = Alternative::new("input", Target::Best, 1, Pipeline::default());
        let bits = Alternative::new("bits", Target::Sat, 1, runner.pipeline().as_pipe());
        strategies.push(runner.with_pipeline(Pipeline::race(nothing, vec![bits])));
    }
    let deadline = settings
        .timeout
        .and_then(|time| Instant::now().checked_add(time));
    let mut failure = None;
    for strategy in &strategies {
        let input = script.clone();
        let mut race = Race::start(|| Ok(input), strategy, settings, Goal::default(), None);
        let finish = race.run(None, deadline)?;
        failure = failure.or(race.failure.take());
        entries.append(&mut race.finish(End::Stopped));
        match finish {
            Finish::Won(winner) => return Ok(Decision::Won(winner)),
            Finish::TimedOut => return Ok(Decision::TimedOut),
            Finish::Exhausted | Finish::Incumbent(_) => {}
        }
    }
    Ok(Decision::Undecided(failure.unwrap_or_else(|| {
        Error::warning(
            "undecided",
            "neither the embedded SAT solver nor a solver at hand decides this query",
        )
        .with_hint(ADVICE)
    })))
}

pub fn solve(
    mut script: Script,
    runner: &Runner,
    settings: &Settings,
    client: &mut dyn Client,
) -> Result<Report> {
    let mut answerer = Answerer::new(runner, settings, client);
    for command in std::mem::take(&mut script.commands) {
        answerer.command(&mut script, command)?;
    }
    Ok(answerer.report)
}

/// Answers each command as it arrives.
pub fn converse_alone(
    mut arrivals: Arrivals<impl Read>,
    runner: &Runner,
    settings: &Settings,
    client: &mut dyn Client,
) -> Result<Report> {
    let mut answerer = Answerer::new(runner, settings, client);
    let mut reader = Reader::new(Dialect::Lenient);
    let mut manager = Manager::default();
    while arrivals.wait()? {
        let commands = match arrivals.take(&mut reader, &mut manager, &Pipeline::default()) {
            Ok(arrival) => arrival.input,
            Err(error) => {
                answerer.report.has_faults = true;
                answerer.client.reply(&refusal(&error.to_string()))?;
                continue;
            }
        };
        for &command in &commands {
            answerer.command(&mut reader.script, command)?;
        }
        if commands.contains(&Command::Exit) {
            break;
        }
    }
    Ok(answerer.report)
}

struct Answerer<'a> {
    runner: &'a Runner,
    settings: &'a Settings,
    client: &'a mut dyn Client,
    /// All so far.
    commands: Vec<Command>,
    /// The reply to `get-model`, if the last query has one.
    model: Option<String>,
    /// The values that the model lacks, to be reported when it is asked for.
    gaps: Vec<Error>,
    prints_success: bool,
    report: Report,
}

impl<'a> Answerer<'a> {
    fn new(runner: &'a Runner, settings: &'a Settings, client: &'a mut dyn Client) -> Self {
        Self {
            runner,
            settings,
            client,
            commands: Vec::new(),
            model: None,
            gaps: Vec::new(),
            prints_success: false,
            report: Report::default(),
        }
    }

    /// `script` has the terms of `command`.
    fn command(&mut self, script: &mut Script, command: Command) -> Result<()> {
        self.commands.push(command);
        self.prints_success = script.print_success(command).unwrap_or(self.prints_success);
        if matches!(
            command,
            Command::Assert { .. }
                | Command::Push(_)
                | Command::Pop(_)
                | Command::Reset
                | Command::ResetAssertions
        ) {
            self.model = None;
        }
        if let Command::SetOption(key, value) = command
            && script.text(key) == ":regular-output-channel"
        {
            self.client.redirect(&channel(script.text(value)))?;
        }
        let reply = match (command, self.model.clone()) {
            (Command::Label(_) | Command::Comment(_), _) => return Ok(()),
            _ if command.is_query() => self.answer(script)?.to_string(),
            (Command::Get(Request::Model), Some(model)) => {
                for gap in &self.gaps {
                    self.client.remark(gap);
                }
                model
            }
            (Command::GetValue(list), Some(model)) => self.values(script, &model, list)?,
            (Command::Get(Request::Model) | Command::GetValue(_), None) => {
                refusal("there is no model")
            }
            _ => match script.echoed(command) {
                Some(text) => text.into(),
                None if gets_reply(command) => "unsupported".into(),
                None if self.prints_success => "success".into(),
                None => return Ok(()),
            },
        };
        self.prints_success &= command != Command::Reset;
        self.client.reply(&reply)
    }

    fn so_far(&self, script: &Script) -> Script {
        Script {
            terms: script.terms.clone(),
            commands: self.commands.clone(),
        }
    }

    fn answer(&mut self, script: &Script) -> Result<Answer> {
        self.model = None;
        let mut alternatives = Vec::new();
        let answer = match decide(
            &self.so_far(script),
            self.runner,
            self.settings,
            &mut alternatives,
        )? {
            Decision::Won(mut winner) => {
                self.keep_model(&mut winner)?;
                winner.answer
            }
            Decision::TimedOut => {
                self.report
                    .failure
                    .get_or_insert(Error::limit("the query ran out of time"));
                Answer::Unknown
            }
            Decision::Undecided(why)
                if why.kind() == ErrorKind::Warning && self.settings.solvers.is_empty() =>
            {
                self.client.remark(&why);
                Answer::Unknown
            }
            Decision::Undecided(why) => {
                self.report
                    .failure
                    .get_or_insert(why.with_kind(ErrorKind::Failed));
                Answer::Unknown
            }
        };
        let query = self.report.records.len() + 1;
        self.report.records.push(Record {
            query,
            answer,
            alternatives,
        });
        Ok(answer)
    }

    fn keep_model(&mut self, winner: &mut Winner) -> Result<()> {
        let Some(model) = &mut winner.model else {
            return Ok(());
        };
        let Problem {
            compiled,
            in_force,
            query,
            ..
        } = &mut winner.problem;
        if self.settings.validate {
            validate(&mut compiled.lifter, model, in_force, *query)?.report(self.client);
        }
        let values = compiled.lifter.values(model, in_force)?;
        let gaps = compiled.lifter.explain_gaps(&values);
        self.gaps = Vec::from_iter(gaps.map(|gaps| Error::warning("incomplete-model", gaps)));
        self.model = Some(compiled.lifter.model_text(&values));
        Ok(())
    }

    /// The terms of `list` may be newer than the winner's store, so the model is read into the present one.
    fn values(&self, script: &Script, model: &str, list: Term) -> Result<String> {
        let mut present = self.so_far(script);
        present.commands.push(Command::CheckSat);
        let mut problem = Problem::of(present, &Pipeline::default(), &mut Manager::default())?;
        let lifter = &mut problem.compiled.lifter;
        let mut lifted = lifter.lift(model, &problem.in_force)?;
        values_text(lifter, &mut lifted, list)
    }
}
