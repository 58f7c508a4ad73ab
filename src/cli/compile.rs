//! `smelt FILE`: read, run the pipeline, write.

use std::io::Write;
use std::path::PathBuf;

use super::options::PipelineOptions;
use super::{Verdict, stats, terminal};
use crate::error::{Error, Result};
use crate::format::Format;
use crate::format::output::{Staged, write_error};
use crate::format::smtlib::{Dialect, Printer, Reader};
use crate::pipeline::{Manager, Pipeline, Registry, Trail};
use crate::script::Command;

#[derive(clap::Args)]
#[group(id = "compile")]
pub struct Arguments {
    /// The input; standard input if absent or `-`
    file: Option<PathBuf>,
    #[command(flatten)]
    pipeline: PipelineOptions,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// The input's format: smtlib, dimacs, qdimacs or qcir [default: by extension or content]
    #[arg(long, value_name = "FORMAT")]
    from: Option<Format>,
    /// The output's format: smtlib, dimacs, qdimacs, qcir or asp
    #[arg(long, value_name = "FORMAT", default_value = "smtlib")]
    to: Format,
    /// Write what `smelt lift` needs to turn a model of the output into one of the input
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    /// Write each command as it arrives, with the passes that allow that
    #[arg(long, conflicts_with_all = ["from", "to", "map", "stats"])]
    stream: bool,
    /// Indent the output for people
    #[arg(long)]
    pretty: bool,
    /// Report time, sizes and rules for each pass on standard error
    #[arg(long, value_name = "FORM", num_args = 0..=1, require_equals = true, default_missing_value = "table")]
    stats: Option<stats::Form>,
    /// Print the resolved pipeline and its guarantee, and read no input
    #[arg(long)]
    explain: bool,
    /// Show the script on standard error after each run of this pass
    #[arg(long, value_name = "PASS")]
    print_after: Vec<String>,
}

impl Arguments {
    pub fn run(&self, registry: &mut Registry) -> Verdict {
        let pipeline = self.pipeline.resolve(registry, "default")?.then(Pipeline::lowering(self.to, registry)?);
        if self.explain {
            return terminal::print(format!("# guarantee: {}\n{pipeline}", pipeline.guarantee())).map(|()| true);
        }
        let mut manager = self.manager(&pipeline)?;
        if self.stream {
            return terminal::output(self.output.as_deref(), |sink| self.stream(&pipeline, &mut manager, sink))
                .map(|()| true);
        }
        let mut script = terminal::script(self.file.as_deref(), self.from)?;
        manager.trail = self.map.as_ref().map(|_| Trail::new(&script));
        let outcome = manager.run(&pipeline, &mut script);
        manager.findings.iter().for_each(terminal::report);
        outcome?;
        if let Some(path) = &self.map {
            let text = manager.model_map(&mut script)?.text();
            manager.staged.push(Staged::write(path, |file| file.write_all(text.as_bytes()).map_err(write_error))?);
        }
        let mut style = manager.style();
        style.pretty = self.pretty;
        terminal::output(self.output.as_deref(), |sink| script.write_styled(self.to, &style, sink))?;
        manager.commit()?;
        self.stats.iter().zip(&manager.stats).for_each(|(&form, passes)| terminal::note(stats::render(form, passes)));
        // The process is about to end, which frees the arena faster.
        std::mem::forget(script);
        Ok(true)
    }

    fn stream(&self, pipeline: &Pipeline, manager: &mut Manager, sink: &mut dyn Write) -> Result<()> {
        let (mut arrivals, mut reader) = (terminal::arrivals(self.file.as_deref())?, Reader::new(Dialect::Lenient));
        let mut printer = Printer::new(&reader.script.terms);
        printer.pretty = self.pretty;
        while arrivals.wait()? {
            let arrival = arrivals.take(&mut reader, manager, pipeline)?;
            arrival.warnings.iter().for_each(terminal::report);
            arrival.output.iter().for_each(|&command| printer.command(&reader.script.terms, command));
            sink.write_all(printer.take().as_bytes()).and_then(|()| sink.flush()).map_err(write_error)?;
            if arrival.input.contains(&Command::Exit) {
                break;
            }
        }
        Ok(())
    }

    fn manager(&self, pipeline: &Pipeline) -> Result<Manager<'_>> {
        if let Some(absent) = self.print_after.iter().find(|name| !pipeline.names().contains(&name.as_str())) {
            return Err(Error::usage(format!("--print-after: the pipeline has no pass `{absent}`"))
                .suggesting(absent, pipeline.names()));
        }
        let mut manager = self.pipeline.manager();
        manager.stats = self.stats.map(|_| Vec::new());
        manager.observer = Some(Box::new(|pass, script| {
            if self.print_after.iter().any(|name| name == pass) {
                terminal::note(format!("; after {pass}\n{}", script.to_smtlib()?.trim_end()));
            }
            Ok(())
        }));
        Ok(manager)
    }
}
