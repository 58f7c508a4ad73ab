//! Solver options that give operators other meanings than the standard's, on which the passes rely.

use super::{Command, Script};

/// The end of each such option's name, and the value at which the meanings are the standard's.
const OPTIONS: [(&str, &str); 8] = [
    ("hi-div0", "true"),
    ("bv-div-zero-const", "true"),
    ("hi-fp-unspecified", "false"),
    ("encoding", "unicode"),
    ("unicode", "true"),
    ("strings-alpha-card", "196608"),
    ("solve-real-as-int", "false"),
    ("solve-int-as-bv", "0"),
];

/// z3 takes names in any case, and with `_` for `-`.
fn plain(name: &str) -> String {
    name.to_ascii_lowercase().replace('_', "-")
}

/// Whether a flag, or the text of a command, names such an option.
pub fn may_change_meanings(text: &str) -> bool {
    let text = plain(text);
    OPTIONS.iter().any(|(name, _)| text.contains(name))
}

impl Script {
    /// Whether `command` sets such an option to a value that changes a meaning.
    pub(crate) fn changes_meanings(&self, command: Command) -> bool {
        let Command::SetOption(key, value) = command else {
            return false;
        };
        let key = plain(self.text(key));
        let key = key.rsplit([':', '.']).next().unwrap_or_default();
        let value = self.text(value).trim_matches('"');
        OPTIONS
            .iter()
            .any(|&(name, standard)| key == name && value != standard)
    }
}
