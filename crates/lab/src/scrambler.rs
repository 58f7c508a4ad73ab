//! What SMT-COMP's scrambler does around the pass `scramble`.
//!
//! Its output is a benchmark for the competition's solvers and checkers, so it drops annotations, takes one
//! level at a time in `push` and `pop`, and calls the assertions of the unsat-core track `smtcomp1`, `smtcomp2`, ...

use std::collections::BTreeSet;

use smelt_core::analysis::used_commands;
use smelt_core::error::{Error, Result};
use smelt_core::format::smtlib::lexer::{expressions, items, unquoted};
use smelt_core::format::{Source, text_of};
use smelt_core::pipeline::{Manager, Pipeline, Registry};
use smelt_core::script::{Command, Script};
use smelt_core::term::{Op, Rewriter, Terms};

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Annotations {
    #[value(name = "true")]
    All,
    #[value(name = "pattern")]
    Patterns,
    #[value(name = "false")]
    None,
}

/// The names in a solver's unsat core, as it wrote them.
pub struct Core(BTreeSet<String>);

impl Core {
    /// Reads `unsat` and the list after it.
    pub fn read(source: &Source) -> Result<Self> {
        let text = text_of(&source.bytes);
        match expressions(&text).as_deref() {
            Some(["unsat", list, ..]) if list.starts_with('(') => {
                Ok(Self(items(list).into_iter().map(String::from).collect()))
            }
            _ => Err(Error::input(
                "core",
                format!("{}: expected `unsat` and a list of names", source.name),
            )),
        }
    }

    /// The comment from which the competition's scripts take the size of the core.
    pub fn summary(&self) -> String {
        let names: String = self.0.iter().map(|name| format!(" {name}")).collect();
        format!(
            ";; parsed {} names:{}\n",
            self.0.len(),
            names.replace(['\n', '\r'], " ")
        )
    }
}

pub struct Settings {
    pub seed: u64,
    /// A value of the option `track` of `scramble`.
    pub track: &'static str,
    pub annotations: Annotations,
    pub core: Option<Core>,
    /// The output is a trace, for which the trace executor will set `:print-success`.
    pub is_incremental: bool,
}

pub fn scramble(script: &mut Script, settings: &Settings, registry: &mut Registry) -> Result<()> {
    drop_names(script, settings);
    if settings.annotations != Annotations::All {
        drop_attributes(script, settings.annotations == Annotations::Patterns);
    }
    let pipeline = Pipeline::parse(&format!("scramble(track={})", settings.track), registry)?;
    Manager::seeded(settings.seed).run(&pipeline, script)?;
    if settings.track == "unsat-core" {
        number_assertions(script);
    }
    split_scopes(script);
    let key = script.terms.names.intern(":print-success");
    if settings.is_incremental {
        let is_setting =
            |command: &Command| matches!(command, Command::SetOption(other, _) if *other == key);
        script.commands.retain(|command| !is_setting(command));
    } else {
        let value = script.terms.names.intern("false");
        script.set_option(key, value);
    }
    Ok(())
}

/// Drops the assertions that are not in the core, and the `:named` that must go. A name that is used
/// later stays as a definition.
fn drop_names(script: &mut Script, settings: &Settings) {
    let keeps_names = settings.annotations == Annotations::All;
    let core: Option<BTreeSet<_>> = settings
        .core
        .as_ref()
        .map(|core| core.0.iter().map(|name| unquoted(name)).collect());
    let mut former_names = rustc_hash::FxHashSet::default();
    for command in std::mem::take(&mut script.commands) {
        match command {
            Command::Assert {
                term,
                name: Some(name),
            } => {
                let is_asserted = core
                    .as_ref()
                    .is_none_or(|core| core.contains(script.terms.name(name)));
                if is_asserted && keeps_names {
                    script.commands.push(command);
                    continue;
                }
                let definition = Command::Define(script.terms.definition(name, &[], term));
                former_names.insert(definition);
                script.commands.push(definition);
                if is_asserted {
                    script.commands.push(Command::assert(term));
                }
            }
            Command::Label(definition) if !keeps_names => {
                former_names.insert(Command::Define(definition));
                script.commands.push(Command::Define(definition));
            }
            _ => script.commands.push(command),
        }
    }
    if !former_names.is_empty() {
        script.retain(&used_commands(script, |command| {
            !former_names.contains(&command)
        }));
    }
}

fn drop_attributes(script: &mut Script, keeps_patterns: bool) {
    let mut rewriter = Rewriter::default();
    let has_parts = |terms: &Terms, term| !terms.args(term).is_empty();
    for root in script.commands.iter_mut().filter_map(Command::root_mut) {
        *root = rewriter.map(&mut script.terms, *root, has_parts, |terms, term, args| {
            if terms.op(term) != Op::Annotated {
                return terms.rebuild(term, args);
            }
            let mut kept = vec![args[0]];
            if keeps_patterns {
                kept.extend(
                    args[1..]
                        .iter()
                        .filter(|&&attribute| terms.op(attribute) == Op::Pattern),
                );
            }
            match kept[..] {
                [bare] => bare,
                _ => terms.rebuild(term, &kept),
            }
        });
    }
}

fn number_assertions(script: &mut Script) {
    let mut number = 0;
    for command in &script.commands {
        if let Command::Assert {
            name: Some(name), ..
        } = *command
        {
            number += 1;
            let text = script.terms.names.intern(&format!("smtcomp{number}"));
            script.terms.symbols[smelt_core::term::Id::index(name)].name = text;
        }
    }
}

fn split_scopes(script: &mut Script) {
    for command in std::mem::take(&mut script.commands) {
        let (single, count) = match command {
            Command::Push(count) => (Command::Push(1), count),
            Command::Pop(count) => (Command::Pop(1), count),
            _ => (command, 1),
        };
        script
            .commands
            .extend(std::iter::repeat_n(single, count as usize));
    }
}
