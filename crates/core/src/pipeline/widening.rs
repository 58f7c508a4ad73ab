//! Keeps `set-logic` true of what passes have made. A solver that refuses an assertion goes on without it, and says `sat`.
//!
//! Many scripts are a little outside their logic, in ways that their solvers let pass. What the input has of that is no
//! reason to change its logic. Anything new is, even if the input needed the same feature for something else.

use std::ops::Range;
use std::rc::Rc;

use super::findings::Findings;
use crate::analysis::Needs;
use crate::script::{Command, Logic, Script};
use crate::term::{SymbolKind, Term, Walk};

/// The logics that no longer fit their part of a script.
pub struct Widening(Vec<Misfit>);

struct Misfit {
    /// Where the `set-logic` stands.
    position: usize,
    declared: Logic,
    added: Logic,
    /// Whether every solver for the logic could read this part before.
    was_inside: bool,
}

/// What a session needs, and the logic that it declares.
struct Fit {
    needs: Rc<Needs>,
    declared: Logic,
}

impl Fit {
    /// The features that the session needs, and that its logic lacks.
    fn lacking(&self) -> Logic {
        self.needs.by_letter.without(self.declared)
    }

    fn is_inside(&self) -> bool {
        self.lacking() == Logic::NONE && self.needs.departures.is_empty()
    }

    fn departs_from_differences(&self) -> bool {
        let mut departures = self.needs.departures.values();
        departures.any(|features| features.has(Logic::LINEAR))
    }

    /// The features that the logic must gain for the terms that are outside it now, and were not `before`.
    fn added_since(&self, before: &Self) -> Logic {
        let mut added = self.lacking().without(before.lacking());
        for (departure, &features) in &self.needs.departures {
            if !before.needs.departures.contains_key(departure) {
                added |= features;
            }
        }
        added
    }
}

impl Widening {
    /// What each part of the script needs now, and did not need with the commands `before`.
    pub fn of(script: &mut Script, before: &[Command]) -> Self {
        Self::using(script, before, &Findings::default())
    }

    /// Works as [`Self::of`] does, and takes the analyses that `findings` has cached.
    pub(super) fn using(script: &mut Script, before: &[Command], findings: &Findings) -> Self {
        let mut misfits = Vec::new();
        let mut earlier_fits = None;
        let sessions = script.sessions();
        for (number, range) in sessions.iter().cloned().enumerate() {
            let Some((position, declared)) = script.declared_logic(range.clone()) else {
                continue;
            };
            if declared == Logic::ALL {
                continue;
            }
            let needs = if sessions.len() == 1 {
                findings.needs(script)
            } else {
                Rc::new(Needs::of(script, range.clone()))
            };
            let fit = Fit { needs, declared };
            if fit.is_inside() {
                continue;
            }
            let earlier_fits = earlier_fits.get_or_insert_with(|| fits_with(script, before));
            // A pass that drops sessions keeps the last.
            let dropped = earlier_fits.len().saturating_sub(sessions.len());
            let earlier = earlier_fits.get(number + dropped);
            let mut added = earlier.map_or(fit.lacking(), |earlier| fit.added_since(earlier));
            // Whether a solver takes what is no difference depends on all around it. Yices may simplify it away,
            // and takes `QF_UFIDL` without a function for `QF_IDL`, where it lets less pass.
            if declared.is_difference()
                && script.commands != before
                && (fit.departs_from_differences() || has_lost_functions(script, range, before))
            {
                added |= Logic::LINEAR;
            }
            if added != Logic::NONE {
                misfits.push(Misfit {
                    position,
                    declared,
                    added,
                    was_inside: earlier.is_none_or(|earlier| earlier.needs.departures.is_empty()),
                });
            }
        }
        Self(misfits)
    }

    /// Whether a part that solvers took for difference logic would stop being that.
    pub fn leaves_differences(&self) -> bool {
        self.0.iter().any(|misfit| {
            misfit.was_inside && misfit.declared.is_difference() && misfit.added.has(Logic::LINEAR)
        })
    }

    pub fn apply(self, script: &mut Script) {
        for misfit in self.0 {
            let mut logic = (misfit.declared | misfit.added).known_to_solvers();
            if script.commands.iter().any(|command| command.is_recursive()) {
                logic = logic.fit_for_recursion();
            }
            let mut wider = logic.to_string();
            // cvc5 reads higher-order terms only under this prefix.
            if misfit.declared.has(Logic::HIGHER_ORDER) {
                wider.insert_str(0, "HO_");
            }
            script.commands[misfit.position] = Command::SetLogic(script.terms.names.intern(&wider));
        }
    }
}

/// Whether the commands `before` applied a declared function, and no assertion of `session` does.
fn has_lost_functions(script: &Script, session: Range<usize>, before: &[Command]) -> bool {
    let terms = &script.terms;
    let is_application = |&term: &Term| {
        terms.applied(term, SymbolKind::Declared).is_some() && !terms.args(term).is_empty()
    };
    let has_application = |commands: &[Command], root_of: fn(Command) -> Option<Term>| {
        let mut walk = Walk::default();
        let mut roots = commands.iter().copied().filter_map(root_of);
        roots.any(|root| walk.reach(terms, root).iter().any(is_application))
    };
    !has_application(&script.commands[session], Command::asserted)
        && has_application(before, Command::root)
}

/// How each session of `commands` fits its logic, over the terms of `script`.
fn fits_with(script: &mut Script, commands: &[Command]) -> Vec<Fit> {
    let present = std::mem::replace(&mut script.commands, commands.to_vec());
    let mut fits = Vec::new();
    for range in script.sessions() {
        let declared = script.declared_logic(range.clone());
        fits.push(Fit {
            declared: declared.map_or(Logic::ALL, |(_, logic)| logic),
            needs: Rc::new(Needs::of(script, range)),
        });
    }
    script.commands = present;
    fits
}
