//! `smelt reduce`

use std::path::PathBuf;
use std::time::Duration;

use super::files::Planning;
use super::files::{check_smtlib_name, output_path};
use super::options::{PipelineOptions, seconds};
use super::{Verdict, terminal};
use smelt_core::error::Error;
use smelt_core::format::FilePlan;
use smelt_core::pipeline::Registry;
use smelt_lab::inputs::thread_pool;
use smelt_lab::reduce::{Reducer, Symptom};
use smelt_solve::solver::CommandLine;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  smelt reduce crash.smt2 -o small.smt2 --solver 'mysolver {}' --match 'assertion failed'"
)]
pub struct Arguments {
    /// The script; standard input if absent or `-`
    file: Option<PathBuf>,
    /// The file that always holds the smallest script so far
    #[arg(short, long, value_name = "OUT", required_unless_present = "in_place")]
    output: Option<PathBuf>,
    /// Let the output replace the input, which is then the default of -o
    #[arg(long)]
    in_place: bool,
    /// The command, which reads its standard input or the file `{}`; a second one must disagree with it
    #[arg(long, value_name = "CMD", required = true)]
    solver: Vec<CommandLine>,
    /// Keep this exit code; a signal counts as 128 plus its number
    #[arg(long, value_name = "CODE")]
    exit_code: Option<i32>,
    /// Keep a match of this regular expression in standard output or error
    #[arg(long = "match", value_name = "REGEX")]
    pattern: Option<regex_lite::Regex>,
    /// Keep a run that takes at least this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    slower_than: Option<Duration>,
    #[command(flatten)]
    pipeline: PipelineOptions,
    /// The time for one run [default: a second more than three times the first]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// How many candidates to test at once [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<usize>,
}

impl Arguments {
    pub fn run(self, registry: &mut Registry) -> Verdict {
        if self.solver.len() > 2 {
            return Err(Error::usage("--solver can be given once or twice"));
        }
        let pipeline = self.pipeline.resolve(registry, "none")?;
        let output = output_path(&self.output, &self.file, self.in_place);
        check_smtlib_name(output)?;
        let mut plan = FilePlan::filtering(self.file.as_deref(), output, self.in_place);
        plan.solvers(&self.solver);
        pipeline.plan_files(&mut plan, 1);
        plan.check()?;
        let pipeline = Some(pipeline).filter(|pipeline| !pipeline.passes().is_empty());
        let text = terminal::script(self.file.as_deref(), None)?.to_smtlib()?;
        let mut symptom = Symptom {
            command: self.solver[0].clone(),
            exit_code: self.exit_code,
            output: None,
            pattern: self.pattern,
            reference: self.solver.get(1).cloned(),
            slower_than: self.slower_than,
            pipeline,
            seed: self.pipeline.seed,
            timeout: self.timeout,
        };
        symptom.calibrate(&text)?;
        let file = terminal::real_path(output);
        let size = text.len();
        let save = |best: &str| match file {
            Some(path) => terminal::output_text(Some(path), best),
            None => Ok(()),
        };
        let (best, tests) = thread_pool(self.jobs)?.install(|| {
            let mut reducer = Reducer::new(text, &symptom, &save)?;
            reducer.run().map(|()| (reducer.best, reducer.tests))
        })?;
        terminal::note(format!(
            "reduced from {size} to {} bytes in {tests} tests",
            best.len()
        ));
        if let Some(pass) = symptom.culprit(&best)? {
            terminal::note(format!("the first pass that changes an answer is `{pass}`"));
        }
        if file.is_none() {
            terminal::print(best)?;
        }
        Ok(true)
    }
}
