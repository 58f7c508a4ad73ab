//! Rules for datatypes. They are code, since each script declares its own constructors.

use super::Simplifier;
use crate::term::{Head, Op, SymbolKind, Term, Terms};

impl Simplifier {
    #[inline]
    pub(super) fn datatype(&mut self, terms: &Terms, head: Head, args: &[Term]) -> Option<Term> {
        let &[value] = args else { return None };
        let built_by = terms.applied(value, SymbolKind::Constructor)?;
        let symbol = head.symbol();
        match head.op {
            Op::Is | Op::IsOld => self.by("tester", (built_by == symbol).into()),
            Op::Apply if terms.info(symbol).kind == SymbolKind::Selector => {
                let (owner, position) = terms.field(symbol);
                // On another constructor, the value of a selector is unspecified.
                if owner != built_by {
                    return None;
                }
                self.by("selector", terms.args(value)[position])
            }
            _ => None,
        }
    }

    pub(super) fn constructor_clash(
        &mut self,
        terms: &Terms,
        left: Term,
        right: Term,
    ) -> Option<Term> {
        let left = terms.applied(left, SymbolKind::Constructor)?;
        let right = terms.applied(right, SymbolKind::Constructor)?;
        if left == right {
            return None;
        }
        self.by("constructor-clash", Term::FALSE)
    }
}
