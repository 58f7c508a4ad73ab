//! `normalize`: names and order that depend on the structure of the problem alone.
//!
//! ```text
//! (assert (> b a)) (assert (and q p))   =>   what (assert (and r s)) (assert (< c d)) gives too
//! ```
//!
//! It makes only the changes that `scramble` makes, and so is sound for the same reasons. `graph` turns
//! the script into a graph without names, and `partition` ranks its vertices.

mod graph;
mod partition;

use graph::Ranks;
use indexmap::IndexSet;

use crate::curate::renaming::anonymous;
use smelt_core::analysis::{Layer, Layers};
use smelt_core::error::Result;
use smelt_core::pipeline::{Context, Guarantee, Pass, PassInfo, Preserves, Reach, Requires};
use smelt_core::script::{Command, Script};
use smelt_core::term::{Basis, Expander, Op, Sort, Symbol, Table, Term, Terms, Walk};

pub struct Normalize;

impl Pass for Normalize {
    fn info(&self) -> PassInfo {
        let help = "choose names and order from the structure alone";
        PassInfo::new("normalize", help, Guarantee::Equisatisfiable)
            .preserving(Preserves::LOGIC)
            .waiving(Requires::NO_TRIGGERS | Requires::COMPUTABLE_VALUES)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        expand_abbreviations(context)?;
        // In any one order, terms that differ only in the order of their operands become one.
        rewrite_all(context, order_by_id)?;

        let mut commands = context.view().commands.clone();
        let stretches = Layers::of(context.view()).arrange(&mut commands);
        context.set_commands(commands)?;
        let script = context.view();
        let ranks = Ranks::of(script, &stretches);
        let depths = definition_depths(script);
        let mut order: Vec<_> = (0..script.commands.len()).collect();
        for (layer, range) in stretches {
            // The format of Horn clauses wants the query last.
            let is_fixed = layer == Some(Layer::Remark)
                || (layer == Some(Layer::Assertion) && script.is_horn());
            if !is_fixed {
                order[range].sort_by_key(|&position| (depths[position], ranks.command(position)));
            }
        }
        context.set_commands(
            order
                .into_iter()
                .map(|position| script.commands[position])
                .collect(),
        )?;

        rewrite_all(context, |terms, term, args| {
            order_by_rank(terms, term, args, &ranks)
        })?;
        rename(context);
        Ok(())
    }
}

fn order_by_id(terms: &mut Terms, term: Term, args: &mut [Term]) -> Term {
    let op = terms.op(term);
    if let Some(converse) = op.converse().filter(|&converse| converse < op) {
        args.reverse();
        return terms.intern(converse.into(), Sort::BOOL, args);
    }
    if op.is_commutative() {
        args.sort_unstable();
    }
    let rebuilt = terms.rebuild(term, args);
    anonymous(terms, rebuilt)
}

/// Numbers go where solvers and difference logic expect them: first in a product, and otherwise last.
fn order_by_rank(terms: &mut Terms, term: Term, args: &mut [Term], ranks: &Ranks) -> Term {
    let op = terms.op(term);
    if let Some(converse) = op.converse()
        && terms.op(args[0]) == Op::Number
        && terms.op(args[args.len() - 1]) != Op::Number
    {
        args.reverse();
        return terms.intern(converse.into(), Sort::BOOL, args);
    }
    if !op.is_commutative() {
        return terms.rebuild(term, args);
    }
    let mut pairs: Vec<_> = terms
        .args(term)
        .iter()
        .copied()
        .zip(args.iter().copied())
        .collect();
    pairs.sort_unstable_by_key(|&(old, _)| {
        (terms.is_literal(old) != (op == Op::Mul), ranks.term(old))
    });
    let ordered: Vec<_> = pairs.into_iter().map(|(_, new)| new).collect();
    terms.rebuild(term, &ordered)
}

/// Expands the definitions without parameters, since they are only a way of writing shared terms.
fn expand_abbreviations(context: &mut Context<'_>) -> Result<()> {
    let mut expander = Expander::default();
    expander.fuel = context.fuel(context.budget());
    let mut roots = context.roots(Reach::Everywhere);
    let commands = context.commands_of(&roots);
    let mut abbreviations = Table::<Term, bool>::default();
    let terms = context.terms_mut();
    for (root, command) in roots.terms.iter_mut().zip(commands) {
        *root = expander.expand(terms, *root).unwrap_or(*root);
        if matches!(command, Command::Define(_)) && terms.binder(*root).0.is_empty() {
            expander.define(terms, *root);
            abbreviations.set(*root, true);
        }
    }
    context.set_roots(&roots)?;
    context.drop_unused(
        |command| matches!(command, Command::Define(definition) if abbreviations.get(definition)),
    );
    Ok(())
}

fn rewrite_all(
    context: &mut Context<'_>,
    mut build: impl FnMut(&mut Terms, Term, &mut [Term]) -> Term,
) -> Result<()> {
    let mut operands = Vec::new();
    let mut rewriter = context.rewriter();
    context.map_roots(Reach::Everywhere, |terms, root| {
        rewriter.map(
            terms,
            root,
            |_, _| true,
            |terms, term, args| {
                args.clone_into(&mut operands);
                let image = build(terms, term, &mut operands);
                terms.note_rewrite(term, args, image, "order", Basis::Identity);
                image
            },
        )
    })
}

/// For each command that defines something, a number above those of the definitions that it uses.
fn definition_depths(script: &Script) -> Vec<u32> {
    let terms = &script.terms;
    let mut walk = Walk::default();
    let layers = Layers::of(script);
    let mut of_term = Table::<Term, u32>::default();
    let mut of_symbol = Table::<Symbol, u32>::default();
    let depth = |(at, &command): (usize, &Command)| match (layers.get(command), command.root()) {
        (Some(Layer::Definition), Some(root)) => {
            for &term in walk.reach(terms, root) {
                let below = terms.args(term).iter().map(|&arg| of_term.get(arg));
                of_term.set(
                    term,
                    below
                        .chain(terms.symbol(term).map(|symbol| of_symbol.get(symbol)))
                        .max()
                        .unwrap_or(0),
                );
            }
            for symbol in command.introduces(terms) {
                of_symbol.set(symbol, of_term.get(root) + 1);
            }
            of_term.get(root)
        }
        _ if matches!(command, Command::DeclareSort(_))
            && !graph::has_fixed_place(terms, command) =>
        {
            0
        }
        (Some(Layer::Sort), _) => at as u32 + 1,
        _ => 0,
    };
    script.commands.iter().enumerate().map(depth).collect()
}

/// Numbers everything in the order in which the script first has it.
fn rename(context: &mut Context<'_>) {
    let script = context.view();
    let terms = &script.terms;
    let mut walk = Walk::default();
    let mut symbols = IndexSet::new();
    let mut sorts = IndexSet::new();
    for &command in &script.commands {
        symbols.extend(command.all_symbols(terms));
        symbols.extend(
            command
                .root()
                .map_or(&[][..], |root| walk.reach(terms, root))
                .iter()
                .filter_map(|&term| terms.symbol(term)),
        );
        for sort in command.sorts() {
            sorts.insert(sort);
            sorts.extend(terms.local_parameters(sort));
        }
    }
    symbols.extend(terms.all_symbols());
    sorts.extend(terms.all_sort_symbols());
    context.rename(
        &Vec::from_iter(symbols),
        &Vec::from_iter(sorts),
        std::iter::empty(),
    );
}
