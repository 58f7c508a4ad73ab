//! Takes what the branches of an integer `ite` have in common out of it.

use smelt_core::analysis::Linear;
use smelt_core::term::{Rational, Sort, Term, Terms};

/// How many operands of each branch are looked into.
const SUMMANDS: usize = 128;

/// `(ite c s t)` as `common + divisor * (ite c s' t')`, if `s` and `t` share a monomial.
///
/// A solver then sees that only a multiple of the divisor depends on `c`.
pub fn without_common_part(
    terms: &mut Terms,
    condition: Term,
    branches: [Term; 2],
) -> Option<Term> {
    let sort = terms.sort(branches[0]);
    if sort != Sort::INT || branches.iter().all(|&branch| terms.args(branch).is_empty()) {
        return None;
    }
    let [then, otherwise] = branches.map(|branch| {
        let mut form = Linear::default();
        form.add(terms, branch, Rational::ONE, &mut { SUMMANDS });
        form.merge();
        form
    });
    let mut common = then.clone();
    common
        .monomials
        .retain(|(atom, coefficient)| otherwise.coefficient(*atom) == Some(coefficient));
    if common.monomials.is_empty() {
        return None;
    }
    let mut rests = [then, otherwise].map(|form| form.plus(&Rational::MINUS_ONE, &common));
    let mut divisor = Rational::ZERO;
    for rest in &rests {
        divisor = rest
            .monomials
            .iter()
            .fold(divisor.gcd(&rest.constant), |divisor, (_, coefficient)| {
                divisor.gcd(coefficient)
            });
    }
    // A counter that goes up by 1 or stays gains nothing, and solvers do better with its branches as they are.
    if divisor <= Rational::ONE {
        return None;
    }
    for rest in &mut rests {
        rest.scale(&(&Rational::ONE / &divisor));
    }
    let [then, otherwise] = rests.map(|rest| rest.to_term(terms, sort));
    common
        .monomials
        .push((terms.ite(condition, then, otherwise), divisor));
    common.merge();
    Some(common.to_term(terms, sort))
}
