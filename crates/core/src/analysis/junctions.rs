//! Formulas seen as conjunctions and disjunctions, through negations.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::term::{Op, Term, Terms};

/// A formula, and whether it stands as it is or negated.
pub type Signed = (Term, bool);

/// `Op::And` or `Op::Or`, if the signed formula amounts to one. It must not start with `not`.
#[inline]
pub fn junction_of(terms: &Terms, (term, positive): Signed) -> Option<Op> {
    match (terms.op(term), positive) {
        (Op::And, true) | (Op::Or | Op::Implies, false) => Some(Op::And),
        (Op::Or | Op::Implies, true) | (Op::And, false) => Some(Op::Or),
        _ => None,
    }
}

/// The operands of `roots` as one flat `and` or `or`, in order. None starts with `not`.
pub fn operands(
    terms: &Terms,
    op: Op,
    roots: impl DoubleEndedIterator<Item = Signed>,
) -> Vec<Signed> {
    let mut pending: Vec<_> = roots.rev().collect();
    let mut flat = Vec::new();
    let mut opened = FxHashSet::default();
    let mut is_first = true;
    while let Some((term, positive)) = pending.pop() {
        let (term, even) = terms.unsigned(term);
        let signed = (term, positive == even);
        if junction_of(terms, signed) != Some(op) {
            flat.push(signed);
        } else if std::mem::take(&mut is_first) || opened.insert(signed) {
            let keeps_sign = |back| back == 0 || terms.op(term) != Op::Implies;
            pending.extend(
                terms
                    .args(term)
                    .iter()
                    .rev()
                    .enumerate()
                    .map(|(back, &arg)| (arg, signed.1 == keeps_sign(back))),
            );
        }
    }
    flat
}

/// The conjuncts of `roots` as terms, each once.
pub fn conjuncts(terms: &mut Terms, roots: &[Term]) -> Vec<Term> {
    let flat = operands(terms, Op::And, roots.iter().map(|&root| (root, true)));
    let mut seen = FxHashSet::default();
    flat.into_iter()
        .map(|(term, positive)| terms.signed(term, positive))
        .filter(|&term| term != Term::TRUE && seen.insert(term))
        .collect()
}

/// The disjuncts of `formula` as terms.
pub fn disjuncts(terms: &mut Terms, formula: Term) -> Vec<Term> {
    let flat = operands(terms, Op::Or, [(formula, true)].into_iter());
    flat.into_iter()
        .map(|(term, positive)| terms.signed(term, positive))
        .collect()
}

/// The disjuncts of `formula`, each as its conjuncts.
pub fn cases_of(terms: &mut Terms, formula: Term) -> Vec<Vec<Term>> {
    let cases = disjuncts(terms, formula).into_iter();
    cases.map(|case| conjuncts(terms, &[case])).collect()
}

/// The formula that has these [cases](cases_of).
pub fn from_cases(terms: &mut Terms, cases: &[Vec<Term>]) -> Term {
    let cases: Vec<_> = cases.iter().map(|case| terms.and(case)).collect();
    terms.or(&cases)
}

/// Takes the conjuncts that all `cases` have out of them. No case may repeat a conjunct.
pub fn take_common(cases: &mut [Vec<Term>]) -> Vec<Term> {
    let mut counts = FxHashMap::<Term, usize>::default();
    for &conjunct in cases.iter().flatten() {
        *counts.entry(conjunct).or_default() += 1;
    }
    let all = cases.len();
    let common: Vec<_> = cases
        .first()
        .into_iter()
        .flatten()
        .copied()
        .filter(|conjunct| counts[conjunct] == all)
        .collect();
    if !common.is_empty() {
        for case in cases.iter_mut() {
            case.retain(|conjunct| counts[conjunct] != all);
        }
    }
    common
}
