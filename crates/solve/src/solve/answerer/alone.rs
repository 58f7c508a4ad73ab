//! Solving where no SMT solver can be given the script: none is installed, none has its theories, or it can be lowered only
//! one query at a time. That is also how one solver stands in for another.
//!
//! An `Answerer` then replies to the commands. Each query is a race without an incumbent.

use std::io::Read;

use super::Answerer;
use super::races::Races;
use crate::solve::compiled::{can_be_raced, demands, last_query_alone};
use crate::solve::decide::{Contestants, Decider, Decision, Record, Solved};
use crate::solve::lowering::{Lowering, Transformed};
use crate::solve::{Client, Report, Settings, refusal};
use crate::solver::CommandLine;
use crate::stream::Arrivals;
use smelt_core::backend::Trait;
use smelt_core::error::{Error, Result};
use smelt_core::format::Format;
use smelt_core::pipeline::{Alternative, Manager, Pipeline, Runner, Target};
use smelt_core::script::{Command, Logic, Script};
use smelt_core::term::Has;

const ADVICE: &str = "install z3 (`pip install z3-solver`, or your system's package), or name a solver with --solver";

/// How the races on one query have ended.
pub enum Verdict {
    Won(Box<Solved>),
    TimedOut,
    /// No alternative has proved anything. The error says why.
    Undecided(Error),
}

/// Whether the queries have to be raced one by one.
pub fn is_needed(script: &mut Script, runner: &Runner, settings: &Settings) -> Result<bool> {
    let solvers = &settings.solvers;
    let mut backends = solvers.iter().map(CommandLine::backend);
    if solvers.is_empty() {
        return Ok(true);
    }
    if settings.format != Format::SmtLib
        || backends.any(|backend| backend.is_none_or(|it| it.reads(script)))
    {
        return Ok(false);
    }

    // A plain pipeline may well translate the script into what the solver has.
    let used = demands(script).used.without(Logic::QUANTIFIERS);
    let needs_routes =
        runner.pipeline().has_race() && !solvers.iter().any(|solver| solver.has_theories(used));
    let can_be_raced = can_be_raced(script, &script.commands);
    let is_in_the_way =
        |command: &Command| matches!(command, Command::GetValue(_) | Command::Pop(_));
    if !script.is_incremental() && (needs_routes || !script.commands.iter().any(is_in_the_way)) {
        return Ok(needs_routes && can_be_raced);
    }
    if !can_be_raced {
        return Ok(false);
    }
    // A request or another query can stand in the way of a lowering.
    let whole = best_fit(script.clone(), runner, solvers)?;
    Ok(whole != Fit::Good
        && (needs_routes || best_fit(last_query_alone(script.clone())?, runner, solvers)? > whole))
}

/// How well a script can be lowered, from the worst to the best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    Refused,
    /// It takes quantifiers that the script did not have, so the solver may never say `sat`.
    Quantified,
    Good,
}

fn best_fit(script: Script, runner: &Runner, solvers: &[CommandLine]) -> Result<Fit> {
    let has_quantifiers = |script: &Script| {
        script
            .roots()
            .any(|root| script.terms.has(root, Has::Quantifier))
    };
    let mut best = Fit::Refused;
    for solver in solvers {
        let mut transformed = Transformed::new(script.clone());
        match transformed.lower(solver, runner, true)? {
            Lowering::Refused(_) => {}
            _ if has_quantifiers(&transformed.script) && !has_quantifiers(&script) => {
                best = Fit::Quantified
            }
            _ => return Ok(Fit::Good),
        }
    }
    Ok(best)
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

/// Answers each command as it arrives. `role` is the call of the solver that the client takes smelt for, if any.
pub fn converse_alone(
    mut arrivals: Arrivals<impl Read>,
    role: Option<&CommandLine>,
    runner: &Runner,
    settings: &Settings,
    client: &mut dyn Client,
) -> Result<Report> {
    let mut races = Races::new(Script::default(), runner, settings);
    if let Some(role) = role {
        if role.has(Trait::BlockComments) {
            arrivals.blank_block_comments();
        }
        races.play(role)?;
    }
    let mut answerer = Answerer::new(races);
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
