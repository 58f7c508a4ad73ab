//! `symmetry`: breaks the symmetry of interchangeable constants.
//!
//! After Déharbe, Fontaine, Merz and Woltzenlogel Paleo, "Exploiting Symmetry in SMT Problems" (CADE
//! 2011). If a term must equal one of a set of interchangeable constants, it may as well equal one
//! that is already singled out, or the next one.
//!

//! ```text
//! (assert (or (= t a) (= t b))) (assert (distinct a b))   =>   the same, and (assert (= t a))
//! ```
//!
//! Permuting the constants maps the assertions onto themselves, so it maps models to models, and one
//! of these satisfies the new clauses. A model of the output is one of the input as it is.

use indexmap::IndexMap;

use smelt_core::analysis::{Frozen, conjuncts};
use smelt_core::error::Result;
use smelt_core::pipeline::{Context, Guarantee, Pass, PassInfo, Requires};
use smelt_core::script::{Command, InForce, Script};
use smelt_core::term::{Memo, Note, Op, Rewriter, Sort, SortKind, Term, Terms, Walk};
use smelt_core::toolkit::Simplifier;

/// Each set costs three walks over the problem, so only this many are tried.
const CANDIDATE_SETS: usize = 8;
/// Choosing the clauses is quadratic in the terms and in the constants, so only so many of each are used.
const MAX_MEMBERS: usize = 10_000;
const MAX_CHOSEN: usize = 200;

pub struct Symmetry;

impl Pass for Symmetry {
    fn info(&self) -> PassInfo {
        let help = "add clauses that break the symmetry of interchangeable constants";
        PassInfo::new("symmetry", help, Guarantee::Equisatisfiable)
            .waiving(Requires::NO_TRIGGERS | Requires::COMPUTABLE_VALUES)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        // A later query could tell the constants apart.
        let [(query, _)] = context.view().queries()[..] else {
            return Ok(());
        };
        if context.terms().sort_symbols.is_empty() || !has_cases(context.view()) {
            return Ok(());
        }
        // The constants keep their declarations, so a request for the model is no obstacle.
        let frozen = Frozen::of(context.view(), true);
        let commands = context.view().commands.clone();
        let terms = context.terms_mut();
        let in_force = InForce::at_last_query(terms, &commands).commands;
        let mut assertions: Vec<_> = in_force
            .into_iter()
            .filter_map(|command| frozen.open_assertion(command))
            .collect();
        Simplifier::default().simplify_all(terms, &mut assertions);
        let mut formula = conjuncts(terms, &assertions);

        let mut domains = IndexMap::<Vec<Term>, Vec<Term>>::new();
        for (term, constants) in formula
            .iter()
            .filter_map(|&conjunct| membership(terms, conjunct, &frozen))
        {
            domains.entry(constants).or_default().push(term);
        }
        domains.sort_by_cached_key(|constants, members| {
            std::cmp::Reverse(constants.len() * members.len())
        });
        let known = formula.len();
        for (constants, members) in domains.into_iter().take(CANDIDATE_SETS) {
            context.check_cancelled()?;
            if is_symmetric(context.terms_mut(), &formula, &constants) {
                let clauses = breaking_clauses(context.terms_mut(), &constants, members);
                formula.extend(&clauses);
                context
                    .terms_mut()
                    .note(|| Note::Symmetry { constants, clauses });
            }
        }
        context.count("clause", formula.len() - known);
        context.insert(
            formula[known..]
                .iter()
                .map(|&clause| (query, Command::assert(clause)))
                .collect(),
        )
    }
}

/// Whether an equation on a declared sort is a part of some formula outside the quantifiers.
fn has_cases(script: &Script) -> bool {
    let terms = &script.terms;
    let is_case = |&operand: &Term| {
        matches!(terms.op(operand), Op::Eq | Op::Distinct)
            && matches!(
                terms.sorts.kind(terms.sort(terms.args(operand)[0])),
                SortKind::User(_)
            )
    };
    let mut walk = Walk::default();
    script.assertions().any(|formula| {
        let reached = walk.reach_where(terms, formula, |term| {
            terms.sort(term) == Sort::BOOL && !terms.op(term).binds()
        });
        reached
            .iter()
            .any(|&term| terms.args(term).iter().any(is_case))
    })
}

/// The term and the ordered constants, if `clause` says that a term equals one of some constants.
pub fn membership(terms: &Terms, clause: Term, frozen: &Frozen) -> Option<(Term, Vec<Term>)> {
    if terms.op(clause) != Op::Or || !terms.is_ground(clause) {
        return None;
    }
    let cases = terms.args(clause);
    let equations: Vec<[Term; 2]> = cases
        .iter()
        .map(|&case| terms.matches(case, Op::Eq))
        .collect::<Option<_>>()?;
    let member = equations[0]
        .into_iter()
        .find(|side| equations.iter().all(|equation| equation.contains(side)))?;
    let sort = terms.sort(member);
    let mut constants: Vec<_> = equations
        .iter()
        .map(|&[left, right]| if left == member { right } else { left })
        .collect();
    constants.sort_unstable();
    constants.dedup();
    let is_uninterpreted =
        matches!(terms.sorts.kind(sort), SortKind::User(_)) && terms.constructors(sort).is_empty();
    let are_loose = constants
        .iter()
        .all(|&constant| frozen.loose_constant(terms, constant).is_some());
    if !is_uninterpreted || !are_loose || constants.len() < 2 {
        return None;
    }
    Some((member, constants))
}

/// A swap and a rotation generate all permutations.
fn is_symmetric(terms: &mut Terms, formula: &[Term], constants: &[Term]) -> bool {
    let unchanged = permuted(terms, formula, &[]);
    permuted(terms, formula, &constants[..2]) == unchanged
        && permuted(terms, formula, constants) == unchanged
}

/// The conjuncts after each constant of `cycle` has become the next, with commutative operands in order.
fn permuted(terms: &mut Terms, formula: &[Term], cycle: &[Term]) -> Vec<Term> {
    let mut next = Memo::default();
    let mut rewriter = Rewriter::default();
    for (position, &constant) in cycle.iter().enumerate() {
        next.insert(constant, cycle[(position + 1) % cycle.len()]);
    }
    let mut image = |&conjunct: &Term| {
        rewriter.map(
            terms,
            conjunct,
            |_, _| true,
            |terms, term, args| {
                let mut args = args.to_vec();
                if terms.op(term).is_commutative() {
                    args.sort_unstable();
                }
                next.get(term).unwrap_or_else(|| terms.rebuild(term, &args))
            },
        )
    };
    let mut images: Vec<_> = formula.iter().map(&mut image).collect();
    images.sort_unstable();
    images.dedup();
    images
}

fn breaking_clauses(terms: &mut Terms, constants: &[Term], members: Vec<Term>) -> Vec<Term> {
    let mut walk = Walk::default();
    let with_constants = members.into_iter().take(MAX_MEMBERS).map(|member| {
        walk.clear();
        let inside = walk
            .reach(terms, member)
            .iter()
            .copied()
            .filter(|term| constants.binary_search(term).is_ok());
        (member, inside.collect::<Vec<_>>())
    });
    let mut members: Vec<_> = with_constants.collect();
    let mut chosen: Vec<Term> = Vec::new();
    let mut clauses = Vec::new();
    // The term that singles out the fewest new constants leaves the most symmetry for later clauses.
    while let Some(best) = (0..members.len()).min_by_key(|&at| members[at].1.len()) {
        let (member, mut new) = members.remove(best);
        new.extend(
            constants
                .iter()
                .find(|constant| !chosen.contains(constant) && !new.contains(constant))
                .copied(),
        );
        for (_, inside) in &mut members {
            inside.retain(|constant| !new.contains(constant));
        }
        chosen.extend(new);
        if chosen.len() == constants.len() || chosen.len() > MAX_CHOSEN {
            break;
        }
        let cases: Vec<_> = chosen
            .iter()
            .map(|&constant| terms.eq(member, constant))
            .collect();
        clauses.push(terms.or(&cases));
    }
    clauses
}
