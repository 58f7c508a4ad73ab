//! `expand-operators`: replaces each operator that the back end lacks by its definition.
//!
//! ```text
//! (assert (bvuaddo x y))   =>   (assert (bvult (bvadd x y) x))
//! ```
//!
//! Each definition is an identity over the operators of SMT-LIB 2.6, so it holds under binders too. A pattern that has
//! such an operator is dropped, since it is only a hint. Operators on arrays become lambdas, for `expand-reads`.
//!
//! | file | operators |
//! |---|---|
//! | `words` | overflow predicates, rotations and reductions |
//! | `numbers` | `rem`, powers, and conversions between Int and words |
//! | `counting` | cardinality and pseudo-Boolean constraints |
//! | `arrays` | `map`, `as-array` and z3's operators on sets |

mod arrays;
mod counting;
mod numbers;
mod words;

pub use numbers::absolute;

use super::datatypes;
use smelt_core::backend::Backend;
use smelt_core::error::Result;
use smelt_core::pipeline::{Context, Guarantee, Pass, PassInfo, Reach, Requires};
use smelt_core::script::Logic;
use smelt_core::term::{Head, Op, Sort, Term, Terms, Walk};
use smelt_core::toolkit::Builder;

pub struct ExpandOperators;

impl Pass for ExpandOperators {
    fn info(&self) -> PassInfo {
        let help = "replace a solver's own operators by their definitions";
        PassInfo::new("expand-operators", help, Guarantee::Equivalent).requiring(Requires::ROOM)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let backend = context.backend();
        // Sums of words would take a script that has numbers into a logic with both.
        let has_numbers = [Sort::INT, Sort::REAL].map(|sort| context.terms().may_have_sort(sort));
        let sums = match has_numbers {
            [true, _] if backend.theories.has(Logic::INTS) => Some(Sort::INT),
            [_, true] if backend.theories.has(Logic::REALS) => Some(Sort::REAL),
            _ if backend.theories.has(Logic::BIT_VECTORS) => None,
            _ => Some(Sort::INT),
        };
        let mut expanded = 0;
        let mut walk = Walk::default();
        let is_term = |terms: &Terms, term| !terms.op(term).is_attribute();
        context.map_terms(Reach::Everywhere, is_term, |terms, term, args| {
            let term = terms.keeping_attributes(term, args, |terms, attribute| {
                walk.clear();
                walk.reach(terms, attribute)
                    .iter()
                    .all(|&part| backend.reads_operator(terms, part))
            });
            let definition = definition(terms, backend, sums, term);
            expanded += usize::from(definition.is_some());
            definition.unwrap_or(term)
        })?;
        context.count("expanded", expanded);
        Ok(())
    }
}

/// What `term` stands for, if the back end lacks its operator and smelt knows a definition.
fn definition(
    terms: &mut Terms,
    backend: &Backend,
    sums: Option<Sort>,
    term: Term,
) -> Option<Term> {
    if terms.op(term) == Op::ToFp && !backend.theories.has(Logic::REALS) {
        return numbers::rounded_literal(terms, term);
    }
    if backend.reads_operator(terms, term) {
        return None;
    }
    let args = terms.operands(term);
    match terms.op(term) {
        Op::IsOld => Some(terms.make(Head::new(Op::Is, terms.head(term).data), &args)),
        Op::UpdateField | Op::Update => Some(datatypes::updated(terms, term, &args)),
        _ => {
            let call = Call {
                name: terms.operator_name(term),
                indices: terms.own_indices(term).to_vec(),
                args,
            };
            if let Some(constraint) = counting::Constraint::of(terms, term, &call) {
                return Some(constraint.formula(terms, sums));
            }
            let builder = Builder::new(terms);
            let definition = words::definition(&builder, &call)
                .or_else(|| numbers::definition(&builder, backend, &call));
            definition.or_else(|| arrays::definition(terms, term, &call))
        }
    }
}

/// An application, with its operator as a script writes it. That is one form for [`Op`]s and for extensions.
struct Call {
    name: &'static str,
    indices: Vec<u32>,
    args: Vec<Term>,
}
