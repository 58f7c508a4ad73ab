//! Puts what the command line names into a [`FilePlan`].
//!
//! Standard input and output count too, since a shell may have connected them to a file of the run.

use std::path::{Path, PathBuf};

use super::terminal::real_path;
use crate::error::Result;
use crate::format::{FilePlan, Format};
use crate::solver::CommandLine;
use crate::tools::inputs;
use crate::tools::solver_files::solver_files;

const STANDARD_INPUT: &str = "/dev/stdin";
const STANDARD_OUTPUT: &str = "/dev/stdout";

impl FilePlan {
    /// The plan of a command that reads `file`, or else standard input.
    pub(super) fn reading(file: Option<&Path>) -> Self {
        let mut plan = Self::default();
        plan.input(input_path(file));
        plan
    }

    /// The plan of a command that reads the problems under `paths`, or else standard input.
    pub(super) fn reading_all(paths: &[PathBuf]) -> Result<Self> {
        if paths.iter().all(|path| real_path(Some(path)).is_none()) {
            return Ok(Self::reading(None));
        }
        let mut plan = Self::default();
        for input in inputs::find(paths)? {
            plan.input(&input.path);
        }
        Ok(plan)
    }

    pub(super) fn solvers<'a>(&mut self, solvers: impl IntoIterator<Item = &'a CommandLine>) {
        for path in solvers.into_iter().flat_map(solver_files) {
            self.resource("a file of the solver's command", &path);
        }
    }

    pub(super) fn standard_output(&mut self) {
        self.output("standard output", Path::new(STANDARD_OUTPUT));
    }

    /// Adds the output of `flag`, if it is given. `-` stands for standard output.
    pub(super) fn flag(&mut self, flag: &str, path: Option<&Path>) {
        match real_path(path) {
            Some(path) => self.output(flag, path),
            None if path.is_some() => self.standard_output(),
            None => {}
        }
    }

    /// Adds `-o`, or else standard output. It is a new version of `sources`.
    pub(super) fn main_output(&mut self, path: Option<&Path>, sources: &[PathBuf]) {
        match real_path(path) {
            Some(path) => self.new_version("-o", path, sources),
            None => self.standard_output(),
        }
    }

    /// The plan of a command that makes one script of another.
    pub(super) fn filtering(file: Option<&Path>, output: Option<&Path>, in_place: bool) -> Self {
        let mut plan = Self::reading(file).in_place(in_place);
        plan.main_output(output, &[input_path(file).into()]);
        plan
    }
}

fn input_path(file: Option<&Path>) -> &Path {
    real_path(file).unwrap_or(Path::new(STANDARD_INPUT))
}

pub fn output_or_standard(output: Option<&Path>) -> &Path {
    real_path(output).unwrap_or(Path::new(STANDARD_OUTPUT))
}

/// The file of `-o`. With `--in-place`, its default is the input.
pub fn output_path<'a>(
    output: &'a Option<PathBuf>,
    file: &'a Option<PathBuf>,
    in_place: bool,
) -> Option<&'a Path> {
    output.as_deref().or(file.as_deref().filter(|_| in_place))
}

/// Refuses a name that promises another format, for a command that writes only SMT-LIB.
pub fn check_smtlib_name(output: Option<&Path>) -> Result<()> {
    let checked = output.map_or(Ok(()), |path| Format::SmtLib.check_name(path));
    checked.map_err(|error| error.with_hint("end the name in .smt2"))
}
