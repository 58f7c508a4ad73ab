//! The files that a solver's command depends on, as far as its words show.

use std::path::{Path, PathBuf};

use smelt_solve::solver::{CommandLine, programs_called};

/// The file of the program, and the files that its arguments name.
pub fn solver_files(command: &CommandLine) -> Vec<PathBuf> {
    let search_path = std::env::var_os("PATH").unwrap_or_default();
    let mut files = programs_called(&command.words()[0], &search_path);
    files.truncate(1);
    let arguments = command.words()[1..].iter().map(PathBuf::from);
    // `/dev/stdin` means another file to the solver than to smelt.
    let is_stream = |path: &Path| path.parent() == Some(Path::new("/dev"));
    files.extend(arguments.filter(|path| path.is_file() && !is_stream(path)));
    files
}
