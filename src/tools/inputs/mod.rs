//! The problems under some paths: files, folders and tar archives. And work on them in parallel.

mod names;
mod shard;

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, mpsc};

pub use names::{family, name_of, path_of};
use rayon::iter::{ParallelBridge, ParallelIterator};
use rustc_hash::FxHashSet;
pub use shard::Shard;

use crate::error::{Error, Result};
use crate::format::output::create_folder;
use crate::format::{Compression, Source, has_extension, uncompressed};
use crate::limits;

/// A file, or a member of an archive.
pub struct Input {
    /// The path, which for a member goes on inside its archive.
    pub name: String,
    /// The path below the folder or archive that was named, with nothing that could lead outside.
    pub relative: PathBuf,
    /// The file, or the archive.
    pub path: PathBuf,
    /// What is already known of the content.
    content: Option<Result<Vec<u8>>>,
    /// The copies that the inputs of one run have claimed.
    copies: Arc<Mutex<FxHashSet<PathBuf>>>,
}

impl Input {
    pub fn file(path: PathBuf, root: &Path) -> Self {
        let relative = path.strip_prefix(root).ok().filter(|relative| !relative.as_os_str().is_empty());
        let relative = contained(relative.unwrap_or(Path::new(path.file_name().unwrap_or_default())));
        let plain: PathBuf = path.components().filter(|component| *component != Component::CurDir).collect();
        Self { name: name_of(&plain), relative, path, content: None, copies: Arc::default() }
    }

    pub fn source(&mut self) -> Result<Source> {
        self.content.take().map_or_else(|| Source::open(&self.path), |bytes| Source::new(&self.name, bytes?))
    }

    /// Where a transformed copy goes below `folder`. The copy is not compressed.
    pub fn copy_in(&self, folder: &Path) -> Result<PathBuf> {
        let copy = folder.join(uncompressed(&self.relative));
        if self.copies.lock().is_ok_and(|mut copies| !copies.insert(copy.clone())) {
            return Err(Error::failed(format!("the copy of another input is already {}", copy.display())));
        }
        create_folder(copy.parent().unwrap_or(folder)).map(|()| copy)
    }
}

fn contained(path: &Path) -> PathBuf {
    path.components().filter(|component| matches!(component, Component::Normal(_))).collect()
}

pub fn is_archive(path: &Path) -> bool {
    has_extension(&uncompressed(path), &["tar", "tgz", "tzst"])
}

fn is_script(path: &Path) -> bool {
    has_extension(&uncompressed(path), &["smt2", "smt", "smtlib"])
}

/// The files and archives under `paths`, each once. In folders, only those that look like scripts.
pub fn find(paths: &[PathBuf]) -> Result<Vec<Input>> {
    let mut found = Vec::new();
    for root in paths {
        root.metadata().map_err(|error| Error::io(format!("read {}", root.display()), &error))?;
        for entry in walkdir::WalkDir::new(root).follow_links(true).sort_by_file_name() {
            match entry {
                Ok(entry) if entry.file_type().is_dir() => {}
                Ok(entry)
                    if entry.depth() > 0
                        && !(entry.file_type().is_file() && (is_script(entry.path()) || is_archive(entry.path()))) => {}
                // Below several roots, only the whole paths are sure to differ.
                Ok(entry) => {
                    found.push(Input::file(entry.into_path(), if paths.len() > 1 { Path::new("") } else { root }))
                }
                Err(error) if error.loop_ancestor().is_some() => {}
                Err(error) => {
                    let input = Input::file(error.path().unwrap_or(root).into(), root);
                    found.push(Input {
                        content: Some(Err(Error::io(format!("read {}", input.name), &error.into()))),
                        ..input
                    });
                }
            }
        }
    }
    let (mut seen, copies) = (FxHashSet::default(), Arc::default());
    found.iter_mut().for_each(|input| input.copies = Arc::clone(&copies));
    found.retain(|input| seen.insert(input.name.clone()));
    Ok(found)
}

/// Gives the scripts in an archive one at a time, so that only a few are in memory.
fn members(archive: &Input, wanted: &dyn Fn(&str) -> bool, give: &mut dyn FnMut(Input)) -> std::io::Result<()> {
    let mut file = BufReader::new(File::open(&archive.path)?);
    let plain = match Compression::of(file.fill_buf()?) {
        Some(compression) => compression.decoder(file)?,
        None => Box::new(file),
    };
    for entry in tar::Archive::new(plain).entries()? {
        let entry = entry?;
        let relative = contained(&entry.path()?);
        let name = name_of(&Path::new(&archive.name).join(&relative));
        if entry.header().entry_type().is_file() && is_script(&relative) && wanted(&name) {
            let (size, mut bytes) = (entry.size().min(limits::INPUT_BYTES + 1), Vec::new());
            if (entry.take(size).read_to_end(&mut bytes)? as u64) < size {
                return Err(std::io::ErrorKind::UnexpectedEof.into());
            }
            give(Input {
                name,
                relative,
                path: archive.path.clone(),
                content: Some(Ok(bytes)),
                copies: archive.copies.clone(),
            });
        }
    }
    Ok(())
}

pub fn thread_pool(jobs: Option<usize>) -> Result<rayon::ThreadPool> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(jobs.unwrap_or(0)).build();
    pool.map_err(|error| Error::failed(format!("cannot start threads: {error}")))
}

/// Runs `work` on each wanted problem, and gives the results in no particular order.
/// A damaged archive ends with an input that cannot be read.
pub fn map<T: Send>(
    inputs: Vec<Input>,
    wanted: impl Fn(&str) -> bool + Sync,
    jobs: Option<usize>,
    work: impl Fn(Input) -> T + Sync + Send,
) -> Result<Vec<T>> {
    let (pool, wanted) = (thread_pool(jobs)?, &wanted);
    let (archives, mut files): (Vec<_>, Vec<_>) =
        inputs.into_iter().partition(|input| input.content.is_none() && is_archive(&input.path));
    files.retain(|input| wanted(&input.name));
    // With the large files first, no thread is left with one at the end.
    files.sort_by_cached_key(|input| std::cmp::Reverse(input.path.metadata().map_or(0, |metadata| metadata.len())));
    let (sender, receiver) = mpsc::sync_channel(1);
    Ok(std::thread::scope(|scope| {
        scope.spawn(move || {
            for archive in archives {
                if let Err(error) = members(&archive, wanted, &mut |member| _ = sender.send(member))
                    && wanted(&archive.name)
                {
                    _ = sender.send(Input {
                        content: Some(Err(Error::io(format!("read {}", archive.name), &error))),
                        ..archive
                    });
                }
            }
        });
        pool.install(|| files.into_iter().chain(receiver).par_bridge().map(work).collect())
    }))
}
