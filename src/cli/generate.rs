//! `smelt gen`

use std::path::{Path, PathBuf};
use std::time::Duration;

use rayon::prelude::*;

use super::models::{Constraints, Parameters, Qbf, Sat};
use super::options::seconds;
use super::{Verdict, terminal};
use crate::error::{Error, Result};
use crate::format::output::create_folder;
use crate::format::{Format, Style};
use crate::solver::{CommandLine, Limits};
use crate::tools::generate::Model;
use crate::tools::generate::sweep::{self, Experiment};
use crate::tools::inputs::thread_pool;
use crate::tools::record::Record;
use crate::tools::report::printable;

/// Generate random problems, and find the hard ones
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
        after_help = "Example:\n  smelt gen sat -n 100 --sweep ratio=3.5:5:0.1 --count 50 --solver cadical --svg sweep.svg"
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
    #[arg(long, value_name = "DIR", requires = "solver", conflicts_with = "sweep")]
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

fn checked(parameters: &impl Parameters) -> Result<Model> {
    parameters.model().and_then(|model| model.check().map(|()| model))
}

impl Common {
    fn run<P: Parameters>(&self, parameters: &P) -> Verdict {
        let (first, count) =
            (parameters.seed()?.unwrap_or(self.seed), self.count.unwrap_or(if self.sweep.is_some() { 20 } else { 1 }));
        let seeds: Vec<_> = (0..count).map(|offset| first.wrapping_add(offset)).collect();
        match &self.sweep {
            Some(range) => {
                thread_pool(Some(self.jobs))?.install(|| self.sweep(parameters, range, &seeds)).map(|()| true)
            }
            None if self.solver.is_empty() => {
                self.write(&checked(parameters)?, &seeds, self.output.as_deref()).map(|()| true)
            }
            None => self.evaluate(&checked(parameters)?, &seeds),
        }
    }

    fn formats(&self, model: &Model) -> Vec<Format> {
        let by_name = self.output.as_deref().filter(|_| self.solver.is_empty()).and_then(Format::of_path);
        let fitting = by_name.filter(|&format| format != Format::Dimacs).unwrap_or(model.native_format());
        if self.to.is_empty() { vec![fitting] } else { self.to.clone() }
    }

    fn write(&self, model: &Model, seeds: &[u64], output: Option<&Path>) -> Result<()> {
        let (formats, style) = (self.formats(model), Style { cleansed: self.cleansed, ..Model::style() });
        let stem = terminal::real_path(output).filter(|_| seeds.len() > 1 || formats.len() > 1);
        if stem.is_none() && (seeds.len() > 1 || formats.len() > 1) {
            return Err(Error::usage("several instances or formats need -o, for the start of their files' names"));
        }
        for &seed in seeds {
            let (script, number) =
                (model.build(seed), if seeds.len() > 1 { format!("-{seed}") } else { String::new() });
            for &format in &formats {
                let path = stem.map(|stem| {
                    let mut name = if stem.is_dir() { stem.join("instance") } else { stem.into() }.into_os_string();
                    name.push(format!("{number}.{}", format.extension()));
                    PathBuf::from(name)
                });
                terminal::output(path.as_deref().or(output), |sink| script.write_styled(format, &style, sink))?;
            }
        }
        Ok(())
    }

    /// Logs a line for each instance and solver. Says whether there was neither disagreement nor crash.
    fn evaluate(&self, model: &Model, seeds: &[u64]) -> Verdict {
        let (pool, formats, limits, mut in_order) =
            (thread_pool(Some(self.jobs))?, self.formats(model), Limits::time(Some(self.timeout)), true);
        self.keep.iter().try_for_each(|folder| create_folder(folder))?;
        let solve = |&seed: &u64| {
            let runs = self.solver.iter().zip(formats.iter().copied().chain(std::iter::repeat(formats[0])));
            runs.map(|(solver, format)| model.solve(seed, solver, format, limits)).collect::<Result<Vec<_>>>()
        };
        terminal::output(self.output.as_deref(), |log| {
            let mut line = |text: String| writeln!(log, "{text}").map_err(crate::format::output::write_error);
            line("# smelt gen log, version 1: problem, solver, answer, seconds".into())?;
            for batch in seeds.chunks(8 * self.jobs.max(1)) {
                for (&seed, records) in
                    batch.iter().zip(pool.install(|| batch.par_iter().map(solve).collect::<Result<Vec<_>>>())?)
                {
                    records.iter().try_for_each(|record| {
                        line(format!(
                            "{}\t{}\t{}\t{:.3}",
                            record.job.file,
                            printable(&record.job.solver),
                            record.outcome(),
                            record.solver_seconds
                        ))
                    })?;
                    let is_sound = Self::report_faults(&records);
                    in_order &= is_sound;
                    let is_hard = records.iter().any(|record| record.took_at_least(self.harder_than));
                    if let Some(folder) = self.keep.as_ref().filter(|_| is_hard || !is_sound) {
                        let stem = if let Model::Linear(linear) = model {
                            linear.code(seed)
                        } else {
                            format!("instance-{seed}")
                        };
                        let name = if formats.len() > 1 { stem } else { format!("{stem}.{}", formats[0].extension()) };
                        self.write(model, &[seed], Some(&folder.join(name)))?;
                    }
                }
            }
            Ok(())
        })?;
        Ok(in_order)
    }

    fn report_faults(records: &[Record]) -> bool {
        let crashes = records
            .iter()
            .filter(|record| record.is_broken())
            .map(|record| format!("crash on {}: {}", record.job.file, record.detail));
        let said: Vec<_> =
            records.iter().map(|record| format!("`{}` says {}", record.job.solver, record.outcome())).collect();
        let disagree = records.iter().any(|one| records.iter().any(|other| one.disagrees_with(other)));
        let faults: Vec<_> = crashes
            .chain(disagree.then(|| format!("disagreement on {}: {}", records[0].job.file, said.join(", "))))
            .collect();
        faults.iter().for_each(|fault| terminal::note(printable(fault)));
        faults.is_empty()
    }

    fn sweep<P: Parameters>(&self, parameters: &P, range: &str, seeds: &[u64]) -> Result<()> {
        let (name, numbers) = range.split_once('=').unwrap_or((range, ""));
        let position = P::NAMES
            .iter()
            .position(|known| *known == name)
            .ok_or_else(|| Error::usage(format!("--sweep takes one of {}", P::NAMES.join(", "))))?;
        let (values, searches) = sweep_values(numbers).ok_or_else(|| {
            Error::usage("--sweep takes NAME=FROM:TO[:STEP], with 0 <= FROM < TO, and at most 10000 steps")
        })?;
        let model = |value| {
            let mut changed = parameters.clone();
            changed.set(position, value);
            checked(&changed)
        };
        values.iter().try_for_each(|&value| model(value).map(drop))?;
        let mut curves = Vec::new();
        for solver in &self.solver {
            let experiment = Experiment {
                model: &model,
                solver,
                format: self.to.first().copied(),
                limits: Limits::time(Some(self.timeout)),
                seeds,
            };
            let mut points = values.iter().map(|&value| experiment.measure(value)).collect::<Result<_>>()?;
            if searches {
                experiment.bisect(&mut points)?;
            }
            terminal::note(match sweep::midpoint(&points) {
                Some(value) => format!("{solver}: 50% are satisfiable at {name} = {value:.3}"),
                None => format!("{solver}: the share of satisfiable instances does not pass 50% in this range"),
            });
            curves.push((solver.to_string(), points));
        }
        self.svg.iter().try_for_each(|path| terminal::output_text(Some(path), &sweep::plot(name, &curves)))?;
        terminal::output_text(self.output.as_deref(), &sweep::table(name, &curves))
    }
}

/// The values to measure, and whether they are only the ends of a search.
fn sweep_values(text: &str) -> Option<(Vec<f64>, bool)> {
    let numbers: Vec<f64> = text
        .split(':')
        .map(|number| number.parse().ok().filter(|number| (0.0..1e18).contains(number)))
        .collect::<Option<_>>()?;
    match numbers[..] {
        [from, to] if from < to => Some((vec![from, to], true)),
        [from, to, step] if from < to && (to - from) / step <= 10_000.0 => Some((
            (0..=((to - from) / step + 1e-9) as u32)
                .map(|steps| ((from + step * f64::from(steps)) * 1e9).round() / 1e9)
                .collect(),
            false,
        )),
        _ => None,
    }
}
