//! What the manager puts right after passes: the status, and a word where nothing is left.

use super::Guarantee;
use crate::analysis::Size;
use crate::script::{Answer, Command, Levels, Script};
use crate::term::{Op, Term};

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

/// What the assertions in force amount to, at a glance.
#[derive(Clone, Copy, Default)]
struct Asserted {
    anything: bool,
    falsehood: bool,
}

/// The position and answer of each query that takes no solver to answer.
pub fn decided(script: &Script) -> Vec<(usize, Answer)> {
    let mut answers = Vec::new();
    let mut levels = Levels::default();
    let mut asserted = Asserted::default();
    // A recursive definition is an axiom, which outlasts `pop` if it is global.
    let mut has_axioms = false;
    for (position, &command) in script.commands.iter().enumerate() {
        asserted = levels.follow(command, asserted).unwrap_or(asserted);
        match command {
            Command::Assert { term, .. } => {
                asserted.anything |= term != Term::TRUE;
                asserted.falsehood |= term == Term::FALSE;
            }
            Command::Unknown { .. } => break,
            Command::DefineRec(_) => has_axioms = true,
            Command::Define(definition) => has_axioms |= script.terms.is_axiom(definition),
            _ if command.is_query() && asserted.falsehood => {
                answers.push((position, Answer::Unsat))
            }
            Command::CheckSat if !asserted.anything && !has_axioms => {
                answers.push((position, Answer::Sat))
            }
            _ => {}
        }
    }
    answers
}

/// Says so before each query that has become trivial, since an empty problem looks like a failure.
pub fn note_decided(script: &mut Script, guarantee: Guarantee) {
    let mut notes = Vec::new();
    for (position, answer) in decided(script) {
        let text = format!("preprocessing decided this query: {answer}");
        let note = Command::Comment(script.terms.names.intern(&text));
        let is_noted = position > 0 && script.commands[position - 1] == note;
        if guarantee.backward(answer) == answer && !is_noted {
            notes.push((position, note));
        }
    }
    script.insert_all(notes);
}

/// Whether the script has no free constant, and starts with a universal quantifier.
pub fn is_universal(script: &Script) -> bool {
    let terms = &script.terms;
    let starts_universal =
        |(term, positive)| terms.op(term) == if positive { Op::Forall } else { Op::Exists };
    script
        .assertions()
        .any(|term| starts_universal(terms.unsigned(term)))
        && Size::of(script).variables == 0
}
