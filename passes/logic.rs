//! `logic`: sets the tightest logic that solvers know.
//!
//! ```text
//! (set-logic ALL) (declare-const x Int) (assert (> (* 2 x) 3))   =>   (set-logic QF_LIA) ...
//! ```
//!
//! No assertion changes, and the new logic has every sort and operator that they use.

use std::ops::Range;

use crate::analysis::Asked;
use crate::error::Result;
use crate::pipeline::{Context, Guarantee, Pass, PassInfo};
use crate::script::{Command, Logic, Script};
use crate::term::Has;

pub struct SetLogic;

impl Pass for SetLogic {
    fn info(&self) -> PassInfo {
        PassInfo::new(
            "logic",
            "set the tightest logic that solvers know",
            Guarantee::Equivalent,
        )
        .keeping_logic()
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let mut commands = context.view().commands.clone();
        let mut additions = Vec::new();
        for session in context.view().sessions() {
            let Some(start) = start_of_problem(context.view(), session.clone()) else {
                continue;
            };
            let declared = context.view().declared_logic(session.clone());
            let Some(logic) =
                better_logic(context, session.clone(), declared.map(|(_, logic)| logic))
            else {
                continue;
            };
            let command = Command::SetLogic(context.terms_mut().names.intern(&logic.to_string()));
            match commands[session]
                .iter_mut()
                .find(|command| matches!(command, Command::SetLogic(_)))
            {
                Some(old) => *old = command,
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

/// Where a `set-logic` has to stand. `None` if the session is empty, or must keep what it has.
fn start_of_problem(script: &Script, mut session: Range<usize>) -> Option<usize> {
    let fixes_logic = |&command: &Command| match command {
        // HORN selects a solver, not a language.
        Command::SetLogic(name) => script.text(name) == "HORN",
        // What it needs cannot be known.
        Command::Unknown { .. } => true,
        // It speaks of every sort that the logic has.
        Command::Assert { term, .. } => {
            script.terms.has(term, Has::Parameter) && script.logic_name().is_some()
        }
        _ => false,
    };
    if script.terms.notation.has_lists || script.commands[session.clone()].iter().any(fixes_logic) {
        return None;
    }
    use Command::*;
    let is_setting = |command| {
        matches!(
            command,
            SetOption(..) | SetInfo(..) | Status(_) | Inert(_) | Comment(_)
        )
    };
    let start = session.find(|&position| !is_setting(script.commands[position]))?;
    Some(start).filter(|&start| !matches!(script.commands[start], Reset | Exit))
}

/// `None` if the declared logic fits, and no tighter one has a name that solvers know.
fn better_logic(
    context: &mut Context<'_>,
    session: Range<usize>,
    declared: Option<Logic>,
) -> Option<Logic> {
    let is_recursive = context.view().commands[session.clone()]
        .iter()
        .any(|command| matches!(command, Command::DefineRec(_)));
    let needs = context.needs(session);
    // z3 refuses calls of recursive functions under the names of non-linear logics.
    if is_recursive && needs.by_letter.has(Logic::NONLINEAR) {
        let fits = declared.is_some_and(|declared| {
            needs.missing_from(declared) == Logic::NONE && !needs.outgrows(declared)
        });
        return if fits { None } else { Some(Logic::ALL) };
    }
    let Some(declared) = declared else {
        return Some(needs.by_letter.known_to_solvers());
    };
    // Where solvers took the declared logic for this script, its wording needs no more than that.
    let known = (needs.logic | (needs.by_letter & declared)).known_to_solvers();
    let fits = needs.missing_from(declared) == Logic::NONE && !needs.outgrows(declared);
    // Solvers let bit-vectors pass under a logic of floats, but those without floats do not know its name.
    let has_lost_floats = declared.has(Logic::FLOATS) && !known.has(Logic::FLOATS);
    if fits && !has_lost_floats && (known == declared || !declared.has(known)) {
        return None;
    }
    Some(known)
}
