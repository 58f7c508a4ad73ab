//! Runs the shards of a job as a Slurm job array.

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

/// The shard and the result file, if this process is a task of an array.
pub fn task() -> Option<(Shard, PathBuf)> {
    Some((std::env::var(SHARD).ok()?.parse().ok()?, std::env::var_os(RESULT)?.into()))
}

pub struct Array<'a> {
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
            let missing: Vec<_> =
                (1..=self.shards).filter(|&number| !result(number).exists()).map(|number| number.to_string()).collect();
            if missing.is_empty() {
                break;
            } else if attempt == ATTEMPTS {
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
            tell(&format!("submitted {} of {} shards as job {job}", missing.len(), self.shards));
            wait(job)?;
        }
        Ok((1..=self.shards).map(result).collect())
    }

    /// Removes the results and logs, once they are merged.
    pub fn clean(&self) {
        let folder = self.own_folder();
        _ = folder.map(std::fs::remove_dir_all);
        _ = std::fs::remove_dir(self.folder);
    }

    /// Results of another command are never taken for ours.
    fn own_folder(&self) -> Result<PathBuf> {
        let folder = self.folder.join(format!("{:016x}", xxhash_rust::xxh3::xxh3_64(&own_command()?)));
        std::path::absolute(&folder).map_err(|error| Error::io(format!("find {}", folder.display()), &error))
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
            String::from_utf8(own_command()?).map_err(|_| Error::usage("a command for Slurm must be UTF-8"))?
        );
        write_text(&script, &text).map(|()| (folder, script))
    }
}

fn quoted(word: &std::ffi::OsStr) -> Result<Vec<u8>> {
    shlex::bytes::try_quote(word.as_encoded_bytes()).map(Vec::from).map_err(|error| Error::usage(error.to_string()))
}

/// A shell command that runs this process again, in this folder.
fn own_command() -> Result<Vec<u8>> {
    let (program, folder) = std::env::current_exe()
        .and_then(|program| Ok((program, std::env::current_dir()?)))
        .map_err(|error| Error::io("find smelt itself", &error))?;
    let words = std::iter::once(program.into_os_string()).chain(std::env::args_os().skip(1)).map(|word| quoted(&word));
    Ok([b"cd ", &quoted(folder.as_os_str())?[..], b" && exec ", &words.collect::<Result<Vec<_>>>()?.join(&b' ')]
        .concat())
}

fn slurm(command: &mut Command) -> Result<String> {
    let name = command.get_program().to_string_lossy().into_owned();
    let output = command.output().map_err(|error| Error::failed(format!("cannot run Slurm's {name}: {error}")))?;
    if !output.status.success() {
        return Err(Error::failed(format!(
            "{name} failed: {}",
            abridged(String::from_utf8_lossy(&output.stderr).trim())
        )));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into())
}

fn wait(job: &str) -> Result<()> {
    let (mut pause, mut failures) = (Duration::from_millis(250), 0);
    loop {
        match slurm(Command::new("squeue").args(["--noheader", "--format=%i", &format!("--jobs={job}")])) {
            Ok(tasks) if tasks.trim().is_empty() => return Ok(()),
            Ok(_) => failures = 0,
            // Slurm forgets a job soon after its end.
            Err(error) if error.message().contains("Invalid job id") => return Ok(()),
            Err(error) if failures == 10 => return Err(error),
            Err(_) => failures += 1,
        }
        std::thread::sleep(pause);
        pause = pause.mul_f64(1.1).min(Duration::from_secs(30));
    }
}
