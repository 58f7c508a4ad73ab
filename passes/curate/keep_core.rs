//! `keep-core`: reduces a script to the assertions of an unsat core, to check that core.
//!
//! ```text
//! (assert (! p :named a)) (assert (! q :named b))   =>   (assert (! p :named a))      with the core (a)
//! ```
//!
//! Dropping assertions can only add models, so `unsat` carries back.

use rustc_hash::FxHashSet;

use smelt_core::error::{Error, Result};

use smelt_core::pipeline::{Context, Guarantee, Options, Pass, PassInfo, PassOption};
use smelt_core::script::{Command, Script};
use smelt_core::toolkit::text;

const FILE: PassOption<String> = PassOption::text("file", "", "a solver's reply to get-unsat-core");
const NAMES: PassOption<String> =
    PassOption::text("names", "", "or the names themselves, separated by spaces");

pub struct KeepCore;

impl Pass for KeepCore {
    fn info(&self) -> PassInfo {
        let help = "drop the named assertions that an unsat core does not list";
        PassInfo::new("keep-core", help, Guarantee::Weaker)
            .with(&FILE)
            .with(&NAMES)
    }

    fn check(&self, options: &Options<'_>) -> Result<()> {
        if FILE.get(*options).is_empty() == NAMES.get(*options).is_empty() {
            return Err(Error::usage(
                "`keep-core` needs one of the options `file` and `names`",
            ));
        }
        Ok(())
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let text = match FILE.get(context.options()) {
            "" => NAMES.get(context.options()).to_owned(),
            path => text::read(path)?
                .trim_start()
                .trim_start_matches("unsat")
                .to_owned(),
        };
        let core = read_core(&text, context.view())?;
        let frozen = context.frozen();
        let mut commands = Vec::new();
        for command in context.view().commands.clone() {
            match command {
                Command::Assert {
                    term,
                    name: Some(name),
                } if !core.contains(context.terms().name(name)) => {
                    if frozen.is_used(name) {
                        commands.push(Command::Define(context.terms_mut().definition(
                            name,
                            &[],
                            term,
                        )));
                    }
                }
                _ => commands.push(command),
            }
        }
        context.set_commands(commands)
    }
}

fn read_core<'a>(text: &'a str, script: &Script) -> Result<FxHashSet<&'a str>> {
    let mut known = FxHashSet::default();
    for &command in &script.commands {
        if let Command::Assert {
            name: Some(name), ..
        } = command
        {
            known.insert(script.terms.name(name));
        }
    }
    let mut core = FxHashSet::default();
    for name in text::atoms(text) {
        if !known.contains(name) {
            return Err(Error::input(
                "core",
                format!("the core lists `{name}`, which names no assertion"),
            ));
        }
        core.insert(name);
    }
    Ok(core)
}
