//! What the manager puts right after passes: the logic, the status, and a word where nothing is left.

use super::Guarantee;
use crate::analysis::{Needs, Size};
use crate::script::{Answer, Command, Levels, Logic, Script};
use crate::term::{Op, Term};

/// Widens each `set-logic` by what its part of the script needs now, and did not need with the commands `before`.
pub fn widen_logics(script: &mut Script, mut before: Vec<Command>) {
    let mut needs_before = None;
    for (session, range) in script.sessions().into_iter().enumerate() {
        let is_narrow = |command: &Command| matches!(command, Command::SetLogic(name) if script.text(*name) != "ALL");
        if !script.commands[range.clone()].iter().any(is_narrow) {
            continue;
        }
        let needed = Needs::of(script, range.clone()).by_letter;
        for at in range {
            let Command::SetLogic(name) = script.commands[at] else { continue };
            let Some(declared) = Logic::from_name(script.text(name)).filter(|declared| !declared.has(needed)) else {
                continue;
            };
            let needs_before = needs_before.get_or_insert_with(|| needs_with(script, &mut before));
            let added = needed.without(needs_before.get(session).copied().unwrap_or(Logic::NONE));
            if !declared.has(added) {
                let wider = (declared | added).known_to_solvers().to_string();
                script.commands[at] = Command::SetLogic(script.terms.names.intern(&wider));
            }
        }
    }
}

/// What each session of `commands` needs, over the terms of `script`.
fn needs_with(script: &mut Script, commands: &mut Vec<Command>) -> Vec<Logic> {
    std::mem::swap(&mut script.commands, commands);
    let needed = script.sessions().into_iter().map(|range| Needs::of(script, range).by_letter).collect();
    std::mem::swap(&mut script.commands, commands);
    needed
}

pub fn adjust_statuses(script: &mut Script, guarantee: Guarantee) {
    if guarantee.keeps_answers() {
        return;
    }
    for command in &mut script.commands {
        if let Command::Status(answer) = command {
            *answer = guarantee.forward(*answer);
        }
    }
}

/// Whether the script asserts anything but `true` and `false`.
pub fn is_open(script: &Script) -> bool {
    script.assertions().any(|term| term.as_bool().is_none())
}

/// The position and answer of each query that takes no solver to answer.
pub fn decided(script: &Script) -> Vec<(usize, Answer)> {
    let (mut levels, mut answers) = (Levels::default(), Vec::new());
    // Whether anything but `true` is in force, and whether `false` is. Axioms outlast `pop` if global.
    let (mut state, mut has_axioms) = ((false, false), false);
    for (at, &command) in script.commands.iter().enumerate() {
        state = levels.follow(command, state).unwrap_or(state);
        match command {
            Command::Assert { term, .. } => state = (state.0 || term != Term::TRUE, state.1 || term == Term::FALSE),
            Command::DefineRec(_) | Command::Unknown { .. } => has_axioms = true,
            _ if command.is_query() && state.1 => answers.push((at, Answer::Unsat)),
            Command::CheckSat if !state.0 && !has_axioms => answers.push((at, Answer::Sat)),
            _ => {}
        }
    }
    answers
}

/// Says so before each query that has become trivial, since an empty problem looks like a failure.
pub fn note_decided(script: &mut Script, guarantee: Guarantee) {
    let notes =
        decided(script).into_iter().filter(|&(_, answer)| guarantee.backward(answer) == answer).map(|(at, answer)| {
            (at, Command::Comment(script.terms.names.intern(&format!("preprocessing decided this query: {answer}"))))
        });
    let mut notes: Vec<_> = notes.collect();
    notes.retain(|&(at, note)| at == 0 || script.commands[at - 1] != note);
    script.insert_all(notes);
}

/// Whether the script has no free constant, and starts with a universal quantifier.
pub fn is_universal(script: &Script) -> bool {
    let terms = &script.terms;
    let starts_universal = |(term, positive)| terms.op(term) == if positive { Op::Forall } else { Op::Exists };
    script.assertions().any(|term| starts_universal(terms.unsigned(term))) && Size::of(script).variables == 0
}
