//! `orders`: decides comparisons by chains of asserted differences.
//!
//! ```text
//! (assert (< a b)) (assert (< b c)) (assert (or (< c a) p))   =>   (assert (< a b)) (assert (< b c)) (assert p)
//! ```
//!
//! The asserted differences of a block stay as they are. A chain of them adds up to a difference that holds wherever they
//! do, so the block stays equivalent. A clause that is left with one difference joins them in the next round.
//!
//! If only clauses over differences are left, a [greedy search](schedule) may find a model of them all.

mod graph;
mod schedule;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use graph::{Difference, Graph, Solution};
use smelt_core::analysis::conjuncts;
use smelt_core::error::Result;
use smelt_core::pipeline::{Block, Context, Guarantee, Pass, PassInfo, Requires};
use smelt_core::term::{Basis, Term, Terms, Walk};
use smelt_core::toolkit::{Fuel, Simplifier};

/// A unit of work is one edge that is followed, which costs far less than a term.
const BUDGETS: usize = 16;
/// A round is the last unless it decides one in so many of the open comparisons.
const ATOMS_PER_FIND: usize = 50;

pub struct Orders;

impl Pass for Orders {
    fn info(&self) -> PassInfo {
        let help = "decide comparisons by chains of asserted differences, and look for a schedule";
        PassInfo::new("orders", help, Guarantee::Equisatisfiable)
            .waiving(Requires::COMPUTABLE_VALUES)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let mut blocks = context.blocks();
        let mut fuel = context.fuel(BUDGETS * context.budget());
        let mut walk = Walk::default();
        for block in &mut blocks {
            let Some(mut formulas) = context.conjuncts(&block.assertions) else {
                break;
            };
            while let Some(round) = Round::of(context.terms(), &formulas, &mut walk, &mut fuel) {
                let is_last = round.verdicts.len() * ATOMS_PER_FIND < round.asked;
                formulas = round.apply(context, &formulas);
                block.assertions.clone_from(&formulas);
                if is_last {
                    break;
                }
            }
        }
        if let Some(block) = context.sole_block(&blocks) {
            drop_scheduled(context, &mut blocks[block], &mut fuel)?;
        }
        context.set_blocks(&blocks)
    }
}

/// Drops the assertions of `block`, which are all that there are, if they are about constants alone and have a schedule.
fn drop_scheduled(context: &mut Context<'_>, block: &mut Block, fuel: &mut Fuel) -> Result<()> {
    let formulas = conjuncts(context.terms_mut(), &block.assertions);
    let Some(graph) = schedule::schedule(context.terms(), &formulas, fuel) else {
        return Ok(());
    };
    let model = graph.model(context.terms_mut());
    let values = model
        .into_iter()
        .map(|(term, value)| Some((context.local_constant(term, block.number())?, value)));
    if let Some(values) = values.collect::<Option<Vec<_>>>() {
        context.count("scheduled", 1);
        context.eliminate_all(values)?;
        block.assertions.clear();
    }
    Ok(())
}

/// What the asserted differences say about the other conjuncts.
#[derive(Default)]
struct Round {
    is_conflicting: bool,
    /// The positions of the conjuncts that are no differences.
    others: Vec<usize>,
    verdicts: FxHashMap<Term, bool>,
    /// How many comparisons the graph might have decided.
    asked: usize,
}

impl Round {
    /// `None` if they say nothing.
    fn of(terms: &Terms, formulas: &[Term], walk: &mut Walk, fuel: &mut Fuel) -> Option<Self> {
        fuel.try_spend(BUDGETS * formulas.len())?;
        let mut round = Self::default();
        let mut graph = Graph::default();
        for (position, &formula) in formulas.iter().enumerate() {
            match Difference::all_of(terms, formula) {
                Some(differences) => differences.into_iter().for_each(|it| graph.add(it)),
                None => round.others.push(position),
            }
        }
        if round.others.len() == formulas.len() {
            return None;
        }
        match graph.solve(fuel) {
            Solution::Found => {}
            Solution::NegativeCycle => {
                return Some(Self {
                    is_conflicting: true,
                    ..round
                });
            }
            Solution::OutOfFuel => return None,
        }

        walk.clear();
        for &position in &round.others {
            walk.reach_where(terms, formulas[position], |term| {
                !terms.op(term).is_attribute()
            });
        }
        fuel.try_spend(BUDGETS * walk.order().len())?;
        round.decide(terms, &graph, walk.order(), fuel);
        (!round.verdicts.is_empty()).then_some(round)
    }

    fn decide(&mut self, terms: &Terms, graph: &Graph, order: &[Term], fuel: &mut Fuel) {
        // Each question is a difference, with the atom that it would give a verdict on. They go by their first terms.
        let mut questions = IndexMap::<Term, Vec<(Difference, Term, bool)>>::new();
        for &atom in order.iter().filter(|&&term| terms.unsigned(term).0 == term) {
            let differences = Difference::all_of(terms, atom).unwrap_or_default();
            for &difference in &differences {
                // The potentials are a model, so only what holds in them can be implied.
                let question = match graph.slack(difference) {
                    Some(..0) => (difference.negated(), atom, false),
                    Some(_) if differences.len() == 1 => (difference, atom, true),
                    _ => continue,
                };
                questions.entry(question.0.from).or_default().push(question);
                self.asked += 1;
            }
        }
        for (source, questions) in questions {
            if fuel.is_empty() {
                break;
            }
            let is_implied = graph.implications(source, fuel);
            let answered = questions
                .into_iter()
                .filter(|&(difference, ..)| is_implied(difference));
            self.verdicts
                .extend(answered.map(|(_, atom, verdict)| (atom, verdict)));
        }
    }

    fn apply(&self, context: &mut Context<'_>, formulas: &[Term]) -> Vec<Term> {
        if self.is_conflicting {
            context.count("cycle", 1);
            context
                .terms_mut()
                .note_follows(formulas, &[Term::FALSE], "cycle");
            return vec![Term::FALSE];
        }
        context.count("decided", self.verdicts.len());
        let (mut rewriter, mut simplifier) = (context.rewriter(), Simplifier::default());
        let terms = context.terms_mut();
        let mut formulas = formulas.to_vec();
        for &position in &self.others {
            let is_term = |terms: &Terms, term| !terms.op(term).is_attribute();
            formulas[position] =
                rewriter.map(terms, formulas[position], is_term, |terms, term, args| {
                    let Some(&verdict) = self.verdicts.get(&term) else {
                        return simplifier.rebuild(terms, term, args);
                    };
                    terms.note_equal(term, verdict.into(), "decided", Basis::Assertions);
                    verdict.into()
                });
        }
        conjuncts(terms, &formulas)
    }
}
