//! Folding among the operands of a bit-vector operator. All else is in `bitvectors.rules`.

use super::Simplifier;
use crate::term::{Op, Sort, Term, Terms};

impl Simplifier {
    /// Folds the literals of an associative and commutative operator into one, which comes last.
    pub(super) fn gather_literals(
        &mut self,
        terms: &mut Terms,
        op: Op,
        sort: Sort,
        args: &mut Vec<Term>,
    ) {
        debug_assert!(op.is_associative() && op.is_commutative());
        let literals = || {
            args.iter()
                .copied()
                .filter(|&arg| terms.op(arg) == Op::Bits)
        };
        if literals().count() < 2 || !self.is_on("fold") {
            return;
        }
        let literals: Vec<_> = literals().collect();
        let Some(folded) = terms.fold(op.into(), sort, &literals) else {
            return;
        };
        self.rules.fired("fold");
        args.retain(|&arg| terms.op(arg) != Op::Bits);
        args.push(folded);
        debug_assert!(args.len() > 1, "literals alone are folded before this");
    }
}
