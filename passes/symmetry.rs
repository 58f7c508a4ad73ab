//! `symmetry`: breaks the symmetry of interchangeable constants.
//!
//! After Déharbe, Fontaine, Merz and Woltzenlogel Paleo, "Exploiting Symmetry in SMT Problems" (CADE
//! 2011). If a term must equal one of a set of interchangeable constants, it may as well equal one
//! that is already singled out, or the next one.

use indexmap::IndexMap;

use super::simplify::Simplifier;
use crate::analysis::{Asked, Frozen, conjuncts};
use crate::error::Result;
use crate::pipeline::{Context, Guarantee, Pass, PassInfo};
use crate::script::{Command, InForce};
use crate::term::{Has, Memo, Op, Rewriter, SortKind, Term, Terms, Walk};

/// Each set costs three walks over the problem, so only this many are tried.
const CANDIDATE_SETS: usize = 8;

pub struct Symmetry;

impl Pass for Symmetry {
    fn info(&self) -> PassInfo {
        PassInfo::new(
            "symmetry",
            "add clauses that break the symmetry of interchangeable constants",
            Guarantee::Equisatisfiable,
        )
        .keeping_logic()
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let script = &mut *context.script;
        // A later query could tell the constants apart.
        let [(query, _)] = script.queries()[..] else { return Ok(()) };
        if script.terms.sort_symbols.is_empty() || Asked::of(script).unknown {
            return Ok(());
        }
        let (frozen, original) = (Frozen::of(script, true), script.commands.clone());
        Simplifier::default().script(script);
        let in_force = InForce::at_last_query(&mut script.terms, &std::mem::replace(&mut script.commands, original));
        let terms = &mut script.terms;
        let assertions: Vec<_> =
            in_force.commands.into_iter().filter_map(|command| frozen.open_assertion(command)).collect();
        let mut formula = conjuncts(terms, &assertions);
        let mut domains = IndexMap::<Vec<Term>, Vec<Term>>::new();
        for (term, constants) in formula.iter().filter_map(|&conjunct| membership(terms, conjunct, &frozen)) {
            domains.entry(constants).or_default().push(term);
        }
        domains.sort_by_cached_key(|constants, members| std::cmp::Reverse(constants.len() * members.len()));
        let known = formula.len();
        for (constants, members) in domains.into_iter().take(CANDIDATE_SETS) {
            if is_symmetric(terms, &formula, &constants) {
                formula.extend(breaking_clauses(terms, &constants, members));
            }
        }
        context.rules.add("clause", formula.len() - known);
        script.insert_all(formula[known..].iter().map(|&clause| (query, Command::assert(clause))).collect());
        Ok(())
    }
}

/// The term and the ordered constants, if `clause` says that a term equals one of some constants.
fn membership(terms: &Terms, clause: Term, frozen: &Frozen) -> Option<(Term, Vec<Term>)> {
    let cases = Some(terms.args(clause)).filter(|_| terms.op(clause) == Op::Or && !terms.has(clause, Has::Variable))?;
    let equations: Vec<[Term; 2]> = cases.iter().map(|&case| terms.matches(case, Op::Eq)).collect::<Option<_>>()?;
    let member = equations[0].into_iter().find(|side| equations.iter().all(|equation| equation.contains(side)))?;
    let sort = terms.sort(member);
    let mut constants: Vec<_> =
        equations.iter().map(|&[left, right]| if left == member { right } else { left }).collect();
    constants.sort_unstable();
    constants.dedup();
    let is_uninterpreted = matches!(terms.sorts.kind(sort), SortKind::User(_)) && terms.constructors(sort).is_empty();
    (is_uninterpreted
        && constants.len() > 1
        && constants.iter().all(|&constant| frozen.loose_constant(terms, constant).is_some()))
    .then_some((member, constants))
}

/// A swap and a rotation generate all permutations.
fn is_symmetric(terms: &mut Terms, formula: &[Term], constants: &[Term]) -> bool {
    let unchanged = permuted(terms, formula, &[]);
    permuted(terms, formula, &constants[..2]) == unchanged && permuted(terms, formula, constants) == unchanged
}

/// The conjuncts after each constant of `cycle` has become the next, with commutative operands in order.
fn permuted(terms: &mut Terms, formula: &[Term], cycle: &[Term]) -> Vec<Term> {
    let (mut next, mut rewriter) = (Memo::default(), Rewriter::default());
    cycle.iter().zip(cycle.iter().cycle().skip(1)).for_each(|(&constant, &image)| next.insert(constant, image));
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
    let with_constants = members.into_iter().take(10_000).map(|member| {
        walk.clear();
        let inside = walk.reach(terms, member).iter().copied().filter(|term| constants.binary_search(term).is_ok());
        (member, inside.collect::<Vec<_>>())
    });
    let mut members: Vec<_> = with_constants.collect();
    let mut chosen: Vec<Term> = Vec::new();
    let mut clauses = Vec::new();
    // The term that singles out the fewest new constants leaves the most symmetry for later clauses.
    while let Some(best) = (0..members.len()).min_by_key(|&at| members[at].1.len()) {
        let (member, mut new) = members.remove(best);
        new.extend(constants.iter().find(|constant| !chosen.contains(constant) && !new.contains(constant)).copied());
        members.iter_mut().for_each(|(_, inside)| inside.retain(|constant| !new.contains(constant)));
        chosen.extend(new);
        if chosen.len() == constants.len() || chosen.len() > 200 {
            break;
        }
        let cases: Vec<_> = chosen.iter().map(|&constant| terms.eq(member, constant)).collect();
        clauses.push(terms.or(&cases));
    }
    clauses
}
