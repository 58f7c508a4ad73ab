//! `inline`: expands non-recursive definitions.
//!
//! ```text
//! (define-fun twice ((n Int)) Int (* 2 n)) (assert (> (twice x) 3))   =>   (assert (> (* 2 x) 3))
//! ```
//!
//! A call equals the body with the arguments for the parameters, by the meaning of `define-fun`. No
//! variable is captured, since each has its own id, and the context gives each copy of a binder new ones.

use smelt_core::error::Result;
use smelt_core::pipeline::{Context, Guarantee, Pass, PassInfo, PassOption, Reach, Requires};
use smelt_core::script::Command;
use smelt_core::term::{Expander, Has, Op, Symbol, Table, Term, Terms, Walk};

/// The work that each command may take even when the budget is spent: enough for a few small calls.
const ALLOWANCE: usize = 200;

/// A definition stays if one call would copy more binders than this. Copies share nothing, so definitions
/// that call each other under binders would grow exponentially.
const MAX_COPIED_BINDERS: u32 = 64;

/// A command that has to be written by itself may grow by about so many bytes.
const MAX_REPEATED_WEIGHT: u32 = 2000;

const FUNCTIONS: PassOption<bool> = PassOption::flag(
    "functions",
    true,
    "false expands only the definitions that have no parameters",
);

pub struct Inline;

impl Pass for Inline {
    fn info(&self) -> PassInfo {
        PassInfo::new(
            "inline",
            "expand non-recursive definitions",
            Guarantee::Equivalent,
        )
        .with(&FUNCTIONS)
        .waiving(Requires::WHOLE_SCRIPT)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        inline(context, FUNCTIONS.get(context.options()))
    }
}

/// Expands the definitions that have no parameters, and with `functions` the others too.
pub fn inline(context: &mut Context<'_>, functions: bool) -> Result<()> {
    let has_definitions = context
        .view()
        .commands
        .iter()
        .any(|&command| definition(command).is_some());
    if !has_definitions && !context.is_streaming() {
        return Ok(());
    }
    context.with_memory(|context, inliner: &mut Inliner| inliner.expand_all(context, functions))?;
    context.drop_unused(|command| matches!(command, Command::Define(_)));
    Ok(())
}

fn definition(command: Command) -> Option<Term> {
    match command {
        Command::Define(definition) | Command::Label(definition) => Some(definition),
        _ => None,
    }
}

#[derive(Default)]
struct Inliner {
    expander: Expander,
    /// How many binders each term has as a tree, with calls expanded, and how many a call of each symbol copies.
    binders: Table<Term, u32>,
    copied: Table<Symbol, u32>,
    walk: Walk,
}

impl Inliner {
    fn expand_all(&mut self, context: &mut Context<'_>, functions: bool) -> Result<()> {
        let mut roots = context.roots(Reach::Everywhere);
        let commands = context.commands_of(&roots);
        self.expander.fuel = context.fuel(context.budget());
        // Elsewhere the printer defines a large term once, however many commands have it.
        let script = context.view();
        let repeats_terms = context.is_streaming()
            || script.is_polymorphic()
            || script.commands.contains(&Command::ResetAssertions);
        let mut equations = Vec::new();
        for (root, command) in roots.terms.iter_mut().zip(commands) {
            context.check_cancelled()?;
            if let Some(definition) = definition(command) {
                let has_parameters = !context.terms().binder(definition).0.is_empty();
                if functions || !has_parameters {
                    self.define(context.terms(), definition);
                }
                continue;
            }
            self.expander.fuel.add(ALLOWANCE);
            match self.expander.expand(context.terms_mut(), *root) {
                Some(expanded)
                    if (repeats_terms || matches!(command, Command::DefineRec(_)))
                        && context.terms().weight(expanded)
                            > context.terms().weight(*root) + MAX_REPEATED_WEIGHT =>
                {
                    context.count("over-budget", 1);
                }
                Some(expanded) => {
                    context.count("expanded", usize::from(expanded != *root));
                    if context.terms().takes_notes() && command.asserted().is_some() {
                        equations.push(context.terms_mut().eq(*root, expanded));
                    }
                    *root = expanded;
                }
                None => context.count("over-budget", 1),
            }
        }
        context
            .terms_mut()
            .note_follows(&[], &equations, "expanded");
        context.set_roots(&roots)
    }

    fn define(&mut self, terms: &Terms, definition: Term) {
        let (params, body) = terms.binder(definition);
        // Without parameters there is only ever one copy.
        let copied = if params.is_empty() {
            0
        } else {
            self.count_binders(terms, body)
        };
        self.copied.set(terms.defined(definition), copied);
        if copied <= MAX_COPIED_BINDERS {
            self.expander.define(terms, definition);
        }
    }

    fn count_binders(&mut self, terms: &Terms, body: Term) -> u32 {
        for &term in self
            .walk
            .reach_where(terms, body, |term| terms.has(term, Has::Variable))
        {
            let mut count = match (terms.op(term), terms.symbol(term)) {
                (Op::Apply, Some(symbol)) => self.copied.get(symbol),
                (op, _) => u32::from(op.binds() && terms.args(term).len() > 1),
            };
            for &arg in terms.args(term) {
                count = count.saturating_add(self.binders.get(arg));
            }
            self.binders.set(term, count);
        }
        self.binders.get(body)
    }
}
