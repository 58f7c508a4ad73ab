//! Which solver gets which version of the script, and what follows if it fails.

use std::sync::mpsc::channel;
use std::time::Instant;

use super::exchange::{is_incremental, is_one_problem, pair};
use super::plan::{Plan, in_order, is_raced, models, reports_statistics, time_limit};
use super::trust::Trust;
use super::{Fed, Scripted};
use crate::solve::answerer::Answerer;
use crate::solve::compiled::{Compiled, Models, effect_of, transform};
use crate::solve::decide::{Decider, Holding};
use crate::solve::lowering::{Lowering, Transformed};
use crate::solve::{Client, Report, Settings};
use crate::solver::Session;
use smelt_core::cancel::CancelToken;
use smelt_core::error::{Error, ErrorKind, Result};
use smelt_core::format::Source;
use smelt_core::format::smtlib::lexer::Lexer;
use smelt_core::format::smtlib::{Literals, Printer};
use smelt_core::pipeline::{Guarantee, Manager, Pipeline, Reconstruction, Runner};
use smelt_core::script::{Command, Effect, InForce, Script};

/// The script as a solver is to get it.
#[derive(Clone)]
struct Version {
    transformed: Transformed,
    holding: Holding,
}

enum Attempt {
    Over(Result<Report>),
    /// The solver has failed before the client was told anything.
    Withdrawn(Error),
}

/// Answers the commands of `script`, which was read from `source`. `is_smtlib` says whether a solver could read that.
pub fn solve(
    mut script: Script,
    source: &Source,
    is_smtlib: bool,
    runner: &Runner,
    manager: &mut Manager,
    settings: &Settings,
    client: &mut dyn Client,
) -> Result<Report> {
    let models = models(&script, settings);
    let is_raced = is_raced(&script, runner, settings, models);
    let plan = Plan {
        runner,
        is_raced,
        models,
        trust: Trust::new(settings, is_raced, &script),
        source,
        is_smtlib,
        time_limit: time_limit(&script, settings),
        started: Instant::now(),
        settings,
    };
    let mut settings = settings.clone();
    // `write` steps, and options that a pass sets for all routes, take effect where the first alternative runs to its end.
    if !runner.pipeline().changes_meanings()
        && runner.pipeline().written_formats().is_empty()
        && runner.pipeline().has_plain_alternative()
        && let Some(version) = start_of_race(script.clone(), plan)?
        && let Attempt::Over(result) = each_solver(version, &mut settings, plan, true, client)
    {
        return result;
    }

    // If the last solver has failed on the input, the passes may take away what it could not bear.
    let reconstruction = transform_in_time(&mut script, runner.pipeline(), manager, plan)?;
    let version = Version {
        transformed: Transformed {
            script,
            reconstruction,
            guarantee: manager.guarantee,
        },
        holding: Holding::Lead,
    };
    match each_solver(version, &mut settings, plan, false, client) {
        Attempt::Over(result) => result,
        Attempt::Withdrawn(error) => Err(error),
    }
}

/// Gives `version` to one solver after the other, and takes those that fail out of `settings`, except for the last.
fn each_solver(
    mut version: Version,
    settings: &mut Settings,
    plan: Plan,
    can_withdraw_last: bool,
    client: &mut dyn Client,
) -> Attempt {
    settings.solvers = in_order(&settings.solvers, &mut version.transformed.script);
    let mut started = plan.started;
    while settings.solvers.len() > 1 {
        match attempt(
            version.clone(),
            Plan {
                settings,
                started,
                ..plan
            },
            true,
            client,
        ) {
            Attempt::Withdrawn(error) => {
                client.remark(&Error::warning("solver-failed", error.message()))
            }
            over => return over,
        }
        settings.solvers.remove(0);
        started = Instant::now();
    }
    attempt(
        version,
        Plan {
            settings,
            started,
            ..plan
        },
        can_withdraw_last,
        client,
    )
}

/// The script as it is where the strategy's race starts, if an alternative of that race gives it to a solver as it is.
fn start_of_race(mut script: Script, plan: Plan) -> Result<Option<Version>> {
    let mut manager = plan.runner.manager();
    manager.alternatives = Some(Vec::new());
    let reconstruction =
        transform_in_time(&mut script, plan.runner.pipeline(), &mut manager, plan)?;
    let is_input = script.commands == reconstruction.input.0;
    let has_plain = manager
        .alternatives
        .iter()
        .flatten()
        .any(|alternative| alternative.is_plain());
    Ok(has_plain.then(|| Version {
        transformed: Transformed {
            script,
            reconstruction,
            guarantee: manager.guarantee,
        },
        holding: if is_input {
            Holding::Input
        } else {
            Holding::Start
        },
    }))
}

/// Runs the passes. If they use up the time of the first query, the script stays as it was.
fn transform_in_time(
    script: &mut Script,
    pipeline: &Pipeline,
    manager: &mut Manager,
    plan: Plan,
) -> Result<Reconstruction> {
    let Some(timeout) = plan.settings.timeout else {
        return transform(script, pipeline, manager, plan.models);
    };
    let unchanged = Reconstruction::new(script);
    let cancel = CancelToken::new();
    manager.environment.cancel = cancel.clone();
    let (done, is_done) = channel::<()>();
    let left = timeout.saturating_sub(plan.started.elapsed());
    std::thread::spawn(move || {
        _ = is_done.recv_timeout(left);
        cancel.cancel();
    });
    let result = transform(script, pipeline, manager, plan.models);
    drop(done);
    match result {
        Err(error) if error.kind() == ErrorKind::Cancelled => {
            let (commands, names) = &*unchanged.input;
            script.commands.clone_from(commands);
            script.terms.restore_names(names);
            manager.guarantee = Guarantee::Equivalent;
            manager.staged.clear();
            Ok(unchanged)
        }
        result => result,
    }
}

/// Gives `version` to the first solver of the plan. With `can_withdraw`, a failure before the first answer leaves no trace.
fn attempt(version: Version, plan: Plan, can_withdraw: bool, client: &mut dyn Client) -> Attempt {
    let Version {
        mut transformed,
        holding,
    } = version;
    let is_lowered = match transformed.lower(
        &plan.settings.solvers[0],
        plan.runner,
        plan.models != Models::Relayed,
    ) {
        Ok(Lowering::Done(notes)) => {
            notes.iter().for_each(|note| client.remark(note));
            true
        }
        // What cannot be lowered is left to the solver, which may read more than its row says.
        Ok(Lowering::Refused(reason)) => {
            client.remark(&reason.with_kind(ErrorKind::Warning));
            !transformed.is_input()
        }
        Ok(Lowering::Needless) => false,
        Err(error) => return Attempt::Over(Err(error)),
    };
    let Transformed {
        mut script,
        reconstruction,
        guarantee,
    } = transformed;
    if plan.models != Models::Relayed {
        let sets_form =
            |&command: &Command| effect_of(&script, command) == Some(Effect::FormOfModels);
        let kept: Vec<_> = script.commands.iter().map(|it| !sets_form(it)).collect();
        script.retain(&kept);
    }
    let is_incremental = is_incremental(&script.commands);
    let is_verbatim = holding == Holding::Input
        && !is_lowered
        && plan.is_smtlib
        && is_one_problem(&script.commands);
    let session = match start(plan, is_incremental) {
        Ok(session) => session,
        Err(error) if can_withdraw => return Attempt::Withdrawn(error),
        Err(error) => return Attempt::Over(Err(error)),
    };
    let mut compiled = match is_verbatim {
        true => Compiled::printed_by(Printer::verbatim(), script, reconstruction, guarantee),
        false => Compiled::new(script, reconstruction, guarantee),
    };
    let input = std::mem::take(&mut compiled.input);
    let output = std::mem::take(&mut compiled.output);
    let exchanges = pair(&compiled.lifter.reader.script, &input, &output);
    let solver = Fed {
        session,
        compiled,
        plan,
        holding,
        is_verbatim,
        can_withdraw,
        exchanges: &exchanges,
        followed: 0,
        sent: 0,
        last_query: input
            .iter()
            .rposition(|command| command.is_query())
            .unwrap_or(0),
        is_incremental,
        requests: Lexer::new(&plan.source.bytes, 0),
        written_terms: Vec::new(),
        model: None,
        literals: Literals::default(),
        input: InForce::default(),
        report: Report::default(),
        started: Some(plan.started),
        last: None,
        is_overtaken: false,
        failed_races: 0,
    };
    let decider = match input.iter().filter(|command| command.is_query()).count() {
        ..=1 => Decider::for_one_query(plan.runner.clone(), plan.settings),
        _ => Decider::for_session(plan.runner.clone(), plan.settings),
    };
    let mut answerer = Answerer::new(Scripted {
        solver,
        decider,
        winner: None,
    });
    match answer_all(&mut answerer, &input, client) {
        Ok(()) => Attempt::Over(finish(answerer.engine, client)),
        Err(error) if answerer.engine.solver.can_withdraw && error.kind() == ErrorKind::Failed => {
            Attempt::Withdrawn(error)
        }
        Err(error) => Attempt::Over(Err(error)),
    }
}

fn start(plan: Plan, is_incremental: bool) -> Result<Session> {
    let mut command = plan.settings.solvers[0].clone();
    if is_incremental {
        command = command.incremental();
    }
    if plan.models != Models::Relayed {
        command = command.with_readable_models();
    }
    let mut session = Session::start(command, false)?;
    session.restarts_after_errors = true;
    Ok(session)
}

fn answer_all(
    answerer: &mut Answerer<Scripted>,
    input: &[Command],
    client: &mut dyn Client,
) -> Result<()> {
    answerer.engine.solver.enable_models()?;
    let mut held = Held {
        client,
        replies: Some(String::new()),
    };
    for command in input.chunks(1) {
        if !answerer.engine.solver.can_withdraw {
            held.release()?;
        }
        answerer.reply_to(command, &mut held)?;
        answerer.engine.solver.can_withdraw &= held.replies.is_some();
    }
    held.release()
}

/// Passes on the statistics that some solvers write as they exit.
fn finish(engine: Scripted, client: &mut dyn Client) -> Result<Report> {
    let Scripted {
        mut solver,
        decider,
        ..
    } = engine;
    if reports_statistics(solver.command()) && solver.session.is_idle() {
        solver.session.close(b"");
        let (text, _) = solver.session.finish(solver.plan.settings.timeout)?;
        client.relay(&text)?;
    }
    Ok(Report {
        passes: decider.passes,
        ..solver.report
    })
}

/// A client whose replies are held back while another attempt could take over.
struct Held<'a> {
    client: &'a mut dyn Client,
    replies: Option<String>,
}

impl Held<'_> {
    fn release(&mut self) -> Result<()> {
        self.replies
            .take()
            .map_or(Ok(()), |replies| self.client.relay(&replies))
    }
}

impl Client for Held<'_> {
    fn relay(&mut self, text: &str) -> Result<()> {
        let Some(replies) = &mut self.replies else {
            return self.client.relay(text);
        };
        replies.push_str(text);
        Ok(())
    }

    fn remark(&mut self, problem: &Error) {
        self.client.remark(problem);
    }

    fn redirect(&mut self, channel: &str) -> Result<()> {
        self.release()?;
        self.client.redirect(channel)
    }
}
