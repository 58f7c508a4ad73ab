//! Hashes of the contents that a run depends on, so that a campaign resumes only with results that still hold.

use std::fs::File;
use std::io::{self, BufReader};
use std::path::Path;

use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use crate::solver_files::solver_files;
use smelt_core::pipeline::Pipeline;
use smelt_solve::solver::CommandLine;

/// The hash of a file, or `None` if it cannot be read, or cannot be read twice.
fn of_file(path: &Path) -> Option<String> {
    if !path.is_file() {
        return None;
    }
    let mut hasher = Xxh3::new();
    io::copy(&mut BufReader::new(File::open(path).ok()?), &mut hasher).ok()?;
    Some(format!("{:016x}", hasher.digest()))
}

/// The hash of a script, or `None` if it cannot be read twice or includes other files, which may have changed.
pub fn of_script(path: &Path) -> Option<String> {
    if !path.is_file() {
        return None;
    }
    let text = std::fs::read(path).ok()?;
    let has_include = memchr::memmem::find(&text, b"(include").is_some();
    (!has_include).then(|| format!("{:016x}", xxh3_64(&text)))
}

/// The hash of a solver's program and of the files that its arguments name, such as a script for an interpreter.
pub fn of_solver(solver: &CommandLine) -> String {
    combined("", solver_files(solver))
}

/// The hash of a pipeline's steps, of the files that they come from or read, and of the smelt `program` that runs them.
pub fn of_pipeline(pipeline: &Pipeline, program: &Path) -> String {
    let files = pipeline.resources().iter().map(AsRef::as_ref);
    let steps = format!("{} {pipeline}", env!("CARGO_PKG_VERSION"));
    combined(&steps, files.chain([program]))
}

fn combined(text: &str, files: impl IntoIterator<Item = impl AsRef<Path>>) -> String {
    let mut hasher = Xxh3::new();
    hasher.update(text.as_bytes());
    for path in files {
        hasher.update(of_file(path.as_ref()).unwrap_or_default().as_bytes());
    }
    format!("{:016x}", hasher.digest())
}
