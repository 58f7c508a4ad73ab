//! `ackermann`: replaces applications of free functions by constants and congruence constraints.

use indexmap::IndexMap;

use crate::error::Result;
use crate::pipeline::{Context, Guarantee, Pass, PassInfo};
use crate::script::{Command, symbol_extents};
use crate::term::{Has, Rewriter, Symbol, SymbolKind, Term, Terms, Walk};

pub struct Ackermann;

/// The arguments of an application, and the constant that stands for it.
pub type Entry = (Vec<Term>, Term);

impl Pass for Ackermann {
    fn info(&self) -> PassInfo {
        PassInfo::new(
            "ackermann",
            "replace free functions by constants and congruence constraints",
            Guarantee::Equisatisfiable,
        )
        .option("pairs", 200_000, "leave functions alone once they need more constraints than this in all")
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let (frozen, script) = (context.frozen(), &mut *context.script);
        let mut blocks = script.open_blocks(&frozen);
        let (extents, _) = symbol_extents(&script.terms, &script.commands, Term::default());
        let (terms, mut walk) = (&mut script.terms, Walk::default());
        let is_cumulative = !script
            .commands
            .iter()
            .any(|command| matches!(command, Command::Pop(_) | Command::Reset | Command::ResetAssertions));
        let only_query = script
            .commands
            .iter()
            .position(|command| command.is_query())
            .filter(|&at| !script.commands[at + 1..].iter().any(|command| command.is_query()));
        // The block that takes the constraints: all applications are in force there, or none is.
        let home = |symbol| {
            let (first, last) = extents.get(symbol)?;
            let block = blocks.partition_point(|block| block.range.end <= last as usize);
            (blocks[block].range.start <= first as usize
                || (is_cumulative && only_query.is_some_and(|query| (last as usize) < query)))
            .then_some(block)
        };
        let mut applications = IndexMap::<Symbol, Vec<Term>>::new();
        for &assertion in blocks.iter().flat_map(|block| &block.assertions) {
            for &term in walk.reach(terms, assertion).iter().filter(|&&term| !terms.args(term).is_empty()) {
                terms
                    .applied(term, SymbolKind::Declared)
                    .into_iter()
                    .for_each(|symbol| applications.entry(symbol).or_default().push(term));
            }
        }
        applications.sort_by(|_, a, _, b| a.len().cmp(&b.len()));
        let mut left = context.options.count("pairs");
        let chosen = applications.iter().filter_map(|(&symbol, uses)| {
            let is_ground = !frozen.holds(symbol)
                && !terms.info(symbol).generic
                && uses.iter().all(|&term| !terms.has(term, Has::Variable));
            let block = home(symbol).filter(|_| is_ground)?;
            left = left.checked_sub(pairs(terms, uses.iter().map(|&term| terms.args(term))))?;
            Some((symbol, (block, Vec::<Entry>::new())))
        });
        let (mut tables, mut rewriter): (IndexMap<_, _>, _) = (chosen.collect(), Rewriter::default());
        for assertion in blocks.iter_mut().flat_map(|block| &mut block.assertions) {
            *assertion = rewriter.rewrite(terms, *assertion, |terms, term| {
                let Some((&symbol, (_, table))) =
                    terms.applied(term, SymbolKind::Declared).and_then(|symbol| tables.get_key_value_mut(&symbol))
                else {
                    return term;
                };
                table.push((terms.args(term).to_vec(), terms.fresh_constant_like(symbol, terms.sort(term))));
                table[table.len() - 1].1
            });
        }
        for (&symbol, (block, table)) in &tables {
            context.rules.add("application", table.len());
            blocks[*block].assertions.extend(congruence(terms, table));
            context.trail.iter_mut().for_each(|trail| trail.steps.push(interpretation(terms, symbol, table)));
        }
        script.set_open_blocks(&frozen, &blocks);
        let is_gone = |command: &Command| matches!(command, Command::Declare(symbol) if tables.contains_key(symbol));
        script.commands.retain(|command| !is_gone(command));
        Ok(())
    }
}

/// How many constraints these argument lists need. Two lists of literals need none.
pub fn pairs<'a>(terms: &Terms, arguments: impl ExactSizeIterator<Item = &'a [Term]>) -> usize {
    let all = arguments.len();
    let literal = arguments.filter(|args| args.iter().all(|&arg| terms.is_literal(arg))).count();
    (all * all.saturating_sub(1) - literal * literal.saturating_sub(1)) / 2
}

/// That equal arguments give equal values.
pub fn congruence(terms: &mut Terms, table: &[Entry]) -> Vec<Term> {
    let (literal, open): (Vec<_>, Vec<_>) =
        table.iter().partition(|(args, _)| args.iter().all(|&arg| terms.is_literal(arg)));
    let mut constraints = Vec::new();
    for (at, (args, value)) in open.iter().enumerate() {
        for (other_args, other_value) in literal.iter().chain(&open[..at]) {
            if args.iter().zip(other_args).any(|(&a, &b)| a != b && terms.is_literal(a) && terms.is_literal(b)) {
                continue;
            }
            let same = terms.all_equal(args, other_args);
            let clause = [terms.not(same), terms.eq(*value, *other_value)];
            constraints.push(terms.or(&clause));
        }
    }
    constraints
}

/// A definition of `symbol` that looks its arguments up in `table`.
fn interpretation(terms: &mut Terms, symbol: Symbol, table: &[Entry]) -> Term {
    let params = terms.parameters(symbol);
    let body = terms.look_up(&params, &table[1..], table[0].1);
    terms.definition(symbol, &params, body)
}
