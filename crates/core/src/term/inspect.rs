//! A term as a user of the library sees it, without the operands that only the printer needs.

use super::{Op, Term, Terms};

impl Terms {
    /// The operands that are terms in their own right. Unlike [`Terms::args`], it leaves out attributes, and gives only
    /// the body of a `match`'s case.
    pub fn operands(&self, term: Term) -> Vec<Term> {
        let mut operands = Vec::new();
        for &arg in self.args(term) {
            match self.op(arg) {
                Op::Case => operands.push(self.binder(arg).1),
                op if op.is_attribute() => {}
                _ => operands.push(arg),
            }
        }
        operands
    }

    /// The indices of a term's operator, such as 7 and 0 in `(_ extract 7 0)`.
    pub fn indices_of(&self, term: Term) -> &[u32] {
        self.indices(self.head(term))
    }
}
