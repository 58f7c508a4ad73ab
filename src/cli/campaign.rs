//! What `smelt bench` and `smelt trace` share: the files that a campaign writes, and its progress bar.

use std::path::PathBuf;

use super::files::Planning;
use super::terminal;
use smelt_core::error::Result;
use smelt_core::format::FilePlan;
use smelt_lab::bench::report::Report;

#[derive(clap::Args)]
pub struct Outputs {
    /// Append results to this file, and skip the runs that it has for the same file, pipeline and solver
    #[arg(short = 'o', long, value_name = "FILE")]
    pub results: Option<PathBuf>,
    /// Write the report as a web page too
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Write the cactus plot as SVG
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
}

impl Outputs {
    /// Adds the reports to `plan`, and the results as a new version of the logs that are `merged`.
    pub fn plan_files(&self, plan: &mut FilePlan, merged: &[PathBuf]) {
        if let Some(path) = &self.results {
            plan.new_version("--results", path, merged);
        }
        plan.flag("--html", self.html.as_deref());
        plan.flag("--svg", self.svg.as_deref());
        plan.standard_output();
    }

    /// Writes the page and the plot, if they are asked for.
    pub fn write(&self, title: &str, report: &Report) -> Result<()> {
        if let Some(path) = &self.html {
            terminal::output_text(Some(path), &report.page(title))?;
        }
        if let Some(path) = &self.svg {
            terminal::output_text(Some(path), &report.cactus())?;
        }
        Ok(())
    }
}
