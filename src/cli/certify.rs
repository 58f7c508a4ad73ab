//! `smelt certify`

use std::path::PathBuf;
use std::time::Duration;

use super::files::Planning;
use super::options::{PipelineOptions, job_count, seconds};
use super::{Verdict, terminal};
use crate::certify::{self, Certifier, check_is_empty};
use smelt_core::error::Error;
use smelt_core::format::FilePlan;
use smelt_core::pipeline::Registry;
use smelt_solve::solver::CommandLine;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  smelt certify problem.smt2 --solver z3 -o certificate")]
pub struct Arguments {
    /// The script; standard input if absent or `-`
    file: Option<PathBuf>,
    /// The solver, which reads its standard input or the file `{}`
    #[arg(long, value_name = "CMD")]
    solver: CommandLine,
    #[command(flatten)]
    pipeline: PipelineOptions,
    /// The time for all obligations together, after which the rest stay open
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "60")]
    timeout: Duration,
    /// Write the obligations, the output and the models into this folder, which must be new or empty
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Also solve each query, and check its lifted model; -o does so too
    #[arg(long)]
    models: bool,
    /// Certify the output that smelt gives when it keeps a model map
    #[arg(long)]
    with_map: bool,
    /// How many solver processes to run at once [default: one for each core]
    #[arg(short, long, value_name = "N", value_parser = job_count())]
    jobs: Option<usize>,
}

impl Arguments {
    pub fn run(self, registry: &mut Registry) -> Verdict {
        let pipeline = self.pipeline.resolve(registry, "default")?;
        let mut plan = FilePlan::reading(self.file.as_deref());
        plan.solvers([&self.solver]);
        plan.standard_output();
        pipeline.plan_files(&mut plan, 1);
        if let Some(folder) = &self.output {
            check_is_empty(folder)?;
            plan.output("-o", folder);
        }
        plan.check()?;
        let mut certifier = Certifier::new(&self.solver.to_string())?
            .runner(self.pipeline.runner(pipeline).map(self.with_map))
            .timeout(self.timeout)
            .models(self.models || self.output.is_some());
        if let Some(jobs) = self.jobs {
            certifier = certifier.jobs(jobs);
        }
        let source = terminal::source(self.file.as_deref())?;
        let bar = terminal::progress(0);
        let certificate = certifier.certify_with_progress(&source, &|answered, asked| {
            bar.set_length(asked as u64);
            bar.set_position(answered as u64);
        });
        bar.finish_and_clear();
        let certificate = certificate?;
        terminal::report_all(&certificate.warnings);
        if let Some(folder) = &self.output {
            certificate.write(folder)?;
        }

        let mut report = certificate.to_string();
        for finding in &certificate.findings {
            report += &format!("\n{finding}");
        }
        terminal::print(report)?;
        match certificate.verdict() {
            certify::Verdict::Proved => Ok(true),
            certify::Verdict::Refuted => Ok(false),
            _ => {
                let open: usize = certificate.counts.iter().map(|counts| counts.open).sum();
                Err(Error::limit(format!(
                    "the run is not certified: {open} of its obligations stayed open"
                )))
            }
        }
    }
}
