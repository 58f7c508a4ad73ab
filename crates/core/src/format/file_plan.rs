//! The files of one command. They are listed before any is written, so that a clash costs no file.
//!
//! There are two clashes: an output on a file that the command reads, and two outputs on one path. Paths are
//! compared by where they lead, so neither their spelling nor a link hides one. A device or a pipe has no content
//! to lose, and never clashes.

use std::fmt;
use std::fs::Metadata;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use crate::error::{Error, Result};

/// What a command reads and writes.
#[derive(Default)]
pub struct FilePlan {
    /// The problems, each of which its own output may replace on request.
    inputs: Vec<Use>,
    /// The other files that are read, such as pipeline files and plugins. Nothing may replace these.
    resources: Vec<Use>,
    outputs: Vec<Output>,
    is_in_place: bool,
}

/// A file, with the description that messages give it.
struct Use {
    role: String,
    path: PathBuf,
}

struct Output {
    file: Use,
    /// The inputs that this output is a new version of.
    sources: Vec<PathBuf>,
}

/// The device and the inode, which all names of a file share.
type Identity = (u64, u64);

impl FilePlan {
    /// Sets whether an output may replace the input that it is made from.
    pub fn in_place(self, is_in_place: bool) -> Self {
        Self {
            is_in_place,
            ..self
        }
    }

    pub fn input(&mut self, path: &Path) {
        self.inputs.push(Use::new("the input", path));
    }

    pub fn resource(&mut self, role: &str, path: &Path) {
        self.resources.push(Use::new(role, path));
    }

    /// Adds an output that may replace no input.
    pub fn output(&mut self, role: &str, path: &Path) {
        self.new_version(role, path, &[]);
    }

    /// Adds an output that is made from `sources`, and may replace one of them if the plan is in place.
    pub fn new_version(&mut self, role: &str, path: &Path, sources: &[PathBuf]) {
        self.outputs.push(Output {
            file: Use::new(role, path),
            sources: sources.into(),
        });
    }

    /// Refuses the first clash.
    pub fn check(&self) -> Result<()> {
        let mut outputs = self.outputs.iter().filter(|output| output.is_file());
        let Some(first) = outputs.next() else {
            return Ok(());
        };
        let inputs = by_identity(&self.inputs);
        let resources = by_identity(&self.resources);
        let mut taken = FxHashMap::default();
        for output in std::iter::once(first).chain(outputs) {
            let place = resolved(&output.file.path);
            if let Some(identity) = identity(&place) {
                if let Some(resource) = resources.get(&identity) {
                    return Err(output.clash(resource));
                }
                if let Some(input) = inputs.get(&identity) {
                    self.check_replacement(output, input, identity)?;
                }
            }
            if let Some(other) = taken.insert(place, &output.file) {
                return Err(output
                    .clash(other)
                    .with_hint("give each output a file of its own"));
            }
        }
        Ok(())
    }

    fn check_replacement(&self, output: &Output, input: &Use, replaced: Identity) -> Result<()> {
        let is_replaced = |source: &PathBuf| identity(source) == Some(replaced);
        let hint = match output.sources.iter().any(is_replaced) {
            true if self.is_in_place => return Ok(()),
            true => "name another output, or give --in-place to replace the input",
            false => "name another output",
        };
        Err(output.clash(input).with_hint(hint))
    }
}

impl Use {
    fn new(role: &str, path: &Path) -> Self {
        Self {
            role: role.into(),
            path: path.into(),
        }
    }
}

impl fmt::Display for Use {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({})", self.role, self.path.display())
    }
}

impl Output {
    /// Whether the output is a regular file, or will be one.
    fn is_file(&self) -> bool {
        let existing = self.file.path.metadata();
        existing.ok().is_none_or(|metadata| metadata.is_file())
    }

    fn clash(&self, other: &Use) -> Error {
        Error::usage(format!("{} would replace {other}", self.file))
    }
}

fn identity(path: &Path) -> Option<Identity> {
    let metadata = path.metadata().ok().filter(Metadata::is_file)?;
    Some((metadata.dev(), metadata.ino()))
}

fn by_identity(files: &[Use]) -> FxHashMap<Identity, &Use> {
    files
        .iter()
        .filter_map(|file| Some((identity(&file.path)?, file)))
        .collect()
}

/// Where `path` leads, or will lead once its folders are created.
pub fn resolved(path: &Path) -> PathBuf {
    path.canonicalize()
        .or_else(|_| soft_canonicalize::soft_canonicalize(path))
        .unwrap_or_else(|_| path.into())
}
