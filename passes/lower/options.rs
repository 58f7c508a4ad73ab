//! `set-option` and `check-sat-using`: instructions for the solver, written into the output.
//!
//! ```text
//! (check-sat)   =>   (check-sat-using (then simplify smt))
//! ```
//!
//! No assertion changes. An option that changes scopes is refused. One that changes what operators mean counts as if
//! the input had it, so no pass of the pipeline rewrites a term.

use smelt_core::error::{Error, Result};

use smelt_core::pipeline::{Context, Guarantee, Options, Pass, PassInfo, PassOption};
use smelt_core::script::{Command, Effect, Setting};
use smelt_core::term::is_simple;
use smelt_core::toolkit::text::{changes_meanings, is_one_expression};

const NAME: PassOption<String> =
    PassOption::text("name", "", "the option, with or without its colon");
const VALUE: PassOption<String> = PassOption::text("value", "true", "its value");
const TACTIC: PassOption<String> = PassOption::text(
    "tactic",
    "smt",
    "the tactic, such as \"(then simplify smt)\"",
);

pub struct SetOption;
pub struct CheckSatUsing;

/// Refuses a text that is not exactly one s-expression, so that it cannot spill into other commands.
fn one_expression(text: &str) -> Result<()> {
    if is_one_expression(text) {
        return Ok(());
    }
    Err(Error::usage(format!(
        "expected one s-expression, found `{text}`"
    )))
}

impl Pass for SetOption {
    fn info(&self) -> PassInfo {
        let help = "set a solver option at the start of the output";
        PassInfo::new("set-option", help, Guarantee::Equivalent)
            .with(&NAME)
            .with(&VALUE)
            .changing_meanings(|options| {
                let setting = Setting::new(NAME.get(options), VALUE.get(options));
                setting.effect() == Effect::ChangesMeanings
            })
    }

    fn check(&self, options: &Options<'_>) -> Result<()> {
        let name = NAME.get(*options).trim_start_matches(':');
        if !is_simple(name.as_bytes()) || matches!(name, "global-declarations" | "global-decls") {
            return Err(Error::usage(format!(
                "`{name}` is not the name of an option that a pipeline can set"
            )));
        }
        one_expression(VALUE.get(*options))
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let name = NAME.get(context.options()).trim_start_matches(':');
        context.set_option(&format!(":{name}"), VALUE.get(context.options()));
        Ok(())
    }
}

impl Pass for CheckSatUsing {
    fn info(&self) -> PassInfo {
        let help = "have z3 answer each check-sat with a tactic";
        PassInfo::new("check-sat-using", help, Guarantee::Equivalent)
            .with(&TACTIC)
            .changing_meanings(|options| changes_meanings(TACTIC.get(options)))
    }

    fn check(&self, options: &Options<'_>) -> Result<()> {
        one_expression(TACTIC.get(*options))
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let text = TACTIC.get(context.options());
        let tactic = context.terms_mut().names.intern(text);
        let mut commands = context.view().commands.clone();
        for command in &mut commands {
            if matches!(command, Command::CheckSat | Command::CheckSatUsing(_)) {
                *command = Command::CheckSatUsing(tactic);
            }
        }
        context.set_commands(commands)
    }
}
