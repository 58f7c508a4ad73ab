//! What the manager puts right after passes: the logic, the status, and a word where nothing is left.

use super::Guarantee;
use super::findings::Findings;
use crate::analysis::{Needs, Size};
use crate::script::{Answer, Command, Levels, Logic, Script};
use crate::term::{Op, Term};

/// The logics that no longer fit their part of a script, after a pass.
pub struct Widening(Vec<Misfit>);

struct Misfit {
    /// Where the `set-logic` stands.
    position: usize,
    declared: Logic,
    added: Logic,
}

impl Widening {
    /// What each part of the script needs now, and did not need with the commands `before`.
    pub fn of(script: &mut Script, before: &[Command]) -> Self {
        Self::using(script, before, false, &Findings::default())
    }

    /// The same with what is known already. `fits_linear` says that a logic with sums cannot have been left.
    pub(super) fn using(
        script: &mut Script,
        before: &[Command],
        fits_linear: bool,
        findings: &Findings,
    ) -> Self {
        let mut misfits = Vec::new();
        let mut needed_before = None;
        for (session, range) in script.sessions().into_iter().enumerate() {
            let Some((position, declared)) = script.declared_logic(range.clone()) else {
                continue;
            };
            if declared == Logic::ALL || (fits_linear && declared.has(Logic::LINEAR)) {
                continue;
            }
            let needed = if range.len() == script.commands.len() {
                findings.needs(script).by_letter
            } else {
                Needs::of(script, range).by_letter
            };
            if declared.has(needed) {
                continue;
            }
            let needed_before = needed_before.get_or_insert_with(|| needs_with(script, before));
            let added = needed.without(needed_before.get(session).copied().unwrap_or(Logic::NONE));
            if !declared.has(added) {
                misfits.push(Misfit {
                    position,
                    declared,
                    added,
                });
            }
        }
        Self(misfits)
    }

    pub fn leaves_differences(&self) -> bool {
        self.0
            .iter()
            .any(|misfit| misfit.declared.is_difference() && misfit.added.has(Logic::LINEAR))
    }

    pub fn apply(self, script: &mut Script) {
        for Misfit {
            position,
            declared,
            added,
        } in self.0
        {
            let mut logic = (declared | added).known_to_solvers();
            if script.commands.iter().any(|command| command.is_recursive()) {
                logic = logic.fit_for_recursion();
            }
            let mut wider = logic.to_string();
            // cvc5 reads higher-order terms only under this prefix.
            if declared.has(Logic::HIGHER_ORDER) {
                wider.insert_str(0, "HO_");
            }
            script.commands[position] = Command::SetLogic(script.terms.names.intern(&wider));
        }
    }
}

/// What each session of `commands` needs, over the terms of `script`.
fn needs_with(script: &mut Script, commands: &[Command]) -> Vec<Logic> {
    let present = std::mem::replace(&mut script.commands, commands.to_vec());
    let needed = script
        .sessions()
        .into_iter()
        .map(|range| Needs::of(script, range).by_letter)
        .collect();
    script.commands = present;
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
