//! `normalize`: names and order that depend on the structure of the problem alone.

mod graph;
mod partition;

use graph::Ranks;
use indexmap::IndexSet;

use super::renaming;
use crate::analysis::{Layer, Layers, budget, used_commands};
use crate::error::Result;
use crate::pipeline::{Context, Guarantee, Pass, PassInfo};
use crate::script::{Command, Script};
use crate::term::{Expander, Op, Rewriter, Sort, SortSymbol, Symbol, Table, Term, Terms, Walk};

pub struct Normalize;

impl Pass for Normalize {
    fn info(&self) -> PassInfo {
        PassInfo::new("normalize", "choose names and order from the structure alone", Guarantee::Equisatisfiable)
            .keeping_logic()
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        normalize(context.script)
    }
}

pub fn normalize(script: &mut Script) -> Result<()> {
    expand_abbreviations(script);
    // In any one order, terms that differ only in the order of their operands become one.
    rewrite_all(script, |terms, term, args| {
        let op = terms.op(term);
        if let Some(converse) = op.converse().filter(|&converse| converse < op) {
            args.reverse();
            return terms.intern(converse.into(), Sort::BOOL, args);
        }
        if op.is_commutative() {
            args.sort_unstable();
        }
        let rebuilt = terms.rebuild(term, args);
        renaming::anonymous(terms, rebuilt)
    });
    let stretches = Layers::of(script).arrange(&mut script.commands);
    let ranks = Ranks::of(script, &stretches);
    let depths = definition_depths(script);
    let mut order: Vec<_> = (0..script.commands.len()).collect();
    for (_, range) in stretches.into_iter().filter(|(layer, _)| *layer != Some(Layer::Remark)) {
        order[range].sort_by_key(|&at| (depths[at], ranks.command(at)));
    }
    script.commands = order.into_iter().map(|at| script.commands[at]).collect();
    let mut positions = Vec::new();
    rewrite_all(script, |terms, term, args| {
        let op = terms.op(term);
        // Numbers go where solvers and difference logic expect them.
        if let Some(converse) =
            op.converse().filter(|_| terms.op(args[0]) == Op::Number && terms.op(args[args.len() - 1]) != Op::Number)
        {
            args.reverse();
            return terms.intern(converse.into(), Sort::BOOL, args);
        }
        if op.is_commutative() {
            positions.clear();
            positions.extend(
                terms
                    .args(term)
                    .iter()
                    .zip(&*args)
                    .map(|(&old, &new)| (terms.is_literal(old) != (op == Op::Mul), ranks.term(old), new)),
            );
            positions.sort_unstable();
            args.iter_mut().zip(&positions).for_each(|(arg, &(.., new))| *arg = new);
        }
        terms.rebuild(term, args)
    });
    script.separate_binders()?;
    rename(script);
    Ok(())
}

/// Expands the definitions without parameters, since they are only a way of writing shared terms.
fn expand_abbreviations(script: &mut Script) {
    let is_abbreviation =
        |terms: &Terms, command| matches!(command, Command::Define(definition) if terms.args(definition).len() == 1);
    let (mut expander, Script { terms, commands }) = (Expander::default(), &mut *script);
    expander.fuel = budget(terms);
    for command in commands {
        let abbreviates = is_abbreviation(terms, *command);
        if let Some(root) = command.rewritable_mut() {
            *root = expander.expand(terms, *root).unwrap_or(*root);
            abbreviates.then(|| expander.define(terms, *root));
        }
    }
    let kept = used_commands(script, |command| !is_abbreviation(&script.terms, command));
    script.retain(&kept);
}

fn rewrite_all(script: &mut Script, mut build: impl FnMut(&mut Terms, Term, &mut Vec<Term>) -> Term) {
    let (mut rewriter, mut operands) = (Rewriter::default(), Vec::new());
    for root in script.commands.iter_mut().filter_map(Command::rewritable_mut) {
        *root = rewriter.map(
            &mut script.terms,
            *root,
            |_, _| true,
            |terms, term, args| {
                args.clone_into(&mut operands);
                build(terms, term, &mut operands)
            },
        );
    }
}

/// For each command that defines something, a number above those of the definitions that it uses.
fn definition_depths(script: &Script) -> Vec<u32> {
    let (terms, mut walk, layers) = (&script.terms, Walk::default(), Layers::of(script));
    let (mut of_term, mut of_symbol) = (Table::<Term, u32>::default(), Table::<Symbol, u32>::default());
    let depth = |(at, &command): (usize, &Command)| match (layers.get(command), command.root()) {
        (Some(Layer::Definition), Some(root)) => {
            for &term in walk.reach(terms, root) {
                let below = terms.args(term).iter().map(|&arg| of_term.get(arg));
                of_term
                    .set(term, below.chain(terms.symbol(term).map(|symbol| of_symbol.get(symbol))).max().unwrap_or(0));
            }
            command.introduces(terms).into_iter().for_each(|symbol| of_symbol.set(symbol, of_term.get(root) + 1));
            of_term.get(root)
        }
        _ if matches!(command, Command::DeclareSort(_)) && !graph::has_fixed_place(terms, command) => 0,
        (Some(Layer::Sort), _) => at as u32 + 1,
        _ => 0,
    };
    script.commands.iter().enumerate().map(depth).collect()
}

/// Numbers everything in the order in which the script first has it.
fn rename(script: &mut Script) {
    let (terms, mut walk) = (&script.terms, Walk::default());
    let (mut symbols, mut sorts) = (IndexSet::new(), IndexSet::new());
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
    symbols.extend((0..terms.symbols.len() as u32).map(Symbol));
    sorts.extend((0..terms.sort_symbols.len() as u32).map(SortSymbol));
    let kept = renaming::kept_names(script, std::iter::empty());
    renaming::rename(&mut script.terms, &Vec::from_iter(symbols), &Vec::from_iter(sorts), &kept);
}
