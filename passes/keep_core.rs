//! `keep-core`: reduces a script to the assertions of an unsat core, to check that core.

use rustc_hash::FxHashSet;

use crate::analysis::{Layer, Layers};
use crate::error::{Error, Result};
use crate::format::smtlib::lexer::{Lexer, Token, unquoted};
use crate::format::{Source, text_of};
use crate::pipeline::{Context, Guarantee, Options, Pass, PassInfo};
use crate::script::Command;

pub struct KeepCore;

impl Pass for KeepCore {
    fn info(&self) -> PassInfo {
        PassInfo::new("keep-core", "drop the named assertions that an unsat core does not list", Guarantee::Weaker)
            .option("file", "", "a solver's reply to get-unsat-core")
            .option("names", "", "or the names themselves, separated by spaces")
            .keeping_logic()
    }

    fn check(&self, options: &Options<'_>) -> Result<()> {
        if options.text("file").is_empty() == options.text("names").is_empty() {
            return Err(Error::usage("`keep-core` needs one of the options `file` and `names`"));
        }
        Ok(())
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let text = match context.options.text("file") {
            "" => context.options.text("names").into(),
            path => text_of(&Source::open(path)?.bytes).trim_start().trim_start_matches("unsat").to_owned(),
        };
        let (mut lexer, script) = (Lexer::new(text.as_bytes(), 0), &mut *context.script);
        let tokens = std::iter::from_fn(|| {
            Some((lexer.next(), unquoted(&text[lexer.span()]))).filter(|(token, _)| *token != Token::End)
        });
        let core: Vec<_> =
            tokens.filter(|(token, _)| !matches!(token, Token::Open | Token::Close)).map(|(_, name)| name).collect();
        let name_of = |command: &Command| if let Command::Assert { name, .. } = command { *name } else { None };
        let known: FxHashSet<_> =
            script.commands.iter().filter_map(name_of).map(|name| script.terms.name(name)).collect();
        if let Some(stranger) = core.iter().find(|name| !known.contains(**name)) {
            return Err(Error::input("core", format!("the core lists `{stranger}`, which names no assertion")));
        }
        let (core, layers): (FxHashSet<_>, _) = (core.into_iter().collect(), Layers::of(script));
        let mut kept = vec![true; script.commands.len()];
        for (command, kept) in script.commands.iter_mut().zip(&mut kept) {
            if let Command::Assert { term, name: Some(name) } = *command
                && !core.contains(script.terms.name(name))
            {
                *kept = layers.get(*command) == Some(Layer::Definition);
                *command = Command::Define(script.terms.definition(name, &[], term));
            }
        }
        script.retain(&kept);
        Ok(())
    }
}
