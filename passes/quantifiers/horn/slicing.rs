//! Drops the arguments of predicates that no derivation depends on, such as a counter that is never tested.
//!
//! A constraint `v = t` is *idle* if nothing else that matters has `v`: some value of `v` always satisfies
//! it. An argument is *needed* if a premise has there anything but a variable that only idle constraints and
//! arguments of the head that are not needed share. A derivation without the other arguments can be
//! completed from its leaves down, and a model extends by ignoring them.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::clause::{Clause, function, predicate, variables, work_of};
use smelt_core::error::Result;
use smelt_core::pipeline::Context;
use smelt_core::term::{Op, Symbol, Term, Terms, Walk};
use smelt_core::toolkit::Fuel;

/// A chain of idle constraints may take a sweep for each link. What is left of a longer one just stays.
const MAX_SWEEPS: usize = 16;

#[derive(Default)]
struct Slicer {
    /// The arguments that are needed, each as its predicate and its position.
    needed: FxHashSet<(Symbol, usize)>,
    walk: Walk,
    /// How many more terms may be visited. The parts of one clause may share a large term.
    fuel: Fuel,
}

/// What matters in a clause, given the arguments that are needed so far.
struct Core {
    constraints: Vec<Term>,
    /// How many of these constraints, of the premises' arguments and of the head's needed ones have each variable.
    uses: FxHashMap<Term, usize>,
}

/// Slices the predicates of `clauses`, and gives those that narrower ones have replaced.
pub fn slice(context: &mut Context<'_>, clauses: &mut [Clause]) -> Result<Vec<Symbol>> {
    let mut slicer = Slicer {
        fuel: context.fuel(context.budget()),
        ..Slicer::default()
    };
    let mut cores = Vec::new();
    let mut known = None;
    while known != Some(slicer.needed.len()) {
        known = Some(slicer.needed.len());
        cores.clear();
        // Need flows from the query, which comes last.
        for clause in clauses.iter().rev() {
            let Some(core) = slicer.visit(context.terms(), clause) else {
                return Ok(Vec::new());
            };
            cores.push(core);
        }
    }
    let mut successors = IndexMap::<Symbol, Symbol, FxBuildHasher>::default();
    for (clause, core) in clauses.iter_mut().zip(cores.into_iter().rev()) {
        let terms = context.terms_mut();
        for atom in clause.premises.iter_mut().chain(&mut clause.head) {
            let Some(symbol) = predicate(terms, *atom) else {
                continue;
            };
            let arguments = slicer.kept(symbol, terms.args(*atom));
            if arguments.len() == terms.args(*atom).len() {
                continue;
            }
            let successor = *successors.entry(symbol).or_insert_with(|| {
                let stem = terms.name(symbol).to_owned();
                let params = slicer.kept(symbol, terms.params(symbol));
                terms.fresh_symbol(&stem, &params, terms.sort(*atom))
            });
            *atom = terms.make(successor, &arguments);
            clause.written = None;
        }
        clause.constraints = core.constraints;
    }
    for (&symbol, &successor) in &successors {
        let terms = context.terms_mut();
        let parameters = terms.parameters(symbol);
        let body = terms.make(successor, &slicer.kept(symbol, &parameters));
        let value = function(terms, &parameters, body);
        context.eliminate(symbol, value)?;
    }
    context.count("sliced", successors.len());
    Ok(successors.into_keys().collect())
}

impl Slicer {
    fn kept<T: Copy>(&self, symbol: Symbol, items: &[T]) -> Vec<T> {
        let positions =
            (0..items.len()).filter(|&position| self.needed.contains(&(symbol, position)));
        positions.map(|position| items[position]).collect()
    }

    /// The variables of `term`. Like the methods below, this gives `None` once the fuel is spent.
    fn variables(&mut self, terms: &Terms, term: Term) -> Option<Vec<Term>> {
        let found = variables(terms, [term], &mut self.walk);
        self.fuel.try_spend(1 + work_of(terms, &self.walk))?;
        Some(found)
    }

    /// Marks the arguments that the premises of `clause` need.
    fn visit(&mut self, terms: &Terms, clause: &Clause) -> Option<Core> {
        self.fuel.try_spend(1)?;
        let core = self.core(terms, clause)?;
        for &premise in &clause.premises {
            let Some(symbol) = predicate(terms, premise) else {
                continue;
            };
            for (position, argument) in terms.args(premise).iter().enumerate() {
                if terms.op(*argument) != Op::Variable || core.uses[argument] > 1 {
                    self.needed.insert((symbol, position));
                }
            }
        }
        Some(core)
    }

    fn core(&mut self, terms: &Terms, clause: &Clause) -> Option<Core> {
        let mut parts = clause.constraints.clone();
        parts.extend(
            clause
                .premises
                .iter()
                .flat_map(|&premise| terms.args(premise)),
        );
        if let Some(head) = clause.head
            && let Some(symbol) = predicate(terms, head)
        {
            parts.extend(self.kept(symbol, terms.args(head)));
        }
        let mut core = Core {
            constraints: clause.constraints.clone(),
            uses: FxHashMap::default(),
        };
        for part in parts {
            for variable in self.variables(terms, part)? {
                *core.uses.entry(variable).or_default() += 1;
            }
        }
        for _ in 0..MAX_SWEEPS {
            let before = core.constraints.len();
            for constraint in std::mem::take(&mut core.constraints) {
                if !self.is_idle(terms, constraint, &core.uses)? {
                    core.constraints.push(constraint);
                    continue;
                }
                for variable in self.variables(terms, constraint)? {
                    *core.uses.entry(variable).or_default() -= 1;
                }
            }
            if core.constraints.len() == before {
                break;
            }
        }
        Some(core)
    }

    fn is_idle(
        &mut self,
        terms: &Terms,
        constraint: Term,
        uses: &FxHashMap<Term, usize>,
    ) -> Option<bool> {
        let Some([left, right]) = terms.matches(constraint, Op::Eq) else {
            return Some(false);
        };
        for (variable, value) in [(left, right), (right, left)] {
            if uses.get(&variable) == Some(&1)
                && terms.sort(variable) == terms.sort(value)
                && !self.variables(terms, value)?.contains(&variable)
            {
                return Some(true);
            }
        }
        Some(false)
    }
}
