//! `smelt FILE`: read, run the pipeline, write.

use std::path::PathBuf;

use super::options::PipelineOptions;
use super::{Verdict, stats, terminal};
use crate::error::{Error, Result};
use crate::format::Format;
use crate::pipeline::{Manager, Pipeline, Registry};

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
        let mut script = terminal::script(self.file.as_deref(), self.from)?;
        let outcome = manager.run(&pipeline, &mut script);
        manager.findings.iter().for_each(terminal::report);
        outcome?;
        let mut style = manager.style();
        style.pretty = self.pretty;
        terminal::output(self.output.as_deref(), |sink| script.write_styled(self.to, &style, sink))?;
        manager.commit()?;
        self.stats.iter().zip(&manager.stats).for_each(|(&form, passes)| terminal::note(stats::render(form, passes)));
        // The process is about to end, which frees the arena faster.
        std::mem::forget(script);
        Ok(true)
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
