//! `rules`: rewriting by the rules of a user's file, until none fits.
//!
//! ```text
//! udiv-power  (bvudiv ?x ?c) => (bvlshr ?x (log2 ?c))  if (power-of-two ?c)
//!
//! (assert (= y (bvudiv x #x08)))   =>   (assert (= y (bvlshr x #x03)))
//! ```
//!
//! The models stay the same if the sides of each rule are equal. That is the user's claim, which
//! `smelt rules check` proves. A step that would drop a trigger is not made.

use std::path::Path;

use smelt_core::analysis::Triggers;
use smelt_core::error::{Error, Result};
use smelt_core::pipeline::{Context, Guarantee, Options, Pass, PassInfo, PassOption, Requires};
use smelt_core::toolkit::{RuleFile, RuleRewriter};

const FILE: PassOption<String> = PassOption::path("file", "the rule file");

pub struct Rules;

fn open(options: Options<'_>) -> Result<RuleFile> {
    match FILE.get(options) {
        "" => {
            Err(Error::usage("`rules` needs a file").with_hint("write rules(file=\"mine.rules\")"))
        }
        path => RuleFile::open(Path::new(path)),
    }
}

impl Pass for Rules {
    fn info(&self) -> PassInfo {
        PassInfo::new(
            "rules",
            "rewrite by the rules of a file",
            Guarantee::Equivalent,
        )
        .with(&FILE)
        .waiving(Requires::WHOLE_SCRIPT)
    }

    fn check(&self, options: &Options<'_>) -> Result<()> {
        open(*options)?.check_sorts()
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        context.with_memory(|context, memory: &mut Memory| {
            let file = match &mut memory.file {
                Some(file) => file,
                empty => empty.insert(open(context.options())?),
            };
            context.find_triggers(&mut memory.triggers);
            let mut rewriter = RuleRewriter::new(&file.rules, context.fuel(context.budget()));
            rewriter.triggers = memory.triggers.take();
            context.rewrite(|terms, term| rewriter.rewrite(terms, term))?;
            memory.triggers = rewriter.triggers;
            for (rule, times) in rewriter.counts {
                context.count(rule.to_owned(), times);
            }
            Ok(())
        })
    }
}

/// What lasts from one command of a stream to the next.
#[derive(Default)]
struct Memory {
    file: Option<RuleFile>,
    triggers: Option<Triggers>,
}
