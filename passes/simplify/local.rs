//! `simplify`: local rewriting into equivalents.
//!
//! ```text
//! (assert (and (< (+ x 0) 5) (< x 9) (not (not p))))   =>   (assert (and (<= x 4) p))
//! ```
//!
//! Each rule puts an equal term in the place of another, whatever values the symbols have, so the
//! models stay the same. A rewrite that would drop a trigger is not made.

use smelt_core::error::{Error, Result};
use smelt_core::pipeline::{Context, Guarantee, Options, Pass, PassInfo, PassOption, Requires};
use smelt_core::toolkit::simplifier::{NATIVE, optional_names};

const OFF: PassOption<String> = PassOption::text(
    "off",
    "",
    "rules to leave out, separated by spaces; see --rules",
);

pub struct Simplify;

impl Pass for Simplify {
    fn info(&self) -> PassInfo {
        let help =
            "fold constants, flatten, normalise linear arithmetic, drop subsumed constraints";
        PassInfo::new("simplify", help, Guarantee::Equivalent)
            .with(&OFF)
            .waiving(Requires::WHOLE_SCRIPT)
    }

    fn check(&self, options: &Options<'_>) -> Result<()> {
        for name in OFF.get(*options).split_whitespace() {
            if optional_names().any(|known| known == name) {
                continue;
            }
            if NATIVE.iter().any(|rule| rule.name == name) {
                return Err(Error::usage(format!(
                    "the rule `{name}` cannot be switched off by itself"
                )));
            }
            let error = Error::usage(format!("`simplify` has no rule called `{name}`"));
            return Err(error
                .with_hint("`smelt passes --rules` lists them")
                .suggesting(name, optional_names()));
        }
        Ok(())
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let off = OFF.get(context.options()).split_whitespace();
        context.simplify(&off.collect::<Vec<_>>())
    }
}
