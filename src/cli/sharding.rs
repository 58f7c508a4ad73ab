//! The flags that spread a job over threads and machines.

use std::path::{Path, PathBuf};

use super::invocation::{own_program, own_words};
use super::options::job_count;
use super::terminal;
use smelt_core::error::Result;
use smelt_lab::inputs::Shard;
use smelt_lab::slurm::{self, Array};

#[derive(clap::Args)]
#[command(next_help_heading = "Many files")]
pub struct Sharding {
    /// How many files to work on at once [default: one for each core]
    #[arg(short, long, value_name = "N")]
    #[arg(value_parser = job_count())]
    pub jobs: Option<usize>,
    /// Take only part I of N of the files, with I from 1 to N
    #[arg(long, value_name = "I/N", conflicts_with = "slurm")]
    shard: Option<Shard>,
    /// Run N shards as a Slurm job array, wait, submit lost ones again, and merge
    #[arg(long, value_name = "N", num_args = 0..=1, default_missing_value = "16")]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=100_000))]
    slurm: Option<u64>,
    /// An option for sbatch, such as --sbatch=--partition=short
    #[arg(
        long,
        value_name = "OPTION",
        requires = "slurm",
        allow_hyphen_values = true
    )]
    sbatch: Vec<String>,
    /// A folder that all nodes see, for the shards' results and logs
    #[arg(long, value_name = "DIR", default_value = ".smelt-slurm")]
    slurm_dir: PathBuf,
}

/// What this process has to do.
pub enum Role<'a> {
    /// The process does the work of a shard, or all of it.
    Alone(Shard),
    /// The process does the work of a shard, and writes its result to a file.
    Task(Shard, PathBuf),
    /// The process only merges these results, which tasks have made.
    Merge(Vec<PathBuf>, Array<'a>),
}

impl Sharding {
    pub fn is_sharded(&self) -> bool {
        self.shard.is_some() || self.slurm.is_some()
    }

    /// Decides this process's role. `files` are those that the work depends on.
    pub fn role(&self, files: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Role<'_>> {
        let Some(shards) = self.slurm else {
            return Ok(Role::Alone(self.shard.unwrap_or(Shard::ALL)));
        };
        if let Some((shard, result)) = slurm::task() {
            return Ok(Role::Task(shard, result));
        }
        let mut command = vec![own_program()?.into_os_string()];
        command.extend(own_words().into_iter().skip(1));
        let array = Array {
            command,
            shards,
            stamp: slurm::stamp(files),
            folder: &self.slurm_dir,
            sbatch_options: &self.sbatch,
        };
        Ok(Role::Merge(array.run(|news| terminal::note(news))?, array))
    }
}

impl Role<'_> {
    /// Removes what tasks have left, once it is merged.
    pub fn finish(self) {
        if let Self::Merge(_, array) = self {
            array.clean();
        }
    }
}
