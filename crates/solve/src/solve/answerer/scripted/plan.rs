//! What is settled before a solver starts: whether queries are raced, how models come back, and which solver goes
//! first.

use std::time::{Duration, Instant};

use super::exchange::is_incremental;
use super::trust::Trust;
use crate::solve::answerer::is_answered_locally;
use crate::solve::compiled::{Models, can_be_raced, demands, effect_of};
use crate::solve::{Settings, gets_reply, needs_models};
use crate::solver::{CommandLine, ranked};
use smelt_core::format::Source;
use smelt_core::pipeline::Runner;
use smelt_core::script::{Command, Effect, Request, Script};

#[derive(Clone, Copy)]
pub struct Plan<'a> {
    pub runner: &'a Runner,
    pub is_raced: bool,
    /// When the passes started.
    pub started: Instant,
    pub models: Models,
    pub trust: Trust,
    pub source: &'a Source,
    /// Whether the source is SMT-LIB.
    pub is_smtlib: bool,
    /// The shortest of the solvers' own time limits.
    pub time_limit: Option<Duration>,
    /// The first solver of these settings gets the script.
    pub settings: &'a Settings,
}

/// The shortest time limit that the script or a flag gives a solver.
pub fn time_limit(script: &Script, settings: &Settings) -> Option<Duration> {
    let of_option = |&command: &Command| match command {
        Command::SetOption(key, value) => {
            settings.solvers[0].limit_of(script.text(key), script.text(value))
        }
        _ => None,
    };
    let of_flags = settings.solvers.iter().filter_map(CommandLine::time_limit);
    script
        .commands
        .iter()
        .filter_map(of_option)
        .chain(of_flags)
        .min()
}

/// Whether there are other alternatives, and one of them could answer in the place of the first solver.
pub fn is_raced(script: &Script, runner: &Runner, settings: &Settings, models: Models) -> bool {
    let solvers = &settings.solvers;
    (runner.pipeline().has_race() || solvers.len() > 1)
        && models != Models::Relayed
        && !solvers.iter().any(reports_statistics)
        && can_be_raced(script, &script.commands)
}

pub fn reports_statistics(solver: &CommandLine) -> bool {
    solver.has_effect(Effect::Statistics)
}

/// Chooses how models come back. They are relayed unchanged if an option sets their form, or may print them.
pub fn models(script: &Script, settings: &Settings) -> Models {
    // The form of terms matters only if some reply has one.
    let shows_terms = |command: &Command| {
        matches!(
            command,
            Command::Get(_) | Command::GetValue(_) | Command::Unknown { .. }
        )
    };
    let has_terms = script.commands.iter().any(shows_terms);
    let is_own_form =
        |effect| effect == Effect::Unknown || (effect == Effect::FormOfModels && has_terms);
    let commands = script.commands.iter();
    let mut options = commands.filter_map(|&command| effect_of(script, command));
    let has_form_flag = |solver: &CommandLine| solver.has_effect(Effect::FormOfModels) && has_terms;
    let has_own_form = options.any(is_own_form)
        || script.terms.solver_mode.shows_models
        || settings.solvers.iter().any(has_form_flag);
    if has_own_form && !settings.validate {
        Models::Relayed
    } else if needs_models(script, settings) {
        Models::Lifted
    } else {
        Models::Unwanted
    }
}

/// Orders the solvers for `script`. Solvers differ in their options, their requests, and what they accept after a first
/// query. So only a plain script goes to the best solver first, and any other follows the user's order.
pub fn in_order(solvers: &[CommandLine], script: &mut Script) -> Vec<CommandLine> {
    if solvers.len() == 1 {
        return solvers.into();
    }
    let is_plain = script.commands.iter().all(|&command| match command {
        Command::Get(Request::Model) | Command::CheckSat => true,
        Command::SetOption(key, _) if script.text(key) == ":produce-models" => true,
        Command::SetOption(..) => is_answered_locally(script, command),
        _ => is_answered_locally(script, command) || !gets_reply(command),
    });
    let demands = demands(script);
    let mut order = ranked(solvers, demands);
    if !is_plain || script.changes_meanings() || is_incremental(&script.commands) {
        order.sort_by_key(|solver| solvers.iter().position(|given| given == solver));
    }
    let unsuited: Vec<_> = solvers
        .iter()
        .filter(|solver| !order.contains(solver))
        .cloned()
        .collect();
    order.extend(unsuited);
    order
}
