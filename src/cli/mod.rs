//! The command line: the only code that prints or exits.

mod audit;
mod bench;
mod campaign;
mod certify;
mod check;
mod client;
mod competition;
mod compile;
mod completions;
mod core;
mod files;
mod generate;
mod invocation;
mod lazy;
mod lift;
mod logic;
mod options;
mod passes;
mod paths;
mod reduce;
mod rules;
mod sharding;
mod signals;
mod solve;
mod split;
mod stats;
mod terminal;
mod trace;
mod wrap;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use smelt_core::error::{Code, Error, ErrorKind, Result};
use smelt_core::pipeline::Registry;
use smelt_lab::bench::Failure;

/// A compiler for SMT problems: reads a script, runs a pipeline of passes, and writes it for any solver
#[derive(Parser)]
#[command(name = "smelt", version, args_conflicts_with_subcommands = true)]
#[command(after_help = "Examples:\n  smelt problem.smt2 | z3 -in\n  \
    smelt problem.smt2 -p 'inline, simplify, prune' -o small.smt2")]
struct Arguments {
    #[command(subcommand)]
    tool: Option<Tool>,
    #[command(flatten)]
    compile: compile::Arguments,
    /// Print a failure on standard output, as JSON: for `smelt bench`
    #[arg(long, hide = true)]
    failure_as_json: bool,
    /// Print no warnings
    #[arg(short, long, global = true)]
    quiet: bool,
}

// Only the subcommand that runs is built, so each has its description here.
#[derive(Subcommand)]
#[command(defer = true)]
enum Tool {
    /// Read and sort-check scripts
    Check(check::Arguments),
    /// Print the name of the tightest logic that a script fits
    Logic(logic::Arguments),
    /// List the passes, their options and the built-in pipelines
    Passes(passes::Arguments),
    /// Work with files of rewrite rules
    Rules(rules::Arguments),
    /// Be a solver: preprocess, run a solver, and lift its answers
    Solve(solve::Arguments),
    /// Have a solver prove each step of a run
    Certify(certify::Arguments),
    /// Write a program with a solver's name that puts smelt in front of it
    Wrap(wrap::Arguments),
    /// What a wrapper runs
    #[command(hide = true)]
    StandIn(wrap::StandIn),
    /// Turn a solver's model or unsat core into one of the original input
    Lift(lift::Arguments),
    /// Write a stand-alone script for each query
    Split(split::Arguments),
    /// Check and measure every script of a benchmark library
    Audit(audit::Arguments),
    /// Generate random problems, and find the hard ones
    Gen(Box<generate::Arguments>),
    /// Search real problems for hard conjunctions of their literals (Hard Reality)
    Paths(paths::Arguments),
    /// Find a minimal unsatisfiable, or a maximal satisfiable, subset of the assertions
    Core(core::Arguments),
    /// Solve with a SAT solver, asking another solver only about conjunctions of literals
    Lazy(lazy::Arguments),
    /// Shrink a script while something still goes wrong on it
    ///
    /// All the conditions given must hold. With none, the exit code and the output must stay as they are.
    /// With a pipeline, it must change one of the solver's answers, and the first pass that does is named.
    Reduce(reduce::Arguments),
    /// Feed incremental scripts to solvers one command at a time, and score them
    Trace(trace::Arguments),
    /// Run solvers times pipelines times files, and report
    Bench(bench::Arguments),
    /// Stand in for SMT-COMP's scrambler
    Scrambler(competition::Scrambler),
    /// Stand in for SMT-COMP's trace executor
    TraceExecutor(competition::Executor),
    /// Print the completions for a shell
    Completions(completions::Completions),
    /// Print a manual page, or write them all
    Man(completions::Man),
}

impl Tool {
    /// Whether the exit code tells what the command has found, beyond that it has written its output.
    fn gives_verdict(&self) -> bool {
        match self {
            Self::Solve(arguments) => arguments.validates(),
            Self::Gen(arguments) => arguments.runs_solvers(),
            Self::Logic(_)
            | Self::Passes(_)
            | Self::StandIn(_)
            | Self::Lift(_)
            | Self::Core(_)
            | Self::Lazy(_)
            | Self::Reduce(_)
            | Self::Scrambler(_)
            | Self::Completions(_)
            | Self::Man(_) => false,
            _ => true,
        }
    }
}

/// Whether a command that ran to its end found its input in order. That decides between the exit codes 0 and 1.
type Verdict = Result<bool>;

// docs/tools.md lists these exit codes.
const EXIT_INPUT: u8 = 1;
const EXIT_USAGE: u8 = 2;
const EXIT_FAILED: u8 = 3;

/// Runs smelt's whole command line with the passes of `registry`, for a binary with passes of its own.
pub fn main(registry: Registry) -> ExitCode {
    ExitCode::from(run(registry))
}

/// [`main`] inside an interpreter, such as Python's. The first of `words` is the absolute path of the script that
/// stands for smelt. It ends the process.
#[doc(hidden)]
pub fn main_of_script(registry: Registry, words: Vec<OsString>) -> ! {
    invocation::set_script(words);
    std::process::exit(run(registry).into())
}

/// Runs the command line, and gives the exit code.
fn run(mut registry: Registry) -> u8 {
    // A panic may be caught and reported on the way, as a plugin's is.
    static LAST_PANIC: std::sync::Mutex<String> = std::sync::Mutex::new(String::new());
    std::panic::set_hook(Box::new(|panic| {
        if let Ok(mut last) = LAST_PANIC.lock() {
            *last = panic.to_string();
        }
    }));
    let Arguments {
        tool,
        compile,
        failure_as_json,
        quiet,
    } = Arguments::parse_from(words());
    if quiet {
        terminal::silence_warnings();
    }
    if !matches!(
        tool,
        None | Some(Tool::Check(_) | Tool::Logic(_) | Tool::Lift(_) | Tool::StandIn(_))
    ) {
        signals::clean_up_at_the_end();
    }
    if tool.as_ref().is_some_and(Tool::gives_verdict) {
        terminal::outlast_reader();
    }
    let run = std::panic::AssertUnwindSafe(|| match tool {
        None => compile.run(&mut registry),
        Some(Tool::Check(arguments)) => arguments.run(),
        Some(Tool::Solve(arguments)) => arguments.run(&mut registry),
        Some(Tool::Certify(arguments)) => arguments.run(&mut registry),
        Some(Tool::Wrap(arguments)) => arguments.run(&mut registry),
        Some(Tool::StandIn(arguments)) => arguments.run(&mut registry),
        Some(Tool::Lift(arguments)) => arguments.run(),
        Some(Tool::Split(arguments)) => arguments.run(&mut registry),
        Some(Tool::Audit(arguments)) => arguments.run(),
        Some(Tool::Gen(arguments)) => arguments.run(),
        Some(Tool::Paths(arguments)) => arguments.run(&mut registry),
        Some(Tool::Core(arguments)) => arguments.run(),
        Some(Tool::Lazy(arguments)) => arguments.run(&mut registry),
        Some(Tool::Reduce(arguments)) => arguments.run(&mut registry),
        Some(Tool::Trace(arguments)) => arguments.run(),
        Some(Tool::Scrambler(arguments)) => arguments.run(&mut registry),
        Some(Tool::TraceExecutor(arguments)) => arguments.run(),
        Some(Tool::Bench(arguments)) => arguments.run(&mut registry),
        Some(Tool::Completions(arguments)) => arguments.run(),
        Some(Tool::Man(arguments)) => arguments.run(),
        Some(Tool::Rules(arguments)) => arguments.run(),
        Some(Tool::Logic(arguments)) => arguments.run(),
        Some(Tool::Passes(arguments)) => arguments.run(&mut registry),
    });
    let verdict = std::panic::catch_unwind(run).unwrap_or_else(|_| {
        let panic = LAST_PANIC
            .lock()
            .map(|last| last.clone())
            .unwrap_or_default();
        Err(Error::failed(format!(
            "internal error, please report it: {panic}"
        )))
    });
    match verdict {
        Ok(true) => 0,
        Ok(false) => EXIT_INPUT,
        // The reader of the pipe has closed it because it has enough, as `head` does.
        Err(error) if error.cause() == Code::ClosedPipe && !terminal::outlasts_reader() => 0,
        Err(error) => {
            if failure_as_json {
                _ = terminal::print(Failure::of(&error).json_line());
            }
            terminal::report(&error);
            exit_code(&error)
        }
    }
}

/// The command line. A subcommand has to come before all flags, but `smelt -q solve` is what people write.
fn words() -> Vec<OsString> {
    let mut words = invocation::own_words();
    if let [_, flag, name, ..] = &mut words[..]
        && (flag == "-q" || flag == "--quiet")
        && name.to_str().is_some_and(Tool::has_subcommand)
    {
        std::mem::swap(flag, name);
    }
    competition::adapt(&mut words);
    words
}

/// Ends the process for an allocator that has no memory left, without allocating.
#[doc(hidden)]
#[cold]
pub fn out_of_memory() -> ! {
    _ = std::io::Write::write_all(&mut std::io::stderr(), b"smelt: out of memory\n");
    smelt_solve::solver::kill_all_at_once();
    smelt_core::format::output::remove_unfinished();
    std::process::exit(EXIT_FAILED.into())
}

fn exit_code(error: &Error) -> u8 {
    match error.kind() {
        ErrorKind::Warning => 0,
        ErrorKind::Input => EXIT_INPUT,
        ErrorKind::Usage => EXIT_USAGE,
        _ => EXIT_FAILED,
    }
}
