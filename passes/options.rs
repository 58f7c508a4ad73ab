//! `set-option` and `check-sat-using`: instructions for the solver, written into the output.

use crate::error::{Error, Result};
use crate::format::smtlib::lexer::{Lexer, Token};
use crate::pipeline::{Context, Guarantee, Options, Pass, PassInfo};
use crate::script::Command;
use crate::term::is_simple;

pub struct SetOption;
pub struct CheckSatUsing;

/// Refuses a text that is not exactly one s-expression, so that it cannot spill into other commands.
fn one_expression(text: &str) -> Result<()> {
    let mut lexer = Lexer::new(text.as_bytes(), 0);
    if lexer.skip() == Some(0..text.len()) && lexer.next() == Token::End {
        return Ok(());
    }
    Err(Error::usage(format!("expected one s-expression, found `{text}`")))
}

impl Pass for SetOption {
    fn info(&self) -> PassInfo {
        PassInfo::new("set-option", "set a solver option at the start of the output", Guarantee::Equivalent)
            .option("name", "", "the option, with or without its colon")
            .option("value", "true", "its value")
            .keeping_logic()
    }

    fn check(&self, options: &Options<'_>) -> Result<()> {
        let name = options.text("name").trim_start_matches(':');
        if !is_simple(name.as_bytes()) || matches!(name, "global-declarations" | "global-decls") {
            return Err(Error::usage(format!("`{name}` is not the name of an option that a pipeline can set")));
        }
        one_expression(options.text("value"))
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let (options, script) = (context.options, &mut *context.script);
        let key = script.terms.names.intern(&format!(":{}", options.text("name").trim_start_matches(':')));
        let value = script.terms.names.intern(options.text("value"));
        script.set_option(key, value);
        Ok(())
    }
}

impl Pass for CheckSatUsing {
    fn info(&self) -> PassInfo {
        PassInfo::new("check-sat-using", "have z3 answer each check-sat with a tactic", Guarantee::Equivalent)
            .option("tactic", "smt", "the tactic, such as \"(then simplify smt)\"")
            .keeping_logic()
    }

    fn check(&self, options: &Options<'_>) -> Result<()> {
        one_expression(options.text("tactic"))
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let script = &mut *context.script;
        let tactic = script.terms.names.intern(context.options.text("tactic"));
        let queries = script
            .commands
            .iter_mut()
            .filter(|command| matches!(command, Command::CheckSat | Command::CheckSatUsing(_)));
        queries.for_each(|query| *query = Command::CheckSatUsing(tactic));
        Ok(())
    }
}
