//! Looking for solvers on `PATH`.

use std::ffi::OsStr;
use std::path::PathBuf;

use super::CommandLine;

/// The programs that `name` may stand for, in the order of `path`.
pub fn programs_called(name: &str, path: &OsStr) -> Vec<PathBuf> {
    which::which_in_all(name, Some(path), ".").map_or(Vec::new(), Vec::from_iter)
}

/// The solvers of the table that are on `PATH`.
pub fn installed_solvers() -> Vec<CommandLine> {
    smelt_core::backend::all()
        .filter_map(|row| row.programs.first())
        .filter(|name| which::which(name).is_ok())
        .map(|name| CommandLine::from_words(vec![name.into()]))
        .collect()
}
