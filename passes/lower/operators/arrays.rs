//! The definitions of operators on arrays, each as a lambda.

use super::Call;
use smelt_core::term::{Op, Sort, Term, Terms};

pub fn definition(terms: &mut Terms, term: Term, call: &Call) -> Option<Term> {
    let shape = call
        .args
        .first()
        .map_or(terms.sort(term), |&array| terms.sort(array));
    let domain = terms.sorts.array(shape)?.0.to_vec();
    let variables: Vec<_> = domain
        .iter()
        .map(|&sort| terms.variable("i", sort))
        .collect();
    let mut elements = Vec::new();
    for &array in &call.args {
        terms.sorts.array(terms.sort(array))?;
        let read = terms.try_make(
            Op::Select.into(),
            &[&[array], &variables[..]].concat(),
            None,
        );
        elements.push(read.ok()?);
    }
    let body = match (terms.op(term), call.name, &elements[..]) {
        (Op::AsArray | Op::FunctionValue, ..) => {
            terms.call(terms.symbol(term)?, &variables).ok()?
        }
        (Op::ArrayMap, ..) => terms.call(terms.symbol(term)?, &elements).ok()?,
        (_, "map", _) => terms
            .apply_indexed(
                Op::ALL[call.indices[0] as usize],
                &call.indices[1..],
                &elements,
            )
            .ok()?,
        (_, "union", _) => terms.or(&elements),
        (_, "intersection", _) => terms.and(&elements),
        (_, "complement", &[member]) => terms.not(member),
        (_, "setminus" | "subset", &[member, excluded]) => {
            let parts = [member, terms.not(excluded)];
            terms.and(&parts)
        }
        _ => return None,
    };
    let sort = if call.name == "subset" {
        shape
    } else {
        terms.sort(term)
    };
    let array = terms.intern(Op::Lambda.into(), sort, &[&variables[..], &[body]].concat());
    if terms.sort(term) != Sort::BOOL {
        return Some(array);
    }
    // One set is a subset of another if their difference is empty.
    let empty = terms.intern(Op::ConstArray.into(), sort, &[Term::FALSE]);
    Some(terms.eq(array, empty))
}
