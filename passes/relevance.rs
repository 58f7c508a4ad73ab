//! `relevance`: drops the assertions that the goal does not reach through symbols or triggers.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::Frozen;
use crate::error::Result;
use crate::pipeline::{Context, Guarantee, Pass, PassInfo};
use crate::script::{Command, Levels, Script};
use crate::term::{Has, Op, Symbol, Table, Term, Terms, Walk};

pub struct Relevance;

impl Pass for Relevance {
    fn info(&self) -> PassInfo {
        PassInfo::new(
            "relevance",
            "drop assertions that the goal cannot reach through symbols or triggers",
            Guarantee::Weaker,
        )
        .option("goals", 1, "how many assertions before a query are its goal, besides those inside a push")
        .option("depth", 0, "how many steps from the goal to follow; 0 for all")
        .keeping_logic()
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let script = &mut *context.script;
        let mut kept = goals(script, context.options.count("goals"));
        let mut graph = Graph::of(script);
        let mut frontier: Vec<_> = script
            .commands
            .iter()
            .zip(&kept)
            .filter(|(command, kept)| **kept && !command.is_declaration())
            .filter_map(|(command, _)| command.root())
            .collect();
        let depth = Some(context.options.count("depth")).filter(|&depth| depth > 0).unwrap_or(usize::MAX);
        for _ in 0..depth {
            let reached = graph.follow(&script.terms, frontier);
            let newly_kept = reached.into_iter().filter(|&at| !std::mem::replace(&mut kept[at], true));
            frontier = newly_kept.filter_map(|at| script.commands[at].root()).collect();
            if frontier.is_empty() {
                break;
            }
        }
        context.rules.add("dropped", kept.iter().filter(|kept| !**kept).count());
        script.retain(&kept);
        Ok(())
    }
}

/// For each command, whether it stays in any case.
fn goals(script: &Script, count: usize) -> Vec<bool> {
    let (frozen, mut levels) = (Frozen::of(script, true), Levels::<()>::default());
    let (mut kept, mut recent) = (Vec::new(), Vec::new());
    for (at, &command) in script.commands.iter().enumerate() {
        levels.follow(command, ());
        kept.push(match command {
            Command::Assert { term, name } => {
                recent.push(at);
                levels.depth() > 0
                    || !script.terms.has(term, Has::Symbol)
                    || name.is_some_and(|name| frozen.holds(name))
            }
            _ => true,
        });
        if command.is_query() {
            recent.drain(..).rev().take(count).for_each(|goal| kept[goal] = true);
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
        std::iter::successors(link(self.last.get(term)), move |&&(_, before)| link(before)).map(|&(parent, _)| parent)
    }
}

/// The patterns of `term`, if it is a quantifier.
fn patterns(terms: &Terms, term: Term) -> Vec<Term> {
    let body = Some(term).filter(|&term| terms.op(term).is_quantifier()).map(|term| terms.binder(term).1);
    let attributes = body.filter(|&body| terms.op(body) == Op::Annotated).map_or(&[][..], |body| terms.args(body));
    attributes
        .iter()
        .copied()
        .filter(|&attribute| terms.op(attribute) == Op::Pattern && terms.has(attribute, Has::Symbol))
        .collect()
}

impl Graph {
    fn of(script: &Script) -> Self {
        let (terms, mut graph) = (&script.terms, Self::default());
        let (mut outside, mut triggered) = (Walk::default(), Vec::new());
        for (at, &command) in script.commands.iter().enumerate() {
            let Some(root) = command.root() else { continue };
            graph.definitions.extend(command.introduces(terms).into_iter().map(|symbol| (symbol, root)));
            if let Command::Assert { term, .. } = command {
                graph.assertions.entry(term).or_default().push(at);
            }
            outside.reach_where(terms, root, |term| {
                let has_trigger = !patterns(terms, term).is_empty();
                triggered.extend(has_trigger.then_some(term));
                !has_trigger && terms.has(term, Has::Symbol)
            });
        }
        for &term in outside.order() {
            terms.args(term).iter().for_each(|&arg| graph.parents.add(arg, term));
            match (terms.op(term), terms.symbol(term)) {
                (Op::Apply, Some(symbol)) => graph.holders.entry(symbol).or_default().push(term),
                (Op::Definition, Some(symbol)) => _ = graph.definitions.entry(symbol).or_insert(term),
                _ => {}
            }
        }
        triggered.sort_unstable();
        triggered.dedup();
        triggered.into_iter().for_each(|quantifier| graph.add_triggers(terms, quantifier, &mut outside));
        graph
    }

    fn add_triggers(&mut self, terms: &Terms, quantifier: Term, walk: &mut Walk) {
        for pattern in patterns(terms, quantifier) {
            walk.clear();
            let applications = walk.reach(terms, pattern).iter().filter(|&&term| terms.op(term) == Op::Apply);
            let symbols: FxHashSet<_> = applications.filter_map(|&term| terms.symbol(term)).collect();
            if self.missing.insert(pattern, symbols.len()).is_none() {
                symbols.into_iter().for_each(|symbol| self.holders.entry(symbol).or_default().push(pattern));
            }
            self.parents.add(pattern, quantifier);
        }
    }

    /// Reaches the symbols of `roots`, and gives the assertions that this wakes.
    fn follow(&mut self, terms: &Terms, mut roots: Vec<Term>) -> Vec<usize> {
        let (mut symbols, mut assertions) = (Vec::new(), Vec::new());
        while let Some(root) = roots.pop() {
            for symbol in self.walk.reach(terms, root).iter().filter_map(|&term| terms.symbol(term)) {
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
                self.missing.get_mut(holder).is_none_or(|missing| std::mem::replace(missing, *missing - 1) == 1)
            });
            while let Some(term) = waking.pop() {
                if !std::mem::replace(self.woken.at(term), true) {
                    assertions.extend(self.assertions.remove(&term).into_iter().flatten());
                    waking.extend(self.parents.of(term));
                    // A use of a definition is a use of what it stands for.
                    symbols.extend(terms.symbol(term).filter(|_| terms.op(term) == Op::Definition));
                }
            }
        }
        assertions
    }
}
