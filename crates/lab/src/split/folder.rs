//! The files of the pieces.
//!
//! A run replaces all pieces that an earlier one left for an input of the same name. A name does not show that a
//! file is such a piece, so each ends with a *seal*: a comment with a hash of its name and its text. A file that
//! was edited or renamed has no valid seal, and is never replaced or removed.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use smelt_core::error::{Error, Result};
use smelt_core::format::output::{Staged, create_folder, write_error};
use smelt_core::format::{FilePlan, resolved};

const EXTENSION: &str = ".smt2";

/// The pieces of one run, which get their final names only when all of them are written.
pub struct Pieces {
    paths: Vec<PathBuf>,
    /// The pieces of an earlier run that no new one replaces.
    stale: Vec<PathBuf>,
    staged: Vec<Staged>,
}

impl Pieces {
    /// Plans `count` files in `folder`, whose names start with `stem`. This completes `plan`, and checks it.
    pub fn plan(folder: &Path, stem: &OsStr, count: usize, mut plan: FilePlan) -> Result<Self> {
        let width = count.to_string().len();
        let path_of = |number| {
            let mut name = stem.to_owned();
            name.push(format!("-{number:0width$}{EXTENSION}"));
            folder.join(name)
        };
        let paths: Vec<_> = (1..=count).map(path_of).collect();
        let earlier = named_like_pieces(folder, stem)?;
        let mut stale = earlier.clone();
        stale.retain(|path| paths.binary_search(path).is_err());
        for path in &paths {
            plan.output("a piece", path);
        }
        for path in &stale {
            plan.output("the removal of an old piece", path);
        }
        plan.check()?;
        if let Some(foreign) = earlier.iter().find(|path| !is_sealed(path)) {
            let message = format!(
                "{} has the name of a piece, but is not as `smelt split` wrote it",
                foreign.display()
            );
            return Err(Error::usage(message).with_hint("move it away, or name another folder"));
        }
        create_folder(folder)?;
        Ok(Self {
            paths,
            stale,
            staged: Vec::new(),
        })
    }

    /// Writes the next piece.
    pub fn add(&mut self, mut text: String) -> Result<()> {
        let path = &self.paths[self.staged.len()];
        text += &seal(path, text.as_bytes());
        let staged = Staged::write(path, |file| {
            file.write_all(text.as_bytes()).map_err(write_error)
        })?;
        self.staged.push(staged);
        Ok(())
    }

    /// Gives the pieces their names, and removes the stale ones. Returns how many it has removed.
    pub fn commit(self) -> Result<usize> {
        for piece in self.staged {
            piece.commit()?;
        }
        for path in &self.stale {
            std::fs::remove_file(path)
                .map_err(|error| Error::io(format!("remove {}", path.display()), &error))?;
        }
        Ok(self.stale.len())
    }
}

/// The entries of `folder` that are called `STEM-NUMBER.smt2`, in order.
fn named_like_pieces(folder: &Path, stem: &OsStr) -> Result<Vec<PathBuf>> {
    let is_piece_name = |name: &OsStr| {
        let rest = name
            .as_encoded_bytes()
            .strip_prefix(stem.as_encoded_bytes());
        let number =
            rest.and_then(|rest| rest.strip_prefix(b"-")?.strip_suffix(EXTENSION.as_bytes()));
        number.is_some_and(|number| !number.is_empty() && number.iter().all(u8::is_ascii_digit))
    };
    // The folder is not created yet, and its path may only lead somewhere once it is.
    let place = resolved(folder);
    if !place.is_dir() {
        return Ok(Vec::new());
    }
    let failed = |error| Error::io(format!("read {}", folder.display()), &error);
    let mut paths = Vec::new();
    for entry in std::fs::read_dir(place).map_err(failed)? {
        let name = entry.map_err(failed)?.file_name();
        if is_piece_name(&name) {
            paths.push(folder.join(name));
        }
    }
    paths.sort();
    Ok(paths)
}

fn seal(path: &Path, text: &[u8]) -> String {
    let name = path.file_name().unwrap_or_default().as_encoded_bytes();
    format!(
        "; smelt split {:016x}\n",
        xxh3_64_with_seed(text, xxh3_64(name))
    )
}

fn is_sealed(path: &Path) -> bool {
    if !path.is_file() {
        return false;
    }
    let bytes = std::fs::read(path).unwrap_or_default();
    let (text, last_line) = bytes.split_at(bytes.len().saturating_sub(seal(path, b"").len()));
    last_line == seal(path, text).as_bytes()
}
