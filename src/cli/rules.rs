//! `smelt rules`

use std::path::PathBuf;
use std::time::Duration;

use super::options::seconds;
use super::{Verdict, terminal};
use smelt_core::error::Error;
use smelt_core::rules::RuleFile;
use smelt_lab::rules::{Finding, Prover};
use smelt_solve::solver::{CommandLine, Limits};

const EXAMPLE: &str = "Example:\n  smelt rules check mine.rules --solver 'z3 -in'";

#[derive(clap::Args)]
#[command(after_help = EXAMPLE)]
pub struct Arguments {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Have a solver prove each rule of a file, or print a counterexample
    Check(Check),
}

#[derive(clap::Args)]
#[command(after_help = EXAMPLE)]
struct Check {
    /// The rule file
    file: PathBuf,
    /// The solver, which reads its standard input or the file `{}`
    #[arg(long, value_name = "CMD")]
    solver: CommandLine,
    /// The solver's time for one call, after which the rule stays open
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "60")]
    timeout: Duration,
}

impl Arguments {
    pub fn run(&self) -> Verdict {
        let Action::Check(check) = &self.action;
        let file = RuleFile::open(&check.file)?;
        file.check_sorts()?;
        let prover = Prover {
            file: &file,
            solver: &check.solver,
            limits: Limits::time(Some(check.timeout)),
        };
        let mut has_fault = false;
        let mut open = 0;
        for rule in file.rules.rules.iter() {
            let finding = prover.check(rule)?;
            has_fault |= matches!(finding, Finding::Refuted { .. } | Finding::Endless(_));
            open += usize::from(matches!(finding, Finding::Open { .. }));
            let (verdict, detail) = match finding {
                Finding::Proved {
                    instances,
                    has_fired,
                } => {
                    let plural = if instances == 1 { "" } else { "s" };
                    let remark = if has_fired {
                        ""
                    } else {
                        "; it never fired, so an earlier rule may hide it"
                    };
                    ("proved", format!("{instances} instance{plural}{remark}"))
                }
                Finding::Refuted { counterexample } => ("refuted", counterexample),
                Finding::Endless(error) => ("endless", error.to_string()),
                Finding::Open { reason } => ("open", reason),
            };
            terminal::print(format!("{verdict:<8} {}: {detail}\n", rule.name))?;
        }
        if open > 0 && !has_fault {
            return Err(Error::limit(format!(
                "{open} of {} rules stayed open",
                file.rules.rules.len()
            )));
        }
        Ok(!has_fault)
    }
}
