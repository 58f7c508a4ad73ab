//! `smelt DIR -o DIR`: compiles each script of a folder or archive.

use std::path::Path;

use super::Arguments;
use crate::cli::sharding::{Role, progress};
use crate::cli::{Verdict, exit_code, terminal};
use crate::error::{Error, ErrorKind, Result};
use crate::format::{Format, Source};
use crate::pipeline::Runner;
use crate::script::Script;
use crate::tools::inputs::{self, Input, Shard};

impl Arguments {
    /// A script that fails is reported, and does not stop the others.
    pub(super) fn compile_all(&self, runner: &Runner, folder: &Path) -> Verdict {
        let usable = terminal::real_path(self.output.as_deref()).filter(|_| self.map.is_none() && !self.stream);
        let target = usable.ok_or_else(|| {
            Error::usage("a folder or archive as the input needs -o DIR, and allows neither --map nor --stream")
        })?;
        let role = self.sharding.role()?;
        let mut failures: Vec<(u8, String)> = match &role {
            Role::Alone(shard) | Role::Task(shard, _) => self.compile_shard(runner, folder, target, *shard)?,
            Role::Merge(results, _) => {
                results.iter().map(|result| read_failures(result)).collect::<Result<Vec<_>>>()?.concat()
            }
        };
        if let Role::Task(_, result) = &role {
            return terminal::output_text(Some(result), &serde_json::json!(failures).to_string()).map(|()| true);
        }
        role.finish();
        failures.sort_by(|a, b| a.1.cmp(&b.1));
        for (_, message) in failures.iter() {
            terminal::note(message);
        }
        let Some(worst) = failures.iter().map(|(code, _)| *code).max() else { return Ok(true) };
        Err(Error::new(
            if worst == 1 { ErrorKind::Input } else { ErrorKind::Failed },
            format!("scripts that failed: {}", failures.len()),
        ))
    }

    /// The exit code and message of each failure.
    fn compile_shard(&self, runner: &Runner, folder: &Path, target: &Path, shard: Shard) -> Result<Vec<(u8, String)>> {
        let mut inputs = inputs::find(&[folder.into()])?;
        // Copies from an earlier run are not inputs, where they lie inside the folder.
        let inside = target
            .canonicalize()
            .ok()
            .filter(|target| folder.canonicalize().is_ok_and(|folder| folder != *target && target.starts_with(folder)));
        inputs.retain(|input| {
            inside.as_ref().is_none_or(|inside| !input.path.canonicalize().is_ok_and(|path| path.starts_with(inside)))
        });
        let bar = progress(inputs.iter().filter(|input| shard.has(&input.name)).count());
        let compile = |input: &mut Input| {
            let (script, _) = Script::read(&input.source()?, self.from)?;
            let copy = input.copy_in(target)?;
            self.compile(
                runner,
                script,
                Some(&if self.to() == Format::SmtLib { copy } else { copy.with_extension(self.to().extension()) }),
            )
        };
        let failures = inputs::map(
            inputs,
            |name| shard.has(name),
            self.sharding.jobs,
            |mut input| {
                let error = compile(&mut input).err();
                bar.inc(1);
                error.map(|error| {
                    (
                        exit_code(&error),
                        if error.position().is_some() { error } else { error.within(&input.name) }.to_string(),
                    )
                })
            },
        )?;
        Ok(failures.into_iter().flatten().collect())
    }
}

fn read_failures(path: &Path) -> Result<Vec<(u8, String)>> {
    let source = Source::open(path)?;
    serde_json::from_slice(&source.bytes).map_err(|error| Error::failed(format!("{} is damaged: {error}", source.name)))
}
