//! `smelt scrambler` and `smelt trace-executor`, which have the command lines of SMT-COMP's own tools.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::ArgAction;

use super::{Verdict, terminal};
use smelt_core::error::{Error, Result};
use smelt_core::format::{Format, Source};
use smelt_core::pipeline::Registry;
use smelt_lab::scrambler::{self, Annotations, Core, Settings};
use smelt_lab::trace::Trace;
use smelt_lab::trace::executor::{self, Stop};
use smelt_solve::solver::CommandLine;

/// The competition's exit code for a wrong answer. For all else that goes wrong, it has 1.
const EXIT_WRONG_ANSWER: i32 = 2;

/// Lets a link with the name of the competition's program be that program, and gives the
/// scrambler's flags the second dash that they lack.
pub fn adapt(words: &mut Vec<OsString>) {
    let program = words
        .first()
        .and_then(|word| Path::new(word).file_name()?.to_str());
    match program {
        Some("scrambler") => words.insert(1, "scrambler".into()),
        Some("smtlib2_trace_executor") => words.insert(1, "trace-executor".into()),
        _ => {}
    }
    if let [_, tool, flags @ ..] = &mut words[..]
        && tool == "scrambler"
    {
        for flag in flags {
            if let [b'-', b'a'..=b'z', _, ..] = flag.as_encoded_bytes() {
                *flag = OsString::from_iter(["-".as_ref(), flag.as_os_str()]);
            }
        }
    }
}

#[derive(clap::Args)]
#[command(after_help = "Each flag may have one dash or two.\n\n\
    Example:\n  smelt scrambler -term_annot pattern -gen-unsat-core true -seed 7 < problem.smt2")]
pub struct Scrambler {
    /// The seed; 0 changes no name and no order
    #[arg(long, default_value_t = 1, value_name = "N")]
    seed: u64,
    /// Which annotations stay
    #[arg(long = "term_annot", default_value = "true", value_name = "WHICH")]
    annotations: Annotations,
    /// Keep only those named assertions that the unsat core in this file lists
    #[arg(long, value_name = "FILE")]
    core: Option<PathBuf>,
    /// Write for the trace executor, without (set-option :print-success false)
    #[arg(long, value_name = "BOOL", action = ArgAction::Set, default_value_t = false)]
    incremental: bool,
    /// Name each assertion, and ask for a core after each query
    #[arg(long, value_name = "BOOL", action = ArgAction::Set, default_value_t = false)]
    gen_unsat_core: bool,
    /// Ask for a model after each query
    #[arg(long, value_name = "BOOL", action = ArgAction::Set, default_value_t = false)]
    gen_model_val: bool,
    /// Ask for a proof after each query
    #[arg(long, value_name = "BOOL", action = ArgAction::Set, default_value_t = false)]
    gen_proof: bool,
    /// Only count the assertions, on standard error
    #[arg(long, value_name = "BOOL", action = ArgAction::Set, default_value_t = false)]
    count_asserts: bool,
    /// No effect: all standard commands are read in any case
    #[arg(long, value_name = "BOOL")]
    support_non_smtcomp: Option<bool>,
    /// No effect: z3's commands are read in any case
    #[arg(long, value_name = "BOOL")]
    support_z3: Option<bool>,
}

impl Scrambler {
    pub fn run(&self, registry: &mut Registry) -> Verdict {
        let track = match (self.gen_unsat_core, self.gen_model_val, self.gen_proof) {
            (false, false, false) => "single-query",
            (true, false, false) => "unsat-core",
            (false, true, false) => "model-validation",
            (false, false, true) => "proof",
            _ => {
                return Err(Error::usage(
                    "only one of -gen-unsat-core, -gen-model-val and -gen-proof may be true",
                ));
            }
        };
        let core = match &self.core {
            Some(path) => Some(Core::read(&Source::open(path)?)?),
            None => None,
        };
        let mut script = terminal::script(None, Some(Format::SmtLib))?;
        if let Some(core) = &core {
            terminal::print(core.summary())?;
        }
        if self.count_asserts {
            terminal::note(format!(
                "; Number of assertions: {}",
                script.assertions().count()
            ));
            return Ok(true);
        }
        let settings = Settings {
            seed: self.seed,
            track,
            annotations: self.annotations,
            core,
            is_incremental: self.incremental,
        };
        scrambler::scramble(&mut script, &settings, registry)?;
        terminal::output(None, |sink| script.write(Format::SmtLib, sink))?;
        Ok(true)
    }
}

#[derive(clap::Args)]
#[command(after_help = "Example:\n  smelt trace-executor ./mysolver problem.trace")]
pub struct Executor {
    /// Go on at a query whose expected answer is unknown
    #[arg(long)]
    continue_after_unknown: bool,
    /// A program, or a command, that reads its standard input
    solver: String,
    /// The expected answers, a line `--- BENCHMARK BEGINS HERE ---`, and the script
    benchmark: PathBuf,
}

impl Executor {
    pub fn run(&self) -> Verdict {
        match self.execute() {
            Ok(None) => Ok(true),
            Ok(Some(stop)) => {
                terminal::print(format!("{stop}\n"))?;
                if matches!(stop, Stop::Wrong { .. }) {
                    std::process::exit(EXIT_WRONG_ANSWER);
                }
                Ok(false)
            }
            Err(error) => {
                terminal::print(format!("BAD run: {error}\n"))?;
                Ok(false)
            }
        }
    }

    fn execute(&self) -> Result<Option<Stop>> {
        // The competition gives a path, which may have spaces.
        let solver = if self.solver.contains('/') && Path::new(&self.solver).is_file() {
            CommandLine::from_words(vec![self.solver.clone()])
        } else {
            self.solver.parse()?
        };
        let trace = Trace::with_any_answers(terminal::source(Some(&self.benchmark))?)?;
        let show = |answer| terminal::print(format!("{answer}\n"));
        executor::run(&trace, &solver, self.continue_after_unknown, show)
    }
}
