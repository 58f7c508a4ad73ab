//! The options that a solver's command line sets.

use super::CommandLine;
use smelt_core::script::{Effect, Script, Setting};
use smelt_core::term::SolverMode;

impl CommandLine {
    /// What the word at `position` sets, unless it is an operand or another flag's value.
    fn setting_at(&self, position: usize) -> Option<Setting> {
        let word = &self.words()[position];
        if let Some((name, value)) = word.split_once('=') {
            return Some(Setting::new(name, value));
        }
        if !word.starts_with('-') || word == "-" {
            return None;
        }
        if let Some(name) = word.strip_prefix("--no-") {
            return Some(Setting::new(name, "false"));
        }
        if let Some((name, value)) = word.split_once(':') {
            return Some(Setting::new(name, value));
        }
        let next = self.words().get(position + 1);
        let value = next.filter(|next| next.parse::<u64>().is_ok());
        let flag = word.trim_start_matches('-');
        let renamed = self
            .backend()
            .and_then(|backend| backend.flag_names.get(flag));
        let name = renamed.map_or(flag, String::as_str);
        Some(Setting::new(name, value.map_or("true", String::as_str)))
    }

    /// The effect of each flag.
    pub fn effects(&self) -> impl Iterator<Item = Effect> {
        let settings = (1..self.words().len()).filter_map(|position| self.setting_at(position));
        settings.map(|setting| setting.effect())
    }

    pub fn has_effect(&self, effect: Effect) -> bool {
        self.effects().any(|own| own == effect)
    }

    /// What the passes must know about the solver's flags. Any program has flags that smelt has not heard of, so
    /// unknown flags count only for the well-known solvers.
    pub fn mode(&self) -> SolverMode {
        let mut mode = SolverMode::default();
        for effect in self.effects() {
            if effect == Effect::ChangesMeanings || self.backend().is_some() {
                mode |= effect.into();
            }
        }
        mode
    }

    /// Tells the passes that will run on `script` if a flag changes what operators mean.
    pub fn note_meanings(&self, script: &mut Script) {
        script.terms.solver_mode.changes_meanings |= self.has_effect(Effect::ChangesMeanings);
    }

    /// The command for a process whose models smelt has to read.
    pub fn with_readable_models(&self) -> Self {
        let sets_form = |position| {
            let setting = self.setting_at(position);
            setting.is_some_and(|setting| setting.effect() == Effect::FormOfModels)
        };
        self.retaining(|position| position == 0 || !sets_form(position))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn flags_are_read_in_each_solver_s_spelling() {
        use Effect::*;
        let commands = [
            (
                "z3 -in -T:5 unsat_core=true",
                [Harmless, Harmless, EnablesNames],
            ),
            (
                "z3 -st -model model.v2=true",
                [Statistics, Unknown, FormOfModels],
            ),
            (
                "cvc5 -s 3 --lang smt2 --dump-models",
                [Harmless, Harmless, Unknown],
            ),
            (
                "cvc5 --strings-alpha-card 256 --strings-alpha-card 196608 --no-bv-div-zero-const",
                [ChangesMeanings, Harmless, ChangesMeanings],
            ),
            (
                "yices-smt2 -s --incremental --timeout=3",
                [Statistics, Harmless, Harmless],
            ),
        ];
        for (text, effects) in commands {
            let command: CommandLine = text.parse().unwrap();
            assert_eq!(Vec::from_iter(command.effects()), effects, "{text}");
        }
    }
}
