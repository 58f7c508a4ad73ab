//! Makes a failing trial small, so that its report can be read.

use super::referee::{Failure, Referee, Trial};
use crate::sexpr::{self, Sexpr};

/// Each attempt takes some milliseconds, or a second if it needs a second opinion.
const MAX_ATTEMPTS: usize = 600;

/// A trial with the same fault, from which no step, command or operator can be left out.
pub fn shrink(mut trial: Trial, mut failure: Failure) -> (Trial, Failure) {
    let mut referee = Referee::new();
    let mut candidates = smaller(&trial);
    // A candidate that has failed seldom succeeds after the next step, so the search goes on where it was.
    let mut at = 0;
    let mut misses = 0;
    for _ in 0..MAX_ATTEMPTS {
        if misses == candidates.len() {
            break;
        }
        at %= candidates.len();
        match referee.judge(&candidates[at]) {
            Err(found) if found.fault == failure.fault => {
                trial = candidates.swap_remove(at);
                failure = found;
                candidates = smaller(&trial);
                misses = 0;
            }
            _ => {
                at += 1;
                misses += 1;
            }
        }
    }
    (trial, failure)
}

fn smaller(trial: &Trial) -> Vec<Trial> {
    let mut trials = Vec::new();
    let steps: Vec<_> = trial.pipeline.split("; ").collect();
    for at in (0..steps.len()).filter(|_| steps.len() > 1) {
        trials.push(Trial {
            pipeline: [&steps[..at], &steps[at + 1..]].concat().join("; "),
            ..trial.clone()
        });
    }

    let commands = sexpr::parse(&trial.input.text);
    let mut add = |at: usize, replacement: &[Sexpr]| {
        let mut trial = trial.clone();
        let script = commands[..at]
            .iter()
            .chain(replacement)
            .chain(&commands[at + 1..]);
        trial.input.text = script.map(|command| format!("{command}\n")).collect();
        trials.push(trial);
    };
    // These tell smelt what to keep, so the referee counts on them.
    let last_query = commands
        .iter()
        .rposition(super::scripts::is_query)
        .unwrap_or(commands.len());
    for at in (0..last_query)
        .rev()
        .filter(|&at| !commands[at].head().starts_with("set-"))
    {
        add(at, &[]);
    }
    for (at, command) in commands.iter().enumerate() {
        if matches!(command.head(), "assert" | "define-fun") {
            let (body, start) = command.items().split_last().unwrap();
            for body in simpler(body) {
                add(at, &[Sexpr::List([start, &[body]].concat())]);
            }
        }
    }
    // Many are ill-sorted, which the reader tells sooner than the referee.
    trials.retain(|trial| smelt::Script::parse(&trial.input.text).is_ok());
    trials
}

/// `term` with one application replaced by one of its operands, the outermost first.
fn simpler(term: &Sexpr) -> Vec<Sexpr> {
    let items = term.items();
    let mut terms: Vec<_> = items.iter().skip(1).cloned().collect();
    for (at, item) in items.iter().enumerate() {
        for replacement in simpler(item) {
            terms.push(Sexpr::List(
                [&items[..at], &[replacement], &items[at + 1..]].concat(),
            ));
        }
    }
    terms
}
