//! The names that attributes give to quantifiers, which `scramble` and `normalize` take away.

use smelt_core::term::{Op, Sort, Term, Terms};

/// `term`, or if it is an attribute that names a quantifier, the same with a name that says nothing.
pub fn anonymous(terms: &mut Terms, term: Term) -> Term {
    if terms.op(term) != Op::Attribute {
        return term;
    }
    match terms.leaf_text(term).split_once(' ') {
        Some((keyword @ (":qid" | ":skolemid"), _)) => {
            terms.text_leaf(Op::Attribute, &format!("{keyword} q"), Sort::BOOL)
        }
        _ => term,
    }
}
