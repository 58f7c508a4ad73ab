//! The time limit that a solver has been given by a flag or an option.
//!
//! Such a limit counts wall-clock time, so it runs on while the solver is suspended.

use std::time::Duration;

use super::CommandLine;
use smelt_core::backend::{self, Backend};
use smelt_core::format::smtlib::lexer::items;
use smelt_core::format::text_of;

impl CommandLine {
    /// The limit that a setting gives this solver. z3 takes 0 and the largest 32-bit number for none, and verifiers send both.
    pub fn limit_of(&self, name: &str, value: &str) -> Option<Duration> {
        let count = value
            .parse::<u32>()
            .ok()
            .filter(|&count| count != 0 && count != u32::MAX)?;
        Some(self.unit_of(name)? * count)
    }

    /// The unit of the limit with this name, if it is one. A solver that smelt does not know may have any solver's limits.
    fn unit_of(&self, name: &str) -> Option<Duration> {
        let unit_in = |row: &Backend| {
            row.time_limits
                .get(name.trim_start_matches([':', '-']))
                .copied()
        };
        let milliseconds = match self.backend() {
            Some(row) => unit_in(row),
            None => backend::all().find_map(unit_in),
        };
        Some(Duration::from_millis(milliseconds?.into()))
    }

    /// The shortest limit that the flags of a well-known solver set.
    pub fn time_limit(&self) -> Option<Duration> {
        self.backend()?;
        let words = &self.words()[1..];
        let limit_at = |position: usize| {
            let next = || Some((words[position].as_str(), words.get(position + 1)?.as_str()));
            let (name, value) = words[position].split_once([':', '=']).or_else(next)?;
            self.limit_of(name, value)
        };
        (0..words.len()).filter_map(limit_at).min()
    }

    /// The limit that holds after the `set-option` command `option`, where `before` has held until then.
    pub fn time_limit_after(&self, option: &[u8], before: Option<Duration>) -> Option<Duration> {
        match items(&text_of(option))[..] {
            [_, name, value] if self.unit_of(name).is_some() => self
                .limit_of(name, value)
                .into_iter()
                .chain(self.time_limit())
                .min(),
            _ => before,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_solver_has_its_own_units() {
        let limits = [
            ("z3 -in -T:5 -t:7000", "", Some(5000)),
            ("z3 -T:5", "(set-option :timeout 300)", Some(300)),
            ("z3 -t:0", "(set-option :timeout 4294967295)", None),
            ("cvc5 --tlimit 250 -s 3", "", Some(250)),
            ("yices-smt2 --timeout=2", "", Some(2000)),
            ("bitwuzla -T 40", "", Some(40)),
            ("mine -t 40", "", None),
        ];
        for (command, option, milliseconds) in limits {
            let command: CommandLine = command.parse().unwrap();
            let limit = command.time_limit_after(option.as_bytes(), command.time_limit());
            assert_eq!(limit, milliseconds.map(Duration::from_millis), "{command}");
        }
    }
}
