//! Chooses the premises and the depths for the attempts at a claim. A bad choice costs time, and nothing else.

use std::ops::Range;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::abstraction::Depths;
use super::ledger::Attempt;
use super::query::formula_of;
use smelt_core::term::{Has, Symbol, SymbolKind, Term, Terms, Walk};

/// These depths keep the left side of a rule.
const RULE: Option<Depths> = Some(Depths { own: 4, shared: 0 });
/// These depths keep a conflict between asserted bounds.
const LITERALS: Option<Depths> = Some(Depths { own: 2, shared: 0 });
/// These depths keep every term that has changed.
const CHANGED: Option<Depths> = Some(Depths {
    own: u32::MAX,
    shared: 0,
});
/// These depths also keep the unchanged comparisons and sums next to the changed terms.
const AROUND: Option<Depths> = Some(Depths {
    own: u32::MAX,
    shared: 2,
});
const WHOLE: Option<Depths> = None;

/// The first attempts try this many removed facts as the origin of a formula, and the later ones try `CLOSE`.
const CLOSEST: usize = 4;
const CLOSE: usize = 24;
/// Rewrites rely on bounds and small equations, and a fact with a larger tree than this is neither.
const LIGHT_WEIGHT: u32 = 64;
/// The search for light facts goes this many steps from symbol to symbol, and takes at most `NEAR` facts.
const STEPS: usize = 3;
const NEAR: usize = 400;
/// A symbol leads to only this many facts of the lower layers, the latest ones, so that a query's cost does not grow
/// with their size.
const OLDER_FACTS: usize = 64;

/// The attempts with the same premises at each of `depths`.
fn attempts(terms: &mut Terms, premises: &[Term], depths: &[Option<Depths>]) -> Vec<Attempt> {
    let formulas: Vec<_> = premises
        .iter()
        .map(|&fact| formula_of(terms, fact))
        .collect();
    let premises = terms.list(&formulas);
    depths
        .iter()
        .map(|&depths| Attempt { premises, depths })
        .collect()
}

/// The attempts for a rewrite that needs no premises.
pub fn for_identity(terms: &mut Terms) -> Vec<Attempt> {
    attempts(terms, &[], &[RULE, AROUND, WHOLE])
}

/// The attempts for a conclusion whose premises are known. A conclusion without premises rests on the definitions.
pub fn for_conclusion(terms: &mut Terms, premises: &[Term]) -> Vec<Attempt> {
    match premises {
        [] => attempts(terms, premises, &[WHOLE]),
        _ => attempts(terms, premises, &[AROUND, WHOLE]),
    }
}

struct Fact {
    formula: Term,
    symbols: Vec<Symbol>,
    /// The pass has removed this fact.
    has_gone: bool,
}

/// Formulas that hold, indexed by their symbols.
#[derive(Default)]
pub struct Pool {
    facts: Vec<Fact>,
    holders: FxHashMap<Symbol, Vec<usize>>,
    /// The position of the first fact of each layer.
    layers: Vec<usize>,
    walk: Walk,
}

type Selection = IndexSet<usize, FxBuildHasher>;

impl Pool {
    pub fn layer_count(&self) -> usize {
        self.layers.len()
    }

    pub fn start_layer(&mut self) {
        self.layers.push(self.facts.len());
    }

    /// Forgets the facts of all but the first `count` layers.
    pub fn keep_layers(&mut self, count: usize) {
        let Some(&start) = self.layers.get(count) else {
            return;
        };
        self.layers.truncate(count);
        for symbol in self.facts.drain(start..).flat_map(|fact| fact.symbols) {
            self.holders.entry(symbol).or_default().pop();
        }
    }

    /// The positions of the facts of the top layer.
    fn top_layer(&self) -> Range<usize> {
        self.layers.last().copied().unwrap_or(0)..self.facts.len()
    }

    pub fn add(&mut self, terms: &Terms, formula: Term, has_gone: bool) {
        let symbols = self.symbols(terms, formula);
        for &symbol in &symbols {
            self.holders
                .entry(symbol)
                .or_default()
                .push(self.facts.len());
        }
        self.facts.push(Fact {
            formula,
            symbols,
            has_gone,
        });
    }

    /// The attempts for a rewrite of `term` that relies on some of the facts.
    pub fn for_rewrite(&mut self, terms: &mut Terms, term: Term) -> Vec<Attempt> {
        let symbols = self.symbols(terms, term);
        let mut own = self.within(&symbols);
        own.retain(|&position| self.is_light(terms, position));
        let near = self.near(terms, &symbols);
        let mut all = attempts(terms, &self.formulas(&own), &[AROUND]);
        all.extend(attempts(terms, &self.formulas(&near), &[WHOLE]));
        all
    }

    /// The attempts for a goal, which may be known to come from `origin`. The last attempt has the premises
    /// `everything`.
    pub fn for_goal(
        &mut self,
        terms: &mut Terms,
        goal: Term,
        origin: Option<Term>,
        everything: Term,
    ) -> Vec<Attempt> {
        let mut symbols = self.symbols(terms, goal);
        let gone: Selection = self
            .top_layer()
            .filter(|&position| self.facts[position].has_gone)
            .collect();
        let whole = Attempt {
            premises: everything,
            depths: WHOLE,
        };
        if symbols.is_empty() && origin.is_none() {
            let mut all = self.for_contradiction_in_top_layer(terms);
            all.extend([
                Attempt {
                    depths: LITERALS,
                    ..whole
                },
                whole,
            ]);
            return all;
        }
        let mut all = Vec::new();
        let ranked = self.by_likeness(&symbols);
        let best = ranked
            .iter()
            .take(CLOSEST)
            .take_while(|(likeness, _)| *likeness == ranked[0].0);
        let closest = match origin {
            Some(origin) => vec![origin],
            None => best
                .map(|&(_, position)| self.facts[position].formula)
                .collect(),
        };
        if !closest.is_empty() {
            all.extend(attempts(terms, &closest, &[CHANGED, AROUND]));
        }
        for &formula in &closest {
            symbols.extend(self.symbols(terms, formula));
        }
        symbols.sort_unstable();
        symbols.dedup();
        let mut close = self.within(&symbols);
        close.retain(|&position| self.facts[position].has_gone || self.is_light(terms, position));
        close.extend(ranked.iter().take(CLOSE).map(|&(_, position)| position));
        let close = [closest, self.formulas(&close)].concat();
        all.extend(attempts(terms, &close, &[AROUND, WHOLE]));
        all.extend(attempts(terms, &self.formulas(&gone), &[AROUND]));
        all.push(whole);
        all
    }

    /// The attempt with the top layer and the facts near it. There is none if that layer has all the facts.
    fn for_contradiction_in_top_layer(&self, terms: &mut Terms) -> Vec<Attempt> {
        let top = self.top_layer();
        if top.start == 0 {
            return Vec::new();
        }
        let mut symbols: Vec<_> = self.facts[top.clone()]
            .iter()
            .flat_map(|fact| &fact.symbols)
            .copied()
            .collect();
        symbols.sort_unstable();
        symbols.dedup();
        let mut near = self.near(terms, &symbols);
        near.extend(top);
        attempts(terms, &self.formulas(&near), &[WHOLE])
    }

    fn formulas(&self, selection: &Selection) -> Vec<Term> {
        selection
            .iter()
            .map(|&position| self.facts[position].formula)
            .collect()
    }

    fn is_light(&self, terms: &Terms, position: usize) -> bool {
        terms.weight(self.facts[position].formula) <= LIGHT_WEIGHT
    }

    /// The declared and defined symbols in `root`, each once.
    fn symbols(&mut self, terms: &Terms, root: Term) -> Vec<Symbol> {
        self.walk.clear();
        let inside = self
            .walk
            .reach_where(terms, root, |term| terms.has(term, Has::Symbol));
        let mut symbols: Vec<_> = inside
            .iter()
            .filter_map(|&term| terms.symbol(term))
            .collect();
        symbols.retain(|&symbol| {
            matches!(
                terms.info(symbol).kind,
                SymbolKind::Declared | SymbolKind::Defined
            )
        });
        symbols.sort_unstable();
        symbols.dedup();
        symbols
    }

    /// The position of each fact that has some of `symbols`, and how many of them it has.
    fn overlaps(&self, symbols: &[Symbol]) -> Vec<(usize, usize)> {
        let mut counts = FxHashMap::<usize, usize>::default();
        // Each symbol whose older holders are left out comes with the first holder that is not.
        let mut frequent = Vec::new();
        let top = self.top_layer().start;
        for &symbol in symbols {
            let holders = self.holders.get(&symbol).map_or(&[][..], Vec::as_slice);
            let skipped = holders
                .partition_point(|&position| position < top)
                .saturating_sub(OLDER_FACTS);
            if skipped > 0 {
                frequent.push((symbol, holders[skipped]));
            }
            for &position in &holders[skipped..] {
                *counts.entry(position).or_default() += 1;
            }
        }
        for (&position, count) in &mut counts {
            let own = &self.facts[position].symbols;
            let is_uncounted = |(symbol, first): &&(Symbol, usize)| {
                position < *first && own.binary_search(symbol).is_ok()
            };
            *count += frequent.iter().filter(is_uncounted).count();
        }
        let mut counts = Vec::from_iter(counts);
        counts.sort_unstable();
        counts
    }

    /// The facts all of whose symbols are among `symbols`.
    fn within(&self, symbols: &[Symbol]) -> Selection {
        let overlaps = self.overlaps(symbols).into_iter();
        let whole =
            overlaps.filter(|&(position, count)| count == self.facts[position].symbols.len());
        whole.map(|(position, _)| position).collect()
    }

    /// The removed facts that share one of `symbols`, ranked by likeness. Facts that have all `symbols` come first.
    fn by_likeness(&self, symbols: &[Symbol]) -> Vec<(Likeness, usize)> {
        let mut ranked = Vec::new();
        for (position, count) in self.overlaps(symbols) {
            let fact = &self.facts[position];
            if fact.has_gone {
                let likeness = Likeness {
                    lacking: symbols.len() - count,
                    extra: fact.symbols.len() - count,
                };
                ranked.push((likeness, position));
            }
        }
        ranked.sort_unstable();
        ranked
    }

    /// The light facts that a few steps through shared symbols reach.
    fn near(&self, terms: &Terms, symbols: &[Symbol]) -> Selection {
        let mut near = Selection::default();
        let mut seen: FxHashSet<_> = symbols.iter().copied().collect();
        let mut frontier = symbols.to_vec();
        for _ in 0..STEPS {
            let mut reached = self.overlaps(&std::mem::take(&mut frontier));
            reached.sort_by_key(|&(position, count)| self.facts[position].symbols.len() - count);
            for (position, _) in reached {
                if near.len() < NEAR && self.is_light(terms, position) && near.insert(position) {
                    let symbols = &self.facts[position].symbols;
                    frontier.extend(symbols.iter().filter(|&&symbol| seen.insert(symbol)));
                }
            }
        }
        near
    }
}

/// How the symbols of a fact differ from those of a goal.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Likeness {
    lacking: usize,
    extra: usize,
}
