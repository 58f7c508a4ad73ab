//! Runs the shards of a job as a Slurm job array.
//!
//! Each task runs the command that submitted the array, and writes its result to a folder that all nodes see.
//! When the array has left the queue, the shards that have no result are submitted again. Where the cluster allows
//! no array that large, there are several.

mod cluster;
mod indices;

use std::ffi::{OsStr, OsString};
use std::hash::Hash;
use std::path::{Path, PathBuf};

use cluster::Job;
use indices::Indices;

use crate::inputs::Shard;
use smelt_core::error::{Error, Result, abridged};
use smelt_core::format::output::{create_folder, write_text};

/// A task runs the same command that submitted it. These variables tell it its shard, and where its result goes.
const SHARD: &str = "SMELT_SHARD";
const RESULT: &str = "SMELT_SHARD_RESULT";
/// How often a shard is submitted before it is given up.
const ATTEMPTS: usize = 4;

/// The shard and the result file, if this process is a task of an array.
pub fn task() -> Option<(Shard, PathBuf)> {
    Some((
        std::env::var(SHARD).ok()?.parse().ok()?,
        std::env::var_os(RESULT)?.into(),
    ))
}

/// A hash of the names, sizes and times of `files`. Reading a whole library would be too much for the submitting node.
pub fn stamp(files: impl IntoIterator<Item = impl AsRef<Path>>) -> u64 {
    let mut hasher = xxhash_rust::xxh3::Xxh3::new();
    for path in files {
        let path = path.as_ref();
        let state = path
            .metadata()
            .ok()
            .map(|file| (file.len(), file.modified().ok()));
        (path, state).hash(&mut hasher);
    }
    hasher.digest()
}

pub struct Array<'a> {
    /// The program that a task runs, and its arguments.
    pub command: Vec<OsString>,
    pub shards: u64,
    /// The [`stamp`] of the files that the tasks read.
    pub stamp: u64,
    /// The folder for the script, the logs and the results. All nodes must see it.
    pub folder: &'a Path,
    pub sbatch_options: &'a [String],
}

impl Array<'_> {
    /// Gives the result file of each shard. A result is written whole, so its presence means that the
    /// shard is done, and a run that was interrupted goes on where it stopped.
    pub fn run(&self, mut tell: impl FnMut(&str)) -> Result<Vec<PathBuf>> {
        let folder = self.own_folder()?;
        create_folder(&folder)?;
        let result = |number: u64| folder.join(format!("{number}.result"));
        for attempt in 0..=ATTEMPTS {
            let missing: Vec<_> = (1..=self.shards)
                .filter(|&number| !result(number).exists())
                .collect();
            if missing.is_empty() {
                break;
            }
            if attempt == ATTEMPTS {
                let numbers: Vec<_> = missing.iter().map(u64::to_string).collect();
                return Err(Error::failed(format!(
                    "shards {} failed {ATTEMPTS} times; their logs are in {}",
                    abridged(&numbers.join(", ")),
                    folder.display()
                )));
            }
            self.run_shards(&missing, &folder, &mut tell)?;
        }
        Ok((1..=self.shards).map(result).collect())
    }

    /// Submits these shards, and waits until all have left the queue.
    fn run_shards(&self, shards: &[u64], folder: &Path, tell: &mut impl FnMut(&str)) -> Result<()> {
        let mut queued = Vec::new();
        for indices in Indices::covering(shards, cluster::greatest_index(self.sbatch_options)) {
            let script = self.write_script(folder, indices.offset)?;
            let submit = || Job::submit(&script, &indices.list, self.sbatch_options);
            let job = match submit() {
                // A user may have only so many jobs in the queue.
                Err(_) if !queued.is_empty() => {
                    cluster::wait_for_all(&mut queued)?;
                    submit()?
                }
                submitted => submitted?,
            };
            tell(&format!(
                "submitted {} of {} shards as {job}",
                indices.count, self.shards
            ));
            queued.push(job);
        }
        cluster::wait_for_all(&mut queued)
    }

    /// Removes the results and logs, once they are merged.
    pub fn clean(&self) {
        if let Ok(folder) = self.own_folder() {
            _ = std::fs::remove_dir_all(folder);
        }
        _ = std::fs::remove_dir(self.folder);
    }

    /// The folder for this command and these files. Results of another command, or from before a file changed, lie in
    /// another.
    fn own_folder(&self) -> Result<PathBuf> {
        let folder = self.folder.join(format!(
            "{:016x}",
            xxhash_rust::xxh3::xxh3_64_with_seed(&self.shell_command()?, self.stamp)
        ));
        std::path::absolute(&folder)
            .map_err(|error| Error::io(format!("find {}", folder.display()), &error))
    }

    /// Writes the script of a task whose shard is `offset` past its index.
    fn write_script(&self, folder: &Path, offset: u64) -> Result<PathBuf> {
        let script = folder.join(format!("task-{offset}.sh"));
        let place = String::from_utf8_lossy(&quoted(folder.as_os_str())?).into_owned();
        let text = format!(
            "#!/bin/sh\n\
             shard=$((SLURM_ARRAY_TASK_ID + {offset}))\n\
             exec >{place}/$shard.log 2>&1\n\
             export {SHARD}=$shard/{} {RESULT}={place}/$shard.result\n{}\n",
            self.shards,
            String::from_utf8(self.shell_command()?)
                .map_err(|_| Error::usage("a command for Slurm must be UTF-8"))?
        );
        write_text(&script, &text)?;
        Ok(script)
    }

    /// The shell line that runs the command in the current folder.
    fn shell_command(&self) -> Result<Vec<u8>> {
        let folder = std::env::current_dir()
            .map_err(|error| Error::io("find the current folder", &error))?;
        let mut line = b"cd ".to_vec();
        line.extend(quoted(folder.as_os_str())?);
        line.extend(b" && exec");
        for word in &self.command {
            line.push(b' ');
            line.extend(quoted(word)?);
        }
        Ok(line)
    }
}

fn quoted(word: &OsStr) -> Result<Vec<u8>> {
    shlex::bytes::try_quote(word.as_encoded_bytes())
        .map(Vec::from)
        .map_err(|error| Error::usage(error.to_string()))
}
