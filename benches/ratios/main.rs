//! Speed as ratios measured in one run. docs/performance.md has the method.

mod shapes;

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};
use std::time::{Duration, Instant};

use smelt::{CancelToken, Pipeline, Registry, Runner, Script};

const USAGE: &str = "usage: cargo bench --bench ratios -- read|blast|cancel FOLDER, or -- shapes";
const SMELT: &str = env!("CARGO_BIN_EXE_smelt");
const Z3_DIMACS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/z3_dimacs.py");
/// The fastest of this many runs counts, since noise only adds time.
const RUNS: usize = 3;
/// A run of z3 or cadical on a circuit is stopped after this many seconds.
const LIMIT: &str = "3";

struct Run {
    seconds: f64,
    succeeded: bool,
}

/// Runs a command with `input` as its last word.
fn once(words: &[&str], input: &Path, output: Stdio) -> Run {
    let start = Instant::now();
    let status = Command::new(words[0])
        .args(&words[1..])
        .arg(input)
        .stdout(output)
        .stderr(Stdio::null())
        .status();
    let status = status.unwrap_or_else(|error| panic!("cannot start {}: {error}", words[0]));
    Run {
        seconds: start.elapsed().as_secs_f64(),
        succeeded: status.success(),
    }
}

/// Not a number for a program that fails on the input.
fn fastest(words: &[&str], input: &Path) -> f64 {
    let mut best = f64::NAN;
    for _ in 0..RUNS {
        let run = once(words, input, Stdio::null());
        if run.succeeded {
            best = best.min(run.seconds);
        }
    }
    best
}

/// Writes the file's commands to `copy`, up to its first `check-sat`, and then `query`.
fn with_query(file: &Path, query: &str, copy: &Path) {
    let text = std::fs::read_to_string(file).expect("a plain SMT-LIB file");
    let (commands, _) = text.split_once("(check-sat)").unwrap_or((&text, ""));
    std::fs::write(copy, format!("{commands}{query}")).expect("room for a copy");
}

const READ: &[&str] = &[
    "yices/check",
    "none/check",
    "simplify/check",
    "default/check",
    "scramble/check",
    "audit/check",
];

fn read(file: &Path, scratch: &Path) -> Option<Vec<f64>> {
    let copy = scratch.join("copy.smt2");
    with_query(file, "", &copy);
    let check = fastest(&[SMELT, "check"], &copy);
    // Only in incremental mode would Yices work on an assertion before a query.
    let others: [&[&str]; 6] = [
        &["yices-smt2"],
        &[SMELT, "-p", "none"],
        &[SMELT, "-p", "simplify"],
        &[SMELT],
        &[SMELT, "-p", "scramble"],
        &[SMELT, "audit"],
    ];
    let mut ratios: Vec<_> = others
        .iter()
        .map(|words| fastest(words, &copy) / check)
        .collect();
    // Yices stops at a logic that it lacks, and says so only in its output.
    let reply = Command::new("yices-smt2")
        .arg(&copy)
        .output()
        .expect("Yices ran before");
    if !reply.stdout.is_empty() {
        ratios[0] = f64::NAN;
    }
    Some(ratios)
}

const MEGABYTES: [u64; 3] = [5, 50, 250];

/// Prints how `check` compares with Yices on each shape and size, and how its time grows.
fn compare_shapes(scratch: &Path) {
    let file = scratch.join("shape.smt2");
    println!(
        "{:<15} {:>4} {:>9} {:>11} {:>7}",
        "shape", "MB", "check (s)", "yices/check", "growth"
    );
    for (name, write) in shapes::SHAPES {
        let mut smaller = f64::NAN;
        for megabytes in MEGABYTES {
            let mut out = BufWriter::new(File::create(&file).expect("a new file"));
            write(&mut out, megabytes * 1_000_000)
                .and_then(|()| out.flush())
                .expect("room for the script");
            let check = fastest(&[SMELT, "check"], &file);
            let ratio = fastest(&["yices-smt2"], &file) / check;
            let growth = check / smaller;
            println!("{name:<15} {megabytes:>4} {check:>9.3} {ratio:>11.2} {growth:>7.1}");
            smaller = check;
        }
    }
}

const CANCEL: &[&str] = &["run (ms)", "longest wait (ms)"];
/// A run is cancelled at so many points, evenly spread.
const CANCELLATIONS: u32 = 12;

fn cancel(file: &Path, _: &Path) -> Option<Vec<f64>> {
    let text = std::fs::read_to_string(file).ok()?;
    let runner = Runner::new(Pipeline::parse("default", &mut Registry::default()).ok()?);
    let script = Script::parse(&text).ok()?;
    let start = Instant::now();
    runner.run(script).ok()?;
    let whole = start.elapsed();

    let mut longest = Duration::ZERO;
    for point in 0..CANCELLATIONS {
        let token = CancelToken::new();
        let runner = runner.clone().cancel(token.clone());
        let script = Script::parse(&text).ok()?;
        let run = std::thread::spawn(move || runner.run(script).is_ok());
        std::thread::sleep(whole * point / CANCELLATIONS);
        let cancelled = Instant::now();
        token.cancel();
        run.join().ok()?;
        longest = longest.max(cancelled.elapsed());
    }
    Some(vec![
        1000.0 * whole.as_secs_f64(),
        1000.0 * longest.as_secs_f64(),
    ])
}

const BLAST: &[&str] = &["time z3/smelt", "clauses z3/smelt", "cadical z3/smelt"];

fn blast(file: &Path, scratch: &Path) -> Option<Vec<f64>> {
    let copy = scratch.join("copy.smt2");
    let cnf = scratch.join("copy.cnf");
    with_query(file, "(check-sat)", &copy);
    let measure = |words: &[&str]| {
        let output = File::create(&cnf).expect("room for the clauses");
        let run = once(words, &copy, output.into());
        if !run.succeeded {
            return None;
        }
        let text = std::fs::read_to_string(&cnf).ok()?;
        // The script for z3 times itself, to leave out Python's start.
        let seconds = match text.lines().next()?.strip_prefix("c seconds ") {
            Some(own) => own.parse().ok()?,
            None => run.seconds,
        };
        let header = text.lines().find(|line| line.starts_with("p cnf"))?;
        let clauses: f64 = header.rsplit(' ').next()?.parse().ok()?;
        let solving = once(
            &["timeout", LIMIT, "cadical", "-q", "-f"],
            &cnf,
            Stdio::null(),
        );
        Some([seconds, clauses.max(1.0), solving.seconds])
    };
    let theirs = measure(&["timeout", LIMIT, "python3", Z3_DIMACS])?;
    let ours = measure(&[SMELT, "-p", "inline, simplify", "--to", "dimacs"])?;
    Some(
        theirs
            .iter()
            .zip(ours)
            .map(|(theirs, ours)| theirs / ours)
            .collect(),
    )
}

fn scripts(folder: &str) -> Vec<PathBuf> {
    let entries = walkdir::WalkDir::new(folder)
        .sort_by_file_name()
        .into_iter();
    let paths = entries.map(|entry| entry.expect("a readable folder").into_path());
    paths
        .filter(|path| {
            path.extension()
                .is_some_and(|extension| extension == "smt2")
        })
        .collect()
}

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args()
        .skip(1)
        .filter(|argument| argument != "--bench")
        .collect();
    let scratch = tempfile::tempdir().expect("a temporary folder");
    let (columns, measure, folder): (_, fn(&Path, &Path) -> _, _) = match &arguments[..] {
        [mode, folder] if mode == "read" => (READ, read, folder),
        [mode, folder] if mode == "cancel" => (CANCEL, cancel, folder),
        [mode, folder] if mode == "blast" => (BLAST, blast, folder),
        [mode] if mode == "shapes" => {
            compare_shapes(scratch.path());
            return ExitCode::SUCCESS;
        }
        _ => {
            eprintln!("{USAGE}");
            return ExitCode::from(2);
        }
    };
    let mut rows = Vec::new();
    let cells = |row: &[f64]| {
        row.iter()
            .map(|ratio| format!("{ratio:>17.2}"))
            .collect::<String>()
    };
    println!(
        "{}",
        columns
            .iter()
            .map(|name| format!("{name:>17}"))
            .collect::<String>()
    );
    for file in scripts(folder) {
        let row = measure(&file, scratch.path());
        println!(
            "{}  {}",
            row.as_deref().map_or("left out: no result".into(), cells),
            file.display()
        );
        if let Some(row) = row {
            rows.push(row);
        }
    }
    let mean = |column: usize| {
        let logarithms: Vec<_> = rows
            .iter()
            .map(|row| row[column].ln())
            .filter(|value| !value.is_nan())
            .collect();
        (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp()
    };
    println!(
        "{}  geometric mean of {}",
        cells(&(0..columns.len()).map(mean).collect::<Vec<_>>()),
        rows.len()
    );
    ExitCode::SUCCESS
}
