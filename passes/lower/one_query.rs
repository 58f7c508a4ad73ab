//! `one-query`: reduces a script to what is in force at its only query.
//!
//! ```text
//! (push 1) (assert p) (pop 1) (assert q) (check-sat-assuming (r)) (get-model)   =>   (assert q) (assert r) (check-sat)
//! ```
//!
//! The query sees the same formulas as before. Names and labels go with the requests that could show them, and so do
//! the options, but for those that say what operators mean.

use smelt_core::analysis::drop_stale;
use smelt_core::error::{Error, Result, abridged};
use smelt_core::pipeline::{Context, Guarantee, Pass, PassInfo};
use smelt_core::script::{Command, InForce, Script, Setting};
use smelt_core::term::{Has, Rewriter, Terms};

pub struct OneQuery;

impl Pass for OneQuery {
    fn info(&self) -> PassInfo {
        let help = "keep only the declarations and assertions of the one query";
        PassInfo::new("one-query", help, Guarantee::Equivalent)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        check_is_plain(context.view())?;
        let (query, status) = context.view().queries().pop().unzip();
        let old = context.view().commands.clone();
        let terms = context.terms_mut();

        let InForce {
            commands: mut in_force,
            stale,
            ..
        } = InForce::at_last_query(terms, &old);
        if let Some(assumptions) = query.and_then(|position| old[position].root()) {
            in_force.extend(
                terms
                    .args(assumptions)
                    .iter()
                    .map(|&formula| Command::assert(formula)),
            );
        }
        drop_stale(terms, &mut in_force, stale);

        let mut commands: Vec<_> = old
            .into_iter()
            .filter(|command| matches!(command, Command::Comment(_)))
            .collect();
        for command in in_force {
            match command {
                _ if Setting::of(terms, command).is_some_and(|it| !it.bears_on_meanings()) => {}
                Command::Label(definition) => commands.push(Command::Define(definition)),
                Command::Assert {
                    term,
                    name: Some(name),
                } => {
                    commands.push(Command::Define(terms.definition(name, &[], term)));
                    commands.push(Command::assert(term));
                }
                _ => commands.push(command),
            }
        }
        drop_labels(terms, &mut commands);
        commands.extend(status.flatten().map(Command::Status));
        commands.push(Command::CheckSat);
        context.set_commands(commands)
    }
}

fn check_is_plain(script: &Script) -> Result<()> {
    let queries = script.queries().len();
    if queries > 1 {
        let error = Error::input("inexpressible", format!("the script has {queries} queries"));
        return Err(error.with_hint("`smelt split` writes a script for each"));
    }
    for command in script
        .commands
        .iter()
        .take_while(|command| !command.is_query())
    {
        if let Command::Unknown { text, .. } | Command::Objective { verb: text, .. } = *command {
            let message = format!(
                "{} has no counterpart in a plain query",
                abridged(script.text(text))
            );
            return Err(Error::input("inexpressible", message));
        }
    }
    Ok(())
}

/// Takes out z3's `:lblpos` and `:lblneg`, which would keep later passes from their assertions.
fn drop_labels(terms: &mut Terms, commands: &mut [Command]) {
    let mut rewriter = Rewriter::default();
    let has_label = |terms: &Terms, term| terms.has(term, Has::Label);
    for root in commands.iter_mut().filter_map(Command::root_mut) {
        *root = rewriter.map(terms, *root, has_label, |terms, term, args| {
            terms.keeping_attributes(term, args, |terms, attribute| !has_label(terms, attribute))
        });
    }
}
