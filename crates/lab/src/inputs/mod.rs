//! Finds the problems in files, folders and tar archives, and works on them in parallel.

mod archive;
mod copies;
mod names;
mod shard;

use std::path::{Component, Path, PathBuf};
use std::sync::mpsc;

pub use copies::{Copies, Kind};
pub use names::{family, name_of, path_of};
use rayon::iter::{ParallelBridge, ParallelIterator};
use rustc_hash::FxHashSet;
pub use shard::Shard;

use smelt_core::error::{Error, Result};
use smelt_core::format::{Format, Source, has_extension, uncompressed};

const SCRIPT_EXTENSIONS: [&str; 3] = ["smt2", "smt", "smtlib"];

/// A file, or a member of an archive.
pub struct Input {
    /// The path, which for a member goes on inside its archive.
    pub name: String,
    /// The path below the folder or archive that was named, with nothing that could lead outside.
    pub relative: PathBuf,
    /// The file, or the archive.
    pub path: PathBuf,
    /// The content, if it has been read already.
    content: Option<Result<Vec<u8>>>,
}

impl Input {
    pub fn file(path: PathBuf, root: &Path) -> Self {
        let relative = match path.strip_prefix(root) {
            Ok(below) if !below.as_os_str().is_empty() => contained(below),
            _ => contained(Path::new(path.file_name().unwrap_or_default())),
        };
        let plain: PathBuf = path
            .components()
            .filter(|component| *component != Component::CurDir)
            .collect();
        Self {
            name: name_of(&plain),
            relative,
            path,
            content: None,
        }
    }

    /// The input of a text that has been read already, and need not be in any file.
    pub fn of_source(source: &Source) -> Self {
        let file = Self::file(PathBuf::from(&source.name), Path::new(""));
        Self {
            path: PathBuf::from(&file.name),
            ..file
        }
    }

    pub fn source(&mut self) -> Result<Source> {
        match self.content.take() {
            Some(bytes) => Source::new(&self.name, bytes?),
            None => Source::open(&self.path),
        }
    }

    /// Whether the name is that of a DIMACS, QDIMACS or QCIR file.
    pub fn is_boolean(&self) -> bool {
        is_boolean(&self.relative)
    }
}

fn contained(path: &Path) -> PathBuf {
    path.components()
        .filter(|component| matches!(component, Component::Normal(_)))
        .collect()
}

pub fn is_archive(path: &Path) -> bool {
    has_extension(&uncompressed(path), &["tar", "tgz", "tzst"])
}

fn is_boolean(path: &Path) -> bool {
    matches!(
        Format::of_path(path),
        Some(Format::Dimacs | Format::Qdimacs | Format::Qcir)
    )
}

fn is_problem(path: &Path) -> bool {
    has_extension(&uncompressed(path), &SCRIPT_EXTENSIONS) || is_boolean(path)
}

/// The files and archives under `paths`, each once. In a folder, only files with the extension of a readable format
/// count.
pub fn find(paths: &[PathBuf]) -> Result<Vec<Input>> {
    let mut found = Vec::new();
    for root in paths {
        root.metadata()
            .map_err(|error| Error::io(format!("read {}", root.display()), &error))?;
        // Below several roots, only the whole paths are sure to differ.
        let base = if paths.len() > 1 { Path::new("") } else { root };
        for entry in walkdir::WalkDir::new(root)
            .follow_links(true)
            .sort_by_file_name()
        {
            match entry {
                Ok(entry) => {
                    let is_named = entry.depth() == 0 && !entry.file_type().is_dir();
                    let is_known = is_problem(entry.path()) || is_archive(entry.path());
                    if is_named || (is_known && entry.file_type().is_file()) {
                        found.push(Input::file(entry.into_path(), base));
                    }
                }
                Err(error) if error.loop_ancestor().is_some() => {}
                Err(error) => {
                    let mut input = Input::file(error.path().unwrap_or(root).into(), root);
                    input.content = Some(Err(Error::io(
                        format!("read {}", input.name),
                        &error.into(),
                    )));
                    found.push(input);
                }
            }
        }
    }
    let mut seen = FxHashSet::default();
    found.retain(|input| seen.insert(input.name.clone()));
    Ok(found)
}

/// The SMT-LIB files and the archives under `paths`. `warn` is told of the Boolean files that are left out of folders.
pub fn find_scripts(paths: &[PathBuf], warn: impl FnOnce(&Error)) -> Result<Vec<Input>> {
    let is_left_out = |input: &Input| input.is_boolean() && !paths.contains(&input.path);
    let (left_out, scripts): (Vec<_>, Vec<_>) = find(paths)?.into_iter().partition(is_left_out);
    if let Some(first) = left_out.first() {
        let message = format!(
            "files that are not SMT-LIB are left out: {}; the first is {}",
            left_out.len(),
            first.name
        );
        warn(
            &Error::warning("not-smtlib", message)
                .with_hint("`smelt DIR -p none -o OTHER` converts them"),
        );
    }
    Ok(scripts)
}

pub fn thread_pool(jobs: Option<usize>) -> Result<rayon::ThreadPool> {
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(jobs.unwrap_or(0))
        .build();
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
    let pool = thread_pool(jobs)?;
    let wanted = &wanted;
    let (archives, mut files): (Vec<_>, Vec<_>) = inputs
        .into_iter()
        .partition(|input| input.content.is_none() && is_archive(&input.path));
    files.retain(|input| wanted(&input.name));
    // With the large files first, no thread is left with one at the end.
    files.sort_by_cached_key(|input| {
        std::cmp::Reverse(input.path.metadata().map_or(0, |metadata| metadata.len()))
    });
    // A thread unpacks the archives, at most one member ahead of the work.
    let (sender, receiver) = mpsc::sync_channel(1);
    let unpack = move || {
        for archive in archives {
            let outcome = archive::members(&archive, wanted, &mut |member| _ = sender.send(member));
            if let Err(error) = outcome
                && wanted(&archive.name)
            {
                let error = Error::io(format!("read {}", archive.name), &error);
                _ = sender.send(Input {
                    content: Some(Err(error)),
                    ..archive
                });
            }
        }
    };
    Ok(std::thread::scope(|scope| {
        scope.spawn(unpack);
        pool.install(|| {
            files
                .into_iter()
                .chain(receiver)
                .par_bridge()
                .map(work)
                .collect()
        })
    }))
}
