//! `smelt DIR -o DIR`: compiles each script of a folder or archive.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::Arguments;
use crate::cli::sharding::Role;
use crate::cli::terminal::progress;
use crate::cli::{EXIT_INPUT, Verdict, exit_code, terminal};
use smelt_core::error::{Error, ErrorKind, Result};
use smelt_core::format::{FilePlan, Source};
use smelt_core::pipeline::Runner;
use smelt_lab::inputs::{self, Copies, Input, Kind, Shard};

/// A script that could not be compiled. A Slurm task's result is a list of these.
#[derive(Serialize, Deserialize)]
struct Failure {
    exit_code: u8,
    message: String,
}

impl Failure {
    fn new(mut error: Error, input: &Input) -> Self {
        // An error with a place names its file already.
        if error.position().is_none() {
            error = error.within(&input.name);
        }
        Self {
            exit_code: exit_code(&error),
            message: error.to_string(),
        }
    }
}

impl Arguments {
    /// A script that fails is reported, and does not stop the others.
    pub(super) fn compile_all(&self, runner: &Runner, folder: &Path) -> Verdict {
        let usable = terminal::real_path(self.output())
            .filter(|target| !target.is_file() && self.map.is_none() && !self.stream);
        let target = usable.ok_or_else(|| {
            Error::usage("a folder or archive as the input needs -o DIR, and allows neither --map nor --stream")
        })?;
        let kind = Kind::Compiled(self.to()?);
        let target = Some(target).filter(|_| !self.keeps_formats());
        let (inputs, copies) = Copies::plan(&[folder.into()], target, kind, |scripts| {
            let mut plan = FilePlan::default().in_place(self.in_place);
            runner.pipeline().plan_files(&mut plan, scripts);
            plan
        })?;
        let files = inputs.iter().map(|input| &input.path);
        let role = self
            .sharding
            .role(files.chain(runner.pipeline().resources()))?;
        let mut failures = match &role {
            Role::Alone(shard) | Role::Task(shard, _) => {
                self.compile_shard(runner, inputs, &copies, *shard)?
            }
            Role::Merge(results, _) => read_failures(results)?,
        };
        if let Role::Task(_, result) = &role {
            terminal::output_text(Some(result), &serde_json::json!(failures).to_string())?;
            return Ok(true);
        }
        role.finish();
        if failures.is_empty() {
            return Ok(true);
        }
        failures.sort_by(|a, b| a.message.cmp(&b.message));
        for failure in &failures {
            terminal::note(&failure.message);
        }
        let is_input = failures
            .iter()
            .all(|failure| failure.exit_code == EXIT_INPUT);
        let kind = if is_input {
            ErrorKind::Input
        } else {
            ErrorKind::Failed
        };
        Err(Error::new(
            kind,
            format!("scripts that failed: {}", failures.len()),
        ))
    }

    fn compile_shard(
        &self,
        runner: &Runner,
        inputs: Vec<Input>,
        copies: &Copies,
        shard: Shard,
    ) -> Result<Vec<Failure>> {
        let bar = progress(inputs.iter().filter(|input| shard.has(&input.name)).count());
        let compile = |input: &mut Input| {
            let source = input.source()?;
            self.compile(runner, source, Some(copies.place_of(input)?))
        };
        let work = |mut input: Input| {
            let error = compile(&mut input).err();
            bar.inc(1);
            error.map(|error| Failure::new(error, &input))
        };
        let failures = inputs::map(inputs, |name| shard.has(name), self.sharding.jobs, work)?;
        Ok(failures.into_iter().flatten().collect())
    }
}

fn read_failures(results: &[PathBuf]) -> Result<Vec<Failure>> {
    let mut failures = Vec::new();
    for path in results {
        let source = Source::open(path)?;
        let damaged = |error| Error::failed(format!("{} is damaged: {error}", source.name));
        failures.extend(serde_json::from_slice::<Vec<Failure>>(&source.bytes).map_err(damaged)?);
    }
    Ok(failures)
}
