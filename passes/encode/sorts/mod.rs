//! `sorts-to-bits`: replaces enumerations and uninterpreted sorts by Booleans or bit-vectors.
//!
//! ```text
//! (declare-datatype Light ((red) (amber) (green))) (declare-const x Light) (assert (not (= x red)))
//!   =>   (assert (not x!1)), and exactly one of x!1, x!2 and x!3 holds
//! ```
//!
//! An enumeration has the values that it lists. Without quantifiers over it, an uninterpreted sort needs no more
//! values than it has terms: a model stays one when all others are dropped. Often the assertions say that fewer do.
//!
//! | file | job |
//! |---|---|
//! | `domains` | the values that each sort needs |
//! | `direct` | a Boolean for each value, and a table for each function; the best for a SAT solver, where it is small |
//! | `binary` | the number of the value, as a word; this always works |

mod binary;
mod direct;
mod domains;

use rustc_hash::FxHashSet;

use crate::encode::recode::{Survey, forget_sorts, recode, refusal};
use smelt_core::error::Result;
use smelt_core::pipeline::{Context, Guarantee, Pass, PassInfo, PassOption, Requires};
use smelt_core::term::{Op, Sort, SortKind, SymbolKind, Term, Terms};

const CLAUSES: PassOption<usize> = PassOption::count(
    "clauses",
    2_000_000,
    "have a Boolean for each value if that takes at most this many clauses, and else a bit-vector",
);

pub struct SortsToBits;

impl Pass for SortsToBits {
    fn info(&self) -> PassInfo {
        let help = "replace enumerations and uninterpreted sorts by Booleans or bit-vectors";
        PassInfo::new("sorts-to-bits", help, Guarantee::Equisatisfiable)
            .with(&CLAUSES)
            .waiving(Requires::COMPUTABLE_VALUES)
            .requiring(Requires::ROOM)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        // To tell an enumeration takes a look at all its constructors, so that is done once.
        let going: FxHashSet<_> = going_sorts(context.terms()).into_iter().collect();
        if going.is_empty() {
            return Ok(());
        }
        let is_going = |_: &Terms, sort| going.contains(&sort);
        let is_known = |terms: &Terms, term| is_enumeration_operator(terms, term, &going);
        let Some(survey) = Survey::of(context, is_going, is_known)? else {
            return Ok(());
        };
        check_ground(context.terms(), &survey)?;
        let limit = CLAUSES.get(context.options());
        if let Some(mut direct) = direct::Direct::new(context, &survey, limit) {
            context.translate(&mut direct)?;
            return forget_sorts(context);
        }
        let binary = binary::Binary::new(context.terms_mut(), &survey);
        // Each term becomes a few, so there is no need for a limit.
        recode(context, binary, usize::MAX)
    }
}

fn goes(terms: &Terms, sort: Sort) -> bool {
    let constructors = terms.constructors(sort);
    let is_enumeration = terms.sorts.args(sort).is_empty()
        && constructors
            .iter()
            .all(|&constructor| terms.params(constructor).is_empty());
    matches!(terms.sorts.kind(sort), SortKind::User(_))
        && !terms.sorts.is_generic(sort)
        && (is_enumeration || constructors.is_empty())
}

fn going_sorts(terms: &Terms) -> Vec<Sort> {
    let sorts = terms.all_sorts();
    sorts.filter(|&sort| goes(terms, sort)).collect()
}

fn is_uninterpreted(terms: &Terms, sort: Sort) -> bool {
    terms.constructors(sort).is_empty() && goes(terms, sort)
}

fn is_enumeration_operator(terms: &Terms, term: Term, going: &FxHashSet<Sort>) -> bool {
    match terms.args(term) {
        [] => {
            terms.applied(term, SymbolKind::Constructor).is_some()
                && going.contains(&terms.sort(term))
        }
        &[tested] => {
            matches!(terms.op(term), Op::Is | Op::IsOld) && going.contains(&terms.sort(tested))
        }
        _ => false,
    }
}

/// A term with a bound variable may have infinitely many values.
fn check_ground(terms: &Terms, survey: &Survey) -> Result<()> {
    for &term in survey
        .touched
        .iter()
        .filter(|&&term| !terms.is_ground(term))
    {
        let mut is_unbounded = false;
        terms.sorts.each_part(terms.sort(term), &mut |part| {
            is_unbounded |= is_uninterpreted(terms, part);
        });
        if is_unbounded {
            return Err(refusal(format!(
                "{} has an uninterpreted sort, and depends on a bound variable",
                terms.excerpt(term)
            )));
        }
    }
    Ok(())
}
