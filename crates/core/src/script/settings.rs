//! What a solver's option does that a user of smelt could notice.
//!
//! An option may come from `set-option`, from the solver's command line or from a pass, and each tool asks here.
//! The table of solvers names what is known. Any other option may make the solver print anything.

use super::Command;
use crate::backend::{self, Backend, Trait, Words};
use crate::term::{SolverMode, Terms};

/// The reason that smelt gives when it refuses work that would rest on the standard's meanings.
#[doc(hidden)]
pub const OTHER_MEANINGS: &str = "an option gives operators other meanings than the standard's";

/// What is known of an option at some value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// The option steers the search, sets a limit, or has a part in the dialogue that smelt follows.
    Harmless,
    /// The option lets the client ask for cores, proofs or assignments, which speak of named terms.
    EnablesNames,
    /// Models are written in a form that smelt may not read.
    FormOfModels,
    /// The solver prints statistics as it exits.
    Statistics,
    /// Operators get other meanings than the standard's, on which the passes rely.
    ChangesMeanings,
    /// The solver may print anything, such as a model or a core after each answer.
    Unknown,
}

/// An option that a row lists only by its start also writes something if its name contains one of these words.
const WRITING: &str = "dump print display trace log file profile console proof drat report stats .out prefix rep-freq";

/// An option with its value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Setting {
    /// The name in lower case, with `-` for `_`, and without a colon or dashes before it.
    pub name: String,
    /// The value in lower case, without quotes or bars around it.
    pub value: String,
}

impl Setting {
    /// A setting with its spelling normalised, since z3 takes names in any case and with `_` for `-`.
    pub fn new(name: &str, value: &str) -> Self {
        let name = name.trim_start_matches([':', '-']).to_ascii_lowercase();
        Self {
            name: name.replace('_', "-"),
            value: value.trim_matches(['"', '|']).to_ascii_lowercase(),
        }
    }

    /// What `command` sets, if it is a `set-option`.
    pub fn of(terms: &Terms, command: Command) -> Option<Self> {
        let Command::SetOption(key, value) = command else {
            return None;
        };
        Some(Self::new(terms.names.text(key), terms.names.text(value)))
    }

    /// Whether it lets the client ask for unsat cores.
    pub fn turns_on_cores(&self) -> bool {
        self.name == "produce-unsat-cores" && self.value == "true"
    }

    /// What the option does at this value. An option that is not listed may do anything, unless it is turned off.
    pub fn effect(&self) -> Effect {
        let name = self.name.as_str();
        let is_any = |holds: &dyn Fn(&Backend) -> bool| backend::all().any(holds);
        if let Some(standard) = self.standard_value() {
            return if self.value == standard {
                Effect::Harmless
            } else {
                Effect::ChangesMeanings
            };
        }
        if self.holds_other_meanings() {
            return Effect::ChangesMeanings;
        }
        let may_write = WRITING.split(' ').any(|word| name.contains(word));
        let is_harmless = |words: &Words| words.lists(name) || (!may_write && words.covers(name));
        match name {
            _ if name.starts_with("pp.") => Effect::FormOfModels,
            // To turn an option off makes no solver print more.
            _ if self.value == "false" => Effect::Harmless,
            "model.v1" | "model.v2" => Effect::FormOfModels,
            "st" | "stats" => Effect::Statistics,
            _ if is_any(&|solver| solver.naming_options.covers(name)) => Effect::EnablesNames,
            _ if is_any(&|solver| is_harmless(&solver.options) || is_harmless(&solver.flags)) => {
                Effect::Harmless
            }
            _ => Effect::Unknown,
        }
    }

    /// Whether the option bears on what operators mean, even if it only restores the standard.
    pub fn bears_on_meanings(&self) -> bool {
        self.standard_value().is_some() || self.holds_other_meanings()
    }

    /// Whether the option bears on what operators mean, even after a `reset`.
    pub(crate) fn bears_on_later_meanings(&self) -> bool {
        let lasts = |solver: &'static Backend| {
            solver.has(Trait::LastingOptions) && self.value_in(solver).is_some()
        };
        backend::all().any(lasts) || self.holds_other_meanings()
    }

    /// Whether the value itself sets an option that changes meanings, as a tactic or the text of a shell's command may.
    fn holds_other_meanings(&self) -> bool {
        let is_separator = |it: char| !it.is_ascii_alphanumeric() && !"._-".contains(it);
        let words = Vec::from_iter(
            self.value
                .split(is_separator)
                .filter(|word| !word.is_empty()),
        );
        words.iter().zip(words.iter().skip(1)).any(|(name, value)| {
            let standard = Self::new(name, value).standard_value();
            standard.is_some_and(|standard| standard != *value)
        })
    }

    fn standard_value(&self) -> Option<&'static str> {
        backend::all().find_map(|solver| self.value_in(solver))
    }

    /// The value at which `solver` has the standard's meanings under this option. The module is ignored: z3 has one option in several, and in a
    /// tactic it has none.
    fn value_in(&self, solver: &'static Backend) -> Option<&'static str> {
        let last_part = self.name.rsplit('.').next()?;
        solver.meanings.get(last_part).map(String::as_str)
    }
}

impl From<Effect> for SolverMode {
    fn from(effect: Effect) -> Self {
        Self {
            changes_meanings: effect == Effect::ChangesMeanings,
            shows_models: effect == Effect::Unknown,
            shows_names: matches!(effect, Effect::Unknown | Effect::EnablesNames),
            is_lifted: false,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_listed_options_are_harmless() {
        let effects = [
            (":smt.QI.EAGER_THRESHOLD", "100", Effect::Harmless),
            (":rewriter.hi_div0", "true", Effect::Harmless),
            (":rewriter.hi_div0", "false", Effect::ChangesMeanings),
            (":encoding", "\"ascii\"", Effect::ChangesMeanings),
            (
                ":tactic.default_tactic",
                "\"(! simplify :hi_div0 false)\"",
                Effect::ChangesMeanings,
            ),
            ("unsat_core", "true", Effect::EnablesNames),
            (":MODEL.V2", "true", Effect::FormOfModels),
            (":pp.bv_literals", "false", Effect::FormOfModels),
            (":dump_models", "false", Effect::Harmless),
            (":dump_models", "true", Effect::Unknown),
            (":smt.qi.profile", "true", Effect::Unknown),
            (":solver.smtlib2_log", "a.smt2", Effect::Unknown),
            (":of-a-later-release", "1", Effect::Unknown),
        ];
        for (name, value, effect) in effects {
            assert_eq!(Setting::new(name, value).effect(), effect, "{name}");
        }
    }
}
