//! Asserted equations `a = t` between arrays, turned into definitions of `a`.
//!
//! The *spine* of `t` is the arrays that it is built from, and its *leaves* are the indices, elements and
//! conditions along the spine. A cycle through a leaf is cut by giving the leaf a name. A cycle along
//! spines alone cannot be cut, so its equations stay.

use indexmap::IndexMap;

use rustc_hash::{FxBuildHasher, FxHashMap};

use smelt_core::analysis::Dependencies;
use smelt_core::error::Result;
use smelt_core::pipeline::Context;
use smelt_core::term::{Basis, Has, Memo, Op, Rewriter, Term, Terms, Walk, on_demand};
use smelt_core::toolkit::Fuel;

struct Equation {
    value: Term,
    /// Where it stands among the conjuncts.
    position: usize,
}

type Equations = IndexMap<Term, Equation, FxBuildHasher>;

/// The arrays that have been solved for, in all blocks so far.
#[derive(Default)]
pub struct Definitions {
    values: Memo,
    /// Terms with all those arrays replaced. An array is solved for in the first block that has it, so
    /// a later definition outdates no entry.
    images: Memo,
    /// These are kept from block to block, since new ones would cost as much as the store is large.
    walk: Walk,
    rewriter: Rewriter,
    /// The searches for cycles pay from this, since the equations of all blocks may share a long chain.
    fuel: Fuel,
}

impl Definitions {
    pub fn new(fuel: Fuel) -> Self {
        Self {
            fuel,
            ..Self::default()
        }
    }

    /// Solves the equations among the `assertions` of a block, and applies all definitions to the rest.
    pub fn solve(
        &mut self,
        context: &mut Context<'_>,
        block: usize,
        assertions: &mut Vec<Term>,
    ) -> Result<()> {
        let mut parts = Vec::new();
        if !self.fuel.is_empty() {
            parts = context.conjuncts(assertions).unwrap_or_default();
        }
        let mut equations = find_equations(context, block, &parts);
        let terms = context.terms_mut();
        let along_spines = self.cycles(terms, &equations, |term| is_array(terms, term));
        equations.retain(|array, _| !along_spines.contains_key(array));
        let through_leaves = self.cycles(terms, &equations, |_| true);
        let mut names = name_leaves(terms, &mut equations, &through_leaves, &mut self.rewriter);
        // An array under a function or a binder is no leaf, and may still close a cycle.
        let remaining = self.cycles(terms, &equations, |_| true);
        equations.retain(|array, _| !remaining.contains_key(array));

        if !equations.is_empty() {
            for (&array, equation) in &equations {
                self.values.insert(array, equation.value);
                parts[equation.position] = Term::TRUE;
            }
            parts.append(&mut names);
            *assertions = parts;
        }
        if self.values.len() == 0 {
            return Ok(());
        }
        for formula in assertions {
            *formula = self.substitute(terms, *formula);
        }
        let mut values = Vec::new();
        for &array in equations.keys() {
            let value = self.substitute(terms, array);
            values.extend(terms.symbol(array).map(|symbol| (symbol, value)));
        }
        context.count("solved", values.len());
        context.eliminate_all(values)
    }

    /// The terms on a cycle of definitions through terms that `follows` accepts, each with the number of its component.
    fn cycles(
        &mut self,
        terms: &Terms,
        equations: &Equations,
        follows: impl Fn(Term) -> bool,
    ) -> FxHashMap<Term, usize> {
        let mut graph = Dependencies::default();
        self.walk.clear();
        let enter = |term| terms.has(term, Has::Symbol) && follows(term);
        for (&array, equation) in equations {
            graph.add(array, equation.value);
            for &term in self.walk.reach_where(terms, equation.value, enter) {
                for &arg in terms.args(term).iter().filter(|&&arg| enter(arg)) {
                    graph.add(term, arg);
                }
            }
        }
        self.fuel.spend(self.walk.order().len());
        let mut components = FxHashMap::default();
        for (number, component) in graph.cycles().into_iter().enumerate() {
            components.extend(component.into_iter().map(|term| (term, number)));
        }
        components
    }

    fn substitute(&mut self, terms: &mut Terms, root: Term) -> Term {
        on_demand(root, |term, needs| {
            if self.images.get(term).is_some() {
                return;
            }
            let value = self.values.get(term);
            let parts = value.map_or_else(|| terms.args(term).to_vec(), |value| vec![value]);
            let waiting = needs.len();
            needs.extend(
                parts
                    .iter()
                    .filter(|&&part| self.images.get(part).is_none()),
            );
            if needs.len() == waiting {
                let images: Vec<_> = parts.iter().map(|&part| self.images.image(part)).collect();
                let image = if value.is_some() {
                    images[0]
                } else {
                    let rebuilt = terms.rebuild(term, &images);
                    terms.note_rewrite(term, &images, rebuilt, "", Basis::Identity);
                    rebuilt
                };
                self.images.insert(term, image);
            }
        });
        self.images.image(root)
    }
}

fn is_array(terms: &Terms, term: Term) -> bool {
    terms.sorts.array(terms.sort(term)).is_some()
}

/// The first equation for each array constant that may go.
fn find_equations(context: &Context<'_>, block: usize, parts: &[Term]) -> Equations {
    let terms = context.terms();
    let frozen = context.frozen();
    let mut equations = Equations::default();
    for (position, &part) in parts.iter().enumerate() {
        let Some([left, right]) = terms.matches(part, Op::Eq) else {
            continue;
        };
        if left == right || !is_array(terms, left) || !terms.is_ground(part) {
            continue;
        }
        // Of two constants the newer goes, so that such equations form no cycle.
        let newer = left.max(right);
        let older = left.min(right);
        for (array, value) in [(newer, older), (older, newer)] {
            let symbol = frozen.loose_constant(terms, array);
            if symbol.is_some_and(|symbol| context.lifetimes().covers(block, symbol))
                && !equations.contains_key(&array)
            {
                equations.insert(array, Equation { value, position });
                break;
            }
        }
    }
    equations
}

/// Puts a fresh constant for each leaf that is on a cycle, and gives the equations for these constants.
fn name_leaves(
    terms: &mut Terms,
    equations: &mut Equations,
    components: &FxHashMap<Term, usize>,
    rewriter: &mut Rewriter,
) -> Vec<Term> {
    let mut names = IndexMap::<Term, Term, FxBuildHasher>::default();
    rewriter.clear();
    let is_spine = |terms: &Terms, term| {
        matches!(
            terms.op(term),
            Op::Store | Op::Select | Op::Ite | Op::ConstArray
        ) && is_array(terms, term)
    };
    for equation in equations.values_mut() {
        equation.value = rewriter.map(terms, equation.value, is_spine, |terms, term, args| {
            let mut args = args.to_vec();
            let component = components.get(&term);
            for arg in &mut args {
                // Solvers want a value in a constant array, not a name.
                let is_leaf = !is_array(terms, *arg) && terms.op(term) != Op::ConstArray;
                if is_leaf && component.is_some() && components.get(arg) == component {
                    let sort = terms.sort(*arg);
                    *arg = *names
                        .entry(*arg)
                        .or_insert_with(|| terms.fresh_constant("cell", sort));
                }
            }
            terms.rebuild(term, &args)
        });
    }
    names
        .into_iter()
        .map(|(leaf, name)| {
            terms.note_witness(name, leaf);
            terms.eq(name, leaf)
        })
        .collect()
}
