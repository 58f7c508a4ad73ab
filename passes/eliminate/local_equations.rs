//! `local-equations`: solves an equation inside a disjunction, if its constant occurs only in that case.
//!
//! ```text
//! (assert (or p (and (= x (bvmul y y)) (bvult x z))))   =>   (assert (or p (bvult (bvmul y y) z)))
//! ```
//!
//! Let a conjunction have `x = t`, occur only positively, and hold all occurrences of `x`. Giving `x` the value of
//! `t` changes nothing where the conjunction is true, and elsewhere can only make it true. So `t` can stand for `x`.
//! A disjunction that occurs only negatively is such a conjunction too. Numbers are left to `gauss`.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use smelt_core::analysis::Polarities;
use smelt_core::error::Result;
use smelt_core::pipeline::{Context, Guarantee, Pass, PassInfo, Preserves, Reach};
use smelt_core::term::{Memo, Op, Sort, SortKind, Term, Terms, on_demand};
use smelt_core::toolkit::{Dominators, Fuel, Simplifier};

/// A round can make further constants local. Later ones than these rarely do.
const ROUNDS: usize = 4;
/// The searches are not linear, but each of their steps is far cheaper than building a term.
const BUDGETS: usize = 4;

pub struct LocalEquations;

impl Pass for LocalEquations {
    fn info(&self) -> PassInfo {
        let help = "solve equations for constants that occur in only one case of a disjunction";
        PassInfo::new("local-equations", help, Guarantee::Equisatisfiable)
            .preserving(Preserves::FRAGMENT)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let mut fuel = context.fuel(BUDGETS * context.budget());
        for _ in 0..ROUNDS {
            let definitions = find(context, &mut fuel);
            if definitions.is_empty() {
                break;
            }
            context.count("solved", definitions.len());
            substitute(context, &definitions)?;
            context.drop_true_assertions();
            context.complete()?;
        }
        Ok(())
    }
}

/// Constants and their values. No constant depends on itself through them.
type Definitions = IndexMap<Term, Term>;

fn find(context: &mut Context<'_>, fuel: &mut Fuel) -> Definitions {
    let frozen = context.frozen();
    let polarities = Polarities::of(context.view(), &frozen);
    let order = polarities.walk.order();
    let mut definitions = Definitions::new();
    let terms = context.terms();
    let roots: Vec<_> = context.view().roots().collect();
    let is_conjunction = |term| {
        let sign = polarities.get(term).sign();
        matches!(
            (terms.op(term), sign),
            (Op::And, Some(true)) | (Op::Or, Some(false))
        ) && terms.is_ground(term)
    };
    let dominators = Dominators::of(terms, [&roots[..]], order, is_conjunction);
    for &junction in order.iter().rev().filter(|&&term| is_conjunction(term)) {
        let is_positive = terms.op(junction) == Op::And;
        for &operand in terms.args(junction) {
            let (atom, sign) = terms.unsigned(operand);
            let holds = sign == is_positive;
            let candidates = match terms.matches(atom, Op::Eq) {
                Some([left, right]) if holds && is_solved_sort(terms, left) => {
                    vec![(right, left), (left, right)]
                }
                _ => vec![(atom, holds.into())],
            };
            for (constant, value) in candidates {
                if frozen.loose_constant(terms, constant).is_some()
                    && !definitions.contains_key(&constant)
                    && dominators.dominates(junction, constant)
                    && !may_depend(terms, &definitions, value, constant, fuel)
                {
                    definitions.insert(constant, value);
                    break;
                }
            }
        }
    }
    definitions
}

fn is_solved_sort(terms: &Terms, term: Term) -> bool {
    let sort = terms.sort(term);
    let is_word =
        terms.sorts.width(sort).is_some() || matches!(terms.sorts.kind(sort), SortKind::Float(..));
    is_word || sort == Sort::BOOL || sort == Sort::STRING
}

/// Whether `value` may have `constant`, through `definitions`. Without fuel the answer is yes.
fn may_depend(
    terms: &Terms,
    definitions: &Definitions,
    value: Term,
    constant: Term,
    fuel: &mut Fuel,
) -> bool {
    let mut seen = FxHashSet::default();
    let mut pending = vec![value];
    while let Some(term) = pending.pop() {
        if term == constant || fuel.is_empty() {
            return true;
        }
        fuel.spend(1);
        if seen.insert(term) {
            pending.extend(definitions.get(&term));
            pending.extend(terms.args(term));
        }
    }
    false
}

fn substitute(context: &mut Context<'_>, definitions: &Definitions) -> Result<()> {
    let mut simplifier = Simplifier::default();
    let mut images = Memo::default();
    let mut image = |terms: &mut Terms, root: Term| {
        on_demand(root, |term, needs| {
            if images.get(term).is_some() || terms.op(term).is_attribute() {
                return;
            }
            let value = definitions.get(&term);
            let waiting = needs.len();
            let is_open =
                |&&part: &&Term| images.get(part).is_none() && !terms.op(part).is_attribute();
            needs.extend(value.into_iter().chain(terms.args(term)).filter(is_open));
            if needs.len() > waiting {
                return;
            }
            let args: Vec<_> = terms
                .args(term)
                .iter()
                .map(|&arg| images.image(arg))
                .collect();
            let result = match value {
                Some(&value) => images.image(value),
                None => simplifier.rebuild(terms, term, &args),
            };
            images.insert(term, result);
        });
        images.image(root)
    };
    context.map_roots(Reach::Open, &mut image)?;
    for &constant in definitions.keys() {
        let symbol = context.terms().head(constant).symbol();
        let value = image(context.terms_mut(), constant);
        context.eliminate(symbol, value)?;
    }
    Ok(())
}
