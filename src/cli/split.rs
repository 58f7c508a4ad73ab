//! `smelt split`

use std::path::{Path, PathBuf};

use super::options::PipelineOptions;
use super::{Verdict, terminal};
use crate::format::output::create_folder;
use crate::format::{Format, uncompressed};
use crate::pipeline::Registry;
use crate::script::Script;
use crate::tools::split::split;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  smelt split incremental.smt2 -o pieces -p prune")]
pub struct Arguments {
    /// The script; standard input if absent or `-`
    file: Option<PathBuf>,
    /// The folder for the pieces, which are numbered from 1
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    #[command(flatten)]
    pipeline: PipelineOptions,
}

impl Arguments {
    pub fn run(&self, registry: &mut Registry) -> Verdict {
        let pipeline = self.pipeline.resolve(registry, "none")?;
        let script = terminal::script(self.file.as_deref(), None)?;
        let name =
            uncompressed(terminal::real_path(self.file.as_deref()).unwrap_or(Path::new("query")));
        let stem = name.file_stem().unwrap_or_default();
        let queries = script.queries().len();
        let mut number = 0;
        create_folder(&self.output)?;
        split(script, |piece| {
            number += 1;
            let mut name = stem.to_owned();
            name.push(format!(
                "-{number:0width$}.smt2",
                width = queries.to_string().len()
            ));
            let path = self.output.join(name);
            if pipeline.passes().is_empty() {
                return terminal::output_text(Some(&path), &piece);
            }
            let mut script = Script::parse(&piece)?;
            let mut manager = self.pipeline.manager();
            manager.run(&pipeline, &mut script)?;
            terminal::output(Some(&path), |sink| script.write(Format::SmtLib, sink))?;
            manager.commit()
        })?;
        terminal::note(format!(
            "scripts written to {}: {queries}",
            self.output.display()
        ));
        Ok(true)
    }
}
