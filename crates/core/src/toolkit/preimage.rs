//! Terms that can take any value, because some of their operands are unconstrained.
//!
//! If nothing else uses `x`, then `(bvult x y)`, `(+ x t)` and `(select x i)` can each be anything. So a new unknown can
//! stand for the term, and `x` gets a value from it. That holds for a free constant and for an existential variable alike.

use super::Inverse;
use crate::term::{Op, Sort, Term, Terms};

/// How the unconstrained operands of a term give it any value.
pub struct Preimage {
    /// The unknown that stands for the term. It is one of these operands if their sort allows, and so keeps its name.
    pub result: Term,
    /// Each of these operands with its value, in terms of `result`. They are replayed from the last to the first.
    pub values: Vec<(Term, Term)>,
}

/// The preimage of `term` with the operands `args`, of which those marked in `free` are unconstrained unknowns. `None` if
/// these cannot give the term every value. `fresh` makes a new unknown of a sort.
pub fn preimage(
    terms: &mut Terms,
    term: Term,
    args: &[Term],
    free: &[bool],
    mut fresh: impl FnMut(&mut Terms, Sort) -> Term,
) -> Option<Preimage> {
    use Op::*;
    let op = terms.op(term);
    let sort = terms.sort(term);
    let at = free.iter().position(|&free| free)?;
    let own = args[at];
    let all_free = !free.contains(&false);
    let others = [&args[..at], &args[at + 1..]].concat();
    let reuses = terms.sort(own) == sort;
    let mut known = Some(own).filter(|_| reuses);
    let mut result = |terms: &mut Terms| *known.get_or_insert_with(|| fresh(terms, sort));
    let mut values = Vec::new();
    let inverse = Inverse::of(terms, op, args, at).filter(|_| reuses);
    let value = match (op, args) {
        _ if let Some(inverse) = inverse => {
            inverse.at(terms, own, |terms, op, args| terms.make(op, args))
        }
        (And | Or | BvAnd | BvOr, _) if all_free => {
            values.extend(others.iter().map(|&other| (other, own)));
            own
        }
        (Mul | BvMul, _) if all_free && args.iter().all(|&arg| terms.sort(arg) == sort) => {
            let one = literal(terms, 1, sort)?;
            values.extend(others.iter().map(|&other| (other, one)));
            own
        }
        (BvUdiv | BvSdiv | BvUrem | BvSrem | BvSmod | BvShl | BvLshr | BvAshr, &[_, right])
            if all_free =>
        {
            let neutral = literal(terms, matches!(op, BvUdiv | BvSdiv).into(), sort)?;
            values.push((right, neutral));
            own
        }
        (BvComp, _) => {
            let bit = result(terms);
            let one = literal(terms, 1, sort)?;
            let holds = terms.eq(bit, one);
            let apart = terms.make(BvNot, &others);
            terms.ite(holds, others[0], apart)
        }
        (BvSlt, &[_, right]) if all_free => {
            let zero = literal(terms, 0, terms.sort(own))?;
            let minus_one = terms.make(BvNot, &[zero]);
            let holds = result(terms);
            values.push((right, zero));
            terms.ite(holds, minus_one, zero)
        }
        (BvUlt | BvSlt, [_, _]) if terms.op(others[0]) == Bits => {
            let neighbour = satisfying_neighbour(terms, op, others[0], at == 0)?;
            let holds = result(terms);
            terms.ite(holds, neighbour, others[0])
        }
        (Eq | Distinct | Le | Lt | Ge | Gt, &[left, right])
            if terms.sort(left) == terms.sort(right) =>
        {
            let is_upwards = matches!(op, Le | Gt) == (at == 0);
            let apart = different(terms, others[0], is_upwards)?;
            let holds = result(terms);
            if matches!(op, Eq | Le | Ge) {
                terms.ite(holds, others[0], apart)
            } else {
                terms.ite(holds, apart, others[0])
            }
        }
        (BvUlt | BvUgt, &[_, right]) if all_free => {
            let zero = literal(terms, 0, terms.sort(own))?;
            let one = literal(terms, 1, terms.sort(own))?;
            let holds = result(terms);
            let greater = terms.ite(holds, one, zero);
            values.push((right, if op == BvUlt { greater } else { zero }));
            if op == BvUlt { zero } else { greater }
        }
        (Extract, _) if !reuses => {
            let low = terms.indices(terms.head(term))[1];
            let part = result(terms);
            let wide =
                terms.make_indexed(ZeroExtend, &[terms.width(own) - terms.width(term)], &[part]);
            terms.make_indexed(RotateLeft, &[low], &[wide])
        }
        (Concat, _) if all_free => {
            let whole = result(terms);
            let mut low = 0;
            for &part in others.iter().rev() {
                let high = low + terms.width(part) - 1;
                values.push((part, terms.make_indexed(Extract, &[high, low], &[whole])));
                low = high + 1;
            }
            terms.make_indexed(Extract, &[terms.width(whole) - 1, low], &[whole])
        }
        (Ite, &[condition, then, otherwise]) if terms.sort(then) == terms.sort(otherwise) => {
            let (result, operand, value) = match *free {
                [_, true, true] => (then, otherwise, then),
                [true, true, _] => (then, condition, Term::TRUE),
                [true, _, true] => (otherwise, condition, Term::FALSE),
                _ => return None,
            };
            values.push((operand, value));
            return Some(Preimage { result, values });
        }
        // cvc5 has no constants of the sort RegLan.
        (Select, _) if at == 0 && sort != Sort::REG_LAN => {
            let element = result(terms);
            terms.make(Store, &[args, &[element]].concat())
        }
        (Store, &[array, index, element]) if free[0] && free[2] => {
            values.push((element, terms.make(Select, &[array, index])));
            own
        }
        _ => return None,
    };
    values.push((own, value));
    Some(Preimage {
        result: result(terms),
        values,
    })
}

/// The word next to the literal `bound` that satisfies the strict comparison `op` with it, unless no word does.
fn satisfying_neighbour(terms: &mut Terms, op: Op, bound: Term, is_below: bool) -> Option<Term> {
    let sort = terms.sort(bound);
    let one = literal(terms, 1, sort)?;
    let step = if is_below { Op::BvSub } else { Op::BvAdd };
    let neighbour = terms.fold(step.into(), sort, &[bound, one])?;
    let pair = if is_below {
        [neighbour, bound]
    } else {
        [bound, neighbour]
    };
    (terms.fold(op.into(), Sort::BOOL, &pair)? == Term::TRUE).then_some(neighbour)
}

fn literal(terms: &mut Terms, value: i64, sort: Sort) -> Option<Term> {
    match terms.sorts.width(sort) {
        Some(width) => Some(terms.bits(value.into(), width)),
        None => sort.is_numeric().then(|| terms.number(value.into(), sort)),
    }
}

/// A term that never equals `term`. For a number it is one above or below.
fn different(terms: &mut Terms, term: Term, is_upwards: bool) -> Option<Term> {
    let sort = terms.sort(term);
    if sort == Sort::BOOL {
        return Some(terms.not(term));
    }
    if terms.sorts.width(sort).is_some() {
        return Some(terms.make(Op::BvNot, &[term]));
    }
    let step = literal(terms, if is_upwards { 1 } else { -1 }, sort)?;
    Some(terms.make(Op::Add, &[term, step]))
}
