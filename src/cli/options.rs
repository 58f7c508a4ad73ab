//! The flags that several subcommands share: those of a pipeline, of limits and of a race.

use std::path::{Path, PathBuf};

use clap::builder::RangedU64ValueParser;

use super::terminal;
use smelt_core::backend;
use smelt_core::error::{Error, Result};
use smelt_core::format::Format;
use smelt_core::pipeline::{DEFAULT_SEED, Guarantee, Manager, Pipeline, Registry, Runner};
use smelt_solve::solve::Settings;
use smelt_solve::solver::Limits;

#[derive(clap::Args)]
pub struct PipelineOptions {
    /// The passes to run, such as 'simplify, fix(gauss, project), prune'; see `smelt passes`
    #[arg(short, long, conflicts_with = "pipeline_file")]
    pipeline: Option<String>,
    /// Read the pipeline from a file
    #[arg(short = 'f', long, value_name = "FILE.smelt")]
    pipeline_file: Option<PathBuf>,
    #[command(flatten)]
    plugins: Plugins,
    /// The seed of passes that make random choices
    #[arg(long, default_value_t = DEFAULT_SEED, value_name = "N")]
    pub seed: u64,
    /// Check sorts and scopes after every pass
    #[arg(long)]
    verify: bool,
}

#[derive(clap::Args)]
pub struct Plugins {
    /// Load passes from a shared library, which runs its native code
    #[arg(long, value_name = "LIB")]
    plugin: Vec<PathBuf>,
    /// Add the solvers that this file describes to those that smelt knows
    #[arg(long, value_name = "FILE.toml")]
    describe: Vec<PathBuf>,
}

#[derive(clap::Args)]
pub struct LimitOptions {
    /// The time for one run, in all [default: 60 for bench, none for trace]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<std::time::Duration>,
    /// The memory for one run, with all its processes
    #[arg(long, value_name = "MB", value_parser = megabytes())]
    memory: Option<u64>,
}

#[derive(clap::Args)]
pub struct RaceOptions {
    /// How many alternatives of a race run at once [default: 1, and 2 in a conversation]
    #[arg(short, long, value_name = "N", value_parser = job_count())]
    jobs: Option<usize>,
    /// End alternatives while a race holds more memory than this [default: half of the machine's]
    #[arg(long, value_name = "MB", value_parser = megabytes())]
    memory: Option<u64>,
}

impl RaceOptions {
    /// Puts the flags into `settings`. In a conversation a client waits for each query, so a second core is used if
    /// there is one.
    pub fn apply(&self, settings: &mut Settings, is_conversation: bool) {
        let has_cores = || std::thread::available_parallelism().is_ok_and(|cores| cores.get() > 1);
        settings.jobs = self
            .jobs
            .unwrap_or(if is_conversation && has_cores() { 2 } else { 1 });
        settings.memory = self.memory.map(|megabytes| megabytes << 20);
    }

    /// These options as command-line flags.
    pub fn flags(&self) -> Vec<String> {
        let jobs = self.jobs.map(|jobs| format!("--jobs={jobs}"));
        let memory = self.memory.map(|megabytes| format!("--memory={megabytes}"));
        jobs.into_iter().chain(memory).collect()
    }
}

impl LimitOptions {
    pub fn limits(&self) -> Limits {
        Limits {
            time: self.timeout,
            memory: self.memory.map(|megabytes| megabytes << 20),
        }
    }
}

impl Plugins {
    pub fn paths(&self) -> &[PathBuf] {
        &self.plugin
    }

    pub fn load(&self, registry: &mut Registry) -> Result<()> {
        for path in &self.describe {
            backend::describe(path)?;
        }
        for path in &self.plugin {
            registry.load(path)?;
        }
        Ok(())
    }
}

impl PipelineOptions {
    /// The pipeline that the flags name, or else the one called `fallback`.
    pub fn resolve(&self, registry: &mut Registry, fallback: &str) -> Result<Pipeline> {
        self.read(registry, fallback).inspect(warn_of_guarantee)
    }

    /// The pipeline that the flags name, or else `default`, for writing `format`. A stream gets the part that can run
    /// there.
    pub fn resolve_for(
        &self,
        registry: &mut Registry,
        format: Format,
        is_stream: bool,
    ) -> Result<Pipeline> {
        if !is_stream {
            return self
                .resolve(registry, "default")?
                .targeting(format, registry);
        }
        let whole = self.read(registry, "default")?;
        let (part, skipped) = whole.for_stream();
        if !skipped.is_empty() && (self.pipeline.is_some() || self.pipeline_file.is_some()) {
            let message = format!(
                "--stream skips what needs the whole script: {}",
                Vec::from_iter(skipped).join(", ")
            );
            terminal::report(&Error::warning("stream", message));
        }
        warn_of_guarantee(&part);
        Ok(part)
    }

    fn read(&self, registry: &mut Registry, fallback: &str) -> Result<Pipeline> {
        self.plugins.load(registry)?;
        match &self.pipeline_file {
            Some(path) => Pipeline::open(path, registry),
            None => {
                let text = self.pipeline.as_deref().unwrap_or(fallback);
                let hinted = |error: Error| {
                    if Path::new(text).is_file() {
                        error.with_hint("a pipeline file is given with -f")
                    } else {
                        error
                    }
                };
                Pipeline::parse(text, registry).map_err(hinted)
            }
        }
    }

    /// These options as command-line flags that work from any folder.
    pub fn flags(&self) -> Result<Vec<String>> {
        let mut flags = vec![format!("--seed={}", self.seed)];
        if let Some(text) = &self.pipeline {
            flags.push(format!("--pipeline={text}"));
        }
        let files = self
            .pipeline_file
            .iter()
            .map(|path| ("--pipeline-file", path));
        let plugins = self.plugins.plugin.iter().map(|path| ("--plugin", path));
        let tables = self
            .plugins
            .describe
            .iter()
            .map(|path| ("--describe", path));
        for (flag, path) in files.chain(plugins).chain(tables) {
            let path = std::path::absolute(path)
                .map_err(|error| Error::io(format!("find {}", path.display()), &error))?;
            flags.push(format!("{flag}={}", path.display()));
        }
        if self.verify {
            flags.push("--verify".into());
        }
        Ok(flags)
    }

    pub fn runner(&self, pipeline: Pipeline) -> Runner {
        Runner::new(pipeline).seed(self.seed).verify(self.verify)
    }

    pub fn manager<'a>(&self) -> Manager<'a> {
        self.runner(Pipeline::default()).manager()
    }
}

fn warn_of_guarantee(pipeline: &Pipeline) {
    let guarantee = pipeline.guarantee();
    let consequence = match guarantee {
        Guarantee::Weaker => "only `unsat` carries back to the input",
        Guarantee::Stronger => "only `sat` carries back to the input",
        Guarantee::Equivalent | Guarantee::Equisatisfiable => return,
        _ => "no answer carries back to the input",
    };
    terminal::report(&Error::warning(
        "guarantee",
        format!("the output is {guarantee}: {consequence}"),
    ));
}

/// Reads a time between a microsecond and some thirty years, which can still be added to a clock.
pub fn seconds(text: &str) -> Result<std::time::Duration, &'static str> {
    let seconds = text
        .parse()
        .ok()
        .filter(|seconds| (1e-6..=1e9).contains(seconds));
    seconds
        .map(std::time::Duration::from_secs_f64)
        .ok_or("expected a positive number of seconds")
}

/// Reads the value of `-j`. A count beyond the cores of any machine is refused as a typing error.
pub fn job_count() -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..=4096)
}

/// Reads the value of `--memory`, which in bytes still has to fit 64 bits.
fn megabytes() -> RangedU64ValueParser<u64> {
    RangedU64ValueParser::new().range(1..1 << 40)
}
