//! `relevance`: drops the assertions that the goal does not reach through symbols or triggers.
//!

//! ```text
//! (assert (> (f a) 0)) (assert (> (g b) 0)) (assert (< (f c) 0))   =>   (assert (> (f a) 0)) (assert (< (f c) 0))
//! ```
//!
//! Dropping assertions can only add models, so `unsat` carries back.

use rustc_hash::{FxHashMap, FxHashSet};

use smelt_core::analysis::Asked;
use smelt_core::error::Result;
use smelt_core::pipeline::{Context, Guarantee, Pass, PassInfo, PassOption};
use smelt_core::script::{Command, Levels, Script};
use smelt_core::term::{Has, Op, Symbol, Table, Term, Terms, Walk};

const GOALS: PassOption<usize> = PassOption::count(
    "goals",
    1,
    "how many assertions before a query are its goal, besides those inside a push",
);
const DEPTH: PassOption<usize> = PassOption::count(
    "depth",
    0,
    "how many steps from the goal to follow; 0 for all",
);

pub struct Relevance;

impl Pass for Relevance {
    fn info(&self) -> PassInfo {
        let help = "drop assertions that the goal cannot reach through symbols or triggers";
        PassInfo::new("relevance", help, Guarantee::Weaker)
            .with(&GOALS)
            .with(&DEPTH)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        // The goal may be in text that smelt does not see.
        if Asked::of(context.view()).is_open_ended() {
            return Ok(());
        }
        let mut kept = goals(context);
        let script = context.view();
        let mut graph = Graph::of(script);
        let goals = script
            .commands
            .iter()
            .zip(&kept)
            .filter(|&(command, &is_kept)| is_kept && !command.is_declaration());
        let mut frontier: Vec<_> = goals.filter_map(|(command, _)| command.root()).collect();
        let depth = match DEPTH.get(context.options()) {
            0 => usize::MAX,
            depth => depth,
        };
        for _ in 0..depth {
            for position in graph.follow(&script.terms, std::mem::take(&mut frontier)) {
                if !kept[position] {
                    kept[position] = true;
                    frontier.extend(script.commands[position].root());
                }
            }
            if frontier.is_empty() {
                break;
            }
        }
        context.count("dropped", kept.iter().filter(|&&is_kept| !is_kept).count());
        context.retain(&kept)?;
        Ok(())
    }
}

/// For each command, whether it stays in any case.
fn goals(context: &Context<'_>) -> Vec<bool> {
    let frozen = context.frozen();
    let mut levels = Levels::<()>::default();
    let mut kept = Vec::new();
    let mut recent = Vec::new();
    for (position, &command) in context.view().commands.iter().enumerate() {
        levels.follow(command, ());
        if let Command::Assert { term, name } = command {
            recent.push(position);
            let is_used = name.is_some_and(|name| frozen.is_used(name));
            kept.push(levels.depth() > 0 || is_used || !context.terms().has(term, Has::Symbol));
        } else {
            kept.push(true);
        }
        if command.is_query() {
            for goal in recent.drain(..).rev().take(GOALS.get(context.options())) {
                kept[goal] = true;
            }
        }
    }
    kept
}

/// What has to be reached for an assertion to be: any symbol outside its triggered quantifiers, or all
/// symbols of one of their patterns.
#[derive(Default)]
struct Graph {
    parents: Parents,
    /// The terms outside patterns, and the patterns, that have each symbol.
    holders: FxHashMap<Symbol, Vec<Term>>,
    /// How many symbols of each pattern are not reached yet.
    missing: FxHashMap<Term, usize>,
    assertions: FxHashMap<Term, Vec<usize>>,
    definitions: FxHashMap<Symbol, Term>,
    reached: Table<Symbol, bool>,
    woken: Table<Term, bool>,
    walk: Walk,
}

/// For each term a linked list, all in one vector. Positions count from 1, so that 0 ends a list.
#[derive(Default)]
struct Parents {
    last: Table<Term, u32>,
    links: Vec<(Term, u32)>,
}

impl Parents {
    fn add(&mut self, term: Term, parent: Term) {
        self.links.push((parent, self.last.get(term)));
        self.last.set(term, self.links.len() as u32);
    }

    fn of(&self, term: Term) -> impl Iterator<Item = Term> + '_ {
        let link = |position: u32| self.links.get((position as usize).checked_sub(1)?);
        std::iter::successors(link(self.last.get(term)), move |&&(_, before)| link(before))
            .map(|&(parent, _)| parent)
    }
}

/// The patterns of `term`, if it is a quantifier.
fn patterns(terms: &Terms, term: Term) -> Vec<Term> {
    let body = Some(term)
        .filter(|&term| terms.op(term).is_quantifier())
        .map(|term| terms.binder(term).1);
    let attributes = body
        .filter(|&body| terms.op(body) == Op::Annotated)
        .map_or(&[][..], |body| terms.args(body));
    attributes
        .iter()
        .copied()
        .filter(|&attribute| {
            terms.op(attribute) == Op::Pattern && terms.has(attribute, Has::Symbol)
        })
        .collect()
}

impl Graph {
    fn of(script: &Script) -> Self {
        let terms = &script.terms;
        let mut graph = Self::default();
        let mut outside = Walk::default();
        let mut triggered = Vec::new();
        for (at, &command) in script.commands.iter().enumerate() {
            let Some(root) = command.root() else { continue };
            graph.definitions.extend(
                command
                    .introduces(terms)
                    .into_iter()
                    .map(|symbol| (symbol, root)),
            );
            if let Command::Assert { term, .. } = command {
                graph.assertions.entry(term).or_default().push(at);
            }
            outside.reach_where(terms, root, |term| {
                let has_trigger = !patterns(terms, term).is_empty();
                if has_trigger {
                    triggered.push(term);
                }
                !has_trigger && terms.has(term, Has::Symbol)
            });
        }
        for &term in outside.order() {
            for &arg in terms.args(term).iter() {
                graph.parents.add(arg, term);
            }
            match (terms.op(term), terms.symbol(term)) {
                (Op::Apply, Some(symbol)) => graph.holders.entry(symbol).or_default().push(term),
                (Op::Definition, Some(symbol)) => {
                    _ = graph.definitions.entry(symbol).or_insert(term)
                }
                _ => {}
            }
        }
        triggered.sort_unstable();
        triggered.dedup();
        for quantifier in triggered {
            graph.add_triggers(terms, quantifier, &mut outside);
        }
        graph
    }

    fn add_triggers(&mut self, terms: &Terms, quantifier: Term, walk: &mut Walk) {
        for pattern in patterns(terms, quantifier) {
            walk.clear();
            let applications = walk
                .reach(terms, pattern)
                .iter()
                .filter(|&&term| terms.op(term) == Op::Apply);
            let symbols: FxHashSet<_> = applications
                .filter_map(|&term| terms.symbol(term))
                .collect();
            if self.missing.insert(pattern, symbols.len()).is_none() {
                for symbol in symbols {
                    self.holders.entry(symbol).or_default().push(pattern);
                }
            }
            self.parents.add(pattern, quantifier);
        }
    }

    /// Reaches the symbols of `roots`, and gives the assertions that this wakes.
    fn follow(&mut self, terms: &Terms, mut roots: Vec<Term>) -> Vec<usize> {
        let mut symbols = Vec::new();
        let mut assertions = Vec::new();
        while let Some(root) = roots.pop() {
            for symbol in self
                .walk
                .reach(terms, root)
                .iter()
                .filter_map(|&term| terms.symbol(term))
            {
                roots.extend(self.definitions.remove(&symbol));
                symbols.push(symbol);
            }
        }
        while let Some(symbol) = symbols.pop() {
            if std::mem::replace(self.reached.at(symbol), true) {
                continue;
            }
            let mut waking = self.holders.remove(&symbol).unwrap_or_default();
            waking.retain(|holder| {
                let Some(missing) = self.missing.get_mut(holder) else {
                    return true;
                };
                *missing -= 1;
                *missing == 0
            });
            while let Some(term) = waking.pop() {
                if !std::mem::replace(self.woken.at(term), true) {
                    assertions.extend(self.assertions.remove(&term).into_iter().flatten());
                    waking.extend(self.parents.of(term));
                    // A use of a definition is a use of what it stands for.
                    symbols.extend(
                        terms
                            .symbol(term)
                            .filter(|_| terms.op(term) == Op::Definition),
                    );
                }
            }
        }
        assertions
    }
}
