//! `smelt split`

use std::path::{Path, PathBuf};

use super::files::Planning;
use super::options::PipelineOptions;
use super::{Verdict, terminal};
use smelt_core::format::{FilePlan, uncompressed};
use smelt_core::pipeline::Registry;
use smelt_core::script::Script;
use smelt_lab::split::{Pieces, split};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  smelt split incremental.smt2 -o pieces -p prune")]
pub struct Arguments {
    /// The script; standard input if absent or `-`
    file: Option<PathBuf>,
    /// The folder for the pieces, which are numbered from 1 and replace those of an earlier run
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
        let mut plan = FilePlan::reading(self.file.as_deref());
        pipeline.plan_files(&mut plan, queries);
        let mut pieces = Pieces::plan(&self.output, stem, queries, plan)?;
        split(script, |piece| {
            if pipeline.passes().is_empty() && pipeline.written_formats().is_empty() {
                return pieces.add(piece);
            }
            let mut script = Script::parse(&piece)?;
            let mut manager = self.pipeline.manager();
            manager.run(&pipeline, &mut script)?;
            pieces.add(script.to_smtlib()?)?;
            manager.commit()
        })?;
        let removed = pieces.commit()?;
        if removed > 0 {
            terminal::note(format!("pieces of an earlier run removed: {removed}"));
        }
        terminal::note(format!(
            "scripts written to {}: {queries}",
            self.output.display()
        ));
        Ok(true)
    }
}
