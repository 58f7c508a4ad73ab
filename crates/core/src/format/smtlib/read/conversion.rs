//! z3's conversions of operands: a formula counts as 1 or 0, and a Real is rounded down where an Int is due.
//!
//! z3 makes them only for some operators, and so does smelt: any other mix of sorts is more likely a mistake.

use std::ops::Range;

use super::Parser;
use crate::error::Result;
use crate::script::Logic;
use crate::term::{Expected, Head, Op, Sort, Term, Theory};

impl Parser<'_> {
    /// Converts operands of `head` as z3 does, given that the one at `position` is not as `expected`.
    pub(super) fn convert_as_z3(
        &mut self,
        head: Head,
        args: &mut [Term],
        position: usize,
        expected: Expected,
        span: &Range<usize>,
    ) -> Result<()> {
        let is_numeric = |&arg: &Term| self.terms.sort(arg).is_numeric();
        let is_arithmetic = matches!(
            head.op.theory(),
            Theory::Arithmetic | Theory::Ints | Theory::Reals | Theory::RealsInts
        );
        let counted = match head.op {
            Op::Ite if position > 0 && args[1..].iter().any(is_numeric) => 1..args.len(),
            Op::Eq | Op::Distinct if args.iter().any(is_numeric) => 0..args.len(),
            _ if is_arithmetic => 0..args.len(),
            _ => 0..0,
        };
        let mut has_counted = false;
        for arg in &mut args[counted] {
            if self.terms.sort(*arg) == Sort::BOOL {
                self.extension(|| "a Bool where a number is due".into(), span.clone())?;
                *arg = self.one_or_zero(*arg);
                has_counted = true;
            }
        }
        let rounds = matches!(
            head.op,
            Op::Apply | Op::Div | Op::Mod | Op::Rem | Op::Select | Op::Store
        );
        let is_real_for_int = matches!(expected, Expected::Sort(Sort::INT))
            && self.terms.sort(args[position]) == Sort::REAL;
        if rounds && is_real_for_int && !has_counted {
            self.extension(|| "a Real where an Int is due".into(), span.clone())?;
            args[position] = self.terms.make(Op::ToInt, &[args[position]]);
        }
        Ok(())
    }

    fn one_or_zero(&mut self, formula: Term) -> Term {
        let has_reals_only = self.state.logic.is_some_and(Logic::has_real_numerals);
        let sort = if has_reals_only {
            Sort::REAL
        } else {
            Sort::INT
        };
        let [one, zero] = [1, 0].map(|value| self.terms.number(value.into(), sort));
        self.terms.make(Op::Ite, &[formula, one, zero])
    }
}
