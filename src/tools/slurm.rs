//! Runs the shards of a job as a Slurm job array.
//!
//! Each task runs the command that submitted the array, and writes its result to a folder that all nodes see.
//! When the array has left the queue, the shards that have no result are submitted again.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use super::inputs::Shard;
use crate::error::{Error, Result, abridged};
use crate::format::output::{create_folder, write_text};

/// A task runs the very command that submitted it. These tell it its shard, and where its result goes.
const SHARD: &str = "SMELT_SHARD";
const RESULT: &str = "SMELT_SHARD_RESULT";
/// How often a shard is submitted before it is given up.
const ATTEMPTS: usize = 4;
/// A busy controller drops a request now and then. After this many in a row, it is taken to be down.
const MAX_FAILED_POLLS: usize = 10;
/// The pause between polls grows, so that a short job is seen to end soon and a long one spares the controller.
const FIRST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(30);
const PAUSE_GROWTH: f64 = 1.1;

/// The shard and the result file, if this process is a task of an array.
pub fn task() -> Option<(Shard, PathBuf)> {
    Some((
        std::env::var(SHARD).ok()?.parse().ok()?,
        std::env::var_os(RESULT)?.into(),
    ))
}

pub struct Array<'a> {
    /// The program that a task runs, and its arguments.
    pub command: Vec<OsString>,
    pub shards: u64,
    /// Holds the script, the logs and the results. All nodes must see it.
    pub folder: &'a Path,
    pub sbatch_options: &'a [String],
}

impl Array<'_> {
    /// Gives the result file of each shard. A result is written whole, so its presence means that the
    /// shard is done, and a run that was interrupted goes on where it stopped.
    pub fn run(&self, mut tell: impl FnMut(&str)) -> Result<Vec<PathBuf>> {
        let (folder, script) = self.prepare()?;
        let result = |number: u64| folder.join(format!("{number}.result"));
        for attempt in 0..=ATTEMPTS {
            let missing: Vec<_> = (1..=self.shards)
                .filter(|&number| !result(number).exists())
                .map(|number| number.to_string())
                .collect();
            if missing.is_empty() {
                break;
            }
            if attempt == ATTEMPTS {
                return Err(Error::failed(format!(
                    "shards {} failed {ATTEMPTS} times; their logs are in {}",
                    abridged(&missing.join(", ")),
                    folder.display()
                )));
            }
            let mut sbatch = Command::new("sbatch");
            sbatch.args([
                "--parsable",
                "--job-name=smelt",
                "--output=/dev/null",
                &format!("--array={}", missing.join(",")),
            ]);
            let reply = slurm(sbatch.args(self.sbatch_options).arg(&script))?;
            let job = reply.trim().split(';').next().unwrap_or_default();
            tell(&format!(
                "submitted {} of {} shards as job {job}",
                missing.len(),
                self.shards
            ));
            wait(job)?;
        }
        Ok((1..=self.shards).map(result).collect())
    }

    /// Removes the results and logs, once they are merged.
    pub fn clean(&self) {
        if let Ok(folder) = self.own_folder() {
            _ = std::fs::remove_dir_all(folder);
        }
        _ = std::fs::remove_dir(self.folder);
    }

    /// Results of another command are never taken for ours.
    fn own_folder(&self) -> Result<PathBuf> {
        let folder = self.folder.join(format!(
            "{:016x}",
            xxhash_rust::xxh3::xxh3_64(&self.shell_command()?)
        ));
        std::path::absolute(&folder)
            .map_err(|error| Error::io(format!("find {}", folder.display()), &error))
    }

    fn prepare(&self) -> Result<(PathBuf, PathBuf)> {
        let folder = self.own_folder()?;
        create_folder(&folder)?;
        let script = folder.join("task.sh");
        let place = String::from_utf8_lossy(&quoted(folder.as_os_str())?).into_owned();
        let text = format!(
            "#!/bin/sh\n\
             exec >{place}/$SLURM_ARRAY_TASK_ID.log 2>&1\n\
             export {SHARD}=$SLURM_ARRAY_TASK_ID/{} {RESULT}={place}/$SLURM_ARRAY_TASK_ID.result\n{}\n",
            self.shards,
            String::from_utf8(self.shell_command()?)
                .map_err(|_| Error::usage("a command for Slurm must be UTF-8"))?
        );
        write_text(&script, &text)?;
        Ok((folder, script))
    }

    /// Runs the command in the current folder.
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

fn slurm(command: &mut Command) -> Result<String> {
    let name = command.get_program().to_string_lossy().into_owned();
    let output = command
        .output()
        .map_err(|error| Error::failed(format!("cannot run Slurm's {name}: {error}")))?;
    if !output.status.success() {
        return Err(Error::failed(format!(
            "{name} failed: {}",
            abridged(String::from_utf8_lossy(&output.stderr).trim())
        )));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into())
}

fn is_queued(job: &str) -> Result<bool> {
    if let Ok(tasks) =
        slurm(Command::new("squeue").args(["--noheader", "--format=%i", &format!("--jobs={job}")]))
    {
        return Ok(!tasks.trim().is_empty());
    }
    // Slurm forgets a job soon after its end, and then fails as it does when it is down. The whole queue tells which.
    let arrays = slurm(Command::new("squeue").args(["--noheader", "--all", "--format=%F"]))?;
    Ok(arrays.split_whitespace().any(|array| array == job))
}

fn wait(job: &str) -> Result<()> {
    let mut pause = FIRST_PAUSE;
    let mut failures = 0;
    loop {
        match is_queued(job) {
            Ok(false) => return Ok(()),
            Ok(true) => failures = 0,
            Err(error) if failures == MAX_FAILED_POLLS => return Err(error),
            Err(_) => failures += 1,
        }
        std::thread::sleep(pause);
        pause = pause.mul_f64(PAUSE_GROWTH).min(LONGEST_PAUSE);
    }
}
