//! Slurm's commands: `sbatch`, `squeue` and `scontrol`.

use std::fmt;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use smelt_core::error::{Error, Result, abridged};

/// Slurm's default for `MaxArraySize`, which is one more than the greatest index.
const DEFAULT_ARRAY_SIZE: u64 = 1001;
/// A busy controller drops a request now and then. After this many in a row, it is taken to be down.
const MAX_FAILED_POLLS: usize = 10;
/// The pause between polls grows, so that a short job is seen to end soon and a long one spares the controller.
const FIRST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(30);
const PAUSE_GROWTH: f64 = 1.1;

/// An array that has been submitted.
pub struct Job {
    id: String,
    /// The cluster that runs the job, if it is not the local one.
    cluster: Option<String>,
}

impl Job {
    pub fn submit(script: &Path, indices: &str, options: &[String]) -> Result<Self> {
        let mut sbatch = Command::new("sbatch");
        sbatch.args(["--parsable", "--job-name=smelt", "--output=/dev/null"]);
        sbatch
            .arg(format!("--array={indices}"))
            .args(options)
            .arg(script);
        let reply = output_of(&mut sbatch)?;
        // A site's wrapper may print lines of its own.
        for line in reply.lines().rev() {
            let mut fields = line.trim().split(';');
            let id = fields.next().unwrap_or_default();
            if id.parse::<u64>().is_ok() {
                return Ok(Self {
                    id: id.into(),
                    cluster: fields.next().map(String::from),
                });
            }
        }
        Err(Error::failed(format!(
            "sbatch named no job: {}",
            abridged(reply.trim())
        )))
    }

    /// The command that lists the queue of this job's cluster, with the array's id for each task.
    fn squeue(&self) -> Command {
        let mut squeue = Command::new("squeue");
        squeue.args(["--noheader", "--all", "--format=%F"]);
        if let Some(cluster) = &self.cluster {
            squeue.arg(format!("--clusters={cluster}"));
        }
        // The user's defaults, such as SQUEUE_PARTITION, would hide the job.
        for (name, _) in std::env::vars_os() {
            if name.as_encoded_bytes().starts_with(b"SQUEUE_") {
                squeue.env_remove(name);
            }
        }
        squeue
    }

    fn is_queued(&self) -> Result<bool> {
        let own = output_of(self.squeue().arg(format!("--jobs={}", self.id)));
        // Slurm forgets a job soon after its end, and then fails as it does when it is down. Listing the whole queue
        // tells the two apart.
        let queue = own.or_else(|_| output_of(&mut self.squeue()))?;
        // With a cluster, there is a line for its name even if the queue is empty.
        Ok(queue
            .lines()
            .any(|line| line.trim().split('_').next() == Some(&self.id)))
    }

    fn wait(&self) -> Result<()> {
        let mut pause = FIRST_PAUSE;
        let mut failures = 0;
        loop {
            match self.is_queued() {
                Ok(false) => return Ok(()),
                Ok(true) => failures = 0,
                Err(error) if failures == MAX_FAILED_POLLS => return Err(error),
                Err(_) => failures += 1,
            }
            std::thread::sleep(pause);
            pause = pause.mul_f64(PAUSE_GROWTH).min(LONGEST_PAUSE);
        }
    }
}

impl fmt::Display for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "job {}", self.id)?;
        match &self.cluster {
            Some(cluster) => write!(f, " on {cluster}"),
            None => Ok(()),
        }
    }
}

/// Takes the jobs out of `jobs` as they leave the queue.
pub fn wait_for_all(jobs: &mut Vec<Job>) -> Result<()> {
    while let Some(job) = jobs.pop() {
        job.wait()?;
    }
    Ok(())
}

/// The greatest index of an array that starts at 1, on each cluster to which these options may send it.
pub fn greatest_index(sbatch_options: &[String]) -> u64 {
    match named_clusters(sbatch_options) {
        Some(names) => names
            .split(',')
            .map(|name| greatest_index_on(Some(name)))
            .min()
            .unwrap_or(1),
        None => greatest_index_on(None),
    }
}

fn greatest_index_on(cluster: Option<&str>) -> u64 {
    let mut scontrol = Command::new("scontrol");
    if let Some(cluster) = cluster {
        scontrol.arg(format!("--clusters={cluster}"));
    }
    // Some sites keep scontrol from their users.
    let settings = output_of(scontrol.args(["show", "config"])).unwrap_or_default();
    let setting = |name: &str| {
        let mut words = settings
            .split([' ', '\n', '=', ','])
            .filter(|word| !word.is_empty());
        words.find(|&word| word == name)?;
        words.next()?.parse::<u64>().ok()
    };
    let size = setting("MaxArraySize").unwrap_or(DEFAULT_ARRAY_SIZE);
    let tasks = setting("max_array_tasks").unwrap_or(u64::MAX);
    // If the cluster allows no arrays at all, sbatch will say so.
    size.saturating_sub(1).min(tasks).max(1)
}

/// The value of `--clusters` or `-M`.
fn named_clusters(sbatch_options: &[String]) -> Option<&str> {
    let mut options = sbatch_options.iter().map(String::as_str);
    while let Some(option) = options.next() {
        if matches!(option, "-M" | "--clusters" | "--cluster") {
            return options.next();
        }
        for flag in ["--clusters=", "--cluster=", "-M"] {
            if let Some(names) = option.strip_prefix(flag) {
                return Some(names);
            }
        }
    }
    None
}

fn output_of(command: &mut Command) -> Result<String> {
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
