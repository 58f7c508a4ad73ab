//! Looking for solvers on `PATH`.

use std::ffi::OsStr;
use std::path::PathBuf;

use super::CommandLine;

/// A conversation goes to the first of these solvers that is installed, so the one that reads the most comes first.
const KNOWN_PROGRAMS: [&str; 4] = ["z3", "cvc5", "yices-smt2", "bitwuzla"];

/// The programs that `name` may stand for, in the order of `path`.
pub fn programs_called(name: &str, path: &OsStr) -> Vec<PathBuf> {
    which::which_in_all(name, Some(path), ".").map_or(Vec::new(), Vec::from_iter)
}

/// The well-known solvers that are on `PATH`.
pub fn installed_solvers() -> Vec<CommandLine> {
    KNOWN_PROGRAMS
        .into_iter()
        .filter(|name| which::which(name).is_ok())
        .map(|name| CommandLine::from_words(vec![name.into()]))
        .collect()
}
