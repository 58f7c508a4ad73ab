//! A solver that reads an input must read its output. One that drops an assertion goes on, and may say `sat`.
//!
//! Each gets the text as it is, in a process of its own: what a solver takes depends on its mode.

use crate::common::run;

/// No answer is needed, so each may give up early.
const Z3: &[&str] = &["z3", "-in", "-T:3", "rlimit=3000"];
const CVC5: &[&str] = &["cvc5", "--lang=smt2", "--tlimit=3000", "--rlimit-per=1000"];
const YICES: &[&str] = &["timeout", "3", "yices-smt2", "--timeout=1"];

/// Errors that are no refusal of a formula.
const EXCUSES: [&str; 4] = ["canceled", "resource limit", "model", "core"];

/// How many solvers read `input`, or the complaint of one that does not read `output` too.
pub fn read_both(input: &str, output: &str, is_nonlinear: bool) -> Result<usize, String> {
    let is_incremental = input.contains("(push") || input.matches("(check-sat").count() > 1;
    let mut readers = 0;
    for solver in [Z3, CVC5, YICES] {
        // Yices reads a quantifier only if it can drop it, or in a mode that the logic selects.
        // Under `ALL` the same goes for a product.
        let has_quantifier = input.contains("(forall") || input.contains("(exists");
        if solver == YICES
            && (has_quantifier || (is_nonlinear && input.contains("(set-logic ALL)")))
        {
            continue;
        }
        let mut words = solver.to_vec();
        if is_incremental && solver != Z3 {
            words.push("--incremental");
        }
        if complaint(&words, input).is_some() {
            continue;
        }
        if let Some(complaint) = complaint(&words, output) {
            let solver = words.join(" ");
            return Err(format!(
                "`{solver}` reads the input, and not the output: {complaint}"
            ));
        }
        readers += 1;
    }
    Ok(readers)
}

fn complaint(solver: &[&str], script: &str) -> Option<String> {
    let said = run(solver, script).out;
    let error = said.lines().find(|line| line.starts_with("(error"))?;
    let is_excused = EXCUSES.iter().any(|excuse| error.contains(excuse));
    (!is_excused).then(|| error.into())
}
