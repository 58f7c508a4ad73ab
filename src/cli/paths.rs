//! `smelt paths`

use std::path::PathBuf;
use std::time::Duration;

use super::core::OracleOptions;
use super::files::Planning;
use super::options::seconds;
use super::{EXIT_FAILED, Verdict, exit_code, terminal};
use smelt_core::error::{Error, ErrorKind, Result};
use smelt_core::format::{FilePlan, Format};
use smelt_core::pipeline::Registry;
use smelt_core::script::Script;
use smelt_lab::inputs::{self, Copies, Input, Kind};
use smelt_lab::paths::{Finding, Samplers, Search};
use smelt_lab::report::printable;
use smelt_lab::subsets::Goal;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  smelt paths QF_LRA --solver 'z3 -in' --min-time 0.1 --search-time 30 -o hard"
)]
pub struct Arguments {
    /// Files, folders and tar archives
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The folder for the hard problems, one for each input at most
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    #[command(flatten)]
    oracle: OracleOptions,
    /// A path is hard if the solver takes this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds_or_zero, default_value = "0.1")]
    min_time: Duration,
    /// How long to search each input; also the default of --timeout
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "60")]
    search_time: Duration,
    /// How paths are chosen [default: improved, and sat once that gives up]
    #[arg(long, value_parser = ["improved", "naive", "sat"])]
    algorithm: Option<String>,
    /// Also try the paths that `simplify` alone refutes
    #[arg(long)]
    keep_refuted: bool,
    /// Reduce each path to a minimal unsatisfiable or a maximal satisfiable subset
    #[arg(long)]
    reduce: Option<Subset>,
    /// The seed of the first path; the next ones count up from it
    #[arg(long, default_value_t = 1, value_name = "N")]
    seed: u64,
    /// How many inputs to search at once
    #[arg(short, long, value_name = "N", default_value_t = 1)]
    jobs: usize,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Subset {
    Mus,
    Mss,
}

fn seconds_or_zero(text: &str) -> Result<Duration, &'static str> {
    if text.parse() == Ok(0.0) {
        Ok(Duration::ZERO)
    } else {
        seconds(text)
    }
}

impl Arguments {
    pub fn run(&self, registry: &mut Registry) -> Verdict {
        let mut oracle = self.oracle.settings();
        oracle
            .timeout
            .get_or_insert(self.search_time.max(self.min_time));
        let goal = self.reduce.map(|subset| match subset {
            Subset::Mus => Goal::Unsatisfiable,
            Subset::Mss => Goal::Satisfiable,
        });
        let search = Search {
            samplers: Samplers::new(self.algorithm.as_deref(), self.keep_refuted, registry)?,
            seed: self.seed,
            oracle,
            least_time: self.min_time,
            search_time: self.search_time,
            goal,
        };
        let (found, copies) =
            Copies::plan(&self.paths, Some(&self.output), Kind::HardPath, |_| {
                let mut plan = FilePlan::default();
                plan.solvers([&search.oracle.solver]);
                plan.standard_output();
                plan
            })?;
        let exit_code_of = |mut input: Input| match Self::search(&search, &mut input, &copies) {
            Ok(()) => 0,
            Err(error) => {
                let error = error.within(&input.name);
                terminal::report(&error);
                exit_code(&error)
            }
        };
        let codes = inputs::map(found, |_| true, Some(self.jobs), exit_code_of)?;
        let failures = codes.iter().filter(|&&code| code > 0).count();
        if failures == 0 {
            return Ok(true);
        }
        let kind = if codes.contains(&EXIT_FAILED) {
            ErrorKind::Failed
        } else {
            ErrorKind::Input
        };
        Err(Error::new(
            kind,
            format!("inputs that gave no path: {failures}"),
        ))
    }

    fn search(search: &Search, input: &mut Input, copies: &Copies) -> Result<()> {
        let (mut script, _) = Script::read(&input.source()?, None)?;
        search.oracle.solver.note_meanings(&mut script);
        let news = match search.run(&input.name, &script)? {
            Finding::Easy(sampled) => format!("none of {sampled} paths is hard"),
            Finding::Refuted => "`simplify` alone refutes every path".into(),
            Finding::Hard { path, run } => {
                let copy = copies.place_of(input)?;
                terminal::output(Some(copy), |sink| path.write(Format::SmtLib, sink))?;
                format!(
                    "{} after {:.3} s, kept as {}",
                    run.outcome(),
                    run.solver_seconds,
                    copy.display()
                )
            }
        };
        terminal::print(printable(&format!("{}: {news}", input.name)) + "\n")
    }
}
