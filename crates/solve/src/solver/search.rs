//! Looking for solvers on `PATH`.

use std::ffi::OsStr;
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;

use super::CommandLine;

/// The first is the one that a conversation goes to, so it is the one that reads the most.
const KNOWN_PROGRAMS: [&str; 4] = ["z3", "cvc5", "yices-smt2", "bitwuzla"];

/// The programs that `name` may stand for, in the order of `path`.
pub fn programs_called(name: &str, path: &OsStr) -> Vec<PathBuf> {
    let mut programs = if name.contains('/') {
        vec![name.into()]
    } else {
        std::env::split_paths(path)
            .map(|folder| folder.join(name))
            .collect::<Vec<_>>()
    };
    programs.retain(|program| {
        program
            .metadata()
            .is_ok_and(|file| file.is_file() && file.permissions().mode() & 0o111 != 0)
    });
    programs
}

/// The well-known solvers that are on `PATH`.
pub fn installed_solvers() -> Vec<CommandLine> {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let found = KNOWN_PROGRAMS
        .into_iter()
        .filter(|name| !programs_called(name, &path).is_empty());
    found
        .map(|name| CommandLine::from_words(vec![name.into()]))
        .collect()
}
