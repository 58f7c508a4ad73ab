//! The files that a pipeline reads and writes.

use std::path::{Path, PathBuf};

use super::plan::{Pipeline, Step};
use crate::error::Result;
use crate::format::FilePlan;

impl Pipeline {
    /// Checks that no `write` step replaces `input`, the file that a script was read from. A
    /// [`Script`](crate::Script) does not know its file, so a run cannot check this itself.
    ///
    /// # Errors
    /// A step would replace the file, under any of its names.
    pub fn check_spares(&self, input: impl AsRef<Path>) -> Result<()> {
        let mut plan = FilePlan::default();
        plan.input(input.as_ref());
        self.plan_files(&mut plan, 1);
        plan.check()
    }

    /// The files that the pipeline was made from, and those that its passes read.
    #[doc(hidden)]
    pub fn resources(&self) -> &[PathBuf] {
        &self.resources
    }

    /// Adds the files of this many runs to `plan`.
    #[doc(hidden)]
    pub fn plan_files(&self, plan: &mut FilePlan, runs: usize) {
        for path in &self.resources {
            plan.resource("a file of the pipeline", path);
        }
        for path in written(&self.steps) {
            plan.output("a `write` step", path);
            if runs > 1 {
                plan.output("the same step on the next script", path);
            }
        }
    }
}

/// The path of each `write` step. Of two branches only one counts in a run, so they may share a path.
fn written(steps: &[Step]) -> Vec<&Path> {
    let mut paths = Vec::new();
    for step in steps {
        if let Step::Write { path, .. } = step {
            paths.push(path.as_path());
        }
        let first = paths.len();
        for branch in step.parts() {
            let mut others = written(branch);
            others.retain(|path| !paths[first..].contains(path));
            paths.extend(others);
        }
    }
    paths
}
