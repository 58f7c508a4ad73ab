//! Rules for datatypes.

use super::Simplifier;
use crate::term::{Head, Op, Symbol, SymbolKind, Term, Terms};

impl Simplifier {
    #[inline]
    pub(super) fn datatype(&mut self, terms: &Terms, head: Head, args: &[Term]) -> Option<Term> {
        let &[value] = args else { return None };
        let built_by = terms.applied(value, SymbolKind::Constructor)?;
        let symbol = Symbol(head.data);
        match head.op {
            Op::Is | Op::IsOld => self.by("tester", (built_by == symbol).into()),
            // On another constructor, the value of a selector is unspecified.
            Op::Apply if terms.info(symbol).kind == SymbolKind::Selector => {
                let (_, position) = Some(terms.field(symbol)).filter(|&(owner, _)| owner == built_by)?;
                self.by("selector", terms.args(value)[position])
            }
            _ => None,
        }
    }
}
