//! `smelt FILE`: read, run the pipeline, write. And `smelt DIR -o DIR`, which does so for each script.

use std::io::Write;
use std::path::{Path, PathBuf};

use super::options::PipelineOptions;
use super::sharding::{Role, Sharding, progress};
use super::{Verdict, exit_code, stats, terminal};
use crate::error::{Error, ErrorKind, Result};
use crate::format::output::{Staged, write_error};
use crate::format::smtlib::{Dialect, Printer, Reader};
use crate::format::{Format, Style, boolean};
use crate::pipeline::{Manager, Pipeline, Registry, Trail};
use crate::script::{Command, Script};
use crate::tools::inputs::{self, Input, Shard};

#[derive(clap::Args)]
#[group(id = "compile")]
pub struct Arguments {
    /// The input: a file, or with -o a folder or archive of scripts; standard input if absent or `-`
    file: Option<PathBuf>,
    #[command(flatten)]
    pipeline: PipelineOptions,
    /// Write to this file, or folder, instead of standard output
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// The input's format: smtlib, dimacs, qdimacs or qcir [default: by extension or content]
    #[arg(long, value_name = "FORMAT")]
    from: Option<Format>,
    /// The output's format: smtlib, dimacs, qdimacs, qcir or asp [default: by the extension of OUT, or smtlib]
    #[arg(long, value_name = "FORMAT")]
    to: Option<Format>,
    /// Write what `smelt lift` needs to turn a model of the output into one of the input
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    /// Write each command as it arrives, with the passes that allow that
    #[arg(long, conflicts_with_all = ["from", "to", "map", "stats"])]
    stream: bool,
    /// Indent SMT-LIB for people
    #[arg(long)]
    pretty: bool,
    /// Write QCIR in its cleansed form, with numbers for names
    #[arg(long)]
    cleansed: bool,
    /// Report time, sizes and rules for each pass on standard error
    #[arg(long, value_name = "FORM", num_args = 0..=1, require_equals = true, default_missing_value = "table")]
    stats: Option<stats::Form>,
    /// Print the resolved pipeline and its guarantee, and read no input
    #[arg(long)]
    explain: bool,
    /// Show the script on standard error after each run of this pass
    #[arg(long, value_name = "PASS")]
    print_after: Vec<String>,
    #[command(flatten)]
    sharding: Sharding,
}

impl Arguments {
    pub fn run(&self, registry: &mut Registry) -> Verdict {
        let pipeline = self.pipeline.resolve(registry, "default")?.targeting(self.to(), registry)?;
        if let Some(absent) = self.print_after.iter().find(|name| !pipeline.names().contains(&name.as_str())) {
            return Err(Error::usage(format!("--print-after: the pipeline has no pass `{absent}`"))
                .suggesting(absent, pipeline.names()));
        }
        let (file, output) = (self.file.as_deref(), self.output.as_deref());
        match file.filter(|path| path.is_dir() || inputs::is_archive(path)) {
            _ if self.explain => terminal::print(format!("# guarantee: {}\n{pipeline}", pipeline.guarantee()))?,
            Some(folder) => return self.compile_all(&pipeline, folder),
            None if self.sharding.is_sharded() => {
                return Err(Error::usage("--shard and --slurm need a folder or an archive as the input"));
            }
            None if self.stream => terminal::output(output, |sink| self.stream(&pipeline, sink))?,
            // The process is about to end, which frees the arena faster.
            None => std::mem::forget(self.compile(&pipeline, terminal::script(file, self.from)?, output)?),
        }
        Ok(true)
    }

    fn to(&self) -> Format {
        let by_name = self.output.as_deref().filter(|_| !self.stream).and_then(Format::of_path);
        self.to.or(by_name).unwrap_or(Format::SmtLib)
    }

    fn compile(&self, pipeline: &Pipeline, mut script: Script, output: Option<&Path>) -> Result<Script> {
        let mut manager = self.manager();
        manager.trail = self.map.as_ref().map(|_| Trail::new(&script));
        manager.aim(self.to(), &script);
        let outcome = manager.run(pipeline, &mut script);
        manager.findings.iter().for_each(terminal::report);
        outcome?;
        let style = Style { pretty: self.pretty, cleansed: self.cleansed, ..manager.style() };
        let encoded = (self.to() != Format::SmtLib).then(|| boolean::encode(&script, self.to(), &style)).transpose()?;
        if let Some(path) = &self.map {
            let text = manager.model_map(&mut script, encoded.as_ref().map(|(_, key)| key))?.text();
            manager.staged.push(Staged::write(path, |file| file.write_all(text.as_bytes()).map_err(write_error))?);
        }
        // A solver at the end of a pipe may be done before smelt is, and the map must be there by then.
        if terminal::real_path(output).is_none() {
            manager.commit()?;
        }
        terminal::output(output, |sink| match &encoded {
            Some((text, _)) => sink.write_all(text).and_then(|()| sink.flush()).map_err(write_error),
            None => script.write_styled(self.to(), &style, sink),
        })?;
        manager.commit()?;
        self.stats.iter().zip(&manager.stats).for_each(|(&form, passes)| terminal::note(stats::render(form, passes)));
        Ok(script)
    }

    /// A script that fails is reported, and does not stop the others.
    fn compile_all(&self, pipeline: &Pipeline, folder: &Path) -> Verdict {
        let usable = terminal::real_path(self.output.as_deref()).filter(|_| self.map.is_none() && !self.stream);
        let target = usable.ok_or_else(|| {
            Error::usage("a folder or archive as the input needs -o DIR, and allows neither --map nor --stream")
        })?;
        let role = self.sharding.role()?;
        let mut failures: Vec<(u8, String)> = match &role {
            Role::Alone(shard) | Role::Task(shard, _) => self.compile_shard(pipeline, folder, target, *shard)?,
            Role::Merge(results, _) => {
                results.iter().map(|result| read_failures(result)).collect::<Result<Vec<_>>>()?.concat()
            }
        };
        if let Role::Task(_, result) = &role {
            return terminal::output_text(Some(result), &serde_json::json!(failures).to_string()).map(|()| true);
        }
        role.finish();
        failures.sort_by(|a, b| a.1.cmp(&b.1));
        failures.iter().for_each(|(_, message)| terminal::note(message));
        let Some(worst) = failures.iter().map(|(code, _)| *code).max() else { return Ok(true) };
        Err(Error::new(
            if worst == 1 { ErrorKind::Input } else { ErrorKind::Failed },
            format!("scripts that failed: {}", failures.len()),
        ))
    }

    /// The exit code and message of each failure.
    fn compile_shard(
        &self,
        pipeline: &Pipeline,
        folder: &Path,
        target: &Path,
        shard: Shard,
    ) -> Result<Vec<(u8, String)>> {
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
                pipeline,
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

    fn stream(&self, pipeline: &Pipeline, sink: &mut dyn Write) -> Result<()> {
        let (mut arrivals, mut reader) = (terminal::arrivals(self.file.as_deref())?, Reader::new(Dialect::Lenient));
        let (mut printer, mut manager) = (Printer::new(&reader.script.terms), self.manager());
        printer.pretty = self.pretty;
        while arrivals.wait()? {
            let arrival = arrivals.take(&mut reader, &mut manager, pipeline)?;
            arrival.warnings.iter().for_each(terminal::report);
            arrival.output.iter().for_each(|&command| printer.command(&reader.script.terms, command));
            sink.write_all(printer.take().as_bytes()).and_then(|()| sink.flush()).map_err(write_error)?;
            if arrival.input.contains(&Command::Exit) {
                break;
            }
        }
        Ok(())
    }

    fn manager(&self) -> Manager<'_> {
        let mut manager = self.pipeline.manager();
        manager.stats = self.stats.map(|_| Vec::new());
        manager.observer = Some(Box::new(|pass, script| {
            if self.print_after.iter().any(|name| name == pass) {
                terminal::note(format!("; after {pass}\n{}", script.to_smtlib()?.trim_end()));
            }
            Ok(())
        }));
        manager
    }
}

fn read_failures(path: &Path) -> Result<Vec<(u8, String)>> {
    let source = crate::format::Source::open(path)?;
    serde_json::from_slice(&source.bytes).map_err(|error| Error::failed(format!("{} is damaged: {error}", source.name)))
}
