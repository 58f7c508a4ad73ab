//! `smelt gen`

mod evaluate;
mod models;
mod sweep;

use std::path::{Path, PathBuf};
use std::time::Duration;

use models::{Constraints, Parameters, Qbf, Sat};

use super::options::seconds;
use super::{Verdict, terminal};
use crate::error::{Error, Result};
use crate::format::{Format, Style};
use crate::solver::CommandLine;
use crate::tools::generate::Model;
use crate::tools::inputs::thread_pool;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  smelt gen sat -n 200 --ratio 4.26 --seed 7 | cadical")]
pub struct Arguments {
    #[command(subcommand)]
    family: Family,
}

#[derive(clap::Subcommand)]
enum Family {
    /// Random k-CNF
    #[command(
        after_help = "Example:\n  smelt gen sat -n 100 --sweep ratio=3.5:5:0.1 --count 50 \
        --solver cadical --svg sweep.svg"
    )]
    Sat(Job<Sat>),
    /// Random forall-exists QBF, and disjunctive programs
    #[command(
        after_help = "Example:\n  smelt gen qbf -A 20 -E 40 -a 2 -e 3 -m 80 -t 10 --to qdimacs,qcir,asp -o instance"
    )]
    Qbf(Job<Qbf>),
    /// Random conjunctions of linear constraints (GoRRiLA)
    #[command(
        after_help = "Example:\n  smelt gen linear -n 4 --ge 2n --count 100 --solver 'z3 -in' --solver yices-smt2"
    )]
    Linear(Job<Constraints>),
}

#[derive(clap::Args)]
struct Job<P: clap::Args> {
    #[command(flatten)]
    parameters: P,
    #[command(flatten)]
    common: Common,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Instances and solvers")]
struct Common {
    /// The seed of the first instance; the next ones count up from it
    #[arg(long, default_value_t = 1, value_name = "N")]
    seed: u64,
    /// How many instances [default: 1, and 20 at each point of a sweep]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=10_000_000))]
    count: Option<u64>,
    /// The formats to write; the n-th solver gets the n-th, or else the first [default: dimacs, qdimacs or smtlib]
    #[arg(long, value_name = "FORMAT", value_delimiter = ',')]
    to: Vec<Format>,
    /// The file; for several, what their names start with. With --solver, the file for the log or table
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Write QCIR in its cleansed form
    #[arg(long)]
    cleansed: bool,
    /// Run this solver on each instance, and log the results
    #[arg(long, value_name = "CMD")]
    solver: Vec<CommandLine>,
    /// A solver's time for one instance
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "10")]
    timeout: Duration,
    /// How many solvers to run at once
    #[arg(short, long, value_name = "N", default_value_t = 1)]
    jobs: usize,
    /// Keep hard instances here, and those with a disagreement or a crash
    #[arg(
        long,
        value_name = "DIR",
        requires = "solver",
        conflicts_with = "sweep"
    )]
    keep: Option<PathBuf>,
    /// An instance is hard if some solver takes this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "1")]
    harder_than: Duration,
    /// Measure at these values of a parameter, and write CSV. Without a step, search for the 50% point
    #[arg(long, value_name = "NAME=FROM:TO[:STEP]", requires = "solver")]
    sweep: Option<String>,
    /// Plot the sweep to this file
    #[arg(long, value_name = "FILE", requires = "sweep")]
    svg: Option<PathBuf>,
}

impl Arguments {
    pub fn run(&self) -> Verdict {
        match &self.family {
            Family::Sat(job) => job.common.run(&job.parameters),
            Family::Qbf(job) => job.common.run(&job.parameters),
            Family::Linear(job) => job.common.run(&job.parameters),
        }
    }
}

/// Gives the share of satisfiable instances in steps of 5%.
const INSTANCES_PER_POINT: u64 = 20;

fn checked(parameters: &impl Parameters) -> Result<Model> {
    let model = parameters.model()?;
    model.check()?;
    Ok(model)
}

impl Common {
    fn run<P: Parameters>(&self, parameters: &P) -> Verdict {
        let first = parameters.seed()?.unwrap_or(self.seed);
        let count = self.count.unwrap_or(if self.sweep.is_some() {
            INSTANCES_PER_POINT
        } else {
            1
        });
        let seeds: Vec<_> = (0..count)
            .map(|offset| first.wrapping_add(offset))
            .collect();
        if let Some(range) = &self.sweep {
            thread_pool(Some(self.jobs))?.install(|| self.sweep(parameters, range, &seeds))?;
            return Ok(true);
        }
        let model = checked(parameters)?;
        if !self.solver.is_empty() {
            return self.evaluate(&model, &seeds);
        }
        self.write(&model, &seeds, self.output.as_deref())?;
        Ok(true)
    }

    fn formats(&self, model: &Model) -> Vec<Format> {
        let by_name = self
            .output
            .as_deref()
            .filter(|_| self.solver.is_empty())
            .and_then(Format::of_path);
        let fitting = by_name
            .filter(|&format| format != Format::Dimacs)
            .unwrap_or(model.native_format());
        if self.to.is_empty() {
            vec![fitting]
        } else {
            self.to.clone()
        }
    }

    fn write(&self, model: &Model, seeds: &[u64], output: Option<&Path>) -> Result<()> {
        let formats = self.formats(model);
        let style = Style {
            cleansed: self.cleansed,
            ..Model::style()
        };
        let is_several = seeds.len() > 1 || formats.len() > 1;
        let stem = if is_several {
            terminal::real_path(output)
        } else {
            None
        };
        if is_several && stem.is_none() {
            return Err(Error::usage(
                "several instances or formats need -o, for the start of their files' names",
            ));
        }
        for &seed in seeds {
            let script = model.build(seed);
            let number = if seeds.len() > 1 {
                format!("-{seed}")
            } else {
                String::new()
            };
            for &format in &formats {
                let path = stem.map(|stem| file_name(stem, &number, format));
                terminal::output(path.as_deref().or(output), |sink| {
                    script.write_styled(format, &style, sink)
                })?;
            }
        }
        Ok(())
    }
}

/// The file for one of several instances or formats. An extension that the user gave moves to the end.
fn file_name(start: &Path, number: &str, format: Format) -> PathBuf {
    let stem = if start.is_dir() {
        start.join("instance")
    } else if Format::of_path(start).is_some() {
        start.with_extension("")
    } else {
        start.into()
    };
    let mut name = stem.into_os_string();
    name.push(format!("{number}.{}", format.extension()));
    name.into()
}
