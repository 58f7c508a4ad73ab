//! Passes that do without products of unknowns: by cases, or by abstraction and refinement.
//!
//! | file | job |
//! |---|---|
//! | `monomial` | a nest of products as a coefficient and factors |
//! | `cases` | the pass `product-cases` |
//! | `domains`, `cover` | the values of a factor, and which factors to split |
//! | `abstraction` | the pass `abstract-products` |
//! | `lemmas` | what holds of products, quotients and remainders |
//! | `refine` | the lemmas that a model breaks |

mod abstraction;
mod cases;
mod cover;
mod domains;
mod lemmas;
mod monomial;
mod refine;

pub use abstraction::AbstractProducts;
pub use cases::ProductCases;

pub use refine::{Refinement, refine};

use smelt_core::term::{Memo, Term, Terms};

/// `term` over the images of its operands.
fn rebuilt(terms: &mut Terms, term: Term, images: &Memo) -> Term {
    let operands = images_of(terms.args(term), images);
    terms.rebuild(term, &operands)
}

fn images_of(originals: &[Term], images: &Memo) -> Vec<Term> {
    originals.iter().map(|&term| images.image(term)).collect()
}
