//! `smelt core`

use std::path::PathBuf;
use std::time::Duration;

use super::files::Planning;
use super::files::{check_smtlib_name, output_path};
use super::options::seconds;
use super::{Verdict, terminal};
use smelt_core::format::{FilePlan, Format};
use smelt_lab::subsets::{Goal, Method, Settings, extract};
use smelt_solve::solver::CommandLine;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  smelt core problem.smt2 --solver 'z3 -in' --literals")]
pub struct Arguments {
    /// The script; standard input if absent or `-`
    file: Option<PathBuf>,
    #[command(flatten)]
    oracle: OracleOptions,
    /// Take the top-level conjuncts as the members, not whole assertions
    #[arg(long)]
    literals: bool,
    /// Find a maximal satisfiable subset
    #[arg(long, conflicts_with = "method")]
    mss: bool,
    /// Write the subset's script to this file
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Let the output replace the input, which is then the default of -o
    #[arg(long)]
    in_place: bool,
}

// These flags describe a solver that is asked about many subsets.
#[derive(clap::Args)]
pub struct OracleOptions {
    /// The solver, which reads its standard input or the file `{}`
    #[arg(long, value_name = "CMD")]
    solver: CommandLine,
    /// How an unsatisfiable set is made minimal
    #[arg(long, default_value = "divide")]
    method: Method,
    /// The solver's time for one call, after which its answer is unknown
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// Keep one process for all calls, which is faster; the solver must support push and pop
    #[arg(long)]
    incremental: bool,
}

impl OracleOptions {
    pub fn settings(&self) -> Settings {
        Settings {
            solver: self.solver.clone(),
            timeout: self.timeout,
            incremental: self.incremental,
            log: None,
            method: self.method,
        }
    }
}

impl Arguments {
    pub fn run(&self) -> Verdict {
        let settings = self.oracle.settings();
        let output = output_path(&self.output, &self.file, self.in_place);
        check_smtlib_name(output)?;
        let mut plan = FilePlan::filtering(self.file.as_deref(), output, self.in_place);
        plan.solvers([&settings.solver]);
        plan.check()?;
        let mut script = terminal::script(self.file.as_deref(), None)?;
        let goal = if self.mss {
            Goal::Satisfiable
        } else {
            Goal::Unsatisfiable
        };
        let summary = extract(&mut script, goal, self.literals, &settings)?;
        terminal::output(output, |sink| script.write(Format::SmtLib, sink))?;
        terminal::note(summary);
        Ok(true)
    }
}
