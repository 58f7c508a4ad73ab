//! `logic`: sets the tightest logic that solvers know.
//!
//! ```text
//! (set-logic ALL) (declare-const x Int) (assert (> (* 2 x) 3))   =>   (set-logic QF_LIA) ...
//! ```
//!
//! No assertion changes, and the new logic has every sort and operator that they use.

use smelt_core::analysis::{Advice, Asked};
use smelt_core::error::Result;
use smelt_core::pipeline::{Context, Guarantee, Pass, PassInfo};
use smelt_core::script::Command;

pub struct SetLogic;

impl Pass for SetLogic {
    fn info(&self) -> PassInfo {
        PassInfo::new(
            "logic",
            "set the tightest logic that solvers know",
            Guarantee::Equivalent,
        )
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let mut commands = context.view().commands.clone();
        let mut additions = Vec::new();
        for session in context.view().sessions() {
            let Some(start) = context.view().start_of_problem(session.clone()) else {
                continue;
            };
            let needs = context.needs(session.clone());
            let Some(logic) = Advice::of(context.view(), session.clone(), &needs).change() else {
                continue;
            };
            let command = Command::SetLogic(context.terms_mut().names.intern(&logic.to_string()));
            match context.view().set_logic_in(session) {
                Some((old, _)) => commands[old] = command,
                None => additions.push((start, command)),
            }
        }
        context.set_commands(commands)?;
        context.insert(additions)
    }
}

/// Ends a pass that has taken a theory out of the script. A script with no logic, or that other text may
/// follow, keeps what it has.
pub fn tighten(context: &mut Context<'_>) -> Result<()> {
    if context.view().logic_name().is_none() || Asked::of(context.view()).is_open_ended() {
        return Ok(());
    }
    context.complete()?;
    SetLogic.run(context)
}
