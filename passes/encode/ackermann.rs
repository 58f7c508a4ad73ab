//! `ackermann`: replaces applications of free functions by constants and congruence constraints.
//!
//! ```text
//! (assert (< (f x) (f y)))   =>   (assert (< f!1 f!2)) (assert (or (not (= y x)) (= f!2 f!1)))
//! ```
//!
//! All that is known of a free function is that equal arguments give equal values. If the constants
//! obey that, the table from the arguments to the constants is a function, which a lifted model takes for the original.

use indexmap::IndexMap;

use crate::lower::lemmas::sole_query;
use smelt_core::error::Result;
use smelt_core::pipeline::{
    Block, Context, Guarantee, Pass, PassInfo, PassOption, Requires, Translation,
};
use smelt_core::script::{Command, symbol_extents};
use smelt_core::term::{Sort, Symbol, SymbolKind, Term, Terms, Walk};

const PAIRS: PassOption<usize> = PassOption::count(
    "pairs",
    200_000,
    "leave functions alone once they need more constraints than this in all",
);

pub struct Ackermann;

/// The arguments of an application, and the constant that stands for it.
pub type Entry = (Vec<Term>, Term);

impl Pass for Ackermann {
    fn info(&self) -> PassInfo {
        let help = "replace free functions by constants and congruence constraints";
        PassInfo::new("ackermann", help, Guarantee::Equisatisfiable)
            .with(&PAIRS)
            .waiving(Requires::COMPUTABLE_VALUES)
            .requiring(Requires::ROOM)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let script = context.view();
        let declares_function = |command: &Command| matches!(*command, Command::Declare(symbol) if !script.terms.params(symbol).is_empty());
        if !script.commands.iter().any(declares_function) {
            return Ok(());
        }
        let mut functions = Functions::choose(context);
        if functions.0.is_empty() {
            return Ok(());
        }
        context.translate(&mut functions)?;
        context.count(
            "application",
            functions
                .0
                .values()
                .map(|function| function.table.len())
                .sum(),
        );
        Ok(())
    }
}

/// The functions that go.
struct Functions(IndexMap<Symbol, Function>);

struct Function {
    /// The block that takes the constraints.
    block: usize,
    table: Vec<Entry>,
}

impl Functions {
    /// Takes the functions with the fewest applications first.
    fn choose(context: &Context<'_>) -> Self {
        let terms = context.terms();
        let frozen = context.frozen();
        let blocks = context.blocks();
        let mut applications = applications(terms, &blocks);
        applications.sort_by(|_, a, _, b| a.len().cmp(&b.len()));
        let extents = symbol_extents(terms, &context.view().commands);
        let sole_query = sole_query(context.view());
        let mut pairs_left = PAIRS.get(context.options());
        let mut chosen = IndexMap::new();
        for (symbol, uses) in applications {
            let Some((first, last)) = extents.get(symbol) else {
                continue;
            };
            let block = blocks.partition_point(|block| block.range().end <= last as usize);
            // At each query, all applications are in force with the constraints, or none is.
            let are_together = blocks[block].range().contains(&(first as usize))
                || sole_query.is_some_and(|query| (last as usize) < query);
            let is_ground =
                !terms.info(symbol).generic && uses.iter().all(|&term| terms.is_ground(term));
            let pairs = pairs(terms, uses.iter().map(|&term| terms.args(term)));
            // cvc5 has no constants of the sort RegLan.
            let has_constants = terms.info(symbol).sort != Sort::REG_LAN;
            if are_together
                && is_ground
                && has_constants
                && !frozen.holds(symbol)
                && pairs <= pairs_left
            {
                pairs_left -= pairs;
                chosen.insert(
                    symbol,
                    Function {
                        block,
                        table: Vec::new(),
                    },
                );
            }
        }
        Self(chosen)
    }
}

fn applications(terms: &Terms, blocks: &[Block]) -> IndexMap<Symbol, Vec<Term>> {
    let mut walk = Walk::default();
    let mut applications = IndexMap::<Symbol, Vec<Term>>::new();
    for &assertion in blocks.iter().flat_map(|block| &block.assertions) {
        for &term in walk.reach(terms, assertion) {
            if let Some(symbol) = terms.applied(term, SymbolKind::Declared)
                && !terms.args(term).is_empty()
            {
                applications.entry(symbol).or_default().push(term);
            }
        }
    }
    applications
}

impl Translation for Functions {
    fn symbol(&mut self, _: &mut Terms, symbol: Symbol) -> Option<Vec<Symbol>> {
        self.0.contains_key(&symbol).then(Vec::new)
    }

    fn term(&mut self, terms: &mut Terms, term: Term, operands: &[Term]) -> Term {
        let symbol = terms.applied(term, SymbolKind::Declared);
        let Some((&symbol, function)) = symbol.and_then(|symbol| self.0.get_key_value_mut(&symbol))
        else {
            return terms.rebuild(term, operands);
        };
        let constant = terms.fresh_constant_like(symbol, terms.sort(term));
        terms.note_witness(constant, term);
        function.table.push((operands.to_vec(), constant));
        constant
    }

    fn lemmas(&mut self, terms: &mut Terms) -> Option<Vec<(usize, Term)>> {
        let mut lemmas = Vec::new();
        for Function { block, table } in self.0.values() {
            lemmas.extend(
                congruence(terms, table)
                    .into_iter()
                    .map(|lemma| (*block, lemma)),
            );
        }
        Some(lemmas)
    }

    fn values(&mut self, terms: &mut Terms) -> Vec<Term> {
        self.0
            .iter()
            .map(|(&symbol, function)| interpretation(terms, symbol, &function.table))
            .collect()
    }
}

/// How many constraints these argument lists need. Two lists of literals need none.
pub fn pairs<'a>(terms: &Terms, arguments: impl ExactSizeIterator<Item = &'a [Term]>) -> usize {
    let all = arguments.len();
    let literal = arguments
        .filter(|args| args.iter().all(|&arg| terms.is_literal(arg)))
        .count();
    (all * all.saturating_sub(1) - literal * literal.saturating_sub(1)) / 2
}

/// The constraints that equal arguments give equal values.
pub fn congruence(terms: &mut Terms, table: &[Entry]) -> Vec<Term> {
    let (literal, open): (Vec<_>, Vec<_>) = table
        .iter()
        .partition(|(args, _)| args.iter().all(|&arg| terms.is_literal(arg)));
    let mut constraints = Vec::new();
    for (at, (args, value)) in open.iter().enumerate() {
        for (other_args, other_value) in literal.iter().chain(&open[..at]) {
            if args
                .iter()
                .zip(other_args)
                .any(|(&a, &b)| a != b && terms.is_literal(a) && terms.is_literal(b))
            {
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
