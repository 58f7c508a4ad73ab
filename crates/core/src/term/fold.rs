//! Constant folding: the part of [`Terms::compute`] that may be written into a script.

use super::value::Limits;
use super::{Has, Head, Op, Sort, Term, Terms, Theory};

impl Terms {
    /// The literal that `head` gives on literals. `None` if that is unspecified or too large, if
    /// solvers disagree on it, or if the script's logic may have no way to write it.
    #[inline]
    pub fn fold(&mut self, head: Head, sort: Sort, args: &[Term]) -> Option<Term> {
        if args.is_empty() || !args.iter().all(|&arg| self.is_foldable(arg)) {
            return None;
        }
        self.fold_constants(head, sort, args)
    }

    /// An application that the caller knows to be well-sorted, or its value if it folds.
    pub fn make_folded(&mut self, op: Op, args: &[Term]) -> Term {
        let term = self.make(op, args);
        self.fold(op.into(), self.sort(term), args).unwrap_or(term)
    }

    #[inline]
    fn is_foldable(&self, term: Term) -> bool {
        self.is_literal(term) || (self.sort(term) == Sort::REG_LAN && !self.has(term, Has::Symbol))
    }

    fn fold_constants(&mut self, head: Head, sort: Sort, args: &[Term]) -> Option<Term> {
        // Regular expressions are not literals: two of them may denote one language.
        if sort == Sort::REG_LAN || self.sort(args[0]) == Sort::REG_LAN {
            return None;
        }
        if head.op == Op::FpFromParts && self.are_float_parts(args) {
            return None;
        }
        let result = self.compute(head, sort, args, Limits::FOLDING).ok()?;
        // QF_S and QF_FP have numerals, but no `-`.
        let may_lack_minus = matches!(head.op.theory(), Theory::Strings | Theory::Floats);
        if may_lack_minus
            && self
                .as_number(result)
                .is_some_and(|number| number.is_negative())
        {
            return None;
        }
        Some(result)
    }
}
