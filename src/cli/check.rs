//! `smelt check`

use std::path::{Path, PathBuf};

use super::{EXIT_INPUT, Verdict, exit_code, terminal};
use smelt_core::error::{Error, ErrorKind, Result};
use smelt_core::format::Format;
use smelt_core::format::smtlib::Dialect;
use smelt_core::script::Script;
use smelt_lab::check::check;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  smelt check --strict problem.smt2")]
pub struct Arguments {
    /// The scripts; standard input if there are none
    files: Vec<PathBuf>,
    /// Hold each script to the standard and to its declared logic
    #[arg(long)]
    strict: bool,
}

impl Arguments {
    pub fn run(&self) -> Verdict {
        let mut paths: Vec<_> = self.files.iter().map(|file| Some(file.as_path())).collect();
        if paths.is_empty() {
            paths.push(None);
        }
        let mut worst = 0;
        for (position, &path) in paths.iter().enumerate() {
            for problem in self
                .problems(path, position + 1 == paths.len())
                .unwrap_or_else(|error| vec![error])
            {
                terminal::report(&problem);
                worst = worst.max(exit_code(&problem));
            }
        }
        if worst > EXIT_INPUT {
            return Err(Error::failed("not every script could be checked"));
        }
        Ok(worst == 0)
    }

    fn problems(&self, path: Option<&Path>, is_last: bool) -> Result<Vec<Error>> {
        let source = terminal::source(path)?;
        if Format::of(&source) != Format::SmtLib {
            let (_, warnings) = Script::read(&source, None)?;
            let kind = if self.strict {
                ErrorKind::Input
            } else {
                ErrorKind::Warning
            };
            return Ok(warnings
                .into_iter()
                .map(|warning| warning.with_kind(kind))
                .collect());
        }
        let mut checked = check(
            &source,
            if self.strict {
                Dialect::Strict
            } else {
                Dialect::Lenient
            },
        );
        let problems = checked
            .problems
            .drain(..)
            .map(|problem| source.locate(problem))
            .collect();
        if is_last {
            // The process is about to end, which frees the memory faster than dropping would.
            std::mem::forget((checked, source));
        }
        Ok(problems)
    }
}
