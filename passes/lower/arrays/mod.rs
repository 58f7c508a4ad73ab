//! Lowerings of arrays to the standard's, which have one index, and only `select` and `store`.
//!
//! An array is *intensional* if a term gives its element at every index: it is a constant array or a lambda.
//!
//! | file | pass | job |
//! |---|---|---|
//! | `sorts` | `plain-arrays` | sets, functions as values and arrays with several indices become plain arrays |
//! | `reads` | `expand-reads` | a read of an intensional array becomes the element |
//! | `naming` | `name-arrays` | any other intensional array becomes a constant, with lemmas about its elements |
//! | `instances` | | those lemmas without a quantifier |

mod instances;
mod naming;
mod reads;
mod sorts;

pub use naming::NameArrays;
pub use reads::ExpandReads;
pub use sorts::PlainArrays;

use smelt_core::backend::Backend;
use smelt_core::term::{Op, Substituter, Term, Terms};

/// Whether `term` is an intensional array with one index that the back end does not read.
fn is_unread(terms: &Terms, backend: &Backend, term: Term) -> bool {
    matches!(terms.op(term), Op::ConstArray | Op::Lambda)
        && terms
            .sorts
            .array(terms.sort(term))
            .is_some_and(|(indices, _)| indices.len() == 1)
        && !backend.reads_operator(terms, term)
}

/// The element of an intensional `array` at `index`.
fn element(terms: &mut Terms, substituter: &mut Substituter, array: Term, index: Term) -> Term {
    match terms.matches(array, Op::ConstArray) {
        Some([value]) => value,
        None => substituter.instantiate(terms, array, &[index]),
    }
}
