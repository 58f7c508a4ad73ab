//! `smelt FILE`: read, run the pipeline, write.

mod folder;

use std::io::Write;
use std::path::{Path, PathBuf};

use super::files::{check_smtlib_name, output_path};
use super::options::PipelineOptions;
use super::sharding::Sharding;
use super::signals;
use super::stats;
use super::{Verdict, terminal};
use crate::cli::files::Planning;
use smelt_core::error::{Error, Result};
use smelt_core::format::output::{Staged, write_error};
use smelt_core::format::smtlib::{Dialect, Printer, Reader};
use smelt_core::format::{FilePlan, Format, Source, Style, resolved};
use smelt_core::pipeline::{Manager, Outcome, Registry, Runner};
use smelt_core::script::{Command, Script};
use smelt_lab::inputs;

#[derive(clap::Args)]
#[group(id = "compile")]
pub struct Arguments {
    /// The input: a file, or with -o a folder or archive of scripts; standard input if absent or `-`
    file: Option<PathBuf>,
    #[arg(hide = true)]
    more_files: Vec<PathBuf>,
    #[command(flatten)]
    pipeline: PipelineOptions,
    /// Write to this file, or folder, instead of standard output
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Let the output replace the input, which is then the default of -o
    #[arg(long)]
    in_place: bool,
    /// The input's format: smtlib, dimacs, qdimacs or qcir [default: by extension or content]
    #[arg(long, value_name = "FORMAT")]
    from: Option<Format>,
    /// The output's format: smtlib, dimacs, qdimacs, qcir or asp [default: by the extension of OUT, or smtlib]
    #[arg(long, value_name = "FORMAT")]
    to: Option<Format>,
    /// Lower the output to what this solver reads: z3, cvc5, yices, bitwuzla or standard
    #[arg(long = "for", value_name = "SOLVER", conflicts_with_all = ["to", "stream"])]
    target: Option<String>,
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
    /// Write DIMACS or QDIMACS with no repeated or complementary literal in a clause, as competitions ask
    #[arg(long)]
    clean_clauses: bool,
    /// Report time, sizes and rules for each pass on standard error
    #[arg(long, value_name = "FORM", num_args = 0..=1, require_equals = true, default_missing_value = "table")]
    stats: Option<stats::Form>,
    /// The solver's flags change what operators mean: for `smelt bench`
    #[arg(long, hide = true)]
    other_meanings: bool,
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
        self.check_files()?;
        let mut chosen = self
            .pipeline
            .resolve_for(registry, Format::SmtLib, self.stream)?;
        if let Some(target) = &self.target {
            chosen = chosen.lowering_for(target, registry)?;
        }
        let runner = self
            .pipeline
            .runner(chosen)
            .format(self.to()?)
            .map(self.map.is_some())
            .statistics(self.stats.is_some());
        let pipeline = runner.steps()?;
        // A run that only prints has nothing to clean up, and starts faster without signal handlers.
        if self.output().is_some() || self.map.is_some() || !pipeline.written_formats().is_empty() {
            signals::clean_up_at_the_end();
        }
        if let Some(absent) = self
            .print_after
            .iter()
            .find(|name| !pipeline.names().contains(&name.as_str()))
        {
            return Err(Error::usage(format!(
                "--print-after: the pipeline has no pass `{absent}`"
            ))
            .suggesting(absent, pipeline.names()));
        }
        match self.folder() {
            _ if self.explain => {
                terminal::print(format!("# guarantee: {}\n{pipeline}", pipeline.guarantee()))?
            }
            Some(folder) => return self.compile_all(&runner, folder),
            None => self.compile_one(&runner)?,
        }
        Ok(true)
    }

    fn check_files(&self) -> Result<()> {
        if let (Some(first), [_, ..]) = (&self.file, &self.more_files[..]) {
            let smelt = <super::Arguments as clap::CommandFactory>::command();
            let word = first.to_string_lossy();
            let hint = match smelt.find_subcommand(&*word) {
                Some(_) => format!("put `{word}` before all options"),
                None => "to compile several scripts, name their folder and give -o DIR".into(),
            };
            let subcommands = smelt.get_subcommands().map(clap::Command::get_name);
            return Err(Error::usage("smelt takes one input")
                .with_hint(hint)
                .suggesting(&word, subcommands));
        }
        if self.map.is_some() && terminal::real_path(self.map.as_deref()).is_none() {
            return Err(Error::usage(
                "--map needs a file: standard output is for the script",
            ));
        }
        Ok(())
    }

    /// The input, if it is a folder or an archive.
    fn folder(&self) -> Option<&Path> {
        self.file
            .as_deref()
            .filter(|path| path.is_dir() || inputs::is_archive(path))
    }

    fn output(&self) -> Option<&Path> {
        output_path(&self.output, &self.file, self.in_place)
    }

    /// Whether each result replaces its own input, in that input's format.
    fn keeps_formats(&self) -> bool {
        let is_own_place = || self.output().map(resolved) == self.file.as_deref().map(resolved);
        self.in_place && self.to.is_none() && is_own_place()
    }

    /// The output's format.
    fn to(&self) -> Result<Format> {
        let by_name = match self.output() {
            Some(path) if self.stream => {
                check_smtlib_name(Some(path))?;
                None
            }
            Some(path) if self.folder().is_some() => Format::of_path(path),
            Some(path) if self.to.is_none() && !self.keeps_formats() => Format::of_output(path)
                .map_err(|error| {
                    error.with_hint("give --to FORMAT to write that format under this name")
                })?,
            _ => None,
        };
        Ok(self.to.or(by_name).unwrap_or(Format::SmtLib))
    }

    /// Compiles a file, or standard input.
    fn compile_one(&self, runner: &Runner) -> Result<()> {
        if self.sharding.is_sharded() {
            return Err(Error::usage(
                "--shard and --slurm need a folder or an archive as the input",
            ));
        }
        let (file, output) = (self.file.as_deref(), self.output());
        let mut plan = FilePlan::filtering(file, output, self.in_place);
        plan.flag("--map", self.map.as_deref());
        runner.pipeline().plan_files(&mut plan, 1);
        plan.check()?;
        if self.stream {
            return terminal::output(output, |sink| self.stream(runner, sink));
        }
        let outcome = self.compile(runner, terminal::source(file)?, output)?;
        // The process is about to end, which frees the memory faster than dropping would.
        std::mem::forget(outcome);
        Ok(())
    }

    fn compile(&self, runner: &Runner, source: Source, output: Option<&Path>) -> Result<Outcome> {
        let from = self.from.unwrap_or_else(|| Format::of(&source));
        let to = if self.keeps_formats() {
            from
        } else {
            self.to()?
        };
        let (mut script, warnings) = Script::read(&source, Some(from))?;
        // The text may be huge, and only a refusal needs it again.
        let source = Some(source).filter(|_| runner.pipeline().lowers());
        terminal::report_all(&warnings);
        script.terms.solver_mode.changes_meanings |= self.other_meanings;
        let runner = &runner.clone().format(to);
        let mut manager = self.manager(runner);
        let layout = Style {
            pretty: self.pretty,
            cleansed: self.cleansed,
            clean_clauses: self.clean_clauses,
            ..Style::default()
        };
        let outcome = runner.run_with(&mut manager, script, layout);
        // If the run has failed, its warnings are still with the manager.
        terminal::report_all(&manager.environment.warnings);
        let outcome = outcome.map_err(|error| match &source {
            Some(source) => source.place_refusal(error),
            None => error,
        })?;
        terminal::report_all(&outcome.warnings);
        if outcome.script.is_counted() && to == Format::SmtLib {
            let warning = Error::warning(
                "not-for-counting",
                "SMT-LIB has no projections or weights, so they are left out",
            );
            terminal::report(&warning.with_hint("--to dimacs keeps them"));
        }
        if let (Some(path), Some(map)) = (&self.map, &outcome.map) {
            let staged = Staged::write(path, |file| {
                file.write_all(map.text().as_bytes()).map_err(write_error)
            })?;
            manager.staged.push(staged);
        }
        // A solver at the end of a pipe may be done before smelt is, and the map must be there by then.
        if terminal::real_path(output).is_none() {
            manager.commit()?;
        }
        terminal::output(output, |sink| outcome.write(sink))?;
        manager.commit()?;
        if let Some(form) = self.stats {
            terminal::note(stats::render(form, &outcome.statistics));
        }
        Ok(outcome)
    }

    fn stream(&self, runner: &Runner, sink: &mut dyn Write) -> Result<()> {
        let pipeline = runner.steps()?;
        let mut manager = self.manager(runner);
        let mut arrivals = terminal::arrivals(self.file.as_deref())?;
        let mut reader = Reader::new(Dialect::Lenient);
        let mut printer = Printer::for_stream();
        printer.pretty = self.pretty;
        while arrivals.wait()? {
            let arrival = arrivals.take(&mut reader, &mut manager, &pipeline)?;
            terminal::report_all(&arrival.warnings);
            let text = arrival.text(&mut printer, &reader.script.terms)?;
            sink.write_all(text.as_bytes())
                .and_then(|()| sink.flush())
                .map_err(write_error)?;
            if arrival.input.contains(&Command::Exit) {
                break;
            }
        }
        Ok(())
    }

    fn manager(&self, runner: &Runner) -> Manager<'_> {
        let mut manager = runner.manager();
        if self.print_after.is_empty() {
            return manager;
        }
        manager.observer = Some(Box::new(|pass, script| {
            if self.print_after.iter().any(|name| name == pass) {
                terminal::note(format!(
                    "; after {pass}\n{}",
                    script.to_smtlib()?.trim_end()
                ));
            }
            Ok(())
        }));
        manager
    }
}
