//! Which logic a script should declare.
//!
//! The pass `logic`, `smelt logic`, `check --strict`, `audit` and `audit --fix` all ask here, so they agree. The
//! advice holds for the script as it is written: `(= (+ x (* (- 1) y)) 1)` means a difference, but solvers refuse
//! it under `QF_IDL`. A declared logic that fits is only ever replaced by one that is strictly tighter.

use std::ops::Range;

use super::Needs;
use crate::script::{Command, Logic, Script};
use crate::term::Has;

/// What to do about the `set-logic` of one session.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Advice {
    /// The logic is to stay as it is.
    Keep,
    /// The declared logic fits, and so does this tighter one.
    Tighten(Logic),
    /// No known logic is declared, or the script does not fit it.
    Set(Logic),
}

impl Advice {
    /// The advice for the commands in `session`, which have these `needs`.
    pub fn of(script: &Script, session: Range<usize>, needs: &Needs) -> Self {
        let commands = &script.commands[session.clone()];
        let is_fixed = commands.iter().any(|&command| fixes_logic(script, command));
        if is_fixed || script.terms.notation.has_lists {
            return Self::Keep;
        }
        let is_recursive = commands.iter().any(|command| command.is_recursive());
        let with_name = |features: Logic| {
            let known = features.known_to_solvers();
            if is_recursive {
                known.fit_for_recursion()
            } else {
                known
            }
        };
        let Some((_, declared)) = script.declared_logic(session) else {
            return Self::Set(with_name(needs.by_letter));
        };
        // Solvers took the declared logic for this wording, so the wording needs no more than that.
        let written = needs.logic | (needs.by_letter & declared);
        if needs.outgrows(declared) {
            let lacks_arithmetic = !declared.has(Logic::LINEAR);
            let wider = if lacks_arithmetic {
                needs.by_letter
            } else {
                written
            };
            return Self::Set(with_name(wider));
        }
        // The tightest may have no name within the declared logic: a script of Booleans under `LIA` would get `QF_UF`.
        let less_quantifiers = declared.without(Logic::QUANTIFIERS) | written;
        for tighter in [written, less_quantifiers].map(with_name) {
            let allowed = tighter.as_named();
            // Solvers let bit-vectors pass under a logic of floats, but those without floats do not know its name.
            let drops_floats = declared.has(Logic::FLOATS) && !allowed.has(Logic::FLOATS);
            if drops_floats || (allowed != declared && declared.has(allowed)) {
                return Self::Tighten(tighter);
            }
        }
        Self::Keep
    }

    /// The logic to declare, if that is a change.
    pub fn change(self) -> Option<Logic> {
        match self {
            Self::Keep => None,
            Self::Tighten(logic) | Self::Set(logic) => Some(logic),
        }
    }

    /// The name of one logic for the whole script, once the advice for its `sessions` is followed.
    pub fn name_for_all(script: &Script, sessions: &[Session]) -> String {
        let mut names = Vec::new();
        for Session {
            commands, advice, ..
        } in sessions
        {
            if script.start_of_problem(commands.clone()).is_none() {
                continue;
            }
            names.push(
                match (advice.change(), script.set_logic_in(commands.clone())) {
                    (Some(logic), _) => logic.to_string(),
                    (None, Some((_, name))) => name.into(),
                    (None, None) => Logic::ALL.to_string(),
                },
            );
        }
        names.dedup();
        if let [only] = &names[..] {
            return only.clone();
        }
        let mut all = Logic::NONE;
        for name in names {
            all |= Logic::from_name(&name).unwrap_or(Logic::ALL);
        }
        all.known_to_solvers().to_string()
    }
}

/// The commands up to a `reset`, which have a logic of their own.
pub struct Session {
    /// The positions of its commands.
    pub commands: Range<usize>,
    /// What these need.
    pub needs: Needs,
    /// What its `set-logic` should say.
    pub advice: Advice,
}

impl Session {
    /// The sessions of `script`, in order.
    pub fn all_of(script: &mut Script) -> Vec<Self> {
        let mut sessions = Vec::new();
        for commands in script.sessions() {
            let needs = Needs::of(script, commands.clone());
            let advice = Advice::of(script, commands.clone(), &needs);
            sessions.push(Self {
                commands,
                needs,
                advice,
            });
        }
        sessions
    }
}

fn fixes_logic(script: &Script, command: Command) -> bool {
    match command {
        // HORN selects a solver, not a language.
        Command::SetLogic(name) => script.text(name) == "HORN",
        // What it needs cannot be known.
        Command::Unknown { .. } => true,
        // It speaks of every sort that the logic has.
        Command::Assert { term, .. } => {
            script.terms.has(term, Has::Parameter) && script.logic_name().is_some()
        }
        _ => false,
    }
}
