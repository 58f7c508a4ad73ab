//! Scripts of any size, each of a shape that loads another part of the reader.

use std::io::{Result, Write};
use std::process::Command;

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

/// Writes about so many bytes.
pub type Shape = fn(&mut dyn Write, u64) -> Result<()>;

pub const SHAPES: [(&str, Shape); 7] = [
    ("declarations", declarations),
    ("definitions", definitions),
    ("quoted names", quoted_names),
    ("numerals", numerals),
    ("one assertion", one_assertion),
    ("random sums", random_sums),
    ("gen linear", generated),
];

struct Dice(ChaCha8Rng);

impl Dice {
    fn new() -> Self {
        Self(ChaCha8Rng::seed_from_u64(0))
    }

    fn below(&mut self, limit: u64) -> u64 {
        self.0.next_u64() % limit
    }

    /// A step before `step`. Unrolled programs mostly refer to the last few hundred.
    fn earlier(&mut self, step: u64) -> u64 {
        step - 1 - self.below(step.min(500))
    }
}

/// Many constants, most of which are never used.
fn declarations(out: &mut dyn Write, bytes: u64) -> Result<()> {
    let mut dice = Dice::new();
    writeln!(out, "(set-logic QF_LIA)")?;
    for step in 0..bytes / 38 {
        writeln!(out, "(declare-fun state_{step} () Int)")?;
        if step % 10 == 9 {
            let other = dice.earlier(step);
            writeln!(out, "(assert (< state_{other} state_{step}))")?;
        }
    }
    Ok(())
}

/// A circuit with a `define-fun` for each gate, as model checkers write it.
fn definitions(out: &mut dyn Write, bytes: u64) -> Result<()> {
    const INPUTS: u64 = 100;
    let mut dice = Dice::new();
    writeln!(out, "(set-logic QF_BV)")?;
    for input in 0..INPUTS {
        writeln!(out, "(declare-fun n{input} () (_ BitVec 32))")?;
    }
    for step in INPUTS..bytes / 80 {
        let [a, b, c] = [(); 3].map(|()| dice.earlier(step));
        let gate = match dice.below(4) {
            0 => format!("(bvudiv n{a} n{b})"),
            1 => format!("(bvlshr n{a} (bvurem n{b} n{c}))"),
            2 => format!("(ite (bvult n{a} n{b}) n{c} #x{:08x})", dice.below(256)),
            _ => format!("(ite (= n{a} n{b}) n{b} n{c})"),
        };
        writeln!(out, "(define-fun n{step} () (_ BitVec 32) {gate})")?;
    }
    writeln!(out, "(assert (= n0 n{}))", bytes / 80 - 1)
}

/// A program in single-assignment form, with the long names of a software verifier.
fn quoted_names(out: &mut dyn Write, bytes: u64) -> Result<()> {
    let name = |step: u64| format!("|net::driver::receive_packet::$tmp::return value!0@1#{step}|");
    let mut dice = Dice::new();
    writeln!(out, "(set-logic QF_LIA)")?;
    writeln!(out, "(declare-fun {} () Int)", name(0))?;
    for step in 1..bytes / 355 {
        let [a, b, c] = [(); 3].map(|()| name(dice.earlier(step)));
        let new = name(step);
        writeln!(out, "(declare-fun {new} () Int)")?;
        writeln!(out, "(assert (= {new} (ite (< {a} 7) {b} {c})))")?;
    }
    Ok(())
}

/// Bounds on sums, in which hardly a number comes twice.
fn numerals(out: &mut dyn Write, bytes: u64) -> Result<()> {
    const VARIABLES: u64 = 100;
    let mut dice = Dice::new();
    writeln!(out, "(set-logic QF_LRA)")?;
    for variable in 0..VARIABLES {
        writeln!(out, "(declare-fun x{variable} () Real)")?;
    }
    for _ in 0..bytes / 112 {
        let [x, y] = [(); 2].map(|()| dice.below(VARIABLES));
        let [a, b, c, d] = [(); 4].map(|()| 1 + dice.below(1_000_000_000));
        let long = format!("{d}{:012}", dice.below(1_000_000_000_000));
        let decimal = format!("{}.{:06}", dice.below(1000), dice.below(1_000_000));
        writeln!(
            out,
            "(assert (<= (+ (* {decimal} x{x}) (* (/ {a} {b}) x{y}) (- {c})) {long}))"
        )?;
    }
    Ok(())
}

/// One assertion of nested `let`s, as solvers print it.
fn one_assertion(out: &mut dyn Write, bytes: u64) -> Result<()> {
    const INPUTS: u64 = 1000;
    /// So many names are bound by each `let`.
    const WIDTH: u64 = 20;
    let mut dice = Dice::new();
    writeln!(out, "(set-logic QF_UF)")?;
    for input in 0..INPUTS {
        writeln!(out, "(declare-fun ?v_{input} () Bool)")?;
    }
    write!(out, "(assert")?;
    let layers = bytes / 55 / WIDTH;
    for layer in 0..layers {
        let first = INPUTS + layer * WIDTH;
        write!(out, "\n(let (")?;
        for step in first..first + WIDTH {
            let [a, b, c] = [(); 3].map(|()| dice.earlier(first));
            let op = ["and", "or", "ite"][dice.below(3) as usize];
            write!(out, "(?v_{step} ({op} ?v_{a} (not ?v_{b}) ?v_{c})) ")?;
        }
        write!(out, ")")?;
    }
    let last = INPUTS + layers * WIDTH - 1;
    writeln!(out, " ?v_{last}{})", ")".repeat(layers as usize))
}

/// Short sums of variables picked at random, so that no cache helps.
fn random_sums(out: &mut dyn Write, bytes: u64) -> Result<()> {
    let variables = bytes / 4500;
    let mut dice = Dice::new();
    writeln!(out, "(set-logic QF_LRA)")?;
    for variable in 0..variables {
        writeln!(out, "(declare-fun x{variable} () Real)")?;
    }
    for _ in 0..bytes / 66 {
        write!(out, "(assert (>= (+")?;
        for _ in 0..3 {
            write!(
                out,
                " (* {} x{})",
                2 + dice.below(99),
                dice.below(variables)
            )?;
        }
        writeln!(out, ") {}))", dice.below(100))?;
    }
    Ok(())
}

/// A problem of `smelt gen linear`, without its query.
fn generated(out: &mut dyn Write, bytes: u64) -> Result<()> {
    let variables = (bytes / 4500).to_string();
    let constraints = (bytes / 130).to_string();
    let run = Command::new(super::SMELT)
        .args(["gen", "linear", "-n", &variables])
        .args(["--ge", &constraints, "--gt", &constraints])
        .output()?;
    let script = String::from_utf8_lossy(&run.stdout);
    let (commands, _) = script.split_once("(check-sat)").expect("a problem");
    out.write_all(commands.as_bytes())
}
