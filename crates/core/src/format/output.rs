//! Files that are written whole or not at all.
//!
//! The content goes to a temporary file beside the target, which is then renamed. A process that ends without
//! unwinding, on a signal or out of memory, calls [`remove_unfinished`] first.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempPath;

use super::Compression;
use crate::error::{Error, Result};

/// The temporary files that exist now, for [`remove_unfinished`].
static UNFINISHED: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

fn unfinished_paths() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A file that has been written, and takes its final name at [`Staged::commit`].
pub struct Staged {
    /// The temporary file. A device or a pipe has none, since it is written directly.
    temporary: Option<TempPath>,
    target: PathBuf,
}

impl Staged {
    pub fn write(path: &Path, content: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<Self> {
        let failed = |error: io::Error| Error::io(format!("write {}", path.display()), &error);
        let naming = |error: Error| error.naming_output(path.display());
        let existing = fs::metadata(path).ok();
        if existing
            .as_ref()
            .is_some_and(|metadata| !metadata.is_file())
        {
            content(&mut File::create(path).map_err(failed)?).map_err(naming)?;
            return Ok(Self {
                temporary: None,
                target: path.into(),
            });
        }
        // Through a symbolic link, the file that it points to is replaced.
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        let folder = target
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty())
            .unwrap_or(Path::new("."));
        let temporary = tempfile::Builder::new()
            .prefix(".smelt-")
            .make_in(folder, |path| File::create_new(path));
        // The error of `tempfile` names the temporary file, which means nothing to the user.
        let temporary = temporary.map_err(|error| match fs::metadata(folder) {
            Err(of_folder) => failed(of_folder),
            Ok(_) => failed(error.kind().into()),
        })?;
        let (mut file, temporary) = temporary.into_parts();
        let staged = Self::unfinished(target, temporary);
        if let Some(metadata) = existing {
            file.set_permissions(metadata.permissions())
                .map_err(failed)?;
        }
        let written = match Compression::of_path(path) {
            Some(compression) => compression.encode(&mut file, content).map_err(failed)?,
            None => content(&mut file),
        };
        written.map_err(naming)?;
        Ok(staged)
    }

    fn unfinished(target: PathBuf, temporary: TempPath) -> Self {
        unfinished_paths().insert(temporary.to_path_buf());
        Self {
            temporary: Some(temporary),
            target,
        }
    }

    pub fn commit(mut self) -> Result<()> {
        let Some(temporary) = self.take_temporary() else {
            return Ok(());
        };
        temporary
            .persist(&self.target)
            .map_err(|error| Error::io(format!("write {}", self.target.display()), &error.error))
    }

    fn take_temporary(&mut self) -> Option<TempPath> {
        let temporary = self.temporary.take()?;
        unfinished_paths().remove(&*temporary);
        Some(temporary)
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        self.take_temporary();
    }
}

pub fn write_file(path: &Path, content: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    Staged::write(path, content)?.commit()
}

pub fn write_text(path: &Path, text: &str) -> Result<()> {
    write_file(path, |file| {
        file.write_all(text.as_bytes()).map_err(write_error)
    })
}

/// Removes the temporary files, for a process that is about to end without unwinding.
pub fn remove_unfinished() {
    // This thread may hold the lock itself, so it cannot wait.
    let Ok(paths) = UNFINISHED.try_lock() else {
        return;
    };
    for path in paths.iter() {
        _ = fs::remove_file(path);
    }
}

/// The error for a failed write to an output.
pub fn write_error(error: io::Error) -> Error {
    Error::write(&error)
}

pub fn create_folder(path: &Path) -> Result<()> {
    fs::create_dir_all(path)
        .map_err(|error| Error::io(format!("create {}", path.display()), &error))
}

/// A temporary file for a solver to read.
pub struct Scratch {
    staged: Staged,
}

impl Scratch {
    pub fn new(extension: &str, content: &[u8]) -> Result<Self> {
        let failed = |error: io::Error| Error::io("write a temporary file", &error);
        let (mut file, path) = tempfile::Builder::new()
            .prefix("smelt-")
            .suffix(&format!(".{extension}"))
            .tempfile()
            .map_err(failed)?
            .into_parts();
        let scratch = Self {
            staged: Staged::unfinished(path.to_path_buf(), path),
        };
        file.write_all(content).map_err(failed)?;
        Ok(scratch)
    }

    pub fn path(&self) -> &Path {
        &self.staged.target
    }
}
