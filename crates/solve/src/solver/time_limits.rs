//! Whether a solver has been given a time limit of its own.
//!
//! Such a limit counts wall-clock time, so it runs on while the solver is suspended.

use super::CommandLine;
use smelt_core::format::smtlib::lexer::items;

/// The names of the limit in z3, cvc5, Yices and Bitwuzla, as flags and as options.
const NAMES: [&str; 7] = [
    "t",
    "T",
    "timeout",
    "tlimit",
    "tlimit-per",
    "time-limit",
    "time-limit-per",
];

/// Whether the setting limits the time. z3 takes 0 and the largest 32-bit number for no limit, and verifiers send both.
pub fn is_time_limit(name: &str, value: &str) -> bool {
    NAMES.contains(&name.trim_start_matches([':', '-'])) && !["0", "4294967295"].contains(&value)
}

/// Whether the `set-option` commands in `options` leave a time limit in force.
pub fn sets_time_limit<'a>(options: impl Iterator<Item = &'a [u8]>) -> bool {
    let mut is_set = false;
    for option in options {
        if let [_, name, value] = items(&String::from_utf8_lossy(option))[..]
            && is_time_limit(name, "")
        {
            is_set = is_time_limit(name, value);
        }
    }
    is_set
}

impl CommandLine {
    pub fn has_time_limit(&self) -> bool {
        self.family().is_some()
            && self.words()[1..].iter().any(|word| {
                let (name, value) = word.split_once([':', '=']).unwrap_or((word, ""));
                is_time_limit(name, value)
            })
    }
}
