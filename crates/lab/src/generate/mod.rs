//! `smelt gen`: random problems, and the search for the hard ones among them.

mod clauses;
mod header;
mod linear;
pub mod sweep;

pub use clauses::{Clauses, Kind};
pub use header::Header;
pub use linear::Linear;

use crate::record::Record;
use crate::run::run_script;
use smelt_core::error::Result;
use smelt_core::format::{Format, Style};
use smelt_core::script::{Command, Script};
use smelt_solve::solver::{CommandLine, Limits};

/// The most literals, or variables, of one instance. So many already take gigabytes.
const MAX_SIZE: u64 = 100_000_000;

#[derive(Clone, Debug)]
pub enum Model {
    Clauses(Clauses),
    Linear(Linear),
}

/// The number of ways to choose `count` of `among`, or infinity if it is too large to matter.
fn choices(among: u64, count: u64) -> f64 {
    let Some(rest) = among.checked_sub(count) else {
        return 0.0;
    };
    let mut ways = 1_u128;
    for taken in 0..count.min(rest) {
        ways = ways * u128::from(among - taken) / u128::from(taken + 1);
        // Up to here, a float holds the number exactly.
        if ways >= 1 << 52 {
            return f64::INFINITY;
        }
    }
    ways as f64
}

impl Model {
    /// Refuses parameters for which there is no instance.
    pub fn check(&self) -> Result<()> {
        match self {
            Self::Clauses(model) => model.check(),
            Self::Linear(model) => model.check(),
        }
    }

    /// What an instance is called in logs: its code, or the options that make it.
    pub fn label(&self, seed: u64) -> String {
        match self {
            Self::Clauses(model) => format!("{} --seed {seed}", model.options()),
            Self::Linear(model) => model.code(seed),
        }
    }

    /// The command that makes an instance.
    pub fn command(&self, seed: u64) -> String {
        match self {
            Self::Clauses(_) => format!("smelt gen {}", self.label(seed)),
            Self::Linear(_) => format!("smelt gen linear --code {}", self.label(seed)),
        }
    }

    /// The instance for `seed`, with the command that makes it in a comment. The model must pass its check.
    pub fn build(&self, seed: u64) -> Script {
        let mut script = match self {
            Self::Clauses(model) => model.build(seed),
            Self::Linear(model) => model.build(seed),
        };
        let comment = script.terms.names.intern(&self.command(seed));
        script.commands.insert(0, Command::Comment(comment));
        script
    }

    pub fn native_format(&self) -> Format {
        match self {
            Self::Clauses(model) if model.universals == 0 => Format::Dimacs,
            Self::Clauses(_) => Format::Qdimacs,
            Self::Linear(_) => Format::SmtLib,
        }
    }

    pub fn style() -> Style {
        Style {
            keeps_prefix: true,
            ..Style::default()
        }
    }

    pub fn solve(
        &self,
        seed: u64,
        solver: &CommandLine,
        format: Format,
        limits: Limits,
    ) -> Result<Record> {
        run_script(
            &self.label(seed),
            solver,
            &self.build(seed),
            format,
            &Self::style(),
            limits,
        )
    }
}
