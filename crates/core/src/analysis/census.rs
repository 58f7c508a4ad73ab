//! What one sweep over the terms of a script shows.
//!
//! Operands come before their parents in the store. So the terms in use can be marked from the newest
//! down, which reads memory in order and is several times as fast as a walk.

use super::Size;
use crate::script::Script;
use crate::term::{Id, Op, Term, Terms};

const USED: u8 = 1;

/// The size of a script and the operators that it uses.
pub struct Census {
    /// How many terms, constants and assertions it has.
    pub size: Size,
    /// How many operands its distinct terms have together.
    pub operands: usize,
    /// Whether a product or a quotient has several unknowns. If none does, the arithmetic is linear.
    pub may_be_nonlinear: bool,
    operators: [bool; 1 << u8::BITS],
}

impl Census {
    /// Takes the census of `script`.
    pub fn of(script: &Script) -> Self {
        let terms = &script.terms;
        let mut census = Self {
            size: Size::default(),
            operands: 0,
            may_be_nonlinear: false,
            operators: [false; 1 << u8::BITS],
        };
        census.size.assertions = script.assertions().count();
        let mut end = script.roots().max().unwrap_or_default().index() + 1;
        let mut marks = vec![0; end];
        for root in script.roots() {
            marks[root.index()] = USED;
        }
        while let Some(id) = last_used(&marks[..end]) {
            end = id;
            let term = Term(id as u32);
            for arg in terms.args(term) {
                marks[arg.index()] = USED;
            }
            census.size.nodes += 1;
            census.operands += terms.args(term).len();
            census.size.variables += usize::from(terms.free_constant(term).is_some());
            census.may_be_nonlinear |= may_be_nonlinear(terms, term);
            census.operators[terms.op(term) as usize] = true;
        }
        census
    }

    /// Whether some term of the script applies `op`.
    pub fn has(&self, op: Op) -> bool {
        self.operators[op as usize]
    }
}

/// Most terms in use have a neighbour in use, but a script may also use little of a large store.
#[inline]
fn last_used(marks: &[u8]) -> Option<usize> {
    match marks.last() {
        Some(&USED) => Some(marks.len() - 1),
        _ => memchr::memrchr(USED, marks),
    }
}

#[inline]
fn may_be_nonlinear(terms: &Terms, term: Term) -> bool {
    use Op::*;
    let unknowns = |args: &[Term]| args.iter().filter(|&&arg| terms.op(arg) != Number).count();
    match terms.op(term) {
        Mul => unknowns(terms.args(term)) > 1,
        Divide | Div | Mod | Rem => unknowns(&terms.args(term)[1..]) > 0,
        Power | Caret | Exp | Sin | Cos | Tan | Sqrt => true,
        _ => false,
    }
}

const _: () = assert!(
    size_of::<Op>() == 1,
    "`operators` has an entry for each byte"
);
