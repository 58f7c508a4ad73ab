//! Minimal unsatisfiable and maximal satisfiable subsets of a script's assertions.
//!
//! A subset is minimal if no member can be removed, and maximal if none can be added. It need not be the smallest or
//! largest.

mod oracle;

use oracle::is_header;
pub use oracle::{Method, Oracle, Settings};
use rustc_hash::{FxHashMap, FxHashSet};

use smelt_core::analysis::{conjuncts, used_commands};
use smelt_core::error::{Error, Result};
use smelt_core::pipeline::apply;
use smelt_core::script::{Answer, Command, Script};
use smelt_core::term::{Symbol, Term};
use smelt_passes::lower::one_query::OneQuery;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    Unsatisfiable,
    Satisfiable,
}

/// Leaves in `script` only a subset of its assertions, or of their conjuncts. Returns a line that describes the subset.
pub fn extract(
    script: &mut Script,
    goal: Goal,
    by_conjuncts: bool,
    settings: &Settings,
) -> Result<String> {
    let mut names = FxHashMap::default();
    for &command in &script.commands {
        if let Command::Assert {
            term,
            name: Some(name),
        } = command
        {
            names.insert(term, name);
        }
    }
    apply(&OneQuery, script)?;
    let assertions: Vec<_> = script.assertions().collect();
    let formulas = if by_conjuncts {
        conjuncts(&mut script.terms, &assertions)
    } else {
        assertions
    };
    script.retain(&used_commands(script, |_| false));
    let mut oracle = Oracle::new(script, &formulas, settings)?;
    let all = Vec::from_iter(0..formulas.len());
    let (subset, status) = match (goal, oracle.check(&all)?) {
        (Goal::Satisfiable, _) => (oracle.maximize(&all)?, Answer::Sat),
        (Goal::Unsatisfiable, Answer::Unsat) => (oracle.minimize(&all)?, Answer::Unsat),
        (_, Answer::Sat) => {
            return Err(Error::input(
                "satisfiable",
                "the problem is satisfiable, so it has no unsatisfiable subset",
            ));
        }
        (_, Answer::Unknown) => {
            return Err(Error::failed(format!(
                "the solver `{}` could not decide the whole problem",
                settings.solver
            )));
        }
    };
    script.commands.retain(|&command| is_header(command));
    for &member in &subset {
        script.commands.push(Command::assert(formulas[member]));
    }
    script
        .commands
        .extend([Command::Status(status), Command::CheckSat]);
    script.retain(&used_commands(script, |_| false));
    restore_names(script, &names);
    let kind = match (status, oracle.met_unknown) {
        (Answer::Unsat, _) if settings.method == Method::Solver => {
            "the solver's unsat core, which may be larger than needed"
        }
        (Answer::Unsat, false) => "minimal unsatisfiable subset",
        (Answer::Unsat, true) => {
            "unsatisfiable subset, which may be larger than needed since the solver said unknown"
        }
        (_, false) => "maximal satisfiable subset",
        (_, true) => {
            "satisfiable subset, which may be smaller than possible since the solver said unknown"
        }
    };
    Ok(format!(
        "{kind}: {} of {}; solver calls: {}",
        subset.len(),
        formulas.len(),
        oracle.calls
    ))
}

/// Puts each name back on its assertion, unless it has stayed as a definition.
fn restore_names(script: &mut Script, names: &FxHashMap<Term, Symbol>) {
    let mut taken = FxHashSet::default();
    for command in &script.commands {
        for symbol in command.introduces(&script.terms) {
            taken.insert(script.terms.info(symbol).name);
        }
    }
    for command in &mut script.commands {
        if let Command::Assert { term, name } = command
            && let Some(&original) = names.get(term)
            && taken.insert(script.terms.info(original).name)
        {
            *name = Some(original);
        }
    }
}
