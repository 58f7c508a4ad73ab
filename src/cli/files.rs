//! Puts what the command line names into a [`FilePlan`].
//!
//! Standard input and output count too, since a shell may have connected them to a file of the run.

use std::path::{Path, PathBuf};

use super::terminal::real_path;
use smelt_core::error::Result;
use smelt_core::format::{FilePlan, Format};
use smelt_lab::inputs;
use smelt_lab::solver_files::solver_files;
use smelt_solve::solver::CommandLine;

const STANDARD_INPUT: &str = "/dev/stdin";
const STANDARD_OUTPUT: &str = "/dev/stdout";

/// The parts of a plan that only the command line has.
pub trait Planning: Sized {
    /// The plan of a command that reads `file`, or else standard input.
    fn reading(file: Option<&Path>) -> Self;

    /// The plan of a command that reads the problems under `paths`, or else standard input.
    fn reading_all(paths: &[PathBuf]) -> Result<Self>;

    fn solvers<'a>(&mut self, solvers: impl IntoIterator<Item = &'a CommandLine>);

    fn standard_output(&mut self);

    /// Adds the output of `flag`, if it is given. `-` stands for standard output.
    fn flag(&mut self, flag: &str, path: Option<&Path>);

    /// Adds `-o`, or else standard output. It is a new version of `sources`.
    fn main_output(&mut self, path: Option<&Path>, sources: &[PathBuf]);

    /// The plan of a command that makes one script of another.
    fn filtering(file: Option<&Path>, output: Option<&Path>, in_place: bool) -> Self;
}

impl Planning for FilePlan {
    fn reading(file: Option<&Path>) -> Self {
        let mut plan = Self::default();
        plan.input(input_path(file));
        plan
    }

    fn reading_all(paths: &[PathBuf]) -> Result<Self> {
        if paths.iter().all(|path| real_path(Some(path)).is_none()) {
            return Ok(Self::reading(None));
        }
        let mut plan = Self::default();
        for input in inputs::find(paths)? {
            plan.input(&input.path);
        }
        Ok(plan)
    }

    fn solvers<'a>(&mut self, solvers: impl IntoIterator<Item = &'a CommandLine>) {
        for path in solvers.into_iter().flat_map(solver_files) {
            self.resource("a file of the solver's command", &path);
        }
    }

    fn standard_output(&mut self) {
        self.output("standard output", Path::new(STANDARD_OUTPUT));
    }

    fn flag(&mut self, flag: &str, path: Option<&Path>) {
        match real_path(path) {
            Some(path) => self.output(flag, path),
            None if path.is_some() => self.standard_output(),
            None => {}
        }
    }

    fn main_output(&mut self, path: Option<&Path>, sources: &[PathBuf]) {
        match real_path(path) {
            Some(path) => self.new_version("-o", path, sources),
            None => self.standard_output(),
        }
    }

    fn filtering(file: Option<&Path>, output: Option<&Path>, in_place: bool) -> Self {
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
