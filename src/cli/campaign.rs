//! What `smelt bench` and `smelt trace` share: the files that a campaign writes, and its progress bar.

use std::path::PathBuf;

use indicatif::ProgressBar;

use super::terminal;
use crate::error::Result;
use crate::tools::bench::Watcher;
use crate::tools::bench::report::Report;
use crate::tools::record::Record;

#[derive(clap::Args)]
pub struct Outputs {
    /// Append results to this file, and skip the runs that it already has
    #[arg(short = 'o', long, alias = "output", value_name = "FILE")]
    pub results: Option<PathBuf>,
    /// Write the report as a web page too
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Write the cactus plot as SVG
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
}

impl Outputs {
    /// Refuses to let a report replace the results, or one of `inputs`.
    pub fn check_apart(&self, inputs: &[PathBuf]) -> Result<()> {
        for (flag, path) in [("--html", &self.html), ("--svg", &self.svg)] {
            if let Some(path) = path {
                terminal::check_apart(flag, path, inputs.iter().chain(&self.results))?;
            }
        }
        Ok(())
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

impl Watcher for ProgressBar {
    fn ended(&self, _: &Record) -> Result<()> {
        self.inc(1);
        Ok(())
    }
}
